"""The types of the extension, whose source is in bindings/python/extension."""

from collections.abc import Callable, Iterable
from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import OdeSolver

from ._diagnostics import Diagnostic, SimulationError
from ._integrator import Integrator
from ._records import Array, Event, Rule, Variable
from ._settings import Settings

VERSION: str

def is_finite(values: ArrayLike) -> bool: ...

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
    ) -> None: ...
    name: str
    version: str
    warnings: tuple[Diagnostic, ...]
    variables: tuple[Variable, ...]
    rules: tuple[Rule, ...]
    time: Variable | None
    states: tuple[Variable, ...]
    has_jacobian: bool
    def jacobian_pattern(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...
    def find(self, name: str) -> int: ...

@final
class Instance:
    def __init__(
        self, model: Model, settings: Settings, observer: Callable[[Event], object] | None
    ) -> None: ...
    def restore(self, saved: Instance) -> None: ...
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
    def advance(
        self, integrator: Integrator, t: float, y: Array, until: float, end: float
    ) -> tuple[float, Array, bool]: ...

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
