/* For a factor f of a suspect exponent, one operand is searched for a zero at f = 0, and the other
 * for a zero or a pole that cancels it. Every rewrite is an identity, so a true pole stays one. */
#include "expr/zero_over_zero.h"

#include "expr/proportion.h"

#include <float.h>
#include <math.h>

enum { MOST_FACTORS = 8, HIGHEST_ORDER = 4, DEEPEST_SEARCH = 100 };

/* In nodes visited. They keep a load's time in proportion to the model. */
enum { WORK_OF_ONE_SEARCH = 1 << 15, WORK_TO_START_WITH = 1 << 23, WORK_FOR_EACH_CALL = 32 };

/* Once true poles have used that up, a difference this few operators away still gets a look. */
enum { NEAR = 6, WORK_OF_NEAR_SEARCH = 256 };

typedef struct search {
    cmr_mender *mender;
    cmr_graph *graph;
    cmr_ref one, factor;
    bool allows_guard;
    size_t work_limit;
} search;

/* A node with the factor taken out, or put in. */
typedef struct remains {
    cmr_ratio ratio;
    bool was_exponential; /* the zero that went was that of a difference of exponentials */
} remains;

static const remains nothing = {.ratio.over = CMR_NO_NODE};

static bool is_found(remains a)
{
    return a.ratio.over != CMR_NO_NODE;
}

static cmr_ref binary(const search *self, cmr_op op, cmr_ref a, cmr_ref b)
{
    return cmr_graph_binary(self->graph, op, a, b);
}

static remains plain(const search *self, cmr_ref ref)
{
    return (remains){{ref, self->one, self->one}, false};
}

static cmr_ref value_of(const search *self, remains a)
{
    return binary(self, CMR_OP_DIVIDE, a.ratio.over, a.ratio.under);
}

static remains combined(const search *self, remains a, remains b, cmr_ref over, cmr_ref under)
{
    return (remains){{over, under, binary(self, CMR_OP_AND, a.ratio.guard, b.ratio.guard)},
                     a.was_exponential || b.was_exponential};
}

static remains product(const search *self, remains a, remains b)
{
    return combined(self, a, b, binary(self, CMR_OP_MULTIPLY, a.ratio.over, b.ratio.over),
                    binary(self, CMR_OP_MULTIPLY, a.ratio.under, b.ratio.under));
}

/* The Bernoulli function that was under the divisor becomes a factor, so no division is added. */
static remains quotient(const search *self, remains a, remains b)
{
    cmr_ref over = binary(self, CMR_OP_DIVIDE, a.ratio.over, b.ratio.over);
    return combined(self, a, b, binary(self, CMR_OP_MULTIPLY, over, b.ratio.under), a.ratio.under);
}

/* A node like this one, with `a` and `b` for the operands that are numbers. */
static remains rebuilt(const search *self, cmr_node node, remains a, remains b)
{
    if (!is_found(a) || !is_found(b)) {
        return nothing;
    }
    if (node.op == CMR_OP_MULTIPLY || node.op == CMR_OP_DIVIDE) {
        return node.op == CMR_OP_MULTIPLY ? product(self, a, b) : quotient(self, a, b);
    }
    if (node.op == CMR_OP_NEGATE) {
        a.ratio.over = cmr_graph_unary(self->graph, CMR_OP_NEGATE, a.ratio.over);
        return a;
    }
    cmr_ref *numbers = node.operands + (node.op == CMR_OP_SELECT);
    numbers[0] = value_of(self, a);
    numbers[1] = value_of(self, b);
    return combined(self, a, b, cmr_graph_add(self->graph, node), self->one);
}

