//! A user's design, built for each simulator that may judge it.

use super::{Choice, Request, Wording};
use crate::runner::{Backend, Judge, Simulator};
use crate::sim::{Budget, ghdl, icarus, verilator};
use crate::source::{Flat, Language, Sources, Variant};
use crate::verilated::PortInfo;
use crate::{Error, Result};
use std::sync::{Arc, Mutex};

pub struct UserDesign {
    pub(in crate::runner) sources: Box<dyn Sources>,
    /// What the user named, until a failure has asked whether another design fits better.
    pub(super) named: Mutex<Option<(Choice, Wording)>>,
    parameters: Vec<(String, String)>,
    /// The ports that GHDL connects.
    ports: Vec<PortInfo>,
    /// A line for each thing that the design asks for and that no file has.
    missing: Vec<String>,
    /// What it costs Icarus to clear the design's memories, as a number of cycles.
    pub(in crate::runner) start_up: u64,
}

impl UserDesign {
    pub(super) fn build(
        request: &Request,
        mut sources: Box<dyn Sources>,
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Judge>> {
        let Request { choice: Choice { row, .. }, folder, simulator, session, .. } = request;
        let named =
            request.is_named.then(|| (request.choice.clone(), request.wording.clone())).into();
        let mut missing = sources.gather(folder);
        let (top, budget) = (sources.top(), session.budget);
        // The bundled model's parameters hold for a top that has them too.
        let ours =
            row.model.parameters.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        let is_open = |name: &String| {
            top.parameters.contains(name)
                && request.parameters.iter().all(|(given, _)| given != name)
        };
        let parameters: Vec<_> =
            ours.filter(|(name, _)| is_open(name)).chain(request.parameters.clone()).collect();

        let explained =
            |error: Error| sources.undefined_in(&error.to_string()).map_or(error, Error::new);
        let standard = sources.standard(Variant::AsWritten);
        if standard.language == Language::Vhdl {
            if simulator.is_some() {
                let error =
                    Error::new(format_args!("{} is VHDL, which runs on GHDL alone", top.place));
                return Err(error.help("leave out --sim"));
            }
            let flat = Flat { ports: row.exam.ports(row, top, &top.ports, warnings)?, ..standard };
            let (piped, unbound) = ghdl::build(&flat, &parameters, budget).map_err(explained)?;
            missing.extend(unbound.iter().filter_map(|line| sources.undefined_in(line)));
            let user = Self { sources, named, parameters, ports: flat.ports, missing, start_up: 0 };
            return Ok(Judge::new(Backend::Piped(piped.into(), Some(flat.map)), None, Some(user)));
        }

        let (fast, slow) = std::thread::scope(|scope| {
            let on_icarus = || {
                let (piped, words) = icarus::build(&standard, &parameters, budget)?;
                Ok::<_, Error>((icarus::missing_files(&piped, &standard)?, piped, words))
            };
            let slow = (*simulator != Some(Simulator::Verilator)).then(|| scope.spawn(on_icarus));
            let flat = sources.for_verilator().filter(|_| *simulator != Some(Simulator::Icarus));
            let fast = flat.map(|flat| {
                Ok::<_, Error>((verilator::build(&flat, &parameters, budget)?, flat.map))
            });
            (fast, slow.map(|slow| slow.join().expect("building does not panic")))
        });
        let brief = |error: &Error| error.to_string().lines().take(2).collect::<Vec<_>>().join(" ");
        match (&fast, &slow) {
            (Some(Err(first)), Some(Err(second))) => {
                let both = Error::new(format_args!("{second}\n{first}"));
                // The help on a budget is the likelier cause, and must not drown.
                return Err([first, second]
                    .into_iter()
                    .find(|error| error.to_string().ends_with(&budget.advice()))
                    .cloned()
                    .unwrap_or(explained(both)));
            }
            (Some(Err(error)), None) | (None, Some(Err(error))) => {
                return Err(explained(error.clone()));
            }
            (Some(Err(error)), _) => {
                warnings.push(format!("running on Icarus, which is slower: {}", brief(error)))
            }
            (_, Some(Err(error))) => warnings.push(format!(
                "running on Verilator alone, which shows no x or z: {}",
                brief(error)
            )),
            _ => {}
        }
        let (mut backends, mut start_up) = (Vec::new(), 0);
        if let Some(Ok((workers, map))) = fast {
            row.exam.ports(row, top, &workers.ports, warnings)?;
            backends.push(Backend::Verilator(workers, Some(map)));
        }
        if let Some(Ok((files, piped, words))) = slow {
            start_up = words / 1000;
            row.exam.ports(row, top, &piped.ports, warnings)?;
            missing.extend(files);
            backends.push(Backend::Piped(piped.into(), Some(standard.map)));
        }
        let user = Self { sources, named, parameters, ports: Vec::new(), missing, start_up };
        Ok(Judge::new(backends.remove(0), backends.pop(), Some(user)))
    }

    /// A changed copy, on the simulator that follows the standard.
    pub(in crate::runner) fn variant(&self, variant: Variant, budget: Budget) -> Result<Backend> {
        let flat = Flat { ports: self.ports.clone(), ..self.sources.standard(variant) };
        let piped = match flat.language {
            Language::Vhdl => ghdl::build(&flat, &self.parameters, budget)?.0,
            _ => icarus::build(&flat, &self.parameters, budget)?.0,
        };
        Ok(Backend::Piped(piped.into(), Some(flat.map)))
    }

    pub(super) fn missing(&self) -> &[String] {
        &self.missing
    }

    /// A design that lacks a part may fail for that alone, which is no verdict on it.
    pub(in crate::runner) fn refuse_if_incomplete(&self) -> Result<()> {
        self.missing.first().map(Error::new).map_or(Ok(()), Err)
    }
}
