//! Makes the checks of a testbench visible, and keeps a submission from giving its own verdict.

use super::lex::{Bracketed, Kind, Token};
use super::rewrite::{Call, Edits, NOTHING, calls};
use super::syntax::{Arm, Body, Syntax, Trigger};
use crate::hdl::testbench::{SECRET, Sign, quote};
use std::collections::HashSet;

const ENDING: [&str; 3] = ["$finish", "$stop", "$exit"];
const FAILING: [&str; 2] = ["$error", "$fatal"];
/// The starts of the names of tasks that put text into the log.
const PRINTING: &str = "$display $write $strobe $monitor $fdisplay $fwrite $fstrobe $fmonitor $info \
    $warning $printtimescale $timeformat $fclose";
/// Each of these can change a testbench from inside the design.
const REACHING: &str = "force bind $root $unit $deposit $assertoff $assertkill";

fn print(sign: Sign) -> String {
    format!("$display(\"{}\");", sign.text())
}

/// The tokens of a submission's file. It prints nothing, and what could reach outside is a fault.
pub fn silenced(tokens: &[Token]) -> Vec<Token> {
    let code = Bracketed::new(tokens);
    let mut edits = Edits::default();
    let prints = |task: &str| PRINTING.split(' ').any(|start| task.starts_with(start));
    calls(&code)
        .filter(|call| prints(call.task))
        .for_each(|call| edits.replace(call.whole, NOTHING));
    let mut tokens = edits.apply(tokens);
    for token in &mut tokens {
        // All names of the testbench end with the secret, but for those that a simulator makes up.
        let name = token.text.trim_start_matches('\\');
        let is_made_up = name.starts_with("genblk") || name.starts_with("unnamedblk");
        let is_reaching = REACHING.split(' ').any(|word| token.is(word));
        // Icarus takes `\$display` for the task.
        if is_made_up || is_reaching || token.text.starts_with("\\$") {
            let cause =
                format!("a submission cannot use `{name}`, which could change the testbench");
            *token = token.replaced(Kind::Fault, &cause);
        }
    }
    tokens
}

/// The tokens of a teacher's testbench, with the secret added to each name by which a design could
/// reach into it: its modules, instances, blocks and tasks, and what stands outside its modules.
pub fn hidden(tokens: &[Token]) -> Vec<Token> {
    let Syntax { code, bodies } = &Syntax::new(tokens);
    let mut names = HashSet::new();
    for at in (1..tokens.len()).filter(|&at| code.kind(at) == Some(Kind::Word)) {
        let is_label =
            code.text(at - 1) == ":" && matches!(code.text(at.wrapping_sub(2)), "begin" | "fork");
        let is_unit = matches!(code.text(at - 1), "module" | "package" | "interface" | "program");
        let is_outer = matches!(code.text(at + 1), ";" | "=" | "," | "[")
            && (code.text(at - 1) == "]" || code.text(at + 1) != "[")
            && !matches!(code.text(at - 1), "." | "::")
            && code
                .kind(at - 1)
                .is_some_and(|kind| kind == Kind::Word || matches!(code.text(at - 1), "]" | ","))
            && !matches!(code.text(at), "return" | "break" | "continue")
            && !bodies.iter().any(|body| body.span.contains(&at));
        names.extend((is_label || is_unit || is_outer).then(|| code.text(at)));
    }
    let routines = (0..tokens.len()).filter(|&at| matches!(code.text(at), "task" | "function"));
    names.extend(routines.filter_map(|at| routine_name(code, at)).filter(|name| *name != "new"));
    let mut designs = HashSet::new();
    for instance in bodies.iter().flat_map(|body| &body.instances) {
        let words = code.level(instance.at + 1..instance.list);
        let name = words.filter(|&at| code.kind(at) == Some(Kind::Word)).last();
        let is_own = bodies.iter().any(|body| body.name == instance.module);
        if is_own { &mut names } else { &mut designs }.extend(name.map(|at| code.text(at)));
    }
    let mut result = tokens.to_vec();
    for at in (0..tokens.len()).filter(|&at| names.contains(code.text(at))) {
        // After a dot stands a port, or a part of the design, unless the path stays in the testbench.
        let steps = std::iter::successors(Some(at), |&at| {
            (at > 1 && code.text(at - 1) == ".").then(|| at - 2)
        });
        let is_foreign = steps
            .skip(1)
            .any(|step| designs.contains(code.text(step)) || matches!(code.text(step), "(" | ","));
        if !is_foreign {
            result[at].text = format!("{}{}", tokens[at].text, *SECRET).into();
        }
    }
    quoted(&result)
}

/// A simulator's own warnings may hold any text of the design's, so those of the testbench are marked.
fn quoted(tokens: &[Token]) -> Vec<Token> {
    let code = Bracketed::new(tokens);
    let mut edits = Edits::default();
    for call in calls(&code) {
        let name = call
            .task
            .strip_suffix(['b', 'h', 'o'])
            .filter(|_| call.task != "$info")
            .unwrap_or(call.task);
        let first = match name {
            "$display" | "$write" | "$strobe" | "$monitor" | "$info" => call.arguments.first(),
            "$fdisplay" | "$fwrite" => call.arguments.get(1),
            _ => None,
        };
        if let Some(first) = first {
            let quote = quote();
            edits.wrap(
                first.start..call.whole.end - 1,
                format!("\"{quote}\","),
                format!(",\"{quote}\""),
            );
        }
    }
    edits.apply(tokens)
}

