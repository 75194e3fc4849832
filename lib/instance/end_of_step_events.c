/* For hosts that cannot go back. A scout walks the step with every value as it was at the start,
 * and each time rules come to hold, the run has a cascade for them at the step's end. */
#include "instance/step.h"

typedef struct lazy_step {
    cmr_instance *instance;
    bool has_begun; /* the run has moved to the step's end */
    cmr_outcome outcome;
} lazy_step;

static cmr_status cascade_at_end(lazy_step *step, const cmr_roll *arrivals, bool is_last)
{
    cmr_instance *instance = step->instance;
    cmr_occasion occasion = {.is_asked = is_last || !step->has_begun,
                             .is_afresh = !step->has_begun,
                             .arrivals = arrivals,
                             .stays_on_boundary = !is_last};
    if (!step->has_begun) {
        instance->t = instance->path.t1;
        cmr_copy_vector(instance->point, instance->path.y1, instance->path.length);
        step->has_begun = true;
    }
    cmr_outcome outcome;
    cmr_status status = cmr_run_instant(instance, instance->t, &occasion, &outcome);
    step->outcome.has_jumped = step->outcome.has_jumped || outcome.has_jumped;
    step->outcome.must_stop = step->outcome.must_stop || outcome.must_stop;
    return status;
}

static cmr_status scout_instant(cmr_instance *instance, double t)
{
    cmr_occasion occasion = {
        .takes_findings = true, .window = cmr_resolution(t), .is_dry = true, .is_scouting = true};
    cmr_outcome outcome;
    cmr_status status = cmr_step_point(instance, t, instance->scout_point);
    if (status == CMR_OK) {
        status = cmr_run_instant(instance, t, &occasion, &outcome);
    }
    instance->step.is_surveyed = instance->step.is_surveyed && instance->path.is_fitted;
    return status;
}

/* `t` is the time of the scout's first finding. */
static cmr_status follow_scout(lazy_step *step, double t)
{
    cmr_instance *instance = step->instance;
    cmr_roll *arrivals = instance->arrivals;
    double t1 = instance->path.t1;
    cmr_status status = CMR_OK;
    while (status == CMR_OK && t < t1) {
        status = scout_instant(instance, t);
        for (unsigned pass = 0; status == CMR_OK && pass < 2; pass++) {
            if (arrivals[pass].count > 0) {
                status = cascade_at_end(step, &arrivals[pass], false);
            }
        }
        if (status == CMR_OK) {
            status = cmr_step_find_next(instance, &instance->scout, t1, cmr_resolution(t1), &t);
        }
    }
    /* At the step's very end, the run itself moves the switches on. */
    arrivals[0].count = 0;
    if (status == CMR_OK && t == t1) {
        status = scout_instant(instance, t1);
    }
    return status == CMR_OK ? cascade_at_end(step, &arrivals[0], true) : status;
}

cmr_status cmr_step_follow_lazily(cmr_instance *instance)
{
    double t1 = instance->path.t1;
    double t = INFINITY;
    cmr_status status =
        cmr_step_find_next(instance, &instance->tracker, t1, cmr_resolution(t1), &t);
    if (status != CMR_OK || t == INFINITY) {
        return status;
    }
    cmr_tracker_copy(&instance->scout, &instance->tracker);
    lazy_step step = {.instance = instance};
    status = follow_scout(&step, t);
    if (status == CMR_OK) {
        instance->asked_at = t1;
        if (!step.outcome.must_stop && !step.outcome.has_jumped) {
            return CMR_OK;
        }
        status = step.outcome.must_stop ? CMR_STOPPED : CMR_RESTART;
    } else {
        instance->phase = CMR_PLACED;
    }
    cmr_step_drop(instance);
    return status;
}
