"""SciPy's LSODA, from 1.17, never lets go of the work arrays that it has been given.

A run makes a solver for each stretch between jumps. So they all get the first one's arrays, and
those are shrunk to nothing when the run is over. SciPy does not promise the attributes used here:
without them, nothing is done.
"""

from typing import Any

import numpy as np

_PLACES = {"rwork": 4, "iwork": 5}  # In the arguments that SciPy keeps for its C function.


class WorkArrays:
    def __init__(self) -> None:
        self._arrays: dict[str, np.ndarray[Any, Any]] = {}
        self._user: Any = None

    def lend(self, solver: Any) -> None:
        """To a solver that has taken no step. The one before it can take no more."""
        try:
            user = solver._lsoda_solver._integrator
            fresh = {name: getattr(user, name) for name in _PLACES}
            if any(user.call_args[place] is not fresh[name] for name, place in _PLACES.items()):
                return
        except (AttributeError, IndexError):
            return
        self._take_back()
        for name, place in _PLACES.items():
            if name not in self._arrays or self._arrays[name].shape != fresh[name].shape:
                self._arrays[name] = fresh[name].copy()
            self._arrays[name][:] = fresh[name]
            user.call_args[place] = self._arrays[name]
            setattr(user, name, self._arrays[name])
        self._user = user

    def release(self) -> None:
        self._take_back()
        for array in self._arrays.values():
            array.resize(0, refcheck=False)
        self._arrays.clear()

    def _take_back(self) -> None:
        if self._user is not None:
            self._user.call_args = self._user.rwork = self._user.iwork = None
            self._user = None
