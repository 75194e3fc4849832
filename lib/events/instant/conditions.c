/* Looks again at the functions that something has touched: decides switches, and tests rules. */
#include "events/event_function.h"
#include "events/instant/stages.h"
#include "events/schedule.h"
#include "roots/zero_test.h"

/* Notes the sides, and tells whether they are not what they were. */
static bool look(cmr_instant *instant, uint32_t function)
{
    const cmr_event_function *sides = &instant->table->functions[function];
    cmr_visit *visit = cmr_visit_of(instant, function);
    double lhs = cmr_cache_get(instant->cache, sides->lhs).value;
    double rhs = cmr_cache_get(instant->cache, sides->rhs).value;
    bool differ =
        !visit->has_sides || !cmr_is_same(lhs, visit->lhs) || !cmr_is_same(rhs, visit->rhs);
    visit->lhs = lhs;
    visit->rhs = rhs;
    visit->has_sides = true;
    visit->is_touched = false;
    return differ;
}

static bool has_parted(const cmr_instant *instant, uint32_t function)
{
    const cmr_function_state *state = cmr_state_at(instant, function);
    cmr_function_view view = {.cache = instant->cache, .function = function, .level = state->level};
    cmr_residual g = cmr_residual_along_tangent(&view);
    cmr_sample at = cmr_sample_at(&g, instant->t);
    return state->parts_at <= instant->t || cmr_has_parted(&g, &at, state->hysteresis);
}

/* Takes a function into the instant as it arrives, before anything that it reads has changed. */
void cmr_enter(cmr_instant *instant, uint32_t function)
{
    cmr_visit *visit = cmr_workspace_visit(instant->workspace, instant->events, function);
    cmr_function_state *state = cmr_state_at(instant, function);
    if (visit->has_sides) {
        return;
    }
    look(instant, function);
    visit->arrival_slope = cmr_cache_slope(instant->cache, function);
    if (cmr_is_near_zero(state) && !cmr_is_constrained(state) &&
        cmr_variability_of(instant, function) != CMR_DISCRETE && has_parted(instant, function)) {
        visit->must_decide = state->zero == CMR_ON_ZERO;
        cmr_state_part(state);
    }
    cmr_worklist_add(&instant->workspace->stale, function);
}

bool cmr_sides_are_equal(cmr_instant *instant, uint32_t function, double level)
{
    cmr_function_view view = {.cache = instant->cache, .function = function, .level = level};
    cmr_residual g = cmr_residual_along_tangent(&view);
    cmr_sample at = cmr_sample_at(&g, instant->t);
    /* A speed from before a change says nothing after it. New ones cost a call of the rates. */
    if (fabs(at.value) > at.tolerance && cmr_zero_test(NULL, &at, 0) == CMR_ZERO) {
        at.slope = cmr_slope_now(instant, function);
    }
    return cmr_zero_test(&g, &at, 0) == CMR_ZERO;
}

static void note_change(cmr_instant *instant, uint32_t function)
{
    cmr_visit *visit = cmr_visit_of(instant, function);
    visit->is_located = false;
    visit->has_changed = true;
    visit->has_signature = false;
    visit->decided_version = 0;
    if (cmr_is_constrained(cmr_state_at(instant, function))) {
        cmr_note_constraint_change(instant);
    }
}

/* True if it is on a boundary. */
static bool test_switch(cmr_instant *instant, uint32_t function)
{
    const cmr_event_function *sides = &instant->table->functions[function];
    const cmr_visit *visit = cmr_visit_of(instant, function);
    if (!visit->must_decide && instant->strictness == CMR_LOCATED_ONLY &&
        cmr_is_tested(instant->table, function)) {
        return false;
    }
    double level = cmr_nearest_level(sides, visit->lhs);
    if (cmr_sides_are_equal(instant, function, level)) {
        cmr_state_meet(cmr_state_at(instant, function), level);
        return true;
    }
    /* Otherwise the search knows better: this may be a point where a side is 0/0. */
    if (visit->must_decide || instant->strictness == CMR_ASKED) {
        cmr_set_mode(instant, function, cmr_mode_between(sides, visit->lhs, visit->rhs));
    }
    return false;
}

static void examine_switch(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    if (state->is_asleep) {
        return;
    }
    if (look(instant, function)) {
        note_change(instant, function);
        cmr_visit_of(instant, function)->must_decide = true;
        cmr_state_change(state);
    }
    if (cmr_is_constrained(state) ||
        (!cmr_is_near_zero(state) && !test_switch(instant, function))) {
        return;
    }
    bool may_turn =
        instant->rates_changed && cmr_variability_of(instant, function) == CMR_WITH_STATE;
    if (instant->phase != CMR_ON_BOUNDARY && (state->zero != CMR_LEAVING || may_turn)) {
        cmr_choose_side(instant, function);
    } else if (state->zero != CMR_LEAVING) {
        cmr_set_mode(instant, function, state->level);
    }
}

void cmr_set_trigger_due(cmr_instant *instant, uint32_t rule, bool is_due)
{
    cmr_function_state *state = cmr_state_at(instant, cmr_function_of(instant->table, rule));
    if (state->is_due != is_due) {
        state->is_due = is_due;
        cmr_toggle_hash(instant, UINT64_MAX - rule, 1);
        cmr_update_rule(instant->events, rule);
    }
}

