"""How cosim's time and memory change with threads, run length and input size."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from benchmarks import timing
from benchmarks.timing import COSIM, Command, best_seconds
from lib import project

MB = 1_000_000
CORPUS_TEXTS = ["alice29.txt", "asyoulik.txt", "bib", "cp.html", "paper1", "trans", "xargs.1"]


def fuzz_command(cases: int, jobs: int) -> Command:
    return [COSIM, "fuzz", "mips-p4", "--seed=1", f"--cases={cases}", f"--jobs={jobs}"]


def fuzz(work: Path) -> str:
    (work / "loop.s").write_text(timing.mips_program(15_000_000))
    commands: dict[str, Command] = {
        "lock step": [project.measure(), "mips-p4", "loop.s"],
        "one job": fuzz_command(1000, 1),
        "two jobs": fuzz_command(1000, 2),
    }
    runs = timing.in_turns(commands, work, 10)
    # Only events count for the fuzzer: its cycles of loading and reading back are overhead.
    events = int(re.findall(r"(\d+) events", runs["one job"][0].output)[0])
    one, two = (events / best_seconds(runs[name]) for name in ("one job", "two jobs"))
    lock_step = runs["lock step"][0].json()["cycles"] / best_seconds(runs["lock step"])
    rows = [
        ["fuzz mips-p4, one job", f"{one / 1e6:.1f} M events/s"],
        ["against the lock-step rate", f"{one / lock_step:.2f}×"],
        ["two jobs against one", f"{two / one:.2f}×"],
    ]
    return project.table(["", ""], rows)


def memory(work: Path) -> str:
    for size in (1, 10):
        (work / f"{size}.txt").write_bytes(timing.text(size * MB))
        (work / f"{size}.s").write_text(timing.mips_program(size * 900_000))
    commands: dict[str, Callable[[int], Command]] = {
        "exec sha256, 1 MB": lambda n: [COSIM, "exec", "sha256", f"{n}.txt"],
        "exec lzw-core, 1 MB": lambda n: [COSIM, "exec", "lzw-core", f"{n}.txt", "-o", "out"],
        "exec mips-p4, 0.9 M instructions": lambda n: [COSIM, "exec", "mips-p4", f"{n}.s", "-oout"],
        "fuzz mips-p4, 1,000 cases": lambda n: fuzz_command(1000 * n, 2),
    }
    rows = []
    for name, command in commands.items():
        short, long = (timing.run(command(n), work).peak_kib / 1024 for n in (1, 10))
        rows.append([name, f"{short:.1f}", f"{long:.1f}", f"{long / short:.2f}×"])
    ours, theirs = (
        project.run([*tool, "10.txt"], work) for tool in ([COSIM, "exec", "sha256"], ["sha256sum"])
    )
    if ours != theirs:
        raise project.ToolError(f"sha256sum gives {theirs}, and cosim {ours}")
    return project.table(["", "peak MiB", "ten times as long", "ratio"], rows)


def lzw_cycles(work: Path) -> str:
    if not os.environ.get("COSIM_DATA"):
        return "Skipped: COSIM_DATA is not set."
    paths = [Path(os.environ["COSIM_DATA"]).resolve() / "corpus" / name for name in CORPUS_TEXTS]
    cases = "".join(f"[[case]]\nfile = '{path}'\n" for path in paths)
    (work / "corpus.toml").write_text(f"design = 'lzw-core'\n{cases}")
    results = timing.run([COSIM, "run", "corpus.toml", "--json"], work).json()
    counts = [
        (p.name, p.stat().st_size, c["cycles"])
        for p, c in zip(paths, results["cases"], strict=True)
    ]
    counts.append(("all", sum(size for _, size, _ in counts), results["cycles"]))
    rows = [[name, size, f"{cycles / size:.2f}"] for name, size, cycles in counts]
    return project.table(["file", "bytes", "cycles per byte, from reset"], rows)


def growth(work: Path) -> str:
    """Each kind of file at a large size, and at ten times that."""
    frame = "01 1010101010101010\n"
    digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    record = f"Len = 24\nMsg = 616263\nMD = {digest}\n\n"
    case = "[[case]]\nasm = 'end: GOTO end'\n"
    labels = "".join(f".eqv N{i} {i}\nl{i}:\n" for i in range(5000))
    kinds: list[tuple[str, str, Callable[[int], str], Command]] = [
        ("2,000 vectors", "v.toml", lambda n: "design = 'acc8'\n" + case * 2000 * n, ["run"]),
        ("2,000 .rsp records", "v.rsp", lambda n: "[L = 32]\n" + record * 2000 * n, ["run"]),
        ("20,000 frames", "frames", lambda n: frame * 20_000 * n, ["exec", "router"]),
        (
            "10,000 lines of assembly",
            "p.s",
            lambda n: (
                "".join(
                    labels.replace(" N", f" N{k}_").replace("\nl", f"\nl{k}_") for k in range(n)
                )
                + "nop\n"
            ),
            ["asm", "mips-full"],
        ),
        (
            "an image of 400 words",
            "p.hex",
            lambda n: "3408007b\n" * 400 * n,
            ["disasm", "mips-full"],
        ),
    ]
    rows = []
    for name, file, content, arguments in kinds:
        commands = {}
        for n in (1, 10):
            (work / f"{n}{file}").write_text(content(n))
            commands[f"{n}"] = [COSIM, *arguments, f"{n}{file}"]
        short, long = timing.in_turns(commands, work).values()
        cells = [
            f"{best_seconds(runs):.3f} s, {runs[0].peak_kib / 1024:.0f} MiB"
            for runs in (short, long)
        ]
        rows.append([name, *cells, f"{best_seconds(long) / best_seconds(short):.1f}×"])
    return project.table(["", "that size", "ten times", "time"], rows)
