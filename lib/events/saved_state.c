/* The block begins at `point`. */
#include "events/saved_state.h"

#include <string.h>

void cmr_saved_state_lay_out(cmr_saved_state *state, const cmr_event_table *table,
                             cmr_block_layout *layout)
{
    size_t start = layout->used;
    CMR_TAKE(layout, state->point, cmr_point_length(table));
    CMR_TAKE(layout, state->inputs, cmr_mode_input(table, table->switch_count));
    CMR_TAKE(layout, state->initials, table->system->layout.count);
    CMR_TAKE(layout, state->strides, cmr_state_count(table->system));
    CMR_TAKE(layout, state->is_edited, table->system->layout.count);
    CMR_TAKE(layout, state->functions, table->function_count);
    state->block_size = layout->used - start;
}

void cmr_saved_state_copy(cmr_saved_state *to, const cmr_saved_state *from)
{
    to->run = from->run;
    memcpy(to->point, from->point, from->block_size);
}
