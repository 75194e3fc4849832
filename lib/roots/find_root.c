/* Reads the subintervals in order: first until the residual parts from its last zero, then until it
 * is zero again. So one that has parted and yet is zero can only have just arrived. */
#include "roots/find_root.h"

#include "roots/isolate.h"
#include "roots/refine.h"
#include "roots/removable_singularity.h"
#include "roots/zero_test.h"

typedef struct search {
    const cmr_residual *g;
    const cmr_root_problem *problem;
    cmr_isolator isolator;
    cmr_root found;
    double side;      /* that it is approaching from */
    bool has_reached; /* zero, but it may yet turn back within tolerance */
    cmr_sample root;
} search;

static bool report(search *s, cmr_root_kind kind, const cmr_sample *at, double direction)
{
    s->found.kind = (uint8_t)kind;
    s->found.time = at->t;
    s->found.direction = (int8_t)(isnan(direction) ? 0 : direction);
    s->found.is_touch = direction != 0 && direction == s->side;
    double lead = cmr_near_limit(at, 0) / fabs(at->slope);
    s->found.near = lead >= 0 && direction != s->side ? at->t - lead : -INFINITY;
    return true;
}

static bool has_parted(const search *s, const cmr_sample *at)
{
    return cmr_has_parted(s->g, at, s->isolator.hysteresis);
}

static bool must_pause(search *s)
{
    double t = s->isolator.right.t;
    if (!s->problem->may_pause || s->isolator.count < CMR_PAUSE_SUBINTERVALS ||
        t >= s->problem->to || t - s->problem->from <= CMR_PAUSE_DISTANCE * cmr_probe_step(t)) {
        return false;
    }
    s->found.kind = CMR_PAUSE;
    s->found.time = t;
    return true;
}

static bool is_beyond_near(const void *hysteresis, const cmr_sample *at)
{
    return cmr_zero_test(NULL, at, *(const double *)hysteresis) >= CMR_NOT_ZERO;
}

/* It has parted by the end of the latest subinterval. True if that is an event. */
static bool judge_parting(search *s)
{
    const cmr_root_problem *problem = s->problem;
    const cmr_isolator *isolator = &s->isolator;
    double side = isolator->right.side;
    if (problem->is_switch ? side == problem->side : problem->reversed * side != -1) {
        s->found.parts_at = isolator->right.t;
        return false;
    }
    bool was_on_zero = problem->is_switch && problem->side == 0;
    if (was_on_zero && isfinite(isolator->right.value)) {
        return report(s, CMR_ROOT, &isolator->left, side);
    }
    cmr_sample exit =
        cmr_bisect(s->g, isolator->left.t, isolator->right, is_beyond_near, &isolator->hysteresis);
    if (!isfinite(exit.value)) {
        return report(s, CMR_JUMP, &exit, NAN);
    }
    return report(s, was_on_zero ? CMR_ROOT : CMR_WRONG_WAY, &exit, side);
}

/* A root-free subinterval can run from just after one root to just before the next. */
static void stop_between_roots(search *s)
{
    cmr_isolator *isolator = &s->isolator;
    if (isolator->shape == CMR_ROOT_FREE && !has_parted(s, &isolator->right)) {
        cmr_sample middle = cmr_sample_at(s->g, isolator->left.t / 2 + isolator->right.t / 2);
        if (has_parted(s, &middle)) {
            isolator->right = middle;
        }
    }
}

/* True if the search is over. */
static bool leave(search *s)
{
    while (!has_parted(s, &s->isolator.right)) {
        if (must_pause(s) || !cmr_isolator_next(&s->isolator)) {
            return true;
        }
        stop_between_roots(s);
    }
    bool is_event = judge_parting(s);
    s->isolator.hysteresis = 0;
    return is_event;
}

static bool is_new(const search *s, const cmr_sample *at)
{
    return at->t - s->problem->since > CMR_SAME_INSTANT * cmr_resolution(at->t);
}

static bool is_receding(const cmr_sample *left, const cmr_sample *right)
{
    return left->side * (left->slope != 0 ? left->slope : right->value - left->value) > 0;
}

static bool touches_at_left(search *s)
{
    const cmr_sample *left = &s->isolator.left;
    bool may_touch = s->isolator.shape == CMR_MONOTONE || cmr_zero_test(NULL, left, 0) == CMR_ZERO;
    return may_touch && is_new(s, left) && is_receding(left, &s->isolator.right) &&
           cmr_has_arrived(s->g, left) && report(s, CMR_ROOT, left, s->side);
}

static bool has_crossed(search *s)
{
    const cmr_sample *right = &s->isolator.right;
    return has_parted(s, right) && report(s, CMR_ROOT, &s->root, right->side);
}

static bool follow_monotone(search *s)
{
    const cmr_sample *left = &s->isolator.left;
    const cmr_sample *right = &s->isolator.right;
    if (s->has_reached && s->side * (left->slope != 0 ? left->slope : right->slope) > 0) {
        return report(s, CMR_ROOT, left, s->side);
    }
    if (!s->has_reached && right->side != s->side) {
        s->has_reached = true;
        s->root = left->side == s->side ? cmr_refine_root(s->g, *left, *right) : *left;
    }
    return s->has_reached ? has_crossed(s) : touches_at_left(s);
}

