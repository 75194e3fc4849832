"""Run and write simulation experiments in SED-ML, alone or in COMBINE archives.

This needs the extra cellml-reset[sedml].
"""

from ._run import run
from ._save import save

__all__ = ["run", "save"]
