/* Keeps each watch's finding up to date, and searches again only what an instant has touched. */
#include "events/event_state.h"

#include <string.h>

/* A clock that is long in coming is searched a stretch at a time, so that a far end costs nothing.
 */
enum { CLOCK_PIECES = 4096 };

static void lay_out_worklist(cmr_worklist *list, uint32_t size, cmr_block_layout *room)
{
    list->size = size;
    CMR_TAKE(room, list->has, size);
}

static void lay_out_agenda(cmr_min_tree *agenda, uint32_t size, cmr_block_layout *room)
{
    agenda->leaf_count = cmr_min_tree_leaf_count(size);
    CMR_TAKE(room, agenda->times, 2 * agenda->leaf_count);
}

void cmr_tracker_lay_out(cmr_tracker *tracker, const cmr_plan *plan, bool is_lazy,
                         cmr_block_layout *room)
{
    size_t start = room->used;
    tracker->plan = plan;
    tracker->scope = is_lazy ? &plan->lazy_scope : &plan->full_scope;
    tracker->is_lazy = is_lazy;
    tracker->sheet.plan = plan;
    tracker->block = CMR_TAKE(room, tracker->sheet.cells, plan->tape.count);
    CMR_TAKE(room, tracker->sheet.stamps, plan->tape.count);
    CMR_TAKE(room, tracker->records, plan->watch_count);
    CMR_TAKE(room, tracker->paces, plan->rule_count);
    CMR_TAKE(room, tracker->is_active, plan->rule_count);
    CMR_TAKE(room, tracker->calm.lanes, tracker->scope->lane_count);
    lay_out_worklist(&tracker->due_targets, plan->target_count, room);
    lay_out_worklist(&tracker->unsearched, plan->watch_count, room);
    lay_out_agenda(&tracker->due, plan->watch_count, room);
    lay_out_agenda(&tracker->near, plan->watch_count, room);
    tracker->block_size = room->used - start;
}

void cmr_tracker_copy(cmr_tracker *to, const cmr_tracker *from)
{
    memcpy(to->block, from->block, from->block_size);
    to->sheet.epoch = from->sheet.epoch;
    to->due_targets.count = from->due_targets.count;
    to->due_targets.floor = 0;
    to->unsearched.count = from->unsearched.count;
    to->unsearched.floor = 0;
    to->calm.is_known = false;
    to->calm.stretch = from->calm.stretch;
    to->began = from->began;
    to->now = from->now;
    to->horizon = from->horizon;
}

void cmr_tracker_reset(cmr_tracker *tracker, double t, const double *inputs)
{
    memset(tracker->block, 0, tracker->block_size);
    tracker->due_targets.count = 0;
    tracker->unsearched.count = 0;
    tracker->calm.stretch = 1;
    tracker->now = INFINITY;
    cmr_tracker_jump(tracker, t, inputs);
}

static bool outlasts_jump(const cmr_tracker *tracker, uint32_t watch, double t)
{
    const cmr_record *record = &tracker->records[watch];
    return t >= tracker->now && cmr_is_rule(tracker->plan, watch) &&
           (record->contact == CMR_RESTING || t <= record->lingers_until);
}

void cmr_tracker_jump(cmr_tracker *tracker, double t, const double *inputs)
{
    const cmr_plan *plan = tracker->plan;
    bool goes_back = t < tracker->now;
    for (uint32_t i = 0; i < plan->system->layout.count; i++) {
        cmr_sheet_put(&tracker->sheet, i, (cmr_dual){inputs[i], 0});
    }
    for (uint32_t i = 0; i < plan->watch_count; i++) {
        cmr_record *record = &tracker->records[i];
        if (!outlasts_jump(tracker, i, t)) {
            *record = (cmr_record){.since = -INFINITY,
                                   .lingers_until = -INFINITY,
                                   .mode = NAN,
                                   .is_spent = record->is_spent && !goes_back};
        }
        record->found = cmr_nothing_found;
        record->rebound = 0;
        if (i < plan->switch_count) {
            cmr_sheet_put(&tracker->sheet, cmr_mode_input(plan, i), (cmr_dual){NAN, 0});
        }
    }
    for (uint32_t i = 0; i < plan->rule_count; i++) {
        tracker->is_active[i] = false;
        if (goes_back) {
            tracker->paces[i] = (cmr_pace){.last_time = -INFINITY};
        }
    }
    cmr_sheet_clear(&tracker->sheet);
    cmr_min_tree_clear(&tracker->due);
    cmr_min_tree_clear(&tracker->near);
    tracker->calm.is_known = false;
    tracker->began = goes_back ? t : tracker->began;
    tracker->now = t;
    tracker->horizon = t;
}

void cmr_tracker_part(cmr_tracker *tracker, uint32_t watch)
{
    tracker->records[watch].contact = CMR_APART;
    tracker->records[watch].is_spent = false;
    if (cmr_is_rule(tracker->plan, watch)) {
        tracker->is_active[watch - tracker->plan->switch_count] = false;
    }
}

