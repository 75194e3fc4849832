/* Looks again at the watches that something has touched: decides switches, and tests rules. */
#include "events/handle_event.h"

static void note_reader(void *context, uint32_t reader)
{
    cmr_instant *instant = context;
    const cmr_plan *plan = instant->plan;
    if (reader >= plan->watch_count) {
        uint32_t rule = reader - plan->watch_count;
        if (instant->tracker->is_active[rule]) {
            cmr_worklist_add(&instant->tracker->due_targets, plan->rules[rule].target);
        }
    } else if (cmr_tracker_watches(instant->tracker, reader)) {
        cmr_visit *visit = cmr_journal_visit(instant->journal, instant->tracker, reader);
        visit->is_touched = true;
        visit->is_revised = true;
        cmr_worklist_add(&instant->journal->stale, reader);
    }
}

static bool is_in_point(const cmr_instant *instant, uint32_t input)
{
    return input < instant->plan->system->layout.guesses;
}

double cmr_input_value(const cmr_instant *instant, uint32_t input)
{
    return is_in_point(instant, input) ? instant->point[input - 1]
                                       : instant->instance->rhs.inputs[input];
}

void cmr_assign(cmr_instant *instant, uint32_t input, double value)
{
    cmr_journal *journal = instant->journal;
    const cmr_planned_input *planned = &instant->plan->inputs[input];
    cmr_dual cell =
        planned->node == CMR_ABSENT ? (cmr_dual){0, 0} : instant->sheet->cells[planned->node];
    double before = cmr_input_value(instant, input);
    if (!journal->is_saved[input]) {
        journal->is_saved[input] = true;
        journal->saved[journal->saved_count++] = (cmr_saved_input){input, before, cell.value};
    }
    if (is_in_point(instant, input)) {
        instant->point[input - 1] = value;
    } else {
        cmr_rhs_set(&instant->instance->rhs, input, value);
    }
    cmr_toggle_hash(instant, input, before);
    cmr_toggle_hash(instant, input, value);
    instant->version += planned->in_rates ? 1 : 0;
    if (planned->target != CMR_ABSENT) {
        cmr_worklist_add(&instant->tracker->due_targets, planned->target);
    }
    cmr_sheet_put(instant->sheet, input, (cmr_dual){value, cell.slope});
    cmr_sheet_spread(instant->sheet, input, note_reader, instant);
}

static void set_mode(cmr_instant *instant, uint32_t watch, double mode)
{
    cmr_record *record = &instant->tracker->records[watch];
    if (cmr_is_same(record->mode, mode)) {
        return;
    }
    record->mode = mode;
    instant->journal->visits[watch].is_revised = true;
    if (instant->plan->watches[watch].sides.is_holdable && !instant->tracker->is_lazy) {
        instant->version++;
        instant->rates_changed = true;
    }
    uint32_t input = cmr_mode_input(instant->plan, watch);
    cmr_sheet_put(instant->sheet, input, (cmr_dual){mode, 0});
    cmr_sheet_spread(instant->sheet, input, note_reader, instant);
}

/* Notes the sides, and tells whether they are not what they were. */
static bool look(cmr_instant *instant, uint32_t watch)
{
    const cmr_switch *sides = &instant->plan->watches[watch].sides;
    cmr_visit *visit = &instant->journal->visits[watch];
    double left = cmr_sheet_get(instant->sheet, sides->left).value;
    double right = cmr_sheet_get(instant->sheet, sides->right).value;
    bool differ =
        !visit->has_sides || !cmr_is_same(left, visit->left) || !cmr_is_same(right, visit->right);
    visit->left = left;
    visit->right = right;
    visit->has_sides = true;
    visit->is_touched = false;
    return differ;
}

static bool has_left_contact(const cmr_instant *instant, uint32_t watch)
{
    const cmr_record *record = &instant->tracker->records[watch];
    const cmr_visit *visit = &instant->journal->visits[watch];
    double right = visit->right + record->level;
    double allowance = cmr_allowance(instant->sheet->tolerance, visit->left, right);
    double limit = cmr_contact_limit(allowance, record->band, visit->arrival_slope, instant->t);
    double gap = fabs(visit->left - right);
    if (record->found.leaves_at <= instant->t || !isfinite(gap)) {
        return true;
    }
    if (gap <= 4 * limit) {
        return false;
    }
    const cmr_switch *sides = &instant->plan->watches[watch].sides;
    cmr_sheet_focus(instant->sheet, sides);
    cmr_interval noise = cmr_sheet_gap_nearby(instant->sheet, sides, record->level, 0).value;
    return !cmr_interval_is_finite(noise) || gap > 4 * (noise.high - noise.low);
}

