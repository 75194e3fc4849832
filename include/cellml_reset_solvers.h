/* SPDX-License-Identifier: BSD-3-Clause */
/** @file
 * libcellml-reset-solvers: integrators and whole runs, for a host that has none of its own.
 *
 * The conventions of cellml_reset.h hold here too, and so does its promise of a stable ABI. Release
 * 1.0 did not have this library.
 */
#ifndef CELLML_RESET_SOLVERS_H
#define CELLML_RESET_SOLVERS_H

#include "cellml_reset.h"

#ifdef __cplusplus
extern "C" {
#endif

/** @name Solvers */
/** @{ */

/** A way to integrate. Later versions may add others. */
typedef enum cmr_method {
    CMR_METHOD_DEFAULT = 0, /**< What cmr_default_method() gives. */
    /** SUNDIALS' BDF, for stiff models; load them with #CMR_LOAD_CHEAP_JACOBIAN. A library that was
     * built without SUNDIALS refuses it. */
    CMR_METHOD_CVODE = 1,
    CMR_METHOD_DOPRI5 = 2, /**< Dormand and Prince's explicit pair, of orders 5 and 4. */
    CMR_METHOD_EULER = 3   /**< Forward Euler, with fixed steps from the start of the run. */
} cmr_method;

/** #CMR_METHOD_CVODE if the library was built with SUNDIALS, and #CMR_METHOD_DOPRI5 if not. The
 * other methods are always there. Any thread; cannot fail. @since 1.1 */
CMR_API cmr_method cmr_default_method(void);

/** An instance and its integrator, for one thread at a time. It serves any number of runs. Unless a
 * run resumes, its results do not depend on those before it. */
typedef struct cmr_solver cmr_solver;

/** How a solver integrates. */
typedef struct cmr_solver_options {
    size_t size;                          /**< Of this struct. */
    const cmr_instance_options *instance; /**< How its instance runs, or NULL. */
    /** NULL, or the host's own, with `method` left at 0. Its context must outlive the solver. Of
     * the fields below, only `max_step` applies to it. */
    const cmr_integrator *integrator;
    /** Of each step's error; default 1e-6. Since 0 means the default, give DBL_MIN for none. */
    double relative_tolerance;
    double absolute_tolerance; /**< Likewise; default 1e-8. Euler ignores the tolerances. */
    /** NULL, or one for each state, in place of `absolute_tolerance`. Here 0 means none. */
    const double *absolute_tolerances;
    double step;       /**< Euler's step, which it needs. The others ignore it. */
    double max_step;   /**< No step is longer; by default there is no limit. */
    cmr_method method; /**< The integrator. */
} cmr_solver_options;

/** Makes a solver, with a new instance of `model`. `options` may be NULL. Any thread.
 * The caller owns `*solver`, which is NULL on failure. The instance's memory comes from the model's
 * allocator, and the rest from malloc().
 * @return #CMR_OK, #CMR_ERROR_MEMORY, or #CMR_ERROR_ARGUMENT, whose cause the instance's
 * `on_diagnostic` is told. @since 1.1 */
CMR_API cmr_status cmr_solver_new(const cmr_model *model, const cmr_solver_options *options,
                                  cmr_solver **solver);

/** Frees a solver, its instance and its result. NULL is allowed; a call from one of its own
 * callbacks is ignored. @since 1.1 */
CMR_API void cmr_solver_free(cmr_solver *solver);

/** The solver's instance, for cmr_set_initial(), cmr_get() and the rest. The solver owns it. NULL
 * if `solver` is. @since 1.1 */
CMR_API cmr_instance *cmr_solver_instance(const cmr_solver *solver);

/** Like cmr_last_error(), for the calls of this header. An integrator that gives up has the code
 * "solver", or "not-finite" if the rates had no value. NULL if `solver` is. @since 1.1 */
CMR_API const cmr_diagnostic *cmr_solver_last_error(const cmr_solver *solver);

/** cmr_advance() with the solver's instance and integrator, for a host that keeps the time and the
 * state itself. To return early at an event, return non-zero from `on_change`. Euler's steps count
 * from the first time that is given. This allocates nothing.
 * @return As cmr_advance(). If the integrator gives up, #CMR_ERROR_NOT_FINITE where the rates had
 * no value, and otherwise #CMR_ERROR_CALLBACK. @since 1.1 */
CMR_API cmr_status cmr_solver_advance(cmr_solver *solver, double *time, double *y, double until,
                                      double end);

/** @} */
/** @name Whole runs */
/** @{ */

/** Sees the columns at one time. Return non-zero to stop the run. It may not call into the solver
 * or its instance. */
typedef int (*cmr_row_fn)(void *context, double time, const double *values, size_t count);

/** Hears the time reached, every few hundred steps, rows or changes; more often for a large model.
 * Return non-zero to stop the run. It may not call into the solver or its instance. */
typedef int (*cmr_progress_fn)(void *context, double time);

/** Bits of cmr_run_options::flags. They are apart from the other flags, so a mix-up fails. */
typedef enum cmr_run_flag {
    /** Go on with the instance's run from `start` and `state`: after an earlier run,
     * cmr_initialize() or cmr_instance_restore(). An instant that has been carried out there is not
     * carried out again. */
    CMR_RUN_RESUME = 0x1000000,
    /** A row wherever the integrator begins a step, and one at the end. Give no `interval` or
     * `times` with it. */
    CMR_RUN_EVERY_STEP = 0x2000000
} cmr_run_flag;

/** One run. A row at an instant, or up to 1e-9 intervals before one, has the values after it. */
typedef struct cmr_run_options {
    size_t size;    /**< Of this struct. */
    uint64_t flags; /**< Any of #cmr_run_flag. */
    double start;   /**< The time to start at. */
    double end;     /**< The time to end at; an instant there is carried out. */
    /** A row at `start + k * interval`, and one at the end; by default at those two alone. The
     * times are worked out in decimal, so that three times 0.1 is 0.3. */
    double interval;
    const double *times;   /**< Or the rows' times: from `start` to `end`, never decreasing. */
    size_t time_count;     /**< The length of `times`. */
    const size_t *columns; /**< The variables of a row; if NULL, the states, then the discretes. */
    size_t column_count;   /**< The length of `columns`. */
    const double *state;   /**< The state vector at `start` if resuming; otherwise NULL. */
    void *context;         /**< Passed to the three callbacks. */
    /** Gets each row as it comes. The result then keeps no rows and no changes, and the run's
     * memory does not grow. */
    cmr_row_fn on_row;
    /** For plots: gets, in order of time, the start of each step, the point just before each
     * instant that the integrator located, and the last point. It changes none of the steps. */
    cmr_row_fn on_point;
    size_t point_count;          /**< `on_point` also gets this many evenly spaced points. */
    cmr_progress_fn on_progress; /**< For progress bars and interruption. */
} cmr_run_options;

/** What a run gave, as far as it got. The solver owns it, until its next run. */
typedef struct cmr_result {
    size_t size;                      /**< Of this struct. */
    size_t column_count;              /**< The length of a row. */
    const size_t *columns;            /**< Each column's variable. */
    size_t row_count;                 /**< The rows that were kept. */
    const double *times;              /**< Each row's time. */
    const double *values;             /**< Column c of row r is at `r * column_count + c`. */
    size_t change_count;              /**< The length of `changes`. */
    const cmr_change *const *changes; /**< The event log: a pointer to each change, in order. */
    double time;                      /**< Where the run ended, or its last good point. */
    const double *state;              /**< The state vector there. */
    uint64_t step_count;              /**< The integrator's steps. */
} cmr_result;

/** Runs the model from `start` to `end`. Unless it resumes, it starts as cmr_start() does.
 * `result` may be NULL; otherwise `*result` is set whatever the status, and is NULL only if
 * `solver` is, or if the call comes from a callback.
 * @return #CMR_OK; #CMR_STOPPED if a callback asked, with a last row at the instant if that was
 * `on_change`; a failure of cmr_solver_advance(); #CMR_ERROR_SEQUENCE if there is no run to resume;
 * or #CMR_ERROR_MEMORY, which comes before the first step if the rows of `interval` or `times`
 * cannot fit. @since 1.1 */
CMR_API cmr_status cmr_solver_run(cmr_solver *solver, const cmr_run_options *options,
                                  const cmr_result **result);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
