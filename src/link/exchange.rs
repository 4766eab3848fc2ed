//! Requests that are repeated until the board answers them.

use super::WRAPPED;
use super::frame::{Body, Decoder, MAX_BODY, MAX_OVERHEAD, Question, Reply, VERSION};
use super::port::Port;
use crate::{Error, Result};
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

/// Silence, beyond the line's own time, after which a request is repeated. A USB adapter can add
/// 16 ms.
const SILENCE: Duration = Duration::from_millis(50);
/// How long one request may go unanswered, beyond the time of two full frames.
const PATIENCE: Duration = Duration::from_secs(3);
/// Below this, a frame is mostly its own header.
const MIN_BURST: usize = 16;

/// A conversation with the bridge of one design.
pub struct Exchange {
    port: Port,
    design: String,
    decoder: Decoder,
    tag: u16,
    /// The most bytes to send or ask for at once. Noise shrinks it, so that frames get through.
    burst: usize,
    greeted: bool,
}

impl Exchange {
    /// Fails unless the board holds `design`, and speaks this version.
    pub fn open(port: Port, design: &str) -> Result<Self> {
        let mut exchange = Self {
            port,
            design: design.to_owned(),
            decoder: Decoder::default(),
            // Replies to an earlier host may still be on their way.
            tag: RandomState::new().hash_one(()) as u16,
            burst: MAX_BODY,
            greeted: false,
        };
        exchange.reset()?;
        Ok(exchange)
    }

    /// Resets the design and both streams. Returns the room for commands.
    pub fn reset(&mut self) -> Result<u16> {
        let reply = self.ask(|_| Question::Reset)?;
        let Body::Greeting { version, design } = reply.body else { return Err(self.violation()) };
        let holds = if version != VERSION {
            format!("speaks version {version} of the protocol, not {VERSION}")
        } else if design != self.design && design.starts_with(WRAPPED) {
            "holds a module with other ports".into()
        } else if design != self.design && self.design.starts_with(WRAPPED) {
            format!("holds the design `{design}`, not your module")
        } else if design != self.design {
            format!("holds the design `{design}`, not `{}`", self.design)
        } else {
            self.greeted = true;
            return Ok(reply.room);
        };
        Err(self.error(&holds).help(self.how_to_flash()))
    }

    /// The reply to a request, which `request` makes anew for each try, within a size.
    pub fn ask<'a>(&mut self, request: impl Fn(usize) -> Question<'a>) -> Result<Reply> {
        self.tag = self.tag.wrapping_add(1);
        let give_up = Instant::now() + PATIENCE + self.port.line_time(2 * MAX_BODY);
        let mut heard = false;
        while Instant::now() < give_up {
            let frame = request(self.burst).encode(self.tag);
            let mut retry = self.after(frame.len());
            self.port.write(&frame, give_up)?;
            loop {
                let bytes = self.port.read(retry.min(give_up))?;
                if bytes.is_empty() {
                    break;
                }
                let replies = bytes.into_iter().filter_map(|byte| self.decoder.push(byte));
                if let Some(reply) = replies.filter(|reply| reply.tag == self.tag).last() {
                    self.burst = (self.burst + self.burst / 4).min(MAX_BODY);
                    return Ok(reply);
                }
                // The board does not listen while it talks.
                heard = true;
                retry = retry.max(self.after(0));
            }
            self.burst = (self.burst / 2).max(MIN_BURST);
        }
        Err(self.no_reply(heard))
    }

    /// When a reply should have begun, if `bytes` go out now.
    fn after(&self, bytes: usize) -> Instant {
        Instant::now() + self.port.line_time(bytes + MAX_OVERHEAD) + SILENCE
    }

    fn no_reply(&self, heard: bool) -> Error {
        let baud = self.port.baud();
        match (self.greeted, heard) {
            (false, false) => self
                .error(&format!("is silent at {baud} baud"))
                .help(self.how_to_flash())
                .help("--baud must match the bitstream, and a board with no bridge needs --raw"),
            (false, true) => self
                .error(&format!("sends bytes, but no intact greeting, at {baud} baud"))
                .help("check the port, the cable, and that --baud matches the bitstream"),
            (true, false) => {
                self.error("stopped answering in mid-run").help("check its cable and its power")
            }
            (true, true) => self
                .error("is on too noisy a line: no reply came through intact")
                .help("try another cable, or a bitstream with a lower baud rate"),
        }
    }

    fn how_to_flash(&self) -> String {
        match self.design.starts_with(WRAPPED) {
            true => {
                "run `cosim wrap` on your module, build that folder, and flash the board with it"
                    .into()
            }
            false => format!("flash it with `scripts/bitstream {} BOARD --flash`", self.design),
        }
    }

    /// For an intact reply that cannot be true.
    pub fn violation(&self) -> Error {
        self.error("broke the protocol: its reply does not fit the request")
    }

    pub fn error(&self, predicate: &str) -> Error {
        Error::new(format_args!("the board on {} {predicate}", self.port))
    }
}
