//! What holds for all ten designs, and is too long to write out as vectors.

use super::case::MidReset;
use super::{Case, Event, Mips, generate};
use crate::engine::Testbench;
use crate::formats::text::Source;
use crate::isa::mips::asm::assemble;
use crate::isa::mips::golden::{Machine, Program, Retirement};
use crate::testbench::design::Design;
use crate::{Observer, Rig, Rng, Stop, lockstep};

fn designs() -> impl Iterator<Item = Mips> {
    let rows = crate::testbench::catalog().0.iter();
    rows.filter_map(|row| Some(Mips::new(Machine::named(row.name)?, row.model)))
}

fn program(machine: &Machine, text: &str) -> Program {
    assemble(&Source::new("test.s", text), machine).unwrap().program
}

/// Each instruction that the RTL retired and its cycle, once they agree with the golden model.
fn retired(design: &Mips, case: &Case) -> Vec<(u64, Retirement)> {
    struct Recorder<'a>(&'a mut dyn Observer<Event>, &'a mut Vec<(u64, Retirement)>);
    impl Observer<Event> for Recorder<'_> {
        fn observe(&mut self, cycle: u64, event: Event) -> Result<(), Stop> {
            if let Event::Retired(retired) = event {
                self.1.push((cycle, retired.retirement()));
            }
            self.0.observe(cycle, event)
        }
    }
    let mut seen = Vec::new();
    let result = lockstep(design.expected(case), |observer| {
        design.drive(case, &Rig::new(1), &mut Recorder(observer, &mut seen))
    });
    result.unwrap_or_else(|stop| panic!("{}: {stop}", design.machine.name));
    seen
}

#[test]
fn directed_and_random_programs_agree() {
    for design in designs() {
        let mut rng = Rng::new(1);
        let directed =
            generate::directed(&design.machine).into_iter().map(|(_, program)| program.into());
        for case in directed.chain((0..20).map(|_| design.generate(&mut rng))) {
            assert!(!retired(&design, &case).is_empty());
        }
    }
}

#[test]
fn every_word_outside_the_set_does_nothing() {
    // rs and rt are $8 and $9, which differ; rd is $10; any offset skips ahead.
    let fields = 0x0109_5000;
    let opcodes = (2..64).map(|opcode| opcode << 26 | fields | 2);
    let functions = (0..64).map(|function| fields | 0x40 | function);
    let compares_with_zero = (0..32).map(|rt| 0x0500_0002 | rt << 16);
    for design in designs() {
        let machine = &design.machine;
        let words = opcodes.clone().chain(functions.clone()).chain(compares_with_zero.clone());
        // $8 is negative and then positive, so that any branch would be taken once.
        for (word, upper) in words
            .filter(|&word| machine.decode(word).is_none())
            .flat_map(|word| [(word, 0x8000), (word, 1)])
        {
            let text = format!("lui $8, {upper}\nori $9, $0, 5\n.word {word}\nnop\nnop\nnop");
            let run = retired(&design, &program(machine, &text).into());
            let idle = Retirement {
                pc: machine.text_address(2),
                instruction: word,
                register: None,
                memory: None,
            };
            assert_eq!((run.len(), run[2].1), (6, idle), "{}", machine.name);
        }
    }
}

#[test]
fn reset_at_any_step_acts_as_its_kind_says() {
    for design in designs() {
        let name = design.machine.name;
        let mut rng = Rng::new(2);
        for (after, over_edge) in (1..60).flat_map(|after| [(after, false), (after, true)]) {
            let steps = Some(after + 100);
            let reset = Some(MidReset { after, over_edge });
            let case = Case { steps, reset, ..design.generate(&mut rng) };
            let run = retired(&design, &case);
            let starts = run.iter().filter(|(_, it)| it.pc == design.machine.reset_pc).count();
            assert_eq!(
                starts > 1,
                over_edge || name.starts_with("mips-p3"),
                "{name} after {after}"
            );
        }
    }
}

#[test]
fn the_pipeline_stalls_no_longer_than_documented() {
    let pipe = designs().find(|design| design.machine == Machine::PIPE).unwrap();
    for (text, lost) in [
        ("lw $8, 0($0); bne $8, $0, end", 2),
        ("lw $8, 0($0); nop; bne $8, $0, end", 1),
        ("lw $8, 0($0); nop; nop; bne $8, $0, end", 0),
        ("ori $8, $0, 0; bne $0, $8, end", 1),
        ("ori $8, $0, 0; nop; bne $0, $8, end", 0),
        ("lw $8, 0($0); addu $9, $0, $8", 1),
        ("lw $8, 0($0); nop; addu $9, $0, $8", 0),
        ("lw $8, 0($0); ori $8, $0, 1", 0),
        ("ori $8, $0, 1; addu $9, $8, $8", 0),
        ("j next; nop; next: nop", 0),
        ("mult $0, $0; mflo $8", 11),
        ("ori $8, $0, 1; div $8, $8; mflo $8", 35),
        ("ori $8, $0, 1; div $8, $8; addu $9, $8, $8", 0),
    ] {
        let run = retired(
            &pipe,
            &program(&pipe.machine, &(text.replace(';', "\n") + "\nnop\nend:")).into(),
        );
        assert_eq!(run[run.len() - 1].0 - run[0].0 + 1 - run.len() as u64, lost, "{text}");
    }
}
