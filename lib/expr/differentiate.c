/* Forward differentiation, with a sparse gradient for each node that lives until its last reader
 * is done. A block's derivative is a linear block, by the implicit function theorem. */
#include "expr/differentiate.h"

#include <math.h>

/* In place of a node, for a derivative that is always 0. */
#define ZERO UINT32_MAX

/* A cheap Jacobian may have so many entries for free, and so many for each node of the graph. If it
 * cannot be exact, no gradient in it is wider than the last. */
enum { FREE_ENTRIES = 1 << 15, ENTRIES_PER_NODE = 16, WIDEST_GRADIENT = 64 };

typedef struct entry {
    uint32_t column;
    cmr_ref node; /* for a SOLVE, the SOLVE that gives the derivatives of its unknowns */
} entry;

typedef CMR_LIST(entry) gradient; /* by rising column */

typedef struct deriver {
    cmr_graph *graph;
    size_t node_limit;
    size_t entry_count; /* held now; sums and copies add entries without adding nodes */
    size_t work_left;   /* entries that may yet be written */
    size_t widest;      /* a node with a wider gradient is taken as constant */
    bool has_dropped;   /* one was */
    uint32_t first_input;
    size_t input_count;
    const cmr_partials *seeds; /* or NULL */
    /* For the nodes that the graph had at the start. */
    size_t count;
    gradient *gradients;
    uint32_t *readers; /* those yet to come */
    bool *is_too_wide; /* and its one reader is to be so too */
} deriver;

static bool is_going(const deriver *deriver)
{
    return !deriver->graph->memory->exhausted &&
           deriver->graph->nodes.count <= deriver->node_limit &&
           deriver->entry_count <= deriver->node_limit && deriver->work_left > 0;
}

static cmr_ref build_partial(cmr_graph *graph, const cmr_node *node, cmr_ref result,
                             unsigned operand)
{
    const cmr_ref variables[] = {node->operands[0], node->operands[1], result};
    cmr_ref below[CMR_FORMULA_SIZE] = {0};
    unsigned depth = 0;
    cmr_ref top = ZERO;
    for (const unsigned char *term = cmr_op_partial(node->op, operand); *term; term++) {
        if (*term >= CMR_FORMULA_A) {
            below[depth++] = top;
            top = *term >= CMR_FORMULA_ONE ? cmr_graph_constant(graph, cmr_formula_constant(*term))
                                           : variables[*term - CMR_FORMULA_A];
        } else if (cmr_op_arity(*term) == 2 && depth > 0) {
            top = cmr_graph_binary(graph, *term, below[--depth], top);
        } else {
            top = cmr_graph_unary(graph, *term, top);
        }
    }
    return top;
}

static bool is_zero(const cmr_graph *graph, cmr_ref ref)
{
    return ref == ZERO ||
           (graph->nodes.items[ref].op == CMR_OP_CONSTANT && graph->nodes.items[ref].constant == 0);
}

static bool is_finite_constant(const cmr_graph *graph, cmr_ref ref)
{
    const cmr_node *node = &graph->nodes.items[ref];
    return node->op == CMR_OP_CONSTANT && isfinite(node->constant);
}

static cmr_ref chain(cmr_graph *graph, const cmr_node *node, cmr_ref result, unsigned operand,
                     cmr_ref slope)
{
    cmr_ref partial = slope == ZERO ? ZERO : build_partial(graph, node, result, operand);
    if (is_zero(graph, partial)) {
        return ZERO;
    }
    bool plain = is_finite_constant(graph, partial) || is_finite_constant(graph, slope);
    return cmr_graph_binary(graph, plain ? CMR_OP_MULTIPLY : CMR_OP_CHAIN, partial, slope);
}

static cmr_ref as_node(cmr_graph *graph, cmr_ref slope)
{
    return slope == ZERO ? cmr_graph_constant(graph, 0) : slope;
}

