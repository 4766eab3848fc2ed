//! Turns the keys of a test into a command line, by what the parser of that line says of itself.

use crate::cli::{Cli, Command, preset};
use crate::formats::output::as_argument;
use crate::formats::text::Source;
use crate::request::Request;
use crate::{Error, Result};
use clap::error::ContextKind;
use clap::{Arg, CommandFactory, Parser};
use std::any::TypeId;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use toml::{Spanned, Value};

pub type Entry = BTreeMap<Spanned<String>, Value>;

const COMMANDS: [&str; 4] = ["check", "diff", "table", "testbench"];

pub struct Keys<'a> {
    source: &'a Source,
    entry: &'a Spanned<Entry>,
    command: clap::Command,
}

/// The key for an argument. `cosim check` takes several paths, and its key is `path` all the same.
fn key_of(argument: &Arg) -> &str {
    match argument.get_long().unwrap_or(argument.get_id().as_str()) {
        "paths" => "path",
        key => key,
    }
}

impl<'a> Keys<'a> {
    /// Fails if a key is unknown or missing.
    pub fn new(source: &'a Source, entry: &'a Spanned<Entry>) -> Result<Self> {
        let cli = Cli::command();
        let mut keys = Self { source, entry, command: clap::Command::default() };
        let implied = keys.get("testbench").map(|_| "testbench");
        let name = keys.get("command").map_or(implied, Value::as_str);
        let command = name.filter(|name| COMMANDS.contains(name));
        let Some(command) = command.and_then(|name| cli.find_subcommand(name)) else {
            if name.is_none() {
                keys.refuse_misspelled(&["command", "testbench"])?;
            }
            let cause =
                format!("a test needs a `command`, which is one of {}", COMMANDS.join(", "));
            return Err(keys.error("command", cause));
        };
        keys.command = command.clone();
        let whole = cli.find_subcommand("test").expect("this is that command");
        let is_of_whole = |key: &str| whole.get_arguments().any(|it| it.get_long() == Some(key));
        let arguments = command.get_arguments().filter(|argument| !argument.is_hide_set());
        let mut known: Vec<_> = arguments.map(key_of).filter(|key| !is_of_whole(key)).collect();
        known.extend(["name", "command"]);
        known.extend((command.get_name() == "check").then_some("design"));
        if let Some(key) = keys.all().find(|key| !known.contains(key)) {
            return Err(match is_of_whole(key) {
                true => keys
                    .error(key, format_args!("`{key}` is no key, since it holds for all tests"))
                    .help(format_args!("run `cosim test --{key}`")),
                false => keys.unknown(key, &known),
            });
        }
        let needed = command.get_positionals().map(key_of).chain(["name"]);
        match needed.into_iter().find(|key| keys.get(key).is_none()) {
            Some(key) => Err(keys.error(key, format_args!("this test needs the key `{key}`"))),
            None => Ok(keys),
        }
    }

    fn all(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.entry.get_ref().keys().map(|key| key.get_ref().as_str())
    }

