/* A rule that holds just past a switch's boundary, and puts the state back on it, would apply
 * without end and with no time between. So the switch stays on its boundary, where the rule is
 * armed and does not hold, and the rates take the rule's place. */
#include "events/event_function.h"
#include "events/instant/stages.h"
#include "roots/zero_test.h"

static bool sets_a_state(const cmr_event_table *table, uint32_t function)
{
    const cmr_event_rule *rule = &table->rules[cmr_rule_of(table, function)];
    bool does = false;
    for (uint32_t i = 0; i < rule->assignment_count; i++) {
        does = does || cmr_is_state(table, rule->assignments[i].target);
    }
    return does;
}

static bool holds_beside(cmr_instant *instant, uint32_t rule_function, uint32_t function, int side)
{
    const cmr_function_state *state = cmr_state_at(instant, function);
    uint32_t input = cmr_mode_input(instant->table, function);
    double mode = cmr_mode_beside(&instant->table->functions[function], state->level, side);
    cmr_cache_set(instant->cache, input, mode, NULL, NULL);
    cmr_sample g = cmr_sample_function(instant->cache, rule_function, 0);
    cmr_cache_set(instant->cache, input, state->mode, NULL, NULL);
    return cmr_zero_test(NULL, &g, 0) == CMR_ZERO;
}

static bool may_pin(cmr_instant *instant, uint32_t rule_function, uint32_t function, int side)
{
    return cmr_is_rule(instant->table, rule_function) &&
           cmr_variability_of(instant, rule_function) == CMR_DISCRETE &&
           sets_a_state(instant->table, rule_function) &&
           holds_beside(instant, rule_function, function, side) &&
           !holds_beside(instant, rule_function, function, 0);
}

/* Whether the pinned rates keep the switch on its boundary, where the free ones would not. */
static bool keeps_it_there(cmr_instant *instant, uint32_t function, double free_slope)
{
    cmr_note_constraint_change(instant);
    double slope = cmr_slope_now(instant, function);
    bool stays = (free_slope != 0 && fabs(slope) <= CMR_SAME_RATE * fabs(free_slope)) ||
                 cmr_direction_ahead(instant, function) == 0;
    double push =
        cmr_pin_margin(instant->constraints, function, instant->t, instant->events->state->point)
            .size;
    cmr_return_to_point(instant);
    return stays && push >= 0;
}

static bool try_to_pin(cmr_instant *instant, uint32_t function, int side)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    double free_slope = NAN;
    CMR_EACH_VISITED(other, instant)
    {
        cmr_function_state *rule = cmr_state_at(instant, other);
        if (cmr_holds(rule) && rule->pins == CMR_ABSENT &&
            may_pin(instant, other, function, side)) {
            free_slope = isnan(free_slope) ? cmr_slope_now(instant, function) : free_slope;
            rule->pins = function;
        }
    }
    if (isnan(free_slope)) {
        return false;
    }
    cmr_instant unpinned = *instant;
    cmr_function_state was = *state;
    cmr_state_constrain(state, CMR_PINNED);
    state->pinned_from = (int8_t)side;
    bool is_pinned = keeps_it_there(instant, function, free_slope);
    if (!is_pinned || !instant->may_pin) {
        *state = was;
        cmr_note_constraint_change(instant);
        cmr_gather_constraints(instant);
        instant->version = instant->gathered_version = unpinned.version;
        instant->rates_changed = unpinned.rates_changed;
        instant->constraints_changed = unpinned.constraints_changed;
    }
    if (is_pinned) {
        cmr_set_mode(instant, function, state->level);
        cmr_visit_of(instant, function)->decided_version = instant->version;
    }
    return is_pinned;
}

/* Something else that a pinning rule's test reads may have changed. */
static bool undo_lapsed_pins(cmr_instant *instant)
{
    bool has_undone = false;
    CMR_EACH_VISITED(rule_function, instant)
    {
        uint32_t function = cmr_state_at(instant, rule_function)->pins;
        cmr_function_state *state = function == CMR_ABSENT ? NULL : cmr_state_at(instant, function);
        if (state && state->zero == CMR_PINNED &&
            !may_pin(instant, rule_function, function, state->pinned_from)) {
            cmr_touch(instant, function);
            cmr_state_release(state);
            cmr_note_constraint_change(instant);
            has_undone = true;
        }
    }
    cmr_gather_constraints(instant);
    return has_undone;
}

bool cmr_update_pins(cmr_instant *instant)
{
    bool has_changed = undo_lapsed_pins(instant);
    CMR_EACH_VISITED(function, instant)
    {
        const cmr_function_state *state = cmr_state_at(instant, function);
        if (!has_changed && function < instant->table->tested_count &&
            cmr_variability_of(instant, function) == CMR_WITH_STATE && cmr_is_near_zero(state) &&
            state->mode != state->level) {
            has_changed = try_to_pin(instant, function, state->mode > state->level ? 1 : -1);
        }
    }
    return has_changed;
}