/* Takes a watch into the instant as it arrives, before anything that it reads has changed. */
cmr_visit *cmr_enter(cmr_instant *instant, uint32_t watch)
{
    cmr_visit *visit = cmr_journal_visit(instant->journal, instant->tracker, watch);
    const cmr_record *record = &instant->tracker->records[watch];
    look(instant, watch);
    visit->arrival_slope = cmr_gap_slope(instant, watch);
    if (cmr_is_in_contact(record) && instant->plan->watches[watch].motion != CMR_STEADY &&
        has_left_contact(instant, watch)) {
        visit->must_decide = record->contact == CMR_RESTING;
        cmr_tracker_part(instant->tracker, watch);
    }
    visit->is_listed = record->contact == CMR_RESTING;
    cmr_worklist_add(&instant->journal->stale, watch);
    return visit;
}

bool cmr_sides_are_equal(cmr_instant *instant, uint32_t watch, double level)
{
    const cmr_visit *visit = &instant->journal->visits[watch];
    const cmr_switch *sides = &instant->plan->watches[watch].sides;
    if (cmr_are_close(instant->sheet->tolerance, visit->left, visit->right + level)) {
        return true;
    }
    double gap = visit->left - visit->right - level;
    if (!cmr_gap_closes_at(gap, cmr_gap_slope(instant, watch), instant->t)) {
        return false;
    }
    cmr_sheet_focus(instant->sheet, sides);
    return cmr_gap_may_close(
        cmr_sheet_gap_nearby(instant->sheet, sides, level, cmr_resolution(instant->t)));
}

static void note_change(cmr_visit *visit)
{
    visit->is_located = false;
    visit->has_changed = true;
}

static void meet(cmr_record *record, double level)
{
    record->contact = CMR_MEETING;
    record->level = level;
    record->band = 0;
}

static void examine_switch(cmr_instant *instant, uint32_t watch)
{
    const cmr_switch *sides = &instant->plan->watches[watch].sides;
    cmr_record *record = &instant->tracker->records[watch];
    cmr_visit *visit = &instant->journal->visits[watch];
    if (look(instant, watch)) {
        note_change(visit);
        visit->must_decide = true;
        record->contact = CMR_APART;
    }
    if (record->contact == CMR_APART) {
        if (!visit->must_decide && !instant->is_tolerant && cmr_is_tested(instant->plan, watch)) {
            return;
        }
        double level = cmr_nearest_level(sides, visit->left);
        if (!cmr_sides_are_equal(instant, watch, level)) {
            /* Otherwise the search knows better: this may be a point where a side is 0/0. */
            if (visit->must_decide || instant->occasion->is_asked) {
                set_mode(instant, watch, cmr_mode_between(sides, visit->left, visit->right));
            }
            return;
        }
        meet(record, level);
    }
    bool may_turn = instant->rates_changed && instant->plan->watches[watch].motion == CMR_DRIVEN;
    if (record->contact == CMR_LEAVING && !(instant->is_after && may_turn)) {
        return;
    }
    set_mode(instant, watch, record->level);
    if (instant->is_after) {
        double stride = sides->is_stair ? 0.5 : 1;
        set_mode(instant, watch, record->level + stride * cmr_switch_heading(instant, watch));
    }
}

static void set_active(cmr_instant *instant, uint32_t rule, bool is_active)
{
    cmr_tracker *tracker = instant->tracker;
    if (tracker->is_active[rule] != is_active) {
        tracker->is_active[rule] = is_active;
        if (is_active) {
            tracker->records[instant->plan->switch_count + rule].since = instant->t;
        }
        cmr_toggle_hash(instant, UINT64_MAX - rule, 0);
        cmr_worklist_add(&tracker->due_targets, instant->plan->rules[rule].target);
    }
}

void cmr_spend(cmr_instant *instant, uint32_t rule)
{
    instant->tracker->records[instant->plan->switch_count + rule].is_spent = true;
    set_active(instant, rule, false);
}

