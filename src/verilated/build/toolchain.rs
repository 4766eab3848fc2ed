//! Runs Verilator and the C++ compiler, through the cache.

use super::cache::{Cache, key};
use super::members::{self, PortInfo};
use super::verilate::{Verilated, verilate};
use super::{Recipe, cannot, glue};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const HEADER: &str = include_str!("../cpp/cosim.h");
const RUNTIME: &str = include_str!("../cpp/runtime.cpp");
/// The code that shapes a model is part of the model's key.
const GENERATORS: &str = concat!(
    include_str!("code.rs"),
    include_str!("exposed.rs"),
    include_str!("generated.rs"),
    include_str!("glue.rs"),
    include_str!("members.rs"),
    include_str!("repairs.rs"),
    include_str!("resets.rs"),
    include_str!("schedule.rs"),
    include_str!("verilate.rs"),
    include_str!("warnings.rs"),
);

/// A vector load of registers that the last cycle stored one by one would stall.
const COMPILER_FLAGS: &str =
    "-std=c++17 -w -fvisibility=hidden -fno-stack-protector -fno-tree-slp-vectorize";

/// The compiler would take minutes to optimise more C++ than this in full.
const MOST_OPTIMISED: usize = 2 << 20;

const BUILDS_WITH_PLAIN_HEADER: usize = 4;

const HOW_TO_INSTALL: &str = "Install Verilator 5 (Debian, Ubuntu: `apt install verilator`; Fedora: \
    `dnf install verilator`; macOS: `brew install verilator`), or set VERILATOR to its path.";

/// Runs a tool to its end: what it printed, which on failure is the error.
pub type Runner = Box<dyn Fn(&mut Command) -> Result<String, String> + Send + Sync>;

pub struct Toolchain {
    pub run: Runner,
    verilator: PathBuf,
    includes: PathBuf,
    compiler: cc::Tool,
    /// Changes whenever a tool, a compiler flag or the shared C++ does.
    pub identity: String,
    pub cache: Cache,
}

/// A model in the cache.
pub struct Compiled {
    #[cfg_attr(not(feature = "designs"), allow(dead_code))]
    pub key: String,
    /// The ports, as [`port_list`] reads them.
    pub port_table: String,
    pub sources: Vec<PathBuf>,
    /// A line each.
    pub warnings: String,
    folder: PathBuf,
}

impl Compiled {
    /// See `Generated::work`.
    #[cfg_attr(not(feature = "designs"), allow(dead_code))]
    pub fn work(&self) -> u64 {
        let text = fs::read_to_string(self.folder.join("work")).unwrap_or_default();
        text.parse().unwrap_or(0)
    }

    pub fn object(&self) -> PathBuf {
        self.folder.join("model.o")
    }
}

impl Toolchain {
    pub fn find(target: &str, default_cache: &Path) -> Result<Self, String> {
        let name =
            env::var_os("VERILATOR").filter(|name| !name.is_empty()).unwrap_or("verilator".into());
        let verilator = locate(Path::new(&name))
            .ok_or_else(|| format!("cannot find `{}`.\n{HOW_TO_INSTALL}", name.display()))?;
        let root = run(Command::new(&verilator).args(["--getenv", "VERILATOR_ROOT"]))?;
        let includes = Path::new(root.lines().next().unwrap_or_default().trim()).join("include");
        // Not every build knows its version number, so look for a file that came with version 5.
        let marker = includes.join("verilated_timing.h");
        let installed = fs::metadata(&marker).and_then(|data| data.modified());
        let installed = installed.map_err(|_| {
            format!("{} is older than version 5.\n{HOW_TO_INSTALL}", verilator.display())
        })?;

        let mut settings = cc::Build::new();
        settings.cpp(true).target(target).opt_level(3).debug(false).pic(true).warnings(false);
        settings.host(
            &env::var("HOST")
                .ok()
                .filter(|_| env::var_os("OUT_DIR").is_some())
                .unwrap_or(target.into()),
        );
        settings.inherit_rustflags(false).cargo_metadata(false).cargo_warnings(false);
        let compiler = settings.try_get_compiler().map_err(|e| e.to_string())?;
        let version = run(compiler.to_command().arg("--version")).map_err(|cause| {
            format!("{cause}\nInstall a C++ compiler (Debian, Ubuntu: `apt install g++`).")
        })?;

        let tools = format!("{includes:?} {installed:?} {version} {:?}", compiler.args());
        let identity = key(&[&tools, COMPILER_FLAGS, HEADER, RUNTIME].map(str::as_bytes));
        let cache = Cache::open(default_cache)?;
        Ok(Self { run: Box::new(run), verilator, includes, compiler, identity, cache })
    }

