//! Finds a VHDL design in a folder: its top entity, and the order in which GHDL must read it.

mod adapt;
mod header;
mod lex;
mod order;
mod outline;
mod records;
mod testbench;
mod usage;
mod wrapper;

use super::folder::{File, Folder};
use super::tables::Tables;
use super::testbench::Testbench;
use super::top::{self, Candidate, Wanted};
use super::{
    Discovery, Flat, FrontEnd, Language, Place, REACHED, SourceMap, Sources, Top, Variant, vendor,
};
use crate::formats::text::{Source, read_bytes};
use crate::hdl::usage::Usage;
use crate::report::Suspect;
use crate::{Error, Result};
use lex::{Edit, Word};
use order::order;
use outline::Outline;
use std::collections::HashSet;

/// For the whole folder. Each word takes some 80 bytes of memory.
const MAX_BYTES: u64 = 16 << 20;

pub struct Vhdl;

/// One file, read.
#[derive(Clone)]
struct Read {
    file: File,
    source: Source,
    words: Vec<Word>,
    outline: Outline,
    edits: Vec<Edit>,
}

/// The top, in lower case as GHDL has it, and its files, each after those that it depends on.
#[derive(Clone)]
struct Units {
    top: Top,
    files: Vec<Read>,
    tables: Tables,
    folder: Folder,
    /// A line for each package of which the wrong copy may have been taken.
    ambiguities: Vec<String>,
    /// The entity that stands around the top, if its ports were flattened, and what their types say.
    wrapper: Option<String>,
    types: Usage,
}

impl Read {
    fn place(&self, line: u32) -> Place {
        Place::new(&self.file.path, line)
    }

    fn declaration(&self, name: &str) -> Option<&outline::Unit> {
        self.outline.units.iter().find(|unit| unit.name == name)
    }
}

impl FrontEnd for Vhdl {
    fn extensions(&self) -> &'static [&'static str] {
        &["vhd", "vhdl"]
    }

    fn find(&self, folder: &Folder, wanted: &Wanted, notes: &mut Vec<String>) -> Result<Discovery> {
        let mut files = Vec::new();
        let mut room = MAX_BYTES;
        for file in folder.with_extension(self.extensions()) {
            let source = read_bytes(&file.path, MAX_BYTES)
                .and_then(|bytes| Source::decode(&file.path, &bytes));
            let Ok(source) = source.map_err(|error| notes.push(error.to_string())) else {
                continue;
            };
            room = room.checked_sub(source.text().len() as u64).ok_or_else(|| {
                let cause = format_args!("the folder has more than {MAX_BYTES} bytes of VHDL");
                Error::file("read", &file.path, cause).help("name the design's own folder")
            })?;
            let words = lex::words(source.text());
            files.push(Read {
                file: file.clone(),
                outline: outline::outline(&words),
                source,
                words,
                edits: Vec::new(),
            });
        }
        let units: Vec<_> = files
            .iter()
            .enumerate()
            .flat_map(|(at, read)| read.outline.units.iter().map(move |unit| (at, unit)))
            .collect();
        let declared: HashSet<_> = units.iter().map(|(_, unit)| unit.name.clone()).collect();
        let designs = files
            .iter()
            .filter(|read| read.outline.units.iter().any(|unit| !unit.ports.is_empty()));
        let used: HashSet<_> = designs.flat_map(|read| &read.outline.uses).collect();
        let candidates = units.iter().map(|&(at, unit)| Candidate {
            name: &unit.name,
            file: &files[at].file,
            line: unit.line,
            ports: unit.ports.iter().map(|port| &*port.name).collect(),
            used: used.contains(&unit.name),
            drawn: None,
            complete: files[at].outline.uses.iter().all(|name| declared.contains(name)),
        });
        let (index, rank) = top::choose(folder, &candidates.collect::<Vec<_>>(), wanted, notes)?;
        let (at, unit) = units[index];
        let name = unit.name.clone();
        let place = files[at].place(unit.line);
        let ports = unit.ports.clone();

        let mut ambiguities = Vec::new();
        let sources = order(&files, at, folder.boundary.is_some(), notes, &mut ambiguities)
            .and_then(|order| {
                let mut all: Vec<_> = files.into_iter().map(Some).collect();
                let files = order
                    .into_iter()
                    .filter_map(|index| all[index].take())
                    .map(|read| confined(read, &declared));
                let files = files.collect::<Result<Vec<_>>>()?;
                folder.check_tested(files.iter().map(|read| &*read.file.path))?;
                let own = files.iter().find(|read| read.file.path == *place.file);
                let generics = own.map(|read| header::generics(read.source.text(), &name));
                let parameters = generics.into_iter().flatten().map(|(name, _)| name).collect();
                let top =
                    Top { name, place, ports, parameters, files: files.len(), is_drawn: false };
                Ok(Box::new(Units {
                    top,
                    files,
                    tables: Tables::default(),
                    folder: folder.clone(),
                    ambiguities,
                    wrapper: None,
                    types: Usage::default(),
                }) as _)
            });
        Ok(Discovery { rank, sources })
    }
}

