"""Packages that only some features need."""

import importlib.util


def require(package: str, extra: str, distribution: str | None = None) -> None:
    if importlib.util.find_spec(package) is None:
        name = distribution or package
        raise ModuleNotFoundError(
            f"this needs {name}: pip install {name}, or the extra cellml-reset[{extra}]",
            name=package,
        )
