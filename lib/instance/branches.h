/* Keeps each loop on its branch as the instance moves. */
#ifndef CMR_INSTANCE_BRANCHES_H
#define CMR_INSTANCE_BRANCHES_H

#include "instance/instance.h"

/* Gives the states and the supplied variables at a time within the step. */
typedef cmr_status cmr_point_fn(cmr_instance *instance, double t, double *point);

/* Carries the loops' guesses along the step, from the instance's time to `t`. The instance does not
 * move. CMR_ERROR_CONVERGENCE if a branch ends on the way, and the guesses are then as they were.
 */
cmr_status cmr_follow_branches(cmr_instance *instance, double t, cmr_point_fn *point_at);

#endif