/* The two operands whose slopes count. */
static const cmr_ref *moving_operands(const cmr_node *node)
{
    return node->op == CMR_OP_SELECT ? node->operands + 1 : node->operands;
}

/* The slope of `result`, which `node` computes, from those of its moving operands. */
static cmr_ref slope_of(cmr_graph *graph, const cmr_node *node, cmr_ref result, cmr_ref first,
                        cmr_ref second)
{
    cmr_ref slope = ZERO;
    if (node->op == CMR_OP_SELECT) {
        first = as_node(graph, first);
        slope = cmr_graph_select(graph, node->operands[0], first, as_node(graph, second));
    } else if (node->op == CMR_OP_SUBTRACT && first != ZERO && second != ZERO) {
        slope = cmr_graph_binary(graph, CMR_OP_SUBTRACT, first, second);
    } else {
        first = chain(graph, node, result, 0, first);
        second = chain(graph, node, result, 1, second);
        if (first != ZERO && second != ZERO) {
            slope = cmr_graph_binary(graph, CMR_OP_ADD, first, second);
        } else {
            slope = first == ZERO ? second : first;
        }
    }
    return is_zero(graph, slope) ? ZERO : slope;
}

static void append(deriver *deriver, gradient *gradient, uint32_t column, cmr_ref slope)
{
    if (slope != ZERO && CMR_APPEND(deriver->graph->memory, *gradient, (entry){column, slope})) {
        deriver->entry_count++;
        deriver->work_left -= deriver->work_left > 0;
    }
}

static uint32_t next_column(const gradient *gradient, size_t at)
{
    return at < gradient->count ? gradient->items[at].column : UINT32_MAX;
}

static cmr_ref take_slope(const gradient *gradient, size_t *at, uint32_t column)
{
    bool found = *at < gradient->count && gradient->items[*at].column == column;
    return found ? gradient->items[(*at)++].node : ZERO;
}

/* A long sum hands its gradient on from term to term, or it would cost its length squared. */
static void inherit_from_sum(deriver *deriver, const cmr_node *node, gradient *result)
{
    for (unsigned k = 0; k < 2; k++) {
        gradient *sum = &deriver->gradients[node->operands[k]];
        const gradient *term = &deriver->gradients[node->operands[1 - k]];
        bool adds = node->op == CMR_OP_ADD || (node->op == CMR_OP_SUBTRACT && k == 0);
        if (adds && deriver->readers[node->operands[k]] == 1 && sum->count > 0 &&
            sum->items[sum->count - 1].column < next_column(term, 0)) {
            *result = *sum;
            *sum = (gradient){0};
            return;
        }
    }
}

static void derive_operator(deriver *deriver, cmr_ref ref, const cmr_node *node)
{
    gradient *result = &deriver->gradients[ref];
    inherit_from_sum(deriver, node, result);
    /* A spare operand is node 0, whose gradient is empty. */
    const gradient *first = &deriver->gradients[moving_operands(node)[0]];
    const gradient *second = &deriver->gradients[moving_operands(node)[1]];
    for (size_t i = 0, j = 0; i < first->count || j < second->count;) {
        uint32_t column = next_column(first, i);
        column = next_column(second, j) < column ? next_column(second, j) : column;
        cmr_ref a = take_slope(first, &i, column);
        cmr_ref b = take_slope(second, &j, column);
        append(deriver, result, column, slope_of(deriver->graph, node, ref, a, b));
    }
}

/* A block's program, written into the graph at its solution. */
typedef struct linearisation {
    cmr_loop block;
    cmr_ref *values, *slopes; /* for each node of the program */
    cmr_ref *residuals, *zeros, *solutions;
    size_t *cursors; /* into each argument's gradient */
} linearisation;

static cmr_node node_in_graph(const linearisation *linear, uint32_t i)
{
    cmr_node node = linear->block.nodes[i];
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = linear->values[node.operands[k]];
    }
    return node;
}

