/* Keeps each function's next root, and searches again only for what an instant has touched. */
#ifndef CMR_EVENTS_SCHEDULE_H
#define CMR_EVENTS_SCHEDULE_H

#include "events/events.h"

void cmr_set_root(cmr_events *events, uint32_t function, cmr_root root);

/* After a rule's state has changed. True if it has become active or ceased to be. */
bool cmr_update_rule(cmr_events *events, uint32_t rule);

/* Parts a function from zero if the search has seen that it has by now, and drops its root. */
void cmr_forget_root(cmr_events *events, uint32_t function);

/* The same, and has it searched again. */
void cmr_revise(cmr_events *events, uint32_t function);

typedef struct cmr_boundary {
    double level, side;
} cmr_boundary;

/* An integer switch between whole numbers has two, and all else has one. Returns the count. */
unsigned cmr_boundaries_of(const cmr_events *events, uint32_t function, cmr_boundary *boundaries);

/* Adds to what it has cost to watch a switch that no test reads. */
void cmr_charge(cmr_events *events, uint32_t function, double cost);

static inline bool cmr_is_in_debt(const cmr_events *events, uint32_t function)
{
    return cmr_state_of(events, function)->paid_until > events->state->run.step_count;
}

static inline bool cmr_needs_search(const cmr_events *events, double end)
{
    bool sees_end = end + CMR_HORIZON_MARGIN * cmr_probe_step(end) <= events->horizon;
    return events->unsearched.count > 0 || !(sees_end || events->horizon == DBL_MAX);
}

/* Brings time events up to date, as far as `end` at least; and state events over the step's fit, if
 * there is a step. With `is_closed`, a root just past its end counts as on it. */
void cmr_search(cmr_events *events, const cmr_interpolant *step, bool is_closed, double end);

static inline double cmr_next_root(const cmr_events *events)
{
    return cmr_min(cmr_min_tree_earliest(&events->time_events),
                   cmr_min_tree_earliest(&events->state_events));
}

#endif
