//! Finds a VHDL design in a folder: its top entity, and the order in which GHDL must read it.

use super::folder::{self, File, Folder};
use super::top::{self, Candidate, Wanted};
use super::{Flat, Found, FrontEnd, Language, Place, SourceMap, Sources, Top};
use crate::Result;
use crate::formats::text::Source;
use crate::verilated::{Direction, PortInfo};
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

pub struct Vhdl;

/// The top, in lower case as GHDL has it, and its files, each after those that it depends on.
struct Units {
    top: Top,
    files: Vec<Source>,
}

/// An entity or a package.
struct Unit {
    name: String,
    line: u32,
    ports: Vec<PortInfo>,
}

/// What one file declares and what it needs.
#[derive(Default)]
struct Outline {
    units: Vec<Unit>,
    /// The entities and packages to which it gives an architecture or a body.
    completes: Vec<String>,
    /// Components, and names taken from a library.
    uses: Vec<String>,
}

impl FrontEnd for Vhdl {
    fn extensions(&self) -> &'static [&'static str] {
        &["vhd", "vhdl"]
    }

    fn find(&self, folder: &Folder, wanted: &Wanted, notes: &mut Vec<String>) -> Result<Found> {
        let mut files = Vec::new();
        for file in folder.with_extension(self.extensions()) {
            match Source::read(&file.path) {
                Ok(source) => files.push((file, outline(&words(source.text())))),
                Err(error) => notes.push(error.to_string()),
            }
        }
        let units =
            || files.iter().flat_map(|(file, o)| o.units.iter().map(move |u| (*file, o, u)));
        let declared: HashSet<_> = units().map(|(_, _, unit)| &unit.name).collect();
        let designs = files.iter().filter(|(_, o)| o.units.iter().any(|u| !u.ports.is_empty()));
        let used: HashSet<_> = designs.flat_map(|(_, outline)| &outline.uses).collect();
        let candidates = units().map(|(file, outline, unit)| Candidate {
            name: &unit.name,
            file,
            line: unit.line,
            ports: unit.ports.iter().map(|port| &*port.name).collect(),
            used: used.contains(&unit.name),
            complete: outline.uses.iter().all(|name| declared.contains(name)),
        });
        let candidates: Vec<_> = candidates.collect();
        let (index, rank) = top::choose(folder, &candidates, wanted, notes)?;
        let (Candidate { name, file, line, .. }, order) =
            (&candidates[index], order(&files, candidates[index].file));
        let top = Top {
            name: name.to_string(),
            place: Place { file: file.path.as_path().into(), line: *line },
            ports: units().nth(index).map(|(.., unit)| unit.ports.clone()).unwrap_or_default(),
            parameters: Vec::new(),
            files: order.len(),
        };
        let files = order.iter().map(|path| Source::read(path)).collect::<Result<_>>();
        Ok(Found { rank, sources: files.map(|files| Box::new(Units { top, files }) as _) })
    }
}

impl Sources for Units {
    fn top(&self) -> &Top {
        &self.top
    }

    fn gather(&mut self, _: &Folder) -> Vec<String> {
        Vec::new()
    }

    fn standard(&self) -> Flat {
        let (mut text, mut places) = (String::new(), Vec::new());
        for source in &self.files {
            for (line, words) in (1..).zip(source.text().lines()) {
                text.extend(
                    words.chars().map(|c| if c.is_ascii() { c } else { '?' }).chain(['\n']),
                );
                places.push(Place { file: source.path().into(), line });
            }
        }
        let (map, top) = (SourceMap { file: "design.vhd", places }, self.top.name.clone());
        Flat { language: Language::Vhdl, text, map, top, ports: Vec::new(), tables: Vec::new() }
    }
}

