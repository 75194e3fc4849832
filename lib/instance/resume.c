/* Starting again from a saved state, or from part of one. */
#include "instance/resume.h"

#include "events/schedule.h"
#include "instance/step/step.h"

void cmr_restore_rates(cmr_instance *instance)
{
    const cmr_saved_state *state = &instance->state;
    cmr_rhs_reset(&instance->rhs);
    for (uint32_t i = 0; i < instance->events.scope->switch_count; i++) {
        cmr_rhs_lock(&instance->rhs, i,
                     cmr_lasting_lock(&instance->table->functions[i], &state->functions[i]));
    }
    cmr_constraints_gather(&instance->constraints, state->run.time, state->point);
    instance->progress = (cmr_progress){.from = state->run.time, .chattering = CMR_ABSENT};
    instance->loss.is_known = false;
}

void cmr_jump_in_time(cmr_instance *instance, double t, bool is_new_run)
{
    cmr_saved_state *state = &instance->state;
    cmr_events_jump(&instance->events, t, is_new_run);
    cmr_forget_edits(instance);
    state->run.cycle_time = NAN;
    state->run.asked_at = NAN;
    state->run.phase = CMR_PLACED;
    if (instance->rhs.locked_count > 0 || cmr_has_constraints(&instance->constraints)) {
        cmr_restore_rates(instance);
    }
    instance->progress = (cmr_progress){.from = t, .chattering = CMR_ABSENT};
    cmr_step_drop(instance);
}

void cmr_resume_unsettled(cmr_instance *instance, double t, const double *y,
                          const bool *is_disarmed)
{
    cmr_saved_state *state = &instance->state;
    cmr_copy_vector(state->inputs + 1, y, instance->state_count);
    cmr_copy_vector(state->point, state->inputs + 1, instance->interpolant.length);
    cmr_jump_in_time(instance, t, true);
    for (uint32_t i = 0; is_disarmed && i < instance->table->rule_count; i++) {
        cmr_state_set_armed(&state->functions[cmr_function_of(instance->table, i)],
                            !is_disarmed[i]);
    }
}

static bool move_switches_on(cmr_instant *instant, const void *context)
{
    (void)context;
    cmr_instant_begin(instant, CMR_CAUSE_START);
    cmr_instant_advance_modes(instant);
    return cmr_instant_conclude(instant);
}

cmr_status cmr_resume_settled(cmr_instance *instance, double t, const double *y,
                              const bool *is_disarmed)
{
    cmr_resume_unsettled(instance, t, y, is_disarmed);
    instance->state.run.phase = CMR_RUNNING;
    cmr_event event;
    cmr_status status = cmr_stop_here(instance, move_switches_on, NULL, &event);
    /* The run had already passed the boundaries that it is on, where a test may be false. */
    for (uint32_t i = 0; i < instance->table->rule_count; i++) {
        cmr_function_state *state = &instance->state.functions[cmr_function_of(instance->table, i)];
        bool has_had_turn = is_disarmed ? is_disarmed[i] : state->is_due;
        if (has_had_turn && cmr_is_near_zero(state)) {
            state->is_due = false;
            cmr_state_set_armed(state, false);
            cmr_update_rule(&instance->events, i);
        }
    }
    return status;
}