/// Keeps a stranger's file from running code or writing files, and cuts its ties to other libraries.
fn confined(mut read: Read, declared: &HashSet<String>) -> Result<Read> {
    let names_foreign = |word: &&Word| {
        word.text
            .to_lowercase()
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .any(|part| part == "foreign")
    };
    if let Some(word) = read.words.iter().find(names_foreign) {
        let place = read.place(word.line);
        return Err(Error::new(format_args!(
            "{place}: {}",
            super::runs_code("the attribute `foreign`")
        )));
    }
    let texts = lex::texts(&read.words);
    read.edits =
        [adapt::one_library(&texts, declared), adapt::without_file_output(&texts)].concat();
    Ok(read)
}

impl Sources for Units {
    fn top(&self) -> &Top {
        &self.top
    }

    fn language(&self) -> Language {
        Language::Vhdl
    }

    /// Text needs its quotes, which a shell takes away.
    fn take_parameters(&mut self, settings: &mut Vec<(String, String)>) -> Result<()> {
        let own = self.files.iter().find(|read| read.file.path == *self.top.place.file);
        let generics = own.map(|read| header::generics(read.source.text(), &self.top.name));
        for (name, value) in settings.iter_mut().filter(|(_, value)| !value.starts_with('"')) {
            if generics.iter().flatten().any(|(own, mark)| own == name && mark == "string") {
                *value = format!("\"{value}\"");
            } else if let Some((package, literal)) = value.split_once("::") {
                *value = format!("work.{package}.{literal}");
            }
        }
        Ok(())
    }

    fn as_testbench(&self, folder: &Folder, fail: Option<&[String]>) -> Result<Testbench> {
        testbench::prepared(self, folder, fail)
    }

    fn for_board(&self) -> Flat {
        let mut copy = self.clone();
        copy.files.retain(|read| !read.file.is_model);
        copy.for_synthesis()
    }

    fn gather(&mut self, folder: &Folder) -> Result<Vec<String>> {
        for read in
            self.files.iter_mut().filter(|read| read.words.iter().any(|word| word.text == "file"))
        {
            for (at, word) in
                read.words.iter().enumerate().filter(|(_, word)| word.text.starts_with('"'))
            {
                let name = word.text.trim_matches('"');
                let local = self
                    .tables
                    .add(name, folder, &read.place(word.line))?
                    .filter(|local| local != name);
                read.edits.extend(local.map(|local| (at..at + 1, format!("\"{local}\""))));
            }
        }
        Ok(self.ambiguities.clone())
    }

    fn standard(&self, variant: Variant) -> Flat {
        let mut text = String::new();
        let mut places = Vec::new();
        let (mut left, ones) = match variant {
            Variant::Known { count, ones } => (count, ones),
            Variant::FromZeros => (usize::MAX, false),
            _ => (0, false),
        };
        for read @ Read { source, words, .. } in &self.files {
            let texts = lex::texts(words);
            let mut edits = read.edits.clone();
            let spelled = |span: std::ops::Range<usize>| {
                let spaced = words[span].windows(2).map(|pair| {
                    if pair[0].bytes.end == pair[1].bytes.start {
                        pair[1].text.clone()
                    } else {
                        format!(" {}", pair[1].text)
                    }
                });
                format!(":{}", spaced.collect::<String>())
            };
            for unset in adapt::unset(&texts) {
                edits.extend((left > 0).then(|| unset.make_known(&texts, spelled, left, ones)));
                left = left.saturating_sub(unset.names.len());
            }
            let own = lex::edited(source.text(), words, edits);
            places.extend((1..).zip(own.lines()).map(|(line, _)| read.place(line)));
            text += &own;
        }
        let mut top = self.top.name.clone();
        if let Some(wrapper) = &self.wrapper {
            places.extend(wrapper.lines().map(|_| self.top.place.clone()));
            (text, top) = (text + wrapper, wrapper::WRAPPER.into());
        }
        let map = SourceMap { file: "design.vhd", places };
        Flat {
            language: Language::Vhdl,
            text,
            map,
            top,
            ports: Vec::new(),
            tables: self.tables.0.clone(),
        }
    }

