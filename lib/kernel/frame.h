/* What one run of a program works on. The portable evaluator and native code both take it. */
#ifndef CMR_KERNEL_FRAME_H
#define CMR_KERNEL_FRAME_H

#include <stddef.h>
#include <stdint.h>

/* The most lanes that an evaluator has. A wide program runs over a multiple of its lanes. */
enum { CMR_GROUP = 8 };

/* Many cells go through a program a *strip* at a time, so that its stages overlap from one vector
 * to the next. A temporary has room for `size` cells, of which the first `count` are run. */
typedef struct cmr_strip {
    size_t size, count;
} cmr_strip;

enum { CMR_LONGEST_STRIP = 512 };

/* How an evaluator uses a frame's values: as slots for the hoisted ones, then for its constants,
 * then as temporaries. The first of those hold a step's old states. */
typedef struct cmr_slots {
    size_t lanes; /* doubles in a slot */
    size_t count, hoisted_count, constant_count;
    double *constants;
    size_t strip_size; /* doubles in a temporary */
    size_t temporary_count;
} cmr_slots;

typedef struct cmr_frame {
    double *values;
    cmr_strip strip; /* for one cell, both are 1 */

    /* For one cell. */
    double time;
    const double *states, *inputs, *solved;
    double *outputs;

    /* For many. */
    double *const *columns;
    size_t column_start, column_end; /* of the strip, in bytes */
    const float *fed;                /* `strip.size` for each fed input */
    double *structs;                 /* the strip's first, for code that has the states there */
    uint8_t *flags; /* a bit for each cell run, and a byte for each of the evaluator's vectors */
} cmr_frame;

#endif
