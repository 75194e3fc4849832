"""Many runs of one model, shared out in chunks among threads or an executor's workers."""

from __future__ import annotations

import contextlib
import math
import operator
import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._diagnostics import Diagnostic, SimulationError, warn
from ._records import Array
from ._schedule import Schedule
from ._settings import Settings, require_positive
from ._solvers import BuiltIn, FromScipy, open_solver
from ._sweep_result import Sweep

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    from ._model import Model

    Sets: TypeAlias = Mapping[str, ArrayLike] | Iterable[Mapping[str, float]] | DataFrame

# Enough to even out runs of unequal length, and to move the bar; few enough to cost nothing.
_CHUNKS_PER_THREAD = 32
_CHUNKS_PER_EXECUTOR = 256


class Chunk(NamedTuple):
    """What `Solver.run_many` gives."""

    time: Array
    rows: Array
    log: Array
    log_ends: NDArray[np.uintp]
    errors: dict[int, SimulationError]
    warnings: list[Diagnostic]


class Job(NamedTuple):
    """What all the runs share. It pickles, for workers in other processes."""

    model: Model
    settings: Settings
    method: BuiltIn | FromScipy
    schedule: Schedule
    columns: NDArray[np.uintp]
    variables: NDArray[np.uintp]
    saved: bytes | None


def run_chunk(job: Job, values: Array, report: Callable[[float], None] | None = None) -> Chunk:
    with open_solver(job.model._core, job.settings, job.method) as solver:
        return Chunk(
            *solver.run_many(job.schedule, job.columns, job.variables, values, job.saved, report)
        )


def parameter_arrays(sets: Sets) -> dict[str, Array]:
    """Each parameter's values, all in one shape."""
    table: Any = sets
    if not hasattr(table, "keys"):
        rows = list(table)
        if not all(isinstance(row, Mapping) and row.keys() == rows[0].keys() for row in rows):
            raise ValueError("each set of parameters must be a mapping, with the same names")
        table = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    arrays = {name: np.array(values, np.float64) for name, values in table.items()}
    try:
        shape = np.broadcast_shapes(*(values.shape for values in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {values.shape}" for name, values in arrays.items())
        raise ValueError(f"the parameters' shapes do not broadcast together: {shapes}") from None
    if not shape or not math.prod(shape):
        raise ValueError("a sweep needs a parameter with one or more values, in a sequence")
    return {name: np.broadcast_to(values, shape) for name, values in arrays.items()}


def fill(
    sweep: Sweep,
    job: Job,
    threads: int | None,
    executor: Executor | None,
    report: Callable[[float], None] | None,
) -> None:
    values = np.stack([each.ravel() for each in sweep.parameters.values()], axis=1)
    _check(job, values)
    warnings: dict[object, Diagnostic] = {}
    done: queue.SimpleQueue[Future[Chunk]] = queue.SimpleQueue()
    runs: dict[Future[Chunk], range] = {}
    with _workers(threads, executor, runs) as (pool, chunks, check):
        size, finished = math.ceil(len(values) / chunks), 0
        for first in range(0, len(values), size):
            future = pool.submit(run_chunk, job, values[first : first + size], check)
            runs[future] = range(first, min(first + size, len(values)))
            future.add_done_callback(done.put)
        while runs:
            with contextlib.suppress(queue.Empty):  # Waking lets Ctrl-C in, on any system.
                future = done.get(timeout=0.1)
                finished += len(runs[future])
                for each in _collect(sweep, runs.pop(future), future):
                    warnings.setdefault((each.code, each.file, each.line), each)
            if report:
                report(finished)
    sweep.errors = dict(sorted(sweep.errors.items()))
    lost = [each for each in sweep.errors.values() if not isinstance(each, SimulationError)]
    if len(lost) == len(sweep):  # Then the fault is not in the parameters.
        raise lost[0]
    warn([*warnings.values(), *_failures(sweep)])


def _check(job: Job, values: Array) -> None:
    """Raises what is wrong with the arguments, before any run is made."""
    with open_solver(job.model._core, job.settings, job.method) as solver:
        for extremes in values.min(axis=0), values.max(axis=0):
            for variable, value in zip(job.variables, extremes, strict=True):
                solver.set_initial(variable, value)


@contextlib.contextmanager
def _workers(
    threads: int | None, executor: Executor | None, pending: Iterable[Future[Chunk]]
) -> Iterator[tuple[Executor, int, Callable[[float], None] | None]]:
    """Yields a pool, how many chunks to give it, and what its runs should call as they go."""
    abandoned = threading.Event()

    def check(time: float) -> None:
        if abandoned.is_set():
            raise CancelledError

    if executor is not None and threads is not None:
        raise ValueError("give threads or executor, not both")
    count = _core_count() if threads is None else operator.index(threads)
    require_positive("threads", count)
    pool = ThreadPoolExecutor(count) if executor is None else executor
    chunks = count * _CHUNKS_PER_THREAD if executor is None else _CHUNKS_PER_EXECUTOR
    try:
        yield pool, chunks, check if isinstance(pool, ThreadPoolExecutor) else None
    finally:
        abandoned.set()
        for future in pending:
            future.cancel()
        if executor is None:
            pool.shutdown()


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _collect(sweep: Sweep, runs: range, future: Future[Chunk]) -> list[Diagnostic]:
    try:
        chunk = future.result()
    except Exception as error:  # Such as the death of a worker, which the other runs survive.
        sweep.errors.update(dict.fromkeys(runs, error))
        return []
    sweep._add(runs, chunk.time, chunk.rows, np.split(chunk.log, chunk.log_ends[:-1]))
    sweep.errors.update({runs[i]: error for i, error in chunk.errors.items()})
    return chunk.warnings


def _failures(sweep: Sweep) -> list[Diagnostic]:
    if not sweep.errors:
        return []
    run, error = next(iter(sweep.errors.items()))
    cause = error.message if isinstance(error, SimulationError) else repr(error)
    message = f"{len(sweep.errors)} of {len(sweep)} runs failed; the first is run {run}: {cause}"
    return [Diagnostic("warning", "failed-runs", None, None, message)]
