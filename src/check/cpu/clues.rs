//! Where a CPU shows each field of its log: in a `$display`, on the ports of its memories, or on the
//! outputs of its circuit. A CPU has only one of these, and the others are passed over.

use super::case::Case;
use crate::engine::{Clue, Clues, Difference, Outlet};
use crate::isa::mips::golden::{Form, Instruction};
use crate::isa::mips::log::{Entry, Event, Write, is_store};
use std::ops::Range;

/// For register writes and for stores: the ports of the enable, the value, the place and the PC.
const PORTS: [[[&str; 4]; 2]; 2] = [
    [
        ["w_grf_we", "w_grf_wdata", "w_grf_addr", "w_inst_addr"],
        ["RegWrite", "RegData", "RegAddr", "pc"],
    ],
    [
        ["m_data_byteen", "m_data_wdata", "m_data_addr", "m_inst_addr"],
        ["MemWrite", "MemData", "MemAddr", "pc"],
    ],
];
const VALUE: usize = 0;
const PLACE: usize = 1;
const PC: usize = 2;
/// Cycles that a write may take to come through a pipeline.
const DEPTH: u64 = 6;
/// Further cycles that it may wait for a division.
const DIVISION: u64 = 12;

fn depth(case: &Case) -> u64 {
    let mut instructions = case.program.text.iter().filter_map(|&word| Instruction::decode(word));
    DEPTH + if instructions.any(|it| it.op.form() == Form::MulDiv) { DIVISION } else { 0 }
}

/// With no `field`, whether the write happens.
fn outlets(is_store: bool, field: Option<usize>, cycles: Range<u64>) -> Vec<Clue> {
    let print = Outlet::Print { parts: [if is_store { "*" } else { "$" }, "<="], argument: field };
    let port = |ports: &[&'static str; 4]| Outlet::Port {
        name: ports[field.map_or(0, |field| field + 1)].into(),
        only_if: field.map(|_| ports[0]),
    };
    let fetched =
        (field == Some(PC)).then(|| Outlet::Port { name: "fetched".into(), only_if: None });
    PORTS[usize::from(is_store)]
        .iter()
        .map(port)
        .chain(fetched)
        .chain([print])
        .map(|outlet| outlet.during(cycles.clone()))
        .collect()
}

fn fields(Entry { pc, write }: Entry) -> [u32; 3] {
    match write {
        Write::Register(write) => [write.value, write.number.into(), pc],
        Write::Memory(write) => [write.word, write.address, pc],
    }
}

/// `failure` has the cycle in which it showed, and that of the last write that agreed.
pub fn clues(case: &Case, failure: Option<(&Difference<Event>, [u64; 2])>) -> Clues {
    let mut clues = Clues {
        answers: &[("i_inst_rdata", "i_inst_addr"), ("m_data_rdata", "m_data_addr")],
        ..Clues::default()
    };
    let mut end = u64::MAX;
    if let Some((Difference { expected, observed, agreed }, [cycle, last])) = failure {
        // A run with a script is judged only at its end.
        let last = if case.script.is_some() { cycle.saturating_sub(DEPTH) } else { last };
        let due = expected.and_then(Event::entry);
        let seen = observed.and_then(Event::entry);
        let store = due.or(seen).is_some_and(|entry| is_store(&entry));
        let is_garbled = matches!(observed, Some(Event::Garbled(_)));
        let in_place = due
            .zip(seen)
            .map(|(due, seen)| [due, seen].map(fields))
            .filter(|[due, seen]| due[PC] == seen[PC]);
        (end, clues.wrong) = match in_place {
            Some([due, seen]) => (
                cycle,
                (0..2)
                    .filter(|&field| due[field] != seen[field])
                    .flat_map(|field| outlets(store, Some(field), cycle..cycle + 1))
                    .collect(),
            ),
            None if is_garbled => (
                cycle,
                [VALUE, PLACE, PC]
                    .into_iter()
                    .flat_map(|field| outlets(store, Some(field), cycle..cycle + 1))
                    .collect(),
            ),
            None => {
                // The write is missing, is one too many, or comes from elsewhere after a jump went astray.
                let step = |agreed| case.run().step_after(agreed) as u64;
                let steps = match case.script {
                    Some(_) => DEPTH,
                    None => step(*agreed) - agreed.checked_sub(1).map_or(0, step),
                };
                let window = last + 1..if seen.is_some() {
                    cycle
                } else {
                    last + steps + if case.machine.delay_slot { depth(case) } else { 1 }
                } + 1;
                let from = seen
                    .into_iter()
                    .flat_map(|seen| outlets(is_store(&seen), Some(PC), cycle..cycle + 1));
                // A write to $0 does not count, so a missing one may only have gone astray.
                let astray = outlets(store, Some(PLACE), window.clone()).into_iter();
                let own = outlets(store, None, window).into_iter().chain(astray.filter(|_| !store));
                (last + 1, from.chain(own).collect())
            }
        };
    }
    // The bytes that a store enables are a part of the word that it leaves.
    if let Some((Difference { observed: Some(Event::Write(seen)), .. }, [cycle, _])) = failure
        && is_store(seen)
    {
        let enables = Outlet::Port { name: PORTS[1][0][0].into(), only_if: None };
        clues.wrong.push(enables.during(cycle..cycle + 1));
    }
    // A store shows sooner than the register write of the instruction before it.
    let end = if case.machine.delay_slot { end.saturating_sub(1) } else { end };
    let kinds = [false, true]
        .into_iter()
        .flat_map(|store| [None, Some(VALUE), Some(PLACE), Some(PC)].map(|field| (store, field)));
    clues.right = kinds.flat_map(|(store, field)| outlets(store, field, 1..end)).collect();
    clues
}
