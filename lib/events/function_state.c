/* The transitions of the table in the header. */
#include "events/function_state.h"

#include "roots/tolerances.h"

cmr_function_state cmr_fresh_function_state(bool is_disarmed)
{
    return (cmr_function_state){.since = -INFINITY,
                                .parts_at = INFINITY,
                                .spacing = cmr_no_spacing(),
                                .mode = NAN,
                                .paid_until = -INFINITY,
                                .is_disarmed = is_disarmed,
                                .pins = CMR_ABSENT};
}

void cmr_state_locate(cmr_function_state *state, double t, double level)
{
    /* To arrive it must have been away, unless this is the arrival that disarmed it. */
    state->is_disarmed = state->is_disarmed && state->since == t;
    cmr_state_meet(state, level);
}

void cmr_state_meet(cmr_function_state *state, double level)
{
    state->zero = CMR_ENTERING;
    state->level = level;
    state->hysteresis = 0;
    state->parts_at = INFINITY;
    state->released_to = 0;
}

void cmr_state_change(cmr_function_state *state)
{
    state->zero = CMR_NONZERO;
}

void cmr_state_part(cmr_function_state *state)
{
    state->zero = CMR_NONZERO;
    state->is_disarmed = false;
}

void cmr_state_jump(cmr_function_state *state, double t)
{
    state->zero = CMR_NONZERO;
    state->since = t;
}

void cmr_state_constrain(cmr_function_state *state, cmr_zero_state how)
{
    state->zero = (uint8_t)how;
    state->reversed = 0;
}

void cmr_state_release(cmr_function_state *state)
{
    state->zero = CMR_ENTERING;
}

void cmr_state_go_on(cmr_function_state *state, bool leaves)
{
    state->zero = leaves ? CMR_LEAVING : CMR_ON_ZERO;
}

void cmr_state_note_zero(cmr_function_state *state, double t, double residual)
{
    state->since = t;
    state->hysteresis = cmr_max(state->hysteresis, isfinite(residual) ? fabs(residual) : 0);
}

void cmr_state_set_armed(cmr_function_state *state, bool is_armed)
{
    state->is_disarmed = !is_armed;
}

bool cmr_function_state_is_valid(const cmr_event_table *table, uint32_t function,
                                 const cmr_function_state *state)
{
    cmr_variability variability = table->functions[function].variability;
    if (state->zero == CMR_ENTERING || (variability == CMR_DISCRETE && state->zero > CMR_ON_ZERO) ||
        (cmr_is_constrained(state) && variability != CMR_WITH_STATE) ||
        (state->is_asleep && (cmr_is_tested(table, function) || !isnan(state->mode)))) {
        return false;
    }
    if (cmr_is_rule(table, function)) {
        return state->zero != CMR_PINNED;
    }
    bool is_on_level = state->mode == state->level;
    return !state->is_disarmed && !state->is_due &&
           (state->zero == CMR_NONZERO || is_on_level == (state->zero != CMR_LEAVING));
}
