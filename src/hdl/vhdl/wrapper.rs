//! An entity around the user's top, with each port a `std_logic` or a `std_logic_vector` of a
//! known width, whatever its own type is.

use super::adapt::next;
use super::lex;
use crate::hdl::usage::{Declared, Usage};
use crate::verilated::{Direction, PortInfo};

pub const PROBE: &str = "cosim_probe";
pub const WRAPPER: &str = "cosim_top";

/// What the wrapper copies from the top's declaration.
pub struct Entity {
    name: String,
    context: String,
    /// The clause, and the names in it.
    generic: String,
    pub generics: Vec<String>,
    ports: Vec<Port>,
}

struct Port {
    name: String,
    is_input: bool,
    subtype: String,
    kind: Kind,
    is_signed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Logic,
    Bit,
    Boolean,
    Integer,
    Bits,
    Logics,
}

impl Entity {
    /// Reads the entity `name` from a design's whole `text`. The error names a port that no
    /// vector of bits can stand for.
    pub fn read(text: &str, name: &str) -> Result<Self, String> {
        let words = lex::words(text);
        let texts = lex::texts(&words);
        let copied = |start: usize, end: usize| match start < end {
            true => text[words[start].bytes.start..words[end - 1].bytes.end].replace('\n', " "),
            false => String::new(),
        };
        let unreadable = || "its declaration is not understood".to_owned();
        let start = texts
            .windows(3)
            .rposition(|words| words == ["entity", name, "is"])
            .ok_or_else(unreadable)?;
        let mut first = start;
        while first > 0 {
            let earlier =
                texts[..first - 1].iter().rposition(|&word| word == ";").map_or(0, |at| at + 1);
            if !matches!(texts[earlier], "library" | "use" | "context") {
                break;
            }
            first = earlier;
        }
        let mut at = start + 3;
        let mut lists = [Vec::new(), Vec::new()];
        let mut generic = String::new();
        for (keyword, list) in ["generic", "port"].into_iter().zip(&mut lists) {
            if texts.get(at) != Some(&keyword) {
                continue;
            }
            let clause = at;
            let end = next(&texts, at, &[";"]);
            (end < texts.len()).then_some(()).ok_or_else(unreadable)?;
            at += 2;
            while at < end {
                let colon = next(&texts, at, &[":"]);
                let last = next(&texts, at, &[";", ")"]);
                let names = texts[at..colon.min(last)]
                    .iter()
                    .filter(|word| !matches!(**word, "," | "signal" | "constant"));
                list.extend(names.map(|name| (name.to_string(), colon + 1, last)));
                at = last + 1;
            }
            at = end + 1;
            if keyword == "generic" {
                generic = copied(clause, at);
            }
        }
        let [generics, ports] = lists;
        let port = |(name, mode, last): (String, usize, usize)| {
            let mode_word = *texts.get(mode).ok_or_else(unreadable)?;
            let start = mode + usize::from(matches!(mode_word, "in" | "out" | "inout" | "buffer"));
            let mark = *texts.get(start).ok_or_else(unreadable)?;
            let kind = kind_of(&texts, mark, 0).ok_or(format!(
                "the port `{name}` has the type `{mark}`, which is no number and no vector of bits"
            ))?;
            let subtype = copied(start, next(&texts, start, &[":"]).min(last));
            let is_input = !matches!(mode_word, "out" | "inout" | "buffer");
            Ok(Port { name, is_input, subtype, kind, is_signed: mark == "signed" })
        };
        Ok(Self {
            name: name.into(),
            context: format!("{} library ieee; use ieee.std_logic_1164.all;", copied(first, start)),
            generic,
            generics: generics.into_iter().map(|(name, ..)| name).collect(),
            ports: ports.into_iter().map(port).collect::<Result<_, String>>()?,
        })
    }

    fn subtypes(&self) -> String {
        let ports = self.ports.iter().enumerate();
        ports.map(|(n, port)| format!("  subtype cosim_t{n} is {};\n", port.subtype)).collect()
    }

    /// An entity that reports the bounds of each port.
    pub fn probe(&self) -> String {
        let report = |(n, port): (usize, &Port)| match port.kind {
            Kind::Logic | Kind::Bit | Kind::Boolean => "    report \"cosim-bounds 0 0\";\n".into(),
            _ => format!(
                "    report \"cosim-bounds \" & integer'image(cosim_t{n}'left) & \" \" & integer'image(cosim_t{n}'right);\n"
            ),
        };
        let reports: String = self.ports.iter().enumerate().map(report).collect();
        format!(
            "{}\nentity {PROBE} is {} end;\narchitecture bounds of {PROBE} is\n{}begin\n  process begin\n{reports}    wait;\n  end process;\nend;\n",
            self.context,
            self.generic,
            self.subtypes()
        )
    }

