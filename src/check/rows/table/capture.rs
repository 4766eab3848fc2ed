//! A VCD or FST as a table: the values that the design's clock would have sampled.

use super::file::TableFile;
use crate::hdl::interface::{Control, Interface};
use crate::hdl::rows::Slot;
use crate::{Error, Result};
use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;
use wellen::simple::Waveform;
use wellen::{Signal, SignalRef};

pub struct Capture {
    path: PathBuf,
    waves: Waveform,
    /// Those that have signals.
    scopes: Vec<Scope>,
}

struct Scope {
    name: String,
    /// Each under the name of the port that it may stand for, and with its width.
    signals: Vec<(String, SignalRef, u32)>,
}

/// A port, and what was recorded of it.
struct Trace<'a> {
    slot: &'a Slot,
    signal: &'a Signal,
    is_input: bool,
}

pub fn is_capture(path: &Path) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("vcd") || end.eq_ignore_ascii_case("fst"))
}

/// The reader panics on some damaged files, and a release cannot catch that. Nothing else runs yet.
fn guarded<T>(path: &Path, work: impl FnOnce() -> T) -> T {
    let error = Error::file("read", path, "it is damaged");
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |_| {
        let _ = writeln!(std::io::stderr(), "error: {error}");
        std::process::exit(2)
    }));
    let result = work();
    std::panic::set_hook(usual);
    result
}

/// The reader would pass over such a part of the waves.
fn refuse_falling_time(path: &Path, file: File) -> Result<()> {
    let mut latest = 0;
    for (number, line) in (1..).zip(BufReader::new(file).split(b'\n')) {
        let line = line.map_err(|e| Error::file("read", path, e))?;
        let first = line.trim_ascii_start().split(u8::is_ascii_whitespace).next();
        let digits = first.and_then(|word| str::from_utf8(word.strip_prefix(b"#")?).ok());
        match digits.and_then(|digits| digits.parse::<u64>().ok()) {
            Some(time) if time < latest => {
                return Err(Error::new(format_args!(
                    "{}:{number}: the time goes back from {latest} to {time}",
                    path.display()
                )));
            }
            time => latest = time.unwrap_or(latest),
        }
    }
    Ok(())
}

