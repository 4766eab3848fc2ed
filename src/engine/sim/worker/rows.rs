//! Rows, played to a model in a worker: both ends.

use super::child::counted;
use super::{Order, Reply, Workers, frame, time_limit};
use crate::engine::sim::process::{Process, Scratch, keep_waves};
use crate::engine::sim::rows::{Player, STEP_TIME, Seen};
use crate::hdl::rows::{COUNTS, PULSE, Slot, Wiring, word_mask};
use crate::verilated::{Edge, Engine, Pin, PowerUp};
use crate::{Error, Result, Rig, Stop};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// Stands in an order for the name of a design.
pub const ROWS: &str = "";

struct WorkerPlayer {
    workers: Arc<Workers>,
    /// Gone once the worker has ended the run by itself.
    worker: Option<(Process, Scratch)>,
    received: Vec<u8>,
    vcd: Option<PathBuf>,
    is_waited_for: bool,
    limit: Duration,
}

fn to_bytes(words: &[u32]) -> Vec<u8> {
    let mut bytes = vec![0; 4 * words.len()];
    let places = bytes.as_chunks_mut().0.iter_mut();
    places.zip(words).for_each(|(place, word)| *place = word.to_le_bytes());
    bytes
}

fn from_bytes(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word))
}

impl Workers {
    /// Its registers start as `ones` or as zeros, and so does each `x`.
    pub fn player(
        self: &Arc<Self>,
        wiring: &Wiring,
        ones: bool,
        vcd: Option<&Path>,
        allowed: Option<Duration>,
    ) -> Result<Box<dyn Player>> {
        let mut rig = Rig::new(0);
        rig.vcd = vcd.map(Into::into);
        let (mut process, scratch) = self.take_worker(None)?;
        process.send(&frame(&self.order(ROWS, &(wiring, ones), &rig)));
        Ok(Box::new(WorkerPlayer {
            limit: time_limit(&mut process, allowed),
            workers: self.clone(),
            worker: Some((process, scratch)),
            received: Vec::new(),
            vcd: rig.vcd.clone(),
            is_waited_for: false,
        }))
    }
}

impl Player for WorkerPlayer {
    fn send(&mut self, rows: &[u32]) {
        if let Some((process, _)) = &mut self.worker {
            process.send(&(4 * rows.len() as u64).to_le_bytes());
            process.send(&to_bytes(rows));
            self.is_waited_for = true;
        }
    }

    fn receive(&mut self, seen: &mut Seen) -> Result<(), Stop> {
        let Some((process, _)) = &mut self.worker else { return Ok(()) };
        self.is_waited_for = false;
        loop {
            match self.workers.next_reply(process, &mut self.received, self.limit)? {
                Reply::Rows { outputs, printed, stop } => {
                    seen.values.extend(from_bytes(&outputs.0));
                    seen.unknown.resize(seen.values.len(), 0);
                    seen.printed.extend(printed.0);
                    return stop.map_or(Ok(()), |stop| Err(stop.into()));
                }
                Reply::Events(_) => process.send(&frame(&false)),
                Reply::End { stop, .. } => {
                    self.worker = None;
                    return stop.map_or(Ok(()), |stop| Err(stop.into()));
                }
            }
        }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let Some((mut process, scratch)) = self.worker.take().filter(|_| !self.is_waited_for)
        else {
            return Ok(());
        };
        process.send(&0u64.to_le_bytes());
        loop {
            match self.workers.next_reply(&mut process, &mut self.received, self.limit) {
                Ok(Reply::End { cycles: Some(_), .. }) => break,
                Ok(Reply::Events(_)) => process.send(&frame(&false)),
                _ => return Ok(()),
            }
        }
        self.vcd.iter().try_for_each(|vcd| keep_waves(&scratch, vcd))?;
        self.workers.put_back((process, scratch));
        Ok(())
    }
}

/// The worker's end. It plays each block that `next` gives, and `answer`s it.
pub(super) fn play(
    order: &Order,
    rig: &Rig,
    mut next: impl FnMut() -> Option<Vec<u8>>,
    mut answer: impl FnMut(&Reply),
) -> Result<(), Stop> {
    let (wiring, ones): (Wiring, bool) = postcard::from_bytes(&order.case).map_err(Error::new)?;
    let rtl = rig.rtl.as_ref().expect("a worker has a model");
    let engine = rtl.start(&PowerUp { ones, vcd: rig.vcd.as_deref(), ..PowerUp::default() })?;
    let mut model = Loaded::new(engine, &wiring, rig.vcd.is_some());
    let mut applied = wiring.idle.clone();
    let mut result = model.power_up(&wiring.idle);
    while let Some(block) = next().filter(|block| !block.is_empty()) {
        let rows: Vec<_> = from_bytes(&block).collect();
        let rows = rows.chunks_exact(wiring.row_words());
        let mut played = 0;
        let mut outputs = vec![0; rows.len() * wiring.output_words];
        result = result.and_then(|()| {
            rows.zip(outputs.chunks_exact_mut(wiring.output_words)).try_for_each(
                |(row, outputs)| model.play(&wiring, &mut applied, row, (outputs, &mut played)),
            )
        });
        outputs.truncate(played * wiring.output_words);
        let mut printed = Vec::new();
        model.engine.take_printed(&mut printed);
        let stop = std::mem::replace(&mut result, Ok(())).err().map(Into::into);
        answer(&Reply::Rows { outputs: to_bytes(&outputs).into(), printed: printed.into(), stop });
    }
    Ok(model.engine.finish()?)
}

