/* The stages of an instant: arrive, run the cascade on the boundary and again just after it, and
 * then either keep the result or undo it. */
#include "events/messages.h"

#include <string.h>

static cmr_instant begin(cmr_instance *instance, double t, const cmr_occasion *occasion)
{
    cmr_tracker *tracker = occasion->is_scouting ? &instance->scout : &instance->tracker;
    size_t cycle = t == instance->cycle_time ? instance->cycle_count : 0;
    return (cmr_instant){.instance = instance,
                         .plan = instance->plan,
                         .tracker = tracker,
                         .sheet = &tracker->sheet,
                         .journal = &instance->journal,
                         .occasion = occasion,
                         .t = t,
                         .point = occasion->is_scouting ? instance->scout_point : instance->point,
                         .is_tolerant = occasion->is_asked,
                         .version = 1,
                         .first_cycle = cycle,
                         .cycle = cycle,
                         .plateau_rule = CMR_ABSENT};
}

static void locate(cmr_instant *instant, uint32_t watch, double level)
{
    cmr_record *record = &instant->tracker->records[watch];
    cmr_visit *visit = &instant->journal->visits[watch];
    /* It has arrived, so its test has been false, unless this is the arrival it was spent on. */
    record->is_spent = record->is_spent && record->since == instant->t;
    record->contact = CMR_MEETING;
    record->level = level;
    record->band = 0;
    visit->is_located = true;
    visit->is_listed = false;
    visit->is_revised = true;
    cmr_worklist_add(&instant->journal->stale, watch);
}

static void take_findings(cmr_instant *instant)
{
    const cmr_roll *visited = &instant->journal->visited;
    size_t found_count = 0;
    size_t chatter_count = 0;
    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        cmr_record *record = &instant->tracker->records[watch];
        if (record->found.time > instant->t + instant->occasion->window) {
            continue;
        }
        instant->journal->visits[watch].is_revised = true;
        if (record->found.kind == CMR_FOUND_PAUSE) {
            continue;
        }
        if (!cmr_is_rule(instant->plan, watch)) {
            cmr_count_chatter(instant, watch);
        }
        found_count++;
        chatter_count += cmr_chatters(record) ? 1 : 0;
        instant->is_tolerant = instant->is_tolerant || cmr_is_tested(instant->plan, watch);
        if (record->found.kind == CMR_FOUND_JUMP) {
            record->contact = CMR_APART;
            record->since = instant->t;
            instant->journal->visits[watch].must_decide = true;
        } else {
            locate(instant, watch, record->found.level);
        }
    }
    instant->is_chatter = found_count > 0 && chatter_count == found_count;
}

static void enter_watches_nearby(cmr_instant *instant)
{
    const cmr_tracker *tracker = instant->tracker;
    double limit = instant->t + instant->occasion->window;
    for (size_t i = 0; i < tracker->scope->watch_count; i++) {
        const cmr_record *record = &tracker->records[tracker->scope->watches[i]];
        if (cmr_is_in_contact(record) || record->found.time <= limit ||
            record->found.near <= limit) {
            cmr_enter(instant, tracker->scope->watches[i]);
        }
    }
    for (uint32_t watch = 0; cmr_min_tree_next(&tracker->near, limit, &watch); watch++) {
        cmr_enter(instant, watch);
    }
}

/* A driven watch may be within tolerance with no finding, since its search ends with the step. */
static void enter_other_driven_watches(cmr_instant *instant)
{
    const cmr_scope *scope = instant->tracker->scope;
    for (size_t i = 0; i < scope->watch_count; i++) {
        if (!instant->journal->visits[scope->watches[i]].is_open) {
            cmr_enter(instant, scope->watches[i]);
        }
    }
}

static void enter_watches(cmr_instant *instant, uint32_t first, uint32_t end)
{
    for (uint32_t watch = first; watch < end; watch++) {
        if (!cmr_tracker_watches(instant->tracker, watch)) {
            continue;
        }
        cmr_visit *visit = cmr_enter(instant, watch);
        if (instant->occasion->is_afresh) {
            instant->tracker->records[watch].found = cmr_nothing_found;
            instant->tracker->records[watch].is_disturbed = false;
            visit->is_revised = true;
        }
    }
}

static void take_edits(cmr_instant *instant)
{
    cmr_instance *instance = instant->instance;
    for (uint32_t input = 1; input < instant->plan->system->layout.count; input++) {
        if (instance->is_edited[input]) {
            bool moves_rates = instant->plan->inputs[input].in_rates;
            instant->was_edited = true;
            instant->rates_changed = instant->rates_changed || moves_rates;
            instant->outcome.has_jumped =
                instant->outcome.has_jumped || moves_rates || input <= instance->state_count;
            cmr_assign(instant, input, instance->rhs.inputs[input]);
        }
    }
}

