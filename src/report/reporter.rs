//! Prints outcomes as they come, and sums them up as text, JSON and JUnit.

use super::class::{Handover, Mark, Summary};
use super::text::{self, GREEN, RED, YELLOW, plural, title};
use super::{Found, Invocation, Outcome, Progress, Proof, Reach, Timing, Verdict, json, junit};
use crate::formats::output::Output;
use crate::formats::text::decode_name;
use crate::{Error, Result};
use serde::Serialize;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

/// One bug can fail every case; past this many in a design, a failure gets one line.
const FULL_REPORTS: usize = 3;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Totals {
    pub passed: usize,
    pub failed: usize,
    /// Cases with no verdict, whether or not the plan left them out.
    pub skipped: usize,
    pub cycles: u64,
    pub events: u64,
    /// The defined values of the cases that passed.
    pub compared: u64,
    #[serde(skip)]
    pub sampled: u64,
}

/// What a command has planned, run and compared so far.
#[derive(Default)]
pub struct Evidence {
    pub planned: usize,
    pub totals: Totals,
    /// The first reason why there can be no pass.
    pub gap: Option<String>,
}

impl Totals {
    fn add(&mut self, outcome: &Outcome) {
        match outcome.verdict {
            Verdict::Passed => {
                self.passed += 1;
                self.compared += outcome.compared;
            }
            Verdict::Failed(_) => self.failed += 1,
            Verdict::Skipped(_) | Verdict::Unchecked(_) => self.skipped += 1,
        }
        self.cycles += outcome.cycles.unwrap_or(0);
        self.events += outcome.events;
        self.sampled += outcome.sampled;
    }
}

pub struct Reporter {
    json: bool,
    junit: Option<Output>,
    stdout: Output,
    pub progress: Progress,
    pub timing: Option<Timing>,
    /// For a comparison of two modules.
    pub proof: Option<Proof>,
    pub reach: Option<Reach>,
    /// What a pass leaves open.
    pub caveat: Option<&'static str>,
    /// How much a pass has tried, where the number of cases does not tell.
    pub exercised: Option<String>,
    found: Option<Found>,
    first_failure: Option<String>,
    /// The command that repeats the first failure, and its page.
    first_repeat: Option<Invocation>,
    first_page: Option<PathBuf>,
    /// The heading of the next failure is printed already.
    is_announced: bool,
    warnings: Vec<String>,
    /// Kept only for JSON and JUnit, so that a long run needs no more memory than a short one.
    outcomes: Vec<Outcome>,
    evidence: Evidence,
    /// The design under way, with its totals and the number of cases skipped for each reason.
    design: Option<(&'static str, Totals, BTreeMap<String, usize>)>,
}

impl Reporter {
    /// Fails now, not after the run, if `junit` cannot be written.
    pub fn new(json: bool, junit: Option<&Path>) -> Result<Self> {
        Ok(Self {
            json,
            junit: junit.map(Output::create).transpose()?,
            stdout: Output::stdout(),
            progress: Progress::new(),
            timing: None,
            proof: None,
            reach: None,
            is_announced: false,
            caveat: None,
            exercised: None,
            found: None,
            first_failure: None,
            first_repeat: None,
            first_page: None,
            warnings: Vec::new(),
            outcomes: Vec::new(),
            evidence: Evidence::default(),
            design: None,
        })
    }

