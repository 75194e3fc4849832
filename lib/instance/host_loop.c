/* The calls of a host that runs one point, or keeps its own loop. */
#include "instance/catch_up.h"
#include "instance/resume.h"
#include "instance/step/follow.h"

static cmr_status initialize(cmr_instance *instance, const char *function, double t, double *y)
{
    cmr_status status = cmr_admit(instance, function, CMR_ACCESS_ALL, t, y);
    if (status != CMR_OK) {
        return status;
    }
    uint32_t label = cmr_take_initial_values(instance, t);
    instance->state.run = (cmr_run_state){.time = t};
    instance->step = (cmr_step){0};
    cmr_jump_in_time(instance, t, true);
    cmr_copy_vector(y, instance->state.point, instance->state_count);
    if (label == CMR_SOLVED) {
        label = cmr_update_guesses(instance);
    }
    return label == CMR_SOLVED ? CMR_OK : cmr_fail_to_solve(instance, label, t);
}

cmr_status cmr_initialize(cmr_instance *instance, double t, double *y)
{
    return initialize(instance, __func__, t, y);
}

cmr_status cmr_start(cmr_instance *instance, double t, double *y)
{
    cmr_status status = initialize(instance, __func__, t, y);
    if (status == CMR_OK) {
        status = cmr_catch_up(instance, t, y);
    }
    return status == CMR_RESTART ? CMR_OK : status;
}

cmr_status cmr_resolve(cmr_instance *instance, double t, double *y, const int *located)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, &t, y);
    if (status != CMR_OK ||
        (!located && instance->state.run.asked_at == t && cmr_is_untouched(instance, t, y))) {
        return status;
    }
    return cmr_catch_up_and_ask(instance, t, y, located);
}

cmr_status cmr_next_stop(cmr_instance *instance, double t, double *y, double end, double *stop)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, &t, y);
    if (status != CMR_OK) {
        return status;
    }
    if (!stop) {
        return cmr_fail_argument(instance, __func__, "there is nowhere to put the stop");
    }
    *stop = t;
    if (!(isfinite(end) && end >= t)) {
        return cmr_fail_argument(instance, __func__,
                                 "the end must be finite, and not before the time");
    }
    cmr_step *step = &instance->step;
    status = cmr_catch_up(instance, t, y);
    if (status < CMR_OK || status == CMR_STOPPED) {
        return status;
    }
    if (step->integrator.step) {
        step->integrator = (cmr_integrator){0};
        cmr_step_drop(instance);
    }
    *stop = cmr_step_open(instance, end);
    status = step->needs_restart ? CMR_RESTART : CMR_OK;
    step->needs_restart = false;
    return status;
}

/* For a host that has stepped without asking for a stop. What it has set counts as set before it.
 */
static cmr_status open_late(cmr_instance *instance)
{
    if (instance->step.has_rest) {
        cmr_step_drop(instance);
    }
    double *start = instance->interpolant.y0;
    cmr_copy_vector(start, instance->state.point, instance->state_count);
    size_t cycles = instance->state.run.cycle_time == instance->state.run.time
                        ? instance->state.run.cycle_count
                        : 0;
    cmr_status status = cmr_catch_up(instance, instance->state.run.time, start);
    bool has_changed = instance->state.run.cycle_time == instance->state.run.time &&
                       instance->state.run.cycle_count > cycles;
    if (status < CMR_OK || status == CMR_STOPPED || (status == CMR_RESTART && has_changed)) {
        return status;
    }
    /* With no stop, no branch was locked. */
    instance->interpolant.t0 = instance->state.run.time;
    cmr_copy_vector(start, instance->state.point, instance->interpolant.length);
    instance->step.end = INFINITY;
    instance->step.needs_restart = false;
    return CMR_OK;
}

cmr_status cmr_step_done(cmr_instance *instance, double *t, double *y,
                         cmr_interpolate_fn interpolate, void *context)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, t, y);
    if (status != CMR_OK) {
        return status;
    }
    if (*t < instance->state.run.time) {
        return cmr_fail_argument(instance, __func__, "time has gone backwards");
    }
    if (*t == instance->state.run.time) {
        return cmr_catch_up(instance, *t, y);
    }
    if (!instance->step.is_open || instance->state.run.has_edits) {
        status = open_late(instance);
    }
    if (status == CMR_OK) {
        cmr_copy_vector(instance->interpolant.y1, y, instance->state_count);
        instance->step.latest = instance->step.is_open ? cmr_max(*t, instance->step.stop) : *t;
        instance->access = CMR_ACCESS_VALUES;
        status = cmr_step_take(instance, *t,
                               &(cmr_integrator){.interpolate = interpolate, .context = context});
        status = status == CMR_OK ? cmr_step_follow(instance, *t) : status;
        instance->access = CMR_ACCESS_ALL;
    }
    if (status != CMR_OK) {
        *t = instance->state.run.time;
        cmr_copy_vector(y, instance->state.point, instance->state_count);
    }
    return status;
}
