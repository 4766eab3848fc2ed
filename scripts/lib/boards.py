"""The boards, and the top module that puts each design on one."""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

from . import fpga
from .designs import DESIGNS
from .project import RTL, ToolError, cached, fingerprint

PINS = RTL / "board/pins"
DEFAULT_BAUD = 115_200
WRAPPED_TOP = "cosim_board"
SETTLING_CYCLES = 24  # that rtl/board/board_module.v gives a module
CYCLES_A_BIT = 4  # the fewest at which the UART works


@dataclass(frozen=True)
class Board:
    """An FPGA with a clock and a serial port."""

    device: fpga.Device
    pins: Path
    clock_hz: int
    loader: str  # its name to openFPGALoader
    suffix: str  # by which openFPGALoader knows a bitstream
    idle_inputs: tuple[str, ...] = ()  # that no design uses, but the pin file must pull up or down


def _ulx3s(size: int) -> Board:
    nextpnr = tuple(f"--{size}k" if word == "--85k" else word for word in fpga.ECP5.nextpnr)
    device = replace(fpga.ECP5, name=f"ECP5 LFE5U-{size}F", nextpnr=nextpnr)
    return Board(device, PINS / "ulx3s.lpf", 25_000_000, "ulx3s", ".bit", ("esp32_l2", "esp32_f1"))


_UP5K = replace(
    fpga.HX8K, name="iCE40 UP5K", nextpnr=("nextpnr-ice40", "--up5k", "--package", "sg48")
)

BOARDS = {
    "ulx3s": _ulx3s(85),
    "ulx3s-45f": _ulx3s(45),
    "ulx3s-25f": _ulx3s(25),
    "ulx3s-12f": _ulx3s(12),
    "hx8k": Board(fpga.HX8K, PINS / "hx8k.pcf", 12_000_000, "ice40_generic", ".bin"),
    "icebreaker": Board(_UP5K, PINS / "icebreaker.pcf", 12_000_000, "ice40_generic", ".bin"),
}

TOPS = {name: design.board_top for name, design in DESIGNS.items()}


def synthesize(design: str, board: Board, baud: int) -> fpga.Netlist:
    """The design on the bridge, for this board's clock."""
    parameters: dict[str, int | str] = {"NAME": design, "CLOCK_HZ": board.clock_hz, "BAUD": baud}
    device = board.device
    if design == "mips-cla" and device.synth == fpga.ECP5.synth:
        # Its carry chain is plain gates, and meets 25 MHz only with the timing-driven mapper.
        device = replace(device, synth=f"{device.synth} -abc9")
    return fpga.synthesize(device, TOPS[design], parameters)


def place_wrapped(folder: Path, board: Board, baud: int) -> fpga.Placement:
    """A folder from `cosim wrap`. The host steps the module's own clocks, so they may be slower."""
    if (folder / "design.vhd").exists():
        raise ToolError("Yosys reads no VHDL; give the folder to Vivado or Quartus")
    parameters = {"CLOCK_HZ": board.clock_hz, "BAUD": baud}
    netlist = fpga.synthesize(board.device, WRAPPED_TOP, parameters, root=folder)
    placement = place(netlist, board, flags=("--timing-allow-fail", "--ignore-loops"))
    for clock, mhz in placement.fmax_mhz.items():
        is_boards = re.match(r"(\$glbnet\$)?clk\$", clock)
        needed = board.clock_hz / 1e6 / (1 if is_boards else SETTLING_CYCLES)
        if mhz < needed:
            raise ToolError(f"the clock {clock} reaches {mhz:.1f} MHz, and needs {needed:.1f}")
    return placement


def place(
    netlist: fpga.Netlist, board: Board, mhz: float | None = None, flags: tuple[str, ...] = ()
) -> fpga.Placement:
    """Fails unless the netlist fits the board and meets its clock, or else `mhz`."""
    if board.idle_inputs:
        netlist = _with_inputs(netlist, board.idle_inputs)
    return fpga.place(netlist, pins=board.pins, mhz=mhz or board.clock_hz / 1e6, flags=flags)


def _with_inputs(netlist: fpga.Netlist, names: tuple[str, ...]) -> fpga.Netlist:
    def make(folder: Path) -> None:
        design = json.loads(netlist.path.read_text())
        top = next(module for module in design["modules"].values() if "top" in module["attributes"])
        nets = [bit for net in top["netnames"].values() for bit in net["bits"]]
        unused = 1 + max(bit for bit in nets if isinstance(bit, int))
        for bit, name in enumerate(names, unused):
            top["ports"][name] = {"direction": "input", "bits": [bit]}
        (folder / netlist.path.name).write_text(json.dumps(design))

    folder = cached(netlist.path.with_name(f"inputs-{fingerprint(names)}"), make)
    return replace(netlist, path=folder / netlist.path.name)
