//! A module that is found and built.

use crate::report::plural;
use crate::runner::exam::UserDesign;
use crate::runner::{Backend, Judge, Simulator};
use crate::sim::Budget;
use crate::sim::icarus::TestbenchOptions;
use crate::source::usage::Usage;
use crate::source::{self, Candidate, Folder, Sources, Top, Wanted};
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result};
use std::ffi::OsString;
use std::sync::Arc;

/// Where a module is to be found.
pub struct Located {
    pub folder: Folder,
    pub top: Option<String>,
    /// The option that gives `top`, and the words around the path in the user's command.
    pub option: &'static str,
    pub command: [Vec<OsString>; 2],
}

/// How modules are built.
#[derive(Clone, Default)]
pub struct Settings {
    pub parameters: Vec<(String, String)>,
    pub defines: Vec<(String, String)>,
    pub simulator: Option<Simulator>,
    pub budget: Budget,
}

pub struct Unit {
    pub design: Arc<UserDesign>,
    pub ports: Vec<PortInfo>,
    pub usage: Usage,
    /// Icarus or GHDL, unless it refuses the module or is too slow for it.
    pub standard: Option<Arc<Backend>>,
    pub budget: Budget,
}

impl Located {
    /// The module with the most of the `ports`, and among equals the outermost.
    pub fn find(
        &self,
        ports: &[String],
        settings: &Settings,
        warnings: &mut Vec<String>,
    ) -> Result<Box<dyn Sources>> {
        let ports = ports.to_vec();
        let penalty = move |module: &Candidate| {
            let lacks =
                |name: &&String| !module.ports.iter().any(|own| own.eq_ignore_ascii_case(name));
            let lacking = ports.iter().filter(lacks).count();
            // With its ports misnamed, the outermost is still likelier than a part of it.
            let is_part = module.used && lacking > 0;
            (!module.ports.is_empty() || module.drawn.is_some())
                .then_some((usize::from(is_part), 2 * lacking + usize::from(module.used)))
        };
        let wanted = Wanted {
            name: self.top.clone(),
            command: self.command.clone(),
            option: self.option,
            defines: settings.defines.clone(),
            ..Wanted::new("any port", penalty)
        };
        source::find(&self.folder, &wanted, warnings)
    }
}

impl Settings {
    /// Fails if a parameter is one that none of `tops` has.
    pub fn check(&self, tops: &[&Top]) -> Result<()> {
        let is_known = |name: &str| tops.iter().any(|top| own_name(top, name).is_some());
        let Some((name, _)) = self.parameters.iter().find(|(name, _)| !is_known(name)) else {
            return Ok(());
        };
        let Top { place, name: top, .. } = tops[0];
        Err(Error::new(format_args!("{place}: `{top}` has no parameter `{name}`")))
    }
}

fn own_name(top: &Top, name: &str) -> Option<String> {
    let names = || top.parameters.iter();
    names().find(|own| *own == name).or(names().find(|own| own.eq_ignore_ascii_case(name))).cloned()
}

impl Unit {
    pub fn build(
        sources: Box<dyn Sources>,
        folder: &Folder,
        settings: &Settings,
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Self>> {
        let Settings { simulator, budget, .. } = *settings;
        let own = |(name, value): &(String, String)| {
            Some((own_name(sources.top(), name)?, value.clone()))
        };
        let parameters = settings.parameters.iter().filter_map(own).collect();
        let mut design = UserDesign::new(sources, folder, parameters, simulator, budget)?;
        design.refuse_simulator(simulator)?;
        design.flatten_ports(budget)?;
        let usage = design.sources.usage();
        let falling = usage.clocks.iter().filter(|clock| clock.falls).map(|clock| &clock.line);
        let low = usage.async_resets.iter().filter(|reset| !reset.active).map(|reset| &reset.line);
        design.is_played_rows = true;
        design.testbench = TestbenchOptions {
            quiet: falling.chain(low).map(|line| line.port.clone()).collect(),
            pulls: true,
        };

        let standard = match design.standard() {
            Ok(backend) if backend.is_overloaded(budget) && design.fast().is_ok() => {
                warnings.push(UserDesign::TOO_LARGE.into());
                None
            }
            Ok(backend) => Some(backend),
            Err(_) if simulator == Some(Simulator::Verilator) => None,
            Err(refusal) => {
                design.fast().map_err(|error| design.refused_by_both(&refusal, &error))?;
                warnings.push(UserDesign::on_verilator_alone(&refusal));
                None
            }
        };
        let mut unit = Self { design: design.into(), ports: Vec::new(), usage, standard, budget };
        unit.ports = unit.any()?.ports().into();
        unit.design.refuse_if_incomplete()?;
        if unit.ports.iter().all(|port| port.direction == Direction::Input) {
            let Top { place, name, .. } = unit.top();
            return Err(Error::new(format_args!(
                "{place}: `{name}` has no output, so there is nothing to compare"
            )));
        }
        Ok(unit.into())
    }

    pub fn top(&self) -> &Top {
        self.design.sources.top()
    }

    /// Its name, place and size, for the first line of a report.
    pub fn title(&self) -> String {
        let Top { name, place, files, .. } = self.top();
        format!("`{name}` ({place}, {})", plural(*files, "file"))
    }

    /// Verilator's model, which is built when it is first asked for.
    pub fn fast(&self) -> Result<Arc<Backend>> {
        self.fast_from(&*self.design.sources)
    }

    /// The same. If it is not built yet, it is built from this copy of the sources.
    pub fn fast_from(&self, sources: &dyn Sources) -> Result<Arc<Backend>> {
        self.design.fast_from(sources)
    }

    /// The simulator that needs no further build.
    pub fn any(&self) -> Result<Arc<Backend>> {
        self.standard.clone().map_or_else(|| self.fast(), Ok)
    }

    /// The judge for short cases, which need no more than one simulator.
    pub fn judge(&self) -> Result<Arc<Judge>> {
        match &self.standard {
            Some(standard) => Ok(Judge::new(standard.clone(), None, Some(self.design.clone()))),
            None => self.fast_judge(),
        }
    }

    /// The judge for long cases, if Verilator can build the module.
    pub fn fast_judge(&self) -> Result<Arc<Judge>> {
        Ok(Judge::new(self.fast()?, self.design.standard().ok(), Some(self.design.clone())))
    }
}
