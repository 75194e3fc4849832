/* At a switch of the rates, the rates on its two sides decide what happens, and not those on the
 * boundary itself: it crosses if both lead across, and slides if both push toward it. */
#include "events/instant/stages.h"
#include "events/rates/junction.h"

enum { SLIDES = 2, NO_TRIAL = 3 };

static const cmr_signature *signature_of(cmr_instant *instant, uint32_t function)
{
    cmr_visit *visit = cmr_visit_of(instant, function);
    if (!visit->has_signature) {
        visit->signature =
            cmr_signature_of(instant->cache, function, instant->t, instant->events->state->point);
        visit->has_signature = true;
        cmr_return_to_point(instant);
    }
    return &visit->signature;
}

/* 1 or -1 if `other` is on the same boundary, as their sides agree or not; otherwise 0. */
static int shares_boundary(cmr_instant *instant, uint32_t function, uint32_t other)
{
    if (other == function) {
        return 1;
    }
    if (cmr_variability_of(instant, other) != CMR_WITH_STATE ||
        !cmr_is_near_zero(cmr_state_at(instant, other))) {
        return 0;
    }
    return cmr_orientation(signature_of(instant, function), signature_of(instant, other));
}

static double mode_on(const cmr_instant *instant, uint32_t function, int side)
{
    return cmr_mode_beside(&instant->table->functions[function],
                           cmr_state_at(instant, function)->level, side);
}

/* Has the rates taken with every switch of the boundary on that side of it. */
static void try_side(cmr_instant *instant, uint32_t function, int side)
{
    CMR_EACH_VISITED(other, instant)
    {
        bool counts = side != NO_TRIAL && instant->table->functions[other].is_lockable;
        int orientation = counts ? shares_boundary(instant, function, other) : 0;
        cmr_visit_of(instant, other)->trial_mode =
            orientation != 0 ? mode_on(instant, other, side * orientation) : NAN;
    }
    instant->view++;
}

static double slope_on(cmr_instant *instant, uint32_t function, int side)
{
    try_side(instant, function, side);
    return cmr_slope_now(instant, function);
}

static double direction_on(cmr_instant *instant, uint32_t function, int side)
{
    try_side(instant, function, side);
    return cmr_direction_ahead(instant, function);
}

/* Where the search saw it go, if nothing that its slope reads can differ on either side; or 0. */
static int side_regardless(cmr_instant *instant, uint32_t function)
{
    if (instant->table->functions[function].may_steer || instant->was_steered ||
        instant->event.has_changed || instant->was_edited || instant->constraints_changed) {
        return 0;
    }
    return cmr_direction_seen(instant, function, cmr_cache_slope(instant->cache, function));
}

/* A side, or SLIDES. */
static int compare_sides(cmr_instant *instant, uint32_t function)
{
    double below = slope_on(instant, function, -1);
    double above = slope_on(instant, function, 1);
    int seen =
        cmr_direction_seen(instant, function, cmr_visit_of(instant, function)->arrival_slope);
    if (!instant->was_edited && cmr_direction_seen(instant, function, below) != 0 &&
        cmr_direction_seen(instant, function, above) != 0) {
        return seen;
    }
    double pull = below - above;
    double slack = CMR_WEIGHT_TOLERANCE / 2 * pull;
    bool has_mix = pull > CMR_SAME_RATE * fabs(below) && below >= -slack && above <= slack;
    double from_below = direction_on(instant, function, -1);
    double from_above = direction_on(instant, function, 1);
    if (has_mix && from_below > 0 && from_above < 0) {
        return SLIDES;
    }
    if (from_below * from_above > 0) {
        return (int)from_below;
    }
    /* At the very end of a slide, a side may turn within the probe step. */
    if (pull > 0 && below * above > 0) {
        return below > 0 ? 1 : -1;
    }
    const cmr_function_state *state = cmr_state_at(instant, function);
    double side = cmr_side_of(state->mode, state->level);
    if (side * (side < 0 ? from_below : from_above) > 0) {
        return (int)side;
    }
    double on = direction_on(instant, function, 0);
    return isnan(on) ? seen : (int)on;
}

/* So that a block at rest has a speed of 0, and not of rounding. */
static void put_on_boundary(cmr_instant *instant, uint32_t function)
{
    const cmr_event_function *sides = &instant->table->functions[function];
    const cmr_ref refs[] = {sides->lhs, sides->rhs};
    for (unsigned k = 0; !sides->is_integer && k < 2; k++) {
        const cmr_node *node = &instant->table->tape.nodes[refs[k]];
        if (node->op == CMR_OP_INPUT && cmr_is_state(instant->table, node->index) &&
            instant->table->variabilities[refs[1 - k]] != CMR_WITH_STATE) {
            cmr_round_state(instant, node->index, cmr_cache_get(instant->cache, refs[1 - k]).value);
        }
    }
}

