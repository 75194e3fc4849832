/* A NaN mode gives what the switch would for NaN operands. */
#include "model/modes.h"

static cmr_ref by_sign(cmr_graph *graph, cmr_ref mode, cmr_ref below, cmr_ref on, cmr_ref above)
{
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref result =
        cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_EQUAL, mode, zero), on, 0);
    result =
        cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_LESS, zero, mode), above, result);
    return cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_LESS, mode, zero), below, result);
}

static cmr_ref remainder_in_mode(cmr_graph *graph, cmr_ref a, cmr_ref b, cmr_ref mode)
{
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref down = cmr_graph_unary(graph, CMR_OP_FLOOR, mode);
    cmr_ref whole = by_sign(graph, mode, cmr_graph_unary(graph, CMR_OP_CEILING, mode), zero, down);
    cmr_ref taken = cmr_graph_binary(graph, CMR_OP_CHAIN, whole, b);
    cmr_ref divides = cmr_graph_binary(graph, CMR_OP_EQUAL,
                                       cmr_graph_binary(graph, CMR_OP_SUBTRACT, mode, down), zero);
    return cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_AND, divides, mode), zero,
                            cmr_graph_binary(graph, CMR_OP_SUBTRACT, a, taken));
}

cmr_ref cmr_switch_in_mode(cmr_graph *graph, cmr_node node, cmr_ref mode)
{
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref a = node.operands[0];
    cmr_ref b = node.operands[1];
    switch (node.op) {
    case CMR_OP_ABS:
        return by_sign(graph, mode, cmr_graph_unary(graph, CMR_OP_NEGATE, a), zero, a);
    case CMR_OP_DIVIDE: /* abs(s) / s */
        return by_sign(graph, mode, mode, 0, mode);
    case CMR_OP_MIN:
        return by_sign(graph, mode, a, a, b);
    case CMR_OP_MAX:
        return by_sign(graph, mode, b, a, a);
    case CMR_OP_FLOOR:
    case CMR_OP_CEILING:
        return cmr_graph_unary(graph, node.op, mode);
    case CMR_OP_REM:
        return remainder_in_mode(graph, a, b, mode);
    default:
        return cmr_graph_binary(graph, node.op, mode, zero);
    }
}

cmr_ref cmr_abs_in_sign(const cmr_graph *graph, cmr_node node)
{
    for (unsigned k = 0; node.op == CMR_OP_DIVIDE && k < 2; k++) {
        const cmr_node *operand = &graph->nodes.items[node.operands[k]];
        if (operand->op == CMR_OP_ABS && operand->operands[0] == node.operands[1 - k]) {
            return node.operands[k];
        }
    }
    return 0;
}
