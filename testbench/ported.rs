//! A design with the ports of a bundled one, bound by their names to its testbench.

use super::design::Row;
use crate::check::specified::{Outline, Plan, Prepared, Preset, Prober, Recognised, Specification};
use crate::engine::{AnyTestbench, Backend, Extra, Job, Length, Scope};
use crate::hdl::{Candidate, Sources, Top, Wanted};
use crate::isa::mips::golden::Machine;
use crate::request::{Options, Request};
use crate::testbench::catalog;
use crate::verilated::PortInfo;
use crate::{Error, Result, Rig, Stop};
use std::sync::Arc;

/// What the vectors may cost in all, and the random cases again: a few seconds' worth of cycles.
const CYCLES_ON_VERILATOR: u64 = 12_000_000;
const CYCLES_ELSEWHERE: u64 = 80_000;
/// What Icarus runs of the vectors that Verilator passes, and of the random cases again.
const CYCLES_TO_SAMPLE: u64 = 8_000;
/// What it costs to start a simulator for a case.
const START_UP_CYCLES: u64 = 600;
/// Random cases to try to fit in, unless the user gives a number.
const RANDOM_CASES: usize = 100;
/// A slow simulator would take minutes over a longer case.
const LONGEST_ESSENTIAL: u64 = 2_000_000;

