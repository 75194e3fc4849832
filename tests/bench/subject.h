/* What the benchmark's loops work on. They use the public API alone, and those that return an int
 * return 0 for success. */
#ifndef CMR_BENCH_SUBJECT_H
#define CMR_BENCH_SUBJECT_H

#include <cellml_reset.h>

typedef struct subject {
    cmr_model *model;
    cmr_instance *cell;
    cmr_batch *batch;
    size_t cell_count; /* of the batch */
    size_t changes;
    size_t bytes, instance_bytes; /* held now, and by the instance alone */
} subject;

int ours_start(subject *s, double *y);

#endif
