//! Which port each column of a table is, and the values in a row.

use super::file::{Heading, TableFile};
use crate::Result;
use crate::module::Unit;
use crate::module::diff::port_called;
use crate::module::interface::Interface;
use crate::module::value::{self, Fault};
use crate::sim::rows::Slot;
use crate::verilated::{Direction, PortInfo};

pub enum Column {
    Input(Slot),
    Output(Slot),
    /// Logisim-evolution's `<set>` and `<seq>`.
    Set,
    Step,
    /// RTL-Repair's `time`.
    Ignored,
}

/// One row, read.
#[derive(Clone, Default)]
pub struct Row {
    pub inputs: Vec<u32>,
    pub values: Vec<u32>,
    pub unknown: Vec<u32>,
    pub set: u32,
    /// A step of 0 stands by itself.
    pub step: u32,
}

/// The port that `heading` stands for.
pub fn port_of<'a>(
    heading: &Heading,
    ports: &'a [PortInfo],
    map: &[(String, String)],
) -> Option<&'a PortInfo> {
    let find = |name: &String| {
        port_called(ports, map.iter().find(|pair| pair.0 == *name).map_or(name, |pair| &pair.1))
    };
    find(&heading.text).or_else(|| find(&heading.name))
}

pub fn columns(
    file: &TableFile,
    unit: &Unit,
    interface: &Interface,
    map: &[(String, String)],
) -> Result<Vec<Column>> {
    let (mut columns, mut seen) = (Vec::new(), Vec::new());
    let refusal = |cause: String| file.error(file.header_line, cause);
    for (nth, heading @ Heading { name, text, .. }) in file.header.iter().enumerate() {
        let Some(port) = port_of(heading, &unit.ports, map) else {
            columns.push(match &*name.to_lowercase() {
                "<set>" if file.is_vector => Column::Set,
                "<seq>" if file.is_vector => Column::Step,
                "time" => Column::Ignored,
                "" => return Err(refusal(format!("column {} has no name", nth + 1))),
                _ => {
                    let names: Vec<_> = unit.ports.iter().map(|port| &*port.name).collect();
                    return Err(refusal(format!(
                        "the column `{text}` is not a port of `{}`",
                        unit.top().name
                    ))
                    .help(format_args!(
                        "its ports are {}. To pair two names, give --map COLUMN=PORT",
                        names.join(", ")
                    )));
                }
            });
            continue;
        };
        if seen.contains(&&port.name) {
            return Err(refusal(format!("two columns stand for the port `{}`", port.name)));
        }
        seen.push(&port.name);
        let is_input = port.direction == Direction::Input;
        let slots = if is_input { &interface.inputs } else { &interface.outputs };
        let slot =
            slots.iter().find(|slot| slot.port == port.name).expect("each port has a slot").clone();
        let declared = heading.width.filter(|_| *text != port.name).or(file.is_vector.then_some(1));
        if declared.is_some_and(|width| {
            width != port.width && (is_input || file.is_vector || width < port.width)
        }) {
            let (declared, own) = (declared.unwrap_or(1), port.width);
            return Err(refusal(format!(
                "the column `{text}` has the width {declared}, but the port has the width {own}"
            )));
        }
        columns.push(if is_input {
            Column::Input(slot)
        } else {
            Column::Output(Slot { width: declared.unwrap_or(port.width), ..slot })
        });
    }
    let is_optional = |slot: &Slot| {
        slot.port.contains('.')
            || slot.width == 1 && interface.clocks.iter().any(|clock| clock.word == slot.at)
    };
    let lacking = interface
        .inputs
        .iter()
        .filter(|slot| !is_optional(slot) && seen.iter().all(|name| **name != slot.port));
    let lacking: Vec<_> = lacking.map(|slot| format!("`{}`", slot.port)).collect();
    if !lacking.is_empty() {
        return Err(refusal(format!(
            "the table has no column for the input {}",
            lacking.join(", ")
        ))
        .help(
            "every input needs a column, but for a clock. If it is a clock, name it with --clock",
        ));
    }
    Ok(columns)
}

impl Row {
    /// Reads line `number`. An input that is `x` is given 0.
    pub fn read(
        &mut self,
        file: &TableFile,
        columns: &[Column],
        interface: &Interface,
        (number, line): (usize, &str),
    ) -> Result<()> {
        let cells = file.cells(line);
        if cells.len() != columns.len() {
            let [cells, columns] = [cells.len(), columns.len()];
            return Err(file.error(
                number,
                format_args!(
                    "this row has {}, but the header has {columns}",
                    crate::report::plural(cells, "cell")
                ),
            ));
        }
        self.inputs.clone_from(&interface.idle);
        self.values.clear();
        self.values.resize(interface.output_words, 0);
        self.unknown.clear();
        self.unknown.resize(interface.output_words, !0);
        let mut spare = [0; 4];
        for ((column, cell), heading) in columns.iter().zip(&cells).zip(&file.header) {
            let mut wide = Vec::new();
            let (width, values, unknown) = match column {
                Column::Ignored => continue,
                Column::Set => (32, std::slice::from_mut(&mut self.set), &mut spare[..1]),
                Column::Step => (32, std::slice::from_mut(&mut self.step), &mut spare[..1]),
                Column::Output(slot) => {
                    (slot.width, &mut self.values[slot.words()], &mut self.unknown[slot.words()])
                }
                Column::Input(slot) => {
                    wide.resize(if slot.width > 128 { slot.words().len() } else { 0 }, 0);
                    (
                        slot.width,
                        &mut self.inputs[slot.words()],
                        spare.get_mut(..slot.words().len()).unwrap_or(&mut wide),
                    )
                }
            };
            values.fill(0);
            unknown.fill(0);
            let (name, forms) = (
                &heading.text,
                "write a whole number in decimal or after 0x or 0b, or x for any value",
            );
            let shown = || cell.chars().take(80).flat_map(char::escape_debug).collect::<String>();
            match value::read(cell, width, file.is_vector, values, unknown) {
                Err(Fault::TooWide) => {
                    return Err(file.error(
                        number,
                        format_args!(
                            "{} does not fit the {} of `{name}`",
                            shown(),
                            crate::report::plural(width as usize, "bit")
                        ),
                    ));
                }
                Err(_) if cell.is_empty() => {
                    return Err(file
                        .error(number, format_args!("the cell for `{name}` is empty"))
                        .help(forms));
                }
                Err(_) => {
                    return Err(file
                        .error(number, format_args!("`{}` is not a value for `{name}`", shown()))
                        .help(forms));
                }
                Ok(())
                    if matches!(column, Column::Input(_))
                        && values
                            .iter()
                            .zip(&*unknown)
                            .any(|(value, unknown)| value & unknown != 0) =>
                {
                    return Err(file.error(number, format_args!("the input `{name}` cannot float, since cosim drives it with 0 and 1 only")));
                }
                Ok(()) => {}
            }
        }
        Ok(())
    }
}
