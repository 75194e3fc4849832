/* Cuts equations that must be solved together out of the graph, into a program of their own. */
#include "expr/graph.h"

#include <stdlib.h>
#include <string.h>

enum { NEEDED = 1, READS_UNKNOWN = 2, IS_POLYNOMIAL = 4, IS_CURVED = 8 };

typedef struct cut {
    cmr_graph *graph;
    const cmr_equations *equations;
    cmr_ref first; /* no node before this reads an unknown */
    size_t span;
    /* These two are for the nodes from `first` on. */
    unsigned char *flags;
    cmr_ref *places;
    /* What the program reads of the rest of the graph, each in rising order. */
    CMR_LIST(cmr_ref) arguments, constants;
    size_t inner_count;
} cut;

static bool reads_unknown(const cut *cut, cmr_ref ref)
{
    return ref >= cut->first && (cut->flags[ref - cut->first] & READS_UNKNOWN) != 0;
}

static void find_readers(cut *cut)
{
    for (size_t i = 0; i < cut->equations->count; i++) {
        cut->flags[cut->equations->unknowns[i] - cut->first] = READS_UNKNOWN;
    }
    for (size_t i = 0; i < cut->span; i++) {
        const cmr_node *node = &cut->graph->nodes.items[cut->first + i];
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            if (reads_unknown(cut, node->operands[k])) {
                cut->flags[i] = READS_UNKNOWN;
            }
        }
    }
}

static bool need(cut *cut, cmr_ref ref)
{
    if (reads_unknown(cut, ref)) {
        cut->flags[ref - cut->first] |= NEEDED;
        return true;
    }
    if (cut->graph->nodes.items[ref].op == CMR_OP_CONSTANT) {
        return CMR_APPEND(cut->graph->memory, cut->constants, ref);
    }
    return CMR_APPEND(cut->graph->memory, cut->arguments, ref);
}

static bool is_inner(const cut *cut, size_t i)
{
    return (cut->flags[i] & NEEDED) && cut->graph->nodes.items[cut->first + i].op != CMR_OP_INPUT;
}

static int compare_refs(const void *a, const void *b)
{
    cmr_ref left = *(const cmr_ref *)a;
    cmr_ref right = *(const cmr_ref *)b;
    return (left > right) - (left < right);
}

static size_t sort_distinct(cmr_ref *refs, size_t count)
{
    if (count == 0) {
        return 0;
    }
    qsort(refs, count, sizeof *refs, compare_refs);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++) {
        if (refs[i] != refs[kept - 1]) {
            refs[kept++] = refs[i];
        }
    }
    return kept;
}

static bool find_needs(cut *cut)
{
    bool ok = true;
    for (size_t i = 0; i < cut->equations->count; i++) {
        ok = ok && need(cut, cut->equations->residuals[i]);
    }
    for (size_t i = cut->span; i-- > 0;) {
        if (!is_inner(cut, i)) {
            continue;
        }
        cut->inner_count++;
        const cmr_node *node = &cut->graph->nodes.items[cut->first + i];
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            ok = ok && need(cut, node->operands[k]);
        }
    }
    cut->arguments.count = sort_distinct(cut->arguments.items, cut->arguments.count);
    cut->constants.count = sort_distinct(cut->constants.items, cut->constants.count);
    return ok;
}

static size_t position(const cmr_ref *refs, size_t count, cmr_ref ref)
{
    size_t low = 0;
    while (count > 1) {
        size_t half = count / 2;
        low += refs[low + half] <= ref ? half : 0;
        count -= half;
    }
    return low;
}

/* The program runs: arguments, unknowns, constants, the rest. */
static cmr_ref place(const cut *cut, cmr_ref ref)
{
    if (reads_unknown(cut, ref)) {
        return cut->places[ref - cut->first];
    }
    if (cut->graph->nodes.items[ref].op != CMR_OP_CONSTANT) {
        return (cmr_ref)position(cut->arguments.items, cut->arguments.count, ref);
    }
    return (cmr_ref)(cut->arguments.count + cut->equations->count +
                     position(cut->constants.items, cut->constants.count, ref));
}

