#include "references.h"

#include <math.h>

const double *cmr_fmu_starts(const cmr_system *system, cmr_arena *arena)
{
    double *starts = cmr_arena_allocate(arena, system->layout.count, sizeof *starts);
    if (!starts) {
        return NULL;
    }
    for (uint32_t i = 0; i < system->layout.count; i++) {
        starts[i] = system->inputs[i].initial;
    }
    /* A dependent initial value selects its expression unless it is set. That may be just 1/3. */
    const cmr_node *nodes = system->graph.nodes.items;
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        const cmr_dependent_initial *initial = &system->dependent_initials[i];
        const cmr_node *choice = &nodes[initial->value];
        if (isnan(starts[initial->input]) && choice->op == CMR_OP_SELECT &&
            nodes[choice->operands[1]].op == CMR_OP_CONSTANT) {
            starts[initial->input] = nodes[choice->operands[1]].constant;
        }
    }
    for (uint32_t i = system->layout.supplied; i < system->layout.guesses; i++) {
        starts[i] = isnan(starts[i]) ? 0 : starts[i];
    }
    return starts;
}
