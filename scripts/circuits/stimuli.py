"""Signals that a random circuit makes for itself, since Logisim cannot drive its inputs."""

from collections.abc import Callable
from random import Random

from . import attributes
from .drawing import Circuit, Net, Part
from .parts import part, rom

STEP_BITS = 6
PHASES = 8


class Stimuli:
    def __init__(self, rng: Random, circuit: Circuit) -> None:
        self.rng, self.circuit, self.nets = rng, circuit, 0
        self.clock = self.output(part("Clock"))
        self.step = self.output(part("Counter", width=STEP_BITS), clock=self.clock)

    def net(self, width: int) -> Net:
        self.nets += 1
        return Net(f"{self.circuit.name}_{self.nets}", width)

    def output(self, component: Part, **inputs: Net) -> Net:
        net = self.net(component.outputs["out"][1])
        self.circuit.add(component, out=net, **inputs)
        return net

    def sequence(self, width: int, value: Callable[[int], int]) -> Net:
        """Defined bits that change after each rising edge."""
        words = [value(step) for step in range(1 << STEP_BITS)]
        return self.output(rom(STEP_BITS, width, words), address=self.step)

    def defined(self, width: int) -> Net:
        return self.sequence(width, lambda _: attributes.word(self.rng, width))

    def flag(self, chance: float) -> Net:
        return self.sequence(1, lambda _: self.rng.random() < chance)

    def unreliable(self, width: int) -> Net:
        """Bits of which some float or are errors, now and then."""
        rng = self.rng
        if width > 1 and rng.random() < 0.6:
            arms = [0, 1, *(rng.choice([0, 0, 1]) for _ in range(width - 2))]
            rng.shuffle(arms)
            settings = {f"bit{bit}": arm for bit, arm in enumerate(arms)}
            first = self.spoiled(arms.count(0)) if rng.random() < 0.5 else None
            first, bus = first or self.defined(arms.count(0)), self.net(width)
            splitter = part("Splitter", incoming=width, **settings)
            self.circuit.add(splitter, bus=bus, arm0=first, arm1=self.spoiled(arms.count(1)))
            return bus
        return self.spoiled(width)

    def spoiled(self, width: int, start: int = 0) -> Net:
        """Bits that all float or are all errors now and then, from step `start` on."""
        value = self.defined(width)
        error = self.output(part("AND Gate", width=width))
        ways = self.rng.choice([{"in2": error}, {"in2": value}, {"in1": error, "in2": error}])
        select = self.sequence(
            2, lambda step: self.rng.choice([0, 0, 0, 0, 1, 2]) * (step >= start)
        )
        multiplexer = part("Multiplexer", select=2, width=width, enable=False)
        return self.output(multiplexer, select=select, in0=value, in3=value, **ways)

    def steady(self, source: Net, phase: int) -> Net:
        """`source` with no glitches. It changes on every eighth tick, rising if `phase` is even."""
        turn = self.sequence(1, lambda step: step % (PHASES // 2) == phase // 2)
        register = part("Register", width=source.width, trigger=attributes.EDGES[phase % 2])
        return self.output(register, a=source, clock=self.clock, enable=turn)

    def switched(self, source: Net, control: Net) -> Net:
        """`source`, which floats while `control` is 0."""
        return self.output(part("Controlled Buffer", width=source.width), a=source, enable=control)

    def any_clock(self) -> Net:
        """A clock whose edges come before any register answers to the same tick."""
        style = self.rng.randrange(9)
        if style == 0:
            return self.output(part("NOT Gate"), a=self.clock)
        if style == 1:
            return self.output(attributes.random_part(self.rng, "Clock"))
        if style == 2:
            enable = self.steady(self.flag(0.7), 1)
            return self.output(part("AND Gate"), in0=self.clock, in1=enable)
        if style == 3:
            return self.switched(self.clock, self.steady(self.flag(0.7), 1))
        return self.clock
