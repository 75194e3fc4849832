"""The plain data that describes a model and what happens in it."""

from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

# In the order of cmr_kind.
Kind: TypeAlias = Literal[
    "time", "state", "discrete", "parameter", "algebraic", "supplied", "undefined"
]
KINDS: tuple[Kind, ...] = get_args(Kind)


class Variable(NamedTuple):
    """One variable of one component.

    Connected variables are one quantity, which each sees in its own units. State vectors and
    events speak of the one named `home`: this one is `scale` times that, plus `offset`.
    `state` is the quantity's place in the state vector, if it has one.
    """

    name: str
    units: str
    kind: Kind
    file: str
    line: int
    home: str
    scale: float
    offset: float
    state: int | None


class Rule(NamedTuple):
    """One rule. In a reset, when the variable `test` equals the test value, `target` is changed.

    Its name is its id or label, or else `file:line`. For a `when` or an `at`, `target` is the first
    variable that it sets, `test` is the first that its condition reads or else the time, and
    `order` is 0.
    """

    name: str
    target: str
    test: str
    order: int
    file: str
    line: int


# What an event has for its rule when it tells of sliding. No id or label can be this.
SLIDING = "(sliding)"


class Event(NamedTuple):
    """One value that a rule changed. `cycle` counts the cycles of that instant, from 1."""

    time: float
    cycle: int
    rule: str
    variable: str
    before: float
    after: float
