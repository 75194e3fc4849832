/* SPDX-License-Identifier: BSD-3-Clause */
/* Private to cellml_reset_cvode.h: Newton's method for CVODE's steps.
 *
 * CVODE's own Newton assumes that a Jacobian and its factors are dear, and iterates with stale
 * ones. Here both cost about as much as a few calls of the rates, so it pays to keep them fresh.
 * Rates, Jacobians and factors are all asked of CVODE, so that its counters and settings hold. */
#ifndef CELLML_RESET_CVODE_NEWTON_H
#define CELLML_RESET_CVODE_NEWTON_H

#include "system.h"

#include <sundials/sundials_nonlinearsolver.h>

typedef struct cmr_cvode_newton_ {
    cmr_cvode_system_ *system;
    bool is_by_factors; /* they solve the linear systems, and do not just precondition them */
    SUNNonlinSolSysFn residual;
    SUNNonlinSolLSetupFn set_up;
    SUNNonlinSolLSolveFn solve;
    int iteration, most_iterations;
    double contraction; /* by how much an iteration shrinks the error, at a cautious guess */
    double unchecked;   /* residual that was damped away since a step last took two iterations */
    N_Vector update;
    long iterations, failures; /* of the latest solve */
} cmr_cvode_newton_;

/* One step's equation, for the correction to CVODE's prediction. */
typedef struct cmr_cvode_equation_ {
    void *memory;
    N_Vector predicted, correction, weights;
    double tolerance;
    sunbooleantype wants_setup, is_jacobian_bad, is_jacobian_fresh;
} cmr_cvode_equation_;

enum { CMR_CVODE_ITERATIONS_ = 3, CMR_CVODE_MOST_UNCHECKED_ = 10 /* tolerances */ };

static inline int cmr_cvode_prepare_(cmr_cvode_newton_ *newton, cmr_cvode_equation_ *e)
{
    double gamma = newton->system->gamma;
    if (newton->is_by_factors) {
        CVodeGetCurrentGamma(e->memory, &gamma);
    }
    bool is_by_differences = !newton->system->jacobian; /* dear, so CVODE says when */
    if (!e->wants_setup && (is_by_differences || (gamma == newton->system->gamma && gamma != 0))) {
        return 0;
    }
    int result = newton->set_up(e->is_jacobian_bad, &e->is_jacobian_fresh, e->memory);
    if (e->is_jacobian_fresh || !newton->is_by_factors) {
        newton->contraction = 1;
    }
    return result;
}

/* Turns the residual in `update` into what is taken off the correction. */
static inline int cmr_cvode_correct_(cmr_cvode_newton_ *newton, const cmr_cvode_equation_ *e)
{
    int result = 0;
    if (newton->is_by_factors) {
        cmr_cvode_substitute_(&newton->system->lu, NV_DATA_S(newton->update));
    } else {
        result = newton->solve(newton->update, e->memory);
    }
    cmr_cvode_linear_sum_(1, e->correction, -1, newton->update, e->correction);
    newton->iterations++;
    return result;
}

/* CVODE accepts a solution without computing its rates, and is stuck if they have no value. That
 * is worth a call only where it is likely: a state may have changed sign, or the edge of the rates'
 * domain has been met before. */
static inline int cmr_cvode_accept_(cmr_cvode_newton_ *newton, const cmr_cvode_equation_ *e)
{
    const double *predicted = NV_DATA_S(e->predicted);
    const double *correction = NV_DATA_S(e->correction);
    const double *update = NV_DATA_S(newton->update);
    bool is_doubtful = newton->system->has_met_edge;
    for (sunindextype i = 0, n = NV_LENGTH_S(e->predicted); i < n; i++) {
        is_doubtful |= fabs(update[i]) > fabs(predicted[i] + correction[i] + update[i]);
    }
    return is_doubtful ? newton->residual(e->correction, newton->update, e->memory) : 0;
}

/* The tests for convergence and divergence are those that CVODE documents, and one more. Those
 * look only at the update, which is the residual damped by the Jacobian. Where the model has ceased
 * to be stiff, as when a diode shuts, an old Jacobian makes any residual look small. So only so
 * much residual is taken on trust, and one that an iteration fails to shrink gets a new Jacobian.
 */
