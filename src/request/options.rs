//! The groups of options that commands share. Their comments are the help of the command line.

use super::{Budget, Shard};
use crate::hdl::interface::Overrides;
use crate::hdl::usage::Line;
use crate::report::Fix;
use crate::waves::is_fst;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Simulator {
    Verilator,
    Icarus,
}

#[derive(clap::Args, Clone, Default, PartialEq)]
pub struct BuildOptions {
    /// The top module, entity or circuit, or its file [default: found by its ports]
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Set a parameter or generic of the top to a number, a name of an enum, or text
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter)]
    pub param: Vec<(String, String)>,
    /// Define a Verilog macro
    #[arg(long, short = 'D', value_name = "NAME[=TEXT]", value_parser = define)]
    pub define: Vec<(String, String)>,
    /// Look for included files in this folder too
    #[arg(long, short = 'I', value_name = "FOLDER")]
    pub include: Vec<PathBuf>,
    /// Take the models of a vendor's parts from this file; they are simulated, but never wrapped
    #[arg(long, value_name = "FILE")]
    pub lib: Vec<PathBuf>,
    /// Use this simulator alone [default: Verilator and Icarus, each where it is best]
    #[arg(long, value_enum, overrides_with = "sim")]
    pub sim: Option<Simulator>,
}

#[derive(clap::Args, Clone, Default)]
pub struct ModuleOptions {
    /// Pair a port of the reference, or a column of a table, with a port of your module
    #[arg(long, value_name = "THEIRS=MINE", value_parser = pair, value_delimiter = ',')]
    pub map: Vec<(String, String)>,
    /// This input is a clock; give it once for each, or say `none` [default: found by its use]
    #[arg(long, value_name = "PORT", value_parser = line, value_delimiter = ',')]
    pub clock: Vec<Line>,
    /// This input is a reset; PORT=0 says that it acts at 0. Or say `none` [default: found by its use]
    #[arg(long, value_name = "PORT[=LEVEL]", value_parser = reset, value_delimiter = ',')]
    pub reset: Vec<(Line, Option<bool>)>,
    /// Run your module on the board at this serial port; `cosim wrap` makes its bitstream
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["vcd", "each"])]
    pub port: Option<PathBuf>,
    /// The baud rate that the board was built for [default: 115200]
    #[arg(long, value_name = "N", requires = "port")]
    #[arg(value_parser = clap::value_parser!(u32).range(300..))]
    pub baud: Option<u32>,
}

#[derive(clap::Args, Clone, Default)]
pub struct DiffOptions {
    /// The module that is right: a file or a folder of Verilog, SystemVerilog, VHDL or Logisim
    pub reference: PathBuf,
    /// The top of the reference [default: its outermost module]
    #[arg(long, value_name = "NAME")]
    pub ref_top: Option<String>,
    /// Run this many cycles in all, even if there is a proof
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1 << 48))]
    pub cycles: Option<u64>,
    /// Give no verdict on a pass in which fewer than this share of your assignments ran, or of the output bits took both values
    #[arg(long, value_name = "PERCENT", value_parser = percent, conflicts_with = "port")]
    pub min_coverage: Option<f64>,
    /// Use only inputs for which this Verilog expression of the ports is true
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// If the modules agree, write one run as a table for `cosim table`
    #[arg(long, value_name = "FILE", conflicts_with = "each")]
    pub save_table: Option<PathBuf>,
}

#[derive(clap::Args, Clone)]
pub struct TestbenchOptions {
    /// The file of the testbench
    pub testbench: PathBuf,
    /// The testbench prints this text only if all is well
    #[arg(long, value_name = "TEXT", value_parser = printed, allow_hyphen_values = true)]
    pub pass: Option<String>,
    /// The testbench prints this text if something is wrong; give it once for each
    #[arg(long, value_name = "TEXT", value_parser = printed, allow_hyphen_values = true)]
    pub fail: Vec<String>,
}

