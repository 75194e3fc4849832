/* Room for an instant, and its clearing. */
#include "events/instant/workspace.h"

void cmr_workspace_lay_out(cmr_instant_workspace *workspace, const cmr_event_table *table,
                           cmr_block_layout *layout)
{
    workspace->stale.size = table->function_count;
    workspace->targets.size = table->target_count;
    workspace->log_size = 2 * (size_t)table->assignment_count + 16;
    CMR_TAKE(layout, workspace->visits, table->function_count);
    CMR_TAKE(layout, workspace->visited.items, table->function_count);
    CMR_TAKE(layout, workspace->stale.has, table->function_count);
    CMR_TAKE(layout, workspace->targets.has, table->target_count);
    CMR_TAKE(layout, workspace->saved, table->system->layout.count);
    CMR_TAKE(layout, workspace->is_saved, table->system->layout.count);
    CMR_TAKE(layout, workspace->kept, table->assignment_count);
    CMR_TAKE(layout, workspace->log, workspace->log_size);
    double **vectors[] = {&workspace->rates_before, &workspace->rates,
                          &workspace->slopes,       &workspace->ahead,
                          &workspace->ahead_rates,  &workspace->other_point,
                          &workspace->other_rates};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        CMR_TAKE(layout, *vectors[i], cmr_point_length(table));
    }
}

cmr_visit *cmr_workspace_visit(cmr_instant_workspace *workspace, const cmr_events *events,
                               uint32_t function)
{
    cmr_visit *visit = &workspace->visits[function];
    if (!visit->is_open) {
        *visit = (cmr_visit){
            .before = *cmr_state_of(events, function), .is_open = true, .trial_mode = NAN};
        workspace->visited.items[workspace->visited.count++] = function;
    }
    return visit;
}

void cmr_workspace_clear(cmr_instant_workspace *workspace)
{
    for (size_t i = 0; i < workspace->visited.count; i++) {
        workspace->visits[workspace->visited.items[i]].is_open = false;
    }
    for (size_t i = 0; i < workspace->saved_count; i++) {
        workspace->is_saved[workspace->saved[i].input] = false;
    }
    workspace->visited.count = 0;
    workspace->saved_count = 0;
    uint32_t function = 0;
    while (cmr_worklist_take(&workspace->stale, UINT32_MAX, &function)) {
    }
}
