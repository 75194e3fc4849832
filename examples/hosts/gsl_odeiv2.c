/* GSL's odeiv2, which has no dense output. The library takes each step as a cubic through its two
 * ends, so a step of a high-order method should not be so long that a cubic is a poor fit. */
#include "host.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

static int rates(double t, const double *y, double *dydt, void *cell)
{
    return cmr_rates(cell, t, y, dydt) < 0 ? GSL_FAILURE : GSL_SUCCESS;
}

cmr_status simulate(cmr_instance *cell, const cmr_model_info *info, double *y, double end)
{
    double t = 0, h = 1e-6 * end, stop;
    gsl_odeiv2_system system = {rates, NULL, info->state_count, cell};
    gsl_odeiv2_driver *gsl =
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rkf45, h, 1e-12, 1e-11);
    if (!gsl) {
        return CMR_ERROR_MEMORY;
    }

    cmr_status status = cmr_start(cell, t, y);
    while (status >= 0 && t < end && (status = cmr_next_stop(cell, t, y, end, &stop)) >= 0) {
        if (status == CMR_RESTART) {
            gsl_odeiv2_driver_reset(gsl); /* or it would reuse the rates from before the jump */
        }
        if (gsl_odeiv2_evolve_apply(gsl->e, gsl->c, gsl->s, &system, &t, stop, &h, y) != 0) {
            status = CMR_ERROR_CALLBACK;
        } else {
            status = cmr_step_done(cell, &t, y, NULL, NULL);
        }
    }
    gsl_odeiv2_driver_free(gsl);
    return status;
}
