//! A user's design, built for each simulator that may judge it.

use super::{Choice, Request, Wording};
use crate::error::Kind;
use crate::runner::{Backend, Judge, Simulator};
use crate::sim::icarus::TestbenchOptions;
use crate::sim::{Budget, ghdl, icarus, verilator};
use crate::source::{Flat, Folder, Language, Sources, Variant};
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub struct UserDesign {
    pub sources: Box<dyn Sources>,
    /// What the user named, until a failure has asked whether another design fits better.
    pub(super) named: Mutex<Option<(Choice, Wording)>>,
    pub parameters: Vec<(String, String)>,
    pub testbench: TestbenchOptions,
    pub is_played_rows: bool,
    /// The ports that GHDL connects.
    ports: Vec<PortInfo>,
    /// A line for each thing that the design asks for and that no file has.
    missing: Vec<String>,
    /// More such lines, and the words of its largest memory. The first build tells these.
    learnt: OnceLock<(Vec<String>, u64)>,
    budget: Budget,
    /// The only simulator to use, if the user has named one.
    simulator: Option<Simulator>,
    /// The first error of a build about a part that no file defines.
    undefined: OnceLock<Error>,
    standard: OnceLock<Result<Arc<Backend>>>,
    fast: OnceLock<Result<Arc<Backend>>>,
    /// Set when the verdict is in before Verilator has built the design.
    pub(super) needs_no_verilator: Arc<AtomicBool>,
}

fn brief(error: &Error) -> String {
    error.to_string().lines().take(2).collect::<Vec<_>>().join(" ")
}

impl UserDesign {
    pub fn new(
        mut sources: Box<dyn Sources>,
        folder: &Folder,
        parameters: Vec<(String, String)>,
        simulator: Option<Simulator>,
        budget: Budget,
    ) -> Result<Self> {
        let (missing, (named, testbench, ports, learnt, needs_no_verilator, is_played_rows)) =
            (sources.gather(folder)?, Default::default());
        Ok(Self {
            budget,
            simulator,
            undefined: OnceLock::new(),
            standard: OnceLock::new(),
            fast: OnceLock::new(),
            sources,
            named,
            parameters,
            testbench,
            ports,
            missing,
            learnt,
            needs_no_verilator,
            is_played_rows,
        })
    }

