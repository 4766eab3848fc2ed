//! A case with its name.

use super::{AnyCase, Attempt};
use crate::report::{Outcome, Verdict};
use crate::request::Selector;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A case, and how to name it.
#[derive(Clone)]
pub struct Job {
    pub design: &'static str,
    pub name: String,
    pub file: Option<String>,
    pub selector: Selector,
    pub case: Arc<dyn AnyCase>,
    /// An earlier case, of another file, has the same qualified name.
    pub has_namesake: bool,
    /// How many cycles of it Icarus runs, even if Verilator passes it.
    pub sample: u64,
    /// Icarus has passed that sample already, in so many cycles.
    pub sampled: Option<u64>,
    pub length: Length,
    /// It counts even if it is only advised.
    pub insisted: bool,
}

/// Which simulators have time for a case.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Length {
    #[default]
    Short,
    /// Not worth the wait on Icarus or GHDL.
    Long,
    TooLong,
}

impl Job {
    /// A case from no file, with no arguments that select it.
    pub fn new(design: &'static str, name: String, case: Arc<dyn AnyCase>) -> Self {
        Self {
            design,
            name,
            file: None,
            selector: Selector::Whole,
            case,
            has_namesake: false,
            sample: 0,
            sampled: None,
            length: Length::Short,
            insisted: false,
        }
    }

    /// The same job, for another case.
    pub fn with(&self, case: Arc<dyn AnyCase>) -> Self {
        Self { case, ..self.clone() }
    }

    /// Its outcome, if `attempt` stands as a pass.
    pub fn passed(&self, attempt: &Attempt, seconds: f64) -> Outcome {
        Outcome {
            design: self.design,
            name: self.name.clone(),
            file: self.file.clone(),
            verdict: Verdict::Passed,
            cycles: attempt.cycles,
            sampled: 0,
            events: attempt.progress,
            compared: attempt.compared,
            seconds,
            notes: Vec::new(),
        }
    }

    /// Each case powers up differently, and by its name, which a saved failure keeps.
    pub(super) fn seed(&self, session: u64) -> u64 {
        Self::seed_of(&self.name, session)
    }

    pub fn seed_of(name: &str, session: u64) -> u64 {
        session ^ hash(name)
    }

    /// The name with its file's, which no other bundled case of the design has.
    pub fn qualified_name(&self) -> String {
        let stem = self.file.as_ref().and_then(|file| Path::new(file).file_stem());
        stem.map_or_else(|| self.name.clone(), |stem| format!("{}/{}", stem.display(), self.name))
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.qualified_name() == name
    }

    /// Where in `folder` a file about this case goes.
    pub(super) fn path_in(&self, folder: &Path, extension: &str) -> PathBuf {
        const LONGEST: usize = 60;
        let name = self.qualified_name().replace('/', ".");
        let mut safe = name.replace(|c: char| !c.is_alphanumeric() && !"_.-".contains(c), "_");
        if safe != name || safe.chars().count() > LONGEST || self.has_namesake {
            // Cases that differ must not meet in one file.
            let file = self.file.as_deref().filter(|_| self.has_namesake).unwrap_or_default();
            let mark = hash(&format!("{file}{name}")) as u32;
            safe = format!("{}-{mark:08x}", safe.chars().take(LONGEST).collect::<String>());
        }
        folder.join(format!("{}.{safe}.{extension}", self.design))
    }
}

/// A hash that no release may change, since saved failures depend on it.
fn hash(text: &str) -> u64 {
    const CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);
    CRC.checksum(text.as_bytes())
}
