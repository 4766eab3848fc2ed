//! A board with no bridge: bytes in, bytes out, and then it needs a reset.

use super::port::{MOST_WAITS, Port, WAIT};
use crate::{Error, Result};
use std::io::{self, IsTerminal};

/// A line with no frames, and so no defence against noise.
pub struct RawLine(pub(super) Port);

impl RawLine {
    /// Sends `input`, and returns what comes back before the line falls silent or `limit` is passed.
    /// If nothing comes and a user is there to ask, has them reset the board and tries once more.
    pub fn ask(
        &mut self,
        input: &[u8],
        limit: usize,
        is_complete: impl Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>> {
        let mut answer = self.try_once(input, limit, &is_complete)?;
        if answer.is_empty() && io::stdin().is_terminal() && io::stderr().is_terminal() {
            eprint!("No answer from {}. Press the board's reset button, then Enter: ", self.0);
            io::stdin().read_line(&mut String::new()).map_err(Error::new)?;
            answer = self.try_once(input, limit, &is_complete)?;
        }
        if answer.is_empty() {
            let port = &self.0;
            let baud = port.baud();
            return Err(Error::new(format_args!("the board on {port} is silent at {baud} baud"))
                .help("reset it before each case; leave out --raw if it has the bridge"));
        }
        Ok(answer)
    }

    fn try_once(
        &mut self,
        input: &[u8],
        limit: usize,
        is_complete: impl Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>> {
        let mut answer = Vec::new();
        if !self.0.write(input)? {
            return Ok(answer);
        }
        // A virtual board can take many times as long as the line to hear all the input.
        let hearing = (8 * self.0.line_time(input.len())).div_duration_f32(WAIT) as u32;
        let mut waits_left = MOST_WAITS + hearing;
        while answer.len() <= limit && waits_left > 0 {
            let bytes = self.0.read(WAIT)?;
            if bytes.is_empty() && !answer.is_empty() && is_complete(&answer) {
                return Ok(answer);
            }
            waits_left = if bytes.is_empty() { waits_left - 1 } else { MOST_WAITS };
            answer.extend(bytes);
        }
        // Silence may be the fault of the line or of a busy machine, so it proves nothing.
        if (1..=limit).contains(&answer.len()) {
            let error = Error::new(format_args!(
                "the board on {} stopped answering after {} bytes, before the end of its answer",
                self.0,
                answer.len()
            ));
            return Err(error.help("check its cable, and run the same case in the simulator"));
        }
        Ok(answer)
    }
}
