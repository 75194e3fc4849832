# What the extension uses of the public header.

from libc.stdint cimport int32_t, uint32_t, uint64_t


cdef extern from "cellml_reset.h" nogil:
    const size_t CMR_NONE
    int cmr_version()

    ctypedef enum cmr_status:
        CMR_OK
        CMR_RESTART
        CMR_STOPPED
        CMR_ERROR_MEMORY
        CMR_ERROR_ARGUMENT
        CMR_ERROR_SEQUENCE
        CMR_ERROR_NAME
        CMR_ERROR_CALLBACK

    const char *cmr_status_text(cmr_status)

    ctypedef enum cmr_severity:
        CMR_SEVERITY_WARNING

    ctypedef struct cmr_diagnostic:
        cmr_severity severity
        uint32_t line
        const char *file
        const char *code
        const char *message
        double time
        size_t variable
        size_t cell

    ctypedef void (*cmr_diagnostic_fn)(void *, const cmr_diagnostic *) noexcept

    ctypedef struct cmr_model

    enum:
        CMR_LOAD_STRICT
        CMR_LOAD_NO_IMPORTS
        CMR_LOAD_PORTABLE
        CMR_LOAD_JACOBIAN
        CMR_LOAD_CHEAP_JACOBIAN
        CMR_LOAD_TEXT
        CMR_LOAD_UNITS
        CMR_LOAD_OPEN_VALUES

    ctypedef struct cmr_load_options:
        size_t size
        uint64_t flags
        void *context
        cmr_diagnostic_fn on_diagnostic
        int (*read_import)(void *, const char *, const char **, size_t *) noexcept
        const char *time
        const char *const *supplied
        size_t supplied_count
        const char *const *protocols
        const char *const *protocol_paths
        size_t protocol_count
        const char *const *column_names
        const double *const *columns
        const size_t *column_lengths
        size_t column_count
        const char *const *value_names
        const double *values
        size_t value_count
        const char *const *sensitivities
        size_t sensitivity_count

    cmr_status cmr_model_load_file(const char *, const cmr_load_options *, cmr_model **)
    cmr_status cmr_model_load_memory(
        const char *, size_t, const char *, const cmr_load_options *, cmr_model **)
    void cmr_model_free(cmr_model *)

    ctypedef struct cmr_model_info:
        const char *name
        const char *version
        size_t variable_count
        size_t state_count
        size_t rule_count
        size_t time
        const size_t *states
        uint64_t flags
        size_t jacobian_count
        const size_t *jacobian_rows
        const size_t *jacobian_columns
        size_t mended_count
        const size_t *sensitivities
        size_t sensitivity_count
        const char **files
        size_t file_count

    ctypedef struct cmr_variable_info:
        const char *name
        const char *units
        const char *file
        uint32_t line
        int kind
        size_t home
        size_t state
        double scale
        double offset
        const char *id
        const char **terms
        size_t term_count

    ctypedef struct cmr_rule_info:
        const char *name
        const char *file
        uint32_t line
        int32_t order
        size_t target
        size_t test

    const cmr_model_info *cmr_model_describe(const cmr_model *)
    const cmr_variable_info *cmr_model_variable(const cmr_model *, size_t)
    const cmr_rule_info *cmr_model_rule(const cmr_model *, size_t)
    cmr_status cmr_model_find(const cmr_model *, const char *, size_t *, cmr_diagnostic_fn, void *)

    ctypedef struct cmr_instance

    ctypedef struct cmr_change:
        double time
        size_t cycle
        size_t rule
        size_t variable
        double before
        double after
        size_t cell

    enum:
        CMR_ONCE
        CMR_LAZY
        CMR_OBSERVE_SLIDING

    ctypedef struct cmr_instance_options:
        size_t size
        uint64_t flags
        void *context
        int (*on_change)(void *, const cmr_change *) noexcept
        cmr_diagnostic_fn on_diagnostic
        double relative_tolerance
        double absolute_tolerance
        size_t change_limit

    cmr_status cmr_instance_new(const cmr_model *, const cmr_instance_options *, cmr_instance **)
    void cmr_instance_free(cmr_instance *)
    cmr_status cmr_instance_copy(cmr_instance *, const cmr_instance *)
    cmr_status cmr_instance_save(cmr_instance *, double, const double *, void *, size_t, size_t *)
    cmr_status cmr_instance_restore(cmr_instance *, const void *, size_t, double *, double *)
    const cmr_diagnostic *cmr_last_error(const cmr_instance *)
    size_t cmr_unproved_count(const cmr_instance *)
    cmr_status cmr_set_initial(cmr_instance *, size_t, double)
    cmr_status cmr_set(cmr_instance *, size_t, double)
    cmr_status cmr_get(cmr_instance *, double, const double *, const size_t *, size_t, double *)
    cmr_status cmr_rates(cmr_instance *, double, const double *, double *)

    ctypedef enum cmr_jacobian_layout:
        CMR_JACOBIAN_ROWS
        CMR_JACOBIAN_SPARSE

    cmr_status cmr_jacobian(cmr_instance *, double, const double *, cmr_jacobian_layout, double *)

    cmr_status cmr_initialize(cmr_instance *, double, double *)
    cmr_status cmr_start(cmr_instance *, double, double *)
    cmr_status cmr_resolve(cmr_instance *, double, double *, const int *)
    cmr_status cmr_tests(cmr_instance *, double, const double *, double *)

    ctypedef int (*cmr_interpolate_fn)(void *, double, double *) noexcept

    cmr_status cmr_next_stop(cmr_instance *, double, double *, double, double *)
    cmr_status cmr_step_done(cmr_instance *, double *, double *, cmr_interpolate_fn, void *)

    ctypedef struct cmr_integrator:
        size_t size
        void *context
        int (*step)(void *, double *, double *, double) noexcept
        cmr_interpolate_fn interpolate
        int (*restart)(void *, double, const double *) noexcept

    cmr_status cmr_advance(
        cmr_instance *, const cmr_integrator *, double *, double *, double, double)

    ctypedef struct cmr_batch

    ctypedef enum cmr_step_method:
        pass

    ctypedef enum cmr_output_kind:
        pass

    ctypedef struct cmr_batch_options:
        size_t size
        size_t cell_count
        const cmr_instance_options *cell
        const size_t *variables
        size_t variable_count
        double *values
        const size_t *outputs
        size_t output_count
        const cmr_output_kind *output_kinds
        size_t state_cell_stride
        cmr_step_method method
        size_t substeps
        double step
        const size_t *lookups
        size_t lookup_count
        const double *lookup_ranges
        double lookup_tolerance

    ctypedef struct cmr_batch_range:
        size_t size
        size_t count
        size_t *fired
        size_t *failed
        size_t fired_count
        size_t failed_count
        const size_t *cells

    cmr_status cmr_batch_new(const cmr_model *, const cmr_batch_options *, cmr_batch **)
    void cmr_batch_free(cmr_batch *)
    cmr_status cmr_batch_set(cmr_batch *, size_t, double)
    cmr_status cmr_batch_initialize(cmr_batch *, cmr_batch_range *, double, double *)
    cmr_status cmr_batch_resolve(cmr_batch *, cmr_batch_range *, double, double *)
    cmr_status cmr_batch_rates(
        cmr_batch *, cmr_batch_range *, double, const double *, double *, double *)
    cmr_status cmr_batch_step_done(
        cmr_batch *, cmr_batch_range *, double, const double *, double, double *)
    cmr_status cmr_batch_step(cmr_batch *, cmr_batch_range *, double, double, double *, double *)
    cmr_status cmr_batch_save(
        cmr_batch *, cmr_batch_range *, double, const double *, void *, size_t, size_t *)
    cmr_status cmr_batch_restore(
        cmr_batch *, cmr_batch_range *, const void *, size_t, double *, double *)
    cmr_status cmr_batch_euler(cmr_batch *, cmr_batch_range *, double, double, double *)
