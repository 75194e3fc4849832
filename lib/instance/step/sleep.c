/* A switch that no test reads falls asleep when it has cost more to watch than the steps have
 * earned, and wakes when they have made that up. Meanwhile the rates evaluate it plainly. */
#include "events/event_function.h"
#include "events/schedule.h"
#include "instance/step/follow.h"

/* The rates cannot know how a supplied variable will move, so its boundary slips from under them.
 */
static bool has_slipped(cmr_instance *instance, uint32_t function)
{
    cmr_value_cache *cache = &instance->events.cache;
    const cmr_interpolant *step = &instance->interpolant;
    size_t count = instance->state_count;
    if (!cmr_is_constrained(&instance->state.functions[function]) ||
        memcmp(step->y0 + count, step->y1 + count, (step->length - count) * sizeof(double)) == 0) {
        return false;
    }
    cmr_tangent at = cache->at;
    double now = cmr_sample_function(cache, function, 0).value;
    cmr_copy_vector(instance->vectors, instance->state.point, count);
    cmr_copy_vector(instance->vectors + count, step->y0 + count, step->length - count);
    cmr_cache_move_to(cache, at.time, instance->vectors, at.slopes);
    double before = cmr_sample_function(cache, function, 0).value;
    cmr_cache_move(cache, at);
    return before != now;
}

static bool only_bends(const cmr_instance *instance, uint32_t function)
{
    const cmr_event_function *sides = &instance->table->functions[function];
    return sides->in_rates && !sides->is_integer && sides->variability == CMR_WITH_STATE &&
           (!sides->is_lockable || instance->state.functions[function].lock == CMR_UNLOCKED);
}

/* Where the switch drives its own residual, the wrong branch would keep that small. The branches
 * agree on the boundary, where a step often ends, so they are compared halfway along its chord. */
static bool feeds_back(cmr_instance *instance, cmr_instant *instant, uint32_t function)
{
    const cmr_interpolant *step = &instance->interpolant;
    cmr_tangent at = instant->cache->at;
    double t = step->t0 + (step->t1 - step->t0) / 2;
    double *point = instance->workspace.other_point;
    double *rates = instance->workspace.other_rates;
    for (size_t i = 0; i < step->length; i++) {
        point[i] = (step->y0[i] + step->y1[i]) / 2;
        rates[i] = at.slopes[i];
    }
    cmr_sample samples[2];
    for (int side = 0; side < 2; side++) {
        cmr_rhs_lock(&instance->rhs, function, 2 * side - 1);
        cmr_constrained_rates(&instance->constraints, t, point, rates);
        cmr_cache_move_to(instant->cache, t, point, rates);
        samples[side] = cmr_sample_function(instant->cache, function, 0);
    }
    cmr_cache_move(instant->cache, at);
    return samples[0].slope != samples[1].slope || samples[0].value == 0;
}

/* Bounds take no account of cancellation, so their width is how far the terms move. */
static double travel_of_terms(cmr_instant *instant, const cmr_interpolant *step, uint32_t function)
{
    cmr_function_view view = {.cache = instant->cache, .function = function};
    cmr_residual g = cmr_residual_along_tangent(&view);
    double half = (step->t1 - step->t0) / 2;
    return cmr_width(cmr_bounds_over(&g, instant->t - half, instant->t + half).value);
}

static bool is_partner(const cmr_instance *instance, uint32_t function)
{
    const cmr_event_function *sides = &instance->table->functions[function];
    const cmr_function_state *state = &instance->state.functions[function];
    return sides->is_lockable && sides->variability == CMR_WITH_STATE && !state->is_asleep &&
           cmr_is_crowding(&state->spacing, instance->state.run.time);
}

/* Switches that chatter together may be closing in on the place where their boundaries meet. */
static void capture_partners(cmr_instance *instance, cmr_instant *instant)
{
    size_t count = 0;
    for (uint32_t i = 0; i < instance->table->switch_count; i++) {
        count += is_partner(instance, i) ? 1 : 0;
    }
    for (uint32_t i = 0; count > 1 && i < instance->table->switch_count; i++) {
        if (is_partner(instance, i)) {
            cmr_instant_capture(instant, i);
        }
    }
}

void cmr_review_switches(cmr_instance *instance, cmr_instant *instant)
{
    const cmr_events *events = &instance->events;
    if (events->may_capture) {
        capture_partners(instance, instant);
    }
    for (uint32_t i = 0; i < instance->table->function_count; i++) {
        cmr_function_state *state = cmr_state_of(events, i);
        bool is_due = state->is_asleep
                          ? state->paid_until + CMR_SLEEP_STEPS <= instance->state.run.step_count
                          : cmr_is_in_debt(events, i) || has_slipped(instance, i);
        if (is_due) {
            cmr_instant_review(instant, i);
        }
        if (is_due && state->is_asleep) {
            bool may_lock = only_bends(instance, i) && !feeds_back(instance, instant, i);
            double travel = may_lock ? travel_of_terms(instant, &instance->interpolant, i) : 0;
            state->noise = isfinite(travel) ? CMR_CONVERGED * travel : 0;
        }
    }
}

/* Between quantities that have converged, the stages of each step fall on both sides of a bend,
 * and the integrator's error estimate cannot be trusted. Either branch is then as good as the
 * other, so it keeps to one. If they part on the wrong side, the step is taken again without that.
 */
cmr_status cmr_lock_converged(cmr_instance *instance)
{
    const cmr_event_table *table = instance->table;
    const cmr_interpolant *step = &instance->interpolant;
    cmr_value_cache *cache = &instance->events.cache;
    bool was_wrong = false;
    cmr_cache_move_to(cache, step->t1, step->y1, NULL);
    for (uint32_t i = table->tested_count; i < table->switch_count; i++) {
        cmr_function_state *state = &instance->state.functions[i];
        if (state->is_asleep && state->noise > 0) {
            double branch = instance->state.inputs[cmr_mode_input(table, i)];
            double g = cmr_sample_function(cache, i, 0).value;
            bool has_converged = fabs(g) <= state->noise;
            bool is_wrong = !has_converged && !isnan(branch) && !(branch * g > 0);
            cmr_rhs_lock(&instance->rhs, i, has_converged ? copysign(1, g) : NAN);
            was_wrong = was_wrong || is_wrong;
        }
    }
    return was_wrong ? cmr_step_reject(instance, step->t0, INFINITY) : CMR_OK;
}