static void write_values(cmr_graph *graph, linearisation *linear, cmr_ref solve)
{
    const cmr_loop *block = &linear->block;
    uint32_t at = block->argument_count;
    cmr_list_items(graph->nodes.items, graph->nodes.items[solve].operands[0], linear->values, at);
    for (uint32_t i = 0; i < block->unknown_count; i++) {
        cmr_node root = {.op = CMR_OP_ROOT, .operands = {solve}, .index = i};
        linear->values[at++] = cmr_graph_add(graph, root);
        linear->zeros[i] = cmr_graph_constant(graph, 0);
    }
    for (; at < block->node_count; at++) {
        linear->values[at] = cmr_graph_add(graph, node_in_graph(linear, at));
    }
}

/* The SOLVE for the unknowns' slopes, given the arguments'. */
static cmr_ref solve_slopes(cmr_graph *graph, linearisation *linear)
{
    const cmr_loop *block = &linear->block;
    uint32_t at = block->argument_count;
    for (; at < block->argument_count + block->unknown_count; at++) {
        /* A number that no other input has. */
        linear->slopes[at] = cmr_graph_input(graph, UINT32_MAX - (uint32_t)graph->nodes.count);
    }
    for (; at < block->node_count; at++) {
        cmr_node node = node_in_graph(linear, at);
        const cmr_ref *moving = moving_operands(&block->nodes[at]);
        unsigned arity = cmr_op_arity(node.op);
        linear->slopes[at] =
            slope_of(graph, &node, linear->values[at], arity > 0 ? linear->slopes[moving[0]] : ZERO,
                     arity > 1 ? linear->slopes[moving[1]] : ZERO);
    }
    for (uint32_t i = 0; i < block->unknown_count; i++) {
        linear->residuals[i] = as_node(graph, linear->slopes[block->residuals[i]]);
    }
    cmr_equations equations = {block->label, block->unknown_count,
                               linear->slopes + block->argument_count, linear->residuals,
                               linear->zeros};
    cmr_graph_solve(graph, &equations, linear->solutions);
    return graph->nodes.items[linear->solutions[0]].operands[0];
}

static void derive_columns(deriver *deriver, linearisation *linear, cmr_ref solve)
{
    write_values(deriver->graph, linear, solve);
    while (is_going(deriver)) {
        uint32_t column = UINT32_MAX;
        for (uint32_t i = 0; i < linear->block.argument_count; i++) {
            uint32_t next = next_column(&deriver->gradients[linear->values[i]], linear->cursors[i]);
            column = next < column ? next : column;
        }
        if (column == UINT32_MAX) {
            return;
        }
        for (uint32_t i = 0; i < linear->block.argument_count; i++) {
            linear->slopes[i] =
                take_slope(&deriver->gradients[linear->values[i]], &linear->cursors[i], column);
        }
        append(deriver, &deriver->gradients[solve], column, solve_slopes(deriver->graph, linear));
    }
}

static void derive_solve(deriver *deriver, cmr_ref ref, const cmr_node *node)
{
    cmr_memory *memory = deriver->graph->memory;
    linearisation linear = {.block = deriver->graph->blocks.items[node->index]};
    size_t nodes = linear.block.node_count;
    size_t unknowns = linear.block.unknown_count;
    linear.values = cmr_allocate(memory, 2 * nodes + 3 * unknowns, sizeof(cmr_ref));
    linear.cursors = cmr_allocate(memory, linear.block.argument_count, sizeof(size_t));
    if (linear.values && linear.cursors) {
        linear.slopes = linear.values + nodes;
        linear.residuals = linear.slopes + nodes;
        linear.zeros = linear.residuals + unknowns;
        linear.solutions = linear.zeros + unknowns;
        derive_columns(deriver, &linear, ref);
    }
    cmr_release(memory, linear.values);
    cmr_release(memory, linear.cursors);
}

