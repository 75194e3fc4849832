"""Any of SciPy's OdeSolvers as the integrator.

They can neither restart nor move their bound, so a new one is made for each stretch between jumps
and stops. Each counts time from the start of its stretch: a solver takes tiny steps there, which
would be lost in rounding late in a run.
"""

import contextlib
import inspect
import math
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy
from scipy.integrate import BDF, LSODA, OdeSolver, Radau
from scipy.sparse import csc_matrix

from . import _core
from ._diagnostics import Diagnostic, SimulationError
from ._lsoda import WorkArrays
from ._records import Array

# From this many states on, BDF and Radau factorise a sparse Jacobian faster than a dense one.
_SPARSE_FROM = 200

# Before SciPy 1.17, LSODA keeps its history in globals: one run at a time.
_LSODA_IS_SHARED = np.lib.NumpyVersion(scipy.__version__) < "1.17.0"
_lsoda_lock = threading.RLock()


class Adaptive:
    """The callbacks of cmr_integrator."""

    instance: _core.Instance

    def __init__(
        self, model: _core.Model, method: type[OdeSolver], options: Mapping[str, Any]
    ) -> None:
        self.model = model
        self._method = method
        self._options = dict(options)
        if model.has_jacobian and _takes_jacobian(method, frozenset(options)):
            self._options["jac"] = self._jacobian
        sparse = issubclass(method, BDF | Radau) and len(model.states) >= _SPARSE_FROM
        self._pattern = model.jacobian_pattern() if sparse else None
        self._dense = _core.DenseOutput()
        self.interpolate = self._dense if _has_dense_output(method) else None
        self._solver: OdeSolver | None = None
        self._work = WorkArrays()
        self._origin = self._stop = math.nan

    @contextlib.contextmanager
    def running(self, instance: _core.Instance) -> Iterator[None]:
        """Surrounds the runs. Values that are not finite are looked for, so NumPy need not warn."""
        shared = _LSODA_IS_SHARED and issubclass(self._method, LSODA)
        self.instance = instance
        with np.errstate(all="ignore"), _lsoda_lock if shared else contextlib.nullcontext():
            try:
                yield
            finally:
                self._work.release()

    def restart(self) -> None:
        self._solver = None

    def step(self, t: float, y: Array, stop: float) -> tuple[float, Array]:
        if not y.size:
            return stop, y
        solver = self._solver
        # A stop that has moved away can wait: a new solver would forget its step size.
        if solver is None or stop < self._stop or solver.status != "running":
            solver = self._begin(t, y, stop, stop)
        try:
            return self._step_with(solver, t, y, stop)
        except RuntimeError as error:
            # A callback has run LSODA since the last step, which has overwritten its history.
            if type(error).__name__ != "IntegratorConcurrencyError":
                raise
        return self._step_with(self._begin(t, y, stop, stop), t, y, stop)

    def _step_with(self, solver: OdeSolver, t: float, y: Array, stop: float) -> tuple[float, Array]:
        while isinstance(outcome := self._try_step(solver, t), str):
            if outcome == OdeSolver.TOO_SMALL_STEP and t > self._origin:
                # A new solver counts time from here, and so can take the last steps of a spike.
                solver = self._begin(t, y, stop, stop)
            else:
                solver = self._back_off(t, y, stop, outcome)
        self._dense.follow(solver, self._origin)
        return outcome, solver.y

    def _begin(self, t: float, y: Array, bound: float, stop: float) -> OdeSolver:
        self._origin, self._stop = t, bound
        rates = self.instance.rates(t, y)
        if not _core.is_finite(rates):
            raise self._not_finite(t, rates, "check its equation")
        self._rhs = rhs = _core.RightHandSide(self.instance, t, stop)
        options = dict(self._options)
        if options.get("first_step") is not None:
            options["first_step"] = min(options["first_step"], bound - t)
        self._solver = self._method(rhs.rates, 0.0, y, bound - t, vectorized=False, **options)
        if not _LSODA_IS_SHARED:
            self._work.lend(self._solver)
        return self._solver

    def _try_step(self, solver: OdeSolver, t: float) -> float | str:
        """Returns the time reached, which is past `t`, or else what went wrong."""
        rhs = self._rhs
        rhs.forget_trouble()
        while True:
            before = solver.t
            try:
                message = solver.step()
            except ValueError:
                if rhs.trouble == math.inf:
                    raise
                return "its linear algebra met NaN"
            if solver.status == "failed":
                return str(message)
            if not _core.is_finite(solver.y):  # LSODA takes such a step for a good one.
                return "the state is no longer finite"
            if solver.status == "finished":
                return self._stop
            if solver.t <= before:
                return "its steps are too short to move time"
            if (reached := min(self._origin + solver.t, self._stop)) > t:
                return float(reached)

    def _back_off(self, t: float, y: Array, stop: float, why: str) -> OdeSolver:
        """After a failure, tries to get round rates that are not finite by stopping short."""
        rhs = self._rhs
        if rhs.trouble == math.inf:
            name = self._method.__name__
            sizes = np.abs(y) + np.maximum(self._options.get("atol", 0), 1e-100)
            state = self.model.states[int(np.argmax(np.abs(self.instance.rates(t, y)) / sizes))]
            message = (
                f"at time {t!r}, {name} cannot go on ({why.rstrip('.')}): the solution may blow up "
                f"here, where {state.name} changes fastest; if not, try another solver or other "
                "tolerances"
            )
            diagnostic = Diagnostic("error", "solver", state.file, state.line, message)
            raise SimulationError(diagnostic._about(t, state.name))
        bound = t + (min(rhs.time(rhs.trouble), self._stop) - t) / 4
        if bound - t > 4 * math.ulp(max(abs(t), self._stop - self._origin)):
            return self._begin(t, y, bound, stop)
        raise rhs.error or self._not_finite(
            t, rhs.bad_rates, "no shorter step avoids that, so check its equation"
        )

    def _not_finite(self, t: float, rates: Array, advice: str) -> SimulationError:
        index = int(np.argmin(np.isfinite(rates)))
        state = self.model.states[index]
        message = f"at time {t!r}, the rate of {state.name} is {rates[index]}: {advice}"
        diagnostic = Diagnostic("error", "not-finite", state.file, state.line, message)
        return SimulationError(diagnostic._about(t, state.name))

    def _jacobian(self, elapsed: float, y: Array) -> object:
        """Newton's method can do with a rough matrix, but not with NaN, as from sqrt at 0."""
        pattern, shape = self._pattern, (y.size, y.size)
        try:
            values = self.instance.jacobian(self._rhs.time(elapsed), y, sparse=bool(pattern))
        except SimulationError:
            values = np.zeros(pattern[0].shape if pattern else shape)
        if not _core.is_finite(values):
            values[~np.isfinite(values)] = 0
        return csc_matrix((values, pattern), shape=shape) if pattern else values


def _takes_jacobian(method: type[OdeSolver], options: frozenset[str]) -> bool:
    if options & {"jac", "jac_sparsity", "lband", "uband"}:
        return False
    return issubclass(method, LSODA | BDF | Radau) or "jac" in inspect.signature(method).parameters


def _has_dense_output(method: type[OdeSolver]) -> bool:
    hooks = ("dense_output", "_dense_output_impl")
    return any(getattr(method, hook) is not getattr(OdeSolver, hook) for hook in hooks)
