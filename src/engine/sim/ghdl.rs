//! VHDL on GHDL itself. Converting it to Verilog is not safe: GHDL 2.0 drops `case` defaults.

use super::piped::{Bus, Conventions, Piped, fresh_mark};
use super::process::{Scratch, compile, refusal, write_afresh};
use crate::Result;
use crate::hdl::Flat;
use crate::request::Budget;
use std::ffi::OsString;

/// Courses teach VHDL-93 with the Synopsys libraries; a few designs need 2008.
const STANDARDS: [&str; 2] = ["--std=93c", "--std=08"];
const LENIENT: [&str; 4] = ["-fsynopsys", "-fexplicit", "-frelaxed", "-fno-caret-diagnostics"];

const CONVENTIONS: Conventions = Conventions {
    tool: super::Tool::Ghdl,
    waves_argument: "--vcd=waves.vcd",
    ticks: 1000,
    // The line is `design.vhd:17:5:@100ns:(assertion error): text`.
    complaint: |line| {
        let (place, rest) = line[line.find("design.vhd:")?..].split_once(":@")?;
        let (kind, text) = rest.split_once("):")?;
        (kind.ends_with(" error") || kind.ends_with(" failure"))
            .then(|| format!("{place}:{}", text.trim_end()))
    },
    is_fatal: |line| {
        [":error:", "simulation finished @", "simulation stopped @"]
            .iter()
            .any(|sign| line.contains(sign))
    },
};

/// Builds a design whose ports are each a `std_logic` or a `std_logic_vector`. Also gives its
/// warning on each component that no entity fits.
pub fn build(
    flat: &Flat,
    generics: &[(String, String)],
    budget: Budget,
) -> Result<(Piped, Vec<String>)> {
    let mark = fresh_mark();
    let (folder, command, log) = elaborate(flat, &testbench(flat, generics, &mark), budget)?;
    let tables = flat.tables.clone();
    let ports = flat.ports.clone();
    let piped = Piped {
        conventions: &CONVENTIONS,
        _folder: folder,
        command,
        mark,
        tables,
        budget,
        patience: budget.step(),
        dialect: Vec::new(),
        can_finish: true,
        largest_memory: 0,
        cost: super::Cost::GHDL,
        ports,
    };
    let (power_up, _) = piped.power_up_log()?;
    if let Some(line) = power_up.lines().find(|line| line.contains(":error: cannot open file")) {
        return Err(refusal("GHDL", [line].into_iter()));
    }
    let unbound = log.lines().filter(|line| line.contains("is not bound"));
    Ok((piped, unbound.map(|line| flat.map.translate(line)).collect()))
}

/// Builds the design under `outer`, which is the text of `cosim_tb`. Gives the folder that holds
/// the result, the command that runs it, and what GHDL said.
pub(super) fn elaborate(
    flat: &Flat,
    outer: &str,
    budget: Budget,
) -> Result<(Scratch, Vec<OsString>, String)> {
    let mut first_refusal = None;
    for standard in STANDARDS {
        let folder = Scratch::new(&[])?;
        write_afresh(&folder.path().join(flat.map.file), &flat.text)?;
        write_afresh(&folder.path().join("cosim_tb.vhd"), outer)?;
        let ghdl = |action, operands: &[&str]| {
            compile(
                folder.command("ghdl").args([action, standard]).args(LENIENT).args(operands),
                budget,
            )
        };
        let mut log = ghdl("-a", &[flat.map.file, "cosim_tb.vhd"])?;
        if log.success {
            log = ghdl("-e", &["cosim_tb"])?;
        }
        if !log.success {
            first_refusal.get_or_insert(log.text);
            continue;
        }
        // Only some builds of GHDL make an executable; the others compile as they run.
        let mut command: Vec<OsString> = vec![folder.path().join("cosim_tb").into()];
        if !folder.path().join("cosim_tb").is_file() {
            let mut workdir = OsString::from("--workdir=");
            workdir.push(folder.path());
            command = ["ghdl", "-r", standard].iter().chain(&LENIENT).map(Into::into).collect();
            command.extend([workdir, "cosim_tb".into()]);
        }
        command.extend(
            ["--unbuffered", "--ieee-asserts=disable", "--assert-level=none"].map(Into::into),
        );
        return Ok((folder, command, log.text));
    }
    let log = first_refusal.unwrap_or_default();
    Err(flat
        .map
        .translate_error(&refusal("GHDL", log.lines().filter(|line| !line.contains(":warning:")))))
}

/// What a design with no ports prints as it powers up.
pub fn report(flat: &Flat, generics: &[(String, String)], budget: Budget) -> Result<String> {
    Ok(build(flat, generics, budget)?.0.power_up_log()?.0)
}

pub(super) fn generic_map(generics: &[(String, String)]) -> String {
    let pairs: Vec<_> = generics.iter().map(|(name, value)| format!("{name} => {value}")).collect();
    if pairs.is_empty() { String::new() } else { format!("generic map ({})", pairs.join(", ")) }
}

fn testbench(flat: &Flat, generics: &[(String, String)], mark: &str) -> String {
    let [inputs, outputs] = Bus::both(&flat.ports);
    let mut connections = Vec::new();
    for (bus, name) in [(&inputs, "inputs"), (&outputs, "outputs")] {
        connections.extend(bus.slices.iter().map(|(port, high, low)| match port.width {
            1 => format!("{} => {name}({high})", port.name),
            _ => format!("{} => {name}({high} downto {low})", port.name),
        }));
    }
    let generics = generic_map(generics);
    let connections = match connections.is_empty() {
        true => String::new(),
        false => format!("port map ({})", connections.join(", ")),
    };
    let top = &flat.top;
    let inputs = inputs.top_bit;
    let outputs = outputs.top_bit;
    format!(
        r#"library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
entity cosim_tb is end;
architecture bench of cosim_tb is
  signal inputs : std_logic_vector({inputs} downto 0) := (others => '0');
  signal outputs : std_logic_vector({outputs} downto 0);
begin
  dut : entity work.{top} {generics} {connections};
  process
    type letters is array (std_ulogic) of character;
    constant letter : letters := "xx01zx01x";
    variable request, reply : line;
    variable hold : integer;
    variable bits : bit_vector(inputs'range);
  begin
    while not endfile(input) loop
      readline(input, request);
      read(request, hold);
      read(request, bits);
      inputs <= to_stdlogicvector(bits);
      wait for abs hold * 1 ps;
      next when hold < 0;
      write(reply, string'("{mark}"));
      for index in outputs'range loop
        write(reply, letter(outputs(index)));
      end loop;
      writeline(output, reply);
    end loop;
    wait;
  end process;
end;
"#
    )
}
