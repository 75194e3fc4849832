/* Holding a switch of the rates to one branch lets the integrator see a smooth function, but costs
 * a restart each time it flips. So a switch of time, whose stop is exact anyway, is always held;
 * one of the state only once the rates have been seen to jump at it, and not while it chatters. */
#include "run/instant.h"

enum { FLIPS_TO_CHATTER = 4, STEPS_TO_RECOVER = 16, RESOLUTIONS_PER_FLIP = 64 };

bool cmr_chatters(const cmr_record *record)
{
    return record->chatter >= FLIPS_TO_CHATTER;
}

void cmr_count_chatter(cmr_instant *instant, uint32_t watch)
{
    cmr_record *record = &instant->tracker->records[watch];
    uint64_t step = instant->instance->step.count;
    bool flips_back =
        record->found.kind == CMR_FOUND_REVERSAL ||
        instant->t - record->since <= RESOLUTIONS_PER_FLIP * cmr_resolution(instant->t);
    if (step - record->last_step > STEPS_TO_RECOVER || !(flips_back || cmr_chatters(record))) {
        record->chatter = 0;
    }
    if (flips_back && !cmr_chatters(record) && !instant->tracker->is_lazy &&
        !instant->plan->watches[watch].sides.is_timed) {
        record->chatter++;
    }
    record->last_step = step;
}

typedef enum choice { AS_BEFORE, AS_NOW, LASTING } choice;

static void hold_branches(cmr_instant *instant, choice chosen)
{
    cmr_rhs *rhs = &instant->instance->rhs;
    if (instant->tracker->is_lazy || !rhs->kernels[CMR_HELD_RATES]) {
        return;
    }
    for (uint32_t i = 0; i < instant->plan->switch_count; i++) {
        const cmr_switch *sides = &instant->plan->watches[i].sides;
        const cmr_visit *visit = &instant->journal->visits[i];
        const cmr_record *record =
            chosen == AS_BEFORE && visit->is_open ? &visit->before : &instant->tracker->records[i];
        if (sides->is_holdable) {
            bool is_held = chosen != LASTING || sides->is_timed || record->is_held;
            cmr_rhs_hold(rhs, i, is_held ? record->mode : NAN);
        }
    }
}

void cmr_hold_all_branches(cmr_instant *instant)
{
    hold_branches(instant, AS_NOW);
}

void cmr_hold_lasting_branches(cmr_instant *instant)
{
    hold_branches(instant, LASTING);
}

typedef enum verdict { SAME, UNKNOWN, DIFFERENT } verdict;

/* Compares the branches from before and after the instant, this much of a step further on. */
static verdict compare_branches(cmr_instant *instant, double fraction, double tolerance)
{
    cmr_instance *instance = instant->instance;
    const cmr_path *path = &instance->path;
    cmr_journal *journal = instant->journal;
    double h = path->t1 - path->t0;
    for (size_t i = 0; i < instance->state_count; i++) {
        journal->ahead[i] = instant->point[i] + fraction * (path->y1[i] - path->y0[i]);
    }
    double t = instant->t + fraction * h;
    hold_branches(instant, AS_BEFORE);
    cmr_rhs_run(&instance->rhs, CMR_HELD_RATES, t, journal->ahead, journal->other_rates);
    hold_branches(instant, AS_NOW);
    cmr_rhs_run(&instance->rhs, CMR_HELD_RATES, t, journal->ahead, journal->ahead_rates);

    verdict result = SAME;
    for (size_t i = 0; i < instance->state_count; i++) {
        double before = journal->other_rates[i];
        double after = journal->ahead_rates[i];
        double size = cmr_greater(fabs(before), fabs(after)) + fabs(path->y1[i] - path->y0[i]) / h;
        if (!isfinite(before) || !isfinite(after)) {
            result = UNKNOWN;
        } else if (fabs(after - before) > tolerance * size) {
            return DIFFERENT;
        }
    }
    return result;
}

/* Published rates are often 0/0 right on a switch; they are then compared just beside it. */
static bool rates_jump(cmr_instant *instant)
{
    verdict result = compare_branches(instant, 0, 1e-9);
    if (result == UNKNOWN) {
        result = compare_branches(instant, 0x1p-20, 1e-4);
    }
    return result != SAME;
}

static bool has_flipped(const cmr_instant *instant, uint32_t watch)
{
    return !cmr_is_rule(instant->plan, watch) && instant->plan->watches[watch].sides.in_rates &&
           !cmr_is_same(instant->journal->visits[watch].before.mode,
                        instant->tracker->records[watch].mode);
}

static bool is_left_alone(const cmr_instant *instant, uint32_t watch)
{
    return instant->is_chatter || cmr_chatters(&instant->tracker->records[watch]);
}

static bool has_flipped_unheld(const cmr_instant *instant, uint32_t watch)
{
    const cmr_switch *sides = &instant->plan->watches[watch].sides;
    return has_flipped(instant, watch) && sides->is_holdable && !sides->is_timed &&
           !instant->tracker->records[watch].is_held && !is_left_alone(instant, watch);
}

/* Whether the rates jump at switches that the step was not held to. If so, they will be held once
 * the instant is undone. */
bool cmr_finds_new_jump(cmr_instant *instant)
{
    const cmr_roll *visited = &instant->journal->visited;
    bool is_new = false;
    for (size_t i = 0; i < visited->count; i++) {
        is_new = is_new || has_flipped_unheld(instant, visited->items[i]);
    }
    if (!is_new) {
        return false;
    }
    instant->has_smooth_rates = !rates_jump(instant);
    for (size_t i = 0; !instant->has_smooth_rates && i < visited->count; i++) {
        if (has_flipped_unheld(instant, visited->items[i])) {
            instant->journal->visits[visited->items[i]].before.is_held = true;
        }
    }
    return !instant->has_smooth_rates;
}

void cmr_judge_switches(cmr_instant *instant)
{
    const cmr_roll *visited = &instant->journal->visited;
    const cmr_instance *instance = instant->instance;
    cmr_outcome *outcome = &instant->outcome;
    bool may_jump = false;
    for (size_t i = 0; i < visited->count; i++) {
        if (has_flipped(instant, visited->items[i]) && !is_left_alone(instant, visited->items[i])) {
            outcome->has_bent = true;
            may_jump = may_jump || instant->plan->watches[visited->items[i]].sides.is_holdable;
        }
    }
    bool in_step = instance->step.has_rest;
    bool jumps = may_jump && in_step && !instant->has_smooth_rates && rates_jump(instant);
    outcome->has_jumped = outcome->has_jumped || jumps || (may_jump && !in_step);

    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        cmr_record *record = &instant->tracker->records[watch];
        if (has_flipped(instant, watch) && !instant->plan->watches[watch].sides.is_timed) {
            /* The rest of the step has followed the old branch. */
            outcome->has_jumped = outcome->has_jumped || record->is_held;
            record->is_held = !is_left_alone(instant, watch) && (record->is_held || jumps);
        }
    }
}
