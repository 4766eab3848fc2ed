//! Files that a design reads as it runs, such as the contents of a ROM.

use super::{Folder, PROGRAM_FILE, Place};
use crate::Result;
use std::path::{Path, PathBuf};

/// Each file, after the name under which a simulator's scratch folder offers it.
#[derive(Clone, Default)]
pub struct Tables(pub Vec<(String, PathBuf)>);

impl Tables {
    /// Looks for the file that the line `from` means by `name`. Gives the name to use: the
    /// same, unless it leads out of the working directory or already stands for another file.
    pub fn add(&mut self, name: &str, folder: &Folder, from: &Place) -> Result<Option<String>> {
        let is_device = name.strip_prefix("/dev/").is_some_and(|rest| !rest.contains('/'));
        let found = folder.locate(name, &from.file).filter(|_| name != PROGRAM_FILE && !is_device);
        let Some(file) = found.and_then(|file| file.canonicalize().ok()) else { return Ok(None) };
        folder.admit(&file, from)?;
        let is_word = |part: &str| {
            !part.starts_with('.')
                && !part.is_empty()
                && part.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
        };
        let clashes = |(known, other): &(String, PathBuf)| {
            if known == name {
                *other != file
            } else {
                Path::new(known).starts_with(name) || Path::new(name).starts_with(known)
            }
        };
        let keeps_name = name.split('/').all(is_word)
            && !name.starts_with("waves.")
            && !self.0.iter().any(clashes);
        // No longer than most names, so that it fits where the old one did.
        let local = if keeps_name { name.into() } else { format!("{}~", self.0.len()) };
        if !self.0.iter().any(|(known, _)| *known == local) {
            self.0.push((local.clone(), file));
        }
        Ok(Some(local))
    }
}

pub fn not_found(place: impl std::fmt::Display, name: &str) -> String {
    format!("{place}: cannot find the file {name}")
}
