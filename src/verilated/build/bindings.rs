//! The Rust that `include_models!` brings in.

use super::Recipe;
use super::members::{Direction, Member, PortInfo, ports, type_name, verilog_name};

/// A Rust module with the model's `MODEL` and `Ports`.
pub fn rust(recipe: &Recipe, symbol: &str, port_table: &str) -> String {
    let ports: Vec<_> = ports(port_table).into_iter().map(|(port, _)| port).collect();
    let row =
        |PortInfo { name, width, direction }: &_| format!("({name:?}, {width}, {direction:?}), ");
    let table: String = ports.iter().map(row).collect();
    let mut fields = String::new();
    let mut bindings = String::new();
    for member in port_table.lines().filter_map(Member::parse) {
        let Member { name, width, lengths, direction: Some(direction) } = &member else { continue };
        let name = &verilog_name(name);
        let of_pad = |suffix| {
            name.strip_suffix(suffix).is_some_and(|pad| ports.iter().any(|p| p.name == pad))
        };
        if of_pad("$value") || of_pad("$drive") {
            continue;
        }
        let is_pad = ports.iter().any(|other| other.name == format!("{name}$drive"));
        let kind = if is_pad { Direction::Inout } else { *direction };
        let value = type_name(*width);
        let field = identifier(name);
        let element = format!("cosim::{kind:?}<{value}, {width}>");
        let whole = lengths.iter().rfold(element, |inner, length| format!("[{inner}; {length}]"));
        fields += &format!("        pub {field}: {whole},\n");
        bindings += &format!("                {field}: binder.port({name:?})?,\n");
    }
    let Recipe { name, top, parameters, plusargs, .. } = recipe;
    let module = identifier(name);
    format!(
        "#[allow(dead_code, missing_docs, non_snake_case, unsafe_code, unused_variables)]
pub mod {module} {{
    use super::__cosim as cosim;
    cosim::model!({symbol}, {top:?}, {parameters:?}, {plusargs:?}, [{table}]);

    #[derive(Clone)]
    pub struct Ports {{
{fields}    }}

    impl cosim::Ports for Ports {{
        fn bind(binder: &cosim::Binder) -> cosim::Result<Self> {{
            Ok(Self {{
{bindings}            }})
        }}
    }}
}}
"
    )
}

/// A Rust name for a Verilog one, which may be a keyword or hold any character.
fn identifier(name: &str) -> String {
    let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    match plain.as_str() {
        "_" | "self" | "Self" | "super" | "crate" => format!("{plain}_"),
        _ if plain.starts_with(|c: char| c.is_ascii_digit()) => format!("_{plain}"),
        _ => format!("r#{plain}"),
    }
}