static void write_program(cut *cut, cmr_loop *block)
{
    const cmr_node *nodes = cut->graph->nodes.items;
    uint32_t at = 0;
    for (; at < block->argument_count + block->unknown_count; at++) {
        block->nodes[at] = (cmr_node){.op = CMR_OP_INPUT, .index = at};
    }
    for (uint32_t i = 0; i < block->unknown_count; i++) {
        cut->places[cut->equations->unknowns[i] - cut->first] = block->argument_count + i;
    }
    for (size_t i = 0; i < cut->constants.count; i++) {
        block->nodes[at++] = nodes[cut->constants.items[i]];
    }
    for (size_t i = 0; i < cut->span; i++) {
        if (is_inner(cut, i)) {
            cmr_node node = nodes[cut->first + i];
            for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
                node.operands[k] = place(cut, node.operands[k]);
            }
            cut->places[i] = at;
            block->nodes[at++] = node;
        }
    }
    for (uint32_t i = 0; i < block->unknown_count; i++) {
        block->residuals[i] = place(cut, cut->equations->residuals[i]);
    }
}

static bool is_linear_in_unknowns(const cut *cut, const cmr_node *node)
{
    bool first = reads_unknown(cut, node->operands[0]);
    bool second = reads_unknown(cut, node->operands[1]);
    switch (node->op) {
    case CMR_OP_NEGATE:
    case CMR_OP_ADD:
    case CMR_OP_SUBTRACT:
        return true;
    case CMR_OP_MULTIPLY:
    case CMR_OP_CHAIN:
        return !(first && second);
    case CMR_OP_DIVIDE:
        return !second;
    case CMR_OP_SELECT:
        return !first;
    default:
        return false;
    }
}

static bool is_linear(const cut *cut)
{
    for (size_t i = 0; i < cut->span; i++) {
        if (is_inner(cut, i) &&
            !is_linear_in_unknowns(cut, &cut->graph->nodes.items[cut->first + i])) {
            return false;
        }
    }
    return true;
}

static bool is_constant(const cut *cut, cmr_ref ref)
{
    return cut->graph->nodes.items[ref].op == CMR_OP_CONSTANT;
}

/* What a node is, but for scales and shifts by numbers. */
static cmr_ref without_numbers(const cut *cut, cmr_ref ref)
{
    while (ref >= cut->first) {
        const cmr_node *node = &cut->graph->nodes.items[ref];
        bool is_affine = node->op >= CMR_OP_NEGATE && node->op <= CMR_OP_DIVIDE;
        if (is_affine && is_constant(cut, node->operands[1])) {
            ref = node->operands[0];
        } else if (is_affine && node->op != CMR_OP_DIVIDE && is_constant(cut, node->operands[0])) {
            ref = node->operands[1];
        } else {
            break;
        }
    }
    return ref;
}

static bool is_among(const cmr_ref *refs, size_t count, cmr_ref ref)
{
    return count > 0 && refs[position(refs, count, ref)] == ref;
}

/* Whether a node is a sine or cosine, and the other of the same angle is among `bases`. */
static bool is_half_of_turn(const cut *cut, const cmr_node *node, const cmr_ref *bases,
                            size_t count)
{
    cmr_op other = node->op == CMR_OP_SIN ? CMR_OP_COS : CMR_OP_SIN;
    for (size_t i = 0; (node->op == CMR_OP_SIN || node->op == CMR_OP_COS) && i < count; i++) {
        const cmr_node *base = &cut->graph->nodes.items[bases[i]];
        if (bases[i] >= cut->first && base->op == other && base->operands[0] == node->operands[0]) {
            return true;
        }
    }
    return false;
}

/* Arguments are followed along a straight line, on which a and a^2 would not keep in step. So a
 * polynomial in other arguments is computed in the program, and so are the sine and cosine of one
 * angle, whose turns a line would lose. The list of arguments is spoilt. */
