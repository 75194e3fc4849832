/* The cycles of an instant. Each looks only at the targets for which something has changed. */
#include "events/instant/stages.h"
#include "events/sensitivity/jump.h"

static size_t keep_assignments(cmr_instant *instant, uint32_t rule, size_t count)
{
    const cmr_event_rule *applied = &instant->table->rules[rule];
    for (uint32_t i = 0; i < applied->assignment_count; i++) {
        cmr_assignment assignment = applied->assignments[i];
        instant->workspace->kept[count++] =
            (cmr_logged_change){.rule = rule,
                                .input = assignment.target,
                                .cycle = instant->cycle + 1,
                                .before = cmr_input_value(instant, assignment.target),
                                .after = cmr_cache_get(instant->cache, assignment.value).value};
    }
    return count;
}

/* Keeps each target's active reset of lowest order, and computes its value. */
static size_t keep_lowest_orders(cmr_instant *instant)
{
    size_t count = 0;
    uint32_t target = 0;
    while (cmr_worklist_take(&instant->events->due_targets, UINT32_MAX, &target)) {
        cmr_worklist_add(&instant->workspace->targets, target);
        uint32_t rule = cmr_winner(instant->events, target);
        if (rule != CMR_ABSENT) {
            count = keep_assignments(instant, rule, count);
        }
    }
    for (size_t i = 0; (instant->options->flags & CMR_ONCE) && i < count; i++) {
        cmr_set_rule_armed(instant, instant->workspace->kept[i].rule, false);
    }
    return count;
}

/* Keeps the first written of the triggers that are due. One that repeats may be due again at once.
 */
static size_t keep_first_trigger(cmr_instant *instant)
{
    uint32_t rule = 0;
    while (cmr_worklist_take(&instant->events->due_triggers, UINT32_MAX, &rule)) {
        uint32_t function = cmr_function_of(instant->table, rule);
        if (cmr_state_at(instant, function)->is_due) {
            cmr_workspace_visit(instant->workspace, instant->events, function);
            cmr_set_trigger_due(instant, rule, false);
            if (cmr_counter_of(&instant->table->rules[rule]) != CMR_ABSENT) {
                cmr_set_rule_armed(instant, rule, true);
            }
            return keep_assignments(instant, rule, 0);
        }
    }
    return 0;
}

/* Whether the change comes of having looked here, rather than of anything that happened here. */
static bool is_on_plateau(const cmr_instant *instant, const cmr_logged_change *change)
{
    const cmr_event_table *table = instant->table;
    const cmr_event_rule *rule = &table->rules[change->rule];
    const cmr_function_state *state = cmr_state_at(instant, cmr_function_of(table, change->rule));
    bool drifts = table->variabilities[rule->assignments->value] != CMR_DISCRETE ||
                  cmr_is_state(table, change->input);
    return !rule->trigger && state->zero != CMR_ENTERING && instant->t > state->since &&
           !instant->was_edited && instant->phase == CMR_ON_BOUNDARY &&
           instant->cycle == instant->first_cycle &&
           (drifts || instant->event.cause != CMR_CAUSE_LOCATED);
}

static bool fail_at(cmr_instant *instant, cmr_fault_kind kind, const cmr_logged_change *change)
{
    instant->fault.change = *change;
    return cmr_set_fault(instant, kind, cmr_function_of(instant->table, change->rule));
}

/* A lazy step may span any number of periods, so long as time can tell them apart. */
static bool is_behind(cmr_instant *instant, const cmr_event_rule *rule, const cmr_visit *visit)
{
    double period = cmr_cache_get(instant->cache, rule->period).value;
    return period > cmr_tolerance_of(instant->cache->tolerance, visit->lhs, visit->rhs);
}

/* Before anything is assigned, so that a fault is seen where it arose. */
static bool check(cmr_instant *instant, const cmr_logged_change *change, uint32_t *counted)
{
    uint32_t function = cmr_function_of(instant->table, change->rule);
    cmr_visit *visit = cmr_workspace_visit(instant->workspace, instant->events, function);
    const cmr_event_rule *rule = &instant->table->rules[change->rule];
    if (instant->cache->unsolved != CMR_SOLVED) {
        return fail_at(instant, CMR_FAULT_UNSOLVED, change);
    }
    if (!isfinite(change->after)) {
        return fail_at(instant, CMR_FAULT_NOT_FINITE, change);
    }
    /* A count that is too large to move on would otherwise be due for ever. */
    bool counts = change->after != change->before || change->input == cmr_counter_of(rule);
    if (!counts || *counted == change->rule) {
        return true;
    }
    *counted = change->rule;
    bool is_table = cmr_counter_of(rule) != CMR_ABSENT && rule->period == CMR_ABSENT;
    return ++visit->change_count <= instant->options->change_limit || is_table ||
           (rule->period != CMR_ABSENT && is_behind(instant, rule, visit)) ||
           fail_at(instant, CMR_FAULT_UNSETTLED, change);
}

