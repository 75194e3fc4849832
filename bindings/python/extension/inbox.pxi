# No exception may cross the library, so what its callbacks bring waits here until the call is over.


cdef str text(const char *characters):
    return characters.decode("utf-8", "replace")


cdef bytes c_string(bytes encoded):
    if b"\0" in encoded:
        raise ValueError("embedded null character")
    return encoded


cdef bytes c_name(name):
    if not isinstance(name, str):
        raise TypeError(f"a variable's name is a str, not {type(name).__name__}")
    return c_string(name.encode("utf-8", "replace"))


cdef object diagnostic_of(const cmr_diagnostic *given, const cmr_model *model):
    cdef const cmr_variable_info *variable = cmr_model_variable(model, given.variable)
    return Diagnostic(
        "warning" if given.severity == CMR_SEVERITY_WARNING else "error",
        text(given.code),
        os.fsdecode(given.file) or None,
        given.line or None,
        text(given.message),
    )._about(
        given.time if given.time == given.time else None,
        text(variable.name) if variable else None,
        given.cell if given.cell != CMR_NONE else None,
    )


cdef class Inbox:
    cdef const cmr_model *subject  # whose variables the diagnostics name; NULL during a load
    cdef list diagnostics
    cdef bint is_quiet  # Diagnostics are dropped.
    cdef object exception

    def __cinit__(self):
        self.diagnostics = []

    cdef int keep(self, exception) noexcept:
        """Returns what a failed callback does."""
        if self.exception is None:
            self.exception = exception
        return 1

    cdef int raise_kept(self) except -1:
        if self.exception is not None:
            exception, self.exception = self.exception, None
            raise exception
        return 0

    cdef int deliver(self, error) except -1:
        """Ends a call: a callback's exception comes before the `error` that it caused."""
        diagnostics, self.diagnostics = self.diagnostics, []
        self.raise_kept()
        warn(diagnostics)
        if error is not None:
            raise error
        return 0


cdef void post(void *inbox, const cmr_diagnostic *diagnostic) noexcept with gil:
    if (<Inbox>inbox).is_quiet:
        return
    try:
        (<Inbox>inbox).diagnostics.append(diagnostic_of(diagnostic, (<Inbox>inbox).subject))
    except BaseException as exception:
        (<Inbox>inbox).keep(exception)


cdef object failure(cmr_status status, diagnostic):
    """The exception for a failed call on an instance or a batch."""
    if status == CMR_ERROR_MEMORY:
        return MemoryError()
    message = diagnostic.message if diagnostic else text(cmr_status_text(status))
    if status == CMR_ERROR_ARGUMENT:
        return ValueError(in_python_terms(message))
    if status == CMR_ERROR_SEQUENCE or not diagnostic:
        return RuntimeError(in_python_terms(message))
    return SimulationError(diagnostic)
