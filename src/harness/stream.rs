//! Both ends of a ready/valid stream, such as AXI-Stream.
//!
//! A beat passes at a rising edge where valid and ready are both high. A beat may be of any type:
//! a closure puts it on the pins or reads it from them, so `tlast`, `tkeep` and the like need
//! nothing special.
//!
//! [`transfer`] runs one source and one sink. For more, write its loop: in each cycle call `drive`
//! on all ends, then [`Sim::settle`], then `sample` on all ends, then [`Sim::tick`].
//!
//! ```
//! # use cosim::{Input, Output, Sim, Stop, stream::{Sink, Source}};
//! # struct Ports { s_valid: Input<bool, 1>, s_ready: Output<bool, 1>, s_data: Input<u8, 8>,
//! #     m_valid: Output<bool, 1>, m_ready: Input<bool, 1>, m_data: Output<u8, 8> }
//! # fn test(sim: &mut Sim, dut: &Ports) -> Result<(), Stop> {
//! let mut source = Source::new(&dut.s_valid, || dut.s_ready.get(), 1..=9, |byte| dut.s_data.set(byte));
//! let mut sink = Sink::new(|| dut.m_valid.get(), &dut.m_ready, || dut.m_data.get());
//! let mut received = Vec::new();
//! for _ in 0..100 {
//!     source.drive();
//!     sink.drive();
//!     sim.settle()?;
//!     source.sample();
//!     received.extend(sink.sample()?);
//!     sim.tick()?;
//! }
//! assert!(source.is_done() && received.len() == 9);
//! # Ok(()) }
//! ```

use super::{Observer, Sim};
use crate::{Input, Rng, Stop};
use std::fmt::Debug;

/// Says at random in which cycles an end waits.
struct Stalls {
    percent: u8,
    rng: Rng,
}

impl Stalls {
    fn new(percent: u8, seed: u64) -> Self {
        Self { percent: percent.min(99), rng: Rng::new(seed) }
    }

    #[inline(always)]
    fn now(&mut self) -> bool {
        self.percent > 0 && self.rng.below(100) < self.percent.into()
    }
}

/// Sends beats into a design. It never waits for ready before it raises valid, and it holds each
/// beat until the design takes it.
///
/// ```
/// # use cosim::{Input, Output, stream::Source};
/// # struct Ports { tvalid: Input<bool, 1>, tready: Output<bool, 1>, tdata: Input<u8, 8>, tlast: Input<bool, 1> }
/// # fn test(dut: &Ports) {
/// let put = |(data, last)| {
///     dut.tdata.set(data);
///     dut.tlast.set(last);
/// };
/// let beats = [(1, false), (2, true)];
/// let source = Source::new(&dut.tvalid, || dut.tready.get(), beats, put).stalls(30, 1);
/// # }
/// ```
pub struct Source<'a, R, B: Iterator, P> {
    valid: &'a Input<bool, 1>,
    ready: R,
    beats: B,
    put: P,
    /// The beat that goes on the pins next.
    next: Option<B::Item>,
    offering: bool,
    stalls: Stalls,
}

impl<'a, R: Fn() -> bool, B: Iterator, P: FnMut(B::Item)> Source<'a, R, B, P> {
    /// A source of `beats`, each of which `put` sets on the design's inputs.
    pub fn new(
        valid: &'a Input<bool, 1>,
        ready: R,
        beats: impl IntoIterator<IntoIter = B>,
        put: P,
    ) -> Self {
        let mut beats = beats.into_iter();
        let next = beats.next();
        let stalls = Stalls::new(0, 0);
        Self { valid, ready, beats, put, next, offering: false, stalls }
    }

    /// Holds a new beat back in `percent` of the cycles, at most 99, as `seed` decides.
    #[must_use]
    pub fn stalls(self, percent: u8, seed: u64) -> Self {
        Self { stalls: Stalls::new(percent, seed), ..self }
    }

    /// Sets the pins for the next edge, and says whether they offer a beat.
    #[inline(always)]
    pub fn drive(&mut self) -> bool {
        if !self.offering
            && let Some(beat) = self.next.take_if(|_| !self.stalls.now())
        {
            (self.put)(beat);
            (self.next, self.offering) = (self.beats.next(), true);
        }
        self.valid.set(self.offering);
        self.offering
    }

    /// Looks at the pins before the edge, and says whether the design takes a beat at it.
    #[inline(always)]
    pub fn sample(&mut self) -> bool {
        let taken = self.offering && (self.ready)();
        self.offering &= !taken;
        taken
    }

    /// Whether the design has taken every beat.
    #[inline]
    pub fn is_done(&self) -> bool {
        !self.offering && self.next.is_none()
    }
}

/// Takes beats from a design. It is a [`Stop::Fault`] if the design lowers valid, or changes the
/// beat, before the sink has taken it.
///
/// ```
/// # use cosim::{Input, Output, stream::Sink};
/// # struct Ports { tvalid: Output<bool, 1>, tready: Input<bool, 1>, tdata: Output<u8, 8>, tlast: Output<bool, 1> }
/// # fn test(dut: &Ports) {
/// let get = || (dut.tdata.get(), dut.tlast.get());
/// let sink = Sink::new(|| dut.tvalid.get(), &dut.tready, get).stalls(30, 1).waits_for_valid();
/// # }
/// ```
pub struct Sink<'a, V, G, T> {
    valid: V,
    ready: &'a Input<bool, 1>,
    get: G,
    /// The beat that the design offered in vain at the last edge.
    refused: Option<T>,
    waits_for_valid: bool,
    stalls: Stalls,
}

