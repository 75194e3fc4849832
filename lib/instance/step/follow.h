/* Taking a step from the host, and following it from instant to instant. Each file calls only those
 * listed before it. */
#ifndef CMR_INSTANCE_STEP_FOLLOW_H
#define CMR_INSTANCE_STEP_FOLLOW_H

#include "instance/step/step.h"

/* rejection.c: each has the step taken again if it cannot be trusted. The first holds the roots up
 * to `t` against the model, and may drop some instead. The second comes just after a bend. */
cmr_status cmr_check_roots(cmr_instance *instance, double t, bool *is_dropped);
cmr_status cmr_check_next_bend(cmr_instance *instance);

/* release.c: lowers `*time` to when a constraint lets go, if one does by then and by `until`. */
cmr_status cmr_find_release(cmr_instance *instance, double until, double *time);

/* runaway.c: takes a state that moves faster than time can resolve to its next event, but not past
 * `latest`. If the integrator has given up, `last_step` is the length of its last; otherwise 0.
 * True if it has moved the instance's point, and set the roots there. */
bool cmr_follow_runaway(cmr_instance *instance, double latest, double last_step);

/* sleep.c: switches that are left to the integrator. The first is a phase of an instant between
 * steps, and the second comes before a step is followed. */
void cmr_review_switches(cmr_instance *instance, cmr_instant *instant);
cmr_status cmr_lock_converged(cmr_instance *instance);

/* exact.c: steps that stop at each instant. */
void cmr_step_exactly(cmr_instance *instance, cmr_block_layout *layout);
/* Follows a runaway and carries out its events. CMR_OK if there is none. */
cmr_status cmr_catch_runaway(cmr_instance *instance, double latest, double last_step);

/* lazy.c: steps whose instants are all carried out at their ends. */
void cmr_step_lazily(cmr_instance *instance, cmr_block_layout *layout);

/* stall.c: judges the latest CMR_STALL_STEPS steps, of which the last ends at `t1`. */
cmr_status cmr_check_progress(cmr_instance *instance, double t1);

/* quiet.c: has the integrator step on from `*t`, and passes its steps for as long as they need no
 * following. The first that does is left for cmr_step_take. False if the integrator fails. */
bool cmr_step_while_quiet(cmr_instance *instance, double *t, double stop);

/* follow.c: takes the step that ended at `t1`, with the states in the interpolant's `y1`. */
cmr_status cmr_step_take(cmr_instance *instance, double t1, const cmr_integrator *integrator);
/* Carries out the instants up to `until`, and moves the instance's point there. */
cmr_status cmr_step_follow(cmr_instance *instance, double until);

#endif