static void apply(cmr_instant *instant, const cmr_logged_change *change)
{
    const cmr_event_table *table = instant->table;
    cmr_instant_workspace *workspace = instant->workspace;
    bool in_rates = table->inputs[change->input].in_rates;
    bool is_helper = table->system->inputs[change->input].variable >= table->system->variable_count;
    if (is_on_plateau(instant, change)) {
        instant->plateau_rule = change->rule;
    }
    if (!is_helper) {
        workspace->log[instant->change_count++ % workspace->log_size] = *change;
    }
    if (!is_helper && instant->on_change) {
        instant->on_change(instant, change);
    }
    instant->event.has_changed = true;
    instant->event.has_jumped =
        instant->event.has_jumped || in_rates || cmr_is_state(table, change->input);
    instant->rates_changed = instant->rates_changed || in_rates;
    cmr_assign(instant, change->input, change->after);
}

/* Assigns all that were kept, and returns whether that changed anything. */
static bool run_cycle(cmr_instant *instant, size_t count)
{
    const cmr_logged_change *kept = instant->workspace->kept;
    uint32_t counted = CMR_ABSENT;
    for (size_t i = 0; i < count; i++) {
        if (!check(instant, &kept[i], &counted)) {
            return false;
        }
    }
    cmr_jump_cycle(instant, count);
    for (size_t i = 0; i < count; i++) {
        if (kept[i].after != kept[i].before) {
            apply(instant, &kept[i]);
        }
    }
    instant->cycle += counted != CMR_ABSENT ? 1 : 0;
    return counted != CMR_ABSENT;
}

/* Short loops are caught at once among the recent points, and long ones by Brent's method. */
typedef struct trail {
    size_t length;
    uint64_t landmark;
    size_t landmark_at;
} trail;

/* How many cycles ago the cascade was at this point, or 0. */
static size_t find_return(cmr_instant *instant, trail *walked)
{
    uint64_t *recent = instant->workspace->recent_points;
    uint64_t here = instant->point_hash;
    for (size_t back = 1; back <= walked->length && back <= CMR_RECENT_POINTS; back++) {
        if (recent[(walked->length - back) % CMR_RECENT_POINTS] == here) {
            return back;
        }
    }
    if (walked->length > 0 && here == walked->landmark) {
        return walked->length - walked->landmark_at;
    }
    if (walked->length >= 2 * walked->landmark_at) {
        walked->landmark = here;
        walked->landmark_at = walked->length;
    }
    recent[walked->length++ % CMR_RECENT_POINTS] = here;
    return 0;
}

/* Triggers go one at a time, and only once the resets have settled. */
static bool run_next_cycle(cmr_instant *instant)
{
    bool has_changed = run_cycle(instant, keep_lowest_orders(instant));
    while (!has_changed && instant->fault.kind == CMR_NO_FAULT &&
           instant->events->due_triggers.count > 0) {
        has_changed = run_cycle(instant, keep_first_trigger(instant));
    }
    return has_changed;
}

bool cmr_instant_iterate(cmr_instant *instant)
{
    trail walked = {0};
    do {
        cmr_instant_examine(instant);
        instant->fault.period = find_return(instant, &walked);
        if (instant->fault.period > 0) {
            return cmr_set_fault(instant, CMR_FAULT_LOOP, CMR_ABSENT);
        }
    } while (run_next_cycle(instant));
    return instant->fault.kind == CMR_NO_FAULT;
}

bool cmr_instant_finish(cmr_instant *instant)
{
    cmr_instant_advance_modes(instant);
    for (size_t round = 0; cmr_instant_iterate(instant); round++) {
        if (round >= CMR_SPARE_ROUNDS + instant->workspace->visited.count ||
            !cmr_update_pins(instant)) {
            return true;
        }
    }
    return false;
}
