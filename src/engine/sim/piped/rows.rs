//! Rows, played over the pipe. Many steps go out before the first reply is read.

use super::{Conversation, Piped};
use crate::engine::sim::rows::{Player, STEP_TIME, Seen};
use crate::hdl::rows::{COUNTS, Slot, Wiring};
use crate::verilated::{Direction, PowerUp};
use crate::{Result, Stop};
use std::collections::VecDeque;
use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

struct PipedPlayer {
    talk: Conversation,
    wiring: Wiring,
    /// The width of each of the design's ports, in its order, and its slot if it has one.
    inputs: Vec<(u32, Option<Slot>)>,
    outputs: Vec<(u32, Option<Slot>)>,
    applied: Vec<u32>,
    last_counted: bool,
    /// For each reply to come: whether it is a row's, and whether assertions count before it.
    awaited: VecDeque<(bool, bool)>,
}

impl Piped {
    pub fn player(
        self: &Arc<Self>,
        wiring: &Wiring,
        vcd: Option<&Path>,
        allowed: Option<Duration>,
    ) -> Result<Box<dyn Player>> {
        let side = |inputs: bool, slots: &[Slot]| {
            let ports = self.ports.iter();
            let ports = ports.filter(|port| (port.direction == Direction::Input) == inputs);
            let slot = |name: &str| slots.iter().find(|slot| slot.port == name).cloned();
            ports.map(|port| (port.width, slot(&port.name))).collect()
        };
        let mut player = PipedPlayer {
            talk: Conversation::start(self, &PowerUp { vcd, ..PowerUp::default() }, allowed)?,
            wiring: wiring.clone(),
            inputs: side(true, &wiring.inputs),
            outputs: side(false, &wiring.outputs),
            applied: wiring.idle.clone(),
            last_counted: false,
            awaited: VecDeque::new(),
        };
        player.talk.request(STEP_TIME, bits(&player.inputs, &wiring.idle), false);
        Ok(Box::new(player))
    }
}

fn bits(inputs: &[(u32, Option<Slot>)], row: &[u32]) -> impl Iterator<Item = u8> {
    inputs.iter().flat_map(move |(width, slot)| {
        let level = move |place| slot.as_ref().is_some_and(|slot| slot.bit(row, place));
        (0..*width).rev().map(move |place| b'0' + u8::from(level(place)))
    })
}

impl Player for PipedPlayer {
    fn send(&mut self, rows: &[u32]) {
        let Self { talk, wiring, inputs, applied, last_counted, awaited, .. } = self;
        for row in rows.chunks_exact(wiring.row_words()) {
            let Ok(()) = wiring.steps::<Infallible>(applied, row, |applied, step| {
                talk.request(STEP_TIME, bits(inputs, applied), step.reads);
                Ok(())
            });
            let counts = row[0] & COUNTS != 0;
            awaited.push_back((true, std::mem::replace(last_counted, counts) && counts));
        }
        // One more reply shows that the last pulse is over, and whether the design complained in it.
        talk.request(0, bits(inputs, applied), true);
        awaited.push_back((false, *last_counted));
        talk.send();
    }

    fn receive(&mut self, seen: &mut Seen) -> Result<(), Stop> {
        let Self { talk, wiring, outputs, awaited, .. } = self;
        let heeds = |awaited: &VecDeque<(bool, bool)>| awaited.front().is_some_and(|next| next.1);
        talk.heeds_assertions = heeds(awaited);
        let result = talk.replies(|mut bits| {
            if awaited.pop_front().is_some_and(|(is_row, _)| is_row) {
                let (values, unknown) = seen.push_row(wiring.output_words);
                for (width, slot) in outputs.iter() {
                    let (own, rest) = bits.split_at(bits.len().min(*width as usize));
                    for (slot, (place, bit)) in slot.iter().cycle().zip((0..).zip(own.iter().rev()))
                    {
                        slot.set(values, place, matches!(bit, b'1' | b'z'));
                        slot.set(unknown, place, !matches!(bit, b'0' | b'1'));
                    }
                    bits = rest;
                }
            }
            heeds(awaited)
        });
        seen.printed.append(&mut talk.printed);
        result
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.talk.finish()
    }
}
