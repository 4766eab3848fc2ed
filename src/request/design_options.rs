//! Options of the command line that mean something to one design alone.

use crate::{Error, Result};
use std::ffi::{OsStr, OsString};
use std::fmt::Display;
use std::str::FromStr;

/// A design declares these, and the command line offers them.
pub struct DesignOption {
    /// Without its dashes.
    pub name: &'static str,
    /// What the help calls its value. A plain flag has none.
    pub value: Option<&'static str>,
    pub help: &'static str,
}

/// Those that were given, each with its value.
#[derive(Clone, Default)]
pub struct Options(pub Vec<(&'static str, Option<OsString>)>);

impl FromIterator<(&'static str, Option<String>)> for Options {
    fn from_iter<I: IntoIterator<Item = (&'static str, Option<String>)>>(options: I) -> Self {
        Self(options.into_iter().map(|(name, value)| (name, value.map(Into::into))).collect())
    }
}

impl Options {
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(given, _)| *given == name)
    }

    pub fn value(&self, name: &str) -> Option<&OsStr> {
        self.0.iter().find(|(given, _)| *given == name)?.1.as_deref()
    }

    pub fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let parse = |value: &OsStr| {
            let text = value.to_string_lossy();
            text.parse()
                .map_err(|e| Error::new(format_args!("invalid value '{text}' for --{name}: {e}")))
        };
        self.value(name).map(parse).transpose()
    }

    /// Fails unless `design`, which has `declared` its options, knows all of these.
    pub fn check(&self, design: &str, declared: &[DesignOption]) -> Result<()> {
        let stranger = self.0.iter().find(|(name, _)| declared.iter().all(|own| own.name != *name));
        stranger.map_or(Ok(()), |(name, _)| {
            Err(Error::new(format_args!("--{name} means nothing to {design}")))
        })
    }

    /// These, and those of `others` that are not among them.
    pub fn or(&self, others: &Self) -> Self {
        Self(
            self.0
                .iter()
                .chain(others.0.iter().filter(|(name, _)| !self.has(name)))
                .cloned()
                .collect(),
        )
    }

    /// As they would be typed.
    pub fn words(&self) -> impl Iterator<Item = OsString> {
        self.0
            .iter()
            .flat_map(|(name, value)| [Some(format!("--{name}").into()), value.clone()])
            .flatten()
    }
}
