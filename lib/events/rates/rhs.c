/* Which kernel gives the rates. */
#include "events/rates/rhs.h"

void cmr_rhs_lay_out(cmr_rhs *rhs, const cmr_model *model, cmr_events *events,
                     cmr_block_layout *layout)
{
    /* Only a run that watches every switch knows their modes. */
    bool may_lock = events->scope == &events->table->full_scope;
    *rhs = (cmr_rhs){.table = events->table,
                     .cache = &events->cache,
                     .state_count = model->info.state_count,
                     .inputs = events->state->inputs,
                     .kernels = {[CMR_PLAIN_RATES] = model->rates,
                                 [CMR_LOCKED_RATES] = may_lock ? model->locked_rates : NULL,
                                 [CMR_WHOLE_JACOBIAN] = model->jacobian,
                                 [CMR_DIAGONAL] = model->diagonal}};
    for (unsigned job = 0; job < CMR_JOB_COUNT; job++) {
        const cmr_kernel *kernel = rhs->kernels[job];
        CMR_TAKE(layout, rhs->workspaces[job], kernel ? cmr_kernel_workspace_size(kernel) : 0);
    }
}

void cmr_rhs_reset(cmr_rhs *rhs)
{
    for (uint32_t i = 0; i < rhs->table->switch_count; i++) {
        rhs->inputs[cmr_mode_input(rhs->table, i)] = NAN;
    }
    rhs->locked_count = 0;
    memset(rhs->is_prepared, 0, sizeof rhs->is_prepared);
}

void cmr_rhs_set(cmr_rhs *rhs, uint32_t input, double value)
{
    rhs->inputs[input] = value;
    if (input >= rhs->table->system->layout.discretes && rhs->table->inputs[input].in_rates) {
        memset(rhs->is_prepared, 0, sizeof rhs->is_prepared);
    }
}

void cmr_rhs_lock(cmr_rhs *rhs, uint32_t function, double mode)
{
    if (rhs->kernels[CMR_LOCKED_RATES] && !cmr_is_rule(rhs->table, function)) {
        double *branch = &rhs->inputs[cmr_mode_input(rhs->table, function)];
        rhs->locked_count += isnan(*branch) ? 1 : 0;
        rhs->locked_count -= isnan(mode) ? 1 : 0;
        *branch = mode;
    }
}

void cmr_rhs_read_timetables(cmr_rhs *rhs, double t)
{
    const cmr_event_table *table = rhs->table;
    if (table->timetable_count > 0) {
        cmr_cache_move_to(rhs->cache, t, NULL, NULL);
    }
    for (uint32_t i = 0; i < table->timetable_count; i++) {
        rhs->inputs[table->first_timetable + i] =
            cmr_cache_get(rhs->cache, table->timetables[i]).value;
    }
}

uint32_t cmr_rhs_locked_rates(cmr_rhs *rhs, double t, const double *y, double *rates)
{
    if (rhs->locked_count > 0 &&
        cmr_are_sound(rhs, cmr_rhs_branch_rates(rhs, t, y, rates), rates)) {
        return CMR_SOLVED;
    }
    rhs->has_fallen_back = true;
    return cmr_rhs_run(rhs, CMR_PLAIN_RATES, t, y, rates);
}