    pub fn get(&self, key: &str) -> Option<&'a Value> {
        self.entry.get_ref().iter().find(|(own, _)| own.get_ref() == key).map(|(_, value)| value)
    }

    /// Points at `key`, or else at the start of the test.
    pub fn error(&self, key: &str, cause: impl Display) -> Error {
        let own = self.entry.get_ref().keys().find(|own| own.get_ref() == key);
        self.source.error(own.map_or(self.entry.span(), Spanned::span), cause)
    }

    fn unknown(&self, key: &str, known: &[&str]) -> Error {
        let likeness = |other: &str| strsim::jaro_winkler(&key.to_lowercase(), other);
        let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        self.error(key, format_args!("this test can have no key `{key}`"))
            .help(format_args!("the nearest key is `{}`", nearest.unwrap_or(&"name")))
    }

    fn refuse_misspelled(&self, wanted: &[&str]) -> Result<()> {
        let is_near = |key: &&str| {
            let mut others = wanted.iter().filter(|other| *other != key);
            others.any(|other| strsim::levenshtein(&key.to_lowercase(), other) <= 2)
        };
        self.all().find(is_near).map_or(Ok(()), |key| Err(self.unknown(key, wanted)))
    }

    pub fn name(&self) -> Result<&'a str> {
        let name = self.get("name").and_then(Value::as_str).filter(|name| !name.trim().is_empty());
        name.ok_or_else(|| self.error("name", "the name must be some text in quotes"))
    }

    /// One `value` of `key`, as it would be typed.
    pub fn text(&self, key: &str, value: &Value) -> Result<String> {
        match value {
            Value::String(text) => Ok(text.clone()),
            Value::Integer(_) | Value::Float(_) | Value::Boolean(_) => Ok(value.to_string()),
            _ => Err(self.error(key, "expected a number, or text in quotes")),
        }
    }

    /// A list gives its option once for each value, and a table once for each `NAME=VALUE`.
    fn texts(&self, key: &str) -> Result<Vec<String>> {
        let pair = |(name, value): (&String, &Value)| match value {
            Value::Boolean(_) => Err(self.error(key, "write 1 or 0, and not true or false")),
            value => Ok(format!("{name}={}", self.text(key, value)?)),
        };
        match self.get(key) {
            None => Ok(Vec::new()),
            Some(Value::Array(values)) => values.iter().map(|it| self.text(key, it)).collect(),
            Some(Value::Table(pairs)) => pairs.iter().map(pair).collect(),
            Some(value) => Ok(vec![self.text(key, value)?]),
        }
    }

    pub fn written_paths(&self) -> Result<Vec<PathBuf>> {
        Ok(self.texts("path")?.iter().map(|text| text.replace('\\', "/").into()).collect())
    }

    /// `text`, as seen from the working directory if it is a path.
    fn word(&self, argument: &Arg, text: &str) -> OsString {
        let folder = self.source.path().parent().unwrap_or(Path::new(""));
        let path = folder.join(text.replace('\\', "/"));
        let mut names = argument.get_value_names().into_iter().flatten();
        let is_path = argument.get_value_parser().type_id() == TypeId::of::<PathBuf>()
            || names.any(|name| name == "FILE");
        let is_path = match key_of(argument) {
            "top" | "ref-top" => text.contains('.') && path.is_file(),
            "program" => path.exists() || preset(text.as_ref()).is_none(),
            _ => is_path,
        };
        if is_path { as_argument(&path) } else { text.into() }
    }

    fn words(&self, argument: &Arg, parameters: &[String]) -> Result<Vec<OsString>> {
        let key = key_of(argument);
        if !argument.get_action().takes_values() {
            let is_set = self.get(key).map_or(Some(false), Value::as_bool);
            let is_set = is_set.ok_or_else(|| self.error(key, "expected true or false"))?;
            return Ok(Vec::from_iter(is_set.then(|| format!("--{key}").into())));
        }
        let texts = if key == "param" { parameters.into() } else { self.texts(key)? };
        let takes_list = matches!(argument.get_action(), clap::ArgAction::Append);
        if texts.len() > 1 && !takes_list {
            return Err(self.error(key, format_args!("`{key}` takes only one value")));
        } else if argument.is_positional() && (texts.is_empty() || texts.contains(&"".into())) {
            return Err(self.error(key, format_args!("`{key}` is empty")));
        }
        let word = |text: &String| {
            let mut word = OsString::new();
            word.extend(argument.get_long().map(|long| OsString::from(format!("--{long}="))));
            word.push(self.word(argument, text));
            word
        };
        Ok(texts.iter().map(word).collect())
    }

    /// The test, with these `parameters` as `NAME=VALUE`.
    pub fn request(&self, parameters: &[String]) -> Result<Request> {
        let mut words: Vec<OsString> = vec!["cosim".into(), self.command.get_name().into()];
        for design in self.texts("design")? {
            let cause = || format!("the designs are {}", crate::cli::check::names());
            words.push(
                preset(design.as_ref()).ok_or_else(|| self.error("design", cause()))?.name.into(),
            );
        }
        for argument in self.command.get_arguments() {
            words.extend(self.words(argument, parameters)?);
        }
        let request = match Cli::try_parse_from(words).map_err(|e| self.refused(&e))?.command {
            Command::Check(args) => args.request(),
            Command::Diff(args) => args.request(),
            Command::Table(args) => args.request(),
            Command::Testbench(args) => args.request(),
            _ => unreachable!("it is one of COMMANDS"),
        };
        request.map_err(|error| self.error("command", error))
    }

    fn refused(&self, error: &clap::Error) -> Error {
        let argument = error.get(ContextKind::InvalidArg).map(ToString::to_string);
        let key = argument.as_deref().and_then(|it| it.trim_start_matches('-').split(' ').next());
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        self.error(key.unwrap_or_default(), cause)
    }
}
