/* Walks a graph from the outputs and the flag of a kernel. */
#include "kernel/usage.h"

/* Whether the last bit of an operand can decide a branch, a root, or between a number and NaN. */
static bool needs_exact_operands(cmr_op op)
{
    switch (op) {
    case CMR_OP_SOLVE:
    case CMR_OP_FACTORIAL:
    case CMR_OP_SQRT:
    case CMR_OP_NTH_ROOT:
    case CMR_OP_ASIN:
    case CMR_OP_ACOS:
    case CMR_OP_ACOSH:
        return true;
    default:
        return cmr_op_is_switch(op);
    }
}

static void mark_outputs(const cmr_usage *usage, const cmr_rewriting *original)
{
    const cmr_graph *graph = &original->graph;
    for (size_t i = 0; i < original->plan->output_count; i++) {
        usage->needed[original->plan->outputs[i]] = true;
    }
    cmr_graph_mark_operands(graph, usage->needed);
    for (cmr_ref i = 0; i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        if (!usage->needed[i]) {
            continue;
        }
        if (original->plan->exact || needs_exact_operands(node->op)) {
            usage->exact[i] = true;
        }
        /* A negative base has a power only if the exponent is a whole number. */
        if (node->op == CMR_OP_POWER && !original->traits.items[node->operands[0]].slow) {
            usage->exact[node->operands[1]] = true;
        }
    }
    cmr_graph_mark_operands(graph, usage->exact);
}

/* The flag is exact as far as the outputs and the rough nodes, which are its `limits`. */
static void mark_flag(const cmr_usage *usage, const cmr_rewriting *original, bool *limits)
{
    const cmr_kernel_options *plan = original->plan;
    for (size_t i = 0; i < plan->output_count; i++) {
        limits[plan->outputs[i]] = true;
    }
    for (size_t i = 0; i < plan->rough_count; i++) {
        limits[plan->rough[i]] = true;
    }
    usage->exact[plan->flag] |= !limits[plan->flag];
    for (cmr_ref i = plan->flag + 1; i-- > 0;) {
        const cmr_node *node = &original->graph.nodes.items[i];
        for (unsigned k = 0; usage->exact[i] && k < cmr_op_arity(node->op); k++) {
            usage->exact[node->operands[k]] |= !limits[node->operands[k]];
        }
    }
    usage->needed[plan->flag] = true;
    cmr_graph_mark_operands(&original->graph, usage->needed);
}

static void mark_shared(const cmr_usage *usage, const cmr_rewriting *original, bool *is_read)
{
    for (size_t i = 0; i < original->plan->output_count; i++) {
        is_read[original->plan->outputs[i]] = true;
    }
    for (cmr_ref i = 0; i < original->graph.nodes.count; i++) {
        const cmr_node *node = &original->graph.nodes.items[i];
        for (unsigned k = 0; usage->needed[i] && k < cmr_op_arity(node->op); k++) {
            usage->shared[node->operands[k]] = is_read[node->operands[k]];
            is_read[node->operands[k]] = true;
        }
    }
}

bool cmr_find_usage(cmr_usage *usage, const cmr_rewriting *original)
{
    size_t count = original->graph.nodes.count;
    bool *flags = cmr_allocate(original->graph.memory, count, 5 * sizeof *flags);
    if (!flags) {
        return false;
    }
    *usage = (cmr_usage){flags, flags + count, flags + 2 * count};
    mark_outputs(usage, original);
    mark_flag(usage, original, flags + 3 * count);
    mark_shared(usage, original, flags + 4 * count);
    return true;
}
