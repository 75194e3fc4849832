/* SPDX-License-Identifier: BSD-3-Clause */
/* Private to cellml_reset_cvode.h: chooses how the linear systems of Newton's method are solved.
 *
 *   the whole Jacobian, with cheap factors   those factors
 *   part of it, or factors that are dear     GMRES on differences of the rates, preconditioned by
 *                                            the factors of what is cheap
 *   no Jacobian, and few states              dense differences
 *   no Jacobian, and many states             GMRES alone */
#ifndef CELLML_RESET_CVODE_LINEAR_H
#define CELLML_RESET_CVODE_LINEAR_H

#include "system.h"

#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>

enum {
    CMR_CVODE_MOST_DENSE_STATES_ = 500,
    CMR_CVODE_KRYLOV_VECTORS_ = 20,
    CMR_CVODE_STEPS_PER_JACOBIAN_ = 20
};

typedef struct cmr_cvode_linear_ {
    SUNLinearSolver solver;
    SUNMatrix matrix;
    bool is_by_factors; /* the first row of the table; `solver` and `matrix` are then shells */
} cmr_cvode_linear_;

/* A CVLsLinSysFn. */
static inline int cmr_cvode_set_up_matrix_(double local, N_Vector y, N_Vector rates,
                                           SUNMatrix matrix, sunbooleantype may_reuse,
                                           sunbooleantype *is_renewed, double gamma, void *data,
                                           N_Vector work1, N_Vector work2, N_Vector work3)
{
    (void)matrix;
    (void)work1;
    (void)work2;
    (void)work3;
    return cmr_cvode_set_up_factors_(local, y, rates, may_reuse, is_renewed, gamma, data);
}

static inline SUNLinearSolver_Type cmr_cvode_linear_type_(SUNLinearSolver solver)
{
    (void)solver;
    return SUNLINEARSOLVER_DIRECT;
}

static inline int cmr_cvode_solve_by_factors_(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x,
                                              N_Vector b, double tolerance)
{
    (void)matrix;
    (void)tolerance;
    cmr_cvode_scale_(1, b, x);
    cmr_cvode_substitute_(&((const cmr_cvode_system_ *)solver->content)->lu, NV_DATA_S(x));
    return 0;
}

/* A CVLsPrecSolveFn. */
static inline int cmr_cvode_precondition_(double local, N_Vector y, N_Vector rates, N_Vector b,
                                          N_Vector x, double gamma, double tolerance, int side,
                                          void *data)
{
    (void)local;
    (void)y;
    (void)rates;
    (void)gamma;
    (void)tolerance;
    (void)side;
    cmr_cvode_scale_(1, b, x);
    cmr_cvode_substitute_(&((const cmr_cvode_system_ *)data)->lu, NV_DATA_S(x));
    return 0;
}

static inline bool cmr_cvode_attach_factors_(cmr_cvode_linear_ *linear, cmr_cvode_system_ *system,
                                             void *memory, SUNContext context)
{
    linear->is_by_factors = true;
    linear->solver = SUNLinSolNewEmpty(context);
    linear->matrix = SUNMatNewEmpty(context);
    if (!linear->solver || !linear->matrix) {
        return false;
    }
    linear->solver->content = system;
    linear->solver->ops->gettype = cmr_cvode_linear_type_;
    linear->solver->ops->solve = cmr_cvode_solve_by_factors_;
    return CVodeSetLinearSolver(memory, linear->solver, linear->matrix) == 0 &&
           CVodeSetLinSysFn(memory, cmr_cvode_set_up_matrix_) == 0 &&
           CVodeSetJacEvalFrequency(memory, CMR_CVODE_STEPS_PER_JACOBIAN_) == 0;
}

/* Preconditioning from the right leaves GMRES testing the true residual. From the left, factors
 * that lack a stiff coupling would hide the error of the slow motion that it allows. */
static inline bool cmr_cvode_attach_gmres_(cmr_cvode_linear_ *linear, bool has_factors,
                                           void *memory, N_Vector y)
{
    linear->solver = SUNLinSol_SPGMR(y, has_factors ? SUN_PREC_RIGHT : SUN_PREC_NONE,
                                     CMR_CVODE_KRYLOV_VECTORS_, y->sunctx);
    return linear->solver && CVodeSetLinearSolver(memory, linear->solver, NULL) == 0 &&
           (!has_factors || CVodeSetPreconditioner(memory, cmr_cvode_set_up_factors_,
                                                   cmr_cvode_precondition_) == 0);
}

static inline bool cmr_cvode_attach_dense_(cmr_cvode_linear_ *linear, void *memory, N_Vector y)
{
    linear->matrix = SUNDenseMatrix(NV_LENGTH_S(y), NV_LENGTH_S(y), y->sunctx);
    linear->solver = linear->matrix ? SUNLinSol_Dense(y, linear->matrix, y->sunctx) : NULL;
    return linear->solver && CVodeSetLinearSolver(memory, linear->solver, linear->matrix) == 0;
}

/* `linear` starts zeroed, and must be released whether this succeeds or runs out of memory. */
static inline bool cmr_cvode_attach_linear_(cmr_cvode_linear_ *linear, cmr_cvode_system_ *system,
                                            const cmr_model_info *info, void *memory, N_Vector y)
{
    bool is_whole = (info->flags & CMR_LOAD_JACOBIAN) != 0;
    if (!is_whole && info->jacobian_count == 0) {
        return info->state_count <= CMR_CVODE_MOST_DENSE_STATES_
                   ? cmr_cvode_attach_dense_(linear, memory, y)
                   : cmr_cvode_attach_gmres_(linear, false, memory, y);
    }
    system->jacobian_count = info->jacobian_count / (1 + cmr_cvode_parameter_count_(info));
    system->jacobian = (double *)calloc(info->jacobian_count + 1, sizeof(double));
    if (!system->jacobian || !cmr_cvode_analyse_(&system->lu, info)) {
        return false;
    }
    return is_whole && system->lu.extent == CMR_CVODE_WITH_FILL_
               ? cmr_cvode_attach_factors_(linear, system, memory, y->sunctx)
               : cmr_cvode_attach_gmres_(linear, true, memory, y);
}

static inline void cmr_cvode_release_linear_(cmr_cvode_linear_ *linear, cmr_cvode_system_ *system)
{
    if (linear->is_by_factors) {
        SUNLinSolFreeEmpty(linear->solver);
        SUNMatFreeEmpty(linear->matrix);
    } else {
        SUNLinSolFree(linear->solver);
        SUNMatDestroy(linear->matrix);
    }
    cmr_cvode_release_sparse_(&system->lu);
    free(system->jacobian);
}

#endif
