//! A user's design, built for each simulator that may judge it.

use super::Request;
use crate::runner::{Backend, Judge, Simulator};
use crate::sim::{ghdl, icarus, verilator};
use crate::source::{Flat, Language, Sources};
use crate::{Error, Result};
use std::sync::Arc;

pub struct UserDesign {
    /// A line for each thing that the design asks for and that no file has.
    missing: Vec<String>,
}

impl UserDesign {
    pub(super) fn build(
        request: &Request,
        mut sources: Box<dyn Sources>,
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Judge>> {
        let Request { row, folder, simulator, session, .. } = request;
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

        let standard = sources.standard();
        if standard.language == Language::Vhdl {
            if simulator.is_some() {
                let error =
                    Error::new(format_args!("{} is VHDL, which runs on GHDL alone", top.place));
                return Err(error.help("leave out --sim"));
            }
            let flat = Flat { ports: row.exam.ports(row, top, &top.ports, warnings)?, ..standard };
            let (piped, unbound) = ghdl::build(&flat, &parameters, budget)?;
            missing.extend(
                unbound
                    .iter()
                    .map(|(place, name)| format!("{place}: no file defines the entity `{name}`")),
            );
            warnings.extend(missing.clone());
            return Ok(Judge::new(
                Backend::Piped(piped.into(), Some(flat.map)),
                None,
                Some(Self { missing }),
            ));
        }

        let (fast, slow) = std::thread::scope(|scope| {
            let on_icarus = || {
                let piped = icarus::build(&standard, &parameters, budget)?;
                Ok::<_, Error>((icarus::missing_files(&piped, &standard)?, piped))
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
                return Err(Error::new(format_args!("{second}\n{first}")));
            }
            (Some(Err(error)), None) | (None, Some(Err(error))) => return Err(error.clone()),
            (Some(Err(error)), _) => {
                warnings.push(format!("running on Icarus, which is slower: {}", brief(error)))
            }
            (_, Some(Err(error))) => warnings.push(format!(
                "running on Verilator alone, which shows no x or z: {}",
                brief(error)
            )),
            _ => {}
        }
        let mut backends = Vec::new();
        if let Some(Ok((workers, map))) = fast {
            row.exam.ports(row, top, &workers.ports, warnings)?;
            backends.push(Backend::Verilator(workers, Some(map)));
        }
        if let Some(Ok((files, piped))) = slow {
            row.exam.ports(row, top, &piped.ports, warnings)?;
            missing.extend(files);
            backends.push(Backend::Piped(piped.into(), Some(standard.map)));
        }
        warnings.extend(missing.clone());
        Ok(Judge::new(backends.remove(0), backends.pop(), Some(Self { missing })))
    }

    /// A design that lacks a part may fail for that alone, which is no verdict on it.
    pub(in crate::runner) fn refuse_if_incomplete(&self) -> Result<()> {
        let refusal = |lack| {
            Error::new(format_args!(
                "the design cannot be checked without a part that is missing\n{lack}"
            ))
        };
        self.missing.first().map(refusal).map_or(Ok(()), Err)
    }
}
