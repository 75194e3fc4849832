/* Puts the root problems, and files the answers. */
#include "events/schedule.h"

#include "events/event_function.h"

void cmr_set_root(cmr_events *events, uint32_t function, cmr_root root)
{
    cmr_function_state *state = cmr_state_of(events, function);
    cmr_variability variability = events->table->functions[function].variability;
    events->roots[function] = root;
    state->parts_at = root.parts_at;
    if (variability != CMR_DISCRETE) {
        cmr_min_tree_set(variability == CMR_WITH_TIME ? &events->time_events
                                                      : &events->state_events,
                         function, root.time);
        cmr_min_tree_set(&events->near, function,
                         cmr_is_near_zero(state) ? -INFINITY : cmr_min(root.near, root.time));
    }
}

bool cmr_update_rule(cmr_events *events, uint32_t rule)
{
    const cmr_function_state *state = cmr_state_of(events, cmr_function_of(events->table, rule));
    if (state->is_due) {
        cmr_worklist_add(&events->due_triggers, rule);
    }
    bool is_active = cmr_holds(state) && !state->is_disarmed;
    if (rule >= events->table->reset_count || events->is_active[rule] == is_active) {
        return false;
    }
    events->is_active[rule] = is_active;
    cmr_worklist_add(&events->due_targets, events->table->rules[rule].target);
    return true;
}

void cmr_forget_root(cmr_events *events, uint32_t function)
{
    cmr_function_state *state = cmr_state_of(events, function);
    if (cmr_is_near_zero(state) && state->parts_at <= events->now) {
        cmr_state_part(state);
        if (cmr_is_rule(events->table, function)) {
            cmr_update_rule(events, cmr_rule_of(events->table, function));
        }
    }
    cmr_set_root(events, function, cmr_no_root);
}

void cmr_revise(cmr_events *events, uint32_t function)
{
    cmr_variability variability = events->table->functions[function].variability;
    cmr_forget_root(events, function);
    if (variability != CMR_DISCRETE && cmr_is_watched(events, function)) {
        cmr_worklist_add(&events->unsearched, function);
        events->box.is_known = events->box.is_known && variability != CMR_WITH_STATE;
    }
}

unsigned cmr_boundaries_of(const cmr_events *events, uint32_t function, cmr_boundary *boundaries)
{
    double mode = cmr_state_of(events, function)->mode;
    if (!events->table->functions[function].is_integer || isnan(mode)) {
        boundaries[0] = (cmr_boundary){0, mode};
        return 1;
    }
    boundaries[0] = (cmr_boundary){floor(mode), cmr_side_of(mode, floor(mode))};
    boundaries[1] = (cmr_boundary){ceil(mode), -1};
    return mode == floor(mode) ? 1 : 2;
}

void cmr_charge(cmr_events *events, uint32_t function, double cost)
{
    cmr_function_state *state = cmr_state_of(events, function);
    double earliest = events->state->run.step_count - CMR_SAVED_STEPS;
    state->paid_until = cmr_max(state->paid_until, earliest) + cost / CMR_STEP_INCOME;
    if (cmr_is_in_debt(events, function)) {
        events->review_step = 0;
    }
}

/* `problem` has the interval. */
static void search_function(cmr_events *events, uint32_t function, const cmr_interpolant *step,
                            cmr_root_problem problem)
{
    const cmr_event_function *sides = &events->table->functions[function];
    const cmr_function_state *state = cmr_state_of(events, function);
    bool is_optional = cmr_is_optional(events->table, function);
    if (cmr_is_constrained(state) || cmr_is_in_debt(events, function)) {
        return;
    }
    cmr_function_view view = {.cache = &events->cache, .function = function, .step = step};
    cmr_residual g = cmr_residual_along_step(&view);
    cmr_boundary boundaries[2];
    unsigned count = cmr_boundaries_of(events, function, boundaries);
    cmr_root first = cmr_no_root;
    problem.budget = is_optional ? CMR_SWITCH_BUDGET : CMR_TEST_BUDGET;
    problem.is_switch = !cmr_is_rule(events->table, function);
    problem.began = events->state->run.began;
    problem.since = state->since;
    problem.hysteresis = state->hysteresis;
    for (unsigned i = 0; i < count; i++) {
        bool was_here = boundaries[i].level == state->level;
        view.level = boundaries[i].level;
        problem.side = boundaries[i].side;
        problem.is_near_zero = was_here && cmr_is_near_zero(state);
        problem.reversed = was_here ? state->reversed : 0;
        cmr_root root = cmr_find_root(&g, &problem);
        events->state->run.unproved_count += root.is_unproved && !sides->is_forcing ? 1 : 0;
        root.level = view.level;
        root.parts_at = first.parts_at = cmr_min(root.parts_at, first.parts_at);
        root.near = first.near = cmr_min(root.near, first.near);
        first = root.time < first.time ? root : first;
    }
    cmr_set_root(events, function, first);
    if (is_optional && step) {
        cmr_charge(events, function, (double)view.cost);
    }
}

/* What reads an integer switch, such as a table's row, is searched again at its next step. So there
 * is no use in going far beyond that, along a branch that no longer holds. */
static void search_ahead(cmr_events *events, uint32_t function)
{
    uint32_t integer_switch = events->table->functions[function].integer_switch;
    double change = integer_switch == CMR_ABSENT ? INFINITY : events->roots[integer_switch].time;
    double reach =
        change + cmr_max(change - events->now, CMR_PAUSE_DISTANCE * cmr_probe_step(change));
    double to = reach < events->horizon ? reach : events->horizon;
    search_function(events, function, NULL,
                    (cmr_root_problem){.from = events->now, .to = to, .may_pause = true});
    cmr_root root = events->roots[function];
    if (to < events->horizon && root.kind == CMR_NO_ROOT) {
        root.kind = CMR_PAUSE;
        root.time = to;
        cmr_set_root(events, function, root);
    }
}

/* The horizon doubles, so that a host with many short runs pays for few searches. */
static void extend_horizon(cmr_events *events, double end)
{
    double margin = CMR_HORIZON_MARGIN * cmr_probe_step(end);
    if (end + margin <= events->horizon || events->horizon == DBL_MAX) {
        return;
    }
    events->horizon = cmr_min(end + cmr_max(end - events->state->run.began, 2 * margin), DBL_MAX);
    for (uint32_t i = 0; i < events->table->function_count; i++) {
        if (events->table->functions[i].variability == CMR_WITH_TIME &&
            events->roots[i].kind == CMR_NO_ROOT) {
            cmr_revise(events, i);
        }
    }
}

void cmr_search(cmr_events *events, const cmr_interpolant *step, bool is_closed, double end)
{
    extend_horizon(events, end);
    uint32_t function = 0;
    while (cmr_worklist_take(&events->unsearched, UINT32_MAX, &function)) {
        if (!cmr_is_watched(events, function)) {
            continue;
        }
        if (events->table->functions[function].variability == CMR_WITH_TIME) {
            search_ahead(events, function);
        } else if (step) {
            search_function(events, function, step,
                            (cmr_root_problem){.from = events->now,
                                               .to = step->to,
                                               .is_closed = is_closed && step->to == step->t1});
        }
    }
}
