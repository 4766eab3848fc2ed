//! Shows that long work goes on, on standard error.

use indicatif::{ProgressBar, ProgressStyle};
use std::borrow::Cow;
use std::io::Write;
use std::time::Duration;

/// Where there is no terminal for a bar, a line comes this often.
const BETWEEN_LINES: Duration = Duration::from_secs(15);

/// A handle on the one bar of a command.
#[derive(Clone)]
pub struct Progress(ProgressBar);

impl Default for Progress {
    fn default() -> Self {
        Self(ProgressBar::hidden())
    }
}

impl Progress {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{spinner} {msg} ({elapsed})").expect("it is valid");
        Self(ProgressBar::no_length().with_style(style))
    }

    /// Says what is under way.
    pub fn doing(&self, what: impl Into<Cow<'static, str>>) {
        self.0.set_message(what);
    }

    /// Turns the spinner into a bar for so many `cases`.
    pub fn expect(&self, cases: usize) {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {msg} ({elapsed})");
        self.0.set_style(style.expect("it is valid"));
        self.0.set_length(self.0.position() + cases as u64);
    }

    pub fn advance(&self) {
        self.0.inc(1);
    }

    /// Takes the bar away while `print` writes a line.
    pub fn above<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }

    pub fn end(&self) {
        self.0.finish_and_clear();
    }

    /// Shows life from now on, even while no case ends, and even in a log.
    pub fn keep_alive(&self) {
        if !self.0.is_hidden() {
            return self.0.enable_steady_tick(Duration::from_millis(200));
        }
        let bar = self.0.downgrade();
        std::thread::spawn(move || {
            while let Some(bar) = {
                std::thread::sleep(BETWEEN_LINES);
                bar.upgrade()
            } {
                let done = bar.length().map(|all| format!(", {} of {all} done", bar.position()));
                let seconds = bar.elapsed().as_secs();
                let what = bar.message();
                let _ = writeln!(
                    std::io::stderr(),
                    "progress: {seconds} s, {what}{}",
                    done.unwrap_or_default()
                );
            }
        });
    }
}
