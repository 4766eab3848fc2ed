//! Which port of the user's module stands for which of the reference.

use crate::engine::UserDesign;
use crate::engine::sim::icarus::PULLS;
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result};

pub struct Pairing {
    /// The reference's name, and the user's.
    pairs: Vec<(String, String)>,
    /// Outputs of the reference whose lowest bits the user's module lacks, each with how many.
    pub lacking_bits: Vec<(String, u32)>,
    /// Every port has a partner of its own width.
    pub is_exact: bool,
}

fn described(port: &PortInfo) -> String {
    let direction = ["input", "output", "inout"][port.direction as usize];
    format!("{direction} `{}` of {}", port.name, crate::report::plural(port.width as usize, "bit"))
}

/// The port called `name`, or else the only one that is but for upper and lower case.
pub fn port_called<'a>(ports: &'a [PortInfo], name: &str) -> Option<&'a PortInfo> {
    let mut alike = ports.iter().filter(|port| port.name.eq_ignore_ascii_case(name));
    ports.iter().find(|port| port.name == name).or(alike.next().filter(|_| alike.next().is_none()))
}

impl Pairing {
    pub fn new(
        reference: &UserDesign,
        dut: &UserDesign,
        map: &[(String, String)],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut pairs: Vec<(&PortInfo, &PortInfo)> = Vec::new();
        for (theirs, own) in map {
            let find = |design: &'_ UserDesign, name: &str| {
                let top = design.top();
                Error::new(format_args!(
                    "--map {theirs}={own}: `{}` ({}) has no port `{name}`",
                    top.name, top.place
                ))
            };
            let pair = (
                port_called(&reference.ports, theirs).ok_or_else(|| find(reference, theirs))?,
                port_called(&dut.ports, own).ok_or_else(|| find(dut, own))?,
            );
            if pairs.iter().any(|known| known.0 == pair.0 || known.1 == pair.1) {
                return Err(Error::new(format_args!(
                    "--map {theirs}={own} names a port that another --map names too"
                )));
            }
            pairs.push(pair);
            let pulls = |pull| {
                port_called(&reference.ports, &format!("{theirs}{pull}"))
                    .zip(port_called(&dut.ports, &format!("{own}{pull}")))
            };
            pairs.extend(PULLS.into_iter().filter_map(pulls));
        }
        let is_same: [fn(&str, &str) -> bool; 2] = [|a, b| a == b, str::eq_ignore_ascii_case];
        for (is_same, theirs) in
            is_same.iter().flat_map(|rule| reference.ports.iter().map(move |port| (rule, port)))
        {
            let is_free =
                |own: &&PortInfo| pairs.iter().all(|known| known.0 != theirs && known.1 != *own);
            let own = dut.ports.iter().filter(is_free).find(|own| is_same(&own.name, &theirs.name));
            pairs.extend(own.map(|own| (theirs, own)));
        }
        let is_input = |port: &PortInfo| port.direction == Direction::Input;
        pairs.retain(|(theirs, own)| is_input(theirs) == is_input(own));

        let theirs: Vec<_> = reference
            .ports
            .iter()
            .filter(|port| pairs.iter().all(|pair| pair.0 != *port))
            .collect();
        let own: Vec<_> =
            dut.ports.iter().filter(|port| pairs.iter().all(|pair| pair.1 != *port)).collect();
        if theirs.iter().any(|port| !is_input(port)) || own.iter().any(|port| is_input(port)) {
            return Err(unpaired(reference, dut, &theirs, &own));
        }
        let before = warnings.len();
        let mut lacking_bits = Vec::new();
        warnings.extend(
            theirs.iter().map(|port| format!("only the reference has the {}", described(port))),
        );
        warnings.extend(own.iter().map(|port| {
            format!("only your module has the {}, so it is not compared", described(port))
        }));
        for (theirs, own) in pairs.iter().filter(|(theirs, own)| theirs.width != own.width) {
            let range = |design: &UserDesign, port: &PortInfo| {
                let declared =
                    design.usage.declared.get(&*port.name).and_then(|declared| declared.range);
                declared.unwrap_or((i64::from(port.width) - 1, 0))
            };
            // `[3:1]` is a part of `[3:0]`, and its bits keep their numbers.
            let (high, low) = range(reference, theirs);
            let (own_high, own_low) = range(dut, own);
            let is_upper_part =
                !is_input(own) && low < own_low && own_low <= own_high && own_high <= high;
            lacking_bits
                .extend(is_upper_part.then(|| (theirs.name.to_string(), (own_low - low) as u32)));
            let effect = match (own.width > theirs.width, is_input(own)) {
                _ if is_upper_part => "Bits with the same number are compared",
                (true, true) => "Its upper bits stay 0",
                (true, false) => "Its upper bits are not compared",
                (false, true) => "It gets the lower bits",
                (false, false) => "The bits that it lacks count as 0",
            };
            warnings.push(format!(
                "your module has the {}, but the reference has {}. {effect}",
                described(own),
                theirs.width
            ));
        }
        let pairs =
            pairs.into_iter().map(|(theirs, own)| (theirs.name.to_string(), own.name.to_string()));
        Ok(Self { pairs: pairs.collect(), lacking_bits, is_exact: warnings.len() == before })
    }

    pub fn dut(&self, theirs: &str) -> Option<String> {
        self.pairs.iter().find(|pair| pair.0 == theirs).map(|pair| pair.1.clone())
    }

    pub fn theirs(&self, dut: &str) -> Option<String> {
        self.pairs.iter().find(|pair| pair.1 == dut).map(|pair| pair.0.clone())
    }
}

