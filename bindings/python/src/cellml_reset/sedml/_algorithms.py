"""From KiSAO's algorithms and their parameters to the arguments of `simulate`."""

import math
from typing import Any

from .. import _core
from ._document import Document, Element, kisao

# The first term of each is the one that is written.
SOLVERS = {
    "cvode": (19, 496, 433, 288, 694),
    "dopri5": (87, 435, 302, 64),
    "euler": (30,),
    "LSODA": (88, 560, 94),
    "Radau": (304,),
    "DOP853": (436,),
    "RK23": (537,),
}
PARAMETERS = {"rtol": 209, "atol": 211, "max_step": 467, "step": 483}

# RK4, Fehlberg, Heun, Cash-Karp and the midpoint rule. A model that suits them is not stiff.
_OTHER_EXPLICIT = {32, 86, 301, 321, 381}
# Stochastic methods and flux balance, whose answer no ODE solver gives.
_OTHER_MATHEMATICS = {27, 29, 39, 241, 319, 437}
_ANY_STEADY_STATE_METHOD = {407, 630}

_INTEGRATION_METHOD = 475
_BDF = ("BDF", "KISAO:0000288")
# Limits on steps, orders and iterations, and the kind of linear algebra. The library chooses
# these itself, and the answer stays within the tolerances.
_TUNING = {219, 220, 415, 476, 477, 478, 479, 480, 481, 484, 486}

_DEFAULT_TOLERANCES = {"rtol": 1e-7, "atol": 1e-9}


def for_time_course(document: Document, simulation: Element, interval: float) -> dict[str, Any]:
    """`interval` is Euler's step, if none is given."""
    term, name = _term(document, simulation)
    solver = next((solver for solver, terms in SOLVERS.items() if term in terms), None)
    if solver is None or (solver == "cvode" and not _core.HAS_CVODE):
        stiff = "cvode" if _core.HAS_CVODE else "LSODA"
        solver = "dopri5" if term in _OTHER_EXPLICIT else stiff
        document.warn(simulation, f"the algorithm '{name}' is not available: {solver} is used")
    given = _parameters(document, simulation)
    if solver == "euler":
        return {"solver": solver, "step": given.get("step") or interval or 1}
    longest = given.get("max_step") or math.inf
    return {"solver": solver, "solver_options": {"max_step": longest}, **_tolerances(given)}


def for_steady_state(document: Document, simulation: Element) -> dict[str, float]:
    term, name = _term(document, simulation)
    if term not in (*_ANY_STEADY_STATE_METHOD, *SOLVERS["cvode"]):
        document.warn(
            simulation,
            f"the algorithm '{name}' is not available: the model is integrated until it settles, "
            "and Newton's method does the rest",
        )
    return _tolerances(_parameters(document, simulation))


def _term(document: Document, simulation: Element) -> tuple[int | None, str]:
    if not simulation.isSetAlgorithm():
        document.refuse(simulation, "this simulation has no <algorithm>")
    name = simulation.getAlgorithm().getKisaoID()
    if kisao(name) in _OTHER_MATHEMATICS:
        document.unsupported(simulation, f"the algorithm '{name}', which solves no ODE,")
    return kisao(name), name


def _tolerances(given: dict[str, float]) -> dict[str, float]:
    return {name: given.get(name, default) for name, default in _DEFAULT_TOLERANCES.items()}


def _parameters(document: Document, simulation: Element) -> dict[str, float]:
    names = {term: name for name, term in PARAMETERS.items()}
    given = {}
    for owner in document.root, simulation.getAlgorithm():
        for parameter in owner.getListOfAlgorithmParameters():
            name, value = parameter.getKisaoID(), parameter.getValue().strip()
            if (term := kisao(name)) in names:
                given[names[term]] = _number(document, parameter)
            elif term == _INTEGRATION_METHOD:
                if value.upper().replace("_", ":") not in _BDF:
                    document.warn(parameter, f"the method '{value}' is not available: BDF is used")
            elif term not in _TUNING:
                document.warn(parameter, f"the algorithm parameter '{name}' is ignored")
    return given


def _number(document: Document, parameter: Element) -> float:
    try:
        return float(parameter.getValue())
    except ValueError:
        message = f"'{parameter.getKisaoID()}' must be a number, not '{parameter.getValue()}'"
        document.refuse(parameter, message)
