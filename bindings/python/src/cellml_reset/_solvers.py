"""The choice of an integrator."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _core
from ._euler import Euler
from ._integrator import Integrator
from ._schedule import Schedule, checked_spacing

if TYPE_CHECKING:
    from scipy.integrate import OdeSolver

_ADAPTIVE = ("LSODA", "BDF", "Radau", "RK45", "RK23", "DOP853")


def choose_integrator(
    model: _core.Model,
    instance: _core.Instance,
    schedule: Schedule,
    solver: str | type[OdeSolver] | None,
    options: Mapping[str, Any],
    step: float | None,
    lazy: bool,
) -> Integrator:
    if solver is None:
        solver = "Euler" if lazy or step is not None else "LSODA"
    if isinstance(solver, str) and solver.lower() == "euler":
        if step is None:
            raise ValueError(f"{'lazy' if lazy else 'Euler'} takes fixed steps: give step=")
        if unused := options.keys() - {"rtol", "atol"}:
            raise ValueError(f"Euler has no use for {', '.join(sorted(unused))}")
        step = checked_spacing("step", step, schedule.start, schedule.end)
        return Euler(model, instance, schedule.start, step)
    if step is not None:
        raise ValueError("step is for Euler: an adaptive solver chooses its own")

    # SciPy takes longer to import than most models take to run, so it waits until it is needed.
    from ._scipy import Adaptive

    return Adaptive(model, instance, _solver_class(solver), options)


def _solver_class(solver: str | type[OdeSolver]) -> type[OdeSolver]:
    import scipy.integrate

    if isinstance(solver, str):
        for name in _ADAPTIVE:
            if name.lower() == solver.lower():
                found: type[OdeSolver] = getattr(scipy.integrate, name)
                return found
    elif isinstance(solver, type) and issubclass(solver, scipy.integrate.OdeSolver):
        return solver
    names = ", ".join(_ADAPTIVE)
    raise ValueError(f"solver must be {names}, Euler or a subclass of OdeSolver, not {solver!r}")
