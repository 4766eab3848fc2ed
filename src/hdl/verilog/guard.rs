//! Keeps a stranger's Verilog from running code or writing files.

use super::lex::{Bracketed, Kind, Token};
use super::rewrite::{Call, Edits, NOTHING, calls};
use crate::hdl::runs_code;
use crate::{Error, Result};

/// The system tasks and functions that touch nothing but the simulation and files already open.
const HARMLESS: &str = "acos acosh asin asinh assertkill assertoff asserton atan atan2 atanh bits \
    bitstoreal bitstoshortreal cast ceil changed clog2 cos cosh countbits countones deposit dimensions \
    dist_chi_square dist_erlang dist_exponential dist_normal dist_poisson dist_t dist_uniform error \
    exit exp fatal fclose fell feof ferror fflush fgetc fgets finish floor fread fscanf fseek ftell \
    fullskew high hold hypot increment info isunbounded isunknown itor left ln log10 low monitoroff \
    monitoron nochange onehot onehot0 past period pow printtimescale psprintf random readmemb readmemh \
    realtime realtobits recovery recrem removal rewind right root rose rtoi sampled setup setuphold \
    sformat sformatf shortrealtobits signed sin sinh size skew sqrt sscanf stable stime stop tan tanh \
    test$plusargs time timeformat timeskew typename ungetc unit unpacked_dimensions unsigned urandom \
    urandom_range value$plusargs warning width";
/// These may also end in `b`, `o` or `h`.
const PRINTING: [&str; 9] = [
    "display", "write", "strobe", "monitor", "fdisplay", "fwrite", "fstrobe", "fmonitor", "swrite",
];

fn is_harmless(task: &str) -> bool {
    let name = &task[1..];
    let prints = [name, name.strip_suffix(['b', 'o', 'h']).unwrap_or(name)]
        .iter()
        .any(|name| PRINTING.contains(name));
    name.is_empty() || prints || HARMLESS.split(' ').any(|known| known == name)
}

/// What stands in for a call that would write a file or run a command, if it is one.
fn stand_in(code: &Bracketed, call: &Call) -> Option<&'static str> {
    let mode = call.arguments.get(1).map(|mode| code.spelled(mode.clone()));
    match (call.task, mode.as_deref()) {
        ("$fopen", None) => Some("$fopen(\"/dev/null\")"),
        ("$fopen", _) => Some("$fopen(\"/dev/null\", \"w\")"),
        ("$writememh" | "$writememb" | "$system", _) => Some(NOTHING),
        (task, _) => ["$dump", "$fsdb", "$vcdplus"]
            .iter()
            .any(|start| task.starts_with(start))
            .then_some(NOTHING),
    }
}

/// `tokens` with their output to files dropped, unless they hold something that is not allowed.
pub fn confined(tokens: &[Token]) -> Result<Vec<Token>> {
    let code = Bracketed::new(tokens);
    let mut edits = Edits::default();
    for call in calls(&code) {
        let mode = call.arguments.get(1).filter(|mode| call.task == "$fopen" && mode.len() == 1);
        if let Some(mode) = mode.filter(|mode| code.text(mode.start).starts_with("\"r")) {
            // "r+" could also write.
            edits.replace(mode.clone(), "\"r\"");
        } else if let Some(text) = stand_in(&code, &call) {
            edits.replace(call.whole, text);
        }
    }
    let tokens = edits.apply(tokens);
    for (at, token @ Token { text, place, .. }) in tokens.iter().enumerate() {
        let before = at.checked_sub(1).map_or("", |before| &tokens[before].text);
        let fault = match token.kind {
            Kind::Fault => text.to_string(),
            Kind::Directive => format!("the directive {text} is not understood here"),
            Kind::Task if text.trim_end_matches(|c: char| c.is_ascii_digit()) == "$c" => {
                runs_code(text)
            }
            Kind::Task if !is_harmless(text) && !token.is("$fopen") => {
                format!("cosim does not know the system task {text}, so it does not run it")
            }
            Kind::Text if matches!(before, "import" | "export") => runs_code("DPI"),
            Kind::Text if !is_one_string(text) => "this string is not closed on its line".into(),
            // Icarus takes `\$fopen` for that task. A netlist has such names too, but with numbers.
            Kind::Word
                if is_escaped_task(text)
                    && tokens.get(at + 1).is_some_and(|next| next.is("(") || next.is(";")) =>
            {
                format!("write the system task {} with no backslash", &text[1..])
            }
            Kind::Word if text.contains(['"', '`', '*']) || text.contains("//") => {
                "an escaped name cannot hold a quote, a backtick, `*` or `//`".into()
            }
            _ => continue,
        };
        return Err(Error::new(format_args!("{place}: {fault}")));
    }
    Ok(tokens)
}

fn is_escaped_task(word: &str) -> bool {
    word.strip_prefix("\\$").is_some_and(|name| !name.contains(|c: char| c.is_ascii_digit()))
}

fn is_one_string(text: &str) -> bool {
    let unescaped = text.replace("\\\\", "").replace("\\\"", "");
    unescaped.matches('"').count() == 2 && unescaped.ends_with('"')
}
