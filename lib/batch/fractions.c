/* A node with one reader is kept as a fraction, and divided out only when it must be. So a chain
 * such as 1 / (1 + K / x) costs one division, and the shared factors of a product cost one product.
 */
#include "batch/fractions.h"

#include <math.h>

/* A denominator has no more factors than this, so that it stays far from overflow. */
enum { MOST_FACTORS = 8 };

/* scale * above / below, where all cells share the scale. */
typedef struct fraction {
    cmr_ref scale, above, below;
    uint32_t factors;
} fraction;

typedef struct fact {
    bool varies;     /* between cells */
    bool in_divisor; /* its reader would rather have a fraction */
    uint32_t readers, divisions;
    fraction fraction;
} fact;

typedef struct rewriter {
    cmr_graph *graph;
    fact *facts;
    cmr_ref one;
} rewriter;

static cmr_ref times(const rewriter *self, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(self->graph, CMR_OP_MULTIPLY, a, b);
}

static cmr_ref over(const rewriter *self, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(self->graph, CMR_OP_DIVIDE, a, b);
}

static fraction whole(const rewriter *self, cmr_ref value)
{
    return (fraction){self->one, value, self->one, 0};
}

static cmr_ref divide_out(const rewriter *self, fraction a)
{
    return over(self, times(self, a.scale, a.above), a.below);
}

static bool is_rewritten(const rewriter *self, cmr_ref ref)
{
    cmr_op op = self->graph->nodes.items[ref].op;
    return self->facts[ref].varies && self->facts[ref].readers > 0 && op >= CMR_OP_NEGATE &&
           !cmr_op_is_switch(op) && !cmr_op_is_condition(op);
}

static fraction fraction_of(const rewriter *self, cmr_ref ref)
{
    if (!self->facts[ref].varies) {
        return (fraction){ref, self->one, self->one, 0};
    }
    return is_rewritten(self, ref) ? self->facts[ref].fraction : whole(self, ref);
}

static fraction inverse(const rewriter *self, cmr_ref ref)
{
    fraction a = fraction_of(self, ref);
    bool is_input = self->graph->nodes.items[ref].op == CMR_OP_INPUT;
    if (self->facts[ref].varies && self->facts[ref].divisions > 1 && !is_input) {
        return whole(self, over(self, self->one, divide_out(self, a)));
    }
    return (fraction){over(self, self->one, a.scale), a.below, a.above,
                      a.factors + (a.above != self->one)};
}

static fraction product(const rewriter *self, fraction a, fraction b)
{
    cmr_ref scale = times(self, a.scale, b.scale);
    cmr_ref above = times(self, a.above, b.above);
    return (fraction){scale, above, times(self, a.below, b.below), a.factors + b.factors};
}

static fraction sum(const rewriter *self, cmr_op op, fraction a, fraction b)
{
    cmr_ref left = times(self, times(self, a.scale, a.above), b.below);
    cmr_ref right = times(self, times(self, b.scale, b.above), a.below);
    cmr_ref above = cmr_graph_binary(self->graph, op, left, right);
    return (fraction){self->one, above, times(self, a.below, b.below), a.factors + b.factors};
}

/* NaN if the node is no power with a constant exponent. */
static double exponent_of(const rewriter *self, const cmr_node *node)
{
    const cmr_node *exponent = &self->graph->nodes.items[node->operands[1]];
    return node->op == CMR_OP_POWER && exponent->op == CMR_OP_CONSTANT ? exponent->constant : NAN;
}

static fraction apply(const rewriter *self, cmr_node node)
{
    cmr_graph *graph = self->graph;
    double exponent = exponent_of(self, &node);
    fraction a = fraction_of(self, node.operands[0]);
    bool is_whole = exponent == floor(exponent);
    if (is_whole && exponent > 0 && exponent * a.factors <= MOST_FACTORS && a.above == self->one) {
        cmr_ref scale = cmr_graph_binary(graph, node.op, a.scale, node.operands[1]);
        return (fraction){scale, self->one,
                          cmr_graph_binary(graph, node.op, a.below, node.operands[1]),
                          (uint32_t)(exponent * a.factors)};
    }
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = divide_out(self, fraction_of(self, node.operands[k]));
    }
    /* Then it joins the other logarithms and exponentials, in their calls. */
    if (isfinite(exponent) && !is_whole) {
        cmr_ref logarithm = cmr_graph_unary(graph, CMR_OP_LN, node.operands[0]);
        return whole(self,
                     cmr_graph_unary(graph, CMR_OP_EXP, times(self, logarithm, node.operands[1])));
    }
    return whole(self, cmr_graph_add(graph, node));
}

static fraction rewrite(const rewriter *self, cmr_ref ref)
{
    cmr_node node = self->graph->nodes.items[ref];
    fraction a = fraction_of(self, node.operands[0]);
    if (node.op == CMR_OP_NEGATE) {
        a.scale = cmr_graph_unary(self->graph, node.op, a.scale);
        return a;
    }
    if (node.op == CMR_OP_MULTIPLY) {
        return product(self, a, fraction_of(self, node.operands[1]));
    }
    if (node.op == CMR_OP_DIVIDE) {
        return product(self, a, inverse(self, node.operands[1]));
    }
    if ((node.op == CMR_OP_ADD || node.op == CMR_OP_SUBTRACT) && self->facts[ref].in_divisor) {
        return sum(self, node.op, a, fraction_of(self, node.operands[1]));
    }
    return apply(self, node);
}

static void count_readers(rewriter *self, cmr_ref count)
{
    for (cmr_ref i = count; i-- > 0;) {
        const cmr_node *node = &self->graph->nodes.items[i];
        fact *known = &self->facts[i];
        known->in_divisor = known->in_divisor && known->readers == 1;
        bool is_sum = node->op == CMR_OP_ADD || node->op == CMR_OP_SUBTRACT;
        for (unsigned k = 0; is_rewritten(self, i) && k < cmr_op_arity(node->op); k++) {
            fact *operand = &self->facts[node->operands[k]];
            bool divides = node->op == CMR_OP_DIVIDE && k == 1;
            operand->readers++;
            operand->divisions += divides;
            operand->in_divisor = divides || (is_sum && known->in_divisor);
        }
    }
}

void cmr_join_fractions(cmr_graph *graph, const bool *per_cell, uint32_t input_count,
                        cmr_ref *outputs, size_t output_count)
{
    rewriter self = {graph, NULL, cmr_graph_constant(graph, 1)};
    cmr_ref count = (cmr_ref)graph->nodes.count;
    self.facts = cmr_allocate(graph->memory, count, sizeof *self.facts);
    if (!self.facts) {
        return;
    }
    for (cmr_ref i = 0; i < count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        bool *varies = &self.facts[i].varies;
        *varies = node->op == CMR_OP_INPUT && (node->index >= input_count || per_cell[node->index]);
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            *varies = *varies || self.facts[node->operands[k]].varies;
        }
    }
    for (size_t i = 0; i < output_count; i++) {
        self.facts[outputs[i]].readers++;
    }
    count_readers(&self, count);
    for (cmr_ref i = 0; i < count; i++) {
        if (is_rewritten(&self, i)) {
            fraction result = rewrite(&self, i);
            bool may_wait = self.facts[i].readers == 1 && result.factors <= MOST_FACTORS;
            self.facts[i].fraction = may_wait ? result : whole(&self, divide_out(&self, result));
        }
    }
    for (size_t i = 0; i < output_count; i++) {
        outputs[i] = divide_out(&self, fraction_of(&self, outputs[i]));
    }
    cmr_release(graph->memory, self.facts);
}
