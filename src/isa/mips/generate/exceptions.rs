//! Programs that raise exceptions, use the timers, and meet interrupts.
//!
//! They are made of scenes, which are a few lines of assembly. In a scene, `END` is the place after
//! it, where the handler goes on after an exception. `ON` is a label of the scene's own.

use super::code::Code;
use super::random::random_after;
use crate::Rng;
use crate::formats::text::Source;
use crate::isa::mips::asm::assemble;
use crate::isa::mips::exceptions::{Forecast, Trigger};
use crate::isa::mips::golden::{Generation, HANDLER, HANDLER_INDEX, Machine, Op, Program};

/// `$1` and `$2` overflow, `$5` is an address, `$22` enables all interrupts, and `$19` starts a timer.
/// Scenes write `$8` to `$11`, loops `$20`, `$21` and `$23`, and the handler `$24`, `$26` and `$27`.
const START: &str = "mtc0 $0, $12; lui $2, 0x8000; lui $1, 0x7fff; ori $1, $1, 0xffff; \
    ori $3, $0, 3; ori $4, $0, 0x1234; ori $5, $0, 8; ori $19, $0, 9; ori $22, $0, 0x1c01; \
    sw $5, 0($5); mthi $3; mtlo $4; mtc0 $22, $12";
const HANDLER_REGISTERS: u32 = 1 << 24 | 1 << 26 | 1 << 27;

/// Each ends in an instruction that raises an exception.
#[rustfmt::skip]
const FAULTS: &[&str] = &[
    "add $8, $1, $3", "add $8, $2, $2", "addi $8, $1, 1", "addi $8, $2, -1", "sub $8, $2, $3",
    "sub $8, $0, $2", "add $0, $1, $1", "syscall", ".word 0x44000000", ".word 0x4c221800",
    ".word 0x00224001",
    "lw $8, 1($5)", "lw $8, 2($5)", "lh $8, 1($5)", "lhu $8, 3($5)", "lw $0, 3($0)",
    "lw $8, 0x3000($0)", "lb $8, 0x3000($0)", "lbu $8, -1($0)", "lh $8, 0x7efe($0)",
    "lw $8, 0x7f0c($0)", "lw $8, 0x7f1c($0)", "lw $8, 0x7f24($0)", "lw $8, 1($1)", "lw $8, 0($2)",
    "lui $9, 1; lw $8, 0($9)", "lui $9, 1; lw $8, 0x7f00($9)",
    "lh $8, 0x7f00($0)", "lb $8, 0x7f14($0)", "lhu $8, 0x7f18($0)", "lbu $8, 0x7f0b($0)",
    "sw $4, 1($5)", "sw $4, 2($5)", "sh $4, 1($5)", "sw $4, 0x3000($0)", "sb $4, 0x3000($0)",
    "sh $4, -2($0)", "sw $4, 0x7f0c($0)", "sw $4, 0x7f1c($0)", "sw $4, 0x7f24($0)", "sw $4, 1($1)",
    "sw $4, 0($2)", "lui $9, 1; sw $4, 0($9)",
    "sh $4, 0x7f04($0)", "sb $4, 0x7f14($0)", "sw $4, 0x7f08($0)", "sw $4, 0x7f18($0)",
];

/// Where a fault may stand, as `FAULT`.
#[rustfmt::skip]
const PLACES: &[(&str, &str)] = &[
    ("alone", "FAULT; ori $9, $0, 1; END: lw $9, 0x7f04($0); lw $9, 0x7f14($0); lw $9, 8($0)"),
    ("before-stores", "sw $3, 4($5); FAULT; sw $4, 0($0); sw $4, 0x7f04($0); END: lw $9, 0x7f04($0)"),
    ("before-mult", "mthi $3; FAULT; mult $4, $4; mtlo $5"),
    ("before-mthi", "mthi $3; FAULT; mthi $5"),
    ("after-div", "mthi $3; div $4, $3; FAULT; mtlo $5"),
    ("before-mtc0", "FAULT; mtc0 $0, $12; mtc0 $4, $14"),
    ("before-faults", "FAULT; .word 0x44000000; lw $9, 1($0)"),
    ("before-jumps", "FAULT; jal END; ori $9, $0, 1"),
    ("before-stalls", "lw $9, 0($5); FAULT; beq $9, $8, END; nop"),
    ("slot-taken", "beq $0, $0, END; FAULT; ori $9, $0, 1"),
    ("slot-not-taken", "lw $10, 0($5); bne $10, $5, END; FAULT; ori $9, $0, 1"),
    ("slot-jal", "jal END; FAULT"),
    ("slot-jr", "jr $25; FAULT"),
    ("after-slot", "beq $0, $0, ON; nop; ori $9, $0, 1; ON: FAULT"),
];

