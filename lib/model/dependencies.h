/* Who reads what on an event table's tape, and how fast it moves. */
#ifndef CMR_MODEL_DEPENDENCIES_H
#define CMR_MODEL_DEPENDENCIES_H

#include "model/event_table.h"

/* Fills in the variabilities, readers and scopes. False if memory ran out. */
bool cmr_find_dependencies(cmr_event_table *table);

/* Room to walk a tape without recursion: each array has an item for each register. */
typedef struct cmr_walk {
    cmr_ref *stack;
    bool *seen; /* all false between walks */
} cmr_walk;

/* Adds what a function's sides need, unless it has been seen. */
void cmr_slice_add(cmr_slice *slice, const cmr_event_table *table, uint32_t function,
                   const cmr_walk *walk);
/* Ends the walk. */
void cmr_slice_close(const cmr_slice *slice, const cmr_walk *walk);

#endif
