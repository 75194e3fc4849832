/* Cuts an interval, left to right, into subintervals on which a residual is simple enough to be
 * judged by their ends. Bounds prove that it is, while the budget lasts. */
#ifndef CMR_ROOTS_ISOLATE_H
#define CMR_ROOTS_ISOLATE_H

#include "roots/residual.h"

typedef enum cmr_shape {
    CMR_ROOT_FREE,
    CMR_MONOTONE, /* continuous, and it does not turn before the end */
    CMR_SINGULAR  /* around a pole or the edge of where it is NaN, and cutting tells no more */
} cmr_shape;

typedef struct cmr_isolator {
    const cmr_residual *g;
    double end;
    bool needs_side;   /* a change of side matters even with no root */
    double hysteresis; /* values this small need not be resolved */
    unsigned budget;

    /* The latest subinterval. */
    cmr_sample left, right;
    cmr_shape shape;
    size_t count;
    bool is_unproved; /* some were judged by samples */

    /* The isolator's own. */
    double width;
    unsigned spent;
    bool has_rest;
    cmr_sample rest; /* where a subinterval ended before it was cut short */
} cmr_isolator;

void cmr_isolator_start(cmr_isolator *isolator, double from);

/* False after the last subinterval. */
bool cmr_isolator_next(cmr_isolator *isolator);

#endif