/* The U of a node that is c exp(U + W) - c exp(W), sinh(U / 2) or tanh(U / 2), or CMR_NO_NODE. */
static cmr_ref vanishing_exponent(cmr_probe *probe, cmr_node node)
{
    cmr_graph *graph = probe->graph;
    if (node.op == CMR_OP_SINH || node.op == CMR_OP_TANH) {
        return cmr_graph_binary(graph, CMR_OP_MULTIPLY, node.operands[0],
                                cmr_graph_constant(graph, 2));
    }
    if (!cmr_op_is_sum(node.op)) {
        return CMR_NO_NODE;
    }
    cmr_probed a = cmr_probe_node(probe, node.operands[0]);
    cmr_probed b = cmr_probe_node(probe, node.operands[1]);
    double at_zero = cmr_op_apply(node.op, a.coefficient, b.coefficient, 0);
    if (!isnormal(a.coefficient) || !(fabs(at_zero) <= 4 * DBL_EPSILON * fabs(a.coefficient))) {
        return CMR_NO_NODE;
    }
    cmr_ref first = cmr_probe_exponent(probe, node.operands[0]);
    cmr_ref second = cmr_probe_exponent(probe, node.operands[1]);
    if (first == CMR_NO_NODE || second == CMR_NO_NODE) {
        return first == CMR_NO_NODE ? second : first;
    }
    return cmr_graph_binary(graph, CMR_OP_SUBTRACT, first, second);
}

/* Such a node over its U. With two exponentials, exp(P) - exp(Q) is (exp(P) + exp(Q)) tanh(U / 2),
 * which overflows no sooner than they do, and tanh(U / 2) is U / (2 B(U) + U). */
static remains over_exponent(const search *self, cmr_node node, cmr_ref exponent)
{
    cmr_graph *graph = self->graph;
    cmr_ref a = node.operands[0], b = node.operands[1];
    cmr_ref bernoulli = cmr_graph_unary(graph, CMR_OP_BERNOULLI, exponent);
    remains result = {{self->one, bernoulli, self->one}, true};
    bool adds = node.op == CMR_OP_ADD;
    if (cmr_op_is_sum(node.op)) {
        if (cmr_probe_node(&self->mender->probe, a).exponential_nodes == 0) {
            result.ratio.over = cmr_graph_unary(graph, CMR_OP_NEGATE, a);
            return result;
        }
        if (cmr_probe_node(&self->mender->probe, b).exponential_nodes == 0) {
            result.ratio.over = adds ? cmr_graph_unary(graph, CMR_OP_NEGATE, b) : b;
            return result;
        }
        result.ratio.over = binary(self, adds ? CMR_OP_SUBTRACT : CMR_OP_ADD, a, b);
    } else if (node.op == CMR_OP_SINH) {
        result.ratio.over = cmr_graph_unary(graph, CMR_OP_COSH, a);
    }
    result.ratio.under =
        binary(self, CMR_OP_ADD, binary(self, CMR_OP_ADD, bernoulli, bernoulli), exponent);
    return result;
}

/* The exponent of a power, if it is a whole number. Otherwise 0. */
static double whole_exponent(const cmr_graph *graph, const cmr_node *node)
{
    const cmr_node *exponent = &graph->nodes.items[node->operands[1]];
    bool is_whole = node->op == CMR_OP_POWER && exponent->op == CMR_OP_CONSTANT &&
                    exponent->constant == floor(exponent->constant);
    return is_whole ? exponent->constant : 0;
}

static remains power_of(const search *self, cmr_ref base, double exponent)
{
    cmr_ref power = binary(self, CMR_OP_POWER, base, cmr_graph_constant(self->graph, exponent));
    return plain(self, exponent == 0 ? self->one : power);
}

static bool may_go_on(const search *self, unsigned depth)
{
    return depth < DEEPEST_SEARCH && ++self->mender->work < self->work_limit;
}

/* NOLINTBEGIN(misc-no-recursion): DEEPEST_SEARCH bounds it. */

