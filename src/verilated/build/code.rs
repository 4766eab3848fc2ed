//! Verilator's C++ as a table of functions, in a form that is the same for all versions.

use std::collections::BTreeMap;

/// Each body is without white space, comments, casts and debugging code. A variable of the design
/// is written `@name`, whichever module holds it.
pub struct Code {
    class: String,
    bodies: BTreeMap<String, String>,
}

impl Code {
    pub fn new<'a>(class: &str, files: impl Iterator<Item = &'a str>) -> Self {
        let mut bodies = BTreeMap::new();
        let mut lines = files.flat_map(str::lines);
        while let Some(line) = lines.next() {
            let is_heading = line.starts_with(char::is_alphabetic) && line.ends_with(") {");
            let name = line.split('(').next().and_then(|start| start.rsplit(' ').next());
            if let Some(name) = name.filter(|_| is_heading) {
                let body = lines.by_ref().take_while(|line| *line != "}");
                bodies.insert(name.to_owned(), condensed(body));
            }
        }
        Self { class: class.into(), bodies }
    }

    pub fn body(&self, function: &str) -> Option<&str> {
        self.bodies.get(function).map(String::as_str)
    }

    pub fn bodies(&self) -> impl Iterator<Item = &str> {
        self.bodies.values().map(String::as_str)
    }

    /// The full name of one of the scheduler's functions, such as `eval_nba`.
    pub fn root_name(&self, function: &str) -> String {
        format!("{}___024root___{function}", self.class)
    }

    pub fn root_body(&self, function: &str) -> Option<&str> {
        self.body(&self.root_name(function))
    }

    /// The body of the model's own `eval_step`.
    pub fn step(&self) -> Option<&str> {
        self.body(&format!("{}::eval_step", self.class))
    }

    /// The body of the function that looks for edges.
    pub fn triggers(&self) -> Option<&str> {
        self.root_body("eval_triggers_vec__act").or_else(|| self.root_body("eval_triggers__act"))
    }
}

fn condensed<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    const NOISE: [&str; 4] = ["//", "VL_DEBUG_IF(", "if (false && vlSelf) {}", "auto& vlSelfRef ="];
    let mut text = String::new();
    let mut debugging = false;
    for line in lines.map(str::trim) {
        debugging |= line == "#ifdef VL_DEBUG";
        let is_noise = NOISE.iter().any(|start| line.starts_with(start))
            || line.contains("vlSymsp VL_ATTR_UNUSED");
        if !debugging && !is_noise {
            text.extend(line.split_whitespace());
        }
        debugging &= !line.starts_with("#endif");
    }
    let text = text.replace("(IData)", "").replace("vlSelf->", "@").replace("vlSelfRef.", "@");
    let mut parts = text.split("vlSymsp->TOP");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| match part.trim_start_matches(is_in_name).strip_prefix('.') {
        Some(member) => text + "@" + member,
        None => text + "vlSymsp->TOP" + part,
    })
}

pub fn is_in_name(c: char) -> bool {
    c == '_' || c.is_ascii_alphanumeric()
}

/// The name that `text` starts with.
pub fn leading_name(text: &str) -> &str {
    text.split(|c| !is_in_name(c)).next().unwrap_or_default()
}

/// The variables that `text` mentions, each as often as it does.
pub fn variables(text: &str) -> impl Iterator<Item = &str> {
    text.split('@').skip(1).map(leading_name)
}

/// The names in `text` outside its strings.
pub fn names(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split('"').step_by(2).flat_map(|code| code.split(|c| !is_in_name(c)));
    words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}
