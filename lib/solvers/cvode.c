/* SUNDIALS' BDF method, through the adapter that any host can use. */
#include "solvers/method.h"

#include <cellml_reset_cvode.h>

static void begin(void *context, double start)
{
    (void)start;
    cmr_cvode *cvode = context;
    cvode->blocked = 0;
}

static cmr_status failure(const void *context, const char **reason)
{
    return cmr_cvode_failure(context, reason);
}

static void destroy(void *context)
{
    cmr_cvode_free(context);
}

bool cmr_make_cvode(cmr_stepper *made, const cmr_method_setup *setup)
{
    cmr_cvode *cvode = NULL;
    if (cmr_cvode_new(setup->model, setup->instance, setup->relative_tolerance, 0, &cvode) < 0) {
        return false;
    }
    if (cvode->memory) {
        cmr_cvode_copy_(cvode, NV_DATA_S(cvode->atol), setup->absolute_tolerances);
    }
    *made = (cmr_stepper){*cmr_cvode_integrator(cvode), begin, failure, destroy};
    return true;
}
