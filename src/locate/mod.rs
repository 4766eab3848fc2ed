//! From a failure to the lines that may be to blame.
//!
//! A `localizer` runs the shrunk case and cases like it once more, with waves. Each `trace` is read
//! against the `dataflow` of the source, and a `slice` follows each wrong and each right value back
//! to what made it. That is the `evidence`. It orders small `edits`, of which `trials` simulates the
//! likeliest. `signs` finds what looks wrong by itself, and `gaps` where a lost line belongs. `rank`
//! weighs it all, and `scene` gathers what the page shows.

mod dataflow;
mod edits;
mod evidence;
mod gaps;
mod localizer;
mod rank;
mod revision;
mod scene;
mod signs;
mod slice;
mod trace;
mod trials;
mod verdict;

pub use verdict::keep_verdict;

use crate::engine::{Backend, Job, Locator, Session, UserDesign};
use crate::formats::text::Source;
use crate::harness::INTERRUPTED;
use crate::hdl::verilog::syntax::Syntax;
use crate::report::{Diagnosis, Note, Outcome, Quoted, Scene, Suspect, warn};
use crate::request::{Command, Request};
use crate::{Error, Result};
use dataflow::Dataflow;
use localizer::Localizer;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const MOST_SUSPECTS: usize = 5;
/// Added to the seed, for cases that played no part in choosing a fix.
const FRESH_SEED: u64 = 1_000_003;
/// A failure after the first gets this long, even if the time for all is used up.
const LEAST_TIME: Duration = Duration::from_secs(1);

/// A command's cases: how many, and the way to each.
pub type Cases = (usize, Arc<dyn Fn(usize) -> Job + Send + Sync>);

/// What a command gives the search.
pub struct Search {
    design: Arc<UserDesign>,
    reference: Option<Arc<UserDesign>>,
    /// Icarus, unless it refuses the design.
    backend: Option<Arc<Backend>>,
    cases: Cases,
    /// The whole check, and the same with fresh random cases. With none, no fix is offered.
    checks: Vec<Request>,
    /// What is left of the time for all failures. With none from the start, there is no search.
    time: Mutex<Option<Duration>>,
}

impl Search {
    pub fn new(
        request: &Request,
        design: &Arc<UserDesign>,
        reference: Option<&Arc<UserDesign>>,
        cases: Cases,
    ) -> Arc<Self> {
        let mut check = request.essentials();
        // Nobody knows what to expect of fresh cases beside the user's own, so they get no fix.
        let has_random_cases = match &mut check.command {
            Command::Check { cases, programs, .. } => {
                *cases = None;
                programs.is_empty()
            }
            command => matches!(command, Command::Diff(_)),
        };
        let checks = [request.seed().wrapping_add(FRESH_SEED), request.seed()].map(|seed| {
            check.case.seed = Some(seed);
            check.clone()
        });
        Arc::new(Self {
            design: design.clone(),
            reference: reference.cloned(),
            backend: design.standard.clone().filter(|_| request.module.port.is_none()),
            cases,
            checks: if has_random_cases { checks.into() } else { Vec::new() },
            time: request.search_time().into(),
        })
    }
}

impl Locator for Search {
    fn look_into(
        &self,
        session: &Session,
        [original, shrunk]: [&Job; 2],
        outcome: &Outcome,
    ) -> Result<(Option<Diagnosis>, Scene)> {
        verdict::hand_over(outcome);
        let started = Instant::now();
        let mut time = self.time.lock().expect("a panic of the search is caught");
        let Some((left, (tokens, top))) =
            time.zip(self.design.sources.verilog().map(|it| it.tokens()))
        else {
            return Ok(Default::default());
        };
        session.judge.progress.doing("looking for the line to blame");
        let causes = outcome.notes.iter().filter_map(|note| {
            if let Note::Suspect(suspect) = note { Some(suspect.clone()) } else { None }
        });
        let mut causes: Vec<_> = causes.collect();
        causes.extend(
            self.design
                .sources
                .schematic()
                .into_iter()
                .flat_map(|schematic| schematic.misspelt_tunnels()),
        );
        let deadline = started + left;
        let mut found = Ok(None);
        if let Some((backend, flow)) =
            self.backend.as_deref().zip(Dataflow::new(Syntax::new(tokens), top))
        {
            let localizer = Localizer {
                search: self,
                session,
                backend,
                deadline,
                step_limit: (left / 20).min(LEAST_TIME),
            };
            let run = || localizer.run(&flow, [original, shrunk], outcome, &causes);
            found = catch_unwind(AssertUnwindSafe(run))
                .unwrap_or_else(|_| Err(Error::new("the search crashed")));
        }
        *time = Some(left.saturating_sub(started.elapsed()).max(LEAST_TIME.min(left)));
        // Nothing that goes wrong in the search may cost the verdict.
        let broke_off = found.is_err();
        let found = found.or_else(|error| match INTERRUPTED.load(Ordering::Relaxed) {
            true => Err(error),
            false => {
                let warning = format!("the search for the line broke off: {error}");
                session.judge.progress.above(|| warn(warning));
                Ok(None)
            }
        })?;
        let (diagnosis, mut scene) = found.unwrap_or_else(|| {
            let scene = Scene {
                listings: scene::listings(
                    &causes.iter().map(|cause| &cause.place).collect::<Vec<_>>(),
                ),
                ..Scene::default()
            };
            let doubt = match self.backend {
                _ if broke_off => "The search broke off",
                None => "The search needs a run on Icarus, and this design had none",
                Some(_) => "cosim could not follow the wrong value back into the source",
            };
            (
                Diagnosis {
                    doubt: causes.is_empty().then_some(doubt),
                    suspects: quoted(causes),
                    ..Diagnosis::default()
                },
                scene,
            )
        });
        let first = diagnosis.suspects.first().map(|first| &first.suspect.place);
        scene.sketch = self
            .design
            .sources
            .schematic()
            .zip(first)
            .and_then(|(schematic, place)| schematic.sketch(place));
        Ok((Some(diagnosis), scene))
    }
}

/// The first few `suspects`, each line once and with its text.
fn quoted(suspects: Vec<Suspect>) -> Vec<Quoted> {
    let mut named: Vec<Quoted> = Vec::new();
    for suspect in suspects {
        if named.len() < MOST_SUSPECTS
            && named.iter().all(|known| known.suspect.place != suspect.place)
        {
            let source =
                Source::read(&suspect.place.file).ok().filter(|_| suspect.place.part.is_none());
            let line = source.and_then(|source| {
                Some(source.text().lines().nth(suspect.place.line as usize - 1)?.trim().to_owned())
            });
            named.push(Quoted { suspect, line });
        }
    }
    named
}
