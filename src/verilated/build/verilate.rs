//! Runs Verilator on a recipe, and refuses what the harness cannot run.

use super::exposed::{self, Exposed};
use super::generated::Generated;
use super::members::{Direction, ports, verilog_name};
use super::toolchain::{Toolchain, write};
use super::{Recipe, glue, warnings};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A file keeps its own time unit. The precision is always that of the harness and its waves.
const FLAGS: &str = "-O3 --trace --no-trace-params --assert --no-timing -Wno-fatal \
    --x-assign unique --x-initial unique --timescale 1ps/1ps --timescale-override /1ps";
const FULL_WAVES: &str = "--trace-underscore --trace-max-width 16777216 --trace-max-array";

/// What shows in the C++ that a flag asked for more than the harness has, that flag, and why not.
const UNSUPPORTED: [(&str, &str, &str); 8] = [
    ("verilated_timing.h", "--timing", "the testbench drives all clocks, and delays are ignored"),
    (
        "verilated_fst_c.h",
        "--trace-fst",
        "for FST waves, give `Rig::waves` a name that ends in .fst",
    ),
    ("verilated_saif_c.h", "--trace-saif", "waves are VCD or FST"),
    ("verilated_sc.h", "--sc", "the testbench is Rust, not SystemC"),
    ("verilated_save.h", "--savable", "a run always starts from power-up"),
    ("verilated_profiler.h", "--prof-exec", "cosim does not link Verilator's profiler"),
    ("int main(", "--main", "the testbench is the program"),
    (
        "VlThreadPool",
        "--threads",
        "a model runs on one thread, so run several tests at once instead",
    ),
];

pub struct Verilated {
    pub generated: Generated,
    pub exposed: Vec<Exposed>,
    /// The folder that holds the C++.
    pub output: PathBuf,
    /// A line each.
    pub warnings: String,
}

struct Verilation<'a> {
    toolchain: &'a Toolchain,
    recipe: &'a Recipe,
    class: String,
    scratch: &'a Path,
}

/// Verilator's output for `recipe`, in a folder under `scratch`.
pub fn verilate(
    toolchain: &Toolchain,
    recipe: &Recipe,
    symbol: &str,
    scratch: &Path,
) -> Result<Verilated, String> {
    let job = Verilation { toolchain, recipe, class: format!("V{symbol}"), scratch };
    let parameters: Vec<OsString> =
        recipe.parameters.iter().map(|(name, value)| format!("-G{name}={value}").into()).collect();
    let mut output = scratch.join("plain");
    let (mut generated, log) = job.generate(&recipe.top, &output, &parameters)?;
    if generated.ports.iter().any(|port| port.direction.is_none()) {
        job.find_directions(&mut generated, &parameters)?;
    }
    let warnings = warnings::of(recipe, &generated, &log);

    if generated.ports.iter().any(|port| port.direction == Some(Direction::Inout)) {
        if let Some(array) = generated.ports.iter().find(|port| !port.lengths.is_empty()) {
            let top = &recipe.top;
            let array = verilog_name(&array.name);
            return Err(format!(
                "cosim cannot bind both an inout and the unpacked array `{array}` of `{top}`: \
                 put a module around it that packs the array"
            ));
        }
        let ports: Vec<_> =
            ports(&generated.port_table()).into_iter().map(|(port, _)| port).collect();
        let pads = scratch.join("pads.v");
        write(&pads, &glue::pads(recipe, &ports))?;
        output = scratch.join("padded");
        let (padded, _) = job.generate(glue::PADS, &output, &[pads.into()])?;
        generated = Generated { sources: generated.sources, ..padded };
    }
    let exposed = exposed::find(&generated, recipe)?;
    Ok(Verilated { generated, exposed, output, warnings })
}

