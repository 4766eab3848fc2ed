//! The board tops of `rtl/board/`, as virtual boards. The host's half of each adapter is the
//! `board.rs` of its design's testbench.

use super::models::{board_acc8, board_lzw_raw};
use crate::link::virtual_board::{Board, Rates, Terminal};
use crate::testbench::design::Row;
use crate::{Model, Result, Rig, Sim, Stop};
use std::convert::Infallible;

/// A model with a serial port.
pub struct Top {
    pub model: &'static Model,
    pub rates: Rates,
    raw: bool,
}

impl Top {
    /// The design behind the bridge, at the rates that it was built for.
    pub fn bridged(row: &Row) -> Option<Self> {
        let model = row.board?;
        let number = |name| model.parameters.iter().find(|(key, _)| *key == name)?.1.parse().ok();
        let rates = Rates { clock_hz: number("CLOCK_HZ")?, baud: number("BAUD")? };
        Some(Self { model, rates, raw: false })
    }

    /// The design on its own serial port, if it has one.
    pub fn raw(row: &Row) -> Option<Self> {
        let rates = Rates { clock_hz: 66_000_000, baud: 115_200 };
        row.raw_board.map(|model| Self { model, rates, raw: true })
    }

    /// Builds the model if `rig` must, and only then asks for a `terminal` to serve.
    pub fn serve(
        &self,
        rig: &Rig,
        terminal: impl FnOnce() -> Result<Terminal>,
    ) -> Result<Infallible, Stop> {
        let hertz = self.rates.clock_hz.into();
        if self.raw {
            rig.run(self.model, |sim, pins: &board_lzw_raw::Ports| {
                sim.clock(&pins.clk, hertz);
                let mut board = Powered { sim, pins };
                board.hang_up()?;
                terminal()?.serve(&mut board, self.rates)
            })
        } else {
            rig.run(self.model, |sim, pins: &BridgePorts| {
                sim.clock(&pins.clk, hertz);
                terminal()?.serve(&mut Powered { sim, pins }, self.rates)
            })
        }
    }
}

/// All tops with the bridge have the same ports.
type BridgePorts = board_acc8::Ports;

struct Powered<'a, P> {
    sim: &'a mut Sim,
    pins: &'a P,
}

impl Board for Powered<'_, BridgePorts> {
    fn cycle(&mut self, rx: bool) -> Result<bool, Stop> {
        self.pins.rx.set(rx);
        self.sim.tick()?;
        Ok(self.pins.tx.get())
    }

    fn is_busy(&self) -> bool {
        self.pins.busy.get()
    }
}

impl Board for Powered<'_, board_lzw_raw::Ports> {
    fn cycle(&mut self, rx: bool) -> Result<bool, Stop> {
        self.pins.rx.set(rx);
        self.sim.tick()?;
        Ok(self.pins.tx.get())
    }

    fn is_busy(&self) -> bool {
        const SER_RECV_DONE: u8 = 1 << 3;
        self.pins.led.get() & SER_RECV_DONE != 0
    }

    /// A USB adapter raises DTR when its port is closed.
    fn hang_up(&mut self) -> Result<(), Stop> {
        self.pins.rx.set(true);
        self.sim.reset(&self.pins.dtr_n, true, 8)
    }
}
