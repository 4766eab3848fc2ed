//! A table may expect a value before any clock or reset could have given a register one.
//!
//! An `x` there is no failure if it comes only of that. A copy of the module whose registers start
//! at 0 tells it from any other `x`.

use super::contents::Table;
use super::reading::Reading;
use crate::check::rows::bench::{Bench, Block, Script};
use crate::engine::Backend;
use crate::engine::sim::rows::Seen;
use crate::error::Kind;
use crate::hdl::Variant;
use crate::hdl::interface::Control;
use crate::hdl::rows::{PULSE, Slot};
use crate::{Error, Result, Rig, Stop};
use std::collections::BTreeMap;
use std::sync::Arc;

/// No more of a table's rows are looked at.
const MOST_ROWS: usize = 20_000;
const BLOCK: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    BeforeFirstEdge,
    BeforeReset,
    InReset,
    AfterReset,
}

/// The rows of a run from power-up, up to the first one after its first reset.
#[derive(Default)]
struct Start {
    block: Block,
    phases: Vec<Phase>,
    was_reset: bool,
}

/// What the starts of all runs have shown.
#[derive(Default)]
struct Findings {
    from_zeros: Option<Arc<Backend>>,
    was_reset: bool,
    /// Some `x` is a failure.
    has_failure: bool,
    /// The first output that is excused, and the path of its table.
    example: Option<String>,
}

/// Marks the bits that are excused, and gives the warning for them. If nothing is ever reset,
/// `bench` instead gets the copy that starts at 0, so that all values are still compared.
pub fn excuse(tables: &mut [Table], bench: &Bench) -> Result<Option<String>> {
    let Some(standard) = &bench.dut.standard else { return Ok(None) };
    let mut findings = Findings::default();
    for table in &mut *tables {
        table.excused = findings.excused_bits(table, standard)?;
    }
    let Some(example) = findings.example else { return Ok(None) };
    if let Some(zeros) =
        findings.from_zeros.filter(|_| !findings.was_reset && !findings.has_failure)
    {
        tables.iter_mut().for_each(|table| table.excused.clear());
        bench.from_zeros.get_or_init(|| zeros);
        return Ok(Some(format!(
            "{example}. Nothing resets the module, so it is checked with its registers starting \
            at 0, as they do on an FPGA"
        )));
    }
    Ok(Some(format!(
        "{example}. That is no failure, since its registers have no value until they are set"
    )))
}

impl Findings {
    fn excused_bits(
        &mut self,
        table: &Table,
        standard: &Backend,
    ) -> Result<BTreeMap<u64, Vec<u32>>> {
        let mut excused = BTreeMap::new();
        let mut reading = Reading::new(table);
        let mut rows_left = MOST_ROWS;
        loop {
            let first = reading.played;
            let start = Start::read(table, &mut reading, rows_left).map_err(Error::new)?;
            rows_left -= start.phases.len();
            self.was_reset |= start.was_reset;
            let bits = self.of_start(table, &start, standard)?;
            let rows = (first..).zip(bits.chunks(table.wiring.output_words).map(Vec::from));
            excused.extend(rows.filter(|(_, bits)| bits.iter().any(|&word| word != 0)));
            let has_one_run = !table.form.is_vector && table.plan.passes() == 1;
            if has_one_run || rows_left == 0 || !skip_to_next_run(&mut reading)? {
                return Ok(excused);
            }
        }
    }

