//! The way back from the lines of a simulator's copy to the user's files.

use crate::Error;
use crate::report::Place;

#[derive(Clone)]
pub struct SourceMap {
    /// The name under which the copy is given to a simulator.
    pub file: &'static str,
    /// Where each of its lines came from.
    pub(super) places: Vec<Place>,
}

impl SourceMap {
    /// For a text that comes from no file of the user's.
    pub fn of_own(file: &'static str) -> Self {
        Self { file, places: Vec::new() }
    }

    /// As [`Self::translate`], less Verilator's excerpts, which have the copy's line numbers.
    pub fn translate_error(&self, error: &Error) -> Error {
        let is_excerpt = |line: &str| {
            line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()).starts_with('|')
        };
        let message = error.to_string();
        let lines: Vec<_> = message.lines().filter(|line| !is_excerpt(line)).collect();
        error.reworded(self.translate(&lines.join("\n")))
    }

    /// A simulator's `message`, with each mention of a line of the copy put in the user's terms.
    pub fn translate(&self, message: &str) -> String {
        let pattern = format!(r"(?:/\S*/|\./)?{}:(\d+)(?::\d+)?", regex_lite::escape(self.file));
        let mention = regex_lite::Regex::new(&pattern).expect("the pattern is valid");
        let place = |found: &regex_lite::Captures| {
            self.places.get(found[1].parse::<usize>().ok()?.checked_sub(1)?)
        };
        let replace =
            |found: &regex_lite::Captures| place(found).map_or(found[0].into(), Place::to_string);
        mention.replace_all(message, replace).into_owned()
    }
}
