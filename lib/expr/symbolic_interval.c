/* Most operators take their extremes at the ends of their operands, or where one is nearest 0. */
#include "expr/symbolic_interval.h"

#include <math.h>

static cmr_ref number(cmr_graph *graph, double value)
{
    return cmr_graph_constant(graph, value);
}

static cmr_ref less(cmr_graph *graph, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(graph, CMR_OP_LESS, a, b);
}

static cmr_ref either(cmr_graph *graph, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(graph, CMR_OP_OR, a, b);
}

static cmr_ref both(cmr_graph *graph, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(graph, CMR_OP_AND, a, b);
}

static cmr_ref negation(cmr_graph *graph, cmr_ref a)
{
    return cmr_graph_unary(graph, CMR_OP_NOT, a);
}

/* Cheaper than MIN and MAX, which must pass NaN on. */
static cmr_ref lesser(cmr_graph *graph, cmr_ref a, cmr_ref b)
{
    return cmr_graph_select(graph, less(graph, a, b), a, b);
}

static cmr_ref greater(cmr_graph *graph, cmr_ref a, cmr_ref b)
{
    return cmr_graph_select(graph, less(graph, a, b), b, a);
}

cmr_ref cmr_is_finite(cmr_graph *graph, cmr_ref value)
{
    return less(graph, cmr_graph_unary(graph, CMR_OP_ABS, value), number(graph, INFINITY));
}

cmr_bounds cmr_bounds_of_point(cmr_graph *graph, cmr_ref value)
{
    return (cmr_bounds){value, value, negation(graph, cmr_is_finite(graph, value))};
}

static bool is_point(cmr_bounds a)
{
    return a.low == a.high;
}

static cmr_bounds unknown(cmr_graph *graph)
{
    return (cmr_bounds){number(graph, -INFINITY), number(graph, INFINITY), number(graph, 1)};
}

static cmr_bounds doubting(cmr_graph *graph, cmr_bounds a, cmr_ref doubt)
{
    return (cmr_bounds){a.low, a.high, either(graph, a.doubt, doubt)};
}

static cmr_ref width(cmr_graph *graph, cmr_bounds a)
{
    return cmr_graph_binary(graph, CMR_OP_SUBTRACT, a.high, a.low);
}

static cmr_bounds between(cmr_graph *graph, cmr_ref low, cmr_ref high)
{
    cmr_bounds result = {low, high, 0};
    result.doubt = negation(graph, cmr_is_finite(graph, width(graph, result)));
    return result;
}

static cmr_bounds around(cmr_graph *graph, cmr_bounds a, cmr_ref radius)
{
    return (cmr_bounds){cmr_graph_binary(graph, CMR_OP_SUBTRACT, a.low, radius),
                        cmr_graph_binary(graph, CMR_OP_ADD, a.high, radius), a.doubt};
}

static cmr_bounds widened(const cmr_bounder *self, cmr_bounds a)
{
    cmr_graph *graph = self->graph;
    cmr_ref size = greater(graph, cmr_graph_unary(graph, CMR_OP_ABS, a.low),
                           cmr_graph_unary(graph, CMR_OP_ABS, a.high));
    cmr_ref share = cmr_graph_binary(graph, CMR_OP_MULTIPLY, size, number(graph, self->relative));
    return around(graph, a,
                  cmr_graph_binary(graph, CMR_OP_ADD, share, number(graph, self->absolute)));
}

/* The hull of an operator at the ends of `b`, and at the ends of `a` or also `through_zero`. */
static cmr_bounds at_corners(cmr_graph *graph, cmr_op op, cmr_bounds a, cmr_bounds b,
                             bool through_zero)
{
    cmr_ref nearest_zero = lesser(graph, greater(graph, a.low, number(graph, 0)), a.high);
    const cmr_ref firsts[] = {a.low, a.high, nearest_zero};
    cmr_bounds hull = {0};
    cmr_ref sum = 0;
    for (unsigned i = 0; i < (is_point(a) ? 1U : 2U + through_zero); i++) {
        for (unsigned k = 0; k < (is_point(b) ? 1U : 2U); k++) {
            cmr_node corner = {.op = op, .operands = {firsts[i], k == 0 ? b.low : b.high}};
            cmr_ref value = cmr_graph_add(graph, corner);
            bool is_first = i + k == 0;
            hull.low = is_first ? value : lesser(graph, hull.low, value);
            hull.high = is_first ? value : greater(graph, hull.high, value);
            sum = is_first ? value : cmr_graph_binary(graph, CMR_OP_ADD, sum, value);
        }
    }
    hull.doubt = negation(graph, cmr_is_finite(graph, sum));
    return hull;
}

