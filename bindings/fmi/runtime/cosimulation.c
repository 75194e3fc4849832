/* Co-simulation: the FMU's own solver takes it from one communication point to the next. */
#include "base/number.h"
#include "runtime/unit.h"

#include <float.h>
#include <math.h>

/* The solver may run this many communication steps ahead, so that short ones do not slow it. */
static const double steps_ahead = 1024;

/* An importer that adds up its steps gathers rounding errors. */
static double slack(double time, double length)
{
    return fmax(1e-6 * length, 64 * DBL_EPSILON * fabs(time));
}

static bool is_next_step(cmr_unit *unit, double from, double length)
{
    const cmr_unit_state *state = &unit->state;
    if (!(length >= 0 && isfinite(from + length))) {
        cmr_unit_fail(unit, "the step must be finite, and must not go back");
    } else if (fabs(from - state->time) > slack(from, length)) {
        cmr_unit_fail(unit, "the step begins at %s, but the FMU is at %s",
                      cmr_number_format(from).text, cmr_number_format(state->time).text);
    } else if (from + length > state->stop_time + slack(from, length)) {
        cmr_unit_fail(unit, "the step ends at %s, after the stop time of %s",
                      cmr_number_format(from + length).text,
                      cmr_number_format(state->stop_time).text);
    }
    return state->mode != CMR_FMI_TERMINATED;
}

/* Takes the changes of the instant back, in a copy that the importer reads until it has handled the
 * event. */
static void hold_event(cmr_unit *unit)
{
    cmr_instance_copy(unit->earlier, unit->instance);
    for (size_t i = 0; i < unit->contents.variable_count; i++) {
        size_t place = cmr_model_variable(unit->model, i)->state;
        if (!isnan(unit->before[i]) && place != CMR_NONE) {
            unit->y[place] = unit->before[i];
        } else if (!isnan(unit->before[i])) {
            cmr_set(unit->earlier, i, unit->before[i]);
        }
    }
    cmr_unit_copy_states(unit, unit->earlier_y, unit->y);
    unit->state.earlier_time = unit->state.time;
    unit->state.is_pending = true;
}

bool cmr_unit_do_step(cmr_unit *unit, double from, double length)
{
    cmr_unit_state *state = &unit->state;
    if (!is_next_step(unit, from, length) || !cmr_unit_take_jump(unit)) {
        return false;
    }
    double until = fmax(from + length, state->reached);
    if (state->horizon < until + length) {
        state->horizon = fmin(until + steps_ahead * length, fmin(state->stop_time, DBL_MAX));
        state->horizon = fmax(state->horizon, until);
    }
    bool holds_events = unit->importer.allows_early_return && unit->importer.uses_event_mode;
    for (size_t i = 0; holds_events && i < unit->contents.variable_count; i++) {
        unit->before[i] = NAN;
    }
    unit->stops_at_changes = unit->importer.allows_early_return;
    cmr_status status =
        cmr_solver_advance(unit->solver, &state->reached, unit->reached_y, until, state->horizon);
    unit->stops_at_changes = false;
    state->time = state->reached;
    cmr_unit_copy_states(unit, unit->y, unit->reached_y);
    if (status == CMR_STOPPED && holds_events) {
        hold_event(unit);
    }
    return cmr_unit_check(unit, status);
}
