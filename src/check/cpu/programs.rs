//! The programs of a check: bundled vectors, directed and random programs, or the user's own.

use super::case::{Case, MAX_STEPS, Subject};
use crate::check::{Folder, Request};
use crate::formats::vector::{Document, VectorFile};
use crate::mips::bench::{Mips, PROGRAM_EXTENSIONS};
use crate::mips::generate;
use crate::mips::golden::{Audit, Machine, Program};
use crate::runner::{Design, ExecInput, Job};
use crate::{Error, Result, Rng};
use std::path::PathBuf;
use std::sync::Arc;

/// Random programs, unless the user says; and how many of them Icarus is asked to run alone.
const RANDOM_CASES: usize = 30;
const RANDOM_CASES_ON_ICARUS: usize = 1;

pub struct Programs {
    listed: Vec<Listed>,
    random: usize,
    /// The number of random programs is the user's choice.
    insisted: bool,
    own: bool,
}

struct Listed {
    name: String,
    file: Option<String>,
    case: Case,
}

impl Programs {
    pub fn usual(bundled: &Mips, machine: &Machine, random: Option<usize>) -> Result<Self> {
        let mut listed = Vec::new();
        for file in VectorFile::bundled().filter(VectorFile::is_toml) {
            let source = file.text()?;
            let document = Document::parse(&file, &source)?;
            if !document.designs.iter().any(|name| name.get_ref() == machine.name) {
                continue;
            }
            for entry in &document.entries {
                let program = bundled.load(entry)?.program;
                let audit = Audit::new(machine, &program, MAX_STEPS);
                let fits = program.data.is_empty() && machine.check_fit(&program).is_ok();
                if fits && audit.warnings.is_empty() && audit.end.is_some() {
                    let (name, file) =
                        (entry.name.clone(), Some(file.path().display().to_string()));
                    listed.push(Listed { name, file, case: program.into() });
                }
            }
        }
        let directed = generate::directed(machine).into_iter();
        listed.extend(directed.map(|(name, program)| Listed {
            name,
            file: None,
            case: program.into(),
        }));
        Ok(Self {
            listed,
            random: random.unwrap_or(RANDOM_CASES),
            insisted: random.is_some(),
            own: false,
        })
    }

    /// The programs in files and folders. A `.txt` in a folder that is no image is passed over.
    pub fn read(
        bundled: &Mips,
        machine: &Machine,
        paths: &[PathBuf],
        tell: fn(&str),
    ) -> Result<Self> {
        let mut reader = *bundled;
        reader.machine = *machine;
        let mut listed = Vec::new();
        for path in paths {
            let folder =
                path.is_dir().then(|| Folder::scan(std::slice::from_ref(path))).transpose()?;
            let files = folder.as_ref().map_or(vec![path], |folder| {
                folder.with_extension(PROGRAM_EXTENSIONS).map(|file| &file.path).collect()
            });
            let before = listed.len();
            for file in files {
                let read =
                    reader.read_input(&ExecInput { path: file.clone(), bits: None, memory: None });
                if read.is_err() && folder.is_some() && file.extension().is_some_and(|e| e == "txt")
                {
                    tell(&format!("{} is not a program that fits", file.display()));
                    continue;
                }
                let read = read?;
                read.warnings.iter().for_each(|warning| tell(warning));
                listed.push(Listed {
                    name: file.file_name().unwrap_or_default().display().to_string(),
                    file: Some(file.display().to_string()),
                    case: Case { own: true, origins: read.origins, ..read.program.into() },
                });
            }
            if listed.len() == before {
                return Err(Error::new(format_args!("{} holds no program", path.display()))
                    .help("programs are assembly (.asm, .s) or images (.txt, .hex, .coe, .bin)"));
            }
        }
        Ok(Self { listed, random: 0, insisted: false, own: true })
    }

    pub fn count(&self) -> usize {
        self.listed.len().saturating_add(self.random)
    }

    /// One mistake fails most generated programs alike, but the user asked about each of their own.
    pub fn stop_at_failure(&self) -> bool {
        !self.own
    }

    pub fn job(&self, index: usize, subject: &Arc<Subject>, request: &Request) -> Job {
        let session = &request.session;
        let (name, file, mut case) = match self.listed.get(index) {
            Some(Listed { name, file, case }) => (name.clone(), file.clone(), case.clone()),
            None => {
                let (seed, number) = (session.seed, index - self.listed.len() + 1);
                let mut rng = Rng::new(seed.rotate_left(32) ^ number as u64);
                let program: Program = generate::random(&subject.machine, &mut rng);
                let optional = !self.insisted && number > RANDOM_CASES_ON_ICARUS;
                (format!("seed-{seed}-case-{number}"), None, Case { optional, ..program.into() })
            }
        };
        // Only Icarus shows `x` or a race. The vectors are short, and a random program is varied.
        let varied = self.listed.len().min(self.count() - 1);
        case.on_both = if self.own { index == 0 } else { file.is_some() || index == varied };
        let selector = match file.as_ref().filter(|_| self.own) {
            Some(file) => [&session.replay[..], std::slice::from_ref(file)].concat(),
            None => request.words().into(),
        };
        Job { file, selector, ..Job::new(subject.machine.name, name, case.on(subject)) }
    }
}
