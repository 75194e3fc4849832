# One simulation. Its calls are short and keep the GIL, if there is one. A thread that finds
# another in the middle of a call is refused.


@cython.final
@cython.freelist(2)
cdef class Host:
    """The Python callbacks of one call."""

    cdef Instance owner
    cdef object interpolate
    cdef object integrator
    cdef object gave_up  # Why the latest step failed. The library may get past it by a rule.


cdef int take_state(values, double *y, size_t count) except -1:
    cdef Vector state = as_state(values, count)
    if count:
        memcpy(y, state.data, count * sizeof(double))
    return 0


cdef int host_interpolate(void *context, double t, double *y) noexcept with gil:
    cdef Host host = <Host>context
    try:
        if type(host.interpolate) is DenseOutput:
            return (<DenseOutput>host.interpolate).evaluate(t, y, host.owner.count)
        return take_state(host.interpolate(t), y, host.owner.count)
    except BaseException as exception:
        return host.owner.keep(exception)


cdef int host_step(void *context, double *t, double *y, double stop) noexcept with gil:
    cdef Host host = <Host>context
    host.gave_up = None
    try:
        reached, state = host.integrator.step(t[0], copy_of(y, host.owner.count).array, stop)
        take_state(state, y, host.owner.count)
        t[0] = reached
        return 0
    except SimulationError as error:
        host.gave_up = error
        return 1
    except BaseException as exception:
        return host.owner.keep(exception)


cdef int host_restart(void *context, double t, const double *y) noexcept with gil:
    cdef Host host = <Host>context
    try:
        host.integrator.restart()
        return 0
    except BaseException as exception:
        return host.owner.keep(exception)


cdef int observe(void *context, const cmr_change *change) noexcept with gil:
    cdef Instance instance = <Instance>context
    if instance.exception is not None:
        return 1
    try:
        PyErr_CheckSignals()
        return bool(instance.observer(instance.model.event_of(change)))
    except BaseException as exception:
        return instance.keep(exception)


cdef cmr_instance_options options_of(settings) except *:
    cdef cmr_instance_options options
    memset(&options, 0, sizeof(options))
    options.size = sizeof(options)
    options.flags = (CMR_ONCE if settings.once else 0) | (CMR_LAZY if settings.lazy else 0)
    if settings.observe_sliding:
        options.flags |= CMR_OBSERVE_SLIDING
    options.relative_tolerance = settings.test_rtol
    options.absolute_tolerance = settings.test_atol
    options.change_limit = settings.change_limit
    return options


