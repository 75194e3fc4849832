/* What one run of a program works on. The portable evaluator and native code both take it. */
#ifndef CMR_TAPE_KERNEL_FRAME_H
#define CMR_TAPE_KERNEL_FRAME_H

#include <stddef.h>
#include <stdint.h>

/* A wide program runs over a multiple of this many cells. */
enum { CMR_GROUP = 8 };

typedef struct cmr_frame {
    double *values; /* the hoisted values, then the evaluator's own */

    /* For one cell. */
    double time;
    const double *states, *inputs, *solved;
    double *outputs;

    /* For many. */
    double *const *columns;
    size_t cell_count;
    uint8_t *flags; /* a bit for each cell, and a byte for each of the evaluator's vectors */
} cmr_frame;

#endif
