/* What one run of a program works on. The portable evaluator and native code both take it. */
#ifndef CMR_KERNEL_FRAME_H
#define CMR_KERNEL_FRAME_H

#include <stddef.h>
#include <stdint.h>

/* The most lanes that an evaluator has. A wide program runs over a multiple of its lanes. */
enum { CMR_GROUP = 8 };

/* How an evaluator uses a frame's values: as slots for the hoisted ones, then for its constants,
 * then for its own ends. */
typedef struct cmr_slots {
    size_t lanes; /* doubles in a slot */
    size_t count, hoisted_count, constant_count;
    double *constants;
    size_t scratch_size; /* doubles after the slots, which need no first values */
} cmr_slots;

typedef struct cmr_frame {
    double *values;

    /* For one cell. */
    double time;
    const double *states, *inputs, *solved;
    double *outputs;

    /* For many. */
    double *const *columns;
    size_t column_start, column_size; /* in bytes; the cells between, never none, are run */
    uint8_t *flags; /* a bit for each cell run, and a byte for each of the evaluator's vectors */
} cmr_frame;

#endif
