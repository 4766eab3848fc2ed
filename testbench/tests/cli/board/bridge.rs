//! The bridge RTL against docs/protocol.md, by frames that no well-behaved host sends.
//!
//! The adapter is that of `mips-p3-basic`, used only as a memory and a source of records.

use super::bench::{CRC, VirtualBoard, frame, on_port, read_frame, stuffed};
use serialport::TTYPort;
use std::io::{Read, Write};

const QUEUE: u16 = 4096;
const RECORD: usize = 18;

const IDLE: u8 = 0;
const WORKING: u8 = 1;
const STUCK: u8 = 2;

const RESET_CPU: u8 = 1 << 0;
const RUN: u8 = 1 << 1;
const WRITE_TEXT: u8 = 1 << 2;
const WRITE_DATA: u8 = 1 << 3;
const READ_REGISTER: u8 = 1 << 4;
const READ_DATA: u8 = 1 << 5;

fn command(pins: u8, index: u32, steps: u32, data: &[u8]) -> Vec<u8> {
    let steps = steps | (u32::from(!data.is_empty()) << 31);
    [&[pins, 0], &index.to_le_bytes()[..], &steps.to_le_bytes(), data].concat()
}

/// A command whose records hold the indexes from `first` on.
fn count(first: u32, steps: u32) -> Vec<u8> {
    command(READ_REGISTER, first, steps, &[])
}

fn indexes(records: &[u8]) -> Vec<u32> {
    records
        .chunks(RECORD)
        .map(|record| u32::from_le_bytes(record[4..8].try_into().unwrap()))
        .collect()
}

fn request(kind: u8, tag: u16, [offset, acked, limit]: [u16; 3], commands: &[u8]) -> Vec<u8> {
    let fields = [tag, offset, acked, limit].map(u16::to_le_bytes);
    frame(&[&[kind], fields.as_flattened(), commands].concat())
}

#[derive(Debug, PartialEq)]
struct Reply {
    kind: u8,
    body: Vec<u8>,
    /// Received, room and status.
    tail: (u16, u16, u8),
}

struct Host {
    board: VirtualBoard,
    port: TTYPort,
    tag: u16,
}

impl Host {
    fn at_power_up() -> Self {
        let board = VirtualBoard::start("mips-p3-basic");
        Self { port: board.open(), board, tag: 0x7e00 }
    }

    fn after_reset() -> Self {
        let mut host = Self::at_power_up();
        host.ask(b'R', [0; 3], &[]);
        host
    }

    fn send(&mut self, bytes: &[u8]) {
        self.port.write_all(bytes).unwrap();
    }

    /// The next reply, which must bear the latest tag: so nothing sent in between was answered.
    fn reply(&mut self) -> Reply {
        let frame = read_frame(&mut self.port);
        let (content, crc) = frame.split_last_chunk().unwrap();
        assert_eq!(CRC.checksum(content).to_le_bytes(), *crc);
        let (content, &[a, b, c, d, status]) = content.split_last_chunk().unwrap();
        assert_eq!(content[1..3], self.tag.to_le_bytes());
        let tail = (u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d]), status);
        Reply { kind: content[0], body: content[3..].to_vec(), tail }
    }

    fn ask(&mut self, kind: u8, fields: [u16; 3], commands: &[u8]) -> Reply {
        self.tag = self.tag.wrapping_add(0x0101);
        self.send(&request(kind, self.tag, fields, commands));
        self.reply()
    }

    fn exchange(&mut self, fields: [u16; 3], commands: &[u8]) -> Reply {
        let reply = self.ask(b'X', fields, commands);
        assert_eq!(reply.kind, b'D');
        reply
    }
}

#[test]
fn greets_until_the_first_reset_and_at_every_reset() {
    let body = b"\x01\0\0\0mips-p3-basic".to_vec();
    let greeting = Reply { kind: b'G', body, tail: (0, QUEUE, WORKING) };
    let mut host = Host::at_power_up();
    for kind in *b"XXR" {
        let reply = host.ask(kind, [0, 0, 5], &[]);
        assert_eq!((reply.kind, &reply.body), (b'G', &greeting.body));
    }

    // A reset drops commands that are under way or waiting, and records that are unread.
    host.exchange([0, 0, 0], &[count(0, 1000), count(0, 1)].concat());
    host.exchange([20, 0, 100], &[]);
    host.exchange([20, 100, 7], &[]);
    assert_eq!(host.ask(b'R', [20, 0, 0], &count(0, 1)), greeting);
    let reply = host.exchange([0, 0, QUEUE], &count(7, 2));
    assert_eq!((indexes(&reply.body), reply.tail), (vec![7, 8], (10, QUEUE, IDLE)));
}

#[test]
fn a_record_bears_the_cpu_s_cycle() {
    let nops = [command(WRITE_TEXT, 0, 128, &[]), command(RUN, 0, 3, &[])].concat();
    let reply = Host::after_reset().exchange([0, 0, QUEUE], &nops);
    assert_eq!(Vec::from_iter(reply.body.chunks(RECORD).map(|record| record[17])), [0, 1, 2]);
}

#[test]
fn a_repeated_request_is_played_once_and_answered_alike() {
    let mut host = Host::after_reset();
    let first = host.exchange([0, 0, QUEUE], &count(0xfffe, 3));
    assert_eq!(indexes(&first.body), [0xfffe, 0xffff, 0x1_0000]);
    assert_eq!(host.exchange([0, 0, QUEUE], &count(0xfffe, 3)), first);
    assert_eq!(host.exchange([0x800a, 0, QUEUE], &count(0, 1)), first);

    let part = host.exchange([10, 5, 20], &[]);
    assert_eq!((&part.body[..], part.tail), (&first.body[5..25], (10, QUEUE, WORKING)));
}