/// Bad fetches, the slots of the other jumps, and what only looks like a fault.
#[rustfmt::skip]
const OTHERS: &[&str] = &[
    "ori $9, $25, 1; jr $9; ori $8, $0, 1; END: sw $4, 0($0)",
    "ori $9, $25, 2; jr $9; nop; END: ori $8, $0, 2",
    "ori $9, $25, 3; jr $9; nop; END: nop",
    "ori $9, $0, 0x2ffc; jr $9; nop", "ori $9, $0, 0x7000; jr $9; sw $4, 0($0)", "jr $5; nop",
    "lui $9, 1; or $9, $9, $25; jr $9; nop", "jr $5; add $8, $1, $1",
    "j END; add $8, $1, $1", "jalr $10, $25; add $8, $1, $1", "bgez $0, END; add $8, $1, $1",
    "bgtz $0, END; add $8, $1, $1", "blez $0, END; add $8, $1, $1", "bltz $0, END; add $8, $1, $1",
    "lw $8, 0($5); add $9, $8, $1", "sw $1, 4($0); lw $8, 4($0); addi $8, $8, -1; add $9, $8, $3",
    "beq $0, $0, END; nop; .word 0x44000000", "jal END; nop; sw $4, 1($0)",
    "add $8, $1, $2; sub $8, $1, $1; addi $8, $2, 1; slt $8, $2, $3; beq $2, $3, END; nop",
    "sw $4, -4($5); lb $8, -1($5); lw $8, -4($5)",
];

/// CP0 and `eret`, with EXL set by the program.
#[rustfmt::skip]
const CP0: &[&str] = &[
    "ori $8, $0, 0xfc02; mtc0 $8, $12; mfc0 $9, $12; ori $10, $9, 0; mtc0 $0, $12; mfc0 $9, $12",
    "ori $8, $0, 0x5401; mtc0 $8, $12; nop; mfc0 $9, $12; ori $8, $0, 0xa800; mtc0 $8, $12; mfc0 $9, $12",
    "EXL; mtc0 $4, $14; mfc0 $9, $14; sw $9, 0($0); mfc0 $10, $14; beq $10, $4, END; nop; ori $8, $0, 1",
    "EXL; lw $8, 0($5); mtc0 $8, $14; mfc0 $9, $14; nop; add $10, $9, $9; mfc0 $0, $14; add $8, $0, $0",
    "EXL; mtc0 $25, $14; mfc0 $9, $14; nop; jr $9; nop; ori $8, $0, 1",
    "EXL; mtc0 $4, $14; mtc0 $25, $14; eret; ori $8, $0, 1; END: mfc0 $9, $12",
    "EXL; mtc0 $25, $14; nop; eret; sw $4, 0($0)",
    "EXL; mtc0 $25, $14; nop; nop; eret; mthi $5; END: mfhi $8",
    "EXL; sw $25, 4($0); lw $9, 4($0); mtc0 $9, $14; eret; mtc0 $0, $12; END: mfc0 $9, $12",
    "EXL; mtc0 $25, $14; div $4, $3; eret; mult $4, $4; END: mflo $8",
    "EXL; ori $9, $0, 0x7000; mtc0 $9, $14; eret; nop",
    "EXL; mtc0 $25, $14; eret; .word 0x44000000",
    "EXL; la $9, ON; mtc0 $9, $14; eret; beq $0, $0, END; nop; ON: add $8, $1, $1",
];

/// `TIMER` is the start of a timer's address.
#[rustfmt::skip]
const TIMERS: &[&str] = &[
    "lw $8, TIMER0($0); lw $8, TIMER4($0); lw $8, TIMER8($0); sw $1, TIMER4($0); lw $8, TIMER4($0); \
        sw $2, TIMER4($0); lw $8, TIMER4($0); ori $8, $0, 0xfff2; sw $8, TIMER0($0); lw $8, TIMER0($0)",
    "ori $8, $0, 70; sw $8, TIMER4($0); ori $8, $0, 1; sw $8, TIMER0($0); WATCH",
    "ori $8, $0, 40; sw $8, TIMER4($0); sw $19, TIMER0($0); WATCH",
    "mtc0 $0, $12; sw $5, TIMER4($0); sw $19, TIMER0($0); WATCH; mtc0 $22, $12; WATCH",
    "ori $8, $0, 0x1001; mtc0 $8, $12; sw $5, TIMER4($0); sw $19, TIMER0($0); WATCH",
    "ori $8, $0, 400; sw $8, TIMER4($0); sw $19, TIMER0($0); WATCH; sw $0, TIMER0($0); WATCH",
    "mtc0 $0, $12; ori $8, $0, 20; sw $8, TIMER4($0); ori $8, $0, 11; sw $8, TIMER0($0); WATCH; \
        mtc0 $22, $12; WATCH",
];
const WATCH: &str = "ori $11, $0, 16; AGAIN: lw $8, TIMER8($0); lw $9, TIMER0($0); \
    mfc0 $10, $13; addi $11, $11, -1; bne $11, $0, AGAIN; ori $10, $0, 0";

