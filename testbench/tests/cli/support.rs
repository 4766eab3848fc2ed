//! Runs the binary in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

pub struct Sandbox(TempDir);

/// How a command ended.
pub struct Ran {
    pub status: i32,
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `cosim` with `arguments`, split as a shell would, ready to start here.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_cosim"));
        command.current_dir(&self.0).args(shlex::split(arguments).unwrap());
        // The search takes seconds, and has tests of its own.
        command.env("COSIM_SEARCH_TIME", "0");
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.run_with_input(arguments, "")
    }

    pub fn run_with_input(&self, arguments: &str, input: impl Into<Vec<u8>>) -> Ran {
        Ran::of(
            assert_cmd::Command::from_std(self.command(arguments))
                .write_stdin(input)
                .output()
                .unwrap(),
        )
    }

    /// Copies the project's RTL to `rtl` here, for `--rtl rtl`, with `right` in `file` made `wrong`.
    pub fn break_rtl(&self, file: &str, right: &str, wrong: &str) -> &Self {
        let project = Path::new(env!("CARGO_MANIFEST_DIR"));
        for entry in walkdir::WalkDir::new(project.join("rtl"))
            .into_iter()
            .flatten()
            .filter(|e| e.file_type().is_file())
        {
            self.write(
                entry.path().strip_prefix(project).unwrap().to_str().unwrap(),
                fs::read(entry.path()).unwrap(),
            );
        }
        let file = format!("rtl/{file}");
        let text = self.read(&file);
        assert_eq!(text.matches(right).count(), 1, "{file} should have `{right}` once");
        self.write(&file, text.replace(right, wrong))
    }

    /// Each change of `signal`, such as `TOP.clk`, in the VCD `name`: picoseconds and the new value.
    pub fn changes(&self, name: &str, signal: &str) -> Vec<(u64, u64)> {
        let mut waves = wellen::simple::read(self.path(name)).unwrap();
        let hierarchy = waves.hierarchy();
        let timescale = hierarchy.timescale().unwrap();
        assert_eq!((timescale.factor, timescale.unit), (1, wellen::TimescaleUnit::PicoSeconds));
        let path: Vec<_> = signal.split('.').collect();
        let (last, scopes) = path.split_last().unwrap();
        let reference = hierarchy
            [hierarchy.lookup_var(scopes, last).expect("the VCD has the signal")]
        .signal_ref();
        waves.load_signals(&[reference]);
        let change = |(index, value): (u32, wellen::SignalValue)| {
            Some((
                waves.time_table()[index as usize],
                u64::from_str_radix(&value.to_bit_string()?, 2).ok()?,
            ))
        };
        waves.get_signal(reference).unwrap().iter_changes().filter_map(change).collect()
    }

    /// Runs the command that `report` says repeats its failure.
    pub fn repeat(&self, report: &str) -> Ran {
        let command = report.lines().find_map(|line| line.trim().strip_prefix("repeat: cosim "));
        self.run(command.expect("the report has a command"))
    }
}

impl Ran {
    pub fn of(output: std::process::Output) -> Self {
        let [stdout, stderr]: [String; 2] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into());
        // These lines come only on a slow machine, or on one with an old kernel.
        let is_usual = |line: &&str| !line.starts_with("progress: ") && !line.contains("Landlock");
        let stderr = stderr.split_inclusive('\n').filter(is_usual).collect();
        Self {
            status: output.status.code().expect("no signal ends it"),
            bytes: output.stdout,
            stdout,
            stderr,
        }
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts exit status 2, with a message that has `cause`.
    #[track_caller]
    pub fn refused(self, cause: &str) -> Self {
        assert!(self.stderr.contains(cause), "expected `{cause}` in:\n{}", self.stderr);
        self.exits(2)
    }
}

#[track_caller]
pub fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "expected `{part}` in:\n{text}");
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The first failure in the JSON that `ran` printed.
#[track_caller]
pub fn failure(ran: &Ran) -> serde_json::Value {
    let report: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    let mut failures =
        report["cases"].as_array().unwrap().iter().filter_map(|case| case.get("failure"));
    failures.next().expect("a case has failed").clone()
}

/// The path of outside test data, in the folder that `COSIM_DATA` names.
pub fn outside_data(name: &str) -> PathBuf {
    std::path::absolute(Path::new(&std::env::var_os("COSIM_DATA").unwrap()).join(name)).unwrap()
}
