# The files of an FMU, made while a Model loads.

cdef extern from "fmu_export.h" nogil:
    ctypedef struct cmr_fmu_options:
        int fmi_version
        const char **outputs
        size_t output_count
        unsigned long long instance_flags
        double relative_tolerance, absolute_tolerance
        double start, end, interval
        void *context
        int (*add_file)(void *, const char *, const char *, size_t) noexcept

    cmr_status cmr_fmu_export(const char *, size_t, const char *, const cmr_load_options *,
                              const cmr_fmu_options *, cmr_model **)


cdef int add_file(
    void *context, const char *name, const char *start, size_t length
) noexcept with gil:
    try:
        (<Export>context).files[text(name)] = start[:length]
        return 0
    except BaseException as exception:
        return (<Export>context).keep(exception)


@cython.final
cdef class Export(Inbox):
    cdef cmr_fmu_options options
    cdef list outputs
    cdef readonly dict files

    def __init__(self, *, fmi, outputs, once, rtol, atol, start, end, interval):
        self.files = {}
        self.outputs = [c_name(name) for name in outputs]
        self.options.fmi_version = fmi
        self.options.instance_flags = CMR_ONCE if once else 0
        self.options.relative_tolerance, self.options.absolute_tolerance = rtol, atol
        self.options.start, self.options.end, self.options.interval = start, end, interval

    cdef cmr_status load(self, const char *path, bytes content, const cmr_load_options *how,
                         cmr_model **model) except *:
        cdef Vector outputs = addresses_of(self.outputs)
        cdef cmr_fmu_options options = self.options
        options.outputs = <const char **>outputs.view.buf
        options.output_count = len(self.outputs)
        options.context = <void *>self
        options.add_file = add_file
        cdef const char *start = NULL
        cdef size_t length = 0
        cdef cmr_status status
        if content is not None:
            start, length = content, len(content)
        with nogil:
            status = cmr_fmu_export(start, length, path, how, &options, model)
        self.raise_kept()
        return status
