/* Model exchange, where the importer integrates, and Event Mode.
 *
 * The library checks each completed step as a cubic between its ends, with the rates locked as they
 * were at its start. An instant at the very end is one that the importer has located. One before it
 * was missed, or else is an error of the cubic, since an importer may report many steps as one. The
 * importer cannot go back, so the FMU's own solver then takes the step again, and the importer gets
 * the true state at its end as a step event. */
#include "runtime/unit.h"

#include <float.h>
#include <math.h>

/* An instant within this part of a step from its end has been located. */
static const double located_within = 1e-6;

/* A step that is taken again follows the inputs' straight line in this many pieces. */
enum { INPUT_PIECES = 64 };

bool cmr_unit_open_step(cmr_unit *unit, double *next_event)
{
    cmr_unit_state *state = &unit->state;
    /* With no stop time, the search for time events goes ever further, and ends in an idle one. */
    if (state->horizon <= state->reached) {
        double far = state->reached + 1024 * fmax(1, fabs(state->reached));
        state->horizon = state->reached < state->stop_time ? fmin(far, state->stop_time) : far;
    }
    return cmr_unit_check(unit, cmr_next_stop(unit->instance, state->reached, unit->reached_y,
                                              state->horizon, next_event));
}

static void go_back(cmr_unit *unit)
{
    cmr_instance_copy(unit->instance, unit->earlier);
    cmr_unit_copy_states(unit, unit->reached_y, unit->earlier_y);
    unit->state.reached = unit->state.earlier_time;
}

/* From where the instance is to the importer's time, with the FMU's own solver. */
static cmr_status catch_up(cmr_unit *unit)
{
    cmr_unit_state *state = &unit->state;
    double from = state->reached;
    int count = cmr_unit_have_inputs_moved(unit) ? INPUT_PIECES : 1;
    cmr_status status = CMR_OK;
    for (int piece = 1; piece <= count && status >= CMR_OK; piece++) {
        double fraction = (double)piece / count;
        double until = piece < count ? from + fraction * (state->time - from) : state->time;
        cmr_unit_place_inputs(unit, fraction);
        status = cmr_solver_advance(unit->solver, &state->reached, unit->reached_y, until, until);
    }
    return status;
}

/* Shows the step to the library, which stops at the first change. */
static cmr_status check_step(cmr_unit *unit)
{
    cmr_unit_state *state = &unit->state;
    state->reached = state->time;
    cmr_unit_copy_states(unit, unit->reached_y, unit->y);
    unit->stops_at_changes = true;
    cmr_status status = cmr_step_done(unit->instance, &state->reached, unit->reached_y, NULL, NULL);
    unit->stops_at_changes = false;
    return status;
}

static cmr_status follow_step(cmr_unit *unit)
{
    cmr_unit_state *state = &unit->state;
    cmr_instance_copy(unit->earlier, unit->instance);
    cmr_unit_copy_states(unit, unit->earlier_y, unit->reached_y);
    state->earlier_time = state->reached;
    if (state->is_pending) {
        return catch_up(unit);
    }
    unit->is_trial = true;
    unit->trial_changes.count = 0;
    cmr_status status = check_step(unit);
    unit->is_trial = false;
    if (status == CMR_OK) {
        return status;
    }
    state->is_pending = true;
    double window = fmax(located_within * (state->time - state->earlier_time),
                         1024 * DBL_EPSILON * fabs(state->time));
    if (status < CMR_OK || state->time - state->reached > window) {
        go_back(unit);
        return catch_up(unit);
    }
    for (size_t i = 0; i < unit->trial_changes.count; i++) {
        cmr_unit_log_change(unit, &unit->trial_changes.items[i]);
    }
    cmr_unit_accept_inputs(unit);
    return catch_up(unit);
}

bool cmr_unit_complete_step(cmr_unit *unit, bool *needs_event_mode)
{
    cmr_unit_state *state = &unit->state;
    *needs_event_mode = state->is_pending;
    if (state->time == state->reached) {
        return true;
    }
    cmr_status status = CMR_OK;
    if (state->time > state->reached) {
        status = follow_step(unit);
    } else if (cmr_unit_require(unit, state->time >= state->earlier_time,
                                "the time is before the last event, or the last completed step "
                                "but one")) {
        go_back(unit);
        state->is_pending = true;
        status = catch_up(unit);
    } else {
        return false;
    }
    cmr_unit_accept_inputs(unit);
    double next_event = INFINITY;
    if (!cmr_unit_check(unit, status) || !cmr_unit_open_step(unit, &next_event)) {
        return false;
    }
    *needs_event_mode = state->is_pending || next_event < state->next_event;
    return true;
}

bool cmr_unit_enter_event_mode(cmr_unit *unit)
{
    bool is_needed = false;
    if (unit->importer.integrates && !cmr_unit_complete_step(unit, &is_needed)) {
        return false;
    }
    unit->state.mode = CMR_FMI_EVENT;
    return true;
}

bool cmr_unit_update(cmr_unit *unit, bool *has_moved_states)
{
    cmr_unit_copy_states(unit, unit->earlier_y, unit->y);
    unit->state.earlier_time = NAN;
    if (!cmr_unit_take_jump(unit)) {
        return false;
    }
    *has_moved_states = false;
    for (size_t i = 0; i < unit->state_count; i++) {
        *has_moved_states = *has_moved_states || unit->y[i] != unit->earlier_y[i];
    }
    return !unit->importer.integrates || cmr_unit_open_step(unit, &unit->state.next_event);
}

bool cmr_unit_leave_event_mode(cmr_unit *unit, cmr_fmi_mode mode)
{
    bool has_moved_states = false;
    bool needs_update = unit->state.has_jump || unit->state.is_pending;
    double next_event = INFINITY;
    if ((needs_update && !cmr_unit_update(unit, &has_moved_states)) ||
        (mode == CMR_FMI_CONTINUOUS && !cmr_unit_open_step(unit, &next_event))) {
        return false;
    }
    unit->state.mode = mode;
    return true;
}
