//! Small seeded designs, many to one top module so that they share a run of the compiler.

use crate::Rng;
use Feature::*;

/// One kind of logic. Each gives a design an 8-bit value, and some print as well.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Register,
    Memory,
    Wire,
    Print,
    FallingEdge,
    SecondEdge,
    AsyncClear,
    AsyncSetAndClear,
    InnerClear,
    DividedClock,
    GatedClock,
    Latch,
    ClockAsData,
    Strobe,
    Assertion,
    Past,
    Time,
    Random,
    ReadBeforeWrite,
    PrintWithoutClock,
    NoFirstValue,
}

/// Icarus refuses these, or the standard lets it give other values.
const NOT_FOR_ICARUS: [Feature; 7] =
    [Assertion, Past, Time, Random, ReadBeforeWrite, PrintWithoutClock, NoFirstValue];

/// Verilator schedules a whole model in one way, so one feature can hide what another would show.
/// The first batches keep such features apart, and later ones mix them.
pub const FAMILIES: [&[Feature]; 8] = [
    &[AsyncClear, AsyncSetAndClear, SecondEdge, Wire, Print],
    &[DividedClock, InnerClear, Memory, Strobe],
    &[FallingEdge, GatedClock, Latch, ClockAsData, AsyncClear],
    &[Assertion, Past],
    &[Time, Random, ReadBeforeWrite, PrintWithoutClock, NoFirstValue, SecondEdge],
    &[DividedClock, InnerClear, Latch, Memory],
    &[ReadBeforeWrite, Wire],
    &[ClockAsData, Wire],
];

/// The one-bit inputs that can cause an edge, or open a latch.
pub const CONTROLS: [&str; 5] = ["clear", "clear_n", "preset", "sck", "gate"];
/// A design's output has a byte for each of its values.
pub const VALUES: usize = 4;

pub struct Batch {
    pub features: Vec<Feature>,
    /// A module each. The output of design `n` is word `n` of the top's output `y`.
    pub designs: Vec<String>,
}

impl Batch {
    pub fn new(seed: usize, count: usize) -> Self {
        let mut rng = Rng::new(seed as u64);
        let mut features = match FAMILIES.get(seed) {
            Some(family) => family.to_vec(),
            None => {
                let mut all = FAMILIES.concat();
                all.retain(|feature| seed % 2 == 1 || !NOT_FOR_ICARUS.contains(feature));
                (0..rng.range(2..=6)).map(|_| rng.pick(&all)).collect()
            }
        };
        features.push(Register);
        let designs = (0..count).map(|number| design(number, &features, &mut rng)).collect();
        Self { features, designs }
    }

    pub fn suits_icarus(&self) -> bool {
        !self.features.iter().any(|feature| NOT_FOR_ICARUS.contains(feature))
    }

    pub fn verilog(&self) -> String {
        let controls = CONTROLS.join(", ");
        let bits = 8 * VALUES;
        let instance =
            |n| format!("design{n} u{n} (clk, on, {controls}, d, y[{bits} * {n} +: {bits}]);\n");
        format!(
            "{}module batch (input clk, on, {controls}, input [7:0] d, output [{}:0] y);\n{}endmodule\n",
            self.designs.concat(),
            bits * self.designs.len() - 1,
            (0..self.designs.len()).map(instance).collect::<String>(),
        )
    }
}

fn design(number: usize, features: &[Feature], rng: &mut Rng) -> String {
    // Each feature of the batch is in some design.
    let mut chosen = vec![features[number % features.len()]];
    chosen.extend((1..VALUES).map(|_| rng.pick(features)));
    let is_clocked = |index: &usize| {
        !matches!(chosen[*index], Wire | Latch | ClockAsData | ReadBeforeWrite | PrintWithoutClock)
    };
    let names: Vec<_> = (0..VALUES).map(|index| format!("v{index}")).collect();
    let mut body = String::new();
    for (index, &feature) in chosen.iter().enumerate() {
        // Any other reader would race with logic that has no clock of its own.
        let may_read = |other: &usize| {
            is_clocked(other) || feature == Register && chosen[*other] != ClockAsData
        };
        let mut operands: Vec<_> = (0..VALUES).filter(may_read).map(|at| &*names[at]).collect();
        operands.push("d");
        body += &logic(feature, &format!("{number}.{index}"), &names[index], &operands, rng);
    }
    let controls = CONTROLS.join(", ");
    let names = names.join(", ");
    format!(
        "module design{number} (input clk, on, {controls}, input [7:0] d, output [{}:0] y);\n  \
         reg [7:0] {names};\n  assign y = {{{names}}};\n{body}endmodule\n",
        8 * VALUES - 1
    )
}

