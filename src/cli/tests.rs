//! A request, written as words and parsed again, is the same request.

use super::{Cli, Command};
use crate::request::Request;
use clap::{CommandFactory, Parser};
use std::ffi::OsString;

fn request(words: Vec<OsString>) -> Request {
    match Cli::try_parse_from(["cosim".into()].into_iter().chain(words)).unwrap().command {
        Command::Check(args) => args.request().unwrap(),
        Command::Diff(args) => args.request().unwrap(),
        Command::Table(args) => args.request().unwrap(),
        Command::Testbench(args) => args.request().unwrap(),
        Command::Test(args) => args.request(),
        Command::Run(args) => args.request(),
        Command::Fuzz(args) => args.request(),
        Command::Exec(args) => args.request(),
        _ => unreachable!(),
    }
}

/// So an option that is added cannot be lost on the way to a child process or to `repeat:`.
#[test]
fn every_option_is_written_back() {
    let fix = r#"{"file":"m.v","line":1,"old":"a","new":"b"}"#;
    let own = ["check p4-2022 m", "diff r m", "table m t", "testbench t m", "test a"];
    for start in own.into_iter().chain(["run t", "fuzz router", "exec acc8 i"]) {
        let cli = Cli::command();
        let command = cli.find_subcommand(start.split(' ').next().unwrap()).unwrap();
        // The first only says when to stop, and a module has no use for the second.
        let is_module = start.starts_with(['d', 't']);
        let is_kept = |name| name != "fail-fast" && !(name == "max-cycles" && is_module);
        let options =
            command.get_arguments().filter(|option| option.get_long().is_some_and(is_kept));
        for option in options {
            let name = format!("--{}", option.get_long().unwrap());
            let (value, needs) = match &*name {
                "--param" | "--define" | "--map" | "--reset" => ("a=0", ""),
                "--sim" if start.starts_with(['r', 'f', 'e']) => ("icarus", "--rtl r"),
                "--sim" => ("icarus", ""),
                "--coverage" => ("c", "--rtl r"),
                "--baud" | "--raw" => ("9600", "--port p"),
                "--vcd" | "--max-cycles" if start.starts_with("testbench") => continue,
                "--csv" if start != "test a" => ("c", "--each"),
                "--shard" => ("2/3", ""),
                "--design" => ("acc8", ""),
                "--with-fix" => (fix, ""),
                "--assume" | "--case" => ("-a", ""),
                _ => ("7", ""),
            };
            let value = Some(value).filter(|_| option.get_action().takes_values());
            let given =
                start.split(' ').chain(needs.split_whitespace()).chain([&*name]).chain(value);
            let written = request(given.map(Into::into).collect()).words();
            let text = written.0.join(" ".as_ref()).to_string_lossy().replace(" -o ", " --output ");
            let has = |joint| {
                text.contains(&value.map_or(name.clone(), |value| format!("{name}{joint}{value}")))
            };
            assert!(has(" ") || has("="), "{name} is lost in: {text}");
            assert_eq!(request(written.0.clone()).words().0, written.0);
        }
    }
}
