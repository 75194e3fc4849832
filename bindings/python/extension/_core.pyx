# cython: language_level=3, auto_pickle=False, cdivision=True, freethreading_compatible=True
"""The C API as Python objects, which no use can crash. The package gives them their manners.

One module holds it all, so that the library is linked once. Its types are in _core.pyi.
"""

cimport cython
from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS,
    PyBUF_FORMAT,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport PyThread_get_thread_ident
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN, fmin, isfinite
from libc.string cimport memcpy, memset, strcmp

from cmr cimport *
from cmr_solvers cimport *

import os

import numpy

from cellml_reset._diagnostics import (
    Diagnostic,
    Error,
    LoadError,
    SimulationError,
    UnknownNameError,
    in_python_terms,
    warn,
)
from cellml_reset._records import KINDS, SLIDING, Event, Rule, Variable

VERSION = f"{cmr_version() // 10000}.{cmr_version() // 100 % 100}.{cmr_version() % 100}"

include "vector.pxi"
include "inbox.pxi"
include "exporting.pxi"
include "model.pxi"
include "writing.pxi"
include "instance.pxi"
include "extremes.pxi"
include "solver.pxi"
include "right_hand_side.pxi"
include "dense_output.pxi"
include "batch.pxi"
