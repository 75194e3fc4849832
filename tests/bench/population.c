/* Many cells of one model, on one thread. */
#include "subject.h"

static cmr_batch_range everyone(const subject *s)
{
    return (cmr_batch_range){.size = sizeof(cmr_batch_range), .count = s->cell_count};
}

/* Puts the initial states in `y`. The parameter `own`, unless NULL, is each cell's in `values`. */
int ours_new_batch(subject *s, size_t count, const char *own, double *values, double *y)
{
    size_t variable = 0;
    cmr_batch_options options = {.size = sizeof options, .cell_count = count};
    if (own) {
        options.variables = &variable;
        options.variable_count = 1;
        options.values = values;
    }
    s->cell_count = count;
    cmr_batch_range range = everyone(s);
    return (own && cmr_model_find(s->model, own, &variable, NULL, NULL)) ||
           cmr_batch_new(s->model, &options, &s->batch) ||
           cmr_batch_initialize(s->batch, &range, 0, y);
}

int ours_batch_rates(const subject *s, double t, const double *y, double *rates)
{
    cmr_batch_range range = everyone(s);
    return cmr_batch_rates(s->batch, &range, t, y, rates, NULL);
}

int ours_batch_start(const subject *s, double *y)
{
    cmr_batch_range range = everyone(s);
    return cmr_batch_start(s->batch, &range, 0, y);
}

/* From time 0, and counts as changes the cells that each step lists as fired. */
int ours_batch_euler(subject *s, double *y, size_t *fired, double step, size_t steps)
{
    cmr_batch_range range = everyone(s);
    range.fired = fired;
    s->changes = 0;
    int failed = 0;
    for (size_t k = 0; k < steps && !failed; k++) {
        failed = cmr_batch_euler(s->batch, &range, (double)k * step, (double)(k + 1) * step, y);
        s->changes += range.fired_count;
    }
    return failed;
}

/* For Rush-Larsen steps. `voltage` is NULL for no lookup table. */
int ours_new_tissue(subject *s, size_t count, const char *voltage, double step, size_t in_structs,
                    double *y)
{
    const double range_in_mv[] = {-120, 100};
    size_t variable = 0;
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = count,
                                 .state_cell_stride =
                                     in_structs ? cmr_model_describe(s->model)->state_count : 0,
                                 .method = CMR_STEP_RUSH_LARSEN,
                                 .step = step,
                                 .lookups = &variable,
                                 .lookup_count = voltage != NULL,
                                 .lookup_ranges = range_in_mv};
    s->cell_count = count;
    return (voltage && cmr_model_find(s->model, voltage, &variable, NULL, NULL)) ||
           cmr_batch_new(s->model, &options, &s->batch) || ours_batch_start(s, y);
}

int ours_tissue_steps(const subject *s, double *y, double from, double step, size_t steps)
{
    cmr_batch_range range = everyone(s);
    int failed = 0;
    for (size_t k = 0; k < steps && !failed; k++) {
        failed = cmr_batch_step(s->batch, &range, from + (double)k * step,
                                from + (double)(k + 1) * step, y, NULL);
    }
    return failed;
}

/* What ours_batch_euler does for one cell, by a lone lazy instance. */
int ours_lone_euler(const subject *s, double *y, double *rates, double step, size_t steps)
{
    size_t count = cmr_model_describe(s->model)->state_count;
    cmr_instance_options options = {.size = sizeof options, .flags = CMR_LAZY};
    cmr_instance *cell;
    int failed = cmr_instance_new(s->model, &options, &cell) || cmr_start(cell, 0, y);
    for (size_t k = 0; k < steps && !failed; k++) {
        double time = (double)(k + 1) * step;
        failed = cmr_rates(cell, (double)k * step, y, rates);
        for (size_t i = 0; i < count; i++) {
            y[i] += step * rates[i];
        }
        failed = failed || cmr_step_done(cell, &time, y, NULL, NULL) < 0;
    }
    cmr_instance_free(cell);
    return failed;
}
