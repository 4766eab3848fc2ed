//! One run of a simulator: requests go out, and replies are picked from all that it prints.

use super::{Piped, broke_down};
use crate::engine::sim::process::{
    Process, Scratch, check_temporary_room, keep_waves, lacks_memory,
};
use crate::verilated::PowerUp;
use crate::{Result, Stop};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// A design may print this much in one step; about as much is kept for a testbench to collect.
const MAX_PRINTED: usize = 4 << 20;

pub struct Conversation {
    pub design: Arc<Piped>,
    /// The processor time that the whole run may take.
    allowed: Duration,
    process: Process,
    scratch: Scratch,
    vcd: Option<PathBuf>,
    /// Steps not yet sent, a line each.
    requests: Vec<u8>,
    unanswered: usize,
    /// Output that is not yet a whole line.
    received: Vec<u8>,
    pub printed: Vec<u8>,
    pub heeds_assertions: bool,
    pub finished: bool,
}

impl Conversation {
    pub fn start(
        design: &Arc<Piped>,
        power_up: &PowerUp,
        allowed: Option<Duration>,
    ) -> Result<Self> {
        let (process, scratch) = design.launch(power_up)?;
        Ok(Self {
            design: design.clone(),
            vcd: power_up.vcd.map(Into::into),
            heeds_assertions: true,
            allowed: allowed.unwrap_or(Duration::MAX),
            process,
            scratch,
            requests: Default::default(),
            unanswered: Default::default(),
            received: Default::default(),
            printed: Default::default(),
            finished: Default::default(),
        })
    }

    /// Applies the input `bits` for `picoseconds`. Only a step that `replies` may take no time.
    pub fn request(&mut self, picoseconds: u64, bits: impl Iterator<Item = u8>, replies: bool) {
        let _ = write!(self.requests, "{}{picoseconds} ", if replies { "" } else { "-" });
        self.requests.extend(bits.chain(*b"0\n"));
        self.unanswered += usize::from(replies);
    }

    pub fn send(&mut self) {
        self.process.send(&self.requests);
        self.requests.clear();
    }

    /// Gives `take` the output bits of each reply that is due. It says whether assertions count
    /// from there on.
    pub fn replies(&mut self, mut take: impl FnMut(&[u8]) -> bool) -> Result<(), Stop> {
        let design = self.design.clone();
        let mark = design.mark.as_bytes();
        let mut since = self.process.time();
        let mut in_step = 0;
        while self.unanswered > 0 {
            if self.printed.len() > MAX_PRINTED {
                self.printed.drain(..MAX_PRINTED / 2);
            }
            let step_limit = since + design.patience;
            match self.process.read(&mut self.received, step_limit.min(self.allowed))? {
                None if step_limit < self.allowed => {
                    return Err(design.budget.stuck(design.tool()).into());
                }
                None => return Err(design.budget.out_of_time(design.tool()).into()),
                Some(0) => return Err(self.why_ended()),
                Some(size) => in_step += size,
            }
            if in_step > MAX_PRINTED {
                return Err(Stop::Fault("the design floods its log within one cycle".into()));
            }
            let whole =
                self.received.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
            for line in self.received[..whole].split_inclusive(|&byte| byte == b'\n') {
                let at = line.windows(mark.len()).position(|window| window == mark);
                let text = &line[..at.unwrap_or(line.len())];
                self.printed.extend_from_slice(text);
                if let Some(at) = at {
                    self.heeds_assertions = take(&line[at + mark.len()..]);
                    self.unanswered = self.unanswered.saturating_sub(1);
                    in_step = 0;
                } else if self.heeds_assertions
                    && let Some(complaint) =
                        (design.conventions.complaint)(&String::from_utf8_lossy(text))
                {
                    return Err(Stop::Fault(format!("the design reports an error at {complaint}")));
                }
            }
            self.received.drain(..whole);
            since = if in_step == 0 { self.process.time() } else { since };
        }
        Ok(())
    }

    fn why_ended(&mut self) -> Stop {
        let Piped { conventions, budget, .. } = &*self.design;
        let printed = String::from_utf8_lossy(&self.printed);
        let cause = printed.lines().find(|line| (conventions.is_fatal)(line));
        let status = match check_temporary_room().and_then(|()| self.process.status()) {
            Ok(status) => status,
            Err(error) => return error.into(),
        };
        match cause {
            Some(cause) if status.code().is_some() && !lacks_memory(&printed) => {
                Stop::Fault(format!("the design ended the simulation\n{cause}"))
            }
            // A simulator that cannot load the design says why, and does not end well.
            _ if !status.success() || !self.design.can_finish => {
                broke_down(conventions.tool, status, &printed, *budget).into()
            }
            _ => {
                self.finished = true;
                Stop::Fault("the design ended the simulation: it called $finish or the like".into())
            }
        }
    }

    pub fn finish(mut self) -> Result<()> {
        let Some(path) = self.vcd.take() else { return Ok(()) };
        // The end of its input makes the simulator complete the file and leave.
        self.process.read_to_end(self.design.budget.step() / 5)?;
        keep_waves(&self.scratch, &path)
    }
}
