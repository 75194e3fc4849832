/* SPDX-License-Identifier: BSD-3-Clause */
/* Private to cellml_reset_cvode.h: the model as CVODE sees it. */
#ifndef CELLML_RESET_CVODE_SYSTEM_H
#define CELLML_RESET_CVODE_SYSTEM_H

#include "sparse.h"
#include "vector.h"

#include <cvode/cvode.h>

/* CVODE's time runs from the latest restart, so that its steps can be far shorter than the
 * spacing of the model's time. */
typedef struct cmr_cvode_system_ {
    cmr_instance *cell;
    double origin; /* the model's time at CVODE's 0 */
    double stop;
    cmr_status trouble; /* why the rates last had no value, since this was cleared */
    bool has_met_edge;  /* they have had none at some point since the latest restart */

    double *jacobian; /* NULL if the model has none */
    size_t jacobian_count;
    cmr_cvode_sparse_ lu;
    double gamma; /* that `lu` was factored for, or 0 */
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

/* An infinite slope, as of a square root at 0, is left out: Newton needs only an estimate. */
static inline void cmr_cvode_renew_jacobian_(cmr_cvode_system_ *system, double local, N_Vector y)
{
    cmr_status status = cmr_jacobian(system->cell, cmr_cvode_model_time_(system, local),
                                     NV_DATA_S(y), CMR_JACOBIAN_SPARSE, system->jacobian);
    for (size_t i = 0; i < system->jacobian_count; i++) {
        if (status != CMR_OK || !isfinite(system->jacobian[i])) {
            system->jacobian[i] = 0;
        }
    }
    system->gamma = 0;
}

/* A CVLsPrecSetupFn: factors I - gamma J. */
static inline int cmr_cvode_set_up_factors_(double local, N_Vector y, N_Vector rates,
                                            sunbooleantype may_reuse, sunbooleantype *is_renewed,
                                            double gamma, void *data)
{
    (void)rates;
    cmr_cvode_system_ *system = (cmr_cvode_system_ *)data;
    *is_renewed = !may_reuse;
    if (!may_reuse) {
        cmr_cvode_renew_jacobian_(system, local, y);
    }
    if (gamma != system->gamma) {
        system->gamma = cmr_cvode_factor_(&system->lu, system->jacobian, gamma) ? gamma : 0;
    }
    return system->gamma == 0;
}

#endif
