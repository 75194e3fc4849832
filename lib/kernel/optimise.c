/* Decides what is slow, and rewrites what is neither that nor exact. */
#include "kernel/optimise.h"

#include "expr/bernoulli.h"
#include "kernel/jit/jit.h"
#include "kernel/usage.h"

#include <math.h>

/* Each squaring doubles the error, so larger powers are not multiplied out. */
enum { LARGEST_SMALL_POWER = 16 };

static cmr_node node_at(const cmr_rewriting *self, cmr_ref ref)
{
    return self->graph.nodes.items[ref];
}

static bool is_slow_input(const cmr_kernel_options *plan, uint32_t input)
{
    if (plan->per_cell) {
        return input < plan->input_count && !plan->per_cell[input];
    }
    return input >= plan->slow_begin && input < plan->slow_end;
}

/* Gives traits to the nodes made since the last call. */
static bool catch_up(cmr_rewriting *self)
{
    while (self->traits.count < self->graph.nodes.count) {
        cmr_node node = node_at(self, (cmr_ref)self->traits.count);
        cmr_traits traits = {.slow =
                                 node.op != CMR_OP_INPUT || is_slow_input(self->plan, node.index)};
        for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
            traits.slow = traits.slow && self->traits.items[node.operands[k]].slow;
        }
        if (!CMR_APPEND(self->graph.memory, self->traits, traits)) {
            return false;
        }
    }
    return true;
}

