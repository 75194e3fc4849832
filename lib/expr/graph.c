/* Builds the graph: one node for equal expressions, and no node where a constant or an operand
 * would do for every double, NaN, infinities and the sign of zero included. */
#include "expr/graph.h"

#include <math.h>
#include <string.h>

enum { FIRST_TABLE_SIZE = 256 };

/* Node 0 is never in the table, so it marks a free slot. */
static const cmr_ref none = 0;

static uint64_t payload(const cmr_node *node)
{
    uint64_t bits = 0;
    if (node->op == CMR_OP_CONSTANT) {
        memcpy(&bits, &node->constant, sizeof bits);
    } else {
        bits = node->index;
    }
    return bits;
}

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ (hash >> 32);
}

static cmr_ref *find_slot(const cmr_graph *graph, const cmr_node *node)
{
    uint64_t hash = mix(0, payload(node));
    hash = mix(hash, (uint64_t)node->op << 32 | node->operands[0]);
    hash = mix(hash, (uint64_t)node->operands[1] << 32 | node->operands[2]);
    for (size_t at = (size_t)mix(hash, 0);; at++) {
        cmr_ref *slot = &graph->table[at & (graph->table_size - 1)];
        const cmr_node *other = &graph->nodes.items[*slot];
        if (*slot == none ||
            (other->op == node->op && payload(other) == payload(node) &&
             memcmp(other->operands, node->operands, sizeof node->operands) == 0)) {
            return slot;
        }
    }
}

static bool resize_table(cmr_graph *graph, size_t size)
{
    cmr_ref *table = cmr_allocate(graph->memory, size, sizeof *table);
    if (!table) {
        return false;
    }
    cmr_release(graph->memory, graph->table);
    graph->table = table;
    graph->table_size = size;
    for (cmr_ref i = 1; i < graph->nodes.count; i++) {
        *find_slot(graph, &graph->nodes.items[i]) = i;
    }
    return true;
}

static cmr_ref intern(cmr_graph *graph, cmr_node node)
{
    cmr_ref *slot = find_slot(graph, &node);
    if (*slot != none) {
        return *slot;
    }
    if (graph->nodes.count >= INT32_MAX) {
        graph->memory->exhausted = true;
        return none;
    }
    if (graph->nodes.count >= graph->table_size / 2) {
        if (!resize_table(graph, 2 * graph->table_size)) {
            return none;
        }
        slot = find_slot(graph, &node);
    }
    if (CMR_APPEND(graph->memory, graph->nodes, node)) {
        *slot = (cmr_ref)(graph->nodes.count - 1);
    }
    return *slot;
}

bool cmr_graph_init(cmr_graph *graph, cmr_memory *memory)
{
    *graph = (cmr_graph){.memory = memory};
    cmr_node not_a_number = {.op = CMR_OP_CONSTANT, .constant = NAN};
    return CMR_APPEND(memory, graph->nodes, not_a_number) && resize_table(graph, FIRST_TABLE_SIZE);
}

bool cmr_graph_copy(cmr_graph *graph, cmr_memory *memory, const cmr_graph *from)
{
    *graph = (cmr_graph){.memory = memory, .table_size = from->table_size};
    graph->table = cmr_allocate(memory, from->table_size, sizeof *graph->table);
    if (!graph->table || !cmr_reserve(memory, &graph->nodes.items, &graph->nodes.capacity,
                                      from->nodes.count, sizeof(cmr_node))) {
        return false;
    }
    memcpy(graph->table, from->table, from->table_size * sizeof *graph->table);
    memcpy(graph->nodes.items, from->nodes.items, from->nodes.count * sizeof(cmr_node));
    graph->nodes.count = from->nodes.count;
    for (size_t i = 0; i < from->blocks.count; i++) {
        if (!CMR_APPEND(memory, graph->blocks, (cmr_loop){0}) ||
            !cmr_loop_copy(&graph->blocks.items[i], memory, &from->blocks.items[i])) {
            return false;
        }
    }
    return true;
}

void cmr_graph_release(cmr_graph *graph)
{
    if (!graph->memory) {
        return;
    }
    for (size_t i = 0; i < graph->blocks.count; i++) {
        cmr_loop_release(&graph->blocks.items[i], graph->memory);
    }
    cmr_release(graph->memory, graph->blocks.items);
    cmr_release(graph->memory, graph->nodes.items);
    cmr_release(graph->memory, graph->table);
    *graph = (cmr_graph){0};
}