/* A trigger has its turn as soon as it holds, so it applies even if that does not last. */
static void update_rule(cmr_instant *instant, uint32_t rule)
{
    cmr_function_state *state = cmr_state_at(instant, cmr_function_of(instant->table, rule));
    bool is_active = cmr_holds(state) && !state->is_disarmed;
    bool is_news = cmr_update_rule(instant->events, rule);
    if (is_news) {
        cmr_toggle_hash(instant, UINT64_MAX - rule, 0);
    }
    if (is_active && instant->table->rules[rule].trigger) {
        cmr_state_set_armed(state, false);
        cmr_set_trigger_due(instant, rule, true);
        is_news = true;
    }
    if (is_active && is_news) {
        cmr_state_note_zero(state, instant->t, 0);
    }
}

void cmr_set_rule_armed(cmr_instant *instant, uint32_t rule, bool is_armed)
{
    uint32_t function = cmr_function_of(instant->table, rule);
    cmr_workspace_visit(instant->workspace, instant->events, function);
    cmr_state_set_armed(cmr_state_at(instant, function), is_armed);
    if (is_armed) {
        cmr_touch(instant, function);
    } else {
        update_rule(instant, rule);
    }
}

static void test_discrete_rule(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    if (!cmr_visit_of(instant, function)->is_located &&
        !cmr_sides_are_equal(instant, function, 0)) {
        cmr_state_change(state);
    } else if (!cmr_is_near_zero(state)) {
        cmr_state_meet(state, 0);
    }
}

/* An `at` that repeats has its next time only once it has applied, by when a lazy step may be past
 * that too. */
static bool is_overdue(const cmr_instant *instant, uint32_t function)
{
    const cmr_event_rule *rule = &instant->table->rules[cmr_rule_of(instant->table, function)];
    const cmr_visit *visit = cmr_visit_of(instant, function);
    return instant->constraints && cmr_counter_of(rule) != CMR_ABSENT && visit->lhs > visit->rhs;
}

static void test_moving_rule(cmr_instant *instant, uint32_t function, bool has_changed)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    bool held_before = cmr_holds(state);
    if (!has_changed && (cmr_is_near_zero(state) || instant->strictness == CMR_LOCATED_ONLY)) {
        return;
    }
    cmr_state_change(state);
    if (cmr_sides_are_equal(instant, function, 0) || is_overdue(instant, function)) {
        cmr_state_meet(state, 0);
        /* The open end of a piece: its sides are equal only in the limit. */
        if (instant->phase == CMR_MOVING_ON && !held_before && cmr_departs(instant, function)) {
            cmr_state_go_on(state, true);
        }
    }
}

static void examine_rule(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    cmr_visit *visit = cmr_visit_of(instant, function);
    bool is_discrete = cmr_variability_of(instant, function) == CMR_DISCRETE;
    bool held_before = cmr_holds(state);
    /* A flag that was located elsewhere in a lazy step may show no change in its value here. */
    bool was_touched = is_discrete && visit->is_touched;
    bool has_changed = look(instant, function) || was_touched;
    if (has_changed) {
        note_change(instant, function);
    }
    if (is_discrete) {
        test_discrete_rule(instant, function);
    } else {
        test_moving_rule(instant, function, has_changed);
    }
    if (!cmr_is_near_zero(state)) {
        cmr_state_part(state);
    }
    visit->has_arrived = cmr_holds(state) && (visit->has_arrived || !held_before);
    update_rule(instant, cmr_rule_of(instant->table, function));
}

/* A switch comes after those that it reads, so lowest first looks at each once. */
void cmr_examine_switches(cmr_instant *instant)
{
    uint32_t function = 0;
    while (cmr_worklist_take(&instant->workspace->stale, instant->table->switch_count, &function)) {
        examine_switch(instant, function);
    }
}

static void examine_boundaries(cmr_instant *instant, cmr_variability variability)
{
    CMR_EACH_VISITED(function, instant)
    {
        if (!cmr_is_rule(instant->table, function) &&
            cmr_is_near_zero(cmr_state_at(instant, function)) &&
            cmr_variability_of(instant, function) == variability) {
            cmr_worklist_add(&instant->workspace->stale, function);
        }
    }
    cmr_examine_switches(instant);
}

/* One switch moving on may change the rates, and so turn another. Those that go on turning each
 * other are left as they fall, for the monitor of spacing. */
static void move_state_switches_on(cmr_instant *instant)
{
    for (size_t round = 0; instant->moved_version != instant->version &&
                           round < CMR_SPARE_ROUNDS + instant->workspace->visited.count;
         round++) {
        instant->moved_version = instant->version;
        examine_boundaries(instant, CMR_WITH_STATE);
        cmr_release_constraints(instant);
        cmr_examine_switches(instant);
    }
    instant->moved_version = instant->version;
}

void cmr_instant_examine(cmr_instant *instant)
{
    cmr_examine_switches(instant);
    if (instant->phase != CMR_ON_BOUNDARY && instant->events->scope->function_count > 0) {
        move_state_switches_on(instant);
    }
    uint32_t function = 0;
    while (cmr_worklist_take(&instant->workspace->stale, UINT32_MAX, &function)) {
        examine_rule(instant, function);
    }
}

void cmr_instant_advance_modes(cmr_instant *instant)
{
    cmr_instant_examine(instant);
    instant->phase = CMR_MOVING_ON;
    examine_boundaries(instant, CMR_WITH_TIME);
    cmr_instant_examine(instant);
    instant->phase = CMR_JUST_AFTER;
}
