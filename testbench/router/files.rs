//! Router cases in files: vectors, frames for `exec`, and cycle-by-cycle JSON scenarios.

use super::Case;
use super::script::{self, Step};
use crate::formats::text::{Source, read_bytes};
use crate::formats::vector::{self, Entry, VectorFile};
use crate::testbench::design::ExecInput;
use crate::testbench::golden::router::{Image, Symbol};
use crate::{Error, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    frames: Vec<Spanned<String>>,
    #[serde(default)]
    memory: BTreeMap<Spanned<String>, u8>,
    #[serde(default)]
    fill: u8,
    expect: Option<Vec<Spanned<String>>>,
}

pub fn load(entry: &Entry) -> Result<Case> {
    let keys: Keys = entry.keys()?;
    let step = |text: &Spanned<String>| {
        text.get_ref().parse().map_err(|cause| entry.error_at(text.span(), cause))
    };
    let byte = |(text, &byte): (&Spanned<String>, &u8)| {
        let bad = || entry.error_at(text.span(), "expected an address from 0 to 0xffff");
        Ok((vector::address(text.get_ref()).ok_or_else(bad)?, byte))
    };
    let answer = |text: &Spanned<String>| {
        let bytes = hex::decode(text.get_ref().split_whitespace().collect::<String>()).ok();
        let bytes = bytes.and_then(|bytes| <[u8; 4]>::try_from(bytes).ok());
        bytes.map(|z| z.map(Some)).ok_or_else(|| {
            entry.error_at(text.span(), "expected z0 to z3 in hex, such as `00 a2 00 4b`")
        })
    };
    if keys.frames.is_empty() {
        return Err(entry.error("frames", "a case needs at least one frame"));
    }
    Ok(Case {
        script: keys.frames.iter().map(step).collect::<Result<_>>()?,
        image: Image {
            fill: keys.fill,
            bytes: keys.memory.iter().map(byte).collect::<Result<_>>()?,
        },
        expect: keys.expect.map(|answers| answers.iter().map(answer).collect()).transpose()?,
    })
}

pub fn save(case: &Case) -> toml::Table {
    let frames: Vec<_> = case.script.iter().map(Step::to_string).collect();
    let memory =
        case.image.bytes.iter().map(|(address, &byte)| (format!("{address:#06x}"), byte.into()));
    let mut keys = toml::Table::from_iter([("frames".into(), frames.into())]);
    keys.extend(
        (memory.len() > 0).then(|| ("memory".into(), toml::Table::from_iter(memory).into())),
    );
    keys.extend((case.image.fill != 0).then(|| ("fill".into(), case.image.fill.into())));
    keys
}

pub fn read_input(input: &ExecInput) -> Result<Case> {
    let source = Source::read(&input.path)?;
    let lines = source.text().lines().map(|line| line.split('#').next().unwrap_or(line).trim());
    let step = |line: &str| line.parse().map_err(|cause| source.error_at(line, cause));
    let script: Vec<Step> =
        lines.filter(|line| !line.is_empty()).map(step).collect::<Result<_>>()?;
    if script.is_empty() {
        return Err(Error::file("run", &input.path, "it has no frame"));
    }
    let bytes = input
        .options
        .value("mem")
        .map(|path| read_bytes(path.as_ref(), 1 << 16))
        .transpose()?
        .unwrap_or_default();
    Ok(Case {
        script,
        image: Image { fill: 0, bytes: (0..=u16::MAX).zip(bytes).collect() },
        expect: None,
    })
}

/// A course testbench: a character a cycle for each input.
#[derive(Deserialize)]
struct Scenario {
    name: String,
    rst: String,
    start: String,
    w: String,
    memory: BTreeMap<u16, u8>,
    memory_default: u8,
    expected_z_at_each_done: Vec<[Option<u8>; 4]>,
    /// Cycles at which a frame ends whose answer, if one comes before the reset, is not listed.
    #[serde(default)]
    unchecked_frames_start_low_at: Vec<usize>,
}

/// A table of the course's specification: a frame a row.
#[derive(Deserialize)]
struct Example {
    example: u32,
    rows: Vec<ExampleRow>,
}

#[derive(Deserialize)]
struct ExampleRow {
    w_in_time_order: String,
    address: u16,
    data: u8,
    z: [Option<u8>; 4],
}

pub fn import(file: &VectorFile) -> Result<Vec<(String, Case)>> {
    if file.extension() != "json" {
        return Ok(Vec::new());
    }
    let source = file.text()?;
    let cases = if source.text().contains("\"expected_z_at_each_done\"") {
        parse::<Scenario>(&source)?.into_case().map(|case| vec![case])
    } else if source.text().contains("\"w_in_time_order\"") {
        parse::<Vec<Example>>(&source)?.into_iter().map(Example::into_case).collect()
    } else {
        Ok(Vec::new())
    };
    cases.map_err(|cause| Error::file("read", file.path(), cause))
}

fn parse<T: DeserializeOwned>(source: &Source) -> Result<T> {
    serde_json::from_str(source.text()).map_err(|e| Error::file("read", source.path(), e))
}

impl Scenario {
    fn into_case(mut self) -> Result<(String, Case), String> {
        let signals = [&self.rst, &self.start, &self.w];
        if signals.iter().any(|signal| signal.bytes().any(|level| !b"01".contains(&level))) {
            return Err("`rst`, `start` and `w` may hold only 0 and 1".into());
        }
        let symbol = |cycle| match signals.map(|signal| signal.as_bytes().get(cycle) == Some(&b'1'))
        {
            [true, in_frame, _] => Symbol::Reset { in_frame },
            [_, true, w] => Symbol::Bit(w),
            _ => Symbol::Idle,
        };
        let line: Vec<_> = (0..self.rst.len().max(self.start.len())).map(symbol).collect();
        let image = Image { fill: self.memory_default, bytes: self.memory };
        self.unchecked_frames_start_low_at.sort_unstable();
        for end in self.unchecked_frames_start_low_at {
            let answers_by = |cycle| {
                crate::testbench::golden::router::answers(line.iter().copied().take(cycle), &image)
                    .count()
            };
            let earlier = answers_by(end);
            let listed = &mut self.expected_z_at_each_done;
            if answers_by(end.saturating_add(crate::testbench::golden::router::LATENCY as usize))
                > earlier
            {
                listed.insert(earlier.min(listed.len()), [None; 4]);
            }
        }
        Ok((
            self.name,
            Case {
                script: script::from_symbols(&line),
                image,
                expect: Some(self.expected_z_at_each_done),
            },
        ))
    }
}

impl Example {
    fn into_case(self) -> Result<(String, Case), String> {
        let script =
            self.rows.iter().map(|row| row.w_in_time_order.parse()).collect::<Result<_, _>>()?;
        let image =
            Image { fill: 0, bytes: self.rows.iter().map(|row| (row.address, row.data)).collect() };
        let expect = Some(self.rows.iter().map(|row| row.z).collect());
        Ok((format!("example-{}", self.example), Case { script, image, expect }))
    }
}
