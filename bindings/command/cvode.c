/* SUNDIALS' BDF method, through the adapter that any host can use. */
#include "solver.h"

#include <cellml_reset_cvode.h>

static cmr_status failure(const void *context, const char **reason)
{
    return cmr_cvode_failure(context, reason);
}

static void destroy(void *context)
{
    cmr_cvode_free(context);
}

bool make_cvode(solver *made, const cmr_model *model, cmr_instance *cell, const options *chosen)
{
    cmr_cvode *cvode = NULL;
    if (cmr_cvode_new(model, cell, chosen->rtol, chosen->atol, &cvode) != CMR_OK) {
        return false;
    }
    *made = (solver){*cmr_cvode_integrator(cvode), failure, destroy};
    return true;
}
