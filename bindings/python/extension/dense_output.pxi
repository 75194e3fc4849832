# The library samples each step several times, and one call of SciPy's dense output costs as much
# as a whole step of LSODA. So its polynomial is read once, and evaluated here.
#
# SciPy does not promise the attributes that are read. The result is compared with SciPy's own at
# the 1st, 2nd, 4th, 8th... reading, and after any surprise SciPy's is used.

cdef enum:
    MAX_DEGREE = 16


@cython.final
cdef class DenseOutput:
    """y = base + x[0] (c[0] + x[1] (c[1] + ...)), where x[k] = (t - shift[k]) / scale[k]."""

    cdef object solver
    cdef double origin
    cdef object dense  # SciPy's, once it has been asked for.
    cdef bint distrusted
    cdef size_t readings

    cdef Vector base
    cdef Vector coefficients  # c[k][i] is `gain` times first[k * power_stride + i * state_stride].
    cdef const double *first
    cdef size_t power_stride, state_stride, degree
    cdef double gain
    cdef double shift[MAX_DEGREE]
    cdef double scale[MAX_DEGREE]

    def follow(self, solver, double origin):
        """Stands for the step that `solver` has just taken, with time counted from `origin`."""
        self.solver, self.origin, self.dense = solver, origin, None

    def __call__(self, double t):
        cdef size_t count = self.solver.n
        cdef Vector y = new_vector(count)
        self.evaluate(t, y.data, count)
        return y.array

    @property
    def is_fast(self):
        return not self.distrusted

    cdef int evaluate(self, double t, double *y, size_t count) except -1:
        if self.dense is None:
            self.dense = self.solver.dense_output()
            if not self.distrusted:
                self.distrusted = not self.read_and_check(count)
        if self.distrusted:
            return take_state(self.dense(t - self.origin), y, count)
        self.horner(t - self.origin, y, count)
        return 0

    cdef void horner(self, double t, double *y, size_t count) noexcept:
        cdef size_t i, k
        cdef double total
        cdef double x[MAX_DEGREE]
        for k in range(self.degree):
            x[k] = (t - self.shift[k]) / self.scale[k]
        for i in range(count):
            total = 0
            for k in reversed(range(self.degree)):
                total = (total + self.first[k * self.power_stride + i * self.state_stride]) * x[k]
            y[i] = self.base_of(i) + self.gain * total

    cdef double base_of(self, size_t i) noexcept:
        if self.base is None:
            return self.coefficients.data[i * self.state_stride]
        return self.base.data[i]

    cdef bint read_and_check(self, size_t count) except -1:
        try:
            if not self.read(self.dense, count):
                return False
        except (AttributeError, IndexError, TypeError, ValueError):
            return False
        self.readings += 1
        if self.readings & (self.readings - 1):
            return True
        cdef Vector ours = new_vector(count)
        t = 0.7 * self.dense.t_old + 0.3 * self.dense.t
        self.horner(t, ours.data, count)
        theirs = self.dense(t)
        size = abs(theirs) + abs(self.dense(self.dense.t_old)) + abs(self.dense(self.dense.t))
        return (abs(ours.array - theirs) <= 1e-13 * size).all()

    cdef bint read(self, dense, size_t count) except -1:
        cdef size_t k
        kind = type(dense).__name__
        if kind == "LsodaDenseOutput":
            self.take(None, dense.yh, count, state_axis=0)
            self.in_powers_of(dense.t, dense.h)
        elif kind == "RkDenseOutput" or kind == "RadauDenseOutput":
            self.take(dense.y_old, dense.Q, count, state_axis=0)
            self.in_powers_of(dense.t_old, dense.h)
            if kind == "RkDenseOutput":
                self.gain = dense.h
        elif kind == "BdfDenseOutput":
            self.take(None, dense.D, count, state_axis=1)
            for k in range(self.degree):
                self.shift[k], self.scale[k] = dense.t_shift[k], dense.denom[k]
        elif kind == "Dop853DenseOutput":
            self.take(dense.y_old, dense.F, count, state_axis=1)
            self.in_powers_of(dense.t_old, dense.h)
            for k in range(1, self.degree, 2):
                self.shift[k], self.scale[k] = dense.t, -dense.h
        else:
            return False
        return True

    cdef int take(self, base, matrix, size_t count, int state_axis) except -1:
        """With no `base`, the matrix begins with it."""
        cdef Vector held = as_doubles(matrix)
        cdef size_t skipped = base is None
        if held.view.ndim != 2 or <size_t>held.view.shape[state_axis] != count:
            raise ValueError("not a coefficient for each state")
        cdef size_t terms = held.view.shape[1 - state_axis]
        if not skipped <= terms <= MAX_DEGREE:
            raise ValueError("not a degree that fits")
        self.base = None if base is None else as_state(base, count)
        self.coefficients, self.degree, self.gain = held, terms - skipped, 1
        self.power_stride = count if state_axis else 1
        self.state_stride = 1 if state_axis else terms
        self.first = held.data + skipped * self.power_stride
        return 0

    cdef void in_powers_of(self, double shift, double scale) noexcept:
        cdef size_t k
        for k in range(self.degree):
            self.shift[k], self.scale[k] = shift, scale
