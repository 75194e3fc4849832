/* The same host for a batch. */
#ifndef CMR_TESTS_GUEST_POPULATION_H
#define CMR_TESTS_GUEST_POPULATION_H

#include "host.h"

/* Neither the cells nor a thread's share of them fill a whole number of vectors. */
enum { SHARES = 8, CELLS_PER_SHARE = 3, CELLS = SHARES * CELLS_PER_SHARE - 1 };

/* It holds pointers to itself, so it must not move. */
typedef struct population {
    const cmr_model_info *info;
    cmr_batch *batch;
    double y[MOST_STATES * CELLS], before[MOST_STATES * CELLS];
    double rates[(MOST_STATES + 1) * CELLS], diagonal[MOST_STATES * CELLS];
    double values[CELLS]; /* of the model's first parameter, if it has one */
    trace seen[CELLS];
} population;

/* Free `cells->batch` afterwards. */
cmr_status population_new(population *cells, const cmr_model *model);

/* Makes each call there is on a range, for one thread's share. Needs CMR_LOAD_JACOBIAN. */
void population_exercise(population *cells, size_t share);

/* What all the cells have seen. */
trace population_trace(const population *cells);

#endif
