/* Decides what is slow and what must stay exact, and rewrites the rest. */
#include "tape/kernel/rewrite.h"

#include <math.h>

/* Each squaring doubles the error, so larger powers are not multiplied out. */
enum { LARGEST_SMALL_POWER = 16 };

static bool is_slow_input(const cmr_kernel_plan *plan, uint32_t input)
{
    if (plan->per_cell)
        return !plan->per_cell[input];
    return input >= plan->slow_begin && input < plan->slow_end;
}

static bool mark_slow(cmr_rewriting *self, const cmr_kernel_plan *plan)
{
    const cmr_graph *graph = &self->graph;
    cmr_release(graph->memory, self->slow);
    self->slow = cmr_allocate(graph->memory, graph->nodes.count, sizeof *self->slow);
    for (size_t i = 0; self->slow && i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        bool slow = node->op != CMR_OP_INPUT || is_slow_input(plan, node->index);
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++)
            slow = slow && self->slow[node->operands[k]];
        self->slow[i] = slow;
    }
    return self->slow != NULL;
}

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
    case CMR_OP_ABS:
    case CMR_OP_MIN:
    case CMR_OP_MAX:
        return false;
    default:
        return cmr_op_is_switch(op);
    }
}

static void mark_exact(cmr_rewriting *self, const bool *needed)
{
    for (size_t i = 0; i < self->original_count; i++) {
        const cmr_node *node = &self->graph.nodes.items[i];
        if (!needed[i])
            continue;
        if (needs_exact_operands(node->op))
            self->exact[i] = true;
        /* A negative base has a power only if the exponent is a whole number. */
        if (node->op == CMR_OP_POWER && !self->slow[node->operands[0]])
            self->exact[node->operands[1]] = true;
    }
    cmr_graph_mark_operands(&self->graph, self->exact);
}

static cmr_ref number(cmr_rewriting *self, double value)
{
    return cmr_graph_constant(&self->graph, value);
}

static cmr_ref unary(cmr_rewriting *self, cmr_op op, cmr_ref a)
{
    return cmr_graph_unary(&self->graph, op, a);
}

static cmr_ref binary(cmr_rewriting *self, cmr_op op, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(&self->graph, op, a, b);
}

static cmr_ref equals(cmr_rewriting *self, cmr_ref a, double value)
{
    return binary(self, CMR_OP_EQUAL, a, number(self, value));
}

static cmr_ref reciprocal(cmr_rewriting *self, cmr_ref a)
{
    return binary(self, CMR_OP_DIVIDE, number(self, 1), a);
}

/* NaN if the node is not a constant. */
static double constant_of(const cmr_rewriting *self, cmr_ref ref)
{
    const cmr_node *node = &self->graph.nodes.items[ref];
    return node->op == CMR_OP_CONSTANT ? node->constant : NAN;
}

static void unsafe_if(cmr_rewriting *self, cmr_ref condition)
{
    if (constant_of(self, condition) != 0)
        self->unsafe = binary(self, CMR_OP_OR, self->unsafe, condition);
}

/* The reciprocals of 0 and infinity give what dividing does. One that overflows does not. */
static cmr_ref divide_by_slow(cmr_rewriting *self, cmr_ref dividend, cmr_ref divisor)
{
    cmr_ref factor = reciprocal(self, divisor);
    if (constant_of(self, factor) == 1)
        return dividend;
    cmr_ref infinite = equals(self, unary(self, CMR_OP_ABS, factor), INFINITY);
    unsafe_if(self, binary(self, CMR_OP_XOR, infinite, equals(self, divisor, 0)));
    return binary(self, CMR_OP_MULTIPLY, dividend, factor);
}

static cmr_ref rewrite_division(cmr_rewriting *self, cmr_ref dividend, cmr_ref divisor)
{
    if (self->slow[divisor])
        return divide_by_slow(self, self->replacements[dividend], divisor);

    /* A gate's rate is divided by a time constant that is itself a reciprocal. */
    cmr_node inner = self->graph.nodes.items[self->replacements[divisor]];
    if (inner.op == CMR_OP_DIVIDE && constant_of(self, inner.operands[0]) == 1)
        return binary(self, CMR_OP_MULTIPLY, self->replacements[dividend], inner.operands[1]);
    return binary(self, CMR_OP_DIVIDE, self->replacements[dividend], self->replacements[divisor]);
}

static cmr_ref multiply_out(cmr_rewriting *self, cmr_ref base, int exponent)
{
    unsigned left = (unsigned)(exponent < 0 ? -exponent : exponent);
    for (; left % 2 == 0; left /= 2)
        base = binary(self, CMR_OP_MULTIPLY, base, base);
    cmr_ref product = base;
    while ((left /= 2) != 0) {
        base = binary(self, CMR_OP_MULTIPLY, base, base);
        if (left % 2 != 0)
            product = binary(self, CMR_OP_MULTIPLY, product, base);
    }
    return exponent < 0 ? reciprocal(self, product) : product;
}

static cmr_ref exp_of_log(cmr_rewriting *self, cmr_ref base, cmr_ref exponent)
{
    cmr_ref logarithm = unary(self, CMR_OP_LN, base);
    return unary(self, CMR_OP_EXP, binary(self, CMR_OP_MULTIPLY, exponent, logarithm));
}

