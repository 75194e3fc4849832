/* Expressions as MathML. What is still to print waits on a stack, so depth costs no call stack. */
#include "writer/print.h"

#include <math.h>
#include <string.h>

enum { DEEPEST_INDENT = 40, LONG_SUM = 16 };

static const char *const ELEMENTS[CMR_OP_COUNT] = {
    [CMR_OP_NEGATE] = "minus",   [CMR_OP_ADD] = "plus",        [CMR_OP_SUBTRACT] = "minus",
    [CMR_OP_MULTIPLY] = "times", [CMR_OP_DIVIDE] = "divide",   [CMR_OP_POWER] = "power",
    [CMR_OP_SQRT] = "root",      [CMR_OP_NTH_ROOT] = "root",   [CMR_OP_EXP] = "exp",
    [CMR_OP_LN] = "ln",          [CMR_OP_LOG10] = "log",       [CMR_OP_LOG_BASE] = "log",
    [CMR_OP_SIN] = "sin",        [CMR_OP_COS] = "cos",         [CMR_OP_TAN] = "tan",
    [CMR_OP_ASIN] = "arcsin",    [CMR_OP_ACOS] = "arccos",     [CMR_OP_ATAN] = "arctan",
    [CMR_OP_SINH] = "sinh",      [CMR_OP_COSH] = "cosh",       [CMR_OP_TANH] = "tanh",
    [CMR_OP_ASINH] = "arcsinh",  [CMR_OP_ACOSH] = "arccosh",   [CMR_OP_ATANH] = "arctanh",
    [CMR_OP_ABS] = "abs",        [CMR_OP_MIN] = "min",         [CMR_OP_MAX] = "max",
    [CMR_OP_FLOOR] = "floor",    [CMR_OP_CEILING] = "ceiling", [CMR_OP_REM] = "rem",
    [CMR_OP_LESS] = "lt",        [CMR_OP_LESS_EQUAL] = "leq",  [CMR_OP_EQUAL] = "eq",
    [CMR_OP_NOT_EQUAL] = "neq",  [CMR_OP_NOT] = "not",         [CMR_OP_AND] = "and",
    [CMR_OP_OR] = "or",          [CMR_OP_XOR] = "xor",
};

/* MathML keeps numbers and truth values apart, where the tree does not. */
typedef enum role { TAG, NUMBER, NEGATED, CONDITION } role;

typedef struct task {
    const char *tag;
    uint32_t term;
    role role;
    unsigned depth;
    bool starts_line;
} task;

typedef struct printer {
    cmr_output *output;
    const cmr_term *terms;
    CMR_LIST(task) tasks;
    unsigned depth; /* of the element being printed */
    bool is_short;  /* it goes on one line */
} printer;

void cmr_put_line(cmr_output *output, unsigned depth)
{
    output->is_too_deep |= depth + 4 > CMR_NESTING_LIMIT;
    CMR_PUT(output, "\n");
    for (unsigned i = 0; i < depth && i < DEEPEST_INDENT; i++) {
        cmr_put_bytes(output, "  ", 2);
    }
}

cmr_number_text cmr_real_text(double value)
{
    if (isinf(value)) {
        return value < 0 ? (cmr_number_text){"-1e999"} : (cmr_number_text){"1e999"};
    }
    cmr_number_text number = cmr_number_format(value);
    char *exponent = strchr(number.text, 'e');
    if (exponent) {
        char *to = exponent + (exponent[1] == '-' ? 2 : 1);
        const char *digits = exponent + (exponent[2] == '0' ? 3 : 2);
        memmove(to, digits, strlen(digits) + 1);
    }
    return number;
}

