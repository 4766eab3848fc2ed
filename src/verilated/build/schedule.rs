//! The fast path: how much of Verilator's `eval` a model may leave out.
//!
//! A cycle always evaluates both edges of the clock, in the same order as `eval` would. What is
//! left out is bookkeeping, and logic that would only repeat itself, and only where every statement
//! around it is one that is known here.
//! The rest of the gain is the C++ compiler's, which sees a whole cycle in one function.

use super::code::{Code, is_in_name, leading_name, names, variables};
use std::collections::BTreeSet;

/// What `eval_step` may do, apart from calling the scheduler. None of it matters after power-up to
/// an untraced model on one thread that makes no objects.
const CHORES: [&str; 7] = [
    "vlSymsp->__Vm_activity=true",
    "vlSymsp->__Vm_deleter.deleteAll()",
    "if(VL_UNLIKELY(!vlSymsp->__Vm_didInit))",
    "vlSymsp->__Vm_didInit=true",
    "Verilated::mtaskId(0)",
    "Verilated::endOfThreadMTask(vlSymsp->__Vm_evalMsgQp)",
    "Verilated::endOfEval(vlSymsp->__Vm_evalMsgQp)",
];

/// All the names in Verilator 5.006's scheduler, for a design with no sampled values, no `$strobe`
/// and no further regions. The white space between two words is gone.
const PLAIN_SCHEDULER: &str = "if while any clear andNot set vlSelf VL_UNLIKELY VL_FATAL_MT CData \
    IData VlTriggerVec __VicoContinue __VicoIterCount __VicoTriggered __VactContinue \
    __VactIterCount __VactTriggered __VpreTriggered __VnbaContinue __VnbaIterCount __VnbaTriggered";
const PLAIN_REGIONS: [&str; 5] =
    ["eval_triggers__ico", "eval_ico", "eval_triggers__act", "eval_act", "eval_nba"];

/// C++ that defines `step<bool>(Root*)`, which does what `eval` does; or `None` if only `eval` will
/// do.
///
/// `step<true>` may only follow `step<false>`, with no change between them but to one of `clocks`.
pub fn step(code: &Code, source: &str, clocks: &[&str]) -> Option<String> {
    if !step_only_schedules(code) {
        return None;
    }
    let whole = || {
        format!(
            "template <bool>\nstatic inline void step(Root* root) {{ {}(root); }}\n",
            code.root_name("eval")
        )
    };
    Some(without_idle_loops(code, source, clocks).unwrap_or_else(whole))
}

fn step_only_schedules(code: &Code) -> bool {
    let calls = ["eval_static", "eval_initial", "eval_settle", "eval"]
        .map(|function| format!("{}(&(vlSymsp->TOP))", code.root_name(function)));
    let is_known = |statement: &str| {
        statement.is_empty() || CHORES.contains(&statement) || calls.iter().any(|c| c == statement)
    };
    code.root_body("eval").is_some()
        && code.step().is_some_and(|body| body.split([';', '{', '}']).all(is_known))
        && !code.bodies().any(|body| body.contains("VL_NEW("))
}

