//! Where cases run: on the linked models, in a simulator outside, or on a board.

use super::{Attempt, Extra, Job, Target, Tool};
use crate::build::Recipe;
use crate::engine::sim::worker::Workers;
use crate::engine::sim::{Cost, Piped, icarus, verilator};
use crate::hdl::SourceMap;
use crate::link::Link;
use crate::request::{Budget, Simulator};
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
    #[cfg(test)]
    Fake(Tool, Box<Script>),
}

#[cfg(test)]
type Script = dyn Fn(&Job, &Rig) -> Attempt + Send + Sync;

impl Backend {
    pub fn tool(&self) -> Tool {
        match self {
            Self::Piped(piped, _) => piped.tool(),
            Self::Tree(Tree { simulator: Simulator::Icarus, .. }) => Tool::Icarus,
            #[cfg(test)]
            Self::Fake(tool, _) => *tool,
            _ => Tool::Verilator,
        }
    }

    /// Whether it is Icarus or GHDL, with a user's design.
    pub fn is_slow(&self) -> bool {
        self.tool() != Tool::Verilator && !matches!(self, Self::Tree(_))
    }

    /// Icarus can be a million times slower than Verilator, so a slow cycle there shows nothing.
    pub fn can_show_a_hang(&self) -> bool {
        self.tool() != Tool::Icarus
    }

    /// The words of the design's largest memory, which only Icarus tells.
    pub fn largest_memory(&self) -> u64 {
        if let Self::Piped(piped, _) = self { piped.largest_memory } else { 0 }
    }

    pub fn affordable_cycles(&self, budget: Budget) -> u64 {
        self.cost().affordable_cycles(budget)
    }

    pub fn is_overloaded(&self, budget: Budget) -> bool {
        self.is_slow() && self.cost().is_overloaded(budget)
    }

    pub fn cost(&self) -> Cost {
        match self {
            Self::Piped(piped, _) => piped.cost,
            Self::Verilator(workers, _) => workers.cost,
            _ if self.tool() == Tool::Icarus => Cost::ICARUS,
            Self::Board(_) => Cost::BOARD,
            _ => Cost::VERILATOR,
        }
    }

    pub fn attempt(
        &self,
        job: &Job,
        mut rig: Rig,
        allowed: Option<Duration>,
        extra: Extra,
    ) -> Attempt {
        let mut attempt = match self {
            #[cfg(test)]
            Self::Fake(_, script) => script(job, &rig),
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

/// A folder laid out as `rtl/` is. Each design is built from it when first asked for.
pub struct Tree {
    folders: Vec<PathBuf>,
    simulator: Simulator,
    /// The folder for coverage counts.
    pub coverage: Option<PathBuf>,
    budget: Budget,
    built: Vec<(&'static str, &'static Model, OnceLock<Result<Backend>>)>,
}

impl Tree {
    pub fn open(
        root: &Path,
        designs: impl IntoIterator<Item = (&'static str, &'static Model)>,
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
        let coverage = coverage.map(create).transpose()?;
        let built = designs.into_iter().map(|(name, model)| (name, model, OnceLock::new()));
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
        let (_, model, built) =
            self.built.iter().find(|(name, ..)| *name == design).expect("a job's design has a row");
        let build = || {
            let recipe = self.recipe(model)?;
            Ok(match self.simulator {
                Simulator::Verilator => {
                    let built = verilator::builder(self.budget)?.build(&recipe)?;
                    Backend::Verilator(Workers::new(built, Vec::new(), self.budget).into(), None)
                }
                Simulator::Icarus => Backend::Piped(
                    icarus::build_recipe(&recipe, model.ports, self.budget)?.into(),
                    None,
                ),
            })
        };
        built.get_or_init(build).as_ref().map_err(Clone::clone)
    }
}
