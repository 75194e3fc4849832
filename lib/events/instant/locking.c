/* Locking a switch of the rates to one branch lets the integrator see a smooth function, but costs
 * a restart each time it flips. So a switch of the state is unlocked once the rates are seen only
 * to bend at it. One of time, whose stop is exact anyway, is always locked. */
#include "events/instant/stages.h"
#include "events/schedule.h"

typedef enum likeness { SAME, UNKNOWN, DIFFERENT } likeness;

static likeness compare_rates(const cmr_instant *instant, const double *before, const double *after,
                              double tolerance)
{
    const cmr_interpolant *step = instant->step;
    likeness result = SAME;
    for (size_t i = 0; i < step->state_count; i++) {
        double size = cmr_max(fabs(before[i]), fabs(after[i])) +
                      fabs(cmr_interpolant_chord(step, i, step->t0).slope);
        if (!isfinite(before[i]) || !isfinite(after[i])) {
            result = UNKNOWN;
        } else if (fabs(after[i] - before[i]) > tolerance * size) {
            return DIFFERENT;
        }
    }
    return result;
}

/* Compares the branches from before and after the instant, this share of a step further on. */
static likeness compare_branches(cmr_instant *instant, cmr_lock_extent which, double share,
                                 double tolerance)
{
    const cmr_interpolant *step = instant->step;
    cmr_instant_workspace *workspace = instant->workspace;
    cmr_rhs *rhs = instant->constraints->rhs;
    for (size_t i = 0; i < step->state_count; i++) {
        workspace->other_point[i] =
            instant->events->state->point[i] + share * (step->y1[i] - step->y0[i]);
    }
    double t = instant->t + share * (step->t1 - step->t0);
    cmr_lock_visited(instant, CMR_AS_BEFORE, which);
    cmr_rhs_branch_rates(rhs, t, workspace->other_point, workspace->other_rates);
    cmr_lock_visited(instant, CMR_AS_NOW, which);
    cmr_rhs_branch_rates(rhs, t, workspace->other_point, workspace->ahead_rates);
    instant->ahead_view = 0;
    cmr_return_to_point(instant);
    return compare_rates(instant, workspace->other_rates, workspace->ahead_rates, tolerance);
}

/* Published rates are often 0/0 right on a switch; they are then compared just beside it. */
static bool rates_jump(cmr_instant *instant)
{
    const cmr_event *event = &instant->event;
    likeness result =
        compare_rates(instant, event->rates_before, event->rates_after, CMR_SAME_RATE);
    /* Those may be the plain rates, where a branch had no value. */
    if (result != DIFFERENT && instant->constraints->rhs->has_fallen_back) {
        result = compare_branches(instant, CMR_EVERY_SWITCH, 0, CMR_SAME_RATE);
    }
    if (result == UNKNOWN) {
        result = compare_branches(instant, CMR_EVERY_SWITCH, CMR_BESIDE, CMR_SAME_RATE_BESIDE);
    }
    return result != SAME;
}

/* As it does after a flip of `a` in `a and b`, while `b` is false. */
static bool rest_of_step_stands(cmr_instant *instant)
{
    const cmr_interpolant *step = instant->step;
    double rest = (step->t1 - instant->t) / (step->t1 - step->t0);
    return !cmr_has_constraints(instant->constraints) &&
           compare_branches(instant, CMR_LASTING_LOCKS, rest, CMR_SAME_BRANCH) == SAME &&
           compare_branches(instant, CMR_LASTING_LOCKS, CMR_INNER_POINT * rest, CMR_SAME_BRANCH) ==
               SAME;
}

/* Falling asleep and waking change no branch. */
static bool has_flipped(const cmr_instant *instant, uint32_t function)
{
    const cmr_function_state *before = &cmr_visit_of(instant, function)->before;
    const cmr_function_state *state = cmr_state_at(instant, function);
    return instant->table->functions[function].in_rates && !before->is_asleep &&
           !state->is_asleep && !cmr_is_same(before->mode, state->mode);
}

static bool may_be_unlocked(const cmr_instant *instant, uint32_t function)
{
    const cmr_event_function *sides = &instant->table->functions[function];
    return sides->is_lockable && !sides->is_timed;
}

/* Of the switches that have flipped, on the step that is under way. */
typedef enum effect {
    STEP_STANDS,
    STEP_STRAYS, /* the rates only bend, but the rest of the step was locked to the old branch */
    RATES_JUMP
} effect;