static cmr_ref power_of_fraction(cmr_rewriting *self, cmr_ref base, cmr_ref exponent)
{
    cmr_ref lowest = equals(self, base, -INFINITY);
    return exp_of_log(self, cmr_graph_select(&self->graph, lowest, number(self, INFINITY), base),
                      exponent);
}

/* The exponent may turn out to be whole, odd or 0. */
static cmr_ref power_of_slow(cmr_rewriting *self, cmr_ref base, cmr_ref exponent)
{
    cmr_graph *graph = &self->graph;
    cmr_ref zero = number(self, 0);
    cmr_ref one = number(self, 1);
    cmr_ref finite =
        binary(self, CMR_OP_LESS, unary(self, CMR_OP_ABS, exponent), number(self, INFINITY));
    unsafe_if(self, unary(self, CMR_OP_NOT, finite));

    cmr_ref size = unary(self, CMR_OP_ABS, base);
    cmr_ref sign = binary(self, CMR_OP_POWER, number(self, -1), exponent);
    cmr_ref sign_at_ends = cmr_graph_select(graph, equals(self, sign, -1), sign, one);
    cmr_ref at_end = binary(self, CMR_OP_OR, equals(self, size, 0), equals(self, size, INFINITY));
    /* Adding the reciprocal shows the sign of a zero. */
    cmr_ref negative =
        binary(self, CMR_OP_LESS, binary(self, CMR_OP_ADD, base, reciprocal(self, base)), zero);
    cmr_ref factor =
        cmr_graph_select(graph, negative, cmr_graph_select(graph, at_end, sign_at_ends, sign), one);
    cmr_ref power = binary(self, CMR_OP_MULTIPLY, exp_of_log(self, size, exponent), factor);
    return cmr_graph_select(graph, equals(self, exponent, 0), one, power);
}

static cmr_ref rewrite_power(cmr_rewriting *self, cmr_node node, bool for_native)
{
    cmr_ref base = self->replacements[node.operands[0]];
    cmr_ref exponent = self->replacements[node.operands[1]];
    double fixed_base = constant_of(self, base);
    double fixed = constant_of(self, exponent);
    if (fixed == 0)
        return number(self, 1);
    if (fixed == floor(fixed) && fabs(fixed) <= LARGEST_SMALL_POWER)
        return multiply_out(self, base, (int)fixed);
    if (for_native && isfinite(fixed) && fixed != floor(fixed))
        return power_of_fraction(self, base, exponent);
    if (for_native && self->slow[node.operands[1]])
        return power_of_slow(self, base, exponent);
    if (for_native && isfinite(fixed_base) && fixed_base > 0 && fixed_base != 1)
        return exp_of_log(self, base, exponent);
    return binary(self, CMR_OP_POWER, base, exponent);
}

static cmr_ref rewrite_node(cmr_rewriting *self, cmr_ref ref, bool for_native)
{
    cmr_node node = self->graph.nodes.items[ref];
    if (self->slow[ref] || self->exact[ref] || node.op < CMR_OP_NEGATE)
        return ref;
    if (node.op == CMR_OP_POWER)
        return rewrite_power(self, node, for_native);
    if (node.op == CMR_OP_DIVIDE && for_native)
        return rewrite_division(self, node.operands[0], node.operands[1]);
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++)
        node.operands[k] = self->replacements[node.operands[k]];
    return cmr_graph_add(&self->graph, node);
}

bool cmr_rewrite(cmr_rewriting *rewriting, cmr_memory *memory, const cmr_graph *graph,
                 const cmr_kernel_plan *plan, bool for_native)
{
    size_t count = graph->nodes.count;
    *rewriting = (cmr_rewriting){.original_count = count};
    rewriting->replacements = cmr_allocate(memory, count, sizeof(cmr_ref));
    rewriting->exact = cmr_allocate(memory, count, sizeof(bool));
    bool *needed = cmr_allocate(memory, count, sizeof *needed);
    bool ready = rewriting->replacements && rewriting->exact && needed &&
                 cmr_graph_copy(&rewriting->graph, memory, graph) && mark_slow(rewriting, plan);
    if (ready) {
        for (size_t i = 0; i < plan->output_count; i++)
            needed[plan->outputs[i]] = true;
        needed[plan->flag] = true;
        cmr_graph_mark_operands(graph, needed);
        mark_exact(rewriting, needed);
        rewriting->unsafe = number(rewriting, 0);
        for (cmr_ref i = 0; i < count; i++)
            if (needed[i])
                rewriting->replacements[i] = rewrite_node(rewriting, i, for_native);
    }
    cmr_release(memory, needed);
    return ready && mark_slow(rewriting, plan) && !memory->exhausted;
}

void cmr_rewriting_release(cmr_rewriting *rewriting, cmr_memory *memory)
{
    if (rewriting->graph.memory)
        cmr_graph_release(&rewriting->graph);
    cmr_release(memory, rewriting->replacements);
    cmr_release(memory, rewriting->exact);
    cmr_release(memory, rewriting->slow);
}