/// If the inputs settle in one pass and no logic lies between a register and a clock, each of the
/// scheduler's inner loops runs once. `source` is the C++ as Verilator wrote it.
fn without_idle_loops(code: &Code, source: &str, clocks: &[&str]) -> Option<String> {
    let regions = PLAIN_REGIONS.map(|function| code.root_name(function));
    let is_known = |name: &str| {
        PLAIN_SCHEDULER.split(' ').any(|known| known == name) || regions.iter().any(|r| r == name)
    };
    let scheduler = code.root_body("eval")?;
    let inputs_settle_at_once = code
        .root_body("eval_triggers__ico")
        .is_none_or(|body| body == "@__VicoTriggered.at(0U)=(0U==@__VicoIterCount);");
    let triggers = code.root_body("eval_triggers__act")?;
    // A second look for edges must find none, so it may do nothing but compare and remember.
    let only_compares = triggers.split_terminator(';').all(|statement| {
        ["@__VactTriggered.at(", "@__Vtrig"].iter().any(|start| statement.starts_with(start))
            && names(statement).all(|name| name == "at" || statement.contains(&format!("@{name}")))
    });
    let most_passes = scheduler.split_once("<__VnbaIterCount)")?.0.rsplit('(').next()?;
    let is_plain = names(scheduler).all(is_known)
        && inputs_settle_at_once
        && only_compares
        && !triggers.is_empty()
        && code.root_body("eval_act")?.is_empty();
    let give_up = source.lines().find(|line| line.ends_with("\"NBA region did not converge.\");"));
    let give_up = give_up.filter(|_| is_plain)?.trim();

    let [_, inputs, find_edges, _, clocked] = &regions;
    let settle = format!("root->__VicoTriggered.at(0) = true;\n    {inputs}(root);");
    let (inputs, after_edges) = match code.body(inputs) {
        // The scheduler's own counter is free here. It says that the inputs have settled.
        Some(body) if repeats_itself(code, body, clocks) => (
            format!(
                "if (!expectsEdge || !root->__VicoIterCount) {{ {settle} }}\n    \
                 root->__VicoIterCount = 1;"
            ),
            "\n    root->__VicoIterCount = 0;",
        ),
        Some(_) => (settle, ""),
        None => (String::new(), ""),
    };
    Some(format!(
        r#"static inline __attribute__((always_inline, flatten)) bool findEdges(Root* root) {{
    {find_edges}(root);
    return root->__VactTriggered.any();
}}

static inline __attribute__((always_inline)) void runClocked(Root* root) {{
    // Flag by flag: one wide load of bytes that were just stored would stall.
    for (size_t i = 0; i < sizeof root->__VactTriggered; ++i) {{
        root->__VnbaTriggered.at(i) = root->__VactTriggered.at(i);
    }}
    {clocked}(root);
}}

// Runs clocked logic until it causes no further edge.
static __attribute__((noinline)) void runPasses(Root* root, unsigned passes) {{
    do {{
        if (VL_UNLIKELY(passes++ > {most_passes})) {give_up}
        runClocked(root);
    }} while (findEdges(root));
}}

template <bool expectsEdge>
static inline __attribute__((always_inline)) void step(Root* root) {{
    {inputs}
    if (!findEdges(root)) return;
    if (expectsEdge) {{
        runClocked(root);
        if (!findEdges(root)) return;
    }}
    runPasses(root, expectsEdge);{after_edges}
}}
"#
    ))
}

/// Whether a second run of the logic after the inputs must give what the first did, whatever the
/// `clocks` do. It must if the logic only assigns, and reads no variable that it assigns later.
fn repeats_itself(code: &Code, region: &str, clocks: &[&str]) -> bool {
    let calls =
        region.strip_prefix("if(@__VicoTriggered.at(0U)){").and_then(|r| r.strip_suffix('}'));
    let body = |call: &str| match call.starts_with("@__Vm_traceActivity[") {
        true => Some(""),
        false => code.body(call.strip_suffix("(vlSelf)")?),
    };
    let logic =
        calls.and_then(|calls| calls.split_terminator(';').map(body).collect::<Option<String>>());
    let Some(logic) = logic else { return false };
    let is_call = |(at, _)| {
        let name = logic[..at].rsplit(|c| !is_in_name(c)).next().unwrap_or_default();
        !["", "if", "elseif"].contains(&name)
    };
    if logic.match_indices('(').any(is_call) || logic.contains("goto") {
        return false;
    }
    let mut read = BTreeSet::new();
    let assigns_only_unread = logic.split([';', '{', '}']).all(|statement| {
        let target = statement.strip_prefix('@').map(leading_name);
        read.extend(variables(statement).skip(usize::from(target.is_some())));
        target.is_none_or(|name| !read.contains(name))
    });
    assigns_only_unread && !clocks.iter().any(|clock| read.contains(clock))
}
