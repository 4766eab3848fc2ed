//! Turns the judge's decision into an outcome. A failure is saved, and run again with waves. None of
//! this costs anything while cases pass.

use super::judge::{Decision, Fault, Judged, Ran};
use super::{Backend, Extra, Job, Locator, Saved, Session};
use crate::formats::output::Output;
use crate::formats::{in_use, vector};
use crate::report::{Finding, Invocation, Note, Outcome, Problem, Verdict, html, text};
use crate::request::{Options, Selector};
use crate::{Error, Result, Stop};
use std::cell::Cell;
use std::path::{Path, PathBuf};

pub struct Explainer<'a>(pub &'a Session);

/// The shrunk form of a case that has failed.
pub fn shrunk(judged: &Judged) -> Option<Job> {
    if let Decision::Failed(fault) = &judged.decision {
        Some(fault.shrunk.job.clone())
    } else {
        None
    }
}

impl Explainer<'_> {
    /// Unless `detailed`, a failure is neither saved nor explained.
    pub fn outcome(&self, job: &Job, judged: Judged, detailed: bool) -> Result<Outcome> {
        let Judged { ran, decision, remarks } = judged;
        let mut outcome = Outcome { sampled: ran.sampled, ..job.passed(&ran.attempt, ran.seconds) };
        outcome.verdict = match (decision, &ran.unexpected) {
            (Decision::Failed(fault), _) => {
                self.failure(job, &ran, *fault, detailed, &mut outcome)?
            }
            (Decision::Skipped(reason), _) => Verdict::Skipped(reason),
            (Decision::Unchecked(reason), _) => Verdict::Unchecked(reason),
            (Decision::Passed, None) => Verdict::Passed,
            (Decision::Passed, Some(difference)) => {
                let mut finding = self.finding(job, Problem::Expect(difference.clone()));
                if detailed {
                    let vcd = self.out_file(job, "vcd");
                    self.examine(job, [ran.backend; 2], vcd, &mut finding, &mut outcome)?;
                }
                Verdict::Failed(finding)
            }
        };
        outcome.notes.extend(remarks.into_iter().map(Note::Remark));
        Ok(outcome)
    }

    fn finding(&self, job: &Job, problem: Problem) -> Box<Finding> {
        let request = &self.0.request;
        Box::new(Finding::new(problem, request.seed(), request.repeating(&job.selector)))
    }

    fn failure(
        &self,
        job: &Job,
        ran: &Ran,
        fault: Fault,
        detailed: bool,
        outcome: &mut Outcome,
    ) -> Result<Verdict> {
        let mut finding = self.finding(job, fault.problem.clone());
        finding.is_stuck = fault.is_stuck;
        finding.original = ran.attempt.problem().filter(|_| fault.shrunk.is_smaller);
        finding.other =
            fault.shrunk.other.clone().map(|(job, problem)| (job.case.save().shown(), problem));
        if detailed && !self.detail(&fault, ran.backend, &mut finding, outcome)? {
            let problem = text::headline(&fault.problem);
            let reason = format!("the case failed once, and passed when run again: {problem}");
            return Ok(Verdict::Unchecked(reason));
        }
        // A hint that only describes the failure would distract from a line that causes it.
        if fault.notes.iter().any(|note| matches!(note, Note::Suspect(_))) {
            outcome.notes.retain(|note| !matches!(note, Note::Hint(hint) if !hint.is_firm));
        }
        let adviser = self.0.adviser.as_ref().filter(|_| detailed && !fault.is_stuck);
        outcome.notes.extend(fault.notes);
        outcome.notes.extend(adviser.and_then(|advise| advise(&self.0.judge)).map(Note::Hint));
        outcome.notes.extend(ran.unexpected.iter().map(|difference| {
            let start = "the golden model differs from the vector's `expect`, too";
            Note::Remark(format!("{start}: {difference}"))
        }));
        Ok(Verdict::Failed(finding))
    }

    /// `witness` is the back end that first failed the case. False if the case passes when replayed.
    fn detail(
        &self,
        fault: &Fault,
        witness: &Backend,
        finding: &mut Finding,
        outcome: &mut Outcome,
    ) -> Result<bool> {
        self.0.judge.progress.doing("explaining the failure");
        let job = &fault.shrunk.job;
        let mut vcd = None;
        let mut unsaved = None;
        if self.0.request.saves_failures() {
            let saved = job.case.save();
            finding.shrunk = (!fault.is_stuck).then(|| saved.shown());
            match self.save(job, &saved) {
                Ok(paths) => {
                    finding.repeat = self.replay_of(&paths[0]);
                    vcd = matches!(saved, Saved::Files(_))
                        .then(|| claimed(paths[0].with_file_name("waves.vcd")));
                    finding.saved = paths;
                }
                Err(error) => unsaved = Some(Note::Remark(format!("not saved: {error}"))),
            }
        }
        // Each further run of a design that hangs would take seconds.
        let fails_again = fault.is_stuck || {
            let vcd = vcd.unwrap_or_else(|| self.out_file(job, "vcd"));
            self.examine(job, [fault.backend, witness], vcd, finding, outcome)?
        };
        outcome.notes.extend(unsaved);
        Ok(fails_again)
    }

    /// Runs `job` again, for its explanation and its waves. Probes for a hint go to `witness`.
    /// True if it fails.
    fn examine(
        &self,
        job: &Job,
        [backend, witness]: [&Backend; 2],
        vcd: Result<PathBuf>,
        finding: &mut Finding,
        outcome: &mut Outcome,
    ) -> Result<bool> {
        let Session { judge, request, .. } = self.0;
        let has_broken_off = Cell::new(false);
        let passes = |case| {
            let probe = || judge.attempt(witness, &job.with(case), None).result;
            let result = (!has_broken_off.get()).then(probe);
            has_broken_off.set(matches!(result, None | Some(Err(Stop::Error(_)))));
            matches!(result, Some(Ok(())))
        };
        let run = |vcd: &Option<PathBuf>| {
            let mut rig = judge.rig(job);
            rig.focus = finding.problem.cycle().or(outcome.cycles);
            rig.vcd = vcd.clone();
            let extra = Extra { explain: true, passes: Some(&passes), ..Extra::default() };
            backend.attempt(job, rig, judge.time_per_run(), extra).checked()
        };
        let requested = judge.requested_vcd(job)?;
        let wanted = requested.is_none() && !judge.simulators.is_board();
        let mut notes = Vec::new();
        let mut no_waves = |error: &Error| notes.push(Note::Remark(format!("no waves: {error}")));
        let mut vcd = wanted.then_some(vcd).and_then(|vcd| vcd.inspect_err(&mut no_waves).ok());
        let mut attempt = run(&vcd).or_else(|error| {
            // A full disk must not cost the report.
            let _ = std::fs::remove_file(vcd.take().ok_or(error.clone())?);
            no_waves(&error);
            run(&None)
        })?;
        // A probe that did not run to its end shows nothing.
        attempt.notes.retain(|note| !matches!(note, Note::Hint(_)) || !has_broken_off.get());
        finding.vcd = requested.or(vcd).filter(|vcd| vcd.exists());
        let fails = attempt.blames_design();
        if fails {
            outcome.cycles = attempt.cycles;
            outcome.events = attempt.progress;
            finding.samples = attempt.views.samples;
        }
        for note in &mut attempt.notes {
            if let Note::Hint(hint) = note
                && !hint.options.is_empty()
            {
                let mut hinted = request.essentials();
                hinted.design = Options::from_iter(hint.options.clone()).or(&request.design);
                hint.command = Some(hinted.words());
            }
        }
        outcome.notes.extend(attempt.notes.into_iter().chain(notes));
        Ok(fails)
    }

    /// Looks for the lines to blame, and writes the page. `jobs` are the case and its shrunk form.
    pub fn locate(
        &self,
        locator: &dyn Locator,
        jobs: [&Job; 2],
        outcome: &mut Outcome,
    ) -> Result<()> {
        let (diagnosis, scene) = match outcome.finding() {
            Some(finding) if !finding.is_stuck => locator.look_into(self.0, jobs, outcome)?,
            _ => Default::default(),
        };
        let Verdict::Failed(finding) = &mut outcome.verdict else { return Ok(()) };
        finding.diagnosis = diagnosis;
        let beside =
            finding.saved.first().filter(|saved| saved.parent() != Some(self.0.request.out()));
        let path = beside.map_or_else(
            || self.out_file(jobs[1], "html"),
            |saved| Ok(saved.with_file_name("failure.html")),
        );
        let page = html::page(outcome, outcome.finding().expect("it has failed"), scene);
        // A full disk must not cost the report.
        let path = path.and_then(|path| Output::save(&path, page?.as_bytes()).map(|()| path));
        if let Verdict::Failed(finding) = &mut outcome.verdict {
            finding.html = path.ok();
        }
        Ok(())
    }

    /// Saves `job` if it is a vector, and gives the command that runs it.
    pub fn replay_of_vector(&self, job: &Job) -> Option<Invocation> {
        let saved = Some(job.case.save()).filter(|saved| matches!(saved, Saved::Keys(_)))?;
        Some(self.replay_of(&self.save(job, &saved).ok()?[0]))
    }

    fn replay_of(&self, saved: &Path) -> Invocation {
        self.0.request.repeating(&Selector::File(saved.into()))
    }

    fn save(&self, job: &Job, saved: &Saved) -> Result<Vec<PathBuf>> {
        let write = |path: PathBuf, text: &str| Output::save(&path, text.as_bytes()).map(|()| path);
        match saved {
            Saved::Keys(keys) => {
                let text = vector::to_text(job.design, &job.name, keys);
                Ok(vec![write(self.out_file(job, "toml")?, &text)?])
            }
            Saved::Files(files) => {
                // Programs in different folders may all be called code.txt.
                let path = job.file.clone().filter(|file| file.ends_with(&job.name));
                let job = &path
                    .map_or_else(|| job.clone(), |name| Job { name, file: None, ..job.clone() });
                let folder = self.out_file(job, "d")?.with_extension("");
                std::fs::create_dir_all(&folder)
                    .map_err(|e| Error::file("create the folder", &folder, e))?;
                files.iter().map(|(name, text)| write(folder.join(name), text)).collect()
            }
        }
    }

    /// The path of a file about `job` in the output folder, which this creates.
    fn out_file(&self, job: &Job, extension: &str) -> Result<PathBuf> {
        let out = self.0.request.out();
        std::fs::create_dir_all(out).map_err(|e| Error::file("create the folder", out, e))?;
        claimed(job.path_in(out, extension))
    }
}

/// `path`, unless it is an input or another output.
fn claimed(path: PathBuf) -> Result<PathBuf> {
    in_use::claim(&path).map(|()| path)
}
