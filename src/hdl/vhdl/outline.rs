//! What a VHDL file declares, and what it needs.

use super::lex::{self, Word};
use crate::verilated::{Direction, PortInfo};

/// An entity or a package.
#[derive(Clone)]
pub struct Unit {
    pub name: String,
    pub line: u32,
    /// A width that is not written as a number is given as 0.
    pub ports: Vec<PortInfo>,
    pub is_package: bool,
}

#[derive(Clone, Default)]
pub struct Outline {
    pub units: Vec<Unit>,
    /// The entities and packages to which it gives an architecture or a body.
    pub completes: Vec<String>,
    /// Components, and names taken from a library.
    pub uses: Vec<String>,
}

/// `work`, and the libraries that a file names and GHDL does not bring. Its author's tool may have
/// put the design's own files in any of these.
pub fn own_libraries<'a>(texts: &[&'a str]) -> Vec<&'a str> {
    let clauses =
        texts.split(|&word| word == ";").filter_map(|clause| clause.strip_prefix(&["library"]));
    let named = clauses.flatten().copied().filter(|name| !matches!(*name, "," | "ieee" | "std"));
    named.chain(["work"]).collect()
}

pub fn outline(words: &[Word]) -> Outline {
    let texts = lex::texts(words);
    let libraries = own_libraries(&texts);
    let mut outline = Outline::default();
    for (at, &Word { line, .. }) in words.iter().enumerate() {
        match texts[at..] {
            ["entity", name, "is", ref rest @ ..] => {
                outline.units.push(Unit {
                    name: name.into(),
                    line,
                    ports: ports(rest),
                    is_package: false,
                });
            }
            ["package", name, "is", ..] => {
                outline.units.push(Unit {
                    name: name.into(),
                    line,
                    ports: Vec::new(),
                    is_package: true,
                });
            }
            ["package", "body", name, ..] | ["architecture", _, "of", name, ..] => {
                outline.completes.push(name.into());
            }
            [";" | "is", "component", name, ..] => outline.uses.push(name.into()),
            [library, ".", name, ..] if libraries.contains(&library) && name != "all" => {
                outline.uses.push(name.into())
            }
            _ => {}
        }
    }
    outline
}

/// The port clause that follows `entity NAME is`.
fn ports(entity: &[&str]) -> Vec<PortInfo> {
    let header = entity.iter().copied().take_while(|word| !matches!(*word, "end" | "entity"));
    let clause: Vec<_> = header.skip_while(|&word| word != "port").skip(2).collect();
    let mut ports = Vec::new();
    for declaration in clause.split(|&word| word == ";") {
        let Some(colon) = declaration.iter().position(|&word| word == ":") else { break };
        let (direction, kind) = match &declaration[colon + 1..] {
            // An `inout` is how older VHDL lets a design read its own output.
            ["out" | "buffer" | "inout", kind @ ..] => (Direction::Output, kind),
            ["in", kind @ ..] | kind => (Direction::Input, kind),
        };
        let width = match kind {
            ["std_logic" | "std_ulogic", ..] => Some(1),
            [_, "(", left, "to" | "downto", right, ")", ..] => {
                let bounds = left.parse::<u16>().ok().zip(right.parse().ok());
                bounds.map(|(left, right)| u32::from(left.abs_diff(right)) + 1)
            }
            _ => None,
        };
        let names = declaration[..colon].iter().filter(|word| !matches!(**word, "," | "signal"));
        let port = |name: &&str| PortInfo {
            name: name.to_string().into(),
            width: width.unwrap_or(0),
            direction,
        };
        ports.extend(names.map(port));
    }
    ports
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn an_outline_has_ports_and_needs_but_nothing_from_comments() {
        let text = "use WORK.Util.all; -- entity ghost is\n\
            ENTITY Top IS generic (n : integer := 1);\n\
              port (a, B : in std_logic := '\"'; c : out bit_vector(n - 1 downto 0);\n\
              d : buffer std_logic_vector(0 to 7));\n\
            end Top;\n\
            architecture rtl of top is component part port (x : in bit); end component; begin end;";
        let Outline { units, completes, uses } = outline(&lex::words(text));
        let [Unit { name, line: 2, ports, .. }] = &units[..] else { panic!("one unit, on line 2") };
        let ports: Vec<_> = ports.iter().map(|p| (&*p.name, p.width, p.direction)).collect();
        let input = Direction::Input;
        let output = Direction::Output;
        assert_eq!(name, "top");
        assert_eq!(ports, [("a", 1, input), ("b", 1, input), ("c", 0, output), ("d", 8, output)]);
        assert_eq!((completes, uses), (vec!["top".into()], vec!["util".into(), "part".into()]));
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn no_text_makes_it_panic(text in r#"(entity |is |port|end |work|[a(),:;.'"é\n]|--|/\*){0,60}"#) {
            outline(&lex::words(&text));
        }
    }
}
