//! `cosim wrap`: a folder with all that a synthesis tool needs to put a module on a board.

use super::{Side, greeting, wiring};
use crate::engine::UserDesign;
use crate::formats::output::Output;
use crate::hdl::Language;
use crate::hdl::rows::Wiring;
use crate::{Error, Result};
use std::fmt::Write as _;
use std::path::Path;

const TOP: &str = "cosim_board";
/// Starts each file, so that a later run knows which files it may replace.
const MARK: &str = "Written by `cosim wrap`.";

macro_rules! rtl {
    ($($folder:literal $name:literal),*) => {
        [$(($name, include_str!(concat!("../../../../rtl/", $folder, "/", $name, ".v")))),*]
    };
}

const BRIDGE: [(&str, &str); 12] = rtl![
    "board" "board_module", "board" "bridge", "board" "bridge_inbox", "board" "bridge_outbox",
    "board" "bridge_player", "board" "cobs_decoder", "board" "cobs_encoder", "common" "block_ram",
    "common" "crc32", "common" "uart_rx", "common" "uart_timer", "common" "uart_tx"
];

/// The bridge as one text. Its modules get names that the user's, such as a `uart_rx`, cannot have.
pub fn bridge() -> String {
    let names = BRIDGE.map(|(name, _)| name).join("|");
    let name = regex_lite::Regex::new(&format!(r"(?m)^(\s*|module )({names})\b( +[#(a-z])"))
        .expect("it is valid");
    BRIDGE.iter().map(|(_, text)| name.replace_all(text, "${1}cosim_$2$3") + "\n").collect()
}

/// The parameters of `cosim_board_module`, but for its rates.
pub fn parameters(design: &UserDesign, wiring: &Wiring) -> [(&'static str, String); 4] {
    let [inputs, outputs] = Side::both(&design.ports);
    let idle: String = inputs
        .pack(&wiring.inputs, &wiring.idle)
        .iter()
        .rev()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    [
        ("NAME", format!("\"{}\"", greeting(&design.ports))),
        ("INPUT_BYTES", inputs.bytes.to_string()),
        ("OUTPUT_BYTES", outputs.bytes.to_string()),
        ("IDLE", format!("{}'h{idle}", 8 * inputs.bytes)),
    ]
}

/// Gives the names of the files that it wrote into `folder`.
pub fn wrap(design: &UserDesign, folder: &Path) -> Result<Vec<String>> {
    let wiring = wiring(design)?;
    let flat = design.sources.for_board();
    let (comment, extension) = match flat.language {
        Language::Verilog => ("//", "v"),
        Language::SystemVerilog => ("//", "sv"),
        Language::Vhdl => ("--", "vhd"),
    };
    let mut files = vec![
        (
            format!("{TOP}.v"),
            format!("// {MARK}\n{}", top(design, &wiring, &flat.top)).into_bytes(),
        ),
        ("cosim_bridge.v".into(), format!("// {MARK}\n{}", bridge()).into_bytes()),
        (format!("design.{extension}"), format!("{comment} {MARK}\n{}", flat.text).into_bytes()),
    ];
    let is_ours = |name: &str| {
        std::fs::read_to_string(folder.join(name))
            .is_ok_and(|text| text.lines().next().is_some_and(|line| line.ends_with(MARK)))
    };
    let was_ours = is_ours(&files[0].0);
    for (name, source) in &flat.tables {
        files.push((
            name.clone(),
            std::fs::read(source).map_err(|e| Error::file("read", source, e))?,
        ));
    }
    for (index, (name, bytes)) in files.iter().enumerate() {
        let may_replace = if index < 3 { is_ours(name) } else { was_ours };
        if !may_replace && std::fs::read(folder.join(name)).is_ok_and(|old| old != *bytes) {
            return Err(Error::file(
                "write",
                &folder.join(name),
                "it is there already, and cosim did not write it",
            )
            .help("give -o a folder of its own"));
        }
    }
    for (name, bytes) in &files {
        let path = folder.join(name);
        path.parent()
            .map(std::fs::create_dir_all)
            .transpose()
            .map_err(|e| Error::file("create the folder", folder, e))?;
        Output::save(&path, bytes)?;
    }
    // A copy in another language would define the module twice.
    let stale = ["design.v", "design.sv", "design.vhd"]
        .into_iter()
        .filter(|name| *name != files[2].0 && is_ours(name));
    stale.for_each(|name| drop(std::fs::remove_file(folder.join(name))));
    Ok(files.into_iter().map(|(name, _)| name).collect())
}

fn top(design: &UserDesign, wiring: &Wiring, module: &str) -> String {
    let list = |items: Vec<String>| items.join(",\n      ");
    let [inputs, outputs] = Side::both(&design.ports);
    let mut connections = Vec::new();
    for (side, bus) in [(&inputs, "inputs"), (&outputs, "outputs")] {
        connections.extend(side.ports.iter().map(|(port, low)| {
            let is_plain = port.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
                && !port.name.starts_with(|c: char| c.is_ascii_digit());
            let name = if is_plain { port.name.to_string() } else { format!("\\{} ", port.name) };
            format!(".{name}({bus}[{}:{low}])", low + port.width as usize - 1)
        }));
    }
    let setting = |name: &str, value: &str| format!(".{name}({value})");
    let own: Vec<_> = design.parameters.iter().map(|(name, value)| setting(name, value)).collect();
    let own = if own.is_empty() { String::new() } else { format!(" #(\n      {}\n  )", list(own)) };
    let ours = list(parameters(design, wiring).map(|(name, value)| setting(name, &value)).into());
    let top_input = 8 * inputs.bytes - 1;
    let top_output = 8 * outputs.bytes - 1;
    let mut text = format!(
        "// The top for a board. Set CLOCK_HZ to the rate of its clock, and give the four ports their pins.
module {TOP} #(
    parameter integer CLOCK_HZ = 25_000_000,
    parameter integer BAUD     = 115_200
) (
    input  wire clk,
    input  wire rx,   // from the computer
    output wire tx,   // to the computer
    output wire busy  // for a lamp
);

  wire [{top_input}:0] inputs;
  wire [{top_output}:0] outputs;

  cosim_board_module #(
      .CLOCK_HZ(CLOCK_HZ),
      .BAUD(BAUD),
      {ours}
  ) adapter (
      .clk(clk),
      .rx(rx),
      .tx(tx),
      .busy(busy),
      .inputs_o(inputs),
      .outputs_i(outputs)
  );

  {module}{own} under_test (
      {}
  );
",
        list(connections)
    );
    let used = outputs.ports.last().map_or(0, |(port, low)| low + port.width as usize);
    if used <= top_output {
        let _ = writeln!(text, "\n  assign outputs[{top_output}:{used}] = 0;");
    }
    text + "\nendmodule\n"
}
