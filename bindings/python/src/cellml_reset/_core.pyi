"""The types of the extension, whose source is in bindings/python/extension."""

from collections.abc import Callable, Iterable
from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import OdeSolver

from ._diagnostics import Diagnostic, SimulationError
from ._population_plan import Cells, Plan
from ._records import Array, Event, Indices, Rule, Variable
from ._schedule import Schedule
from ._scipy import Adaptive
from ._settings import Settings
from ._solvers import BuiltIn

VERSION: str
HAS_CVODE: bool

def is_finite(values: ArrayLike) -> bool: ...
def events_of(
    log: Array, rules: tuple[Rule, ...], variables: tuple[Variable, ...]
) -> list[Event]: ...

@final
class Export:
    def __init__(
        self,
        *,
        fmi: int,
        outputs: Iterable[str],
        once: bool,
        rtol: float,
        atol: float,
        start: float,
        end: float,
        interval: float,
    ) -> None: ...
    files: dict[str, bytes]

@final
class Model:
    def __init__(
        self,
        path: bytes,
        content: bytes | None,
        *,
        strict: bool,
        imports: bool | Callable[[str], bytes | None],
        time: str | None,
        supplied: Iterable[str],
        jacobian: bool,
        portable: bool,
        any_jacobian: bool = False,
        is_text: bool = False,
        protocols: Iterable[tuple[bytes | None, bytes | None]] = (),
        columns: Iterable[tuple[str, ArrayLike]] = (),
        values: Iterable[tuple[str, float]] = (),
        open_values: bool = False,
        check_units: bool = False,
        sensitivities: Iterable[str] = (),
        export: Export | None = None,
    ) -> None: ...
    name: str
    mended_count: int
    sensitivities: tuple[str, ...]
    files: tuple[str, ...]
    version: str
    warnings: tuple[Diagnostic, ...]
    variables: tuple[Variable, ...]
    rules: tuple[Rule, ...]
    time: Variable | None
    states: tuple[Variable, ...]
    has_jacobian: bool
    def jacobian_pattern(self) -> tuple[Indices, Indices]: ...
    def find(self, name: str) -> int: ...

def write(model: Model, variables: list[int] | None = None) -> str: ...
def terms(model: Model, variable: int) -> tuple[str, ...]: ...
def conversion(model: Model, variable: int, units: str) -> tuple[float, float]: ...

class Instance:
    def __init__(
        self, model: Model, settings: Settings, observer: Callable[[Event], object] | None
    ) -> None: ...
    unproved_count: int
    def restore(self, saved: Instance) -> None: ...
    def save(self, t: float, y: ArrayLike) -> bytes: ...
    def restore_saved(self, content: bytes) -> tuple[float, Array]: ...
    def set_initial(self, variable: int, value: float) -> None: ...
    def set(self, variable: int, value: float) -> None: ...
    def get(self, t: float, y: ArrayLike, variables: NDArray[np.uintp]) -> Array: ...
    def rates(self, t: float, y: ArrayLike) -> Array: ...
    def jacobian(self, t: float, y: ArrayLike, *, sparse: bool) -> Array: ...
    def tests(self, t: float, y: ArrayLike) -> Array: ...
    def initialize(self, t: float) -> Array: ...
    def start(self, t: float) -> Array: ...
    def resolve(self, t: float, y: ArrayLike, located: Iterable[int]) -> tuple[Array, bool]: ...
    def next_stop(self, t: float, y: ArrayLike, end: float) -> tuple[float, Array, bool]: ...
    def step_done(
        self, t: float, y: ArrayLike, interpolate: Callable[[float], ArrayLike] | None
    ) -> tuple[float, Array]: ...

@final
class Solver(Instance):
    def __init__(
        self,
        model: Model,
        settings: Settings,
        observer: Callable[[Event], object] | None,
        method: BuiltIn | None,
        integrator: Adaptive | None,
    ) -> None: ...
    def run(
        self,
        schedule: Schedule,
        columns: NDArray[np.uintp],
        variables: NDArray[np.uintp],
        values: ArrayLike,
        saved: bytes | None,
        report: Callable[[float], None] | None,
    ) -> BaseException | None: ...
    def outputs(self) -> tuple[Array, Array, Array, Array]: ...
    def last_point(self) -> tuple[float, Array]: ...
    def run_many(
        self,
        schedule: Schedule,
        columns: NDArray[np.uintp],
        variables: NDArray[np.uintp],
        values: Array,
        saved: bytes | None,
        report: Callable[[float], None] | None,
    ) -> tuple[
        Array, Array, Array, NDArray[np.uintp], dict[int, SimulationError], list[Diagnostic]
    ]: ...

@final
class Batch:
    def __init__(
        self,
        model: Model,
        settings: Settings,
        cells: int,
        variables: NDArray[np.uintp],
        plan: Plan,
        observer: Callable[[int, Event], object] | None,
    ) -> None: ...
    values: Array
    def set(self, variable: int, value: float) -> None: ...
    def initialize(self, t: float) -> Array: ...
    def resolve(self, t: float, y: Array, cells: Cells) -> Indices: ...
    def rates(
        self, t: float, y: Array, out: Array | None, diagonal: Array | None, cells: Cells
    ) -> Array: ...
    def step_done(self, t0: float, y0: Array, t1: float, y1: Array, cells: Cells) -> Indices: ...
    def save(self, t: float, y: Array, cells: Cells) -> bytes: ...
    def restore(self, saved: bytes, y: Array | None, cells: Cells) -> tuple[float, Array]: ...
    def euler(self, t0: float, t1: float, y: Array, cells: Cells) -> Indices: ...
    def step(self, t0: float, t1: float, y: Array, out: Array | None, cells: Cells) -> Indices: ...

@final
class RightHandSide:
    def __init__(self, instance: Instance, origin: float, stop: float) -> None: ...
    trouble: float
    bad_rates: Array
    error: SimulationError | None
    def forget_trouble(self) -> None: ...
    def time(self, elapsed: float) -> float: ...
    def rates(self, elapsed: float, y: ArrayLike) -> Array: ...

@final
class DenseOutput:
    is_fast: bool
    def follow(self, solver: OdeSolver, origin: float) -> None: ...
    def __call__(self, t: float) -> Array: ...
