/* Each part of the divisor is tried as the x of a x + b. */
#include "expr/proportion.h"

#include <float.h>

enum { MOST_PIVOTS = 16, MOST_VISITS = 48 };

/* slope x + intercept. The slope is CMR_NO_NODE if it is 0. */
typedef struct line {
    cmr_ref slope, intercept;
} line;

typedef struct expansion {
    cmr_graph *graph;
    cmr_ref pivot;
    unsigned visits;
} expansion;

static cmr_ref slope_or_zero(cmr_graph *graph, line a)
{
    return a.slope == CMR_NO_NODE ? cmr_graph_constant(graph, 0) : a.slope;
}

/* What is not linear in the pivot goes whole into the intercept, so the result is always true. */
/* NOLINTNEXTLINE(misc-no-recursion): it visits at most MOST_VISITS. */
static line expand(expansion *self, cmr_ref ref)
{
    cmr_graph *graph = self->graph;
    cmr_node node = graph->nodes.items[ref];
    const line whole = {CMR_NO_NODE, ref};
    if (ref == self->pivot) {
        return (line){cmr_graph_constant(graph, 1), cmr_graph_constant(graph, 0)};
    }
    if (ref < self->pivot || !cmr_op_is_arithmetic(node.op) || ++self->visits > MOST_VISITS) {
        return whole;
    }
    line a = expand(self, node.operands[0]);
    line b = {CMR_NO_NODE, node.operands[1]};
    if (cmr_op_is_sum(node.op) || (node.op == CMR_OP_MULTIPLY && a.slope == CMR_NO_NODE)) {
        b = expand(self, node.operands[1]);
    }
    if (a.slope == CMR_NO_NODE && b.slope == CMR_NO_NODE) {
        return whole;
    }
    cmr_node slope = node;
    if (cmr_op_is_sum(node.op) || a.slope != CMR_NO_NODE) {
        slope.operands[0] = slope_or_zero(graph, a);
    }
    if (cmr_op_is_sum(node.op) || b.slope != CMR_NO_NODE) {
        slope.operands[1] = slope_or_zero(graph, b);
    }
    cmr_node intercept = {.op = node.op, .operands = {a.intercept, b.intercept}};
    return (line){cmr_graph_add(graph, slope), cmr_graph_add(graph, intercept)};
}

/* False if it does not depend on the pivot. */
static bool as_line(cmr_probe *probe, cmr_ref ref, cmr_ref pivot, line *result, size_t *work)
{
    expansion expansion = {probe->graph, pivot, 0};
    *result = expand(&expansion, ref);
    *work += 1 + expansion.visits;
    return result->slope != CMR_NO_NODE &&
           cmr_probe_tells_apart(probe, result->slope, cmr_graph_constant(probe->graph, 0),
                                 CMR_ANY_PARAMETERS);
}

/* The largest come first, since they leave the simplest slopes. */
static size_t list_pivots(const cmr_graph *graph, cmr_ref divisor, cmr_ref *pivots)
{
    size_t count = 0;
    pivots[count++] = divisor;
    for (size_t i = 0; i < count; i++) {
        const cmr_node *node = &graph->nodes.items[pivots[i]];
        bool has_two = node->op != CMR_OP_NEGATE && node->op != CMR_OP_DIVIDE;
        for (unsigned k = 0; cmr_op_is_arithmetic(node->op) && k < 1U + has_two; k++) {
            if (count < MOST_PIVOTS &&
                graph->nodes.items[node->operands[k]].op != CMR_OP_CONSTANT) {
                pivots[count++] = node->operands[k];
            }
        }
    }
    return count;
}

static cmr_ref nearly_equal(cmr_graph *graph, cmr_ref a, cmr_ref b)
{
    cmr_ref gap = cmr_graph_binary(graph, CMR_OP_SUBTRACT, a, b);
    cmr_ref noise =
        cmr_graph_binary(graph, CMR_OP_MULTIPLY, a, cmr_graph_constant(graph, 16 * DBL_EPSILON));
    return cmr_graph_binary(graph, CMR_OP_LESS_EQUAL, cmr_graph_unary(graph, CMR_OP_ABS, gap),
                            cmr_graph_unary(graph, CMR_OP_ABS, noise));
}

