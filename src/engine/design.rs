//! The one build of a user's design, for each simulator that may judge it.

use super::sim::icarus::{self, TestbenchOptions};
use super::sim::{ghdl, verilator};
use super::{Backend, Simulators};
use crate::error::Kind;
use crate::hdl::usage::Usage;
use crate::hdl::verilog::VERILATOR;
use crate::hdl::{Flat, Folder, Language, Sources, Top, Variant};
use crate::request::{Budget, Request, Simulator};
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const TOO_LARGE: &str = "running on Verilator, which shows no x or z: the design is too large for \
    Icarus to run more than a few cycles";

/// What will drive the design's ports.
pub enum Driver {
    /// Rows of values, which take whatever ports there are.
    Rows,
    Testbench {
        /// The ports to connect, if the simulator does not tell them.
        ports: Vec<PortInfo>,
        /// These hold for a top that has them, unless the user gives others.
        parameters: Vec<(String, String)>,
    },
}

/// A design under test, or a reference.
pub struct UserDesign {
    pub sources: Box<dyn Sources>,
    pub usage: Usage,
    pub parameters: Vec<(String, String)>,
    /// As the first simulator found them.
    pub ports: Vec<PortInfo>,
    /// Icarus or GHDL, unless it refuses the design or is too slow for it.
    pub standard: Option<Arc<Backend>>,
    pub budget: Budget,
    /// The only simulator to use, if the user has named one.
    simulator: Option<Simulator>,
    is_played_rows: bool,
    testbench: TestbenchOptions,
    /// What became of the build for Icarus or GHDL.
    standard_build: Result<Arc<Backend>>,
    fast_build: OnceLock<Result<Arc<Backend>>>,
    /// A line for each thing that the design asks for and that no file has.
    missing: Vec<String>,
    is_fast_abandoned: Arc<AtomicBool>,
}

