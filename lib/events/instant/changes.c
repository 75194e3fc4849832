/* Changes of inputs and modes. */
#include "events/instant/stages.h"

void cmr_toggle_hash(cmr_instant *instant, uint64_t part, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    for (unsigned round = 0; round < 3; round++) {
        bits = (bits ^ (bits >> 32) ^ part) * 0x9e3779b97f4a7c15U + round;
    }
    instant->point_hash ^= bits ^ (bits >> 29);
}

cmr_visit *cmr_touch(cmr_instant *instant, uint32_t function)
{
    cmr_visit *visit = cmr_workspace_visit(instant->workspace, instant->events, function);
    visit->is_revised = true;
    cmr_worklist_add(&instant->workspace->stale, function);
    return visit;
}

static void note_reader(void *context, uint32_t reader)
{
    cmr_instant *instant = context;
    const cmr_event_table *table = instant->table;
    if (reader >= table->function_count) {
        uint32_t rule = reader - table->function_count;
        if (instant->events->is_active[rule]) {
            cmr_worklist_add(&instant->events->due_targets, table->rules[rule].target);
        }
    } else if (cmr_is_watched(instant->events, reader)) {
        cmr_touch(instant, reader)->is_touched = true;
        /* The rates that keep a residual at zero jump even where it only bends. */
        if (cmr_is_constrained(cmr_state_at(instant, reader))) {
            cmr_note_constraint_change(instant);
        }
    }
}

/* Rounding does not move the step, so what the search has found along it still holds. */
static void note_reader_of_rounding(void *context, uint32_t reader)
{
    cmr_instant *instant = context;
    cmr_visit *visit =
        reader < instant->table->function_count ? cmr_visit_of(instant, reader) : NULL;
    bool keeps_root = visit && !(visit->is_open && visit->is_revised) &&
                      !cmr_is_near_zero(cmr_state_at(instant, reader));
    note_reader(context, reader);
    if (keeps_root) {
        visit->is_revised = false;
    }
}

static void note_new_rates(cmr_instant *instant)
{
    instant->version++;
    instant->view++;
}

static void assign(cmr_instant *instant, uint32_t input, double value, cmr_reader_fn tell)
{
    cmr_instant_workspace *workspace = instant->workspace;
    const cmr_event_input *about = &instant->table->inputs[input];
    double before = cmr_input_value(instant, input);
    if (!workspace->is_saved[input]) {
        double cached =
            about->node == CMR_ABSENT ? 0 : instant->cache->registers[about->node].value;
        workspace->is_saved[input] = true;
        workspace->saved[workspace->saved_count++] = (cmr_saved_input){input, before, cached};
    }
    if (input <= cmr_point_length(instant->table)) {
        instant->events->state->point[input - 1] = value;
    } else {
        cmr_rhs_set(instant->constraints->rhs, input, value);
    }
    cmr_toggle_hash(instant, input, before);
    cmr_toggle_hash(instant, input, value);
    if (about->in_rates) {
        note_new_rates(instant);
    }
    if (about->target != CMR_ABSENT) {
        cmr_worklist_add(&instant->events->due_targets, about->target);
    }
    cmr_cache_set(instant->cache, input, value, tell, instant);
}

void cmr_assign(cmr_instant *instant, uint32_t input, double value)
{
    assign(instant, input, value, note_reader);
}

void cmr_set_mode(cmr_instant *instant, uint32_t function, double mode)
{
    cmr_function_state *state = cmr_state_at(instant, function);
    if (cmr_is_same(state->mode, mode)) {
        return;
    }
    state->mode = mode;
    cmr_visit_of(instant, function)->is_revised = true;
    if (instant->follows_flips) {
        cmr_note_flip(instant->tangents, function, cmr_visit_of(instant, function)->has_changed);
    }
    if (instant->table->functions[function].is_lockable && cmr_can_lock(instant)) {
        note_new_rates(instant);
        instant->rates_changed = true;
        instant->was_steered =
            instant->was_steered || instant->table->functions[function].may_steer;
    }
    cmr_cache_set(instant->cache, cmr_mode_input(instant->table, function), mode, note_reader,
                  instant);
}

void cmr_note_constraint_change(cmr_instant *instant)
{
    note_new_rates(instant);
    instant->rates_changed = true;
    instant->constraints_changed = true;
}

void cmr_round_state(cmr_instant *instant, uint32_t input, double value)
{
    if (!isfinite(value) || instant->workspace->is_saved[input] ||
        value == cmr_input_value(instant, input)) {
        return;
    }
    assign(instant, input, value, note_reader_of_rounding);
    instant->event.has_rounded = true;
    CMR_EACH_VISITED(function, instant)
    {
        cmr_function_state *state = cmr_state_at(instant, function);
        cmr_visit *visit = cmr_visit_of(instant, function);
        if (cmr_is_near_zero(state) && visit->is_touched && visit->has_sides &&
            cmr_variability_of(instant, function) == CMR_WITH_STATE) {
            const cmr_event_function *sides = &instant->table->functions[function];
            cmr_state_note_zero(state, state->since, visit->lhs - visit->rhs - state->level);
            visit->lhs = cmr_cache_get(instant->cache, sides->lhs).value;
            visit->rhs = cmr_cache_get(instant->cache, sides->rhs).value;
        }
    }
}