/* The condition under which two lines have one root, or CMR_NO_NODE. */
static cmr_ref common_root(cmr_probe *probe, line a, line b, bool allows_guard)
{
    cmr_graph *graph = probe->graph;
    cmr_ref first = cmr_graph_binary(graph, CMR_OP_MULTIPLY, a.slope, b.intercept);
    cmr_ref second = cmr_graph_binary(graph, CMR_OP_MULTIPLY, b.slope, a.intercept);
    if (first != second && cmr_probe_tells_apart(probe, first, second, CMR_USUAL_PARAMETERS)) {
        return CMR_NO_NODE;
    }
    if (first == second || !cmr_probe_tells_apart(probe, first, second, CMR_ANY_PARAMETERS)) {
        return cmr_graph_constant(graph, 1);
    }
    bool moves = cmr_probe_node(probe, first).moves || cmr_probe_node(probe, second).moves;
    bool is_level = cmr_probe_node(probe, b.slope).at[CMR_USUAL_PARAMETERS].value == 0;
    return allows_guard && !moves && !is_level ? nearly_equal(graph, first, second) : CMR_NO_NODE;
}

/* What a node adds to the pivot: 0 for nothing, and CMR_NO_NODE unless it is one number or name. */
static cmr_ref shift_of(const cmr_graph *graph, cmr_ref ref, cmr_ref pivot)
{
    const cmr_node *node = &graph->nodes.items[ref];
    if (!cmr_op_is_sum(node->op) || (node->operands[0] != pivot && node->operands[1] != pivot)) {
        return ref == pivot ? 0 : CMR_NO_NODE;
    }
    cmr_ref other = node->operands[node->operands[0] == pivot];
    return cmr_op_is_arithmetic(graph->nodes.items[other].op) ? CMR_NO_NODE : other;
}

/* A guard says that the limit is taken along the pivot. If that is a parameter too, another may be
 * meant, and give another limit, unless the two have nothing else in common. */
static bool is_the_variable(cmr_probe *probe, cmr_ref pivot, cmr_ref value, cmr_ref divisor)
{
    cmr_ref first = shift_of(probe->graph, value, pivot);
    cmr_ref second = shift_of(probe->graph, divisor, pivot);
    return cmr_probe_node(probe, pivot).moves ||
           (first != CMR_NO_NODE && second != CMR_NO_NODE && first != second);
}

/* A ratio fails where the divisor's slope is 0, which a constant never is and a parameter seldom.
 */
static int risk_of(cmr_probe *probe, cmr_ref slope)
{
    return (probe->graph->nodes.items[slope].op != CMR_OP_CONSTANT) +
           cmr_probe_node(probe, slope).moves;
}

cmr_ratio cmr_proportion(cmr_probe *probe, cmr_ref value, cmr_ref divisor, bool allows_guard,
                         size_t *work)
{
    cmr_ref pivots[MOST_PIVOTS];
    size_t count = list_pivots(probe->graph, divisor, pivots);
    cmr_ratio best = {.over = CMR_NO_NODE};
    for (size_t i = 0; i < count; i++) {
        line above, below;
        if (!as_line(probe, value, pivots[i], &above, work) ||
            !as_line(probe, divisor, pivots[i], &below, work) ||
            (best.over != CMR_NO_NODE &&
             risk_of(probe, below.slope) >= risk_of(probe, best.under))) {
            continue;
        }
        cmr_ref guard = common_root(
            probe, above, below, allows_guard && is_the_variable(probe, pivots[i], value, divisor));
        if (guard != CMR_NO_NODE) {
            best = (cmr_ratio){above.slope, below.slope, guard};
        }
    }
    return best;
}

bool cmr_factorise(cmr_probe *probe, cmr_ref sum, cmr_ref factors[2], size_t *work)
{
    cmr_ref pivots[MOST_PIVOTS];
    size_t count = list_pivots(probe->graph, sum, pivots);
    cmr_ref zero = cmr_graph_constant(probe->graph, 0);
    for (size_t i = 1; i < count; i++) {
        line whole;
        if (as_line(probe, sum, pivots[i], &whole, work) &&
            !cmr_probe_tells_apart(probe, whole.intercept, zero, CMR_ANY_PARAMETERS) &&
            !cmr_probe_tells_apart(probe, whole.intercept, zero, CMR_USUAL_PARAMETERS)) {
            factors[0] = pivots[i];
            factors[1] = whole.slope;
            return true;
        }
    }
    return false;
}
