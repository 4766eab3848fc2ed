"""The ports of Logisim's components. If one were wrong, Logisim would see it as not wired."""

from collections.abc import Sequence

from .drawing import Part, Point, Settings, rotated

GATES = ["AND Gate", "OR Gate", "NAND Gate", "NOR Gate", "XOR Gate", "XNOR Gate"]
PARITIES = ["Odd Parity", "Even Parity"]
BUFFERS = ["Buffer", "NOT Gate", "Controlled Buffer", "Controlled Inverter"]
PLEXERS = ["Multiplexer", "Demultiplexer", "Decoder", "Priority Encoder", "BitSelector"]
ARITHMETIC = ["Adder", "Subtractor", "Multiplier", "Divider", "Negator", "Comparator", "Shifter"]
ARITHMETIC += ["BitAdder", "BitFinder"]
FLIP_FLOPS = ["D Flip-Flop", "T Flip-Flop", "J-K Flip-Flop", "S-R Flip-Flop"]
REGISTERS = [*FLIP_FLOPS, "Register", "Counter", "Shift Register"]
SOURCES = ["Constant", "Power", "Ground", "Clock"]


def part(kind: str, **settings: int | str | bool) -> Part:
    for library, kinds, shape in [
        ("Wiring", [*SOURCES, "Bit Extender", "Splitter"], wiring),
        ("Gates", GATES + PARITIES, gate),
        ("Gates", BUFFERS, buffer),
        ("Plexers", PLEXERS, plexer),
        ("Arithmetic", ARITHMETIC, arithmetic),
        ("Memory", REGISTERS, register),
        ("Memory", ["ROM", "RAM"], memory),
    ]:
        if kind in kinds:
            made = Part(library, kind, settings)
            shape(made, settings)
            return made
    raise ValueError(kind)


def rom(address_bits: int, width: int, words: Sequence[int]) -> Part:
    listed = " ".join(f"{word:x}" for word in words)
    contents = f"addr/data: {address_bits} {width}\n{listed}\n"
    return part("ROM", addrWidth=address_bits, dataWidth=width, contents=contents)


def turned(settings: Settings, x: int, y: int) -> Point:
    turns = {"east": (x, y), "west": (-x, y), "north": (y, -x), "south": (y, x)}
    return turns[str(settings.get("facing", "east"))]


def bits_for(largest: int) -> int:
    return max(1, largest.bit_length())