    pub(super) fn for_check(
        request: &Request,
        sources: Box<dyn Sources>,
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Self>> {
        let Request { choice: Choice { row, .. }, folder, simulator, .. } = request;
        let top = sources.top().clone();
        // The bundled model's parameters hold for a top that has them too.
        let ours =
            row.model.parameters.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        let is_open = |name: &String| {
            top.parameters.contains(name)
                && request.parameters.iter().all(|(given, _)| given != name)
        };
        let parameters = ours.filter(|(name, _)| is_open(name)).chain(request.parameters.clone());
        let mut user =
            Self::new(sources, folder, parameters.collect(), *simulator, request.session.budget)?;
        user.named =
            request.is_named.then(|| (request.choice.clone(), request.wording.clone())).into();
        user.refuse_simulator(*simulator)?;
        if user.is_vhdl() {
            user.ports = row.exam.ports(row, &top, &top.ports, warnings)?;
        }
        Ok(user.into())
    }

    /// The judge of those simulators that have built the design. Each is none if it was not asked.
    pub(super) fn judge(
        self: &Arc<Self>,
        request: &Request,
        [fast, slow]: [Option<Result<Arc<Backend>>>; 2],
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Judge>> {
        let row = request.choice.row;
        let top = self.sources.top();
        match (&fast, &slow) {
            (Some(Err(first)), Some(Err(second))) => {
                return Err(self.refused_by_both(second, first));
            }
            (Some(Err(error)), None) | (None, Some(Err(error))) => return Err(error.clone()),
            (Some(Err(error)), _) => {
                warnings.push(format!("running on Icarus, which is slower: {}", brief(error)))
            }
            (_, Some(Err(error))) => warnings.push(Self::on_verilator_alone(error)),
            (Some(_), Some(Ok(icarus))) if icarus.is_overloaded(self.budget) => {
                warnings.push(Self::TOO_LARGE.into())
            }
            _ => {}
        }
        let mut backends: Vec<_> = [fast, slow].into_iter().flatten().flatten().collect();
        backends.iter().filter(|_| !self.is_vhdl()).try_for_each(|backend| {
            row.exam.ports(row, top, backend.ports(), warnings).map(drop)
        })?;
        Ok(Judge::new(backends.remove(0), backends.pop(), Some(self.clone())))
    }

    pub(super) fn is_vhdl(&self) -> bool {
        self.sources.language() == Language::Vhdl
    }

    pub fn refuse_simulator(&self, simulator: Option<Simulator>) -> Result<()> {
        let refusal = Error::new(format_args!(
            "{} is VHDL, which runs on GHDL alone",
            self.sources.top().place
        ));
        if self.is_vhdl() && simulator.is_some() {
            Err(refusal.help("leave out --sim"))
        } else {
            Ok(())
        }
    }

    /// Lets GHDL connect whatever ports the top has.
    pub fn flatten_ports(&mut self, budget: Budget) -> Result<()> {
        let flattened =
            self.sources.flatten_ports(&|flat| ghdl::report(flat, &self.parameters, budget));
        self.ports.clone_from(&self.sources.top().ports);
        flattened.map_err(|error| self.explained(error))
    }

    fn explained(&self, error: Error) -> Error {
        let undefined = self.sources.undefined_in(&error.to_string());
        let undefined = undefined.map(|line| self.undefined.get_or_init(|| error.reworded(line)));
        undefined.cloned().unwrap_or(error)
    }

    /// The design on the simulator that follows the standard. It is built when first asked for.
    pub fn standard(&self) -> Result<Arc<Backend>> {
        let build = || match self.simulator {
            Some(Simulator::Verilator) => Err(Error::refusal("--sim asks for Verilator")),
            _ => self.on_standard(self.budget).map(Arc::new),
        };
        self.standard.get_or_init(build).clone()
    }

    /// The same, on Verilator.
    pub fn fast(&self) -> Result<Arc<Backend>> {
        self.fast_from(&*self.sources)
    }

    /// If Verilator's model is not built yet, it is built from this copy of the sources.
    pub fn fast_from(&self, sources: &dyn Sources) -> Result<Arc<Backend>> {
        let build = || {
            let standard = self.standard.get().into_iter().flatten();
            let mut ports = standard.flat_map(|backend| backend.ports());
            if self.simulator == Some(Simulator::Icarus) {
                return Err(Error::refusal("--sim asks for Icarus"));
            } else if ports.any(|port| port.direction == Direction::Inout) {
                return Err(Error::refusal("only Icarus drives an inout port"));
            }
            let built = self.on_verilator(sources, self.budget);
            built.unwrap_or_else(|| Err(Error::refusal("VHDL runs on GHDL alone"))).map(Arc::new)
        };
        self.fast.get_or_init(build).clone()
    }

    /// Why a simulator that was wanted, and might have taken the design, has not run it.
    pub fn lost_simulator(&self) -> Option<Error> {
        let builds = [(&self.standard, "Icarus", "verilator"), (&self.fast, "Verilator", "icarus")];
        builds.into_iter().find_map(|(built, name, other)| {
            let error = built.get()?.as_ref().err().filter(|error| !error.is_refusal())?;
            let error = error.reworded(format_args!("a pass needs {name} too: {error}"));
            Some(error.help(format_args!("`--sim {other}` asks for a check with less evidence")))
        })
    }

    fn on_standard(&self, budget: Budget) -> Result<Backend> {
        let flat = Flat { ports: self.ports.clone(), ..self.sources.standard(Variant::AsWritten) };
        let build = || match flat.language {
            Language::Vhdl => {
                ghdl::build(&flat, &self.parameters, budget).map(|(piped, unbound)| {
                    (
                        piped,
                        (
                            unbound
                                .iter()
                                .filter_map(|line| self.sources.undefined_in(line))
                                .collect(),
                            0,
                        ),
                    )
                })
            }
            _ => {
                let (piped, words) =
                    icarus::build(&flat, &self.parameters, &self.testbench, budget)?;
                icarus::missing_files(&piped, &flat).map(|files| (piped, (files, words)))
            }
        };
        let (piped, learnt) = build().map_err(|error| self.explained(error))?;
        self.learnt.get_or_init(|| learnt);
        Ok(Backend::Piped(piped.into(), Some(flat.map)))
    }

    /// A changed copy, on the same simulator.
    pub fn on_standard_from(&self, flat: Flat, budget: Budget) -> Result<Backend> {
        let flat = Flat { ports: self.ports.clone(), ..flat };
        let piped = match flat.language {
            Language::Vhdl => ghdl::build(&flat, &self.parameters, budget)?.0,
            _ => icarus::build(&flat, &self.parameters, &self.testbench, budget)?.0,
        };
        Ok(Backend::Piped(piped.into(), Some(flat.map)))
    }

    /// An edited copy on Icarus, `like` the design itself there. A step may take `patience`.
    pub fn hasty_copy(
        &self,
        sources: &dyn Sources,
        like: &Backend,
        patience: Duration,
    ) -> Result<Backend> {
        let Backend::Piped(original, _) = like else {
            return Err(Error::new("edits are tried on Icarus"));
        };
        let flat = sources.standard(Variant::AsWritten);
        let piped =
            icarus::build_like(original, &flat, &self.parameters, &self.testbench, patience)?;
        Ok(Backend::Piped(piped.into(), None))
    }

    pub fn variant(&self, variant: Variant, budget: Budget) -> Result<Backend> {
        self.on_standard_from(self.sources.standard(variant), budget)
    }

    /// `sources` are the design's own, or a copy of them. None unless they are Verilog.
    pub fn on_verilator(&self, sources: &dyn Sources, budget: Budget) -> Option<Result<Backend>> {
        let flat = sources.verilog()?.for_verilator();
        let built = verilator::build(
            &flat,
            &self.parameters,
            self.is_played_rows,
            budget,
            &self.needs_no_verilator,
        )
        .map_err(|error| self.explained(error));
        Some(built.map(|workers| Backend::Verilator(workers.into(), Some(flat.map))))
    }

    pub const TOO_LARGE: &str = "running on Verilator, which shows no x or z: the design is too large for Icarus to run more than a few cycles";

    /// The warning for a design that Icarus refuses.
    pub fn on_verilator_alone(refusal: &Error) -> String {
        format!("running on Verilator alone, which shows no x or z: {}", brief(refusal))
    }

    /// One error of the two that the simulators gave.
    pub fn refused_by_both(&self, standard: &Error, fast: &Error) -> Error {
        // A missing part, or else a limit, is the likelier cause, and must not drown.
        let missing = self.undefined.get().cloned();
        let limit = [fast, standard].into_iter().find(|error| error.kind() == Kind::Limit);
        let alone = Some(standard)
            .filter(|_| self.is_vhdl() || self.simulator.is_some() || standard == fast);
        let telling = missing.or(limit.or(alone).cloned());
        telling.unwrap_or_else(|| Error::new(format_args!("{standard}\n{fast}")))
    }

    /// What it costs Icarus to clear the design's memories, as a number of cycles.
    pub(in crate::runner) fn start_up(&self) -> u64 {
        self.learnt.get().map_or(0, |(_, words)| words / 1000)
    }

    pub(super) fn missing(&self) -> impl Iterator<Item = &String> {
        self.missing.iter().chain(self.learnt.get().into_iter().flat_map(|(missing, _)| missing))
    }

    /// A design that lacks a part may fail for that alone, which is no verdict on it.
    pub fn refuse_if_incomplete(&self) -> Result<()> {
        self.missing().next().map(Error::new).map_or(Ok(()), Err)
    }
}
