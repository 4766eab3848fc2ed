//! Verilog on Icarus, which has four states and follows the standard's order of events.

mod delays;

use super::VCD;
use super::piped::{Bus, Conventions, Piped, fresh_mark};
use super::process::{Scratch, compile, refusal, write_afresh};
use crate::Result;
use crate::build::Recipe;
use crate::hdl::{Flat, Language, PROGRAM_FILE, not_found};
use crate::request::Budget;
use crate::verilated::{Direction, PortInfo};
use std::path::{Path, PathBuf};
use std::time::Duration;

const CONVENTIONS: Conventions = Conventions {
    tool: super::Tool::Icarus,
    waves_argument: "+waves",
    ticks: 1,
    complaint: |line| {
        let at = line.find("ERROR: design.v:").filter(|_| !line.contains(": $readmem"))?;
        Some(line[at..].strip_prefix("ERROR: ")?.trim_end().into())
    },
    is_fatal: |line| line.starts_with("FATAL: "),
};

const SLOW_CONVENTIONS: Conventions = Conventions { ticks: delays::SLOWDOWN, ..CONVENTIONS };

/// The two inputs by which the testbench drives an `inout`, weakly: its value, and whether it does.
pub const PULLS: [&str; 2] = [".drive", ".enable"];

/// What the testbench for any module has besides the plain one.
#[derive(Clone, Default)]
pub struct TestbenchOptions {
    /// Inputs that must not seem to fall at power-up, as they go from `x` to 0.
    pub quiet: Vec<String>,
    /// Each `inout` gets its [`PULLS`]. Otherwise it is taken for an output.
    pub pulls: bool,
}

/// Builds a user's design, in whichever dialect it turns out to be.
pub fn build(
    flat: &Flat,
    parameters: &[(String, String)],
    options: &TestbenchOptions,
    budget: Budget,
) -> Result<Piped> {
    let mut first_refusal = None;
    for language in flat.language.dialects() {
        let recipe = recipe(flat, language, parameters);
        let folder = Scratch::new(&[])?;
        // Compiled alone, the top tells its ports.
        let built = match compile_alone(&recipe, flat, &folder, budget)? {
            Ok(compiled) => {
                around(&recipe, &ports(&compiled, options), options, folder, None, budget)?
            }
            Err(refusal) => Err(refusal),
        };
        match built {
            Ok(piped) => return Ok(Piped { tables: flat.tables.clone(), ..piped }),
            Err(error) => drop(first_refusal.get_or_insert(error)),
        }
    }
    Err(flat.map.translate_error(&first_refusal.expect("there is a dialect")))
}

fn recipe(flat: &Flat, language: Language, parameters: &[(String, String)]) -> Recipe {
    let dialect = if language == Language::Verilog { "-g2005 -gno-xtypes" } else { "-g2012" };
    let mut recipe = dialect
        .split(' ')
        .fold(Recipe::new(&flat.top).flag("-gstrict-expr-width"), Recipe::flag)
        .file(flat.map.file);
    recipe.parameters = parameters.into();
    recipe
}

fn compile_alone(
    recipe: &Recipe,
    flat: &Flat,
    folder: &Scratch,
    budget: Budget,
) -> Result<Result<String>> {
    write_afresh(&folder.path().join(flat.map.file), &flat.text)?;
    let settings =
        recipe.parameters.iter().map(|(name, value)| format!("-P{}.{name}={value}", flat.top));
    let alone = settings.fold(recipe.clone(), |recipe, setting| recipe.flag(&setting));
    iverilog(&alone, &flat.top, folder, folder.path(), budget)
}

/// Builds a top that drives itself. Gives the file for `vvp`, and the folder that holds it.
pub(super) fn build_alone(
    flat: &Flat,
    parameters: &[(String, String)],
    budget: Budget,
) -> Result<(Scratch, PathBuf)> {
    let mut first_refusal = None;
    for language in flat.language.dialects() {
        let folder = Scratch::new(&[])?;
        let compiled = folder.path().join(output_name(&flat.top));
        match compile_alone(&recipe(flat, language, parameters), flat, &folder, budget)? {
            Ok(_) => return Ok((folder, compiled)),
            Err(error) => drop(first_refusal.get_or_insert(error)),
        }
    }
    Err(flat.map.translate_error(&first_refusal.expect("there is a dialect")))
}

fn output_name(top: &str) -> &'static str {
    if top == "cosim_tb" { "cosim_tb.vvp" } else { "alone.vvp" }
}

