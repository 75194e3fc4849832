/* The working memory of one instant. It lists all that the instant has touched, so that the cost
 * follows what changed, and so that it can be undone. */
#ifndef CMR_EVENTS_INSTANT_WORKSPACE_H
#define CMR_EVENTS_INSTANT_WORKSPACE_H

#include "events/rates/constraints.h"

/* What this instant knows of an event function. */
typedef struct cmr_visit {
    cmr_function_state before;
    double lhs, rhs; /* when last looked at */
    double arrival_slope;
    bool is_open;     /* `before` is saved */
    bool has_sides;   /* and `lhs` and `rhs` are known */
    bool has_root;    /* the search found one here */
    bool is_located;  /* it is zero on that account, and its sides have not changed since */
    bool is_touched;  /* something that it reads has changed since it was last looked at */
    bool has_changed; /* its sides have, at this instant */
    bool is_revised;  /* its next root is out of date */

    /* Of a switch. */
    bool must_decide; /* its mode cannot be trusted */
    bool has_signature;
    cmr_signature signature;
    double trial_mode;        /* to take the rates in, if not NaN */
    uint64_t decided_version; /* of the instant, when its side was last chosen */

    /* Of a rule. */
    bool has_arrived; /* it has come to hold at this instant */
    size_t change_count;
} cmr_visit;

typedef struct cmr_saved_input {
    uint32_t input;
    double value, cached;
} cmr_saved_input;

typedef struct cmr_logged_change {
    uint32_t rule, input;
    size_t cycle;
    double before, after;
} cmr_logged_change;

/* Numbers, each at most once. */
typedef struct cmr_index_list {
    uint32_t *items;
    size_t count;
} cmr_index_list;

enum { CMR_RECENT_POINTS = 128 };

typedef struct cmr_instant_workspace {
    cmr_visit *visits;
    cmr_index_list visited;
    cmr_worklist stale; /* the functions to look at again */
    cmr_worklist targets;

    cmr_saved_input *saved;
    bool *is_saved;
    size_t saved_count;

    cmr_logged_change *kept; /* the assignments of one cycle */
    cmr_logged_change *log;  /* a ring of the latest changes */
    size_t log_size;
    uint64_t recent_points[CMR_RECENT_POINTS];

    /* Each is as long as a point. */
    double *rates_before, *rates, *slopes;
    double *ahead, *ahead_rates; /* a probe step later */
    double *other_point, *other_rates;
} cmr_instant_workspace;

void cmr_workspace_lay_out(cmr_instant_workspace *workspace, const cmr_event_table *table,
                           cmr_block_layout *layout);

/* Saves the function's state, the first time. */
cmr_visit *cmr_workspace_visit(cmr_instant_workspace *workspace, const cmr_events *events,
                               uint32_t function);

void cmr_workspace_clear(cmr_instant_workspace *workspace);

#endif