    pub fn verilator(&self) -> &Path {
        &self.verilator
    }

    /// The C++ compiler, with the flags that all objects share.
    pub fn compiler(&self) -> Command {
        let mut command = self.compiler.to_command();
        command.args(COMPILER_FLAGS.split(' '));
        command.arg("-I").arg(&self.includes).arg("-I").arg(self.includes.join("vltstd"));
        command
    }

    /// The libraries that a model needs besides C++'s own. Clang leaves some atomics to one.
    pub fn libraries(&self) -> impl Iterator<Item = &'static str> {
        (self.compiler.is_like_clang() && cfg!(target_os = "linux")).then_some("atomic").into_iter()
    }

    /// The object file of Verilator's runtime.
    pub fn runtime(&self) -> Result<PathBuf, String> {
        let folder = self.cache.entry(&format!("runtime-{}", self.identity), |folder| {
            write(&folder.join("cosim.h"), HEADER)?;
            write(&folder.join("runtime.cpp"), RUNTIME)?;
            (self.run)(self.compiler().args(["-O2", "-c", "runtime.cpp"]).current_dir(folder))
                .map(drop)
        })?;
        Ok(folder.join("runtime.o"))
    }

    /// Takes `object` as the runtime, if tools of this very `identity` compiled it.
    #[cfg_attr(not(feature = "designs"), allow(dead_code))]
    pub fn adopt_runtime(&self, identity: &str, object: &[u8]) -> Result<(), String> {
        let fill = |folder: &Path| {
            fs::write(folder.join("runtime.o"), object).map_err(|e| cannot("write to", folder, e))
        };
        (identity == self.identity)
            .then(|| self.cache.entry(&format!("runtime-{identity}"), fill))
            .transpose()
            .map(drop)
    }

    /// The shared header. Its precompiled form takes as long to make as it saves in several builds,
    /// so the first few get a plain copy in `scratch`.
    fn header(&self, scratch: &Path) -> Result<PathBuf, String> {
        let key = format!("header-{}", self.identity);
        let builds = self.cache.hint(&key).unwrap_or_default();
        if builds.len() < BUILDS_WITH_PLAIN_HEADER && self.cache.find(&key).is_none() {
            self.cache.set_hint(&key, &format!("{builds}+"))?;
            return write(&scratch.join("cosim.h"), HEADER).map(|()| scratch.join("cosim.h"));
        }
        let folder = self.cache.entry(&key, |folder| {
            write(&folder.join("cosim.h"), HEADER)?;
            if self.compiler.is_like_gnu() {
                (self.run)(
                    self.compiler().args(["-x", "c++-header", "cosim.h"]).current_dir(folder),
                )?;
            }
            Ok(())
        })?;
        Ok(folder.join("cosim.h"))
    }

    /// The model of `recipe`, with the entry point `symbol`; compiled only if the cache lacks it.
    pub fn model(&self, recipe: &Recipe, symbol: &str) -> Result<Compiled, String> {
        let described = format!("{recipe:?}");
        let recipe_key = key(&[&self.identity, GENERATORS, &described, symbol].map(str::as_bytes));
        let compiled = |folder: PathBuf, key, sources, warnings| {
            let port_table = fs::read_to_string(folder.join("ports.h"))
                .map_err(|e| cannot("read", &folder, e))?;
            Ok(Compiled { key, port_table, sources, warnings, folder })
        };

        // Only Verilator knows which files a model reads. If those of last time are unchanged, so is the list.
        let hint = self.cache.hint(&recipe_key).unwrap_or_default();
        let (hint, warnings) = hint.split_once("\n\n").unwrap_or_default();
        if let [content, key, listed @ ..] = &hint.lines().collect::<Vec<_>>()[..] {
            let sources: Vec<_> = listed.iter().map(PathBuf::from).collect();
            if *content == content_key(recipe, &sources)
                && let Some(folder) = self.cache.find(key)
            {
                return compiled(folder, key.to_string(), sources, warnings.into());
            }
        }

        let mut draft = self.cache.draft()?;
        // Verilator takes a `$` in a path for an environment variable.
        if draft.path().as_os_str().as_encoded_bytes().contains(&b'$') {
            draft = tempfile::tempdir().map_err(|e| cannot("write to", &env::temp_dir(), e))?;
        }
        let Verilated { generated, exposed, output, warnings } =
            verilate(self, recipe, symbol, draft.path())?;
        let content = content_key(recipe, &generated.sources);
        // Keyed by the C++, so an edit in a branch that this model leaves out compiles nothing.
        let unit = glue::cpp(recipe, &generated, &exposed, symbol);
        let key = key(&[&self.identity, &unit, &generated.digest].map(|part| part.as_bytes()));
        let folder = self.cache.entry(&key, |folder| {
            write(&folder.join("ports.h"), &generated.port_table())?;
            write(&output.join("model.cpp"), &unit)?;
            write(&folder.join("work"), &generated.work().to_string())?;
            let mut compiler = self.compiler();
            let size: usize = generated.logic().map(str::len).sum();
            compiler.args((recipe.inline.is_some() && size > MOST_OPTIMISED).then_some("-Og"));
            compiler.arg("-include").arg(self.header(&output)?).args(["-c", "model.cpp", "-o"]);
            (self.run)(compiler.arg(folder.join("model.o")).current_dir(&output)).map(drop)
        })?;
        let listed: String =
            generated.sources.iter().map(|path| format!("{}\n", path.display())).collect();
        self.cache.set_hint(&recipe_key, &format!("{content}\n{key}\n{listed}\n{warnings}"))?;
        compiled(folder, key, generated.sources, warnings)
    }
}

