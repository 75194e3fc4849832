# What a plot needs beyond the rows. Time is cut into slices of about a pixel, and each keeps the
# lowest and the highest point of each column, so no spike is lost however long the run.

cdef enum:
    MOST_SLICES = 1000
    FEWEST_SLICES = 100
    MOST_EXTENTS = 1000000


cdef struct Point:
    double time
    double value


cdef struct Extent:  # The two extremes, in the order in which they came.
    Point first
    Point second


@cython.final
cdef class Extremes:
    cdef Vector extents  # Only of the slices that have had a point.
    cdef size_t used, slices, current
    cdef double start, span

    def __cinit__(self, size_t columns, double start, double end):
        self.slices = max(FEWEST_SLICES, min(MOST_SLICES, MOST_EXTENTS // (columns + 1)))
        self.extents = hold(empty((self.slices + 1, columns, 2, 2)))
        self.start, self.span = start, end - start

    cdef void add(self, double time, const double *values, size_t count) noexcept nogil:
        cdef double fraction = (time - self.start) / self.span
        cdef size_t i, index = <size_t>(fmin(fraction, 1) * self.slices) if fraction > 0 else 0
        cdef bint is_new = self.used == 0 or index > self.current
        if is_new:
            self.current = index
            self.used += 1
        cdef Extent *extents = <Extent *>self.extents.data + (self.used - 1) * count
        for i in range(count):
            extend(&extents[i], time, values[i], is_new)

    cdef object array(self):
        """Indexed by slice, column, first or second, and time or value."""
        return self.extents.array[:self.used].copy()


cdef inline void extend(Extent *extent, double time, double value, bint is_new) noexcept nogil:
    cdef double first = extent.first.value, second = extent.second.value
    if is_new or first != first:
        extent.first.time, extent.first.value = time, value
    elif first <= second and value < first or first >= second and value > first:
        if first != second:
            extent.first = extent.second
    elif not (first < second < value or value < second < first):
        return
    extent.second.time, extent.second.value = time, value
