"""Random attributes for each kind of component. Any of them may be left at its default."""

from collections.abc import Sequence
from random import Random

from . import parts
from .drawing import FACINGS, Part

Choices = dict[str, Sequence[int | str | bool]]

BOTH = [False, True]
EDGES = ["rising", "falling"]
WIDTHS = [1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 8, 8, 16, 31, *[32] * 6, *range(1, 33)]
COUNTS = [2, 2, 2, 3, 3, 4, 4, 5, 6, 7] * 10 + list(range(2, 33))
LABELS = ["", "x", "x", "wire", "clk", "2nd", "a b", "寄存器", "*/ `x\\", "x_error", "verilator"]


def word(rng: Random, width: int) -> int:
    """A value that is often small or at the edge of its range."""
    top = 1 << width - 1
    special = [0, 1, -1, top, top - 1, rng.randrange(8), 1 << rng.randrange(width)]
    return (rng.choice(special) if rng.random() < 0.45 else rng.getrandbits(width)) % (2 * top)


def choices(rng: Random, kind: str) -> Choices:
    shaped: Choices = {"facing": FACINGS, "width": WIDTHS}
    output: Choices = {"out": ["01", "01", "0Z", "Z1"], "label": LABELS}
    if kind in parts.GATES + parts.PARITIES:
        negated: Choices = {f"negate{index}": [False, False, True] for index in range(8)}
        exclusive: Choices = {"xor": ["1", "odd"]} if kind.startswith("X") else {}
        return shaped | output | {"size": [30, 50, 70], "inputs": COUNTS} | negated | exclusive
    if kind in parts.BUFFERS:
        size: Choices = {} if kind.endswith("Buffer") else {"size": [20, 30]}
        return shaped | size | ({"control": ["left", "right"]} if "Controlled" in kind else output)
    plexer: Choices = {"facing": FACINGS, "select": [1, 1, 2, 2, 3, 4, 5], "disabled": ["Z", "0"]}
    routing = plexer | {"selloc": ["bl", "tr"], "enable": BOTH}
    any_trigger: Choices = {"trigger": EDGES * 2 + ["high", "low"], "label": LABELS}
    edge: Choices = {"trigger": EDGES, "label": LABELS}
    width: Choices = {"width": WIDTHS}
    array: Choices = {"addrWidth": [2, 2, 3, 3, 4, 5, 10, 12, 13, 16], "dataWidth": WIDTHS}
    table: dict[str, Choices] = {
        "Constant": shaped | {"value": [hex(word(rng, 32)), rng.randrange(1, 100)]},
        "Power": shaped,
        "Ground": shaped,
        "Clock": {"facing": FACINGS, "highDuration": [1, 2, 3, 7], "lowDuration": [1, 2, 3, 4]},
        "Bit Extender": {
            "in_width": WIDTHS,
            "out_width": WIDTHS,
            "type": ["zero", "one", "sign", "input"],
        },
        "Splitter": {
            "facing": FACINGS,
            "incoming": WIDTHS,
            "fanout": [1] * 8 + COUNTS,
            "appear": ["left", "right", "center", "legacy"],
        },
        "Multiplexer": routing | width,
        "Demultiplexer": routing | width | {"tristate": BOTH},
        "Decoder": routing | {"tristate": BOTH},
        "Priority Encoder": plexer,
        "BitSelector": shaped | {"group": [1, 2, 3, 4] * 8 + WIDTHS},
        "Comparator": width | {"mode": ["twosComplement", "unsigned"]},
        "Shifter": width | {"shift": ["ll", "lr", "ar", "rl", "rr"]},
        "BitAdder": width | {"inputs": [1] * 30 + COUNTS},
        "BitFinder": width | {"type": ["low1", "high1", "low0", "high0"]},
        "D Flip-Flop": any_trigger,
        "S-R Flip-Flop": any_trigger,
        "T Flip-Flop": edge,
        "J-K Flip-Flop": edge,
        "Register": width | any_trigger,
        "Counter": width
        | edge
        | {
            "max": [hex(word(rng, 32)), hex(rng.randrange(8))],
            "ongoal": ["wrap", "stay", "continue", "load"],
        },
        "Shift Register": width | edge | {"length": [1] * 9 + COUNTS, "parallel": BOTH},
        "ROM": array,
        "RAM": array | {"bus": ["combined", "asynch", "separate", "separate"]},
    }
    return table.get(kind, width)


def random_part(rng: Random, kind: str) -> Part:
    options = choices(rng, kind).items()
    settings = {name: rng.choice(values) for name, values in options if rng.random() < 0.85}
    if kind == "Splitter":
        arms: list[int | str] = ["none", *list(range(int(settings.get("fanout", 2)))) * 3]
        share = rng.choice([0, 0.5, 1, 1])
        for bit in range(int(settings.get("incoming", 2))):
            if rng.random() < share:
                settings[f"bit{bit}"] = rng.choice(arms)
    if settings.get("bus") == "asynch":
        settings["addrWidth"] = rng.randrange(2, 6)
    if kind == "ROM":
        bits, width = int(settings.get("addrWidth", 8)), int(settings.get("dataWidth", 8))
        runs = [rng.choice([1, 1, 4]) for _ in range(min(1 << bits - 2, 40))]
        words = [f"{f'{run}*' * (run > 1)}{word(rng, width):x}" for run in runs]
        stated = (
            f"{bits} {width}"
            if rng.random() < 0.8
            else f"{rng.choice([8, 12])} {rng.choice(WIDTHS)}"
        )
        settings["contents"] = f"addr/data: {stated}\n{' '.join(words)}\n"
    return parts.part(kind, **settings)
