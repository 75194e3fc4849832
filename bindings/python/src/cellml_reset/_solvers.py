"""The choice of an integrator: one of the library's, or one of SciPy's."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _core
from ._records import Event
from ._schedule import Schedule, checked_spacing
from ._settings import Settings, require_positive

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.integrate import OdeSolver

_BUILT_IN = ("cvode", "dopri5", "euler")
_SCIPY = ("LSODA", "BDF", "Radau", "RK45", "RK23", "DOP853")


class BuiltIn(NamedTuple):
    """A `step` or `max_step` of 0 is none."""

    name: str
    rtol: float
    atol: ArrayLike
    step: float
    max_step: float


class FromScipy(NamedTuple):
    kind: type[OdeSolver]
    options: Mapping[str, Any]


def choose_method(
    model: _core.Model,
    schedule: Schedule,
    solver: str | type[OdeSolver] | None,
    rtol: float,
    atol: ArrayLike,
    solver_options: Mapping[str, Any] | None,
    step: float | None,
    lazy: bool,
) -> BuiltIn | FromScipy:
    if solver is None and (lazy or step is not None):
        solver = "euler"
    elif solver is None:
        # The default must cope with a stiff model, which rules dopri5 out.
        solver = "cvode" if _core.HAS_CVODE and not solver_options else "LSODA"
    name = solver.lower() if isinstance(solver, str) else None
    options: dict[str, Any] = {"rtol": rtol, "atol": atol, **(solver_options or {})}
    if name == "euler":
        if step is None:
            raise ValueError(f"{'lazy' if lazy else 'Euler'} takes fixed steps: give step=")
        _refuse_others("Euler", options)
        return BuiltIn(name, 0, 0, checked_spacing("step", step, schedule.start, schedule.end), 0)
    if step is not None:
        raise ValueError("step is for Euler: an adaptive solver chooses its own")
    _check_tolerances(options["rtol"], options["atol"], len(model.states))
    if name is None or name not in _BUILT_IN:
        return FromScipy(_solver_class(solver), options)
    if name == "cvode" and not _core.HAS_CVODE:
        raise ValueError(
            "this build has no cvode: install SUNDIALS' headers and then this package again, or "
            'take solver="LSODA" or "dopri5"'
        )
    longest = options.pop("max_step", math.inf)
    _refuse_others(name, options)
    if longest != math.inf:
        checked_spacing("max_step", longest, schedule.start, schedule.end)
    return BuiltIn(name, options["rtol"], options["atol"], 0, longest if longest < math.inf else 0)


@contextlib.contextmanager
def open_solver(
    model: _core.Model,
    settings: Settings,
    method: BuiltIn | FromScipy,
    stop_when: Callable[[Event], object] | None = None,
) -> Iterator[_core.Solver]:
    if isinstance(method, BuiltIn):
        yield _core.Solver(model, settings, stop_when, method, None)
        return
    # SciPy takes longer to import than most models take to run, so it waits until it is needed.
    from ._scipy import Adaptive

    integrator = Adaptive(model, method.kind, method.options)
    solver = _core.Solver(model, settings, stop_when, None, integrator)
    with integrator.running(solver):
        yield solver


def _refuse_others(name: str, options: Mapping[str, Any]) -> None:
    if unused := options.keys() - {"rtol", "atol"}:
        raise ValueError(f"{name} has no use for {', '.join(sorted(unused))}")


def _check_tolerances(rtol: float, atol: ArrayLike, count: int) -> None:
    require_positive("rtol", rtol)
    if isinstance(atol, float) and 0 <= atol < math.inf:
        return
    values = np.asarray(atol, dtype=np.float64)
    if values.shape not in ((), (count,)) or not ((values >= 0) & np.isfinite(values)).all():
        raise ValueError("atol must be one number, or one for each state, and not negative")


def _solver_class(solver: str | type[OdeSolver]) -> type[OdeSolver]:
    import scipy.integrate

    if isinstance(solver, str):
        for name in _SCIPY:
            if name.lower() == solver.lower():
                found: type[OdeSolver] = getattr(scipy.integrate, name)
                return found
    elif isinstance(solver, type) and issubclass(solver, scipy.integrate.OdeSolver):
        return solver
    names = ", ".join(_BUILT_IN + _SCIPY)
    raise ValueError(f"solver must be {names} or a subclass of OdeSolver, not {solver!r}")
