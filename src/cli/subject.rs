//! The options that say where a user's design is, and how it is built.

use super::options::CaseOptions;
use crate::Result;
use crate::module::{Located, Settings, Unit};
use crate::report::warn;
use crate::runner::{Session, Simulator, as_argument};
use crate::sim::Budget;
use crate::source::{design_folder, is_source};
use clap::ValueEnum;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args, Clone)]
pub struct BuildOptions {
    /// The top module, entity or circuit, or its file [default: found by its ports]
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Set a parameter or generic of the top
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter)]
    pub param: Vec<(String, String)>,
    /// Define a Verilog macro
    #[arg(long, short = 'D', value_name = "NAME[=TEXT]", value_parser = define)]
    pub define: Vec<(String, String)>,
    /// Use this simulator alone [default: Verilator and Icarus, each where it is best]
    #[arg(long, value_enum, overrides_with = "sim")]
    pub sim: Option<Simulator>,
}

fn is_word(part: &str) -> bool {
    !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || "_'-".contains(c))
}

/// Both parts end up in generated code, so neither may be more than a word.
fn parameter(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, value)| is_word(name) && is_word(value));
    parts
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or("expected a name and a number, such as WIDTH=224")
}

fn define(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    is_word(name)
        .then(|| (name.into(), value.into()))
        .ok_or("expected a name, such as DEBUG or WIDTH=8")
}

/// `option` before each of `values`.
pub fn repeated<T: Into<OsString>>(
    option: &str,
    values: impl IntoIterator<Item = T>,
) -> Vec<OsString> {
    values.into_iter().flat_map(|value| [option.into(), value.into()]).collect()
}

pub fn pairs(option: &str, pairs: &[(String, String)]) -> Vec<OsString> {
    repeated(option, pairs.iter().map(|(name, value)| format!("{name}={value}")))
}

impl BuildOptions {
    /// As they would be typed.
    pub fn words(&self) -> Vec<OsString> {
        let sim = self.sim.and_then(|sim| Some(sim.to_possible_value()?.get_name().to_owned()));
        let top = self.top.as_ref().map(|top| as_argument(top.as_ref()));
        [
            repeated("--top", top),
            repeated("--sim", sim),
            pairs("--param", &self.param),
            pairs("--define", &self.define),
        ]
        .concat()
    }

    pub fn settings(&self, budget: Budget) -> Settings {
        Settings {
            parameters: self.param.clone(),
            defines: self.define.clone(),
            simulator: self.sim,
            budget,
        }
    }

    /// `command` has the words before and after `path`.
    pub fn locate(
        &self,
        path: &Path,
        out: &Path,
        is_submission: bool,
        command: [Vec<OsString>; 2],
    ) -> Result<Located> {
        Ok(Located {
            folder: design_folder(&[path.into()], out, is_submission)?,
            top: self.top.clone(),
            option: "--top",
            command,
        })
    }

    /// The module at `path`, for a command that runs no cases.
    pub fn unit(
        &self,
        path: &Path,
        budget: Budget,
        command: [Vec<OsString>; 2],
    ) -> Result<Arc<Unit>> {
        let unpacked = tempfile::tempdir().map_err(crate::Error::new)?;
        let located = self.locate(path, unpacked.path(), false, command)?;
        let settings = self.settings(budget);
        let mut warnings = Vec::new();
        let sources = located.find(&[], &settings, &mut warnings)?;
        settings.check(&[sources.top()])?;
        let unit = Unit::build(sources, &located.folder, &settings, &mut warnings);
        warnings.iter().for_each(warn);
        unit
    }
}

impl CaseOptions {
    /// The session for the designs at `paths`. What failures leave must not land among their files.
    pub fn session_for(&self, paths: &[PathBuf]) -> Session {
        let mut session = self.session();
        let here = Path::new(".").canonicalize().unwrap_or_default();
        let holds_here = |path: &PathBuf| {
            let is_file = path.is_file() && is_source(path);
            let home = path
                .canonicalize()
                .map(|real| real.ancestors().nth(is_file.into()).map(Path::to_owned));
            home.ok().flatten().is_some_and(|home| here.starts_with(home))
        };
        if self.out.is_none() && paths.iter().any(holds_here) {
            let name = format!("{}-{}", session.out.display(), std::process::id());
            session.out = std::env::temp_dir().join(name);
        }
        session
    }
}
