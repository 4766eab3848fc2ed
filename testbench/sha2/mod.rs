//! SHA-224 and SHA-256.

mod board;
mod case;
mod files;
mod generate;
mod pins;
pub mod rsp;

use super::models::{sha224, sha256};
use crate::engine::{Difference, Explain, Saved, Testbench};
use crate::formats::vector::{Entry, VectorFile};
use crate::request::DesignOption;
use crate::testbench::design::{Design, ExecInput};
use crate::testbench::golden::sha2::{Digest, Variant, padded_blocks};
use crate::{Observer, Result, Rig, Rng, Stop};
use case::Case;
use pins::Pins;
use std::io::{self, Write};
use std::path::Path;

pub struct Sha2(pub Variant);

impl Testbench for Sha2 {
    type Case = Case;
    type Event = Digest;

    fn expected(&self, case: &Case) -> impl Iterator<Item = Digest> {
        case.completed().map(|message| message.digest(self.0))
    }

    fn drive(
        &self,
        case: &Case,
        rig: &Rig,
        observer: &mut impl Observer<Digest>,
    ) -> Result<(), Stop> {
        let model = match self.0 {
            Variant::Sha224 => &sha224::MODEL,
            Variant::Sha256 => &sha256::MODEL,
        };
        rig.run(model, |sim, dut| {
            let mut pins = Pins::reset(sim, dut, self.0, rig.is_dut())?;
            for message in case.messages() {
                if let Some((cycle, digest)) = pins.hash(&message)? {
                    observer.observe(cycle, digest)?;
                }
                // The golden model reads the data again.
                message.data.status()?;
            }
            Ok(())
        })
    }

    fn check_expect(&self, case: &Case) -> Result<(), String> {
        for (number, message) in (1..).zip(case.messages()) {
            let Some(expect) = message.expect else { continue };
            let digest = message.digest(self.0);
            if digest != expect {
                return Err(format!("message {number} has the digest {digest}, not {expect}"));
            }
        }
        Ok(())
    }
}

impl Explain for Sha2 {
    fn save(&self, case: &Case) -> Saved {
        Saved::Keys(files::save(case))
    }

    fn shrink(&self, case: &Case, agreed: u64) -> impl Iterator<Item = Case> {
        generate::shrink(case, agreed)
    }

    fn explain(&self, case: &Case, difference: &Difference<Digest>) -> Vec<String> {
        let message = case.completed().nth(difference.agreed as usize);
        let words =
            difference.expected.zip(difference.observed).and_then(|(e, o)| wrong_words(e, o));
        message.map(|message| shape(message.bits)).into_iter().chain(words).collect()
    }

    fn print(&self, input: &Path, digest: &Digest, out: &mut dyn Write) -> io::Result<()> {
        files::print(input, digest, out)
    }
}

impl Design for Sha2 {
    const EXEC_OPTIONS: &[DesignOption] = &[DesignOption {
        name: "bits",
        value: Some("N"),
        help: "SHA-2: hash only the first N bits of the input",
    }];

    fn load(&self, entry: &Entry) -> Result<Case> {
        files::load(entry, self.0)
    }

    fn import(&self, file: &VectorFile, _chosen: bool) -> Result<Vec<(String, Case)>> {
        files::import(file, self.0)
    }

    fn generate(&self, rng: &mut Rng) -> Case {
        generate::random(rng)
    }

    fn read_input(&self, input: &ExecInput) -> Result<Case> {
        files::read_input(input)
    }
}

/// Where the padding falls, which is where most faults are.
fn shape(bits: u64) -> String {
    let bit = bits % 512;
    let block = bits / 512 + 1;
    let last = padded_blocks(bits);
    let length = if last == block { "the same block" } else { "an extra block" };
    format!(
        "the message has {bits} bits: its closing 1 is bit {bit} of block {block}, and its length ends {length}"
    )
}

/// A fault in the message or the rounds changes every word, so a few right ones are a strong hint.
fn wrong_words(expected: &Digest, observed: &Digest) -> Option<String> {
    let pairs = expected.words().iter().zip(observed.words()).enumerate();
    let wrong: Vec<_> =
        pairs.filter(|(_, (e, o))| e != o).map(|(index, _)| format!("H{index}")).collect();
    let hint = "look at the last block's final rounds and additions, and at the output";
    (wrong.len() < expected.words().len())
        .then(|| format!("only {} went wrong: {hint}", wrong.join(", ")))
}
