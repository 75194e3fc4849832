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

/* Only a program with no temporaries takes longer ones. */
enum { CMR_LONGEST_STRIP = 512 };

/* How an evaluator uses a frame's values: as slots for the hoisted ones, then for its constants,
 * then as temporaries. */
typedef struct cmr_slots {
    size_t lanes; /* doubles in a slot */
    size_t count, hoisted_count, constant_count;
    double *constants;
    size_t strip_size; /* doubles in a temporary */
    size_t temporary_count;
    /* The first temporaries keep a step's old states, unless it writes none for a picked cell. */
    size_t kept_count;
} cmr_slots;

enum { CMR_FLAGS_IN_WORD = 64 };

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
    /* A bit for each cell run. The last cell has the top bit of its word, so the first word may
     * begin with zeros. Native code moves both of these on as it fills each word. */
    uint64_t *flags;
    size_t word_end; /* as `column_end`, for the cells of that word */
} cmr_frame;

#endif
