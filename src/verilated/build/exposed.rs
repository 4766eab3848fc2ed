//! The variables inside a design that a testbench may read and write.

use super::Recipe;
use super::code::leading_name;
use super::generated::Generated;
use super::glue::PADS;
use super::members::Member;
use std::collections::BTreeMap;

pub struct Exposed {
    /// From the top module down, without that module's name.
    pub path: String,
    /// Where it is in the model's table of modules.
    pub place: String,
    pub member: Member,
    /// The lowest index of an array with one dimension; or else 0.
    pub lowest: i32,
}

/// The last part of a path, by which Verilator picks variables in all modules.
fn variable_name(path: &str) -> &str {
    path.rsplit('.').next().unwrap_or(path)
}

/// A configuration file that keeps Verilator from optimising those variables away.
pub fn configuration(recipe: &Recipe) -> String {
    let line =
        |path: &String| format!("public_flat_rw -module \"*\" -var {:?}\n", variable_name(path));
    format!("`verilator_config\n{}", recipe.exposed.iter().map(line).collect::<String>())
}

/// Reads the calls by which the model registers its public variables. Verilator 5.006 cannot look
/// up an array of several dimensions by itself, but it writes that call too, as a comment.
pub fn find(generated: &Generated, recipe: &Recipe) -> Result<Vec<Exposed>, String> {
    let symbols = format!("{}__Syms", generated.class);
    let units = generated.units.iter().filter(|(name, _)| name.starts_with(&symbols));
    let mut scopes = BTreeMap::new();
    let mut found = Vec::new();
    let mut modules = BTreeMap::new();
    for line in units.flat_map(|(_, text)| text.lines()) {
        let line = line.trim().trim_start_matches("//UNSUP ");
        let (scope, Some(name)) = (leading_name(line), line.split('"').nth(1)) else { continue };
        if line.contains("VerilatedScope::SCOPE_") {
            scopes.insert(scope, name);
        } else if let Some((_, call)) = line.split_once("\", &(")
            && let Some((place, ranges)) = call.split_once(')')
            && let Some((module, variable)) = place.split_once('.')
            && let Some(scope) = scopes.get(scope).filter(|scope| **scope != "TOP")
        {
            let members = modules.entry(module).or_insert_with(|| members(generated, module));
            let Some(member) = members.get(variable).cloned() else { continue };
            let path = format!("{scope}.{name}");
            let outer = [PADS, &recipe.top].map(|module| format!("{module}."));
            let path =
                outer.iter().fold(&*path, |path, top| path.strip_prefix(top).unwrap_or(path));
            let lowest = lowest_index(&member, ranges, line.contains("__Vfinal"));
            found.push(Exposed { path: path.into(), place: place.into(), member, lowest });
        }
    }
    let is_found = |wanted: &&String| {
        let matches = |path: &str| path == *wanted || variable_name(path) == *wanted;
        wanted.contains(['*', '?']) || found.iter().any(|exposed| matches(&exposed.path))
    };
    match recipe.exposed.iter().find(|wanted| !is_found(wanted)) {
        Some(path) => Err(format!(
            "`{}` has no signal or memory `{path}` to expose. A path starts below the top module.",
            recipe.top
        )),
        None => Ok(found),
    }
}

/// The variables of the module instance that the table calls `instance`.
fn members(generated: &Generated, instance: &str) -> BTreeMap<String, Member> {
    let header = |class: &str| generated.headers.get(&format!("{class}.h")).map_or("", |text| text);
    let table = header(&format!("{}__Syms", generated.class));
    let declared = table.lines().find(|line| line.ends_with(&format!(" {instance};")));
    let class = leading_name(declared.unwrap_or_default().trim());
    let members = header(class).lines().filter_map(Member::parse);
    members.map(|member| (member.name.clone(), member)).collect()
}

/// The call ends with the bounds of each dimension. In its `old` form one number stands before
/// them and the packed ones come first; in its new form two numbers, and the unpacked ones.
fn lowest_index(member: &Member, ranges: &str, old: bool) -> i32 {
    let [length] = member.lengths[..] else { return 0 };
    let numbers = ranges.split([',', ')']).filter_map(|number| number.trim().parse::<i32>().ok());
    let bounds: Vec<_> = numbers.skip(if old { 1 } else { 2 }).collect();
    let pairs: Vec<_> = bounds.chunks_exact(2).collect();
    let mut likely = [usize::from(old), 0].into_iter().filter_map(|index| pairs.get(index));
    let pair = likely.find(|pair| pair[0].abs_diff(pair[1]) as usize + 1 == length);
    pair.map_or(0, |pair| pair[0].min(pair[1]))
}
