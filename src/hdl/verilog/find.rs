//! Reads the files of a folder, and gathers the top with all that it needs.

use super::lex::{self, Kind, Token};
use super::{Modules, Verilog, hierarchy, models, outline, preprocess, testbench};
use crate::hdl::folder::{File, Folder};
use crate::hdl::{Discovery, FrontEnd, Wanted, top::Rank};
use crate::{Error, Result};
use std::collections::HashSet;

/// What Verilator defines by itself.
pub const VERILATOR: &str = "VERILATOR";

struct Found {
    rank: Rank,
    modules: Result<Modules>,
    /// The modules that are asked for, and that no file has, each with whether its ports are named.
    absent: Vec<(String, bool)>,
    /// A file asks whether [`VERILATOR`] is defined, and it is not.
    asks_for_verilator: bool,
}

/// One way to read a folder.
#[derive(Clone)]
struct Reading<'a> {
    folder: &'a Folder,
    wanted: &'a Wanted,
    files: Vec<&'a File>,
    /// Yosys's files of models.
    models: Vec<File>,
    defines: Vec<(String, String)>,
}

impl FrontEnd for Verilog {
    /// Sources, then headers, which are read for the macros that they define.
    fn extensions(&self) -> &'static [&'static str] {
        &["v", "sv", "vlg", "vh", "svh", "h"]
    }

    fn find(&self, folder: &Folder, wanted: &Wanted, notes: &mut Vec<String>) -> Result<Discovery> {
        let files = folder.with_extension(self.extensions()).collect();
        let defines = [&folder.defines[..], &wanted.defines].concat();
        let mut reading = Reading { folder, wanted, files, models: Vec::new(), defines };
        let mut found = match reading.named_alone(notes) {
            Some(found) => found,
            None => reading.read(notes)?,
        };
        // Yosys's models do not all have their ports in the vendor's order.
        let named =
            found.absent.iter().filter(|it| it.1 && !found.absent.contains(&(it.0.clone(), false)));
        reading.models = models::defining(&named.map(|it| it.0.clone()).collect::<Vec<_>>());
        if !reading.models.is_empty() {
            notes.clear();
            found = reading.read(notes)?;
        }
        if found.asks_for_verilator {
            reading.defines.push((VERILATOR.into(), "1".into()));
            let other = reading.read(&mut Vec::new()).and_then(|other| other.modules);
            match (&mut found.modules, other) {
                (Ok(modules), Ok(other)) => modules.with_verilator_macro = Some(other.into()),
                (Err(error), Ok(other)) => {
                    notes.push(format!(
                        "the macro {VERILATOR} is defined, since without it: {error}"
                    ));
                    found.modules = Ok(other);
                }
                (_, Err(_)) => {}
            }
        }
        Ok(Discovery { rank: found.rank, sources: found.modules.map(|it| Box::new(it) as _) })
    }
}

/// Whether a file can be read with no macro and no declaration of another.
fn stands_alone(file: &File) -> bool {
    let is_plain = |token: &Token| {
        token.kind != Kind::Directive || token.is("`timescale") || token.is("`default_nettype")
    };
    preprocess::read(&file.path)
        .is_ok_and(|source| lex::tokens(&file.path, source.text()).iter().all(is_plain))
}

impl Reading<'_> {
    /// The design, if the files that the user named have it all. The neighbours of a file may be
    /// hundreds of other exercises.
    fn named_alone(&self, notes: &mut Vec<String>) -> Option<Found> {
        let files: Vec<_> = self.files.iter().copied().filter(|file| file.given).collect();
        (files.len() < self.files.len() && files.iter().all(|file| stands_alone(file)))
            .then_some(())?;
        let mut own = Vec::new();
        let found = Self { files, ..self.clone() }.read(&mut own).ok();
        let found = found.filter(|found| found.modules.is_ok() && found.absent.is_empty())?;
        notes.extend(own);
        Some(found)
    }

    fn expand(&self) -> Result<preprocess::Expansion<'_>> {
        let folder = self.folder;
        // A teacher's testbench takes no macro from a submission, nor the other way round.
        let teacher = folder.teacher.as_deref().filter(|_| folder.testbench.is_some());
        let is_apart = |file: &&File| teacher.is_some() && folder.is_testbench(&file.path);
        let (apart, files): (Vec<_>, Vec<_>) = self.files.iter().copied().partition(is_apart);
        let (mut all, mut asks) = preprocess::expand(folder, &files, &self.defines)?;
        if let Some(teacher) = teacher {
            all.iter_mut().for_each(|(_, tokens)| *tokens = testbench::silenced(tokens));
            let (own, also) = preprocess::expand(teacher, &apart, &self.wanted.defines)?;
            all.extend(own.into_iter().map(|(file, tokens)| (file, testbench::hidden(&tokens))));
            asks &= !also;
        }
        for file in &self.models {
            let (own, _) = preprocess::expand(&Folder::default(), &[file], &[])?;
            all.extend(own.into_iter().map(|(file, tokens)| (file, models::behaviour(&tokens))));
        }
        Ok((all, asks))
    }

    fn read(&self, notes: &mut Vec<String>) -> Result<Found> {
        let Self { folder, wanted, .. } = self;
        let (expanded, asks_for_verilator) = self.expand()?;
        let (modules, outsides): (Vec<_>, Vec<_>) =
            expanded.iter().map(|(file, tokens)| outline::split(file, tokens)).unzip();
        let mut all: Vec<_> = modules.iter().flatten().collect();
        // A submission cannot replace what the teacher gives.
        let given =
            all.iter().filter(|it| folder.teacher.is_some() && it.root.is_model && !it.root.spare);
        let given: HashSet<_> = given.map(|module| &module.name).collect();
        all.retain(|module| module.root.is_model || !given.contains(&module.name));
        let library = hierarchy::Library::new(all);
        // A file that could not be read may be why a module seems to be missing.
        let with_faults = |error| {
            let faults = outsides.iter().flatten().filter(|token| token.kind == Kind::Fault);
            faults.take(3).fold(error, |error, fault| {
                Error::new(format_args!("{error}\nnote: {}: {}", fault.place, fault.text))
            })
        };
        let (top, rank) = library.top(folder, wanted, notes).map_err(with_faults)?;
        let outsides: Vec<_> = expanded.iter().map(|(file, _)| *file).zip(&outsides).collect();
        let mut names = Vec::new();
        let modules = library.needed_by(top, notes).and_then(|(needed, absent)| {
            names.extend(
                absent.iter().map(|used| (used.name.to_string(), !used.connections.is_empty())),
            );
            let is_tested = folder.check_tested(needed.iter().map(|module| &*module.place.file));
            let modules = Modules::new(top, needed, &outsides)?.without(&absent, folder)?;
            is_tested.map(|()| modules)
        });
        Ok(Found { rank, modules: modules.map_err(with_faults), absent: names, asks_for_verilator })
    }
}
