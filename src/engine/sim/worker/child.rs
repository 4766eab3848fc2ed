//! The worker's own side.

use super::{Order, Reply, frame, rows};
use crate::engine::sim::VCD;
use crate::engine::sim::process::{Clock, MOMENT, write_afresh};
use crate::harness::Views;
use crate::request::Budget;
use crate::verilated::{Chore, Edge, Engine, Library, Pin, PowerUp, Rtl};
use crate::{Error, Observer, Result, Rig, Stop};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{Read, Write};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

/// Batches start small, so that a run ends soon after an early difference, and then double.
const BATCH_BYTES: Range<usize> = 64..32 << 10;

/// Odd while the model is being evaluated.
static EVALUATIONS: AtomicU64 = AtomicU64::new(0);

/// What the running case and its watchdog share.
struct Shared {
    parent: UnixStream,
    batch: Vec<u8>,
    budget: Budget,
}

impl Shared {
    fn receive<T: DeserializeOwned>(&mut self) -> Option<T> {
        postcard::from_bytes(&self.receive_bytes()?).ok()
    }

    fn receive_bytes(&mut self) -> Option<Vec<u8>> {
        let mut length = [0; 8];
        self.parent.read_exact(&mut length).ok()?;
        let mut body = vec![0; u64::from_le_bytes(length) as usize];
        self.parent.read_exact(&mut body).ok().map(|()| body)
    }

    /// Sends the batch, and says whether the parent wants more.
    fn flush(&mut self) -> bool {
        let events = Reply::Events(std::mem::take(&mut self.batch));
        self.parent.write_all(&frame(&events)).is_ok() && self.receive() == Some(true)
    }

    fn end(&mut self, stop: Option<Stop>, cycles: Option<u64>, views: Views) {
        self.flush();
        let _ = self.parent.write_all(&frame(&Reply::End {
            stop: stop.map(Into::into),
            cycles,
            views,
        }));
    }
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().expect("the worker does not panic")
}

/// Takes a testbench's events to the parent.
pub struct Outbox<'a> {
    shared: &'a Mutex<Shared>,
    batch_bytes: usize,
}

impl<E: Serialize> Observer<E> for Outbox<'_> {
    fn observe(&mut self, cycle: u64, event: E) -> Result<(), Stop> {
        let mut shared = lock(self.shared);
        postcard::to_io(&(cycle, event), &mut shared.batch).map_err(Error::new)?;
        if shared.batch.len() < self.batch_bytes {
            return Ok(());
        }
        self.batch_bytes = BATCH_BYTES.end.min(2 * self.batch_bytes);
        if shared.flush() { Ok(()) } else { Err(Stop::Skip("the verdict is in".into())) }
    }
}

/// Runs each order with `drive`, until the parent goes.
pub fn serve(drive: impl Fn(&Order, &Rig, &mut Outbox) -> Result<(), Stop>) -> Result<()> {
    // The design may read its standard input, so the socket must move from there.
    let take_socket = || -> std::io::Result<_> {
        let socket = std::io::stdin().as_fd().try_clone_to_owned()?;
        rustix::stdio::dup2_stdin(std::fs::File::open("/dev/null")?)?;
        Ok(UnixStream::from(socket))
    };
    let parent = take_socket().map_err(Error::new)?;
    let budget = Budget::default();
    let shared = Arc::new(Mutex::new(Shared { parent, batch: Vec::new(), budget }));
    let watched = shared.clone();
    std::thread::spawn(move || watch(&watched));

    let mut loaded: Option<Arc<Watched>> = None;
    loop {
        let Some(order) = lock(&shared).receive::<Order>() else { return Ok(()) };
        lock(&shared).budget = order.budget;
        let mut rig = Rig::new(0).max_cycles(order.max_cycles);
        (rig.seed, rig.focus, rig.is_dut) = (order.seed, order.focus, order.is_dut);
        (rig.vcd, rig.coverage) =
            (order.waves.then(|| VCD.into()), order.coverage.clone().map(Into::into));
        let open = || Library::open(order.library.as_ref()).map(Watched).map(Arc::new);
        let result = loaded.clone().map_or_else(open, Ok).map_err(Stop::from).and_then(|library| {
            rig.rtl = Some(loaded.insert(library).clone());
            if order.design == rows::ROWS {
                let answer = |reply: &Reply| drop(lock(&shared).parent.write_all(&frame(reply)));
                return rows::play(&order, &rig, || lock(&shared).receive_bytes(), answer);
            }
            drive(&order, &rig, &mut Outbox { shared: &shared, batch_bytes: BATCH_BYTES.start })
        });
        lock(&shared).end(result.err(), Some(rig.cycles()), rig.take_views());
    }
}

/// Ends the process when one evaluation takes too long, or the parent is gone.
fn watch(shared: &Mutex<Shared>) {
    let parent = rustix::process::getppid();
    let mut clock = Clock::new(std::process::id(), false);
    let mut seen = 0;
    let mut since = Duration::ZERO;
    while rustix::process::getppid() == parent {
        std::thread::sleep(MOMENT);
        let count = EVALUATIONS.load(Relaxed);
        if count != seen || count.is_multiple_of(2) {
            seen = count;
            since = clock.time();
            continue;
        }
        let mut shared = lock(shared);
        if clock.time().saturating_sub(since) > shared.budget.step()
            && EVALUATIONS.load(Relaxed) == seen
        {
            let stuck = shared.budget.stuck("Verilator");
            shared.end(Some(stuck.into()), None, Views::default());
            break;
        }
    }
    std::process::exit(0);
}

#[inline(always)]
pub(super) fn counted<T>(evaluate: impl FnOnce() -> T) -> T {
    let count = EVALUATIONS.load(Relaxed);
    EVALUATIONS.store(count + 1, Relaxed);
    let result = evaluate();
    EVALUATIONS.store(count + 2, Relaxed);
    result
}

/// A model whose evaluations are counted. Whoever takes its fast path must count for itself.
struct Watched<T = Library>(T);

impl Rtl for Watched {
    fn start(&self, power_up: &PowerUp) -> Result<Box<dyn Engine>> {
        if let Some((name, text)) = power_up.load {
            write_afresh(name.as_ref(), text)?;
        }
        Ok(Box::new(Watched(self.0.start(power_up)?)))
    }
}

impl Engine for Watched<Box<dyn Engine>> {
    fn pins(&self) -> &[Pin] {
        self.0.pins()
    }

    fn eval(&mut self, time: Range<u64>) -> Result<(), Stop> {
        counted(|| self.0.eval(time))
    }

    fn edge(&mut self, clock: &Pin) -> Option<Edge> {
        self.0.edge(clock)
    }

    fn chore(&mut self, chore: Chore) -> Result<(), Stop> {
        counted(|| self.0.chore(chore))
    }

    fn heed_assertions(&mut self, heeded: bool) {
        self.0.heed_assertions(heeded);
    }

    fn has_finished(&self) -> bool {
        self.0.has_finished()
    }

    fn take_printed(&mut self, into: &mut Vec<u8>) {
        self.0.take_printed(into);
    }

    fn dump(&mut self, time: u64) -> Result<()> {
        self.0.dump(time)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.finish()
    }
}
