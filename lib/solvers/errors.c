/* How a solver reports. */
#include "solvers/solver.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void cmr_solver_tell_host(cmr_solver *solver, const cmr_diagnostic *diagnostic)
{
    if (solver->host.on_diagnostic) {
        bool was_busy = solver->is_busy;
        solver->is_busy = true;
        solver->host.on_diagnostic(solver->host.context, diagnostic);
        solver->is_busy = was_busy;
    }
}

static void report(cmr_solver *solver, const cmr_diagnostic *error)
{
    solver->error = error;
    cmr_solver_tell_host(solver, error);
}

/* Its message has been written. */
static void report_own(cmr_solver *solver, const char *code, double time, size_t variable)
{
    cmr_solver_error *error = &solver->own_error;
    const cmr_variable_info *info = cmr_model_variable(solver->model, variable);
    if (info) {
        snprintf(error->text, sizeof error->text, "%s:%lu: error: %s [%s]", info->file,
                 (unsigned long)info->line, error->message, code);
    } else {
        snprintf(error->text, sizeof error->text, "error: %s [%s]", error->message, code);
    }
    error->diagnostic = (cmr_diagnostic){.size = sizeof error->diagnostic,
                                         .severity = CMR_SEVERITY_ERROR,
                                         .file = info ? info->file : "",
                                         .line = info ? info->line : 0,
                                         .code = code,
                                         .message = error->message,
                                         .text = error->text,
                                         .time = time,
                                         .variable = variable,
                                         .cell = CMR_NONE};
    report(solver, &error->diagnostic);
}

cmr_status cmr_solver_fail(cmr_solver *solver, cmr_status status, const char *code,
                           const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(solver->own_error.message, sizeof solver->own_error.message, format, arguments);
    va_end(arguments);
    report_own(solver, code, NAN, CMR_NONE);
    return status;
}

/* Adds to the message the state that changes fastest for its size, and returns its variable. */
static size_t name_fastest_state(cmr_solver *solver, double time, const double *y)
{
    size_t fastest = CMR_NONE;
    double most = 0;
    bool has_rates = cmr_rates(solver->instance, time, y, solver->rates) == CMR_OK;
    for (size_t i = 0; has_rates && i < solver->state_count; i++) {
        double speed = fabs(solver->rates[i]) / (fabs(y[i]) + solver->absolute_tolerances[i]);
        if (speed > most) {
            most = speed;
            fastest = i;
        }
    }
    if (fastest == CMR_NONE) {
        return CMR_NONE;
    }
    size_t variable = cmr_model_describe(solver->model)->states[fastest];
    char *message = solver->own_error.message;
    size_t length = strlen(message);
    snprintf(message + length, sizeof solver->own_error.message - length,
             "; %s changes fastest, so look at its equation first",
             cmr_model_variable(solver->model, variable)->name);
    return variable;
}

cmr_status cmr_solver_pass_on_failure(cmr_solver *solver, cmr_status status, const double *y)
{
    const cmr_diagnostic *error = cmr_last_error(solver->instance);
    const cmr_stepper *stepper = &solver->stepper;
    const char *reason = "";
    cmr_status cause = status == CMR_ERROR_CALLBACK && stepper->failure
                           ? stepper->failure(stepper->integrator.context, &reason)
                           : CMR_OK;
    if (cause == CMR_OK) {
        report(solver, error);
        return status;
    }
    bool is_lost = cause == CMR_ERROR_NOT_FINITE;
    snprintf(solver->own_error.message, sizeof solver->own_error.message, "%s: %s", error->message,
             reason);
    double time = error->time;
    report_own(solver, is_lost ? "not-finite" : "solver", time,
               name_fastest_state(solver, time, y));
    return is_lost ? cause : status;
}

const cmr_diagnostic *cmr_solver_last_error(const cmr_solver *solver)
{
    return solver ? solver->error : NULL;
}
