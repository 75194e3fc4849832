/* Shows that a step is clear of every driven watch, and keeps a wider box in which that is so, so
 * that the next steps need only be compared with it. */
#include "events/event_state.h"
#include "roots/isolate.h"

enum { WIDEST_STRETCH = 1 << 20 };

static bool is_within(cmr_interval inner, cmr_interval outer)
{
    return inner.low >= outer.low && inner.high <= outer.high;
}

static bool is_in_calm(const cmr_tracker *tracker, const cmr_interval *reach, double to)
{
    bool inside =
        tracker->calm.is_known &&
        is_within((cmr_interval){tracker->now, to + cmr_resolution(to)}, tracker->calm.times);
    for (size_t i = 0; inside && i < tracker->scope->lane_count; i++) {
        inside = is_within(reach[i], tracker->calm.lanes[i]);
    }
    return inside;
}

/* How far a box reaches beyond a step's own, in widths of that. */
typedef struct margins {
    double down, up;
} margins;

static cmr_interval_dual widened(cmr_interval range, margins by)
{
    double width = range.high - range.low;
    if (!isfinite(width)) {
        return (cmr_interval_dual){.value = range};
    }
    return (cmr_interval_dual){.value = {range.low - by.down * width, range.high + by.up * width},
                               .slope = {width, width}};
}

static bool reads_time(const cmr_tracker *tracker)
{
    const cmr_slice *slice = &tracker->scope->slice;
    bool reads = false;
    for (size_t i = 0; i < slice->leaf_count; i++) {
        reads = reads || slice->leaves[i] == tracker->plan->inputs[0].node;
    }
    return reads;
}

static void enclose_box(cmr_tracker *tracker, const cmr_interval *reach, double to, margins by)
{
    const cmr_plan *plan = tracker->plan;
    cmr_interval_dual *enclosures = tracker->sheet.scratch->enclosures;
    tracker->calm.times = (cmr_interval){tracker->now, INFINITY};
    if (reads_time(tracker)) {
        cmr_interval_dual times = widened((cmr_interval){tracker->now, to}, (margins){0, by.up});
        times.value.high += 2 * cmr_resolution(to);
        enclosures[plan->inputs[0].node] = times;
        tracker->calm.times = times.value;
    }
    for (size_t i = 0; i < tracker->scope->lane_count; i++) {
        cmr_interval_dual lane = widened(reach[i], by);
        enclosures[plan->inputs[plan->lanes[i]].node] = lane;
        tracker->calm.lanes[i] = lane.value;
    }
    cmr_sheet_enclose(&tracker->sheet, &tracker->scope->slice);
}

/* Narrows the margins to just short of where a gap would close, if it kept its slope. */
static void keep_clear(margins *room, cmr_interval_dual gap, double side)
{
    double clearance = 0.999 * (side > 0 ? gap.value.low : -gap.value.high);
    double widths = clearance / (side * (gap.slope.low + gap.slope.high) / 2);
    double *margin = widths > 0 ? &room->down : &room->up;
    *margin = fabs(widths) < *margin ? fabs(widths) : *margin;
}

static bool is_clear_in_box(const cmr_tracker *tracker, uint32_t watch, margins *room)
{
    const cmr_switch *sides = &tracker->plan->watches[watch].sides;
    bool is_switch = !cmr_is_rule(tracker->plan, watch);
    cmr_boundary boundaries[2];
    unsigned count = cmr_tracker_boundaries(tracker, watch, boundaries);
    bool clear = !cmr_is_in_contact(&tracker->records[watch]);
    for (unsigned i = 0; clear && i < count; i++) {
        cmr_interval_dual gap = cmr_sheet_gap(&tracker->sheet, sides, boundaries[i].level);
        double side = cmr_clear_side(&tracker->sheet, sides, boundaries[i].level, gap, is_switch);
        clear = side != 0 && (!is_switch || cmr_is_same(side, boundaries[i].side));
        keep_clear(room, gap, side);
    }
    return clear;
}

/* Tries a wider box, which later steps may stay within. */
static void widen_calm(cmr_tracker *tracker, const cmr_interval *reach, double to, margins room)
{
    cmr_calm *calm = &tracker->calm;
    enclose_box(tracker, reach, to, room);
    bool clear = true;
    for (size_t i = 0; clear && i < tracker->scope->watch_count; i++) {
        clear = is_clear_in_box(tracker, tracker->scope->watches[i], &room);
    }
    calm->times.high = clear ? calm->times.high : -INFINITY;
    calm->stretch =
        clear ? cmr_min(2 * calm->stretch, WIDEST_STRETCH) : cmr_max(calm->stretch / 4, 1);
}

bool cmr_tracker_is_calm(cmr_tracker *tracker, const cmr_interval *reach, double to)
{
    if (is_in_calm(tracker, reach, to)) {
        return true;
    }
    cmr_calm *calm = &tracker->calm;
    margins room = {calm->stretch, calm->stretch};
    cmr_sheet_load_steady(&tracker->sheet, &tracker->scope->slice);
    enclose_box(tracker, reach, to, (margins){0, 0});
    calm->is_known = true;
    for (size_t i = 0; i < tracker->scope->watch_count; i++) {
        uint32_t watch = tracker->scope->watches[i];
        cmr_tracker_part_if_gone(tracker, watch);
        tracker->records[watch].found = cmr_nothing_found;
        if (!is_clear_in_box(tracker, watch, &room)) {
            cmr_tracker_revise(tracker, watch);
        }
    }
    if (calm->is_known) {
        widen_calm(tracker, reach, to, room);
    }
    return calm->is_known;
}
