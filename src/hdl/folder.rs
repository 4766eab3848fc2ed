//! The files that the user pointed at, and which of several namesakes is the one meant.

use super::list::{FileList, is_list};
use super::submission::Boundary;
use super::verilog::lex;
use super::{Inputs, Place, vendor};
use crate::formats::output::{real_path, same_place};
use crate::report::Fix;
use crate::{Error, Result};
use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// A project folder full of tool output has a few thousand entries.
const MAX_ENTRIES: usize = 200_000;

/// Parts of a path that mark a copy kept aside, or a netlist that a tool wrote.
const SPARE_WORDS: &[&str] = &[
    "backup", "bak", "copy", "copia", "funcsim", "netgen", "old", "orig", "stub", "test",
    "timesim", "unused", "vecchio",
];
const SPARE_CHINESE: &[&str] = &["副本", "备份", "旧"];

/// Every file under the user's paths. A path to a file brings the files beside it as a library.
#[derive(Clone, Default)]
pub struct Folder {
    files: Vec<File>,
    /// Netlists and stubs, which are left out of `files`.
    generated: Vec<File>,
    /// The named folders, and those of the named files.
    roots: Vec<PathBuf>,
    paths: Vec<PathBuf>,
    /// A line that is read in place of the user's own, to find out whether it fixes the design.
    pub fix: Option<Fix>,
    /// Set for one submission of a class.
    pub(super) boundary: Option<Boundary>,
    /// For a submission: the teacher's files, which take nothing from it.
    pub(super) teacher: Option<Box<Folder>>,
    /// The file that holds the top, if that is a testbench of the user's own.
    pub(super) testbench: Option<PathBuf>,
    /// Where included files are looked for, and the macros that a list defines.
    includes: Vec<PathBuf>,
    pub(super) defines: Vec<(String, String)>,
}

#[derive(Clone)]
pub struct File {
    pub path: PathBuf,
    /// Named, or inside a named folder. Only such a file can hold the top.
    pub given: bool,
    /// Its name or its subfolder says that it is not the working copy.
    pub spare: bool,
    /// It has models of a vendor's parts, which are only for a simulator.
    pub is_model: bool,
}

impl File {
    pub(super) fn new(path: PathBuf, given: bool) -> Self {
        Self { path, given, spare: false, is_model: false }
    }
}

impl Folder {
    pub fn scan(paths: &[PathBuf]) -> Result<Self> {
        Self::scan_inside(paths, None)
    }

    pub(super) fn scan_inside(paths: &[PathBuf], boundary: Option<Boundary>) -> Result<Self> {
        let mut files = Vec::new();
        let mut named = paths.to_vec();
        let mut includes = Vec::new();
        let mut defines = Vec::new();
        for path in paths {
            let kind = path.metadata().map_err(|e| Error::file("read", path, e))?;
            if kind.is_dir() {
                files.extend(walk(path, usize::MAX, true)?);
            } else if is_list(path) {
                let list = FileList::read(path, boundary.as_ref())?;
                files.extend(list.sources.iter().map(|path| File::new(path.clone(), true)));
                for library in list.libraries {
                    match library.is_dir() {
                        true => files.extend(walk(&library, 1, false)?),
                        false => files.push(File::new(library, false)),
                    }
                }
                named.extend(list.sources);
                includes.extend(list.includes.into_iter().chain([home(path).into()]));
                defines.extend(list.defines);
            } else if kind.is_file() {
                files.push(File::new(path.clone(), true));
            } else {
                return Err(Error::file("read", path, "it is neither a file nor a folder"));
            }
        }
        let mut homes: Vec<_> =
            paths.iter().filter(|p| p.is_file() && !is_list(p)).map(|p| home(p)).collect();
        homes.dedup();
        for home in homes {
            files.extend(walk(home, 1, false).unwrap_or_default());
        }
        let mut seen = HashSet::new();
        files.retain(|file| file.path.canonicalize().is_ok_and(|real| seen.insert(real)));
        let roots =
            paths.iter().map(|p| if p.is_file() { home(p).into() } else { p.clone() }).collect();
        let is_generated = |file: &File| {
            let relative = paths.iter().find_map(|root| file.path.strip_prefix(root).ok());
            // A file that the user names is the one meant.
            !named.contains(&file.path)
                && super::is_source(&file.path)
                && vendor::is_generated(&file.path, relative.unwrap_or(Path::new("")))
        };
        let (generated, files) = files.into_iter().partition(is_generated);
        Ok(Self {
            files,
            generated,
            roots,
            paths: paths.into(),
            boundary,
            includes,
            defines,
            ..Self::default()
        })
    }

