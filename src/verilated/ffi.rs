//! A running Verilated model.

use super::{Direction, Pin, PortInfo};
use crate::harness::{Engine, PowerUp};
use crate::{Error, Result, Stop};
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

type Eval = unsafe extern "C" fn(*mut c_void, time: u64) -> bool;

/// Mirrors `cosim::Api` in cpp/cosim.h. An `int` result is 0 or an `errno`.
#[repr(C)]
pub struct Api {
    create: unsafe extern "C" fn(
        seed: c_int,
        ports: *mut *mut u8,
        rises: *mut Option<Eval>,
    ) -> *mut c_void,
    eval: Eval,
    eval_bare: Eval,
    destroy: unsafe extern "C" fn(*mut c_void),
    why_ended: unsafe extern "C" fn(*mut c_void) -> *const c_char,
    printed: unsafe extern "C" fn(*mut c_void, size: *mut usize) -> *const u8,
    clear_printed: unsafe extern "C" fn(*mut c_void),
    heed_assertions: unsafe extern "C" fn(*mut c_void, heeded: bool),
    open_waves: unsafe extern "C" fn(*mut c_void, path: *const c_char) -> c_int,
    dump_waves: unsafe extern "C" fn(*mut c_void, time: u64) -> c_int,
    close_waves: unsafe extern "C" fn(*mut c_void) -> c_int,
    write_coverage: unsafe extern "C" fn(*mut c_void, path: *const c_char),
}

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
    /// For each pin that the design uses only as a clock, what runs one cycle of it.
    rises: Vec<Option<Eval>>,
    vcd: Option<PathBuf>,
    coverage: Option<PathBuf>,
}

impl Instance {
    /// # Safety
    /// `ports` must be those that `api` was built with, in order.
    pub unsafe fn start(api: &'static Api, ports: &[PortInfo], power_up: &PowerUp) -> Result<Self> {
        let (mut addresses, mut rises) = (vec![null_mut(); ports.len()], vec![None; ports.len()]);
        // Random first values would count as toggles.
        let seed = power_up.seed.filter(|_| power_up.coverage.is_none());
        // Verilator takes a positive `int`; 0 asks for zeros.
        let seed = seed.map_or(0, |seed| (seed % c_int::MAX as u64) as c_int + 1);
        // SAFETY: both arrays have a slot for each port.
        let raw = unsafe { (api.create)(seed, addresses.as_mut_ptr(), rises.as_mut_ptr()) };
        let handle = Rc::new(Handle { api, raw });
        // SAFETY: the addresses point into the object that `handle` owns.
        let pin = |(info, address): (&PortInfo, _)| unsafe {
            Pin::new(info.clone(), address, handle.clone())
        };
        let pins: Vec<_> = ports.iter().zip(addresses).map(pin).collect();
        for input in pins.iter().filter(|pin| pin.info.direction == Direction::Input) {
            input.write(|_| 0);
        }
        let (vcd, coverage) = (power_up.vcd.map(Into::into), power_up.coverage.map(Into::into));
        let instance = Self { handle, pins, rises, vcd, coverage };
        if let Some(path) = &instance.vcd {
            // SAFETY: see `Handle`.
            instance.check_waves(unsafe { (api.open_waves)(raw, c_path(path)?.as_ptr()) })?;
        }
        Ok(instance)
    }

    fn check_waves(&self, errno: c_int) -> Result<()> {
        match &self.vcd {
            Some(path) if errno != 0 => {
                Err(Error::file("write", path, std::io::Error::from_raw_os_error(errno)))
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
        let (Handle { api, raw }, handle) = (&*self.handle, self.handle.clone());
        Some(Edge { rise: self.rises[index]?, settle: api.eval_bare, raw: *raw, handle })
    }

    fn heed_assertions(&mut self, heeded: bool) {
        // SAFETY: see `Handle`.
        unsafe { (self.handle.api.heed_assertions)(self.handle.raw, heeded) }
    }

    fn has_finished(&self) -> bool {
        self.handle.ending().starts_with('$') && self.handle.complaint().is_none()
    }

    fn take_printed(&mut self, into: &mut Vec<u8>) {
        let printed = self.handle.with_printed(|printed| {
            into.extend_from_slice(printed);
            !printed.is_empty()
        });
        if printed {
            // SAFETY: see `Handle`.
            unsafe { (self.handle.api.clear_printed)(self.handle.raw) }
        }
    }

    fn dump(&mut self, time: u64) -> Result<()> {
        if self.vcd.is_none() {
            return Ok(());
        }
        // SAFETY: see `Handle`; the waves are open.
        self.check_waves(unsafe { (self.handle.api.dump_waves)(self.handle.raw, time) })
    }

    fn finish(self: Box<Self>) -> Result<()> {
        static RUNS: AtomicU64 = AtomicU64::new(0);
        if let Some(folder) = &self.coverage {
            let run = RUNS.fetch_add(1, Ordering::Relaxed);
            let path = folder.join(format!("{}-{run}.dat", std::process::id()));
            // Verilator would say nothing of a file that it cannot write.
            std::fs::write(&path, "").map_err(|e| Error::file("write", &path, e))?;
            // SAFETY: see `Handle`.
            unsafe { (self.handle.api.write_coverage)(self.handle.raw, c_path(&path)?.as_ptr()) }
        }
        // SAFETY: see `Handle`.
        self.check_waves(unsafe { (self.handle.api.close_waves)(self.handle.raw) })
    }
}

impl Handle {
    fn with_printed<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        let mut size = 0;
        // SAFETY: see `Handle`; the text stays put until the model next runs.
        read(unsafe { std::slice::from_raw_parts((self.api.printed)(self.raw, &mut size), size) })
    }

    /// What ended the simulation; empty while it runs.
    fn ending(&self) -> String {
        // SAFETY: see `Handle`; the result is a C string.
        unsafe { CStr::from_ptr((self.api.why_ended)(self.raw)) }.to_string_lossy().into()
    }

    /// The message that `$error`, `$fatal` or an assertion printed just before it stopped.
    fn complaint(&self) -> Option<String> {
        let printed = self.with_printed(|printed| String::from_utf8_lossy(printed).into_owned());
        let start = printed.rfind("%Error").max(printed.rfind("%Fatal"))?;
        self.ending().starts_with("$stop").then(|| printed[start..].trim_end().into())
    }

    #[cold]
    fn why_ended(&self) -> Stop {
        let complaint = self.complaint().map(|text| format!("\n{text}")).unwrap_or_default();
        Stop::Fault(format!("the design ended the simulation: {}{complaint}", self.ending()))
    }
}

/// Makes a whole clock cycle out of one `eval`, for a design that waits only on the rising edge.
pub struct Edge {
    rise: Eval,
    settle: Eval,
    raw: *mut c_void,
    handle: Rc<Handle>,
}

impl Edge {
    #[inline(always)]
    pub fn rise(&self, time: u64) -> Result<(), Stop> {
        self.call(self.rise, time)
    }

    #[inline(always)]
    pub fn settle(&self, time: u64) -> Result<(), Stop> {
        self.call(self.settle, time)
    }

    #[inline(always)]
    fn call(&self, eval: Eval, time: u64) -> Result<(), Stop> {
        // SAFETY: see `Handle`.
        if unsafe { eval(self.raw, time) } { Ok(()) } else { Err(self.handle.why_ended()) }
    }
}

fn c_path(path: &Path) -> Result<CString> {
    CString::new(path.as_os_str().as_encoded_bytes()).map_err(|e| Error::file("write", path, e))
}
