//! Finds the reset and the outputs of a drawn CPU, whether they have labels or not.

use crate::hdl::logisim::{ENCLOSURE, Lowered, Schematic, TopPort};
use crate::hdl::usage::{Usage, is_clock_name, reset_name};
use crate::hdl::{Sources, Top};
use crate::{Error, Result};
use regex_lite::Regex;

/// What the course calls each output, the labels that students give it, and its width if that is fixed.
const OUTPUTS: [(&str, &str, Option<u32>); 6] = [
    ("RegWrite", "(reg|grf|rf)(write|wr|we|wen|writeen|writeenable)", Some(1)),
    ("RegAddr", "(reg|grf|rf)w?(addr|address|adress|add)", Some(5)),
    ("RegData", "(reg|grf|rf)w?data", Some(32)),
    ("MemWrite", "(me[mn]|dm)(write|wr|we|wen|writeen|writeenable)", Some(1)),
    ("MemAddr", "(me[mn]|dm)w?(addr|address|adress|add)", None),
    ("MemData", "(me[mn]|dm)w?data", Some(32)),
];
/// A MemAddr with no more bits than these counts words, and a wider one bytes.
pub const WORD_ADDRESS_BITS: u32 = 12;

/// Gives a few words for the first line of the report.
pub fn enclose(schematic: &mut Schematic, warnings: &mut Vec<String>) -> Result<String> {
    let usage = schematic.usage();
    schematic.load_program()?;
    let lowered = schematic.lowered.clone();
    let top = schematic.top().clone();
    let (outputs, pc) = outputs(&lowered, &top)?;
    let rom = lowered
        .memories
        .iter()
        .find(|memory| memory.address.is_some())
        .expect("a ROM loads the program");
    let fetched = format!("cosim$circuit.{}", rom.address.as_deref().unwrap_or_default());
    let (clocks, reset) = inputs(&lowered, &usage, &top)?;
    let others = lowered.ports.iter().filter(|port| {
        !port.output
            && !clocks.contains(&port.name)
            && reset.as_ref().is_none_or(|reset| reset.0 != port.name)
    });
    warnings.extend(others.map(|port| {
        port.place.message(format_args!("the input {} is held at 0", port.place.component()))
    }));

    let mut ports = vec![
        "input wire clk".to_owned(),
        "input wire reset".into(),
        format!("output wire [{}:0] fetched", rom.address_bits - 1),
    ];
    let mut body = lowered.instance(|name| match &reset {
        Some((own, active)) if own == name => if *active { "reset" } else { "!reset" }.into(),
        // With no reset, it must not run until the check starts.
        None if clocks.iter().any(|clock| clock == name) => "clk & runs".into(),
        _ if clocks.iter().any(|clock| clock == name) => "clk".into(),
        _ => "1'b0".into(),
    });
    if reset.is_none() {
        body = format!(
            "  reg runs = 0, was_reset = 0;\n  always @(posedge clk) was_reset <= was_reset | reset;\n  always @(negedge clk) runs <= was_reset & !reset;\n{body}"
        );
        warnings.push(format!(
            "{}: the circuit has no input for a reset, so each program starts from power-up",
            top.place
        ));
    }
    body += &format!(
        "  assign fetched = {fetched};\n  wire [31:0] Instr = cosim$circuit.{}[fetched];\n",
        rom.array
    );
    for (name, port) in
        OUTPUTS.iter().map(|output| output.0).zip(&outputs).chain(pc.iter().map(|pc| ("pc", pc)))
    {
        let mark = if name == "pc" { "counter" } else { name };
        ports.push(format!(
            "output wire [{0}:0] {name}, output wire [{0}:0] undefined_{mark}",
            port.width - 1
        ));
        body += &format!(
            "  assign {name} = pin0${};\n  assign undefined_{mark} = {};\n",
            port.name,
            port.undefined()
        );
    }
    schematic.enclose(&format!("module {ENCLOSURE} ({});\n{body}endmodule\n", ports.join(", ")))?;
    let form = if pc.is_some() { "eight" } else { "seven" };
    Ok(format!(
        "it shows the {form} outputs, and its program is in the {} of circuit \"{}\"",
        rom.place.component(),
        rom.place.circuit
    ))
}

