//! Repairs to the C++ of Verilator 5.006, each for a fault that gives wrong results.

use super::code::leading_name;
use std::collections::BTreeMap;

/// The new text of each of the `units` that needs a repair.
pub fn repaired(units: &BTreeMap<String, String>) -> Vec<(String, String)> {
    let settling = units.values().flat_map(|text| change_triggers(text, "__VicoTriggered"));
    let circular: Vec<_> = settling.map(|(_, signal)| signal).collect();
    let repair = |(name, text): (&String, &String)| {
        let new = with_loops_settled(with_own_flags_clear(text), &circular);
        (new != *text).then(|| (name.clone(), new))
    };
    units.iter().filter_map(repair).collect()
}

/// Verilator gives random first values to its own flags for `$strobe` and `$monitor`. Some
/// seeds would then print a line at power-up, or never print at all.
fn with_own_flags_clear(text: &str) -> String {
    let has_flag = |text: &str| text.contains("__Vstrobe") || text.contains("__Vmonitor");
    let clear = |line: &str| match line.split_once(" = VL_") {
        Some((flag, value)) if has_flag(flag) && value.contains("RAND_RESET") => {
            format!("{flag} = 0;\n")
        }
        _ => format!("{line}\n"),
    };
    if has_flag(text) { text.lines().map(clear).collect() } else { text.into() }
}

/// The flags of `vector` that are set when a signal changes, each with that signal.
fn change_triggers<'a>(text: &'a str, vector: &str) -> Vec<(String, &'a str)> {
    let start = format!("\n    vlSelf->{vector}.at(");
    let trigger = |statement: &'a str| {
        let (index, value) = statement.split_once(';')?.0.split_once(") = ")?;
        let is_change = value.contains("!=") && value.contains("__Vtrigrprev");
        let signal = leading_name(value.split_once("vlSelf->").filter(|_| is_change)?.1);
        Some((format!("vlSelf->{vector}.at({index})"), signal))
    };
    text.split(&start).skip(1).filter_map(trigger).collect()
}

/// A signal may feed itself, as the carries of an array multiplier do. When an input changes one
/// of these `circular` signals, Verilator notes the change but runs only some of the logic that reads
/// it. Here the change also counts in the next region of the schedule, which has all of that logic.
fn with_loops_settled(mut text: String, circular: &[&str]) -> String {
    let triggers = change_triggers(&text, "__VactTriggered").into_iter();
    let flags: Vec<_> =
        triggers.filter(|(_, signal)| circular.contains(signal)).map(|(flag, _)| flag).collect();
    let start = flags.last().and_then(|last| text.find(&format!("\n    {last} = ")));
    if let Some(end) = start.and_then(|start| Some(start + text[start..].find(';')? + 1)) {
        // The region of the inputs takes a second turn only after such a change.
        let turns = "vlSelf->__VicoIterCount";
        let flags = flags.join(" = ");
        text.insert_str(end, &format!("\n    if ({turns} > 1U) {turns} = {flags} = 1U;"));
    }
    text
}