    fn flatten_ports(&mut self, run: &dyn Fn(&Flat) -> Result<String>) -> Result<()> {
        let mut flat = self.standard(Variant::AsWritten);
        let Top { name, place, .. } = &self.top;
        let refusal = |cause: &str| {
            Error::new(format_args!("{place}: cosim cannot connect `{name}`: {cause}"))
        };
        let entity = wrapper::Entity::read(&flat.text, name).map_err(|cause| refusal(&cause))?;
        let probe = entity.probe();
        flat.map.places.extend(probe.lines().map(|_| place.clone()));
        let log = run(&Flat { text: flat.text + &probe, top: wrapper::PROBE.into(), ..flat })?;
        let (text, ports) = entity.wrapper(&log, &mut self.types).ok_or_else(|| {
            refusal("the width of a port is not known").help("set its generics with --param")
        })?;
        (self.wrapper, self.top.ports) = (Some(text), ports);
        Ok(())
    }

    fn usage(&self) -> Usage {
        let texts: Vec<_> = self.files.iter().flat_map(|read| lex::texts(&read.words)).collect();
        let Usage { declared, limits, .. } = self.types.clone();
        Usage { declared, limits, ..usage::find(&texts, &self.top.ports) }
    }

    fn statements(&self) -> Vec<Place> {
        let of_file = |read: &Read| {
            let starts = usage::statements(&lex::texts(&read.words)).into_iter();
            starts.map(|at| read.place(read.words[at].line)).collect::<Vec<_>>()
        };
        self.files.iter().flat_map(of_file).collect()
    }

    fn marked(&self, chosen: &[usize]) -> Box<dyn Sources> {
        let mut copy = self.clone();
        let mut numbers = 0..;
        for read in &mut copy.files {
            let numbered =
                usage::statements(&lex::texts(&read.words)).into_iter().zip(&mut numbers);
            let numbered = numbered.filter(|(_, number)| chosen.binary_search(number).is_ok());
            read.edits.extend(
                numbered.map(|(at, number)| (at..at, format!("report \"{REACHED}{number}\"; "))),
            );
        }
        Box::new(copy)
    }

    fn obstacle_to_proof(&self) -> Option<String> {
        Some("Yosys does not read VHDL".into())
    }

    fn undefined_in(&self, message: &str) -> Option<String> {
        message.lines().find_map(|line| {
            let place = line.split_once(": ")?.0;
            let name = line.rsplit('"').nth(1).filter(|_| line.contains('"'))?;
            let name =
                if line.contains("not found in library") { line.split('"').nth(1)? } else { name };
            let said = vendor::undefined("entity", name, &self.folder);
            let is_unit = line.contains("is not bound")
                || line.contains("unit \"")
                || line.contains("no declaration for") && vendor::is_core(name, &self.folder);
            is_unit.then(|| format!("{}: {said}", place.trim_end_matches(":warning")))
        })
    }

    fn unknowns(&self) -> Vec<Suspect> {
        let of_file = |read: &Read| {
            let names =
                adapt::unset(&lex::texts(&read.words)).into_iter().flat_map(|unset| unset.names);
            let suspect = |Word { text, line, .. }: &Word| Suspect {
                place: read.place(*line),
                reason: format!(
                    "declares `{text}`, which starts as 'U' and is read before anything sets it. That changes what the design does"
                ),
            };
            names.map(|at| suspect(&read.words[at])).collect::<Vec<_>>()
        };
        self.files.iter().flat_map(of_file).collect()
    }
}