cmr_ref cmr_graph_constant(cmr_graph *graph, double value)
{
    return isnan(value) ? 0 : intern(graph, (cmr_node){.op = CMR_OP_CONSTANT, .constant = value});
}

cmr_ref cmr_graph_unfolded(cmr_graph *graph, double value)
{
    cmr_ref number = cmr_graph_constant(graph, value);
    cmr_ref one = cmr_graph_constant(graph, 1);
    return intern(graph, (cmr_node){.op = CMR_OP_CHAIN, .operands = {number, one}});
}

cmr_ref cmr_graph_input(cmr_graph *graph, uint32_t index)
{
    return intern(graph, (cmr_node){.op = CMR_OP_INPUT, .index = index});
}

void cmr_graph_renumber_inputs(cmr_graph *graph, const uint32_t *numbers, size_t count)
{
    for (size_t i = 0; i < graph->nodes.count; i++) {
        cmr_node *node = &graph->nodes.items[i];
        if (node->op == CMR_OP_INPUT && node->index < count) {
            node->index = numbers[node->index];
        }
    }
    resize_table(graph, graph->table_size);
}

static bool is_constant(const cmr_graph *graph, cmr_ref ref)
{
    return graph->nodes.items[ref].op == CMR_OP_CONSTANT;
}

/* Tells 0 from -0. */
static bool is_exactly(const cmr_graph *graph, cmr_ref ref, double value)
{
    const cmr_node *node = &graph->nodes.items[ref];
    return node->op == CMR_OP_CONSTANT && node->constant == value &&
           !signbit(node->constant) == !signbit(value);
}

static cmr_ref operate(cmr_graph *graph, cmr_op op, cmr_ref a, cmr_ref b)
{
    if (is_constant(graph, a) && is_constant(graph, b)) {
        const cmr_node *nodes = graph->nodes.items;
        return cmr_graph_constant(graph, cmr_op_apply(op, nodes[a].constant, nodes[b].constant, 0));
    }
    bool swap = cmr_op_commutes(op) && a > b;
    return intern(graph, (cmr_node){.op = op, .operands = {swap ? b : a, swap ? a : b}});
}

static cmr_ref as_condition(cmr_graph *graph, cmr_ref a)
{
    if (cmr_op_is_condition(graph->nodes.items[a].op)) {
        return a;
    }
    return operate(graph, CMR_OP_NOT_EQUAL, a, cmr_graph_constant(graph, 0));
}

cmr_ref cmr_graph_unary(cmr_graph *graph, cmr_op op, cmr_ref a)
{
    if (op == CMR_OP_NOT) {
        a = as_condition(graph, a);
    }
    const cmr_node *operand = &graph->nodes.items[a];
    if (operand->op == op && (op == CMR_OP_NEGATE || op == CMR_OP_NOT)) {
        return operand->operands[0];
    }
    return operate(graph, op, a, 0);
}

/* Whether `a op b` is `a`, whatever that is. */
static bool is_neutral(const cmr_graph *graph, cmr_op op, cmr_ref b)
{
    switch (op) {
    case CMR_OP_ADD:
        return is_exactly(graph, b, -0.0);
    case CMR_OP_SUBTRACT:
    case CMR_OP_OR:
    case CMR_OP_XOR:
        return is_exactly(graph, b, 0);
    case CMR_OP_MULTIPLY:
    case CMR_OP_DIVIDE:
    case CMR_OP_POWER:
    case CMR_OP_NTH_ROOT:
    case CMR_OP_AND:
        return is_exactly(graph, b, 1);
    default:
        return false;
    }
}

/* Whether `a op b` is `b`, whatever `a` is. */
static bool is_absorbing(const cmr_graph *graph, cmr_op op, cmr_ref b)
{
    return ((op == CMR_OP_AND || op == CMR_OP_CHAIN) && is_exactly(graph, b, 0)) ||
           (op == CMR_OP_OR && is_exactly(graph, b, 1));
}