cdef class Instance(Inbox):
    cdef cmr_instance *instance
    cdef Model model
    cdef size_t count
    cdef object observer
    cdef size_t depth  # Calls under way: a callback may call back in.
    cdef long thread  # The one that made them.

    def __cinit__(self, Model model not None, settings, observer, *more):
        self.model, self.count, self.observer = model, model.info.state_count, observer
        self.subject = model.model
        if isinstance(self, Solver):  # The library's solver makes its own.
            return
        cdef cmr_instance_options options = self.options_for(settings)
        cdef cmr_status status = cmr_instance_new(model.model, &options, &self.instance)
        if status < 0:
            raise failure(status, None)

    cdef cmr_instance_options options_for(self, settings) except *:
        cdef cmr_instance_options options = options_of(settings)
        options.context = <void *>self
        options.on_diagnostic = post
        if self.observer is not None:
            options.on_change = observe
        return options

    def __dealloc__(self):
        cmr_instance_free(self.instance)

    @cython.final
    cdef int enter(self) except -1:
        """Comes right before a call of the library, whose status goes to leave()."""
        with cython.critical_section(self):
            return self.occupy()

    @cython.final
    cdef int occupy(self) except -1:
        cdef long thread = PyThread_get_thread_ident()
        if self.depth and self.thread != thread:
            raise RuntimeError("another thread is using this instance: give each its own")
        self.thread = thread
        self.depth += 1
        return 0

    @cython.final
    cdef void let_go(self) noexcept:
        with cython.critical_section(self):
            self.depth -= 1

    @cython.final
    cdef int leave(self, cmr_status status) except -1:
        """Raises what the call came to, or returns its status."""
        cdef const cmr_diagnostic *last
        try:
            if status < 0 or self.exception is not None or self.diagnostics:
                last = cmr_last_error(self.instance)
                diagnostic = diagnostic_of(last, self.subject) if last else None
                self.deliver(failure(status, diagnostic) if status < 0 else None)
        finally:
            self.let_go()
        return status

    cdef Vector own_state(self, y):
        """A copy for the library to change."""
        cdef Vector given = as_state(y, self.count)
        return copy_of(given.data, self.count)

    def restore(self, Instance saved not None):
        cdef cmr_status status
        with cython.critical_section(self, saved):  # No call on either can begin meanwhile.
            if saved.depth:
                raise RuntimeError("an instance cannot be copied in the middle of a call")
            self.occupy()
            status = cmr_instance_copy(self.instance, saved.instance)
        self.leave(status)

    @property
    def unproved_count(self):
        return cmr_unproved_count(self.instance)

    def save(self, double t, y):
        cdef Vector state = as_state(y, self.count)
        cdef size_t length = 0
        self.enter()
        self.leave(cmr_instance_save(self.instance, t, state.data, NULL, 0, &length))
        cdef bytearray content = bytearray(length)
        cdef char *room = content
        self.enter()
        self.leave(cmr_instance_save(self.instance, t, state.data, room, length, &length))
        return bytes(content)

    def restore_saved(self, bytes content not None):
        cdef Vector state = new_vector(self.count)
        cdef const char *start = content
        cdef size_t length = len(content)
        cdef double t = 0
        self.enter()
        self.leave(cmr_instance_restore(self.instance, start, length, &t, state.data))
        return t, state.array

    def set_initial(self, size_t variable, double value):
        self.enter()
        self.leave(cmr_set_initial(self.instance, variable, value))

    def set(self, size_t variable, double value):
        self.enter()
        self.leave(cmr_set(self.instance, variable, value))

    def get(self, double t, y, variables):
        cdef Vector state = as_state(y, self.count)
        cdef Vector which = as_indices(variables)
        cdef size_t count = which.view.shape[0]
        cdef Vector values = new_vector(count)
        self.enter()
        self.leave(cmr_get(self.instance, t, state.data, <size_t *>which.view.buf, count,
                           values.data))
        return values.array

    cpdef rates(self, double t, y):
        cdef Vector state = as_state(y, self.count), rates = new_vector(self.count)
        self.enter()
        self.leave(cmr_rates(self.instance, t, state.data, rates.data))
        return rates.array

    def jacobian(self, double t, y, *, bint sparse):
        cdef cmr_jacobian_layout layout = CMR_JACOBIAN_SPARSE if sparse else CMR_JACOBIAN_ROWS
        cdef Vector state = as_state(y, self.count)
        cdef Vector values = (
            new_vector(self.model.info.jacobian_count) if sparse
            else hold(empty((self.count, self.count))))
        self.model.require_jacobian()
        self.enter()
        self.leave(cmr_jacobian(self.instance, t, state.data, layout, values.data))
        return values.array

    def tests(self, double t, y):
        cdef Vector state = as_state(y, self.count)
        cdef Vector differences = new_vector(self.model.info.rule_count)
        self.enter()
        self.leave(cmr_tests(self.instance, t, state.data, differences.data))
        return differences.array

    def initialize(self, double t):
        cdef Vector state = new_vector(self.count)
        self.enter()
        self.leave(cmr_initialize(self.instance, t, state.data))
        return state.array

    def start(self, double t):
        cdef Vector state = new_vector(self.count)
        self.enter()
        self.leave(cmr_start(self.instance, t, state.data))
        return state.array

    def resolve(self, double t, y, located):
        cdef Vector state = self.own_state(y)
        cdef Vector marks = hold(numpy.zeros(self.model.info.rule_count, numpy.intc))
        for rule in located:
            if isinstance(rule, (bool, numpy.bool_)) or not 0 <= rule < len(marks.array):
                raise ValueError(f"located holds indices of Model.rules, not {rule!r}")
            marks.array[rule] = 1
        self.enter()
        status = self.leave(cmr_resolve(self.instance, t, state.data, <int *>marks.view.buf))
        return state.array, status != CMR_OK

    def next_stop(self, double t, y, double end):
        cdef Vector state = self.own_state(y)
        cdef double stop = t
        self.enter()
        status = self.leave(cmr_next_stop(self.instance, t, state.data, end, &stop))
        return stop, state.array, status != CMR_OK

    def step_done(self, double t, y, interpolate):
        cdef Vector state = self.own_state(y)
        cdef Host host = Host()
        cdef cmr_interpolate_fn callback = NULL
        host.owner, host.interpolate = self, interpolate
        if interpolate is not None:
            callback = host_interpolate
        self.enter()
        self.leave(cmr_step_done(self.instance, &t, state.data, callback, <void *>host))
        return t, state.array