/// A port, where its value lies in a row, and the bits that count of its first word.
struct Lane {
    pin: Pin,
    slot: Slot,
    mask: u32,
}

struct Loaded {
    engine: Box<dyn Engine>,
    /// The fast path, once the model is powered up and unless there are waves.
    fast: Option<Edge>,
    /// The inputs with clocks come first, and `clocks` counts them.
    inputs: Vec<Lane>,
    clocks: usize,
    outputs: Vec<Lane>,
    time: u64,
    has_waves: bool,
    heeds: bool,
}

impl Lane {
    #[inline(always)]
    fn mask(&self, index: usize) -> u32 {
        if index == 0 { self.mask } else { word_mask(self.slot.width, index) }
    }
}

impl Loaded {
    fn new(engine: Box<dyn Engine>, wiring: &Wiring, has_waves: bool) -> Self {
        let bind = |slots: &[Slot]| -> Vec<_> {
            let lane = |slot: &Slot| {
                let pin = engine.pins().iter().find(|pin| pin.info().name == slot.port)?.clone();
                let width = slot.width.min(pin.info().width);
                Some(Lane { pin, slot: Slot { width, ..slot.clone() }, mask: word_mask(width, 0) })
            };
            slots.iter().filter_map(lane).collect()
        };
        let mut inputs = bind(&wiring.inputs);
        let outputs = bind(&wiring.outputs);
        let is_data = |lane: &Lane| wiring.clocks[lane.slot.words()].iter().all(|&word| word == 0);
        inputs.sort_by_key(is_data);
        let clocks = inputs.partition_point(|lane| !is_data(lane));
        Self { engine, fast: None, inputs, clocks, outputs, time: 0, has_waves, heeds: false }
    }

    fn power_up(&mut self, idle: &[u32]) -> Result<(), Stop> {
        self.engine.heed_assertions(false);
        self.step(idle, 0..self.inputs.len())?;
        let any = self.inputs.first().filter(|_| !self.has_waves);
        self.fast = any.and_then(|lane| self.engine.edge(&lane.pin));
        Ok(())
    }

    #[inline(always)]
    fn step(&mut self, applied: &[u32], inputs: Range<usize>) -> Result<(), Stop> {
        for lane in &self.inputs[inputs] {
            lane.pin.write(|index| match lane.mask(index) {
                0 => 0,
                mask => applied[lane.slot.at + index] & mask,
            });
        }
        let time = self.time;
        self.time += STEP_TIME;
        match &self.fast {
            Some(fast) => counted(|| fast.evaluate(time)),
            None => self.evaluate_in_full(time),
        }
    }

    #[inline(never)]
    fn evaluate_in_full(&mut self, time: u64) -> Result<(), Stop> {
        let result = self.engine.eval(time..time + STEP_TIME);
        if self.has_waves {
            self.engine.dump(time)?;
        }
        result
    }

    /// `played` counts the rows whose `outputs` were read.
    #[inline(always)]
    fn play(
        &mut self,
        wiring: &Wiring,
        applied: &mut [u32],
        row: &[u32],
        (outputs, played): (&mut [u32], &mut usize),
    ) -> Result<(), Stop> {
        let all = self.inputs.len();
        // The usual row has one clock that rests low and is pulsed. These are its steps.
        if let [Lane { slot: Slot { width: 1, at, .. }, .. }] = self.inputs[..self.clocks]
            && row[0] & PULSE != 0
            && (applied[at] | row[at], wiring.pulsed[at]) == (0, 1)
        {
            self.step(row, 1..all)?;
            self.read(row, outputs);
            *played += 1;
            for level in [1, 0] {
                self.inputs[0].pin.write(|_| level);
                self.step(row, 0..0)?;
            }
            return Ok(());
        }
        wiring.steps(applied, row, |applied, step| {
            self.step(applied, 0..if step.clocks_only { self.clocks } else { all })?;
            if step.reads {
                self.read(row, outputs);
                *played += 1;
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn read(&mut self, row: &[u32], outputs: &mut [u32]) {
        for lane in &self.outputs {
            outputs[lane.slot.at] = lane.pin.word(0) & lane.mask;
            if lane.slot.width > 32 {
                for index in 1..lane.slot.words().len() {
                    outputs[lane.slot.at + index] = lane.pin.word(index) & lane.mask(index);
                }
            }
        }
        let counts = row[0] & COUNTS != 0;
        if std::mem::replace(&mut self.heeds, counts) != counts {
            self.engine.heed_assertions(counts);
        }
    }
}
