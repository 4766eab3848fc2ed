"""Writes .circ files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

LIBRARIES = ["Wiring", "Gates", "Plexers", "Arithmetic", "Memory", "I/O", "Base"]
FACINGS = ["east", "south", "west", "north"]  # clockwise

Point = tuple[int, int]
Settings = Mapping[str, int | str | bool]


@dataclass(frozen=True)
class Net:
    """All tunnels with this label."""

    label: str
    width: int


@dataclass
class Part:
    """A component, with the offset and the width of each port."""

    library: str | None
    kind: str
    settings: Settings
    inputs: dict[str, tuple[Point, int]] = field(default_factory=dict)
    outputs: dict[str, tuple[Point, int]] = field(default_factory=dict)


def rotated(facing: str, offset: Point) -> Point:
    x, y = offset
    for _ in range(FACINGS.index(facing)):
        x, y = -y, x
    return x, y


def spelled(point: Point) -> str:
    return f"({point[0]},{point[1]})"


class Circuit:
    """Components stand apart on a grid, and tunnels join them."""

    def __init__(self, name: str, pitch: int = 900, columns: int = 12) -> None:
        self.name = name
        self.element = Element("circuit", name=name)
        self.pitch, self.columns, self.spots = pitch, columns, 0
        self.pins: list[tuple[Point, str, Net, bool]] = []  # position, facing, net, is an output

    def spot(self) -> Point:
        row, column = divmod(self.spots, self.columns)
        self.spots += 1
        return self.pitch * (column + 1), self.pitch * (row + 1)

    def put(self, library: str | None, kind: str, at: Point, settings: Settings) -> None:
        component = SubElement(self.element, "comp", loc=spelled(at), name=kind)
        if library:
            component.set("lib", str(LIBRARIES.index(library)))
        for name, value in settings.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            if name == "contents":
                SubElement(component, "a", name=name).text = text
            else:
                SubElement(component, "a", name=name, val=text)

    def wire(self, start: Point, end: Point) -> None:
        SubElement(self.element, "wire", {"from": spelled(start), "to": spelled(end)})

    def tunnel(self, at: Point, net: Net, facing: str = "west") -> None:
        settings: Settings = {"label": net.label, "width": net.width, "facing": facing}
        self.put("Wiring", "Tunnel", at, settings)

    def add(self, part: Part, **nets: Net) -> dict[str, Point]:
        """Places `part` with a tunnel on each named port, and returns where all its ports are."""
        x, y = self.spot()
        self.put(part.library, part.kind, (x, y), part.settings)
        ports = part.inputs | part.outputs
        places = {name: (x + dx, y + dy) for name, ((dx, dy), _) in ports.items()}
        for name, net in nets.items():
            assert net.width == ports[name][1], (part, name, net)
            self.tunnel(places[name], net, "east" if name in part.inputs else "west")
        return places

    def pin(self, net: Net, output: bool, settings: Settings, at: Point | None = None) -> None:
        at = at or self.spot()
        facing = str(settings.get("facing", "west" if output else "east"))
        basics: Settings = {"width": net.width, "output": output, "facing": facing}
        self.put("Wiring", "Pin", at, {**basics, **settings})
        self.tunnel(at, net, FACINGS[FACINGS.index(facing) - 2])
        self.pins.append((at, facing, net, output))

    def instance(self, offsets: Mapping[Point, Point], facing: str) -> Part:
        """This circuit as a component, from each pin's offset when it faces east."""
        part = Part(None, self.name, {"facing": facing})
        for at, _, net, output in self.pins:
            ports = part.outputs if output else part.inputs
            ports[net.label] = rotated(facing, offsets[at]), net.width
        return part

    def standard_outline(self) -> dict[Point, Point]:
        """The offset of each pin on the box that Logisim draws by itself."""
        sides = {facing: [pin[0] for pin in self.pins if pin[1] == facing] for facing in FACINGS}
        down = max(len(sides["east"]), len(sides["west"]))
        across = max(len(sides["north"]), len(sides["south"]))
        width, height = (
            30 if most < 3 else 10 * most + 10 * bool(others)
            for most, others in [(across, down), (down, across)]
        )
        places = {}
        for facing in ["west", "south", "east", "north"]:
            level = facing in ("east", "west")
            most, others = (down, across) if level else (across, down)
            margin = 10 if others or most == 2 else 15 if most < 2 else 5
            side = sorted(sides[facing], key=lambda at: at[::-1] if level else at)
            for index, at in enumerate(side):
                along = margin + 10 * ((most - len(side)) // 2 + index)
                far = facing in ("west", "north")
                places[at] = (width * far, along) if level else (along, height * far)
        x, y = next(iter(places.values()))
        return {at: (place[0] - x, place[1] - y) for at, place in places.items()}

    def draw_outline(self, offsets: Mapping[Point, Point], facing: str, anchor: Point) -> None:
        """Gives the circuit an appearance of its own, whose anchor faces `facing`."""
        appearance = Element("appear")
        self.element.insert(0, appearance)

        def mark(tag: str, offset: Point, size: int, **more: str) -> None:
            x, y = (str(a + b - size // 2) for a, b in zip(anchor, offset, strict=True))
            SubElement(appearance, tag, more, x=x, y=y, width=str(size), height=str(size))

        for at, _, _, output in self.pins:
            size = 10 if output else 8
            mark("circ-port", rotated(facing, offsets[at]), size, pin=f"{at[0]},{at[1]}")
        mark("circ-anchor", (0, 0), 6, facing=facing)


def project(circuits: Sequence[Circuit], strict_gates: bool = False) -> Element:
    """The first circuit is the main one."""
    root = Element("project", source="2.7.1", version="1.0")
    for index, library in enumerate(LIBRARIES):
        SubElement(root, "lib", desc=f"#{library}", name=str(index))
    SubElement(root, "main", name=circuits[0].name)
    undefined = "error" if strict_gates else "ignore"
    SubElement(SubElement(root, "options"), "a", name="gateUndefined", val=undefined)
    root.extend(circuit.element for circuit in circuits)
    return root


def text(root: Element) -> str:
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"
