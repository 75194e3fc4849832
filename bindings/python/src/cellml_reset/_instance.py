"""The step interface, for people with a loop of their own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from . import _core
from ._delivery import Delivery
from ._names import indices_of
from ._records import Array, Event
from ._saved_state import Resumable, SavedState, as_saved_state
from ._settings import Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Instance:
    """One simulation, from `Model.instance`: its parameters, discretes and last instant.

    You keep the time and the state vector. No method changes the `y` that you pass; those that may
    apply a rule return a new one. An instance is for one thread at a time.
    """

    def __init__(
        self, model: _core.Model, settings: Settings, on_event: Callable[[Event], object] | None
    ) -> None:
        self._model = model
        self._settings = settings
        self._events = Delivery(on_event)
        self._core = _core.Instance(model, settings, self._events.observer)

    @property
    def unproved_count(self) -> int:
        """How often the search for instants has had to trust samples: see `Result`."""
        return self._core.unproved_count

    def start(self, t: float = 0.0) -> Array:
        """Begins a run: returns the initial state, after the rules that hold at `t`."""
        return self._events.after(self._core.start, t)

    def initialize(self, t: float = 0.0) -> Array:
        """Like `start`, but applies no rule until the state comes back, so you can edit it."""
        return self._core.initialize(t)

    def next_stop(self, t: float, y: ArrayLike, end: float) -> tuple[float, Array, bool]:
        """Opens a step, and returns `(stop, y, restart)`.

        The step must not pass `stop`. If `restart` is true, the solver must start afresh from `t`
        and the new `y`: at the first step, after a jump, and after any edit of yours.
        """
        return self._events.after(self._core.next_stop, t, y, end)

    def step_done(
        self, t: float, y: ArrayLike, interpolate: Callable[[float], ArrayLike] | None = None
    ) -> tuple[float, Array]:
        """Reports where the step ended, carries out its instants, and returns the new `(t, y)`.

        They are back at an instant if the state or the rates jumped there. `interpolate` gives the
        state at a time within the step; without it, the step is taken as a cubic Hermite.
        """
        return self._events.after(self._core.step_done, t, y, interpolate)

    def resolve(self, t: float, y: ArrayLike, located: Iterable[int] = ()) -> tuple[Array, bool]:
        """Applies the rules that hold at one point, and returns `(y, restart)`.

        `located` has the places in `Model.rules` of those that your root finder has found here.
        """
        return self._events.after(self._core.resolve, t, y, located)

    def rates(self, t: float, y: ArrayLike) -> Array:
        """The right-hand side, as SciPy's solvers take it."""
        return self._core.rates(t, y)

    def jacobian(self, t: float, y: ArrayLike) -> Array:
        """The exact derivative of rate i by state j, at `[i, j]`."""
        return self._core.jacobian(t, y, sparse=False)

    def tests(self, t: float, y: ArrayLike) -> Array:
        """Each rule's test variable minus its test value, for a root finder of your own."""
        return self._core.tests(t, y)

    def get(self, name: str, t: float, y: ArrayLike) -> float:
        """The value of any variable at a point, in its own units."""
        return float(self._core.get(t, y, indices_of(self._model, [name]))[0])

    def set(self, name: str, value: float) -> None:
        """Changes a parameter, discrete or supplied variable now. For a state, edit `y`."""
        self._core.set(self._model.find(name), value)

    def set_initial(self, name: str, value: float) -> None:
        """Sets what a variable starts from in later runs. Initial values that name it follow."""
        self._core.set_initial(self._model.find(name), value)

    def copy(self) -> Instance:
        """A second instance at the same point of the run. Save `t` and `y` beside it."""
        twin = Instance(self._model, self._settings, self._events.handler)
        twin._core.restore(self._core)
        return twin

    def save(self, t: float, y: ArrayLike) -> SavedState:
        """The run at your last point, for `restore` or `simulate(resume=...)` in any process."""
        return SavedState(self._events.after(self._core.save, t, y))

    def restore(self, saved: Resumable) -> tuple[float, Array]:
        """Takes up a saved run, and returns its `(t, y)`."""
        return as_saved_state(saved)._restore(self._core)

    def __copy__(self) -> Instance:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Instance:
        return self.copy()