/* A node over the factor, if it is 0 wherever the factor is. */
static remains divide_out(const search *self, cmr_ref ref, unsigned depth)
{
    cmr_mender *mender = self->mender;
    cmr_node node = self->graph->nodes.items[ref];
    if (ref == self->factor || (node.op == CMR_OP_CONSTANT && node.constant == 0)) {
        return plain(self, ref == self->factor ? self->one : ref);
    }
    if (node.op == CMR_OP_CONSTANT || !may_go_on(self, depth++)) {
        return nothing;
    }
    const cmr_ref *numbers = node.operands + (node.op == CMR_OP_SELECT);
    if (cmr_op_is_arithmetic(node.op) && !cmr_op_is_sum(node.op)) {
        remains a = divide_out(self, numbers[0], depth);
        if (is_found(a) || node.op != CMR_OP_MULTIPLY) {
            return rebuilt(self, node, a, plain(self, numbers[1]));
        }
        return rebuilt(self, node, plain(self, numbers[0]), divide_out(self, numbers[1], depth));
    }
    double power = whole_exponent(self->graph, &node);
    if (power > 0) {
        remains base = divide_out(self, numbers[0], depth);
        if (!is_found(base)) {
            return nothing;
        }
        cmr_ref whole = binary(self, CMR_OP_MULTIPLY, value_of(self, base), self->factor);
        return product(self, base, power_of(self, whole, power - 1));
    }
    cmr_ref exponent = vanishing_exponent(&mender->probe, node);
    remains inner = exponent == CMR_NO_NODE ? nothing : divide_out(self, exponent, depth);
    if (is_found(inner)) {
        return product(self, inner, over_exponent(self, node, exponent));
    }
    remains line = {
        cmr_proportion(&mender->probe, ref, self->factor, self->allows_guard, &mender->work),
        false};
    if (is_found(line) || !(cmr_op_is_sum(node.op) || node.op == CMR_OP_SELECT)) {
        return line;
    }
    remains a = divide_out(self, numbers[0], depth);
    return is_found(a) ? rebuilt(self, node, a, divide_out(self, numbers[1], depth)) : a;
}

/* A node times the factor, if it has a pole where the factor is 0. */
static remains multiply_in(const search *self, cmr_ref ref, unsigned depth)
{
    cmr_node node = self->graph->nodes.items[ref];
    const cmr_ref *numbers = node.operands + (node.op == CMR_OP_SELECT);
    double power = whole_exponent(self->graph, &node);
    if (!(cmr_op_is_arithmetic(node.op) || node.op == CMR_OP_SELECT || power != 0) ||
        !may_go_on(self, depth++)) {
        return nothing;
    }
    if (power != 0) {
        remains base = (power < 0 ? divide_out : multiply_in)(self, numbers[0], depth);
        node.op = power < 0 ? CMR_OP_DIVIDE : CMR_OP_MULTIPLY;
        return rebuilt(self, node, power_of(self, numbers[0], power - copysign(1, power)), base);
    }
    remains a = plain(self, numbers[0]), b = plain(self, numbers[1]);
    if (cmr_op_is_sum(node.op) || node.op == CMR_OP_SELECT) {
        remains first = multiply_in(self, numbers[0], depth);
        remains second = multiply_in(self, numbers[1], depth);
        if (!is_found(first) && !is_found(second)) {
            return nothing;
        }
        first = is_found(first) ? first : product(self, a, plain(self, self->factor));
        second = is_found(second) ? second : product(self, b, plain(self, self->factor));
        return rebuilt(self, node, first, second);
    }
    remains second = (node.op == CMR_OP_DIVIDE ? divide_out : multiply_in)(self, numbers[1], depth);
    return is_found(second) ? rebuilt(self, node, a, second)
                            : rebuilt(self, node, multiply_in(self, numbers[0], depth), b);
}

/* NOLINTEND(misc-no-recursion) */

typedef remains extraction(const search *self, cmr_ref ref, unsigned depth);

static bool extract_from_both(const search *self, remains *operands, extraction *first,
                              extraction *second)
{
    remains b = second(self, operands[1].ratio.over, 0);
    remains a = is_found(b) ? first(self, operands[0].ratio.over, 0) : nothing;
    if (!is_found(a)) {
        return false;
    }
    operands[0].ratio.over = operands[1].ratio.over = self->one;
    operands[0] = product(self, operands[0], a);
    operands[1] = product(self, operands[1], b);
    return true;
}

/* Cancels the factor between the two operands as often as it can. */
static bool cancel(const search *self, cmr_op op, remains *operands)
{
    extraction *with_zero = op == CMR_OP_DIVIDE ? divide_out : multiply_in;
    extraction *with_pole = op == CMR_OP_DIVIDE ? multiply_in : divide_out;
    unsigned order = 0;
    while (order < HIGHEST_ORDER && (extract_from_both(self, operands, divide_out, with_zero) ||
                                     extract_from_both(self, operands, multiply_in, with_pole))) {
        order++;
    }
    return order > 0;
}

