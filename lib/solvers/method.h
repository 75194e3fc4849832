/* The integrators, each a set of callbacks for cmr_advance(). One that cannot go on fails its step
 * and leaves the time and the state alone; what that means is for the core to decide. */
#ifndef CMR_SOLVERS_METHOD_H
#define CMR_SOLVERS_METHOD_H

#include <cellml_reset_solvers.h>

#include <stdbool.h>

typedef struct cmr_method_setup {
    const cmr_model *model;
    cmr_instance *instance;
    double relative_tolerance;
    const double *absolute_tolerances; /* for each state; they outlive the method */
    double step;
} cmr_method_setup;

/* Each function takes the integrator's context. All three are NULL for a host's own integrator. */
typedef struct cmr_stepper {
    cmr_integrator integrator;
    /* Forgets earlier runs. The next begins at `start`. */
    void (*begin)(void *context, double start);
    /* Says why a callback has failed. */
    cmr_status (*failure)(const void *context, const char **reason);
    void (*destroy)(void *context);
} cmr_stepper;

/* Each returns false if it is out of memory. */
bool cmr_make_cvode(cmr_stepper *made, const cmr_method_setup *setup);
bool cmr_make_dopri5(cmr_stepper *made, const cmr_method_setup *setup);
bool cmr_make_euler(cmr_stepper *made, const cmr_method_setup *setup);

#endif
