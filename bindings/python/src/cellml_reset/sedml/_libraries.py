"""libSEDML and libCombine, which have no types and are imported only when they are needed."""

import importlib
import warnings
from typing import Any

from .._optional import require


def library(name: str) -> Any:
    require(name, "sedml", f"python-{name}")
    # SWIG's modules warn as they load, and crash if warnings are errors.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        return importlib.import_module(name)
