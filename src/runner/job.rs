//! A case with its name, and shares of a list of them.

use super::erased::Fuzzer;
use super::{AnyCase, Attempt};
use crate::Rng;
use crate::report::{Outcome, Verdict};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

/// A case, and how to name it.
#[derive(Clone)]
pub struct Job {
    pub design: &'static str,
    pub name: String,
    pub file: Option<String>,
    /// The arguments that select this case again.
    pub selector: Vec<OsString>,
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
        let (file, selector, has_namesake, sample, sampled, length, insisted) = Default::default();
        Self { design, name, file, selector, case, has_namesake, sample, sampled, length, insisted }
    }

    /// The random case `index` of `seed`, which depends on nothing else.
    pub fn generated(design: &'static str, fuzzer: &dyn Fuzzer, seed: u64, index: usize) -> Self {
        let name = format!("seed-{seed}-case-{}", index + 1);
        let case = fuzzer.generate(&mut Rng::new(hash(&name)));
        let [cases, shard] = [format!("{}", index + 1), format!("{0}/{0}", index + 1)];
        let selector =
            ["fuzz", design, "--cases", &cases, "--shard", &shard].map(Into::into).into();
        Self { selector, ..Self::new(design, name, case) }
    }

    /// The same job, for another case.
    pub fn with(&self, case: Arc<dyn AnyCase>) -> Self {
        Self { case, ..self.clone() }
    }

    /// Its outcome, if `attempt` stands as a pass.
    pub(super) fn passed(&self, attempt: &Attempt, seconds: f64) -> Outcome {
        let (Self { design, name, file, .. }, (sampled, notes)) =
            (self.clone(), Default::default());
        let (cycles, events, verdict) = (attempt.cycles, attempt.progress, Verdict::Passed);
        let compared = attempt.compared;
        Outcome { design, name, file, verdict, compared, cycles, sampled, events, seconds, notes }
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

/// Every `count`th case, from the `index`th.
#[derive(Clone, Copy)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Counted from 1, unless it is the only one.
    pub fn number(self) -> Option<usize> {
        (self.count > 1).then_some(self.index + 1)
    }

    /// This shard's share of `total` cases, as their number and a map from that range to theirs.
    pub fn of(self, total: usize) -> (usize, impl Fn(usize) -> usize) {
        (total.saturating_sub(self.index).div_ceil(self.count), move |nth| {
            self.index + nth * self.count
        })
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(index, count)| (index.parse::<usize>(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index: index - 1, count })
            }
            _ => Err("expected I/N with I from 1 to N, such as 2/4"),
        }
    }
}

/// A hash that no release may change, since saved failures depend on it.
fn hash(text: &str) -> u64 {
    const CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);
    CRC.checksum(text.as_bytes())
}
