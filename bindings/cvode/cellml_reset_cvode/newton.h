/* SPDX-License-Identifier: BSD-3-Clause */
/* Private to cellml_reset_cvode.h: the model as CVODE sees it, and Newton's method for its steps.
 *
 * CVODE's own Newton assumes that a Jacobian and its factors are dear, and iterates with stale
 * ones. Here both cost about as much as a few calls of the rates, so it pays to keep them fresh. */
#ifndef CELLML_RESET_CVODE_NEWTON_H
#define CELLML_RESET_CVODE_NEWTON_H

#include "sparse.h"
#include "vector.h"

#include <cvode/cvode.h>
#include <sundials/sundials_nonlinearsolver.h>

/* CVODE's time runs from the latest restart, so that its steps can be far shorter than the
 * spacing of the model's time. */
typedef struct cmr_cvode_system_ {
    cmr_instance *cell;
    double origin; /* the model's time at CVODE's 0 */
    double stop;
    cmr_status trouble; /* why the rates last had no value, since this was cleared */
    bool has_met_edge;  /* they have had none at some point since the latest restart */
} cmr_cvode_system_;

static inline double cmr_cvode_model_time_(const cmr_cvode_system_ *system, double local)
{
    double time = system->origin + local;
    return time < system->stop ? time : system->stop;
}

/* A CVRhsFn. A positive result makes CVODE try a shorter step. */
static inline int cmr_cvode_rates_(double local, N_Vector y, N_Vector rates, void *data)
{
    cmr_cvode_system_ *system = (cmr_cvode_system_ *)data;
    double *values = NV_DATA_S(rates);
    cmr_status status =
        cmr_rates(system->cell, cmr_cvode_model_time_(system, local), NV_DATA_S(y), values);
    bool finite = true;
    for (sunindextype i = 0, n = NV_LENGTH_S(rates); i < n; i++) {
        finite &= isfinite(values[i]) != 0;
    }
    if (status == CMR_OK && finite) {
        return 0;
    }
    system->has_met_edge = true;
    system->trouble = status == CMR_OK ? CMR_ERROR_NOT_FINITE : status;
    return status == CMR_OK || status == CMR_ERROR_CONVERGENCE ? 1 : -1;
}

typedef struct cmr_cvode_newton_ {
    cmr_cvode_system_ *system;
    cmr_cvode_sparse_ lu;
    double *jacobian;
    size_t jacobian_count;
    int steps_left;     /* until the Jacobian is due again */
    double gamma;       /* that `lu` was factored for, or 0 */
    double contraction; /* by how much an iteration shrinks the error, at a cautious guess */
    N_Vector update;
    long iterations;
} cmr_cvode_newton_;

/* One step's equation: correction = gamma rates(predicted + correction) - scale history. */
typedef struct cmr_cvode_equation_ {
    double local, gamma, scale;
    N_Vector predicted, y, rates, history;
    N_Vector correction, weights;
    double tolerance;
} cmr_cvode_equation_;

enum { CMR_CVODE_STEPS_PER_JACOBIAN_ = 20, CMR_CVODE_ITERATIONS_ = 3 };

/* An infinite slope, as of a square root at 0, is left out: Newton needs only an estimate. */
static inline void cmr_cvode_renew_jacobian_(cmr_cvode_newton_ *newton,
                                             const cmr_cvode_equation_ *equation)
{
    cmr_status status =
        cmr_jacobian(newton->system->cell, cmr_cvode_model_time_(newton->system, equation->local),
                     NV_DATA_S(equation->predicted), CMR_JACOBIAN_SPARSE, newton->jacobian);
    for (size_t i = 0; i < newton->jacobian_count; i++) {
        if (status != CMR_OK || !isfinite(newton->jacobian[i])) {
            newton->jacobian[i] = 0;
        }
    }
    newton->steps_left = CMR_CVODE_STEPS_PER_JACOBIAN_;
    newton->gamma = 0;
    newton->contraction = 1;
}

static inline double cmr_cvode_correct_(cmr_cvode_newton_ *newton, const cmr_cvode_equation_ *e)
{
    cmr_cvode_linear_sum_(e->gamma, e->rates, -e->scale, e->history, newton->update);
    cmr_cvode_linear_sum_(1, newton->update, -1, e->correction, newton->update);
    cmr_cvode_substitute_(&newton->lu, NV_DATA_S(newton->update));
    cmr_cvode_linear_sum_(1, e->correction, 1, newton->update, e->correction);
    newton->iterations++;
    return cmr_cvode_norm_(newton->update, e->weights);
}

/* CVODE accepts a solution without computing its rates, and is stuck if they have no value. That
 * is worth a call only where it is likely: a state may have changed sign, or the edge of the rates'
 * domain has been met before. */