/// What an interrupt meets in each of its cycles.
#[rustfmt::skip]
const SWEPT: &[(&str, &str)] = &[
    ("writes", "addi $8, $8, 1; sw $8, 0($0); addi $8, $8, 1; sb $8, 1($0); lw $9, 0($0)"),
    ("stalls", "lw $8, 0($5); add $9, $8, $8; lw $8, 0($5); lw $9, 0($8); sw $9, 4($9)"),
    ("branches", "beq $0, $0, ON; addi $8, $8, 1; ori $9, $0, 1; ON: bne $0, $0, END; sw $8, 0($0); ori $9, $0, 2"),
    ("stalled-branch", "lw $8, 0($5); beq $8, $5, END; addi $9, $9, 1; ori $9, $0, 1"),
    ("stalled-slot", "mult $4, $3; beq $0, $0, END; mflo $8; ori $9, $0, 1"),
    ("load-in-slot", "beq $0, $0, END; lw $8, 0($5); ori $9, $0, 1; END: add $9, $8, $8"),
    ("calls", "jal ON; addi $8, $8, 1; beq $0, $0, END; nop; ON: jr $31; addi $9, $9, 1"),
    ("jumps", "j ON; addi $8, $8, 1; ON: jalr $10, $25; addi $9, $9, 1; ori $9, $0, 1"),
    ("mult", "mflo $8; mult $20, $4; mflo $8; mfhi $9; multu $20, $2; addi $8, $8, 1; mfhi $9"),
    ("div", "mfhi $8; div $20, $3; ori $9, $0, 1; sw $9, 0($0); divu $4, $3; mflo $8"),
    ("mthi", "mfhi $8; mthi $20; mflo $9; mtlo $20; ori $8, $0, 1; mthi $4; mtlo $5"),
    ("mtc0", "ori $8, $0, 0xfc01; mtc0 $8, $12; ori $9, $0, 1; mtc0 $4, $14; mfc0 $9, $12; mtc0 $22, $12"),
    ("ie", "ori $8, $0, 0x1c00; mtc0 $8, $12; BUSY; mfc0 $9, $13; mtc0 $22, $12"),
    ("im", "ori $8, $0, 0xe001; mtc0 $8, $12; BUSY; mtc0 $22, $12"),
    ("eret", "EXL; BUSY; mtc0 $25, $14; eret; ori $9, $0, 1"),
    ("overflow", "addi $9, $9, 1; add $8, $1, $1"),
    ("fault-in-slot", "jal END; sw $4, 1($0)"),
    ("syscall", "syscall; END: lw $8, 0($5); beq $8, $0, ON; nop; ON: nop"),
    ("bad-fetch", "ori $9, $0, 0x2ffc; jr $9; addi $8, $8, 1"),
    ("priority", "mtc0 $0, $12; BUSY; mtc0 $22, $12; add $8, $1, $1"),
];
const BUSY: &str = "ori $9, $0, 1; sw $9, 0($0); ori $9, $0, 2; ori $9, $0, 3; sb $9, 0x20($0); \
    ori $9, $0, 4; ori $9, $0, 5; ori $9, $0, 6; ori $9, $0, 7; ori $9, $0, 8";
/// Sets EXL, with all interrupts enabled.
const EXL: &str = "ori $11, $22, 2; mtc0 $11, $12";
/// The scenes that a timer sweeps too, if the outside interrupt sweeps them all.
const SWEPT_BY_TIMER: usize = 4;
/// The scenes of a random program.
const MIXED_SCENES: usize = 60;

/// A program, and when its outside interrupts come.
pub type Test = (Program, Vec<Trigger>);
type Maker = Box<dyn Fn() -> Test + Send + Sync>;

#[derive(Clone, Copy)]
pub struct Exceptions {
    pub machine: Machine,
    pub generation: Generation,
}

