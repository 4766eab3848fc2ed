//! A `.f` file: a list of sources, with the options that simulators take in one.

use super::folder::{has_extension, home};
use super::submission::Boundary;
use crate::formats::text::Source;
use crate::report::Place;
use crate::{Error, Result};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

const MOST_NESTED: usize = 64;
/// The starts of options that change nothing here.
const IGNORED: &str = "+libext+ +librescan +liborder +v2k +systemverilogext+ +verilog2001ext+ \
    +notimingcheck +nospecify +acc +lint +warn +timescale+ -timescale= -sv --sv -v2k -g20 -W -full64 \
    -debug -mfcu -quiet --trace --timing --no-timing --assert -endlib -93 -v93 -2008 -incr -64";
/// The same for options that have a value after them.
const IGNORED_WITH_VALUE: &str =
    "-timescale --timescale -work -makelib -l -o -access --default-language --language";

#[derive(Default)]
pub struct FileList {
    pub sources: Vec<PathBuf>,
    /// Those of `-v`, and the folders of `-y`.
    pub libraries: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
    pub defines: Vec<(String, String)>,
    /// The list itself, and those that it names.
    lists: Vec<PathBuf>,
    seen: HashSet<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Source,
    List,
    Library,
    Include,
    Define,
}

struct Entry {
    role: Role,
    text: String,
    place: Place,
}

pub fn is_list(path: &Path) -> bool {
    has_extension(path, &["f", "flist"]) && !path.is_dir()
}

/// `path`, and all that it names if it is a list that can be read.
pub fn with_listed(path: PathBuf) -> Vec<PathBuf> {
    let mut list = FileList::default();
    if is_list(&path) {
        let _ = list.add(&path, None, 0, None);
    }
    // An include folder may be a whole project.
    let headers = list.includes.iter().flat_map(std::fs::read_dir).flatten().flatten();
    let headers = headers.map(|entry| entry.path()).filter(|path| super::is_source(path)).collect();
    [vec![path], list.lists, list.sources, list.libraries, headers].concat()
}

impl FileList {
    /// A submission has a `boundary`. Its lists name nothing outside that, and read no variable.
    pub fn read(path: &Path, boundary: Option<&Boundary>) -> Result<Self> {
        let mut list = Self::default();
        list.add(path, None, 0, boundary)?;
        if list.sources.is_empty() {
            return Err(Error::new(format_args!("{} lists no source file", path.display())));
        }
        Ok(list)
    }

    fn add(
        &mut self,
        path: &Path,
        outer_start: Option<&Path>,
        depth: usize,
        boundary: Option<&Boundary>,
    ) -> Result<()> {
        if !self.seen.insert(path.canonicalize().map_err(|e| Error::file("read", path, e))?) {
            return Ok(());
        } else if depth > MOST_NESTED || !path.is_file() {
            return Err(Error::file("read", path, "it is no plain file, or lists nest too deeply"));
        }
        self.lists.push(path.into());
        let entries = entries(&Source::read(path)?, boundary.is_none())?;
        let start = start(path, outer_start, &entries, boundary);
        for Entry { role, text, place } in entries {
            let named = start.join(&text);
            if role == Role::Define {
                let (name, value) = text.split_once('=').unwrap_or((&text, "1"));
                self.defines.push((name.into(), value.into()));
                continue;
            } else if !named.exists() && role == Role::Include {
                continue;
            } else if !named.exists() {
                let error = Error::new(format_args!("{place}: cannot find {}", named.display()));
                return Err(error.help("the paths of a list start at its own folder"));
            }
            boundary.map_or(Ok(()), |boundary| boundary.admit(&named, &place))?;
            match role {
                Role::List => self.add(&named, Some(&start), depth + 1, boundary)?,
                Role::Source if named.is_file() => self.sources.push(named),
                Role::Source => return Err(Error::new(format_args!("{place}: {text} is no file"))),
                Role::Library => self.libraries.push(named),
                _ => self.includes.push(named),
            }
        }
        Ok(())
    }
}

/// The folder at which the paths of the list at `path` start. Tools differ, so it is the first that
/// has any of its files: its own, that of the list that names it, the working directory, or one above.
fn start(path: &Path, outer: Option<&Path>, all: &[Entry], boundary: Option<&Boundary>) -> PathBuf {
    let own = path.parent().unwrap_or(Path::new(""));
    let files = || {
        let files = all.iter().filter(|entry| matches!(entry.role, Role::Source | Role::List));
        files.map(|entry| Path::new(&entry.text)).filter(|file| file.is_relative())
    };
    let fits = |start: &&Path| {
        boundary.is_none_or(|boundary| boundary.holds(&start.join(".")))
            && files().any(|file| start.join(file).is_file())
    };
    let mut starts = [own].into_iter().chain(outer).chain([Path::new("")]).chain(own.ancestors());
    starts.find(fits).unwrap_or(own).into()
}

