/* Nodes are probed in order, as far as the latest that has been asked about. */
#include "expr/probe.h"

#include <float.h>
#include <math.h>

enum { MOST_EXPONENTIAL_NODES = 32 };

/* Between 1 and 2, and unrelated to that of any other node. */
static cmr_estimate arbitrary(cmr_ref ref)
{
    uint64_t bits = ref + UINT64_C(1);
    for (int i = 0; i < 3; i++) {
        bits *= 0x9e3779b97f4a7c15U;
        bits ^= bits >> 32;
    }
    double value = 1 + (double)(bits >> 12) * DBL_EPSILON;
    return (cmr_estimate){value, value};
}

static cmr_estimate exactly(double value)
{
    return (cmr_estimate){value, fabs(value)};
}

static cmr_estimate calculate(cmr_op op, cmr_estimate a, cmr_estimate b)
{
    cmr_estimate result = {cmr_op_apply(op, a.value, b.value, 0), a.size};
    if (cmr_op_is_sum(op)) {
        result.size += b.size;
    } else if (op == CMR_OP_MULTIPLY) {
        result.size *= b.size;
    } else if (op == CMR_OP_DIVIDE) {
        result.size /= fabs(b.value);
    }
    return result;
}

static bool is_constant(const cmr_probe *probe, cmr_ref ref)
{
    return probe->graph->nodes.items[ref].op == CMR_OP_CONSTANT;
}

/* exp(x), or a power of a positive number such as e. */
static bool is_exponential(const cmr_probe *probe, const cmr_node *node)
{
    return node->op == CMR_OP_EXP ||
           (node->op == CMR_OP_POWER && is_constant(probe, node->operands[0]) &&
            probe->graph->nodes.items[node->operands[0]].constant > 0);
}

static void find_exponentials(const cmr_probe *probe, const cmr_node *node, cmr_probed *result)
{
    const cmr_probed *a = &probe->nodes.items[node->operands[0]];
    const cmr_probed *b = &probe->nodes.items[node->operands[1]];
    unsigned below = (unsigned)a->exponential_nodes + b->exponential_nodes;
    bool passes_on = node->op == CMR_OP_POWER
                         ? is_constant(probe, node->operands[1])
                         : cmr_op_is_arithmetic(node->op) && !cmr_op_is_sum(node->op);
    if (is_exponential(probe, node)) {
        result->coefficient = 1;
        result->exponential_nodes = 1;
    } else if (passes_on && below > 0 && below < MOST_EXPONENTIAL_NODES) {
        result->coefficient = cmr_op_apply(node->op, a->coefficient, b->coefficient, 0);
        result->exponential_nodes = (uint8_t)(below + 1);
    }
}

static cmr_probed probe_next(const cmr_probe *probe)
{
    cmr_ref ref = (cmr_ref)probe->nodes.count;
    const cmr_node *node = &probe->graph->nodes.items[ref];
    cmr_probed result = {.at = {arbitrary(ref), arbitrary(ref)}};
    if (node->op == CMR_OP_CONSTANT) {
        result.at[0] = result.at[1] = exactly(node->constant);
    } else if (node->op == CMR_OP_INPUT) {
        uint32_t parameter = node->index - probe->first_parameter;
        result.moves = parameter >= probe->parameter_count;
        if (!result.moves && !isnan(probe->parameters[parameter])) {
            result.at[CMR_USUAL_PARAMETERS] = exactly(probe->parameters[parameter]);
        }
    } else {
        /* A spare operand is node 0, a constant. */
        double usual[3];
        for (unsigned k = 0; k < 3; k++) {
            const cmr_probed *operand = &probe->nodes.items[node->operands[k]];
            result.moves = result.moves || operand->moves;
            usual[k] = operand->at[CMR_USUAL_PARAMETERS].value;
        }
        if (cmr_op_is_arithmetic(node->op)) {
            for (int point = 0; point < CMR_PROBE_POINTS; point++) {
                result.at[point] =
                    calculate(node->op, probe->nodes.items[node->operands[0]].at[point],
                              probe->nodes.items[node->operands[1]].at[point]);
            }
        } else if (!result.moves && node->op >= CMR_OP_NEGATE) {
            result.at[CMR_USUAL_PARAMETERS] =
                exactly(cmr_op_apply(node->op, usual[0], usual[1], usual[2]));
        }
    }
    result.coefficient = result.at[CMR_ANY_PARAMETERS].value;
    if (node->op >= CMR_OP_NEGATE) {
        find_exponentials(probe, node, &result);
    }
    return result;
}

cmr_probed cmr_probe_node(cmr_probe *probe, cmr_ref ref)
{
    while (probe->nodes.count <= ref) {
        cmr_probed next = probe_next(probe);
        if (!CMR_APPEND(probe->graph->memory, probe->nodes, next)) {
            return (cmr_probed){.moves = false};
        }
    }
    return probe->nodes.items[ref];
}

bool cmr_probe_tells_apart(cmr_probe *probe, cmr_ref a, cmr_ref b, cmr_probe_point point)
{
    cmr_estimate first = cmr_probe_node(probe, a).at[point];
    cmr_estimate second = cmr_probe_node(probe, b).at[point];
    double noise = 8 * DBL_EPSILON * (first.size + second.size);
    return !(isfinite(noise) && fabs(first.value - second.value) <= noise);
}

/* NOLINTNEXTLINE(misc-no-recursion): it visits at most MOST_EXPONENTIAL_NODES. */
cmr_ref cmr_probe_exponent(cmr_probe *probe, cmr_ref ref)
{
    cmr_graph *graph = probe->graph;
    cmr_node node = graph->nodes.items[ref];
    if (cmr_probe_node(probe, ref).exponential_nodes == 0) {
        return CMR_NO_NODE;
    }
    if (node.op == CMR_OP_EXP) {
        return node.operands[0];
    }
    if (is_exponential(probe, &node)) {
        return cmr_graph_binary(graph, CMR_OP_MULTIPLY, node.operands[1],
                                cmr_graph_unary(graph, CMR_OP_LN, node.operands[0]));
    }
    cmr_ref first = cmr_probe_exponent(probe, node.operands[0]);
    cmr_ref second = cmr_probe_exponent(probe, node.operands[1]);
    if (second == CMR_NO_NODE) {
        return node.op == CMR_OP_POWER && first != CMR_NO_NODE
                   ? cmr_graph_binary(graph, CMR_OP_MULTIPLY, first, node.operands[1])
                   : first;
    }
    if (node.op == CMR_OP_DIVIDE) {
        second = cmr_graph_unary(graph, CMR_OP_NEGATE, second);
    }
    return first == CMR_NO_NODE ? second : cmr_graph_binary(graph, CMR_OP_ADD, first, second);
}
