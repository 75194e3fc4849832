/* One step of the host's integrator: opened, taken, and then followed from instant to instant. */
#ifndef CMR_INSTANCE_STEP_H
#define CMR_INSTANCE_STEP_H

#include "events/handle_event.h"

/* Those that return a status leave the instance at its last good point. CMR_RESTART and
 * CMR_STOPPED mean that the rest of the step is dropped. */

/* Opens a step from the instance's point, and returns its stop. */
double cmr_step_open(cmr_instance *instance, double end);

/* Takes the step that ended at `t1`, with the states that are in the path's `y1`. */
cmr_status cmr_step_take(cmr_instance *instance, double t1, const cmr_integrator *integrator);

/* Carries out the instants up to `until`, and moves the instance's point there. */
cmr_status cmr_step_follow(cmr_instance *instance, double until);

/* Gives up what is left of the step, so that the integrator restarts at the instance's point. */
void cmr_step_drop(cmr_instance *instance);

/* Runs an instant at the instance's point, and turns its outcome into a status. */
cmr_status cmr_stop_here(cmr_instance *instance, const cmr_occasion *occasion,
                         cmr_outcome *outcome);

/* For the two ways to follow a step. */

/* Fills a point from the path. */
cmr_status cmr_step_point(cmr_instance *instance, double t, double *point);

/* Moves the instance's point along the path, and does nothing else. */
cmr_status cmr_step_move_to(cmr_instance *instance, double t);

/* Has the integrator start again from a time in the step, with an extra stop at `cap`. */
cmr_status cmr_step_retake(cmr_instance *instance, double from, double cap);

/* Moves a tracker on to its next finding, if there is one by `until`, and gives its time; or else
 * infinity. One within `window` of `until` counts as there. */
cmr_status cmr_step_find_next(cmr_instance *instance, cmr_tracker *tracker, double until,
                              double window, double *time);

/* rebound.c: has the step taken again if, by `t`, it contradicts the model about a bounce. */
cmr_status cmr_check_rebounds(cmr_instance *instance, double t);

/* lazy.c: carries out all of the step's instants at its end. */
cmr_status cmr_step_follow_lazily(cmr_instance *instance);

/* host.c: takes in what the host has done since the last call: a new time, state or value. */
cmr_status cmr_catch_up(cmr_instance *instance, double t, double *y, const cmr_occasion *wish);

/* CMR_OK if a call that moves the run on can take the point (`t`, `y`). */
cmr_status cmr_admit_to_run(cmr_instance *instance, const char *function, const double *t,
                            const double *y);

#endif
