//! A GTKWave save file, which opens a VCD with the right signals at the right time.

use crate::verilated::{Engine, Pin};
use crate::{Error, Result};
use std::path::Path;

#[derive(Clone)]
#[cfg_attr(feature = "designs", derive(serde::Serialize, serde::Deserialize))]
pub struct Layout {
    /// The clock's period and the time of interest, in the VCD's ticks.
    period: u64,
    marker: Option<u64>,
    /// Each with its scopes, and its width.
    pub signals: Vec<(String, u32)>,
}

impl Layout {
    /// `period` and `marker` are in the VCD's ticks.
    pub fn new(period: u64, marker: Option<u64>, signals: Vec<(String, u32)>) -> Self {
        Self { period, marker, signals }
    }

    /// Some tens of cycles of the ports. `period` and `marker` are in picoseconds.
    pub(super) fn of_ports(engine: &dyn Engine, period: u64, marker: Option<u64>) -> Self {
        let (scope, ticks) = engine.scope();
        let ports = engine.pins().iter().map(Pin::info);
        let signals = ports.map(|port| (format!("{scope}.{}", port.name), port.width)).collect();
        Self::new(period * ticks, marker.map(|time| time * ticks), signals)
    }

    /// Writes it beside `vcd`, unless the user has saved a layout of their own there.
    pub fn save(&self, vcd: &Path) -> Result<()> {
        // GTKWave starts its own files with a comment.
        const OPENING: &str = "[dumpfile]";
        const CYCLES_BEFORE_MARKER: u64 = 8;
        let path = vcd.with_extension("gtkw");
        let theirs = std::fs::read(&path).is_ok_and(|old| !old.starts_with(OPENING.as_bytes()));
        if !vcd.is_file() || theirs {
            return Ok(());
        }
        // From the two full paths GTKWave finds the VCD, even after both files have moved.
        let mut text = Vec::new();
        for (key, file) in [(OPENING, vcd), ("[savefile]", &path)] {
            let file = std::path::absolute(file).map_err(|e| Error::file("write", &path, e))?;
            text.extend(
                [key.as_bytes(), b" \"", file.as_os_str().as_encoded_bytes(), b"\"\n"].concat(),
            );
        }
        let zoom = self.period.ilog2() + 2;
        let start = self.marker.unwrap_or(0).saturating_sub(CYCLES_BEFORE_MARKER * self.period);
        let marker = self.marker.map_or("-1".into(), |time| time.to_string());
        text.extend(format!("[timestart] {start}\n*-{zoom} {marker}\n").bytes());
        for (name, width) in &self.signals {
            // The flags ask for binary and for hex.
            let line = match width {
                0 | 1 => format!("@28\n{name}\n"),
                _ => format!("@22\n{name}[{}:0]\n", width - 1),
            };
            text.extend(line.bytes());
        }
        std::fs::write(&path, text).map_err(|e| Error::file("write", &path, e))
    }
}
