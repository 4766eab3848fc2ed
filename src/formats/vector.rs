//! Vector files: TOML with a `design` and a list of `[[case]]`, whose keys are the design's own.

use super::data::Data;
use super::text::{MAX_FILE_BYTES, Source, read_bytes};
use crate::{Error, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::HashSet;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

/// Every file under `vectors/`, by its path in the package.
static BUNDLED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/vectors.rs"));

/// A file of vectors or of their data, on disk or carried in the program.
#[derive(Clone)]
pub struct VectorFile {
    path: PathBuf,
    bundled: bool,
}

impl VectorFile {
    pub fn on_disk(path: &Path) -> Self {
        Self { path: path.into(), bundled: false }
    }

    pub fn bundled() -> impl Iterator<Item = Self> {
        BUNDLED.iter().map(|(path, _)| Self { path: path.into(), bundled: true })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The extension in lower case, or nothing.
    pub fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub fn is_toml(&self) -> bool {
        self.extension() == "toml" || self.path == Path::new("-")
    }

    pub fn folder_name(&self) -> Option<&str> {
        self.path.parent()?.file_name()?.to_str()
    }

    /// The file at `relative`, seen from this one's folder.
    pub fn beside(&self, relative: impl AsRef<Path>) -> Self {
        let mut path = self.path.parent().unwrap_or(Path::new("")).to_owned();
        for component in relative.as_ref().components() {
            match component {
                Component::ParentDir if self.bundled => drop(path.pop()),
                _ => path.push(component),
            }
        }
        Self { path, bundled: self.bundled }
    }

    /// The file of the same name with `extension`, in lower or upper case, if there is one.
    pub fn companion(&self, extension: &str) -> Option<Self> {
        let with =
            |extension| Self { path: self.path.with_extension(extension), bundled: self.bundled };
        let exists =
            |file: &Self| if file.bundled { file.carried().is_some() } else { file.path.is_file() };
        [extension.to_lowercase(), extension.to_uppercase()].map(with).into_iter().find(exists)
    }

    pub fn bytes(&self) -> Result<Vec<u8>> {
        if !self.bundled {
            return read_bytes(&self.path, MAX_FILE_BYTES);
        }
        self.carried()
            .map(Into::into)
            .ok_or_else(|| Error::file("read", &self.path, "it is not bundled"))
    }

    pub fn text(&self) -> Result<Source> {
        Source::decode(&self.path, &self.bytes()?)
    }

    fn carried(&self) -> Option<&'static [u8]> {
        BUNDLED.iter().find(|(path, _)| self.path == Path::new(path)).map(|&(_, bytes)| bytes)
    }
}

/// A parsed vector file.
pub struct Document<'a> {
    /// Each case runs on each of these.
    pub designs: Vec<Spanned<String>>,
    pub entries: Vec<Entry<'a>>,
}

/// One `[[case]]`.
pub struct Entry<'a> {
    pub name: String,
    file: &'a VectorFile,
    source: &'a Source,
    keys: Spanned<DeTable<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(file: &'a VectorFile, source: &'a Source) -> Result<Self> {
        let mut table =
            DeTable::parse(source.text()).map_err(|e| located(source, &e, 0..0))?.into_inner();
        let design = table.remove("design");
        let cases = table.remove("case");
        if let Some((key, _)) = table.iter().next() {
            return Err(source.error(
                key.span(),
                format_args!("unknown key `{key}`, expected `design` or `[[case]]`"),
            ));
        }
        let design = design.ok_or_else(|| {
            source
                .error(0..0, "the file does not name its design")
                .help("start it with a line such as `design = \"NAME\"`")
        })?;
        let designs = match design.get_ref() {
            DeValue::Array(_) => deserialize(source, design)?,
            _ => vec![deserialize(source, design)?],
        };

        let cases = cases.ok_or_else(|| source.error(0..0, "the file has no `[[case]]`"))?;
        let not_a_case =
            |span| source.error(span, "a case starts with `[[case]]`, in double brackets");
        let span = cases.span();
        let DeValue::Array(cases) = cases.into_inner() else { return Err(not_a_case(span)) };
        let mut entries = Vec::new();
        let mut names = HashSet::new();
        for case in cases {
            let span = case.span();
            let DeValue::Table(mut keys) = case.into_inner() else { return Err(not_a_case(span)) };
            let name = match keys.remove("name") {
                Some(name) => deserialize(source, name)?,
                None => format!("case-{}", entries.len() + 1),
            };
            if !names.insert(name.clone()) {
                return Err(
                    source.error(span, format_args!("an earlier case is also named `{name}`"))
                );
            }
            entries.push(Entry { name, file, source, keys: Spanned::new(span, keys) });
        }
        Ok(Self { designs, entries })
    }
}

