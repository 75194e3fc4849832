"""Run and write simulation experiments in SED-ML, alone or in COMBINE archives.

This needs the extra cellml-reset[sedml].
"""

from ._run import run

__all__ = ["run"]