    /// The excused bits of each row of `start`.
    fn of_start(&mut self, table: &Table, start: &Start, standard: &Backend) -> Result<Vec<u32>> {
        let words = table.wiring.output_words;
        let expected = &start.block.expected;
        let early_rows = start.phases.iter().filter(|phase| **phase != Phase::AfterReset).count();
        let is_x = |side: &Seen, at: usize| side.unknown[at] & !side.values[at];
        if (0..early_rows * words).all(|at| is_x(expected, at) == !0) {
            return Ok(Vec::new());
        }
        let seen = start.play(table, standard)?;
        let wrong = |at: usize| is_x(&seen, at) & !is_x(expected, at);
        let end = seen.values.len().min(early_rows * words);
        if (0..end).all(|at| wrong(at) == 0) {
            return Ok(Vec::new());
        }
        let dut = &table.setting.bench.dut;
        let backend = match &self.from_zeros {
            Some(backend) => backend,
            None => {
                let backend = dut.variant(Variant::FromZeros)?;
                self.from_zeros.insert(backend.into())
            }
        };
        let zeros = start.play(table, backend)?;
        let mut excused = Vec::new();
        // A table that has `x` at first and then a value knows of power-up, and means that value.
        let mut was_open = vec![0; words];
        for at in 0..end.min(zeros.values.len()) {
            let agrees = !(zeros.values[at] ^ expected.values[at]
                | zeros.unknown[at] ^ expected.unknown[at]);
            let after_reset = early_rows * words + at % words;
            let allowed = match start.phases[at / words] {
                Phase::BeforeFirstEdge if start.was_reset => !is_x(&zeros, at),
                // A reset may need several cycles, but it must have set the bit when it ends.
                Phase::InReset if after_reset < seen.values.len() => {
                    agrees & !is_x(&seen, after_reset)
                }
                Phase::InReset => 0,
                _ => agrees,
            };
            let has_had_edge = start.phases[at / words] != Phase::BeforeFirstEdge;
            let allowed = allowed & if has_had_edge { !was_open[at % words] } else { !0 };
            was_open[at % words] |= is_x(expected, at);
            self.has_failure |= wrong(at) & !allowed != 0;
            excused.push(wrong(at) & allowed);
        }
        if let Some(at) = excused.iter().position(|&bits| bits != 0) {
            let holds_it = |slot: &&Slot| slot.words().contains(&(at % words));
            let example = table.wiring.outputs.iter().find(holds_it).map(|slot| {
                let path = table.file.path.display();
                format!("`{}` is unknown at power-up, where {path} expects a value", slot.port)
            });
            self.example = self.example.take().or(example);
        }
        Ok(excused)
    }
}

fn skip_to_next_run(reading: &mut Reading) -> Result<bool> {
    loop {
        let mut block = Block::default();
        reading.fill(BLOCK, &mut block).map_err(Error::new)?;
        if block.rows.is_empty() {
            return Ok(reading.next_run());
        }
    }
}

impl Start {
    fn read(table: &Table, reading: &mut Reading, most_rows: usize) -> Result<Self, Stop> {
        let interface = &table.setting.bench.interface;
        let mut start = Self::default();
        let mut previous = table.wiring.idle.clone();
        let mut had_edge = false;
        while start.phases.len() < most_rows && start.phases.last() != Some(&Phase::AfterReset) {
            let known = start.block.rows.len();
            reading.fill(1, &mut start.block)?;
            let row = &start.block.rows[known..];
            if row.is_empty() {
                break;
            }
            let is_edge = |clock: &Control| {
                clock.level(row) != clock.level(&previous)
                    && clock.level(row) != clock.acts_between_edges
            };
            let acts_at_once =
                |reset: &Control| reset.acts_between_edges && reset.level(row) == reset.active;
            let has_edge = interface.clocks.iter().any(is_edge);
            let is_resetting = table.is_resetting(row);
            had_edge |= has_edge;
            start.was_reset |=
                has_edge && is_resetting || interface.resets.iter().any(acts_at_once);
            start.phases.push(match (start.was_reset, had_edge) {
                (true, _) if !is_resetting => Phase::AfterReset,
                (_, false) => Phase::BeforeFirstEdge,
                (true, true) => Phase::InReset,
                (false, true) => Phase::BeforeReset,
            });
            had_edge |= row[0] & PULSE != 0;
            start.was_reset |= row[0] & PULSE != 0 && is_resetting;
            previous.copy_from_slice(row);
        }
        Ok(start)
    }

    /// The outputs of as many rows as the module gets through.
    fn play(&self, table: &Table, backend: &Backend) -> Result<Seen> {
        let mut player = backend.target(&Rig::new(0), None).player(&table.wiring, false, None)?;
        let mut seen = Seen::default();
        for rows in self.block.rows.chunks(BLOCK * table.wiring.row_words()) {
            player.send(rows);
            match player.receive(&mut seen) {
                Ok(()) => {}
                Err(Stop::Error(error)) if error.kind() != Kind::Stuck => return Err(error),
                // The table's own run stops there too, and is judged.
                Err(_) => break,
            }
        }
        Ok(seen)
    }
}