/* As 1 / (1 + 1 / x) does at 0: it shrinks toward the singular point from both sides. */
static bool passes_through(const search *s)
{
    const cmr_sample *left = &s->isolator.left;
    const cmr_sample *right = &s->isolator.right;
    double aside = cmr_max(cmr_probe_step(right->t), CMR_SINGULAR_STRIDE * (right->t - left->t));
    double growth = CMR_SINGULAR_STRIDE / 4.0;
    return cmr_sample_at(s->g, left->t - aside).value / left->value > growth &&
           cmr_sample_at(s->g, right->t + aside).value / right->value > growth;
}

/* Where a divisor is only rounding, so is the side: a switch then waits for one that is sure. */
static bool jumps_at(search *s, const cmr_sample *at)
{
    if (!s->problem->is_switch || cmr_is_same(at->side, s->side)) {
        return false;
    }
    cmr_interval_dual bounds = cmr_bounds_over(s->g, at->t, at->t);
    bool is_sure = !bounds.may_jump || !cmr_interval_holds(bounds.value, 0);
    return is_sure && report(s, CMR_JUMP, at, NAN);
}

static bool follow_singular(search *s)
{
    const cmr_sample *left = &s->isolator.left;
    const cmr_sample *right = &s->isolator.right;
    if (s->has_reached) {
        return has_crossed(s);
    }
    if (cmr_is_same(right->side, s->side)) {
        return false;
    }
    if ((s->problem->is_switch || is_new(s, right)) &&
        (cmr_has_arrived(s->g, right) || passes_through(s))) {
        return report(s, CMR_ROOT, right, NAN);
    }
    if (is_new(s, left) && cmr_has_arrived(s->g, left)) {
        return report(s, CMR_ROOT, left, NAN);
    }
    return jumps_at(s, right);
}

/* True if the latest subinterval has an event. */
static bool follow(search *s)
{
    const cmr_isolator *isolator = &s->isolator;
    if (!s->has_reached && jumps_at(s, &isolator->left)) {
        return true;
    }
    if (isolator->shape == CMR_MONOTONE) {
        return follow_monotone(s);
    }
    if (isolator->shape == CMR_ROOT_FREE && s->has_reached) {
        return report(s, CMR_ROOT, &s->root, isolator->right.side);
    }
    if (isolator->shape == CMR_SINGULAR ? follow_singular(s) : touches_at_left(s)) {
        return true;
    }
    if (!s->has_reached && !s->problem->is_switch) {
        s->side = isolator->right.side;
    }
    return false;
}

/* Sides that only creep up on each other, like 1 - exp(-t) and 1, become equal by rounding. */
static bool creeps(const search *s, const cmr_sample *at)
{
    return !(fabs(at->slope) * (at->t - s->problem->began) > cmr_max(at->tolerance, DBL_MIN));
}

static void judge_end(search *s)
{
    const cmr_sample *last = &s->isolator.right;
    if (s->has_reached) {
        if (last->side * s->side < 0 || !creeps(s, &s->root)) {
            report(s, CMR_ROOT, &s->root, cmr_side_of(s->root.slope, 0));
        }
    } else if (s->problem->is_closed && !creeps(s, last) && cmr_has_arrived(s->g, last)) {
        report(s, CMR_ROOT, last, cmr_side_of(last->slope, 0));
    }
}

static void approach(search *s)
{
    s->root = s->isolator.right;
    s->side = s->problem->is_switch ? s->problem->side : s->root.side;
    s->has_reached = s->root.value == 0;
    if (!s->has_reached && jumps_at(s, &s->root)) {
        return;
    }
    while (cmr_isolator_next(&s->isolator)) {
        if (follow(s) || (!s->has_reached && must_pause(s))) {
            return;
        }
    }
    judge_end(s);
}

static void approach_past_singularities(search *s)
{
    for (;;) {
        cmr_interval rest = {s->isolator.right.t, s->problem->to};
        approach(s);
        bool has_event = s->found.kind != CMR_NO_ROOT && s->found.kind != CMR_PAUSE;
        double beyond = has_event ? cmr_pass_removable_singularity(s->g, rest, s->found.time) : NAN;
        if (isnan(beyond)) {
            return;
        }
        s->found = (cmr_root){.time = INFINITY, .near = INFINITY, .parts_at = s->found.parts_at};
        if (beyond >= rest.high) {
            return;
        }
        cmr_isolator_start(&s->isolator, beyond);
    }
}

cmr_root cmr_find_root(const cmr_residual *g, const cmr_root_problem *problem)
{
    search s = {.g = g,
                .problem = problem,
                .isolator = {.g = g,
                             .end = problem->to,
                             .needs_side = problem->is_switch,
                             .hysteresis = problem->is_near_zero ? problem->hysteresis : 0,
                             .budget = problem->budget},
                .found = cmr_no_root};
    /* Whatever rounding does, a search moves on from the last instant. */
    double from =
        cmr_max(problem->from, problem->since + cmr_least_step(problem->from, problem->to));
    if (from > problem->to) {
        return s.found;
    }
    cmr_isolator_start(&s.isolator, from);
    const cmr_sample *latest = &s.isolator.right;
    bool is_still_zero = !problem->is_switch && latest->value == 0 && !is_new(&s, latest);
    if (!(problem->is_near_zero || is_still_zero) || !leave(&s)) {
        approach_past_singularities(&s);
    }
    if (s.found.kind == CMR_NO_ROOT && cmr_zero_test(NULL, latest, 0) <= CMR_NEAR_ZERO) {
        s.found.near = -INFINITY;
    }
    s.found.is_unproved = s.isolator.is_unproved;
    return s.found;
}
