/* The end of an instant: how each function goes on from it, and keeping or undoing it all. */
#include "events/instant/stages.h"
#include "events/schedule.h"

/* Whether it counts as an event of this function, and if so, how that came. */
static bool find_arrival(const cmr_instant *instant, uint32_t function, cmr_arrival *arrival)
{
    const cmr_visit *visit = cmr_visit_of(instant, function);
    const cmr_function_state *state = cmr_state_at(instant, function);
    *arrival = cmr_variability_of(instant, function) == CMR_WITH_STATE ? CMR_BY_STATE : CMR_BY_TIME;
    if (instant->event.cause != CMR_CAUSE_LOCATED || state->spacing.last_time >= instant->t) {
        return false;
    }
    if (!cmr_is_rule(instant->table, function)) {
        bool went_wrong_way = instant->events->roots[function].kind == CMR_WRONG_WAY;
        *arrival = went_wrong_way ? CMR_NEVER_LEFT : *arrival;
        bool is_noise =
            went_wrong_way && state->mode == visit->before.mode && !instant->event.has_changed;
        return visit->has_root && !is_noise;
    }
    if (visit->has_root && visit->before.reversed != 0) {
        *arrival = CMR_BACK_FROM_BOUNCE;
        return true;
    }
    return visit->change_count > 0 && state->zero != CMR_ON_ZERO && state->zero != CMR_SLIDING;
}

/* A rule has turned a switch back, but too weakly for it to get to the other side. */
static bool has_lost_bounce(const cmr_instant *instant, uint32_t function)
{
    const cmr_function_state *state = cmr_state_at(instant, function);
    return function < instant->table->tested_count && instant->event.has_changed &&
           cmr_is_near_zero(state) && state->reversed * (state->mode - state->level) < 0;
}

static bool check_spacing(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    cmr_arrival arrival = CMR_BY_TIME;
    if (has_lost_bounce(instant, function)) {
        return cmr_set_fault(instant, CMR_FAULT_LOST_BOUNCE, function);
    }
    if (!find_arrival(instant, function, &arrival)) {
        return true;
    }
    cmr_spacing_verdict verdict = cmr_note_spacing(&state->spacing, instant->t, arrival);
    if (verdict == CMR_FINE) {
        return true;
    }
    if (!cmr_is_rule(instant->table, function)) {
        instant->event.chattering = function;
        instant->events->may_capture = state->spacing.unresolved <= 2 * CMR_CHATTERING_GAPS;
        instant->events->review_step = 0;
    }
    if (cmr_is_optional(instant->table, function)) {
        state->paid_until = instant->events->state->run.step_count;
        cmr_charge(instant->events, function, CMR_STEP_INCOME * CMR_SLEEP_STEPS);
        return true;
    }
    instant->fault.change.after = state->spacing.last_gap;
    return verdict != CMR_ZENO || cmr_set_fault(instant, CMR_FAULT_ZENO, function);
}

static void decide_way_on(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    cmr_variability variability = cmr_variability_of(instant, function);
    bool may_set_off = state->zero == CMR_ON_ZERO && variability == CMR_WITH_STATE &&
                       (instant->rates_changed || instant->strictness == CMR_ASKED);
    bool is_fresh = state->zero == CMR_ENTERING ||
                    (instant->event.cause == CMR_CAUSE_CONTINUED && state->since == instant->t);
    if (!cmr_is_rule(instant->table, function)) {
        cmr_state_go_on(state, state->mode != state->level);
    } else if (variability == CMR_DISCRETE) {
        cmr_state_go_on(state, false);
    } else if (is_fresh || may_set_off) {
        cmr_state_go_on(state, cmr_departs(instant, function));
    }
}

static void conclude_function(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    const cmr_visit *visit = cmr_visit_of(instant, function);
    bool is_discrete = cmr_variability_of(instant, function) == CMR_DISCRETE;
    if (is_discrete && visit->is_located && !cmr_sides_are_equal(instant, function, 0)) {
        cmr_state_part(state);
    }
    if (!cmr_is_near_zero(state)) {
        return;
    }
    if (state->zero == CMR_ENTERING || state->zero != visit->before.zero ||
        (visit->has_changed && !is_discrete)) {
        cmr_state_note_zero(state, instant->t, visit->lhs - visit->rhs - state->level);
    }
    if (!cmr_is_constrained(state)) {
        decide_way_on(instant, function);
    }
}

