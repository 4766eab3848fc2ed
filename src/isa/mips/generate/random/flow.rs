//! The snippets that branch, jump, loop and call.

use super::Generator;
use crate::isa::mips::generate::code::{SMALL, Site};
use crate::isa::mips::golden::Op::{self, *};
use crate::isa::mips::golden::{Form, HiLo, Overflow, RA};

/// How deep blocks may nest.
const MAX_DEPTH: usize = 4;
/// A subroutine that may run longer is called from one place only, which bounds the run.
const MAX_SHARED_STEPS: usize = 60;

/// A subroutine that later code may call too.
#[derive(Clone, Copy, Debug)]
pub struct Routine {
    start: usize,
    /// Where it expects its return address.
    link: u8,
    written: u32,
    steps: usize,
}

impl Generator<'_> {
    pub(super) fn flow(&mut self, op: Op) -> Option<()> {
        if self.state.depth >= MAX_DEPTH {
            return None;
        }
        let links = matches!(op, Jal | Jalr);
        match self.rng.below(8) {
            0 | 3 if links => self.call_again(op),
            2 | 4..7 if links => self.call(op),
            0 if op.form().is_branch() => {
                let words = self.rng.range(10..=24);
                let turns = self.rng.range(1..=3);
                self.repeat(words, turns)
            }
            1 | 2 => self.hop_back(op),
            _ => self.hop(op),
        }
    }

    /// Goes over a few words, or into them if a branch is not taken.
    fn hop(&mut self, op: Op) -> Option<()> {
        let site = self.transfer(op, None)?;
        let words = self.rng.pick(&[0, 1, 1, 2, 3, 6]);
        self.block(words);
        self.land(site)
    }

    /// Goes back to a few words that were passed over, and from them onwards: so it is no loop.
    fn hop_back(&mut self, op: Op) -> Option<()> {
        let over = self.goto()?;
        let start = self.join();
        self.block(3);
        let out = self.goto()?;
        self.land(over)?;
        let site = self.transfer(op, None)?;
        self.code.aim(site, start)?;
        self.block(1);
        self.land(out)
    }

    /// A loop of about `words` words.
    pub(super) fn repeat(&mut self, words: usize, turns: usize) -> Option<()> {
        let start = self.rng.below(self.ops.len());
        let mut ops = self.ops.iter().cycle().skip(start).take(self.ops.len());
        let op = *ops.find(|op| op.form().is_branch())?;
        let counter = self.take();
        self.constant(counter, turns as u32 - u32::from(matches!(op, Bgez | Bltz)))?;

        let top = self.join();
        let steps = self.state.steps;
        self.stir();
        let closing = 4 + 2 * usize::from(self.code.machine.delay_slot);
        self.block(words.min(self.code.room()).saturating_sub(closing));
        let scratch = self.free();
        self.code.add(counter, -1, scratch)?;
        self.state.written |= 1 << scratch;
        self.wrote(counter);
        let test = self.put(op, 0, counter, 0, 0)?;
        self.slot()?;
        if matches!(op, Bne | Bgtz | Bgez) {
            self.code.aim(test, top)?;
        } else {
            let back = self.goto()?;
            self.code.aim(back, top)?;
            self.land(test)?;
        }
        self.state.steps = steps + (self.state.steps - steps) * turns;
        Some(())
    }

    /// Gives the noise registers new values, as Fibonacci would.
    fn stir(&mut self) {
        let [a, b] = self.noise;
        for (changed, other) in [(a, b), (b, a)] {
            // A sum of both would soon overflow, and be taken out.
            let traps = self.code.machine.overflow == Overflow::Traps;
            let ops = if traps {
                [Addu, Subu, Addiu, Addi, Add, Sub]
            } else {
                [Addu, Add, Subu, Sub, Addiu, Addi]
            };
            self.code.any(&ops, changed, changed, other, self.rng.bits() as u32 | 1);
        }
    }

    /// Calls a new subroutine, which stands right after the call.
    fn call(&mut self, op: Op) -> Option<()> {
        let link = if op == Jal { RA } else { self.free() };
        let entry = self.transfer(op, Some(link))?;
        self.join();
        let over = self.goto()?;
        self.code.land(entry)?;

        let start = self.join();
        let before = self.state;
        self.state.written = 1 << link;
        self.subroutine(link)?;
        let written = self.state.written;
        let steps = self.state.steps - before.steps;
        self.state.written |= before.written;
        if steps <= MAX_SHARED_STEPS {
            self.routines.push(Routine { start, link, written, steps });
        }
        self.land(over)
    }

    fn subroutine(&mut self, link: u8) -> Option<()> {
        // A later call may come from anywhere in the text.
        let bound = self.code.machine.text_address(self.code.machine.im_words);
        // Once the return address has moved, the body can make calls of its own.
        let kept = self.relay(link, bound);
        if kept != link {
            self.state.locked &= !(1 << link);
        }
        let words = self.rng.pick(&[0, 1, 3, 8, 16, 24]);
        self.block(words.min(self.code.room().saturating_sub(4)));
        let address = self.relay(kept, bound);
        let rd = self.free();
        self.put(self.code.first(&[Jr, Jalr])?, rd, address, 0, 0)?;
        self.slot()
    }

    /// Calls an earlier subroutine, if it spares the locked registers.
    fn call_again(&mut self, op: Op) -> Option<()> {
        let fits = |routine: &&Routine| {
            routine.written & self.state.locked == 0 && (op == Jalr || routine.link == RA)
        };
        let routine = *self.routines.iter().skip(self.rng.below(self.routines.len())).find(fits)?;
        let entry = self.transfer(op, Some(routine.link))?;
        self.state.written |= routine.written;
        self.state.steps += routine.steps;
        self.join();
        self.code.aim(entry, routine.start)
    }

    /// Any branch or jump, with its operands and its slot. A `link` register is left locked.
    fn transfer(&mut self, op: Op, link: Option<u8>) -> Option<Site> {
        let rd = link.unwrap_or_else(|| if op == Jal { RA } else { self.destination() });
        if self.is_locked(rd) {
            return None;
        }
        let locked = self.state.locked;
        let site = if matches!(op.form(), Form::JumpTo | Form::CallTo) {
            self.lock(rd);
            let pointer = self.take();
            let site = self.code.small(pointer, 0)?;
            self.wrote(pointer);
            let rs = self.relay(pointer, SMALL);
            self.gap();
            self.put(op, rd, rs, 0, 0)?;
            site
        } else {
            let [rs, rt] = if op.form().is_branch() { self.operands()? } else { [0, 0] };
            self.put(op, rd, rs, rt, 0)?
        };
        self.state.locked = locked;
        link.map(|link| self.lock(link));
        self.slot()?;
        Some(site)
    }

    fn goto(&mut self) -> Option<Site> {
        let site = self.code.goto()?;
        self.slot()?;
        Some(site)
    }

    fn slot(&mut self) -> Option<()> {
        let is_filled = self.code.machine.delay_slot && self.plain().is_some();
        if is_filled { Some(()) } else { self.code.empty_slot() }
    }

    /// Marks the next word as one that control may reach from elsewhere, and gives its position.
    fn join(&mut self) -> usize {
        self.state.hi_lo = HiLo::default();
        self.code.here()
    }

    fn land(&mut self, site: Site) -> Option<()> {
        self.join();
        self.code.land(site)
    }

    /// Jumps over padding, to where the text has room for just `words` more.
    pub(super) fn skip_to_end(&mut self, words: usize) -> Option<()> {
        let site = self.goto()?;
        self.code.nops(self.code.room().checked_sub(words)?)?;
        self.land(site)
    }
}