/// `fault` in `place`. What prepares the fault comes first.
fn placed(fault: &str, place: &str) -> String {
    let (before, fault) = fault.rsplit_once("; ").unwrap_or(("", fault));
    let place = if before.is_empty() { place.into() } else { place.replace("lw $9", "lw $10") };
    format!("{before}; {}", place.replace("FAULT", fault))
}

impl Exceptions {
    fn has(&self, scene: &str) -> bool {
        scene.split([' ', ';']).all(|word| match Op::from_name(word) {
            Some(op) => self.machine.instructions.contains(op),
            None => word != "syscall" || self.generation == Generation::OwnPort,
        })
    }

    /// Such a CPU may refuse the store to the generator. So its handler must never find an outside
    /// interrupt that came after the entry for another interrupt.
    fn may_acknowledge_itself(&self) -> bool {
        self.generation == Generation::DataPort
    }

    /// Those of `scenes` that the CPU has the instructions for, one after the other.
    fn join(&self, scenes: impl IntoIterator<Item = impl AsRef<str>>) -> String {
        let scenes = scenes.into_iter().filter(|scene| self.has(scene.as_ref()));
        let numbered = scenes.enumerate().map(|(number, scene)| {
            let scene = scene.as_ref().replace("BUSY", BUSY).replace("EXL", EXL);
            let end = if scene.contains("END:") { "" } else { "END:" };
            let text = format!("la $25, END; {scene}; {end}; ");
            text.replace("END", &format!("end{number}")).replace("ON", &format!("on{number}"))
        });
        numbered.collect()
    }

    /// It logs CP0, HI and LO. After an exception it goes on at `$25`, and after an interrupt at EPC.
    /// Its last loop is for a shrunk program that has lost the `eret`.
    fn handler(&self, stops_timers: bool) -> String {
        let acknowledge = match self.generation {
            Generation::OwnPort => "sb $0, 0x7f20($0)",
            // Most of these CPUs make that store by themselves, on the way to the handler.
            Generation::DataPort => {
                "mfc0 $27, $13; andi $27, $27, 0x1000; beq $27, $0, done; nop; sb $0, 0x7f20($0); done:"
            }
            _ => "",
        };
        let timers = if stops_timers { "sw $0, 0x7f00($0); sw $0, 0x7f10($0)" } else { "" };
        format!(
            ".ktext 0x4180; mfc0 $26, $14; mfc0 $27, $13; mfc0 $24, $12; mfhi $24; mflo $24; \
            andi $27, $27, 0x7c; beq $27, $0, interrupt; nop; mtc0 $25, $14; eret; ori $24, $0, 1; \
            interrupt: {acknowledge}; {timers}; ori $24, $0, 2; ori $24, $0, 3; eret; ori $24, $0, 4; \
            stop: beq $0, $0, stop; nop"
        )
    }

    fn assemble(&self, text: &str) -> Program {
        let source = Source::new("exceptions.asm", &text.replace(';', "\n"));
        assemble(&source, &self.machine).expect("the scenes are valid, and fit").program
    }

    fn program(&self, body: &str, stops_timers: bool) -> Program {
        let handler = self.handler(stops_timers);
        self.assemble(&format!("{START}; {body}; halt: beq $0, $0, halt; nop; {handler}"))
    }

    /// The name of each directed test, and what makes it.
    pub fn directed(self) -> Vec<(String, Maker)> {
        let mut tests: Vec<(String, Maker)> = Vec::new();
        let mut add = |name: String, scenes: Vec<String>, stops_timers| {
            let make = move || (self.program(&self.join(&scenes), stops_timers), Vec::new());
            tests.push((name, Box::new(make)));
        };
        add("cp0".into(), CP0.iter().map(|it| format!("{it}; mtc0 $22, $12")).collect(), false);
        for (name, place) in PLACES {
            let scenes = FAULTS.iter().map(|fault| placed(fault, place));
            add(format!("exceptions-{name}"), scenes.collect(), false);
        }
        add("exceptions-jumps".into(), OTHERS.iter().map(|&it| it.into()).collect(), false);
        for timer in 0..2 {
            let scenes = TIMERS.iter().enumerate().map(|(number, scene)| {
                let watch = |turn| WATCH.replace("AGAIN", &format!("again{number}_{turn}"));
                let scene = scene.replacen("WATCH", &watch(0), 1).replace("WATCH", &watch(1));
                format!("{scene}; sw $0, TIMER0($0); BUSY; mtc0 $22, $12")
                    .replace("TIMER", &format!("0x7f{timer}"))
            });
            add(format!("timer-{timer}"), scenes.collect(), true);
        }
        let has_input = self.generation != Generation::TimersOnly;
        for (index, &(name, scene)) in SWEPT.iter().filter(|it| self.has(it.1)).enumerate() {
            if has_input {
                tests
                    .push((format!("interrupt-{name}"), Box::new(move || self.sweep(scene, None))));
            }
            if !has_input || index < SWEPT_BY_TIMER {
                let make = move || self.sweep(scene, Some(index % 2));
                tests.push((format!("timer-{name}"), Box::new(make)));
            }
        }
        tests
    }

