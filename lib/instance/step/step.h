/* One step of the host's integrator: opening it, moving along it, and giving up the rest of it.
 *
 * Those that return a status leave the instance at its last good point. CMR_RESTART and CMR_STOPPED
 * mean that the rest of the step is dropped. */
#ifndef CMR_INSTANCE_STEP_STEP_H
#define CMR_INSTANCE_STEP_STEP_H

#include "instance/run_instant.h"

/* Opens a step from the instance's point, and returns its stop. */
double cmr_step_open(cmr_instance *instance, double end);

/* Notes that the integrator has gone from the instance's time to `t1`. */
static inline void cmr_count_step(cmr_instance *instance, double t1)
{
    cmr_progress *progress = &instance->progress;
    progress->runaway_count = 0;
    progress->last_step = t1 - instance->state.run.time;
    if (progress->last_step > progress->longest_step) {
        progress->longest_step = progress->last_step;
    }
    progress->step_count++;
    instance->state.run.step_count++;
}

/* Gives up what is left of the step, so that the integrator restarts at the instance's point. */
void cmr_step_drop(cmr_instance *instance);

/* Fills a point from the interpolant. */
cmr_status cmr_step_point(cmr_instance *instance, double t, double *point);

/* Moves the instance's point along the step, and does nothing else. */
cmr_status cmr_step_move_to(cmr_instance *instance, double t);

/* Has the integrator start again from a time in the step, with an extra stop. */
cmr_status cmr_step_reject(cmr_instance *instance, double from, double extra_stop);

/* Gives the time of the next root of `events`, if there is one by `until`; or else infinity. One
 * within `window` of `until` counts as there. */
cmr_status cmr_step_find_root(cmr_instance *instance, cmr_events *events, double until,
                              double window, double *time);

/* Runs an instant at the instance's point, and turns what came of it into a status. */
cmr_status cmr_stop_here(cmr_instance *instance, cmr_script *script, const void *context,
                         cmr_event *event);

/* Applies the rules on a stretch at the instance's point, or with `asks`, tests every rule. */
cmr_status cmr_test_point(cmr_instance *instance, bool asks);

/* Moves to `t`, and shows that point if it is on a stretch or is the end of the run. At the step's
 * own end, that closes it. */
cmr_status cmr_step_arrive(cmr_instance *instance, double t);

#endif
