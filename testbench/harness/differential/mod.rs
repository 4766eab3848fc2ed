//! Generated designs must give the same values on the fast path, on Verilator's own `eval`, and on
//! Icarus. `COSIM_DESIGNS=1000` runs that many in place of the quick sample.

mod designs;

use crate::build::Recipe;
use crate::engine::sim::{icarus, verilator};
use crate::request::Budget;
use crate::verilated::{Binder, Chore, Engine, Library, Pin, PowerUp, Rtl};
use crate::{Input, Result, Rig, Rng, Sim, Stop};
use designs::{Batch, CONTROLS, FAMILIES};
use std::ops::Range;
use std::sync::Arc;

const QUICK_BATCH: usize = 8;
const LARGE_BATCH: usize = 20;
const CYCLES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stimulus {
    /// Any inputs change together, and as the clock falls.
    Wild,
    /// One input changes at a time, so the standard allows only one result.
    Orderly,
}

/// After one step: the output of each design, and the lines printed.
type Step = (Vec<u32>, Vec<String>);

fn drive(sim: &mut Sim, stimulus: Stimulus, steps: &mut Vec<Step>) -> Result<(), Stop> {
    let pins = sim.engine().pins().to_vec();
    let bit = |name| Binder(&pins).port::<Input<bool, 1>>(name);
    let controls = CONTROLS.into_iter().map(bit).collect::<Result<Vec<_>>>()?;
    let data: Input<u8, 8> = Binder(&pins).port("d")?;
    let outputs = pins.iter().find(|pin| pin.info().name == "y").unwrap();
    let mut step = |sim: &mut Sim, advance: fn(&mut Sim) -> Result<(), Stop>| {
        advance(sim)?;
        let mut printed = Vec::new();
        sim.take_printed(&mut printed);
        let mut lines: Vec<_> = String::from_utf8_lossy(&printed).lines().map(Into::into).collect();
        lines.sort();
        steps.push((outputs.read(), lines));
        Ok::<_, Stop>(())
    };

    sim.clock(&bit("clk")?, 100_000_000);
    bit("on")?.set(true);
    let mut rng = Rng::new(1);
    for _ in 0..CYCLES {
        if stimulus == Stimulus::Orderly {
            step(sim, Sim::settle)?;
        }
        data.set(rng.bits() as u8);
        if stimulus == Stimulus::Orderly {
            step(sim, Sim::settle)?;
        }
        for _ in 0..if stimulus == Stimulus::Wild { rng.below(4) } else { 1 } {
            let control = &controls[rng.below(controls.len())];
            control.set(!control.get());
        }
        if rng.one_in(4) {
            step(sim, Sim::settle)?;
        }
        step(sim, Sim::tick)?;
    }
    Ok(())
}

fn run(rtl: &Arc<dyn Rtl>, stimulus: Stimulus) -> Vec<Step> {
    let mut rig = Rig::new(1);
    let mut steps = Vec::new();
    rig.rtl = Some(rtl.clone());
    rig.run_unbound(None, |sim| drive(sim, stimulus, &mut steps)).unwrap();
    steps
}

/// A model that offers no fast path. If `late`, it also has the fault that a fast path most easily
/// has: new inputs reach the design together with the rising edge, and not before it.
struct Plain<T> {
    model: T,
    late: bool,
    /// The values of the pins at the last evaluation.
    before: Vec<Vec<u32>>,
}

fn plain(model: &Arc<dyn Rtl>, late: bool) -> Arc<dyn Rtl> {
    Arc::new(Plain { model: model.clone(), late, before: Vec::new() })
}

impl Rtl for Plain<Arc<dyn Rtl>> {
    fn start(&self, power_up: &PowerUp) -> Result<Box<dyn Engine>> {
        let model = self.model.start(power_up)?;
        Ok(Box::new(Plain { model, late: self.late, before: Vec::new() }))
    }
}

impl Engine for Plain<Box<dyn Engine>> {
    fn pins(&self) -> &[Pin] {
        self.model.pins()
    }

    fn eval(&mut self, time: Range<u64>) -> Result<(), Stop> {
        self.before = self.pins().iter().map(Pin::read).collect();
        self.model.eval(time)
    }

    fn eval_unread(&mut self, time: Range<u64>) -> Result<(), Stop> {
        let is_late = |pin: &Pin| self.late && CONTROLS.contains(&&*pin.info().name);
        let pins = self.pins().iter().zip(&self.before).filter(|(pin, _)| is_late(pin));
        let held: Vec<_> = pins.map(|(pin, old)| (pin.clone(), old[0], pin.low_word())).collect();
        held.iter().for_each(|(pin, old, _)| pin.write(|_| *old));
        let result = self.model.eval(time);
        held.iter().for_each(|(pin, _, new)| pin.write(|_| *new));
        result
    }

