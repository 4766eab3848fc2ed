"""The regression of each family of designs, as steps that can run on any copy of rtl/."""

import json
import os
import shlex
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from .boards import TOPS
from .designs import CPUS
from .project import RTL, ToolError, run, sources

Outcome = dict[str, Any]  # of one case, as `--json` gives it


@cache
def programs() -> dict[str, str]:
    """Builds `cosim` and its command-line tests, `cli`, and says where they are."""
    log = run(["cargo", "test", "--locked", "--no-run", "--test", "cli", "--message-format=json"])
    messages = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    return {m["target"]["name"]: m["executable"] for m in messages if m.get("executable")}


def outcomes(*words: str) -> list[Outcome]:
    """Runs a command of cosim, and returns what became of each case."""
    with tempfile.TemporaryDirectory() as folder:
        report = run([programs()["cosim"], *words, "--json"], Path(folder), allowed=(0, 1))
    return list(json.loads(report)["cases"])


class BuildError(ToolError):
    """The RTL is not valid Verilog."""


@dataclass(frozen=True)
class Step:
    """A command of cosim, or command-line tests that serve the virtual board `board`."""

    words: tuple[str, ...]
    board: str | None = None  # its top module

    def can_reach(self, file: Path) -> bool:
        return self.board is None or file in sources(self.board)

    def run(self, options: Sequence[str | Path], cwd: Path) -> tuple[bool, str]:
        """Whether it passes with these options for its RTL, and what it printed."""
        given = [str(option) for option in options]
        program, more, failure = ("cli", [], 101) if self.board else ("cosim", given, 1)
        done = subprocess.run(
            [programs()[program], *self.words, *more],
            cwd=cwd,
            env={**os.environ, "COSIM_BOARD_OPTIONS": shlex.join(given)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=False,
        )
        if "Verilator cannot build" in done.stdout:
            raise BuildError(done.stdout)
        if done.returncode not in (0, failure) or "running 0 tests" in done.stdout:
            raise ToolError(f"`{self}` gave no verdict:\n{done.stdout}")
        return done.returncode == 0, done.stdout

    def __str__(self) -> str:
        return " ".join(self.words)


@dataclass(frozen=True)
class Family:
    """RTL files, and what tests them."""

    patterns: Sequence[str]
    steps: Sequence[Step]

    def files(self) -> list[Path]:
        found = {path for pattern in self.patterns for path in RTL.glob(pattern)}
        # The first is only for scripts/synth to measure the CPUs in. The binary carries the second,
        # so no changed copy of it can be run.
        left_out = ("mips_compact.v", "board_module.v")
        return sorted(path for path in found if path.name not in left_out)


def _simulated(designs: str, fuzz_cases: int) -> Iterator[Step]:
    for design in designs.split():
        yield Step(("run", design, "--fail-fast", "-j1"))
        yield Step(("fuzz", design, "--cases", str(fuzz_cases), "--seed", "1", "-j1"))


def _on_boards(designs: str) -> Iterator[Step]:
    """Only a board ever lowers a design's clock enable."""
    for design in designs.split():
        test = f"board::vectors::clean::{design.replace('-', '_')}"
        yield Step(("--exact", test), TOPS[design])


# The last in the list have the most instructions, and so find a fault soonest.
_CPUS = " ".join(cpu for cpu in reversed(CPUS) if cpu != "mips-cla")
_STARVED_ROUTER = Step(("--exact", "board::vectors::starved_router"), "board_router")

FAMILIES = {
    "sha2": Family(["sha2/*"], [*_simulated("sha256 sha224", 200), *_on_boards("sha224")]),
    "router": Family(
        ["router/*"], [*_simulated("router", 200), *_on_boards("router"), _STARVED_ROUTER]
    ),
    "acc8": Family(["acc8/*"], [*_simulated("acc8", 200), *_on_boards("acc8")]),
    "lzw": Family(
        ["lzw/*", "common/uart*", "common/*ram*"],
        [*_simulated("lzw-core lzw", 20), *_on_boards("lzw")],
    ),
    "mips": Family(
        ["mips/*"], [*_simulated(_CPUS, 5), *_on_boards("mips-full mips-pipe mips-cla")]
    ),
    "mips-cla": Family(["mips_cla/*"], [*_simulated("mips-cla", 5), *_on_boards("mips-cla")]),
    "board": Family(
        ["board/*.v", "common/crc*"],
        [
            # A dead bridge costs each of these tests a time-out, so they wait side by side.
            Step(("board::bridge", "--test-threads=16"), "board_mips"),
            *_on_boards(" ".join(TOPS)),
            _STARVED_ROUTER,
            Step(("--exact", "board::vectors::starved_lzw"), "board_lzw"),
            Step(("--exact", "board::vectors::raw"), "board_lzw_raw"),
        ],
    ),
}
