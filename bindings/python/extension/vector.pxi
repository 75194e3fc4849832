# Arrays of doubles, passed at a fraction of a typed memoryview's cost and without NumPy's C API.

cdef object empty = numpy.empty
cdef object ndarray = numpy.ndarray
cdef object float64 = numpy.dtype(numpy.float64)


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Vector:
    """A contiguous array, and a hold on its memory."""

    cdef object array
    cdef Py_buffer view
    cdef double *data

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


cdef Vector hold(array):
    cdef Vector vector = Vector.__new__(Vector)
    PyObject_GetBuffer(array, &vector.view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    vector.array = array
    vector.data = <double *>vector.view.buf
    return vector


cdef Vector new_vector(size_t count):
    return hold(empty(count))


cdef Vector copy_of(const double *values, size_t count):
    cdef Vector vector = new_vector(count)
    if count:
        memcpy(vector.data, values, count * sizeof(double))
    return vector


cdef Vector as_doubles(values):
    """Any numbers in any shape, to be read only. Copies them if it must."""
    cdef Vector vector
    if type(values) is ndarray:
        try:
            vector = hold(values)
            if strcmp(vector.view.format, "d") == 0:
                return vector
        except ValueError:
            pass
    return hold(numpy.array(values, dtype=float64, order="C"))


cdef Vector as_state(values, size_t count):
    cdef Vector vector = as_doubles(values)
    if vector.view.ndim != 1 or <size_t>vector.view.shape[0] != count:
        raise ValueError(
            f"this model's state vector has shape ({count},), not {vector.array.shape}")
    return vector


cdef Vector as_indices(indices):
    cdef Vector vector = hold(indices)
    if vector.view.ndim != 1 or vector.view.itemsize != sizeof(size_t):
        raise TypeError("indices must be a vector of uintp")
    return vector


cdef bint all_finite(const double *values, size_t count) noexcept:
    cdef size_t i
    for i in range(count):
        if not isfinite(values[i]):
            return False
    return True


def is_finite(values):
    cdef Vector vector = as_doubles(values)
    return all_finite(vector.data, vector.view.len // sizeof(double))
