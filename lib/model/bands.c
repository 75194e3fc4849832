/* One pass, which copies only what reads a band. */
#include "model/bands.h"

#include "model/homogeneous.h"

/* If u or c is NaN, neither half holds, and nor did the whole. */
static cmr_ref split(cmr_graph *graph, cmr_node node)
{
    cmr_node left = graph->nodes.items[node.operands[0]];
    cmr_node right = graph->nodes.items[node.operands[1]];
    bool is_inside = left.op == CMR_OP_ABS;
    cmr_ref u = is_inside ? left.operands[0] : right.operands[0];
    cmr_ref c = node.operands[is_inside ? 1 : 0];
    cmr_ref minus_c = cmr_graph_unary(graph, CMR_OP_NEGATE, c);
    cmr_ref upper = cmr_graph_binary(graph, node.op, is_inside ? u : c, is_inside ? c : u);
    cmr_ref lower =
        cmr_graph_binary(graph, node.op, is_inside ? minus_c : u, is_inside ? u : minus_c);
    return cmr_graph_binary(graph, is_inside ? CMR_OP_AND : CMR_OP_OR, upper, lower);
}

static bool is_band(const cmr_graph *graph, const cmr_node *node)
{
    const cmr_node *nodes = graph->nodes.items;
    return (node->op == CMR_OP_LESS || node->op == CMR_OP_LESS_EQUAL) &&
           (nodes[node->operands[0]].op == CMR_OP_ABS) !=
               (nodes[node->operands[1]].op == CMR_OP_ABS);
}

cmr_ref *cmr_split_bands(cmr_graph *graph, const bool *keep)
{
    size_t count = graph->nodes.count;
    cmr_ref *images = cmr_allocate(graph->memory, count, sizeof *images);
    for (cmr_ref i = 0; images && i < count; i++) {
        cmr_node node = graph->nodes.items[i];
        bool reads_band = false;
        for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
            reads_band = reads_band || images[node.operands[k]] != node.operands[k];
            node.operands[k] = images[node.operands[k]];
        }
        cmr_ref by_sign = cmr_split_by_sign(graph, node);
        if (by_sign != 0) {
            images[i] = by_sign;
        } else if (!keep[i] && is_band(graph, &node)) {
            images[i] = split(graph, node);
        } else {
            images[i] = reads_band ? cmr_graph_add(graph, node) : i;
        }
    }
    return images;
}
