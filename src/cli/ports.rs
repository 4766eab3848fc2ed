//! `cosim ports`.

use crate::formats::output::Output;
use crate::{Error, Result};
use serialport::{SerialPortInfo, SerialPortType};
use std::io::{self, Write};
use std::path::Path;

/// List the serial ports of this machine
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<bool> {
        let mut lines: Vec<_> = available()?.iter().map(describe).collect();
        lines.sort();
        if lines.is_empty() {
            _ = writeln!(
                io::stderr(),
                "no serial ports; `cosim board DESIGN` serves a virtual one"
            );
        }
        Output::save("-".as_ref(), lines.concat().as_bytes()).map(|()| true)
    }
}

fn available() -> Result<Vec<SerialPortInfo>> {
    // Some containers lack this folder, and `serialport` would panic.
    if cfg!(target_os = "linux") && Path::new("/sys/class/tty").read_dir().is_err() {
        return Ok(Vec::new());
    }
    serialport::available_ports()
        .map_err(|error| Error::new(format_args!("cannot list the serial ports: {error}")))
}

fn describe(port: &SerialPortInfo) -> String {
    let SerialPortType::UsbPort(usb) = &port.port_type else {
        return format!("{}\n", port.port_name);
    };
    let names = [&usb.manufacturer, &usb.product, &usb.serial_number].into_iter().flatten();
    let names: String = names.flat_map(|name| [" ", name]).collect();
    format!("{}  USB {:04x}:{:04x}{names}\n", port.port_name, usb.vid, usb.pid)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_usb_port_shows_what_is_known_of_it() {
        let manufacturer = None;
        let product = Some("ULX3S FPGA 85K".into());
        let serial_number = Some("K001".into());
        let usb = serialport::UsbPortInfo {
            vid: 0x403,
            pid: 0x6015,
            serial_number,
            manufacturer,
            product,
        };
        let port_name = "/dev/ttyUSB0".into();
        let port = SerialPortInfo { port_name, port_type: SerialPortType::UsbPort(usb) };
        assert_eq!(describe(&port), "/dev/ttyUSB0  USB 0403:6015 ULX3S FPGA 85K K001\n");
    }
}
