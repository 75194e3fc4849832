/* The *profile* of a node is what is left of it when terms and factors that read the state are
 * dropped. So t v exp(-t) has the profile t exp(-t), in whatever order it is multiplied out. */
#include "model/forcing.h"

#include "expr/column.h"

enum { MOST_WATCHED_ROWS = 256 };

typedef enum form {
    CONSTANT, /* between instants */
    FLAT,     /* it moves with the state, and has no profile */
    LINE,
    CURVE,
    SUM /* of curves: whether it turns is judged once it is complete */
} form;

typedef struct profile {
    cmr_ref node;
    uint8_t form;
    bool is_partial;  /* something has been dropped, so only sums and products keep its shape */
    uint16_t choices; /* in the piecewise of which it is the top, up to one past the limit */
} profile;

typedef struct finder {
    cmr_graph *graph;
    profile *profiles;
    CMR_LIST(cmr_ref) terms; /* whose turning points are wanted */
    cmr_partials *marks;
} finder;

static const profile flat = {.form = FLAT};

static bool moves(profile of)
{
    return of.form >= LINE;
}

static profile watched(finder *self, profile term)
{
    (void)CMR_APPEND(self->graph->memory, self->terms, term.node);
    term.form = CURVE;
    return term;
}

static profile completed(finder *self, profile of)
{
    return of.form == SUM ? watched(self, of) : of;
}

static profile rebuilt(const finder *self, cmr_node node, const profile *operands, form shape)
{
    bool is_partial = false;
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = operands[k].node;
        is_partial = is_partial || operands[k].is_partial;
    }
    return (profile){cmr_graph_add(self->graph, node), (uint8_t)shape, is_partial, 0};
}

static void drop_flat(const finder *self, profile *operands, unsigned count, double neutral)
{
    for (unsigned k = 0; k < count; k++) {
        if (operands[k].form == FLAT) {
            operands[k] = (profile){cmr_graph_constant(self->graph, neutral), CONSTANT, true, 0};
        }
    }
}

static form wider(profile a, profile b)
{
    return a.form > b.form ? a.form : b.form;
}

static profile of_sum(const finder *self, cmr_node node, profile *operands)
{
    drop_flat(self, operands, 2, 0);
    form shape = wider(operands[0], operands[1]);
    bool may_turn = shape == CURVE && moves(operands[0]) && moves(operands[1]);
    return rebuilt(self, node, operands, may_turn ? SUM : shape);
}

static profile of_product(finder *self, cmr_node node, profile *operands)
{
    drop_flat(self, operands, 2, 1);
    if (moves(operands[0]) && moves(operands[1])) {
        return watched(self, rebuilt(self, node, operands, CURVE));
    }
    bool inverts = node.op == CMR_OP_DIVIDE && moves(operands[1]);
    return rebuilt(self, node, operands, inverts ? CURVE : wider(operands[0], operands[1]));
}

/* A sigmoid turns nowhere, and its slope is lost to overflow on both sides. But it is steepest
 * where its argument is 0, or a power's base is 1, whatever has been dropped from a product. */
static void mark_middle(finder *self, cmr_op op, const profile *operands)
{
    profile argument = op == CMR_OP_POWER && moves(operands[1]) ? operands[1] : operands[0];
    bool has_middle = op == CMR_OP_EXP || op == CMR_OP_TANH || op == CMR_OP_ATAN ||
                      op == CMR_OP_COSH || op == CMR_OP_POWER;
    bool is_base = op == CMR_OP_POWER && !moves(operands[1]);
    if (has_middle && (argument.form == LINE || (!is_base && !argument.is_partial))) {
        cmr_ref middle = cmr_graph_constant(self->graph, is_base && !argument.is_partial ? 1 : 0);
        cmr_ref mark = cmr_graph_binary(self->graph, CMR_OP_SUBTRACT, argument.node, middle);
        (void)CMR_APPEND(self->graph->memory, *self->marks, (cmr_partial){.node = mark});
    }
}

static profile of_function(finder *self, cmr_node node, const profile *operands)
{
    mark_middle(self, node.op, operands);
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        if (operands[k].form == FLAT || operands[k].is_partial) {
            return flat;
        }
    }
    profile result = rebuilt(self, node, operands, CURVE);
    bool may_turn = node.op == CMR_OP_SIN || node.op == CMR_OP_COS || node.op == CMR_OP_COSH ||
                    (node.op == CMR_OP_POWER && moves(operands[0]));
    return may_turn ? watched(self, result) : result;
}

/* The line between two rows of a long table. Its rows are stops already, and to search all that
 * reads it again at each would cost a hundred times the steps. So it counts as a state does. */