#[derive(clap::Args, Clone)]
pub struct TestOptions {
    /// Run only the tests with these names
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// The file that lists the tests
    #[arg(long, value_name = "FILE", default_value = "cosim.toml")]
    pub file: PathBuf,
    /// Run the tests on each submission in this folder; a test's `path` then starts at the submission
    #[arg(long, value_name = "FOLDER")]
    pub each: Option<PathBuf>,
}

/// What a bundled design runs on.
#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Back end")]
pub struct BackendOptions {
    /// Build the designs from this copy of cosim's rtl/ folder
    #[arg(long, value_name = "FOLDER")]
    pub rtl: Option<PathBuf>,
    /// The simulator for --rtl; on Icarus, x or z at an output after reset is a failure
    #[arg(long, value_enum, requires = "rtl")]
    pub sim: Option<Simulator>,
    /// Write Verilator's line and toggle counts for --rtl into this folder
    #[arg(long, value_name = "FOLDER", requires = "rtl", conflicts_with = "sim")]
    pub coverage: Option<PathBuf>,
    /// Run on the board at this serial port
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["rtl", "sim", "coverage", "vcd", "max_cycles"])]
    pub port: Option<PathBuf>,
    /// The baud rate that the board was built for [default: 115200]
    #[arg(long, value_name = "N", requires = "port")]
    #[arg(value_parser = clap::value_parser!(u32).range(300..))]
    pub baud: Option<u32>,
    /// The board has no bridge: it is the bare lzw design
    #[arg(long, requires = "port")]
    pub raw: bool,
}

/// How each case is run.
#[derive(clap::Args, Clone, Default)]
pub struct CaseOptions {
    /// Seed for random cases and for the registers' first values [default: 1; fuzz picks one]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Fail a case that takes more cycles than this
    #[arg(long, value_name = "N")]
    pub max_cycles: Option<u64>,
    /// Write waves to FILE.vcd or FILE.fst, or for each case into a folder (a failure always gets its own)
    #[arg(long, visible_alias = "waves", value_name = "PATH")]
    pub vcd: Option<PathBuf>,
    /// Folder for the files that a failure leaves [default: cosim-out]
    #[arg(long, value_name = "FOLDER")]
    pub out: Option<PathBuf>,
    /// Allow each step that builds or runs your RTL N times its usual time and memory [default: 1]
    #[arg(long, value_name = "N")]
    pub budget: Option<Budget>,
}

/// How a set of cases is split up and reported.
#[derive(clap::Args, Clone, Default)]
pub struct BatchOptions {
    /// Cases to run at once [default: one per core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Run only the Ith of N equal shares of the cases
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    pub shard: Shard,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "After a failure")]
pub struct SearchOptions {
    /// Look for the line to blame for this long [default: 10, times the budget]
    #[arg(long, value_name = "SECONDS", env = "COSIM_SEARCH_TIME", hide_env = true, value_parser = seconds)]
    pub search_time: Option<f64>,
    /// Do not look for the line to blame, and offer no fix
    #[arg(long)]
    pub no_search: bool,
    /// Reads the design with one line changed, and gives only the verdict
    #[arg(long, hide = true, value_parser = |text: &str| serde_json::from_str::<Fix>(text))]
    pub with_fix: Option<Fix>,
}

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Many runs")]
pub struct ClassOptions {
    /// Run again each time that you save a file, the last failure first
    #[arg(long, conflicts_with = "each")]
    pub watch: bool,
    /// Take each folder, .zip or source file in PATH as one student's submission
    #[arg(long, conflicts_with = "vcd")]
    pub each: bool,
    /// Write a table with one row per submission
    #[arg(long, value_name = "FILE", requires = "each")]
    pub csv: Option<PathBuf>,
    /// Where one of many runs leaves what it found
    #[arg(long, hide = true)]
    pub summary: Option<PathBuf>,
    /// The design is one submission of a class, and may use no file outside itself
    #[arg(long, hide = true)]
    pub submission: bool,
    /// The design is at these paths inside the submission
    #[arg(long, hide = true)]
    pub within: Vec<PathBuf>,
}