static bool is_slow(cmr_rewriting *self, cmr_ref ref)
{
    return catch_up(self) && self->traits.items[ref].slow;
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

static cmr_ref reciprocal(cmr_rewriting *self, cmr_ref a)
{
    return binary(self, CMR_OP_DIVIDE, number(self, 1), a);
}

/* NaN if the node is not a constant. */
static double constant_of(const cmr_rewriting *self, cmr_ref ref)
{
    cmr_node node = node_at(self, ref);
    return node.op == CMR_OP_CONSTANT ? node.constant : NAN;
}

static void require_moderate(cmr_rewriting *self, cmr_ref factor)
{
    (void)CMR_APPEND(self->graph.memory, self->moderate, factor);
}

/* Multiplies by a slow factor, and moves into it the sign or the slow factor that `value` has. */
static cmr_ref scale(cmr_rewriting *self, cmr_ref value, cmr_ref factor)
{
    cmr_node node = node_at(self, value);
    if (node.op == CMR_OP_NEGATE) {
        factor = unary(self, CMR_OP_NEGATE, factor);
        value = node.operands[0];
        node = node_at(self, value);
    }
    for (unsigned k = 0; node.op == CMR_OP_MULTIPLY && k < 2; k++) {
        if (!is_slow(self, node.operands[k]) || self->traits.items[value].exact) {
            continue;
        }
        require_moderate(self, factor);
        require_moderate(self, node.operands[k]);
        factor = binary(self, CMR_OP_MULTIPLY, factor, node.operands[k]);
        return binary(self, CMR_OP_MULTIPLY, node.operands[1 - k], factor);
    }
    return binary(self, CMR_OP_MULTIPLY, value, factor);
}

static cmr_ref rewrite_product(cmr_rewriting *self, cmr_ref a, cmr_ref b)
{
    if (is_slow(self, a)) {
        return scale(self, b, a);
    }
    return is_slow(self, b) ? scale(self, a, b) : binary(self, CMR_OP_MULTIPLY, a, b);
}

/* What is left of a product without `x`, or 0 if that is not one of its factors. */
static cmr_ref cofactor(cmr_rewriting *self, cmr_ref product, cmr_ref x)
{
    cmr_node node = node_at(self, product);
    for (unsigned k = 0; node.op == CMR_OP_MULTIPLY && k < 2; k++) {
        cmr_ref other = node.operands[1 - k];
        cmr_node inner = node_at(self, node.operands[k]);
        if (node.operands[k] == x) {
            return other;
        }
        bool is_square =
            inner.op == CMR_OP_MULTIPLY && inner.operands[0] == x && inner.operands[1] == x;
        if (is_square && is_slow(self, other)) {
            require_moderate(self, other);
            return scale(self, x, other);
        }
    }
    return 0;
}

/* (a + b) x for a x + b x, which gives a quadratic Horner's form. Nothing else reads the terms. */
static cmr_ref factor_sum(cmr_rewriting *self, cmr_node sum)
{
    for (unsigned side = 0; side < 2; side++) {
        cmr_node term = node_at(self, sum.operands[side]);
        for (unsigned k = 0; term.op == CMR_OP_MULTIPLY && k < 2; k++) {
            cmr_ref factor = term.operands[k];
            cmr_ref rest[2];
            rest[side] = term.operands[1 - k];
            rest[1 - side] =
                is_slow(self, factor) ? 0 : cofactor(self, sum.operands[1 - side], factor);
            if (rest[1 - side] == 0) {
                continue;
            }
            cmr_ref joined = binary(self, sum.op, rest[0], rest[1]);
            if (is_slow(self, joined)) {
                require_moderate(self, joined);
            }
            return binary(self, CMR_OP_MULTIPLY, joined, factor);
        }
    }
    return cmr_graph_add(&self->graph, sum);
}

static cmr_ref rewrite_division(cmr_rewriting *self, cmr_ref dividend, cmr_ref divisor)
{
    if (is_slow(self, divisor)) {
        require_moderate(self, divisor);
        return scale(self, dividend, reciprocal(self, divisor));
    }
    /* A gate's rate is divided by a time constant that is itself a reciprocal. */
    cmr_node inner = node_at(self, divisor);
    if (inner.op == CMR_OP_DIVIDE && constant_of(self, inner.operands[0]) == 1) {
        return binary(self, CMR_OP_MULTIPLY, dividend, inner.operands[1]);
    }
    return binary(self, CMR_OP_DIVIDE, dividend, divisor);
}

static cmr_ref multiply_out(cmr_rewriting *self, cmr_ref base, int exponent)
{
    unsigned left = (unsigned)(exponent < 0 ? -exponent : exponent);
    /* Inverting last would lose a result whose reciprocal overflows. */
    if (exponent < 0) {
        base = reciprocal(self, base);
    }
    for (; left % 2 == 0; left /= 2) {
        base = binary(self, CMR_OP_MULTIPLY, base, base);
    }
    cmr_ref product = base;
    while ((left /= 2) != 0) {
        base = binary(self, CMR_OP_MULTIPLY, base, base);
        if (left % 2 != 0) {
            product = binary(self, CMR_OP_MULTIPLY, product, base);
        }
    }
    return product;
}

static cmr_ref rewrite_power(cmr_rewriting *self, cmr_ref base, cmr_ref exponent)
{
    double fixed = constant_of(self, exponent);
    if (fixed == 0) {
        return number(self, 1);
    }
    if (fixed == floor(fixed) && fabs(fixed) <= LARGEST_SMALL_POWER) {
        return multiply_out(self, base, (int)fixed);
    }
    return binary(self, CMR_OP_POWER, base, exponent);
}

/* The Bernoulli function or its slope from a plain exponential, which vectors can do and which the
 * model often needs anyway, or from a short series where that would cancel. */
static cmr_ref expand_bernoulli(cmr_rewriting *self, cmr_op op, cmr_ref x)
{
    const double reach = 0.25;
    unsigned order = op == CMR_OP_BERNOULLI_SLOPE;
    unsigned k = 5 + order;
    cmr_ref one = number(self, 1);
    cmr_ref square = binary(self, CMR_OP_MULTIPLY, x, x);
    cmr_ref sum = number(self, cmr_bernoulli_coefficient(k, order));
    while (--k > 0) {
        sum = binary(self, CMR_OP_ADD, binary(self, CMR_OP_MULTIPLY, sum, square),
                     number(self, cmr_bernoulli_coefficient(k, order)));
    }
    cmr_ref inside =
        binary(self, CMR_OP_SUBTRACT, binary(self, CMR_OP_MULTIPLY, sum, x), number(self, 0.5));
    cmr_ref divisor = binary(self, CMR_OP_SUBTRACT, unary(self, CMR_OP_EXP, x), one);
    cmr_ref outside = binary(self, CMR_OP_DIVIDE, x, divisor);
    if (order == 0) {
        inside = binary(self, CMR_OP_ADD, binary(self, CMR_OP_MULTIPLY, inside, x), one);
    } else {
        cmr_ref mirrored = binary(self, CMR_OP_ADD, outside, x);
        outside =
            binary(self, CMR_OP_DIVIDE, binary(self, CMR_OP_SUBTRACT, one, mirrored), divisor);
    }
    cmr_ref is_inside = binary(self, CMR_OP_LESS, square, number(self, reach * reach));
    return cmr_graph_select(&self->graph, is_inside, inside, outside);
}

/* The interpreter of one cell can branch, so it need not compute both forms. */
static bool is_worth_expanding(const cmr_kernel_options *plan, cmr_op op)
{
    return op == CMR_OP_BERNOULLI_SLOPE ||
           (op == CMR_OP_BERNOULLI &&
            (plan->per_cell || (!plan->portable && cmr_native_most_lanes() > 0)));
}

/* The highest power's coefficient comes first. */
static cmr_ref polynomial(cmr_rewriting *self, cmr_ref x, const double *coefficients, size_t count)
{
    cmr_ref sum = number(self, coefficients[0]);
    for (size_t i = 1; i < count; i++) {
        sum = binary(self, CMR_OP_ADD, binary(self, CMR_OP_MULTIPLY, sum, x),
                     number(self, coefficients[i]));
    }
    return sum;
}

/* 1 - 2 / (exp(2 x) + 1), or where that would cancel, eight terms of Lambert's continued fraction
 * as x (1 - x^2 P / Q). */
static cmr_ref expand_tanh(cmr_rewriting *self, cmr_ref x)
{
    static const double p[] = {1, 594, 45045, 675675}, q[] = {1, 630, 51975, 945945, 2027025};
    const double reach = 0.625;
    cmr_ref one = number(self, 1);
    cmr_ref square = binary(self, CMR_OP_MULTIPLY, x, x);
    cmr_ref is_inside = binary(self, CMR_OP_LESS, square, number(self, reach * reach));
    cmr_ref top_inside = binary(self, CMR_OP_MULTIPLY, square, polynomial(self, square, p, 4));
    cmr_ref bottom_inside = polynomial(self, square, q, 5);
    cmr_ref growth = unary(self, CMR_OP_EXP, binary(self, CMR_OP_ADD, x, x));
    cmr_ref bottom_outside = binary(self, CMR_OP_ADD, growth, one);

    cmr_ref top = cmr_graph_select(&self->graph, is_inside, top_inside, number(self, 2));
    cmr_ref bottom = cmr_graph_select(&self->graph, is_inside, bottom_inside, bottom_outside);
    cmr_ref rest = binary(self, CMR_OP_SUBTRACT, one, binary(self, CMR_OP_DIVIDE, top, bottom));
    return cmr_graph_select(&self->graph, is_inside, binary(self, CMR_OP_MULTIPLY, x, rest), rest);
}

static cmr_ref rewrite_node(cmr_rewriting *self, cmr_node node, bool fast)
{
    cmr_ref a = node.operands[0];
    cmr_ref b = node.operands[1];
    if (node.op == CMR_OP_POWER) {
        return rewrite_power(self, a, b);
    }
    if (fast && is_worth_expanding(self->plan, node.op)) {
        return expand_bernoulli(self, node.op, a);
    }
    if (fast && node.op == CMR_OP_TANH) {
        return expand_tanh(self, a);
    }
    if (fast && node.op == CMR_OP_MULTIPLY) {
        return rewrite_product(self, a, b);
    }
    if (fast && node.op == CMR_OP_DIVIDE) {
        return rewrite_division(self, a, b);
    }
    return cmr_graph_add(&self->graph, node);
}

static cmr_ref replace(cmr_rewriting *self, cmr_ref ref, const cmr_usage *usage, bool fast)
{
    cmr_node node = node_at(self, ref);
    if (is_slow(self, ref) || node.op < CMR_OP_NEGATE) {
        return ref;
    }
    bool may_factor = fast && (node.op == CMR_OP_ADD || node.op == CMR_OP_SUBTRACT) &&
                      !usage->shared[node.operands[0]] && !usage->shared[node.operands[1]];
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = self->replacements[node.operands[k]];
    }
    if (!usage->exact[ref]) {
        return may_factor ? factor_sum(self, node) : rewrite_node(self, node, fast);
    }
    cmr_ref same = cmr_graph_add(&self->graph, node);
    if (catch_up(self)) {
        self->traits.items[same].exact = true;
    }
    return same;
}

bool cmr_rewrite(cmr_rewriting *rewriting, cmr_memory *memory, const cmr_graph *graph,
                 const cmr_kernel_options *plan, bool fast)
{
    size_t count = graph->nodes.count;
    *rewriting = (cmr_rewriting){.plan = plan};
    rewriting->replacements = cmr_allocate(memory, count, sizeof(cmr_ref));
    cmr_usage usage = {0};
    bool ready = rewriting->replacements && cmr_graph_copy(&rewriting->graph, memory, graph) &&
                 catch_up(rewriting) && cmr_find_usage(&usage, rewriting);
    for (cmr_ref i = 0; ready && i < count; i++) {
        if (usage.needed[i]) {
            rewriting->replacements[i] = replace(rewriting, i, &usage, fast);
        }
    }
    cmr_release(memory, usage.needed);
    return ready && catch_up(rewriting) && !memory->exhausted;
}

void cmr_rewriting_release(cmr_rewriting *rewriting, cmr_memory *memory)
{
    cmr_graph_release(&rewriting->graph);
    cmr_release(memory, rewriting->replacements);
    cmr_release(memory, rewriting->traits.items);
    cmr_release(memory, rewriting->moderate.items);
}
