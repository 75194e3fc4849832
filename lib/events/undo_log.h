/* The working memory of one instant: all that it has touched, so that its cost follows what
 * changed, and so that it can be undone. */
#ifndef CMR_EVENTS_UNDO_LOG_H
#define CMR_EVENTS_UNDO_LOG_H

#include "events/event_state.h"

/* What this instant knows of a watch. */
typedef struct cmr_visit {
    cmr_record before;
    double left, right; /* when last looked at */
    double arrival_slope;
    size_t change_count;
    bool is_open;     /* `before` is saved */
    bool has_sides;   /* and `left` and `right` are known */
    bool is_located;  /* and its sides have not changed since */
    bool is_touched;  /* something that it reads has changed since it was last looked at */
    bool is_revised;  /* its finding is out of date */
    bool has_changed; /* its sides have, at this instant */
    bool must_decide; /* its mode cannot be trusted */
    bool is_listed;   /* among the arrivals */
} cmr_visit;

typedef struct cmr_saved_input {
    uint32_t input;
    double value, cell;
} cmr_saved_input;

typedef struct cmr_logged_change {
    uint32_t rule;
    size_t cycle;
    double before, after;
} cmr_logged_change;

/* A list of numbers, each at most once. */
typedef struct cmr_roll {
    uint32_t *items;
    size_t count;
} cmr_roll;

enum { CMR_RECENT_POINTS = 128 };

typedef struct cmr_journal {
    cmr_visit *visits;
    cmr_roll visited;
    cmr_worklist stale; /* the watches to look at again */
    cmr_worklist targets;

    cmr_saved_input *saved;
    bool *is_saved;
    size_t saved_count;

    cmr_logged_change *kept; /* the assignments of one cycle */
    cmr_logged_change *log;  /* a ring of the latest changes */
    size_t log_size;
    uint64_t recent_points[CMR_RECENT_POINTS];

    double *rates, *other_rates;
    double *ahead, *ahead_rates; /* the point a moment later */
} cmr_journal;

void cmr_journal_lay_out(cmr_journal *journal, const cmr_plan *plan, cmr_block_layout *room);

/* Saves the watch's record, the first time. */
cmr_visit *cmr_journal_visit(cmr_journal *journal, const cmr_tracker *tracker, uint32_t watch);

void cmr_journal_clear(cmr_journal *journal);

#endif
