/* The beginning and the end of each step. */
#include "instance/step/follow.h"

#include "instance/blame.h"

static cmr_status check_end(cmr_instance *instance, double t1)
{
    const double *y1 = instance->interpolant.y1;
    size_t count = instance->state_count;
    if (cmr_first_not_finite(y1, count) == count) {
        return CMR_OK;
    }
    cmr_status status = instance->stepping.rescue(instance, t1);
    size_t lost = cmr_first_not_finite(y1, count);
    if (status != CMR_OK || lost == count) {
        return status;
    }
    cmr_step_drop(instance);
    return cmr_blame_step(instance, lost, t1, y1[lost]);
}

cmr_status cmr_step_take(cmr_instance *instance, double t1, const cmr_integrator *integrator)
{
    cmr_step *step = &instance->step;
    cmr_interpolant *interpolant = &instance->interpolant;
    size_t count = instance->state_count;
    interpolant->interpolate = count > 0 ? integrator->interpolate : NULL;
    for (size_t i = count; i < interpolant->length; i++) {
        interpolant->y1[i] = instance->state.inputs[i + 1];
    }
    cmr_status status = check_end(instance, t1);
    if (status == CMR_OK) {
        cmr_count_step(instance, t1);
        status = instance->progress.step_count < CMR_STALL_STEPS ? CMR_OK
                                                                 : cmr_check_progress(instance, t1);
    }
    if (status != CMR_OK) {
        return status;
    }
    interpolant->t1 = t1;
    interpolant->bound = integrator->bound;
    interpolant->context = integrator->context;
    interpolant->is_hermite =
        !interpolant->interpolate && !instance->stepping.has_grid && count > 0;
    interpolant->is_fitted = false;
    step->has_rates0 = step->has_rates1 && interpolant->length == count;
    step->has_rates1 = false;
    step->has_rest = true;
    step->is_first = false;
    step->is_screened = false;
    step->extra_stop = INFINITY;
    return CMR_OK;
}

cmr_status cmr_step_follow(cmr_instance *instance, double until)
{
    cmr_status status = instance->stepping.follow(instance, until);
    if (status >= CMR_OK && !instance->step.has_rest && instance->model->solutions.count > 0) {
        uint32_t label = cmr_update_guesses(instance);
        if (label != CMR_SOLVED) {
            cmr_step_drop(instance);
            return cmr_fail_to_solve(instance, label, instance->state.run.time);
        }
    }
    return status;
}
