/* With the other states held, a rate a + b x has an exact solution, which is the step of Rush and
 * Larsen (1978). The generalised step does the same with the tangent to any other rate. */
#include "batch/methods.h"

#include "expr/differentiate.h"

/* How a node depends on the state in hand. */
typedef enum shape { FREE, LINEAR, CURVED } shape;

/* offset + slope * (x - root). A gate that is written with its steady state keeps that as its root,
 * and has no offset, which saves a division. */
typedef struct line {
    cmr_ref offset, slope, root;
} line;

typedef struct visit {
    uint32_t input; /* the state that the rest is about */
    shape shape;
    line line;
} visit;

typedef struct builder {
    cmr_graph *graph;
    cmr_ref zero, one;
    visit *visits;                    /* for each of the system's nodes */
    cmr_ref *slopes;                  /* for each state's input, under the generalised method */
    CMR_LIST(cmr_ref) pending, order; /* `order` has the linear nodes, operands first */
} builder;

static cmr_ref number(builder *self, double value)
{
    return cmr_graph_constant(self->graph, value);
}

static cmr_ref negate(builder *self, cmr_ref a)
{
    return a == self->zero ? a : cmr_graph_unary(self->graph, CMR_OP_NEGATE, a);
}

/* Here `zero` stands for a term that is absent, so it folds whatever the other operand is. */
static cmr_ref combine(builder *self, cmr_op op, cmr_ref a, cmr_ref b)
{
    bool is_sum = op == CMR_OP_ADD || op == CMR_OP_SUBTRACT;
    if (is_sum && b == self->zero) {
        return a;
    }
    if (is_sum && a == self->zero) {
        return op == CMR_OP_ADD ? b : negate(self, b);
    }
    if (a == self->zero || (op == CMR_OP_MULTIPLY && b == self->zero)) {
        return self->zero;
    }
    return cmr_graph_binary(self->graph, op, a, b);
}

static shape shape_of(const builder *self, const cmr_node *node, uint32_t input)
{
    if (node->op == CMR_OP_INPUT) {
        return node->index == input ? LINEAR : FREE;
    }
    shape of[3] = {FREE, FREE, FREE};
    shape worst = FREE;
    for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
        of[k] = self->visits[node->operands[k]].shape;
        worst = of[k] > worst ? of[k] : worst;
    }
    bool is_sum =
        node->op == CMR_OP_NEGATE || node->op == CMR_OP_ADD || node->op == CMR_OP_SUBTRACT;
    bool scales = (node->op == CMR_OP_MULTIPLY && (of[0] == FREE || of[1] == FREE)) ||
                  (node->op == CMR_OP_DIVIDE && of[1] == FREE);
    bool chooses = node->op == CMR_OP_SELECT && of[0] == FREE;
    return worst == FREE || is_sum || scales || chooses ? worst : CURVED;
}

/* Visits only what the rate reads, so that a model with many states stays cheap. */
static shape classify(builder *self, cmr_ref rate, uint32_t input)
{
    cmr_memory *memory = self->graph->memory;
    self->pending.count = self->order.count = 0;
    bool going = CMR_APPEND(memory, self->pending, rate);
    while (going && self->pending.count > 0) {
        cmr_ref ref = self->pending.items[self->pending.count - 1];
        const cmr_node *node = &self->graph->nodes.items[ref];
        unsigned k = 0;
        while (k < cmr_op_arity(node->op) && self->visits[node->operands[k]].input == input) {
            k++;
        }
        if (k < cmr_op_arity(node->op)) {
            going = CMR_APPEND(memory, self->pending, node->operands[k]);
            continue;
        }
        self->pending.count--;
        self->visits[ref] = (visit){.input = input, .shape = shape_of(self, node, input)};
        going = self->visits[ref].shape == FREE ||
                (self->visits[ref].shape == LINEAR && CMR_APPEND(memory, self->order, ref));
    }
    return going ? self->visits[rate].shape : CURVED;
}

