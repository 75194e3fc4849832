/* Rewrites a loop's program so that a condition among its arguments can turn gradually. Where each
 * is 0 or 1 the program computes what it did before. */
#include "expr/graph.h"

typedef struct blender {
    cmr_memory *memory;
    CMR_LIST(cmr_node) nodes;
    /* For each node of the old program. */
    cmr_ref *places;
    bool *is_gradual;
    bool has_mixed;
} blender;

static cmr_ref emit(blender *blender, cmr_node node)
{
    bool is_added = CMR_APPEND(blender->memory, blender->nodes, node);
    return is_added ? (cmr_ref)blender->nodes.count - 1 : 0;
}

static cmr_ref apply(blender *blender, cmr_op op, cmr_ref a, cmr_ref b)
{
    return emit(blender, (cmr_node){.op = op, .operands = {a, b}});
}

static cmr_ref opposite(blender *blender, cmr_ref share)
{
    cmr_ref one = emit(blender, (cmr_node){.op = CMR_OP_CONSTANT, .constant = 1});
    return apply(blender, CMR_OP_SUBTRACT, one, share);
}

/* A CHAIN keeps the NaN of a piece with no share from leaking. */
static cmr_ref mix(blender *blender, cmr_ref share, cmr_ref then, cmr_ref otherwise)
{
    cmr_ref first = apply(blender, CMR_OP_CHAIN, share, then);
    cmr_ref second = apply(blender, CMR_OP_CHAIN, opposite(blender, share), otherwise);
    return apply(blender, CMR_OP_ADD, first, second);
}

static cmr_ref emit_gradual(blender *blender, cmr_node node)
{
    cmr_ref a = node.operands[0];
    cmr_ref b = node.operands[1];
    blender->has_mixed = true;
    switch (node.op) {
    case CMR_OP_NOT:
        return opposite(blender, a);
    case CMR_OP_AND:
        return apply(blender, CMR_OP_MULTIPLY, a, b);
    case CMR_OP_OR:
        return apply(blender, CMR_OP_ADD, a,
                     apply(blender, CMR_OP_MULTIPLY, opposite(blender, a), b));
    case CMR_OP_XOR:
        return mix(blender, a, opposite(blender, b), b);
    default:
        return mix(blender, a, b, node.operands[2]);
    }
}

static void rewrite(blender *blender, const cmr_loop *loop)
{
    for (uint32_t i = 0; i < loop->node_count; i++) {
        cmr_node node = loop->nodes[i];
        bool is_logic = node.op >= CMR_OP_NOT && node.op <= CMR_OP_XOR;
        bool is_mix = node.op == CMR_OP_SELECT && blender->is_gradual[node.operands[0]];
        for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
            blender->is_gradual[i] |= is_logic && blender->is_gradual[node.operands[k]];
            node.operands[k] = blender->places[node.operands[k]];
        }
        blender->places[i] = is_mix || (is_logic && blender->is_gradual[i])
                                 ? emit_gradual(blender, node)
                                 : emit(blender, node);
    }
}

bool cmr_loop_blend(cmr_graph *graph, const cmr_ref *arguments)
{
    cmr_loop *loop = &graph->blocks.items[graph->blocks.count - 1];
    cmr_memory *memory = graph->memory;
    blender blender = {.memory = memory,
                       .places = cmr_allocate(memory, loop->node_count, sizeof(cmr_ref)),
                       .is_gradual = cmr_allocate(memory, loop->node_count, sizeof(bool))};
    bool has_condition = false;
    for (uint32_t i = 0; blender.places && blender.is_gradual && i < loop->argument_count; i++) {
        blender.is_gradual[i] = cmr_op_is_condition(graph->nodes.items[arguments[i]].op);
        has_condition = has_condition || blender.is_gradual[i];
    }
    if (has_condition) {
        rewrite(&blender, loop);
    }
    if (blender.has_mixed && !memory->exhausted) {
        for (uint32_t i = 0; i < loop->unknown_count; i++) {
            loop->residuals[i] = blender.places[loop->residuals[i]];
        }
        cmr_node *old = loop->nodes;
        loop->nodes = blender.nodes.items;
        loop->node_count = (uint32_t)blender.nodes.count;
        loop->is_blended = true;
        blender.nodes.items = old;
    }
    cmr_release(memory, blender.nodes.items);
    cmr_release(memory, blender.places);
    cmr_release(memory, blender.is_gradual);
    return !memory->exhausted;
}
