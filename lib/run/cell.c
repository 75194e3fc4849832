/* A cell keeps no records of its watches: they are worked out again from where it stands. */
#include "run/cell.h"

#include "run/step.h"

cmr_status cmr_cell_load(cmr_instance *instance, double t, const double *y, const bool *is_spent)
{
    const cmr_plan *plan = instance->plan;
    cmr_copy_vector(instance->rhs.inputs + 1, y, instance->state_count);
    cmr_copy_vector(instance->point, instance->rhs.inputs + 1, instance->path.length);
    cmr_tracker_reset(&instance->tracker, t, instance->rhs.inputs);
    for (uint32_t i = 0; is_spent && i < plan->rule_count; i++) {
        instance->tracker.records[plan->switch_count + i].is_spent = is_spent[i];
    }
    instance->t = t;
    instance->cycle_time = NAN;
    instance->phase = CMR_RUNNING;
    cmr_step_drop(instance);
    cmr_outcome outcome;
    return cmr_stop_here(
        instance, &(cmr_occasion){.is_asked = true, .is_afresh = true, .is_dry = true}, &outcome);
}
