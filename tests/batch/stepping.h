/* A population of a model in text, for the tests of cmr_batch_step. */
#ifndef CMR_TESTS_BATCH_STEPPING_H
#define CMR_TESTS_BATCH_STEPPING_H

#include "population.h"

#include <stdio.h>

/* No whole number of vectors or of tiles. */
enum { CELLS = 1301, WIDTH = 9 };

typedef struct population {
    cmr_model *model;
    cmr_batch *batch;
    cmr_instance_options cell;
    cmr_batch_options options;
    cmr_batch_range all;
    size_t variables[2], lookups[2], outputs[3], fired[CELLS], failed[CELLS];
    double ranges[4];
    double values[WIDTH * CELLS], y[WIDTH * CELLS], results[WIDTH * CELLS];
    char message[300];
} population;

static inline void keep_message(void *context, const cmr_diagnostic *diagnostic)
{
    population *self = context;
    if (diagnostic->severity == CMR_SEVERITY_ERROR) {
        snprintf(self->message, sizeof self->message, "%s", diagnostic->text);
    }
}

/* `supplied` may be NULL. It gets the first row of values. */
static inline population *describe(const char *source, const char *supplied, bool portable)
{
    population *self = calloc(1, sizeof *self);
    cmr_load_options loading = {.size = sizeof loading,
                                .flags = CMR_LOAD_TEXT | CMR_LOAD_JACOBIAN,
                                .context = self,
                                .on_diagnostic = keep_message,
                                .supplied = &supplied,
                                .supplied_count = supplied != NULL};
    loading.flags |= portable ? CMR_LOAD_PORTABLE : 0;
    cmr_status status = cmr_model_load_memory(source, strlen(source), NULL, &loading, &self->model);
    ck_assert_msg(status == CMR_OK, "%s", self->message);
    self->variables[0] = supplied ? find(self->model, supplied) : 0;
    self->cell = (cmr_instance_options){
        .size = sizeof self->cell, .context = self, .on_diagnostic = keep_message};
    self->options = (cmr_batch_options){.size = sizeof self->options,
                                        .cell_count = CELLS,
                                        .cell = &self->cell,
                                        .variables = self->variables,
                                        .variable_count = supplied != NULL,
                                        .values = self->values,
                                        .outputs = self->outputs,
                                        .lookups = self->lookups,
                                        .lookup_ranges = self->ranges};
    return self;
}

static inline void add_lookup(population *self, const char *name, double low, double high)
{
    size_t index = self->options.lookup_count++;
    self->lookups[index] = find(self->model, name);
    self->ranges[2 * index] = low;
    self->ranges[2 * index + 1] = high;
}

static inline void add_output(population *self, const char *name)
{
    self->outputs[self->options.output_count++] = find(self->model, name);
}

static inline void start(population *self, cmr_step_method method)
{
    self->options.method = method;
    self->all = (cmr_batch_range){.size = sizeof self->all,
                                  .count = self->options.cell_count,
                                  .fired = self->fired,
                                  .failed = self->failed};
    ck_assert_msg(cmr_batch_new(self->model, &self->options, &self->batch) == CMR_OK, "%s",
                  self->message);
    ck_assert_int_eq(cmr_batch_start(self->batch, &self->all, 0, self->y), CMR_OK);
}

static inline void step(population *self, double from, double to)
{
    cmr_status status = cmr_batch_step(self->batch, &self->all, from, to, self->y, self->results);
    REQUIRE(status == CMR_OK, "%s", self->message);
}

static inline void finish(population *self)
{
    cmr_batch_free(self->batch);
    cmr_model_free(self->model);
    free(self);
}

static inline double spread(size_t cell, double low, double high)
{
    return low + (high - low) * (double)cell / (CELLS - 1);
}

#endif
