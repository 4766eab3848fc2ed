//! Lays out text and data. The first pass finds the labels, and the second the words.

mod data;
mod directives;

use super::macros::{self, Line};
use super::opcode::Opcode;
use super::operand::{Operand, Reader};
use super::pseudo;
use super::token::{Token, split_labels};
use crate::formats::text::Source;
use crate::isa::mips::golden::{Machine, Overflow, Program, SYSCALL, is_cp0};
use crate::{Error, Result};
use data::Data;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;

pub const SYSCALL_WARNING: &str = "no design has `syscall`: only `cosim exec` acts on it";

#[derive(Clone, Debug, Default)]
pub struct Assembly {
    pub program: Program,
    /// The source line of each word of text, counted from 1.
    pub lines: Vec<usize>,
    /// Each shows its line, as an error would. One that would be the same again is left out.
    pub warnings: Vec<String>,
}

pub fn assemble(source: &Source, machine: &Machine) -> Result<Assembly> {
    let lines = macros::expand(source)?;
    let first = Pass::new(source, machine, None).run(&lines)?;
    let Pass { mut assembly, data, segments, .. } =
        Pass::new(source, machine, Some(&first.labels)).run(&lines)?;
    let words = overlay(segments).map_err(|index| {
        let address = machine.text_address(index);
        Error::file(
            "assemble",
            source.path(),
            format!("`.text` and `.ktext` overlap at {address:#x}"),
        )
    })?;
    (assembly.program.text, assembly.lines) = words.into_iter().unzip();
    (assembly.program.data_base, assembly.program.data) = data.image();
    let fit = machine.check_fit(&assembly.program);
    fit.map_err(|cause| Error::file("assemble", source.path(), cause))?;
    Ok(assembly)
}

/// The words of `.text` or of `.ktext`, each with its line.
#[derive(Default)]
struct Segment {
    /// The position of the first word in the image.
    start: usize,
    words: Vec<(u32, usize)>,
}

/// One image of both segments, with `nop`s between them; or the position at which both have a word.
fn overlay([text, kernel]: [Segment; 2]) -> Result<Vec<(u32, usize)>, usize> {
    let mut image = text.words;
    for (index, (word, line)) in (kernel.start..).zip(kernel.words) {
        image.resize(image.len().max(index + 1), (0, line));
        if std::mem::replace(&mut image[index], (word, line)).0 != 0 {
            return Err(index);
        }
    }
    Ok(image)
}

/// Addresses, by name and scope.
type Labels<'a> = HashMap<(&'a str, usize), u32>;

struct Pass<'a> {
    source: &'a Source,
    machine: &'a Machine,
    /// What the first pass found, during the second.
    known: Option<&'a Labels<'a>>,
    labels: Labels<'a>,
    /// The labels of the next byte of data, which follow it if it is aligned.
    loose_labels: Vec<(&'a str, usize)>,
    assembly: Assembly,
    data: Data,
    /// `.text` and `.ktext`.
    segments: [Segment; 2],
    in_kernel: bool,
    in_data: bool,
    /// Whether values go to a multiple of their size. `.align 0` ends that until `.data`.
    aligns_values: bool,
    /// The directive that a line of bare values continues.
    list: Option<Token<'a>>,
    line: usize,
    warned: HashSet<String>,
}

impl<'a> Pass<'a> {
    fn new(source: &'a Source, machine: &'a Machine, known: Option<&'a Labels<'a>>) -> Self {
        Self {
            source,
            machine,
            known,
            labels: Labels::new(),
            loose_labels: Vec::new(),
            assembly: Assembly::default(),
            data: Data::new(machine.data_base, 4 * machine.dm_words),
            segments: Default::default(),
            in_kernel: false,
            in_data: false,
            aligns_values: true,
            list: None,
            line: 0,
            warned: HashSet::new(),
        }
    }