static line line_of(const builder *self, cmr_ref ref)
{
    const visit *known = &self->visits[ref];
    return known->shape == FREE ? (line){ref, self->zero, self->zero} : known->line;
}

static line without_root(builder *self, line a)
{
    cmr_ref shift = combine(self, CMR_OP_MULTIPLY, a.slope, a.root);
    return (line){combine(self, CMR_OP_SUBTRACT, a.offset, shift), a.slope, self->zero};
}

static line scaled(builder *self, cmr_op op, line a, cmr_ref factor)
{
    return (line){combine(self, op, a.offset, factor), combine(self, op, a.slope, factor), a.root};
}

static line sum_of(builder *self, cmr_op op, line a, line b)
{
    a = without_root(self, a);
    b = without_root(self, b);
    line sum = {combine(self, op, a.offset, b.offset), combine(self, op, a.slope, b.slope),
                self->zero};
    if (sum.slope == self->one) {
        return (line){self->zero, sum.slope, negate(self, sum.offset)};
    }
    return sum.slope == number(self, -1) ? (line){self->zero, sum.slope, sum.offset} : sum;
}

static line find_line(builder *self, cmr_node node)
{
    const cmr_ref *operands = node.operands;
    switch (node.op) {
    case CMR_OP_INPUT:
        return (line){self->zero, self->one, self->zero};
    case CMR_OP_NEGATE:
        return scaled(self, CMR_OP_MULTIPLY, line_of(self, operands[0]), number(self, -1));
    case CMR_OP_MULTIPLY:
    case CMR_OP_DIVIDE: {
        unsigned side = self->visits[operands[0]].shape == FREE;
        return scaled(self, node.op, line_of(self, operands[side]), operands[1 - side]);
    }
    case CMR_OP_SELECT: {
        line a = line_of(self, operands[1]);
        line b = line_of(self, operands[2]);
        return (line){cmr_graph_select(self->graph, operands[0], a.offset, b.offset),
                      cmr_graph_select(self->graph, operands[0], a.slope, b.slope),
                      cmr_graph_select(self->graph, operands[0], a.root, b.root)};
    }
    default:
        return sum_of(self, node.op, line_of(self, operands[0]), line_of(self, operands[1]));
    }
}

/* (exp z - 1) / z to about 1e-11, with no branch: the mean of that formula, which cancels near 0,
 * and of 1 + z / 2, with the weights z (exp z - 1) and 2^-36. Unlike z^2, the first does not
 * overflow for a fast gate. */
static cmr_ref growth_factor(builder *self, cmr_ref z)
{
    const double weight = 0x1p-36;
    cmr_ref growth = combine(self, CMR_OP_SUBTRACT, cmr_graph_unary(self->graph, CMR_OP_EXP, z),
                             number(self, 1 - weight / 2));
    cmr_ref above = combine(self, CMR_OP_ADD, combine(self, CMR_OP_MULTIPLY, growth, growth),
                            number(self, weight));
    cmr_ref below =
        combine(self, CMR_OP_ADD, combine(self, CMR_OP_MULTIPLY, z, growth), number(self, weight));
    return combine(self, CMR_OP_DIVIDE, above, below);
}

/* What does not read x stays apart from it, so that it can be tabulated. */
static cmr_ref exact_change(builder *self, cmr_ref x, line rate, cmr_ref step)
{
    cmr_ref z = combine(self, CMR_OP_MULTIPLY, rate.slope, step);
    if (rate.offset == self->zero) {
        cmr_ref growth =
            combine(self, CMR_OP_SUBTRACT, cmr_graph_unary(self->graph, CMR_OP_EXP, z), self->one);
        return combine(self, CMR_OP_MULTIPLY, growth, combine(self, CMR_OP_SUBTRACT, x, rate.root));
    }
    cmr_ref length = combine(self, CMR_OP_MULTIPLY, growth_factor(self, z), step);
    line change = scaled(self, CMR_OP_MULTIPLY, without_root(self, rate), length);
    return combine(self, CMR_OP_ADD, change.offset,
                   combine(self, CMR_OP_MULTIPLY, change.slope, x));
}

