//! The directives that choose a segment or fill one.

use super::Pass;
use super::data::Full;
use crate::isa::mips::asm::operand::Operand;
use crate::isa::mips::asm::token::{Kind, Token, unquote};
use crate::isa::mips::golden::Machine;
use crate::{Error, Result};

/// Where MARS starts a `.ktext` that has no address.
const KERNEL_BASE: usize = 0x4000;

impl<'a> Pass<'a> {
    pub(super) fn directive(
        &mut self,
        name: &str,
        directive: &Token<'a>,
        rest: &[Token],
    ) -> Result<()> {
        self.list = None;
        let rest = match rest {
            [Token { kind: Kind::Colon, .. }, rest @ ..]
                if matches!(name, ".text" | ".ktext" | ".data") =>
            {
                rest
            }
            _ => rest,
        };
        let number = |what: &str| match rest {
            [Token { kind: Kind::Number(value @ 0..), .. }] => Ok(*value as usize),
            _ => Err(self.error(directive, format_args!("`{name}` takes {what}"))),
        };
        match name {
            ".text" | ".ktext" | ".data" => {
                let address =
                    (!rest.is_empty()).then(|| number("one address, or none")).transpose()?;
                (self.in_data, self.aligns_values) = (name == ".data", true);
                self.in_kernel = name == ".ktext";
                if self.in_kernel && self.segments[1].start == 0 {
                    return self.start_kernel(address.unwrap_or(KERNEL_BASE), directive);
                }
                address.map_or(Ok(()), |address| self.seek(address, &rest[0]))
            }
            ".globl" | ".global" | ".set" => Ok(()),
            ".byte" | ".half" | ".float" | ".double" | ".ascii" | ".asciiz" | ".space"
            | ".align"
                if !self.in_data =>
            {
                Err(self.error(directive, "this needs `.data` before it"))
            }
            ".word" | ".byte" | ".half" | ".float" | ".double" | ".ascii" | ".asciiz" => {
                self.list = Some(*directive);
                self.values(name, rest)
            }
            ".space" => {
                let bytes = number("a number of bytes")?;
                self.loose_labels.clear();
                self.data.skip(bytes).map_err(|full| self.no_room(full, directive))
            }
            ".align" => {
                let power = number("a power of two: 2 aligns to a word")?;
                self.aligns_values &= power != 0;
                self.align(1 << power.min(31), directive)
            }
            ".include" => {
                Err(self.error(directive, "a program is one file: paste the other one in"))
            }
            ".kdata" => Err(self.error(directive, "there is no memory for this: use `.data`")),
            _ => Err(self.error(directive, "unknown directive")),
        }
    }

    fn start_kernel(&mut self, address: usize, blamed: &Token) -> Result<()> {
        let Machine { name, im_words, .. } = *self.machine;
        let start = self.machine.text_index(address as u32);
        if start >= im_words || !address.is_multiple_of(4) {
            return Err(
                self.error(blamed, format_args!("{name} has no instruction at {address:#x}"))
            );
        }
        self.segments[1].start = start;
        Ok(())
    }

    /// Moves the current segment on to `address`. Text is padded with `nop`.
    fn seek(&mut self, address: usize, blamed: &Token) -> Result<()> {
        let reached = if self.in_data { self.data.reached() } else { self.pc() as usize };
        if address < reached {
            Err(self.error(blamed, format_args!("this segment is already at {reached:#x}")))
        } else if self.in_data {
            self.loose_labels.clear();
            self.data.seek(address).map_err(|full| self.no_room(full, blamed))
        } else if address.is_multiple_of(4) {
            self.put_text(0, (address - reached) / 4, blamed)
        } else {
            Err(self.error(blamed, "an address in the text is a multiple of 4"))
        }
    }

    fn align(&mut self, bytes: usize, blamed: &Token) -> Result<()> {
        let before = self.data.address();
        self.data.align(bytes).map_err(|full| self.no_room(full, blamed))?;
        if self.data.address() != before {
            self.labels.extend(self.loose_labels.iter().map(|&key| (key, self.data.address())));
        }
        Ok(())
    }

    /// The list of a directive such as `.word`, in which `VALUE : COUNT` repeats a value.
    pub(super) fn values(&mut self, directive: &str, mut rest: &[Token]) -> Result<()> {
        while let Some(start) = rest.first() {
            let bytes = self.value(directive, &mut rest)?;
            let mut count = 1;
            if let [colon @ Token { kind: Kind::Colon, .. }, after @ ..] = rest {
                let [Token { kind: Kind::Number(times @ 1..), .. }, after @ ..] = after else {
                    return Err(self.error(colon, "expected a count above 0 after this"));
                };
                (count, rest) = (*times as usize, after);
            }
            if let (false, Some(&word)) = (self.in_data, bytes.first_chunk()) {
                self.put_text(u32::from_le_bytes(word), count, start)?;
                continue;
            }
            if self.aligns_values && start.kind != Kind::Quoted {
                self.align(bytes.len(), start)?;
            }
            self.loose_labels.clear();
            self.data.put(&bytes, count).map_err(|full| self.no_room(full, start))?;
        }
        Ok(())
    }

    /// Takes one value from the front of `rest`, and gives its bytes.
    fn value(&mut self, directive: &str, rest: &mut &[Token]) -> Result<Vec<u8>> {
        let start = rest[0];
        let size = match directive {
            ".byte" => 1,
            ".half" => 2,
            ".word" => 4,
            _ => {
                *rest = &rest[1..];
                return self.literal(directive, &start);
            }
        };
        let value = match self.operand(rest)? {
            Operand::Number(value) => value,
            Operand::Label(address) | Operand::Sum(address) => address as i32,
            _ => return Err(self.error(&start, "expected a number or a label")),
        };
        if !(-1 << (8 * size - 1)..1 << (8 * size)).contains(&i64::from(value)) {
            self.warn(
                &start,
                format!("`{directive}` keeps only the low {} bits of this", 8 * size),
            );
        }
        Ok(value.to_le_bytes()[..size].to_vec())
    }

    /// The bytes of a string or a real number.
    fn literal(&self, directive: &str, token: &Token) -> Result<Vec<u8>> {
        let real = || match token.kind {
            Kind::Number(value) => Ok(f64::from(value)),
            _ => token.text.parse().map_err(|_| self.error(token, "expected a number")),
        };
        Ok(match directive {
            ".float" => (real()? as f32).to_le_bytes().to_vec(),
            ".double" => real()?.to_le_bytes().to_vec(),
            _ if token.kind != Kind::Quoted => return Err(self.error(token, "expected a string")),
            ".ascii" => unquote(self.source, token.text)?,
            _ => [unquote(self.source, token.text)?, vec![0]].concat(),
        })
    }

    fn no_room(&self, _: Full, blamed: &Token) -> Error {
        let Machine { name, dm_words, .. } = *self.machine;
        self.error(
            blamed,
            format_args!("the data memory of {name} ends at {:#x}", 4 * dm_words - 1),
        )
    }
}