fn expression(operands: &[&str], rng: &mut Rng) -> String {
    let [a, b] = [(); 2].map(|()| rng.pick(operands));
    let constant = rng.bits() as u8 | 1;
    match rng.below(4) {
        0 => format!("({a} + {b} + 8'd{constant})"),
        1 => format!("({a} ^ {{{b}[2:0], {b}[7:3]}} ^ 8'd{constant})"),
        2 => format!("({a}[{}] ? {b} + d : 8'd{constant} - d)", rng.below(8)),
        _ => format!("({a} * 8'd{constant} + d)"),
    }
}

/// Nothing changes until `on` rises, since Icarus sees edges at time 0 as inputs leave `x`.
fn logic(feature: Feature, label: &str, v: &str, operands: &[&str], rng: &mut Rng) -> String {
    let next = expression(operands, rng);
    let bit = rng.below(8);
    let edge = rng.pick(&["posedge", "negedge"]);
    let on = |event: &str| format!("initial {v} = 0; always @({event}) if (on) {v} <= {next};");
    let cleared = |event: &str, when: &str| {
        format!(
            "initial {v} = 0; always @(posedge clk or {event}) \
             if ({when}) {v} <= 0; else if (on) {v} <= {next};"
        )
    };
    let register = on("posedge clk");
    let text = match feature {
        Register => register,
        Memory => format!(
            "reg [7:0] {v}_m [0:1]; initial begin {v} = 0; {v}_m[0] = 1; {v}_m[1] = 2; end \
             always @(posedge clk) if (on) begin {v}_m[d[{bit}]] <= {next}; {v} <= {v}_m[d[0]]; end"
        ),
        Wire => format!("initial {v} = 0; always @* {v} = on ? {next} : 0;"),
        Print => format!("{register} always @(posedge clk) $display(\"{label} %h\", {v});"),
        FallingEdge => on("negedge clk"),
        SecondEdge => on(&format!("{edge} sck")),
        AsyncClear if rng.one_in(2) => cleared("posedge clear", "clear"),
        AsyncClear => cleared("negedge clear_n", "!clear_n"),
        AsyncSetAndClear => format!(
            "initial {v} = 0; always @(posedge clk or posedge clear or posedge preset) \
             if (clear) {v} <= 0; else if (preset) {v} <= 255; else if (on) {v} <= {next};"
        ),
        InnerClear => format!(
            "reg {v}_c = 0; always @(posedge clk) {v}_c <= d[{bit}] & d[0]; {}",
            cleared(&format!("posedge {v}_c"), &format!("{v}_c"))
        ),
        DividedClock => format!(
            "reg {v}_c = 0; always @(posedge clk) if (d[{bit}]) {v}_c <= !{v}_c; {}",
            on(&format!("{edge} {v}_c"))
        ),
        GatedClock => {
            let enable = match rng.below(3) {
                0 => format!("wire {v}_e = gate;"),
                1 => format!("reg {v}_e = 0; always @(negedge clk) {v}_e <= d[{bit}];"),
                _ => format!("reg {v}_e = 0; always @* if (!clk) {v}_e = d[{bit}];"),
            };
            format!("{enable} wire {v}_c = clk & {v}_e; {}", on(&format!("posedge {v}_c")))
        }
        Latch => {
            let open = rng.pick(&["gate", "!gate", "!clk"]);
            format!("initial {v} = 0; always @* if (on && {open}) {v} = {next};")
        }
        ClockAsData => format!("initial {v} = 0; always @* {v} = on && clk ? {next} : 0;"),
        Strobe => format!("{register} always @(posedge clk) $strobe(\"{label} %h\", {v});"),
        Assertion => format!(
            "{register} assert property (@(posedge clk) {next} > 8'd40) \
             else $display(\"{label} broken\"); \
             always @(posedge clk) assert (d[{bit}]) else $display(\"{label} low\");"
        ),
        Past => format!(
            "initial {v} = 0; always @(posedge clk) {v} <= $past({next}, {});",
            rng.range(1..=2)
        ),
        Time => format!(
            "initial {v} = 0; always @({edge} {}) {v} <= {next} + 8'($time % 251);",
            rng.pick(&["clk", "sck"])
        ),
        Random => format!("initial {v} = 0; always @(posedge clk) {v} <= {next} ^ 8'($urandom);"),
        ReadBeforeWrite => {
            format!("reg [7:0] {v}_t; always @* begin {v} = {v}_t; {v}_t = {next} + d; end")
        }
        PrintWithoutClock => {
            format!("always @* begin {v} = {next}; if (d < 40) $display(\"{label} %h\", {v}); end")
        }
        NoFirstValue => format!("always @(posedge clk) {v} <= {v} + {next};"),
    };
    format!("  {text}\n")
}