    /// Adds what the command gives besides the design's own paths.
    pub(super) fn add(&mut self, inputs: &Inputs) -> Result<()> {
        for folder in inputs.includes {
            std::fs::read_dir(folder).map_err(|e| Error::file("read the folder", folder, e))?;
        }
        for path in inputs.models.iter().map(PathBuf::as_path).chain(inputs.testbench) {
            path.metadata().map_err(|e| Error::file("read", path, e))?;
            if !path.is_file() || !super::is_source(path) {
                return Err(Error::file("read", path, "it is no file of Verilog or VHDL"));
            }
            let is_model = Some(path) != inputs.testbench;
            self.files.retain(|file| !same_place(&file.path, path));
            self.files.push(File { is_model, ..File::new(path.into(), !is_model) });
        }
        self.testbench = inputs.testbench.map(Into::into);
        let mut around = Self::scan(self.testbench.as_slice())?;
        around.includes = inputs.includes.into();
        if self.boundary.is_some() {
            self.teacher = Some(around.into());
        } else {
            let known: HashSet<_> = self.files.iter().map(|file| real_path(&file.path)).collect();
            around.files.retain(|file| !known.contains(&real_path(&file.path)));
            self.files.extend(around.files);
        }
        self.includes.extend_from_slice(inputs.includes);
        Ok(())
    }

    pub(super) fn is_testbench(&self, file: &Path) -> bool {
        self.testbench.as_deref() == Some(file)
    }

    /// Whether `file` is part of the design under a testbench, and not of that testbench.
    pub(super) fn is_of_design(&self, file: &Path) -> bool {
        let mut given = self.files.iter().filter(|it| it.given && !self.is_testbench(&it.path));
        match &self.boundary {
            Some(boundary) => boundary.holds(file),
            None => given
                .any(|own| own.path.file_name() == file.file_name() && same_place(&own.path, file)),
        }
    }

    /// Fails if a testbench that is made of the `used` files would not test the design at all.
    pub(super) fn check_tested<'a>(&self, mut used: impl Iterator<Item = &'a Path>) -> Result<()> {
        let is_all =
            |testbench: &PathBuf| self.paths.iter().all(|path| same_place(path, testbench));
        match &self.testbench {
            Some(testbench) if !is_all(testbench) && !used.any(|file| self.is_of_design(file)) => {
                Err(Error::new(format_args!("{} uses no module of {self}", testbench.display())))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn may_hold_top(&self, file: &File) -> bool {
        file.given && (self.testbench.is_none() || self.is_testbench(&file.path))
    }

    /// The user's path, if no folder can stand in for it: a list, or the design under a testbench.
    pub(super) fn fixed_path(&self) -> Option<&Path> {
        let is_fixed = |path: &&PathBuf| is_list(path) || self.testbench.is_some();
        self.paths.first().filter(is_fixed).map(|path| &**path)
    }

    /// The teacher's files, if this is a submission and `file` is no part of it.
    fn teacher_of(&self, file: &Path) -> Option<&Self> {
        let is_outside = self.boundary.as_ref().is_some_and(|it| file.exists() && !it.holds(file));
        self.teacher.as_deref().filter(|_| is_outside)
    }

    /// The same folder with the generated files let in, if it has any.
    pub(super) fn with_generated(&self) -> Option<Self> {
        let files = [&self.files[..], &self.generated].concat();
        (!self.generated.is_empty()).then(|| Self { files, generated: Vec::new(), ..self.clone() })
    }

    pub(super) fn with_fix_made<'a>(&self, file: &Path, text: &'a str) -> Cow<'a, str> {
        let is_meant = |fix: &&Fix| Path::new(&*file.to_string_lossy()).ends_with(&fix.file);
        let Some(fix) = self.fix.as_ref().filter(is_meant) else { return text.into() };
        let lines = (1..).zip(text.lines()).map(|(number, line)| {
            if (number, line) == (fix.line, &fix.old) { &fix.new } else { line }
        });
        lines.collect::<Vec<_>>().join("\n").into()
    }

    /// Whether the user gave this very file.
    pub(super) fn names(&self, file: &Path) -> bool {
        self.paths.iter().any(|path| path == file)
    }

    /// Whether a vendor's tool has left files for a core called `name`, which is in lower case.
    pub(super) fn has_core(&self, name: &str) -> bool {
        let stems = self
            .with_extension(vendor::CORE_EXTENSIONS)
            .chain(&self.generated)
            .filter_map(|file| file.path.file_stem());
        let mut stems = stems.map(|stem| stem.to_string_lossy().to_lowercase());
        stems.any(|stem| {
            matches!(stem.strip_prefix(name), Some("" | "_stub" | "_sim_netlist" | "_bb"))
        })
    }

    pub fn with_extension<'a>(&'a self, extensions: &'a [&str]) -> impl Iterator<Item = &'a File> {
        self.files.iter().filter(|file| has_extension(&file.path, extensions))
    }

    /// Whether `path`, which need not exist, lies in a folder that holds the design.
    pub fn encloses(&self, path: &Path) -> bool {
        let place = home(path).canonicalize().unwrap_or_default();
        self.roots.iter().any(|root| root.canonicalize().is_ok_and(|root| place.starts_with(root)))
    }

    /// Fails if this is a submission, and `file`, which `user` asks for, is not part of it.
    pub(super) fn admit(&self, file: &Path, user: &Place) -> Result<()> {
        // The teacher's headers are for all to use. A module there may be the answer.
        let is_header = |teacher: &Folder| {
            let is_source = |bytes: Vec<u8>| {
                let tokens = lex::tokens(file, &String::from_utf8_lossy(&bytes));
                !tokens.iter().any(|token| token.is("module"))
            };
            teacher.includes.iter().any(|folder| real_path(file).starts_with(real_path(folder)))
                && has_extension(file, &["v", "sv", "vh", "svh", "h"])
                && std::fs::read(file).is_ok_and(is_source)
        };
        if self.teacher_of(&user.file).is_some() || self.teacher.as_deref().is_some_and(is_header) {
            return Ok(());
        }
        self.boundary.as_ref().map_or(Ok(()), |boundary| boundary.admit(file, user))
    }

    /// The file that `from` means by `name`, which may be a path on its author's Windows machine.
    pub fn locate(&self, name: &str, from: &Path) -> Option<PathBuf> {
        let name = name.replace('\\', "/");
        if let Some(teacher) = self.teacher_of(from) {
            return teacher.locate(&name, from);
        }
        let folders = [home(from)].into_iter().chain(self.includes.iter().map(PathBuf::as_path));
        if let Some(path) = folders.map(|folder| folder.join(&name)).find(|path| path.is_file()) {
            return Some(path);
        }
        let base = name.rsplit('/').next()?;
        let namesakes = self.files.iter().filter(|file| {
            file.path.file_name().is_some_and(|found| found.eq_ignore_ascii_case(base))
        });
        let nearest = namesakes.min_by_key(|file| (distance(from, &file.path), file.spare))?;
        Some(nearest.path.clone())
    }
}