fn entries(source: &Source, has_variables: bool) -> Result<Vec<Entry>> {
    let mut words = words(source).into_iter();
    let mut entries = Vec::new();
    while let Some((word, place)) = words.next() {
        let mut value = || {
            let lacks = || Error::new(format_args!("{place}: `{word}` needs a value after it"));
            words.next().map(|(value, _)| value).ok_or_else(lacks)
        };
        let parts = |rest: &str| rest.split('+').map(String::from).collect();
        let (role, texts): (_, Vec<String>) = match &*word {
            "-f" | "-F" | "-file" | "-c" => (Role::List, vec![value()?]),
            "-v" | "-y" => (Role::Library, vec![value()?]),
            "-I" | "-incdir" => (Role::Include, vec![value()?]),
            "-D" | "-define" => (Role::Define, vec![value()?]),
            _ if word.starts_with("+incdir+") => (Role::Include, parts(&word[8..])),
            _ if word.starts_with("+define+") => (Role::Define, parts(&word[8..])),
            _ if word.starts_with("-I") => (Role::Include, vec![word[2..].into()]),
            _ if word.starts_with("-D") => (Role::Define, vec![word[2..].into()]),
            _ if IGNORED_WITH_VALUE.split(' ').any(|known| known == word) => {
                value()?;
                continue;
            }
            _ if IGNORED.split(' ').any(|start| word.starts_with(start)) => continue,
            _ if word.starts_with(['-', '+']) => {
                let error = Error::new(format_args!("{place}: cosim does not know `{word}`"));
                return Err(error.help(
                    "a list may have files, +incdir+, +define+, -f, -v and -y. Give a top with \
                    --top, and a parameter with --param",
                ));
            }
            _ if is_list(word.as_ref()) => (Role::List, vec![word]),
            _ => (Role::Source, vec![word]),
        };
        for text in texts.iter().filter(|text| !text.is_empty()) {
            let text = match role {
                Role::Define => with_variables(text, &place, has_variables).unwrap_or(text.clone()),
                _ => with_variables(text.trim_matches('"'), &place, has_variables)?
                    .replace('\\', "/"),
            };
            entries.push(Entry { role, text, place: place.clone() });
        }
    }
    Ok(entries)
}

/// Without comments. Quotes stay, since a macro's text needs them.
fn words(source: &Source) -> Vec<(String, Place)> {
    let pattern =
        r#"(?s:/\*.*?\*/)|(?://|#).*|((?:"[^"\n]*"|[^\s"/]|/[^\s"/*]|//\b)+(?:/\s|/$)?|\S+)"#;
    let pattern = regex_lite::Regex::new(pattern).expect("the pattern is valid");
    let mut words = Vec::<(String, Place)>::new();
    for found in pattern.captures_iter(source.text()).filter_map(|found| found.get(1)) {
        let word = found.as_str().trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let place = Place::new(source.path(), source.line_at(found.start()) as u32);
        words.extend((!matches!(word, "" | "\\")).then(|| (word.into(), place)));
    }
    // A line may be one path with blanks in it.
    let whole = |line: &[(String, Place)]| {
        let text = line.iter().map(|(word, _)| &**word).collect::<Vec<_>>().join(" ");
        match line.len() > 1 && home(source.path()).join(text.replace('\\', "/")).is_file() {
            true => vec![(text, line[0].1.clone())],
            false => line.to_vec(),
        }
    };
    words.chunk_by(|a, b| a.1 == b.1).flat_map(whole).collect()
}

/// `text` with each `$NAME`, `${NAME}` and `$(NAME)` taken from the environment.
fn with_variables(text: &str, place: &Place, is_allowed: bool) -> Result<String> {
    let mut parts = text.split('$');
    let mut result = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let bare = part.strip_prefix(['{', '(']).unwrap_or(part);
        let end = bare.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let (name, rest) = bare.split_at(end.unwrap_or(bare.len()));
        let cause = if is_allowed { "is not set" } else { "cannot be used in a submission" };
        let value = std::env::var(name).ok().filter(|_| is_allowed);
        result += &value
            .ok_or_else(|| Error::new(format_args!("{place}: the variable `{name}` {cause}")))?;
        result += rest.strip_prefix(['}', ')']).filter(|_| bare != part).unwrap_or(rest);
    }
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_has_options_and_paths_but_nothing_from_comments() {
        let text = "// old.v\n# older.v\n-sv +incdir+a+b/ \\\n/* x.v\ny.v */ ..\\rtl\\top.v// why\n\
            +define+A+B=\"x y\" -y lib \"my file.v\" -timescale 1ns/1ps /abs/c.sv inner.f";
        let entries = entries(&Source::new("files.f", text), true).unwrap();
        let found: Vec<_> = entries.iter().map(|it| (&*it.text, it.place.line)).collect();
        let expected = [("a", 3), ("b/", 3), ("../rtl/top.v", 5), ("A", 6), ("B=\"x y\"", 6)];
        assert_eq!(found[..5], expected);
        assert_eq!(found[5..], ["lib", "my file.v", "/abs/c.sv", "inner.f"].map(|text| (text, 6)));
        assert!(entries[8].role == Role::List && entries[5].role == Role::Library);
    }
}
