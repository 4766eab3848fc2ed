"""Seeded random circuits over every kind of component and every attribute.

A circuit never races: whatever reacts to a level or a glitch gets inputs that change one at a time.
"""

from collections import Counter
from random import Random

from . import attributes, parts
from .drawing import FACINGS, Circuit, Net, Part, Settings
from .parts import part
from .stimuli import PHASES, Stimuli

KINDS = [
    *parts.GATES,
    *parts.PARITIES,
    *parts.BUFFERS,
    *parts.PLEXERS,
    *parts.ARITHMETIC,
    *parts.REGISTERS,
    *parts.SOURCES,
    *["Bit Extender", "Splitter", "Splitter", "ROM", "RAM", "RAM"],
    *["Pull Resistor", "shared wire", "wires", "subcircuit", "subcircuit"],
]


class Builder(Stimuli):
    """Fills one circuit. Everything that a component gives becomes an output."""

    def __init__(self, rng: Random, name: str, drawn: Counter[str], depth: int = 0) -> None:
        super().__init__(rng, Circuit(name))
        self.drawn, self.depth = drawn, depth
        self.circuits = [self.circuit]
        self.pool: list[Net] = []
        self.results: list[Net] = []
        # Some circuits have few undefined bits, to test the Verilog that has no planes for them.
        self.trouble = rng.choice([0, 0.15, 0.5])

    def fill(self, count: int) -> None:
        for _ in range(count):
            kind = self.rng.choice(KINDS)
            if kind == "subcircuit" and self.depth == 2:
                kind = "wires"
            self.drawn[kind] += 1
            special = {
                "Pull Resistor": self.pull,
                "shared wire": self.share,
                "wires": self.maze,
                "subcircuit": self.subcircuit,
                "Splitter": self.splitter,
            }
            if kind in special:
                special[kind]()
            elif kind in ("ROM", "RAM"):
                self.memory(attributes.random_part(self.rng, kind))
            elif kind in parts.REGISTERS:
                self.register(attributes.random_part(self.rng, kind))
            else:
                self.place(attributes.random_part(self.rng, kind), {})

    def result(self, net: Net, reusable: bool = True) -> Net:
        self.results.append(net)
        self.pool += [net] * reusable
        return net

    def data(self, width: int) -> Net:
        rng = self.rng
        if self.pool and rng.random() < 0.35:
            net = rng.choice([net for net in self.pool if net.width == width] or self.pool)
            if net.width == width:
                return net
            extender = part("Bit Extender", in_width=net.width, out_width=width, type="sign")
            return self.output(extender, a=net)
        return self.unreliable(width) if rng.random() < self.trouble else self.defined(width)

    def place(self, component: Part, given: dict[str, Net | None]) -> None:
        """Wires the ports that are not `given` at random. `None` leaves a port open."""
        rng = self.rng
        nets = {name: net for name, net in given.items() if net}
        constants = []
        for name, (_, width) in component.inputs.items():
            optional = name in ("enable", "carry_in", "load", "store")
            if name in given or rng.random() < (0.3 if optional else self.trouble / 4):
                continue
            if rng.random() < self.trouble / 10:
                nets[name] = self.net(width)
            elif rng.random() < (0.1 if len(component.inputs) < 10 else 0.6):
                constants.append(name)
            else:
                nets[name] = self.data(width)
        for name, (_, width) in component.outputs.items():
            if name not in given:
                # A clock as data would race with the clock itself.
                nets[name] = self.result(self.net(width), reusable=component.kind != "Clock")
        places = self.circuit.add(component, **nets)
        for name in constants:
            width = component.inputs[name][1]
            settings: Settings = {"width": width, "value": hex(attributes.word(rng, width))}
            self.circuit.put("Wiring", "Constant", places[name], settings)

    def calm(self, source: Net, phase: int, control_phase: int) -> Net:
        """A steady signal, which may also float for a while."""
        net = self.steady(source, phase)
        if self.rng.random() < self.trouble:
            return self.switched(net, self.steady(self.flag(0.7), control_phase))
        return net

    def register(self, component: Part) -> None:
        rng = self.rng
        phases = iter(rng.sample(range(PHASES), PHASES))
        given: dict[str, Net | None] = {}
        for name in ("clear", "preset"):
            if name in component.inputs:
                used = rng.random() < 0.6
                given[name] = self.steady(self.flag(0.25), next(phases)) if used else None
        if component.settings.get("trigger") in ("high", "low"):
            width = component.inputs["a"][1]
            given["a"] = self.calm(self.defined(width), next(phases), next(phases))
            for name in ("b", "enable", "clock"):
                if name in component.inputs:
                    given[name] = self.steady(self.flag(0.6), next(phases))
        else:
            given["clock"] = self.any_clock() if rng.random() < 0.97 else None
        self.place(component, given)

    def memory(self, component: Part) -> None:
        rng = self.rng
        bits, width = component.inputs["address"][1], component.outputs["out"][1]
        addresses = [attributes.word(rng, bits) for _ in range(5)]
        address = self.sequence(bits, lambda _: rng.choice(addresses))
        bus = component.settings.get("bus", "combined") if component.kind == "RAM" else None
        given: dict[str, Net | None] = {"address": address}
        if bus:
            given["clear"] = self.steady(self.flag(0.15), 7) if rng.random() < 0.6 else None
        if "clock" in component.inputs:
            given["clock"] = self.clock
        if bus == "asynch" or rng.random() < 0.4:
            given["address"] = self.calm(address, 0, 1)
            given["select"] = self.steady(self.flag(0.8), 3) if rng.random() < 0.5 else None
            if bus:
                given["load"] = self.steady(self.flag(0.5), 5)
        if bus in ("combined", "asynch"):
            given["out"] = shared = self.result(self.net(width), reusable=False)
            if bus == "asynch":
                # The bus is driven throughout, or the RAM would store what it has just read.
                data, drives = self.steady(self.defined(width), 2), self.output(part("Power"))
            else:
                data, drives = self.data(width), self.flag(0.6)
            buffer = part("Controlled Buffer", width=width)
            self.circuit.add(buffer, a=data, enable=drives, out=shared)
        self.place(component, given)

    def splitter(self) -> None:
        component = attributes.random_part(self.rng, "Splitter")
        if self.rng.random() < 0.5:
            component.inputs, component.outputs = component.outputs, component.inputs
        self.place(component, {})

    def drivers(self, count: int) -> Net:
        """A net with `count` outputs on it, which may each float or drive only some of its bits."""
        rng = self.rng
        net = self.net(rng.choice(attributes.WIDTHS))
        for _ in range(count):
            target = net
            if net.width > 1 and rng.random() < 0.4:
                splitter = part("Splitter", incoming=net.width)
                arm = rng.choice(list(splitter.outputs))
                target = self.net(splitter.outputs[arm][1])
                self.circuit.add(splitter, bus=net, **{arm: target})
            kind = rng.choice(["Controlled Buffer", "Controlled Buffer", "Buffer", "Constant"])
            self.place(part(kind, width=target.width), {"out": target})
        return self.result(net)

    def share(self) -> None:
        self.drivers(self.rng.choice([2, 2, 3]))

    def pull(self) -> None:
        net = self.drivers(self.rng.choice([0, 1, 1, 2]))
        for _ in range(self.rng.choice([1, 1, 1, 2])):
            at = self.circuit.spot()
            levels: list[Settings] = [{}, {"pull": "0"}, {"pull": "1"}, {"pull": "X"}]
            settings = {"facing": self.rng.choice(FACINGS), **self.rng.choice(levels)}
            self.circuit.put("Wiring", "Pull Resistor", at, settings)
            self.circuit.tunnel(at, net)

    def maze(self) -> None:
        """Wires on a small grid, which cross and end on each other by chance."""
        rng, circuit = self.rng, self.circuit
        width = rng.choice(attributes.WIDTHS)
        x, y = circuit.spot()
        grid = [(x + 10 * column, y + 10 * row) for column in range(5) for row in range(5)]
        lines = [grid[5 * index : 5 * index + 5] for index in range(5)]
        lines += [grid[index::5] for index in range(5)]
        for line in rng.sample(lines, rng.randrange(3, 9)):
            circuit.wire(*rng.sample(line, 2))
        nets = [self.output(part("Buffer", width=width), a=self.data(width)) for _ in range(2)]
        nets += [self.result(self.net(width)) for _ in range(5)]
        probe, *places = rng.sample(grid, len(nets) + 1)
        circuit.put("Wiring", "Probe", probe, {})
        circuit.put("Base", "Text", rng.choice(grid), {"text": "note"})
        for at, net in zip(places, nets, strict=True):
            circuit.tunnel(at, Net(rng.choice(["", "", " "]) + net.label, width))

    def subcircuit(self) -> None:
        rng = self.rng
        name = f"{self.circuit.name}_sub{len(self.circuits)}"
        inner = Builder(rng, name, self.drawn, self.depth + 1)
        inputs = [inner.net(rng.choice(attributes.WIDTHS)) for _ in range(rng.randrange(6))]
        inner.pool += inputs
        inner.fill(rng.choice([1, 2]))
        outputs = rng.sample(inner.results, min(len(inner.results), 5))
        outputs += [inner.output(part("Buffer", width=net.width), a=net) for net in inputs[:2]]
        outputs = outputs or [inner.step]
        facings = rng.sample(FACINGS, rng.choice([1, 2, 4]))
        grid = [(30 * column, 30 * row) for column in range(1, 6) for row in range(1, 6)]
        waking = []
        for net, at in zip(inputs + outputs, rng.sample(grid, len(grid)), strict=False):
            settings = {"facing": rng.choice(facings), "label": rng.choice(attributes.LABELS)}
            settings["tristate"] = rng.choice(["true", "false"])
            settings["pull"] = rng.choice(["none", "none", "up", "down"])
            inner.circuit.pin(net, net in outputs, settings, at)
            if net in inputs and settings["tristate"] == "true" and settings["pull"] != "none":
                waking.append(net)

        offsets = inner.circuit.standard_outline()
        if rng.random() < 0.5:
            spread = [(10 * x, 10 * y) for x in range(-4, 5) for y in range(-4, 5)]
            offsets = dict(zip(offsets, rng.sample(spread, len(offsets)), strict=True))
            inner.circuit.draw_outline(offsets, rng.choice(FACINGS), rng.choice(grid))
        self.circuits += inner.circuits
        for _ in range(rng.choice([1, 1, 2])):
            # Such a pin starts to pull once it is driven, even by a glitch.
            given = {net.label: rng.choice([None, self.spoiled(net.width, 1)]) for net in waking}
            self.place(inner.circuit.instance(offsets, rng.choice(FACINGS)), given)


def circuit(seed: int, drawn: Counter[str]) -> list[Circuit]:
    """The circuit of `seed`, which has only outputs, and then its subcircuits."""
    builder = Builder(Random(seed), f"seed{seed}", drawn)
    builder.fill(builder.rng.randrange(3, 9))
    for net in builder.results or [builder.step]:
        builder.circuit.pin(net, True, {})
    return builder.circuits


def batch(seeds: range, drawn: Counter[str]) -> list[Circuit]:
    """A main circuit that shows the outputs of each seed's circuit, and then all those circuits."""
    main = Circuit("main", pitch=4000)
    circuits = [main]
    outputs: list[Net] = []
    for seed in seeds:
        top, *inner = circuit(seed, drawn)
        circuits += [top, *inner]
        nets = {net.label: net for _, _, net, _ in top.pins}
        main.add(top.instance(top.standard_outline(), "east"), **nets)
        outputs += nets.values()
    for row, net in enumerate(outputs):
        main.pin(net, True, {"label": net.label}, (100, 100 + 30 * row))
    return circuits
