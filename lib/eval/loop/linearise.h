/* A tape's block, and its linearisation at a point: what Newton, duals and intervals share. */
#ifndef CMR_EVAL_LOOP_LINEARISE_H
#define CMR_EVAL_LOOP_LINEARISE_H

#include "eval/loop/band_lu.h"
#include "eval/tape.h"

typedef struct cmr_tape_loop {
    cmr_loop equations; /* its residuals in the order of the Jacobian's rows */
    cmr_ref *columns;   /* the node of the unknown in each column */
    uint32_t reach;     /* of the Jacobian, from its diagonal */
    /* NULL, or for each row in turn the operators that it reads, operands first. */
    cmr_ref *row_nodes;
    size_t *row_ends;
} cmr_tape_loop;

/* Orders rows and columns so that the band is narrow. False if memory ran out. */
bool cmr_loop_arrange(cmr_tape_loop *block, cmr_memory *memory);

/* Then lists the rows' operators, if a sweep of each costs less than a pass for each column. */
bool cmr_loop_slice_rows(cmr_tape_loop *block, cmr_memory *memory);

enum {
    CMR_LOOP_VECTORS = 6,          /* for Newton */
    CMR_LOOP_PATH_VECTORS = 4,     /* for continuation */
    CMR_LOOP_SPARE_PER_NODE = 5,   /* an enclosure */
    CMR_LOOP_SPARE_PER_UNKNOWN = 8 /* four ranges */
};

/* How a block uses a tape's work. */
typedef struct cmr_loop_work {
    const cmr_tape_loop *block;
    size_t size;      /* the number of unknowns */
    double *values;   /* of each node, so the arguments come first */
    double *unknowns; /* among the values */
    double *partials; /* two for each node */
    double *slopes;   /* of each node */
    double *starts;   /* see cmr_loop_start_count */
    double *vectors[CMR_LOOP_VECTORS], *path_vectors[CMR_LOOP_PATH_VECTORS];
    double *path_arguments[2];
    cmr_band jacobian;
    double *spare; /* for the interval evaluator */
} cmr_loop_work;

/* In doubles; SIZE_MAX if that is too many to count. */
size_t cmr_loop_work_size(const cmr_tape_loop *block);
cmr_loop_work cmr_loop_work_in(const cmr_tape_loop *block, double *work);

/* Computes values and partials from the arguments and unknowns. */
void cmr_loop_evaluate(const cmr_loop_work *work);

/* Then, every slope from those of the arguments and unknowns. */
void cmr_loop_propagate(const cmr_loop_work *work);

/* Then, the factors of the Jacobian. Spoils the slopes. False if it is singular. */
bool cmr_loop_factor(const cmr_loop_work *work);

/* Columns this far apart share no row, so one pass finds them all. */
static inline size_t cmr_loop_stride(const cmr_tape_loop *block)
{
    size_t stride = 2 * (size_t)block->reach + 1;
    return stride < block->equations.unknown_count ? stride : block->equations.unknown_count;
}

/* The rows that a column may have entries in, or the reverse. */
typedef struct cmr_span {
    size_t begin, end;
} cmr_span;

static inline cmr_span cmr_loop_span(const cmr_tape_loop *block, size_t line)
{
    size_t size = block->equations.unknown_count;
    size_t end = line + block->reach + 1;
    return (cmr_span){line > block->reach ? line - block->reach : 0, end < size ? end : size};
}

#endif
