"""The project's cases, through Python: with each solver listed, and its like from SciPy."""

import argparse
import re
import warnings

import cellml_reset
import pytest
from case import Event, load_cases

SOLVERS = {"cvode": [None, "LSODA"], "rk45": ["dopri5", "RK45"], "euler": ["Euler"]}
EXIT_STATUSES = {cellml_reset.LoadError: 1, cellml_reset.SimulationError: 3}

RUNS = [
    pytest.param(case, solver, id=f"{case.name}-{solver or 'default'}")
    for case in load_cases("spec", "events", "loading")
    for solver in (
        [each for kind in case.solvers for each in SOLVERS[kind]] if case.verb == "run" else [None]
    )
]


def options_of(case):
    parser = argparse.ArgumentParser()
    numbers = {"start": 0, "end": 0, "interval": None, "step": None, "rtol": 1e-10, "atol": 1e-12}
    for name, default in numbers.items():
        parser.add_argument(f"--{name}", type=float, default=default)
    for name in ("once", "lazy", "strict"):
        parser.add_argument(f"--{name}", action="store_true")
    parser.add_argument("--set", action="append", default=[])
    options = vars(parser.parse_args(case.options))
    settings = (setting.split("=") for setting in options.pop("set"))
    return options | {"parameters": {name: float(value) for name, value in settings}}


def check_initial_point(case, model, parameters):
    instance = model.instance(parameters=parameters)
    y = instance.initialize()
    for name, expected in case.fields.get("values", {}).items():
        case.check_value(name, instance.get(name, 0, y), expected)
    for name, expected in case.fields.get("rates", {}).items():
        variable = model.variables[name]
        case.check_value(name, instance.rates(0, y)[variable.state] * variable.scale, expected)


def carry_out(case, solver):
    options = options_of(case)
    model = cellml_reset.load(case.model, strict=options.pop("strict"))
    if case.verb == "eval":
        check_initial_point(case, model, options["parameters"])
    if case.verb != "run":
        return None
    if solver != "Euler":
        del options["step"]
    if options["interval"] is None:
        options["times"] = [options["start"], options["end"]]
    return model.simulate(solver=solver, **options)


@pytest.mark.parametrize(("case", "solver"), RUNS)
def test_case(case, solver):
    error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cellml_reset.ModelWarning)
        try:
            result = carry_out(case, solver)
        except cellml_reset.Error as raised:
            error, result = raised, getattr(raised, "result", None)

    messages = "\n".join([*(str(warning.message) for warning in caught), str(error)])
    assert (EXIT_STATUSES[type(error)] if error else 0) == case.fields.get("exit", 0), messages
    for pattern in case.fields.get("stderr", []):
        assert re.search(pattern, messages), messages
    if "samples" in case.fields:
        columns = [result[name] for name in case.fields["columns"]]
        case.check_rows(list(zip(result.time, *columns, strict=True)))
    if "events" in case.fields:
        case.check_events(
            Event(each.time, each.cycle, each.variable, each.before, each.after)
            for each in result.events
        )
