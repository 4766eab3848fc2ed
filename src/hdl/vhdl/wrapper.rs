//! An entity around the user's top, with each port a `std_logic` or a `std_logic_vector` of a
//! known width, whatever its own type is.

use super::adapt::next;
use super::header::Header;
use super::lex;
use super::records::{self, Definition};
use crate::hdl::usage::{Declared, Usage};
use crate::verilated::{Direction, PortInfo};
use std::ops::Range;

pub const PROBE: &str = "cosim_probe";
pub const WRAPPER: &str = "cosim_top";

/// A record may have so many fields in all, and types may be defined by each other so deeply.
const MOST_FIELDS: usize = 2000;
const MOST_NESTED: usize = 20;

/// What the wrapper copies from the top's declaration.
pub struct Entity {
    name: String,
    context: String,
    /// The clause, and the names in it.
    generic: String,
    generics: Vec<String>,
    /// The name and the subtype of each port as it is declared.
    declared: Vec<(String, String)>,
    ports: Vec<Port>,
}

/// A port of the wrapper: one of the top, or a part of one that is a record or an array.
#[derive(Clone)]
struct Port {
    name: String,
    /// The index of the top's port, and the way from that to the field, such as `.header.length`.
    owner: usize,
    path: String,
    is_input: bool,
    kind: Kind,
    /// The name of a type that has its bounds, unless it is an array.
    mark: String,
    is_signed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Logic,
    Bit,
    Boolean,
    Integer,
    /// It counts as the position of its value.
    Enumeration,
    Bits,
    Logics,
}

/// Adds `port`, whose type starts at the word `at`, or else each of its fields.
fn add_fields(
    texts: &[&str],
    port: Port,
    at: usize,
    depth: usize,
    all: &mut Vec<Port>,
) -> Result<(), String> {
    let mark = records::mark(texts, at);
    if depth > MOST_NESTED || all.len() > MOST_FIELDS {
        return Err(format!("the type of the port `{}` is too large", port.name));
    }
    let mut add_part = |part: &str, step: &str, span: Range<usize>| {
        let name = format!("{}_{part}", port.name);
        let path = format!("{}{step}", port.path);
        let mark = texts[span.clone()].join(" ").replace(" . ", ".").replace(" ' ", "'");
        add_fields(texts, Port { name, path, mark, ..port.clone() }, span.start, depth + 1, all)
    };
    let kind = match mark {
        "std_logic" | "std_ulogic" => Kind::Logic,
        "bit" => Kind::Bit,
        "boolean" => Kind::Boolean,
        "integer" | "natural" | "positive" => Kind::Integer,
        "bit_vector" => Kind::Bits,
        "std_logic_vector" | "std_ulogic_vector" | "unsigned" | "signed" => Kind::Logics,
        _ => match records::definition(texts, mark) {
            Some(Definition::Alias(base)) => return add_fields(texts, port, base, depth + 1, all),
            Some(Definition::Enumeration) => Kind::Enumeration,
            Some(Definition::Record(fields)) => {
                let mut fields = fields.into_iter();
                return fields
                    .try_for_each(|(field, span)| add_part(&field, &format!(".{field}"), span));
            }
            Some(Definition::Array(open, element)) => {
                let given = (at..texts.len()).find(|&at| texts[at] == mark).unwrap_or(at) + 1;
                let indexes =
                    records::indexes(texts, open).or_else(|| records::indexes(texts, given));
                let cause =
                    || format!("the bounds of the array `{}` are no plain numbers", port.name);
                return indexes.ok_or_else(cause)?.try_for_each(|index| {
                    add_part(&index.to_string(), &format!("({index})"), element.clone())
                });
            }
            None => {
                let name = port.name;
                return Err(format!(
                    "the port `{name}` has the type `{mark}`, which is no number, vector of bits, enumeration, record or array"
                ));
            }
        },
    };
    if all.iter().any(|other| other.name == port.name) {
        return Err(format!("a port and the field of a record would both be `{}`", port.name));
    }
    all.push(Port { kind, is_signed: mark == "signed", ..port });
    Ok(())
}