static inline bool cmr_cvode_may_accept_(cmr_cvode_newton_ *newton, const cmr_cvode_equation_ *e)
{
    const double *y = NV_DATA_S(e->y);
    const double *update = NV_DATA_S(newton->update);
    bool is_doubtful = newton->system->has_met_edge;
    for (sunindextype i = 0, n = NV_LENGTH_S(e->y); i < n; i++) {
        is_doubtful |= fabs(update[i]) > fabs(y[i]);
    }
    if (!is_doubtful) {
        return true;
    }
    cmr_cvode_linear_sum_(1, e->predicted, 1, e->correction, e->y);
    return cmr_cvode_rates_(e->local, e->y, e->rates, newton->system) == 0;
}

/* The tests for convergence and divergence are those that CVODE documents. */
static inline int cmr_cvode_iterate_(cmr_cvode_newton_ *newton, const cmr_cvode_equation_ *e)
{
    if (e->gamma != newton->gamma) {
        newton->gamma = cmr_cvode_factor_(&newton->lu, newton->jacobian, e->gamma) ? e->gamma : 0;
    }
    double previous = 0;
    for (int i = 0; i < CMR_CVODE_ITERATIONS_ && newton->gamma != 0; i++) {
        cmr_cvode_linear_sum_(1, e->predicted, 1, e->correction, e->y);
        int result = cmr_cvode_rates_(e->local, e->y, e->rates, newton->system);
        if (result != 0) {
            return result > 0 ? SUN_NLS_CONV_RECVR : CV_RHSFUNC_FAIL;
        }
        double size = cmr_cvode_correct_(newton, e);
        if (i > 0) {
            newton->contraction = fmin(1, fmax(0.3 * newton->contraction, size / previous));
        }
        if (size * newton->contraction <= e->tolerance) {
            return cmr_cvode_may_accept_(newton, e) ? 0 : SUN_NLS_CONV_RECVR;
        }
        if (!isfinite(size) || (i > 0 && size > 2 * previous)) {
            break;
        }
        previous = size;
    }
    return SUN_NLS_CONV_RECVR;
}

static inline int cmr_cvode_solve_(SUNNonlinearSolver solver, N_Vector predicted,
                                   N_Vector correction, N_Vector weights, double tolerance,
                                   sunbooleantype wants_setup, void *memory)
{
    (void)wants_setup;
    cmr_cvode_newton_ *newton = (cmr_cvode_newton_ *)solver->content;
    cmr_cvode_equation_ e = {0, 0, 0, predicted, NULL, NULL, NULL, correction, weights, tolerance};
    void *data = NULL;
    CVodeGetNonlinearSystemData(memory, &e.local, &e.predicted, &e.y, &e.rates, &e.gamma, &e.scale,
                                &e.history, &data);
    if (newton->steps_left-- > 0) {
        if (cmr_cvode_iterate_(newton, &e) == 0) {
            return 0;
        }
        cmr_cvode_fill_(0, correction);
    }
    cmr_cvode_renew_jacobian_(newton, &e);
    int result = cmr_cvode_iterate_(newton, &e);
    if (result != 0) {
        newton->steps_left = 0;
    }
    return result;
}

static inline SUNNonlinearSolver_Type cmr_cvode_solver_type_(SUNNonlinearSolver solver)
{
    (void)solver;
    return SUNNONLINEARSOLVER_ROOTFIND;
}

/* CVODE insists on offering its residual function. */
static inline int cmr_cvode_ignore_residual_(SUNNonlinearSolver solver, SUNNonlinSolSysFn residual)
{
    (void)solver;
    (void)residual;
    return 0;
}

/* `newton` starts zeroed, and must be released even if this runs out of memory and gives NULL. */
static inline SUNNonlinearSolver cmr_cvode_new_newton_(cmr_cvode_newton_ *newton,
                                                       cmr_cvode_system_ *system,
                                                       const cmr_model_info *info,
                                                       SUNContext context)
{
    newton->system = system;
    newton->jacobian_count = info->jacobian_count;
    newton->jacobian = (double *)calloc(info->jacobian_count + 1, sizeof(double));
    newton->update = cmr_cvode_new_vector_(info->state_count, context);
    if (!newton->jacobian || !newton->update || !cmr_cvode_analyse_(&newton->lu, info)) {
        return NULL;
    }
    SUNNonlinearSolver solver = SUNNonlinSolNewEmpty(context);
    if (!solver) {
        return NULL;
    }
    solver->content = newton;
    solver->ops->gettype = cmr_cvode_solver_type_;
    solver->ops->solve = cmr_cvode_solve_;
    solver->ops->setsysfn = cmr_cvode_ignore_residual_;
    return solver;
}

static inline void cmr_cvode_release_newton_(cmr_cvode_newton_ *newton)
{
    cmr_cvode_release_sparse_(&newton->lu);
    free(newton->jacobian);
    if (newton->update) {
        N_VDestroy(newton->update);
    }
}

#endif
