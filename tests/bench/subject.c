/* Loads a model, counts its memory and computes its rates. */
#include "subject.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

typedef union header {
    size_t size;
    max_align_t alignment;
} header;

static void *count_bytes(void *context, void *block, size_t size)
{
    subject *s = context;
    header *old = block ? (header *)block - 1 : NULL;
    size_t old_size = old ? old->size : 0;
    if (size == 0) {
        s->bytes -= old_size;
        free(old);
        return NULL;
    }
    header *moved = realloc(old, sizeof *moved + size);
    if (!moved) {
        return NULL;
    }
    s->bytes += size - old_size;
    moved->size = size;
    return moved + 1;
}

static void print_error(void *context, const cmr_diagnostic *diagnostic)
{
    (void)context;
    if (diagnostic->severity == CMR_SEVERITY_ERROR) {
        fprintf(stderr, "%s\n", diagnostic->text);
    }
}

static int count_change(void *context, const cmr_change *change)
{
    (void)change;
    ((subject *)context)->changes++;
    return 0;
}

void ours_close(subject *s)
{
    cmr_batch_free(s->batch);
    cmr_instance_free(s->cell);
    cmr_model_free(s->model);
    free(s);
}

subject *ours_open(const char *path, const char *time, uint64_t flags)
{
    subject *s = calloc(1, sizeof *s);
    if (!s) {
        return NULL;
    }
    cmr_load_options loading = {.size = sizeof loading,
                                .flags = flags,
                                .on_diagnostic = print_error,
                                .time = time,
                                .reallocate = count_bytes,
                                .allocator_context = s};
    cmr_instance_options running = {.size = sizeof running,
                                    .context = s,
                                    .on_change = count_change,
                                    .on_diagnostic = print_error};
    bool ok = cmr_model_load_file(path, &loading, &s->model) == CMR_OK;
    size_t model_bytes = s->bytes;
    if (!ok || cmr_instance_new(s->model, &running, &s->cell) != CMR_OK) {
        ours_close(s);
        return NULL;
    }
    s->instance_bytes = s->bytes - model_bytes;
    return s;
}

int ours_is_native(const subject *s)
{
    return !(cmr_model_describe(s->model)->flags & CMR_LOAD_PORTABLE);
}

size_t ours_state_count(const subject *s)
{
    return cmr_model_describe(s->model)->state_count;
}

size_t ours_instance_bytes(const subject *s)
{
    return s->instance_bytes;
}

size_t ours_bytes(const subject *s)
{
    return s->bytes;
}

size_t ours_changes(const subject *s)
{
    return s->changes;
}

/* Where a variable is in the state vector, and how many of its units make one of that place's. */
int ours_find_state(const subject *s, const char *name, size_t *place, double *scale)
{
    size_t variable = 0;
    if (cmr_model_find(s->model, name, &variable, print_error, NULL) != CMR_OK) {
        return 1;
    }
    *place = cmr_model_variable(s->model, variable)->state;
    *scale = cmr_model_variable(s->model, variable)->scale;
    return *place == CMR_NONE;
}

int ours_start(subject *s, double *y)
{
    s->changes = 0;
    return cmr_start(s->cell, 0, y);
}

int ours_rates(const subject *s, double t, const double *y, double *rates, size_t cells,
               size_t rounds)
{
    size_t count = ours_state_count(s);
    int failed = 0;
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < cells * count; i += count) {
            failed |= cmr_rates(s->cell, t, y + i, rates + i);
        }
    }
    return failed;
}
