/* The library drives the host's integrator. */
#include "base/number.h"
#include "base/versioned_struct.h"
#include "instance/blame.h"
#include "instance/step.h"

/* An integrator may take steps too short to show in the time, but not for ever. */
enum { MOST_IDLE_STEPS = 1000 };

/* If the rates where it stands are to blame, that is the more useful thing to say. */
static cmr_status fail_to_integrate(cmr_instance *instance, const char *what)
{
    cmr_status status = cmr_blame_integrator(instance);
    cmr_step_drop(instance);
    if (status != CMR_OK) {
        return status;
    }
    return cmr_fail(instance, CMR_ERROR_CALLBACK, (cmr_place){0}, "at time %s the integrator %s",
                    cmr_number_format(instance->t).text, what);
}

/* A tank that drains as the root of its level gets as near to empty as time can tell, and there the
 * integrator is stuck. A rule that holds by then may free it. */
static cmr_status try_rules_instead(cmr_instance *instance)
{
    cmr_outcome outcome;
    cmr_status status = instance->asked_at == instance->t
                            ? CMR_OK
                            : cmr_stop_here(instance, &(cmr_occasion){.is_asked = true}, &outcome);
    return status == CMR_OK ? fail_to_integrate(instance, "failed to take a step") : status;
}

static cmr_status take_step(cmr_instance *instance, double until, double end)
{
    cmr_step *step = &instance->step;
    const cmr_integrator *integrator = &step->integrator;
    bool has_work = instance->state_count > 0 || instance->tracker.is_lazy;
    double stop = cmr_step_open(instance, end);
    if (!integrator->interpolate || !has_work) {
        stop = stop < until - cmr_sliver(until) ? stop : until;
    }
    if (!has_work) {
        return cmr_step_take(instance, stop, integrator);
    }
    double t = instance->t;
    double *y = instance->path.y1;
    if (step->needs_restart) {
        cmr_copy_vector(y, instance->point, instance->state_count);
        if (integrator->restart && integrator->restart(integrator->context, t, y) != 0) {
            return fail_to_integrate(instance, "failed to restart");
        }
        step->needs_restart = false;
    }
    for (unsigned idle = 0; t == instance->t && idle < MOST_IDLE_STEPS; idle++) {
        if (integrator->step(integrator->context, &t, y, stop) != 0) {
            return try_rules_instead(instance);
        }
    }
    if (!(t > instance->t && isfinite(t))) {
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
    while (instance->t < until && (status == CMR_OK || status == CMR_RESTART)) {
        status = step->has_rest ? CMR_OK : take_step(instance, until, end);
        if (status == CMR_OK) {
            status = cmr_step_follow(instance, until);
        }
    }
    step->is_open = false;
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
        if (instance->tracker.is_lazy && instance->step.has_rest) {
            instance->phase = CMR_PLACED;
        }
        double cap = instance->step.cap;
        cmr_step_drop(instance);
        instance->step.cap = cap;
        instance->step.integrator = known;
    }
    status = cmr_catch_up(instance, *t, y, NULL);
    if (status < CMR_OK || status == CMR_STOPPED) {
        return status;
    }
    instance->access = CMR_ACCESS_VALUES;
    status = drive(instance, until, end);
    instance->access = CMR_ACCESS_ALL;
    *t = instance->t;
    cmr_copy_vector(y, instance->point, instance->state_count);
    return status;
}
