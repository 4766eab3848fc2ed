//! What a model is made from.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;

/// A top module, where its sources are, and its parameters.
#[derive(Clone, Debug)]
#[must_use]
pub struct Recipe {
    pub(crate) name: String,
    pub(crate) top: String,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) flags: Vec<String>,
    /// The name and text of a source that is in no file. It is then the only source.
    pub(crate) inline: Option<(String, String)>,
}

impl Recipe {
    /// A model whose Rust module is `name`, as is its top module unless [`Self::top`] says otherwise.
    pub fn new(name: &str) -> Self {
        let (files, folders, parameters, flags, inline) = Default::default();
        Self { name: name.into(), top: name.into(), files, folders, parameters, flags, inline }
    }

    /// Names the top module.
    pub fn top(mut self, module: &str) -> Self {
        self.top = module.into();
        self
    }

    /// Adds a source file. With none, the top module is looked for in the folders.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push(path.into());
        self
    }

    /// Adds a folder in which to look for included files, and for each module `m` as `m.v` or `m.sv`.
    pub fn folder(mut self, path: impl Into<PathBuf>) -> Self {
        self.folders.push(path.into());
        self
    }

    /// Sets a parameter of the top module to a Verilog literal. A string needs its quotes.
    pub fn parameter(mut self, name: &str, value: impl Display) -> Self {
        self.parameters.retain(|(other, _)| other != name);
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Adds one argument for Verilator, such as `-DDEBUG`.
    pub fn flag(mut self, flag: &str) -> Self {
        self.flags.push(flag.into());
        self
    }

    /// Verilator's arguments for all but the top module and its parameters.
    pub(super) fn source_arguments(&self) -> Vec<OsString> {
        let mut arguments: Vec<OsString> = self.flags.iter().map(Into::into).collect();
        for folder in &self.folders {
            arguments.extend(["-y".into(), folder.into()]);
        }
        arguments.extend(self.files.iter().map(Into::into));
        arguments.extend(self.inline.iter().map(|(name, _)| name.into()));
        if self.files.is_empty() && self.inline.is_none() {
            arguments.push((&self.top).into());
        }
        arguments
    }
}
