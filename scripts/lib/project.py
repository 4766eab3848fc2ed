"""Where things are, and how the scripts run tools and remember their results."""

import functools
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[2]
RTL = ROOT / "rtl"
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
VENV = Path.home() / ".cache/cosim/venv"

COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)

Parameters = Mapping[str, int | str]


class ToolError(Exception):
    """A tool is missing or failed, so there is no result either way."""


def main(script: Callable[[], bool]) -> NoReturn:
    """Exits as cosim does: 0 if the script's checks hold, 1 if not, 2 if it could not tell."""
    try:
        sys.exit(0 if script() else 1)
    except (ToolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def choose(asked: Sequence[str], known: Sequence[str]) -> Sequence[str]:
    """The names given on a command line, or all that are known if it gave none."""
    for name in asked:
        if name not in known:
            raise ToolError(f"`{name}` is not one of {', '.join(known)}")
    return asked or known


def tool(name: str) -> str:
    """The path of a program on PATH, or where scripts/setup puts it."""
    installed = os.pathsep.join([str(VENV / "bin"), str(Path.home() / ".cargo/bin")])
    found = shutil.which(name) or shutil.which(name, path=installed)
    if found is None:
        raise ToolError(f"{name} is not installed; scripts/setup installs it")
    return found


def run(command: Sequence[str | Path], cwd: Path = ROOT, allowed: Sequence[int] = (0,)) -> str:
    """Runs a tool that must exit with an `allowed` status, and returns what it printed."""
    done = subprocess.run(
        [tool(str(command[0])), *command[1:]],
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode not in allowed:
        ending = "\n".join(done.stdout.splitlines()[-15:])
        raise ToolError(f"{command[0]} failed:\n{ending}")
    return done.stdout


def setup(*groups: str) -> None:
    """Installs what is missing of the tools in these groups of scripts/setup."""
    if subprocess.run([ROOT / "scripts/setup", *groups], check=False).returncode != 0:
        raise ToolError("scripts/setup failed")


def release() -> Path:
    """Builds cosim as users get it."""
    setup("use")
    run(["cargo", "build", "--release", "--locked"])
    return TARGET / "release/cosim"


@functools.cache
def measure() -> Path:
    """Builds the program that times one bundled testbench."""
    build = ["cargo", "build", "--release", "--locked", "--bench=measure", "--message-format=json"]
    messages = [json.loads(line) for line in run(build).splitlines() if line.startswith("{")]
    built = (one for one in messages if one.get("target", {}).get("name") == "measure")
    return Path(next(built)["executable"])


def sources(top: str, rtl: Path = RTL) -> list[Path]:
    """The file of module `top`, and every file that it instantiates or includes."""
    files = {path.stem: path for path in rtl.rglob("*") if path.suffix in (".v", ".vh")}
    if top not in files:
        raise ToolError(f"there is no {top}.v under {rtl}")
    needed = [files.pop(top)]
    for path in needed:
        words = re.findall(r"(?<![\w.])\w+", COMMENT.sub("", path.read_text()))
        needed.extend(files.pop(word) for word in words if word in files)
    return sorted(needed)


def elaborate(top: str, parameters: Parameters) -> str:
    """The Yosys commands that make `top` the top module, with these parameters."""
    # Not `hierarchy -chparam`: it takes no strings, and stops Yosys 0.23 on some modules.
    settings = "".join(f" -set {name} {json.dumps(value)}" for name, value in parameters.items())
    return (f"chparam{settings} {top}; " if settings else "") + f"hierarchy -top {top}"


def fingerprint(*parts: object) -> str:
    """A short hash of values and, for each Path among them, of the file's name and content."""
    digest = hashlib.sha256()
    for part in parts:
        content = (part.name, part.read_bytes()) if isinstance(part, Path) else part
        digest.update(repr(content).encode())
    return digest.hexdigest()[:16]


def cached(folder: Path, make: Callable[[Path], object]) -> Path:
    """Returns `folder`, after `make` has filled it if need be. It appears only once complete."""
    if not folder.exists():
        partial = folder.with_name(f"{folder.name}.{os.getpid()}")
        partial.mkdir(parents=True)
        try:
            make(partial)
            partial.rename(folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    return folder


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A Markdown table that also lines up as plain text."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    padded = (" | ".join(map(str.ljust, row, widths)) for row in cells)
    return "\n".join(f"| {row} |" for row in padded)