impl Verilation<'_> {
    fn generate(
        &self,
        top: &str,
        output: &Path,
        more: &[OsString],
    ) -> Result<(Generated, String), String> {
        let log = self.run("--cc", top, output, more)?;
        let name = &self.recipe.top;
        if !output.join(format!("{}.h", self.class)).is_file() {
            return Err(format!(
                "Verilator wrote no model of `{name}` with the flags {:?}",
                self.recipe.flags
            ));
        }
        let mut generated = Generated::read(output, &self.class)?;
        // The recipe itself holds an inline source and the configuration, and so does its key.
        generated
            .sources
            .retain(|path| self.recipe.inline.is_none() && !path.starts_with(self.scratch));
        let texts = || generated.headers.values().chain(generated.units.values());
        let lines = || texts().flat_map(|text| text.lines()).filter(|line| !line.contains("\\n"));
        let is_used = |(sign, ..): &&(&str, _, _)| {
            !self.recipe.flags.is_empty() && lines().any(|line| line.contains(sign))
        };
        match UNSUPPORTED.iter().find(is_used) {
            Some((_, flag, why)) => Err(format!("cosim cannot build `{name}` with {flag}: {why}")),
            None => Ok((generated, log)),
        }
    }

    /// Recent headers do not give the direction of an array, but the syntax tree does.
    fn find_directions(&self, generated: &mut Generated, more: &[OsString]) -> Result<(), String> {
        let output = self.scratch.join("tree");
        self.run("--json-only", &self.recipe.top, &output, more)?;
        let tree = std::fs::read(output.join(format!("{}.tree.json", self.class)));
        let tree = String::from_utf8_lossy(&tree.unwrap_or_default()).into_owned();
        for port in generated.ports.iter_mut().filter(|port| port.direction.is_none()) {
            let name = verilog_name(&port.name);
            let marks = [format!("\"name\":{name:?}"), "\"isPrimaryIO\":true".into()];
            let line = tree.lines().find(|line| marks.iter().all(|mark| line.contains(mark)));
            let direction = line.and_then(|line| line.split_once("\"direction\":\""));
            port.direction = Some(match direction.and_then(|(_, rest)| rest.split('"').next()) {
                Some("INPUT") => Direction::Input,
                Some("OUTPUT") => Direction::Output,
                Some("INOUT") => Direction::Inout,
                _ => return Err(format!("cannot tell whether `{name}` is an input or an output")),
            });
        }
        Ok(())
    }

    /// Gives what Verilator printed.
    fn run(
        &self,
        mode: &str,
        top: &str,
        output: &Path,
        more: &[OsString],
    ) -> Result<String, String> {
        let Self { toolchain, recipe, class, scratch } = self;
        let attempt = |sources: &[OsString]| {
            let mut verilator = Command::new(toolchain.verilator());
            verilator.arg(mode).args(FLAGS.split_whitespace());
            if recipe.full_waves {
                verilator.args(FULL_WAVES.split(' ')).arg(warnings::TRACED_WORDS.to_string());
            }
            verilator.args(["--prefix", class, "--top-module", top, "--Mdir"]).arg(output);
            if !recipe.exposed.is_empty() {
                let path = scratch.join("exposed.vlt");
                write(&path, &exposed::configuration(recipe))?;
                verilator.arg(path);
            }
            if let Some((name, text)) = &recipe.inline {
                write(&scratch.join(name), text)?;
                verilator.current_dir(scratch);
            }
            (toolchain.run)(verilator.args(sources).args(more))
        };
        // With no file of its own, a recipe may have its top module in a list or in a folder.
        let given = recipe.source_arguments();
        let searching = [&given[..], &[(&recipe.top).into()]].concat();
        let lacks_top = |log: &str| {
            ["No Input Verilog file", "--top-module", &format!("module: '{}'", recipe.top)]
                .iter()
                .any(|sign| {
                    log.lines().any(|line| line.starts_with("%Error") && line.contains(sign))
                })
        };
        let result = if !recipe.files.is_empty() || recipe.inline.is_some() {
            attempt(&given)
        } else if recipe.may_list_files() {
            attempt(&given)
                .or_else(|log| if lacks_top(&log) { attempt(&searching) } else { Err(log) })
        } else {
            attempt(&searching)
        };
        result.map_err(|log| format!("Verilator cannot build `{}`:\n{}", recipe.top, errors(&log)))
    }
}

/// The first few errors of a Verilator log, each with its source excerpt.
fn errors(log: &str) -> String {
    const MOST_LINES: usize = 16;
    let mut in_error = false;
    let lines = log.lines().filter(|line| {
        if line.starts_with('%') {
            in_error = line.starts_with("%Error") && !line.contains("Exiting due to");
        }
        in_error && !line.trim_start().starts_with("...")
    });
    let shown: Vec<_> = lines.take(MOST_LINES).collect();
    if shown.is_empty() { log.into() } else { shown.join("\n") }
}