impl Capture {
    /// `port` gives the name that a signal has in the design.
    pub fn open(path: &Path, scope: Option<&str>, port: impl Fn(&str) -> String) -> Result<Self> {
        crate::formats::in_use::protect(path)?;
        let file = File::open(path).map_err(|e| Error::file("read", path, e))?;
        if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("vcd")) {
            refuse_falling_time(path, file)?;
        }
        let options = wellen::LoadOptions { multi_thread: false, ..Default::default() };
        let waves = guarded(path, || wellen::simple::read_with_options(path, &options));
        let waves = waves.map_err(|e| Error::file("read", path, e))?;
        let hierarchy = waves.hierarchy();
        let signal = |var: wellen::VarRef| {
            let var = &hierarchy[var];
            Some((
                port(var.name(hierarchy).trim_start_matches('\\')),
                var.signal_ref(),
                var.length()?,
            ))
        };
        let outermost =
            Scope { name: String::new(), signals: hierarchy.vars().filter_map(signal).collect() };
        let inner = hierarchy.iter_scopes().map(|scope| Scope {
            name: scope.full_name(hierarchy),
            signals: scope.vars(hierarchy).filter_map(signal).collect(),
        });
        let mut scopes: Vec<_> =
            inner.chain([outermost]).filter(|it| !it.signals.is_empty()).collect();
        let known = listed(scopes.iter());
        if let Some(name) = scope {
            let is_exact = scopes.iter().any(|it| it.name == name);
            scopes.retain(|it| {
                it.name == name || !is_exact && it.name.ends_with(&format!(".{name}"))
            });
        }
        if scopes.is_empty() {
            let place = scope.map(|name| format!(" in `{name}`, but only in {known}"));
            return Err(Error::new(format_args!(
                "{} has no signals{}",
                path.display(),
                place.unwrap_or_default()
            )));
        }
        Ok(Self { path: path.into(), waves, scopes })
    }

    /// The names that may be ports, if the scope is known.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let signals =
            self.scopes.iter().filter(|_| self.scopes.len() == 1).flat_map(|it| &it.signals);
        signals.map(|(name, ..)| &**name)
    }

    /// The table for a design with this `interface`, and a line that says how it was made.
    pub fn table(&mut self, interface: &Interface) -> Result<(TableFile, String)> {
        let slots: Vec<_> = interface.inputs.iter().chain(&interface.outputs).collect();
        let count =
            |scope: &Scope| slots.iter().filter(|slot| scope.signal(slot).is_some()).count();
        let most = self.scopes.iter().map(count).max();
        self.scopes.retain(|scope| Some(count(scope)) == most);
        let signals =
            self.scopes.iter().flat_map(|it| slots.iter().filter_map(|slot| it.signal(slot)));
        let signals: Vec<_> = signals.map(|(signal, _)| signal).collect();
        guarded(&self.path, || self.waves.load_signals(&signals));
        let scope = &self.scopes[0];
        let traces = self.traces(scope, interface)?;
        // A testbench and its design often have the same signals.
        for other in &self.scopes[1..] {
            let same = |(a, b): (&Trace, &Trace)| {
                a.slot.port == b.slot.port && a.changes().eq(b.changes())
            };
            if !self
                .traces(other, interface)
                .is_ok_and(|others| traces.iter().zip(&others).all(same))
            {
                let error =
                    self.error(format_args!("the ports are in {}", listed(self.scopes.iter())));
                return Err(error.help("choose one with --scope"));
            }
        }
        let times = self.waves.time_table();
        let write = |inputs_lead| {
            let mut rows = Rows {
                traces: &traces,
                interface,
                times,
                out: BufWriter::new(NamedTempFile::new()?),
                inputs_lead,
                unknown: 0,
                has_tie: false,
            };
            let how = rows.write_all()?;
            std::io::Result::Ok((rows.out.into_inner()?, how, rows.unknown, rows.has_tie))
        };
        let failed = |error| Error::file("make a table of", &self.path, error);
        let (copy, how, unknown, has_tie) = write(false).map_err(failed)?;
        let mut table = TableFile::of_capture(&self.path, copy)?;
        if has_tie {
            let (copy, ..) = write(true).map_err(failed)?;
            table.with_early_inputs = Some(TableFile::of_capture(&self.path, copy)?.into());
        }
        let mut remark = format!("read   {} {how}", self.path.display());
        if !scope.name.is_empty() {
            let _ = write!(remark, ", from `{}`", scope.name);
        }
        let absent = interface.outputs.iter().filter(|slot| scope.signal(slot).is_none());
        absent.for_each(|slot| remark += &format!("; it lacks the output `{}`", slot.port));
        if unknown > 0 {
            let rows = crate::report::plural(unknown, "row");
            let _ = write!(remark, "; nothing is compared in {rows} with an unknown input");
        }
        Ok((table, remark))
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format_args!("{}: {cause}", self.path.display()))
    }

    fn traces<'a>(&'a self, scope: &Scope, interface: &'a Interface) -> Result<Vec<Trace<'a>>> {
        let inputs = interface.inputs.iter().map(|slot| (slot, true));
        let mut traces = Vec::new();
        for (slot, is_input) in inputs.chain(interface.outputs.iter().map(|slot| (slot, false))) {
            let Slot { port, width, .. } = slot;
            let found = scope.signal(slot);
            match found.and_then(|(signal, own)| Some((self.waves.get_signal(signal)?, own))) {
                Some((signal, own)) if own == *width => {
                    traces.push(Trace { slot, signal, is_input })
                }
                Some((_, own)) => {
                    return Err(self.error(format_args!(
                        "`{port}` has the width {own}, but the port has the width {width}"
                    )));
                }
                None if port.contains('.') => {
                    return Err(self.error("waves do not show who drives an inout port"));
                }
                None if is_input => {
                    let error = self.error(format_args!(
                        "`{}` has no signal for the input `{port}`",
                        scope.name
                    ));
                    return Err(
                        error.help("give --scope, or pair two names with --map SIGNAL=PORT")
                    );
                }
                None => {}
            }
        }
        Ok(traces)
    }
}

fn listed<'a>(scopes: impl Iterator<Item = &'a Scope>) -> String {
    scopes.take(20).map(|scope| format!("`{}`", scope.name)).collect::<Vec<_>>().join(", ")
}

impl Scope {
    fn signal(&self, slot: &Slot) -> Option<(SignalRef, u32)> {
        let exact = self.signals.iter().find(|it| it.0 == slot.port);
        let found =
            exact.or_else(|| self.signals.iter().find(|it| it.0.eq_ignore_ascii_case(&slot.port)));
        found.map(|&(_, signal, width)| (signal, width))
    }
}

impl Trace<'_> {
    fn changes(&self) -> impl Iterator<Item = (u32, Option<String>)> {
        self.signal.iter_changes().map(|(step, value)| (step, value.to_bit_string()))
    }

    /// Its bits, each 0, 1 or x, once all that happens in time `step` is over.
    fn bits(&self, step: u32) -> String {
        let plain = |bit| match bit {
            '0' | 'l' | 'L' => '0',
            '1' | 'h' | 'H' => '1',
            _ => 'x',
        };
        let bits = self
            .signal
            .get_offset(step)
            .and_then(|at| self.signal.get_value_at(&at, at.elements - 1).to_bit_string());
        bits.map_or("x".repeat(self.slot.width as usize), |bits| bits.chars().map(plain).collect())
    }
}