static inline int cmr_cvode_iterate_(cmr_cvode_newton_ *newton, cmr_cvode_equation_ *e)
{
    /* GMRES takes its differences anew at each point. */
    bool is_direct = newton->is_by_factors || !newton->system->jacobian;
    double previous = 0, previous_residual = 0;
    for (int i = 0; i < newton->most_iterations; i++) {
        newton->iteration = i;
        int result = newton->residual(e->correction, newton->update, e->memory);
        if (result != 0) {
            return result;
        }
        double residual = cmr_cvode_norm_(newton->update, e->weights);
        if (i == 0) {
            result = cmr_cvode_prepare_(newton, e);
        } else if (is_direct && (residual > CMR_CVODE_MOST_UNCHECKED_ ||
                                 residual > fmax(previous_residual / 2, e->tolerance))) {
            result = newton->set_up(1, &e->is_jacobian_fresh, e->memory);
        }
        if (result != 0 || (result = cmr_cvode_correct_(newton, e)) != 0) {
            return result;
        }
        double size = cmr_cvode_norm_(newton->update, e->weights);
        if (i > 0) {
            newton->contraction = fmin(1, fmax(0.3 * newton->contraction, size / previous));
        }
        newton->unchecked = i == 0 ? newton->unchecked + fmax(0, residual - size) : 0;
        bool needs_check =
            newton->unchecked > CMR_CVODE_MOST_UNCHECKED_ && i + 1 < newton->most_iterations;
        if (size * newton->contraction <= e->tolerance && !needs_check) {
            return cmr_cvode_accept_(newton, e);
        }
        if (!isfinite(size) || (i > 0 && size > 2 * previous)) {
            break;
        }
        previous = size;
        previous_residual = residual;
    }
    return SUN_NLS_CONV_RECVR;
}

static inline int cmr_cvode_solve_(SUNNonlinearSolver solver, N_Vector predicted,
                                   N_Vector correction, N_Vector weights, double tolerance,
                                   sunbooleantype wants_setup, void *memory)
{
    cmr_cvode_newton_ *newton = (cmr_cvode_newton_ *)solver->content;
    cmr_cvode_equation_ e = {memory, predicted, correction, weights, tolerance, wants_setup, 0, 0};
    newton->iterations = newton->failures = 0;
    int result = cmr_cvode_iterate_(newton, &e);
    if (result > 0 && !e.is_jacobian_fresh && newton->iterations > 0) {
        newton->failures++;
        e.wants_setup = e.is_jacobian_bad = 1;
        cmr_cvode_fill_(0, correction);
        result = cmr_cvode_iterate_(newton, &e);
    }
    newton->failures += result != 0;
    /* CVODE shortens the step for any positive result, and reports this one as the cause. */
    return result > 0 ? SUN_NLS_CONV_RECVR : result;
}

static inline SUNNonlinearSolver_Type cmr_cvode_solver_type_(SUNNonlinearSolver solver)
{
    (void)solver;
    return SUNNONLINEARSOLVER_ROOTFIND;
}

static inline int cmr_cvode_take_residual_(SUNNonlinearSolver solver, SUNNonlinSolSysFn residual)
{
    ((cmr_cvode_newton_ *)solver->content)->residual = residual;
    return 0;
}

static inline int cmr_cvode_take_set_up_(SUNNonlinearSolver solver, SUNNonlinSolLSetupFn set_up)
{
    ((cmr_cvode_newton_ *)solver->content)->set_up = set_up;
    return 0;
}

static inline int cmr_cvode_take_solve_(SUNNonlinearSolver solver, SUNNonlinSolLSolveFn solve)
{
    ((cmr_cvode_newton_ *)solver->content)->solve = solve;
    return 0;
}

static inline int cmr_cvode_take_limit_(SUNNonlinearSolver solver, int most)
{
    ((cmr_cvode_newton_ *)solver->content)->most_iterations =
        most > 0 ? most : (int)CMR_CVODE_ITERATIONS_;
    return 0;
}

static inline int cmr_cvode_tell_iteration_(SUNNonlinearSolver solver, int *iteration)
{
    *iteration = ((const cmr_cvode_newton_ *)solver->content)->iteration;
    return 0;
}

static inline int cmr_cvode_tell_iterations_(SUNNonlinearSolver solver, long *count)
{
    *count = ((const cmr_cvode_newton_ *)solver->content)->iterations;
    return 0;
}

static inline int cmr_cvode_tell_failures_(SUNNonlinearSolver solver, long *count)
{
    *count = ((const cmr_cvode_newton_ *)solver->content)->failures;
    return 0;
}

/* `newton` starts zeroed. Its `update` must be destroyed even if this runs out of memory and gives
 * NULL. */
static inline SUNNonlinearSolver cmr_cvode_new_newton_(cmr_cvode_newton_ *newton,
                                                       cmr_cvode_system_ *system,
                                                       bool is_by_factors, N_Vector y)
{
    newton->system = system;
    newton->is_by_factors = is_by_factors;
    newton->most_iterations = CMR_CVODE_ITERATIONS_;
    newton->update = N_VClone(y);
    SUNNonlinearSolver solver = newton->update ? SUNNonlinSolNewEmpty(y->sunctx) : NULL;
    if (!solver) {
        return NULL;
    }
    solver->content = newton;
    solver->ops->gettype = cmr_cvode_solver_type_;
    solver->ops->solve = cmr_cvode_solve_;
    solver->ops->setsysfn = cmr_cvode_take_residual_;
    solver->ops->setlsetupfn = cmr_cvode_take_set_up_;
    solver->ops->setlsolvefn = cmr_cvode_take_solve_;
    solver->ops->setmaxiters = cmr_cvode_take_limit_;
    solver->ops->getcuriter = cmr_cvode_tell_iteration_;
    solver->ops->getnumiters = cmr_cvode_tell_iterations_;
    solver->ops->getnumconvfails = cmr_cvode_tell_failures_;
    return solver;
}

#endif
