//! Which port each column of a table is, and the values in a row.

use super::contents::Table;
use super::file::{Heading, TableFile};
use crate::Result;
use crate::check::rows::diff::port_called;
use crate::check::rows::value::{self, Bare, Fault};
use crate::engine::UserDesign;
use crate::hdl::interface::Interface;
use crate::hdl::rows::Slot;
use crate::report::plural;
use crate::verilated::{Direction, PortInfo};

#[derive(Clone)]
pub enum Column {
    Input(Slot),
    Output(Slot),
    /// Logisim-evolution's `<set>`, `<seq>` and `<clk>`.
    Set,
    Step,
    Clock,
    /// `<repeat>`.
    Repeat,
    /// RTL-Repair's `time`.
    Ignored,
}

impl Column {
    pub fn slot(&self) -> Option<&Slot> {
        match self {
            Self::Input(slot) | Self::Output(slot) => Some(slot),
            _ => None,
        }
    }

    pub fn is_of_sequence(&self) -> bool {
        matches!(self, Self::Set | Self::Step | Self::Clock)
    }
}

/// One row, read.
#[derive(Default)]
pub struct Row {
    pub inputs: Vec<u32>,
    /// The bits of the inputs that are `x`.
    pub free: Vec<u32>,
    pub values: Vec<u32>,
    pub unknown: Vec<u32>,
    pub set: u32,
    /// A step of 0 stands by itself.
    pub step: u32,
    /// The level that `<clk>` shows.
    pub clock: Option<bool>,
    /// The cycles that the row stands for.
    pub repeat: u32,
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
    dut: &UserDesign,
    interface: &Interface,
    map: &[(String, String)],
) -> Result<Vec<Column>> {
    let mut columns = Vec::new();
    let mut seen = Vec::new();
    let refusal = |cause: String| file.error(file.header_line, cause);
    for (nth, heading @ Heading { name, text, .. }) in file.header.iter().enumerate() {
        let Some(port) = port_of(heading, &dut.ports, map) else {
            columns.push(match &*name.to_lowercase() {
                "<set>" if file.is_vector => Column::Set,
                "<seq>" if file.is_vector => Column::Step,
                "<clk>" if file.is_vector && !interface.clocks.is_empty() => Column::Clock,
                "<clk>" if file.is_vector => {
                    let cause = format!("`{}` has no clock for <clk>", dut.top().name);
                    return Err(
                        refusal(cause).help("if an input is its clock, name it with --clock")
                    );
                }
                "<repeat>" => Column::Repeat,
                "time" => Column::Ignored,
                "<time>" if file.is_capture => Column::Ignored,
                "" => return Err(refusal(format!("column {} has no name", nth + 1))),
                _ => {
                    let names: Vec<_> = dut.ports.iter().map(|port| &*port.name).collect();
                    return Err(refusal(format!(
                        "the column `{text}` is not a port of `{}`",
                        dut.top().name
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
            let declared = declared.unwrap_or(1);
            let own = port.width;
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
    pub fn read(&mut self, table: &Table, number: usize, line: &str) -> Result<()> {
        let Table { file, columns, form, .. } = table;
        let interface = &table.setting.bench.interface;
        let cells = file.cells(line);
        if cells.len() != columns.len() {
            let cells = plural(cells.len(), "cell");
            let cause = format!("this row has {cells}, but the header has {}", columns.len());
            return Err(file.error(number, cause));
        }
        self.inputs.clone_from(&interface.idle);
        self.free.clear();
        self.free.resize(interface.idle.len(), 0);
        self.values.clear();
        self.values.resize(interface.output_words, 0);
        self.unknown.clear();
        self.unknown.resize(interface.output_words, !0);
        self.repeat = 1;
        for (nth, (column, cell)) in columns.iter().zip(&cells).enumerate() {
            self.read_cell(column, cell, form.numbers[nth]).map_err(|fault| {
                let name = &file.header[nth].text;
                let (cause, help) = explain(fault, cell, name, column);
                file.error(number, cause).help(help)
            })?;
        }
        // A clock that is `x` stays at 0, since each of its edges would be a cycle.
        self.free.iter_mut().zip(&table.wiring.clocks).for_each(|(free, clocks)| *free &= !clocks);
        Ok(())
    }

    fn read_cell(&mut self, column: &Column, cell: &str, numbers: Bare) -> Result<(), Fault> {
        let read = |slot: &Slot, values: &mut [u32], unknown: &mut [u32]| {
            let [values, unknown] = [values, unknown].map(|row| &mut row[slot.words()]);
            values.fill(0);
            unknown.fill(0);
            value::read(cell, slot.width, numbers, values, unknown)
        };
        let count = |width: u32| {
            let [mut value, mut unknown] = [[0]; 2];
            value::read(cell, width, Bare::Decimal, &mut value, &mut unknown)?;
            Ok(Some(value[0]).filter(|_| unknown[0] == 0 && !cell.starts_with('-')))
        };
        match column {
            Column::Input(slot) => {
                read(slot, &mut self.inputs, &mut self.free)?;
                if slot.words().any(|at| self.inputs[at] & self.free[at] != 0) {
                    return Err(Fault::Floats);
                }
            }
            Column::Output(slot) => read(slot, &mut self.values, &mut self.unknown)?,
            Column::Set => self.set = count(32)?.ok_or(Fault::NoNumber)?,
            Column::Step => self.step = count(32)?.ok_or(Fault::NoNumber)?,
            Column::Clock => self.clock = count(1)?.map(|level| level == 1),
            Column::Repeat => {
                self.repeat = count(32)?.filter(|&count| count > 0).ok_or(Fault::NoNumber)?
            }
            Column::Ignored => {}
        }
        Ok(())
    }

    pub fn free_bits(&self) -> u32 {
        self.free.iter().map(|word| word.count_ones()).sum()
    }
}

/// What is wrong with the `cell` for `name`, and what to do.
fn explain(fault: Fault, cell: &str, name: &str, column: &Column) -> (String, &'static str) {
    let shown: String = cell.chars().take(80).flat_map(char::escape_debug).collect();
    let forms = match column {
        Column::Repeat => "write a whole number from 1 to 4294967295",
        Column::Set | Column::Step => "write a whole number",
        _ => "write a whole number in decimal or after 0x or 0b, or x for any value",
    };
    let cause = match (fault, column.slot()) {
        (Fault::Floats, _) => {
            return (format!("the input `{name}` cannot float"), "write 0, 1, or x for any value");
        }
        (Fault::TooWide, Some(slot)) => {
            format!("{shown} does not fit the {} of `{name}`", plural(slot.width as usize, "bit"))
        }
        _ if cell.is_empty() => format!("the cell for `{name}` is empty"),
        _ => format!("`{shown}` is not a value for `{name}`"),
    };
    (cause, forms)
}
