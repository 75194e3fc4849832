/* What outlasts an instant: how each watch goes on from it, and which rules hold along a stretch.
 */
#include "events/messages.h"

/* Fewer gaps will do if they shrink by a steady ratio, which chance does not bring about. */
enum { SHRINKING_GAPS = 5, STEADILY_SHRINKING_GAPS = 3, UNRESOLVED_GAPS = 20 };
enum { UNRESOLVED_FLIPS = 100 };

static cmr_pace next_pace(cmr_pace pace, double t)
{
    double gap = t - pace.last_time;
    bool shrinks = isfinite(pace.last_gap) && gap < 0.999 * pace.last_gap;
    return (cmr_pace){.last_time = t,
                      .last_gap = gap,
                      .first_gap = shrinks ? pace.first_gap : gap,
                      .ratio = gap / pace.last_gap,
                      .shrinking = shrinks ? pace.shrinking + 1 : 0,
                      .unresolved = gap <= 10 * cmr_resolution(t) ? pace.unresolved + 1 : 0};
}

/* The alarm must come before two instants merge, which those of clocks do soonest. */
static bool piles_up(cmr_pace before, cmr_pace after, cmr_motion motion)
{
    double scale = cmr_max(fabs(after.last_time), after.first_gap);
    double shortest = (motion == CMR_DRIVEN ? 10 : 40) * cmr_resolution(scale);
    bool is_steady = fabs(after.ratio - before.ratio) <= 0.1 * before.ratio;
    return after.unresolved >= UNRESOLVED_GAPS ||
           (after.shrinking >= (is_steady ? STEADILY_SHRINKING_GAPS : SHRINKING_GAPS) &&
            after.last_gap * after.ratio <= shortest && after.last_gap <= 1000 * shortest);
}

static bool sets_the_pace(const cmr_instant *instant, uint32_t watch)
{
    return cmr_is_rule(instant->plan, watch) && instant->occasion->takes_findings &&
           instant->journal->visits[watch].change_count > 0 &&
           instant->tracker->records[watch].contact != CMR_RESTING &&
           instant->tracker->paces[watch - instant->plan->switch_count].last_time < instant->t;
}

/* A ball that lands too slowly for its guard, such as v < 0, to tell that it is falling. */
static bool misses_bounce(const cmr_instant *instant, uint32_t watch)
{
    const cmr_visit *visit = &instant->journal->visits[watch];
    return cmr_is_rule(instant->plan, watch) && visit->is_located && visit->before.rebound != 0 &&
           visit->before.found.heading == -visit->before.rebound &&
           instant->sheet->has_close_call && !instant->rates_changed;
}

/* As floor(1 / x) does on the way to x = 0. One that the integrator can be left with is no bar. */
static bool flips_without_end(const cmr_instant *instant, uint32_t watch)
{
    return instant->tracker->records[watch].crowded >= UNRESOLVED_FLIPS &&
           (cmr_is_tested(instant->plan, watch) || instant->plan->watches[watch].sides.is_timed);
}

cmr_status cmr_check_pace(cmr_instant *instant)
{
    const cmr_roll *visited = &instant->journal->visited;
    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        if (flips_without_end(instant, watch)) {
            return cmr_explain_crowded_switch(instant, watch);
        }
        if (misses_bounce(instant, watch)) {
            return cmr_explain_lost_rebound(instant->instance, watch - instant->plan->switch_count);
        }
        if (!sets_the_pace(instant, watch)) {
            continue;
        }
        uint32_t rule = watch - instant->plan->switch_count;
        cmr_pace before = instant->tracker->paces[rule];
        cmr_pace after = next_pace(before, instant->t);
        bool follows_chatter = instant->is_chatter && isfinite(after.last_gap);
        if (follows_chatter || piles_up(before, after, instant->plan->watches[watch].motion)) {
            return cmr_explain_zeno(instant->instance, rule, instant->t, after.last_gap);
        }
    }
    return CMR_OK;
}

/* The side that the instant has turned a gap back toward, as a bounce does; or 0. */
static int8_t find_rebound(cmr_instant *instant, uint32_t watch, double slope)
{
    const cmr_visit *visit = &instant->journal->visits[watch];
    int8_t side = slope > 0 ? 1 : -1;
    bool is_touch = visit->is_located && visit->before.found.turns_back;
    if (instant->tracker->is_lazy || visit->has_changed || is_touch ||
        !(fabs(slope) > 1e-9 * fabs(visit->arrival_slope))) {
        return 0;
    }
    /* What a switch of the rates does to a rule's gap is the integrator's business. */
    bool may_turn = instant->outcome.has_jumped || !cmr_is_rule(instant->plan, watch);
    /* With no search to say so, a touch shows in the gap going another way than its slope. */
    bool was_turned = may_turn && side * visit->arrival_slope < 0 &&
                      (visit->is_located || cmr_switch_heading(instant, watch) != -side);
    bool is_still_turned =
        visit->before.rebound == side && !visit->is_located && visit->before.contact == CMR_LEAVING;
    return (int8_t)(was_turned || is_still_turned ? side : 0);
}

