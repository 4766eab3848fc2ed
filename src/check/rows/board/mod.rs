//! Any module behind the serial bridge: the host's end of `rtl/board/board_module.v`.

mod serve;
mod wrap;

pub use serve::serve;
pub use wrap::wrap;

use crate::engine::sim::rows::{Player, Seen};
use crate::engine::{Backend, Simulators, UserDesign};
use crate::hdl::interface::{Interface, Overrides};
use crate::hdl::rows::{Slot, Wiring};
use crate::link::{Command, DEFAULT_BAUD, Link, WRAPPED};
use crate::request::ModuleOptions;
use crate::verilated::{Direction, PortInfo};
use crate::{Error, Result, Stop};
use std::convert::Infallible;
use std::sync::{Arc, Mutex};

/// The last byte of a step.
const READ: u8 = 1;
const ASK_IF_USED: u8 = 2;

/// The ports of one direction as the bits of the bridge's bytes. They are in the order of their
/// names, so that it does not matter how the source orders them.
struct Side {
    /// Each with its lowest bit.
    ports: Vec<(PortInfo, usize)>,
    bytes: usize,
}

impl Side {
    /// The inputs, and then the outputs.
    fn both(ports: &[PortInfo]) -> [Self; 2] {
        [true, false].map(|inputs| {
            let mut own: Vec<_> = ports
                .iter()
                .filter(|port| (port.direction == Direction::Input) == inputs)
                .collect();
            own.sort_by_key(|port| port.name.to_lowercase());
            let mut bits = 0;
            let placed = own.into_iter().map(|port| {
                bits += port.width as usize;
                (port.clone(), bits - port.width as usize)
            });
            Self { ports: placed.collect(), bytes: bits.div_ceil(8).max(1) }
        })
    }

    /// For each bit of `slots`: its slot, its place there, and its place among the bytes.
    fn bits<'a>(&'a self, slots: &'a [Slot]) -> impl Iterator<Item = (&'a Slot, u32, usize)> {
        let pairs = self.ports.iter().filter_map(|(port, low)| {
            Some((slots.iter().find(|slot| slot.port == port.name)?, port.width, low))
        });
        pairs.flat_map(|(slot, width, low)| {
            (0..width).map(move |place| (slot, place, low + place as usize))
        })
    }

    fn pack(&self, slots: &[Slot], row: &[u32]) -> Vec<u8> {
        let mut bytes = vec![0; self.bytes];
        self.bits(slots).for_each(|(slot, place, bit)| {
            bytes[bit / 8] |= u8::from(slot.bit(row, place)) << (bit % 8)
        });
        bytes
    }

    fn unpack(&self, slots: &[Slot], bytes: &[u8], row: &mut [u32]) {
        self.bits(slots).for_each(|(slot, place, bit)| {
            slot.set(row, place, bytes[bit / 8] >> (bit % 8) & 1 == 1)
        });
    }
}

/// The name in the board's greeting. Flashed boards depend on it, so no release may change it.
fn greeting(ports: &[PortInfo]) -> String {
    let mut hash = sha1_smol::Sha1::new();
    for (side, mark) in Side::both(ports).iter().zip(["in", "out"]) {
        side.ports.iter().for_each(|(port, _)| {
            hash.update(format!("{mark} {} {}\n", port.name.to_lowercase(), port.width).as_bytes())
        });
    }
    format!("{WRAPPED}{}", &hash.digest().to_string()[..10])
}

/// How rows fit a module on a board.
fn wiring(design: &UserDesign) -> Result<Wiring> {
    if let Some(port) = design.ports.iter().find(|port| port.direction == Direction::Inout) {
        let top = design.top();
        return Err(Error::new(format_args!(
            "{}: `{}` has the inout `{}`, and logic inside an FPGA has no such wire",
            top.place, top.name, port.name
        ))
        .help("split it into an input, an output and an enable"));
    }
    Ok(Interface::new(&design.ports, &design.usage, &Overrides::default())?
        .wiring(|name| Some(name.into())))
}

/// The board that `options` name, or else the simulators for short cases.
pub(super) fn simulators(
    dut: &Arc<UserDesign>,
    options: &ModuleOptions,
) -> Result<Arc<Simulators>> {
    let Some(port) = &options.port else { return dut.for_short_cases() };
    wiring(dut)?;
    let link =
        Link::open(port, options.baud.unwrap_or(DEFAULT_BAUD), false, &greeting(&dut.ports))?;
    Ok(Simulators::sole(Backend::Board(Mutex::new(link))))
}

pub(super) struct BoardPlayer<'a> {
    link: &'a mut Link,
    sides: [Side; 2],
    wiring: &'a Wiring,
    applied: Vec<u32>,
    unsent: Vec<u8>,
    awaited: usize,
}

impl<'a> BoardPlayer<'a> {
    /// A board cannot be powered up again, so `was_used` says whether it has run before.
    pub fn start(
        link: &'a mut Link,
        ports: &[PortInfo],
        wiring: &'a Wiring,
        was_used: &mut bool,
    ) -> Result<Box<dyn Player + 'a>, Stop> {
        let sides = Side::both(ports);
        let idle = sides[0].pack(&wiring.inputs, &wiring.idle);
        let unsent = [&idle[..], &[ASK_IF_USED], &idle, &[0]].concat();
        let mut player =
            Self { link, sides, wiring, applied: wiring.idle.clone(), unsent, awaited: 1 };
        player.exchange(|record| *was_used |= record[0] & 1 == 1)?;
        Ok(Box::new(player))
    }

    fn exchange(&mut self, mut take: impl FnMut(&[u8])) -> Result<(), Stop> {
        let steps = std::mem::take(&mut self.unsent).into_iter().map(|byte| (0, byte));
        let mut playback = self.link.play(Command::stream(0, steps))?;
        for _ in 0..std::mem::take(&mut self.awaited) {
            let record = (0..self.sides[1].bytes)
                .map(|_| playback.due::<1>("the module's outputs").map(|[byte]| byte));
            take(&record.collect::<Result<Vec<_>, _>>()?);
        }
        // This waits for the steps after the last record.
        playback.record::<1>().map(drop)
    }
}

impl Player for BoardPlayer<'_> {
    fn send(&mut self, rows: &[u32]) {
        let Self { sides, wiring, applied, unsent, awaited, .. } = self;
        for row in rows.chunks_exact(wiring.row_words()) {
            let Ok(()) = wiring.steps::<Infallible>(applied, row, |applied, step| {
                unsent.extend(sides[0].pack(&wiring.inputs, applied));
                unsent.push(if step.reads { READ } else { 0 });
                Ok(())
            });
            *awaited += 1;
        }
    }

    fn receive(&mut self, seen: &mut Seen) -> Result<(), Stop> {
        let mut records = Vec::new();
        let result = self.exchange(|record| records.push(record.to_vec()));
        for record in records {
            self.sides[1].unpack(
                &self.wiring.outputs,
                &record,
                seen.push_row(self.wiring.output_words).0,
            );
        }
        result
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
