/* Seeded numbers and graphs, for testing one evaluator against another. */
#ifndef CMR_TESTS_RANDOM_GRAPH_H
#define CMR_TESTS_RANDOM_GRAPH_H

#include "expr/graph.h"
#include "suite.h"

#include <float.h>
#include <math.h>

static inline size_t random_below(uint64_t *seed, size_t limit)
{
    return (size_t)(random_bits(seed) % limit);
}

/* Mostly where operators have their edges; never NaN. */
static inline double random_number(uint64_t *seed)
{
    static const double edges[] = {
        0,   0, 1, 2, 3, 0.5, DBL_TRUE_MIN, DBL_MIN, DBL_MAX, INFINITY, 0x1p53, 3.141592653589793,
        710,
    };
    double sign = random_below(seed, 2) ? 1 : -1;
    double edge = edges[random_below(seed, sizeof edges / sizeof *edges)];
    switch (random_below(seed, 8)) {
    case 0:
    case 1:
        return sign * edge;
    case 2:
        return sign * nextafter(edge, random_below(seed, 2) ? 0 : INFINITY);
    case 3:
        return sign * (double)random_below(seed, 33) / 4;
    case 4:
        return sign * exp2(random_between(seed, -1074, 1024));
    case 5:
        return sign * exp2(random_between(seed, -60, 60));
    default:
        return random_between(seed, -5, 5);
    }
}

typedef struct random_plan {
    uint32_t input_count;
    size_t size; /* how many expressions to make, the inputs included */
    bool tame;   /* moderate constants only, so that differences can check a slope */
    bool blocks; /* some expressions are solved for */
} random_plan;

/* One of the first `count`, and often a recent one, so that expressions grow deep. */
static inline cmr_ref random_operand(uint64_t *seed, const cmr_ref *made, size_t count)
{
    size_t reach = count > 4 && random_below(seed, 2) ? 4 : count;
    return made[count - 1 - random_below(seed, reach)];
}

/* An x with x^3 + x + y = a and 3 y - x = sin b, which is unique. */
static inline cmr_ref random_block(cmr_graph *graph, cmr_ref a, cmr_ref b)
{
    uint32_t unused = UINT32_MAX - (uint32_t)graph->nodes.count;
    cmr_ref x = cmr_graph_input(graph, unused);
    cmr_ref y = cmr_graph_input(graph, unused - 1);
    cmr_ref three = cmr_graph_constant(graph, 3);
    cmr_ref cubic = cmr_graph_binary(graph, CMR_OP_POWER, x, three);
    cubic = cmr_graph_binary(graph, CMR_OP_ADD, cubic, cmr_graph_binary(graph, CMR_OP_ADD, x, y));
    cmr_ref line = cmr_graph_binary(graph, CMR_OP_MULTIPLY, three, y);
    line = cmr_graph_binary(graph, CMR_OP_SUBTRACT, line, x);
    const cmr_ref unknowns[] = {x, y};
    const cmr_ref residuals[] = {
        cmr_graph_binary(graph, CMR_OP_SUBTRACT, cubic, a),
        cmr_graph_binary(graph, CMR_OP_SUBTRACT, line, cmr_graph_unary(graph, CMR_OP_SIN, b)),
    };
    const cmr_ref guesses[] = {three, three};
    cmr_ref solutions[2];
    cmr_graph_solve(graph, &(cmr_equations){1, 2, unknowns, residuals, guesses}, solutions);
    return solutions[0];
}

/* Any that a model can hold, and arithmetic half the time. */
static inline cmr_op random_operator(uint64_t *seed)
{
    size_t last = random_below(seed, 2) ? CMR_OP_DIVIDE : CMR_OP_SELECT;
    cmr_op op = (cmr_op)(CMR_OP_NEGATE + random_below(seed, last - CMR_OP_NEGATE + 1));
    return op >= CMR_OP_CHAIN && op < CMR_OP_ABS ? CMR_OP_SELECT : op;
}

/* Fills `made` with plan.size expressions: the inputs, then each made of earlier ones. */
static inline void random_graph(uint64_t *seed, cmr_graph *graph, random_plan plan, cmr_ref *made)
{
    for (uint32_t i = 0; i < plan.input_count; i++) {
        made[i] = cmr_graph_input(graph, i);
    }
    for (size_t i = plan.input_count; i < plan.size; i++) {
        cmr_node node = {.op = random_operator(seed)};
        for (unsigned k = 0; k < 3; k++) {
            node.operands[k] = random_operand(seed, made, i);
        }
        if (random_below(seed, 4) == 0) {
            double value = plan.tame ? (double)random_below(seed, 15) / 2 - 3 : random_number(seed);
            node.operands[1] = cmr_graph_constant(graph, value);
        }
        if (node.op == CMR_OP_SELECT) {
            cmr_ref limit = random_operand(seed, made, i);
            node.operands[0] = cmr_graph_binary(graph, CMR_OP_LESS, node.operands[0], limit);
        }
        made[i] = plan.blocks && random_below(seed, 16) == 0
                      ? random_block(graph, node.operands[0], node.operands[2])
                      : cmr_graph_add(graph, node);
    }
}

#endif
