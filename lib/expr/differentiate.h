/* Exact derivatives, as more nodes of the graph. At a switch, they are those of the branch taken.
 */
#ifndef CMR_EXPR_DIFFERENTIATE_H
#define CMR_EXPR_DIFFERENTIATE_H

#include "expr/graph.h"

typedef struct cmr_partial {
    uint32_t row, column;
    cmr_ref node;
} cmr_partial;

typedef CMR_LIST(cmr_partial) cmr_partials;

/* Appends each d outputs[row] / d input (first_input + column) that is not always 0, sorted by
 * column, then row. Costs in proportion to the result. False if memory ran out, or if the graph
 * or the result would grow past `node_limit`. */
bool cmr_graph_jacobian(cmr_graph *graph, const cmr_ref *outputs, size_t output_count,
                        uint32_t first_input, size_t input_count, size_t node_limit,
                        cmr_partials *partials);

/* Like that, at a cost in proportion to the graph's size. If the exact Jacobian would cost more,
 * whatever reads very many of the inputs is taken as constant, and `*is_exact` says if any did. */
bool cmr_graph_cheap_jacobian(cmr_graph *graph, const cmr_ref *outputs, size_t output_count,
                              uint32_t first_input, size_t input_count, size_t node_limit,
                              cmr_partials *partials, bool *is_exact);

/* Like cmr_graph_jacobian, along `column_count` directions. Each seed gives the node in its `row`
 * a slope along one of them, and a node's seeds come by rising column. */
bool cmr_graph_tangents(cmr_graph *graph, const cmr_ref *outputs, size_t output_count,
                        const cmr_partials *seeds, size_t column_count, size_t node_limit,
                        cmr_partials *partials);

#endif
