"""Load CellML models and simulate them, resets included.

result = cellml_reset.load("model.cellml").simulate(end=2, interval=1)
result.time, result["main.A"], result.events
"""

from . import _core
from ._diagnostics import (
    Diagnostic,
    Error,
    LoadError,
    ModelWarning,
    SimulationError,
    UnknownNameError,
)
from ._instance import Instance
from ._load import load, loads
from ._model import Model
from ._population import Population
from ._records import Event, Rule, Variable
from ._result import Result
from ._saved_state import SavedState
from ._sweep_result import Sweep

__version__: str = _core.VERSION

__all__ = [
    "Diagnostic",
    "Error",
    "Event",
    "Instance",
    "LoadError",
    "Model",
    "ModelWarning",
    "Population",
    "Result",
    "Rule",
    "SavedState",
    "SimulationError",
    "Sweep",
    "UnknownNameError",
    "Variable",
    "load",
    "loads",
]

# Tracebacks and pickles then name the package, and not a private module that may move.
for _name in __all__:
    globals()[_name].__module__ = __name__
