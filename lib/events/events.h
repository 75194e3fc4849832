/* A run's event functions: their saved states, and the caches that tell what is due when. */
#ifndef CMR_EVENTS_EVENTS_H
#define CMR_EVENTS_EVENTS_H

#include "base/min_tree.h"
#include "base/worklist.h"
#include "events/saved_state.h"
#include "events/value_cache.h"
#include "roots/find_root.h"

/* Times and fitted components within which no state event is anywhere near. */
typedef struct cmr_root_free_box {
    bool is_known;
    cmr_interval times;
    cmr_interval *ranges;
    double stretch; /* how many steps wide the next is tried */
} cmr_root_free_box;

typedef struct cmr_events {
    const cmr_event_table *table;
    const cmr_scope *scope;
    cmr_saved_state *state;
    cmr_value_cache cache;

    bool *is_active;           /* for each reset: it holds, and is armed */
    cmr_worklist due_targets;  /* whose resets may have something to change */
    cmr_worklist due_triggers; /* by rule */

    cmr_root *roots;         /* each function's next */
    cmr_worklist unsearched; /* those whose roots are out of date */
    cmr_min_tree time_events, state_events;
    cmr_min_tree near; /* from when each may be zero by tolerance */
    cmr_root_free_box box;
    double now;     /* everything before it has been dealt with */
    double horizon; /* how far time events are searched */

    size_t awake_count; /* of the scope's functions */
    bool may_capture;   /* a switch has just been seen to chatter */
    double review_step; /* by which a switch is to fall asleep or to wake */

    size_t block_size; /* of the arrays above, from the cache's registers on */
} cmr_events;

/* Set the first three fields before. */
void cmr_events_lay_out(cmr_events *events, cmr_block_layout *layout);

/* Copies the caches too, and so needs no search anew. */
void cmr_events_copy(cmr_events *to, const cmr_events *from);

/* Works the caches out from the saved state, whose inputs must have no edits. */
void cmr_events_restore(cmr_events *events);

/* Forgets where things were headed, because time has been moved to `t`. A new run, or going back,
 * also forgets what rules have done. */
void cmr_events_jump(cmr_events *events, double t, bool is_new_run);

/* After a review: brings `awake_count` and `review_step` up to date. */
void cmr_events_count_sleepers(cmr_events *events);

static inline cmr_function_state *cmr_state_of(const cmr_events *events, uint32_t function)
{
    return &events->state->functions[function];
}

static inline bool cmr_is_in_scope(const cmr_events *events, uint32_t function)
{
    return function < events->scope->switch_count || cmr_is_rule(events->table, function);
}

static inline bool cmr_is_watched(const cmr_events *events, uint32_t function)
{
    return cmr_is_in_scope(events, function) && !cmr_state_of(events, function)->is_asleep;
}

/* A target's active reset of lowest order, or CMR_ABSENT. */
uint32_t cmr_winner(const cmr_events *events, uint32_t target);

#endif
