//! Reads `cosim.toml`, which is a list of tests.

use super::keys::{Entry, Keys};
use crate::formats::text::Source;
use crate::request::Request;
use crate::{Error, Result};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use toml::{Spanned, Value};

/// For the lists of one test's parameters together.
const MOST_COMBINATIONS: usize = 1000;

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    #[serde(default)]
    test: Vec<Spanned<Entry>>,
}

pub struct Test {
    /// As in `fifo[DEPTH=4]`, and as in `fifo`.
    pub name: String,
    pub written_name: String,
    /// The name of the folder for its report.
    pub folder: String,
    pub request: Request,
    /// Those of the design, which with `--each` start at each submission.
    pub written_paths: Vec<PathBuf>,
}

impl Test {
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.written_name == name
    }
}

pub fn read(path: &Path) -> Result<Vec<Test>> {
    if !path.exists() {
        let error = Error::file("read", path, "there is no such file");
        return Err(error.help("`cosim test --help` shows what it holds, and --file names another"));
    }
    let source = Source::read(path)?;
    let contents: Contents = toml::from_str(source.text())
        .map_err(|error| source.error(error.span().unwrap_or(0..0), error.message()))?;
    let mut tests = Vec::<Test>::new();
    let mut folders = HashSet::new();
    for entry in &contents.test {
        let keys = Keys::new(&source, entry)?;
        let written_name = keys.name()?;
        if tests.iter().any(|test| test.is_called(written_name)) {
            return Err(keys.error("name", "an earlier test has this name too"));
        }
        for combination in combinations(&keys)? {
            let varied = combination.varied.join(",");
            let name = match varied.is_empty() {
                true => written_name.into(),
                false => format!("{written_name}[{varied}]"),
            };
            tests.push(Test {
                folder: new_folder(&name, &mut folders),
                name,
                written_name: written_name.into(),
                request: keys.request(&combination.settings)?,
                written_paths: keys.written_paths()?,
            });
        }
    }
    if tests.is_empty() {
        let error = Error::new(format_args!("{} holds no test", path.display()));
        return Err(error.help("each test starts with a line [[test]]"));
    }
    Ok(tests)
}

/// One value for each parameter, as `NAME=VALUE`.
#[derive(Clone, Default)]
struct Combination {
    settings: Vec<String>,
    /// Those that come from a list.
    varied: Vec<String>,
}

fn combinations(keys: &Keys) -> Result<Vec<Combination>> {
    let mut all = vec![Combination::default()];
    let parameters = match keys.get("param") {
        Some(Value::Table(parameters)) => parameters,
        Some(_) => return Err(keys.error("param", "write it as `param = { WIDTH = 8 }`")),
        None => return Ok(all),
    };
    for (name, value) in parameters {
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        if values.is_empty() {
            return Err(keys.error("param", format_args!("the list for `{name}` is empty")));
        } else if all.len() * values.len() > MOST_COMBINATIONS {
            let cause = format!("these lists make more than {MOST_COMBINATIONS} tests");
            return Err(keys.error("param", cause));
        }
        let mut longer = Vec::new();
        for combination in &all {
            for one in values {
                let setting = format!("{name}={}", keys.text("param", one)?);
                let mut combination = combination.clone();
                combination.varied.extend(value.is_array().then(|| setting.clone()));
                combination.settings.push(setting);
                longer.push(combination);
            }
        }
        all = longer;
    }
    Ok(all)
}

/// A name that any file system takes, and that is not `taken`, even if case does not count.
fn new_folder(test: &str, taken: &mut HashSet<String>) -> String {
    const LONGEST: usize = 50;
    let words = test.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty());
    let plain: String = words.collect::<Vec<_>>().join("-").chars().take(LONGEST).collect();
    let plain = if plain.is_empty() { "test".into() } else { plain };
    let numbered = (2..).map(|number| format!("{plain}-{number}"));
    let mut names = std::iter::once(plain.clone()).chain(numbered);
    names.find(|name| taken.insert(name.to_lowercase())).expect("the numbers have no end")
}
