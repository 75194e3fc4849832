/* The library drives the host's integrator. */
#include "base/number.h"
#include "base/versioned_struct.h"
#include "instance/blame.h"
#include "instance/catch_up.h"
#include "instance/doubts.h"
#include "instance/step/follow.h"

/* If the rates where it stands are to blame, that is the more useful thing to say. */
static cmr_status fail_to_integrate(cmr_instance *instance, const char *what)
{
    cmr_status status = cmr_blame_integrator(instance);
    cmr_step_drop(instance);
    if (status != CMR_OK) {
        return status;
    }
    return cmr_fail(instance, CMR_ERROR_CALLBACK, (cmr_place){0}, "at time %s the integrator %s",
                    cmr_number_format(instance->state.run.time).text, what);
}

/* An integrator gives up where a state runs away, or as near to empty as a tank that drains under a
 * root can get. A rule that is due there may free it. */
static cmr_status try_rules_instead(cmr_instance *instance)
{
    cmr_status status = CMR_OK;
    if (!instance->stepping.has_grid) {
        status = cmr_catch_runaway(instance, instance->step.latest, instance->progress.last_step);
    }
    if (status == CMR_OK && instance->state.run.asked_at != instance->state.run.time) {
        status = cmr_test_point(instance, true);
    }
    return status == CMR_OK ? fail_to_integrate(instance, "failed to take a step") : status;
}

static cmr_status take_step(cmr_instance *instance, double until, double end)
{
    cmr_step *step = &instance->step;
    const cmr_integrator *integrator = &step->integrator;
    bool has_work = instance->state_count > 0 || instance->stepping.has_grid;
    double stop = cmr_step_open(instance, end);
    if (!integrator->interpolate || !has_work) {
        stop = stop < until - cmr_time_roundoff(until) ? stop : until;
    }
    if (!has_work) {
        return cmr_step_take(instance, stop, integrator);
    }
    double t = instance->state.run.time;
    double *y = instance->interpolant.y1;
    if (step->needs_restart) {
        cmr_copy_vector(y, instance->state.point, instance->state_count);
        if (integrator->restart && integrator->restart(integrator->context, t, y) != 0) {
            return fail_to_integrate(instance, "failed to restart");
        }
        step->needs_restart = false;
    }
    for (unsigned idle = 0; t == instance->state.run.time; idle++) {
        if (idle == CMR_IDLE_STEPS || !cmr_step_while_quiet(instance, &t, stop)) {
            return try_rules_instead(instance);
        }
    }
    if (!(t > instance->state.run.time && isfinite(t))) {
        return fail_to_integrate(instance, "did not move time forward");
    }
    if (t > stop + cmr_resolution(stop)) {
        return fail_to_integrate(instance, "stepped past its stop");
    }
    return cmr_step_take(instance, t, integrator);
}

static cmr_status drive(cmr_instance *instance, double until, double end)
{
    cmr_step *step = &instance->step;
    cmr_status status = CMR_OK;
    step->is_open = step->has_rest;
    step->end = end;
    step->latest = until;
    while (instance->state.run.time < until && (status == CMR_OK || status == CMR_RESTART)) {
        status = step->has_rest ? CMR_OK : take_step(instance, until, end);
        if (status == CMR_OK) {
            status = cmr_step_follow(instance, until);
        }
    }
    step->is_open = false;
    /* With no states, a host may advance from stop to stop. */
    if (instance->tangents.width > 0 && instance->state_count > 0 &&
        instance->state.run.time == until) {
        cmr_doubt_reading(instance);
    }
    return status == CMR_RESTART ? CMR_OK : status;
}

static bool are_same(const cmr_integrator *a, const cmr_integrator *b)
{
    return a->context == b->context && a->step == b->step && a->interpolate == b->interpolate &&
           a->restart == b->restart && a->bound == b->bound;
}

cmr_status cmr_advance(cmr_instance *instance, const cmr_integrator *integrator, double *t,
                       double *y, double until, double end)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, t, y);
    if (status != CMR_OK) {
        return status;
    }
    cmr_integrator known;
    if (!cmr_versioned_struct_read(&known, sizeof known, integrator) || !known.step) {
        return cmr_fail_argument(instance, __func__,
                                 "the integrator needs its size and a step callback");
    }
    if (!(*t <= until && until <= end && isfinite(end))) {
        return cmr_fail_argument(instance, __func__,
                                 "the time, until and the end must be finite, and in that order");
    }
    if (!are_same(&known, &instance->step.integrator)) {
        if (instance->step.is_behind) {
            instance->state.run.phase = CMR_PLACED;
        }
        double extra_stop = instance->step.extra_stop;
        cmr_step_drop(instance);
        instance->step.extra_stop = extra_stop;
        instance->step.integrator = known;
    }
    status = cmr_catch_up(instance, *t, y);
    if (status < CMR_OK || status == CMR_STOPPED) {
        return status;
    }
    instance->access = CMR_ACCESS_VALUES;
    status = drive(instance, until, end);
    instance->access = CMR_ACCESS_ALL;
    *t = instance->state.run.time;
    cmr_copy_vector(y, instance->state.point, instance->state_count);
    return status;
}
