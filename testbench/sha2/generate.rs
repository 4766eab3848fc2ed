//! Random SHA-2 cases, and simpler forms of a failing one.

use super::case::{Case, Delivery, Message};
use super::pins::latency;
use crate::Rng;
use crate::harness::shrink::without_chunks;

const BLOCK_BITS: u64 = 512;

pub fn random(rng: &mut Rng) -> Case {
    let count = rng.range(1..=5);
    // The last message always ends in a digest, or nothing would show what a reset left behind.
    Case::Messages((1..=count).map(|number| message(rng, number < count)).collect())
}

fn message(rng: &mut Rng, may_reset: bool) -> Message {
    let most_blocks = if rng.one_in(10) { 40 } else { 2 };
    // The padding changes shape at a block's start, at bit 448 and at its end.
    let in_last_block = rng.pick(&[(0, 16), (432, 464), (496, 511), (0, 511), (0, 511)]);
    let mut bits = 512 * rng.range(0..=most_blocks) + rng.range(in_last_block.0..=in_last_block.1);
    if rng.one_in(3) {
        bits -= bits % 8;
    }
    let bytes =
        if rng.one_in(8) { vec![rng.pick(&[0x00, 0x80, 0xff])] } else { rng.bytes(bits / 8 + 1) };
    let cycles = latency(bits as u64) as usize + 8;
    let delivery = Delivery {
        gap: rng.pick(&[0, 0, 0, 1, 2, 63, 64, 150]),
        empty_last: bits.is_multiple_of(8) && rng.one_in(3),
        noise: rng.one_in(2),
        reset_after: (may_reset && rng.one_in(4)).then(|| rng.range(1..=cycles) as u64),
    };
    Message { delivery, ..Message::new(bytes.into(), bits as u64) }
}

/// The failing message alone, then fewer messages, then simpler ones.
pub fn shrink(case: &Case, agreed: u64) -> impl Iterator<Item = Case> {
    let listed = if let Case::Messages(messages) = case { &messages[..] } else { &[] };
    let failing = case.completed().nth(agreed as usize).filter(|_| listed.len() != 1);
    let fewer = without_chunks(listed).filter(|rest| !rest.is_empty());
    let simpler = listed.iter().enumerate().flat_map(|(index, message)| {
        let before = &listed[..index];
        let after = &listed[index + 1..];
        simpler(message).into_iter().map(move |message| [before, &[message], after].concat())
    });
    let candidates = failing.map(|message| vec![message]).into_iter().chain(fewer).chain(simpler);
    candidates.map(|mut messages| {
        messages.iter_mut().for_each(|message| message.expect = None);
        Case::Messages(messages)
    })
}

fn simpler(message: &Message) -> Vec<Message> {
    let bits = message.bits;
    let delivery = message.delivery;
    let mut lengths = vec![0, bits % BLOCK_BITS, bits / 2];
    lengths.extend([BLOCK_BITS, 8, bits % 8, 1].map(|cut| bits.saturating_sub(cut)));
    let shorter = lengths.into_iter().filter(|&shorter| shorter < bits);

    let plainer = [
        Delivery { gap: delivery.gap / 2, ..delivery },
        Delivery { empty_last: false, ..delivery },
        Delivery { noise: false, ..delivery },
        Delivery { reset_after: None, ..delivery },
        Delivery { reset_after: delivery.reset_after.map(|cycles| cycles / 2), ..delivery },
    ];
    let plainer = plainer.into_iter().filter(|&plainer| plainer != delivery);

    let fills = [0x00, 0xff].into_iter().filter(|_| message.data.len() > 1);
    (shorter.map(|bits| Message { bits, ..message.clone() }))
        .chain(plainer.map(|delivery| Message { delivery, ..message.clone() }))
        .chain(fills.map(|fill| Message { data: vec![fill].into(), ..message.clone() }))
        .collect()
}