struct Rows<'a> {
    traces: &'a [Trace<'a>],
    interface: &'a Interface,
    times: &'a [u64],
    out: BufWriter<NamedTempFile>,
    /// An input that changes together with an edge counts as changed before it.
    inputs_lead: bool,
    /// There is such an input.
    has_tie: bool,
    /// The rows with an input that is `x` or `z`.
    unknown: usize,
}

impl Rows<'_> {
    /// The inputs after `step`, with those that are unknown at rest, and whether there are such.
    fn inputs(&self, step: u32) -> (Vec<u32>, bool) {
        let mut row = self.interface.idle.clone();
        let mut has_unknown = false;
        for trace in self.traces.iter().filter(|trace| trace.is_input) {
            for (place, bit) in (0..).zip(trace.bits(step).chars().rev()) {
                has_unknown |= bit == 'x';
                (bit != 'x').then(|| trace.slot.set(&mut row, place, bit == '1'));
            }
        }
        (row, has_unknown)
    }

    /// A row with `inputs`, which expects the outputs after the step `expected`, if any.
    fn write(&mut self, time: u32, inputs: &[u32], expected: Option<u32>) -> std::io::Result<()> {
        write!(self.out, "{}", self.times[time as usize])?;
        for trace in self.traces {
            let bit = |place| if trace.slot.bit(inputs, place) { '1' } else { '0' };
            let bits = match trace.is_input {
                true => Some((0..trace.slot.width).rev().map(bit).collect()),
                false => expected.map(|step| trace.bits(step)),
            };
            write!(self.out, ",{}", bits.map_or("x".into(), |bits: String| format!("0b{bits}")))?;
        }
        writeln!(self.out)
    }

    /// The row for the moment just before `step`, or for the end.
    fn write_before(&mut self, step: u32, compares: bool) -> std::io::Result<Vec<u32>> {
        let (inputs, has_unknown) = self.inputs(step - 1);
        self.unknown += usize::from(compares && has_unknown);
        let time = step.min(self.times.len() as u32 - 1);
        self.write(time, &inputs, (compares && !has_unknown).then_some(step - 1))?;
        Ok(inputs)
    }

    fn write_all(&mut self) -> std::io::Result<&'static str> {
        let names: Vec<_> = self.traces.iter().map(|trace| &*trace.slot.port).collect();
        writeln!(self.out, "<time>,{}", names.join(","))?;
        let Interface { clocks, resets, .. } = self.interface;
        let inputs = self.traces.iter().filter(|trace| trace.is_input);
        let steps: BTreeSet<_> = inputs.flat_map(|it| it.signal.time_indices()).copied().collect();
        let steps = steps.iter().copied().filter(|&step| step > 0);
        if clocks.is_empty() {
            let end = Some(self.times.len() as u32).filter(|&end| end > 0);
            // Outputs may not have settled if the waves end with a change of the inputs.
            let end = end.filter(|&end| steps.clone().next_back() != Some(end - 1));
            for step in steps.chain(end) {
                self.write_before(step, true)?;
            }
            return Ok("just before each change of an input");
        }
        let mut has_edge = false;
        for step in steps {
            let [(old, _), (new, _)] = [step - 1, step].map(|step| self.inputs(step));
            let moves = |line: &&Control| line.level(&old) != line.level(&new);
            let acts = |clock: &Control| clock.level(&new) || clock.acts_between_edges;
            let is_edge = clocks.iter().filter(moves).any(acts);
            if !clocks
                .iter()
                .chain(resets.iter().filter(|it| it.acts_between_edges))
                .any(|it| moves(&it))
            {
                continue;
            }
            has_edge |= is_edge;
            let mut inputs = self.write_before(step, is_edge)?;
            let mut early = new.clone();
            clocks.iter().for_each(|clock| clock.set(&mut early, clock.level(&old)));
            self.has_tie |= is_edge && early != old;
            // Usually the clocks change first, since inputs that change with them come from their edge.
            if self.inputs_lead {
                inputs = early;
                self.write(step, &inputs, None)?;
            }
            clocks.iter().for_each(|clock| clock.set(&mut inputs, clock.level(&new)));
            self.write(step, &inputs, None)?;
        }
        match has_edge {
            true => Ok("just before each edge of the clock"),
            false => Err(std::io::Error::other("the clock never changes")),
        }
    }
}
