/* All that a simulation is: the rest of an instance is options, caches and room to work in, and is
 * worked out again from this. It is one struct and one block, and neither holds a pointer to
 * anything else, so to copy it is to copy bytes. */
#ifndef CMR_EVENTS_SAVED_STATE_H
#define CMR_EVENTS_SAVED_STATE_H

#include "base/block_layout.h"
#include "events/function_state.h"

typedef enum cmr_run_phase {
    CMR_UNSTARTED,
    CMR_PLACED, /* it has a point, at which no rule has been looked at */
    CMR_RUNNING
} cmr_run_phase;

typedef struct cmr_run_state {
    cmr_run_phase phase;
    double time; /* of the latest point dealt with */
    double began;
    double asked_at;   /* the latest time at which every rule was tested */
    double cycle_time; /* the latest instant with a change, and its cycles so far */
    size_t cycle_count;
    double step_count;
    size_t unproved_count;
    bool has_edits;
    bool has_warned_of_plateau;
} cmr_run_state;

typedef struct cmr_saved_state {
    cmr_run_state run;

    /* These are the block. */
    double *point;    /* the states, then the supplied variables */
    double *inputs;   /* the event table's. Those of time and the states are free for any use */
    double *initials; /* for each of the system's inputs */
    double *strides;  /* for each state: its size of late, signed as it was last seen to move */
    bool *is_edited;  /* for each of the system's inputs: no instant has seen the host's value */
    cmr_function_state *functions;
    size_t block_size;
} cmr_saved_state;

void cmr_saved_state_lay_out(cmr_saved_state *state, const cmr_event_table *table,
                             cmr_block_layout *layout);
void cmr_saved_state_copy(cmr_saved_state *to, const cmr_saved_state *from);

/* The value of a state or a supplied variable at the point, or of any later input. */
static inline double *cmr_saved_value(const cmr_saved_state *state, const cmr_event_table *table,
                                      uint32_t input)
{
    return input <= cmr_point_length(table) ? &state->point[input - 1] : &state->inputs[input];
}

#endif
