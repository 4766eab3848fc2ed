"""The bundled designs, as testbench/designs.txt lists them."""

from dataclasses import dataclass

from .project import ROOT, Parameters


@dataclass(frozen=True)
class Design:
    """One line of the list."""

    testbench: str
    top: str
    parameters: Parameters
    board_top: str


def _read() -> dict[str, Design]:
    designs = {}
    for line in (ROOT / "testbench/designs.txt").read_text().splitlines():
        if not line.startswith("#"):
            name, testbench, top, settings, board_top, _ = map(str.strip, line.split("|"))
            pairs = (setting.split("=") for setting in settings.split())
            parameters = {key: int(value) for key, value in pairs}
            designs[name] = Design(testbench, top, parameters, board_top)
    return designs


DESIGNS = _read()
CPUS = [name for name, design in DESIGNS.items() if design.testbench == "mips"]
