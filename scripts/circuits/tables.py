"""The table of a circuit's outputs after each tick, from Logisim and from cosim's Verilog."""

import json
import subprocess
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from lib.project import ToolError, run, tool

from .drawing import LIBRARIES, Circuit, Net
from .parts import part

LOGISIM = Path("/usr/share/logisim/logisim.jar")
PATIENCE = 600  # seconds; Logisim waits for ever if a circuit oscillates before it halts

Table = list[list[str]]  # a row for each tick, and in it each output as text over 0, 1, x and E


def add_timer(root: Element, cycles: int) -> None:
    """Makes Logisim print a row after each tick, and stop. It holds the inputs at 0."""
    name = next(root.iter("main")).get("name")
    main = next(circuit for circuit in root.iter("circuit") if circuit.get("name") == name)
    for pin in main.findall("comp[@name='Pin']"):
        for setting in pin.findall("a[@name='tristate']"):
            pin.remove(setting)
        pin.append(Element("a", name="tristate", val="false"))
    timer = Circuit("timer", pitch=100, columns=1)
    timer.spots = 10_000  # below everything else
    tick, halt = Net("timer tick", 1), Net("timer halt", 1)
    timer.add(part("Clock"), out=tick)
    timer.add(part("Counter", width=24, max=hex(cycles)), clock=tick, carry=halt)
    timer.pin(tick, True, {"label": "tick"})
    timer.pin(halt, True, {"label": "halt"})
    numbers = {library.get("desc"): library.get("name", "") for library in root.iter("lib")}
    for component in timer.element:
        component.set("lib", numbers["#" + LIBRARIES[int(component.attrib["lib"])]])
        main.append(component)


def from_logisim(file: Path) -> Table:
    if not LOGISIM.exists():
        raise ToolError("Logisim is not installed; `scripts/setup test` installs it")
    command = [tool("java"), "-Djava.awt.headless=true", "-XX:+UseSerialGC", "-jar", str(LOGISIM)]
    try:
        done = subprocess.run(
            [*command, str(file), "-tty", "table"], capture_output=True, text=True, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired as error:
        raise ToolError(f"Logisim did not finish {file}") from error
    if done.returncode != 0 or not done.stdout:
        raise ToolError(f"Logisim failed on {file}:\n{done.stderr[-1000:]}")
    return [row.replace(" ", "").split("\t") for row in done.stdout.splitlines()]


class Converted:
    """A circuit as Verilog, in files beside it."""

    def __init__(self, cosim: str, file: Path, top: str) -> None:
        self.verilog, source_map = file.with_suffix(".v"), file.with_suffix(".json")
        run([cosim, "convert", file, "--top", top, "-o", self.verilog, "--source-map", source_map])
        self.map: dict[str, Any] = json.loads(source_map.read_text())
        ports = self.map["ports"]
        self.outputs = [p for p in ports if p["output"] and p["place"]["label"] != "halt"]

    def lint(self) -> None:
        """Requires that Verilator, with its usual warnings, and Yosys accept the Verilog."""
        top = self.map["top"]
        run(["verilator", "--lint-only", "--top-module", top, self.verilog])
        script = f"read_verilog {self.verilog.name}; hierarchy -check -top {top}; proc"
        run(["yosys", "-q", "-p", script], self.verilog.parent)

    def bench(self, rows: int) -> str:
        wired = [f".{self.map['clock']}(clock)"]
        wired += [f".{p['name']}({p['width']}'d0)" for p in self.map["ports"] if not p["output"]]
        lines = []
        for port in self.outputs:
            names = [port["name"], port["floating"], port["error"]]
            planes = ", ".join(f"top.{name}" if name else "1'b0" for name in names)
            lines.append(f'$write("%b %b %b,", {planes});')
        shown = "\n      ".join(lines)
        return f"""module cosim_bench;
  reg clock = 0;
  {self.map["top"]} top ({", ".join(wired)});
  initial begin
    repeat ({rows}) begin
      #1 $write("row ");
      {shown}
      $display;
      clock = !clock;
    end
    $finish;
  end
endmodule
"""

    def table(self, simulator: str, rows: int) -> Table:
        folder = self.verilog.parent
        (folder / "bench.v").write_text(self.bench(rows))
        files = ["bench.v", self.verilog.name]
        if simulator == "icarus":
            run(["iverilog", "-g2005", "-o", "bench.vvp", *files], folder)
            printed = run(["vvp", "-n", "bench.vvp"], folder)
        else:
            quick = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0", "-Wno-PINMISSING"]
            run(["verilator", "--binary", *quick, "--top-module", "cosim_bench", *files], folder)
            printed = run([folder / "obj_dir/Vcosim_bench"], folder)
        lines = [line[4:-1] for line in printed.splitlines() if line.startswith("row ")]
        return [[spell(*planes.split()) for planes in line.split(",")] for line in lines]


def spell(value: str, floating: str, error: str) -> str:
    """Three planes as Logisim prints them. A bit that breaks their rules becomes `?`."""
    planes = zip(value, floating.zfill(len(value)), error.zfill(len(value)), strict=True)
    letters = {"000": "0", "100": "1", "010": "x", "001": "E"}
    return "".join(letters.get("".join(bits), "?") for bits in planes)


def differences(converted: Converted, expected: Table, observed: Table) -> dict[str, str]:
    """The first difference of each output that has one."""
    found: dict[str, str] = {}
    for tick, rows in enumerate(zip(expected, observed, strict=True)):
        for port, right, given in zip(converted.outputs, *rows, strict=True):
            if right != given:
                found.setdefault(port["name"], f"tick {tick}: Logisim {right}, cosim {given}")
    return found
