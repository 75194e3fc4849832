/* A population: where each cell's values are, the wide kernels that run over them, and what each
 * thread works with.
 *
 * The kernels' inputs are the system's; the *other end* of each continuous input's line; the time
 * at which a step starts; the words in which a cell keeps which resets and `at` rules are disarmed;
 * a 1 for each `when` that is, or else 0; and the columns of the lookup tables. */
#ifndef CMR_BATCH_BATCH_H
#define CMR_BATCH_BATCH_H

#include "batch/layout.h"
#include "batch/lookup.h"
#include "model/model.h"

#include <stdatomic.h>

/* A step has two kernels. Each gives the new states, and then the batch's outputs if it is for
 * cmr_batch_step. The *screened* one picks the cells that are not event-free, and leaves their
 * states as they were; only it reads lookup tables. The *plain* one then steps those cells. */
typedef enum cmr_batch_job {
    CMR_JOB_SCREENED_EULER,
    CMR_JOB_PLAIN_EULER,
    CMR_JOB_SCREENED_STEP,
    CMR_JOB_PLAIN_STEP,
    CMR_JOB_RATES,        /* the rates, then the outputs */
    CMR_JOB_DIAGONAL,     /* those, then the Jacobian's diagonal */
    CMR_JOB_INITIAL,      /* the initial states, then the inputs in `kept` */
    CMR_JOB_SCREEN,       /* picks the cells that are not event-free */
    CMR_JOB_SIMPLE_EVENT, /* see below; picks the cells that make none, and leaves them as they were
                           */
    CMR_JOB_REARM,        /* as cmr_screen_rearm */
    CMR_BATCH_JOB_COUNT
} cmr_batch_job;

/* CMR_JOB_SIMPLE_EVENT gives the new values of the simple targets. Then it tells whether a cell
 * has fired, and these for each of the simple changes; the rule is CMR_NO_RULE if there is none. */
enum { CMR_CHANGE_RULE, CMR_CHANGE_BEFORE, CMR_CHANGE_AFTER, CMR_CHANGE_PARTS };

/* A double holds this many bits, as a whole number that kernels can compare with 0. */
enum { CMR_BITS_PER_WORD = 52 };

/* The most cells in a tile; and how many take all their substeps before the next ones begin. */
enum { CMR_LARGEST_TILE = 256 };

typedef struct cmr_workspace {
    double *values;
    uint64_t generation; /* of the shared inputs, when it was prepared; 0 if it never was */
    double from, to;
} cmr_workspace;

/* What cmr_batch_save or cmr_batch_restore works on. */
typedef struct cmr_checkpoint {
    unsigned char *to;
    const unsigned char *from;
    size_t length; /* of whichever there is */
    size_t cell_length;
    double time;
    bool is_unresolved; /* some cell was saved before any rule had been looked at */
} cmr_checkpoint;

typedef struct cmr_worker {
    cmr_batch *batch;
    cmr_instance *instance;
    bool is_busy; /* a call is running, so another must be from a callback */

    /* Of the running call. */
    cmr_batch_range *range;
    cmr_status status;
    cmr_checkpoint *checkpoint;
    bool drops_warnings; /* every cell would repeat them */
    double from, to;
    bool took_the_step; /* so the rates may have failed too */
    cmr_cell_set span;  /* the cells that the columns hold */
    bool steps_structs; /* the span's states have no columns, and stay in the host's structs */
    size_t cell;        /* that the instance stands for */
    bool has_fired;     /* the instance has changed it */

    /* The host's tables, whose values are those of the running call. `outputs` is a step's. */
    cmr_table states, before, rates, diagonal, outputs;

    void *block;     /* holds all the arrays below, and the tables' tiles */
    cmr_table *kept; /* one row each, for the batch's `kept` */
    cmr_workspace workspaces[CMR_BATCH_JOB_COUNT];
    double *shared;          /* for each input that is not per cell */
    uint64_t generation;     /* of `shared` */
    double **columns;        /* for each input that is per cell, from the first cell of the span */
    double **output_columns; /* likewise */
    double *simple_events;   /* a tile for what CMR_JOB_SIMPLE_EVENT tells */
    double *unwanted;        /* a span, for the outputs that have no table */
    double *y;               /* of one cell, as are the flags */
    bool *is_disarmed;
    uint16_t picked[CMR_KERNEL_SPAN];
    size_t waiting_count;
    size_t waiting[CMR_KERNEL_SPAN + CMR_LARGEST_TILE]; /* picked cells, until they fill a tile */
} cmr_worker;

