/* Takes in what the host has done since the last call: a new time, state or value. */
#ifndef CMR_INSTANCE_CATCH_UP_H
#define CMR_INSTANCE_CATCH_UP_H

#include "instance/instance.h"

/* CMR_OK if a call that moves the run on can take the point (`t`, `y`). */
cmr_status cmr_admit_to_run(cmr_instance *instance, const char *function, const double *t,
                            const double *y);

/* Whether the host has done nothing. */
bool cmr_is_untouched(const cmr_instance *instance, double t, const double *y);

/* The rules that this makes hold are applied to `y`. CMR_RESTART if the state or the rates jumped.
 */
cmr_status cmr_catch_up(cmr_instance *instance, double t, double *y);

/* The same with every rule tested, and those in `located` taken as holding. CMR_RESTART if any
 * value changed. */
cmr_status cmr_catch_up_and_ask(cmr_instance *instance, double t, double *y, const int *located);

#endif