/// The six outputs that show writes, and the PC if it is shown. Those with no known label are taken in
/// their order on the page.
fn outputs<'a>(lowered: &'a Lowered, top: &Top) -> Result<(Vec<&'a TopPort>, Option<&'a TopPort>)> {
    let all: Vec<_> = lowered.ports.iter().filter(|port| port.output).collect();
    let label = |port: &TopPort| {
        port.place.label.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
    };
    let fits = |port: &TopPort, width: Option<u32>| {
        width.map_or(port.width > 1, |width| width == port.width)
    };
    let labelled = OUTPUTS.map(|(_, pattern, _)| {
        let pattern = Regex::new(&format!("^{pattern}(out|o)?$")).expect("it is valid");
        all.iter().position(|port| pattern.is_match(&label(port)))
    });
    let mut found = Vec::new();
    let mut next = 0;
    for ((name, _, width), own) in OUTPUTS.into_iter().zip(labelled) {
        let is_free = |at: &usize| {
            !labelled.contains(&Some(*at)) && fits(all[*at], width) && label(all[*at]) != "halt"
        };
        let at = own
            .or_else(|| (next..all.len()).find(is_free))
            .ok_or_else(|| lacking(top, name, all.is_empty()))?;
        if !fits(all[at], width) {
            let wanted = width.map_or("more".into(), |width| width.to_string());
            return Err(all[at].place.error(format_args!(
                "the output {} has the width {}, but {name} must have {wanted}",
                all[at].place.component(),
                all[at].width
            )));
        }
        next = at + 1;
        found.push(at);
    }
    let words: Vec<_> =
        (0..all.len()).filter(|at| all[*at].width == 32 && !found.contains(at)).collect();
    let by_label = words.iter().find(|&&at| label(all[at]) == "pc");
    let by_place = words.get(1).filter(|&&at| {
        at < found[0] && (label(all[at]).is_empty() || label(all[at]).contains("pc"))
    });
    // The older course shows no PC, so a pin of that name may show it in any form.
    let pc = by_label.or(by_place).filter(|_| all[found[4]].width > WORD_ADDRESS_BITS);
    Ok((found.into_iter().map(|at| all[at]).collect(), pc.map(|&at| all[at])))
}

fn lacking(Top { place, name, .. }: &Top, output: &str, has_none: bool) -> Error {
    let what =
        if has_none { "has no outputs".into() } else { format!("has no output for {output}") };
    Error::new(format_args!("{place}: the circuit \"{name}\" {what}, so cosim cannot see what the CPU does")).help(
        "add these output pins to it, with these labels or from top to bottom in this order:\n  \
         Instr (32 bits), pc (32), RegWrite (1), RegAddr (5), RegData (32), MemWrite (1), MemAddr (32), MemData (32).\n  \
         A CPU with memories of 32 words may leave out pc, and show the word's number in a MemAddr of 5 bits",
    )
}

/// The inputs that are clocks, and the reset with the level at which it acts.
type Inputs = (Vec<String>, Option<(String, bool)>);

fn inputs(lowered: &Lowered, usage: &Usage, top: &Top) -> Result<Inputs> {
    let bits = || {
        lowered.ports.iter().filter(|port| !port.output && port.width == 1).map(|port| &port.name)
    };
    let is_clock = |name: &&String| {
        let is_used = usage.clocks.iter().any(|clock| clock.line.port == **name);
        is_used && reset_name(name).is_none() && (lowered.clock.is_none() || is_clock_name(name))
    };
    let clocks: Vec<_> = lowered.clock.iter().chain(bits().filter(is_clock)).cloned().collect();
    if clocks.is_empty() {
        return Err(Error::new(format_args!(
            "{}: no Clock and no input pin clocks the registers of \"{}\"",
            top.place, top.name
        )));
    }
    let others: Vec<_> = bits().filter(|name| !clocks.contains(name)).collect();
    let is_used = |name: &String| usage.async_resets.iter().any(|reset| reset.line.port == *name);
    let reset = others
        .iter()
        .find(|name| reset_name(name).is_some())
        .or(others.iter().find(|name| is_used(name)));
    let reset = reset.or(others.first().filter(|_| others.len() == 1));
    // The course's reset acts at 1, so only a name can say otherwise.
    Ok((
        clocks.clone(),
        reset.map(|&name| (name.clone(), reset_name(name).is_none_or(|said| said.active))),
    ))
}
