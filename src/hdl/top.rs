//! Picks the top among a folder's modules or entities.

use super::folder::{self, File, Folder, keep_least};
use crate::error::Kind;
use crate::report::Invocation;
use crate::{Error, Result};
use std::fmt::Write as _;
use std::path::{Path, PathBuf};

/// A list of tops is cut short after so many.
const SHOWN: usize = 20;

/// A module or an entity, as far as the choice depends on it.
pub struct Candidate<'a> {
    pub name: &'a str,
    pub file: &'a File,
    pub line: u32,
    pub ports: Vec<&'a str>,
    /// Something other than a testbench instantiates it.
    pub used: bool,
    /// Everything under it is defined.
    pub complete: bool,
    /// For a Logisim circuit: whether it has a memory that may hold a program.
    pub drawn: Option<bool>,
}

/// What is being looked for.
pub struct Wanted {
    /// The user's `--top`: a name, or a file.
    pub name: Option<String>,
    /// Finishes the sentence "no module has ...".
    pub description: String,
    /// How badly a candidate fits, or `None` if it cannot be the top.
    pub penalty: Box<Measure>,
    /// The command that checks a path, perhaps with the name of the top.
    pub command: Box<dyn Fn(PathBuf, Option<String>) -> Invocation>,
    /// Macros, each with its text.
    pub defines: Vec<(String, String)>,
}

type Measure = dyn Fn(&Candidate) -> Option<Penalty>;
type Penalty = (usize, usize);
pub type Rank = (bool, Option<Penalty>, bool);

impl Wanted {
    pub fn new(
        description: impl Into<String>,
        penalty: impl Fn(&Candidate) -> Option<Penalty> + 'static,
    ) -> Self {
        let description = description.into();
        let penalty = Box::new(penalty);
        let command = Box::new(|path: PathBuf, top| Invocation::of("check", &path, top));
        Self { name: None, description, penalty, command, defines: Vec::new() }
    }

    pub(super) fn rank(&self, top: &Candidate) -> Rank {
        let penalty = (self.penalty)(top);
        (penalty.is_none(), penalty, top.file.spare)
    }
}

/// The index of the top, and its rank. Copies that were passed over are told of in `notes`.
pub fn choose(
    folder: &Folder,
    candidates: &[Candidate],
    wanted: &Wanted,
    notes: &mut Vec<String>,
) -> Result<(usize, Rank)> {
    let given: Vec<_> =
        candidates.iter().enumerate().filter(|(_, c)| folder.may_hold_top(c.file)).collect();
    let mut left = given.clone();
    match wanted.name.as_deref() {
        Some(name) if Path::new(name).is_file() && name.contains('.') => {
            let named = Path::new(name).canonicalize().ok();
            left.retain(|(_, c)| c.file.path.canonicalize().ok() == named);
            keep_least(&mut left, |(_, c)| ((wanted.penalty)(c).is_none(), (wanted.penalty)(c)));
        }
        Some(name) => {
            left.retain(|(_, c)| c.name.eq_ignore_ascii_case(name));
            keep_least(&mut left, |(_, c)| (c.name != name, c.ports.is_empty()));
        }
        None => {
            left.retain(|(_, c)| (wanted.penalty)(c).is_some());
            keep_least(&mut left, |(_, c)| (wanted.penalty)(c));
        }
    }
    let fitting = left.clone();
    keep_least(&mut left, |(_, c)| (c.file.spare, c.used, !c.complete));
    if left.iter().all(|(_, c)| c.name == left[0].1.name) {
        keep_least(&mut left, |(_, c)| {
            c.drawn.is_none() && !folder::is_named(&c.file.path, c.name)
        });
        let all = left.clone();
        left.retain(|(_, c)| !all.iter().any(|(_, other)| lies_above(&other.file.path, c)));
    }
    match left[..] {
        [(index, top)] => {
            let copies = fitting
                .iter()
                .filter(|(i, c)| *i != index && c.name == top.name && c.drawn.is_none());
            notes.extend(copies.map(|(_, c)| passed_over(top.name, &top.file.path, &c.file.path)));
            Ok((index, wanted.rank(top)))
        }
        [] => {
            let lacking = match &wanted.name {
                Some(name) => format!("is called `{name}`"),
                None => format!("has {}", wanted.description),
            };
            let roots: Vec<_> = given.into_iter().filter(|(_, c)| !c.used).collect();
            let found = if roots.is_empty() { "" } else { "; the outermost are:" };
            let kind = if wanted.name.is_none() { Kind::NoTop } else { Kind::Other };
            Err(Error::of_kind(
                kind,
                format!("no module in {folder} {lacking}{found}{}", list(&roots)),
            ))
        }
        _ => {
            let tops: Vec<_> = left.iter().map(|&(_, top)| top).collect();
            let mut text = format!("{folder} has several possible tops. Check one of them:");
            for top in tops.iter().take(SHOWN) {
                let (path, name) = selector(folder, top, &tops);
                let _ = write!(text, "\n  {}", (wanted.command)(path, name));
            }
            if tops.len() > SHOWN {
                let _ = write!(text, "\n  and {} more", tops.len() - SHOWN);
            }
            Err(Error::new(text))
        }
    }
}

/// The path and the `--top` that pick `top` out of `all`: the widest folder that holds no other, or else the
/// nearest folder with its file or name.
fn selector(folder: &Folder, top: &Candidate, all: &[&Candidate]) -> (PathBuf, Option<String>) {
    let rivals = || all.iter().filter(|other| !std::ptr::eq(**other, top));
    let is_own = |home: &&Path| {
        folder.encloses(&home.join("any"))
            && !rivals().any(|other| other.file.path.starts_with(home))
    };
    let file = &top.file.path;
    if let Some(path) = folder.fixed_path() {
        return (path.into(), Some(top.name.into()));
    }
    if let Some(home) = file.ancestors().skip(1).take_while(is_own).last() {
        return (home.into(), None);
    }
    if top.drawn.is_some() {
        return (file.clone(), None);
    }
    let has_namesake = rivals().any(|other| other.name == top.name);
    let pick = if has_namesake { file.display().to_string() } else { top.name.into() };
    let path = if folder.names(file) { file } else { folder::home(file) };
    (path.into(), Some(pick))
}

/// The note for a definition that lost to a namesake.
pub fn passed_over(name: &str, taken: &Path, other: &Path) -> String {
    format!("`{name}` is taken from {}, not from {}", taken.display(), other.display())
}

fn lies_above(file: &Path, candidate: &Candidate) -> bool {
    matches!(folder::distance(file, &candidate.file.path), (0, 1..))
}

fn list(candidates: &[(usize, &Candidate)]) -> String {
    let mut text = String::new();
    for (_, Candidate { name, file, line, .. }) in candidates.iter().take(SHOWN) {
        let _ = write!(text, "\n  {name}  {}:{line}", file.path.display());
    }
    if candidates.len() > SHOWN {
        let _ = write!(text, "\n  and {} more", candidates.len() - SHOWN);
    }
    text
}
