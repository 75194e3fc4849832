/* The cycles of an instant. Each looks only at the targets for which something has changed. */
#include "events/messages.h"

#include <string.h>

void cmr_toggle_hash(cmr_instant *instant, uint64_t part, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    for (unsigned round = 0; round < 3; round++) {
        bits = (bits ^ (bits >> 32) ^ part) * 0x9e3779b97f4a7c15U + round;
    }
    instant->point_hash ^= bits ^ (bits >> 29);
}

uint32_t cmr_winner(const cmr_tracker *tracker, uint32_t target)
{
    const cmr_target *rivals = &tracker->plan->targets[target];
    const bool *first = memchr(tracker->is_active + rivals->first_rule, true, rivals->rule_count);
    return first ? (uint32_t)(first - tracker->is_active) : CMR_ABSENT;
}

void cmr_tell_observer(cmr_instant *instant, const cmr_logged_change *change)
{
    cmr_instance *instance = instant->instance;
    const cmr_system *system = instant->plan->system;
    const cmr_rule *rule = instant->plan->rules[change->rule].source;
    cmr_change told = {.size = sizeof told,
                       .time = instant->t,
                       .cycle = change->cycle,
                       .rule = (size_t)(rule - system->rules),
                       .variable = system->inputs[rule->target].variable,
                       .before = change->before,
                       .after = change->after,
                       .cell = CMR_NONE};
    cmr_access access = instance->access;
    instance->access = CMR_ACCESS_OBSERVER;
    if (instance->options.on_change(instance->options.context, &told) != 0) {
        instant->outcome.must_stop = true;
    }
    instance->access = access;
}

/* Keeps each target's active rule of lowest order, and computes its reset value. */
static size_t keep_lowest_orders(cmr_instant *instant)
{
    size_t count = 0;
    uint32_t target = 0;
    while (cmr_worklist_take(&instant->tracker->due_targets, UINT32_MAX, &target)) {
        cmr_worklist_add(&instant->journal->targets, target);
        uint32_t rule = cmr_winner(instant->tracker, target);
        if (rule != CMR_ABSENT) {
            instant->journal->kept[count++] = (cmr_logged_change){
                .rule = rule,
                .cycle = instant->cycle + 1,
                .before = cmr_input_value(instant, instant->plan->targets[target].input),
                .after = cmr_sheet_get(instant->sheet, instant->plan->rules[rule].value).value};
        }
    }
    return count;
}

/* Whether the change comes of having looked here, rather than of anything that happened here. */
static bool is_on_plateau(const cmr_instant *instant, uint32_t rule)
{
    const cmr_planned_rule *planned = &instant->plan->rules[rule];
    const cmr_record *record = &instant->tracker->records[instant->plan->switch_count + rule];
    bool drifts = instant->plan->motions[planned->value] != CMR_STEADY ||
                  planned->source->target <= instant->instance->state_count;
    return record->contact == CMR_RESTING && instant->t > record->since && !instant->was_edited &&
           !instant->is_after && instant->cycle == instant->first_cycle &&
           (drifts || !instant->occasion->takes_findings);
}

static cmr_status apply(cmr_instant *instant, const cmr_logged_change *change)
{
    const cmr_instance_options *options = &instant->instance->options;
    cmr_journal *journal = instant->journal;
    uint32_t input = instant->plan->rules[change->rule].source->target;
    cmr_visit *visit =
        cmr_journal_visit(journal, instant->tracker, instant->plan->switch_count + change->rule);
    if (instant->sheet->unsolved != CMR_SOLVED) {
        return cmr_fail_to_solve(instant->instance, instant->sheet->unsolved, instant->t);
    }
    if (!isfinite(change->after)) {
        return cmr_explain_not_finite(instant, change);
    }
    if (options->flags & CMR_ONCE) {
        cmr_spend(instant, change->rule);
    }
    if (change->after == change->before) {
        return CMR_OK;
    }
    if (++visit->change_count > options->change_limit) {
        return cmr_explain_unsettled(instant, change);
    }
    if (is_on_plateau(instant, change->rule)) {
        instant->plateau_rule = change->rule;
    }
    journal->log[instant->change_count++ % journal->log_size] = *change;
    if (instant->tells_at_once) {
        cmr_tell_observer(instant, change);
    }
    instant->outcome.has_changed = true;
    instant->rates_changed = instant->rates_changed || instant->plan->inputs[input].in_rates;
    cmr_assign(instant, input, change->after);
    return CMR_OK;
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
    uint64_t *recent = instant->journal->recent_points;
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

cmr_status cmr_cascade(cmr_instant *instant)
{
    trail walked = {0};
    for (;;) {
        cmr_examine(instant);
        size_t period = find_return(instant, &walked);
        if (period > 0) {
            return cmr_explain_loop(instant, period);
        }
        size_t kept_count = keep_lowest_orders(instant);
        size_t changes_before = instant->change_count;
        for (size_t i = 0; i < kept_count; i++) {
            cmr_status status = apply(instant, &instant->journal->kept[i]);
            if (status != CMR_OK) {
                return status;
            }
        }
        if (instant->change_count == changes_before) {
            return CMR_OK;
        }
        instant->cycle++;
    }
}