    /// The wrapper and its ports, from the probe's `log`. What the types say goes to `usage`.
    pub fn wrapper(&self, log: &str, usage: &mut Usage) -> Option<(String, Vec<PortInfo>)> {
        let bounds = log.lines().filter_map(|line| {
            let (left, right) = line.split_once("cosim-bounds ")?.1.trim().split_once(' ')?;
            Some((left.parse::<i64>().ok()?, right.parse::<i64>().ok()?))
        });
        let bounds =
            Some(bounds.collect::<Vec<_>>()).filter(|all| all.len() == self.ports.len())?;
        let mut infos = Vec::new();
        let mut list = Vec::new();
        let mut signals = String::new();
        let mut links = String::new();
        for (n, (port, (left, right))) in self.ports.iter().zip(bounds).enumerate() {
            let Port { name, is_input, kind, .. } = port;
            let low = left.min(right);
            let high = left.max(right);
            let bits = |value: i64| 64 - value.max(!value).leading_zeros();
            let mut declared = Declared { is_signed: port.is_signed, range: Some((left, right)) };
            let mut width = u32::try_from(high - low + 1).unwrap_or(0);
            if *kind == Kind::Integer {
                declared = Declared { is_signed: low < 0, range: None };
                width = (bits(high).max(bits(low)) + u32::from(low < 0)).max(1);
                let is_full = high - low + 1 == 1 << width;
                usage.limits.extend(
                    (*is_input && !is_full).then(|| format!("{name} >= {low} && {name} <= {high}")),
                );
            }
            usage.declared.insert(name.clone(), declared);
            let (mode, direction) =
                if *is_input { ("in", Direction::Input) } else { ("out", Direction::Output) };
            let vector = format!("std_logic_vector({} downto 0)", width.checked_sub(1)?);
            list.push(format!(
                "{name} : {mode} {}",
                if width == 1 { "std_logic" } else { &vector }
            ));
            infos.push(PortInfo { name: name.clone().into(), width, direction });
            signals += &format!(
                "  signal cosim_s{n} : cosim_t{n};\n  signal cosim_v{n} : {vector} := (others => '0');\n"
            );
            let whole = format!("cosim_v{n}{}", if width == 1 { "(0)" } else { "" });
            links += &if *is_input {
                format!("  {whole} <= {name};\n")
            } else {
                format!("  {name} <= {whole};\n")
            };
            links += &port.conversion(n, (low, high), right);
        }
        let maps = |pairs: Vec<String>, keyword: &str| match pairs.is_empty() {
            true => String::new(),
            false => format!("{keyword} map ({})", pairs.join(", ")),
        };
        let generics =
            maps(self.generics.iter().map(|name| format!("{name} => {name}")).collect(), "generic");
        // A plain signal goes straight in, so that a clock has no edge from 'U' at power-up.
        let actual = |(n, port): (usize, &Port)| match port.kind == Kind::Logic && port.is_input {
            true => format!("{0} => {0}", port.name),
            false => format!("{} => cosim_s{n}", port.name),
        };
        let ports = maps(self.ports.iter().enumerate().map(actual).collect(), "port");
        let text = format!(
            "{} use ieee.numeric_std;\nentity {WRAPPER} is {} port ({}); end;\narchitecture plain of {WRAPPER} is\n{}{signals}begin\n  \
             inner : entity work.{} {generics} {ports};\n{links}end;\n",
            self.context,
            self.generic,
            list.join("; "),
            self.subtypes(),
            self.name
        );
        Some((text, infos))
    }
}

impl Port {
    /// The statement between `cosim_sN`, of the port's own type, and the vector `cosim_vN`.
    fn conversion(&self, n: usize, (low, high): (i64, i64), right: i64) -> String {
        let own = format!("cosim_s{n}");
        let bits = format!("cosim_v{n}");
        let sign = if low < 0 { "signed" } else { "unsigned" };
        let element = format!("{own}(i)");
        let place = format!("{bits}(abs (i - ({right})))");
        let each = |statement| {
            format!("cosim_g{n} : for i in {own}'range generate {statement} end generate;")
        };
        let statement = match (self.kind, self.is_input) {
            (Kind::Logic, true) => format!("{own} <= {bits}(0);"),
            (Kind::Logic, false) => format!("{bits}(0) <= {own};"),
            (Kind::Bit, true) => format!("{own} <= to_bit({bits}(0));"),
            (Kind::Bit, false) => format!("{bits}(0) <= to_stdulogic({own});"),
            (Kind::Boolean, true) => format!("{own} <= {bits}(0) = '1';"),
            (Kind::Boolean, false) => format!("{bits}(0) <= '1' when {own} else '0';"),
            (Kind::Logics, true) => each(format!("{element} <= {place};")),
            (Kind::Logics, false) => each(format!("{place} <= {element};")),
            (Kind::Bits, true) => each(format!("{element} <= to_bit({place});")),
            (Kind::Bits, false) => each(format!("{place} <= to_stdulogic({element});")),
            (Kind::Integer, true) => {
                let value = format!("numeric_std.to_integer(numeric_std.{sign}({bits}))");
                format!(
                    "{own} <= {value} when {value} >= {own_type}'low and {value} <= {high} else {high};",
                    own_type = format_args!("cosim_t{n}")
                )
            }
            (Kind::Integer, false) => {
                format!("{bits} <= std_logic_vector(numeric_std.to_{sign}({own}, {bits}'length));")
            }
        };
        format!("  {statement}\n")
    }
}

fn kind_of(texts: &[&str], mark: &str, depth: usize) -> Option<Kind> {
    let defined = |at: usize| match texts[at..] {
        ["subtype", name, "is", base, ..] if name == mark && depth < 20 => {
            kind_of(texts, base, depth + 1)
        }
        _ => None,
    };
    match mark {
        "std_logic" | "std_ulogic" => Some(Kind::Logic),
        "bit" => Some(Kind::Bit),
        "boolean" => Some(Kind::Boolean),
        "integer" | "natural" | "positive" => Some(Kind::Integer),
        "bit_vector" => Some(Kind::Bits),
        "std_logic_vector" | "std_ulogic_vector" | "unsigned" | "signed" => Some(Kind::Logics),
        _ => (0..texts.len()).find_map(defined),
    }
}
