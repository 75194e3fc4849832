# Many cells. The calls work on the caller's arrays, and run without the GIL.


cdef int require_table(str name, array, size_t rows, size_t cells, bint writable,
                       bint by_cell) except -1:
    if not isinstance(array, ndarray) or array.dtype != float64:
        raise TypeError(f"{name} must be a NumPy array of float64")
    if array.shape != (rows, cells):
        raise ValueError(f"{name} must have shape {(rows, cells)}, not {array.shape}")
    flags = array.flags
    if not (flags.f_contiguous if by_cell else flags.c_contiguous):
        raise ValueError(f"{name} must be contiguous, in {'Fortran' if by_cell else 'C'} order")
    if not flags.aligned:
        raise ValueError(f"{name} must be aligned: copy it")
    if writable and not flags.writeable:
        raise ValueError(f"{name} is read-only")
    return 0


cdef bint is_table(Vector vector, size_t rows, size_t columns, bint writable) noexcept:
    """What `require_table` asks, from the buffer, which is much quicker than from attributes."""
    cdef Py_buffer *view = &vector.view
    return (
        view.ndim == 2 and <size_t>view.shape[0] == rows and <size_t>view.shape[1] == columns
        and strcmp(view.format, "d") == 0 and <size_t>view.buf % sizeof(double) == 0
        and not (writable and view.readonly)
    )


cdef Vector as_table(str name, array, size_t rows, size_t cells, bint writable, bint by_cell):
    """Never copies: the library would change the copy, or the caller would pay for it each step."""
    cdef Vector vector
    if type(array) is ndarray and not by_cell:
        try:
            vector = hold(array)
            if is_table(vector, rows, cells, writable):
                return vector
        except ValueError:
            pass
    require_table(name, array, rows, cells, writable, by_cell)
    return hold(array.T if by_cell else array)


