/* Takes a run up from less than its whole saved state: the values, and which rules are disarmed.
 * The rest is worked out from where it stands. That is how one instance serves each cell of a batch
 * in turn. */
#ifndef CMR_INSTANCE_RESUME_H
#define CMR_INSTANCE_RESUME_H

#include "instance/instance.h"

/* Puts the instance at (`t`, `y`), with no rule looked at yet. First give it the other inputs, with
 * cmr_rhs_set. `is_disarmed` has a flag for each of the event table's rules, or is NULL for a run
 * that has not begun. */
void cmr_resume_unsettled(cmr_instance *instance, double t, const double *y,
                          const bool *is_disarmed);

/* Likewise, with every reset that holds there taken as already applied. A trigger that holds and is
 * not disarmed applies at the next instant. */
cmr_status cmr_resume_settled(cmr_instance *instance, double t, const double *y,
                              const bool *is_disarmed);

static inline bool cmr_is_disarmed(const cmr_instance *instance, uint32_t rule)
{
    return instance->state.functions[cmr_function_of(instance->table, rule)].is_disarmed;
}

/* Works the locks and the constraints out from the saved state, and forgets the steps so far. */
void cmr_restore_rates(cmr_instance *instance);

/* Moves the run to `t`, forgetting where things were headed. The point is the caller's to set. */
void cmr_jump_in_time(cmr_instance *instance, double t, bool is_new_run);

#endif
