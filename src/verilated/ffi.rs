//! A running Verilated model.

use super::api::{Api, Cycle, Eval, Start, Text};
use super::{Direction, Pin, PortInfo, Variable};
use crate::verilated::{Chore, Engine, PowerUp};
use crate::waves::Draft;
use crate::{Error, Result, Stop};
use std::collections::BTreeSet;
use std::ffi::{CStr, CString, c_int, c_void};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

/// Owns the C++ object. Every call below passes it to its own `Api` while it lives, and on its
/// own thread, which is all that those functions ask.
struct Handle {
    api: &'static Api,
    raw: *mut c_void,
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: see `Handle`; pins and edges hold it by `Rc`, so none is left.
        unsafe { (self.api.destroy)(self.raw) }
    }
}

pub struct Instance {
    handle: Rc<Handle>,
    pins: Vec<Pin>,
    /// For each pin with edges that the design waits for, a cycle that was compiled for that pin.
    cycles: Vec<Option<Cycle>>,
    waves: Option<Draft>,
    coverage: Option<PathBuf>,
}

impl Instance {
    /// # Safety
    /// `ports` must be those that `api` was built with, in order.
    pub unsafe fn start(api: &'static Api, ports: &[PortInfo], power_up: &PowerUp) -> Result<Self> {
        let mut addresses = vec![null_mut(); ports.len()];
        let mut cycles = vec![None; ports.len()];
        // Random first values would count as toggles.
        let seed = power_up.seed.filter(|_| power_up.coverage.is_none());
        let plusargs = power_up.plusargs.iter().map(|text| c_plusarg(text));
        let plusargs = plusargs.collect::<Result<Vec<_>>>()?;
        let pointers: Vec<_> = plusargs.iter().map(|text| text.as_ptr()).collect();
        let start = Start {
            seed: seed.unwrap_or(0),
            random_registers: seed.is_some(),
            registers_of_ones: power_up.ones,
            plusarg_count: pointers.len() as c_int,
            plusargs: pointers.as_ptr(),
        };
        // SAFETY: both arrays have a slot for each port, and the model copies the plusargs.
        let raw = unsafe { (api.create)(&start, addresses.as_mut_ptr(), cycles.as_mut_ptr()) };
        let handle = Rc::new(Handle { api, raw });
        // SAFETY: the addresses point into the object that `handle` owns.
        let pin = |(info, address): (&PortInfo, _)| unsafe {
            Pin::new(info.clone(), address, handle.clone())
        };
        let pins: Vec<_> = ports.iter().zip(addresses).map(pin).collect();
        for input in pins.iter().filter(|pin| pin.info.direction == Direction::Input) {
            input.write(|_| 0);
        }
        let waves = power_up.vcd.map(Draft::new).transpose()?;
        let coverage = power_up.coverage.map(Into::into);
        let instance = Self { handle, pins, cycles, waves, coverage };
        if let Some(waves) = &instance.waves {
            // SAFETY: see `Handle`.
            instance
                .check_waves(unsafe { (api.open_waves)(raw, c_path(waves.vcd())?.as_ptr()) })?;
        }
        Ok(instance)
    }

    fn check_waves(&self, errno: c_int) -> Result<()> {
        match &self.waves {
            Some(waves) if errno != 0 => {
                Err(Error::file("write", &waves.path, std::io::Error::from_raw_os_error(errno)))
            }
            _ => Ok(()),
        }
    }
}

impl Engine for Instance {
    fn pins(&self) -> &[Pin] {
        &self.pins
    }

    fn eval(&mut self, time: Range<u64>) -> Result<(), Stop> {
        // SAFETY: see `Handle`.
        let running = unsafe { (self.handle.api.eval)(self.handle.raw, time.start) };
        if running { Ok(()) } else { Err(self.handle.why_ended()) }
    }

    fn edge(&mut self, clock: &Pin) -> Option<Edge> {
        let index = self.pins.iter().position(|pin| pin.is(clock))?;
        let Handle { api, raw } = &*self.handle;
        let handle = self.handle.clone();
        let cycle = self.cycles[index].or(api.cycle)?;
        let settle = api.eval_fast?;
        Some(Edge { cycle, settle, clock: clock.address, raw: *raw, handle })
    }

    fn chore(&mut self, chore: Chore) -> Result<(), Stop> {
        let earlier = self.handle.with_text(Text::Printed, <[u8]>::len);
        // SAFETY: see `Handle`.
        if !unsafe { (self.handle.api.do_chore)(self.handle.raw, chore) } {
            return Err(self.handle.why_ended());
        }
        if chore == Chore::RunFinalBlocks {
            // The testbench is over, so nobody else can collect this.
            self.handle.with_text(Text::Printed, |printed| {
                eprint!("{}", String::from_utf8_lossy(printed.get(earlier..).unwrap_or(printed)));
            });
        }
        Ok(())
    }

    fn variables(&self) -> Vec<Variable> {
        let mut count = 0;
        // SAFETY: see `Handle`.
        let table = unsafe { (self.handle.api.signals)(self.handle.raw, &mut count) };
        // SAFETY: the table has `count` entries, which point into the object that `handle` owns.
        let variable = |index| unsafe {
            let raw = &*table.add(index);
            let name = CStr::from_ptr(raw.path).to_string_lossy().into_owned().into();
            let info = PortInfo { name, width: raw.width, direction: Direction::Inout };
            let lowest = i64::from(raw.lowest);
            let length = i64::from(raw.length);
            let indices = (length > 0).then_some(lowest..lowest + length);
            Variable { pin: Pin::new(info, raw.address, self.handle.clone()), indices }
        };
        (0..count).map(variable).collect()
    }