static void derive_root(deriver *deriver, cmr_ref ref, cmr_node root)
{
    const gradient *solves = &deriver->gradients[root.operands[0]];
    for (size_t i = 0; i < solves->count; i++) {
        root.operands[0] = solves->items[i].node;
        append(deriver, &deriver->gradients[ref], solves->items[i].column,
               cmr_graph_add(deriver->graph, root));
    }
}

static void derive_node(deriver *deriver, cmr_ref ref)
{
    cmr_node node = deriver->graph->nodes.items[ref];
    if (deriver->gradients[ref].count > 0) {
        return; /* it has been seeded */
    }
    if (node.op == CMR_OP_INPUT) {
        if (node.index >= deriver->first_input &&
            node.index - deriver->first_input < deriver->input_count) {
            append(deriver, &deriver->gradients[ref], node.index - deriver->first_input,
                   cmr_graph_constant(deriver->graph, 1));
        }
    } else if (node.op == CMR_OP_SOLVE) {
        derive_solve(deriver, ref, &node);
    } else if (node.op == CMR_OP_ROOT) {
        derive_root(deriver, ref, node);
    } else if (node.op >= CMR_OP_NEGATE) {
        derive_operator(deriver, ref, &node);
    }
}

/* How many operands, from the first, a node's slope may come from. */
static unsigned reach(const cmr_node *node)
{
    if (node->op == CMR_OP_SOLVE) {
        return 1;
    }
    return cmr_op_is_condition(node->op) ? 0 : cmr_op_arity(node->op);
}

static void count_readers(deriver *deriver, const cmr_ref *outputs, size_t output_count)
{
    for (size_t i = 0; i < output_count; i++) {
        deriver->readers[outputs[i]]++;
    }
    for (size_t i = deriver->count; i-- > 0;) {
        const cmr_node *node = &deriver->graph->nodes.items[i];
        for (unsigned k = 0; deriver->readers[i] > 0 && k < reach(node); k++) {
            deriver->readers[node->operands[k]]++;
        }
    }
}

static void drop(deriver *deriver, size_t ref)
{
    deriver->entry_count -= deriver->gradients[ref].count;
    cmr_release(deriver->graph->memory, deriver->gradients[ref].items);
    deriver->gradients[ref] = (gradient){0};
}

/* A long sum is dropped whole, and not just its first terms: so is all that is computed from it, up
 * to the first node that is shared. */
static void drop_if_too_wide(deriver *deriver, cmr_ref ref, const cmr_node *node)
{
    bool is_too_wide = deriver->gradients[ref].count > deriver->widest;
    for (unsigned k = 0; k < reach(node); k++) {
        is_too_wide = is_too_wide || deriver->is_too_wide[node->operands[k]];
    }
    if (is_too_wide) {
        drop(deriver, ref);
        deriver->has_dropped = true;
        deriver->is_too_wide[ref] = deriver->readers[ref] == 1;
    }
}

static void derive_all(deriver *deriver)
{
    for (cmr_ref i = 0; i < deriver->count && is_going(deriver); i++) {
        /* The items of a LIST are kept for the SOLVE that reads them. */
        cmr_node node = deriver->graph->nodes.items[i];
        if (deriver->readers[i] == 0 || node.op == CMR_OP_LIST) {
            continue;
        }
        derive_node(deriver, i);
        drop_if_too_wide(deriver, i, &node);
        for (unsigned k = 0; k < reach(&node); k++) {
            if (--deriver->readers[node.operands[k]] == 0) {
                drop(deriver, node.operands[k]);
            }
        }
    }
}