void cmr_tracker_part_if_gone(cmr_tracker *tracker, uint32_t watch)
{
    const cmr_record *record = &tracker->records[watch];
    if (cmr_is_in_contact(record) && record->found.leaves_at <= tracker->now) {
        cmr_tracker_part(tracker, watch);
    }
}

void cmr_tracker_revise(cmr_tracker *tracker, uint32_t watch)
{
    cmr_motion motion = tracker->plan->watches[watch].motion;
    tracker->records[watch].found = cmr_nothing_found;
    if (motion != CMR_STEADY && cmr_tracker_watches(tracker, watch)) {
        cmr_worklist_add(&tracker->unsearched, watch);
    }
    if (motion == CMR_DRIVEN) {
        tracker->calm.is_known = false;
    }
}

unsigned cmr_tracker_boundaries(const cmr_tracker *tracker, uint32_t watch,
                                cmr_boundary *boundaries)
{
    double mode = tracker->records[watch].mode;
    if (!tracker->plan->watches[watch].sides.is_stair || isnan(mode)) {
        boundaries[0] = (cmr_boundary){0, mode};
        return 1;
    }
    boundaries[0] = (cmr_boundary){floor(mode), cmr_side_of(mode, floor(mode))};
    boundaries[1] = (cmr_boundary){ceil(mode), -1};
    return mode == floor(mode) ? 1 : 2;
}

static void search_watch(cmr_tracker *tracker, uint32_t watch, const cmr_path *path, double to)
{
    cmr_record *record = &tracker->records[watch];
    cmr_boundary boundaries[2];
    unsigned count = cmr_tracker_boundaries(tracker, watch, boundaries);
    cmr_finding first = cmr_nothing_found;
    /* Once in a step is enough to see that a switch of the rates alone still chatters. */
    bool is_left_alone = path && cmr_chatters(record) && record->since > path->t0 &&
                         !cmr_is_tested(tracker->plan, watch);
    for (unsigned i = 0; !is_left_alone && i < count; i++) {
        bool was_here = boundaries[i].level == record->level;
        cmr_quest quest = {.sides = &tracker->plan->watches[watch].sides,
                           .level = boundaries[i].level,
                           .is_switch = !cmr_is_rule(tracker->plan, watch),
                           .side = boundaries[i].side,
                           .since = record->since,
                           .in_contact = was_here && cmr_is_in_contact(record),
                           .band = record->band,
                           .rebound = was_here ? record->rebound : 0,
                           .from = tracker->now,
                           .to = to,
                           .began = tracker->began,
                           .closes = path && tracker->is_lazy && to == path->t1,
                           .piece_limit = path ? 0 : CLOCK_PIECES};
        cmr_finding found = cmr_search(&tracker->sheet, path, &quest);
        double leaves_at = cmr_min(found.leaves_at, first.leaves_at);
        first = found.time < first.time ? found : first;
        first.leaves_at = leaves_at;
    }
    record->found = first;
}

static void schedule(cmr_tracker *tracker, uint32_t watch)
{
    const cmr_record *record = &tracker->records[watch];
    search_watch(tracker, watch, NULL, tracker->horizon);
    cmr_min_tree_set(&tracker->due, watch, record->found.time);
    double near = cmr_min(record->found.near, record->found.time);
    cmr_min_tree_set(&tracker->near, watch, cmr_is_in_contact(record) ? -INFINITY : near);
}

/* The horizon doubles, so that a host with many short runs pays for few searches. */
static void extend_horizon(cmr_tracker *tracker, double end)
{
    tracker->horizon = cmr_min(end + cmr_max(end - tracker->began, 100 * cmr_moment(end)), DBL_MAX);
    for (uint32_t i = 0; i < tracker->plan->watch_count; i++) {
        if (tracker->plan->watches[i].motion == CMR_CLOCKED &&
            tracker->records[i].found.kind == CMR_FOUND_NOTHING) {
            cmr_tracker_part_if_gone(tracker, i);
            cmr_tracker_revise(tracker, i);
        }
    }
}

void cmr_tracker_search_anew(cmr_tracker *tracker, const cmr_path *path, double end)
{
    if (cmr_needs_wider_horizon(tracker, end)) {
        extend_horizon(tracker, end);
    }
    uint32_t watch = 0;
    while (cmr_worklist_take(&tracker->unsearched, UINT32_MAX, &watch)) {
        if (tracker->plan->watches[watch].motion == CMR_CLOCKED) {
            schedule(tracker, watch);
        } else if (path) {
            search_watch(tracker, watch, path, path->to);
        }
    }
}

double cmr_tracker_next(const cmr_tracker *tracker)
{
    double next = cmr_min_tree_earliest(&tracker->due);
    for (size_t i = 0; !tracker->calm.is_known && i < tracker->scope->watch_count; i++) {
        next = cmr_min(next, tracker->records[tracker->scope->watches[i]].found.time);
    }
    return next;
}
