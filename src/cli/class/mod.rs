//! `--each`: one command for every entry of a folder.

mod folders;
mod runs;

pub use runs::{Run, Runs};

use super::user_design::{inputs, protect};
use crate::formats::in_use;
use crate::formats::text::decode_name;
use crate::request::Request;
use crate::{Error, Result};
use std::path::{Path, PathBuf};

pub fn run(request: &Request) -> Result<bool> {
    let inputs = &inputs(request);
    for input in inputs {
        input.metadata().map_err(|e| Error::file("read", input, e))?;
    }
    let [folder] = &request.paths[..] else {
        return Err(Error::new("--each takes one folder, which holds the submissions"));
    };
    let runs = Runs { request, noun: "submissions" };
    let all = runs.class(folder, inputs)?;
    runs.run(&all.iter().map(|entry| runs.of_submission(entry, request)).collect::<Vec<_>>())
}

impl Runs<'_> {
    /// The submissions in `folder`. The `inputs` are other files that are read, and are none.
    pub fn class(&self, folder: &Path, inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let all = self.submissions(folder, inputs)?;
        protect(inputs)?;
        in_use::protect(folder)?;
        self.check_apart(folder, &all, inputs)?;
        if all.is_empty() {
            let folder = folder.display();
            return Err(Error::new(format_args!("{folder} holds no submission to check")));
        }
        Ok(all)
    }

    /// The check that `request` asks for, of the submission `entry`.
    pub fn of_submission(&self, entry: &Path, request: &Request) -> Run {
        let mut request = Request { paths: vec![entry.into()], ..request.essentials() };
        request.class.submission = true;
        let name = decode_name(entry.file_name().unwrap_or_default().as_encoded_bytes());
        Run { name, test: None, folder: self.folder_for(entry), request }
    }
}
