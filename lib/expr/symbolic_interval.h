/* Interval arithmetic as more nodes of a graph, so that a wide kernel can run it. It is cruder than
 * the interval evaluator, since all it must do is show that a cell is nowhere near an instant. */
#ifndef CMR_EXPR_SYMBOLIC_INTERVAL_H
#define CMR_EXPR_SYMBOLIC_INTERVAL_H

#include "expr/graph.h"

/* A value that does not move has one node for both ends. */
typedef struct cmr_bounds {
    cmr_ref low, high;
    cmr_ref doubt; /* a condition: the ends mean nothing, or the value may not be finite */
} cmr_bounds;

typedef struct cmr_bounder {
    cmr_graph *graph;
    double relative, absolute; /* sides this close count as meeting */
    cmr_bounds *of_node;
    /* A condition: some switch that does not move is almost on its boundary, but not quite. A lone
     * instance may take it to be on it. */
    cmr_ref is_borderline;
} cmr_bounder;

cmr_bounds cmr_bounds_of_point(cmr_graph *graph, cmr_ref value);

/* Sets `is_borderline`, and `of_node` for the marked nodes among the first `count`. */
void cmr_bounds_propagate(cmr_bounder *bounder, const bool *marks, size_t count,
                          const cmr_bounds *inputs);

/* A condition under which two sides are never equal, nor nearly so. */
cmr_ref cmr_bounds_apart(const cmr_bounder *bounder, cmr_bounds a, cmr_bounds b);

/* A condition. */
cmr_ref cmr_is_finite(cmr_graph *graph, cmr_ref value);

#endif