/// Builds a copy with the ports and the dialect of `original`, which saves a run of the compiler.
pub fn build_like(
    original: &Piped,
    flat: &Flat,
    parameters: &[(String, String)],
    options: &TestbenchOptions,
    patience: Duration,
) -> Result<Piped> {
    let mut recipe = Recipe::new(&flat.top).file(flat.map.file);
    let folder = Scratch::new(&[])?;
    (recipe.flags, recipe.parameters) = (original.dialect.clone(), parameters.into());
    write_afresh(&folder.path().join(flat.map.file), &flat.text)?;
    let piped = around(&recipe, &original.ports, options, folder, None, original.budget)??;
    Ok(Piped { tables: flat.tables.clone(), patience, ..piped })
}

/// Builds `recipe`, whose top has `ports` and whose paths start at the working directory.
pub fn build_recipe(recipe: &Recipe, ports: &[PortInfo], budget: Budget) -> Result<Piped> {
    around(
        recipe,
        ports,
        &TestbenchOptions::default(),
        Scratch::new(&[])?,
        Some(Path::new(".")),
        budget,
    )?
}

/// Builds the testbench around `recipe`. The inner error is Icarus's refusal of the design.
fn around(
    recipe: &Recipe,
    ports: &[PortInfo],
    options: &TestbenchOptions,
    folder: Scratch,
    home: Option<&Path>,
    budget: Budget,
) -> Result<Result<Piped>> {
    let mark = fresh_mark();
    let bench = folder.path().join("cosim_tb.v");
    let mut whole = recipe.clone();
    let text = testbench(recipe, ports, options, &mark);
    // The testbench goes first, to give its time unit to files that have none.
    whole.files.insert(0, bench.clone());
    let compile_in = |unit: &str| {
        write_afresh(&bench, &format!("`timescale {unit} / 1ps\n{text}"))?;
        iverilog(&whole, "cosim_tb", &folder, home.unwrap_or(folder.path()), budget)
    };
    let compiled = compile_in("1ps")?;
    let is_slow = match &compiled {
        Ok(compiled) if home.is_none() => delays::need_slow_steps(compiled, &recipe.top)?,
        _ => false,
    };
    if is_slow {
        let slow = delays::relabelled(&compile_in("1ns")??);
        write_afresh(&folder.path().join("cosim_tb.vvp"), &slow)?;
    }
    let command = vec!["vvp".into(), "-n".into(), folder.path().join("cosim_tb.vvp").into()];
    let tables = Vec::new();
    let ports = ports.into();
    Ok(compiled.map(|netlist| Piped {
        // The testbench has one of its own.
        can_finish: ["$finish", "$stop"].map(|task| netlist.matches(task).count()) != [1, 0],
        largest_memory: most_words(&netlist),
        cost: super::Cost::on_icarus(&netlist),
        conventions: if is_slow { &SLOW_CONVENTIONS } else { &CONVENTIONS },
        _folder: folder,
        command,
        mark,
        tables,
        budget,
        patience: budget.step(),
        dialect: recipe.flags.clone(),
        ports,
    }))
}

/// Compiles `top` into `folder`, and gives the result's text.
fn iverilog(
    recipe: &Recipe,
    top: &str,
    folder: &Scratch,
    home: &Path,
    budget: Budget,
) -> Result<Result<String>> {
    let output = folder.path().join(output_name(top));
    let mut command = std::process::Command::new("iverilog");
    command.current_dir(home).args(["-s", top, "-o"]).arg(&output).args(&recipe.flags);
    for folder in &recipe.folders {
        command.arg("-y").arg(folder).arg("-I").arg(folder);
    }
    let log = compile(command.args(&recipe.files), budget)?;
    // The status is the number of errors modulo 256, so only the result shows success.
    let compiled = std::fs::read(&output).ok().filter(|_| log.success);
    // Icarus does not notice a failed write. The list of files comes last.
    if compiled.as_ref().is_some_and(|bytes| !bytes.ends_with(b"\";\n")) {
        return Err(crate::Error::file("write", &output, "the disk or your quota is full"));
    }
    let errors = log
        .text
        .lines()
        .filter(|line| !line.contains(": warning:") && !line.contains(":        :"));
    Ok(compiled
        .map(|bytes| String::from_utf8_lossy(&bytes).into())
        .ok_or_else(|| refusal("Icarus", errors)))
}

/// Reads the top's lines such as `.port_info 0 /INPUT 6 "a";`.
fn ports(compiled: &str, options: &TestbenchOptions) -> Vec<PortInfo> {
    let is_root = |line: &&str| line.contains(".scope module,") && !line.contains(", S_0x");
    let lines = compiled.lines().skip_while(|line| !is_root(line)).skip(1);
    let port = |line: &str| {
        let fields: Vec<_> = line.trim().strip_prefix(".port_info ")?.splitn(4, ' ').collect();
        let [_, direction, width, name] = fields[..] else { return None };
        Some(PortInfo {
            name: name.strip_prefix('"')?.strip_suffix("\";")?.replace("\\\\", "\\").into(),
            width: width.parse().ok().filter(|&width| width > 0)?,
            direction: match direction {
                "/INPUT" => Direction::Input,
                "/INOUT" if options.pulls => Direction::Inout,
                _ => Direction::Output,
            },
        })
    };
    let ports: Vec<_> = lines.take_while(|line| line.starts_with(' ')).filter_map(port).collect();
    let pulls = ports.iter().filter(|port| port.direction == Direction::Inout).flat_map(|port| {
        let names = PULLS.map(|pull| format!("{}{pull}", port.name).into());
        let direction = Direction::Input;
        let widths = [port.width, 1];
        names.into_iter().zip(widths).map(move |(name, width)| PortInfo { name, width, direction })
    });
    ports.iter().cloned().chain(pulls).collect()
}