impl Entity {
    /// Reads the entity `name` from a design's whole `text`. The error names a port that no
    /// vector of bits can stand for.
    pub fn read(text: &str, name: &str) -> Result<Self, String> {
        let words = lex::words(text);
        let texts = lex::texts(&words);
        let copied = |Range { start, end }: Range<usize>| match start < end {
            true => text[words[start].bytes.start..words[end - 1].bytes.end].replace('\n', " "),
            false => String::new(),
        };
        let unreadable = || "its declaration is not understood".to_owned();
        let Header { context, generic, lists: [generics, own] } =
            Header::read(&texts, name).ok_or_else(unreadable)?;
        let mut declared = Vec::new();
        let mut ports = Vec::new();
        for (owner, (name, span)) in own.into_iter().enumerate() {
            let mode = *texts.get(span.start).ok_or_else(unreadable)?;
            let start = span.start + usize::from(matches!(mode, "in" | "out" | "inout" | "buffer"));
            let subtype = copied(start..next(&texts, start, &[":"]).min(span.end));
            let is_input = !matches!(mode, "out" | "inout" | "buffer");
            declared.push((name.clone(), subtype.clone()));
            let port = Port {
                name,
                owner,
                path: String::new(),
                is_input,
                kind: Kind::Logic,
                mark: subtype,
                is_signed: false,
            };
            add_fields(&texts, port, start, 0, &mut ports)?;
        }
        Ok(Self {
            name: name.into(),
            context: format!("{} library ieee; use ieee.std_logic_1164.all;", copied(context)),
            generic: copied(generic),
            generics: generics.into_iter().map(|(name, _)| name).collect(),
            declared,
            ports,
        })
    }

    /// A signal for each port of the top, and a subtype for each number among the wrapper's.
    fn declarations(&self) -> String {
        let signal = |(n, (_, subtype)): (usize, &(_, String))| {
            format!("  signal cosim_s{n} : {subtype};\n")
        };
        let numbers = self.ports.iter().enumerate();
        let numbers =
            numbers.filter(|(_, port)| matches!(port.kind, Kind::Integer | Kind::Enumeration));
        let subtypes = numbers.map(|(n, port)| format!("  subtype cosim_t{n} is {};\n", port.mark));
        self.declared.iter().enumerate().map(signal).chain(subtypes).collect()
    }

    /// An entity that reports the bounds of each port.
    pub fn probe(&self) -> String {
        let report = |(n, port): (usize, &Port)| {
            let [left, right] = ["left", "right"].map(|side| match port.kind {
                Kind::Logic | Kind::Bit | Kind::Boolean => "0".into(),
                Kind::Integer => format!("cosim_t{n}'{side}"),
                Kind::Enumeration => format!("cosim_t{n}'pos(cosim_t{n}'{side})"),
                Kind::Bits | Kind::Logics => format!("{}'{side}", port.signal()),
            });
            format!(
                "    report \"cosim-bounds \" & integer'image({left}) & \" \" & integer'image({right});\n"
            )
        };
        let reports: String = self.ports.iter().enumerate().map(report).collect();
        format!(
            "{}\nentity {PROBE} is {} end;\narchitecture bounds of {PROBE} is\n{}begin\n  process begin\n{reports}    wait;\n  end process;\nend;\n",
            self.context,
            self.generic,
            self.declarations()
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
            if matches!(kind, Kind::Integer | Kind::Enumeration) {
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
            signals += &format!("  signal cosim_v{n} : {vector} := (others => '0');\n");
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
        let is_plain =
            |port: &Port| port.kind == Kind::Logic && port.is_input && port.path.is_empty();
        let actual = |(n, (name, _)): (usize, &(String, _))| match self
            .ports
            .iter()
            .any(|port| port.owner == n && is_plain(port))
        {
            true => format!("{name} => {name}"),
            false => format!("{name} => cosim_s{n}"),
        };
        let ports = maps(self.declared.iter().enumerate().map(actual).collect(), "port");
        let text = format!(
            "{} use ieee.numeric_std;\nentity {WRAPPER} is {} port ({}); end;\narchitecture plain of {WRAPPER} is\n{}{signals}begin\n  \
             inner : entity work.{} {generics} {ports};\n{links}end;\n",
            self.context,
            self.generic,
            list.join("; "),
            self.declarations(),
            self.name
        );
        Some((text, infos))
    }
}

impl Port {
    /// What has the port's own type.
    fn signal(&self) -> String {
        format!("cosim_s{}{}", self.owner, self.path)
    }

    /// The statement between that and the vector `cosim_vN`.
    fn conversion(&self, n: usize, (low, high): (i64, i64), right: i64) -> String {
        let own = self.signal();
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
            (Kind::Enumeration, true) => {
                let value = format!("numeric_std.to_integer(numeric_std.unsigned({bits}))");
                format!(
                    "{own} <= cosim_t{n}'val({value}) when {value} >= {low} and {value} <= {high} else cosim_t{n}'high;"
                )
            }
            (Kind::Enumeration, false) => format!(
                "{bits} <= std_logic_vector(numeric_std.to_unsigned(cosim_t{n}'pos({own}), {bits}'length));"
            ),
            (Kind::Integer, false) => {
                format!("{bits} <= std_logic_vector(numeric_std.to_{sign}({own}, {bits}'length));")
            }
        };
        format!("  {statement}\n")
    }
}
