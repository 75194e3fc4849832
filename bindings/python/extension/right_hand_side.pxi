# The rates as a solver calls for them, some million times a run.


@cython.final
cdef class RightHandSide:
    """Takes time from `origin`, and notes where the rates could not be had."""

    cdef Instance instance
    cdef double origin
    cdef double stop
    cdef readonly double trouble  # The earliest such time, from the origin; infinite if none.
    cdef readonly object bad_rates  # What they were.
    cdef readonly object error  # The library's reason, if it gave one.

    def __cinit__(self, Instance instance not None, double origin, double stop):
        self.instance, self.origin, self.stop, self.trouble = instance, origin, stop, INFINITY

    def forget_trouble(self):
        self.trouble, self.error = INFINITY, None

    def time(self, double elapsed):
        return fmin(self.origin + elapsed, self.stop)

    def rates(self, double elapsed, y):
        cdef Vector rates
        try:
            rates = hold(self.instance.rates(fmin(self.origin + elapsed, self.stop), y))
        except SimulationError as error:
            # Equations with no solution here: NaN makes the solver try a shorter step.
            self.error = error
            rates = hold(numpy.full(self.instance.count, NAN))
        if elapsed < self.trouble and not all_finite(rates.data, self.instance.count):
            self.trouble, self.bad_rates = elapsed, rates.array.copy()
        return rates.array