impl std::fmt::Display for Folder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let shown: Vec<_> = self.paths.iter().map(|path| path.display().to_string()).collect();
        f.write_str(&shown.join(", "))
    }
}

pub(super) fn walk(root: &Path, depth: usize, given: bool) -> Result<Vec<File>> {
    std::fs::read_dir(root).map_err(|e| Error::file("read", root, e))?;
    let shown = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || name == "__MACOSX")
    };
    let walk = WalkDir::new(root).follow_links(true).max_depth(depth).sort_by_file_name();
    let mut files = Vec::new();
    // A broken link or a closed subfolder matters only if a module turns out to be missing.
    for (count, entry) in walk.into_iter().filter_entry(shown).flatten().enumerate() {
        if count > MAX_ENTRIES {
            let cause = format!("it holds more than {MAX_ENTRIES} files");
            return Err(Error::file("search", root, cause).help("name the design's own folder"));
        }
        if entry.file_type().is_file() {
            let spare = looks_spare(entry.path().strip_prefix(root).unwrap_or(entry.path()));
            files.push(File { spare, ..File::new(entry.into_path(), given) });
        }
    }
    Ok(files)
}

fn looks_spare(path: &Path) -> bool {
    let path = path.to_string_lossy().to_lowercase();
    path.split(|c: char| !c.is_ascii_alphabetic()).any(|word| SPARE_WORDS.contains(&word))
        || SPARE_CHINESE.iter().any(|word| path.contains(word))
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|e| found.eq_ignore_ascii_case(e)))
}

/// Whether the file is called after the module or entity `name`.
pub fn is_named(path: &Path, name: &str) -> bool {
    path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name))
}

/// The folder that holds `file`.
pub fn home(file: &Path) -> &Path {
    file.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

/// How many folders one goes up, then down, from one file to another.
pub fn distance(from: &Path, to: &Path) -> (usize, usize) {
    let from = home(from).components();
    let to = home(to).components();
    let shared = from.clone().zip(to.clone()).take_while(|(a, b)| a == b).count();
    (from.count() - shared, to.count() - shared)
}

/// Keeps the candidates whose `cost` is least.
pub fn keep_least<T, K: Ord>(candidates: &mut Vec<T>, cost: impl Fn(&T) -> K) {
    if let Some(least) = candidates.iter().map(&cost).min() {
        candidates.retain(|candidate| cost(candidate) == least);
    }
}
