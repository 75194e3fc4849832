# A model as CellML or as text, and its variables' terms and units.

cdef extern from "cellml_reset.h" nogil:
    ctypedef enum cmr_format:
        CMR_FORMAT_CELLML
        CMR_FORMAT_TEXT

    ctypedef struct cmr_write_options:
        size_t size
        cmr_format format
        void *context
        int (*write)(void *, const char *, size_t) noexcept
        cmr_diagnostic_fn on_diagnostic
        const size_t *variables
        size_t variable_count

    cmr_status cmr_model_write(const cmr_model *, const cmr_write_options *)
    cmr_status cmr_model_conversion(const cmr_model *, size_t, const char *, double *, double *,
                                    cmr_diagnostic_fn, void *)


@cython.final
cdef class Pages(Inbox):
    cdef list pieces


cdef int add_piece(void *context, const char *start, size_t length) noexcept with gil:
    try:
        (<Pages>context).pieces.append(start[:length])
        return 0
    except BaseException as exception:
        return (<Pages>context).keep(exception)


cdef object refusal(cmr_status status, Inbox inbox):
    errors = [each for each in inbox.diagnostics if each.severity == "error"]
    if status == CMR_ERROR_MEMORY or not errors:
        return failure(status, None)
    return Error(errors[0])


def write(Model model, variables=None):
    """CellML, or with a list of variables, text."""
    cdef Pages pages = Pages()
    pages.pieces = []
    cdef Vector indices = hold(numpy.array(variables or [], numpy.uintp))
    cdef cmr_write_options options
    memset(&options, 0, sizeof(options))
    options.size = sizeof(options)
    options.format = CMR_FORMAT_CELLML if variables is None else CMR_FORMAT_TEXT
    options.context = <void *>pages
    options.write = add_piece
    options.on_diagnostic = post
    options.variables = <const size_t *>indices.view.buf
    options.variable_count = len(variables or [])
    cdef cmr_status status
    with nogil:
        status = cmr_model_write(model.model, &options)
    pages.deliver(refusal(status, pages) if status < 0 else None)
    return b"".join(pages.pieces).decode("utf-8", "replace")


def terms(Model model, size_t variable):
    """Those of its annotations, and then its id."""
    cdef const cmr_variable_info *info = cmr_model_variable(model.model, variable)
    names = [text(info.terms[i]) for i in range(info.term_count)] + [text(info.id)]
    return tuple(filter(None, dict.fromkeys(names)))


def conversion(Model model, size_t variable, str units):
    cdef Inbox inbox = Inbox()
    cdef double scale, offset
    cdef bytes encoded = c_string(units.encode("utf-8", "replace"))
    cdef cmr_status status = cmr_model_conversion(model.model, variable, encoded, &scale, &offset,
                                                  post, <void *>inbox)
    inbox.deliver(refusal(status, inbox) if status < 0 else None)
    return scale, offset
