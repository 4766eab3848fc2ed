//! A model compiled while the program runs, and loaded as a shared library.

use super::build::Recipe;
use super::build::toolchain::{Runner, Toolchain, port_list};
use super::ffi::Instance;
use super::{Api, PortInfo};
use crate::verilated::{Engine, PowerUp, Rtl};
use crate::{Error, Result};
use std::path::{Path, PathBuf};

const ENTRY: &str = "cosim_loaded";
const LIBRARY_FILE: &str = "model.so";
const PORTS_FILE: &str = "ports.h";

pub struct Library {
    api: &'static Api,
    ports: Vec<PortInfo>,
}

/// Where this machine keeps what is compiled at run time.
pub fn cache_folder() -> PathBuf {
    let named = |variable| {
        std::env::var_os(variable).map(PathBuf::from).filter(|path| !path.as_os_str().is_empty())
    };
    let general = || named("XDG_CACHE_HOME").or_else(|| Some(named("HOME")?.join(".cache")));
    named("COSIM_CACHE")
        .unwrap_or_else(|| general().unwrap_or_else(std::env::temp_dir).join("cosim"))
}

/// A model that is ready to load.
#[derive(Debug)]
pub struct Built {
    /// For [`Library::open`].
    pub folder: PathBuf,
    pub ports: Vec<PortInfo>,
    /// The characters of C++ that one change of the inputs may run.
    pub work: u64,
}

/// Compiles models while the program runs.
pub struct Builder(Toolchain);

impl Builder {
    /// Finds the tools, which `run` will start.
    pub fn new(run: Runner) -> Result<Self> {
        let mut toolchain =
            Toolchain::find(env!("COSIM_TARGET"), &cache_folder()).map_err(Error::new)?;
        toolchain.run = run;
        let runtime = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));
        toolchain.adopt_runtime(env!("COSIM_TOOLCHAIN"), runtime).map_err(Error::new)?;
        Ok(Self(toolchain))
    }

    /// Builds `recipe` unless the cache has it.
    pub fn build(&self, recipe: &Recipe) -> Result<Built> {
        self.build_for(recipe, false)
    }

    /// Somebody waits for this build, so it has the fast path only for a model that is played `rows`.
    pub fn build_for(&self, recipe: &Recipe, rows: bool) -> Result<Built> {
        let mut recipe = recipe.clone();
        (recipe.full_waves, recipe.fast_path) = (false, rows);
        self.build_in_full(&recipe)
    }

    /// As [`Self::build`], with all that a build script would give the model.
    pub fn build_in_full(&self, recipe: &Recipe) -> Result<Built> {
        let toolchain = &self.0;
        let (runtime, model) = std::thread::scope(|scope| {
            let runtime = scope.spawn(|| toolchain.runtime());
            let model = toolchain.model(recipe, ENTRY);
            (runtime.join().expect("building the runtime does not panic"), model)
        });
        let runtime = runtime.map_err(Error::new)?;
        let model = model.map_err(Error::new)?;
        let folder = toolchain.cache.entry(&format!("loadable-{}", model.key), |folder| {
            let header = model.object().with_file_name(PORTS_FILE);
            std::fs::copy(header, folder.join(PORTS_FILE)).map_err(|e| e.to_string())?;
            let mut linker = toolchain.compiler();
            linker.args(["-shared", "-pthread", "-o"]).arg(folder.join(LIBRARY_FILE));
            linker
                .arg(model.object())
                .arg(runtime)
                .args(toolchain.libraries().map(|name| format!("-l{name}")));
            (toolchain.run)(&mut linker).map(drop)
        });
        let folder = folder.map_err(Error::new)?;
        Ok(Built { folder, ports: port_list(&model.port_table), work: model.work() })
    }
}

impl Library {
    /// Loads what a [`Builder`] left in `folder`, for the rest of the process.
    pub fn open(folder: &Path) -> Result<Self> {
        let header = std::fs::read_to_string(folder.join(PORTS_FILE));
        let header = header.map_err(|e| Error::file("read", folder, e))?;
        let ports = port_list(&header);
        // SAFETY: `build` made the library, whose one export is an entry point. It is never
        // unloaded, so its table lives for ever.
        let api = unsafe {
            let library =
                libloading::Library::new(folder.join(LIBRARY_FILE)).map_err(Error::new)?;
            let entry =
                Box::leak(Box::new(library)).get::<unsafe extern "C" fn() -> &'static Api>(ENTRY);
            entry.map_err(Error::new)?()
        };
        Ok(Self { api, ports })
    }
}

impl Rtl for Library {
    fn start(&self, power_up: &PowerUp) -> Result<Box<dyn Engine>> {
        // SAFETY: `ports` were read from the header of this very build.
        Ok(Box::new(unsafe { Instance::start(self.api, &self.ports, power_up) }?))
    }
}