/// The files that `top` needs, depth first.
fn order(files: &[(&File, Outline)], top: &File) -> Vec<PathBuf> {
    let (mut declaring, mut completing) =
        (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
    for (index, (_, outline)) in files.iter().enumerate() {
        outline.units.iter().for_each(|unit| declaring.entry(&unit.name).or_default().push(index));
        outline.completes.iter().for_each(|name| completing.entry(name).or_default().push(index));
    }
    let nearest = |among: &HashMap<&String, Vec<usize>>, name: &String, from: usize| {
        among.get(name)?.iter().copied().min_by_key(|&index| {
            let file = files[index].0;
            let distance = folder::distance(&files[from].0.path, &file.path);
            (index != from, !file.given, file.spare, distance, !folder::is_named(&file.path, name))
        })
    };
    enum Step {
        Enter(usize),
        Leave(usize),
    }
    let start = files.iter().position(|(file, _)| file.path == top.path);
    let mut steps: Vec<_> = start.map(Step::Enter).into_iter().collect();
    let (mut seen, mut ordered) = (HashSet::new(), Vec::new());
    while let Some(step) = steps.pop() {
        match step {
            Step::Enter(index) if seen.insert(index) => {
                let outline = &files[index].1;
                let bodies = outline.units.iter().map(|u| nearest(&completing, &u.name, index));
                steps.extend(bodies.flatten().map(Step::Enter));
                steps.push(Step::Leave(index));
                let needs = outline.uses.iter().map(|name| nearest(&declaring, name, index));
                steps.extend(needs.flatten().map(Step::Enter));
            }
            Step::Enter(_) => {}
            Step::Leave(index) => ordered.push(files[index].0.path.clone()),
        }
    }
    ordered
}

/// Identifiers and symbols in lower case, each with its line; no comments and no literals.
fn words(text: &str) -> Vec<(String, u32)> {
    let (mut words, mut rest, mut line) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let until =
            |end: &str, from| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let (length, kept) = match rest.as_bytes() {
            [b'-', b'-', ..] => (until("\n", 2), false),
            [b'/', b'*', ..] => (until("*/", 2), false),
            [b'\'', _, b'\'', ..] => (3, false),
            [b'"', ..] => (until("\"", 1), false),
            _ => {
                let end = rest.find(|c: char| !c.is_alphanumeric() && c != '_');
                (end.unwrap_or(rest.len()).max(first.len_utf8()), !first.is_whitespace())
            }
        };
        let (piece, after) = rest.split_at(length);
        if kept {
            words.push((piece.to_lowercase(), line));
        }
        line += piece.matches('\n').count() as u32;
        rest = after;
    }
    words
}

fn outline(words: &[(String, u32)]) -> Outline {
    let texts: Vec<_> = words.iter().map(|(text, _)| text.as_str()).collect();
    let mut outline = Outline::default();
    for (at, &(_, line)) in words.iter().enumerate() {
        match texts[at..] {
            ["entity", name, "is", ref rest @ ..] => {
                outline.units.push(Unit { name: name.into(), line, ports: ports(rest) });
            }
            ["package", name, "is", ..] => {
                outline.units.push(Unit { name: name.into(), line, ports: Vec::new() });
            }
            ["package", "body", name, ..] | ["architecture", _, "of", name, ..] => {
                outline.completes.push(name.into());
            }
            [";" | "is", "component", name, ..] | ["work" | "xil_defaultlib", ".", name, ..] => {
                outline.uses.push(name.into());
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
        let Outline { units, completes, uses } = outline(&words(text));
        let [Unit { name, line: 2, ports }] = &units[..] else { panic!("one unit, on line 2") };
        let ports: Vec<_> = ports.iter().map(|p| (&*p.name, p.width, p.direction)).collect();
        let (input, output) = (Direction::Input, Direction::Output);
        assert_eq!(name, "top");
        assert_eq!(ports, [("a", 1, input), ("b", 1, input), ("c", 0, output), ("d", 8, output)]);
        assert_eq!((completes, uses), (vec!["top".into()], vec!["util".into(), "part".into()]));
    }

    proptest! {
        #![proptest_config(crate::formats::quick_and_seeded())]
        #[test]
        fn no_text_makes_it_panic(text in r#"(entity |is |port|end |work|[a(),:;.'"é\n]|--|/\*){0,60}"#) {
            outline(&words(&text));
        }
    }
}