static effect effect_of_flips(cmr_instant *instant)
{
    bool may_jump = false;
    bool was_locked = false;
    CMR_EACH_VISITED(function, instant)
    {
        if (has_flipped(instant, function)) {
            may_jump = may_jump || instant->table->functions[function].is_lockable;
            was_locked = was_locked || (may_be_unlocked(instant, function) &&
                                        cmr_state_at(instant, function)->lock != CMR_UNLOCKED);
        }
    }
    if (instant->constraints_changed || (may_jump && (!instant->step || rates_jump(instant)))) {
        return RATES_JUMP;
    }
    return was_locked && !rest_of_step_stands(instant) ? STEP_STRAYS : STEP_STANDS;
}

/* A step that has felt a jump coming is spoilt, and so is one that was locked past a bend. A policy
 * only ever moves on to the next, so no step is rejected without end. */
static bool changes_policy(cmr_instant *instant, effect of_flips)
{
    bool changes = false;
    CMR_EACH_VISITED(function, instant)
    {
        uint8_t *lock = &cmr_visit_of(instant, function)->before.lock;
        bool was_wrong = (*lock == CMR_LOCKED_ON_TRIAL && of_flips == STEP_STRAYS) ||
                         (*lock == CMR_UNLOCKED && of_flips == RATES_JUMP);
        if (was_wrong && has_flipped(instant, function) && may_be_unlocked(instant, function)) {
            *lock = *lock == CMR_UNLOCKED ? CMR_LOCKED : CMR_UNLOCKED;
            changes = true;
        }
    }
    return changes;
}

/* Locating a jump repays all that it has cost to watch the switch. */
static void settle_accounts(cmr_instant *instant, effect of_flips)
{
    CMR_EACH_VISITED(function, instant)
    {
        if (!has_flipped(instant, function)) {
            continue;
        }
        instant->event.has_bent = true;
        if (of_flips == RATES_JUMP) {
            cmr_state_at(instant, function)->paid_until = -INFINITY;
        } else if (cmr_is_optional(instant->table, function)) {
            cmr_charge(instant->events, function, CMR_BEND_COST);
        }
    }
}

/* The side that the instant has turned a residual back toward, as a bounce does; or 0. */
static int find_reversal(cmr_instant *instant, uint32_t function)
{
    const cmr_visit *visit = cmr_visit_of(instant, function);
    double slope = cmr_slope_now(instant, function);
    int side = slope > 0 ? 1 : -1;
    bool is_touch = visit->has_root && instant->events->roots[function].is_touch;
    bool was_put_back = visit->has_root && instant->event.has_changed;
    if ((visit->has_changed && !was_put_back) || is_touch ||
        !(fabs(slope) > CMR_SAME_RATE * fabs(visit->arrival_slope))) {
        return 0;
    }
    /* What a switch of the rates does to a rule's residual is the integrator's business. */
    bool may_turn = instant->event.has_jumped || !cmr_is_rule(instant->table, function);
    /* With no search to say so, a touch shows in its going another way than its slope. */
    bool was_turned =
        may_turn && side * visit->arrival_slope < 0 &&
        (visit->is_located || was_put_back || cmr_direction(instant, function) != -side);
    bool is_still_turned =
        visit->before.reversed == side && !visit->is_located && visit->before.zero == CMR_LEAVING;
    return was_turned || is_still_turned ? side : 0;
}

bool cmr_instant_judge_rates(cmr_instant *instant, bool may_reject)
{
    cmr_event *event = &instant->event;
    cmr_update_slopes(instant);
    event->rates_after = instant->workspace->rates;
    CMR_EACH_VISITED(function, instant)
    {
        cmr_function_state *state = cmr_state_at(instant, function);
        if (cmr_is_near_zero(state) && !cmr_is_constrained(state) &&
            cmr_variability_of(instant, function) != CMR_DISCRETE) {
            state->reversed = (int8_t)find_reversal(instant, function);
        }
    }
    effect of_flips = event->has_jumped ? RATES_JUMP : effect_of_flips(instant);
    if (may_reject && !event->has_jumped && changes_policy(instant, of_flips)) {
        return false;
    }
    event->has_jumped = of_flips != STEP_STANDS;
    settle_accounts(instant, of_flips);
    return true;
}
