"""Which variables a run keeps, and which it shows."""

from collections.abc import Iterable

import numpy as np

from . import _core
from ._names import as_names


class Columns:
    """Connected variables share a column, and a parameter is kept once and not in each row.

    Attributes:
        shown: The names that were asked for, or else those of the states and the discretes.
        varying: The place in a row of each quantity that is kept there, by the name of its home.
        constant: The homes of the parameters that are kept.
    """

    def __init__(self, model: _core.Model, names: Iterable[str] | None) -> None:
        variables = model.variables
        if names is None:
            kept = {each.name: i for i, each in enumerate(variables) if each.name == each.home}
            discretes = (variables[i] for i in kept.values() if variables[i].kind == "discrete")
            shown = [*model.states, *discretes]
        else:
            shown = [variables[model.find(name)] for name in as_names(names)]
            kept = {each.home: model.find(each.home) for each in shown}
            own = [name for name in kept if not name.startswith("d(")]
            slopes = [f"d({name})/d({by})" for name in own for by in model.sensitivities]
            kept |= {name: model.find(name) for name in slopes}
        self.shown = tuple([each.name for each in shown])
        self.constant = [name for name, i in kept.items() if variables[i].kind == "parameter"]
        self.constant_indices = np.array([kept.pop(name) for name in self.constant], np.uintp)
        self.varying = {name: place for place, name in enumerate(kept)}
        self.varying_indices = np.array(list(kept.values()), np.uintp)
