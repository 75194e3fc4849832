/* What the exporter and the runtime must agree on: value references, and start values. The time is
 * 0; then come the model's variables, the rates of its states, and the event indicators. */
#ifndef CMR_FMI_REFERENCES_H
#define CMR_FMI_REFERENCES_H

#include "model/model.h"

typedef struct cmr_fmu_references {
    size_t variables, rates, indicators; /* where each range begins */
    size_t count;
} cmr_fmu_references;

/* Each event function that has state events has an indicator. */
static inline bool cmr_has_indicator(const cmr_event_function *function)
{
    return function->variability == CMR_WITH_STATE;
}

static inline cmr_fmu_references cmr_fmu_references_of(const cmr_model *model)
{
    cmr_fmu_references references = {.variables = 1, .rates = 1 + model->info.variable_count};
    references.count = references.indicators = references.rates + model->info.state_count;
    for (uint32_t i = 0; i < model->events.function_count; i++) {
        references.count += cmr_has_indicator(&model->events.functions[i]);
    }
    return references;
}

/* What each of the system's inputs starts from, or NaN if that follows from other values. FMI wants
 * a start for a supplied variable, so one that has none gets 0. NULL if memory ran out. */
const double *cmr_fmu_starts(const cmr_system *system, cmr_arena *arena);

#endif
