/* One pass of bounds over all the state events' functions serves for the whole box. */
#include "events/root_free_box.h"

#include "events/event_function.h"
#include "events/schedule.h"

static bool is_within(cmr_interval inner, cmr_interval outer)
{
    return inner.low >= outer.low && inner.high <= outer.high;
}

static bool is_in_box(const cmr_events *events, const cmr_interval *ranges, double to)
{
    const cmr_root_free_box *box = &events->box;
    bool inside = box->is_known &&
                  is_within((cmr_interval){events->now, to + cmr_resolution(to)}, box->times);
    for (size_t i = 0; inside && i < events->scope->fit_count; i++) {
        inside = is_within(ranges[i], box->ranges[i]);
    }
    return inside;
}

/* How far a box reaches beyond a step's own, in widths of that. */
typedef struct margins {
    double down, up;
} margins;

/* Its slope is per step, so that a residual's slope tells how many steps away its root is. */
static cmr_interval_dual widened(cmr_interval range, margins by)
{
    double width = cmr_width(range);
    if (!isfinite(width)) {
        return (cmr_interval_dual){.value = range};
    }
    return (cmr_interval_dual){.value = {range.low - by.down * width, range.high + by.up * width},
                               .slope = {width, width}};
}

static void enclose_box(cmr_events *events, const cmr_interval *ranges, double to, margins by)
{
    const cmr_event_table *table = events->table;
    cmr_interval_dual *enclosures = events->cache.scratch->enclosures;
    events->box.times = (cmr_interval){events->now, INFINITY};
    if (events->scope->reads_time) {
        cmr_interval_dual times = widened((cmr_interval){events->now, to}, (margins){0, by.up});
        times.value.high += CMR_HYSTERESIS * cmr_resolution(to);
        enclosures[table->inputs[0].node] = times;
        events->box.times = times.value;
    }
    for (size_t i = 0; i < events->scope->fit_count; i++) {
        cmr_interval_dual range = widened(ranges[i], by);
        enclosures[table->inputs[table->fitted_places[i] + 1].node] = range;
        events->box.ranges[i] = range.value;
    }
    cmr_enclose_slice(&events->cache, &events->scope->slice);
}

/* Narrows the margins to just short of where a residual would be zero, if it kept its slope. */
static void keep_clear(margins *room, cmr_interval_dual g, double side)
{
    double clearance = CMR_BOX_REACH * (side > 0 ? g.value.low : -g.value.high);
    double widths = clearance / (side * (g.slope.low + g.slope.high) / 2);
    double *margin = widths > 0 ? &room->down : &room->up;
    *margin = fabs(widths) < *margin ? fabs(widths) : *margin;
}

static bool is_clear_in_box(const cmr_events *events, uint32_t function, margins *room)
{
    const cmr_function_state *state = cmr_state_of(events, function);
    if (state->is_asleep || cmr_is_near_zero(state)) {
        return state->is_asleep || cmr_is_constrained(state);
    }
    bool is_switch = !cmr_is_rule(events->table, function);
    cmr_boundary boundaries[2];
    unsigned count = cmr_boundaries_of(events, function, boundaries);
    bool clear = true;
    for (unsigned i = 0; clear && i < count; i++) {
        cmr_enclosure enclosure =
            cmr_function_enclosure(&events->cache, function, boundaries[i].level);
        double side = cmr_proved_side(&enclosure, is_switch);
        clear = side != 0 && (!is_switch || cmr_is_same(side, boundaries[i].side));
        keep_clear(room, enclosure.g, side);
    }
    return clear;
}

static void widen_box(cmr_events *events, const cmr_interval *ranges, double to, margins room)
{
    cmr_root_free_box *box = &events->box;
    enclose_box(events, ranges, to, room);
    bool clear = true;
    for (size_t i = 0; clear && i < events->scope->function_count; i++) {
        clear = is_clear_in_box(events, events->scope->functions[i], &room);
    }
    box->times.high = clear ? box->times.high : -INFINITY;
    box->stretch = clear ? cmr_min(2 * box->stretch, CMR_WIDEST_BOX) : cmr_max(box->stretch / 4, 1);
}

bool cmr_screen_step(cmr_events *events, const cmr_interval *ranges, double to)
{
    if (is_in_box(events, ranges, to)) {
        return true;
    }
    cmr_root_free_box *box = &events->box;
    margins room = {box->stretch, box->stretch};
    cmr_enclose_discretes(&events->cache, &events->scope->slice);
    enclose_box(events, ranges, to, (margins){0, 0});
    box->is_known = true;
    for (size_t i = 0; i < events->scope->function_count; i++) {
        uint32_t function = events->scope->functions[i];
        /* Most have no root to forget. */
        if (cmr_min_tree_time(&events->near, function) < INFINITY) {
            cmr_forget_root(events, function);
        }
        if (!is_clear_in_box(events, function, &room)) {
            cmr_revise(events, function);
        }
    }
    if (box->is_known) {
        widen_box(events, ranges, to, room);
    }
    return box->is_known;
}