fn routine_name<'a>(code: &Bracketed<'a>, keyword: usize) -> Option<&'a str> {
    let mut header = code.level(keyword..code.tokens.len());
    Some(code.text(header.find(|&at| matches!(code.text(at), "(" | ";"))? - 1))
}

/// The design with a [`Sign`] at each end of the simulation and, if the `fail` texts are given, at
/// each check. Also says whether the testbench has such an end.
pub fn with_signs(
    tokens: &[Token],
    is_design: &dyn Fn(&Token) -> bool,
    fail: Option<&[String]>,
) -> (Vec<Token>, bool) {
    let syntax = Syntax::new(tokens);
    let mut edits = Edits::default();
    for body in &syntax.bodies {
        let fail = fail.filter(|_| !is_design(&tokens[body.span.start]));
        mark_checks(&syntax.code, body, fail, &mut edits);
    }
    let tokens = mark_missing_files(&edits.apply(tokens));
    let Syntax { code, bodies } = Syntax::new(&tokens);
    let is_in_branch = |at: usize| {
        bodies.iter().any(|body| {
            let is_branch = |arm: &Arm| body.loop_at(head(arm)).is_none();
            body.arms.iter().any(|arm| arm.span.contains(&at) && is_branch(arm))
        })
    };
    let mut edits = Edits::default();
    let mut must_finish = false;
    for call in calls(&code).filter(|call| ENDING.contains(&call.task)) {
        let is_own = !is_design(&tokens[call.whole.start]);
        let sign = print(match is_own {
            true if call.task == "$stop" && is_in_branch(call.whole.start) => Sign::Stopped,
            true => Sign::Finished,
            false => Sign::CutShort,
        });
        must_finish |= is_own;
        if code.text(call.whole.end) == ";" {
            edits.replace(
                call.whole.start..call.whole.end + 1,
                format!("begin {sign} $finish; end"),
            );
        }
    }
    (edits.apply(&tokens), must_finish)
}

/// A testbench that gets no file may run no vector, and still say that all is well.
fn mark_missing_files(tokens: &[Token]) -> Vec<Token> {
    let Syntax { code, bodies } = &Syntax::new(tokens);
    let name = format!("opened{}", *SECRET);
    let mut edits = Edits::default();
    for body in bodies {
        let is_own = |call: &Call| call.task == "$fopen" && body.span.contains(&call.whole.start);
        let opens: Vec<_> = calls(code).filter(is_own).collect();
        let end = (body.span.start..tokens.len()).find(|&at| code.text(at) == "endmodule");
        let Some(end) = end.filter(|_| !opens.is_empty()) else { continue };
        opens.into_iter().for_each(|call| edits.wrap(call.whole, format!("{name}("), ")"));
        let sign = print(Sign::NoFile);
        edits.before(
            end,
            format!(
                "function integer {name}(input integer file); \
                begin if (file == 0) {sign} {name} = file; end endfunction"
            ),
        );
    }
    edits.apply(tokens)
}

/// The `if`, `case`, assertion or loop that an arm belongs to.
fn head(arm: &Arm) -> usize {
    arm.path.last().map_or(0, |step| step.0)
}

/// A check is an assertion, or an `if` or a `case` with a branch that reports a failure.
fn mark_checks(code: &Bracketed, body: &Body, fail: Option<&[String]>, edits: &mut Edits) {
    let is_loop = |arm: &Arm| body.loop_at(head(arm)).is_some();
    // Inner arms come first.
    let arm_at = |at: usize| body.arms.iter().find(|arm| arm.span.contains(&at) && !is_loop(arm));
    let reports = |&at: &usize| {
        let says = |text: &String| code.text(at).contains(text);
        FAILING.contains(&code.text(at))
            || code.kind(at) == Some(Kind::Text) && fail.unwrap_or_default().iter().any(says)
    };
    let reporting: Vec<_> = body.span.clone().filter(reports).collect();
    let always = reporting.iter().filter(|&&at| arm_at(at).is_none());
    let routines =
        always.filter_map(|&at| body.process_at(at)).filter(|it| it.trigger == Trigger::Call);
    let called = routines.filter_map(|routine| routine_name(code, routine.span.start));
    let places = called.flat_map(|name| body.mentions(name)).chain(&reporting);
    let checks: HashSet<_> = places.filter_map(|&at| arm_at(at)).map(head).collect();
    let sign = print(Sign::Checked);
    for arm in &body.arms {
        let is_assertion = matches!(code.text(head(arm)), "assert" | "assume");
        let is_else = code.text(arm.span.start - 1) == "else";
        let is_told =
            |at| FAILING.contains(&code.text(at)) || matches!(code.text(at), "$warning" | "$info");
        if is_assertion && is_else && !arm.span.clone().any(is_told) {
            edits.wrap(arm.span.clone(), "begin", "$error(\"an assertion has failed\"); end");
        }
        if fail.is_none() {
            continue;
        } else if is_assertion && is_else {
            let has_no_action = code.after(head(arm) + 1) == arm.span.start - 1;
            has_no_action.then(|| edits.before(arm.span.start - 1, &sign));
        } else if is_assertion || checks.contains(&head(arm)) {
            edits.wrap(arm.span.clone(), format!("begin {sign}"), "end");
            if code.text(head(arm)) == "if" && !is_else && code.text(arm.span.end) != "else" {
                edits.after(arm.span.end, format!("else {sign}"));
            }
        }
    }
}