/// Reads lines such as `v0x1 .array "ram", 1023 0, 31 0;`.
fn most_words(compiled: &str) -> u64 {
    let words = |line: &str| {
        let mut bounds = line
            .split_once(" .array")?
            .1
            .rsplit_once("\", ")?
            .1
            .split([' ', ',', ';'])
            .map(str::parse::<i64>);
        Some(bounds.next()?.ok()?.abs_diff(bounds.next()?.ok()?) + 1)
    };
    compiled.lines().filter_map(words).max().unwrap_or(0)
}

/// Powers the design up. That shows a system task that Icarus lacks, which is an error, and
/// files that the design cannot open, each of which gets a line.
pub fn missing_files(piped: &Piped, flat: &Flat) -> Result<Vec<String>> {
    if !flat.text.contains('$') {
        return Ok(Vec::new());
    }
    let (log, _) = piped.power_up_log()?;
    if log.contains("Program not runnable") {
        return Err(flat.map.translate_error(&refusal("Icarus", log.lines())));
    }
    let missing = |line: &str| {
        let (place, rest) = line.strip_prefix("ERROR: ")?.split_once(": $readmem")?;
        let name = rest.split_once("Unable to open ")?.1.strip_suffix(" for reading.")?;
        (name != PROGRAM_FILE).then(|| not_found(flat.map.translate(place), name))
    };
    Ok(log.lines().filter_map(missing).collect())
}

fn testbench(
    recipe: &Recipe,
    ports: &[PortInfo],
    options: &TestbenchOptions,
    mark: &str,
) -> String {
    let [inputs, outputs] = Bus::both(ports);
    let mut connections = Vec::new();
    let mut wires = String::new();
    let mut own_inputs = inputs.slices.clone();
    // Icarus would build one net of all outputs again for each that changes.
    let mut shown = String::new();
    for (port, _, low) in &outputs.slices {
        wires += &format!("\n  wire [{}:0] out{low};", port.width - 1);
        shown += &format!("out{low}, ");
        connections.push(format!(".\\{} (out{low})", port.name));
        let pull = |end: &str| {
            let name = format!("{}{end}", port.name);
            let found = own_inputs.iter().position(|(input, ..)| input.name == name)?;
            let (_, high, low) = own_inputs.remove(found);
            Some(format!("inputs[{high}:{low}]"))
        };
        if port.direction == Direction::Inout
            && let [Some(value), Some(enable)] = PULLS.map(pull)
        {
            wires += &format!(
                "\n  assign (weak0, weak1) out{low} = {enable} ? {value} : {{{}{{1'bz}}}};",
                port.width
            );
        }
    }
    for (port, high, low) in own_inputs {
        // A comparison has its first result before any process waits for an edge.
        let bits = || (low..=high).rev().map(|bit| format!("inputs[{bit}] === 1'b1"));
        let value = match options.quiet.iter().any(|name| *name == port.name) {
            true => format!("{{{}}}", bits().collect::<Vec<_>>().join(", ")),
            false => format!("inputs[{high}:{low}]"),
        };
        connections.push(format!(".\\{} ({value})", port.name));
    }
    let parameters: Vec<_> =
        recipe.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
    let parameters =
        if parameters.is_empty() { String::new() } else { format!("#({})", parameters.join(", ")) };
    let top = &recipe.top;
    let connections = connections.join(", ");
    let inputs = inputs.top_bit;
    format!(
        r#"module cosim_tb;
  localparam STDIN = 32'h8000_0000;
  reg [{inputs}:0] inputs, next;
  // In SystemVerilog a first value in the declaration would wake no `always @*`.
  initial inputs = 0;
  reg signed [63:0] hold;{wires}
  \{top} {parameters} dut ({connections});
  initial begin
    if ($test$plusargs("waves")) begin
      $dumpfile("{VCD}");
      $dumpvars(0, dut);
    end
    while ($fscanf(STDIN, "%d %b", hold, next) == 2) begin
      inputs = next;
      if (hold < 0) #(-hold);
      else begin
        #hold $display("{mark}%b", {{{shown}1'b0}});
        $fflush;
      end
    end
    $finish;
  end
endmodule
"#
    )
}
