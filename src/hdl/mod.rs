//! Finds a user's design among their files, and writes it out for a simulator.
//!
//! Each language has a [`FrontEnd`]. `folder` lists the files and `top` picks the top module for all
//! of them, and `map` leads back from a simulator's message to the user's file and line.

mod archive;
mod folder;
pub mod interface;
mod list;
pub mod logisim;
mod map;
pub mod rows;
mod submission;
mod tables;
pub mod testbench;
mod top;
pub mod usage;
mod vendor;
pub mod verilog;
mod vhdl;

pub use archive::{is_archive, unpacked};
pub use folder::Folder;
pub use list::with_listed;
pub use map::SourceMap;
pub use submission::{Inputs, design_folder};
pub use tables::not_found;
pub use top::{Candidate, Wanted};
pub use verilog::{Expression, Shape, Signals};

use crate::report::{Place, Suspect};
use crate::verilated::PortInfo;
use crate::{Error, Result};
use std::path::{Path, PathBuf};

/// The file from which a design reads the program under test, whatever name it had for it.
pub const PROGRAM_FILE: &str = "cosim-program.txt";

/// What a copy from [`Sources::marked`] prints before the number of a statement that runs.
pub const REACHED: &str = "@cosim-reached ";

const FRONT_ENDS: [&dyn FrontEnd; 3] = [&verilog::Verilog, &vhdl::Vhdl, &logisim::Logisim];

/// One language.
trait FrontEnd {
    fn extensions(&self) -> &'static [&'static str];

    /// The top that fits `wanted` best. Choices that its author should know of go to `warnings`.
    fn find(
        &self,
        folder: &Folder,
        wanted: &Wanted,
        warnings: &mut Vec<String>,
    ) -> Result<Discovery>;
}

struct Discovery {
    /// Of the tops in two languages, the lower is taken.
    rank: top::Rank,
    sources: Result<Box<dyn Sources>>,
}

/// A top with all that it needs.
pub trait Sources: Send + Sync {
    fn top(&self) -> &Top;

    fn language(&self) -> Language;

    /// The drawing behind the design, if it is a circuit.
    fn schematic(&self) -> Option<&logisim::Schematic> {
        None
    }

    fn schematic_mut(&mut self) -> Option<&mut logisim::Schematic> {
        None
    }

    /// Its Verilog, which a circuit has too.
    fn verilog(&self) -> Option<&verilog::Modules> {
        None
    }

    /// The same, if the user wrote it.
    fn verilog_mut(&mut self) -> Option<&mut verilog::Modules> {
        None
    }

    /// Readies the `settings` of the top's parameters, and takes out those that it has applied itself.
    fn take_parameters(&mut self, _settings: &mut Vec<(String, String)>) -> Result<()> {
        Ok(())
    }

    /// The design as a testbench in `folder`. With `fail` texts, even none, it shows each check that runs.
    fn as_testbench(&self, _: &Folder, _fail: Option<&[String]>) -> Result<testbench::Testbench> {
        Err(Error::new("a testbench must be Verilog or VHDL"))
    }

    /// Finds the files that the design reads as it runs. Gives a line for each thing that it lacks.
    fn gather(&mut self, folder: &Folder) -> Result<Vec<String>>;

    /// The text for the simulator that follows the language's standard.
    fn standard(&self, variant: Variant) -> Flat;

    /// One line on the first part that no source defines and that a simulator's `message` names.
    fn undefined_in(&self, message: &str) -> Option<String>;

    /// The places where `x` or `z` can start, those that could only pass it on last.
    fn unknowns(&self) -> Vec<Suspect>;

    /// The assignments whose effect may depend on the order of events.
    fn races(&self) -> Vec<Suspect> {
        Vec::new()
    }

    /// Makes the top's ports plain vectors of bits. `run` gives what a design with no ports prints.
    fn flatten_ports(&mut self, _run: &dyn Fn(&Flat) -> Result<String>) -> Result<()> {
        Ok(())
    }

    fn usage(&self) -> usage::Usage;

    /// The statements whose coverage is counted.
    fn statements(&self) -> Vec<Place>;

    /// The design with the `chosen` statements marked. The list is in order.
    fn marked(&self, chosen: &[usize]) -> Box<dyn Sources>;

