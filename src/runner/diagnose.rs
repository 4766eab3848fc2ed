//! Turns the judge's ruling into a finding: saves the case, and runs it again with waves. None of
//! this costs anything while cases pass.

use super::erased::Extra;
use super::judge::{Ran, Ruling};
use super::{Backend, Job, Saved, Session};
use crate::formats::output::{Output, as_argument};
use crate::formats::{in_use, vector};
use crate::locate::Search;
use crate::report::{Finding, Invocation, Note, Outcome, Problem, Verdict, html, text};
use crate::{Error, Result, Stop};
use std::cell::Cell;
use std::path::{Path, PathBuf};

impl Session {
    pub(super) fn outcome(
        &self,
        job: &Job,
        ran: Ran,
        ruling: Option<Ruling>,
        detailed: bool,
    ) -> Result<Outcome> {
        let Ran { attempt, backend, sampled, seconds, unexpected, .. } = ran;
        let mut outcome = Outcome { sampled, ..job.passed(&attempt, seconds) };
        let finding =
            |problem| Box::new(Finding::new(problem, self.seed, self.command(&job.selector)));
        outcome.verdict = match (ruling, &attempt.result, unexpected) {
            (Some(ruling), _, unexpected) => {
                let mut finding = finding(ruling.problem.clone());
                finding.original = attempt.problem().filter(|_| ruling.shrunk.is_smaller);
                finding.other = ruling
                    .shrunk
                    .other
                    .clone()
                    .map(|(job, problem)| (job.case.save().shown(), problem));
                let stalls = ruling.is_stuck;
                finding.is_stuck = stalls;
                if detailed && !self.detail(&ruling, backend, &mut finding, &mut outcome)? {
                    let problem = text::headline(&ruling.problem);
                    let reason =
                        format!("the case failed once, and passed when run again: {problem}");
                    return Ok(Outcome { verdict: Verdict::Unchecked(reason), ..outcome });
                }
                // A hint that only describes the failure would distract from a line that causes it.
                if ruling.notes.iter().any(|note| matches!(note, Note::Suspect(_))) {
                    outcome.notes.retain(|note| !matches!(note, Note::Hint(hint) if !hint.is_firm));
                }
                let better = (detailed && !stalls).then(|| self.better_choice()).flatten();
                outcome.notes.extend(ruling.notes.into_iter().chain(better.map(Note::Hint)));
                outcome.notes.extend(unexpected.map(|difference| {
                    Note::Remark(format!(
                        "the golden model differs from the vector's `expect`, too: {difference}"
                    ))
                }));
                Verdict::Failed(finding)
            }
            (None, Err(Stop::Skip(reason)), _) if job.insisted => {
                Verdict::Unchecked(reason.clone())
            }
            (None, Err(Stop::Error(error)), _) => Verdict::Unchecked(error.to_string()),
            (None, Err(Stop::Skip(reason)), _) => Verdict::Skipped(reason.clone()),
            (None, Ok(()), Some(difference)) => {
                let mut finding = finding(Problem::Expect(difference));
                if detailed {
                    let vcd = self.out_file(job, "vcd");
                    self.examine(job, [backend; 2], vcd, &mut finding, &mut outcome)?;
                }
                Verdict::Failed(finding)
            }
            (None, Err(stop), _) => Verdict::Unchecked(stop.to_string()),
            (None, Ok(()), None) => Verdict::Passed,
        };
        Ok(outcome)
    }

    /// `witness` is the back end that first failed the case. False if the case passes when replayed.
    fn detail(
        &self,
        ruling: &Ruling,
        witness: &Backend,
        finding: &mut Finding,
        outcome: &mut Outcome,
    ) -> Result<bool> {
        let stalls = ruling.is_stuck;
        self.progress.doing("explaining the failure");
        let (job, mut vcd, mut unsaved) = (&ruling.shrunk.job, None, None);
        if self.shrink {
            let saved = job.case.save();
            finding.shrunk = (!stalls).then(|| saved.shown());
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
        let fails_again = stalls || {
            let vcd = vcd.unwrap_or_else(|| self.out_file(job, "vcd"));
            self.examine(job, [ruling.backend, witness], vcd, finding, outcome)?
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
        let has_broken_off = Cell::new(false);
        let passes = |case| {
            let probe = || self.attempt(witness, &job.with(case), None, self.time_per_run());
            let result = (!has_broken_off.get()).then(|| probe().result);
            has_broken_off.set(matches!(result, None | Some(Err(Stop::Error(_)))));
            matches!(result, Some(Ok(())))
        };
        let run = |vcd: &Option<PathBuf>| {
            let mut rig = self.rig(job);
            (rig.focus, rig.vcd) = (finding.problem.cycle().or(outcome.cycles), vcd.clone());
            let extra = Extra { explain: true, passes: Some(&passes), ..Extra::default() };
            backend.attempt(job, rig, self.time_per_run(), extra).checked()
        };
        let (requested, mut notes) = (self.requested_vcd(job)?, Vec::new());
        let wanted = requested.is_none() && !self.judge.is_board();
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
            if let Note::Hint(hint) = note {
                hint.command = (!hint.options.is_empty()).then(|| self.command_with(&hint.options));
            }
        }
        outcome.notes.extend(attempt.notes.into_iter().chain(notes));
        Ok(fails)
    }

    /// Looks for the lines to blame, and writes the page. `jobs` are the case and its shrunk form.
    pub(super) fn locate(
        &self,
        search: &Search,
        jobs: [&Job; 2],
        outcome: &mut Outcome,
    ) -> Result<()> {
        let hangs = outcome.finding().is_some_and(|finding| finding.is_stuck);
        let (diagnosis, scene) =
            if hangs { Default::default() } else { search.look_into(self, jobs, outcome)? };
        let Verdict::Failed(finding) = &mut outcome.verdict else { return Ok(()) };
        finding.diagnosis = diagnosis;
        let beside = finding.saved.first().filter(|saved| saved.parent() != Some(&self.out));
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

    /// A `warning` about `job`, with the command that shows it if the case can be saved as it is.
    pub(super) fn with_way_to_see(&self, job: &Job, warning: String) -> String {
        let saved = Some(job.case.save()).filter(|saved| matches!(saved, Saved::Keys(_)));
        match saved.and_then(|saved| self.save(job, &saved).ok()) {
            Some(paths) => format!("{warning}. To see it, run: {}", self.replay_of(&paths[0])),
            None => warning,
        }
    }

    fn replay_of(&self, saved: &Path) -> Invocation {
        self.command(&[&self.replay[..], &[as_argument(saved)]].concat())
    }

    /// The whole check again, with `more` options. Of two that clash, the later one counts.
    fn command_with(&self, more: &[String]) -> Invocation {
        let whole = &self.replay[..self.replay.len() - 1];
        Invocation(
            whole.iter().chain(&self.options).cloned().chain(more.iter().map(Into::into)).collect(),
        )
    }

    fn save(&self, job: &Job, saved: &Saved) -> Result<Vec<PathBuf>> {
        let write = |path: PathBuf, text: &str| Output::save(&path, text.as_bytes()).map(|()| path);
        match saved {
            Saved::Keys(keys) => Ok(vec![write(
                self.out_file(job, "toml")?,
                &vector::to_text(job.design, &job.name, keys),
            )?]),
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
        std::fs::create_dir_all(&self.out)
            .map_err(|e| Error::file("create the folder", &self.out, e))?;
        claimed(job.path_in(&self.out, extension))
    }
}

/// `path`, unless it is an input or another output.
fn claimed(path: PathBuf) -> Result<PathBuf> {
    in_use::claim(&path).map(|()| path)
}
