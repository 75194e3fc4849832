/* Making the caches, and keeping them in step with the saved state. */
#include "events/events.h"

#include "events/schedule.h"

#include <string.h>

static void lay_out_worklist(cmr_worklist *list, uint32_t size, cmr_block_layout *layout)
{
    list->size = size;
    CMR_TAKE(layout, list->has, size);
}

static void lay_out_tree(cmr_min_tree *tree, uint32_t size, cmr_block_layout *layout)
{
    tree->leaf_count = cmr_min_tree_leaf_count(size);
    CMR_TAKE(layout, tree->times, 2 * tree->leaf_count);
}

void cmr_events_lay_out(cmr_events *events, cmr_block_layout *layout)
{
    const cmr_event_table *table = events->table;
    size_t start = layout->used;
    events->cache.table = table;
    CMR_TAKE(layout, events->cache.registers, table->tape.count);
    CMR_TAKE(layout, events->cache.stamps, table->tape.count);
    CMR_TAKE(layout, events->is_active, table->reset_count);
    CMR_TAKE(layout, events->roots, table->function_count);
    CMR_TAKE(layout, events->box.ranges, events->scope->fit_count);
    lay_out_worklist(&events->due_targets, table->target_count, layout);
    lay_out_worklist(&events->due_triggers, table->rule_count, layout);
    lay_out_worklist(&events->unsearched, table->function_count, layout);
    lay_out_tree(&events->time_events, table->function_count, layout);
    lay_out_tree(&events->state_events, table->function_count, layout);
    lay_out_tree(&events->near, table->function_count, layout);
    events->block_size = layout->used - start;
}

static void copy_worklist(cmr_worklist *to, const cmr_worklist *from)
{
    to->count = from->count;
    to->floor = from->floor;
}

void cmr_events_copy(cmr_events *to, const cmr_events *from)
{
    cmr_saved_state_copy(to->state, from->state);
    memcpy(to->cache.registers, from->cache.registers, from->block_size);
    to->cache.epoch = from->cache.epoch;
    copy_worklist(&to->due_targets, &from->due_targets);
    copy_worklist(&to->due_triggers, &from->due_triggers);
    copy_worklist(&to->unsearched, &from->unsearched);
    to->box.is_known = false;
    to->box.stretch = from->box.stretch;
    to->now = from->now;
    to->horizon = from->horizon;
    to->awake_count = from->awake_count;
    to->review_step = from->review_step;
}

uint32_t cmr_winner(const cmr_events *events, uint32_t target)
{
    const cmr_target *rivals = &events->table->targets[target];
    const bool *first = memchr(events->is_active + rivals->first_rule, true, rivals->rule_count);
    return first ? (uint32_t)(first - events->is_active) : CMR_ABSENT;
}

void cmr_events_count_sleepers(cmr_events *events)
{
    events->awake_count = events->scope->function_count;
    events->review_step = INFINITY;
    events->may_capture = false;
    for (uint32_t i = events->table->tested_count; i < events->scope->switch_count; i++) {
        const cmr_function_state *state = cmr_state_of(events, i);
        if (state->is_asleep) {
            events->awake_count -= events->table->functions[i].variability == CMR_WITH_STATE;
            events->review_step = cmr_min(events->review_step, state->paid_until + CMR_SLEEP_STEPS);
        } else if (cmr_is_in_debt(events, i)) {
            events->review_step = 0;
        }
    }
}

void cmr_events_restore(cmr_events *events)
{
    const cmr_event_table *table = events->table;
    memset(events->cache.registers, 0, events->block_size);
    events->cache.epoch = 1;
    events->due_targets.count = 0;
    events->due_triggers.count = 0;
    events->unsearched.count = 0;
    cmr_min_tree_clear(&events->time_events);
    cmr_min_tree_clear(&events->state_events);
    cmr_min_tree_clear(&events->near);
    events->box.is_known = false;
    events->box.stretch = 1;
    events->now = events->state->run.time;
    events->horizon = events->now;
    for (uint32_t i = table->system->layout.guesses; i < table->system->layout.count; i++) {
        cmr_cache_put(&events->cache, i, events->state->inputs[i]);
    }
    for (uint32_t i = 0; i < table->function_count; i++) {
        if (cmr_is_rule(table, i)) {
            cmr_update_rule(events, cmr_rule_of(table, i));
        } else {
            cmr_cache_put(&events->cache, cmr_mode_input(table, i), cmr_state_of(events, i)->mode);
        }
        cmr_revise(events, i);
    }
    cmr_events_count_sleepers(events);
}

void cmr_events_jump(cmr_events *events, double t, bool is_new_run)
{
    const cmr_event_table *table = events->table;
    cmr_run_state *run = &events->state->run;
    bool forgets = is_new_run || t < run->time;
    for (uint32_t i = 0; i < table->function_count; i++) {
        cmr_function_state *state = cmr_state_of(events, i);
        cmr_function_state old = *state;
        bool is_rule = cmr_is_rule(table, i);
        /* A `when` that is true at the start has not turned, nor has one that stays so. */
        bool is_when = is_rule && cmr_is_when(&table->rules[cmr_rule_of(table, i)]);
        *state = cmr_fresh_function_state(is_when ? is_new_run || old.is_disarmed
                                                  : !forgets && old.is_disarmed);
        state->spacing = is_rule && !forgets ? old.spacing : state->spacing;
        /* A host that only asks about points would otherwise never hear of a stretch. */
        if (is_rule && !forgets && old.zero == CMR_ON_ZERO) {
            cmr_state_go_on(state, false);
            cmr_state_note_zero(state, old.since, 0);
        }
    }
    run->began = forgets ? t : run->began;
    run->time = t;
    cmr_events_restore(events);
}
