//! Turns a folder of Verilog, as its author keeps it, into one text that any simulator reads.
//!
//! `lex` and `preprocess` give each file's tokens, `outline` its modules, `hierarchy` those that
//! the top needs, `adapt` changes what would tie them to their author's machine, and `flat` writes
//! them out. Syntax is left for the simulators to judge.

mod adapt;
mod flat;
mod hierarchy;
mod lex;
mod outline;
mod preprocess;
#[cfg(test)]
mod tests;

use super::folder::{self, Folder};
use super::{Flat, Found, FrontEnd, Language, Sources, Top, Wanted};
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result};
use lex::{Kind, Token};
use outline::Module;
use std::collections::{BTreeSet, HashSet};

pub struct Verilog;

/// The user's top with all that it needs.
struct Modules {
    top: Top,
    language: Language,
    tokens: Vec<Token>,
}

impl FrontEnd for Verilog {
    /// Sources, then headers, which are read for the macros that they may lend.
    fn extensions(&self) -> &'static [&'static str] {
        &["v", "sv", "vlg", "vh", "svh", "h"]
    }

    fn find(&self, folder: &Folder, wanted: &Wanted, notes: &mut Vec<String>) -> Result<Found> {
        let files: Vec<_> = folder.with_extension(self.extensions()).collect();
        let expanded = preprocess::expand(folder, &files)?;
        let (modules, outsides): (Vec<_>, Vec<_>) =
            expanded.iter().map(|(file, tokens)| outline::split(file, tokens)).unzip();
        let library = hierarchy::Library::new(modules.iter().flatten().collect());
        // A file that could not be read may be why a module seems to be missing.
        let with_faults = |error| {
            let faults = outsides.iter().flatten().filter(|token| token.kind == Kind::Fault);
            faults.take(3).fold(error, |error, fault| {
                Error::new(format_args!("{error}\nnote: {}: {}", fault.place, fault.text))
            })
        };
        let (top, rank) = library.top(folder, wanted, notes).map_err(with_faults)?;
        let outsides: Vec<_> = files.iter().copied().zip(&outsides).collect();
        let modules =
            library.needed_by(top, notes).and_then(|needed| Modules::new(top, needed, &outsides));
        Ok(Found {
            rank,
            sources: modules.map(|modules| Box::new(modules) as _).map_err(with_faults),
        })
    }
}

impl Modules {
    /// `outsides` has, for each file, the tokens that stand outside its modules.
    fn new(
        top: &Module,
        needed: Vec<&Module>,
        outsides: &[(&folder::File, &Vec<&Token>)],
    ) -> Result<Self> {
        // Packages come first, then what SystemVerilog declares outside any module.
        let (packages, needed): (Vec<_>, Vec<_>) =
            needed.into_iter().partition(|module| module.tokens[0].is("package"));
        let mut tokens: Vec<_> = packages.iter().flat_map(|p| p.tokens).cloned().collect();
        let roots: HashSet<_> = needed.iter().map(|module| &module.root.path).collect();
        let mut written = HashSet::new();
        for (_, outside) in outsides.iter().filter(|(file, _)| roots.contains(&file.path)) {
            let fresh = |t: &&&Token| t.kind != Kind::Fault && !written.contains(&t.place);
            tokens.extend(outside.iter().filter(fresh).map(|&token| token.clone()));
            written.extend(outside.iter().map(|token| &token.place));
        }
        tokens.extend(needed.iter().flat_map(|module| module.tokens).cloned());
        if let Some(fault) = tokens.iter().find(|token| token.kind == Kind::Fault) {
            return Err(Error::new(format_args!("{}: {}", fault.place, fault.text)));
        }

        let used: BTreeSet<_> = needed.iter().map(|module| &module.place.file).collect();
        let is_newer = used.iter().any(|file| folder::has_extension(file, &["sv", "svh"]));
        let ports = top.ports.iter().map(|port| PortInfo {
            name: port.name.clone().into(),
            width: 0,
            direction: if port.input { Direction::Input } else { Direction::Output },
        });
        let (name, place, files) = (top.name.to_string(), top.place.clone(), used.len());
        Ok(Self {
            top: Top { name, place, ports: ports.collect(), parameters: top.parameters(), files },
            language: if is_newer { Language::SystemVerilog } else { Language::Verilog },
            tokens: adapt::without_file_output(&adapt::without_trailing_commas(&tokens)),
        })
    }

    fn flat(&self, tokens: &[Token]) -> Flat {
        let (text, map) = flat::write(tokens);
        let (language, top) = (self.language, self.top.name.clone());
        Flat { language, text, map, top, ports: Vec::new(), tables: Vec::new() }
    }
}

impl Sources for Modules {
    fn top(&self) -> &Top {
        &self.top
    }

    fn redirect_program(&mut self) -> Option<String> {
        let (tokens, name) = adapt::redirect_program(&self.tokens)?;
        self.tokens = tokens;
        Some(name)
    }

    fn prints(&self, parts: &[&str]) -> bool {
        let mut strings = self.tokens.iter().filter(|token| token.kind == Kind::Text);
        strings.any(|string| parts.iter().all(|part| string.text.contains(part)))
    }

    fn gather(&mut self, folder: &Folder) -> Vec<String> {
        let mut missing = Vec::new();
        self.tokens = adapt::anchor_tables(&self.tokens, folder, &mut missing);
        missing
    }

    fn standard(&self) -> Flat {
        self.flat(&adapt::wrapping_indices(&self.tokens))
    }

    fn for_verilator(&self) -> Option<Flat> {
        Some(self.flat(&adapt::blocking_clears(&self.tokens)))
    }
}
