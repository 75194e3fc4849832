"""A loaded model, and the ways to run it."""

from __future__ import annotations

import contextlib
import functools
import pickle
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _core, _html
from ._columns import Columns
from ._diagnostics import Diagnostic, LoadError
from ._fmu import make_export, write_fmu
from ._instance import Instance
from ._names import Variables, as_names, indices_of
from ._population import Population
from ._population_plan import make_plan
from ._progress import Progress
from ._records import Event, Rule, Variable
from ._result import Result
from ._run import run
from ._saved_state import Resumable, as_saved_state, start_of
from ._schedule import Interval, Schedule
from ._settings import Settings
from ._solvers import choose_method, open_solver
from ._source import Source
from ._sweep import Job, fill, parameter_arrays
from ._sweep_result import Sweep

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from os import PathLike

    from numpy.typing import ArrayLike
    from scipy.integrate import OdeSolver

    from ._sweep import Sets


class Model:
    """A model from `load` or `loads`. It never changes, so threads may share it."""

    def __init__(self, core: _core.Model, source: Source | None = None) -> None:
        if source is None:
            raise TypeError("a Model comes from cellml_reset.load() or cellml_reset.loads()")
        self._core = core
        self._source = source

    @property
    def name(self) -> str:
        """The name that the file gives it."""
        return self._core.name

    @property
    def version(self) -> str:
        """Of CellML, in the main file: "1.0", "1.1" or "2.0"."""
        return self._core.version

    @property
    def mended_count(self) -> int:
        """How many quotients like x / (exp(x) - 1) were given their limit at 0/0."""
        return self._core.mended_count

    @property
    def files(self) -> tuple[str, ...]:
        """The paths of the files that imports and `data` statements brought in."""
        return self._core.files

    @property
    def variables(self) -> Mapping[str, Variable]:
        """Every variable of every component, by name."""
        return Variables(self._core)

    @property
    def time(self) -> str | None:
        """The variable whose units time is measured in, if the model has one."""
        return None if self._core.time is None else self._core.time.name

    @property
    def states(self) -> tuple[str, ...]:
        """The names of what a state vector holds, in its order."""
        return tuple(state.name for state in self._core.states)

    @property
    def sensitivities(self) -> tuple[str, ...]:
        """The names that derivatives are taken by, in the order of a Jacobian's columns."""
        return self._core.sensitivities

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The resets, and then the `when` and `at` rules of text."""
        return self._core.rules

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What loading warned of."""
        return self._core.warnings

    def terms(self, name: str) -> tuple[str, ...]:
        """What may follow `@` to name a variable: the terms of its annotations, then its id."""
        return _core.terms(self._core, self._core.find(name))

    def conversion(self, name: str, units: str) -> tuple[float, float]:
        """The scale and offset that turn a variable's value into other units, such as "uA/cm^2"."""
        return _core.conversion(self._core, self._core.find(name), units)

    def show(self, *names: str) -> str:
        """What defines each variable, by default all, as text with its units and terms."""
        return _core.write(self._core, [self._core.find(name) for name in names])

    def write(self, path: str | PathLike[str] | None = None) -> str:
        """Returns the model as one CellML 2.0 file, and saves that at `path` if one is given.

        Imports, protocols, tables and the values given to `load` are all in place.

        Raises:
            Error: If a CellML file cannot hold the model. Nothing is saved then.
        """
        text = _core.write(self._core)
        if path is not None:
            Path(path).write_bytes(text.encode())
        return text

    def export_fmu(
        self,
        path: str | PathLike[str],
        *,
        fmi: int = 3,
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        start: float | None = None,
        end: float | None = None,
        interval: float | None = None,
        rtol: float = 1e-6,
        atol: float = 1e-8,
        once: bool = False,
    ) -> None:
        """Saves the model, with its protocols and tables, as a Functional Mock-up Unit.

        Args:
            path: The file to write, which should end in `.fmu`.
            fmi: 3 for co-simulation and model exchange, or 2 for co-simulation alone.
            inputs: Variables for the importer to set, besides those loaded as `supplied`.
            outputs: Outputs besides the states and the discretes.
            start: With `end` and `interval`, the experiment that the FMU suggests.
            end: See `start`.
            interval: See `start`.
            rtol: The relative tolerance of the FMU's solver, unless the importer gives one.
            atol: Its absolute tolerance.
            once: A rule that has applied does not apply again until its test has been false.
        """
        export = make_export(fmi, as_names(outputs), (start, end, interval), (rtol, atol), once)
        write_fmu(path, self._source, as_names(inputs), export)

    def simulate(
        self,
        end: float | None = None,
        *,
        start: float | None = None,
        resume: Resumable | None = None,
        interval: Interval = None,
        times: ArrayLike | None = None,
        parameters: Mapping[str, float] | None = None,
        columns: Iterable[str] | None = None,
        solver: str | type[OdeSolver] | None = None,
        rtol: float = 1e-6,
        atol: ArrayLike = 1e-8,
        solver_options: Mapping[str, Any] | None = None,
        step: float | None = None,
        once: bool = False,
        lazy: bool = False,
        test_rtol: float = 1e-12,
        test_atol: float = 0.0,
        change_limit: int = 100,
        observe_sliding: bool = False,
        stop_when: Callable[[Event], object] | None = None,
        progress: bool | Callable[[float], object] | None = None,
    ) -> Result:
        """Runs the model from its initial values, or from where an earlier run ended.

        Args:
            end: The last time; by default the last of `times`.
            start: The first time; by default 0, or that of `resume`.
            resume: An earlier result's `final`, or the path of a file of one. `parameters` then
                make a jump from what was saved.
            interval: A row at start + k * interval, and one at the end. By default it is a
                thousandth of the span. "steps" gives a row at each of the solver's steps.
            times: A row at each of these times, which must not decrease.
            parameters: Parameters and initial values by name, each in its variable's units.
            columns: The variables to keep, with their sensitivities. By default, all are kept.
            solver: "cvode", "dopri5" or "euler", which run wholly in C; or SciPy's "LSODA",
                "BDF", "Radau", "RK45", "RK23", "DOP853", or any subclass of its OdeSolver. The
                default is cvode; Euler if `step` is given; LSODA if `solver_options` are, or if
                the package was built without SUNDIALS.
            rtol: The relative tolerance of an adaptive solver.
            atol: Its absolute tolerance: one number, or one for each state.
            solver_options: More keyword arguments for the OdeSolver. cvode and dopri5 take
                `max_step`.
            step: The size of Euler's steps.
            once: A rule that has applied does not apply again until its test has been false.
            lazy: Apply rules at the end of each step, and never go back in time.
            test_rtol: Within this fraction, the two sides of a rule's test are equal.
            test_atol: Likewise, within this amount.
            change_limit: How often one rule may change its target at one instant.
            observe_sliding: Also give an event when a state begins or ceases to slide on a switch,
                or to be pinned by a rule. Its rule is "(sliding)", and its values 1 for held and 0
                for free.
            stop_when: Sees each event. If it returns true, the run ends with a row at that instant.
            progress: Whether to show a bar once a run has taken a second: by default, on a
                terminal or in a notebook. A function is given the fraction done instead.

        Raises:
            SimulationError: With the rows and events so far as its `result`.
        """
        core, settings = (
            self._core,
            Settings(once, lazy, test_rtol, test_atol, change_limit, observe_sliding),
        )
        saved = None if resume is None else as_saved_state(resume)
        schedule = Schedule(start_of(core, settings, start, saved), end, interval, times)
        kept = self._all_columns if columns is None else Columns(core, columns)
        method = choose_method(core, schedule, solver, rtol, atol, solver_options, step, lazy)
        with (
            open_solver(core, settings, method, stop_when) as running,
            Progress(progress, schedule.start, schedule.end) as report,
        ):
            given = {} if parameters is None else parameters  # A Series has no truth value.
            return run(core, running, schedule, kept, given, saved, report)

    def sweep(
        self,
        parameters: Sets,
        end: float | None = None,
        *,
        start: float | None = None,
        resume: Resumable | None = None,
        interval: float | None = None,
        times: ArrayLike | None = None,
        columns: Iterable[str] | None = None,
        solver: str | type[OdeSolver] | None = None,
        rtol: float = 1e-6,
        atol: ArrayLike = 1e-8,
        solver_options: Mapping[str, Any] | None = None,
        step: float | None = None,
        once: bool = False,
        lazy: bool = False,
        test_rtol: float = 1e-12,
        test_atol: float = 0.0,
        change_limit: int = 100,
        observe_sliding: bool = False,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | Callable[[float], object] | None = None,
    ) -> Sweep:
        """Makes a run for each set of parameters. One that fails is warned of, and loses no other.

        Args:
            parameters: An array for each name, which broadcast together as in NumPy; or a
                DataFrame, or a list of mappings, with a row for each run.
            columns: The variables to keep. By default, the states and the discretes.
            threads: How many runs to make at once. By default, one for each core.
            executor: Any `concurrent.futures` executor, to make the runs in place of threads.

        The other arguments are those of `simulate`.
        """
        core, settings = (
            self._core,
            Settings(once, lazy, test_rtol, test_atol, change_limit, observe_sliding),
        )
        saved = None if resume is None else as_saved_state(resume)
        schedule = Schedule(start_of(core, settings, start, saved), end, interval, times)
        if schedule.every_step:
            raise ValueError("the runs of a sweep share their rows: give a number as interval")
        method = choose_method(core, schedule, solver, rtol, atol, solver_options, step, lazy)
        shown = Columns(core, columns).shown
        sweep = Sweep(core, parameter_arrays(parameters), shown, schedule)
        kept, varied = indices_of(core, shown), indices_of(core, sweep.parameters)
        job = Job(
            self, settings, method, schedule, kept, varied, None if saved is None else bytes(saved)
        )
        with Progress(progress, 0, len(sweep)) as report:
            fill(sweep, job, threads, executor, report)
        return sweep

    @functools.cached_property
    def _all_columns(self) -> Columns:
        return Columns(self._core, None)

    @functools.cached_property
    def _core_with_jacobian(self) -> _core.Model:
        """A load leaves out a costly Jacobian. Runs do without it, but a host may ask for it."""
        if self._source.options["jacobian"] and not self._core.has_jacobian:
            with contextlib.suppress(LoadError):
                options = {**self._source.options, "any_jacobian": True}
                return self._source._replace(options=options).load()
        return self._core

    def instance(
        self,
        *,
        parameters: Mapping[str, float] | None = None,
        once: bool = False,
        lazy: bool = False,
        test_rtol: float = 1e-12,
        test_atol: float = 0.0,
        change_limit: int = 100,
        observe_sliding: bool = False,
        on_event: Callable[[Event], object] | None = None,
    ) -> Instance:
        """Makes one simulation for a loop of your own.

        `on_event` is given each change, in order, as the call that made it returns. The other
        arguments are those of `simulate`.
        """
        settings = Settings(once, lazy, test_rtol, test_atol, change_limit, observe_sliding)
        instance = Instance(self._core_with_jacobian, settings, on_event)
        for name, value in (parameters or {}).items():
            instance.set_initial(name, value)
        return instance

    def population(
        self,
        count: int,
        *,
        parameters: Mapping[str, ArrayLike] | None = None,
        outputs: Iterable[str] = (),
        method: str = "euler",
        step: float | None = None,
        substeps: int = 1,
        tables: Mapping[str, tuple[float, float]] | None = None,
        table_tolerance: float = 1e-4,
        order: str = "C",
        once: bool = False,
        test_rtol: float = 1e-12,
        test_atol: float = 0.0,
        change_limit: int = 100,
        on_event: Callable[[int, Event], object] | None = None,
    ) -> Population:
        """Makes `count` cells that take fixed steps together.

        A parameter is one number that all cells share, or an array with a value for each.
        `outputs` are variables for `Population.rates` and `Population.step` to compute too. For a
        state, even a supplied one, "rate(V)" is its rate and "slope(V)" its derivative by V.

        `Population.step` goes by the `method`, which is "euler", "rush_larsen" or
        "generalised_rush_larsen", in so many `substeps`. It interpolates what reads only a variable
        of `tables`, within the range given there, to a relative `table_tolerance`. With the usual
        `step` given, that includes the gates' exponentials. Under `order="F"`, each cell's states
        lie together in `y`; the other tables keep C order.

        `on_event` is given each change with its cell, as `(cell, event)`. The other arguments are
        those of `simulate`.
        """
        settings = Settings(once, True, test_rtol, test_atol, change_limit)
        plan = make_plan(
            self._core,
            as_names(outputs),
            method,
            step,
            substeps,
            tables or {},
            table_tolerance,
            order,
        )
        return Population(
            self._core_with_jacobian, settings, count, parameters or {}, plan, on_event
        )

    def __repr__(self) -> str:
        return (
            f"<Model {self.name!r}: {len(self._core.variables)} variables, "
            f"{len(self.states)} states, {len(self.rules)} rules>"
        )

    def _repr_html_(self) -> str:
        return _html.of_model(self)

    def __copy__(self) -> Model:
        return self

    def __deepcopy__(self, memo: object) -> Model:
        return self

    def __reduce__(self) -> tuple[Callable[[bytes], Model], tuple[bytes]]:
        return _reload, (pickle.dumps(self._source),)


# A worker is sent the same model with each task, and loads it once.
@functools.lru_cache(maxsize=1)
def _reload(pickled: bytes) -> Model:
    source: Source = pickle.loads(pickled)
    return Model(source.load(), source)