/// Which runs are traced whole, and where to.
#[derive(Clone)]
pub enum Waves {
    OnFailure,
    File(PathBuf),
    Folder(PathBuf),
}

impl CaseOptions {
    pub fn waves(&self) -> Waves {
        let names_file = |path: &PathBuf| {
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("vcd"))
                || is_fst(path)
                || path.starts_with("/dev") && !path.is_dir()
        };
        match self.vcd.clone() {
            Some(path) if names_file(&path) => Waves::File(path),
            Some(path) => Waves::Folder(path),
            None => Waves::OnFailure,
        }
    }
}

impl ModuleOptions {
    pub fn overrides(&self) -> Overrides {
        let clocks = self.clock.iter().filter(|line| line.port != "none").cloned();
        let resets = self.reset.iter().filter(|(line, _)| line.port != "none").cloned();
        Overrides {
            clocks: (!self.clock.is_empty()).then(|| clocks.collect()),
            resets: (!self.reset.is_empty()).then(|| resets.collect()),
        }
    }

    /// The name in the design under test of a port that the other side calls `name`.
    pub fn mapped<'a>(&'a self, name: &'a str) -> &'a str {
        self.map.iter().find(|pair| pair.0 == name).map_or(name, |pair| &pair.1)
    }
}

fn is_word(part: &str) -> bool {
    !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || "_'-".contains(c))
}

/// Both parts end up in generated code. So a value is a name or a number, or else it is put in
/// quotes, and then has nothing that could end them.
fn parameter(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, value)| is_word(name) && !value.is_empty());
    let (name, value) = parts.ok_or("expected a name and a value, such as WIDTH=224")?;
    let is_real = value.contains('.') && value.parse::<f64>().is_ok();
    if is_real || value.split("::").all(is_word) && !value.contains("--") {
        return Ok((name.into(), value.into()));
    }
    let inside = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(value);
    let is_plain = inside.chars().all(|c| matches!(c, ' '..='~') && c != '"' && c != '\\');
    is_plain
        .then(|| (name.into(), format!("\"{inside}\"")))
        .ok_or("text must be ASCII on one line, with no quote and no backslash in it")
}

fn printed(text: &str) -> Result<String, &'static str> {
    let is_line = !text.trim().is_empty() && !text.contains('\n');
    is_line.then(|| text.into()).ok_or("expected some text, on one line")
}

fn define(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    is_word(name)
        .then(|| (name.into(), value.into()))
        .ok_or("expected a name, such as DEBUG or WIDTH=8")
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let parts =
        text.split_once('=').filter(|(theirs, mine)| !theirs.is_empty() && !mine.is_empty());
    parts
        .map(|(theirs, mine)| (theirs.into(), mine.into()))
        .ok_or("expected two names, such as clock=clk")
}

fn line(text: &str) -> Result<Line, &'static str> {
    match text.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((port, bit)) => Ok(Line {
            port: port.into(),
            bit: Some(bit.parse().map_err(|_| "expected a port, or one bit of it such as KEY[0]")?),
        }),
        None => Ok(Line::whole(text)),
    }
}

fn reset(text: &str) -> Result<(Line, Option<bool>), &'static str> {
    match (text.strip_prefix(['!', '~']), text.split_once(['=', ':'])) {
        (Some(name), None) | (None, Some((name, "0" | "low"))) => Ok((line(name)?, Some(false))),
        (None, Some((name, "1" | "high"))) => Ok((line(name)?, Some(true))),
        (None, None) => Ok((line(text)?, None)),
        _ => Err("expected a port, perhaps with the level at which it acts, such as rst_n=0"),
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=86_400.0).contains(seconds))
        .ok_or("expected a number of seconds from 0 to 86400")
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("expected a number from 0 to 100")
}
