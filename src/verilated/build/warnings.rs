//! What the user of a model should know: Verilator's warnings, and what is left unbound or untraced.

use super::Recipe;
use super::generated::Generated;
use super::members::{Member, verilog_name};
use std::collections::BTreeSet;
use std::path::Path;

/// Waves hold a memory of up to this many words.
pub const TRACED_WORDS: usize = 4096;
/// Cargo shows this many warnings for each model. The rest go to a file.
const SHOWN: usize = 10;

/// The warnings, a line each. `log` is what Verilator printed.
pub fn of(recipe: &Recipe, generated: &Generated, log: &str) -> String {
    let unbound = generated.port_lines().filter(|line| Member::parse(line).is_none()).map(|line| {
        let name = line.rsplit('&').next().unwrap_or(line).trim_end_matches(';');
        format!("the port `{}` has no field, since it is not a vector of bits", verilog_name(name))
    });

    let has_own_limit = recipe.flags.iter().any(|flag| flag.ends_with("-trace-max-array"));
    let members =
        generated.headers.values().flat_map(|text| text.lines()).filter_map(Member::parse);
    let untraced = members.filter(|member| {
        recipe.full_waves
            && !has_own_limit
            && member.words() > TRACED_WORDS
            && !member.name.contains("__V")
    });
    let untraced = untraced.map(|member| {
        let name = member.name.replace("__PVT__", "").replace("__DOT__", ".");
        format!(
            "waves leave out the memory `{name}`, which has more than {TRACED_WORDS} words; to set \
             the limit, add .flag(\"--trace-max-array\").flag(\"{}\") to the recipe",
            member.words()
        )
    });

    let verilators = log.lines().filter(|line| line.starts_with("%Warning")).map(Into::into);
    let lines = unbound.chain(untraced.collect::<BTreeSet<_>>()).chain(verilators);
    lines.map(|line| line + "\n").collect()
}

/// Passes `warnings` on to Cargo.
pub fn show(recipe: &Recipe, warnings: &str, out_dir: &Path) {
    let name = &recipe.name;
    for line in warnings.lines().take(SHOWN) {
        println!("cargo::warning={name}: {line}");
    }
    let count = warnings.lines().count();
    let path = out_dir.join(format!("{name}.warnings.txt"));
    if count > SHOWN && std::fs::write(&path, warnings).is_ok() {
        println!("cargo::warning={name}: all {count} warnings are in {}", path.display());
    }
}
