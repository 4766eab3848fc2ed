//! Where cases run: on the linked models, in a simulator outside, or on a board.

use super::erased::{Attempt, Extra};
use super::{Job, Row, Target};
use crate::build::Recipe;
use crate::link::Link;
use crate::sim::worker::Workers;
use crate::sim::{Budget, Cost, Piped, icarus, verilator};
use crate::source::SourceMap;
use crate::verilated::PortInfo;
use crate::{Error, Model, Result, Rig, Stop};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub enum Backend {
    /// The models that were built with the program.
    Linked,
    /// With a map, what the simulator says is put in the terms of the user's files.
    Verilator(Arc<Workers>, Option<SourceMap>),
    Piped(Arc<Piped>, Option<SourceMap>),
    /// A changed copy of the bundled RTL, held to all of its rules.
    Tree(Tree),
    Board(Mutex<Link>),
}

impl Backend {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Piped(piped, _) => piped.name(),
            Self::Tree(Tree { simulator: Simulator::Icarus, .. }) => "Icarus",
            _ => "Verilator",
        }
    }

    pub fn is_slow(&self) -> bool {
        matches!(self, Self::Piped(..))
    }

    pub fn cost(&self) -> Cost {
        match self {
            Self::Piped(piped, _) => piped.cost,
            Self::Verilator(workers, _) => workers.cost,
            Self::Tree(Tree { simulator: Simulator::Icarus, .. }) => Cost::ICARUS,
            Self::Board(_) => Cost::BOARD,
            _ => Cost::VERILATOR,
        }
    }

    /// How many cycles it has time for, if Verilator can run the rest.
    pub fn affordable_cycles(&self, budget: Budget) -> u64 {
        self.cost().cycles_in(budget.second_opinion())
    }

    /// Whether the design is too large for even the short cases to run here.
    pub fn is_overloaded(&self, budget: Budget) -> bool {
        const SHORT_CASES: u64 = 4000;
        self.affordable_cycles(budget) < SHORT_CASES
    }

    pub fn attempt(
        &self,
        job: &Job,
        mut rig: Rig,
        allowed: Option<Duration>,
        extra: Extra,
    ) -> Attempt {
        let mut attempt = match self {
            Self::Linked => return job.case.run(Target::Rig(&rig), extra),
            Self::Board(link) => {
                return job
                    .case
                    .run(Target::Board(&mut link.lock().expect("the link does not panic")), extra);
            }
            Self::Tree(tree) => {
                rig.coverage.clone_from(&tree.coverage);
                let attempt = |backend: &Self| backend.attempt(job, rig, allowed, extra);
                return tree.backend(job.design).map_or_else(Attempt::stopped, attempt);
            }
            Self::Verilator(workers, _) => job
                .case
                .run(Target::Worker { workers, design: job.design, rig: &rig, allowed }, extra),
            Self::Piped(piped, _) => {
                rig.rtl = Some(piped.within(allowed));
                job.case.run(Target::Piped { piped, rig: &rig, allowed }, extra)
            }
        };
        if let Err(Stop::Fault(text)) = &mut attempt.result {
            *text = self.translated(text);
        }
        attempt
    }

    /// What the simulator says, in the terms of the user's files.
    pub fn translated(&self, text: &str) -> String {
        // Some of the text is the design's own, and must not steer the terminal.
        let text: String =
            text.chars().filter(|&c| c == '\n' || !c.is_control()).take(1000).collect();
        match self {
            Self::Verilator(_, Some(map)) | Self::Piped(_, Some(map)) => map.translate(&text),
            _ => text,
        }
    }

    /// The ports of a user's design, as the simulator found them.
    pub fn ports(&self) -> &[PortInfo] {
        match self {
            Self::Verilator(workers, _) => &workers.ports,
            Self::Piped(piped, _) => &piped.ports,
            _ => &[],
        }
    }

    /// A user's design as a target for rows, outside any job.
    pub fn target<'a>(&'a self, rig: &'a Rig, allowed: Option<Duration>) -> Target<'a> {
        match self {
            Self::Verilator(workers, _) => Target::Worker { workers, design: "", rig, allowed },
            Self::Piped(piped, _) => Target::Piped { piped, rig, allowed },
            _ => Target::Rig(rig),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Simulator {
    Verilator,
    Icarus,
}

/// A folder laid out as `rtl/` is. Each design is built from it when first asked for.
pub struct Tree {
    folders: Vec<PathBuf>,
    simulator: Simulator,
    /// The folder for coverage counts.
    pub coverage: Option<PathBuf>,
    budget: Budget,
    built: Vec<(&'static Row, OnceLock<Result<Backend>>)>,
}

impl Tree {
    pub fn open(
        root: &Path,
        rows: &'static [Row],
        simulator: Simulator,
        coverage: Option<&Path>,
        budget: Budget,
    ) -> Result<Self> {
        let entries =
            std::fs::read_dir(root).map_err(|e| Error::file("read the folder", root, e))?;
        let mut folders: Vec<_> =
            entries.flatten().map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
        folders.sort();
        folders.insert(0, root.into());
        let create = |folder: &Path| {
            let created = std::fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
            created.map_err(|e| Error::file("create", folder, e))
        };
        let (coverage, built) =
            (coverage.map(create).transpose()?, rows.iter().map(|row| (row, OnceLock::new())));
        Ok(Self { folders, simulator, coverage, budget, built: built.collect() })
    }

    /// How to build `model` from this tree.
    pub fn recipe(&self, model: &Model) -> Result<Recipe> {
        let file = format!("{}.v", model.top);
        if !self.folders.iter().any(|folder| folder.join(&file).is_file()) {
            let message =
                format!("there is no {file} in {} or the folders in it", self.folders[0].display());
            return Err(Error::new(message).help(
                "--rtl takes a copy of cosim's rtl/; for a design of your own, use `cosim check`",
            ));
        }
        let recipe = self.folders.iter().fold(Recipe::new(model.top), Recipe::folder);
        let recipe = model
            .parameters
            .iter()
            .fold(recipe, |recipe, (name, value)| recipe.parameter(name, value));
        let flags = self.coverage.iter().flat_map(|_| ["--coverage-line", "--coverage-toggle"]);
        Ok(flags.fold(recipe, Recipe::flag))
    }

    fn backend(&self, design: &str) -> Result<&Backend> {
        let (row, built) = self
            .built
            .iter()
            .find(|(row, _)| row.name == design)
            .expect("a job's design has a row");
        let build = || {
            let recipe = self.recipe(row.model)?;
            Ok(match self.simulator {
                Simulator::Verilator => {
                    let built = verilator::builder(self.budget)?.build(&recipe)?;
                    Backend::Verilator(Workers::new(built, Vec::new(), self.budget).into(), None)
                }
                Simulator::Icarus => Backend::Piped(
                    icarus::build_recipe(&recipe, row.model.ports, self.budget)?.into(),
                    None,
                ),
            })
        };
        built.get_or_init(build).as_ref().map_err(Clone::clone)
    }
}
