/* What a kernel's plan asks of each node of its graph. */
#ifndef CMR_KERNEL_USAGE_H
#define CMR_KERNEL_USAGE_H

#include "kernel/optimise.h"

/* Each has a flag for each node. `needed` is the block to release. */
typedef struct cmr_usage {
    bool *needed;
    bool *exact;  /* it must round as in the scalar evaluator */
    bool *shared; /* it is read more than once */
} cmr_usage;

/* Before anything is rewritten. False if memory ran out. */
bool cmr_find_usage(cmr_usage *usage, const cmr_rewriting *original);

#endif
