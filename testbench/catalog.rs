//! Turns design names, files and folders into jobs.

use super::design::Row;
use crate::engine::{AnyCase, Job};
use crate::formats::vector::{Document, VectorFile};
use crate::request::Selector;
use crate::{Error, Result};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The designs, and the vectors that the program carries for them.
#[derive(Clone, Copy)]
pub struct Catalog<'a>(pub &'a [Row]);

impl<'a> Catalog<'a> {
    pub fn find(self, name: &str) -> Option<&'a Row> {
        self.0.iter().find(|row| row.name.eq_ignore_ascii_case(name))
    }

    pub fn get(self, name: &str) -> Result<&'a Row> {
        self.find(name)
            .ok_or_else(|| self.unknown(Error::new(format_args!("there is no design `{name}`"))))
    }

    fn unknown(self, error: Error) -> Error {
        error.help(format_args!(
            "the designs are {}",
            self.0.iter().map(|row| row.name).collect::<Vec<_>>().join(", ")
        ))
    }

    /// The bundled cases of `rows`.
    pub fn bundled(self, rows: &[&Row]) -> Result<Vec<Job>> {
        let mut jobs = Vec::new();
        for file in VectorFile::bundled() {
            if file.is_toml() {
                jobs.extend(
                    self.load(&file, |row| rows.iter().any(|wanted| wanted.name == row.name))?,
                );
            } else if let Some(row) = rows.iter().find(|row| file.folder_name() == Some(row.name)) {
                jobs.extend(self.import(&file, Some(row))?);
            }
        }
        for job in &mut jobs {
            let target = job.design.into();
            job.selector = Selector::Named { target, case: job.qualified_name(), design: None };
        }
        Ok(self.by_design(jobs))
    }

    /// The cases of `targets`, or with none, all that are bundled. `design` is the one for
    /// standard files, which do not name theirs, and limits vector files to it.
    pub fn resolve(self, targets: &[PathBuf], design: Option<&Row>) -> Result<Vec<Job>> {
        let as_design = |target: &Path| target.to_str().and_then(|name| self.find(name));
        let mut named: Vec<_> = targets.iter().filter_map(|target| as_design(target)).collect();
        let for_standard_files = design.or(if let [only] = named[..] { Some(only) } else { None });
        if targets.is_empty() {
            named = design.map_or_else(|| self.0.iter().collect(), |row| vec![row]);
        }
        let mut jobs = if named.is_empty() { Vec::new() } else { self.bundled(&named)? };
        for target in targets.iter().filter(|target| as_design(target).is_none()) {
            let before = jobs.len();
            for file in self.files(target)? {
                jobs.extend(if file.is_toml() {
                    self.load(&file, |row| design.is_none_or(|only| only.name == row.name))?
                } else {
                    self.import(
                        &file,
                        for_standard_files.or_else(|| self.find(file.folder_name()?)),
                    )?
                });
            }
            if jobs.len() == before {
                let whose = design.map(|row| format!(" for {}", row.name)).unwrap_or_default();
                return Err(Error::new(format_args!("{} holds no case{whose}", target.display()))
                    .help("vectors are .toml files, NIST .rsp files, or programs with a .log of the same name; `cosim exec` runs any other input"));
            }
        }
        let mut seen = HashSet::new();
        for job in &mut jobs {
            job.has_namesake = !seen.insert((job.design, job.qualified_name()));
        }
        Ok(self.by_design(jobs))
    }

    fn files(self, target: &Path) -> Result<Vec<VectorFile>> {
        if target == Path::new("-") || target.exists() && !target.is_dir() {
            return Ok(vec![VectorFile::on_disk(target)]);
        }
        if !target.exists() {
            return Err(self.unknown(Error::new(format_args!(
                "`{}` is not a design, a file or a folder",
                target.display()
            ))));
        }
        // Hidden files are editors' and file managers' droppings.
        let visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let mut files = Vec::new();
        for entry in walkdir::WalkDir::new(target)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(visible)
        {
            let entry = entry.map_err(|e| Error::file("read", target, e))?;
            if entry.file_type().is_file() {
                files.push(VectorFile::on_disk(entry.path()));
            }
        }
        Ok(files)
    }

    fn load(self, file: &VectorFile, wanted: impl Fn(&Row) -> bool) -> Result<Vec<Job>> {
        let source = file.text()?;
        let document = Document::parse(file, &source)?;
        let mut jobs = Vec::new();
        for name in &document.designs {
            let unknown = || {
                self.unknown(source.error(name.span(), format_args!("there is no design `{name}`")))
            };
            let row = self.find(name.get_ref()).ok_or_else(unknown)?;
            for entry in document.entries.iter().filter(|_| wanted(row)) {
                jobs.push(job(
                    row,
                    file,
                    entry.name.clone(),
                    row.design.load(entry)?,
                    document.designs.len() > 1,
                ));
            }
        }
        Ok(jobs)
    }

    fn import(self, file: &VectorFile, chosen: Option<&Row>) -> Result<Vec<Job>> {
        let mut jobs = Vec::new();
        for row in self.0.iter().filter(|row| chosen.is_none_or(|chosen| chosen.name == row.name)) {
            let cases = row.design.import(file, chosen.is_some())?;
            jobs.extend(
                cases.into_iter().map(|(name, case)| job(row, file, name, case, chosen.is_some())),
            );
        }
        Ok(jobs)
    }

    fn by_design(self, mut jobs: Vec<Job>) -> Vec<Job> {
        jobs.sort_by_key(|job| self.0.iter().position(|row| row.name == job.design));
        jobs
    }
}

fn job(
    row: &Row,
    file: &VectorFile,
    name: String,
    case: Arc<dyn AnyCase>,
    name_design: bool,
) -> Job {
    let path = file.path().display().to_string();
    let design = name_design.then_some(row.name);
    let selector = Selector::Named { target: file.path().into(), case: name.clone(), design };
    Job { file: Some(path), selector, ..Job::new(row.name, name, case) }
}
