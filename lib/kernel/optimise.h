/* Cheaper forms of divisions, powers and sums, wherever a change of rounding can do no harm. */
#ifndef CMR_KERNEL_OPTIMISE_H
#define CMR_KERNEL_OPTIMISE_H

#include "kernel/kernel.h"

#include <math.h>

typedef struct cmr_traits {
    bool slow;  /* it reads only slow inputs */
    bool exact; /* its rounding must not change */
} cmr_traits;

typedef struct cmr_rewriting {
    const cmr_kernel_options *plan;
    cmr_graph graph;             /* the original nodes, then the new ones */
    cmr_ref *replacements;       /* for each original node that the plan needs */
    CMR_LIST(cmr_traits) traits; /* for each node */
    CMR_LIST(cmr_ref) moderate;  /* slow nodes; the replacements hold only if they are moderate */
} cmr_rewriting;

/* Unless `fast`, only makes the rewrites that always hold. False if memory ran out; release
 * it either way. */
bool cmr_rewrite(cmr_rewriting *rewriting, cmr_memory *memory, const cmr_graph *graph,
                 const cmr_kernel_options *plan, bool fast);
void cmr_rewriting_release(cmr_rewriting *rewriting, cmr_memory *memory);

/* Such factors can be inverted, or multiplied together first. 0 is how a current is switched off.
 */
static inline bool cmr_is_moderate(double factor)
{
    return factor == 0 || (fabs(factor) > 1e-100 && fabs(factor) < 1e100);
}

#endif