fn unpaired(
    reference: &UserDesign,
    dut: &UserDesign,
    theirs: &[&PortInfo],
    own: &[&PortInfo],
) -> Error {
    let list = |whose: &str, ports: &[&PortInfo]| -> String {
        ports.iter().map(|port| format!("\n  only {whose} has the {}", described(port))).collect()
    };
    let mut pairs: Vec<_> =
        theirs.iter().flat_map(|port| guess(port, reference, dut, theirs, own)).collect();
    let mut seen = std::collections::HashSet::new();
    pairs.retain(|pair| seen.insert(pair.clone()));
    let guesses: String =
        pairs.iter().map(|(theirs, own)| format!(" --map {theirs}={own}")).collect();
    let top = dut.top();
    let example = if guesses.is_empty() { String::new() } else { format!(", perhaps{guesses}") };
    let theirs = list("the reference", theirs);
    let own = list("your module", own);
    Error::new(format_args!(
        "{}: the ports of `{}` do not pair with those of the reference:{theirs}{own}",
        top.place, top.name
    ))
    .help(format_args!("pair ports of different names with --map THEIRS=MINE{example}"))
}

/// The pairs that `port` of the reference may need. `theirs` and `own` are the ports with no partner.
fn guess(
    port: &PortInfo,
    reference: &UserDesign,
    dut: &UserDesign,
    theirs: &[&PortInfo],
    own: &[&PortInfo],
) -> Vec<(String, String)> {
    let alike = |ports: &mut dyn Iterator<Item = &PortInfo>| -> Vec<String> {
        let alike = ports.filter(|it| (it.width, it.direction) == (port.width, port.direction));
        alike.map(|it| it.name.to_string()).collect()
    };
    let [all_theirs, all_own] = [reference, dut].map(|design| alike(&mut design.ports.iter()));
    let [theirs, own] = [theirs, own].map(|ports| alike(&mut ports.iter().copied()));
    let stem = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "").to_lowercase();
    // `led0, led1` and `led1, led2` are the same ports, though one name pairs them otherwise.
    let [numbered_theirs, numbered_own] = [&all_theirs, &all_own].map(|names| {
        let mut names: Vec<_> =
            names.iter().filter(|it| stem(it) == stem(&port.name)).cloned().collect();
        names.sort_by_key(|name| (name.len(), name.to_lowercase()));
        names
    });
    if numbered_theirs.len() == numbered_own.len() && numbered_own.iter().any(|it| own.contains(it))
    {
        return numbered_theirs.into_iter().zip(numbered_own).collect();
    }
    // Otherwise the order is all that there is to go by, and the ports that do pair must keep to it.
    let mut in_order = all_theirs.iter().zip(&all_own);
    let is_in_order = in_order.all(|(a, b)| theirs.contains(a) == own.contains(b));
    let is_only_one = theirs.len() == 1 && own.len() == 1 && numbered_theirs.len() == 1;
    let pair = theirs.into_iter().zip(own).find(|(name, _)| *name == port.name);
    pair.filter(|_| is_in_order || is_only_one).into_iter().collect()
}