    /// The text for a synthesis tool.
    fn for_synthesis(&self) -> Flat {
        self.standard(Variant::AsWritten)
    }

    /// The same without the models of a vendor's parts, which that vendor's tool has itself.
    fn for_board(&self) -> Flat {
        self.for_synthesis()
    }

    /// Why a proof on the synthesised circuit would say nothing sure about this design.
    fn obstacle_to_proof(&self) -> Option<String>;
}

#[derive(Clone)]
pub struct Top {
    pub name: String,
    pub place: Place,
    /// As declared. A width of 0 is one that only a simulator can tell.
    pub ports: Vec<PortInfo>,
    pub parameters: Vec<String>,
    /// How many files the design has.
    pub files: usize,
    /// It is a Logisim circuit.
    pub is_drawn: bool,
}

impl Top {
    /// Its own spelling of the parameter `name`.
    pub fn parameter_called(&self, name: &str) -> Option<&str> {
        let names = || self.parameters.iter().map(String::as_str);
        names().find(|own| *own == name).or(names().find(|own| own.eq_ignore_ascii_case(name)))
    }

    /// Those of `settings` that it has a parameter for, in its own spelling.
    pub fn own_parameters(&self, settings: &[(String, String)]) -> Vec<(String, String)> {
        let own = |(name, value): &(String, String)| {
            Some((self.parameter_called(name)?.into(), value.clone()))
        };
        settings.iter().filter_map(own).collect()
    }

    /// Its name, place and size, for the first line of a report.
    pub fn title(&self) -> String {
        format!("`{}` ({}, {})", self.name, self.place, crate::report::plural(self.files, "file"))
    }
}

/// A design as one text.
pub struct Flat {
    pub language: Language,
    pub text: String,
    pub map: SourceMap,
    pub top: String,
    /// The ports to connect, for a simulator that does not tell them.
    pub ports: Vec<PortInfo>,
    /// Each file that the design reads, after the name by which it does so.
    pub tables: Vec<(String, PathBuf)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Verilog,
    SystemVerilog,
    Vhdl,
}

impl Language {
    /// The dialects to try, the likelier first. Verilog-2005 lets `byte` and `type` be names.
    pub fn dialects(self) -> [Self; 2] {
        [self, if self == Self::Verilog { Self::SystemVerilog } else { Self::Verilog }]
    }
}

/// The order in which a copy of the design takes the blocks that race at an edge.
#[derive(Clone, Copy)]
pub enum Order {
    ReadersFirst,
    /// One of [`Sources::races`] sets its variable before any other block runs.
    WriterFirst(usize),
    /// All of them do.
    Hostile,
}

/// A copy of the design, for an experiment.
#[derive(Clone, Copy)]
pub enum Variant {
    AsWritten,
    /// The first `count` of [`Sources::unknowns`] give zeros, or else ones.
    Known {
        count: usize,
        ones: bool,
    },
    /// Each register with no first value starts at 0, as on an FPGA.
    FromZeros,
    Reordered(Order),
}

fn runs_code(what: &str) -> String {
    format!("{what} would run code from outside the simulation, which cosim does not allow")
}

pub fn is_source(path: &Path) -> bool {
    FRONT_ENDS.iter().any(|language| folder::has_extension(path, language.extensions()))
}

/// The design in `folder`, in whichever language has the top that fits best. Files that a tool
/// generated count only if there are no others.
pub fn find(
    folder: &Folder,
    wanted: &Wanted,
    warnings: &mut Vec<String>,
) -> Result<Box<dyn Sources>> {
    let search = |folder: &Folder| {
        let present = FRONT_ENDS.iter().filter(|language| {
            folder.with_extension(language.extensions()).any(|file| folder.may_hold_top(file))
        });
        let searches = present.map(|language| {
            let mut own = Vec::new();
            (language.find(folder, wanted, &mut own), own)
        });
        searches
            .min_by_key(|(found, _)| (found.is_err(), found.as_ref().ok().map(|found| found.rank)))
    };
    let best = search(folder).or_else(|| search(&folder.with_generated()?));
    let (found, own) = best.ok_or_else(|| {
        Error::new(format_args!(
            "there is no Verilog (.v, .sv), VHDL (.vhd) or Logisim circuit (.circ) in {folder}"
        ))
    })?;
    warnings.extend(own);
    found?.sources
}