static void print_number(cmr_output *output, double value, const char *units)
{
    if (isnan(value)) {
        CMR_PUT(output, "<notanumber/>");
    } else if (isinf(value)) {
        CMR_PUT(output, value > 0 ? "<infinity/>" : "<apply><minus/><infinity/></apply>");
    } else if (!units && (value == CMR_PI || value == 2.71828182845904523536)) {
        CMR_PUT(output, value == CMR_PI ? "<pi/>" : "<exponentiale/>");
    } else {
        cmr_number_text number = cmr_real_text(value);
        char *exponent = strchr(number.text, 'e');
        CMR_PUT(output, "<cn cellml:units=\"", units ? units : "dimensionless");
        if (exponent) {
            *exponent = '\0';
            CMR_PUT(output, "\" type=\"e-notation\">", number.text, "<sep/>", exponent + 1,
                    "</cn>");
        } else {
            CMR_PUT(output, "\">", number.text, "</cn>");
        }
    }
}

static void push_tag(printer *state, const char *tag, unsigned below)
{
    task next = {.tag = tag, .depth = state->depth + below, .starts_line = !state->is_short};
    (void)CMR_APPEND(state->output->memory, state->tasks, next);
}

static void push_term(printer *state, uint32_t term, role role, unsigned below)
{
    task next = {NULL, term, role, state->depth + below, !state->is_short};
    (void)CMR_APPEND(state->output->memory, state->tasks, next);
}

static bool is_op(const cmr_term *term, cmr_op op)
{
    return term->kind == CMR_TERM_OPERATOR && term->op == op;
}

/* The tasks were pushed in the order of printing, and the stack wants the opposite. */
static void reverse_from(printer *state, size_t first)
{
    task *tasks = state->tasks.items;
    for (size_t last = state->tasks.count; first + 1 < last; first++, last--) {
        task kept = tasks[first];
        tasks[first] = tasks[last - 1];
        tasks[last - 1] = kept;
    }
}

static void print_piecewise(printer *state, uint32_t index)
{
    size_t first = state->tasks.count;
    CMR_PUT(state->output, "<piecewise>");
    for (; is_op(&state->terms[index], CMR_OP_SELECT); index = state->terms[index].operands[2]) {
        push_tag(state, "<piece>", 1);
        push_term(state, state->terms[index].operands[1], NUMBER, 2);
        push_term(state, state->terms[index].operands[0], CONDITION, 2);
        push_tag(state, "</piece>", 1);
    }
    const cmr_term *rest = &state->terms[index];
    if (rest->kind != CMR_TERM_NUMBER || !isnan(rest->number.value)) {
        push_tag(state, "<otherwise>", 1);
        push_term(state, index, NUMBER, 2);
        push_tag(state, "</otherwise>", 1);
    }
    push_tag(state, "</piecewise>", 0);
    reverse_from(state, first);
}

static void print_one_if(printer *state, uint32_t index)
{
    CMR_PUT(state->output, "<piecewise>");
    push_tag(state, "</piecewise>", 0);
    push_tag(state, "<otherwise><cn cellml:units=\"dimensionless\">0</cn></otherwise>", 1);
    push_tag(state, "</piece>", 1);
    push_term(state, index, CONDITION, 2);
    push_tag(state, "<piece><cn cellml:units=\"dimensionless\">1</cn>", 1);
}

static bool is_sum(const cmr_term *term)
{
    return is_op(term, CMR_OP_ADD) || is_op(term, CMR_OP_SUBTRACT);
}

/* Would nest once for each minus sign. Adding the negative gives the same bits. */
static bool is_long_sum(const printer *state, const cmr_term *term)
{
    int count = 0;
    for (; count < LONG_SUM && is_sum(term); count++) {
        term = &state->terms[term->operands[0]];
    }
    return count == LONG_SUM;
}

/* (a + b) + c is one <plus/>, which is read from the left. Other readers take two operands only of
 * min, max and xor. */
static void push_chain(printer *state, uint32_t index, bool is_mixed)
{
    cmr_op op = state->terms[index].op;
    role role = op == CMR_OP_AND || op == CMR_OP_OR ? CONDITION : NUMBER;
    for (const cmr_term *term = &state->terms[index]; is_mixed ? is_sum(term) : is_op(term, op);
         term = &state->terms[index]) {
        push_term(state, term->operands[1], term->op == CMR_OP_SUBTRACT ? NEGATED : role, 1);
        index = term->operands[0];
    }
    push_term(state, index, role, 1);
}

