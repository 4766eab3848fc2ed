//! The course's timer, for a caller who knows only roughly in which cycle each access happens.

use super::record::Window;

const ENABLE: u32 = 1;
const MODE: u32 = 6;
const PERIODIC: u32 = 2;
const INTERRUPTS: u32 = 8;
/// The cycles from the store that starts it until COUNT holds PRESET.
const LOADING: u64 = 3;
/// It takes some cycles to stop, so one that is started again sooner may not load PRESET.
const STOPPING_STEPS: u8 = 4;
/// The request of a periodic timer lasts for one cycle. So many of them may not all be missed.
const PERIODS: u64 = 3;

/// The least and the greatest value.
pub type Bounds = [u32; 2];
const ANY: Bounds = [0, u32::MAX];

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Stopped,
    Started(Window),
    /// It was changed while it ran.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timer {
    /// Before the course supplied the timer, each student wrote one from its description.
    is_supplied: bool,
    control: u32,
    preset: u32,
    state: State,
    /// COUNT when it last stood still.
    count: Bounds,
    /// It may have run out, and only a start clears that.
    may_be_flagged: bool,
    /// Its request may have been high up to this cycle, whatever its state is.
    requests_until: u64,
    stopping: u8,
}

impl Timer {
    pub fn new(is_supplied: bool) -> Self {
        Self {
            is_supplied,
            control: 0,
            preset: 0,
            state: State::Stopped,
            count: [0; 2],
            may_be_flagged: false,
            requests_until: 0,
            stopping: 0,
        }
    }

    /// An instruction has run.
    pub fn step(&mut self) {
        self.stopping = self.stopping.saturating_sub(1);
    }

    /// When COUNT holds PRESET, if it was started in `start`.
    fn loaded(&self, [first, last]: Window) -> Window {
        let slack = if self.is_supplied { 1 } else { 3 };
        [first + LOADING - slack, last + LOADING + slack]
    }

    /// When it first runs out.
    fn expiry(&self) -> Option<Window> {
        let State::Started(start) = self.state else { return None };
        Some(self.loaded(start).map(|cycle| cycle + u64::from(self.preset)))
    }

    fn is_periodic(&self) -> bool {
        self.control & MODE != 0
    }

    fn may_have_expired(&self, cycle: u64) -> bool {
        self.state == State::Unknown || self.expiry().is_some_and(|[first, _]| first <= cycle)
    }

    fn has_finished(&self, cycle: u64) -> bool {
        !self.is_periodic() && self.expiry().is_some_and(|[_, last]| last + 2 < cycle)
    }

    fn count(&self, [first, last]: Window) -> Bounds {
        let loaded = match self.state {
            State::Stopped => return self.count,
            State::Unknown => return ANY,
            State::Started(start) => self.loaded(start),
        };
        let after = |cycles: u64| u64::from(self.preset).saturating_sub(cycles) as u32;
        let least = after(last.saturating_sub(loaded[0]));
        let most = after(first.saturating_sub(loaded[1])).max((!self.is_supplied).into());
        let most = if self.is_periodic() && least == 0 { most.max(self.preset) } else { most };
        match first < loaded[1] {
            true => [least.min(self.count[0]), most.max(self.count[1])],
            false => [least, most],
        }
    }

    /// What the register at `offset` can hold.
    pub fn read(&self, offset: u32, window: Window) -> Bounds {
        let stopped = self.control & !ENABLE;
        let may_stop = !self.is_periodic() || self.state == State::Unknown;
        match offset {
            0 if self.has_finished(window[0]) => [stopped; 2],
            0 if may_stop && self.may_have_expired(window[1]) => [stopped, self.control],
            0 => [self.control; 2],
            4 => [self.preset; 2],
            _ => self.count(window),
        }
    }

    pub fn write(&mut self, offset: u32, value: u32, window @ [first, last]: Window) {
        if self.may_request(window) {
            self.requests_until = last + 1;
        }
        self.count = if self.is_supplied { self.count([first, last + LOADING]) } else { ANY };
        self.may_be_flagged |= self.may_have_expired(last + 1);
        if self.has_finished(first) {
            self.state = State::Stopped;
            self.control &= !ENABLE;
        }
        let is_at_rest = self.state == State::Stopped && self.stopping == 0;
        if offset == 4 {
            self.preset = value;
            if self.state != State::Stopped {
                self.state = State::Unknown;
            }
            return;
        }
        self.control = value & 15;
        if value & ENABLE == 0 {
            self.stopping = if is_at_rest { 0 } else { STOPPING_STEPS };
            self.state = State::Stopped;
        } else if is_at_rest && value & MODE <= PERIODIC {
            self.state = State::Started(window);
            if std::mem::take(&mut self.may_be_flagged) {
                self.requests_until = last + LOADING;
            }
        } else {
            self.state = State::Unknown;
        }
    }

    pub fn may_request(&self, [first, last]: Window) -> bool {
        first <= self.requests_until && self.requests_until > 0
            || self.control & INTERRUPTS != 0
                && (self.may_be_flagged || self.may_have_expired(last))
    }

    pub fn surely_requests(&self, cycle: u64) -> bool {
        self.control & INTERRUPTS != 0 && self.has_finished(cycle)
    }

    /// The cycle by which a CPU must have seen a request, if it has listened `since` a cycle.
    pub fn due(&self, since: u64) -> Option<u64> {
        let [_, last] = self.expiry().filter(|_| self.control & INTERRUPTS != 0)?;
        let period = u64::from(self.preset) + 2 * LOADING;
        Some(since.max(last + 1) + if self.is_periodic() { PERIODS * period } else { 0 })
    }
}