struct Ported(&'static Row);

/// One for each bundled design, but for the CPUs that a course's check takes.
pub fn presets() -> Vec<Preset> {
    let is_ported =
        |row: &&Row| Machine::named(row.name).is_none_or(|machine| machine.shared_memory);
    catalog().0.iter().filter(is_ported).map(preset).collect()
}

fn preset(row: &'static Row) -> Preset {
    let specification = Arc::new(Ported(row));
    Preset { name: row.name, about: row.about, specification, options: Options::default() }
}

impl Specification for Ported {
    fn testbench(&self) -> &dyn AnyTestbench {
        &*self.0.design
    }

    fn prepare(&self, _: &mut dyn Sources, _: &mut Vec<String>) -> Result<Prepared> {
        let parameters =
            self.0.model.parameters.iter().map(|&(name, value)| (name.into(), value.into()));
        Ok(Prepared { parameters: parameters.collect(), remark: None })
    }

    fn wanted(&self) -> Wanted {
        let row = self.0;
        let ports = row.model.ports;
        let plain = |name: &str| name.to_lowercase().replace(['_', '-'], "");
        let penalty = move |candidate: &Candidate| {
            let has =
                |name: &str| candidate.ports.iter().any(|port| port.eq_ignore_ascii_case(name));
            let missing = ports.iter().filter(|port| !has(&port.name)).count();
            let names = [row.name, row.model.top].map(plain);
            let named = names.iter().position(|name| plain(candidate.name).contains(name));
            (missing < ports.len())
                .then_some((missing, named.unwrap_or(2) + 3 * usize::from(candidate.used)))
        };
        let names: Vec<_> = ports.iter().map(|port| &*port.name).collect();
        let description = format!("the ports of {} ({})", row.name, names.join(", "));
        Wanted::new(description, penalty)
    }

    /// Of designs with the same ports, the one in the module's name is likelier, and then the later.
    fn distance(&self, &Outline { name, ports, .. }: &Outline) -> Option<(usize, usize)> {
        let row = self.0;
        let has = |port: &&PortInfo| ports.iter().any(|own| own.eq_ignore_ascii_case(&port.name));
        let all = row.model.ports.len();
        let found = row.model.ports.iter().filter(has).count();
        let is_named = name.to_lowercase().replace('_', "").contains(row.name);
        let later = catalog().0.iter().rev().position(|other| other.name == row.name)?;
        (3 * found >= 2 * all)
            .then_some((usize::from(found < all), if is_named { 0 } else { 1 + later }))
    }

    /// Designs with the same ports are told apart by their first vector.
    fn recognise(&self, asked: &Preset, prober: &Prober) -> Result<Recognised> {
        let is_twin = |row: &&Row| row.name != asked.name && row.model.top == self.0.model.top;
        for row in catalog().0.iter().filter(is_twin) {
            let jobs = catalog().bundled(&[row])?;
            let Some(job) = jobs.iter().find(|job| job.case.scope() == Scope::Required) else {
                continue;
            };
            if prober.run(job)?.is_some() {
                return Ok(Recognised { explains_failure: true, ..preset(row).into() });
            }
        }
        Ok(asked.clone().into())
    }

    /// Lists every port that is missing or of the wrong kind.
    fn ports(&self, top: &Top, found: &[PortInfo]) -> Result<Vec<PortInfo>> {
        let row = self.0;
        let kind =
            |port: &PortInfo| format!("{}-bit {:?}", port.width, port.direction).to_lowercase();
        let faults = row.model.ports.iter().filter_map(|wanted| {
            let name = &wanted.name;
            let fits = |port: &PortInfo| {
                port.direction == wanted.direction && [0, wanted.width].contains(&port.width)
            };
            match found.iter().find(|port| port.name.eq_ignore_ascii_case(name)) {
                None => Some(format!("\n  {name}: missing; expected {}", kind(wanted))),
                Some(port) if fits(port) => None,
                Some(port) => {
                    Some(format!("\n  {name}: {}; expected {}", kind(port), kind(wanted)))
                }
            }
        });
        let faults = faults.collect::<String>();
        let Top { place, name, .. } = top;
        if faults.is_empty() {
            return Ok(row.model.ports.into());
        }
        Err(Error::new(format_args!(
            "{place}: the ports of `{name}` are not those of {}:{faults}",
            row.name
        )))
    }

    fn plan(
        &self,
        request: &Request,
        _: &Options,
        _: &dyn Sources,
        _: &mut Vec<String>,
    ) -> Result<Plan> {
        let row = self.0;
        let cases = request.command.cases();
        let own = request.command.inputs();
        let seed = request.seed();
        let fuzzer = row.design.fuzzer();
        let random = move |index| fuzzer.job(row.name, seed, index);
        let sample = request.budget().cycles(CYCLES_TO_SAMPLE);
        let mut jobs = Vec::new();
        let mut advice = Vec::new();
        if own.is_empty() {
            let bundled = catalog().bundled(&[row])?;
            for job in &bundled {
                let Scope::Advised(what) = job.case.scope() else { continue };
                let warning = format!(
                    "the design goes wrong on {what}. Its course does not ask for that, so this is no failure"
                );
                advice.push((Job { insisted: true, ..job.clone() }, warning));
            }
            jobs = affordable(row, request, bundled)?;
            if cases.is_none() {
                jobs.extend(affordable(row, request, (0..RANDOM_CASES).map(&random))?);
            }
        } else {
            // A design's name stands for its bundled vectors, which the user has not chosen.
            let on_disk = own.iter().all(|path| catalog().find(&path.to_string_lossy()).is_none());
            let own = catalog().resolve(own, Some(row))?;
            let sample = (sample / own.len() as u64).max(START_UP_CYCLES);
            jobs.extend(own.into_iter().map(|job| Job { sample, insisted: on_disk, ..job }));
        }
        let varied = jobs.iter().rposition(|job| job.sample > 0);
        let count = jobs.len().saturating_add(cases.unwrap_or(0));
        let job = move |index: usize| {
            jobs.get(index).cloned().unwrap_or_else(|| random(index - jobs.len()))
        };
        Ok(Plan { varied, advice, max_cycles: request.case.max_cycles, ..Plan::new(count, job) })
    }
}

/// Cycles that are still to be given out.
struct Allowance {
    left: u64,
    untouched: bool,
}

impl Allowance {
    /// No case may crowd out the rest, but there has to be a first.
    fn share(&self) -> u64 {
        if self.untouched { self.left } else { self.left / 3 }.max(1)
    }

    fn takes(&mut self, cycles: u64) -> bool {
        let affordable = cycles <= self.share();
        if affordable {
            *self =
                Self { left: self.left.saturating_sub(cycles + START_UP_CYCLES), untouched: false };
        }
        affordable
    }
}

/// The `jobs` that apply to a user's design, each marked by the simulators that have time for it.
/// The bundled design stands in, to tell what each costs.
fn affordable(
    row: &Row,
    request: &Request,
    jobs: impl IntoIterator<Item = Job>,
) -> Result<Vec<Job>> {
    let [mut fast, mut slow, mut sampled] =
        [CYCLES_ON_VERILATOR, CYCLES_ELSEWHERE, CYCLES_TO_SAMPLE]
            .map(|usual| Allowance { left: request.budget().cycles(usual), untouched: true });
    let mut kept = Vec::new();
    let mut shortest = None;
    for mut job in jobs.into_iter().filter(|job| job.case.scope() == Scope::Required) {
        let essential = row.design.essential().contains(&&*job.name);
        let mut rig =
            Rig::new(1).max_cycles(if essential { LONGEST_ESSENTIAL } else { fast.share() });
        rig.is_dut = true;
        let attempt = Backend::Linked.attempt(&job, rig, None, Extra::default()).checked()?;
        let cycles = match attempt.result {
            Ok(()) => attempt.cycles.unwrap_or(0),
            Err(Stop::Skip(_)) => continue,
            Err(_) => u64::MAX,
        };
        if essential {
            job.length = if cycles == u64::MAX { Length::Long } else { Length::Short };
        } else if fast.takes(cycles) {
            job.length = if slow.takes(cycles) { Length::Short } else { Length::Long };
        } else if job.file.is_some() {
            job.length = Length::TooLong;
        } else {
            continue;
        }
        job.sample =
            if sampled.takes(cycles) { request.budget().cycles(CYCLES_TO_SAMPLE) } else { 0 };
        shortest = shortest.into_iter().chain([(cycles, kept.len())]).min();
        kept.push(job);
    }
    // Where every case is long, the shortest is the sample.
    if let Some((cycles, index)) = shortest.filter(|_| sampled.untouched && kept[0].file.is_some())
    {
        kept[index].sample = cycles;
    }
    Ok(kept)
}