    /// A loop over `scene`, in each turn of which the interrupt comes one cycle later. It comes
    /// from outside, or from a `timer`.
    fn sweep(&self, scene: &str, timer: Option<usize>) -> Test {
        let scene = self.join([scene]);
        // Enough for stalls of the course's length, and for one run of the handler.
        let count = |word| scene.matches(word).count();
        let turns = 24 + 2 * count(";") + 6 * count("mult") + 11 * count("div");
        // A timer's old request shows for a cycle when it is started, so that cycle is masked.
        let start = timer.map_or_else(String::new, |timer| {
            format!(
                "mtc0 $0, $12; sw $0, 0x7f{timer}0($0); {BUSY}; sw $20, 0x7f{timer}4($0); \
                sw $19, 0x7f{timer}0($0); ori $23, $0, 2; ori $23, $0, 3; mtc0 $22, $12"
            )
        });
        let body = format!(
            "ori $21, $0, {turns}; turn: ori $23, $0, 1; {start}; nop; nop; nop; {scene}; \
            ori $23, $0, 0; ori $11, $0, 12; rest: addi $11, $11, -1; bne $11, $0, rest; nop; \
            addi $20, $20, 1; bne $20, $21, turn; nop"
        );
        let pc = self.machine.text_address(START.split(';').count() + 1);
        let delays = (1..=turns as u16).filter(|_| timer.is_none());
        (self.program(&body, timer.is_some()), delays.map(|delay| Trigger { pc, delay }).collect())
    }

    /// Scenes in a random order, or else an ordinary random program. Interrupts come at random.
    pub fn random(&self, is_ordinary: bool, rng: &mut Rng) -> Test {
        let program = if is_ordinary { self.ordinary(rng) } else { self.mixed(rng) };
        let mut triggers = Vec::new();
        if self.generation != Generation::TimersOnly {
            let writers = Forecast::new(&self.machine, &program, self.generation, 10_000).writers;
            let mut at = 0;
            while let Some(&pc) = writers.get(at) {
                let trigger = Trigger { pc, delay: rng.range(1..=16) as u16 };
                triggers
                    .extend((pc < HANDLER || !self.may_acknowledge_itself()).then_some(trigger));
                at += rng.range(20..=40);
            }
        }
        (program, triggers)
    }

    fn mixed(&self, rng: &mut Rng) -> Program {
        let scenes = (0..MIXED_SCENES).map(|_| match rng.below(8) {
            0..3 => placed(rng.pick(FAULTS), rng.pick(PLACES).1),
            3 if !self.may_acknowledge_itself() => format!(
                "sw $0, TIMER0($0); ori $8, $0, {}; nop; nop; nop; sw $8, TIMER4($0); sw $19, TIMER0($0)",
                rng.range(1..=60)
            )
            .replace("TIMER", rng.pick(&["0x7f0", "0x7f1"])),
            _ => rng.pick(SWEPT).1.into(),
        });
        let scenes = self.join(scenes);
        // The counters start small, so that only the faults overflow.
        let turn = format!("turn: {}", scenes.replace("addi $8, $8", "addi $8, $20"));
        self.program(
            &format!("ori $20, $0, 6; {turn}; addi $20, $20, -1; bne $20, $0, turn; nop"),
            true,
        )
    }

    fn ordinary(&self, rng: &mut Rng) -> Program {
        // With no input for it, a periodic timer interrupts.
        let timer = format!(
            "ori $24, $0, {}; sw $24, 0x7f04($0); ori $24, $0, 11; sw $24, 0x7f00($0)",
            rng.range(50..=90)
        );
        let timer = if self.generation == Generation::TimersOnly { &timer } else { "" };
        let start = self.assemble(&format!("ori $24, $0, 0x1c01; mtc0 $24, $12; {timer}"));
        let machine = Machine { im_words: HANDLER_INDEX, ..self.machine };
        let mut code = Code::new(&machine);
        start.text.iter().for_each(|&word| _ = code.word(word));
        let main = random_after(code, HANDLER_REGISTERS, rng).text;
        // HI and LO may have no value yet.
        let mut program = self.assemble(&self.handler(false).replace("mfhi $24; mflo $24", ""));
        program.text[..main.len()].copy_from_slice(&main);
        program
    }
}
