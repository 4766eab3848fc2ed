//! SHA-2 cases in files: vectors, NIST's response files, and the input and output of `exec`.

use super::case::{Case, Delivery, Message};
use crate::formats::data::Data;
use crate::formats::vector::{Entry, VectorFile};
use crate::testbench::design::ExecInput;
use crate::testbench::golden::sha2::{Digest, Variant};
use crate::testbench::sha2::rsp::{self, Record, Test};
use crate::{Error, Result};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::ops::{Not, Range};
use std::path::Path;
use toml::Spanned;

const MAX_REPEATED_BYTES: u64 = 4 << 30;
const MAX_WAIT_CYCLES: u64 = 1_000_000;

/// A case is one message, or else a list of `messages` and nothing more.
#[derive(Deserialize)]
struct Shape {
    messages: Option<IgnoredAny>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct List<Message> {
    messages: Vec<Message>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Keys {
    text: Option<String>,
    hex: Option<String>,
    file: Option<String>,
    repeat: Option<u64>,
    bits: Option<u64>,
    gap: Option<u64>,
    #[serde(skip_serializing_if = "Not::not")]
    empty_last: bool,
    #[serde(skip_serializing_if = "Not::not")]
    noise: bool,
    reset_after: Option<u64>,
    expect: Option<String>,
}

pub fn load(entry: &Entry, variant: Variant) -> Result<Case> {
    if entry.keys::<Shape>()?.messages.is_none() {
        return Ok(Case::Messages(vec![message(entry, None, &entry.keys()?, variant)?]));
    }
    let list: List<Spanned<Keys>> = entry.keys()?;
    if list.messages.is_empty() {
        return Err(entry.error("messages", "a case needs at least one message"));
    }
    let listed = |keys: &Spanned<Keys>| message(entry, Some(keys.span()), keys.get_ref(), variant);
    list.messages.iter().map(listed).collect::<Result<_>>().map(Case::Messages)
}

/// An error points at its key, or at the `item` if the message is in a list.
fn message(
    entry: &Entry,
    item: Option<Range<usize>>,
    keys: &Keys,
    variant: Variant,
) -> Result<Message> {
    let refuse = |key: &str, cause: String| {
        let text = format!("`{key}` {cause}");
        item.clone().map_or_else(|| entry.error(key, &text), |span| entry.error_at(span, &text))
    };
    let data = entry.data(keys.text.as_deref(), keys.hex.as_deref(), keys.file.as_deref())?;
    let bytes = data.len().saturating_mul(keys.repeat.unwrap_or(1));
    if bytes > MAX_REPEATED_BYTES {
        return Err(refuse("repeat", "makes a message of more than 4 GiB".into()));
    }
    let bits = keys.bits.unwrap_or(8 * bytes);
    if bits > 8 * bytes {
        return Err(refuse("bits", format!("is more than the {} that the message has", 8 * bytes)));
    }
    for (key, cycles) in [("gap", keys.gap), ("reset_after", keys.reset_after)] {
        if cycles > Some(MAX_WAIT_CYCLES) {
            return Err(refuse(key, format!("may be at most {MAX_WAIT_CYCLES} cycles")));
        }
    }
    if keys.reset_after.is_some() && keys.expect.is_some() {
        return Err(refuse("expect", "cannot be met: `reset_after` leaves no digest".into()));
    }
    let digest = |digits: &str| {
        let bytes = hex::decode(digits.split_whitespace().collect::<String>()).unwrap_or_default();
        let digest = Digest::from_bytes(&bytes).filter(|digest| digest.variant() == variant);
        digest
            .ok_or_else(|| refuse("expect", format!("must be {} hex digits", 8 * variant.words())))
    };
    let &Keys { gap, empty_last, noise, reset_after, .. } = keys;
    let delivery = Delivery { gap: gap.unwrap_or(0), empty_last, noise, reset_after };
    Ok(Message { data, bits, delivery, expect: keys.expect.as_deref().map(digest).transpose()? })
}

pub fn save(case: &Case) -> toml::Table {
    let keys = |message: Message| {
        let bytes: Vec<_> = message.data.bytes().take(message.chunk_count() as usize).collect();
        let stored_bits = 8 * bytes.len() as u64;
        let Delivery { gap, empty_last, noise, reset_after } = message.delivery;
        Keys {
            hex: Some(hex::encode(bytes)),
            repeat: (message.bits > stored_bits).then(|| message.bits.div_ceil(stored_bits)),
            bits: Some(message.bits),
            gap: (gap > 0).then_some(gap),
            empty_last,
            noise,
            reset_after,
            ..Keys::default()
        }
    };
    let messages: Vec<_> = case.messages().map(keys).collect();
    let table = match &messages[..] {
        [only] => toml::Table::try_from(only),
        _ => toml::Table::try_from(List { messages }),
    };
    table.expect("the keys are strings, flags and numbers far below 2^63")
}

pub fn import(file: &VectorFile, variant: Variant) -> Result<Vec<(String, Case)>> {
    if file.extension() != "rsp" {
        return Ok(Vec::new());
    }
    let named = |Record { test, digest }| match test {
        Test::Message { bytes, bits } => {
            let message = Message { expect: Some(digest), ..Message::new(bytes.into(), bits) };
            (format!("len-{bits}"), Case::Messages(vec![message]))
        }
        Test::MonteCarlo { count, seed } => {
            (format!("count-{count}"), Case::MonteCarlo { seed, expect: digest })
        }
    };
    let records = rsp::parse(&file.text()?)?.into_iter();
    Ok(records.filter(|record| record.digest.variant() == variant).map(named).collect())
}

pub fn read_input(input: &ExecInput) -> Result<Case> {
    let whole = Message::whole(Data::open(&input.path)?);
    let bits = input.options.parse("bits")?.unwrap_or(whole.bits);
    if bits > whole.bits {
        let cause = format!("it has only {} bits, and --bits asks for {bits}", whole.bits);
        return Err(Error::file("hash", &input.path, cause));
    }
    Ok(Case::Messages(vec![Message { bits, ..whole }]))
}

/// A line as `sha256sum` writes it: a name that needs escapes is marked by a leading backslash.
pub fn print(path: &Path, digest: &Digest, out: &mut dyn Write) -> io::Result<()> {
    let name = path.as_os_str().as_encoded_bytes();
    let escaped = name.iter().flat_map(|byte| match byte {
        b'\\' => br"\\",
        b'\n' => br"\n",
        b'\r' => br"\r",
        _ => std::slice::from_ref(byte),
    });
    let escaped: Vec<u8> = escaped.copied().collect();
    write!(out, "{}{digest}  ", if escaped == name { "" } else { r"\" })?;
    out.write_all(&escaped)?;
    writeln!(out)
}
