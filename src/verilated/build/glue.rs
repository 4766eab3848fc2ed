//! The code written around a model: its C++ entry point, and pads for `inout`.

use super::code::variables;
use super::exposed::Exposed;
use super::generated::Generated;
use super::members::{Direction, PortInfo, ports};
use super::{Recipe, resets, schedule};

/// The module that [`pads`] writes.
pub const PADS: &str = "cosim_pads";

/// A cycle gets its own copy of the logic up to this many characters, past which calls cost little.
const MOST_INLINED: usize = 200_000;

/// The C symbol of a model's entry point.
pub fn symbol(package: &str, model: &str) -> String {
    // Verilator escapes a double underscore in the names that it derives from this one.
    let name = format!("cosim_{package}_{model}");
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}

/// The model's one translation unit: all generated code, and the entry point `symbol`.
pub fn cpp(recipe: &Recipe, generated: &Generated, exposed: &[Exposed], symbol: &str) -> String {
    let class = &generated.class;
    let code = generated.code();
    let main = format!("{class}.cpp");
    let include = |tracing: bool| -> String {
        let names = generated.units.keys().filter(|name| name.contains("__Trace") == tracing);
        names.filter(|name| **name != main).map(|name| format!("#include \"{name}\"\n")).collect()
    };
    let logic = include(false);
    let tracing = include(true);
    let ports = ports(&generated.port_table());
    let resets = resets::find(&code);
    let is_clock = |(port, member): &(PortInfo, String)| {
        let is_own =
            |level: &str| level.trim_end_matches("__0").ends_with(&format!("TOP__{member}"));
        (port.width, port.direction) == (1, Direction::Input)
            && code.triggers().is_some_and(|body| variables(body).any(|name| name == member))
            && !resets.iter().any(|(level, _)| is_own(level))
    };
    let clocks: Vec<_> = ports.iter().enumerate().filter(|(_, port)| is_clock(port)).collect();

    let mut pointers = String::new();
    for (index, (_, member)) in ports.iter().enumerate() {
        pointers += &format!("    ports[{index}] = &self->top.{member};\n");
    }
    let mut fast_path = String::new();
    let mut fast_entries = "nullptr, nullptr";
    let names: Vec<_> = clocks.iter().map(|(_, (_, member))| &**member).collect();
    let step = || schedule::step(&code, &generated.logic().collect::<String>(), &names);
    if let Some(step) = recipe.fast_path.then(step).flatten() {
        (fast_path, fast_entries) = (step + FAST_PATH, "evalFast, cycle<nullptr>");
        let size: usize = code.bodies().map(str::len).sum();
        let cycle = if size * clocks.len() < MOST_INLINED { "inlinedCycle" } else { "cycle" };
        for (index, (_, member)) in clocks {
            pointers += &format!("    cycles[{index}] = {cycle}<&Root::{member}>;\n");
        }
    }
    let settle = code.root_name("eval_settle");
    let settle_all = code.body(&settle).map(|_| format!("{settle}(root);")).unwrap_or_default();
    let arm_resets = resets::arm(&resets);
    let signals: String = exposed.iter().map(signal_entry).collect();
    format!(
        r#"{logic}
using Root = {class}___024root;

// Verilator settles all logic straight after the initial blocks, which shows where those end.
#define {settle} afterInitialBlocks
#include "{main}"
#undef {settle}
void afterInitialBlocks(Root* root) {{
    cosim::current->inInitialBlocks = false;
    {settle_all}
}}

namespace {{

struct Model final : cosim::Running<{class}> {{
    using Running::Running;
    void armResets() override {{ {arm_resets}}}
    void settleAllLogic() override {{ {settle_all} }}
    void listSignals() override;
}};

{fast_path}
cosim::Instance* create(const cosim::Start* start, void** ports, cosim::Cycle* cycles) {{
    Model* const self = new Model{{*start}};
{pointers}    return self;
}}

}}  // namespace

extern "C" __attribute__((visibility("default"))) const cosim::Api* {symbol}() {{
    static const cosim::Api api = cosim::apiOf(create, Model::eval, {fast_entries});
    return &api;
}}

// The rest is long and seldom run: optimising it would slow the build for nothing.
#pragma GCC optimize("O0")
void Model::listSignals() {{
{signals}}}
{tracing}"#
    )
}

/// What is built on the `step` of [`schedule::step`].
const FAST_PATH: &str = r#"
bool evalFast(cosim::Instance* self, uint64_t time) {
    return cosim::guarded(self, time, [=] { step<false>(static_cast<Model*>(self)->root); });
}

// If the compiler is told which `member` is the clock, it knows the edges before they happen.
template <CData Root::*member>
inline bool cycle(cosim::Instance* self, CData* anyClock, uint64_t fall, uint64_t rise) {
    return cosim::guarded(self, fall, [=]() __attribute__((always_inline)) {
        Root* const root = static_cast<Model*>(self)->root;
        CData& clock = member ? root->*member : *anyClock;
        clock = 0;
        step<false>(root);
        self->context.time(rise);
        clock = 1;
        step<member != nullptr>(root);
    });
}

template <CData Root::*member>
__attribute__((flatten)) bool inlinedCycle(cosim::Instance* self, CData*, uint64_t fall, uint64_t rise) {
    return cycle<member>(self, nullptr, fall, rise);
}
"#;

fn signal_entry(Exposed { path, place, member, lowest }: &Exposed) -> String {
    let width = member.width;
    let length = if member.lengths.is_empty() { 0 } else { member.words() };
    format!(
        "    signals.push_back({{\"{path}\", &root->vlSymsp->{place}, {width}, {length}, {lowest}}});\n"
    )
}

/// A top module around the recipe's own. Verilator overwrites a value put on a top-level `inout`,
/// so each becomes a net in here, with a tri-state driver for the testbench.
pub fn pads(recipe: &Recipe, ports: &[PortInfo]) -> String {
    let mut declarations = Vec::new();
    let mut connections = Vec::new();
    let mut body = String::new();
    for PortInfo { name, width, direction } in ports {
        let range = format!("[{}:0]", width - 1);
        let kind = if *direction == Direction::Input { "input" } else { "output" };
        declarations.push(format!("{kind} wire {range} \\{name} "));
        if *direction == Direction::Inout {
            declarations
                .push(format!("input wire {range} \\{name}$value , input wire \\{name}$drive "));
            body += &format!(
                "wire {range} \\{name}$net = \\{name}$drive ? \\{name}$value : {width}'bz;\n"
            );
            body += &format!("assign \\{name} = \\{name}$net ;\n");
            connections.push(format!(".\\{name} (\\{name}$net )"));
        } else {
            connections.push(format!(".\\{name} (\\{name} )"));
        }
    }
    let parameters: Vec<_> =
        recipe.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
    let [declarations, parameters, connections] =
        [declarations, parameters, connections].map(|list| list.join(", "));
    let top = &recipe.top;
    format!(
        "module {PADS} ({declarations});\n{body}{top} #({parameters}) {top} ({connections});\nendmodule\n"
    )
}
