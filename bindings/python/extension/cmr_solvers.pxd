# What the extension uses of the solvers' header.

from libc.stdint cimport uint64_t

from cmr cimport *


cdef extern from "cellml_reset_solvers.h" nogil:
    ctypedef enum cmr_method:
        CMR_METHOD_CVODE
        CMR_METHOD_DOPRI5
        CMR_METHOD_EULER

    cmr_method cmr_default_method()

    ctypedef struct cmr_solver

    ctypedef struct cmr_solver_options:
        size_t size
        const cmr_instance_options *instance
        const cmr_integrator *integrator
        double relative_tolerance
        double absolute_tolerance
        const double *absolute_tolerances
        double step
        double max_step
        cmr_method method

    cmr_status cmr_solver_new(const cmr_model *, const cmr_solver_options *, cmr_solver **)
    void cmr_solver_free(cmr_solver *)
    cmr_instance *cmr_solver_instance(const cmr_solver *)
    const cmr_diagnostic *cmr_solver_last_error(const cmr_solver *)

    enum:
        CMR_RUN_RESUME
        CMR_RUN_EVERY_STEP

    ctypedef struct cmr_run_options:
        size_t size
        uint64_t flags
        double start
        double end
        double interval
        const double *times
        size_t time_count
        const size_t *columns
        size_t column_count
        const double *state
        void *context
        int (*on_point)(void *, double, const double *, size_t) noexcept nogil
        int (*on_progress)(void *, double) noexcept nogil

    ctypedef struct cmr_result:
        size_t column_count
        size_t row_count
        const double *times
        const double *values
        size_t change_count
        const cmr_change *const *changes
        double time
        const double *state

    cmr_status cmr_solver_run(cmr_solver *, const cmr_run_options *, const cmr_result **)