static void print_apply(printer *state, uint32_t index)
{
    const cmr_term *term = &state->terms[index];
    cmr_op op = term->op;
    const char *element = ELEMENTS[op];
    bool is_mixed = is_long_sum(state, term);
    push_tag(state, "</apply>", 0);
    if (is_mixed || op == CMR_OP_ADD || op == CMR_OP_MULTIPLY || op == CMR_OP_AND ||
        op == CMR_OP_OR) {
        element = is_mixed ? "plus" : element;
        push_chain(state, index, is_mixed);
    } else if (op == CMR_OP_NTH_ROOT || op == CMR_OP_LOG_BASE) {
        push_term(state, term->operands[0], NUMBER, 1);
        push_tag(state, op == CMR_OP_NTH_ROOT ? "</degree>" : "</logbase>", 1);
        push_term(state, term->operands[1], NUMBER, 2);
        push_tag(state, op == CMR_OP_NTH_ROOT ? "<degree>" : "<logbase>", 1);
    } else if (cmr_is_mirrored(term)) {
        element = op == CMR_OP_LESS ? "gt" : "geq";
        push_term(state, term->operands[0], NUMBER, 1);
        push_term(state, term->operands[1], NUMBER, 1);
    } else {
        for (unsigned k = cmr_op_arity(op); k-- > 0;) {
            push_term(state, term->operands[k],
                      op == CMR_OP_NOT || op == CMR_OP_XOR ? CONDITION : NUMBER, 1);
        }
    }
    CMR_PUT(state->output, "<apply><", element, "/>");
}

static bool has_only_leaves(const printer *state, const cmr_term *term)
{
    for (unsigned k = 0; k < cmr_op_arity(term->op); k++) {
        if (state->terms[term->operands[k]].kind == CMR_TERM_OPERATOR) {
            return false;
        }
    }
    return true;
}

static void perform(printer *state, task next)
{
    cmr_output *output = state->output;
    const cmr_term *term = &state->terms[next.term];
    state->depth = next.depth;
    state->is_short = false;
    if (next.starts_line) {
        cmr_put_line(output, next.depth);
    }
    if (next.role == TAG) {
        CMR_PUT(output, next.tag);
    } else if (next.role == NEGATED) {
        CMR_PUT(output, "<apply><minus/>");
        state->is_short = term->kind != CMR_TERM_OPERATOR;
        push_tag(state, "</apply>", 0);
        push_term(state, next.term, NUMBER, 1);
    } else if (term->kind == CMR_TERM_NUMBER && next.role == CONDITION) {
        CMR_PUT(output, term->number.value != 0 ? "<true/>" : "<false/>");
    } else if (term->kind == CMR_TERM_NUMBER) {
        print_number(output, term->number.value, term->number.units);
    } else if (term->kind == CMR_TERM_VARIABLE) {
        CMR_PUT(output, "<ci>", term->variable.name, "</ci>");
    } else if (term->kind == CMR_TERM_DERIVATIVE) {
        CMR_PUT(output, "<apply><diff/><bvar><ci>", term->variable.bvar, "</ci></bvar><ci>",
                term->variable.name, "</ci></apply>");
    } else if (term->op == CMR_OP_SELECT) {
        print_piecewise(state, next.term);
    } else if (next.role == NUMBER && cmr_op_is_condition(term->op)) {
        print_one_if(state, next.term);
    } else {
        state->is_short = has_only_leaves(state, term);
        print_apply(state, next.term);
    }
}

void cmr_print_mathml(cmr_output *output, cmr_expression expression, unsigned depth)
{
    printer state = {.output = output, .terms = expression.terms, .depth = depth};
    push_term(&state, expression.count - 1, NUMBER, 0);
    while (state.tasks.count > 0 && !cmr_output_failed(output)) {
        perform(&state, state.tasks.items[--state.tasks.count]);
    }
    cmr_release(output->memory, state.tasks.items);
}