typedef CMR_LIST(uint32_t) cmr_input_list;

typedef struct cmr_bit {
    uint32_t input; /* 0 if it is not kept */
    uint32_t place;
} cmr_bit;

typedef struct cmr_output {
    size_t variable;
    cmr_output_kind kind;
} cmr_output;

struct cmr_batch {
    cmr_memory memory;
    cmr_model *model;
    cmr_instance_options cell;
    size_t cell_count, stride;
    size_t state_cell_stride, value_cell_stride, rate_cell_stride; /* as in the options */
    atomic_bool is_initialized, is_resolved;                       /* some of its cells have been */
    cmr_output *outputs;
    size_t output_count;

    cmr_step_method method;
    size_t substeps;
    double usual_substep; /* what the lookup tables are for, or 0 if they suit any */
    cmr_lookup *lookups;
    size_t lookup_count;

    uint32_t others, step_start, words, whens,
        input_count;     /* where each range of inputs begins or ends */
    size_t column_count; /* of all the lookup tables, whose inputs come next */
    bool *per_cell;      /* for each input */
    double **rows;       /* for each that is per cell, but for states and their other ends */
    bool *is_listed;     /* for each: its row is the host's */
    bool *is_given;      /* for each: that row holds what a run starts from */
    double *own_rows;    /* the rest */
    double *shared; /* for each; a dependent initial value's is NaN unless the host has set it */
    uint64_t generation; /* counts changes to `shared`, from 1 */

    cmr_bit *bits; /* for each of the event table's rules: where it is kept that it is disarmed */
    bool tests_read_states;
    cmr_input_list simple_targets; /* the inputs that a simple event may change */
    cmr_input_list simple_changes; /* the input of each change that it may have to report */
    cmr_input_list kept;           /* those that have a row */
    cmr_input_list remembered;     /* the supplied variables whose line a test reads */
    /* NULL where a job has no use. The two steps may have the same ones. */
    cmr_kernel *kernels[CMR_BATCH_JOB_COUNT];

    const cmr_row_routines *routines;
    size_t tile_size; /* in cells */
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

/* Where a cell's value is, for an input that has a row. */
static inline double *cmr_batch_value(const cmr_batch *batch, uint32_t input, size_t cell)
{
    bool in_structs = batch->is_listed[input] && batch->value_cell_stride > 0;
    return batch->rows[input] + cell * (in_structs ? batch->value_cell_stride : 1);
}

static inline void cmr_list_cell(cmr_batch_range *range, size_t cell, bool fired, bool failed)
{
    if (fired && range->fired) {
        range->fired[range->fired_count] = cell;
    }
    if (failed && range->failed) {
        range->failed[range->failed_count] = cell;
    }
    range->fired_count += fired;
    range->failed_count += failed;
}

static inline size_t cmr_simple_event_width(const cmr_batch *batch)
{
    return 1 + CMR_CHANGE_PARTS * batch->simple_changes.count;
}

static inline bool cmr_can_be_set(cmr_kind kind)
{
    return kind == CMR_KIND_PARAMETER || kind == CMR_KIND_SUPPLIED;
}

/* Checks the options, and takes from them all that is not compiled. The batch has its model. */
cmr_status cmr_batch_take_options(cmr_batch *batch, const cmr_batch_options *options,
                                  cmr_report *report);

/* Builds the kernels, the lookup tables and the two lists. False if memory ran out. */
bool cmr_batch_compile(cmr_batch *batch);

/* Gives an input that is not listed one value in all cells. */
void cmr_batch_share(cmr_batch *batch, uint32_t input, double value);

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

/* These note only a failure. `*length` is the capacity too, unless `bytes` is NULL. */
bool cmr_worker_save(cmr_worker *worker, size_t place, void *bytes, size_t *length);
/* Into the instance alone, until cmr_worker_keep gives the cell what that has. */
void cmr_worker_restore(cmr_worker *worker, size_t place, const void *bytes, size_t length,
                        double *time);
void cmr_worker_keep(cmr_worker *worker, size_t place);

/* Gives the inputs of the worker's instance the model's own initial values. */
void cmr_worker_take_defaults(cmr_worker *worker);

#endif