static void take_given_rules(cmr_instant *instant)
{
    const cmr_plan *plan = instant->plan;
    const cmr_occasion *occasion = instant->occasion;
    for (uint32_t i = 0; occasion->located && i < plan->rule_count; i++) {
        const cmr_record *record = &instant->tracker->records[plan->switch_count + i];
        bool is_done = cmr_is_in_contact(record) && record->since == instant->t;
        if (occasion->located[plan->rules[i].source - plan->system->rules] && !is_done) {
            locate(instant, plan->switch_count + i, 0);
        }
    }
    for (size_t i = 0; occasion->arrivals && i < occasion->arrivals->count; i++) {
        uint32_t watch = occasion->arrivals->items[i];
        if (!instant->tracker->records[watch].is_disturbed) {
            cmr_enter(instant, watch);
            locate(instant, watch, 0);
        }
    }
}

static void round_located_state(cmr_instant *instant, uint32_t watch)
{
    const cmr_system *system = instant->plan->system;
    const cmr_rule *rule = instant->plan->rules[watch - instant->plan->switch_count].source;
    const cmr_variable *test = &system->variables[rule->info.test];
    double value = (instant->journal->visits[watch].right - test->info.offset) / test->info.scale;
    if (test->info.kind == CMR_KIND_STATE && isfinite(value) &&
        !instant->journal->is_saved[test->input] &&
        value != cmr_input_value(instant, test->input)) {
        cmr_assign(instant, test->input, value);
        instant->outcome.has_rounded = true;
    }
}

/* Rounding is not a change, so sides that were in contact stay so. */
static void round_located_states(cmr_instant *instant)
{
    cmr_journal *journal = instant->journal;
    for (size_t i = 0; i < journal->visited.count; i++) {
        uint32_t watch = journal->visited.items[i];
        if (cmr_is_rule(instant->plan, watch) && journal->visits[watch].is_located) {
            round_located_state(instant, watch);
        }
    }
    for (size_t i = 0; instant->outcome.has_rounded && i < journal->visited.count; i++) {
        uint32_t watch = journal->visited.items[i];
        const cmr_switch *sides = &instant->plan->watches[watch].sides;
        cmr_record *record = &instant->tracker->records[watch];
        cmr_visit *visit = &journal->visits[watch];
        if (cmr_is_in_contact(record) && visit->is_touched) {
            record->band = cmr_max(record->band, fabs(visit->left - visit->right - record->level));
            visit->left = cmr_sheet_get(instant->sheet, sides->left).value;
            visit->right = cmr_sheet_get(instant->sheet, sides->right).value;
        }
    }
}

static void arrive(cmr_instant *instant)
{
    const cmr_plan *plan = instant->plan;
    const cmr_occasion *occasion = instant->occasion;
    cmr_place_point(instant);
    if (occasion->is_afresh) {
        enter_watches(instant, 0, plan->switch_count);
        cmr_examine_switches(instant);
        enter_watches(instant, plan->switch_count, plan->watch_count);
    } else if (occasion->is_asked) {
        enter_watches(instant, 0, plan->watch_count);
    } else {
        enter_watches_nearby(instant);
    }
    if (occasion->takes_findings) {
        take_findings(instant);
    }
    if (instant->is_tolerant || !occasion->takes_findings) {
        enter_other_driven_watches(instant);
    }
    instant->sheet->unsolved = CMR_SOLVED;
    instant->sheet->has_close_call = false;
    take_given_rules(instant);
    if (instant->instance->has_edits) {
        take_edits(instant);
    }
    cmr_examine(instant);
    if (!instant->tracker->is_lazy) {
        round_located_states(instant);
    }
}

static void list_arrivals(cmr_instant *instant, cmr_roll *arrivals)
{
    const cmr_roll *visited = &instant->journal->visited;
    arrivals->count = 0;
    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        cmr_visit *visit = &instant->journal->visits[watch];
        if (cmr_is_rule(instant->plan, watch) && !visit->is_listed &&
            instant->tracker->records[watch].contact == CMR_MEETING) {
            visit->is_listed = true;
            arrivals->items[arrivals->count++] = watch;
        }
    }
}

static cmr_status run_pass(cmr_instant *instant)
{
    if (instant->occasion->is_scouting) {
        list_arrivals(instant, &instant->instance->arrivals[instant->is_after]);
    }
    return instant->occasion->is_dry ? CMR_OK : cmr_cascade(instant);
}

static cmr_status settle(cmr_instant *instant)
{
    arrive(instant);
    cmr_status status = run_pass(instant);
    if (status == CMR_OK && !instant->occasion->stays_on_boundary) {
        cmr_move_on(instant);
        status = run_pass(instant);
    }
    if (status == CMR_OK && instant->sheet->unsolved != CMR_SOLVED) {
        status = cmr_fail_to_solve(instant->instance, instant->sheet->unsolved, instant->t);
    }
    return status == CMR_OK ? cmr_check_pace(instant) : status;
}

