//! Where something is in the user's files.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// A line of one of the user's files.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: Arc<Path>,
    pub line: u32,
    /// In a circuit, the component that is written down there.
    pub part: Option<Arc<str>>,
}

impl Place {
    pub fn new(file: &Path, line: u32) -> Self {
        Self { file: file.into(), line, part: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.display(), self.line)?;
        self.part.iter().try_for_each(|part| write!(f, " ({part})"))
    }
}

impl serde::Serialize for Place {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serde_json::json!({ "file": self.file.display().to_string(), "line": self.line })
            .serialize(serializer)
    }
}
