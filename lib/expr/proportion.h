/* Whether two sums are 0 together, as V + 40 and -0.1 V - 4 are. */
#ifndef CMR_EXPR_PROPORTION_H
#define CMR_EXPR_PROPORTION_H

#include "expr/probe.h"

/* The quotient of two nodes. */
typedef struct cmr_ratio {
    cmr_ref over, under; /* `over` is CMR_NO_NODE if there is no such quotient */
    cmr_ref guard;       /* the condition on the parameters under which it holds; often 1 */
} cmr_ratio;

/* value / divisor, if both are linear in some node and have the same root. If `allows_guard`, that
 * may be so only for the usual parameters. Adds the nodes that it visits to `*work`. */
cmr_ratio cmr_proportion(cmr_probe *probe, cmr_ref value, cmr_ref divisor, bool allows_guard,
                         size_t *work);

/* Whether a sum is a product of two nodes, as z V - z E is. */
bool cmr_factorise(cmr_probe *probe, cmr_ref sum, cmr_ref factors[2], size_t *work);

#endif