    /// Tells the user of something that is no failure, unless they have been told already.
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.progress.above(|| warn(&warning));
            self.warnings.push(warning);
        }
    }

    /// Passes on the first few warnings of `step`, even if it fails.
    pub fn noting<T>(&mut self, step: impl FnOnce(&mut Vec<String>) -> Result<T>) -> Result<T> {
        const MOST: usize = 6;
        let mut warnings = Vec::new();
        let result = step(&mut warnings);
        let more = warnings.len().saturating_sub(MOST);
        warnings.truncate(MOST);
        warnings.extend((more > 0).then(|| format!("and {more} more like these")));
        warnings.into_iter().for_each(|warning| self.warn(warning));
        result
    }

    /// Turns what would be a pass into no verdict. A failure still stands.
    pub fn unchecked(&mut self, reason: impl std::fmt::Display) {
        self.evidence.gap.get_or_insert_with(|| reason.to_string());
    }

    /// So many more cases must get a verdict.
    pub fn plan(&mut self, cases: usize) {
        self.evidence.planned += cases;
        self.progress.expect(cases);
    }

    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    pub fn found(&mut self, found: Found) -> Result<()> {
        self.print(&found.to_string())?;
        self.found = Some(found);
        Ok(())
    }

    /// The check so far in a line, for the table of a class.
    pub fn handover(&self) -> Handover {
        let skipped = Some(self.evidence.totals.skipped).filter(|&skipped| skipped > 0);
        let skipped = skipped.map(|count| format!("{} skipped", plural(count, "case")));
        let remarks =
            self.caveat.map(String::from).into_iter().chain(skipped).chain(self.warnings.clone());
        let summary = Summary {
            design: self.found.as_ref().map(|found| found.design.into()),
            reason: self.first_failure.clone().unwrap_or(remarks.collect::<Vec<_>>().join("; ")),
            cycles_per_instruction: self.timing.as_ref().map(Timing::cycles_per_instruction),
            html: self
                .first_page
                .as_ref()
                .map(|path| decode_name(path.as_os_str().as_encoded_bytes())),
        };
        Handover { summary, repeat: self.first_repeat.clone().map(|repeat| repeat.0) }
    }

    /// Whether a failure of `design` would now be printed in full.
    pub fn wants_details(&self, design: &str) -> bool {
        !matches!(&self.design, Some((name, totals, _)) if *name == design && totals.failed >= FULL_REPORTS)
    }

    pub fn all_passed(&self) -> bool {
        self.evidence.totals.failed == 0
            && self.evidence.totals.passed > 0
            && self.evidence.gap.is_none()
    }

    pub fn has_failed(&self) -> bool {
        self.evidence.totals.failed > 0
    }

    /// Prints the verdict on a case that has failed, before the work that its report takes.
    pub fn announce(
        &mut self,
        design: &'static str,
        name: &str,
        file: Option<&str>,
        seed: u64,
    ) -> Result<()> {
        if self.design.as_ref().is_some_and(|(open, ..)| *open != design) {
            self.close_design()?;
        }
        self.is_announced = true;
        self.print(&text::heading(&text::title_of(design, name, file), seed))
    }

    /// Prints an outcome, which [`Self::record`] must then be given.
    pub fn tell(&mut self, outcome: &Outcome) -> Result<()> {
        if self.design.as_ref().is_none_or(|(name, ..)| *name != outcome.design) {
            self.close_design()?;
        }
        self.progress.doing(format!("checking {}", outcome.design));
        self.first_failure = self.first_failure.take().or_else(|| text::reason(outcome));
        self.first_repeat =
            self.first_repeat.take().or_else(|| Some(outcome.finding()?.repeat.clone()));
        match outcome.finding() {
            Some(_) if self.wants_details(outcome.design) => {
                let report = text::report(outcome);
                let rest =
                    report.split_once('\n').filter(|_| std::mem::take(&mut self.is_announced));
                self.print(&format!("{}\n", rest.map_or(&*report, |(_, rest)| rest)))?
            }
            Some(finding) => {
                let headline = text::headline(&finding.problem);
                self.print(&format!("{RED}FAILED{RED:#} {}: {headline}", title(outcome)))?;
            }
            None => outcome.notes.iter().try_for_each(|note| {
                self.print(&format!("{YELLOW}note{YELLOW:#}   {}: {note}", title(outcome)))
            })?,
        }
        Ok(())
    }

    /// Counts an outcome, and prints what was found out about it since it was told.
    pub fn record(&mut self, outcome: Outcome) -> Result<()> {
        if let Some(finding) = outcome.finding() {
            self.first_page = self.first_page.take().or_else(|| finding.html.clone());
            Some(text::afterword(finding))
                .filter(|text| !text.is_empty())
                .map_or(Ok(()), |text| self.print(&text))?;
        }
        if let Verdict::Unchecked(reason) = &outcome.verdict {
            self.is_announced = false;
            self.unchecked(format_args!("{} is unchecked: {reason}", title(&outcome)));
        }
        let (_, totals, skips) =
            self.design.get_or_insert_with(|| (outcome.design, Totals::default(), BTreeMap::new()));
        if let Verdict::Skipped(reason) = &outcome.verdict {
            *skips.entry(reason.clone()).or_default() += 1;
        }
        totals.add(&outcome);
        self.evidence.totals.add(&outcome);
        self.progress.advance();
        if self.json || self.junit.is_some() {
            self.outcomes.push(outcome);
        }
        Ok(())
    }

    /// Prints a line of results; with `--json`, which has standard output to itself, nothing.
    pub fn print(&mut self, text: &str) -> Result<()> {
        if self.json { Ok(()) } else { self.progress.above(|| self.stdout.styled_line(text)) }
    }

    /// Writes the summary. The `verdict` is true for a pass, and an error if there is none.
    pub fn finish(mut self, verdict: &Result<bool>) -> Result<()> {
        let reason = verdict.as_ref().err().map(Error::to_string);
        reason.iter().for_each(|reason| self.unchecked(reason));
        self.close_design()?;
        self.progress.end();
        let caveat = self.caveat.filter(|_| self.all_passed());
        let timing = self.timing.as_ref().map(ToString::to_string);
        let proof = self
            .proof
            .as_ref()
            .filter(|_| self.all_passed())
            .map(|proof| proof.line(self.evidence.totals.cycles));
        for line in timing
            .into_iter()
            .chain(self.reach.as_ref().map(Reach::to_string))
            .chain(proof)
            .chain(self.exercised.take().map(|text| format!("taken  {text}")))
            .chain(caveat.map(|text| format!("{YELLOW}note{YELLOW:#}   {text}")))
        {
            self.print(&line)?;
        }
        self.warnings.extend(caveat.map(String::from));
        let totals @ Totals { passed, failed, skipped, .. } = self.evidence.totals;
        let skipped = if skipped > 0 { format!(", {skipped} skipped") } else { String::new() };
        let open =
            if reason.is_some() { format!("{YELLOW}unchecked{YELLOW:#}: ") } else { String::new() };
        self.print(&format!("{open}{passed} passed, {failed} failed{skipped}"))?;
        if let Some(mut file) = self.junit.take() {
            file.write_with(|out| junit::write(&self.outcomes, reason.as_deref(), out))?;
            file.commit()?;
        }
        if self.json {
            let warnings = &self.warnings[..];
            let found = &self.found;
            let timing = &self.timing;
            let cases = self.outcomes.iter().map(json::case).collect();
            let proved = self.proof.as_ref().map(|proof| proof.holds() && *verdict == Ok(true));
            let coverage = &self.reach;
            self.stdout.json(&json::Document {
                verdict: match verdict {
                    Ok(true) => Mark::Passed,
                    Ok(false) => Mark::Failed,
                    Err(_) => Mark::Unchecked,
                },
                reason,
                totals,
                warnings,
                found,
                timing,
                proved,
                coverage,
                cases,
            })?;
        }
        Ok(())
    }

    fn close_design(&mut self) -> Result<()> {
        let Some((name, totals, skips)) = self.design.take() else { return Ok(()) };
        for (reason, count) in skips {
            self.print(&format!(
                "{YELLOW}skip{YELLOW:#}   {name}: {}: {reason}",
                plural(count, "case")
            ))?;
        }
        if totals.failed == 0 && totals.passed > 0 && self.evidence.gap.is_none() {
            let cycles = if totals.cycles > 0 {
                format!(" in {} cycles", totals.cycles)
            } else {
                String::new()
            };
            let sampled = match totals.sampled {
                0 => String::new(),
                cycles => format!(", of which {cycles} also on Icarus"),
            };
            let compared = match totals.compared {
                count if count == totals.events => String::new(),
                count => format!("; {} compared", plural(count as usize, "defined value")),
            };
            self.print(&format!(
                "{GREEN}ok{GREEN:#}     {name}: {}, {}{cycles}{sampled}{compared}",
                plural(totals.passed, "case"),
                plural(totals.events as usize, "event")
            ))?;
        }
        Ok(())
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        self.progress.end();
    }
}

pub fn warn(warning: impl std::fmt::Display) {
    let _ = writeln!(anstream::stderr(), "{0}warning:{0:#} {warning}", YELLOW.bold());
}