    fn heed_assertions(&mut self, heeded: bool) {
        // SAFETY: see `Handle`.
        unsafe { (self.handle.api.heed_assertions)(self.handle.raw, heeded) }
    }

    fn has_finished(&self) -> bool {
        self.handle.ending().starts_with('$') && self.handle.complaint().is_none()
    }

    fn take_printed(&mut self, into: &mut Vec<u8>) {
        let printed = self.handle.with_text(Text::Printed, |printed| {
            into.extend_from_slice(printed);
            !printed.is_empty()
        });
        if printed {
            // SAFETY: see `Handle`.
            unsafe { (self.handle.api.clear_printed)(self.handle.raw) }
        }
    }

    fn dump(&mut self, time: u64) -> Result<()> {
        if self.waves.is_none() {
            return Ok(());
        }
        // SAFETY: see `Handle`; the waves are open.
        self.check_waves(unsafe { (self.handle.api.dump_waves)(self.handle.raw, time) })
    }

    fn finish(self: Box<Self>) -> Result<()> {
        static RUNS: AtomicU64 = AtomicU64::new(0);
        self.handle.show_warnings();
        if let Some(folder) = &self.coverage {
            let run = RUNS.fetch_add(1, Ordering::Relaxed);
            let path = folder.join(format!("{}-{run}.dat", std::process::id()));
            // Verilator would say nothing of a file that it cannot write.
            std::fs::write(&path, "").map_err(|e| Error::file("write", &path, e))?;
            // SAFETY: see `Handle`.
            unsafe { (self.handle.api.write_coverage)(self.handle.raw, c_path(&path)?.as_ptr()) }
        }
        // SAFETY: see `Handle`.
        self.check_waves(unsafe { (self.handle.api.close_waves)(self.handle.raw) })?;
        self.waves.map_or(Ok(()), Draft::finish)
    }
}

impl Handle {
    fn with_text<R>(&self, text: Text, read: impl FnOnce(&[u8]) -> R) -> R {
        let mut size = 0;
        // SAFETY: see `Handle`; the text stays put until the model next runs.
        read(unsafe {
            std::slice::from_raw_parts((self.api.text)(self.raw, text, &mut size), size)
        })
    }

    fn text(&self, text: Text) -> String {
        self.with_text(text, |bytes| String::from_utf8_lossy(bytes).into_owned())
    }

    /// What ended the simulation; empty while it runs.
    fn ending(&self) -> String {
        self.text(Text::WhyEnded)
    }

    /// Prints the warnings of Verilator's runtime, each once, however many runs give it.
    fn show_warnings(&self) {
        static SHOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
        for line in self.text(Text::Warnings).lines() {
            if SHOWN.lock().is_ok_and(|mut shown| shown.insert(line.into())) {
                eprintln!("warning: {line}");
            }
        }
    }

    /// The message that `$error`, `$fatal` or an assertion printed just before it stopped.
    fn complaint(&self) -> Option<String> {
        let printed = self.text(Text::Printed);
        let start = printed.rfind("%Error").max(printed.rfind("%Fatal"))?;
        self.ending().starts_with("$stop").then(|| printed[start..].trim_end().into())
    }

    #[cold]
    fn why_ended(&self) -> Stop {
        // SAFETY: see `Handle`.
        if unsafe { (self.api.lacks_file)(self.raw) } {
            let here = std::env::current_dir().unwrap_or_default();
            return Error::new(format_args!("$readmem cannot open the file `{}`", self.ending()))
                .help(format_args!("a relative path starts at {}", here.display()))
                .into();
        }
        let complaint = self.complaint().map(|text| format!("\n{text}")).unwrap_or_default();
        Stop::Fault(format!("the design ended the simulation: {}{complaint}", self.ending()))
    }
}

/// The fast path of a design with one clock. `build/schedule.rs` says why it equals `eval`.
pub struct Edge {
    cycle: Cycle,
    settle: Eval,
    clock: *mut u8,
    raw: *mut c_void,
    handle: Rc<Handle>,
}

impl Edge {
    /// Evaluates with the clock low at `fall`, then high at `rise`. False if the design ended.
    #[inline(always)]
    pub fn cycle(&self, fall: u64, rise: u64) -> bool {
        // SAFETY: see `Handle`; `clock` is one of its ports.
        unsafe { (self.cycle)(self.raw, self.clock, fall, rise) }
    }

    /// Evaluates with the clock low.
    #[inline(always)]
    pub fn settle(&self, time: u64) -> Result<(), Stop> {
        // SAFETY: as in `cycle`.
        unsafe { self.clock.write(0) };
        self.evaluate(time)
    }

    /// Evaluates with all inputs as they are.
    #[inline(always)]
    pub fn evaluate(&self, time: u64) -> Result<(), Stop> {
        // SAFETY: see `Handle`.
        let running = unsafe { (self.settle)(self.raw, time) };
        if running { Ok(()) } else { Err(self.handle.why_ended()) }
    }

    /// Why the design ended the simulation, and at what time.
    pub fn ending(&self) -> (Stop, u64) {
        // SAFETY: see `Handle`.
        (self.handle.why_ended(), unsafe { (self.handle.api.time)(self.raw) })
    }
}

fn c_plusarg(text: &str) -> Result<CString> {
    let refuse = |why| Error::new(format_args!("cannot pass the plusarg {text:?}: {why}"));
    match text.trim_start_matches('+') {
        // Some of these end the process.
        name if name.starts_with("verilator+") => {
            Err(refuse("the rig sets Verilator's own options"))
        }
        name => CString::new(format!("+{name}")).map_err(|_| refuse("it has a zero byte")),
    }
}

fn c_path(path: &Path) -> Result<CString> {
    CString::new(path.as_os_str().as_encoded_bytes()).map_err(|e| Error::file("write", path, e))
}
