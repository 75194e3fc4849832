/* The factors of a product that read only the key are gathered into one column. That turns
 * divisions into products, and joins the 0 / 0 of a current such as V (c - d) / (exp V - 1), whose
 * divisor alone would have a pole. */
#include "batch/tabulate.h"

/* In additions. What costs less than a lookup is computed directly. */
enum { LOOKUP_COST = 4 };

/* A node as `keyed * rest`. `keyed` reads only the key that `role` names, and is yet to be
 * tabulated; `rest` has been rewritten. */
typedef struct product {
    cmr_ref keyed, rest;
    uint32_t role, cost;
} product;

typedef struct fact {
    uint32_t role, cost;
    uint32_t readers; /* in the rewritten graph */
    product product;
} fact;

typedef struct rewriter {
    cmr_graph *graph;
    uint32_t input_count;
    cmr_columns *columns;
    fact *facts;
    cmr_ref one;
} rewriter;

static bool is_block(cmr_op op)
{
    return op == CMR_OP_LIST || op == CMR_OP_SOLVE || op == CMR_OP_ROOT;
}

/* A table could not tell on which stair, or in which row of data, a value lies. */
static bool is_staircase(cmr_op op)
{
    return op == CMR_OP_FLOOR || op == CMR_OP_CEILING || op == CMR_OP_REM ||
           cmr_op_reads_column(op);
}

static uint32_t joint_role(uint32_t a, uint32_t b)
{
    if (a == CMR_IS_SHARED || b == CMR_IS_SHARED) {
        return a + b;
    }
    return a == b ? a : CMR_IS_DIRECT;
}

static uint32_t cost_of(cmr_op op, bool divisor_is_shared)
{
    if (op == CMR_OP_NEGATE) {
        return 0;
    }
    bool is_cheap = op == CMR_OP_ADD || op == CMR_OP_SUBTRACT || op == CMR_OP_MULTIPLY ||
                    (op == CMR_OP_DIVIDE && divisor_is_shared);
    return is_cheap ? 1 : LOOKUP_COST;
}

static void find_roles(rewriter *self, const uint32_t *roles)
{
    for (size_t i = 0; i < self->graph->nodes.count; i++) {
        const cmr_node *node = &self->graph->nodes.items[i];
        fact *known = &self->facts[i];
        if (node->op == CMR_OP_INPUT) {
            known->role = node->index < self->input_count ? roles[node->index] : CMR_IS_DIRECT;
            continue;
        }
        uint32_t cost = cost_of(node->op, self->facts[node->operands[1]].role == CMR_IS_SHARED);
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            known->role = joint_role(known->role, self->facts[node->operands[k]].role);
            cost += self->facts[node->operands[k]].cost;
        }
        if (known->role == CMR_IS_SHARED) {
            continue;
        }
        known->cost = cost < LOOKUP_COST ? cost : LOOKUP_COST;
        if (is_block(node->op) || is_staircase(node->op)) {
            known->role = CMR_IS_DIRECT;
        }
    }
}

static bool must_be_exact(cmr_op op)
{
    return is_block(op) || is_staircase(op) || cmr_op_is_switch(op) || cmr_op_is_condition(op);
}

static bool is_rewritten(const rewriter *self, cmr_ref ref)
{
    return self->facts[ref].role == CMR_IS_DIRECT && self->facts[ref].readers > 0 &&
           !must_be_exact(self->graph->nodes.items[ref].op);
}

static cmr_ref column_for(rewriter *self, uint32_t role, cmr_ref value)
{
    cmr_columns *columns = self->columns;
    size_t i = 0;
    while (i < columns->count && columns->items[i].value != value) {
        i++;
    }
    if (i == columns->count) {
        (void)CMR_APPEND(self->graph->memory, *columns, (cmr_column){role - CMR_FIRST_KEY, value});
    }
    return cmr_graph_input(self->graph, self->input_count + (uint32_t)i);
}

static product plain(const rewriter *self, cmr_ref value)
{
    return (product){self->one, value, CMR_IS_SHARED, 0};
}

static cmr_ref multiply_out(rewriter *self, product a)
{
    cmr_ref keyed = a.cost >= LOOKUP_COST ? column_for(self, a.role, a.keyed) : a.keyed;
    return cmr_graph_binary(self->graph, CMR_OP_MULTIPLY, keyed, a.rest);
}