#[cfg_attr(not(feature = "designs"), allow(dead_code))]
pub fn port_list(header: &str) -> Vec<PortInfo> {
    members::ports(header).into_iter().map(|(port, _)| port).collect()
}

/// Covers each source's bytes, and which folders hold a file of its name: a new one could hide it.
fn content_key(recipe: &Recipe, sources: &[PathBuf]) -> String {
    let mut parts: Vec<Vec<u8>> = Vec::new();
    for source in sources {
        let name = source.file_name().unwrap_or_default();
        parts.push(recipe.searched().map(|folder| folder.join(name).exists().into()).collect());
        parts.push(fs::read(source).unwrap_or_else(|e| e.to_string().into()));
    }
    key(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

pub fn locate(program: &Path) -> Option<PathBuf> {
    if program.components().count() > 1 {
        return std::path::absolute(program).ok().filter(|path| path.is_file());
    }
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(program))
        .find(|path| path.is_file())
}

/// The [`Runner`] of a build script, which waits as long as it takes.
fn run(command: &mut Command) -> Result<String, String> {
    let program = PathBuf::from(command.get_program());
    let output = command.stdin(Stdio::null()).output().map_err(|e| cannot("run", &program, e))?;
    if !output.status.success() {
        let log = String::from_utf8_lossy(&output.stderr);
        return Err(format!(
            "{} failed ({}):\n{}",
            program.display(),
            output.status,
            log.trim_end()
        ));
    }
    Ok(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

pub fn write(path: &Path, text: &str) -> Result<(), String> {
    fs::write(path, text).map_err(|e| cannot("write", path, e))
}