cmr_ref cmr_graph_binary(cmr_graph *graph, cmr_op op, cmr_ref a, cmr_ref b)
{
    if (op == CMR_OP_AND || op == CMR_OP_OR || op == CMR_OP_XOR) {
        a = as_condition(graph, a);
        b = as_condition(graph, b);
    }
    if (cmr_op_commutes(op) && is_constant(graph, a) && !is_constant(graph, b)) {
        cmr_ref constant = a;
        a = b;
        b = constant;
    }
    if (is_neutral(graph, op, b)) {
        return a;
    }
    if (is_absorbing(graph, op, b)) {
        return b;
    }
    if (op == CMR_OP_NTH_ROOT && is_exactly(graph, b, 2)) {
        return cmr_graph_unary(graph, CMR_OP_SQRT, a);
    }
    if ((op == CMR_OP_MULTIPLY || op == CMR_OP_DIVIDE) && is_exactly(graph, b, -1)) {
        return cmr_graph_unary(graph, CMR_OP_NEGATE, a);
    }
    return operate(graph, op, a, b);
}

cmr_ref cmr_graph_select(cmr_graph *graph, cmr_ref condition, cmr_ref then, cmr_ref otherwise)
{
    if (then == otherwise) {
        return then;
    }
    condition = as_condition(graph, condition);
    if (is_constant(graph, condition)) {
        return is_exactly(graph, condition, 0) ? otherwise : then;
    }
    return intern(graph, (cmr_node){.op = CMR_OP_SELECT, .operands = {condition, then, otherwise}});
}

cmr_ref cmr_graph_add(cmr_graph *graph, cmr_node node)
{
    const cmr_ref *operands = node.operands;
    switch (node.op) {
    case CMR_OP_CONSTANT:
        return cmr_graph_constant(graph, node.constant);
    case CMR_OP_INPUT:
        return cmr_graph_input(graph, node.index);
    case CMR_OP_LIST:
        return intern(graph, (cmr_node){.op = node.op, .operands = {operands[0], operands[1]}});
    case CMR_OP_SOLVE:
    case CMR_OP_ROOT:
        node.operands[1] = node.op == CMR_OP_SOLVE ? operands[1] : 0;
        node.operands[2] = 0;
        return intern(graph, node);
    case CMR_OP_SELECT:
        return cmr_graph_select(graph, operands[0], operands[1], operands[2]);
    default:
        return cmr_op_arity(node.op) == 1
                   ? cmr_graph_unary(graph, node.op, operands[0])
                   : cmr_graph_binary(graph, node.op, operands[0], operands[1]);
    }
}

cmr_ref cmr_graph_list(cmr_graph *graph, const cmr_ref *items, size_t count)
{
    cmr_ref list = 0;
    for (size_t i = 0; i < count; i++) {
        list = intern(graph, (cmr_node){.op = CMR_OP_LIST, .operands = {list, items[i]}});
    }
    return list;
}

void cmr_list_items(const cmr_node *nodes, cmr_ref list, cmr_ref *items, size_t count)
{
    for (size_t i = count; i-- > 0; list = nodes[list].operands[0]) {
        items[i] = nodes[list].operands[1];
    }
}

void cmr_graph_mark_operands(const cmr_graph *graph, bool *marks)
{
    for (size_t i = graph->nodes.count; i-- > 0;) {
        if (!marks[i]) {
            continue;
        }
        const cmr_node *node = &graph->nodes.items[i];
        for (unsigned k = cmr_op_arity(node->op); k-- > 0;) {
            marks[node->operands[k]] = true;
        }
    }
}

bool cmr_loop_allocate(cmr_loop *block, cmr_memory *memory)
{
    block->nodes = cmr_allocate(memory, block->node_count, sizeof *block->nodes);
    block->residuals = cmr_allocate(memory, block->unknown_count, sizeof *block->residuals);
    return block->nodes && block->residuals;
}

bool cmr_loop_copy(cmr_loop *block, cmr_memory *memory, const cmr_loop *from)
{
    *block = *from;
    if (!cmr_loop_allocate(block, memory)) {
        return false;
    }
    memcpy(block->nodes, from->nodes, from->node_count * sizeof *block->nodes);
    memcpy(block->residuals, from->residuals, from->unknown_count * sizeof *block->residuals);
    return true;
}

void cmr_loop_release(cmr_loop *block, cmr_memory *memory)
{
    cmr_release(memory, block->nodes);
    cmr_release(memory, block->residuals);
    *block = (cmr_loop){0};
}