static void test_steady_rule(cmr_instant *instant, uint32_t watch)
{
    cmr_record *record = &instant->tracker->records[watch];
    const cmr_visit *visit = &instant->journal->visits[watch];
    if (!visit->is_located &&
        !cmr_are_close(instant->sheet->tolerance, visit->left, visit->right)) {
        record->contact = CMR_APART;
    } else if (record->contact == CMR_APART) {
        meet(record, 0);
    }
}

static void test_moving_rule(cmr_instant *instant, uint32_t watch, bool has_changed)
{
    cmr_record *record = &instant->tracker->records[watch];
    bool held_before = record->contact == CMR_MEETING || record->contact == CMR_RESTING;
    if (!has_changed && (cmr_is_in_contact(record) || !instant->is_tolerant)) {
        return;
    }
    record->contact = CMR_APART;
    if (cmr_sides_are_equal(instant, watch, 0)) {
        meet(record, 0);
        /* The open end of a piece: its sides are equal only in the limit. */
        if (instant->is_moving_on && !held_before && cmr_rule_departs(instant, watch)) {
            record->contact = CMR_LEAVING;
        }
    }
}

static void examine_rule(cmr_instant *instant, uint32_t watch)
{
    cmr_record *record = &instant->tracker->records[watch];
    cmr_visit *visit = &instant->journal->visits[watch];
    bool is_steady = instant->plan->watches[watch].motion == CMR_STEADY;
    /* A flag that was located elsewhere in a lazy step may not show a change in its value here. */
    bool was_touched = is_steady && visit->is_touched;
    bool has_changed = look(instant, watch) || was_touched;
    if (has_changed) {
        note_change(visit);
        record->is_disturbed = record->is_disturbed || instant->outcome.has_changed;
    }
    if (is_steady) {
        test_steady_rule(instant, watch);
    } else {
        test_moving_rule(instant, watch, has_changed);
    }
    if (record->contact == CMR_APART) {
        record->is_spent = false;
        visit->is_listed = false;
    }
    bool holds = record->contact == CMR_MEETING || record->contact == CMR_RESTING;
    set_active(instant, watch - instant->plan->switch_count, holds && !record->is_spent);
}

/* A switch comes after those that it reads, so lowest first looks at each once. */
void cmr_examine_switches(cmr_instant *instant)
{
    uint32_t watch = 0;
    while (cmr_worklist_take(&instant->journal->stale, instant->plan->switch_count, &watch)) {
        examine_switch(instant, watch);
    }
}

static void examine_boundaries(cmr_instant *instant, cmr_motion motion, bool only_at_rest)
{
    const cmr_roll *visited = &instant->journal->visited;
    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        const cmr_record *record = &instant->tracker->records[watch];
        if (!cmr_is_rule(instant->plan, watch) && cmr_is_in_contact(record) &&
            instant->plan->watches[watch].motion == motion &&
            (!only_at_rest || record->mode == record->level)) {
            cmr_worklist_add(&instant->journal->stale, watch);
        }
    }
    cmr_examine_switches(instant);
}

/* One switch moving on may change the rates, and so set another in motion. */
static void move_driven_switches_on(cmr_instant *instant)
{
    for (uint32_t round = 0; round <= instant->plan->switch_count; round++) {
        instant->moved_version = instant->version;
        examine_boundaries(instant, CMR_DRIVEN, round > 0);
        if (instant->moved_version == instant->version) {
            break;
        }
    }
    instant->moved_version = instant->version;
}

void cmr_examine(cmr_instant *instant)
{
    cmr_examine_switches(instant);
    if (instant->is_after && instant->moved_version != instant->version &&
        instant->tracker->scope->watch_count > 0) {
        move_driven_switches_on(instant);
    }
    uint32_t watch = 0;
    while (cmr_worklist_take(&instant->journal->stale, UINT32_MAX, &watch)) {
        examine_rule(instant, watch);
    }
}

/* Gives the switches that are on their boundaries their values just after. */
void cmr_move_on(cmr_instant *instant)
{
    instant->is_after = true;
    examine_boundaries(instant, CMR_CLOCKED, false);
    move_driven_switches_on(instant);
    instant->is_moving_on = true;
    cmr_examine(instant);
    instant->is_moving_on = false;
}
