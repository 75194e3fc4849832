/* A tape's block, and its linearisation at a point: what Newton, duals and intervals share. */
#ifndef CMR_EVAL_LOOP_LINEARISE_H
#define CMR_EVAL_LOOP_LINEARISE_H

#include "eval/loop/band_lu.h"
#include "eval/tape.h"

typedef struct cmr_tape_block {
    cmr_block equations; /* its residuals in the order of the Jacobian's rows */
    cmr_ref *columns;    /* the node of the unknown in each column */
    uint32_t reach;      /* of the Jacobian, from its diagonal */
} cmr_tape_block;

/* Orders rows and columns so that the band is narrow. False if memory ran out. */
bool cmr_block_arrange(cmr_tape_block *block, cmr_memory *memory);

enum {
    CMR_BLOCK_VECTORS = 5,
    CMR_BLOCK_SPARE_PER_NODE = 5,   /* an enclosure */
    CMR_BLOCK_SPARE_PER_UNKNOWN = 8 /* four ranges */
};

/* How a block uses a tape's work. */
typedef struct cmr_block_work {
    const cmr_tape_block *block;
    size_t size;      /* the number of unknowns */
    double *values;   /* of each node, so the arguments come first */
    double *unknowns; /* among the values */
    double *partials; /* two for each node */
    double *slopes;   /* of each node */
    double *vectors[CMR_BLOCK_VECTORS];
    cmr_band jacobian;
    double *spare; /* for the interval evaluator */
} cmr_block_work;

/* In doubles; SIZE_MAX if that is too many to count. */
size_t cmr_block_work_size(const cmr_tape_block *block);
cmr_block_work cmr_block_work_in(const cmr_tape_block *block, double *work);

/* Computes values and partials from the arguments and unknowns. */
void cmr_block_evaluate(const cmr_block_work *work);

/* Then, every slope from those of the arguments and unknowns. */
void cmr_block_propagate(const cmr_block_work *work);

/* Then, the factors of the Jacobian. Spoils the slopes. False if it is singular. */
bool cmr_block_factor(const cmr_block_work *work);

/* Columns this far apart share no row, so one pass finds them all. */
static inline size_t cmr_block_stride(const cmr_tape_block *block)
{
    size_t stride = 2 * (size_t)block->reach + 1;
    return stride < block->equations.unknown_count ? stride : block->equations.unknown_count;
}

/* The rows that a column may have entries in, or the reverse. */
typedef struct cmr_span {
    size_t begin, end;
} cmr_span;

static inline cmr_span cmr_block_span(const cmr_tape_block *block, size_t line)
{
    size_t size = block->equations.unknown_count;
    size_t end = line + block->reach + 1;
    return (cmr_span){line > block->reach ? line - block->reach : 0, end < size ? end : size};
}

#endif