impl Entry<'_> {
    /// The case's keys but `name`. `T` should deny unknown fields.
    pub fn keys<T: DeserializeOwned>(&self) -> Result<T> {
        deserialize(
            self.source,
            Spanned::new(self.keys.span(), DeValue::Table(self.keys.get_ref().clone())),
        )
    }

    /// An error that points at the value of `key`, or at the case if it has no such key.
    pub fn error(&self, key: &str, message: impl Display) -> Error {
        self.error_at(self.span(key), message)
    }

    /// An error that points at a `toml::Spanned` value.
    pub fn error_at(&self, span: Range<usize>, message: impl Display) -> Error {
        self.source.error(span, message)
    }

    /// The file that `key` names as `relative`.
    pub fn file(&self, key: &str, relative: &str) -> Result<Source> {
        self.file.beside(relative).text().map_err(|e| self.error(key, e))
    }

    /// The string `text` of `key` as a source, whose errors name the vector file's own lines.
    pub fn inline(&self, key: &str, text: &str) -> Source {
        let start = self.span(key).start;
        // TOML drops a line break that follows the opening quotes.
        let skips_line = ["\"\"\"\n", "'''\n"]
            .iter()
            .any(|opening| self.source.text()[start..].starts_with(opening));
        self.source.excerpt(text, start, usize::from(skips_line))
    }

    /// The bytes of whichever one of `text`, `hex` and `file` the case has.
    pub fn data(&self, text: Option<&str>, hex: Option<&str>, file: Option<&str>) -> Result<Data> {
        let bytes = match (text, hex, file) {
            (Some(text), None, None)
                if self.source.encoding_guessed()
                    && !self.source.text()[self.span("text")].is_ascii()
                    && !text.is_ascii() =>
            {
                Err(self
                    .error("text", "the file is not UTF-8, so the bytes of this text are in doubt")
                    .help("save it as UTF-8, or use `hex`"))
            }
            (Some(text), None, None) => Ok(text.into()),
            (None, Some(hex), None) => self.hex("hex", hex),
            (None, None, Some(file)) => {
                self.file.beside(file).bytes().map_err(|e| self.error("file", e))
            }
            _ => Err(self.error_at(
                self.keys.span(),
                "a case needs exactly one of `text`, `hex` and `file`",
            )),
        };
        bytes.map(Data::from)
    }

    /// The bytes of `key`, given as `digits` with any white space between them.
    pub fn hex(&self, key: &str, digits: &str) -> Result<Vec<u8>> {
        let digits: String = digits.split_whitespace().collect();
        hex::decode(digits).map_err(|e| {
            self.error(
                key,
                format_args!("`{key}` is not bytes in hex: {}", e.to_string().to_lowercase()),
            )
        })
    }

    fn span(&self, key: &str) -> Range<usize> {
        self.keys.get_ref().get(key).map_or(self.keys.span(), Spanned::span)
    }
}

fn deserialize<'a, T: Deserialize<'a>>(source: &Source, value: Spanned<DeValue<'a>>) -> Result<T> {
    let span = value.span();
    T::deserialize(ValueDeserializer::from(value)).map_err(|e| located(source, &e, span))
}

fn located(source: &Source, error: &toml::de::Error, otherwise: Range<usize>) -> Error {
    source.error(error.span().unwrap_or(otherwise), error.message().replace(" field `", " key `"))
}

/// A table's key as an address, in decimal or after `0x`.
pub fn address<T: TryFrom<u64>>(key: &str) -> Option<T> {
    let key = key.to_lowercase();
    let number = key.strip_prefix("0x").map_or_else(|| key.parse(), |x| u64::from_str_radix(x, 16));
    number.ok()?.try_into().ok()
}

/// A vector file of one case.
pub fn to_text(design: &str, name: &str, keys: &toml::Table) -> String {
    let [design, name] = [design, name].map(toml::Value::from);
    format!("design = {design}\n\n[[case]]\nname = {name}\n{}", keys_to_text(keys))
}

/// A line a key, with tables inline so that they stay inside their case.
pub fn keys_to_text(keys: &toml::Table) -> String {
    keys.iter().map(|(key, value)| format!("{key} = {value}\n")).collect()
}