static void take_in_polynomials(cut *cut)
{
    cmr_ref *bases = cut->arguments.items;
    for (size_t i = 0; i < cut->arguments.count; i++) {
        bases[i] = without_numbers(cut, bases[i]);
    }
    size_t count = sort_distinct(bases, cut->arguments.count);
    for (size_t i = 0; i < cut->span; i++) {
        const cmr_node *node = &cut->graph->nodes.items[cut->first + i];
        bool by_number = is_constant(cut, node->operands[1]);
        bool is_product =
            node->op == CMR_OP_MULTIPLY && !by_number && !is_constant(cut, node->operands[0]);
        unsigned flags = is_product || node->op == CMR_OP_POWER ? IS_CURVED : 0;
        bool is_polynomial = !(cut->flags[i] & READS_UNKNOWN) && node->op >= CMR_OP_NEGATE &&
                             node->op <= (by_number ? CMR_OP_POWER : CMR_OP_MULTIPLY);
        for (unsigned k = 0; is_polynomial && k < 2; k++) {
            cmr_ref operand = node->operands[k];
            unsigned known = operand >= cut->first ? cut->flags[operand - cut->first] : 0;
            flags |= known & IS_CURVED;
            is_polynomial = (known & IS_POLYNOMIAL) || is_constant(cut, operand) ||
                            is_among(bases, count, operand);
        }
        if (is_half_of_turn(cut, node, bases, count) &&
            is_among(bases, count, cut->first + (cmr_ref)i)) {
            is_polynomial = true;
            flags = IS_CURVED;
        }
        if (is_polynomial) {
            cut->flags[i] |= (unsigned char)(IS_POLYNOMIAL | flags | (flags ? READS_UNKNOWN : 0));
        }
    }
    cut->arguments.count = cut->constants.count = cut->inner_count = 0;
}

static bool add_block(cut *cut)
{
    cmr_memory *memory = cut->graph->memory;
    cut->flags = cmr_allocate(memory, cut->span, sizeof *cut->flags);
    cut->places = cmr_allocate(memory, cut->span, sizeof *cut->places);
    if (!cut->flags || !cut->places) {
        return false;
    }
    find_readers(cut);
    if (!find_needs(cut)) {
        return false;
    }
    bool has_one_branch = is_linear(cut);
    if (!has_one_branch) {
        take_in_polynomials(cut);
        if (!find_needs(cut)) {
            return false;
        }
    }
    cmr_loop block = {
        .label = cut->equations->label,
        .argument_count = (uint32_t)cut->arguments.count,
        .unknown_count = (uint32_t)cut->equations->count,
        .node_count = (uint32_t)(cut->arguments.count + cut->equations->count +
                                 cut->constants.count + cut->inner_count),
        .is_linear = has_one_branch,
    };
    if (!cmr_loop_allocate(&block, memory) || !CMR_APPEND(memory, cut->graph->blocks, block)) {
        cmr_loop_release(&block, memory);
        return false;
    }
    write_program(cut, &block);
    return true;
}

bool cmr_graph_cut_loop(cmr_graph *graph, const cmr_equations *equations, cmr_ref *arguments)
{
    cut cut = {.graph = graph, .equations = equations, .first = (cmr_ref)graph->nodes.count};
    for (size_t i = 0; i < equations->count; i++) {
        cut.first = equations->unknowns[i] < cut.first ? equations->unknowns[i] : cut.first;
    }
    cut.span = graph->nodes.count - cut.first;

    /* An unknown is node 0 only if memory ran out when it was made. */
    bool is_cut = cut.first != 0 && equations->count > 0 && add_block(&cut);
    *arguments = is_cut ? cmr_graph_list(graph, cut.arguments.items, cut.arguments.count) : 0;
    cmr_release(graph->memory, cut.flags);
    cmr_release(graph->memory, cut.places);
    cmr_release(graph->memory, cut.arguments.items);
    cmr_release(graph->memory, cut.constants.items);
    return is_cut;
}

void cmr_graph_solve_loop(cmr_graph *graph, cmr_ref arguments, const cmr_ref *starts,
                          cmr_ref *solutions)
{
    cmr_node node = {.op = CMR_OP_SOLVE, .index = (uint32_t)graph->blocks.count - 1};
    const cmr_loop *block = &graph->blocks.items[node.index];
    node.operands[0] = arguments;
    node.operands[1] = cmr_graph_list(graph, starts, cmr_loop_start_count(block));
    cmr_ref solve = cmr_graph_add(graph, node);
    for (uint32_t i = 0; i < block->unknown_count; i++) {
        cmr_node root = {.op = CMR_OP_ROOT, .operands = {solve}, .index = i};
        solutions[i] = solve ? cmr_graph_add(graph, root) : 0;
    }
}

void cmr_graph_solve(cmr_graph *graph, const cmr_equations *equations, cmr_ref *solutions)
{
    cmr_ref arguments = 0;
    memset(solutions, 0, equations->count * sizeof *solutions);
    if (cmr_graph_cut_loop(graph, equations, &arguments)) {
        cmr_graph_solve_loop(graph, arguments, equations->guesses, solutions);
    }
}