    fn run(mut self, lines: &[Line<'a>]) -> Result<Self> {
        for line in lines {
            self.line = line.number;
            self.statement(&line.tokens).map_err(|error| match line.called_from {
                Some(number) => {
                    error.help(format_args!("this is in a macro that line {number} calls"))
                }
                None => error,
            })?;
        }
        Ok(self)
    }

    fn statement(&mut self, tokens: &[Token<'a>]) -> Result<()> {
        let (labels, statement) = split_labels(tokens);
        for label in labels {
            self.define(label)?;
        }
        let Some((first, rest)) = statement.split_first() else { return Ok(()) };
        let name = first.text.to_ascii_lowercase();
        match self.list {
            _ if name.starts_with('.') => self.directive(&name, first, rest),
            _ if !self.in_data => self.instruction(&name, first, rest),
            Some(directive) if !pseudo::is_mnemonic(&name) => {
                self.values(&directive.text.to_ascii_lowercase(), statement)
            }
            _ => {
                Err(self.error(first, "expected data here: instructions need `.text` before them"))
            }
        }
    }

    /// The position of the next word in the image.
    fn position(&self) -> usize {
        let segment = &self.segments[usize::from(self.in_kernel)];
        segment.start + segment.words.len()
    }

    fn pc(&self) -> u32 {
        self.machine.text_address(self.position())
    }

    fn define(&mut self, label: &Token<'a>) -> Result<()> {
        let key = (label.text, label.scope);
        let address = if self.in_data { self.data.address() } else { self.pc() };
        if self.labels.insert(key, address).is_some() {
            return Err(self.error(label, "this label is already defined"));
        }
        self.loose_labels.extend(self.in_data.then_some(key));
        Ok(())
    }

    fn operand(&self, tokens: &mut &[Token]) -> Result<Operand> {
        let address_of = |label: &Token| match self.known {
            Some(known) => known.get(&(label.text, label.scope)).copied().ok_or_else(|| {
                self.error(label, format_args!("no label is called `{}`", label.text))
            }),
            None => Ok(0),
        };
        Reader { source: self.source, address_of }.next(tokens)
    }

    fn instruction(&mut self, name: &str, mnemonic: &Token, mut rest: &[Token]) -> Result<()> {
        if !pseudo::is_mnemonic(name) {
            return Err(
                self.error(mnemonic, "expected an instruction, a macro, or a label and `:`")
            );
        }
        let mut starts = Vec::new();
        let mut operands = Vec::new();
        while let Some(start) = rest.first() {
            starts.push(start);
            operands.push(self.operand(&mut rest)?);
        }
        let Some(expansion) = pseudo::expand(name, &operands, self.machine, self.pc()) else {
            return Err(self.wrong_operands(name, mnemonic, &operands, &starts));
        };
        for (opcode, operands) in &expansion {
            let word = match opcode.encode(operands, self.pc()) {
                _ if self.known.is_none() => 0,
                Some(word) => word,
                None => {
                    return Err(
                        self.error(mnemonic, "the label is out of this instruction's reach")
                    );
                }
            };
            let is_p7 = self.machine.overflow == Overflow::Traps;
            if is_p7 && (word == SYSCALL || is_cp0(word)) {
                // A P7 has these.
            } else if word == SYSCALL {
                self.warn(mnemonic, SYSCALL_WARNING.into());
            } else if self.machine.decode(word).is_none() {
                let real = opcode.name;
                let design = self.machine.name;
                let all: Vec<_> = expansion.iter().map(|(opcode, _)| opcode.name).collect();
                let result = if is_p7 { "raise an exception" } else { "do nothing" };
                let lack = format!("{design} has no `{real}`: it will {result}");
                let expands = format!("`{name}` expands here to `{}`, and {lack}", all.join("; "));
                self.warn(mnemonic, if all == [name] { lack } else { expands });
            }
            self.put_text(word, 1, mnemonic)?;
        }
        Ok(())
    }

    /// Says what is wrong with the operands, taking a real instruction's as the model.
    fn wrong_operands(
        &self,
        name: &str,
        mnemonic: &Token,
        operands: &[Operand],
        starts: &[&Token],
    ) -> Error {
        let Some(opcode) = Opcode::named(name) else {
            let usage = pseudo::usage(name).unwrap_or_default();
            return self.error(mnemonic, format_args!("`{name}` takes {usage}"));
        };
        let index = opcode.first_wrong_operand(operands).unwrap_or_default();
        match (opcode.fields.get(index).map(|field| field.description()), starts.get(index)) {
            (Some(wanted), Some(start)) => self.error(start, format_args!("expected {wanted}")),
            (Some(wanted), None) => {
                self.error(mnemonic, format_args!("`{name}` needs another operand: {wanted}"))
            }
            (None, start) => self.error(start.unwrap_or(&mnemonic), "too many operands"),
        }
    }

    fn put_text(&mut self, word: u32, count: usize, blamed: &Token) -> Result<()> {
        let Machine { name, im_words, .. } = *self.machine;
        if self.position().saturating_add(count) > im_words {
            return Err(
                self.error(blamed, format_args!("{name} holds only {im_words} words of text"))
            );
        }
        let words = &mut self.segments[usize::from(self.in_kernel)].words;
        words.extend(std::iter::repeat_n((word, self.line), count));
        Ok(())
    }

    fn warn(&mut self, token: &Token, message: String) {
        if self.known.is_some() && self.warned.insert(message.clone()) {
            self.assembly.warnings.push(self.error(token, message).to_string());
        }
    }

    fn error(&self, token: &Token, message: impl Display) -> Error {
        self.source.error_at(token.at, message)
    }
}
