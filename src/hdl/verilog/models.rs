//! The models of iCE40, ECP5 and Xilinx primitives that come with Yosys.

use super::lex::Token;
use crate::hdl::folder::File;
use crate::verilated::build::toolchain::locate;

const FAMILIES: [&str; 4] =
    ["ice40/cells_sim.v", "ecp5/cells_sim.v", "lattice/cells_sim_ecp5.v", "xilinx/cells_sim.v"];

/// The files of the families that have one of the modules `names`.
pub fn defining(names: &[String]) -> Vec<File> {
    // A student's missing `mux` or `adder` is no primitive.
    let names: Vec<_> = names.iter().filter(|name| !name.contains(char::is_lowercase)).collect();
    let program = locate("yosys".as_ref()).and_then(|program| program.canonicalize().ok());
    let home = program.and_then(|program| Some(program.parent()?.parent()?.join("share/yosys")));
    let Some(home) = home.filter(|_| !names.is_empty()) else { return Vec::new() };
    let is_wanted = |line: &str| {
        let name = line.strip_prefix("module ").and_then(|rest| rest.split([' ', '(', '#']).next());
        name.is_some_and(|name| names.iter().any(|own| *own == name))
    };
    let has_ecp5 = home.join(FAMILIES[1]).exists();
    let families = FAMILIES.iter().filter(|name| !(has_ecp5 && name.starts_with("lattice")));
    let paths = families.map(|name| home.join(name));
    let paths = paths
        .filter(|path| std::fs::read_to_string(path).is_ok_and(|it| it.lines().any(is_wanted)));
    paths.map(|path| File { path, given: false, spare: true, is_model: true }).collect()
}

/// The modules among `tokens` that do something, less their timing, which no simulator here reads.
/// Many others are empty, and would make a right design fail.
pub fn behaviour(tokens: &[Token]) -> Vec<Token> {
    let mut result = Vec::new();
    for part in tokens.split_inclusive(|token| token.is("endmodule")) {
        let Some(start) = part.iter().position(|token| token.is("module")) else { continue };
        let mut is_timing = false;
        let mut module = part[start..].to_vec();
        module.retain(|token| {
            let was_timing = is_timing;
            is_timing = token.is("specify") || is_timing && !token.is("endspecify");
            !was_timing && !is_timing
        });
        let acts = |pair: &[Token]| {
            pair[0].is("assign") || pair[0].is("always") || pair[0].is("(") && pair[1].is(".")
        };
        if module.windows(2).any(acts) {
            result.extend(module);
        }
    }
    result
}
