/* What a run remembers about its watches, and when each is next due. */
#ifndef CMR_EVENTS_EVENT_STATE_H
#define CMR_EVENTS_EVENT_STATE_H

#include "base/min_tree.h"
#include "base/worklist.h"
#include "roots/find_root.h"

typedef enum cmr_contact {
    CMR_APART,
    CMR_MEETING, /* equal since this instant; when it ends, that becomes one of the next two */
    CMR_RESTING, /* equal along a stretch */
    CMR_LEAVING  /* no longer equal, though still within tolerance */
} cmr_contact;

/* Whether the rates keep to one branch of a switch during a step. */
typedef enum cmr_grip {
    CMR_HELD_ON_TRIAL,
    CMR_LET_GO, /* they have only bent at it, or it chatters */
    CMR_HELD    /* and after that, they have jumped */
} cmr_grip;

typedef struct cmr_record {
    cmr_finding found;
    double since; /* the latest instant at which it was located or met */
    double level, band;
    double lingers_until; /* about when sides that are leaving will be out of tolerance */
    uint8_t contact;      /* a cmr_contact */
    int8_t rebound;

    /* Of a switch. */
    uint8_t grip;    /* a cmr_grip */
    uint8_t chatter; /* how often in a row it has flipped straight back */
    uint8_t crowded; /* and how often in a row sooner than time can resolve */
    uint64_t last_step;
    double mode;

    /* Of a rule. */
    bool is_spent;     /* under *once*: it has applied, and its test has not been false since */
    bool is_disturbed; /* under *lazy*: a cascade at this step's end has changed its sides */
} cmr_record;

/* How the gaps between a rule's changes are going. */
typedef struct cmr_pace {
    double last_time, last_gap, first_gap;
    double ratio;                   /* of the last gap to the one before */
    uint32_t shrinking, unresolved; /* how many gaps in a row */
} cmr_pace;

/* A box of times and lanes in which no driven watch is anywhere near. */
typedef struct cmr_calm {
    bool is_known;
    cmr_interval times;
    cmr_interval *lanes;
    double stretch; /* how many steps wide the next box is tried */
} cmr_calm;

typedef struct cmr_tracker {
    const cmr_plan *plan;
    const cmr_scope *scope;
    bool is_lazy;
    void *block; /* holds all the arrays below */
    size_t block_size;

    cmr_sheet sheet;
    cmr_record *records;
    cmr_pace *paces;
    bool *is_active;          /* for each rule: it holds, and is not spent */
    cmr_worklist due_targets; /* whose rules may have something to change */
    cmr_worklist unsearched;  /* the watches whose findings are out of date */
    cmr_min_tree due, near;   /* of the clocked watches */
    cmr_calm calm;

    double began, now; /* everything before `now` has been dealt with */
    double horizon;    /* how far the clocked watches are searched */
} cmr_tracker;

void cmr_tracker_lay_out(cmr_tracker *tracker, const cmr_plan *plan, bool is_lazy,
                         cmr_block_layout *room);
void cmr_tracker_copy(cmr_tracker *to, const cmr_tracker *from);

/* Starts from nothing at `t`, with these inputs. */
void cmr_tracker_reset(cmr_tracker *tracker, double t, const double *inputs);

/* Forgets where things were headed, because the host has moved time to `t`. */
void cmr_tracker_jump(cmr_tracker *tracker, double t, const double *inputs);

static inline bool cmr_tracker_watches(const cmr_tracker *tracker, uint32_t watch)
{
    return !tracker->is_lazy || cmr_is_tested(tracker->plan, watch);
}

static inline bool cmr_is_in_contact(const cmr_record *record)
{
    return record->contact != CMR_APART;
}

static inline bool cmr_chatters(const cmr_record *record)
{
    enum { FLIPS_TO_CHATTER = 4 };
    return record->chatter >= FLIPS_TO_CHATTER;
}

/* Its sides are no longer equal. */
void cmr_tracker_part(cmr_tracker *tracker, uint32_t watch);

/* Parts them if the search has seen that they have by now. */
void cmr_tracker_part_if_gone(cmr_tracker *tracker, uint32_t watch);

typedef struct cmr_boundary {
    double level, side;
} cmr_boundary;

/* A stair between whole numbers has a boundary on either side; all else has one. Gives the count.
 */
unsigned cmr_tracker_boundaries(const cmr_tracker *tracker, uint32_t watch,
                                cmr_boundary *boundaries);

/* Drops its finding, to be searched for again. */
void cmr_tracker_revise(cmr_tracker *tracker, uint32_t watch);

static inline bool cmr_needs_wider_horizon(const cmr_tracker *tracker, double end)
{
    return end + 10 * cmr_moment(end) > tracker->horizon && tracker->horizon < DBL_MAX;
}

void cmr_tracker_search_anew(cmr_tracker *tracker, const cmr_path *path, double end);

/* Brings the findings of the clocked watches up to date, as far as `end` at least. Those of the
 * driven ones too, over the path's fit, if there is a path. */
static inline void cmr_tracker_search(cmr_tracker *tracker, const cmr_path *path, double end)
{
    if (tracker->unsearched.count > 0 || cmr_needs_wider_horizon(tracker, end)) {
        cmr_tracker_search_anew(tracker, path, end);
    }
}

/* calm.c: whether the path, whose lanes keep within `reach` up to `to`, stays clear of all driven
 * watches. If not, those in doubt are revised. */
bool cmr_tracker_is_calm(cmr_tracker *tracker, const cmr_interval *reach, double to);

/* The time of the first finding. */
double cmr_tracker_next(const cmr_tracker *tracker);

#endif