/* What may make an exponent 0. */
static size_t list_factors(cmr_mender *mender, cmr_ref exponent, cmr_ref *factors)
{
    const cmr_graph *graph = mender->probe.graph;
    cmr_ref pending[4 * MOST_FACTORS] = {exponent};
    size_t count = 0;
    for (size_t i = 0, end = 1; i < end && count < MOST_FACTORS; i++) {
        cmr_node node = graph->nodes.items[pending[i]];
        bool has_room = end + 2 <= sizeof pending / sizeof *pending;
        bool is_sum = cmr_op_is_sum(node.op);
        if (has_room && is_sum &&
            cmr_factorise(&mender->probe, pending[i], pending + end, &mender->work)) {
            end += 2;
        } else if (has_room && !is_sum &&
                   (cmr_op_is_arithmetic(node.op) || whole_exponent(graph, &node) > 0)) {
            pending[end++] = node.operands[0];
            pending[end] = node.operands[1];
            end += node.op == CMR_OP_MULTIPLY;
        } else if (node.op != CMR_OP_CONSTANT) {
            factors[count++] = pending[i];
        }
    }
    return count;
}

static void add_suspect(cmr_suspects *suspects, cmr_ref exponent)
{
    size_t at = 0;
    while (at < CMR_MOST_SUSPECTS && suspects->items[at] != 0 && suspects->items[at] != exponent) {
        at++;
    }
    if (at < CMR_MOST_SUSPECTS) {
        suspects->items[at] = exponent;
    }
}

/* Those of a node whose operands have theirs. A sum's later term is the likelier to matter. */
static cmr_suspects gather_suspects(cmr_mender *mender, cmr_node node)
{
    cmr_suspects result = {.nearness = 0};
    cmr_ref exponent = vanishing_exponent(&mender->probe, node);
    if (exponent != CMR_NO_NODE) {
        add_suspect(&result, exponent);
        result.nearness = NEAR;
    }
    if (cmr_op_is_arithmetic(node.op) || node.op == CMR_OP_POWER || node.op == CMR_OP_SELECT) {
        for (unsigned k = cmr_op_arity(node.op); k-- > 0;) {
            const cmr_suspects *below = &mender->suspects.items[node.operands[k]];
            if (below->nearness > result.nearness) {
                result.nearness = below->nearness - 1;
            }
            for (size_t i = 0; i < CMR_MOST_SUSPECTS; i++) {
                add_suspect(&result, below->items[i]);
            }
        }
    }
    return result;
}

static bool find_suspects_up_to(cmr_mender *mender, cmr_ref last)
{
    const cmr_graph *graph = mender->probe.graph;
    while (mender->suspects.count <= last) {
        cmr_suspects next = gather_suspects(mender, graph->nodes.items[mender->suspects.count]);
        if (!CMR_APPEND(graph->memory, mender->suspects, next)) {
            return false;
        }
    }
    return true;
}

/* A product or a quotient, as far as it has been mended. */
typedef struct mending {
    cmr_op op;
    remains operands[2];
    cmr_suspects unfinished; /* those that have lost some factors, and may yet lose others */
    bool is_changed, counts;
} mending;

static void cancel_factors(search *self, mending *state, cmr_ref suspect)
{
    bool is_resumed = self->graph->nodes.items[suspect].op == CMR_OP_BERNOULLI;
    cmr_ref exponent = is_resumed ? self->graph->nodes.items[suspect].operands[0] : suspect;
    cmr_ref factors[MOST_FACTORS];
    size_t count = list_factors(self->mender, exponent, factors);
    remains operands[] = {state->operands[0], state->operands[1]};
    operands[0].was_exponential = operands[1].was_exponential = false;
    /* Each is indexed by whether the factor moves. */
    bool cancelled[] = {false, false}, left[] = {false, false};
    for (size_t i = 0; i < count; i++) {
        self->factor = factors[i];
        bool moves = cmr_probe_node(&self->mender->probe, factors[i]).moves;
        (cancel(self, state->op, operands) ? cancelled : left)[moves] = true;
    }
    bool was_exponential = operands[0].was_exponential || operands[1].was_exponential;
    if (!was_exponential &&
        !((is_resumed || state->is_changed) && (cancelled[false] || cancelled[true]))) {
        return;
    }
    state->operands[0] = operands[0];
    state->operands[1] = operands[1];
    state->is_changed = true;
    state->counts = state->counts || cancelled[true] || (!left[true] && !is_resumed);
    if (left[true] || (left[false] && !cancelled[true])) {
        add_suspect(&state->unfinished, cmr_graph_unary(self->graph, CMR_OP_BERNOULLI, exponent));
    }
}

