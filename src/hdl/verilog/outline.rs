//! What a file defines: its modules, their ports, and what each of them instantiates.

use super::lex::{Bracketed, Kind, Place, Token};
use super::syntax;
use crate::hdl::folder::File;
use std::collections::HashSet;
use std::sync::Arc;

/// Words that can stand where the type or the name of an instance would.
const KEYWORDS: &str = "always always_comb always_ff always_latch and assert assign automatic \
    begin bit buf bufif0 bufif1 case casex casez default disable else end endcase endfunction \
    endgenerate endtask for foreach forever fork function generate if initial inout input int \
    integer join localparam logic macromodule module nand negedge nor not notif0 notif1 or output \
    parameter posedge priority pulldown pullup real reg repeat return signed task unique unsigned \
    void wait while wire xnor xor";

/// A module, or a package, interface or primitive.
pub struct Module<'a> {
    pub name: Arc<str>,
    pub place: Place,
    /// The file whose reading gave it: its own, or one that includes it.
    pub root: &'a File,
    pub tokens: &'a [Token],
    pub ports: Vec<Port>,
    pub parameters: Vec<String>,
    pub uses: Vec<Use>,
}

pub struct Port {
    pub name: String,
    pub input: bool,
}

/// An instance, or a mention of a package.
pub struct Use {
    pub name: Arc<str>,
    pub place: Place,
    /// The ports that it connects by name.
    pub connections: Vec<Arc<str>>,
    /// It is an instance for sure, and no condition guards it.
    pub certain: bool,
    pub simulation_only: bool,
}

impl Module<'_> {
    pub fn has_port(&self, name: &str) -> bool {
        self.ports.iter().any(|port| port.name == name)
    }

    pub fn same_text(&self, other: &Module) -> bool {
        self.tokens.iter().map(|token| &token.text).eq(other.tokens.iter().map(|token| &token.text))
    }
}

/// The modules among a file's `tokens`, and the tokens that stand outside them.
pub fn split<'a>(root: &'a File, tokens: &'a [Token]) -> (Vec<Module<'a>>, Vec<&'a Token>) {
    let keywords = KEYWORDS.split_whitespace().collect();
    let mut modules = Vec::new();
    let mut outside = Vec::new();
    let mut rest = tokens;
    while let Some(first) = rest.first() {
        let closing = match &*first.text {
            "module" | "macromodule" => "endmodule",
            "package" => "endpackage",
            "interface" => "endinterface",
            "primitive" => "endprimitive",
            _ => {
                outside.push(first);
                rest = &rest[1..];
                continue;
            }
        };
        let length = match rest[1..].iter().position(|t| t.is(closing) || t.is("module")) {
            Some(at) if rest[at + 1].is(closing) => at + 2,
            Some(at) => at + 1,
            None => rest.len(),
        };
        let tokens;
        (tokens, rest) = rest.split_at(length);
        rest = match rest {
            [colon, _, after @ ..] if colon.is(":") => after,
            [semicolon, after @ ..] if semicolon.is(";") => after,
            _ => rest,
        };
        let code = Bracketed::new(tokens);
        let body = syntax::read(&code, 0..tokens.len());
        let port = |name: &&str| {
            let declared = &body.declarations[name];
            Port { name: (*name).into(), input: declared.input && !declared.output }
        };
        let parameters = body.declarators.iter().filter(|it| body.is_parameter(&code, it));
        modules.push(Module {
            name: body.name.into(),
            place: first.place.clone(),
            root,
            tokens,
            ports: body.ports.iter().map(port).collect(),
            parameters: parameters.map(|it| code.text(it.name).into()).collect(),
            uses: interfaces(&code, &body).chain(uses(&code, &keywords)).collect(),
        });
    }
    (modules, outside)
}

/// The types of the ports that have no direction.
fn interfaces(code: &Bracketed, body: &syntax::Body) -> impl Iterator<Item = Use> {
    let ports = body.declarators_of_ports().iter().filter(|port| {
        let is_path = port.head.len() == 3 && code.text(port.head.start + 1) == ".";
        let is_keyword = KEYWORDS.split(' ').any(|word| word == code.text(port.head.start));
        is_path || port.head.len() == 1 && !is_keyword
    });
    ports.map(|port| {
        let Token { text, place, .. } = &code.tokens[port.head.start];
        Use {
            name: text.clone(),
            place: place.clone(),
            connections: Vec::new(),
            certain: false,
            simulation_only: false,
        }
    })
}

fn uses(body: &Bracketed, keywords: &HashSet<&str>) -> Vec<Use> {
    let is_name = |at| body.kind(at) == Some(Kind::Word) && !keywords.contains(body.text(at));
    let connections_of = |at: usize| {
        if body.text(at + 1) == "::" {
            return Some(Vec::new());
        }
        let name = if body.text(at + 1) == "#" { body.after(at + 2) } else { at + 1 };
        let list = if body.text(name + 1) == "[" { body.after(name + 1) } else { name + 1 };
        // `begin : label task(...)` and `function type name(...)` have an instance's shape.
        let other = matches!(body.text(at - 1), "function" | "automatic" | "@" | "#")
            || (body.text(at - 1) == ":" && body.text(at - 2) == "begin");
        (is_name(name) && body.text(list) == "(" && !other).then(|| {
            let dots = body.inside(list).filter(|&at| {
                body.text(at) == "."
                    && matches!(body.text(at - 1), "(" | ",")
                    && body.kind(at + 1) == Some(Kind::Word)
            });
            dots.map(|at| body.text(at + 1).into()).collect()
        })
    };
    let mut blocks = 0;
    let found = (2..body.tokens.len()).filter_map(|at| {
        let Token { text, place, simulation_only, .. } = &body.tokens[at];
        match &**text {
            "begin" | "generate" | "case" | "casez" | "casex" => blocks += 1,
            "end" | "endgenerate" | "endcase" => blocks -= 1,
            _ => {}
        }
        let connections = is_name(at).then(|| connections_of(at))??;
        let certain =
            blocks == 0 && !connections.is_empty() && !matches!(body.text(at - 1), ")" | "else");
        Some(Use {
            name: text.clone(),
            place: place.clone(),
            connections,
            certain,
            simulation_only: *simulation_only,
        })
    });
    found.collect()
}
