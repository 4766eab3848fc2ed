"""How long `cosim check` takes, beside the simulators alone."""

import os
import random
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.timing import COSIM
from lib import project

FIXTURE = project.ROOT / "testbench/fixtures/p4"
EXAMPLE = project.ROOT / "examples/cpu"
ROUNDS = 3

PLAIN_BUILD = "verilator --cc --exe --build -j 2 -Wno-fatal -Wno-lint --top-module mips"

# The fixture's own testbench runs for a thousand cycles.
PROGRAMS, INSTRUCTIONS = 500, 990
SELF_LOOP = 0x1000FFFF


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time of the processes that `work` runs, which leaves out Python's own."""
    before = os.times()
    work()
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def instruction(rng: random.Random) -> int:
    """One of add, sub, ori, lui, lw and sw."""
    rs, rt, rd = (rng.randrange(1, 26) for _ in range(3))
    registers, immediate = rs << 21 | rt << 16, rng.getrandbits(16)
    access = rt << 16 | 4 * rng.randrange(64)
    return rng.choice(
        [
            registers | rd << 11 | 0x20,
            registers | rd << 11 | 0x22,
            0x0D << 26 | registers | immediate,
            0x0F << 26 | rt << 16 | immediate,
            0x23 << 26 | access,
            0x2B << 26 | access,
        ]
    )


def write_programs(root: Path) -> list[Path]:
    """Folders that each hold a code.txt."""
    rng = random.Random(1)
    folders = [root / f"{number:04}" for number in range(PROGRAMS)]
    for folder in folders:
        folder.mkdir(parents=True)
        words = [*(instruction(rng) for _ in range(INSTRUCTIONS)), SELF_LOOP]
        (folder / "code.txt").write_text("".join(f"{word:08x}\n" for word in words))
    return folders


def until(word: str, command: list[str], work: Path, cache: Path) -> float:
    """The seconds until cosim prints `word`."""
    started, found = time.perf_counter(), None
    environment = os.environ | {"COSIM_CACHE": str(cache)}
    with subprocess.Popen(
        [COSIM, *command], cwd=work, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        for line in process.stdout or []:
            found = found or (time.perf_counter() - started if word in line else None)
    if found is None:
        raise project.ToolError(f"cosim {' '.join(command)} did not print `{word}`")
    return found


def wait(work: Path) -> str:
    """The example's CPU, with its bug and without.

    Verilator alone refuses its loop of `<=`, so the plain build gets `=` there.
    """
    for name in ("wrong", "right", "plain"):
        shutil.copytree(EXAMPLE, work / name)
    for name, file, old, new in [
        ("right", "control.v", "signed_imm = is_or | ", "signed_imm = "),
        ("plain", "mips.v", "data_memory[j] <= 0", "data_memory[j] = 0"),
    ]:
        (work / name / file).write_text((EXAMPLE / file).read_text().replace(old, new))
    (work / "plain/main.cpp").write_text(
        '#include "Vmips.h"\nint main() { Vmips top; top.eval(); }\n'
    )
    checks = {
        "a CPU that fails a vector, until FAILED": ("FAILED", ["p4-2022", "wrong"]),
        "the same, with no design named": ("FAILED", ["wrong"]),
        "a right CPU": (" 0 failed", ["p4-2022", "right"]),
        "a right CPU, with no design named": (" 0 failed", ["right"]),
    }
    times: dict[str, list[float]] = {}
    for number in range(ROUNDS):
        build = [
            *PLAIN_BUILD.split(),
            "-Wno-BLKANDNBLK",
            "--Mdir",
            f"obj{number}",
            "mips.v",
            "control.v",
            "main.cpp",
        ]
        times.setdefault("a plain Verilator build", []).append(
            seconds(partial(project.run, build, work / "plain"))
        )
        for index, (title, (word, command)) in enumerate(checks.items()):
            cache = work / f"cache-{number}-{index}"
            times.setdefault(title, []).append(
                until(word, ["check", *command, "--no-search"], work, cache)
            )
        again = until(" 0 failed", ["check", "p4-2022", "right"], work, cache)
        times.setdefault("a right CPU that is in the cache", []).append(again)
    medians = {title: statistics.median(own) for title, own in times.items()}
    plain = medians["a plain Verilator build"]
    rows = [[title, f"{own:.2f} s", f"{own / plain:.2f}"] for title, own in medians.items()]
    return project.table(["with an empty cache", "time", "against the plain build"], rows)


def programs(work: Path) -> str:
    """How many times as fast cosim checks programs as vvp merely runs them, in CPU time."""
    shutil.copytree(FIXTURE, work / "cpu")
    folders = write_programs(work / "programs")
    sources = sorted((work / "cpu").glob("*.v"), key=lambda path: path.name != "const.v")
    project.run(["iverilog", "-o", work / "cpu.vvp", *sources], work / "cpu")
    command: list[str | Path] = [COSIM, "check", "mips-p4", "cpu", "--program", "programs"]

    def on_vvp() -> None:
        for folder in folders:
            if project.run(["vvp", "-n", work / "cpu.vvp"], folder).count("@") < INSTRUCTIONS:
                raise project.ToolError(f"vvp did not run all of {folder}")

    def on_cosim() -> None:
        if f"{PROGRAMS} passed, 0 failed" not in project.run(command, work):
            raise project.ToolError("cosim did not check every program")

    on_cosim()
    ratio = statistics.median(cpu_seconds(on_vvp) / cpu_seconds(on_cosim) for _ in range(ROUNDS))
    return f"{PROGRAMS} programs: {ratio:.1f} times as fast as vvp, in CPU time"