static bool is_recording(const cmr_graph *graph, cmr_node node)
{
    for (unsigned k = 0; node.op == CMR_OP_CHAIN && k < 2; k++) {
        const cmr_node *slope = &graph->nodes.items[node.operands[k]];
        const cmr_column *column =
            slope->op == CMR_OP_CELL
                ? cmr_column_of(graph->nodes.items[slope->operands[1]].constant)
                : NULL;
        /* There is a segment before the first row. */
        if (column && column->count > MOST_WATCHED_ROWS + 1) {
            return true;
        }
    }
    return false;
}

static profile of_operation(finder *self, cmr_ref at)
{
    cmr_node node = self->graph->nodes.items[at];
    bool is_sum = node.op == CMR_OP_ADD || node.op == CMR_OP_SUBTRACT || node.op == CMR_OP_NEGATE;
    profile operands[3] = {{0}};
    form widest = CONSTANT;
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        operands[k] = self->profiles[node.operands[k]];
        operands[k] = is_sum ? operands[k] : completed(self, operands[k]);
        widest = operands[k].form > widest ? operands[k].form : widest;
    }
    if (widest < LINE) {
        return (profile){.node = at, .form = (uint8_t)widest};
    }
    if (is_recording(self->graph, node)) {
        return flat;
    }
    if (is_sum) {
        return of_sum(self, node, operands);
    }
    if (node.op == CMR_OP_MULTIPLY || node.op == CMR_OP_DIVIDE || node.op == CMR_OP_CHAIN) {
        return of_product(self, node, operands);
    }
    if (node.op == CMR_OP_SELECT && operands[0].form == CONSTANT) {
        drop_flat(self, operands, 3, 0);
        return rebuilt(self, node, operands, widest);
    }
    bool is_smooth = node.op > CMR_OP_ROOT && node.op < CMR_OP_ABS;
    return is_smooth ? of_function(self, node, operands) : flat;
}

/* A piecewise of many pieces is a long table, spelt out. */
static profile of_choice(finder *self, cmr_ref at)
{
    const cmr_ref *operands = self->graph->nodes.items[at].operands;
    unsigned choices =
        1U + self->profiles[operands[1]].choices + self->profiles[operands[2]].choices;
    profile result = of_operation(self, at);
    if (choices > MOST_WATCHED_ROWS) {
        choices = MOST_WATCHED_ROWS + 1;
        result = result.form == CONSTANT ? result : flat;
    }
    result.choices = (uint16_t)choices;
    return result;
}

static profile of_node(finder *self, cmr_ref at, uint32_t first_discrete)
{
    const cmr_node *node = &self->graph->nodes.items[at];
    if (node->op != CMR_OP_INPUT) {
        return node->op == CMR_OP_SELECT ? of_choice(self, at) : of_operation(self, at);
    }
    if (node->index > 0 && node->index < first_discrete) {
        return flat;
    }
    return (profile){.node = at, .form = node->index == 0 ? LINE : CONSTANT};
}

bool cmr_find_forcing_marks(cmr_graph *graph, const cmr_ref *rates, size_t rate_count,
                            uint32_t first_discrete, cmr_partials *marks)
{
    size_t count = graph->nodes.count;
    finder self = {.graph = graph,
                   .marks = marks,
                   .profiles = cmr_allocate(graph->memory, count, sizeof(profile))};
    bool *in_rates = cmr_allocate(graph->memory, count, sizeof *in_rates);
    if (self.profiles && in_rates) {
        for (size_t i = 0; i < rate_count; i++) {
            in_rates[rates[i]] = true;
        }
        cmr_graph_mark_operands(graph, in_rates);
        for (cmr_ref i = 0; i < count; i++) {
            self.profiles[i] = in_rates[i] ? of_node(&self, i, first_discrete) : flat;
        }
        for (size_t i = 0; i < rate_count; i++) {
            completed(&self, self.profiles[rates[i]]);
        }
    }
    if (self.terms.count > 0) {
        cmr_partials slopes = {0};
        cmr_graph_jacobian(graph, self.terms.items, self.terms.count, 0, 1, SIZE_MAX, &slopes);
        for (size_t i = 0; i < slopes.count; i++) {
            (void)CMR_APPEND(graph->memory, *marks, slopes.items[i]);
        }
        cmr_release(graph->memory, slopes.items);
    }
    cmr_release(graph->memory, self.terms.items);
    cmr_release(graph->memory, self.profiles);
    cmr_release(graph->memory, in_rates);
    return !graph->memory->exhausted;
}
