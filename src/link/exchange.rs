//! Requests that are repeated until the board answers them.

use super::WRAPPED;
use super::frame::{Body, DELIMITER, Decoder, MAX_BODY, MAX_OVERHEAD, Question, Reply, VERSION};
use super::port::{MOST_WAITS, Port, WAIT};
use crate::{Error, Result};
use std::hash::{BuildHasher, RandomState};

/// A line may let each request through in the end, and still be too slow to use. So each lost try
/// adds to a count, and each reply takes from it. Once a reply has come damaged, a lost try weighs
/// as much as a reply. Until then it weighs less, since a virtual board may only be slow.
const REPLY_WEIGHT: u32 = 8;
const MOST_LOSSES: u32 = 120 * REPLY_WEIGHT;
/// Below this, a frame is mostly its own header.
const MIN_BURST: usize = 16;
const FOR_NOISE: &str = "try another cable, or a bitstream with a lower baud rate";

/// A conversation with the bridge of one design.
pub struct Exchange {
    port: Port,
    design: String,
    decoder: Decoder,
    tag: u16,
    /// The most bytes to send or ask for at once. Noise shrinks it, so that frames get through.
    burst: usize,
    greeted: bool,
    losses: u32,
    has_noise: bool,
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
            losses: 0,
            has_noise: false,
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
        let mut heard = false;
        for _ in 0..MOST_WAITS {
            let frame = request(self.burst).encode(self.tag);
            if !self.port.write(&frame)? {
                break;
            } else if let Some(reply) = self.listen(frame.len(), &mut heard)? {
                self.burst = (self.burst + self.burst / 4).min(MAX_BODY);
                self.losses = self.losses.saturating_sub(REPLY_WEIGHT);
                return Ok(reply);
            }
            self.burst = (self.burst / 2).max(MIN_BURST);
            self.losses += if self.has_noise { REPLY_WEIGHT } else { 1 };
            if self.losses > MOST_LOSSES {
                let error = self.error("is on too noisy a line: most requests get no intact reply");
                return Err(error.help(FOR_NOISE));
            }
        }
        Err(self.no_reply(heard))
    }

    /// The reply to a request of `sent` bytes, unless silence or too many other bytes come first.
    fn listen(&mut self, sent: usize, heard: &mut bool) -> Result<Option<Reply>> {
        let longest = MAX_OVERHEAD + if self.greeted { self.burst } else { 0 };
        let mut count = 0;
        // A late reply to the request before may come first.
        while count <= 2 * longest {
            let on_line = MAX_OVERHEAD + if count == 0 { sent } else { 0 };
            let bytes = self.port.read(self.port.line_time(on_line) + WAIT)?;
            if bytes.is_empty() {
                break;
            }
            *heard = true;
            count += bytes.len();
            let mut own = None;
            for byte in bytes {
                let reply = self.decoder.push(byte);
                self.has_noise |= self.greeted && byte == DELIMITER && reply.is_none();
                own = reply.filter(|reply| reply.tag == self.tag).or(own);
            }
            if own.is_some() {
                return Ok(own);
            }
        }
        Ok(None)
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
            (true, true) => {
                self.error("is on too noisy a line: no reply came through intact").help(FOR_NOISE)
            }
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
