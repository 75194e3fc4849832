/* A lookup table: the columns of one key, at evenly spaced values of it.
 *
 * An interval is usable only if no switch can flip within it, and if every column meets the
 * tolerance at its middle. A key that is in no usable interval reads NaN, so its cell is picked,
 * and takes its step without the table. */
#ifndef CMR_BATCH_LOOKUP_H
#define CMR_BATCH_LOOKUP_H

#include "batch/tabulate.h"
#include "kernel/kernel.h"
#include "kernel/rows.h"

typedef struct cmr_lookup {
    uint32_t key;      /* an input */
    double low, high;  /* in that input's units */
    double tolerance;  /* relative */
    cmr_grid grid;     /* has no rows if there are no columns */
    double *grid_room; /* holds its arrays */
    size_t column_count;

    /* For filling. */
    cmr_kernel *kernel; /* computes the columns; picks the intervals in which a switch may flip */
    uint32_t input_count;
    bool *reads, *per_cell; /* for each input */
    const double **inputs;
    double **outputs;
    double *workspace, *scratch;
    void *block; /* holds those arrays */
} cmr_lookup;

/* Set `key`, `low`, `high` and `tolerance` first. Takes, of the `columns` that cmr_tabulate gave
 * for that `input_count`, those of key number `index`. Chooses the pitch, and fills the table.
 * `shared` has a value for each input. If memory runs out, `graph->memory->exhausted` tells. */
void cmr_lookup_build(cmr_lookup *lookup, cmr_graph *graph, const cmr_columns *columns,
                      uint32_t index, uint32_t input_count, const double *shared, bool portable);
void cmr_lookup_release(cmr_lookup *lookup, cmr_memory *memory);

/* After one of the `shared` inputs has changed: fills the table again, if it reads that one. */
void cmr_lookup_refresh(cmr_lookup *lookup, const double *shared, uint32_t input);

#endif
