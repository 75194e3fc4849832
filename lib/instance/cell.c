/* A cell keeps no records of its watches: they are worked out again from where it stands. */
#include "instance/cell.h"

#include "instance/step.h"

void cmr_cell_place(cmr_instance *instance, double t, const double *y, const bool *is_spent)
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
    instance->phase = CMR_PLACED;
    cmr_step_drop(instance);
}

cmr_status cmr_cell_load(cmr_instance *instance, double t, const double *y, const bool *is_spent)
{
    cmr_cell_place(instance, t, y, is_spent);
    instance->phase = CMR_RUNNING;
    cmr_outcome outcome;
    cmr_status status = cmr_stop_here(
        instance, &(cmr_occasion){.is_asked = true, .is_afresh = true, .is_dry = true}, &outcome);
    /* The cell has already passed the boundaries that it is on, where a test may be false. */
    for (uint32_t i = 0; is_spent && i < instance->plan->rule_count; i++) {
        cmr_record *record = &instance->tracker.records[instance->plan->switch_count + i];
        if (is_spent[i] && cmr_is_in_contact(record)) {
            record->is_spent = true;
            instance->tracker.is_active[i] = false;
        }
    }
    return status;
}
