# Whole runs, with the GIL released. A solver is also its instance, which SciPy's solvers call.

cdef extern from *:
    """
    #include <time.h>
    static double wall_seconds(void)
    {
        struct timespec now = {0};
        timespec_get(&now, TIME_UTC);
        return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    }
    """
    double wall_seconds() noexcept nogil

HAS_CVODE = cmr_default_method() == CMR_METHOD_CVODE

cdef dict METHODS = {
    "cvode": CMR_METHOD_CVODE, "dopri5": CMR_METHOD_DOPRI5, "euler": CMR_METHOD_EULER}

# Taking the GIL can mean waiting for a busy thread, so a run comes back to Python only this often.
cdef double SECONDS_BETWEEN_POLLS = 0.05

cdef object new_tuple = tuple.__new__


cdef struct Logged:  # A change, as a row of an array of doubles.
    double time, cycle, rule, variable, before, after


def events_of(log, tuple rules not None, tuple variables not None):
    """The events in an array from `Solver.run` or `Solver.run_many`."""
    cdef Vector held = as_doubles(log)
    cdef Logged *changes = <Logged *>held.data
    cdef size_t i
    return [
        new_tuple(Event, (changes[i].time, <size_t>changes[i].cycle,
                          SLIDING if changes[i].rule < 0 else rules[<size_t>changes[i].rule][0],
                          variables[<size_t>changes[i].variable][0],
                          changes[i].before, changes[i].after))
        for i in range(held.view.len // sizeof(Logged))]


cdef void log_changes(const cmr_result *result, Logged *log) noexcept nogil:
    cdef size_t i
    cdef const cmr_change *change
    for i in range(result.change_count):
        change = result.changes[i]
        log[i] = Logged(change.time, change.cycle, change.rule, change.variable, change.before,
                        change.after)
        if change.rule == CMR_NONE:
            log[i].rule = -1


cdef int take_point(void *solver, double time, const double *values, size_t count) noexcept nogil:
    (<Solver>solver).extremes.add(time, values, count)
    return 0


cdef int poll(void *solver, double time) noexcept nogil:
    cdef double now = wall_seconds()
    if 0 <= now - (<Solver>solver).polled < SECONDS_BETWEEN_POLLS:
        return 0
    (<Solver>solver).polled = now
    return tell_progress(solver, time)


cdef int tell_progress(void *context, double time) noexcept with gil:
    cdef Solver solver = <Solver>context
    try:
        PyErr_CheckSignals()
        if solver.report is not None:
            solver.report(time)
        return 0
    except BaseException as exception:
        return solver.keep(exception)


cdef double tolerance(double value) noexcept:
    """To the library a zero means "the default"."""
    return value if value > 0 else DBL_MIN


@cython.final
cdef class Solver(Instance):
    cdef cmr_solver *solver
    cdef cmr_integrator callbacks
    cdef Host driver
    cdef cmr_run_options options
    cdef Vector times, columns  # What the options point to.
    cdef Vector variables  # What each run sets.
    cdef const char *saved  # What each run resumes from, if anything: the bytes of `held`.
    cdef size_t saved_length
    cdef bytes held
    cdef Vector state
    cdef object report
    cdef double polled
    cdef Extremes extremes
    cdef const cmr_result *result

    def __cinit__(self, Model model not None, settings, observer, method, integrator):
        """It integrates by the library's `method`, or else by an `integrator` in Python."""
        cdef cmr_instance_options instance = self.options_for(settings)
        cdef cmr_solver_options options
        cdef Vector atol
        memset(&options, 0, sizeof(options))
        options.size = sizeof(options)
        options.instance = &instance
        if method is None:
            self.drive(integrator)
            options.integrator = &self.callbacks
        else:
            options.method = METHODS[method.name]
            options.relative_tolerance = method.rtol
            options.step, options.max_step = method.step, method.max_step
            atol = as_doubles(method.atol)
            if atol.view.ndim == 0:
                options.absolute_tolerance = tolerance(atol.data[0])
            else:
                atol = as_state(numpy.maximum(atol.array, DBL_MIN), self.count)
                options.absolute_tolerances = atol.data
        cdef cmr_status status = cmr_solver_new(model.model, &options, &self.solver)
        if status < 0:
            raise failure(status, self.diagnostics[-1] if self.diagnostics else None)
        self.instance = cmr_solver_instance(self.solver)

    def __dealloc__(self):
        self.instance = NULL
        cmr_solver_free(self.solver)

    cdef int drive(self, integrator) except -1:
        self.driver = Host()
        self.driver.owner, self.driver.integrator = self, integrator
        self.driver.interpolate = integrator.interpolate
        self.callbacks.size = sizeof(self.callbacks)
        self.callbacks.context = <void *>self.driver
        self.callbacks.step = host_step
        self.callbacks.restart = host_restart
        if integrator.interpolate is not None:
            self.callbacks.interpolate = host_interpolate
        return 0

    cdef int begin(self, schedule, columns, variables, bytes saved, report) except -1:
        """Takes what the runs of one call share."""
        if self.depth:
            raise RuntimeError("this solver is already running")
        memset(&self.options, 0, sizeof(self.options))
        self.options.size = sizeof(self.options)
        self.options.start, self.options.end = schedule.start, schedule.end
        self.options.interval = schedule.interval
        if schedule.every_step:
            self.options.flags = CMR_RUN_EVERY_STEP
        if schedule.times is not None:
            self.times = as_doubles(schedule.times)
            self.options.times = self.times.data
            self.options.time_count = self.times.view.len // sizeof(double)
        self.columns, self.variables = as_indices(columns), as_indices(variables)
        self.saved, self.held = NULL, saved
        if saved is not None:
            self.saved, self.saved_length = saved, len(saved)
            self.state = new_vector(self.count)
            self.options.flags |= CMR_RUN_RESUME
            self.options.state = self.state.data
        self.options.columns = <size_t *>self.columns.view.buf
        self.options.column_count = self.columns.view.shape[0]
        self.options.context = <void *>self
        self.options.on_progress = poll
        self.report, self.polled, self.result = report, wall_seconds(), NULL
        return 0

    cdef cmr_status run_with(self, const double *values) noexcept nogil:
        """One run. It leaves no `result` if a value was refused."""
        cdef const size_t *variables = <size_t *>self.variables.view.buf
        cdef cmr_status status
        cdef Py_ssize_t i
        self.result = NULL
        if self.saved:
            self.is_quiet = True  # The caller has been warned of new variables once already.
            status = cmr_instance_restore(
                self.instance, self.saved, self.saved_length, &self.options.start, self.state.data)
            self.is_quiet = False
            if status < 0:
                return status
        for i in range(self.variables.view.shape[0]):
            status = self.give(variables[i], values[i])
            if status < 0:
                return status
        return cmr_solver_run(self.solver, &self.options, &self.result)

    cdef cmr_status give(self, size_t index, double value) noexcept nogil:
        """To a run that starts, an initial value; to one that resumes, a jump."""
        cdef cmr_status status = cmr_set_initial(self.instance, index, value)
        if status < 0 or not self.saved:
            return status
        cdef const cmr_variable_info *variable = cmr_model_variable(self.subject, index)
        if variable.state == CMR_NONE:
            return cmr_set(self.instance, index, value)
        self.state.data[variable.state] = (value - variable.offset) / variable.scale
        return CMR_OK

    cdef object error_of(self, cmr_status status):
        """What the run came to: an exception or None. A callback's comes before the library's."""
        error, self.exception = self.exception, None
        if error is not None or status >= 0:
            return error
        if status == CMR_ERROR_CALLBACK and self.driver is not None and self.driver.gave_up:
            return self.driver.gave_up
        cdef const cmr_diagnostic *last = (
            cmr_solver_last_error(self.solver) if self.result else cmr_last_error(self.instance))
        if status == CMR_ERROR_MEMORY and last:
            return MemoryError(text(last.message))
        return failure(status, diagnostic_of(last, self.subject) if last else None)

    def run(self, schedule, columns, variables, values, saved, report):
        """Returns the error, if any. Either way, `outputs` then has what the run gave."""
        cdef cmr_status status
        self.begin(schedule, columns, variables, saved, report)
        cdef Vector given = as_state(values, self.variables.view.shape[0])
        self.extremes = Extremes(self.options.column_count, self.options.start, self.options.end)
        self.options.on_point = take_point
        self.enter()
        with nogil:
            status = self.run_with(given.data)
        self.let_go()
        error = self.error_of(status)
        self.deliver(None)
        return error

    def outputs(self):
        """The times, rows, changes and extremes of the latest run."""
        cdef const cmr_result *result = self.result
        if not result or self.extremes is None:
            raise RuntimeError("this solver has made no run")
        cdef Vector log = hold(empty((result.change_count, 6)))
        log_changes(result, <Logged *>log.data)
        rows = copy_of(result.values, result.row_count * result.column_count).array
        return (copy_of(result.times, result.row_count).array,
                rows.reshape(result.row_count, result.column_count), log.array,
                self.extremes.array())

    def last_point(self):
        """The time and the state vector where the latest run ended."""
        if not self.result:
            raise RuntimeError("this solver has made no run")
        return self.result.time, copy_of(self.result.state, self.count).array

    def run_many(self, schedule, columns, variables, values, saved, report):
        """A run for each row of `values`, with no return to Python but for a failure.

        Returns the times of the longest run; each run's rows, with NaN after a failure; all
        changes; where each run's changes end; the errors by run; and the warnings.
        """
        cdef Vector given = as_doubles(values)
        self.begin(schedule, columns, variables, saved, report)
        if given.view.ndim != 2 or given.view.shape[1] != self.variables.view.shape[0]:
            raise ValueError("there must be a value for each run and each variable")
        cdef size_t i, count = given.view.shape[0], width = given.view.shape[1]
        cdef Runs runs = Runs(count, schedule.most_rows, self.options.column_count)
        cdef cmr_status status
        errors = {}
        self.enter()
        try:
            with nogil:
                for i in range(count):
                    status = self.run_with(given.data + i * width)
                    runs.add(i, self.result)
                    if status != CMR_OK or poll(<void *>self, self.options.end):
                        with gil:
                            errors[i] = self.error_of(status)
                            if not isinstance(errors[i], SimulationError):
                                raise errors[i]
        finally:
            self.let_go()
        warnings, self.diagnostics = self.diagnostics, []
        return (*runs.arrays(), errors, warnings)


@cython.final
cdef class Runs:
    """Gathers the results of many runs."""

    cdef Vector times, rows, log, ends
    cdef size_t most_rows, longest, logged, room

    def __cinit__(self, size_t count, size_t most_rows, size_t columns):
        self.times, self.most_rows = new_vector(most_rows), most_rows
        self.rows = hold(numpy.full((count, most_rows, columns), NAN))
        self.log, self.ends = hold(empty((0, 6))), hold(empty(count, numpy.uintp))

    cdef int add(self, size_t run, const cmr_result *result) except -1 nogil:
        cdef size_t rows = min(result.row_count, self.most_rows) if result else 0
        if rows and result.column_count:
            memcpy(self.rows.data + run * self.most_rows * result.column_count, result.values,
                   rows * result.column_count * sizeof(double))
        if rows > self.longest:
            self.longest = rows
            memcpy(self.times.data, result.times, rows * sizeof(double))
        if result:
            if self.logged + result.change_count > self.room:
                self.grow(2 * (self.logged + result.change_count))
            log_changes(result, <Logged *>self.log.data + self.logged)
            self.logged += result.change_count
        (<size_t *>self.ends.view.buf)[run] = self.logged
        return 0

    cdef int grow(self, size_t room) except -1 with gil:
        cdef Vector log = hold(empty((room, 6)))
        memcpy(log.data, self.log.data, self.logged * sizeof(Logged))
        self.log, self.room = log, room
        return 0

    cdef tuple arrays(self):
        return (self.times.array[:self.longest], self.rows.array[:, :self.longest],
                self.log.array[:self.logged].copy(), self.ends.array)
