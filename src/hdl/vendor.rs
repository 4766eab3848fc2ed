//! What FPGA tools leave in a project: netlists, stubs and cores.

use super::Folder;
use std::io::Read;
use std::path::Path;

/// Vivado names its working folders after the project, with these extensions.
const WORKING_FOLDERS: [&str; 6] = ["sim", "runs", "gen", "cache", "ip_user_files", "hw"];
const NAME_ENDINGS: [&str; 8] = [
    "_primary",
    "_sim_netlist",
    "_func_synth",
    "_time_synth",
    "_func_impl",
    "_time_impl",
    "_timesim",
    "_bb",
];
/// What Vivado, ISE, Quartus and ModelSim write at the top of a file.
const HEADINGS: [&str; 7] = [
    ": write_verilog",
    ": write_vhdl",
    "Application: netgen",
    "PROGRAM \"Quartus",
    "verilog.vl_types",
    "netlist is a functional simulation",
    "netlist is a verification model",
];
/// Files that describe a core, from which the vendor's tool makes its source.
pub const CORE_EXTENSIONS: &[&str] = &["xci", "xco", "ngc", "qip", "qsys", "ip", "ipx", "dcp"];

/// The starts of the names of primitives and cores, in lower case.
const PRIMITIVES: [(&str, &str); 3] = [
    (
        "Xilinx",
        "ramb ram16x ram32 ram64 ram128x rom16x rom32x srl16 srlc bufg ibuf obuf iobuf dcm_ mmcme plle pll_ \
        dsp48 fdre fdce fdse fdpe lut1 lut2 lut3 lut4 lut5 lut6 carry4 xpm_ blk_mem_gen dist_mem_gen fifo_generator \
        clk_wiz mult_gen div_gen c_addsub ila_ vio_",
    ),
    (
        "Intel",
        "altsyncram altpll altera_ altmult altshift altddio lpm_ scfifo dcfifo cyclone dffeas",
    ),
    ("Lattice", "sb_ram sb_pll sb_io sb_gb sb_spram sb_mac sb_hfosc sb_lut ehxpll dp16kd"),
];

/// Whether a tool wrote the file at `path`, which is `relative` to a folder that the user named.
pub fn is_generated(path: &Path, relative: &Path) -> bool {
    let is_working = |folder: &Path| {
        folder.extension().is_some_and(|end| WORKING_FOLDERS.iter().any(|known| end == *known))
    };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut heading = Vec::new();
    let _ = std::fs::File::open(path).and_then(|file| file.take(2048).read_to_end(&mut heading));
    let heading = String::from_utf8_lossy(&heading);
    relative.ancestors().skip(1).any(is_working)
        || NAME_ENDINGS.iter().any(|ending| stem.ends_with(ending))
        || HEADINGS.iter().any(|sign| heading.contains(sign))
}

/// What `name` is, if it is a vendor's.
fn core(name: &str, folder: &Folder) -> Option<String> {
    let lower = name.to_lowercase();
    let maker = PRIMITIVES
        .iter()
        .find(|(_, starts)| starts.split(' ').any(|start| lower.starts_with(start)));
    let made = maker.map(|(maker, _)| format!("a core or primitive from {maker}"));
    made.or_else(|| folder.has_core(&lower).then(|| "a core that a vendor's tool generates".into()))
}

pub fn is_core(name: &str, folder: &Folder) -> bool {
    core(name, folder).is_some()
}

/// One line on the `kind` of unit (a module, an entity) called `name`, which no source defines.
pub fn undefined(kind: &str, name: &str, folder: &Folder) -> String {
    match core(name, folder) {
        Some(what) => format!(
            "`{name}` is {what}, which cosim cannot simulate; put a plain {kind} of that name in the folder"
        ),
        None => format!("no file defines the {kind} `{name}`"),
    }
}