static void undo(cmr_instant *instant)
{
    const cmr_plan *plan = instant->plan;
    cmr_journal *journal = instant->journal;
    cmr_tracker *tracker = instant->tracker;
    for (size_t i = 0; i < journal->saved_count; i++) {
        const cmr_saved_input *saved = &journal->saved[i];
        if (saved->input < plan->system->layout.guesses) {
            instant->point[saved->input - 1] = saved->value;
        } else {
            cmr_rhs_set(&instant->instance->rhs, saved->input, saved->value);
        }
        cmr_sheet_put(instant->sheet, saved->input, (cmr_dual){saved->cell, 0});
    }
    for (size_t i = 0; i < journal->visited.count; i++) {
        uint32_t watch = journal->visited.items[i];
        const cmr_record *before = &journal->visits[watch].before;
        tracker->records[watch] = *before;
        if (cmr_is_rule(plan, watch)) {
            tracker->is_active[watch - plan->switch_count] =
                before->contact == CMR_RESTING && !before->is_spent;
        } else {
            cmr_sheet_put(instant->sheet, cmr_mode_input(plan, watch), (cmr_dual){before->mode, 0});
        }
    }
    uint32_t target = 0;
    while (cmr_worklist_take(&journal->targets, UINT32_MAX, &target)) {
        cmr_worklist_add(&tracker->due_targets, target);
    }
    cmr_sheet_clear(instant->sheet);
    cmr_hold_lasting_branches(instant);
    cmr_journal_clear(journal);
}

static bool rule_moved_state_or_rates(const cmr_instant *instant)
{
    const cmr_journal *journal = instant->journal;
    for (size_t i = 0; i < journal->visited.count; i++) {
        uint32_t watch = journal->visited.items[i];
        if (journal->visits[watch].change_count > 0) {
            uint32_t input =
                instant->plan->rules[watch - instant->plan->switch_count].source->target;
            if (input <= instant->instance->state_count || instant->plan->inputs[input].in_rates) {
                return true;
            }
        }
    }
    return false;
}

static void keep(cmr_instant *instant)
{
    cmr_instance *instance = instant->instance;
    instant->outcome.has_jumped = instant->outcome.has_jumped || rule_moved_state_or_rates(instant);
    cmr_conclude(instant);
    if (!instant->tracker->is_lazy) {
        cmr_judge_switches(instant);
        cmr_hold_lasting_branches(instant);
    }
    cmr_journal_clear(instant->journal);
    if (instance->has_edits) {
        memset(instance->is_edited, 0, instant->plan->system->layout.count * sizeof(bool));
        instance->has_edits = false;
    }
    if (instant->outcome.has_changed) {
        instance->cycle_time = instant->t;
        instance->cycle_count = instant->cycle;
    }
}

static void tell(cmr_instant *instant)
{
    cmr_instance *instance = instant->instance;
    if (instant->plateau_rule != CMR_ABSENT && !instance->has_warned_of_plateau) {
        instance->has_warned_of_plateau = true;
        cmr_explain_plateau(instant, instant->plateau_rule);
    }
    if (instance->options.on_change && !instant->tells_at_once) {
        for (size_t i = 0; i < instant->change_count; i++) {
            cmr_tell_observer(instant, &instant->journal->log[i]);
        }
    }
}

cmr_status cmr_run_instant(cmr_instance *instance, double t, const cmr_occasion *occasion,
                           cmr_outcome *outcome)
{
    cmr_instant instant = begin(instance, t, occasion);
    cmr_status status = settle(&instant);
    if (status == CMR_OK && occasion->may_retake && cmr_changes_grip(&instant)) {
        undo(&instant);
        *outcome = (cmr_outcome){.must_retake = true};
        return CMR_OK;
    }
    /* The observer sees only a cascade that settles. One too long for the log is run again. */
    if (status == CMR_OK && instance->options.on_change &&
        instant.change_count > instance->journal.log_size) {
        undo(&instant);
        instant = begin(instance, t, occasion);
        instant.tells_at_once = true;
        status = settle(&instant);
    }
    if (status != CMR_OK) {
        undo(&instant);
        *outcome = (cmr_outcome){0};
        return status;
    }
    keep(&instant);
    tell(&instant);
    *outcome = instant.outcome;
    return CMR_OK;
}

double cmr_slope_of_gap(cmr_instance *instance, uint32_t watch)
{
    cmr_occasion occasion = {0};
    cmr_instant instant = begin(instance, instance->t, &occasion);
    cmr_place_point(&instant);
    cmr_hold_lasting_branches(&instant);
    return cmr_gap_slope(&instant, watch);
}
