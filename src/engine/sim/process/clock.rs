//! The time that a process has used. A busy machine, or one that was stopped, adds nothing to it.

use std::time::{Duration, Instant};

/// The clock is read no more often than this.
pub const MOMENT: Duration = Duration::from_millis(100);
/// The unit of time in `/proc`.
const TICK: Duration = Duration::from_millis(10);

pub struct Clock {
    pid: u32,
    /// The time of the processes that it starts counts too.
    with_descendants: bool,
    last_read: Instant,
    working: Duration,
    /// A process that waits for ever must reach its limit too, so an unbroken wait counts.
    blocked: Duration,
}

/// One line of `/proc/PID/stat`.
struct Status {
    pid: u32,
    parent: u32,
    is_asleep: bool,
    /// Its own, and those of the children that it has waited for.
    ticks: u32,
}

impl Status {
    fn of(pid: u32) -> Option<Self> {
        let line = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
        let line = String::from_utf8_lossy(&line);
        // The program's name comes before these, and may hold anything.
        let fields: Vec<_> = line.rsplit_once(") ")?.1.split(' ').collect();
        let ticks = fields.get(11..15)?.iter().filter_map(|field| field.parse::<u32>().ok());
        let is_asleep = matches!(fields[0], "S" | "Z");
        Some(Self { pid, parent: fields[1].parse().ok()?, is_asleep, ticks: ticks.sum() })
    }

    fn of_all() -> Vec<Self> {
        let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
        entries.filter_map(|entry| Self::of(entry.file_name().to_str()?.parse().ok()?)).collect()
    }
}

impl Clock {
    pub fn new(pid: u32, with_descendants: bool) -> Self {
        let last_read = Instant::now();
        Self { pid, with_descendants, last_read, working: Duration::ZERO, blocked: Duration::ZERO }
    }

    /// Where there is no `/proc`, each moment in which this is called counts in full.
    pub fn time(&mut self) -> Duration {
        let interval = if self.with_descendants { 10 * MOMENT } else { MOMENT };
        if self.last_read.elapsed() >= interval {
            self.last_read = Instant::now();
            let processes = self.processes();
            let working = processes.iter().map(|process| TICK * process.ticks).sum();
            let is_blocked =
                working <= self.working && processes.iter().all(|process| process.is_asleep);
            self.blocked = if is_blocked { self.blocked + interval } else { Duration::ZERO };
            self.working = self.working.max(working);
        }
        self.working + self.blocked
    }

    fn processes(&self) -> Vec<Status> {
        let mut family = Vec::from_iter(Status::of(self.pid));
        let mut others = if self.with_descendants { Status::of_all() } else { Vec::new() };
        let mut next = 0;
        while let Some(&Status { pid, .. }) = family.get(next) {
            family.extend(others.extract_if(.., |other| other.parent == pid));
            next += 1;
        }
        family
    }
}
