"""What the zoo knows of a model, and how a trial of it is drawn."""

import math
import pathlib
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

HERE = pathlib.Path(__file__).resolve().parent
FOLDERS = HERE / "models", HERE.parents[1] / "examples/models"


@dataclass(frozen=True)
class Dimension:
    """Powers of the units of level and of time. A clock is a time that moves with the start."""

    level: float = 0
    time: float = 0
    is_clock: bool = False

    def __call__(self, low, high=None, log=False):
        return Range(self, low, low if high is None else high, log)


NUMBER = Dimension()
LEVEL = Dimension(level=1)
TIME = Dimension(time=1)
CLOCK = Dimension(time=1, is_clock=True)
RATE = Dimension(time=-1)
SPEED = Dimension(1, -1)
ACCELERATION = Dimension(1, -2)


@dataclass(frozen=True)
class Range:
    dimension: Dimension
    low: float
    high: float
    log: bool

    def draw(self, random):
        if self.log:
            return math.exp(random.uniform(math.log(self.low), math.log(self.high)))
        return random.uniform(self.low, self.high)


@dataclass(frozen=True)
class Frame:
    """The units and the start time of a run. References are always in the plain frame."""

    level: float = 1.0
    time: float = 1.0
    start: float = 0.0

    def factor(self, dimension):
        return self.level**dimension.level * self.time**dimension.time

    def convert(self, value, dimension):
        return value * self.factor(dimension) + self.start * dimension.is_clock


@dataclass(frozen=True)
class Specimen:
    name: str
    columns: list[str]  # what the reference gives, in order; every state is among them
    span: float | Callable  # or a function of the values
    ranges: dict[str, Range]  # of parameters and initial values
    solve: Callable

    @property
    def file(self):
        (file,) = (file for folder in FOLDERS for file in folder.glob(f"{self.name}.cmr"))
        return file

    def draw(self, random):
        return {name: values.draw(random) for name, values in self.ranges.items()}

    def reference(self, values):
        """The solution, as a `Path`."""
        p = SimpleNamespace(**values)
        return self.solve(p, self.span(p) if callable(self.span) else self.span)

    def parameters(self, values, frame):
        return {name: frame.convert(values[name], r.dimension) for name, r in self.ranges.items()}


def specimen(columns, span, /, **ranges):
    """Decorates the reference for the .cmr file of the same name."""
    return lambda solve: Specimen(solve.__name__, columns.split(), span, ranges, solve)