impl<'a, V: Fn() -> bool, G: FnMut() -> T, T: PartialEq + Debug> Sink<'a, V, G, T> {
    /// A sink whose beats `get` reads from the design's outputs.
    pub fn new(valid: V, ready: &'a Input<bool, 1>, get: G) -> Self {
        Self { valid, ready, get, refused: None, waits_for_valid: false, stalls: Stalls::new(0, 0) }
    }

    /// Lowers ready in `percent` of the cycles, at most 99, as `seed` decides. A source with the
    /// same seed stalls in other cycles.
    #[must_use]
    pub fn stalls(self, percent: u8, seed: u64) -> Self {
        Self { stalls: Stalls::new(percent, !seed), ..self }
    }

    /// Raises ready only once it has seen valid, as AXI allows. A design that waits for ready
    /// before it raises valid, which AXI forbids, then gives nothing.
    #[must_use]
    pub fn waits_for_valid(self) -> Self {
        Self { waits_for_valid: true, ..self }
    }

    /// Sets ready for the next edge.
    #[inline(always)]
    pub fn drive(&mut self) {
        let is_willing = !self.waits_for_valid || self.refused.is_some();
        self.ready.set(is_willing && !self.stalls.now());
    }

    /// Looks at the pins before the edge, and gives the beat that passes at it.
    #[inline(always)]
    pub fn sample(&mut self) -> Result<Option<T>, Stop> {
        let offered = (self.valid)().then(&mut self.get);
        if let Some(refused) = self.refused.take().filter(|beat| Some(beat) != offered.as_ref()) {
            return Err(self.broken_rule(refused, offered));
        }
        if self.ready.get() {
            return Ok(offered);
        }
        self.refused = offered;
        Ok(None)
    }

    #[cold]
    fn broken_rule(&self, refused: T, offered: Option<T>) -> Stop {
        let change = match offered {
            Some(beat) => format!("{refused:?} became {beat:?}"),
            None => format!("valid fell, and {refused:?} was not taken"),
        };
        let ready = &self.ready.0.info().name;
        Stop::Fault(format!("the output changed while it waited for {ready}: {change}"))
    }
}

/// Sends all of the source's beats, and reports each beat that the sink takes to `observer`.
///
/// `clocks` are the source's and the sink's, and may be the same. The transfer ends when the design
/// has taken and offered nothing for `patience` cycles of both. That is a [`Stop::Hang`] if the
/// source still has a beat.
///
/// ```
/// # use cosim::{Input, Observer, Output, Sim, Stop, stream::{Sink, Source, transfer}};
/// # struct Ports { wclk: Input<bool, 1>, rclk: Input<bool, 1>, push: Input<bool, 1>, full: Output<bool, 1>,
/// #     wdata: Input<u8, 8>, empty: Output<bool, 1>, pop: Input<bool, 1>, rdata: Output<u8, 8> }
/// # fn test(sim: &mut Sim, dut: &Ports, observer: &mut dyn Observer<u8>) -> Result<(), Stop> {
/// let source = Source::new(&dut.push, || !dut.full.get(), 0..100, |byte| dut.wdata.set(byte));
/// let sink = Sink::new(|| !dut.empty.get(), &dut.pop, || dut.rdata.get());
/// transfer(sim, [&dut.wclk, &dut.rclk], source, sink.stalls(50, 1), 20, observer)
/// # }
/// ```
pub fn transfer<B: Iterator, T: PartialEq + Debug>(
    sim: &mut Sim,
    clocks: [&Input<bool, 1>; 2],
    mut source: Source<impl Fn() -> bool, B, impl FnMut(B::Item)>,
    mut sink: Sink<impl Fn() -> bool, impl FnMut() -> T, T>,
    patience: u64,
    observer: &mut dyn Observer<T>,
) -> Result<(), Stop> {
    clocks.iter().try_for_each(|clock| sim.domain(clock).map(drop))?;
    // For each end, its cycles since the design last did something, but for the source's stalls.
    let mut idle = [0, 0];
    while idle.iter().any(|&cycles| cycles < patience.max(1)) {
        let [sending, receiving] = clocks.map(|clock| sim.rises_next(clock));
        let is_offering = sending && source.drive();
        if receiving {
            sink.drive();
        }
        sim.settle()?;
        let was_taken = sending && source.sample();
        let beat = if receiving { sink.sample()? } else { None };
        idle[0] += u64::from(is_offering || sending && source.is_done());
        idle[1] += u64::from(receiving);
        if was_taken || beat.is_some() || sink.refused.is_some() {
            idle = [0, 0];
        }
        beat.map_or(Ok(()), |beat| observer.observe(sim.cycle(), beat))?;
        sim.next_edge()?;
    }
    if source.is_done() {
        return Ok(());
    }
    let valid = &source.valid.0.info().name;
    Err(Stop::Hang(format!(
        "waited {patience} cycles for the design to take the beat that {valid} offers"
    )))
}