/* The node with all cancelled that can be, or else `fallback`. That is also what it is where a
 * guard does not hold. Sets `*counts` if this was a 0/0 that a run could meet. */
static cmr_ref mend(search *self, cmr_node node, cmr_suspects suspects, cmr_ref fallback,
                    bool *counts)
{
    cmr_mender *mender = self->mender;
    mending state = {.op = node.op,
                     .operands = {plain(self, node.operands[0]), plain(self, node.operands[1])}};
    size_t allowance = WORK_TO_START_WITH + WORK_FOR_EACH_CALL * mender->calls;
    for (size_t i = 0; i < CMR_MOST_SUSPECTS && suspects.items[i] != 0; i++) {
        bool is_spent = mender->work >= allowance;
        if (is_spent && (i > 0 || suspects.nearness == 0)) {
            break;
        }
        self->work_limit = mender->work + (is_spent ? WORK_OF_NEAR_SEARCH : WORK_OF_ONE_SEARCH);
        cancel_factors(self, &state, suspects.items[i]);
    }
    if (!state.is_changed) {
        return fallback;
    }
    remains whole = rebuilt(self, node, state.operands[0], state.operands[1]);
    cmr_ref value = value_of(self, whole);
    cmr_ref result = cmr_graph_select(self->graph, whole.ratio.guard, value, fallback);
    if ((self->allows_guard && whole.ratio.guard == self->one) ||
        !find_suspects_up_to(mender, value) || !find_suspects_up_to(mender, result)) {
        return fallback;
    }
    for (size_t i = 0; i < CMR_MOST_SUSPECTS; i++) {
        add_suspect(&state.unfinished, mender->suspects.items[value].items[i]);
    }
    mender->suspects.items[result] = state.unfinished;
    *counts = *counts || state.counts;
    return result;
}

/* First what holds for any parameters, and then what holds for those that the model has. */
static cmr_ref mend_both_ways(cmr_mender *mender, cmr_node node, cmr_ref as_written)
{
    cmr_graph *graph = mender->probe.graph;
    if (!find_suspects_up_to(mender, node.operands[0]) ||
        !find_suspects_up_to(mender, node.operands[1])) {
        return as_written;
    }
    cmr_suspects suspects = gather_suspects(mender, node);
    search search = {.mender = mender, .graph = graph, .one = cmr_graph_constant(graph, 1)};
    bool counts = false;
    cmr_ref result = mend(&search, node, suspects, as_written, &counts);
    search.allows_guard = true;
    result = mend(&search, node, suspects, result, &counts);
    mender->mended_count += counts;
    return result;
}

static void note_exponential(cmr_mender *mender, const cmr_node *node)
{
    const cmr_node *base = &mender->probe.graph->nodes.items[node->operands[0]];
    bool is_power = node->op == CMR_OP_POWER && base->op == CMR_OP_CONSTANT && base->constant > 0;
    if (is_power || node->op == CMR_OP_EXP || node->op == CMR_OP_SINH || node->op == CMR_OP_TANH) {
        cmr_probed exponent = cmr_probe_node(&mender->probe, node->operands[is_power]);
        mender->has_exponential = true;
        if (!exponent.moves && fabs(exponent.at[CMR_USUAL_PARAMETERS].value) < 0.01) {
            mender->has_steady_zero = true;
        }
    }
}

cmr_ref cmr_mender_add(cmr_mender *mender, cmr_node node)
{
    mender->calls++;
    note_exponential(mender, &node);
    cmr_ref as_written = cmr_graph_add(mender->probe.graph, node);
    bool may_cancel = node.op == CMR_OP_MULTIPLY || node.op == CMR_OP_DIVIDE;
    return mender->has_exponential && may_cancel ? mend_both_ways(mender, node, as_written)
                                                 : as_written;
}

void cmr_mender_release(cmr_mender *mender)
{
    if (mender->probe.graph) {
        cmr_release(mender->probe.graph->memory, mender->probe.nodes.items);
        cmr_release(mender->probe.graph->memory, mender->suspects.items);
    }
    *mender = (cmr_mender){.work = 0};
}
