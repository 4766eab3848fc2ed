//! What a run tells of the row in which it went wrong.

use super::{Playing, Shown};
use crate::check::rows::value;
use crate::engine::{Clue, Clues, Outlet};
use crate::harness::samples::{Samples, Signal};
use crate::hdl::rows::{PULSE, Slot, Wiring};
use crate::{Mismatch, Stop};

impl Playing<'_> {
    /// The outputs that differ in the last row, each with whether a wrong bit is unknown.
    fn wrong_outputs<'w>(&self, wiring: &'w Wiring) -> Vec<(&'w Slot, bool)> {
        let Some(Shown { outputs: [expected, seen], .. }) = self.shown.back() else {
            return Vec::new();
        };
        let wrong =
            |at: usize| self.wrong([expected[0][at], expected[1][at]], [seen[0][at], seen[1][at]]);
        let differing = wiring.outputs.iter().filter(|slot| slot.words().any(|at| wrong(at) != 0));
        differing.map(|slot| (slot, slot.words().any(|at| wrong(at) & seen[1][at] != 0))).collect()
    }

    /// Whether each wrong bit of the last row is among `bits`.
    pub(super) fn differs_only_in(&self, bits: &[u32]) -> bool {
        let Shown { outputs: [expected, seen], .. } = self.shown.back().expect("a row differs");
        (0..seen[0].len()).all(|at| {
            let wrong = self.wrong([expected[0][at], expected[1][at]], [seen[0][at], seen[1][at]]);
            wrong & !bits.get(at).unwrap_or(&0) == 0
        })
    }

    pub(super) fn clues(&self, wiring: &Wiring, result: &Result<(), Stop>) -> Clues {
        let cycle = self.agreed;
        let port = |slot: &Slot| Outlet::Port { name: slot.port.clone(), only_if: None };
        let wrong_bits = |slot: &Slot| {
            let Some(Shown { outputs: [expected, seen], .. }) = self.shown.back() else { return 0 };
            let words = slot.words().take(4).map(|at| {
                self.wrong([expected[0][at], expected[1][at]], [seen[0][at], seen[1][at]])
            });
            Some(words.rev().fold(0, |all, word| all << 32 | u128::from(word)))
                .filter(|&bits| bits != 0)
                .unwrap_or(u128::MAX)
        };
        let wrong = match result {
            Err(Stop::Mismatch(_)) => {
                let clue = |(slot, _)| Clue {
                    bits: wrong_bits(slot),
                    ..port(slot).during(cycle..cycle + 1)
                };
                self.wrong_outputs(wiring).into_iter().map(clue).collect()
            }
            Err(Stop::Fault(_)) => {
                vec![Outlet::Complaint.during(cycle.saturating_sub(1)..cycle + 1)]
            }
            _ => Vec::new(),
        };
        let right = wiring.outputs.iter().map(|slot| port(slot).during(0..cycle)).collect();
        let (first_cycle, times) = self.times.clone();
        Clues { right, wrong, first_cycle, times, ..Clues::default() }
    }

    pub(super) fn mismatch(&mut self, wiring: &Wiring, origin: Option<String>) -> Stop {
        let wrong = self.wrong_outputs(wiring);
        self.is_unknown = wrong.iter().any(|(_, is_unknown)| *is_unknown);
        let last = self.shown.back().expect("the row that differs is shown");
        let [expected, observed] = last.outputs.each_ref().map(|[values, unknown]| {
            let cells = wrong.iter().map(|(slot, _)| {
                format!("{}={}", slot.port, value::write(slot, values, Some(unknown)))
            });
            vec![cells.collect::<Vec<_>>().join(" ")]
        });
        let names: Vec<_> = wrong.iter().map(|(slot, _)| format!("`{}`", slot.port)).collect();
        let cycle = self.agreed;
        let verb = if names.len() == 1 { "differs" } else { "differ" };
        let origin = origin.map(|origin| format!(", {origin}")).unwrap_or_default();
        let headline = Some(format!("{} {verb} at cycle {cycle}{origin}", names.join(", ")));
        Stop::Mismatch(Box::new(Mismatch {
            index: cycle,
            cycle,
            before: Vec::new(),
            expected,
            observed,
            headline,
        }))
    }

    pub(super) fn samples(&self, wiring: &Wiring) -> Samples {
        let signal = |name: String, slot: &Slot, text: &dyn Fn(&Shown) -> String| Signal {
            name,
            width: slot.width,
            values: self.shown.iter().map(text).collect(),
        };
        let is_pulsed = |slot: &&Slot| {
            slot.width == 1
                && wiring.pulsed[slot.at] != 0
                && self.shown.iter().all(|shown| shown.row[0] & PULSE != 0)
        };
        let inputs = wiring.inputs.iter().filter(|slot| !is_pulsed(slot));
        let mut signals: Vec<_> = inputs
            .map(|slot| {
                signal(slot.port.clone(), slot, &|shown| value::write(slot, &shown.row, None))
            })
            .collect();
        let wrong: Vec<_> =
            self.wrong_outputs(wiring).into_iter().map(|(slot, _)| slot.port.clone()).collect();
        for slot in &wiring.outputs {
            let side = |side: usize| {
                move |shown: &Shown| {
                    value::write(slot, &shown.outputs[side][0], Some(&shown.outputs[side][1]))
                }
            };
            signals.push(signal(slot.port.clone(), slot, &side(1)));
            signals.extend(
                wrong
                    .contains(&slot.port)
                    .then(|| signal(format!("{} expected", slot.port), slot, &side(0))),
            );
        }
        let cycles = self.shown.iter().map(|shown| (shown.cycle, shown.time)).collect();
        Samples { focus: self.agreed, cycles, signals }
    }
}
