"""The same RTL and stimulus through cosim, bare C++, Icarus and cocotb."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks import timing
from benchmarks.timing import COSIM, Command, Run
from lib import project

HERE = Path(__file__).parent
SEARCH = [f"{folder}" for folder in sorted(project.RTL.iterdir())]
COCOTB_CONFIG = project.VENV / "bin/cocotb-config"
UNCHECKED, LOCK_STEP, BARE = "cosim, no checking", "cosim, lock step", "bare C++"


@dataclass
class Workload:
    design: str
    top: str
    parameters: Sequence[str]
    # Instructions or bytes. The slow drivers get the short stimulus; the fast ones get both.
    short: int
    long: int

    @property
    def name(self) -> str:
        return self.design.replace("-", "_")

    def stimulus(self, size: int, work: Path) -> tuple[Path, Path]:
        """The input as cosim reads it, and as the hex numbers that the others read."""
        given, numbers = work / f"{self.name}-{size}.s", work / f"{self.name}-{size}.hex"
        if self.top == "mips_system":
            given.write_text(timing.mips_program(size))
            project.run([COSIM, "asm", self.design, given, "-o", numbers])
        else:
            given.write_bytes(timing.text(size))
            numbers.write_text(given.read_bytes().hex("\n") + "\n")
        return given, numbers


WORKLOADS = [
    Workload("mips-p4", "mips_system", ["-GDESIGN=5"], 48_000, 3_000_000),
    Workload("sha256", "sha2", ["-GDIGEST_BITS=256"], 48_000, 3_000_000),
    Workload("lzw", "lzw", [], 12, 300),
]


def verilate(verilator: str | Path, load: Workload, folder: Path, more: Command) -> Path:
    search = [word for path in SEARCH for word in ("-y", path)]
    optimised = ["-O3", "--x-assign", "fast", "-MAKEFLAGS", "OPT_FAST=-O3 OPT_GLOBAL=-O3"]
    build = ["--cc", "--exe", "--build", "-j", "0", "-Wno-fatal", "-o", "peer"]
    project.run(
        [
            verilator,
            *build,
            *optimised,
            "--Mdir",
            folder,
            *search,
            *load.parameters,
            *more,
            load.top,
        ]
    )
    return folder / "peer"


def bare(load: Workload, work: Path) -> Path:
    source = project.ROOT / "src/verilated/cpp/bare_peer.cpp"
    tuned = "-O3 -march=native -flto"
    flags: list[str | Path] = ["--prefix", "Vdut", "-CFLAGS", f"-D{load.name.upper()} {tuned}"]
    flags += ["-LDFLAGS", tuned, "-MAKEFLAGS", "AR=gcc-ar", source]
    return verilate(os.environ.get("VERILATOR", "verilator"), load, work / load.name, flags)


def icarus(load: Workload, work: Path, numbers: Path) -> Command:
    search = [flag + path for path in SEARCH for flag in ("-y", "-I")]
    program, define = work / f"{load.name}.vvp", f"-D{load.name.upper()}"
    project.run(["iverilog", "-o", program, define, *search, HERE / "icarus_peer.v"])
    return ["vvp", "-n", program, f"+input={numbers}", f"+count={len(numbers.read_text().split())}"]


def cocotb(load: Workload, work: Path, numbers: Path) -> Command:
    """Built as cocotb's own makefile does, on the wheel: it does not compile on Verilator 5.006."""

    def config(*arguments: str) -> str:
        return project.run([COCOTB_CONFIG, *arguments]).strip()

    wheel = next(project.VENV.glob("lib/*/site-packages/verilator/bin/verilator"))
    libraries = config("--lib-dir")
    flags = ["--vpi", "--public-flat-rw", "--prefix", "Vtop", "--timescale", "1ps/1ps"]
    flags += ["-LDFLAGS", f"-Wl,-rpath,{libraries} -L{libraries} -lcocotbvpi_verilator"]
    flags += ["-CFLAGS", "-std=c++20", f"{config('--share')}/lib/verilator/verilator.cpp"]
    program = verilate(wheel, load, work / f"{load.name}-cocotb", flags)
    settings = {
        "INPUT": numbers,
        "PYTHONPATH": HERE,
        "PYTHONDONTWRITEBYTECODE": 1,
        "PYGPI_PYTHON_BIN": config("--python-bin"),
        "GPI_USERS": f"{config('--libpython')};{config('--pygpi-entry-point')}",
        "COCOTB_TOPLEVEL": load.top,
        "COCOTB_TEST_MODULES": "cocotb_peer",
        "COCOTB_TEST_FILTER": load.name,
    }
    return ["env", *(f"{name}={value}" for name, value in settings.items()), program]


