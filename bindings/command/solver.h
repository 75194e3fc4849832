/* The command's integrators, each a set of callbacks for cmr_advance(). */
#ifndef SOLVER_H
#define SOLVER_H

#include "options.h"

#include <cellml_reset.h>

typedef struct solver {
    cmr_integrator integrator;
    /* Given the integrator's context. After a callback has failed, `failure` says why. */
    cmr_status (*failure)(const void *context, const char **reason);
    void (*destroy)(void *context);
} solver;

/* Each returns false if it is out of memory. */
bool make_cvode(solver *made, const cmr_model *model, cmr_instance *cell, const options *chosen);
bool make_rk45(solver *made, const cmr_model *model, cmr_instance *cell, const options *chosen);
bool make_euler(solver *made, const cmr_model *model, cmr_instance *cell, const options *chosen);

#endif
