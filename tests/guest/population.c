/* See population.h. */
#include "population.h"

#include <string.h>

enum { STEPS = 20 };
static const double STEP = 0.125;

static int trace_cell(void *context, const cmr_change *change)
{
    population *cells = context;
    return trace_change(&cells->seen[change->cell], change);
}

static size_t first_parameter(const cmr_model *model)
{
    const cmr_variable_info *variable = NULL;
    for (size_t i = 0; (variable = cmr_model_variable(model, i)); i++) {
        if (variable->kind == CMR_KIND_PARAMETER) {
            return variable->home;
        }
    }
    return CMR_NONE;
}

cmr_status population_new(population *cells, const cmr_model *model)
{
    memset(cells, 0, sizeof *cells);
    cells->info = cmr_model_describe(model);
    size_t parameter = first_parameter(model), output = 0;
    cmr_instance_options cell = {.size = sizeof cell, .context = cells, .on_change = trace_cell};
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = CELLS,
                                 .thread_count = SHARES,
                                 .cell = &cell,
                                 .variables = &parameter,
                                 .variable_count = parameter != CMR_NONE,
                                 .values = cells->values,
                                 .outputs = &output,
                                 .output_count = cells->info->variable_count > 0};
    cmr_status status = cmr_batch_new(model, &options, &cells->batch);
    for (size_t c = 0; c < CELLS; c++) {
        cells->values[c] *= 1 + 0.01 * (double)c;
    }
    return status;
}

/* Each share has a trace of its own: that of its first cell. */
static void trace_call(population *cells, const cmr_batch_range *range, cmr_status status,
                       const double *table)
{
    trace *seen = &cells->seen[range->first];
    trace_bytes(seen, &status, sizeof status);
    trace_bytes(seen, range->fired, range->fired_count * sizeof *range->fired);
    trace_bytes(seen, range->failed, range->failed_count * sizeof *range->failed);
    for (size_t row = 0; status >= 0 && row < cells->info->state_count; row++) {
        trace_bytes(seen, &table[row * CELLS + range->first], range->count * sizeof *table);
    }
}

static void step_by_hand(population *cells, cmr_batch_range *range, double t)
{
    cmr_status status =
        cmr_batch_rates(cells->batch, range, t, cells->y, cells->rates, cells->diagonal);
    trace_call(cells, range, status, cells->diagonal);
    for (size_t row = 0; row < cells->info->state_count; row++) {
        for (size_t c = 0, i = row * CELLS + range->first; c < range->count; c++, i++) {
            cells->before[i] = cells->y[i];
            cells->y[i] += status < 0 ? 0 : STEP * cells->rates[i];
        }
    }
    status = cmr_batch_step_done(cells->batch, range, t, cells->before, t + STEP, cells->y);
    trace_call(cells, range, status, cells->y);
}

void population_exercise(population *cells, size_t share)
{
    size_t fired[CELLS_PER_SHARE], failed[CELLS_PER_SHARE];
    cmr_batch_range range = {.size = sizeof range,
                             .thread = share,
                             .first = share * CELLS_PER_SHARE,
                             .count = CELLS_PER_SHARE - (share == SHARES - 1),
                             .fired = fired,
                             .failed = failed};
    double *y = cells->y;
    trace_call(cells, &range, cmr_batch_initialize(cells->batch, &range, 0, y), y);
    trace_call(cells, &range, cmr_batch_resolve(cells->batch, &range, 0, y), y);
    for (int i = 0; i < STEPS; i++) {
        double t = i * STEP;
        if (i % 2) {
            step_by_hand(cells, &range, t);
        } else {
            trace_call(cells, &range, cmr_batch_euler(cells->batch, &range, t, t + STEP, y), y);
        }
    }
}

trace population_trace(const population *cells)
{
    trace seen = {0};
    for (size_t c = 0; c < CELLS; c++) {
        trace_add(&seen, cells->seen[c]);
    }
    return seen;
}