/* An infinite slope, as a root has at 0, counts as 0, which makes the step Euler's. */
static cmr_ref tangent_change(builder *self, cmr_ref rate, cmr_ref slope, cmr_ref step)
{
    cmr_ref z = combine(self, CMR_OP_MULTIPLY, slope, step);
    cmr_ref excess =
        combine(self, CMR_OP_MULTIPLY, combine(self, CMR_OP_MULTIPLY, z, z), number(self, 1e-200));
    cmr_ref is_finite =
        combine(self, CMR_OP_DIVIDE, self->one, combine(self, CMR_OP_ADD, excess, self->one));
    cmr_ref factor = growth_factor(self, combine(self, CMR_OP_CHAIN, z, is_finite));
    return combine(self, CMR_OP_MULTIPLY, rate, combine(self, CMR_OP_MULTIPLY, factor, step));
}

/* Gives each state's input the slope of its rate by itself. */
static void find_slopes(builder *self, const cmr_system *system)
{
    enum { MOST_NODES = 1 << 25 };
    size_t count = system->layout.supplied - system->layout.states;
    cmr_partials partials = {0};
    if (!cmr_graph_jacobian(self->graph, system->rates, count, system->layout.states, count,
                            MOST_NODES, &partials)) {
        self->graph->memory->exhausted = true;
    }
    for (size_t i = 0; i < count; i++) {
        self->slopes[system->layout.states + i] = self->zero;
    }
    for (size_t i = 0; i < partials.count; i++) {
        if (partials.items[i].row == partials.items[i].column) {
            self->slopes[system->layout.states + partials.items[i].row] = partials.items[i].node;
        }
    }
    cmr_release(self->graph->memory, partials.items);
}

static cmr_ref change_in(builder *self, uint32_t input, cmr_ref rate, cmr_step_method method,
                         cmr_ref step)
{
    shape kind = method == CMR_STEP_EULER ? FREE : classify(self, rate, input);
    if (kind == LINEAR) {
        for (size_t i = 0; i < self->order.count; i++) {
            cmr_ref ref = self->order.items[i];
            self->visits[ref].line = find_line(self, self->graph->nodes.items[ref]);
        }
        return exact_change(self, cmr_graph_input(self->graph, input), line_of(self, rate), step);
    }
    if (kind == CURVED && method == CMR_STEP_GENERALISED_RUSH_LARSEN) {
        return tangent_change(self, rate, self->slopes[input], step);
    }
    return cmr_graph_binary(self->graph, CMR_OP_MULTIPLY, step, rate);
}

void cmr_build_step(cmr_graph *graph, const cmr_system *system, cmr_step_method method,
                    cmr_ref step, cmr_ref *changes)
{
    cmr_memory *memory = graph->memory;
    const cmr_input_layout *layout = &system->layout;
    builder self = {.graph = graph,
                    .zero = cmr_graph_constant(graph, 0),
                    .one = cmr_graph_constant(graph, 1),
                    .visits = cmr_allocate(memory, system->graph.nodes.count, sizeof(visit)),
                    .slopes = cmr_allocate(memory, layout->supplied, sizeof(cmr_ref))};
    if (self.slopes && method == CMR_STEP_GENERALISED_RUSH_LARSEN) {
        find_slopes(&self, system);
    }
    for (uint32_t input = layout->states; input < layout->supplied && !memory->exhausted; input++) {
        size_t state = input - layout->states;
        changes[state] = change_in(&self, input, system->rates[state], method, step);
    }
    cmr_release(memory, self.visits);
    cmr_release(memory, self.slopes);
    cmr_release(memory, self.pending.items);
    cmr_release(memory, self.order.items);
}