static cmr_ref may_be_zero(cmr_graph *graph, cmr_bounds a)
{
    cmr_ref zero = number(graph, 0);
    return negation(graph, either(graph, less(graph, a.high, zero), less(graph, zero, a.low)));
}

/* For a function that rises between jumps, which are at least two `reach` apart. */
static cmr_bounds between_jumps(cmr_graph *graph, cmr_op op, cmr_bounds a, cmr_ref b, cmr_ref reach)
{
    cmr_ref low = cmr_graph_add(graph, (cmr_node){.op = op, .operands = {a.low, b}});
    cmr_ref high = cmr_graph_add(graph, (cmr_node){.op = op, .operands = {a.high, b}});
    cmr_ref smooth = both(graph, less(graph, width(graph, a), reach), less(graph, low, high));
    return doubting(graph, between(graph, low, high), negation(graph, smooth));
}

static cmr_bounds bound_remainder(const cmr_bounder *self, cmr_bounds a, cmr_bounds b)
{
    cmr_graph *graph = self->graph;
    if (!is_point(b)) {
        return unknown(graph);
    }
    cmr_ref period = cmr_graph_unary(graph, CMR_OP_ABS, b.low);
    cmr_ref reach = cmr_graph_binary(graph, CMR_OP_MULTIPLY, period, number(graph, 0.5));
    return between_jumps(graph, CMR_OP_REM, widened(self, a), b.low, reach);
}

static cmr_bounds bound_power(cmr_graph *graph, cmr_op op, cmr_bounds a, cmr_bounds b)
{
    cmr_bounds result = at_corners(graph, op, a, b, true);
    if (is_point(b)) {
        return result;
    }
    if (op == CMR_OP_NTH_ROOT) {
        return unknown(graph);
    }
    return doubting(graph, result, negation(graph, less(graph, number(graph, 0), a.low)));
}

/* Their slopes are at most 1. */
static cmr_bounds bound_wave(cmr_graph *graph, cmr_op op, cmr_bounds a)
{
    cmr_ref value = cmr_graph_unary(graph, op, a.low);
    cmr_ref radius = cmr_graph_binary(graph, CMR_OP_ADD, width(graph, a), number(graph, 1e-15));
    return around(graph, cmr_bounds_of_point(graph, value), radius);
}

typedef struct ordering {
    cmr_ref below, above; /* conditions; neither holds where the sides may meet */
} ordering;

/* Widening a side that does not move costs nothing, if it can be hoisted. */
static ordering compare(const cmr_bounder *self, cmr_bounds a, cmr_bounds b)
{
    if (is_point(a) && !is_point(b)) {
        a = widened(self, a);
    } else {
        b = widened(self, b);
    }
    return (ordering){less(self->graph, a.high, b.low), less(self->graph, b.high, a.low)};
}

static cmr_bounds bound_relation(const cmr_bounder *self, cmr_op op, cmr_bounds a, cmr_bounds b)
{
    cmr_graph *graph = self->graph;
    ordering order = compare(self, a, b);
    cmr_ref apart = either(graph, order.below, order.above);
    if (op == CMR_OP_EQUAL) {
        return (cmr_bounds){number(graph, 0), negation(graph, apart), number(graph, 0)};
    }
    if (op == CMR_OP_NOT_EQUAL) {
        return (cmr_bounds){apart, number(graph, 1), number(graph, 0)};
    }
    return (cmr_bounds){order.below, negation(graph, order.above), number(graph, 0)};
}

