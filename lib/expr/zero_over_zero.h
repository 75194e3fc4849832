/* Mends quotients of the family U / (exp(U) - 1) as the graph is built. A difference of
 * exponentials that is 0 at U = 0 is U over a Bernoulli function, so a factor of U that meets it
 * across a product or a quotient can be cancelled. What is left is smooth, and no longer cancels
 * beside 0. */
#ifndef CMR_EXPR_ZERO_OVER_ZERO_H
#define CMR_EXPR_ZERO_OVER_ZERO_H

#include "expr/probe.h"

enum { CMR_MOST_SUSPECTS = 4 };

/* The exponents U of the differences that a node is built from, and that may yet meet a factor of
 * U. After a factor has been cancelled, the Bernoulli function of U stands for U. They end at a 0.
 */
typedef struct cmr_suspects {
    cmr_ref items[CMR_MOST_SUSPECTS];
    unsigned nearness; /* falls to 0 over the first few operators above a difference */
} cmr_suspects;

/* Fill in `probe`, and zero the rest. */
typedef struct cmr_mender {
    cmr_probe probe;
    CMR_LIST(cmr_suspects) suspects; /* for each node */
    size_t work, calls;
    size_t mended_count;
    bool has_exponential;
    /* An exponent that does not move is near 0. Folding constants may then have hidden a 0/0. */
    bool has_steady_zero;
} cmr_mender;

/* As cmr_graph_add, but a product or quotient that is 0/0 somewhere comes back with its limit. */
cmr_ref cmr_mender_add(cmr_mender *mender, cmr_node node);

void cmr_mender_release(cmr_mender *mender);

#endif