static void measure_contact(cmr_instant *instant, uint32_t watch)
{
    const cmr_watch *watched = &instant->plan->watches[watch];
    const cmr_visit *visit = &instant->journal->visits[watch];
    cmr_record *record = &instant->tracker->records[watch];
    if (watched->motion == CMR_DRIVEN) {
        cmr_update_slopes(instant);
    }
    double slope = cmr_gap_slope(instant, watch);
    record->rebound = find_rebound(instant, watch, slope);
    if (record->contact != CMR_MEETING && !visit->has_changed) {
        return;
    }
    record->band = cmr_max(record->band, fabs(visit->left - visit->right - record->level));
    double allowance = cmr_allowance(instant->sheet->tolerance, visit->left, visit->right);
    double lingers = cmr_contact_limit(allowance, record->band, slope, instant->t) / fabs(slope);
    /* At a turning point, it is the curvature that takes the sides apart. */
    double longest = instant->t == 0 && slope != 0 ? INFINITY : 1e-5 * fabs(instant->t);
    record->lingers_until = instant->t + (lingers < longest ? lingers : longest);
    record->since = instant->t;
}

static cmr_contact lasting_contact(cmr_instant *instant, uint32_t watch)
{
    const cmr_record *record = &instant->tracker->records[watch];
    cmr_motion motion = instant->plan->watches[watch].motion;
    if (!cmr_is_rule(instant->plan, watch)) {
        return record->mode == record->level ? CMR_RESTING : CMR_LEAVING;
    }
    if (motion == CMR_STEADY) {
        return CMR_RESTING;
    }
    /* A lazy run judges a stretch anew at each step, as a cell of a batch must. */
    bool may_set_off =
        motion == CMR_DRIVEN && (instant->rates_changed || instant->tracker->is_lazy);
    bool is_fresh = record->contact == CMR_MEETING ||
                    (instant->occasion->arrivals && record->since == instant->t);
    if (is_fresh || (record->contact == CMR_RESTING && may_set_off)) {
        return cmr_rule_departs(instant, watch) ? CMR_LEAVING : CMR_RESTING;
    }
    return record->contact;
}

static void conclude_watch(cmr_instant *instant, uint32_t watch)
{
    cmr_tracker *tracker = instant->tracker;
    cmr_record *record = &tracker->records[watch];
    const cmr_visit *visit = &instant->journal->visits[watch];
    bool is_steady = instant->plan->watches[watch].motion == CMR_STEADY;
    bool is_rule = cmr_is_rule(instant->plan, watch);
    if (sets_the_pace(instant, watch)) {
        cmr_pace *pace = &tracker->paces[watch - instant->plan->switch_count];
        *pace = next_pace(*pace, instant->t);
    }
    bool held_elsewhere =
        is_rule && visit->is_located && (instant->occasion->arrivals || is_steady);
    if (held_elsewhere && !cmr_sides_are_equal(instant, watch, 0)) {
        cmr_tracker_part(tracker, watch);
    }
    if (cmr_is_in_contact(record)) {
        if (!is_steady) {
            measure_contact(instant, watch);
        } else if (record->contact == CMR_MEETING) {
            record->since = instant->t;
        }
        record->contact = (uint8_t)lasting_contact(instant, watch);
    }
    if (is_rule) {
        uint32_t rule = watch - instant->plan->switch_count;
        bool stays_active = record->contact == CMR_RESTING && !record->is_spent;
        if (stays_active && !tracker->is_active[rule]) {
            cmr_worklist_add(&tracker->due_targets, instant->plan->rules[rule].target);
        }
        tracker->is_active[rule] = stays_active;
    }
    if (visit->is_revised || record->contact != visit->before.contact) {
        cmr_tracker_revise(tracker, watch);
    }
}

/* Whether a target's rules could change it further along, with no instant to bring that about. */
static bool is_on_a_stretch(cmr_instant *instant, uint32_t target)
{
    const cmr_plan *plan = instant->plan;
    uint32_t rule = cmr_winner(instant->tracker, target);
    if (rule == CMR_ABSENT) {
        return false;
    }
    uint32_t input = plan->targets[target].input;
    cmr_ref value = plan->rules[rule].value;
    return input <= instant->instance->state_count || plan->motions[value] != CMR_STEADY ||
           plan->watches[plan->switch_count + rule].motion != CMR_STEADY ||
           cmr_sheet_get(instant->sheet, value).value != cmr_input_value(instant, input);
}

void cmr_conclude(cmr_instant *instant)
{
    cmr_tracker *tracker = instant->tracker;
    cmr_journal *journal = instant->journal;
    for (size_t i = 0; i < journal->visited.count; i++) {
        conclude_watch(instant, journal->visited.items[i]);
    }
    uint32_t target = 0;
    while (cmr_worklist_take(&tracker->due_targets, UINT32_MAX, &target)) {
        cmr_worklist_add(&journal->targets, target);
    }
    while (cmr_worklist_take(&journal->targets, UINT32_MAX, &target)) {
        if (is_on_a_stretch(instant, target)) {
            cmr_worklist_add(&tracker->due_targets, target);
        }
    }
    tracker->now = instant->t;
}
