//! Reads the declarations in Verilator's headers: ports, and the variables of each module.

use super::code::is_in_name;
use std::borrow::Cow;

/// Which way a port's value flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

/// One port of a top module. Each element of an unpacked array is a port, named like `a[0]`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct PortInfo {
    pub name: Cow<'static, str>,
    pub width: u32,
    pub direction: Direction,
}

/// A vector of bits, or an unpacked array of them.
#[derive(Clone)]
pub struct Member {
    /// Its name in C++.
    pub name: String,
    pub width: u32,
    /// The length of each unpacked dimension, the outermost first.
    pub lengths: Vec<usize>,
    /// For a port, unless it is an array and Verilator is recent.
    pub direction: Option<Direction>,
}

impl Member {
    pub fn parse(line: &str) -> Option<Self> {
        let line = line.trim().strip_suffix(';')?;
        line.strip_prefix("VL_").map_or_else(|| Self::typed(line), Self::port)
    }

    /// `IN8(&clk,0,0)`, `OUTW(&y,99,0,4)` or `IN16((&a)[4][2],11,0)`.
    fn port(text: &str) -> Option<Self> {
        let (kind, arguments) = text.strip_suffix(')')?.split_once('(')?;
        let direction = match kind.trim_end_matches(|c: char| c == 'W' || c.is_ascii_digit()) {
            "IN" => Direction::Input,
            "OUT" => Direction::Output,
            "INOUT" => Direction::Inout,
            _ => return None,
        };
        let mut arguments = arguments.split(',');
        let mut words = arguments.next()?.split(|c| !is_in_name(c)).filter(|word| !word.is_empty());
        let name = words.next()?.into();
        let lengths = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let mut bound = || arguments.next()?.parse::<i32>().ok();
        let width = bound()?.abs_diff(bound()?) + 1;
        Some(Self { name, width, lengths, direction: Some(direction) })
    }

    /// `CData/*0:0*/ x`, or `VlUnpacked<VlUnpacked<VlWide<3>/*69:0*/, 3>, 2> &a`.
    fn typed(text: &str) -> Option<Self> {
        let (element, rest) = text.trim_start_matches("VlUnpacked<").split_once("/*")?;
        let is_bits = ["CData", "SData", "IData", "QData"].contains(&element);
        let (bounds, rest) =
            rest.split_once("*/").filter(|_| is_bits || element.starts_with("VlWide<"))?;
        let (high, low) = bounds.split_once(':')?;
        let width = high.parse::<i32>().ok()?.abs_diff(low.parse().ok()?) + 1;
        let mut words = rest.split(|c| !is_in_name(c)).filter(|word| !word.is_empty()).rev();
        let name = words.next()?.into();
        let lengths = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
        Some(Self { name, width, lengths, direction: None })
    }

    pub fn words(&self) -> usize {
        self.lengths.iter().product()
    }

    /// A port as [`ports`] reads it back.
    pub fn port_line(&self) -> Option<String> {
        let kind = match self.direction? {
            Direction::Input => "IN",
            Direction::Output => "OUT",
            Direction::Inout => "INOUT",
        };
        let lengths: String = self.lengths.iter().map(|length| format!("[{length}]")).collect();
        Some(format!("VL_{kind}((&{}){lengths},{},0);\n", self.name, self.width - 1))
    }

    /// What follows the name for each element: `[0][0]`, `[0][1]` and so on.
    pub fn subscripts(&self) -> Vec<String> {
        self.lengths.iter().fold(vec![String::new()], |outer, &length| {
            outer
                .iter()
                .flat_map(|start| (0..length).map(move |at| format!("{start}[{at}]")))
                .collect()
        })
    }
}

/// The ports that `header` declares with their directions, each with its C++ expression.
pub fn ports(header: &str) -> Vec<(PortInfo, String)> {
    let mut ports = Vec::new();
    for member in header.lines().filter_map(Member::parse) {
        let Some(direction) = member.direction else { continue };
        for subscript in member.subscripts() {
            let name = (verilog_name(&member.name) + &subscript).into();
            let port = PortInfo { name, width: member.width, direction };
            ports.push((port, format!("{}{subscript}", member.name)));
        }
    }
    ports
}

/// The Rust type of a value of `width` bits.
pub fn type_name(width: u32) -> String {
    match width {
        1 => "bool".into(),
        2..=64 => format!("u{}", width.next_power_of_two().max(8)),
        _ => format!("[u32; {}]", width.div_ceil(32)),
    }
}

/// Undoes Verilator's escapes: `__SYM__` before a C++ keyword, and `__0` before a byte in hex.
pub fn verilog_name(member: &str) -> String {
    let mut rest = member.strip_prefix("__SYM__").unwrap_or(member);
    let mut name = String::new();
    while let Some(next) = rest.chars().next() {
        let escaped =
            rest.strip_prefix("__0").and_then(|hex| u8::from_str_radix(hex.get(..2)?, 16).ok());
        name.push(escaped.map_or(next, char::from));
        rest = &rest[escaped.map_or(next.len_utf8(), |_| "__0XX".len())..];
    }
    name
}
