//! Seeded cases in one call, and the report of the first that fails.

use super::samples::Samples;
use super::shrink::{Trial, simplest, without_chunks};
use super::{Observer, Rig, Sim, lockstep};
use crate::{Error, Model, Ports, Rng, Stop};
use std::fmt::{self, Debug, Display};
use std::mem::discriminant;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

const SEED_VARIABLE: &str = "COSIM_SEED";
/// Unless the rig has a limit of its own, a case that takes more cycles is a hang.
const CYCLES_PER_CASE: u64 = 10_000_000;
/// Shrinking stops after this many cycles in all. Powering up counts as some, too.
const CYCLES_FOR_SHRINKING: u64 = 100_000_000;
const CYCLES_PER_POWER_UP: u64 = 5_000;
const SHOWN_STEPS: usize = 40;

/// Why [`Rig::fuzz`] failed. It displays as a report, with the ports around the failure.
///
/// ```
/// # fn show(failure: cosim::Failure) {
/// println!("seed {} fails in {} steps: {}", failure.seed(), failure.steps().len(), failure.stop());
/// # }
/// ```
pub struct Failure(Box<Report>);

struct Report {
    stop: Stop,
    seed: u64,
    steps: Vec<String>,
    steps_at_first: usize,
    samples: Samples,
    waves: Option<PathBuf>,
    note: Option<String>,
    repeat: String,
}

impl Failure {
    fn new(stop: Stop, seed: u64) -> Self {
        let command = test_name().map_or("cargo run".into(), |name| format!("cargo test {name}"));
        let repeat = format!("{SEED_VARIABLE}={seed} {command}");
        Self(Box::new(Report {
            stop,
            seed,
            steps: Default::default(),
            steps_at_first: Default::default(),
            samples: Default::default(),
            waves: Default::default(),
            note: Default::default(),
            repeat,
        }))
    }

    /// What ended the shrunk case.
    pub fn stop(&self) -> &Stop {
        &self.0.stop
    }

    /// The seed of the case.
    pub fn seed(&self) -> u64 {
        self.0.seed
    }

    /// The steps of the shrunk case, each as `Debug` shows it.
    pub fn steps(&self) -> &[String] {
        &self.0.steps
    }

    /// The file with the waves of the shrunk case.
    pub fn waves(&self) -> Option<&Path> {
        self.0.waves.as_deref()
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Report { stop, seed, steps, steps_at_first, samples, waves, note, repeat } = &*self.0;
        if let Stop::Error(error) = stop {
            return write!(f, "{error}");
        }
        writeln!(f, "seed {seed} fails: {stop}\n")?;
        writeln!(f, "the case, shrunk from {steps_at_first} steps to {}:", steps.len())?;
        steps.iter().take(SHOWN_STEPS).try_for_each(|step| writeln!(f, "  {step}"))?;
        if steps.len() > SHOWN_STEPS {
            writeln!(f, "  and {} more", steps.len() - SHOWN_STEPS)?;
        }
        writeln!(f, "\n{samples}\n")?;
        note.iter().try_for_each(|note| writeln!(f, "note:   {note}"))?;
        waves.iter().try_for_each(|path| writeln!(f, "waves:  {}", path.display()))?;
        write!(f, "repeat: {repeat}")
    }
}

/// A test that returns `Err` is printed with `Debug`.
impl Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}

/// Cargo's test harness names each thread after its test.
fn test_name() -> Option<String> {
    std::thread::current().name().filter(|name| *name != "main").map(Into::into)
}

/// An event that displays as `Debug` shows it.
#[derive(PartialEq)]
struct Shown<E>(E);

impl<E: Debug> Display for Shown<E> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

struct Showing<'a, E>(&'a mut dyn Observer<Shown<E>>);

impl<E> Observer<E> for Showing<'_, E> {
    fn observe(&mut self, cycle: u64, event: E) -> Result<(), Stop> {
        self.0.observe(cycle, Shown(event))
    }
}

/// A failed `assert!` in a testbench fails its case like any other fault.
fn catching(testbench: impl FnOnce() -> Result<(), Stop>) -> Result<(), Stop> {
    catch_unwind(AssertUnwindSafe(testbench)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(Stop::Fault(format!("the testbench panicked: {text}")))
    })
}

