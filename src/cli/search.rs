//! The options of the search for the guilty line.

use crate::report::Fix;
use crate::runner::Session;
use std::ffi::OsString;
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "After a failure")]
pub struct SearchOptions {
    /// Look for the line to blame for this long [default: 10, times the budget]
    #[arg(long, value_name = "SECONDS", env = "COSIM_SEARCH_TIME", hide_env = true, value_parser = seconds)]
    search_time: Option<f64>,
    /// Do not look for the line to blame, and offer no fix
    #[arg(long)]
    no_search: bool,
    /// Reads the design with one line changed, and gives only the verdict
    #[arg(long, hide = true, value_parser = |text: &str| serde_json::from_str::<Fix>(text))]
    pub with_fix: Option<Fix>,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=86_400.0).contains(seconds))
        .ok_or("expected a number of seconds from 0 to 86400")
}

impl SearchOptions {
    pub fn apply(&self, mut session: Session) -> Session {
        let time = self.search_time.map_or(session.budget.locating(), Duration::from_secs_f64);
        session.search_time = Some(time).filter(|time| !time.is_zero() && !self.no_search);
        session.is_trial = self.with_fix.is_some();
        session
    }

    /// As they would be typed.
    pub fn words(&self) -> Vec<OsString> {
        let time = self.search_time.map(|seconds| format!("--search-time={seconds}").into());
        time.into_iter().chain(self.no_search.then(|| "--no-search".into())).collect()
    }
}
