/* Cheaper forms of divisions and powers, wherever a change of rounding can do no harm. */
#ifndef CMR_TAPE_KERNEL_REWRITE_H
#define CMR_TAPE_KERNEL_REWRITE_H

#include "tape/kernel.h"

typedef struct cmr_rewriting {
    cmr_graph graph; /* the original nodes, then the new ones */
    size_t original_count;
    cmr_ref *replacements; /* for each original node that the plan needs */
    bool *exact;           /* for each original node: its rounding must not change */
    bool *slow;            /* for each node: it reads only slow inputs */
    cmr_ref unsafe;        /* a slow condition under which the replacements do not hold */
} cmr_rewriting;

/* Unless `for_native`, only makes the rewrites that always hold. False if memory ran out; release
 * it either way. */
bool cmr_rewrite(cmr_rewriting *rewriting, cmr_memory *memory, const cmr_graph *graph,
                 const cmr_kernel_plan *plan, bool for_native);
void cmr_rewriting_release(cmr_rewriting *rewriting, cmr_memory *memory);

#endif