#[test]
fn bad_frames_leave_no_trace() {
    let mut host = Host::after_reset();
    let good = request(b'X', 1, [0, 0, QUEUE], &count(1, 1));
    for place in 1..good.len() - 1 {
        let before = &good[..place];
        let after = &good[place + 1..];
        host.send(&[before, after].concat());
        host.send(before);
    }
    let sealed = cobs::decode_vec(&good[1..]).unwrap();
    for place in 0..sealed.len() {
        let mut flipped = sealed.clone();
        flipped[place] ^= 1 << (place % 8);
        host.send(&stuffed(&flipped));
    }
    host.send(&request(b'Y', 2, [0, 0, QUEUE], &count(2, 1)));
    for short in [&b""[..], b"R", b"R1234567", b"X1234567"] {
        host.send(&frame(short));
    }
    host.send(&request(b'X', 3, [0, 0, QUEUE], &[0; QUEUE as usize + 1]));
    host.send(&[0xff; 300]);

    let reply = host.exchange([0, 0, QUEUE], &count(9, 1));
    assert_eq!((indexes(&reply.body), reply.tail), (vec![9], (10, QUEUE, IDLE)));
}

#[test]
fn a_request_that_crosses_a_reply_is_ignored() {
    let mut host = Host::after_reset();
    let slow = request(b'X', host.tag, [0, 0, 900], &count(0, 50));
    host.send(&[slow, request(b'R', 1, [0; 3], &[])].concat());
    assert_eq!(indexes(&host.reply().body), Vec::from_iter(0..50));
    assert_eq!(host.exchange([10, 900, 900], &[]).tail, (10, QUEUE, IDLE));
}

#[test]
fn full_queues_hold_the_design_and_lose_nothing() {
    let mut host = Host::after_reset();
    let unread = host.exchange([0, 0, QUEUE], &count(0, 300));
    assert_eq!(unread.tail, (10, QUEUE, WORKING));

    // The player's input holds one byte more than the queue.
    let waiting = command(0, 0, QUEUE as u32 - 10, &[0x55; QUEUE as usize - 10]);
    assert_eq!(host.exchange([10, 0, 0], &waiting).tail, (QUEUE + 10, 1, WORKING));
    host.send(&request(b'X', 1, [QUEUE + 10, 0, 0], &[0; 2]));
    assert_eq!(host.exchange([10, 0, QUEUE], &waiting).body, unread.body);

    let rest = host.exchange([QUEUE + 10, QUEUE, QUEUE], &[]);
    assert_eq!(indexes(&[unread.body, rest.body].concat()), Vec::from_iter(0..300));
    assert_eq!(rest.tail, (QUEUE + 10, QUEUE, IDLE));
}

#[test]
fn commands_may_be_split_at_any_byte() {
    let mut host = Host::after_reset();
    let commands = [
        command(WRITE_DATA, 0, 8, b"\x01\x02\x03\x04\x05\x06\x07\x08"),
        command(READ_REGISTER, 0, 0, &[]),
        command(WRITE_DATA, 0, 4, &[]),
        command(READ_DATA, 0, 2, &[]),
    ];
    let mut records = Vec::new();
    for (offset, byte) in (0..).zip(commands.concat()) {
        let reply = host.exchange([offset, 0, QUEUE], &[byte]);
        assert_eq!(reply.tail, (offset + 1, QUEUE, IDLE));
        records = reply.body;
    }
    assert_eq!((indexes(&records), &records[..4]), (vec![4], &[5, 6, 7, 8][..]));
}

#[test]
fn offsets_wrap() {
    let mut host = Host::after_reset();
    let mut offset = 0u16;
    let mut acked = 0u16;
    for round in 0..17 {
        let commands = [command(0, 0, 4000, &[round as u8; 4000]), count(round, 220)].concat();
        let reply = host.exchange([offset, acked, QUEUE], &commands);
        offset = offset.wrapping_add(4020);
        acked = acked.wrapping_add(220 * RECORD as u16);
        assert_eq!(indexes(&reply.body), Vec::from_iter(round..round + 220));
        assert_eq!(reply.tail, (offset, QUEUE, IDLE));
    }
}

#[test]
fn a_reply_tells_long_work_from_a_stuck_design() {
    let mut host = Host::after_reset();
    assert_eq!(host.exchange([0, 0, 1], &command(0, 0, 65_000, &[])).tail.2, IDLE);
    assert_eq!(host.exchange([10, 0, 1], &command(0, 0, 66_500, &[])).tail.2, WORKING);
    assert_eq!(host.exchange([20, 0, 1], &[]).tail.2, IDLE);
    assert_eq!(host.exchange([20, 0, 1], &command(RUN | RESET_CPU, 0, 1, &[])).tail.2, STUCK);
}

#[test]
fn a_host_killed_in_mid_frame_does_not_trouble_the_next() {
    let mut host = Host::after_reset();
    host.exchange([0, 0, 0], &count(0, 1000));
    let frame = request(b'X', 1, [10, 0, QUEUE], &[]);
    host.send(&[&frame[..], &frame[..7]].concat());
    // Once the reply has begun, the board has heard both.
    host.port.read_exact(&mut [0]).unwrap();
    let Host { board, port, .. } = host;
    drop(port);
    on_port("run mips-p3-basic", &board.port).exits(0);
}