impl Rig {
    /// Runs `cases` random cases, one for each seed from the rig's own up, in lock step with a
    /// golden model. The first case that fails is shrunk, and run again with waves.
    ///
    /// A case is a list of steps, which `generate` makes. `golden` gives the events that it should
    /// cause, and `testbench` drives it and observes the events that it does cause. Both must
    /// accept a case from which steps were removed.
    ///
    /// Waves go to the file of [`Self::waves`], or else to the folder `cosim-out`. A case may take
    /// 10 million cycles, unless [`Self::max_cycles`] says otherwise. If the environment variable
    /// `COSIM_SEED` is set, only that seed runs.
    ///
    /// ```
    /// # use cosim::{Failure, Input, Model, Output, Rig};
    /// # struct Ports { clk: Input<bool, 1>, d: Input<u8, 8>, q: Output<u8, 8> }
    /// # impl cosim::Ports for Ports {
    /// #     fn bind(b: &cosim::__private::Binder) -> cosim::Result<Self> {
    /// #         Ok(Self { clk: b.port("clk")?, d: b.port("d")?, q: b.port("q")? })
    /// #     }
    /// # }
    /// # fn test(model: &Model) -> Result<(), Failure> {
    /// // A register gives back each byte that goes into it.
    /// let (generate, golden) = (|rng: &mut cosim::Rng| rng.bytes(50), <[u8]>::to_vec);
    /// Rig::new(1).fuzz(model, 100, generate, golden, |sim, dut: &Ports, bytes, observer| {
    ///     sim.clock(&dut.clk, 50_000_000);
    ///     for &byte in bytes {
    ///         dut.d.set(byte);
    ///         sim.tick()?;
    ///         observer.observe(sim.cycle(), dut.q.get())?;
    ///     }
    ///     Ok(())
    /// })
    /// # }
    /// ```
    pub fn fuzz<P: Ports, S: Clone + Debug, E: PartialEq + Debug>(
        &self,
        model: &Model,
        cases: u64,
        generate: impl Fn(&mut Rng) -> Vec<S>,
        golden: impl Fn(&[S]) -> Vec<E>,
        testbench: impl Fn(&mut Sim, &P, &[S], &mut dyn Observer<E>) -> Result<(), Stop>,
    ) -> Result<(), Failure> {
        let run = |rig: &Rig, steps: &[S]| {
            let result = lockstep(golden(steps).into_iter().map(Shown), |observer| {
                rig.run(model, |sim, dut| {
                    catching(|| testbench(sim, dut, steps, &mut Showing(observer)))
                })
            });
            // An event is missing only once the run is over.
            result.map_err(|mut stop| {
                if let Stop::Mismatch(mismatch) = &mut stop
                    && mismatch.observed.is_empty()
                {
                    mismatch.cycle = rig.cycles();
                }
                stop
            })
        };
        let first = self.seed.unwrap_or_default();
        let (first, cases) =
            seeds(first, cases).map_err(|error| Failure::new(error.into(), first))?;
        for seed in (0..cases).map(|case| first.wrapping_add(case)) {
            let steps = generate(&mut Rng::new(seed));
            match run(&self.for_case(seed), &steps) {
                Ok(()) => {}
                Err(stop @ Stop::Error(_)) => return Err(Failure::new(stop, seed)),
                Err(stop) => return Err(self.examine(model, Failure::new(stop, seed), steps, run)),
            }
        }
        Ok(())
    }

    fn for_case(&self, seed: u64) -> Self {
        let limit = if self.max_cycles == u64::MAX { CYCLES_PER_CASE } else { self.max_cycles };
        let mut rig = Self::new(seed).max_cycles(limit);
        rig.plusargs.clone_from(&self.plusargs);
        rig
    }

    /// Shrinks the case while it fails in the same way, and runs it once more to show it.
    fn examine<S: Clone + Debug>(
        &self,
        model: &Model,
        mut failure: Failure,
        steps: Vec<S>,
        run: impl Fn(&Rig, &[S]) -> Result<(), Stop>,
    ) -> Failure {
        let report = &mut *failure.0;
        let mut rig = self.for_case(report.seed);
        let mut spent = 0;
        report.steps_at_first = steps.len();
        let trial = |steps: Vec<S>| {
            if spent >= CYCLES_FOR_SHRINKING {
                return Trial::GiveUp;
            }
            let stop = run(&rig, &steps).err();
            spent = spent.saturating_add(CYCLES_PER_POWER_UP + rig.cycles());
            let is_same =
                stop.is_some_and(|stop| discriminant(&stop) == discriminant(&report.stop));
            if is_same { Trial::Taken(steps) } else { Trial::Rejected }
        };
        let steps = simplest(steps, |steps| Box::new(without_chunks(steps)), trial);
        report.steps = steps.iter().map(|step| format!("{step:?}")).collect();

        let Err(stop) = run(&rig, &steps) else {
            report.note =
                Some("it passed when run again, so the test depends on more than its seed".into());
            return failure;
        };
        let cycle =
            if let Stop::Mismatch(mismatch) = &stop { mismatch.cycle } else { rig.cycles() };
        let path = self.vcd.clone().unwrap_or_else(|| {
            let name = test_name().map_or(model.top.into(), |name| name.replace("::", "-"));
            Path::new("cosim-out").join(format!("{name}.seed-{}.vcd", report.seed))
        });
        let _ = path.parent().map(std::fs::create_dir_all);
        (report.stop, rig.focus, rig.vcd) = (stop, Some(cycle), Some(path));
        if let Err(Stop::Error(error)) = run(&rig, &steps) {
            (report.note, rig.vcd) = (Some(error.to_string()), None);
            let _ = run(&rig, &steps);
        }
        (report.samples, report.waves) = (rig.take_views().samples, rig.vcd);
        failure
    }
}

/// The first seed to run, and how many.
fn seeds(first: u64, cases: u64) -> Result<(u64, u64), Error> {
    match std::env::var_os(SEED_VARIABLE).filter(|text| !text.is_empty()) {
        Some(text) => match text.to_string_lossy().parse() {
            Ok(seed) => Ok((seed, 1)),
            Err(_) => Err(Error::new(format_args!(
                "{SEED_VARIABLE} must be a whole number, not {text:?}"
            ))),
        },
        None if cases == 0 => Err(Error::new("`fuzz` needs at least one case")),
        None => Ok((first, cases)),
    }
}