/* A counting sort by column. */
static bool collect(const deriver *deriver, const cmr_ref *outputs, size_t output_count,
                    cmr_partials *partials)
{
    cmr_memory *memory = deriver->graph->memory;
    size_t *starts = cmr_allocate(memory, deriver->input_count + 1, sizeof *starts);
    if (!starts) {
        return false;
    }
    starts[0] = partials->count;
    for (size_t row = 0; row < output_count; row++) {
        const gradient *gradient = &deriver->gradients[outputs[row]];
        for (size_t i = 0; i < gradient->count; i++) {
            starts[gradient->items[i].column + 1]++;
        }
    }
    for (size_t column = 0; column < deriver->input_count; column++) {
        starts[column + 1] += starts[column];
    }
    size_t total = starts[deriver->input_count];
    bool ok =
        total - partials->count <= deriver->node_limit &&
        cmr_reserve(memory, &partials->items, &partials->capacity, total, sizeof *partials->items);
    for (uint32_t row = 0; ok && row < output_count; row++) {
        const gradient *gradient = &deriver->gradients[outputs[row]];
        for (size_t i = 0; i < gradient->count; i++) {
            entry entry = gradient->items[i];
            partials->items[starts[entry.column]++] = (cmr_partial){row, entry.column, entry.node};
        }
    }
    partials->count = ok ? total : partials->count;
    cmr_release(memory, starts);
    return ok;
}

static bool derive(deriver *deriver, const cmr_ref *outputs, size_t output_count,
                   cmr_partials *partials)
{
    cmr_memory *memory = deriver->graph->memory;
    deriver->gradients = cmr_allocate(memory, deriver->count, sizeof(gradient));
    deriver->readers = cmr_allocate(memory, deriver->count, sizeof(uint32_t));
    deriver->is_too_wide = cmr_allocate(memory, deriver->count, sizeof(bool));
    bool ok = deriver->gradients && deriver->readers && deriver->is_too_wide;
    if (ok) {
        count_readers(deriver, outputs, output_count);
        for (size_t i = 0; deriver->seeds && i < deriver->seeds->count; i++) {
            cmr_partial seed = deriver->seeds->items[i];
            append(deriver, &deriver->gradients[seed.row], seed.column, seed.node);
        }
        derive_all(deriver);
        ok = is_going(deriver) && collect(deriver, outputs, output_count, partials);
        for (size_t i = 0; i < deriver->count; i++) {
            drop(deriver, i);
        }
    }
    cmr_release(memory, deriver->gradients);
    cmr_release(memory, deriver->readers);
    cmr_release(memory, deriver->is_too_wide);
    return ok;
}

static deriver make_deriver(cmr_graph *graph, uint32_t first_input, size_t input_count,
                            size_t node_limit)
{
    return (deriver){.graph = graph,
                     .node_limit = node_limit,
                     .work_left = SIZE_MAX,
                     .widest = SIZE_MAX,
                     .first_input = first_input,
                     .input_count = input_count,
                     .count = graph->nodes.count};
}

bool cmr_graph_jacobian(cmr_graph *graph, const cmr_ref *outputs, size_t output_count,
                        uint32_t first_input, size_t input_count, size_t node_limit,
                        cmr_partials *partials)
{
    deriver deriver = make_deriver(graph, first_input, input_count, node_limit);
    return derive(&deriver, outputs, output_count, partials);
}

bool cmr_graph_tangents(cmr_graph *graph, const cmr_ref *outputs, size_t output_count,
                        const cmr_partials *seeds, size_t column_count, size_t node_limit,
                        cmr_partials *partials)
{
    deriver deriver = make_deriver(graph, UINT32_MAX, column_count, node_limit);
    deriver.seeds = seeds;
    return !graph->memory->exhausted && derive(&deriver, outputs, output_count, partials);
}

bool cmr_graph_cheap_jacobian(cmr_graph *graph, const cmr_ref *outputs, size_t output_count,
                              uint32_t first_input, size_t input_count, size_t node_limit,
                              cmr_partials *partials, bool *is_exact)
{
    deriver exact = make_deriver(graph, first_input, input_count, node_limit);
    deriver narrow = exact;
    exact.work_left = FREE_ENTRIES + ENTRIES_PER_NODE * graph->nodes.count;
    narrow.widest = WIDEST_GRADIENT;
    bool ok = derive(&exact, outputs, output_count, partials) ||
              derive(&narrow, outputs, output_count, partials);
    *is_exact = !narrow.has_dropped;
    return ok;
}
