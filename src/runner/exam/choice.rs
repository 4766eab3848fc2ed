//! Which design a check holds the user's to: one that is named, or one that is recognised.

use super::{Outline, Prober};
use crate::Result;
use crate::report::{Hint, Invocation};
use crate::runner::{Options, Row, Session};
use crate::source::{self, Candidate, Folder, Wanted};
use crate::testbench::catalog;
use std::ffi::OsString;

/// What can be named as the design: a bundled one, perhaps with options that fit it to a course.
#[derive(Clone)]
pub struct Choice {
    pub name: &'static str,
    pub about: &'static str,
    pub row: &'static Row,
    pub options: Options,
}

/// What probes have shown a design to be.
pub struct Recognised {
    pub choice: Choice,
    /// Those that are needed besides the choice's own.
    pub options: Options,
    /// The same, for the user's own cases, which may use all that the design has.
    pub own_options: Options,
    /// Sentences for the first lines of the report.
    pub remarks: Vec<String>,
    pub warnings: Vec<String>,
    /// The design has all that this choice asks for, and not all that the named one does.
    pub explains_failure: bool,
    pub after_pass: Box<FurtherTest>,
}

/// Tests what the choice does not ask for. A warning comes with the options that show its cause.
type FurtherTest = dyn Fn(&Prober) -> Option<(String, Options)>;

impl From<&'static Row> for Choice {
    fn from(row: &'static Row) -> Self {
        Self { name: row.name, about: row.about, row, options: Options::default() }
    }
}

impl From<Choice> for Recognised {
    fn from(choice: Choice) -> Self {
        let (options, own_options, remarks, warnings, explains_failure) = Default::default();
        Self {
            choice,
            options,
            own_options,
            remarks,
            warnings,
            explains_failure,
            after_pass: Box::new(|_| None),
        }
    }
}

impl Choice {
    pub fn all() -> Vec<Self> {
        let rows = catalog().0.iter();
        rows.clone().map(Self::from).chain(rows.flat_map(|row| row.exam.presets(row))).collect()
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|choice| choice.name.eq_ignore_ascii_case(name))
    }

    /// The kind of design in `folder`, by the ports of its top. Probes tell the rest.
    pub fn by_ports(
        folder: &Folder,
        top: Option<String>,
        defines: &[(String, String)],
    ) -> Result<Self> {
        let likest = |name: &str, ports: &[&str], drawn| {
            let rows = catalog().0.iter();
            let unlikeness = rows.filter_map(|row| {
                Some((row.exam.unlikeness(row, &Outline { name, ports, drawn })?, row))
            });
            unlikeness.min_by_key(|&(unlikeness, _)| unlikeness)
        };
        let penalty = move |module: &Candidate| {
            let ((unlikeness, _), _) = likest(module.name, &module.ports, module.drawn)?;
            Some((unlikeness, usize::from(module.used && unlikeness > 0)))
        };
        let description = "the ports of a MIPS CPU, a router, a SHA-2 core or an LZW encoder";
        let wanted =
            Wanted { name: top, defines: defines.into(), ..Wanted::new(description, penalty) };
        let sources = source::find(folder, &wanted, &mut Vec::new())?;
        let top = sources.top();
        let ports: Vec<_> = top.ports.iter().map(|port| &*port.name).collect();
        let lacks =
            || crate::Error::new(format_args!("{}: `{}` lacks {description}", top.place, top.name));
        Ok(likest(&top.name, &ports, top.is_drawn.then_some(true)).ok_or_else(lacks)?.1.into())
    }
}

/// The user's words, apart from those that say what the design is.
#[derive(Clone)]
pub struct Wording {
    pub paths: Vec<OsString>,
    pub options: Vec<OsString>,
    /// Those that choose the cases, which the command for one case leaves out.
    pub selection: Vec<OsString>,
}

impl Wording {
    pub(super) fn command(&self, design: &str, options: &Options) -> Invocation {
        let start = ["check", design].map(OsString::from);
        let words = start.into_iter().chain(self.paths.clone()).chain(options.words());
        Invocation(words.chain(self.options.clone()).chain(self.selection.clone()).collect())
    }
}

impl Session {
    /// Says which design fits, if the named one does not. Only the first failure gets this.
    pub(in crate::runner) fn better_choice(&self) -> Option<Hint> {
        let (choice, wording) = self.judge.user.as_ref()?.named.lock().ok()?.take()?;
        let prober = Prober::new(self)?;
        if choice.row.exam.surely_fits(&choice, &prober).ok()? {
            return None;
        }
        let found = choice.row.exam.recognise(&choice, &prober).ok()?;
        let Recognised { choice: Choice { name, about, .. }, options, explains_failure, .. } =
            found;
        explains_failure.then(|| Hint {
            text: format!("the design fits {name}: {about}. To check it as that, run:"),
            options: Vec::new(),
            is_firm: true,
            command: Some(wording.command(name, &options)),
        })
    }
}
