//! The command line. Each command works through the table of designs, and names none itself.

mod asm;
mod backend;
mod board;
mod check;
mod class;
mod convert;
mod design_name;
mod design_options;
mod diff;
mod doctor;
mod exec;
mod fuzz;
mod list;
mod ports;
mod run;
mod table;
mod test;
mod testbench;
#[cfg(test)]
mod tests;
mod unlzw;
mod user_design;
mod watch;
mod wrap;

use crate::check::specified::Preset;
use crate::formats::in_use;
use crate::formats::output::Output;
use crate::harness::INTERRUPTED;
use crate::report::Reporter;
use crate::request::{Request, Waves};
use crate::testbench::{catalog, mips, ported};
use crate::{Error, Result};
use anstyle::AnsiColor;
use clap::{CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use std::sync::LazyLock;
use std::sync::atomic::Ordering;
use std::time::Duration;

const EXIT_MISMATCH: u8 = 1;
const EXIT_ERROR: u8 = 2;
const EXIT_INTERRUPTED: u8 = 130;

/// Each kind of design that `cosim check` knows has a line here.
static PRESETS: LazyLock<Vec<Preset>> = LazyLock::new(|| {
    let kinds = [
        ported::presets(), // the ports of a bundled design
        mips::presets(),   // a MIPS CPU of the course
    ];
    kinds.concat()
});

fn preset(name: &Path) -> Option<&'static Preset> {
    PRESETS.iter().find(|preset| name.as_os_str().eq_ignore_ascii_case(preset.name))
}

/// Fails now, and not after the run, if the file for waves is an input or another output.
fn reserve_waves(request: &Request) -> Result<()> {
    request.backend.rtl.as_deref().map_or(Ok(()), in_use::protect)?;
    if let Waves::File(path) = request.case.waves() { in_use::reserve(&path) } else { Ok(()) }
}

fn reporter(request: &Request) -> Result<Reporter> {
    reserve_waves(request)?;
    Reporter::new(request.batch.json, request.batch.junit.as_deref())
}

/// Is my RTL right, and if not, where does it first go wrong?
#[derive(Parser)]
#[command(
    name = "cosim",
    version,
    after_help = "\
Examples:
  cosim check path/to/cpu           find the bug in your own CPU
  cosim diff reference.v mine.v     compare any module with a reference
  cosim table mine.v tests.csv      check any module against a table
  cosim test                        run the tests of cosim.toml
  cosim run                         all bundled vectors
  cosim exec sha256 notes.txt       one input through the RTL
  cosim fuzz router --cases 10000   random cases

Exit status: 0 passed; 1 failed; 2 unchecked, as after bad usage, bad input, a limit or a missing tool."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Diff(diff::Args),
    Table(table::Args),
    Testbench(testbench::Args),
    Test(test::Args),
    Wrap(wrap::Args),
    List(list::Args),
    Run(run::Args),
    Exec(exec::Args),
    Fuzz(fuzz::Args),
    #[command(hide = true)]
    Worker,
    Convert(convert::Args),
    Asm(asm::AsmArgs),
    Disasm(asm::DisasmArgs),
    Unlzw(unlzw::Args),
    Board(board::Args),
    Ports(ports::Args),
    Doctor(doctor::Args),
    #[command(hide = true)]
    ManPages {
        folder: std::path::PathBuf,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  cosim completions bash > ~/.local/share/bash-completion/completions/cosim"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// The `cosim` program.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    // Once it has freed a large block, glibc keeps smaller ones for the next use. That saves the
    // page faults of each block of rows.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
    let _ = ctrlc::set_handler(|| {
        // Running cases notice this and clean up after themselves; a blocked read never would.
        INTERRUPTED.store(true, Ordering::Relaxed);
        std::thread::sleep(Duration::from_secs(1));
        std::process::exit(EXIT_INTERRUPTED.into());
    });
    let result = execute(command);
    crate::engine::sim::process::clear_up();
    match result {
        _ if INTERRUPTED.load(Ordering::Relaxed) => EXIT_INTERRUPTED.into(),
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => EXIT_MISMATCH.into(),
        Err(error) => {
            let style = AnsiColor::Red.on_default().bold();
            let _ = writeln!(anstream::stderr(), "{style}error:{style:#} {error}");
            EXIT_ERROR.into()
        }
    }
}

/// False if a design and its golden model disagree.
fn execute(command: Command) -> Result<bool> {
    match command {
        Command::List(args) => args.run(),
        Command::Run(args) => args.run(),
        Command::Exec(args) => args.run(),
        Command::Fuzz(args) => args.run(),
        Command::Check(args) => args.run(),
        Command::Diff(args) => args.run(),
        Command::Table(args) => args.run(),
        Command::Testbench(args) => args.run(),
        Command::Test(args) => args.run(),
        Command::Wrap(args) => args.run(),
        Command::Worker => serve_as_worker().map(|()| true),
        Command::Convert(args) => args.run(),
        Command::Asm(args) => args.run(),
        Command::Disasm(args) => args.run(),
        Command::Unlzw(args) => args.run(),
        Command::Board(args) => args.run(),
        Command::Ports(args) => args.run(),
        Command::Doctor(args) => args.run(),
        Command::ManPages { folder } => clap_mangen::generate_to(Cli::command(), &folder)
            .map(|()| true)
            .map_err(|e| Error::file("write to", &folder, e)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cosim", &mut script);
            Output::save("-".as_ref(), &script).map(|()| true)
        }
    }
}

fn serve_as_worker() -> Result<()> {
    crate::engine::sim::worker::serve(|order, rig, outbox| {
        let testbench = match preset(order.design.as_ref()).filter(|_| order.is_dut) {
            Some(preset) => preset.specification.testbench(),
            None => &*catalog().get(&order.design)?.design,
        };
        testbench.serve(&order.case, rig, outbox)
    })
}
