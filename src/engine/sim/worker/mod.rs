//! A Verilated model in a child process. A model can spin for ever or crash within one
//! evaluation, and reads its files from the working directory.
//!
//! The testbench runs beside the model, so a cycle costs no message. The worker sends the events
//! that it observes in batches, and waits after each for leave to go on. It never learns what is
//! expected: comparing is the parent's.

mod child;
mod rows;

pub use child::{Outbox, serve};

use super::Cost;
use super::piped::broke_down;
use super::process::{Process, Role, Scratch, keep_waves};
use crate::error::Kind;
use crate::harness::Views;
use crate::request::Budget;
use crate::verilated::{Built, PortInfo};
use crate::{Error, Result, Rig, Stop};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

/// One case to run.
#[derive(Serialize, Deserialize)]
pub struct Order {
    pub design: String,
    pub is_dut: bool,
    pub case: Vec<u8>,
    library: OsString,
    seed: Option<u64>,
    max_cycles: u64,
    focus: Option<u64>,
    waves: bool,
    coverage: Option<OsString>,
    budget: Budget,
}

#[derive(Serialize, Deserialize)]
enum Reply {
    /// Each with its cycle. The parent answers with a `bool`: whether to go on.
    Events(Vec<u8>),
    /// The answer to a block of rows.
    Rows { outputs: Bytes, printed: Bytes, stop: Option<Ending> },
    /// With no cycles, the worker was stuck, and has left.
    End { stop: Option<Ending>, cycles: Option<u64>, views: Views },
}

/// Bytes that are sent in one piece, and not one by one as those of a `Vec` are.
struct Bytes(Vec<u8>);

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|bytes| Self(bytes.into()))
    }
}

/// A [`Stop`] on its way to the parent.
#[derive(Serialize, Deserialize)]
enum Ending {
    Hang(String),
    Fault(String),
    Skip(String),
    Stuck(String),
    Error(String),
}

impl From<Stop> for Ending {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Hang(text) => Self::Hang(text),
            Stop::Fault(text) => Self::Fault(text),
            Stop::Skip(text) => Self::Skip(text),
            Stop::Error(error) if error.kind() == Kind::Stuck => Self::Stuck(error.to_string()),
            other => Self::Error(other.to_string()),
        }
    }
}

impl From<Ending> for Stop {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Hang(text) => Self::Hang(text),
            Ending::Fault(text) => Self::Fault(text),
            Ending::Skip(text) => Self::Skip(text),
            Ending::Stuck(text) => Error::of_kind(Kind::Stuck, text).into(),
            Ending::Error(text) => Error::new(text).into(),
        }
    }
}

/// A message, after its length.
fn frame(message: &impl Serialize) -> Vec<u8> {
    let body = postcard::to_stdvec(message).expect("messages are plain data");
    [&(body.len() as u64).to_le_bytes()[..], &body].concat()
}

/// How a run in a worker ended.
pub struct Driven {
    pub result: Result<(), Stop>,
    pub cycles: Option<u64>,
    pub views: Views,
}

/// A built model, and the processes that have it loaded.
pub struct Workers {
    library: PathBuf,
    pub ports: Vec<PortInfo>,
    pub cost: Cost,
    tables: Vec<(String, PathBuf)>,
    budget: Budget,
    idle: Mutex<Vec<(Process, Scratch)>>,
}

impl Workers {
    pub fn new(built: Built, tables: Vec<(String, PathBuf)>, budget: Budget) -> Self {
        let Built { folder: library, ports, work } = built;
        Self {
            library,
            ports,
            cost: Cost::on_verilator(work),
            tables,
            budget,
            idle: Mutex::default(),
        }
    }

    /// Runs `case` on the testbench of `design`, as `rig` says, and hands its events to `observe`.
    pub fn drive<E: DeserializeOwned>(
        &self,
        (design, case): (&str, &impl Serialize),
        (rig, allowed): (&Rig, Option<Duration>),
        mut observe: impl FnMut(u64, E) -> Result<(), Stop>,
    ) -> Driven {
        let order = self.order(design, case, rig);
        let mut take = |mut events: &[u8]| {
            while !events.is_empty() {
                let ((cycle, event), rest) =
                    postcard::take_from_bytes(events).map_err(Error::new)?;
                observe(cycle, event)?;
                events = rest;
            }
            Ok(())
        };
        let failed = |stop| Driven { result: Err(stop), cycles: None, views: Views::default() };
        self.exchange(&order, rig, allowed, &mut take).unwrap_or_else(failed)
    }