cdef object aligned_table(size_t rows, size_t cells, bint by_cell):
    """Begins on a cache line, as NumPy's own arrays need not. Vectors are slow across two."""
    room = empty(rows * cells + 8)
    table = room[-room.ctypes.data % 64 // 8:][:rows * cells]
    return table.reshape((rows, cells), order="F" if by_cell else "C")


cdef int require_apart(Vector one, Vector other) except -1:
    cdef size_t a = <size_t>one.data, b = <size_t>other.data
    if max(a, b) < min(a + one.view.len, b + other.view.len):
        raise ValueError("two of the arrays share memory: copy one")
    return 0


cdef int observe_cell(void *context, const cmr_change *change) noexcept with gil:
    cdef Batch batch = <Batch>context
    try:
        batch.observer(change.cell, batch.model.event_of(change))
        return 0
    except BaseException as exception:
        return batch.keep(exception)


cdef void post_of_cell(void *context, const cmr_diagnostic *diagnostic) noexcept with gil:
    """Keeps the first error alone: a million cells may fail at once."""
    cdef Batch batch = <Batch>context
    if diagnostic.severity != CMR_SEVERITY_WARNING:
        if batch.has_failed:
            return
        batch.has_failed = True
    post(context, diagnostic)


@cython.final
cdef class Batch(Inbox):
    cdef cmr_batch *batch
    cdef Model model
    cdef object observer
    cdef size_t cells, states, outputs
    cdef Vector table, fired, failed, chosen
    cdef cmr_batch_range range
    cdef bint by_cell, is_busy, has_failed

    def __cinit__(self, Model model not None, settings, size_t cells, variables, plan, observer):
        cdef Vector rows = as_indices(variables), wanted = as_indices(plan.outputs)
        cdef Vector kinds = hold(numpy.array(plan.output_kinds, numpy.intc))
        cdef Vector lookups = as_indices(plan.tables), ranges = as_doubles(plan.ranges)
        if len(plan.output_kinds) != len(plan.outputs) or ranges.array.size != 2 * len(plan.tables):
            raise ValueError("each output needs a kind, and each table a range")
        self.model, self.observer, self.by_cell = model, observer, plan.by_cell
        self.cells, self.states, self.outputs = cells, model.info.state_count, len(plan.outputs)
        self.table = hold(aligned_table(len(variables), cells, False))
        self.fired, self.failed = hold(empty(cells, numpy.intp)), hold(empty(cells, numpy.intp))
        self.range.size = sizeof(cmr_batch_range)
        self.range.fired, self.range.failed = <size_t *>self.fired.data, <size_t *>self.failed.data

        self.subject = model.model
        cdef cmr_instance_options cell = options_of(settings)
        cell.context, cell.on_diagnostic = <void *>self, post_of_cell
        if observer is not None:
            cell.on_change = observe_cell
        cdef cmr_batch_options options
        memset(&options, 0, sizeof(options))
        options.size, options.cell_count, options.cell = sizeof(options), cells, &cell
        options.variables, options.variable_count = <size_t *>rows.data, len(variables)
        options.outputs, options.output_count = <size_t *>wanted.data, self.outputs
        options.values, options.output_kinds = self.table.data, <cmr_output_kind *>kinds.data
        if self.by_cell:
            options.state_cell_stride = self.states
        options.method = <cmr_step_method><int>plan.method
        options.substeps, options.step = plan.substeps, plan.step
        options.lookups, options.lookup_count = <size_t *>lookups.data, len(plan.tables)
        options.lookup_ranges, options.lookup_tolerance = ranges.data, plan.tolerance
        cdef cmr_status status
        with nogil:
            status = cmr_batch_new(model.model, &options, &self.batch)
        self.leave(status)

    def __dealloc__(self):
        cmr_batch_free(self.batch)

    @property
    def values(self):
        return self.table.array

    cdef int enter(self, cells=None) except -1:
        cdef Vector chosen = None if cells is None else as_indices(cells)
        with cython.critical_section(self):
            if self.is_busy:
                raise RuntimeError("another thread is using this population: give each its own")
            self.is_busy = True
        self.chosen = chosen
        self.range.count = self.cells if chosen is None else <size_t>chosen.view.shape[0]
        self.range.cells = NULL if chosen is None else <size_t *>chosen.data
        self.range.fired_count = self.range.failed_count = 0
        return 0

    cdef object leave(self, cmr_status status):
        """Raises what the call came to, or returns the cells that fired."""
        try:
            if status < 0 or self.diagnostics or self.exception is not None:
                self.deliver(self.failure(status))
            return self.fired.array[:self.range.fired_count].copy()
        finally:
            with cython.critical_section(self):
                self.is_busy = self.has_failed = False

    cdef object failure(self, cmr_status status):
        if status >= 0:
            return None
        errors = [each for each in self.diagnostics if each.severity == "error"]
        error = failure(status, errors[0] if errors else None)
        if isinstance(error, SimulationError):
            error.cells = self.failed.array[:self.range.failed_count].copy()
        return error

    def set(self, size_t variable, double value):
        self.enter()
        self.leave(cmr_batch_set(self.batch, variable, value))

    def initialize(self, double t):
        y = aligned_table(self.states, self.cells, self.by_cell)
        cdef Vector state = as_table("y", y, self.states, self.cells, True, self.by_cell)
        cdef cmr_status status
        self.enter()
        with nogil:
            status = cmr_batch_initialize(self.batch, &self.range, t, state.data)
        self.leave(status)
        return y

    def resolve(self, double t, y, cells):
        cdef Vector state = as_table("y", y, self.states, self.cells, True, self.by_cell)
        cdef cmr_status status
        self.enter(cells)
        with nogil:
            status = cmr_batch_resolve(self.batch, &self.range, t, state.data)
        return self.leave(status)

    def rates(self, double t, y, out, diagonal, cells):
        if out is None:
            out = empty((self.states + self.outputs, self.cells))
            if cells is not None:
                out.fill(numpy.nan)
        cdef Vector state = as_table("y", y, self.states, self.cells, False, self.by_cell)
        cdef Vector rates = as_table("out", out, self.states + self.outputs, self.cells, True,
                                     False)
        cdef Vector slopes = Vector.__new__(Vector)
        if diagonal is not None:
            self.model.require_jacobian()
            slopes = as_table("diagonal", diagonal, self.states, self.cells, True, False)
        require_apart(state, rates)
        require_apart(state, slopes)
        require_apart(rates, slopes)
        cdef cmr_status status
        self.enter(cells)
        with nogil:
            status = cmr_batch_rates(self.batch, &self.range, t, state.data, rates.data,
                                     slopes.data)
        self.leave(status)
        return out

    def step_done(self, double t0, y0, double t1, y1, cells):
        cdef Vector before = as_table("y0", y0, self.states, self.cells, False, self.by_cell)
        cdef Vector state = as_table("y1", y1, self.states, self.cells, True, self.by_cell)
        require_apart(before, state)
        cdef cmr_status status
        self.enter(cells)
        with nogil:
            status = cmr_batch_step_done(self.batch, &self.range, t0, before.data, t1, state.data)
        return self.leave(status)

    def euler(self, double t0, double t1, y, cells):
        cdef Vector state = as_table("y", y, self.states, self.cells, True, self.by_cell)
        cdef cmr_status status
        self.enter(cells)
        with nogil:
            status = cmr_batch_euler(self.batch, &self.range, t0, t1, state.data)
        return self.leave(status)

    def step(self, double t0, double t1, y, out, cells):
        cdef Vector state = as_table("y", y, self.states, self.cells, True, self.by_cell)
        cdef Vector outputs = Vector.__new__(Vector)
        if out is not None:
            outputs = as_table("out", out, self.outputs, self.cells, True, False)
        require_apart(state, outputs)
        cdef cmr_status status
        self.enter(cells)
        with nogil:
            status = cmr_batch_step(self.batch, &self.range, t0, t1, state.data, outputs.data)
        return self.leave(status)

    def save(self, double t, y, cells):
        cdef Vector state = as_table("y", y, self.states, self.cells, False, self.by_cell)
        cdef size_t length = 0
        self.enter(cells)
        self.leave(cmr_batch_save(self.batch, &self.range, t, state.data, NULL, 0, &length))
        cdef Vector room = hold(empty(length, numpy.uint8))
        cdef cmr_status status
        self.enter(cells)
        with nogil:
            status = cmr_batch_save(self.batch, &self.range, t, state.data, room.data, length,
                                    &length)
        self.leave(status)
        return room.array.tobytes()

    def restore(self, bytes saved not None, y, cells):
        if y is None:
            y = aligned_table(self.states, self.cells, self.by_cell)
        cdef Vector state = as_table("y", y, self.states, self.cells, True, self.by_cell)
        cdef const char *start = saved
        cdef size_t length = len(saved)
        cdef double t = 0
        cdef cmr_status status
        self.enter(cells)
        with nogil:
            status = cmr_batch_restore(self.batch, &self.range, start, length, &t, state.data)
        self.leave(status)
        return t, y