def fast_drivers(load: Workload, peer: Path, given: Path, numbers: Path) -> dict[str, Command]:
    measure: Command = [project.measure(), load.design, given]
    return {UNCHECKED: [*measure, "--unchecked"], LOCK_STEP: measure, BARE: [peer, numbers]}


def rates(drivers: dict[str, Command], work: Path, rounds: int) -> dict[str, float]:
    """Each driver's best cycles a second, once their checksums show the same work."""
    runs = timing.in_turns(drivers, work, rounds)
    checksums = {name: {one.json()["checksum"] for one in each} for name, each in runs.items()}
    if len(set().union(*checksums.values())) != 1:
        raise project.ToolError(f"the drivers did not do the same work: {checksums}")

    def rate(one: Run) -> float:
        # Icarus has no clock to read, so its start-up of a few milliseconds counts.
        return float(one.json()["cycles"] / one.json().get("seconds", one.seconds))

    return {name: max(map(rate, each)) for name, each in runs.items()}


def measure(load: Workload, work: Path) -> dict[str, float]:
    peer = bare(load, work)
    given, numbers = load.stimulus(load.short, work)
    slow = {"Icarus": icarus(load, work, numbers), "cocotb": cocotb(load, work, numbers)}
    if load.top == "lzw":
        slow["cocotb, woken once a bit"] = ["env", "TIMERS=1", *slow["cocotb"]]
    short = rates(fast_drivers(load, peer, given, numbers) | slow, work, 3)
    # Many brief runs, so that each driver meets a quiet moment of a shared machine.
    return short | rates(fast_drivers(load, peer, *load.stimulus(load.long, work)), work, 40)


def against_bare(work: Path) -> str:
    """Only the fast drivers, under the Verilator that built cosim."""
    rows = []
    for load in WORKLOADS:
        drivers = fast_drivers(load, bare(load, work), *load.stimulus(load.long, work))
        best = rates(drivers, work, 40)
        speeds = [f"{best[name] / 1e6:.3g}" for name in drivers]
        ratios = [times(best[name] / best[BARE]) for name in (UNCHECKED, LOCK_STEP)]
        rows.append([load.design, *speeds, *ratios])
    speeds = [f"{name}, M cycles/s" for name in (UNCHECKED, LOCK_STEP, BARE)]
    return project.table(["", *speeds, "no checking / bare", "lock step / bare"], rows)


def times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 10 else f"{ratio:,.0f}×"


def compare(work: Path) -> str:
    measured = [measure(load, work) for load in WORKLOADS]
    drivers = list(measured[-1])

    def ratios(ours: str, theirs: str) -> list[str]:
        cells = (times(r[ours] / r[theirs]) if theirs in r else "" for r in measured)
        return [f"{ours}, against {theirs}", *cells]

    rows = [
        [f"{name}, M cycles/s", *(f"{r[name] / 1e6:.3g}" if name in r else "" for r in measured)]
        for name in drivers
    ]
    rows += [ratios(UNCHECKED, BARE), *(ratios(LOCK_STEP, peer) for peer in drivers[2:])]
    return project.table(["", *(load.design for load in WORKLOADS)], rows)
