/* Builds expressions in the graph, converting units where a variable is read or defined, and
 * rearranges an equation by undoing the operators above its unknown. */
#include "analysis/equations/lower.h"

#include "expr/table.h"

#include <math.h>

bool cmr_start_mending(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    uint32_t first = system->layout.parameters;
    uint32_t count = system->layout.count - first;
    double *parameters = cmr_scratch(flat, count, sizeof *parameters);
    for (uint32_t i = 0; parameters && i < count; i++) {
        parameters[i] = system->inputs[first + i].initial;
    }
    /* What holds only at a parameter's value says nothing of the derivative by it. */
    for (uint32_t k = 0; parameters && k < flat->sources.options->sensitivity_count; k++) {
        if (cmr_parameter_input(system, k) >= first) {
            parameters[cmr_parameter_input(system, k) - first] = NAN;
        }
    }
    cmr_probe *probe = &flat->mender.probe;
    probe->graph = &system->graph;
    probe->first_parameter = first;
    probe->parameter_count = count;
    probe->parameters = parameters;
    return parameters != NULL;
}

static cmr_ref mended(cmr_flat *flat, cmr_op op, cmr_ref a, cmr_ref b)
{
    return cmr_mender_add(&flat->mender, (cmr_node){.op = op, .operands = {a, b}});
}

static cmr_ref with_constant(cmr_flat *flat, cmr_op op, cmr_ref value, double constant)
{
    cmr_graph *graph = &flat->system->graph;
    double neutral = op == CMR_OP_MULTIPLY || op == CMR_OP_DIVIDE ? 1 : 0;
    if (constant == neutral) {
        return value;
    }
    return cmr_graph_binary(graph, op, value, cmr_graph_constant(graph, constant));
}

cmr_ref cmr_lower_member(cmr_flat *flat, uint32_t member)
{
    const cmr_variable_info *info = &flat->system->variables[member].info;
    cmr_ref value = flat->nodes[cmr_value_of(flat->members[member].set)];
    cmr_node node = flat->system->graph.nodes.items[value];
    if (flat->keeps_constants && node.op == CMR_OP_CONSTANT && isfinite(node.constant)) {
        value = cmr_graph_unfolded(&flat->system->graph, node.constant);
    }
    value = with_constant(flat, CMR_OP_MULTIPLY, value, info->scale);
    return with_constant(flat, CMR_OP_ADD, value, info->offset);
}

cmr_ref cmr_lower_to_home(cmr_flat *flat, uint32_t member, cmr_ref value)
{
    const cmr_variable_info *info = &flat->system->variables[member].info;
    value = with_constant(flat, CMR_OP_SUBTRACT, value, info->offset);
    return with_constant(flat, CMR_OP_DIVIDE, value, info->scale);
}

static double scale_of(const cmr_flat *flat, uint32_t part, const char *name)
{
    return flat->system->variables[cmr_member_named(flat, part, name)].info.scale;
}

/* Multiplies by the scale of one of a part's variables over that of another. */
static cmr_ref rescale(cmr_flat *flat, uint32_t part, cmr_ref rate, const char *over,
                       const char *under)
{
    return with_constant(flat, CMR_OP_MULTIPLY, rate,
                         scale_of(flat, part, over) / scale_of(flat, part, under));
}

static cmr_ref lower_term(cmr_flat *flat, uint32_t part, const cmr_term *term)
{
    cmr_graph *graph = &flat->system->graph;
    switch (term->kind) {
    case CMR_TERM_NUMBER:
        return cmr_graph_constant(graph, term->number.value);
    case CMR_TERM_VARIABLE:
        return cmr_lower_member(flat, cmr_member_named(flat, part, term->variable.name));
    case CMR_TERM_DERIVATIVE:
        return rescale(flat, part, flat->nodes[cmr_quantity_in(flat, part, term)],
                       term->variable.name, term->variable.bvar);
    case CMR_TERM_LOOKUP:
        return cmr_graph_table(graph, term->lookup.table->prepared,
                               flat->term_nodes[term->lookup.argument]);
    default: {
        cmr_node node = {.op = term->op};
        for (unsigned k = 0; k < cmr_op_arity(term->op); k++) {
            node.operands[k] = flat->term_nodes[term->operands[k]];
        }
        return cmr_mender_add(&flat->mender, node);
    }
    }
}

cmr_ref cmr_lower(cmr_flat *flat, uint32_t part, cmr_expression expression)
{
    for (uint32_t i = 0; i < expression.count; i++) {
        flat->term_nodes[i] = lower_term(flat, part, &expression.terms[i]);
    }
    return flat->term_nodes[expression.count - 1];
}

/* Marks the terms that read a quantity. Returns whether any does. */
static bool mark(cmr_flat *flat, uint32_t part, cmr_expression expression, uint32_t quantity)
{
    bool *marks = flat->term_marks;
    for (uint32_t i = 0; i < expression.count; i++) {
        const cmr_term *term = &expression.terms[i];
        marks[i] = term->kind == CMR_TERM_LOOKUP ? marks[term->lookup.argument]
                                                 : cmr_quantity_in(flat, part, term) == quantity;
        for (unsigned k = 0; term->kind == CMR_TERM_OPERATOR && k < cmr_op_arity(term->op); k++) {
            marks[i] = marks[i] || marks[term->operands[k]];
        }
    }
    return marks[expression.count - 1];
}

