//! One case on the board: commands stream out while records stream back, in constant memory.

use super::command::Command;
use super::exchange::Exchange;
use super::frame::{Body, MAX_BODY, Question, Status};
use crate::{Result, Stop};
use std::collections::VecDeque;

/// The records that a design gives for a list of commands.
pub struct Playback<'a> {
    exchange: &'a mut Exchange,
    commands: Box<dyn Iterator<Item = Command> + 'a>,
    /// Command bytes that the board has not accepted yet, and the offset of the first.
    unsent: Vec<u8>,
    offset: u16,
    room: u16,
    /// Record bytes that the caller has not read yet, and the offset of the next to come.
    unread: VecDeque<u8>,
    acked: u16,
    status: Status,
    /// A board that is working without a word must be taking steps, and only so many were sent.
    steps_left: i64,
}

impl<'a> Playback<'a> {
    pub(super) fn start(
        exchange: &'a mut Exchange,
        commands: Box<dyn Iterator<Item = Command> + 'a>,
    ) -> Result<Self> {
        Ok(Self {
            room: exchange.reset()?,
            exchange,
            commands,
            unsent: Vec::new(),
            offset: 0,
            unread: VecDeque::new(),
            acked: 0,
            status: Status::Idle,
            steps_left: 0,
        })
    }

    /// The next record, or `None` once every command is played.
    pub fn record<const BYTES: usize>(&mut self) -> Result<Option<[u8; BYTES]>, Stop> {
        self.next("the design to take a step")
    }

    /// The next record, which must come, and shows `what`.
    pub fn due<const BYTES: usize>(&mut self, what: &str) -> Result<[u8; BYTES], Stop> {
        self.next(what)?.ok_or_else(|| Stop::Hang(format!("the run ended before {what}")))
    }

    fn next<const BYTES: usize>(&mut self, what: &str) -> Result<Option<[u8; BYTES]>, Stop> {
        while self.unread.len() < BYTES {
            self.top_up();
            match self.status {
                Status::Stuck => {
                    return Err(Stop::Hang(format!(
                        "waited 65536 of the board's cycles for {what}"
                    )));
                }
                Status::Idle if self.unsent.is_empty() && self.unread.is_empty() => {
                    return Ok(None);
                }
                Status::Idle if self.unsent.is_empty() => {
                    return Err(self.exchange.violation().into());
                }
                _ => self.exchange()?,
            }
        }
        Ok(Some([(); BYTES].map(|()| self.unread.pop_front().unwrap_or_default())))
    }

    fn top_up(&mut self) {
        while self.unsent.len() < MAX_BODY {
            let Some(command) = self.commands.next() else { break };
            command.encode(&mut self.unsent);
            self.steps_left += i64::from(command.steps());
        }
    }

    fn exchange(&mut self) -> Result<()> {
        let sendable = &self.unsent[..self.unsent.len().min(self.room.into())];
        let reply = self.exchange.ask(|burst| Question::Exchange {
            offset: self.offset,
            acked: self.acked,
            limit: burst as u16,
            commands: &sendable[..sendable.len().min(burst)],
        })?;
        let Body::Records(records) = reply.body else {
            return Err(self.exchange.error("restarted in mid-run").help("check its power"));
        };

        let accepted = usize::from(reply.received.wrapping_sub(self.offset));
        let plausible = match reply.status {
            _ if accepted > sendable.len() => false,
            _ if accepted > 0 || !records.is_empty() => true,
            Status::Idle => sendable.is_empty() && reply.room > 0,
            Status::Working => {
                self.steps_left -= 1;
                self.steps_left >= 0
            }
            Status::Stuck => true,
        };
        if !plausible {
            return Err(self.exchange.violation());
        }

        self.unsent.drain(..accepted);
        self.offset = reply.received;
        self.room = reply.room;
        self.acked = self.acked.wrapping_add(records.len() as u16);
        self.unread.extend(records);
        self.status = reply.status;
        Ok(())
    }
}
