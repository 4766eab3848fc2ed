//! Logs that are written by hand, each held against the model.

use super::*;
use crate::Rng;
use crate::isa::mips::asm::assemble;
use crate::isa::mips::generate::Exceptions;
use crate::isa::mips::golden::{Generation::*, Overflow};
use crate::isa::mips::log::{Event, Line};

const P7: Machine = Machine { overflow: Overflow::Traps, dm_words: 3072, ..Machine::PIPE };

/// `log` has a cycle and an event in each part. Gives the explanation, unless it agrees.
fn complaint(generation: Generation, program: &str, log: &str) -> Option<String> {
    let source = Source::new("a.s", &program.replace(';', "\n"));
    let program = assemble(&source, &P7).unwrap().program;
    let mut record = Record::default();
    for (cycle, text) in log.split(';').map(|part| part.trim().split_once(' ').unwrap()) {
        let event = match log::parse_line(text) {
            Line::Entry(entry) => Event::Write(entry),
            _ => Event::Interrupt(text == "rises"),
        };
        record.push(cycle.parse().unwrap(), event);
    }
    record.push(record.end + 100, Event::Silence);
    match follow(System::new(&P7, &program, generation), &record).0 {
        Outcome::Agrees(_) => None,
        Outcome::Diverges(divergence) => Some(divergence.explain(|_| None).join("\n")),
        Outcome::Undefined(what) => Some(what),
    }
}

#[test]
fn an_interrupt_must_be_requested_enabled_precise_and_taken_once() {
    let judge = |sr: u32, log: &str| {
        let program = format!(
            "ori $1, $0, {sr}; mtc0 $1, $12; ori $2, $0, 2; nop; ori $3, $0, 3; end: j end; nop; \
            .ktext 0x4180; mfc0 $4, $14; eret"
        );
        complaint(Pulse, &program, &format!("5 @3000: $1 <= {sr:x}; 7 @3008: $2 <= 2; {log}"))
    };
    let taken = |epc| format!("8 rises; 13 @4180: $4 <= {epc}; 14 falls; 20 @3010: $3 <= 3");
    assert_eq!(judge(0x1001, &taken("300c")), None);
    assert_eq!(judge(0x1001, &taken("3010")), None);
    assert!(judge(0x1001, &taken("3008")).unwrap().contains("must give 0000300c or 00003010"));
    assert!(judge(0x0c01, &taken("300c")).unwrap().contains("SR does not enable"));
    let twice = taken("300c") + "; 30 @4180: $4 <= 3014";
    assert!(judge(0x1001, &twice).is_some());
    let ignored = "8 rises; 9 @3010: $3 <= 3; 14 falls";
    assert!(judge(0x1001, ignored).unwrap().contains("must go to the handler"));
    assert_eq!(judge(0x1000, ignored), None);
}

#[test]
fn only_the_victim_itself_may_have_changed_hi() {
    let program = "ori $1, $0, 0x1001; mthi $0; mtc0 $1, $12; nop; mthi $1; end: j end; nop; \
        .ktext 0x4180; mfc0 $4, $14; mfhi $5; stop: j stop; nop";
    let agrees = |epc, hi| {
        let log =
            format!("5 @3000: $1 <= 1001; 8 rises; 13 @4180: $4 <= {epc}; 14 @4184: $5 <= {hi}");
        complaint(OwnPort, program, &log).is_none()
    };
    assert!(agrees("3010", "0") && agrees("3010", "1001") && agrees("300c", "0"));
    assert!(!agrees("300c", "1001"));
}

#[test]
fn epc_may_lose_its_low_bits() {
    let program = "ori $1, $0, 0x3002; mtc0 $0, $12; jr $1; nop; \
        .ktext 0x4180; mfc0 $4, $14; stop: j stop; nop";
    let log = |epc| format!("5 @3000: $1 <= 3002; 13 @4180: $4 <= {epc}");
    let agrees = ["3000", "3001", "3002"].map(|epc| complaint(Pulse, program, &log(epc)).is_none());
    assert_eq!(agrees, [true, false, true]);
}

#[test]
fn count_is_held_to_the_cycles_that_have_passed() {
    let program = "ori $1, $0, 0x101; sw $1, 0x7f04($0); sw $1, 0x7f00($0); ori $2, $0, 2; \
        lw $3, 0x7f08($0); end: j end; nop";
    let agrees = |count: u32| {
        let log = format!("5 @3000: $1 <= 101; 8 @300c: $2 <= 2; 30 @3010: $3 <= {count:x}");
        complaint(OwnPort, program, &log).is_none()
    };
    // The store is in cycle 6, and the load in cycle 29. So the course's timer has counted 20.
    assert_eq!([10, 20, 30].map(|passed| agrees(0x101 - passed)), [false, true, false]);
}

#[test]
fn each_generated_program_runs_to_its_end() {
    for generation in [TimersOnly, Pulse, DataPort, OwnPort] {
        let tests = Exceptions { machine: Machine { im_words: 2048, ..P7 }, generation };
        let directed = tests.directed().into_iter().map(|(name, make)| (name, make()));
        let random =
            (0..8).map(|seed| (seed.to_string(), tests.random(seed < 2, &mut Rng::new(seed))));
        for (name, (program, triggers)) in directed.chain(random) {
            let forecast = Forecast::new(&tests.machine, &program, generation, MAX_STEPS);
            assert!(forecast.ends, "{name} of {generation:?}");
            assert!(triggers.iter().all(|it| forecast.writers.contains(&it.pc)), "{name}");
        }
    }
}
