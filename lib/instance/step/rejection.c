/* Steps that the integrator's own error control would let pass. */
#include "events/event_function.h"
#include "events/schedule.h"
#include "instance/messages.h"
#include "instance/step/follow.h"

/* Whether the model has the residual moving toward `side` at time `t`. The instance stays put. */
static cmr_status ask_model(cmr_instance *instance, uint32_t function, int side, double t,
                            bool *is_rising)
{
    double *point = instance->workspace.other_point;
    cmr_status status = cmr_step_point(instance, t, point);
    const cmr_interpolant *step = &instance->interpolant;
    double *slopes = instance->workspace.slopes;
    if (status != CMR_OK) {
        return status;
    }
    cmr_constrained_rates(&instance->constraints, t, point, slopes);
    for (size_t i = step->state_count; i < step->length; i++) {
        slopes[i] = cmr_interpolant_chord(step, i, t).slope;
    }
    cmr_cache_move_to(&instance->events.cache, t, point, slopes);
    *is_rising = cmr_cache_slope(&instance->events.cache, function) * side > 0;
    return CMR_OK;
}

/* A bounce lower than the integrator's tolerance is noise to it. So the interpolant may go straight
 * through the floor, or come back while the model's ball is still rising. */
static cmr_status check_bounce(cmr_instance *instance, uint32_t function)
{
    const cmr_root *root = &instance->events.roots[function];
    int8_t side = instance->state.functions[function].reversed;
    bool went_through = root->kind == CMR_WRONG_WAY;
    bool is_rising = true;
    cmr_status status =
        went_through ? CMR_OK : ask_model(instance, function, side, root->time, &is_rising);
    if (status != CMR_OK || !is_rising) {
        return status;
    }
    double from = instance->events.now;
    double length = CMR_RETRY_SHARE * (instance->interpolant.t1 - from);
    status = ask_model(instance, function, side, from, &is_rising);
    if (status == CMR_OK && is_rising && length > cmr_probe_step(from)) {
        return cmr_step_reject(instance, from, from + length);
    }
    if (status != CMR_OK || !cmr_is_tested(instance->table, function) ||
        !(went_through || is_rising)) {
        return status;
    }
    status = cmr_step_reject(instance, from, INFINITY);
    return status < CMR_OK ? status : cmr_explain_lost_bounce(instance, function);
}

/* A constraint lets go at no speed, so the interpolant's error may take the residual back through
 * zero while the model has it moving away. That is no event: the hysteresis grows to cover it. */
static cmr_status check_departure(cmr_instance *instance, uint32_t function, bool *is_dropped)
{
    cmr_events *events = &instance->events;
    cmr_function_state *state = cmr_state_of(events, function);
    double t = events->roots[function].time;
    bool is_leaving = false;
    cmr_status status = ask_model(instance, function, state->released_to, t, &is_leaving);
    if (is_leaving) {
        double error = cmr_sample_function(&events->cache, function, state->level).value;
        cmr_state_go_on(state, true);
        cmr_state_note_zero(state, t, CMR_HYSTERESIS * error);
        state->parts_at = INFINITY;
        cmr_revise(events, function);
        *is_dropped = true;
    }
    return status;
}

cmr_status cmr_check_roots(cmr_instance *instance, double t, bool *is_dropped)
{
    const cmr_events *events = &instance->events;
    double limit = t + cmr_time_roundoff(t);
    cmr_status status = CMR_OK;
    for (uint32_t i = 0; status == CMR_OK && cmr_min_tree_next(&events->state_events, limit, &i);
         i++) {
        const cmr_function_state *state = cmr_state_of(events, i);
        int8_t direction = events->roots[i].direction;
        if (state->reversed != 0 && direction == -state->reversed) {
            status = check_bounce(instance, i);
        } else if (state->released_to != 0 && direction == -state->released_to) {
            status = check_departure(instance, i, is_dropped);
        }
    }
    return status;
}

/* As in the narrow guard that published rates have around a 0/0. */
static bool are_rates_level(cmr_instance *instance, double inner)
{
    cmr_instant_workspace *workspace = &instance->workspace;
    if (!cmr_interpolant_vector(&instance->interpolant, inner, workspace->other_point)) {
        return false;
    }
    cmr_constrained_rates(&instance->constraints, inner, workspace->other_point,
                          workspace->other_rates);
    bool are_level = true;
    for (size_t i = 0; i < instance->state_count; i++) {
        double rate = workspace->rates[i];
        are_level = are_level &&
                    fabs(workspace->other_rates[i] - rate) <= CMR_SAME_RATE_BESIDE * fabs(rate);
    }
    return are_level;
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
    if (status != CMR_OK || next > t1 ||
        are_rates_level(instance, t + CMR_INNER_POINT * (next - t))) {
        return status;
    }
    return cmr_step_reject(instance, t, t + (next - t) / 2);
}