impl UserDesign {
    /// Builds the design for Icarus or GHDL. Verilator takes longer, so unless it must stand in for
    /// that, it builds the design only when asked.
    pub fn build(
        sources: Box<dyn Sources>,
        folder: &Folder,
        request: &Request,
        driver: Driver,
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Self>> {
        let other = sources.verilog().and_then(|verilog| verilog.with_verilator_macro.clone());
        // Whatever drives other ports has made changes of its own to the sources.
        let Some(other) = other.filter(|_| matches!(driver, Driver::Rows)) else {
            return Self::build_once(sources, folder, request, driver, warnings);
        };
        let mut own = Vec::new();
        let built = match Self::build_once(sources, folder, request, driver, &mut own) {
            Err(error) if error.is_refusal() => {
                own = vec![format!(
                    "read with the macro {VERILATOR} defined, since no simulator takes it without"
                )];
                let other = Box::new(Arc::unwrap_or_clone(other));
                Self::build_once(other, folder, request, Driver::Rows, &mut own)
                    .map_err(|_| error)?
            }
            built => built?,
        };
        warnings.extend(own);
        Ok(built)
    }

    fn build_once(
        sources: Box<dyn Sources>,
        folder: &Folder,
        request: &Request,
        driver: Driver,
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Self>> {
        let mut design = Self::unbuilt(sources, request);
        design.sources.take_parameters(&mut design.parameters)?;
        design.missing = design.sources.gather(folder)?;
        if design.is_vhdl() && design.simulator.is_some() {
            let place = &design.top().place;
            let error = Error::new(format_args!("{place} is VHDL, which runs on GHDL alone"));
            return Err(error.help("leave out --sim"));
        }
        design.fit_to(driver)?;
        if design.simulator != Some(Simulator::Verilator) {
            design.standard_build = design.build_standard();
        }
        design.standard = design.choose_standard(warnings)?;
        design.ports = design.any()?.ports().into();
        Ok(design.into())
    }

    fn unbuilt(sources: Box<dyn Sources>, request: &Request) -> Self {
        Self {
            parameters: sources.top().own_parameters(&request.build.param),
            sources,
            usage: Usage::default(),
            ports: Vec::new(),
            standard: None,
            budget: request.budget(),
            simulator: request.build.sim,
            is_played_rows: false,
            testbench: TestbenchOptions::default(),
            standard_build: Err(Error::refusal("--sim asks for Verilator")),
            fast_build: OnceLock::new(),
            missing: Vec::new(),
            is_fast_abandoned: Arc::default(),
        }
    }

    fn fit_to(&mut self, driver: Driver) -> Result<()> {
        if let Driver::Testbench { ports, mut parameters } = driver {
            parameters.retain(|(name, _)| {
                self.top().parameters.contains(name)
                    && self.parameters.iter().all(|(given, _)| given != name)
            });
            self.parameters.splice(0..0, parameters);
            self.ports = ports;
            return Ok(());
        }
        let report = |flat: &Flat| ghdl::report(flat, &self.parameters, self.budget);
        self.sources.flatten_ports(&report).map_err(|error| self.explained(&error))?;
        self.ports = self.top().ports.clone();
        self.usage = self.sources.usage();
        let falling = self.usage.clocks.iter().filter(|clock| clock.falls).map(|clock| &clock.line);
        let low = self.usage.async_resets.iter().filter(|reset| !reset.active);
        let quiet = falling.chain(low.map(|reset| &reset.line)).map(|line| line.port.clone());
        self.testbench = TestbenchOptions { quiet: quiet.collect(), pulls: true };
        self.is_played_rows = true;
        Ok(())
    }

    /// This build also tells what the design lacks.
    fn build_standard(&mut self) -> Result<Arc<Backend>> {
        let flat = Flat { ports: self.ports.clone(), ..self.sources.standard(Variant::AsWritten) };
        let piped = if self.is_vhdl() {
            let (piped, unbound) = ghdl::build(&flat, &self.parameters, self.budget)?;
            self.missing.extend(unbound.iter().filter_map(|line| self.sources.undefined_in(line)));
            piped
        } else {
            let piped = icarus::build(&flat, &self.parameters, &self.testbench, self.budget)?;
            // Powering up a design that is too large would take as long as a cycle.
            if !piped.cost.is_overloaded(self.budget) {
                self.missing.extend(icarus::missing_files(&piped, &flat)?);
            }
            piped
        };
        Ok(Backend::Piped(piped.into(), Some(flat.map)).into())
    }

    fn choose_standard(&self, warnings: &mut Vec<String>) -> Result<Option<Arc<Backend>>> {
        match &self.standard_build {
            Ok(icarus) if icarus.is_overloaded(self.budget) && self.fast().is_ok() => {
                warnings.push(TOO_LARGE.into());
            }
            Ok(standard) => return Ok(Some(standard.clone())),
            Err(_) if self.simulator == Some(Simulator::Verilator) => {}
            Err(error) if self.simulator.is_some() || self.is_vhdl() => {
                return Err(self.explained(error));
            }
            Err(error) => {
                self.fast().map_err(|fast| self.refused_by_both(error, &fast))?;
                let cause = brief(&self.explained(error));
                warnings
                    .push(format!("running on Verilator alone, which shows no x or z: {cause}"));
            }
        }
        Ok(None)
    }

    /// `error`, or else the missing part that it is about.
    fn explained(&self, error: &Error) -> Error {
        let undefined = self.sources.undefined_in(&error.to_string());
        undefined.map_or_else(|| error.clone(), |line| error.reworded(line))
    }

    /// A missing part, or else a limit, is the likelier cause, and must not drown.
    fn refused_by_both(&self, standard: &Error, fast: &Error) -> Error {
        let missing = Some(self.explained(standard)).filter(|explained| explained != standard);
        let limit = [fast, standard].into_iter().find(|error| error.kind() == Kind::Limit);
        let telling = missing.or(limit.or((standard == fast).then_some(fast)).cloned());
        let kind =
            if standard.is_refusal() && fast.is_refusal() { Kind::Refusal } else { Kind::Other };
        telling.unwrap_or_else(|| Error::of_kind(kind, format_args!("{standard}\n{fast}")))
    }

    pub fn top(&self) -> &Top {
        self.sources.top()
    }

    /// Its name, place and size, for the first line of a report.
    pub fn title(&self) -> String {
        self.top().title()
    }

    pub fn is_vhdl(&self) -> bool {
        self.sources.language() == Language::Vhdl
    }

    /// Verilator's model, which is built when it is first asked for.
    pub fn fast(&self) -> Result<Arc<Backend>> {
        self.fast_from(&*self.sources)
    }

    /// The same. If it is not built yet, it is built from this copy of the sources.
    pub fn fast_from(&self, sources: &dyn Sources) -> Result<Arc<Backend>> {
        self.fast_build.get_or_init(|| self.fast_copy(sources).map(Arc::new)).clone()
    }

    /// A model of `sources`, which are the design's own or a copy of them.
    pub fn fast_copy(&self, sources: &dyn Sources) -> Result<Backend> {
        if self.simulator == Some(Simulator::Icarus) {
            return Err(Error::refusal("--sim asks for Icarus"));
        }
        self.verilate(sources)
    }

    /// The same, whichever simulator the user has asked for.
    pub(super) fn on_verilator_anyway(&self) -> Result<Backend> {
        self.verilate(&*self.sources)
    }

    fn verilate(&self, sources: &dyn Sources) -> Result<Backend> {
        let mut ports = self.standard_build.iter().flat_map(|backend| backend.ports());
        if ports.any(|port| port.direction == Direction::Inout) {
            return Err(Error::refusal("only Icarus drives an inout port"));
        }
        let verilog = sources.verilog().ok_or_else(|| Error::refusal("VHDL runs on GHDL alone"))?;
        let flat = verilog.for_verilator();
        let Self { parameters, is_played_rows, budget, is_fast_abandoned, .. } = self;
        let built =
            verilator::build(&flat, parameters, *is_played_rows, *budget, is_fast_abandoned);
        Ok(Backend::Verilator(
            built.map_err(|error| self.explained(&error))?.into(),
            Some(flat.map),
        ))
    }

    /// Stops Verilator's build, since the verdict is in.
    pub fn abandon_fast(&self) {
        self.is_fast_abandoned.store(true, Ordering::Relaxed);
    }

    /// The simulator that needs no further build.
    pub fn any(&self) -> Result<Arc<Backend>> {
        self.standard.clone().map_or_else(|| self.fast(), Ok)
    }

    /// The simulators for short cases, which need no further build.
    pub fn for_short_cases(self: &Arc<Self>) -> Result<Arc<Simulators>> {
        match &self.standard {
            Some(standard) => Ok(self.alone_on(standard.clone())),
            None => self.for_long_cases(&mut Vec::new()),
        }
    }

    /// Verilator, with Icarus to check on it. If Verilator has not built the design, Icarus is alone.
    pub fn for_long_cases(self: &Arc<Self>, warnings: &mut Vec<String>) -> Result<Arc<Simulators>> {
        match (self.fast(), self.checker()) {
            (Ok(fast), standard) => Ok(Simulators::new(fast, standard, Some(self.clone()))),
            (Err(error), Some(standard)) => {
                if self.simulator.is_none() && !self.is_vhdl() {
                    warnings.push(format!("running on Icarus, which is slower: {}", brief(&error)));
                }
                Ok(self.alone_on(standard))
            }
            (Err(error), None) => Err(error),
        }
    }

    /// Icarus or GHDL, even if it has time for only a few cycles.
    pub fn checker(&self) -> Option<Arc<Backend>> {
        self.standard_build.clone().ok()
    }

    pub fn alone_on(self: &Arc<Self>, backend: Arc<Backend>) -> Arc<Simulators> {
        Simulators::new(backend, None, Some(self.clone()))
    }

    /// Why a simulator that was wanted, and might have taken the design, has not run it.
    pub(super) fn lost_simulator(&self) -> Option<Error> {
        let builds = [
            (Some(&self.standard_build), "Icarus", "verilator"),
            (self.fast_build.get(), "Verilator", "icarus"),
        ];
        builds.into_iter().find_map(|(built, name, other)| {
            let error = built?.as_ref().err().filter(|error| !error.is_refusal())?;
            let error = error.reworded(format_args!("a pass needs {name} too: {error}"));
            Some(error.help(format_args!("`--sim {other}` asks for a check with less evidence")))
        })
    }

    /// A changed copy, on the simulator that follows the standard.
    pub fn standard_copy(&self, flat: Flat) -> Result<Backend> {
        let flat = Flat { ports: self.ports.clone(), ..flat };
        let piped = match flat.language {
            Language::Vhdl => ghdl::build(&flat, &self.parameters, self.budget)?.0,
            _ => icarus::build(&flat, &self.parameters, &self.testbench, self.budget)?,
        };
        Ok(Backend::Piped(piped.into(), Some(flat.map)))
    }

    pub fn variant(&self, variant: Variant) -> Result<Backend> {
        self.standard_copy(self.sources.standard(variant))
    }

    /// An edited copy on Icarus, which is built sooner since its ports are known. A step may take
    /// `patience`.
    pub fn edited_copy(&self, sources: &dyn Sources, patience: Duration) -> Result<Backend> {
        let Some(Backend::Piped(original, _)) = self.standard.as_deref() else {
            return Err(Error::refusal("edits are tried on Icarus"));
        };
        let flat = sources.standard(Variant::AsWritten);
        let piped =
            icarus::build_like(original, &flat, &self.parameters, &self.testbench, patience)?;
        Ok(Backend::Piped(piped.into(), None))
    }

    pub fn missing(&self) -> &[String] {
        &self.missing
    }

    /// A design that lacks a part may fail for that alone, which is no verdict on it.
    pub fn refuse_if_incomplete(&self) -> Result<()> {
        self.missing.first().map(Error::new).map_or(Ok(()), Err)
    }
}

fn brief(error: &Error) -> String {
    error.to_string().lines().take(2).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
impl UserDesign {
    pub(super) fn that_no_simulator_takes() -> Arc<Self> {
        let home = tempfile::tempdir().unwrap();
        let text = "module m(input a, output y); assign y = ; endmodule";
        std::fs::write(home.path().join("m.v"), text).unwrap();
        let folder = Folder::scan(&[home.path().into()]).unwrap();
        let wanted = crate::hdl::Wanted::new("any port", |_| Some((0, 0)));
        let sources = crate::hdl::find(&folder, &wanted, &mut Vec::new()).unwrap();
        Self::unbuilt(sources, &Request::default()).into()
    }
}
