//! The values of some signals in the cycles around a failure.

use crate::verilated::{Direction, Engine, Pin};
use std::fmt::{self, Display};

const CYCLES_BEFORE: u64 = 5;
const CYCLES_AFTER: u64 = 2;
/// Wider ports are left to the VCD.
const WIDEST: u32 = 64;
/// Signals that do not change share lines of about this length.
const LINE_WIDTH: usize = 92;

/// It displays as a table: a row for each signal that changes, and a column for each cycle.
#[derive(Clone, Default)]
#[cfg_attr(feature = "designs", derive(serde::Serialize, serde::Deserialize))]
pub struct Samples {
    pub focus: u64,
    /// Each cycle, with a time in picoseconds at which its values stand.
    pub cycles: Vec<(u64, u64)>,
    pub signals: Vec<Signal>,
}

#[derive(Clone)]
#[cfg_attr(feature = "designs", derive(serde::Serialize, serde::Deserialize))]
pub struct Signal {
    pub name: String,
    pub width: u32,
    /// In hex, one for each cycle. `a/b` is a value that the falling edge changes from a to b.
    pub values: Vec<String>,
}

/// Takes the samples of the ports while a design runs.
pub struct Recorder {
    focus: u64,
    /// Each cycle and its time, with a value for each pin.
    columns: Vec<((u64, u64), Vec<String>)>,
    /// The pins while the clock was last high, until they are held against those after it fell.
    while_high: Option<Vec<String>>,
    /// What the last falling edge, by itself, changed: each pin's index and its value before.
    before_fall: Vec<(usize, String)>,
}

impl Recorder {
    pub fn new(focus: u64) -> Self {
        Self { focus, columns: Vec::new(), while_high: None, before_fall: Vec::new() }
    }

    #[cfg(feature = "designs")]
    pub fn forget(&mut self) {
        self.columns.clear();
    }

    fn shows(&self, cycle: u64) -> bool {
        cycle + CYCLES_BEFORE >= self.focus && cycle <= self.focus + CYCLES_AFTER
    }

    /// Looks at the pins after any step in `cycle`, for outputs that follow the `clock`'s fall.
    pub fn watch(&mut self, cycle: u64, engine: &dyn Engine, clock: &Pin) {
        if !self.shows(cycle + 1) && !self.shows(cycle) {
            return;
        }
        let now = values(engine);
        if clock.read() == [1] {
            (self.while_high, self.before_fall) = (Some(now), Vec::new());
        } else if let Some(before) = self.while_high.take() {
            let pins = engine.pins().iter().map(Pin::info);
            let changed =
                (0..).zip(pins).filter(|&(at, port)| before[at] != now[at] && port != clock.info());
            if changed.clone().all(|(_, port)| port.direction != Direction::Input) {
                self.before_fall = changed.map(|(at, _)| (at, before[at].clone())).collect();
            }
        }
    }

    /// Takes the values of `cycle`, in place of any taken for it or a later one.
    pub fn sample(&mut self, cycle: u64, time: u64, engine: &dyn Engine) {
        self.columns.retain(|((earlier, _), _)| *earlier < cycle);
        if self.shows(cycle) {
            let mut values = values(engine);
            for (at, before) in &self.before_fall {
                values[*at] = format!("{before}/{}", values[*at]);
            }
            self.columns.push(((cycle, time), values));
        }
    }

    /// The samples of all `pins` but the clock, the inputs first.
    pub fn finish(self, pins: &[Pin], clock: Option<&Pin>) -> Samples {
        let mut ports: Vec<_> = pins.iter().map(Pin::info).enumerate().collect();
        ports.retain(|(_, port)| port.width <= WIDEST && Some(*port) != clock.map(Pin::info));
        ports.sort_by_key(|(_, port)| (port.direction, &port.name));
        let signals = ports.into_iter().map(|(at, port)| Signal {
            name: port.name.to_string(),
            width: port.width,
            values: self.columns.iter().map(|(_, values)| values[at].clone()).collect(),
        });
        let cycles = self.columns.iter().map(|&(when, _)| when).collect();
        Samples { focus: self.focus, cycles, signals: signals.collect() }
    }
}

fn values(engine: &dyn Engine) -> Vec<String> {
    let hex = |pin: &Pin| {
        let digits: String = pin.read().iter().rev().map(|word| format!("{word:08x}")).collect();
        digits[digits.len() - pin.info().width.div_ceil(4) as usize..].into()
    };
    engine
        .pins()
        .iter()
        .map(|pin| if engine.unknown(pin) == 0 { hex(pin) } else { "x".into() })
        .collect()
}

impl Samples {
    pub fn focus_time(&self) -> Option<u64> {
        self.cycles.iter().find(|&&(cycle, _)| cycle == self.focus).map(|&(_, time)| time)
    }
}

impl Display for Samples {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.cycles.is_empty() || self.signals.is_empty() {
            return Ok(());
        }
        let title = |&(cycle, _): &(u64, u64)| {
            if cycle == self.focus { format!("[{cycle}]") } else { cycle.to_string() }
        };
        let heading = Signal {
            name: "cycle".into(),
            width: 0,
            values: self.cycles.iter().map(title).collect(),
        };
        let mut rows = vec![&heading];
        let mut steady = vec!["steady:".to_owned()];
        for signal @ Signal { name, values, .. } in &self.signals {
            if values.len() == 1 || values.iter().any(|value| *value != values[0]) {
                rows.push(signal);
            } else {
                push_wrapped(&mut steady, &format!("{name}={}", values[0]));
            }
        }

        let name_width = rows.iter().map(|row| row.name.len()).max().unwrap_or(0);
        let width =
            |column: usize| rows.iter().map(|row| row.values[column].len() + 1).max().unwrap_or(0);
        let mut lines = Vec::new();
        for Signal { name, width: bits, values } in &rows {
            let cell = |(column, value): (usize, &String)| match (bits, value.as_str()) {
                (1, "0") => "_".repeat(width(column)),
                (1, "1") => "‾".repeat(width(column)),
                _ if column > 0 && *value == values[column - 1] => {
                    format!("{:1$}", ".", width(column))
                }
                _ => format!("{value:0$}", width(column)),
            };
            let cells: String = values.iter().enumerate().map(cell).collect();
            lines.push(format!("{name:name_width$}  {}", cells.trim_end()));
        }
        lines.extend(steady.into_iter().filter(|line| line.contains('=')));
        let falling = self
            .signals
            .iter()
            .filter(|signal| signal.values.iter().any(|value| value.contains('/')));
        lines.extend(falling.map(|Signal { name, .. }| {
            format!(
                "{name} changes at the falling edge of the clock; a/b is its value before and after"
            )
        }));
        f.write_str(&lines.join("\n"))
    }
}

fn push_wrapped(lines: &mut Vec<String>, item: &str) {
    match lines.last_mut() {
        Some(line) if line.len() + item.len() < LINE_WIDTH => *line += &format!(" {item}"),
        _ => lines.push(format!("        {item}")),
    }
}
