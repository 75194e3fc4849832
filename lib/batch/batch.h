/* A population: where each cell's values are, the wide kernels that run over them, and what each
 * thread works with.
 *
 * The kernels' inputs are the system's, then the *other end* of each mover's line, then the words
 * in which a cell keeps its once bits. */
#ifndef CMR_BATCH_BATCH_H
#define CMR_BATCH_BATCH_H

#include "model/model.h"

#include <stdatomic.h>

typedef enum cmr_batch_job {
    CMR_JOB_RATES,    /* the rates, then the outputs */
    CMR_JOB_DIAGONAL, /* those, then the Jacobian's diagonal */
    CMR_JOB_SCREEN,   /* picks the cells that are not quiet */
    CMR_JOB_EULER,    /* the states as they were, then as they become; picks likewise */
    CMR_JOB_CROSSING, /* as cmr_screen_crossing; picks the cells that make none */
    CMR_BATCH_JOB_COUNT
} cmr_batch_job;

/* Cells that are not quiet go through CMR_JOB_CROSSING this many at a time. */
enum { CMR_GATHER_SIZE = 32 };

/* A double holds this many once bits, as a whole number that kernels can compare with 0. */
enum { CMR_BITS_PER_WORD = 52 };

typedef struct cmr_workspace {
    double *values;
    uint64_t generation; /* of the shared inputs, when it was prepared; 0 if it never was */
    double from, to;
} cmr_workspace;

typedef struct cmr_worker {
    cmr_batch *batch;
    cmr_instance *instance;
    bool is_busy; /* a call is running, so another must be from a callback */

    /* Of the running call. */
    cmr_batch_range *range;
    cmr_status status;
    double from, to;
    bool took_the_step; /* so the rates may have failed too */
    size_t first;       /* cell of the span */
    size_t cell;        /* that the instance stands for */
    bool has_fired;     /* the instance has changed it */

    void *block; /* holds all the arrays below */
    cmr_workspace workspaces[CMR_BATCH_JOB_COUNT];
    double *shared;          /* for each input that is not per cell */
    double **columns;        /* for each input that is per cell, from the first cell of a span */
    double **output_columns; /* likewise */
    double *kept;            /* the start of an Euler step: a span for each state */
    const double **gathered_columns;
    double *gathered; /* a handful for each input, then each output, of CMR_JOB_CROSSING */
    double *y;        /* of one cell, as are its once bits */
    bool *spent;
    uint16_t picked[CMR_KERNEL_SPAN];
} cmr_worker;

typedef CMR_LIST(uint32_t) cmr_input_list;

struct cmr_batch {
    cmr_memory memory;
    cmr_model *model;
    cmr_instance_options cell;
    size_t cell_count, stride;
    atomic_bool is_initialized, is_resolved; /* some of its cells have been */
    size_t *outputs;
    size_t output_count;

    uint32_t others, words, input_count; /* where each range of inputs begins or ends */
    bool *per_cell;                      /* for each input */
    double **rows;    /* for each that is per cell, but for states and their other ends */
    bool *is_listed;  /* for each: its row is the host's */
    double *own_rows; /* the rest */
    double *shared;   /* for each; a dependent initial value's is NaN unless the host has set it */
    uint64_t generation; /* counts changes to `shared`, from 1 */

    cmr_input_list remembered;                /* the supplied variables whose line a test reads */
    cmr_input_list crossing_inputs;           /* those per cell that CMR_JOB_CROSSING reads */
    cmr_kernel *kernels[CMR_BATCH_JOB_COUNT]; /* that of the diagonal or crossing may be NULL */

    cmr_worker *workers;
    size_t worker_count;
};

static inline const cmr_input_layout *cmr_batch_layout(const cmr_batch *batch)
{
    return &batch->model->system.layout;
}

static inline cmr_report cmr_batch_report(const cmr_batch *batch)
{
    return (cmr_report){.on_diagnostic = batch->cell.on_diagnostic, .context = batch->cell.context};
}

/* The most cells in a span, rounded up to whole cache lines. */
static inline size_t cmr_batch_span(const cmr_batch *batch)
{
    size_t count = batch->cell_count < CMR_KERNEL_SPAN ? batch->cell_count : CMR_KERNEL_SPAN;
    return (count + CMR_CACHE_LINE - 1) / CMR_CACHE_LINE * CMR_CACHE_LINE;
}

/* Builds the kernels and the two lists. False if memory ran out. */
bool cmr_batch_compile(cmr_batch *batch);

/* Has the worker's instance, and those of its callbacks, stand for any cell. */
cmr_status cmr_worker_make_instance(cmr_worker *worker);

/* Notes a cell's outcome in the running call. */
void cmr_worker_note(cmr_worker *worker, size_t place, cmr_status status, bool fired);

/* Each of these does one cell of the worker's span as a lone instance would, and notes its outcome.
 */
void cmr_worker_initialize(cmr_worker *worker, size_t place);
void cmr_worker_resolve(cmr_worker *worker, size_t place);
void cmr_worker_step(cmr_worker *worker, size_t place);
/* For a cell whose rates a kernel found no solution for. */
void cmr_worker_explain_rates(cmr_worker *worker, size_t place);

/* Gives the inputs of the worker's instance the model's own initial values. */
void cmr_worker_take_defaults(cmr_worker *worker);

#endif