static product product_of(const rewriter *self, cmr_ref ref)
{
    const fact *known = &self->facts[ref];
    if (known->role < CMR_FIRST_KEY || cmr_op_is_condition(self->graph->nodes.items[ref].op)) {
        return is_rewritten(self, ref) ? known->product : plain(self, ref);
    }
    /* Shared factors stay out, so that multiples of one value have one column. */
    cmr_ref rest = self->one;
    for (;;) {
        cmr_node node = self->graph->nodes.items[ref];
        unsigned side =
            node.op == CMR_OP_MULTIPLY && self->facts[node.operands[0]].role == CMR_IS_SHARED;
        if ((node.op != CMR_OP_MULTIPLY && node.op != CMR_OP_DIVIDE) ||
            self->facts[node.operands[1 - side]].role != CMR_IS_SHARED) {
            return (product){ref, rest, known->role, self->facts[ref].cost};
        }
        rest = cmr_graph_binary(self->graph, node.op, rest, node.operands[1 - side]);
        ref = node.operands[side];
    }
}

static product rewrite_product(rewriter *self, cmr_node node)
{
    product a = product_of(self, node.operands[0]);
    product b = product_of(self, node.operands[1]);
    if (joint_role(a.role, b.role) == CMR_IS_DIRECT) {
        b = plain(self, multiply_out(self, b));
    }
    uint32_t cost = a.cost + b.cost;
    if (b.role != CMR_IS_SHARED && (node.op == CMR_OP_DIVIDE || a.role != CMR_IS_SHARED)) {
        cost += cost_of(node.op, false);
    }
    cmr_ref keyed = cmr_graph_binary(self->graph, node.op, a.keyed, b.keyed);
    return (product){keyed, cmr_graph_binary(self->graph, node.op, a.rest, b.rest),
                     joint_role(a.role, b.role), cost};
}

static product rewrite(rewriter *self, cmr_ref ref)
{
    cmr_node node = self->graph->nodes.items[ref];
    if (node.op == CMR_OP_MULTIPLY || node.op == CMR_OP_DIVIDE) {
        product result = rewrite_product(self, node);
        return self->facts[ref].readers == 1 ? result : plain(self, multiply_out(self, result));
    }
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = multiply_out(self, product_of(self, node.operands[k]));
    }
    return plain(self, cmr_graph_add(self->graph, node));
}

static void sort_by_key(cmr_columns *columns)
{
    for (size_t i = 1; i < columns->count; i++) {
        cmr_column next = columns->items[i];
        size_t place = i;
        for (; place > 0 && columns->items[place - 1].key > next.key; place--) {
            columns->items[place] = columns->items[place - 1];
        }
        columns->items[place] = next;
    }
}

void cmr_tabulate(cmr_graph *graph, const uint32_t *roles, uint32_t input_count, cmr_ref *outputs,
                  size_t output_count, cmr_columns *columns)
{
    rewriter self = {graph, input_count, columns, NULL, cmr_graph_constant(graph, 1)};
    cmr_ref count = (cmr_ref)graph->nodes.count;
    self.facts = cmr_allocate(graph->memory, count, sizeof *self.facts);
    if (!self.facts) {
        return;
    }
    find_roles(&self, roles);
    for (size_t i = 0; i < output_count; i++) {
        self.facts[outputs[i]].readers++;
    }
    for (cmr_ref i = count; i-- > 0;) {
        const cmr_node *node = &graph->nodes.items[i];
        for (unsigned k = 0; is_rewritten(&self, i) && k < cmr_op_arity(node->op); k++) {
            self.facts[node->operands[k]].readers++;
        }
    }
    /* The first time round only finds the columns. */
    for (unsigned round = 0; round < 2; round++) {
        sort_by_key(columns);
        for (cmr_ref i = 0; i < count; i++) {
            if (is_rewritten(&self, i)) {
                self.facts[i].product = rewrite(&self, i);
            }
        }
        for (size_t i = 0; i < output_count; i++) {
            cmr_ref output = multiply_out(&self, product_of(&self, outputs[i]));
            outputs[i] = round == 0 ? outputs[i] : output;
        }
    }
    cmr_release(graph->memory, self.facts);
}
