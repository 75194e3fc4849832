/* Lets one lazy instance stand in for each cell of a batch in turn. */
#ifndef CMR_INSTANCE_CELL_H
#define CMR_INSTANCE_CELL_H

#include "instance/instance.h"

/* Puts the instance at (`t`, `y`), with every rule that holds there taken as already applied. First
 * give it the cell's other inputs, with cmr_rhs_set on its `rhs`. `is_spent` is NULL, or has a
 * flag for each of the plan's rules. Then set the supplied variables for the step's end in the same
 * way, and call cmr_step_done. */
cmr_status cmr_cell_load(cmr_instance *instance, double t, const double *y, const bool *is_spent);

/* Likewise, but with no rule looked at yet, for cmr_resolve. */
void cmr_cell_place(cmr_instance *instance, double t, const double *y, const bool *is_spent);

static inline bool cmr_cell_is_spent(const cmr_instance *instance, uint32_t rule)
{
    return instance->tracker.records[instance->plan->switch_count + rule].is_spent;
}

#endif
