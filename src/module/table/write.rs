//! Writes a run as a native table, with its columns lined up.

use crate::module::bench::{Bench, Block, Script};
use crate::module::value;
use crate::sim::rows::Slot;
use crate::{Error, Result};
use std::io::Write;

const BLOCK: usize = 1024;
/// A column is not padded beyond this.
const WIDEST: usize = 18;

pub struct Writer<'a> {
    bench: &'a Bench,
    by_edges: bool,
    /// Each as wide as the user's port.
    inputs: Vec<Slot>,
    names: Vec<String>,
}

impl<'a> Writer<'a> {
    /// The table has the names of the user's module. It has columns for the clocks only if it drives them `by_edges`.
    pub fn new(bench: &'a Bench, by_edges: bool) -> Self {
        let width = |slot: &Slot| {
            bench
                .mine
                .ports
                .iter()
                .find(|port| port.name == slot.port)
                .map_or(0, |port| port.width)
                .min(slot.width)
        };
        let inputs = bench
            .wiring
            .inputs
            .iter()
            .filter(|slot| by_edges || slot.width > 1 || bench.wiring.clocks[slot.at] == 0);
        let inputs: Vec<_> =
            inputs.map(|slot| Slot { width: width(slot), ..slot.clone() }).collect();
        let name = |slot: &Slot| match width(slot) < slot.width {
            true => format!("{}[{}:0]", slot.port, slot.width - 1),
            false if slot.port.contains([',', ';', '#', '|']) => format!("\"{}\"", slot.port),
            // A spreadsheet would take it for a formula.
            false if slot.port.starts_with(['=', '+', '-', '@']) => format!("'{}", slot.port),
            false => slot.port.clone(),
        };
        let names = inputs.iter().chain(&bench.wiring.outputs).map(name).collect();
        Self { bench, by_edges, inputs, names }
    }

    fn line(&self, cells: impl Iterator<Item = String>, out: &mut dyn Write) -> Result<()> {
        let slots = self.inputs.iter().chain(&self.bench.wiring.outputs).zip(&self.names);
        let padded = cells.zip(slots).map(|(cell, (slot, name))| {
            format!("{cell:>0$}", value::length(slot).min(WIDEST).max(name.len()))
        });
        writeln!(out, "{}", padded.collect::<Vec<_>>().join(", ")).map_err(Error::new)
    }

    fn row(&self, row: &[u32], [values, unknown]: [&[u32]; 2], out: &mut dyn Write) -> Result<()> {
        let inputs = self.inputs.iter().map(|slot| value::write(slot, row, None));
        self.line(
            inputs.chain(
                self.bench
                    .wiring
                    .outputs
                    .iter()
                    .map(|slot| value::write(slot, values, Some(unknown))),
            ),
            out,
        )
    }

    pub fn write(&self, mut script: impl Script, out: &mut dyn Write) -> Result<()> {
        let (wiring, clocks) = (&self.bench.wiring, &self.bench.interface.clocks);
        self.line(self.names.iter().cloned(), out)?;
        let (mut last, mut has_edge) = (None::<Vec<u32>>, false);
        loop {
            let mut block = Block::default();
            script.fill(BLOCK, &mut block).map_err(Error::new)?;
            let sent = block.rows.len();
            (sent > 0).then(|| script.expect(&mut block)).transpose().map_err(Error::new)?;
            let outputs = block
                .expected
                .values
                .chunks(wiring.output_words)
                .zip(block.expected.unknown.chunks(wiring.output_words));
            for (row, outputs) in block.rows.chunks(wiring.row_words()).zip(outputs) {
                self.row(row, outputs.into(), out)?;
                has_edge |= last.replace(row.into()).is_some_and(|last| {
                    clocks.iter().any(|clock| clock.level(&last) != clock.level(row))
                });
            }
            if sent == 0 || block.rows.len() < sent {
                break;
            }
        }
        // A clock's column that never changes would ask for a pulse after each row.
        let (Some(mut row), Some(clock)) =
            (last.filter(|_| self.by_edges && !has_edge), clocks.first())
        else {
            return Ok(());
        };
        row[clock.word] ^= clock.mask;
        self.row(&row, [&vec![0; wiring.output_words], &vec![!0; wiring.output_words]], out)
    }
}
