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

/* A product, taken apart. `signs` counts its minus signs. */
enum { MOST_FACTORS = 8 };
typedef struct factors {
    cmr_ref items[MOST_FACTORS];
    unsigned count, signs;
} factors;

static factors factors_of(const cmr_graph *graph, cmr_ref product)
{
    factors found = {.items = {product}, .count = 1};
    for (unsigned i = 0; i < found.count;) {
        const cmr_node *node = &graph->nodes.items[found.items[i]];
        if (node->op == CMR_OP_NEGATE && found.signs < MOST_FACTORS) {
            found.items[i] = node->operands[0];
            found.signs++;
        } else if (node->op == CMR_OP_MULTIPLY && found.count < MOST_FACTORS) {
            found.items[i] = node->operands[0];
            found.items[found.count++] = node->operands[1];
        } else {
            i++;
        }
    }
    return found;
}

static bool is_magnitude_of(const cmr_graph *graph, cmr_ref magnitude, cmr_ref operand)
{
    const cmr_node *nodes = graph->nodes.items;
    const cmr_node *inner = &nodes[nodes[magnitude].operands[0]];
    const cmr_node *second = &nodes[inner->operands[1]];
    if (nodes[magnitude].op == CMR_OP_ABS) {
        return nodes[magnitude].operands[0] == operand;
    }
    bool is_square =
        inner->op == CMR_OP_MULTIPLY
            ? inner->operands[1] == operand
            : inner->op == CMR_OP_POWER && second->op == CMR_OP_CONSTANT && second->constant == 2;
    return nodes[magnitude].op == CMR_OP_SQRT && is_square && inner->operands[0] == operand;
}

cmr_sign cmr_find_sign(const cmr_graph *graph, cmr_ref quotient)
{
    const cmr_node *node = &graph->nodes.items[quotient];
    if (node->op != CMR_OP_DIVIDE) {
        return (cmr_sign){0};
    }
    factors above = factors_of(graph, node->operands[0]);
    factors below = factors_of(graph, node->operands[1]);
    for (unsigned i = 0; i < above.count * below.count; i++) {
        cmr_ref a = above.items[i / below.count];
        cmr_ref b = below.items[i % below.count];
        if (is_magnitude_of(graph, a, b) || is_magnitude_of(graph, b, a)) {
            return (cmr_sign){is_magnitude_of(graph, a, b) ? b : a, a, b};
        }
    }
    return (cmr_sign){0};
}

static cmr_ref product_without(cmr_graph *graph, cmr_ref product, cmr_ref left_out,
                               const cmr_ref *images)
{
    factors all = factors_of(graph, product);
    cmr_ref rest = cmr_graph_constant(graph, all.signs % 2 == 0 ? 1 : -1);
    bool is_left_out = false;
    for (unsigned i = 0; i < all.count; i++) {
        if (all.items[i] == left_out && !is_left_out) {
            is_left_out = true;
        } else {
            rest = cmr_graph_binary(graph, CMR_OP_MULTIPLY, rest, images[all.items[i]]);
        }
    }
    return rest;
}

cmr_ref cmr_sign_in_mode(cmr_graph *graph, cmr_ref quotient, cmr_sign sign, const cmr_ref *images,
                         cmr_ref mode)
{
    cmr_node node = graph->nodes.items[quotient];
    cmr_ref above = product_without(graph, node.operands[0], sign.above, images);
    cmr_ref below = product_without(graph, node.operands[1], sign.below, images);
    return cmr_graph_binary(graph, CMR_OP_MULTIPLY, by_sign(graph, mode, mode, 0, mode),
                            cmr_graph_binary(graph, CMR_OP_DIVIDE, above, below));
}
