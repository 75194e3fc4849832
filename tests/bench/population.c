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
