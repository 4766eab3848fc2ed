"""`cosim diff` beside a testbench on Icarus, and a circuit beside Logisim."""

import re
import statistics
import time
from pathlib import Path
from xml.etree import ElementTree

from benchmarks import checking, timing
from benchmarks.timing import COSIM
from circuits import drawing, tables
from lib import project

PAIRS = {
    "counter": project.ROOT / "examples/counter/reference.v",
    "fifo": project.ROOT / "examples/fifo/rtl/fifo.v",
    "crc32": project.RTL / "common/crc32.v",
    "mips_muldiv": project.RTL / "mips/mips_muldiv.v",
}
ICARUS_CYCLES, COSIM_CYCLES = 200_000, 100_000_000
LOGISIM_CYCLES = (200, 2200)


def testbench(work: Path, top: str, files: tuple[Path, Path], cycles: int) -> timing.Command:
    """The command that builds a testbench with random inputs for two modules called `top`."""
    project.run(["iverilog", "-g2005", "-I", files[0].parent, "-o", "ports.vvp", files[0]], work)
    ports = re.findall(r'\.port_info \d+ /(\w+) (\d+) "(\w+)"', (work / "ports.vvp").read_text())
    lines, drives, checks = [], [], []
    wired: tuple[list[str], list[str]] = [], []
    for direction, width, name in ports:
        own = [name, name] if direction == "INPUT" else [f"{name}_0", f"{name}_1"]
        kind = "reg" if direction == "INPUT" else "wire"
        lines.append(f"{kind} [{int(width) - 1}:0] {', '.join(sorted(set(own)))};")
        for side, net in zip(wired, own, strict=True):
            side.append(f".{name}({net})")
        if direction != "INPUT":
            checks.append(f"{own[0]} !== {own[1]}")
        elif not name.startswith("clk"):
            drives.append(
                f"{name} = {'n % 500 == 0' if re.match('rst|reset', name) else '$random'};"
            )
    clock = next(name for _, _, name in ports if name.startswith("clk"))
    for number, (file, side) in enumerate(zip(files, wired, strict=True)):
        (work / f"m{number}.v").write_text(
            file.read_text().replace(f"module {top}", f"module m{number}")
        )
        lines.append(f"m{number} u{number} ({', '.join(side)});")
    (work / "tb.v").write_text(f"""module tb; {" ".join(lines)} integer n;
  initial begin
    for (n = 0; n < {cycles}; n = n + 1) begin
      {clock} = 0; {" ".join(drives)}
      #1 if ({" || ".join(checks)}) begin $display("differ"); $finish; end
      {clock} = 1; #1;
    end
    $display("agree");
  end
endmodule
""")
    return ["iverilog", "-g2005", "-I", files[0].parent, "-o", "tb.vvp", "tb.v", "m0.v", "m1.v"]


def diff(work: Path) -> str:
    """cosim's rate comes from the difference of two runs, which leaves out the build and proof."""
    rows = []
    for top, file in PAIRS.items():
        project.run(testbench(work, top, (file, file), ICARUS_CYCLES), work)
        icarus = timing.run(["vvp", "-n", "tb.vvp"], work)
        if "agree" not in icarus.output:
            raise project.ToolError(f"the testbench of {top} did not run to its end")
        command: timing.Command = [COSIM, "diff", file, file, "--cycles"]
        # The first run fills the cache.
        _, short, long = (
            timing.run([*command, str(COSIM_CYCLES // part)], work) for part in (100, 10, 1)
        )
        slow, fast = (
            ICARUS_CYCLES / icarus.seconds,
            0.9 * COSIM_CYCLES / (long.seconds - short.seconds),
        )
        peaks = f"{short.peak_kib / 1024:.0f}, {long.peak_kib / 1024:.0f}"
        rows.append([top, f"{slow / 1e6:.3f}", f"{fast / 1e6:.1f}", f"{fast / slow:.0f}", peaks])
    header = ["module", "Icarus, M cycles/s", "cosim", "ratio", "peak MiB at a tenth, and at all"]
    return f"{project.table(header, rows)}\n\n{plainly_wrong(work)}"


def plainly_wrong(work: Path) -> str:
    right, wrong = PAIRS["counter"], work / "wrong/counter.v"
    wrong.parent.mkdir()
    wrong.write_text(right.read_text().replace("count + ", "count - "))
    build = testbench(work, "counter", (right, wrong), ICARUS_CYCLES)

    def seconds(*commands: timing.Command) -> float:
        started = time.perf_counter()
        if "differ" not in "".join(
            project.run(command, work, allowed=(0, 1)) for command in commands
        ):
            raise project.ToolError("the wrong counter was not found wrong")
        return time.perf_counter() - started

    command: timing.Command = [COSIM, "diff", right, wrong, "--no-search"]
    rounds = [
        (
            seconds(build, ["vvp", "-n", "tb.vvp"]),
            checking.until("FAILED", ["diff", str(right), str(wrong), "--no-search"], work, work),
            seconds(command),
        )
        for _ in range(21)
    ]
    icarus, verdict, report = (statistics.median(column) for column in zip(*rounds, strict=True))
    return (
        f"a wrong counter: iverilog and vvp take {1000 * icarus:.0f} ms; cosim takes "
        f"{verdict / icarus:.1f} times that until FAILED, "
        f"and {report / icarus:.1f} times with the shrunk table"
    )


def logisim(work: Path) -> str:
    """Logisim's rate leaves out its start, by the difference of two runs. cosim's does not."""
    file, times = project.ROOT / "testbench/fixtures/logisim/cpu.circ", []
    for cycles in LOGISIM_CYCLES:
        # The program's last branch goes back to its start, so that the CPU stays busy.
        root = ElementTree.fromstring(file.read_text().replace("1000ffff", "1000fff5"))
        tables.add_timer(root, cycles)
        (work / "timed.circ").write_text(drawing.text(root))
        started = time.perf_counter()
        tables.from_logisim(work / "timed.circ")
        times.append(time.perf_counter() - started)
    slow = (LOGISIM_CYCLES[1] - LOGISIM_CYCLES[0]) / (times[1] - times[0])
    command: timing.Command = [COSIM, "check", "p3-2023", file, "--cases", "400", "--json"]
    _, run = (timing.run(command, work) for _ in range(2))
    fast = run.json()["cycles"] / run.seconds
    return f"cycles/s: Logisim {slow:.0f}, cosim check {fast:.0f}, a ratio of {fast / slow:.0f}"
