/* The start of an instant: which functions it takes in, and what is located or edited. */
#include "events/instant/stages.h"
#include "events/schedule.h"

static void enter_range(cmr_instant *instant, uint32_t first, uint32_t end)
{
    for (uint32_t function = first; function < end; function++) {
        if (cmr_is_watched(instant->events, function)) {
            cmr_enter(instant, function);
        }
    }
}

static void enter_afresh(cmr_instant *instant)
{
    const cmr_event_table *table = instant->table;
    instant->strictness = CMR_ASKED;
    enter_range(instant, 0, table->switch_count);
    CMR_EACH_VISITED(function, instant)
    {
        instant->events->roots[function] = cmr_no_root;
    }
    cmr_examine_switches(instant);
    enter_range(instant, table->switch_count, table->function_count);
    CMR_EACH_VISITED(function, instant)
    {
        cmr_visit_of(instant, function)->is_revised = true;
    }
}

void cmr_instant_begin(cmr_instant *instant, cmr_event_cause cause)
{
    cmr_events *events = instant->events;
    cmr_instant_workspace *workspace = instant->workspace;
    const cmr_run_state *run = &events->state->run;
    instant->table = events->table;
    instant->cache = &events->cache;
    instant->event = (cmr_event){.cause = cause,
                                 .time = instant->t,
                                 .located = CMR_ABSENT,
                                 .rates_before = workspace->rates_before,
                                 .chattering = CMR_ABSENT};
    instant->version = instant->view = 1;
    instant->first_cycle = instant->cycle = instant->t == run->cycle_time ? run->cycle_count : 0;
    instant->plateau_rule = CMR_ABSENT;

    double limit = instant->t + cmr_resolution(instant->t);
    for (uint32_t near = 0;
         cause != CMR_CAUSE_START && cmr_min_tree_next(&events->near, limit, &near); near++) {
        cmr_workspace_visit(workspace, events, near);
    }
    cmr_return_to_point(instant);
    if (instant->constraints && cause != CMR_CAUSE_CONTINUED) {
        instant->constraints->rhs->has_fallen_back = false;
        cmr_update_slopes(instant);
        cmr_copy_vector(workspace->rates_before, workspace->rates, cmr_point_length(events->table));
    }
    CMR_EACH_VISITED(function, instant)
    {
        cmr_enter(instant, function);
    }
    if (cause == CMR_CAUSE_START) {
        enter_afresh(instant);
    }
    instant->cache->unsolved = CMR_SOLVED;
}

static void locate(cmr_instant *instant, uint32_t function, double level)
{
    cmr_visit *visit = cmr_touch(instant, function);
    if (cmr_is_constrained(cmr_state_at(instant, function))) {
        return;
    }
    cmr_state_locate(cmr_state_at(instant, function), instant->t, level);
    visit->is_located = true;
    visit->has_arrived = true;
}

void cmr_instant_locate(cmr_instant *instant, uint32_t function)
{
    cmr_enter(instant, function);
    locate(instant, function, 0);
}

void cmr_instant_take_roots(cmr_instant *instant, double window)
{
    CMR_EACH_VISITED(function, instant)
    {
        const cmr_root *root = &instant->events->roots[function];
        if (root->time > instant->t + window) {
            continue;
        }
        cmr_visit *visit = cmr_touch(instant, function);
        if (root->kind == CMR_PAUSE) {
            continue;
        }
        visit->has_root = true;
        if (instant->event.located == CMR_ABSENT) {
            instant->event.located = function;
        }
        if (cmr_is_tested(instant->table, function) && instant->strictness < CMR_TOLERANT) {
            instant->strictness = CMR_TOLERANT;
        }
        if (root->kind == CMR_JUMP) {
            cmr_state_jump(cmr_state_at(instant, function), instant->t);
            visit->must_decide = true;
        } else {
            locate(instant, function, root->level);
        }
    }
}

void cmr_instant_enter_state_events(cmr_instant *instant)
{
    const cmr_scope *scope = instant->events->scope;
    for (size_t i = 0; i < scope->function_count; i++) {
        enter_range(instant, scope->functions[i], scope->functions[i] + 1);
    }
}

void cmr_instant_ask(cmr_instant *instant)
{
    instant->strictness = CMR_ASKED;
    enter_range(instant, 0, instant->table->function_count);
}

void cmr_instant_edit(cmr_instant *instant, uint32_t input)
{
    bool in_rates = instant->table->inputs[input].in_rates;
    instant->was_edited = true;
    instant->rates_changed = instant->rates_changed || in_rates;
    instant->event.has_jumped =
        instant->event.has_jumped || in_rates || cmr_is_state(instant->table, input);
    cmr_assign(instant, input, instant->events->state->inputs[input]);
}

void cmr_instant_review(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    cmr_touch(instant, function)->must_decide = true;
    if (cmr_is_constrained(state)) {
        cmr_note_constraint_change(instant);
    }
    cmr_state_part(state);
    state->is_asleep = cmr_is_in_debt(instant->events, function);
    if (state->is_asleep) {
        state->spacing = cmr_no_spacing();
        cmr_set_mode(instant, function, NAN);
    }
}

void cmr_instant_capture(cmr_instant *instant, uint32_t function)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    cmr_enter(instant, function);
    cmr_state_meet(state, cmr_nearest_level(&instant->table->functions[function],
                                            cmr_visit_of(instant, function)->lhs));
    state->paid_until = -INFINITY;
    cmr_start_sliding(instant, function);
}

void cmr_instant_round(cmr_instant *instant)
{
    const cmr_event_table *table = instant->table;
    cmr_instant_examine(instant);
    CMR_EACH_VISITED(function, instant)
    {
        const cmr_visit *visit = cmr_visit_of(instant, function);
        if (!cmr_is_rule(table, function) || !visit->is_located ||
            cmr_rule_of(table, function) >= table->reset_count) {
            continue;
        }
        const cmr_rule_info *rule = table->rules[cmr_rule_of(table, function)].info;
        const cmr_variable *test = &table->system->variables[rule->test];
        if (test->info.kind == CMR_KIND_STATE) {
            cmr_round_state(instant, test->input,
                            (visit->rhs - test->info.offset) / test->info.scale);
        }
    }
}