void cmr_start_sliding(cmr_instant *instant, uint32_t function)
{
    put_on_boundary(instant, function);
    CMR_EACH_VISITED(other, instant)
    {
        if (shares_boundary(instant, function, other) == 0) {
            continue;
        }
        cmr_state_constrain(cmr_state_at(instant, other), CMR_SLIDING);
        cmr_touch(instant, other);
        if (!cmr_is_rule(instant->table, other)) {
            cmr_set_mode(instant, other, mode_on(instant, other, 0));
        }
    }
    cmr_note_constraint_change(instant);
}

void cmr_choose_side(cmr_instant *instant, uint32_t function)
{
    const cmr_event_function *sides = &instant->table->functions[function];
    cmr_visit *visit = cmr_visit_of(instant, function);
    if (visit->decided_version == instant->version) {
        return;
    }
    int side = 0;
    if (sides->is_lockable && sides->variability == CMR_WITH_STATE && cmr_can_lock(instant)) {
        side = side_regardless(instant, function);
        if (side == 0) {
            side = compare_sides(instant, function);
            try_side(instant, function, NO_TRIAL);
        }
    } else {
        side = cmr_direction(instant, function);
    }
    if (side == SLIDES) {
        cmr_start_sliding(instant, function);
    } else {
        cmr_set_mode(instant, function, mode_on(instant, function, side));
    }
    visit->decided_version = instant->version;
}

static void release(cmr_instant *instant, uint32_t function, int side)
{
    cmr_state_release(cmr_state_at(instant, function));
    cmr_visit *visit = cmr_touch(instant, function);
    visit->has_changed = true; /* so that nothing is taken from how it arrived */
    cmr_note_constraint_change(instant);
    if (side != 0 && !cmr_is_rule(instant->table, function)) {
        cmr_state_at(instant, function)->released_to = (int8_t)side;
        cmr_set_mode(instant, function, mode_on(instant, function, side));
    }
}

static void release_surface(cmr_instant *instant, uint32_t surface, int side)
{
    const cmr_constraints *constraints = instant->constraints;
    for (size_t i = 0; i < constraints->slider_count; i++) {
        const cmr_slider *slider = &constraints->sliders[i];
        if (slider->surface == surface) {
            release(instant, slider->function, side * slider->orientation);
        }
    }
}

/* Returns whether it has found the way on, and taken it. */
static bool leave_junction(cmr_instant *instant, cmr_margin margin)
{
    cmr_constraints *constraints = instant->constraints;
    cmr_junction junction;
    bool is_found =
        cmr_find_way_on(constraints, margin, instant->t, instant->events->state->point, &junction);
    cmr_lock_visited(instant, CMR_AS_NOW, CMR_EVERY_SWITCH);
    cmr_return_to_point(instant);
    for (size_t i = 0; is_found && i < constraints->slider_count; i++) {
        const cmr_slider *slider = &constraints->sliders[i];
        int side = cmr_side_of_exit(junction.exits, junction.count, &slider->signature);
        if (side != 0) {
            release(instant, slider->function, side);
        }
    }
    return is_found;
}

void cmr_release_constraints(cmr_instant *instant)
{
    cmr_constraints *constraints = instant->constraints;
    if (!constraints) {
        return;
    }
    cmr_gather_constraints(instant);
    if (!constraints->is_too_many) {
        release_surface(instant, CMR_ABSENT, 0);
    }
    for (cmr_gather_constraints(instant); cmr_has_constraints(constraints);
         cmr_gather_constraints(instant)) {
        cmr_lock_visited(instant, CMR_AS_NOW, CMR_EVERY_SWITCH);
        cmr_margin margin =
            cmr_constraint_margin(constraints, instant->t, instant->events->state->point);
        cmr_return_to_point(instant);
        bool must_leave =
            constraints->is_too_many || (margin.size < 0 && margin.surface != CMR_ABSENT);
        if (must_leave && leave_junction(instant, margin)) {
            continue;
        }
        if (!(margin.size < 0)) {
            return;
        }
        if (margin.surface != CMR_ABSENT) {
            release_surface(instant, margin.surface, margin.side);
        } else {
            release(instant, margin.function, margin.side);
        }
    }
}
