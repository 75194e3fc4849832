/* Holding a switch of the rates to one branch lets the integrator see a smooth function, but costs
 * a restart each time it flips. So a switch of the state is let go once the rates are seen only to
 * bend at it, and while it chatters. One of time, whose stop is exact anyway, is always held. */
#include "events/handle_event.h"

enum { STEPS_TO_RECOVER = 16, RESOLUTIONS_PER_FLIP = 64 };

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
    bool is_crowded = instant->t - record->since <= 10 * cmr_resolution(instant->t);
    record->crowded = is_crowded ? record->crowded + 1 : 0;
}

typedef enum modes { AS_BEFORE, AS_NOW } modes;
typedef enum extent { ALL, LASTING } extent;

static void hold_branches(cmr_instant *instant, modes when, extent which)
{
    cmr_rhs *rhs = &instant->instance->rhs;
    if (instant->tracker->is_lazy || !rhs->kernels[CMR_HELD_RATES]) {
        return;
    }
    for (uint32_t i = 0; i < instant->plan->holdable_count; i++) {
        uint32_t watch = instant->plan->holdables[i];
        const cmr_visit *visit = &instant->journal->visits[watch];
        const cmr_record *record = when == AS_BEFORE && visit->is_open
                                       ? &visit->before
                                       : &instant->tracker->records[watch];
        cmr_rhs_hold(rhs, watch, which == ALL || record->grip != CMR_LET_GO ? record->mode : NAN);
    }
}

void cmr_hold_all_branches(cmr_instant *instant)
{
    hold_branches(instant, AS_NOW, ALL);
}

void cmr_hold_lasting_branches(cmr_instant *instant)
{
    hold_branches(instant, AS_NOW, LASTING);
}

typedef enum verdict { SAME, UNKNOWN, DIFFERENT } verdict;

/* Compares the branches from before and after the instant, this much of a step further on. */
static verdict compare_branches(cmr_instant *instant, extent which, double fraction,
                                double tolerance)
{
    cmr_instance *instance = instant->instance;
    const cmr_path *path = &instance->path;
    cmr_journal *journal = instant->journal;
    double h = path->t1 - path->t0;
    for (size_t i = 0; i < instance->state_count; i++) {
        journal->ahead[i] = instant->point[i] + fraction * (path->y1[i] - path->y0[i]);
    }
    double t = instant->t + fraction * h;
    hold_branches(instant, AS_BEFORE, which);
    cmr_rhs_run(&instance->rhs, CMR_HELD_RATES, t, journal->ahead, journal->other_rates);
    hold_branches(instant, AS_NOW, which);
    cmr_rhs_run(&instance->rhs, CMR_HELD_RATES, t, journal->ahead, journal->ahead_rates);

    verdict result = SAME;
    for (size_t i = 0; i < instance->state_count; i++) {
        double before = journal->other_rates[i];
        double after = journal->ahead_rates[i];
        double size = cmr_max(fabs(before), fabs(after)) + fabs(path->y1[i] - path->y0[i]) / h;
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
    verdict result = compare_branches(instant, ALL, 0, 1e-9);
    if (result == UNKNOWN) {
        result = compare_branches(instant, ALL, 0x1p-20, 1e-4);
    }
    return result != SAME;
}

/* As it is after a flip of `a` in `a and b`, while `b` is false. */
static bool rest_of_step_stands(cmr_instant *instant)
{
    const cmr_path *path = &instant->instance->path;
    double rest = (path->t1 - instant->t) / (path->t1 - path->t0);
    return compare_branches(instant, LASTING, rest, 1e-14) == SAME &&
           compare_branches(instant, LASTING, 0.4 * rest, 1e-14) == SAME;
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

static bool may_be_let_go(const cmr_instant *instant, uint32_t watch)
{
    const cmr_switch *sides = &instant->plan->watches[watch].sides;
    return sides->is_holdable && !sides->is_timed;
}

static cmr_effect find_effect(cmr_instant *instant)
{
    const cmr_roll *visited = &instant->journal->visited;
    bool may_jump = false;
    bool was_held = false;
    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        if (has_flipped(instant, watch) && !is_left_alone(instant, watch)) {
            may_jump = may_jump || instant->plan->watches[watch].sides.is_holdable;
            was_held = was_held || (may_be_let_go(instant, watch) &&
                                    instant->tracker->records[watch].grip != CMR_LET_GO);
        }
    }
    if (may_jump && (!instant->instance->step.has_rest || rates_jump(instant))) {
        return CMR_RATES_JUMP;
    }
    return was_held && !rest_of_step_stands(instant) ? CMR_STEP_STRAYS : CMR_STEP_STANDS;
}

static cmr_effect effect_of_flips(cmr_instant *instant)
{
    if (instant->effect == CMR_UNJUDGED) {
        instant->effect = find_effect(instant);
    }
    return instant->effect;
}

/* A step that has felt a jump coming is spoilt, and so is one that was held past a bend. A grip
 * only ever moves on to the next kind here, so no step is taken again without end. */
bool cmr_changes_grip(cmr_instant *instant)
{
    const cmr_roll *visited = &instant->journal->visited;
    bool changes = false;
    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        cmr_visit *visit = &instant->journal->visits[watch];
        bool was_carried_over = visit->has_changed && instant->outcome.has_changed;
        if (!has_flipped(instant, watch) || !may_be_let_go(instant, watch) ||
            is_left_alone(instant, watch) || was_carried_over) {
            continue;
        }
        cmr_effect effect = effect_of_flips(instant);
        if (visit->before.grip == CMR_HELD_ON_TRIAL && effect == CMR_STEP_STRAYS) {
            visit->before.grip = CMR_LET_GO;
            changes = true;
        } else if (visit->before.grip == CMR_LET_GO && effect == CMR_RATES_JUMP) {
            visit->before.grip = CMR_HELD;
            changes = true;
        }
    }
    return changes;
}

void cmr_judge_switches(cmr_instant *instant)
{
    const cmr_roll *visited = &instant->journal->visited;
    cmr_outcome *outcome = &instant->outcome;
    outcome->has_jumped = outcome->has_jumped || effect_of_flips(instant) != CMR_STEP_STANDS;
    for (size_t i = 0; i < visited->count; i++) {
        uint32_t watch = visited->items[i];
        cmr_record *record = &instant->tracker->records[watch];
        if (!has_flipped(instant, watch)) {
            continue;
        }
        if (!is_left_alone(instant, watch)) {
            outcome->has_bent = true;
        } else if (may_be_let_go(instant, watch) && record->grip != CMR_LET_GO) {
            record->grip = CMR_LET_GO;
            outcome->has_jumped = true;
        }
    }
}
