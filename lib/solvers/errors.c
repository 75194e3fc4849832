/* How a solver reports. */
#include "solvers/solver.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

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
static void report_own(cmr_solver *solver, const char *code, double time)
{
    cmr_solver_error *error = &solver->own_error;
    snprintf(error->text, sizeof error->text, "error: %s [%s]", error->message, code);
    error->diagnostic = (cmr_diagnostic){.size = sizeof error->diagnostic,
                                         .severity = CMR_SEVERITY_ERROR,
                                         .file = "",
                                         .code = code,
                                         .message = error->message,
                                         .text = error->text,
                                         .time = time,
                                         .variable = CMR_NONE,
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
    report_own(solver, code, NAN);
    return status;
}

cmr_status cmr_solver_pass_on_failure(cmr_solver *solver, cmr_status status)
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
    report_own(solver, is_lost ? "not-finite" : "solver", error->time);
    return is_lost ? cause : status;
}

const cmr_diagnostic *cmr_solver_last_error(const cmr_solver *solver)
{
    return solver ? solver->error : NULL;
}
