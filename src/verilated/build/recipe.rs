//! What a model is made from.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};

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
    includes: Vec<PathBuf>,
    lists: Vec<PathBuf>,
    pub(super) plusargs: Vec<String>,
    pub(super) exposed: Vec<String>,
    /// Waves hold large memories too, which takes the C++ compiler seconds for each.
    pub(crate) full_waves: bool,
    pub(crate) fast_path: bool,
    /// The name and text of a source that is in no file. It is then the only source.
    pub(crate) inline: Option<(String, String)>,
}

impl Recipe {
    /// A model whose Rust module is `name`, as is its top module unless [`Self::top`] says otherwise.
    pub fn new(name: &str) -> Self {
        let (name, top, full_waves, fast_path) = (name.into(), name.into(), true, true);
        Self {
            name,
            top,
            files: Default::default(),
            folders: Default::default(),
            parameters: Default::default(),
            flags: Default::default(),
            includes: Default::default(),
            lists: Default::default(),
            plusargs: Default::default(),
            exposed: Default::default(),
            full_waves,
            fast_path,
            inline: Default::default(),
        }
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

    /// Defines a macro, as `` `define `` would. The value may be empty.
    ///
    /// ```
    /// # use cosim::build::Recipe;
    /// let recipe = Recipe::new("cpu").define("SIMULATION", "").define("XLEN", 32);
    /// ```
    pub fn define(self, name: &str, value: impl Display) -> Self {
        self.flag(&format!("-D{name}={value}"))
    }

    /// Adds a folder in which to look for the files that `` `include `` names.
    ///
    /// ```
    /// # use cosim::build::Recipe;
    /// let recipe = Recipe::new("cpu").file("rtl/cpu.sv").include("rtl/include");
    /// ```
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.includes.push(folder.into());
        self
    }

    /// Adds a `.f` file: a list of sources and of options such as `+incdir+` and `+define+`. Its
    /// paths may start at its own folder or at the crate's. Lists are read before other files.
    ///
    /// ```
    /// # use cosim::build::Recipe;
    /// let recipe = Recipe::new("cpu").file_list("rtl/files.f");
    /// ```
    pub fn file_list(mut self, path: impl Into<PathBuf>) -> Self {
        self.lists.push(path.into());
        self
    }

    /// Gives every run an argument for `$test$plusargs` and `$value$plusargs`. The `+` is optional.
    /// [`Rig::plusarg`](crate::Rig::plusarg) does so for one run.
    ///
    /// ```
    /// # use cosim::build::Recipe;
    /// let recipe = Recipe::new("cpu").plusarg("+firmware=boot.hex");
    /// ```
    pub fn plusarg(mut self, argument: &str) -> Self {
        self.plusargs.push(argument.into());
        self
    }

    /// Lets [`Sim::signal`](crate::Sim::signal) and [`Sim::memory`](crate::Sim::memory) reach a
    /// variable inside the design. Its path starts below the top module. `"*"` exposes all of them,
    /// which makes the model slower.
    ///
    /// ```
    /// # use cosim::build::Recipe;
    /// let recipe = Recipe::new("soc").expose("cpu.pc").expose("ram.words");
    /// ```
    pub fn expose(mut self, path: &str) -> Self {
        self.exposed.push(path.into());
        self
    }

    /// Adds one argument for Verilator, such as `-Wno-WIDTH`.
    pub fn flag(mut self, flag: &str) -> Self {
        self.flags.push(flag.into());
        self
    }

    /// The folders in which Verilator looks for files.
    pub(super) fn searched(&self) -> impl Iterator<Item = &PathBuf> {
        self.folders.iter().chain(&self.includes)
    }

    pub(super) fn may_list_files(&self) -> bool {
        let names_files = |flag: &String| {
            ["-f", "-F"].contains(&&**flag) || flag.ends_with(".v") || flag.ends_with(".sv")
        };
        !self.lists.is_empty() || self.flags.iter().any(names_files)
    }

    /// Verilator's arguments for all but the top module and its parameters.
    pub(super) fn source_arguments(&self) -> Vec<OsString> {
        let mut arguments: Vec<OsString> = self.flags.iter().map(Into::into).collect();
        for folder in self.searched() {
            arguments.extend(["-y".into(), folder.into()]);
        }
        for list in &self.lists {
            arguments
                .extend([if starts_at_own_folder(list) { "-F" } else { "-f" }.into(), list.into()]);
        }
        arguments.extend(self.files.iter().map(Into::into));
        arguments.extend(self.inline.iter().map(|(name, _)| name.into()));
        arguments
    }
}

/// Whether more of a list's paths exist from its own folder than from the working directory.
fn starts_at_own_folder(list: &Path) -> bool {
    let text = String::from_utf8_lossy(&std::fs::read(list).unwrap_or_default()).into_owned();
    let found = |folder: &Path| {
        let words = text.split_whitespace().flat_map(|word| word.split('+'));
        words.filter(|word| !word.is_empty() && folder.join(word).exists()).count()
    };
    list.parent().is_some_and(|own| found(own) > found(Path::new(".")))
}