static cmr_bounds bound_select(cmr_graph *graph, cmr_bounds condition, cmr_bounds a, cmr_bounds b)
{
    cmr_bounds unsure = {lesser(graph, a.low, b.low), greater(graph, a.high, b.high),
                         either(graph, a.doubt, b.doubt)};
    cmr_bounds rest = {cmr_graph_select(graph, condition.high, unsure.low, b.low),
                       cmr_graph_select(graph, condition.high, unsure.high, b.high),
                       cmr_graph_select(graph, condition.high, unsure.doubt, b.doubt)};
    cmr_bounds result = {cmr_graph_select(graph, condition.low, a.low, rest.low),
                         cmr_graph_select(graph, condition.low, a.high, rest.high),
                         cmr_graph_select(graph, condition.low, a.doubt, rest.doubt)};
    return doubting(graph, result, condition.doubt);
}

/* Leaves out the doubts of the operands. For a unary operator, `b` is a point. */
static cmr_bounds bound_operator(const cmr_bounder *self, const cmr_node *node, cmr_bounds a,
                                 cmr_bounds b)
{
    cmr_graph *graph = self->graph;
    cmr_op op = node->op;
    switch (op) {
    case CMR_OP_ADD:
    case CMR_OP_MIN:
    case CMR_OP_MAX:
    case CMR_OP_AND:
    case CMR_OP_OR:
        return between(graph, cmr_graph_binary(graph, op, a.low, b.low),
                       cmr_graph_binary(graph, op, a.high, b.high));
    case CMR_OP_SUBTRACT:
        return between(graph, cmr_graph_binary(graph, op, a.low, b.high),
                       cmr_graph_binary(graph, op, a.high, b.low));
    case CMR_OP_DIVIDE:
        return doubting(graph, at_corners(graph, op, a, b, false), may_be_zero(graph, b));
    case CMR_OP_POWER:
    case CMR_OP_NTH_ROOT:
        return bound_power(graph, op, a, b);
    case CMR_OP_LOG_BASE:
        return is_point(b) ? at_corners(graph, op, a, b, false) : unknown(graph);
    case CMR_OP_ABS:
    case CMR_OP_COSH:
    case CMR_OP_BERNOULLI_CURVATURE:
        return at_corners(graph, op, a, b, true);
    case CMR_OP_SIN:
    case CMR_OP_COS:
        return bound_wave(graph, op, a);
    case CMR_OP_TAN:
        return between_jumps(graph, op, a, 0, number(graph, 1));
    case CMR_OP_REM:
        return bound_remainder(self, a, b);
    case CMR_OP_CELL:
        return doubting(graph, at_corners(graph, op, a, b, false), less(graph, a.low, a.high));
    case CMR_OP_FLOOR:
    case CMR_OP_CEILING:
        return at_corners(graph, op, widened(self, a), b, false);
    case CMR_OP_LESS:
    case CMR_OP_LESS_EQUAL:
    case CMR_OP_EQUAL:
    case CMR_OP_NOT_EQUAL:
        return bound_relation(self, op, a, b);
    case CMR_OP_NEGATE:
    case CMR_OP_MULTIPLY:
    case CMR_OP_SQRT:
    case CMR_OP_EXP:
    case CMR_OP_LN:
    case CMR_OP_LOG10:
    case CMR_OP_BERNOULLI:
    case CMR_OP_BERNOULLI_SLOPE:
    case CMR_OP_ASIN:
    case CMR_OP_ACOS:
    case CMR_OP_ATAN:
    case CMR_OP_SINH:
    case CMR_OP_TANH:
    case CMR_OP_ASINH:
    case CMR_OP_ACOSH:
    case CMR_OP_ATANH:
    case CMR_OP_POSITION:
    case CMR_OP_NOT:
    case CMR_OP_XOR:
        return at_corners(graph, op, a, b, false);
    default:
        return unknown(graph);
    }
}

