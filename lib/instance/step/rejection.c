/* Steps that the integrator's own error control would let pass. */
#include "events/event_function.h"
#include "instance/messages.h"
#include "instance/step/follow.h"

/* Whether the model has the residual moving as the bounce left it, at time `t`. */
static cmr_status ask_model(cmr_instance *instance, uint32_t function, double t, bool *is_rising)
{
    cmr_status status = cmr_step_move_to(instance, t);
    const cmr_interpolant *step = &instance->interpolant;
    double *slopes = instance->workspace.slopes;
    if (status != CMR_OK) {
        return status;
    }
    cmr_constrained_rates(&instance->constraints, t, instance->state.point, slopes);
    for (size_t i = step->state_count; i < step->length; i++) {
        slopes[i] = cmr_interpolant_chord(step, i, t).slope;
    }
    cmr_cache_move_to(&instance->events.cache, t, instance->state.point, slopes);
    *is_rising = cmr_cache_slope(&instance->events.cache, function) *
                     instance->state.functions[function].reversed >
                 0;
    return CMR_OK;
}

/* A bounce lower than the integrator's tolerance is noise to it. So the interpolant may go straight
 * through the floor, or come back while the model's ball is still rising. */
static cmr_status check_bounce(cmr_instance *instance, uint32_t function)
{
    const cmr_root *root = &instance->events.roots[function];
    bool went_through = root->kind == CMR_WRONG_WAY;
    bool is_rising = true;
    cmr_status status =
        went_through ? CMR_OK : ask_model(instance, function, root->time, &is_rising);
    if (status != CMR_OK || !is_rising) {
        return status;
    }
    double from = instance->events.now;
    double length = CMR_RETRY_SHARE * (instance->interpolant.t1 - from);
    status = ask_model(instance, function, from, &is_rising);
    if (status == CMR_OK && is_rising && length > cmr_probe_step(from)) {
        return cmr_step_reject(instance, from, from + length);
    }
    if (status != CMR_OK || !cmr_is_rule(instance->table, function) ||
        !(went_through || is_rising)) {
        return status;
    }
    cmr_step_drop(instance);
    return cmr_explain_lost_bounce(instance, function);
}

cmr_status cmr_check_bounces(cmr_instance *instance, double t)
{
    const cmr_events *events = &instance->events;
    double limit = t + cmr_time_roundoff(t);
    cmr_status status = CMR_OK;
    for (uint32_t i = 0; status == CMR_OK && cmr_min_tree_next(&events->state_events, limit, &i);
         i++) {
        int reversed = cmr_state_of(events, i)->reversed;
        if (reversed != 0 && events->roots[i].direction == -reversed) {
            status = check_bounce(instance, i);
        }
    }
    return status;
}

/* Between two bends there may be a pulse that the integrator never sampled. */
cmr_status cmr_check_next_bend(cmr_instance *instance)
{
    cmr_events *events = &instance->events;
    double t = instance->state.run.time;
    double t1 = instance->interpolant.t1;
    double next = 0;
    cmr_status status = cmr_step_find_root(instance, events, t, 0, &next);
    next = INFINITY;
    for (uint32_t i = 0; cmr_min_tree_next(&events->state_events, t1, &i); i++) {
        if (instance->table->functions[i].in_rates &&
            events->roots[i].time > t + cmr_probe_step(t)) {
            next = cmr_min(next, events->roots[i].time);
        }
    }
    return status != CMR_OK || next > t1 ? status
                                         : cmr_step_reject(instance, t, t + (next - t) / 2);
}
