//! `--assume`: which inputs are legal.

use crate::hdl::interface::Interface;
use crate::hdl::rows::Slot;
use crate::hdl::usage::Usage;
use crate::hdl::{Expression, Shape, Signals};
use crate::{Error, Result};

pub struct Assumption {
    /// All of the user's expressions as one.
    pub text: String,
    expression: Expression,
    pub ports: Vec<Named>,
}

/// A port that the expression names.
pub struct Named {
    pub name: String,
    pub slot: Slot,
    pub shape: Shape,
    pub is_output: bool,
}

/// A row, and the reference's outputs in it: their values, and which bits are unknown.
struct Moment<'a> {
    ports: &'a [Named],
    row: &'a [u32],
    outputs: [&'a [u32]; 2],
}

impl Assumption {
    /// `alias` gives the reference's name for a port of the user's module.
    pub fn parse(
        texts: &[String],
        interface: &Interface,
        usage: &Usage,
        alias: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Self>> {
        let mut ports: Vec<Named> = Vec::new();
        for text in texts {
            let refusal = |cause: String| Error::new(format_args!("--assume {text:?} {cause}"));
            let expression =
                Expression::from_text(text).filter(|_| !text.contains("//")).ok_or_else(|| {
                    refusal("is not a Verilog expression".into())
                        .help("an example is --assume '!(push && full)'")
                })?;
            for name in expression.names() {
                let all = || {
                    interface
                        .inputs
                        .iter()
                        .map(|slot| (slot, false))
                        .chain(interface.outputs.iter().map(|slot| (slot, true)))
                };
                let find = |name: &str| all().find(|(slot, _)| slot.port == name);
                let any_case = || all().find(|(slot, _)| slot.port.eq_ignore_ascii_case(name));
                let (slot, is_output) = find(name)
                    .or_else(|| find(&alias(name)?))
                    .or_else(any_case)
                    .ok_or_else(|| {
                        let names: Vec<_> = all().map(|(slot, _)| &*slot.port).collect();
                        refusal(format!("names `{name}`, which is not a port"))
                            .help(format_args!("the ports are {}", names.join(", ")))
                    })?;
                let declared = usage.declared.get(&slot.port).copied().unwrap_or_default();
                let range = declared
                    .range
                    .filter(|(high, low)| high.abs_diff(*low) + 1 == u64::from(slot.width));
                let range = range.unwrap_or((i64::from(slot.width) - 1, 0));
                let shape = Shape {
                    width: slot.width,
                    is_signed: declared.is_signed,
                    range,
                    is_memory: false,
                };
                if ports.iter().all(|known| known.name != name) {
                    ports.push(Named { name: name.into(), slot: slot.clone(), shape, is_output });
                }
            }
            let zeros = vec![0; interface.output_words];
            let moment = Moment { ports: &ports, row: &interface.idle, outputs: [&zeros; 2] };
            expression.type_of(&moment).ok_or_else(|| {
                refusal("has a part that cosim cannot work out".into())
                    .help("no part may be wider than 128 bits, and the only functions are $signed, $unsigned, $onehot, $onehot0 and $countones")
            })?;
        }
        let text = texts.iter().map(|text| format!("({text})")).collect::<Vec<_>>().join(" && ");
        Ok(Expression::from_text(&text).map(|expression| Self { text, expression, ports }))
    }

    pub fn reads_outputs(&self) -> bool {
        self.ports.iter().any(|port| port.is_output)
    }

    /// `outputs` may be empty if the expression reads none.
    pub fn holds(&self, row: &[u32], outputs: [&[u32]; 2]) -> bool {
        self.expression.holds(&Moment { ports: &self.ports, row, outputs }) == Some(true)
    }
}

impl Signals for Moment<'_> {
    fn shape(&self, name: &str) -> Option<Shape> {
        self.ports.iter().find(|port| port.name == name).map(|port| port.shape)
    }

    fn bits(&self, name: &str, low: u32, width: u32) -> Option<u128> {
        let Named { slot, is_output, .. } = self.ports.iter().find(|port| port.name == name)?;
        let read = |row| {
            (low..low + width)
                .rev()
                .fold(0, |sum, place| sum << 1 | u128::from(slot.bit(row, place)))
        };
        if *is_output {
            (read(self.outputs[1]) == 0).then(|| read(self.outputs[0]))
        } else {
            Some(read(self.row))
        }
    }
}