    fn order(&self, design: &str, case: &impl Serialize, rig: &Rig) -> Order {
        Order {
            design: design.into(),
            is_dut: rig.is_dut,
            case: postcard::to_stdvec(case).expect("cases are plain data"),
            library: self.library.clone().into(),
            seed: rig.seed,
            max_cycles: rig.max_cycles,
            focus: rig.focus,
            waves: rig.vcd.is_some(),
            coverage: rig.coverage.clone().map(Into::into),
            budget: self.budget,
        }
    }

    /// An idle worker, or else a new one.
    fn take_worker(&self, coverage: Option<&Path>) -> Result<(Process, Scratch)> {
        let spare = self.idle.lock().expect("the pool is not used while panicking").pop();
        spare.map_or_else(|| self.start(coverage), Ok)
    }

    fn put_back(&self, worker: (Process, Scratch)) {
        self.idle.lock().expect("the pool is not used while panicking").push(worker);
    }

    fn exchange(
        &self,
        order: &Order,
        rig: &Rig,
        allowed: Option<Duration>,
        take: &mut dyn FnMut(&[u8]) -> Result<(), Stop>,
    ) -> Result<Driven, Stop> {
        let (mut process, scratch) = self.take_worker(rig.coverage.as_deref())?;
        let limit = time_limit(&mut process, allowed);
        process.send(&frame(order));
        let mut received = Vec::new();
        let mut taken = Ok(());
        loop {
            match self.next_reply(&mut process, &mut received, limit)? {
                Reply::Events(events) => {
                    taken = taken.and_then(|()| take(&events));
                    process.send(&frame(&taken.is_ok()));
                }
                Reply::Rows { .. } => unreachable!("no rows were sent"),
                Reply::End { stop, cycles, views } => {
                    if let Some((vcd, layout)) = rig.vcd.as_ref().zip(views.layout.as_ref()) {
                        keep_waves(&scratch, vcd).and_then(|()| layout.save(vcd))?;
                    }
                    if cycles.is_some() {
                        self.put_back((process, scratch));
                    }
                    let result = taken.and(stop.map_or(Ok(()), |stop| Err(stop.into())));
                    return Ok(Driven { result, cycles, views });
                }
            }
        }
    }

    fn start(&self, coverage: Option<&Path>) -> Result<(Process, Scratch)> {
        let scratch = Scratch::new(&self.tables)?;
        let mut command = scratch.command(std::env::current_exe().map_err(Error::new)?);
        let writable: Vec<_> = coverage.into_iter().chain([scratch.path()]).collect();
        Ok((Process::start(command.arg("worker"), Role::Worker(&writable), self.budget)?, scratch))
    }

    /// It is an error if the time of `process` reaches `limit` first.
    fn next_reply(
        &self,
        process: &mut Process,
        received: &mut Vec<u8>,
        limit: Duration,
    ) -> Result<Reply, Stop> {
        loop {
            if let Some((length, rest)) = received.split_first_chunk()
                && let Some(body) = rest.get(..u64::from_le_bytes(*length) as usize)
            {
                let reply = postcard::from_bytes(body);
                let size = length.len() + body.len();
                received.drain(..size);
                return Ok(reply.map_err(Error::new)?);
            }
            match process.read(received, limit)? {
                None => return Err(self.budget.out_of_time("Verilator").into()),
                Some(0) => {
                    let status = process.status()?;
                    return Err(broke_down(super::Tool::Verilator, status, "", self.budget).into());
                }
                Some(_) => {}
            }
        }
    }
}

/// The time of a worker at which a run that starts now has used all that is `allowed`.
fn time_limit(process: &mut Process, allowed: Option<Duration>) -> Duration {
    process.time().saturating_add(allowed.unwrap_or(Duration::MAX))
}
