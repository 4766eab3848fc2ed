//! Writes a run as a native table, with its columns lined up.

use crate::check::rows::bench::{Bench, Block, Script};
use crate::check::rows::value;
use crate::hdl::interface::Control;
use crate::hdl::rows::Slot;
use crate::{Error, Result};
use std::fmt::Display;
use std::io::Write;

const BLOCK: usize = 4096;
/// A column is not padded beyond this.
const WIDEST: usize = 18;

pub struct Writer<'a> {
    bench: &'a Bench,
    by_edges: bool,
    /// Each as wide as the user's port.
    inputs: Vec<Slot>,
    names: Vec<String>,
    /// Rows before this one expect nothing, and equal ones among them share a line.
    first_expected: u64,
}

impl<'a> Writer<'a> {
    /// The table has the names of the user's module. It has columns for the clocks only if it drives them `by_edges`.
    pub fn new(bench: &'a Bench, by_edges: bool) -> Self {
        let width = |slot: &Slot| {
            bench
                .dut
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
        Self { bench, by_edges, inputs, names, first_expected: 0 }
    }

    pub fn expecting_from(self, first_expected: u64) -> Self {
        Self { first_expected, ..self }
    }

    fn line(
        &self,
        cells: impl Iterator<Item = String>,
        repeat: &dyn Display,
        out: &mut dyn Write,
    ) -> Result<()> {
        let slots = self.inputs.iter().chain(&self.bench.wiring.outputs).zip(&self.names);
        let padded = cells.zip(slots).map(|(cell, (slot, name))| {
            format!("{cell:>0$}", value::length(slot).min(WIDEST).max(name.len()))
        });
        let padded = padded.chain((self.first_expected > 0).then(|| format!("{repeat:>9}")));
        writeln!(out, "{}", padded.collect::<Vec<_>>().join(", ")).map_err(Error::new)
    }

    fn row(
        &self,
        row: &[u32],
        [values, unknown]: [&[u32]; 2],
        cycles: u64,
        out: &mut dyn Write,
    ) -> Result<()> {
        let inputs = self.inputs.iter().map(|slot| value::write(slot, row, None));
        self.line(
            inputs.chain(
                self.bench
                    .wiring
                    .outputs
                    .iter()
                    .map(|slot| value::write(slot, values, Some(unknown))),
            ),
            &cycles,
            out,
        )
    }

    pub fn write(&self, mut script: impl Script, out: &mut dyn Write) -> Result<()> {
        let wiring = &self.bench.wiring;
        let clocks = &self.bench.interface.clocks;
        self.line(self.names.iter().cloned(), &"<repeat>", out)?;
        let zeros = vec![0; wiring.output_words];
        let ones = vec![!0; wiring.output_words];
        let any = [&zeros[..], &ones];
        let mut last = Vec::new();
        // How many cycles of the last row are still to be written.
        let mut pending = 0;
        let mut played = 0;
        let mut has_edge = false;
        loop {
            let mut block = Block::default();
            script.fill(BLOCK, &mut block).map_err(Error::new)?;
            let sent = block.rows.len();
            (sent > 0).then(|| script.expect(&mut block)).transpose().map_err(Error::new)?;
            if self.first_expected == 0 {
                block.forget_doubtful();
            }
            let outputs = block
                .expected
                .values
                .chunks(wiring.output_words)
                .zip(block.expected.unknown.chunks(wiring.output_words));
            for (row, outputs) in block.rows.chunks(wiring.row_words()).zip(outputs) {
                let is_expected = played >= self.first_expected;
                played += 1;
                if !is_expected && last.iter().eq(row) {
                    pending += 1;
                    continue;
                } else if pending > 0 {
                    self.row(&last, any, pending, out)?;
                }
                pending = u64::from(!is_expected);
                if is_expected {
                    self.row(row, outputs.into(), 1, out)?;
                }
                let moves = |clock: &Control| clock.level(&last) != clock.level(row);
                has_edge |= played > 1 && clocks.iter().any(moves);
                row.clone_into(&mut last);
            }
            if sent == 0 || block.rows.len() < sent {
                break;
            }
        }
        // A clock's column that never changes would ask for a pulse after each row.
        let Some(clock) = clocks.first().filter(|_| self.by_edges && !has_edge && played > 0)
        else {
            return Ok(());
        };
        last[clock.word] ^= clock.mask;
        self.row(&last, any, 1, out)
    }
}