def wiring(made: Part, settings: Settings) -> None:
    if made.kind in SOURCES:
        made.outputs["out"] = (0, 0), int(settings.get("width", 1))
    elif made.kind == "Bit Extender":
        made.inputs["a"] = (-40, 0), int(settings.get("in_width", 8))
        if settings.get("type") == "input":
            made.inputs["fill"] = (-20, -20), 1
        made.outputs["out"] = (0, 0), int(settings.get("out_width", 16))
    else:
        width, count = int(settings.get("incoming", 2)), int(settings.get("fanout", 2))
        made.inputs["bus"] = (0, 0), width
        facing, side = str(settings.get("facing", "east")), str(settings.get("appear", "left"))
        left, right, centre, step = {
            "east": (-10 * count, 10, -10 * (count // 2), 10),
            "west": (10, -10 * count, -10 * (count // 2), 10),
            "north": (-10, 10 * count, 10 * ((count - 1) // 2), -10),
            "south": (10 * count, -10, 10 * ((count - 1) // 2), -10),
        }[facing]
        first = {"left": left, "right": right}.get(side, centre)
        even = sorted(bit % count for bit in range(width))
        arms = [settings.get(f"bit{b}", b if b < count else even[b]) for b in range(width)]
        for arm in set(range(count)) & set(arms):
            made.outputs[f"arm{arm}"] = turned(settings, 20, first + step * arm), arms.count(arm)


def gate(made: Part, settings: Settings) -> None:
    width, size = int(settings.get("width", 1)), int(settings.get("size", 50))
    count = int(settings.get("inputs", 5))
    size_beyond = 10 * made.kind.startswith("X") + 10 * made.kind.startswith(("N", "XN"))
    pitch = 10 if size == 30 or count > 3 else 30 if (size, count) == (70, 3) else 20
    steps = [step for step in range(-(count // 2), count // 2 + 1) if step or count % 2]
    heights = [-20, 0, 20, 40] if (size, count) == (70, 4) else [pitch * step for step in steps]
    for index, y in enumerate(heights):
        x = -size - size_beyond - 10 * bool(settings.get(f"negate{index}"))
        made.inputs[f"in{index}"] = turned(settings, x, y), width
    made.outputs["out"] = (0, 0), width


def buffer(made: Part, settings: Settings) -> None:
    width, facing = int(settings.get("width", 1)), str(settings.get("facing", "east"))
    size = 20 if made.kind.endswith("Buffer") else int(settings.get("size", 30))
    made.inputs["a"] = rotated(facing, (-size, 0)), width
    if made.kind.startswith("Controlled"):
        side = -10 if settings.get("control") == "left" else 10
        made.inputs["enable"] = rotated(facing, (10 - size, side)), 1
    made.outputs["out"] = (0, 0), width


def plexer(made: Part, settings: Settings) -> None:
    upright = settings.get("facing") in ("north", "south")
    if made.kind == "BitSelector":
        width, group = int(settings.get("width", 8)), int(settings.get("group", 1))
        made.inputs["a"] = turned(settings, -30, 0), width
        select = turned(settings, -10, -10 if upright else 10)
        made.inputs["select"] = select, bits_for((width - 1) // group)
        made.outputs["out"] = (0, 0), group
        return
    width = int(settings.get("width", 1))
    bits = int(settings.get("select", 3 if made.kind == "Priority Encoder" else 1))
    count = 1 << bits
    flipped = (settings.get("selloc") == "tr") != upright
    if made.kind == "Priority Encoder":
        for way in range(count):
            made.inputs[f"in{way}"] = turned(settings, -40, 10 * way + 10 - 5 * count), 1
        made.inputs["enable"] = turned(settings, -20, 5 * count + 10), 1
        made.outputs["out"] = (0, 0), bits
        made.outputs["none"] = turned(settings, -20, -5 * count), 1
        made.outputs["some"] = turned(settings, 0, 10), 1
        return
    if made.kind == "Decoder":
        ways = [(20, 10 * way - (0 if flipped else 10 * count)) for way in range(count)]
        if count == 2:
            ways = [(10, 10), (10, 30)] if flipped else [(10, -30), (10, -10)]
        for way, at in enumerate(ways):
            made.outputs[f"out{way}"] = turned(settings, *at), 1
        select, enable = (0, 0), (-10, 0)
    else:
        sign = -1 if made.kind == "Multiplexer" else 1
        ways = [(30, -10), (30, 10)]
        if count > 2:
            ways = [(40, 10 * way - 5 * count) for way in range(count)]
        many, name = (made.inputs, "in") if sign < 0 else (made.outputs, "out")
        for way, (x, y) in enumerate(ways):
            many[f"{name}{way}"] = turned(settings, sign * x, y), width
        one, name = (made.outputs, "out") if sign < 0 else (made.inputs, "a")
        one[name] = (0, 0), width
        side = (20 if count == 2 else 5 * count) * (-1 if flipped else 1)
        select, enable = (sign * 20, side), (sign * 10, side)
    made.inputs["select"] = turned(settings, *select), bits
    if settings.get("enable", True):
        made.inputs["enable"] = turned(settings, *enable), 1


def arithmetic(made: Part, settings: Settings) -> None:
    width = int(settings.get("width", 8))
    made.inputs = {"a": ((-40, -10), width), "b": ((-40, 10), width)}
    made.outputs = {"out": ((0, 0), width)}
    if made.kind == "Negator":
        made.inputs = {"a": ((-40, 0), width)}
    elif made.kind == "Comparator":
        made.outputs = {"greater": ((0, -10), 1), "equal": ((0, 0), 1), "less": ((0, 10), 1)}
    elif made.kind == "Shifter":
        made.inputs["b"] = (-40, 10), bits_for(width - 1)
    elif made.kind == "BitFinder":
        made.inputs = {"a": ((-40, 0), width)}
        made.outputs = {"out": ((0, 0), bits_for(width - 1)), "found": ((-20, 20), 1)}
    elif made.kind == "BitAdder":
        count = int(settings.get("inputs", 1))
        if count != 2:
            top = -10 * ((count - 1) // 2)
            made.inputs = {f"in{i}": ((-40, top + 10 * i), width) for i in range(count)}
        made.outputs["out"] = (0, 0), bits_for(width * count)
    else:
        carry = 1 if made.kind in ("Adder", "Subtractor") else width
        made.inputs["carry_in"] = (-20, -20), carry
        made.outputs["carry"] = (-20, 20), carry


def register(made: Part, settings: Settings) -> None:
    if made.kind in FLIP_FLOPS:
        bits = {"a": (-40, 20), "clock": (-40, 0)}
        if "-" in made.kind.split()[0]:
            bits = {"a": (-40, 0), "b": (-40, 20), "clock": (-40, 10)}
        bits |= {"clear": (-10, 30), "enable": (-20, 30), "preset": (-30, 30)}
        made.outputs = {"out": ((0, 0), 1), "inverse": ((0, 20), 1)}
    elif made.kind == "Shift Register":
        width, length = int(settings.get("width", 1)), int(settings.get("length", 8))
        bits = {"enable": (0, -10), "clock": (0, 10), "clear": (10, 20)}
        made.inputs["a"] = (0, 0), width
        made.outputs["out"] = (30, 0), width
        if settings.get("parallel", True):
            bits["load"] = 10, -20
            made.outputs["out"] = (20 + 10 * length, 0), width
            for stage in range(length):
                made.inputs[f"in{stage}"] = (20 + 10 * stage, -20), width
                made.outputs[f"out{stage}"] = (20 + 10 * stage, 20), width
    else:
        width = int(settings.get("width", 8))
        bits = {"enable": (-30, 10), "clock": (-20, 20), "clear": (-10, 20)}
        made.inputs["a"] = (-30, 0), width
        made.outputs["out"] = (0, 0), width
        if made.kind == "Counter":
            bits["load"] = -30, -10
            made.outputs["carry"] = (0, 10), 1
    made.inputs |= {name: (at, 1) for name, at in bits.items()}


def memory(made: Part, settings: Settings) -> None:
    width = int(settings.get("dataWidth", 8))
    made.outputs["out"] = (0, 0), width
    made.inputs["address"] = (-140, 0), int(settings.get("addrWidth", 8))
    made.inputs["select"] = (-90, 40), 1
    if made.kind == "RAM":
        made.inputs |= {"load": ((-50, 40), 1), "clear": ((-30, 40), 1)}
        if settings.get("bus") != "asynch":
            made.inputs["clock"] = (-70, 40), 1
        if settings.get("bus") == "separate":
            made.inputs |= {"a": ((-140, 20), width), "store": ((-110, 40), 1)}
