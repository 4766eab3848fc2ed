//! ROM and RAM.

use super::clocking::{Clocking, Force};
use crate::hdl::PROGRAM_FILE;
use crate::hdl::logisim::model::Role::{Address, Clear, In, Load, Out, Select, Store};
use crate::hdl::logisim::model::{Bus, Trigger, bits_for};
use crate::hdl::logisim::verilog::{Bits, Cell, Signal, range};

/// A larger ROM gets an array only for its contents, or for this many address bits if that is more.
/// That leaves room to load a MIPS program of 4,096 words at the address 0x3000.
const SPARE_ROM_BITS: u32 = 13;
/// Up to here, a RAM has one flag per word that says whether the word was written.
const FLAGGED_RAM_BITS: u32 = 12;

/// The Verilog array that holds the words.
pub struct Array {
    pub name: String,
    pub words: u32,
    /// The wire that has the address, in a ROM that loads the program.
    pub address: Option<String>,
}

fn array(cell: &mut Cell, purpose: &str, width: u32, address_bits: u32) -> Array {
    let name = cell.name(purpose);
    let words = 1 << address_bits;
    cell.statement(format!("reg {}{name} [0:{}];", range(width), words - 1));
    Array { name, words, address: None }
}

impl Array {
    fn at(&self, address: &Bits, width: u32) -> Bits {
        Bits::closed(format!("{}[{address}]", self.name), width)
    }
}

pub fn rom(cell: &mut Cell, width: u32, words: &[(u32, u32)], loads_program: bool) -> Array {
    let address = cell.input(Address).value;
    let needed = bits_for(words.last().map_or(0, |word| word.0.into()));
    let bits = address.width.min(needed.max(SPARE_ROM_BITS));
    let mut array = array(cell, "words", width, bits);
    if loads_program {
        let Array { name, words, .. } = &array;
        let i = cell.name("i");
        let wire = cell.name("address");
        cell.statement(format!(
            "wire {}{wire} = {address};\n  integer {i};\n  initial begin\n    for ({i} = 0; {i} < {words}; {i} = {i} + 1) \
             {name}[{i}] = 0;\n    $readmemh(\"{PROGRAM_FILE}\", {name});\n  end",
            range(address.width)
        ));
        array.address = Some(wire);
    } else {
        fill(cell, &array, width, words);
    }

    let zeros = Bits::zeros(width);
    let mut word = array.at(&address.slice(0, bits), width);
    if bits < address.width {
        word = address.slice(bits, address.width - bits).any().choose(&zeros, &word);
    }
    drive_data(cell, Signal::defined(word));
    array
}

fn fill(cell: &mut Cell, array: &Array, width: u32, words: &[(u32, u32)]) {
    // Yosys takes quadratic time over one `initial` block, so each row of spare words gets its own.
    const ROW: u32 = 64;
    let Array { name, words: length, .. } = array;
    let used = words.last().map_or(1, |word| word.0 + 1).next_multiple_of(ROW).min(*length);
    let used = if *length > 1 << SPARE_ROM_BITS { *length } else { used };
    let i = cell.name("i");
    let zeros = Bits::zeros(width);
    let clear = |first: &str, end: &str| {
        format!("for ({i} = {first}; {i} < {end}; {i} = {i} + 1)\n      {name}[{i}] = {zeros};")
    };
    let mut text =
        format!("integer {i};\n  initial begin\n    {}\n", clear("0", &used.to_string()));
    for (address, word) in words {
        let digits = width.div_ceil(4) as usize;
        text += &format!("    {name}[{address}] = {width}'h{word:0digits$x};\n");
    }
    cell.statement(text + "  end");
    if used < *length {
        let row = cell.name("row");
        let block = cell.name("spare");
        cell.statement(format!(
            "genvar {row};\n  for ({row} = {used}; {row} < {length}; {row} = {row} + {ROW}) begin : {block}\n    \
             integer {i};\n    initial {}\n  end",
            clear(&row, &format!("{row} + {ROW}"))
        ));
    }
}

/// A clear never visits the words, since there may be millions. It only marks them as stale.
pub fn ram(cell: &mut Cell, bus: Bus, kept_bits: u32, derived_clock: bool) -> Array {
    let address = cell.input(Address);
    let data = cell.input(In(0));
    let kept_bits = kept_bits.min(address.value.width);
    let at = &address.value.slice(0, kept_bits);
    let width = data.width();
    let upper = (kept_bits < address.value.width)
        .then(|| address.value.slice(kept_bits, address.value.width - kept_bits));
    let clear = cell.input(Clear).value;
    let loads = cell.not_off(Load);
    let clocking = match bus {
        Bus::Asynchronous => Clocking::level(Bits::ones(1)),
        Bus::Combined | Bus::Separate => Clocking::new(cell, Trigger::Rising, derived_clock),
    };
    let stores = if bus == Bus::Separate { cell.not_off(Store) } else { loads.not() };
    let writes = stores.and(&cell.not_off(Select)).and(&address.is_defined()).and_not(&clear);
    let writes = cell.keep("writes", writes);

    let words = array(cell, "words", width, at.width);
    let stored = data.is_defined().choose(&data.value, &Bits::ones(width));
    clocking.store(cell, &words.at(at, width), &[], &writes, &stored);
    let is_fresh = if at.width <= FLAGGED_RAM_BITS {
        let flags = cell.name("written");
        cell.statement(format!("reg {}{flags} = 0;", range(words.words)));
        let flag = Bits::closed(format!("{flags}[{at}]"), 1);
        clocking.store(cell, &flag, &[Force::clear(cell, flags)], &writes, &Bits::ones(1));
        flag
    } else {
        let era = cell.register("era", &Bits::constant(32, 1));
        if clear.value().is_none() {
            cell.statement(format!("always @(posedge {clear}) {era} <= {era} + 32'd1;"));
        }
        let written_in = array(cell, "written_in", 32, at.width).at(at, 32);
        clocking.store(cell, &written_in, &[], &writes, &era);
        Bits::closed(format!("({written_in} === {era})"), 1)
    };
    let is_fresh = upper.map_or(is_fresh.clone(), |upper| {
        let tag = array(cell, "upper", upper.width, at.width).at(at, upper.width);
        clocking.store(cell, &tag, &[], &writes, &upper);
        is_fresh.and(&Bits::closed(format!("({tag} === {upper})"), 1))
    });
    let word = Signal::defined(is_fresh.choose(&words.at(at, width), &Bits::zeros(width)));
    drive_data(cell, word.unless(&loads.not(), &Signal::floating(width)));
    words
}

/// The output floats while the memory is not selected, and freezes while its address is undefined.
fn drive_data(cell: &mut Cell, word: Signal) {
    let width = word.width();
    let unselected = cell.input(Select).low();
    let mut output = word.unless(&unselected, &Signal::floating(width));
    let follows = cell.keep("follows", unselected.or(&cell.input(Address).is_defined()));
    if !follows.is_ones() {
        let latch = Clocking::level(follows);
        let mut hold = |purpose, start: Bits, now: &Bits| {
            let now = cell.keep("read", now.clone());
            let held = cell.register(purpose, &start);
            latch.store(cell, &held, &[], &Bits::ones(1), &now);
            held
        };
        // It floats until the address is defined for the first time.
        output.value = hold("held", Bits::zeros(width), &output.value);
        output.floating = hold("held_floating", Bits::ones(width), &output.floating);
    }
    cell.drive(Out(0), output);
}