static bool check_mix(cmr_instant *instant)
{
    cmr_constraints *constraints = instant->constraints;
    if (!constraints || (constraints->mix.surface_count < 2 && !constraints->is_too_many)) {
        return true;
    }
    cmr_lock_visited(instant, CMR_AS_NOW, CMR_EVERY_SWITCH);
    bool has_one = cmr_has_single_mix(constraints, instant->t, instant->events->state->point);
    cmr_return_to_point(instant);
    return has_one || cmr_set_fault(instant, CMR_FAULT_NO_MIX, constraints->sliders->function);
}

bool cmr_instant_conclude(cmr_instant *instant)
{
    if (instant->cache->unsolved != CMR_SOLVED) {
        return cmr_set_fault(instant, CMR_FAULT_UNSOLVED, CMR_ABSENT);
    }
    cmr_gather_constraints(instant);
    /* A rule is the better thing to name, so rules go first. */
    for (unsigned pass = 0; pass < 2; pass++) {
        CMR_EACH_VISITED(function, instant)
        {
            if (cmr_is_rule(instant->table, function) == (pass == 0) &&
                !check_spacing(instant, function)) {
                return false;
            }
        }
    }
    CMR_EACH_VISITED(function, instant)
    {
        conclude_function(instant, function);
    }
    return check_mix(instant);
}

/* Whether a target's rules could change it further along, with no instant to bring that about. */
static bool is_on_a_stretch(cmr_instant *instant, uint32_t target)
{
    const cmr_event_table *table = instant->table;
    uint32_t rule = cmr_winner(instant->events, target);
    if (rule == CMR_ABSENT) {
        return false;
    }
    uint32_t input = table->targets[target].input;
    cmr_ref value = table->rules[rule].assignments->value;
    return cmr_is_state(table, input) || table->variabilities[value] != CMR_DISCRETE ||
           cmr_variability_of(instant, cmr_function_of(table, rule)) != CMR_DISCRETE ||
           cmr_cache_get(instant->cache, value).value != cmr_input_value(instant, input);
}

static void move_worklist(cmr_worklist *from, cmr_worklist *to)
{
    uint32_t number = 0;
    while (cmr_worklist_take(from, UINT32_MAX, &number)) {
        cmr_worklist_add(to, number);
    }
}

void cmr_instant_commit(cmr_instant *instant)
{
    cmr_events *events = instant->events;
    cmr_instant_workspace *workspace = instant->workspace;
    events->now = instant->t;
    CMR_EACH_VISITED(function, instant)
    {
        const cmr_visit *visit = cmr_visit_of(instant, function);
        if (cmr_is_rule(instant->table, function)) {
            cmr_update_rule(events, cmr_rule_of(instant->table, function));
        }
        if (visit->is_revised || cmr_state_at(instant, function)->zero != visit->before.zero) {
            cmr_revise(events, function);
        }
    }
    move_worklist(&events->due_targets, &workspace->targets);
    uint32_t target = 0;
    while (cmr_worklist_take(&workspace->targets, UINT32_MAX, &target)) {
        if (is_on_a_stretch(instant, target)) {
            cmr_worklist_add(&events->due_targets, target);
        }
    }
    cmr_lock_visited(instant, CMR_AS_NOW, CMR_LASTING_LOCKS);
    cmr_workspace_clear(workspace);
    if (instant->event.has_changed) {
        events->state->run.cycle_time = instant->t;
        events->state->run.cycle_count = instant->cycle;
    }
}

void cmr_instant_roll_back(cmr_instant *instant)
{
    cmr_events *events = instant->events;
    cmr_instant_workspace *workspace = instant->workspace;
    for (size_t i = 0; i < workspace->saved_count; i++) {
        const cmr_saved_input *saved = &workspace->saved[i];
        if (saved->input <= cmr_point_length(instant->table)) {
            events->state->point[saved->input - 1] = saved->value;
        } else {
            cmr_rhs_set(instant->constraints->rhs, saved->input, saved->value);
        }
        cmr_cache_put(instant->cache, saved->input, saved->cached);
    }
    CMR_EACH_VISITED(function, instant)
    {
        cmr_function_state *state = cmr_state_at(instant, function);
        *state = cmr_visit_of(instant, function)->before;
        if (cmr_is_rule(instant->table, function)) {
            cmr_update_rule(events, cmr_rule_of(instant->table, function));
        } else {
            cmr_cache_put(instant->cache, cmr_mode_input(instant->table, function), state->mode);
        }
    }
    move_worklist(&workspace->targets, &events->due_targets);
    cmr_cache_clear(instant->cache);
    if (instant->constraints_changed) {
        cmr_constraints_gather(instant->constraints, instant->t, events->state->point);
    }
    cmr_lock_visited(instant, CMR_AS_NOW, CMR_LASTING_LOCKS);
    cmr_workspace_clear(workspace);
}