static bool is_odd_number(const cmr_term *term)
{
    return term->kind == CMR_TERM_NUMBER && fmod(term->number.value, 2) == 1;
}

/* The inverse of a unary operator, or CMR_OP_CONSTANT if it has none or several. A square root has
 * none, because squaring would "solve" sqrt(x) = -1. */
static cmr_op inverse_of(cmr_op op)
{
    static const cmr_op pairs[][2] = {{CMR_OP_NEGATE, CMR_OP_NEGATE},
                                      {CMR_OP_EXP, CMR_OP_LN},
                                      {CMR_OP_SINH, CMR_OP_ASINH},
                                      {CMR_OP_TANH, CMR_OP_ATANH}};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        if (op == pairs[i][0] || op == pairs[i][1]) {
            return pairs[i][op == pairs[i][0]];
        }
    }
    return CMR_OP_CONSTANT;
}

/* Which operand of a unary or binary operator is marked. */
static unsigned marked_operand(const cmr_flat *flat, const cmr_term *term)
{
    return flat->term_marks[term->operands[0]] ? 0 : 1;
}

static bool can_undo(const cmr_flat *flat, const cmr_term *terms, const cmr_term *term)
{
    const bool *marks = flat->term_marks;
    switch (term->op) {
    case CMR_OP_ADD:
    case CMR_OP_SUBTRACT:
    case CMR_OP_MULTIPLY:
    case CMR_OP_DIVIDE:
    case CMR_OP_LOG_BASE:
        return marks[term->operands[0]] != marks[term->operands[1]];
    case CMR_OP_POWER:
        return is_odd_number(&terms[term->operands[1]]);
    case CMR_OP_LOG10:
        return true;
    default:
        return inverse_of(term->op) != CMR_OP_CONSTANT;
    }
}

/* What the marked operand must be for the operator to give `result`. */
static cmr_ref undo(cmr_flat *flat, const cmr_term *term, cmr_ref result)
{
    cmr_graph *graph = &flat->system->graph;
    bool is_first = marked_operand(flat, term) == 0;
    cmr_ref other = flat->term_nodes[term->operands[is_first ? 1 : 0]];
    switch (term->op) {
    case CMR_OP_ADD:
        return cmr_graph_binary(graph, CMR_OP_SUBTRACT, result, other);
    case CMR_OP_MULTIPLY:
        return mended(flat, CMR_OP_DIVIDE, result, other);
    case CMR_OP_SUBTRACT:
        return is_first ? cmr_graph_binary(graph, CMR_OP_ADD, result, other)
                        : cmr_graph_binary(graph, CMR_OP_SUBTRACT, other, result);
    case CMR_OP_DIVIDE:
        return is_first ? mended(flat, CMR_OP_MULTIPLY, result, other)
                        : mended(flat, CMR_OP_DIVIDE, other, result);
    case CMR_OP_POWER:
        return cmr_graph_binary(graph, CMR_OP_NTH_ROOT, result, other);
    case CMR_OP_LOG10:
        return cmr_graph_binary(graph, CMR_OP_POWER, cmr_graph_constant(graph, 10), result);
    case CMR_OP_LOG_BASE:
        return cmr_graph_binary(graph, is_first ? CMR_OP_POWER : CMR_OP_NTH_ROOT, other, result);
    default:
        return mended(flat, inverse_of(term->op), result, 0);
    }
}

/* Finds the side that reads a quantity, and leaves it marked. False if both do. */
static bool split(cmr_flat *flat, uint32_t row, uint32_t quantity, cmr_expression *near,
                  cmr_expression *far)
{
    const cmr_flat_equation *statement = &flat->statements[row];
    bool is_right = mark(flat, statement->part, statement->element->right, quantity);
    *near = is_right ? statement->element->right : statement->element->left;
    *far = is_right ? statement->element->left : statement->element->right;
    if (is_right && mark(flat, statement->part, *far, quantity)) {
        return false;
    }
    return mark(flat, statement->part, *near, quantity);
}

bool cmr_can_isolate(cmr_flat *flat, uint32_t row, uint32_t quantity)
{
    cmr_expression near, far;
    if (!split(flat, row, quantity, &near, &far)) {
        return false;
    }
    const cmr_term *term = &near.terms[near.count - 1];
    for (; term->kind == CMR_TERM_OPERATOR;
         term = &near.terms[term->operands[marked_operand(flat, term)]]) {
        if (!can_undo(flat, near.terms, term)) {
            return false;
        }
    }
    return term->kind != CMR_TERM_LOOKUP;
}

cmr_ref cmr_isolate(cmr_flat *flat, uint32_t row, uint32_t quantity)
{
    uint32_t part = flat->statements[row].part;
    cmr_expression near, far;
    split(flat, row, quantity, &near, &far);
    cmr_ref result = cmr_lower(flat, part, far);
    for (uint32_t i = 0; i < near.count; i++) {
        if (!flat->term_marks[i]) {
            flat->term_nodes[i] = lower_term(flat, part, &near.terms[i]);
        }
    }
    const cmr_term *term = &near.terms[near.count - 1];
    for (; term->kind == CMR_TERM_OPERATOR;
         term = &near.terms[term->operands[marked_operand(flat, term)]]) {
        result = undo(flat, term, result);
    }

    if (term->kind == CMR_TERM_DERIVATIVE) {
        return rescale(flat, part, result, term->variable.bvar, term->variable.name);
    }
    return cmr_lower_to_home(flat, cmr_member_named(flat, part, term->variable.name), result);
}
