//! Keeps the verdict "failed" through a crash of the search, which runs in cosim's own process.

use crate::report::class::{Handover, Summary};
use crate::report::{Outcome, Problem};
use crate::{Error, Result};
use signal_hook::consts::SIGABRT;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// Whether a case has failed, and the file in which another process waits for the verdict.
static VERDICT: OnceLock<(Arc<AtomicBool>, Option<PathBuf>)> = OnceLock::new();

/// From the first search on, a lack of memory, a stack overflow or a panic ends the process with
/// `status`. Each of these aborts.
pub fn keep_verdict(status: u8, summary: Option<PathBuf>) -> Result<()> {
    let (has_failed, _) = VERDICT.get_or_init(|| (Arc::default(), summary));
    signal_hook::flag::register_conditional_shutdown(SIGABRT, status.into(), has_failed.clone())
        .map(drop)
        .map_err(Error::new)
}

/// To be called before each search. The whole summary replaces this one if the process lives.
pub(super) fn hand_over(outcome: &Outcome) {
    let Some((has_failed, summary)) = VERDICT.get() else { return };
    if !has_failed.swap(true, Ordering::SeqCst)
        && let Some((path, finding)) = summary.as_ref().zip(outcome.finding())
    {
        let reason = match &finding.problem {
            Problem::Mismatch(mismatch) => mismatch.headline(),
            _ => format!("the case {} fails", outcome.name),
        };
        let handover = Handover {
            summary: Summary { reason, ..Summary::default() },
            repeat: Some(finding.repeat.0.clone()),
        };
        let _ = serde_json::to_vec(&handover).map(|bytes| std::fs::write(path, bytes));
    }
}