    fn chore(&mut self, chore: Chore) -> Result<(), Stop> {
        self.model.chore(chore)
    }

    fn heed_assertions(&mut self, heeded: bool) {
        self.model.heed_assertions(heeded);
    }

    fn has_finished(&self) -> bool {
        self.model.has_finished()
    }

    fn take_printed(&mut self, into: &mut Vec<u8>) {
        self.model.take_printed(into);
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.model.finish()
    }
}

/// The batch on Verilator, and on Icarus if it suits.
fn build(batch: &Batch) -> (Arc<dyn Rtl>, Option<Arc<dyn Rtl>>) {
    let text = batch.verilog();
    let budget = Budget::default();
    let mut recipe = Recipe::new("batch");
    recipe.inline = Some(("batch.sv".into(), text.clone()));
    let crate::verilated::Built { folder: library, ports, .. } =
        verilator::builder(budget).unwrap().build_in_full(&recipe).unwrap();
    let on_icarus = || {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let recipe = Recipe::new("batch").file(file.path());
        Arc::new(icarus::build_recipe(&recipe, &ports, budget).unwrap()).within(None)
    };
    (Arc::new(Library::open(&library).unwrap()), batch.suits_icarus().then(on_icarus))
}

/// A line for each design on which two runs differ.
fn differences(batch: &Batch, ours: &[Step], theirs: &[Step]) -> Vec<String> {
    assert_eq!(ours.len(), theirs.len());
    let first_difference = |number: usize| {
        let own = |(outputs, lines): &Step| {
            let lines = lines.iter().filter(|line| line.starts_with(&format!("{number}.")));
            format!("{:08x} {:?}", outputs[number], lines.collect::<Vec<_>>())
        };
        let mut steps = ours.iter().zip(theirs).enumerate().filter(|(_, (a, b))| a != b);
        let (step, (ours, theirs)) = steps.find(|(_, (a, b))| own(a) != own(b))?;
        Some(format!(
            "step {step}: {} for {} in\n{}",
            own(ours),
            own(theirs),
            batch.designs[number]
        ))
    };
    (0..batch.designs.len()).filter_map(first_difference).collect()
}

#[test]
fn generated_designs_give_the_same_values_on_every_path() {
    let (batches, size) = match std::env::var("COSIM_DESIGNS") {
        Ok(count) => (count.parse::<usize>().unwrap().div_ceil(LARGE_BATCH), LARGE_BATCH),
        Err(_) => (FAMILIES.len(), QUICK_BATCH),
    };
    let mut failures = Vec::new();
    let mut on_fast_path = 0;
    let mut on_icarus = 0;
    for seed in 0..batches {
        let batch = Batch::new(seed, size);
        let (fast, icarus) = build(&batch);
        let mut engine = fast.start(&PowerUp::default()).unwrap();
        let clock = engine.pins().iter().find(|pin| pin.info().name == "clk").unwrap().clone();
        on_fast_path += size * usize::from(engine.edge(&clock).is_some());
        on_icarus += size * usize::from(icarus.is_some());

        let plain = plain(&fast, false);
        let mut peers = vec![("eval", &plain, Stimulus::Wild), ("eval", &plain, Stimulus::Orderly)];
        peers.extend(icarus.as_ref().map(|icarus| ("Icarus", icarus, Stimulus::Orderly)));
        for (name, peer, stimulus) in peers {
            let found = differences(&batch, &run(&fast, stimulus), &run(peer, stimulus));
            failures.extend(found.first().map(|first| {
                let count = found.len();
                let features = &batch.features;
                format!(
                    "batch {seed} {features:?}, {stimulus:?}: {count} differ from {name}\n{first}"
                )
            }));
        }
    }
    println!("{} designs: {on_fast_path} on the fast path, {on_icarus} on Icarus", batches * size);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(on_fast_path > 0, "no design took the fast path, so nothing was compared");
}

#[test]
fn a_path_that_applies_inputs_late_is_found() {
    let batch = Batch::new(0, QUICK_BATCH);
    let (model, _) = build(&batch);
    let [right, late] = [false, true].map(|late| run(&plain(&model, late), Stimulus::Wild));
    assert!(!differences(&batch, &right, &late).is_empty());
}
