//! The only ways in which a user's text reaches the Verilog: as a name, or in a comment.

use std::collections::{HashMap, HashSet};

const MAX_NAME: usize = 48;

/// The keywords of Verilog and SystemVerilog, and the words that a tool takes for itself.
const RESERVED: &str = "accept_on alias always always_comb always_ff always_latch and assert \
    assign assume automatic before begin bind bins binsof bit bool break buf bufif0 bufif1 byte \
    case casex casez cell chandle checker class clocking cmos config const constraint context \
    continue cover covergroup coverpoint cross deassign default defparam design disable dist do \
    edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate \
    endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence \
    endspecify endtable endtask enum event eventually expect export extends extern final \
    first_match for force foreach forever fork forkjoin function generate genvar global highz0 \
    highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial \
    inout input inside instance int integer interconnect interface intersect join join_any \
    join_none large let liblist library local localparam logic longint macromodule mailbox matches \
    medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 \
    notif1 null or output package packed parameter pmos posedge primitive priority process program \
    property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand \
    randc randcase randomize randsequence rcmos real realtime ref reg reject_on release repeat \
    restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until \
    s_until_with scalared semaphore sequence shortint shortreal showcancelled signed small soft \
    solve specify specparam static std string strong strong0 strong1 struct super supply0 supply1 \
    sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit \
    tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 \
    unsigned until until_with untyped use uwire var vectored virtual void wait wait_order wand weak \
    weak0 weak1 while wildcard wire with within wone wor wreal xnor xor TOP";

/// The names of one scope.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    last_number: HashMap<String, usize>,
}

impl Names {
    pub fn without_keywords() -> Self {
        Self { taken: RESERVED.split(' ').map(String::from).collect(), ..Self::default() }
    }

    /// `wish`, which is an identifier, or that with a number if it is taken.
    pub fn fresh(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while !self.taken.insert(name.clone()) {
            let number = self.last_number.entry(wish.into()).or_insert(1);
            *number += 1;
            name = format!("{wish}_{number}");
        }
        name
    }
}

/// The ASCII letters and digits of `text` as an identifier, if it has any.
pub fn identifier(text: &str) -> Option<String> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<_>>().join("_");
    name.truncate(MAX_NAME);
    let name = name.trim_end_matches('_');
    let prefix = if name.chars().next()?.is_ascii_digit() { "n" } else { "" };
    Some(format!("{prefix}{name}"))
}

/// A comment line. Tools obey comments that start with their name, so `text` must start with ours.
pub fn comment(text: &str) -> String {
    let harmless = |c: char| c.is_alphanumeric() || " \"'()[]<>,.:;=+-_&|!?#".contains(c);
    let text: String = text.chars().map(|c| if harmless(c) { c } else { '?' }).collect();
    format!("// {text}")
}
