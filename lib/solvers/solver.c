/* Makes a solver, and lets a host that keeps its own time advance with it. */
#include "solvers/solver.h"

#include "base/versioned_struct.h"
#include "solvers/time_grid.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double default_relative_tolerance = 1e-6;
static const double default_absolute_tolerance = 1e-8;

/* Stands for none, so that a state at 0 has a weight whose square is still finite. */
static const double no_absolute_tolerance = 1e-100;

cmr_method cmr_default_method(void)
{
#ifdef HAVE_CVODE
    return CMR_METHOD_CVODE;
#else
    return CMR_METHOD_DOPRI5;
#endif
}

static bool is_amount(double value)
{
    return value >= 0 && isfinite(value);
}

static const char *fault_in(const cmr_solver_options *options, size_t state_count)
{
    bool are_usable =
        is_amount(options->relative_tolerance) && is_amount(options->absolute_tolerance);
    for (size_t i = 0; options->absolute_tolerances && i < state_count; i++) {
        are_usable = are_usable && is_amount(options->absolute_tolerances[i]);
    }
    if (!are_usable) {
        return "a tolerance is negative or not finite";
    }
    if (!is_amount(options->step) || !(options->max_step >= 0)) {
        return "a step is negative or not finite";
    }
    if ((unsigned)options->method > CMR_METHOD_EULER) {
        return "this version does not know that method";
    }
    if (options->integrator) {
        return options->method ? "give a method or an integrator, not both" : NULL;
    }
    if (options->method == CMR_METHOD_CVODE && cmr_default_method() != CMR_METHOD_CVODE) {
        return "this library was built without SUNDIALS, and so has no CVODE";
    }
    return options->method == CMR_METHOD_EULER && options->step == 0 ? "Euler needs a step" : NULL;
}

static void take_tolerances(cmr_solver *solver, const cmr_solver_options *options)
{
    double common =
        options->absolute_tolerance > 0 ? options->absolute_tolerance : default_absolute_tolerance;
    for (size_t i = 0; i < solver->state_count; i++) {
        double given = options->absolute_tolerances ? options->absolute_tolerances[i] : common;
        solver->absolute_tolerances[i] = given > DBL_MIN ? given : no_absolute_tolerance;
    }
}

static bool make_stepper(cmr_solver *solver, const cmr_solver_options *options)
{
    cmr_method_setup setup = {.model = solver->model,
                              .instance = solver->instance,
                              .relative_tolerance = options->relative_tolerance > 0
                                                        ? options->relative_tolerance
                                                        : default_relative_tolerance,
                              .absolute_tolerances = solver->absolute_tolerances,
                              .step = options->step};
    switch (options->method ? options->method : cmr_default_method()) {
#ifdef HAVE_CVODE
    case CMR_METHOD_CVODE:
        return cmr_make_cvode(&solver->stepper, &setup);
#endif
    case CMR_METHOD_EULER:
        return cmr_make_euler(&solver->stepper, &setup);
    default:
        return cmr_make_dopri5(&solver->stepper, &setup);
    }
}

static cmr_status refuse(cmr_solver *solver, const char *fault)
{
    return cmr_solver_fail(solver, CMR_ERROR_ARGUMENT, "argument", "cmr_solver_new: %s", fault);
}

static cmr_status set_up(cmr_solver *solver, const cmr_solver_options *given)
{
    cmr_solver_options options;
    cmr_instance_options running;
    if (!cmr_versioned_struct_read(&options, sizeof options, given) ||
        !cmr_versioned_struct_read(&running, sizeof running, options.instance)) {
        return CMR_ERROR_ARGUMENT;
    }
    cmr_watch_instance(solver, &running);
    const char *fault = fault_in(&options, solver->state_count);
    if (fault) {
        return refuse(solver, fault);
    }
    cmr_integrator *own = &solver->stepper.integrator;
    if (options.integrator &&
        (!cmr_versioned_struct_read(own, sizeof *own, options.integrator) || !own->step)) {
        return refuse(solver, "the integrator needs its size and a step callback");
    }
    take_tolerances(solver, &options);
    solver->max_step = options.max_step > 0 ? options.max_step : INFINITY;
    solver->step = options.method == CMR_METHOD_EULER ? options.step : INFINITY;

    cmr_status status = cmr_instance_new(solver->model, &running, &solver->instance);
    if (status == CMR_OK && !options.integrator && !make_stepper(solver, &options)) {
        status = CMR_ERROR_MEMORY;
    }
    cmr_watch_stepper(solver);
    return status;
}

cmr_status cmr_solver_new(const cmr_model *model, const cmr_solver_options *options,
                          cmr_solver **solver)
{
    if (solver) {
        *solver = NULL;
    }
    if (!model || !solver) {
        return CMR_ERROR_ARGUMENT;
    }
    size_t count = cmr_model_describe(model)->state_count;
    cmr_solver *made = calloc(1, sizeof *made + 3 * count * sizeof(double));
    if (!made) {
        return CMR_ERROR_MEMORY;
    }
    made->model = model; /* which the instance keeps alive */
    made->state_count = count;
    made->y = made->absolute_tolerances + count;
    made->rates = made->y + count;
    cmr_status status = set_up(made, options);
    if (status == CMR_OK) {
        *solver = made;
    } else {
        cmr_solver_free(made);
    }
    return status;
}

void cmr_solver_free(cmr_solver *solver)
{
    if (!solver || solver->is_busy) {
        return;
    }
    if (solver->stepper.destroy) {
        solver->stepper.destroy(solver->stepper.integrator.context);
    }
    cmr_instance_free(solver->instance);
    cmr_recording_release(&solver->recording);
    free(solver);
}

cmr_instance *cmr_solver_instance(const cmr_solver *solver)
{
    return solver ? solver->instance : NULL;
}

cmr_status cmr_solver_begin(cmr_solver *solver, double start, double end)
{
    if (fmin(solver->step, solver->max_step) <= cmr_finest_spacing(start, end)) {
        return cmr_solver_fail(solver, CMR_ERROR_ARGUMENT, "argument",
                               "the step is too small to move time on");
    }
    if (!solver->has_begun && solver->stepper.begin) {
        solver->stepper.begin(solver->stepper.integrator.context, start);
    }
    solver->has_begun = true;
    return CMR_OK;
}

cmr_status cmr_solver_advance(cmr_solver *solver, double *time, double *y, double until, double end)
{
    if (!solver || solver->is_busy) {
        return solver ? CMR_ERROR_SEQUENCE : CMR_ERROR_ARGUMENT;
    }
    bool is_span = time && isfinite(*time) && isfinite(until);
    cmr_status status = is_span ? cmr_solver_begin(solver, *time, until) : CMR_OK;
    if (status != CMR_OK) {
        return status;
    }
    solver->is_busy = true;
    status = cmr_advance(solver->instance, &solver->watched, time, y, until, end);
    solver->is_busy = false;
    return status < CMR_OK ? cmr_solver_pass_on_failure(solver, status, y) : status;
}