static void note_steady_switch(cmr_bounder *self, const cmr_node *node)
{
    cmr_graph *graph = self->graph;
    cmr_ref left = node->operands[0];
    cmr_ref right = node->op == CMR_OP_ABS ? number(graph, 0) : node->operands[1];
    if (node->op == CMR_OP_REM) {
        left = cmr_graph_binary(graph, CMR_OP_DIVIDE, left, right);
    }
    if (node->op == CMR_OP_REM || node->op == CMR_OP_FLOOR || node->op == CMR_OP_CEILING) {
        right = cmr_graph_unary(graph, CMR_OP_FLOOR,
                                cmr_graph_binary(graph, CMR_OP_ADD, left, number(graph, 0.5)));
    }
    cmr_ref clear =
        cmr_bounds_apart(self, cmr_bounds_of_point(graph, left), cmr_bounds_of_point(graph, right));
    /* A quotient can round to a whole number and still leave a remainder. */
    cmr_ref exact = node->op == CMR_OP_REM ? negation(graph, cmr_graph_add(graph, *node))
                                           : cmr_graph_binary(graph, CMR_OP_EQUAL, left, right);
    cmr_ref borderline = negation(graph, either(graph, clear, exact));
    self->is_borderline = either(graph, self->is_borderline, borderline);
}

static cmr_bounds bound_node(cmr_bounder *self, cmr_node node)
{
    cmr_graph *graph = self->graph;
    cmr_bounds operands[3];
    cmr_node still = node;
    bool moves = false;
    for (unsigned k = 0; k < 3; k++) {
        bool is_read = k < cmr_op_arity(node.op);
        operands[k] =
            is_read ? self->of_node[node.operands[k]] : (cmr_bounds){0, 0, number(graph, 0)};
        still.operands[k] = operands[k].low;
        moves = moves || !is_point(operands[k]);
    }
    if (!moves && cmr_op_is_switch(node.op)) {
        note_steady_switch(self, &still);
    }
    if (!moves) {
        return cmr_bounds_of_point(graph, cmr_graph_add(graph, still));
    }

    cmr_bounds result;
    if (node.op == CMR_OP_SELECT) {
        result = bound_select(graph, operands[0], operands[1], operands[2]);
    } else {
        result = bound_operator(self, &node, operands[0], operands[1]);
        result = doubting(graph, result, either(graph, operands[0].doubt, operands[1].doubt));
    }
    /* Ends can fold into one node, but a point cannot keep a doubt that comes from elsewhere. */
    return is_point(result) ? unknown(graph) : result;
}

void cmr_bounds_propagate(cmr_bounder *bounder, const bool *marks, size_t count,
                          const cmr_bounds *inputs)
{
    bounder->is_borderline = number(bounder->graph, 0);
    for (size_t i = 0; i < count; i++) {
        cmr_node node = bounder->graph->nodes.items[i];
        if (marks[i]) {
            bounder->of_node[i] =
                node.op == CMR_OP_INPUT ? inputs[node.index] : bound_node(bounder, node);
        }
    }
}

/* A side that stays NaN or infinite equals nothing, so it may as well be above everything. */
static cmr_bounds out_of_reach_if_in_doubt(const cmr_bounder *self, cmr_bounds point)
{
    cmr_bounds wide = widened(self, point);
    wide.low = cmr_graph_select(self->graph, point.doubt, number(self->graph, INFINITY), wide.low);
    return wide;
}

cmr_ref cmr_bounds_apart(const cmr_bounder *bounder, cmr_bounds a, cmr_bounds b)
{
    cmr_graph *graph = bounder->graph;
    cmr_bounds side = is_point(a) ? b : a;
    cmr_bounds other = is_point(a) ? a : b;
    cmr_ref sure = negation(
        graph, either(graph, side.doubt, is_point(other) ? number(graph, 0) : other.doubt));
    other = is_point(other) ? out_of_reach_if_in_doubt(bounder, other) : widened(bounder, other);
    cmr_ref apart =
        either(graph, less(graph, side.high, other.low), less(graph, other.high, side.low));
    return is_point(side) ? either(graph, apart, side.doubt) : both(graph, apart, sure);
}
