//! `cosim board PATH`: a virtual board with any module on it.
//!
//! The bridge is the real one, on Verilator. The module runs beside it, in a process of its own.

use super::{Side, wiring, wrap};
use crate::build::Recipe;
use crate::engine::sim::rows::{Player, Seen};
use crate::engine::sim::verilator;
use crate::engine::{Backend, UserDesign};
use crate::hdl::Variant;
use crate::hdl::rows::Wiring;
use crate::link::virtual_board::{Board, Rates, Terminal};
use crate::verilated::{Engine, Library, Pin, PowerUp, Rtl};
use crate::{Result, Rig, Stop};
use std::convert::Infallible;
use std::sync::Arc;

/// The fewest cycles per bit at which the bridge's UART works.
const RATES: Rates = Rates { clock_hz: 4_000_000, baud: 1_000_000 };

struct Virtual {
    library: Library,
    backend: Arc<Backend>,
    wiring: Wiring,
    sides: [Side; 2],
    powered: Option<Powered>,
}

struct Powered {
    bridge: Box<dyn Engine>,
    /// `clk`, `rx`, `tx`, `busy`, and the module's inputs and outputs.
    pins: [Pin; 6],
    module: Box<dyn Player>,
    /// The module's inputs, as the bridge last had them.
    applied: Vec<u32>,
    time: u64,
}

pub fn serve(
    design: &UserDesign,
    terminal: impl FnOnce() -> Result<Terminal>,
) -> Result<Infallible, Stop> {
    let wiring = wiring(design)?;
    let mut recipe = Recipe::new("cosim_board_module")
        .parameter("CLOCK_HZ", RATES.clock_hz)
        .parameter("BAUD", RATES.baud);
    recipe
        .parameters
        .extend(wrap::parameters(design, &wiring).map(|(name, value)| (name.into(), value)));
    recipe.inline = Some(("bridge.v".into(), wrap::bridge()));
    let library = Library::open(&verilator::builder(design.budget)?.build(&recipe)?.folder)?;
    // The flip-flops of an FPGA start at 0, and no wire in it is unknown.
    let known = Variant::Known { count: usize::MAX, ones: false };
    let from_zeros = design.standard.as_ref().and_then(|_| design.variant(known).ok());
    let backend = from_zeros.map_or_else(|| design.any(), |backend| Ok(backend.into()))?;
    terminal()?.serve(
        &mut Virtual { library, backend, sides: Side::both(&design.ports), wiring, powered: None },
        RATES,
    )
}

impl Virtual {
    fn power_up(&self) -> Result<Powered> {
        let bridge = self.library.start(&PowerUp::default())?;
        let pin = |name| {
            bridge
                .pins()
                .iter()
                .find(|pin| pin.info().name == name)
                .expect("the bridge has its ports")
                .clone()
        };
        let pins = ["clk", "rx", "tx", "busy", "inputs_o", "outputs_i"].map(pin);
        let module = self.backend.target(&Rig::new(0), None).player(&self.wiring, false, None)?;
        Ok(Powered { bridge, pins, module, applied: Vec::new(), time: 0 })
    }
}

impl Board for Virtual {
    fn cycle(&mut self, level: bool) -> Result<bool, Stop> {
        if self.powered.is_none() {
            self.powered = Some(self.power_up()?);
        }
        let Powered { bridge, pins: [clk, rx, tx, _, inputs, outputs], module, applied, time } =
            self.powered.as_mut().expect("it is powered");
        rx.write(|_| level.into());
        for level in [0, 1] {
            clk.write(|_| level);
            *time += 1;
            bridge.eval(*time..*time + 1)?;
        }
        if applied.is_empty()
            || applied.iter().enumerate().any(|(at, &word)| inputs.word(at) != word)
        {
            *applied = inputs.read();
            let mut row = vec![0; self.wiring.row_words()];
            let mut seen = Seen::default();
            let bytes: Vec<_> = applied.iter().flat_map(|word| word.to_le_bytes()).collect();
            self.sides[0].unpack(&self.wiring.inputs, &bytes, &mut row);
            module.send(&row);
            module.receive(&mut seen)?;
            let known: Vec<_> = seen
                .values
                .iter()
                .zip(&seen.unknown)
                .map(|(value, unknown)| value & !unknown)
                .collect();
            let bytes = self.sides[1].pack(&self.wiring.outputs, &known);
            outputs.write(|at| {
                bytes
                    .iter()
                    .skip(4 * at)
                    .take(4)
                    .rev()
                    .fold(0, |word, &byte| word << 8 | u32::from(byte))
            });
        }
        Ok(tx.low_word() == 1)
    }

    fn is_busy(&self) -> bool {
        self.powered.as_ref().is_some_and(|powered| powered.pins[3].low_word() == 1)
    }

    /// Each host finds the board as if it had just been flashed.
    fn hang_up(&mut self) -> Result<(), Stop> {
        self.powered = None;
        Ok(())
    }
}
