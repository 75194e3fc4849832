"""Looking variables up by name."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._records import Variable


class Variables(Mapping[str, Variable]):
    """Lists `component.variable` names, and also knows a bare name that means one quantity."""

    def __init__(self, model: _core.Model) -> None:
        self._model = model

    def __getitem__(self, name: str) -> Variable:
        return self._model.variables[self._model.find(name)]

    def __iter__(self) -> Iterator[str]:
        return (variable.name for variable in self._model.variables)

    def __len__(self) -> int:
        return len(self._model.variables)

    def __repr__(self) -> str:
        return f"<variables: {', '.join(self)}>"

    def __reduce__(self) -> tuple[type[dict[str, Variable]], tuple[dict[str, Variable]]]:
        """Pickles as a dict of every name that works, so that a result needs no model."""
        bare = {name.rpartition(".")[2] for name in self}
        terms = {f"@{term}" for i in range(len(self)) for term in _core.terms(self._model, i)}
        names = [name for name in (*self, *bare, *terms) if name in self]
        homes = {self[name].home for name in self._model.sensitivities}
        own = [name for name in names if not name.startswith("d(")]
        by = [name for name in own if homes and self[name].home in homes]
        slopes = [name for y in own for p in by if (name := f"d({y})/d({p})") in self]
        return dict, ({name: self[name] for name in (*names, *slopes)},)


def as_names(names: Iterable[str]) -> list[str]:
    """One name on its own is not a list of letters."""
    return [names] if isinstance(names, str) else list(names)


def indices_of(model: _core.Model, names: Iterable[str]) -> NDArray[np.uintp]:
    return np.array([model.find(name) for name in names], np.uintp)
