/* Expressions as text. What is still to print waits on a stack, so depth costs no call stack. */
#include "writer/print.h"

#include <math.h>

/* From the loosest to the tightest. */
typedef enum level { CHOICE, OR, AND, NOT, RELATION, SUM, PRODUCT, SIGN, POWER, ATOM } level;

/* An operator's text, its level, and the loosest that each operand may be without brackets. */
typedef struct notation {
    const char *text;
    level level, left, right;
} notation;

#define FUNCTION(name)                                                                             \
    {                                                                                              \
        name "(", ATOM, CHOICE, CHOICE                                                             \
    }

static const notation NOTATIONS[CMR_OP_COUNT] = {
    [CMR_OP_SELECT] = {" if ", CHOICE, OR, OR},
    [CMR_OP_OR] = {" or ", OR, OR, AND},
    [CMR_OP_AND] = {" and ", AND, AND, NOT},
    [CMR_OP_NOT] = {"not ", NOT, NOT, NOT},
    [CMR_OP_LESS] = {" < ", RELATION, SUM, SUM},
    [CMR_OP_LESS_EQUAL] = {" <= ", RELATION, SUM, SUM},
    [CMR_OP_EQUAL] = {" == ", RELATION, SUM, SUM},
    [CMR_OP_NOT_EQUAL] = {" != ", RELATION, SUM, SUM},
    [CMR_OP_ADD] = {" + ", SUM, SUM, PRODUCT},
    [CMR_OP_SUBTRACT] = {" - ", SUM, SUM, PRODUCT},
    [CMR_OP_MULTIPLY] = {"*", PRODUCT, PRODUCT, SIGN},
    [CMR_OP_DIVIDE] = {"/", PRODUCT, PRODUCT, SIGN},
    [CMR_OP_NEGATE] = {"-", SIGN, POWER, POWER},
    [CMR_OP_POWER] = {"^", POWER, ATOM, SIGN},
    [CMR_OP_SQRT] = FUNCTION("sqrt"),
    [CMR_OP_NTH_ROOT] = FUNCTION("root"),
    [CMR_OP_EXP] = FUNCTION("exp"),
    [CMR_OP_LN] = FUNCTION("ln"),
    [CMR_OP_LOG10] = FUNCTION("log10"),
    [CMR_OP_LOG_BASE] = FUNCTION("log"),
    [CMR_OP_FACTORIAL] = FUNCTION("factorial"),
    [CMR_OP_SIN] = FUNCTION("sin"),
    [CMR_OP_COS] = FUNCTION("cos"),
    [CMR_OP_TAN] = FUNCTION("tan"),
    [CMR_OP_ASIN] = FUNCTION("arcsin"),
    [CMR_OP_ACOS] = FUNCTION("arccos"),
    [CMR_OP_ATAN] = FUNCTION("arctan"),
    [CMR_OP_SINH] = FUNCTION("sinh"),
    [CMR_OP_COSH] = FUNCTION("cosh"),
    [CMR_OP_TANH] = FUNCTION("tanh"),
    [CMR_OP_ASINH] = FUNCTION("arcsinh"),
    [CMR_OP_ACOSH] = FUNCTION("arccosh"),
    [CMR_OP_ATANH] = FUNCTION("arctanh"),
    [CMR_OP_ABS] = FUNCTION("abs"),
    [CMR_OP_MIN] = FUNCTION("min"),
    [CMR_OP_MAX] = FUNCTION("max"),
    [CMR_OP_FLOOR] = FUNCTION("floor"),
    [CMR_OP_CEILING] = FUNCTION("ceiling"),
    [CMR_OP_REM] = FUNCTION("rem"),
    [CMR_OP_XOR] = FUNCTION("xor"),
};

typedef struct task {
    const char *text; /* or NULL for a term */
    uint32_t term;
    level loosest;
} task;

typedef struct printer {
    cmr_output *output;
    const cmr_term *terms;
    CMR_LIST(task) tasks;
} printer;

static void push_text(printer *state, const char *text)
{
    (void)CMR_APPEND(state->output->memory, state->tasks, (task){.text = text});
}

static void push_term(printer *state, uint32_t term, level loosest)
{
    (void)CMR_APPEND(state->output->memory, state->tasks, (task){NULL, term, loosest});
}

static level level_of(const cmr_term *term)
{
    if (term->kind == CMR_TERM_NUMBER) {
        return signbit(term->number.value) && !isnan(term->number.value) ? SIGN : ATOM;
    }
    return term->kind == CMR_TERM_OPERATOR ? NOTATIONS[term->op].level : ATOM;
}

/* Pushes its parts from the last to the first. */
static void push_operator(printer *state, const cmr_term *term)
{
    const notation *form = &NOTATIONS[term->op];
    const uint32_t *operands = term->operands;
    if (term->op == CMR_OP_SELECT) {
        push_term(state, operands[2], CHOICE);
        push_text(state, " else ");
        push_term(state, operands[0], form->right);
        push_text(state, form->text);
        push_term(state, operands[1], form->left);
    } else if (form->level == ATOM) {
        push_text(state, ")");
        for (unsigned k = cmr_op_arity(term->op); k-- > 0;) {
            push_term(state, operands[k], CHOICE);
            push_text(state, k > 0 ? ", " : form->text);
        }
    } else if (cmr_op_arity(term->op) == 1) {
        push_term(state, operands[0], form->right);
        push_text(state, form->text);
    } else if (cmr_is_mirrored(term)) {
        push_term(state, operands[0], form->right);
        push_text(state, term->op == CMR_OP_LESS ? " > " : " >= ");
        push_term(state, operands[1], form->left);
    } else {
        push_term(state, operands[1], form->right);
        push_text(state, form->text);
        push_term(state, operands[0], form->left);
    }
}

static void print_lookup(printer *state, const cmr_term *term)
{
    const cmr_doc_table *table = term->lookup.table;
    if (!table->x) {
        CMR_PUT(state->output, table->y_name);
        return;
    }
    CMR_PUT(state->output, table->is_linear ? "linear(" : "steps(", table->x_name, ", ",
            table->y_name, ", ");
    push_text(state, ")");
    push_term(state, term->lookup.argument, CHOICE);
}

void cmr_print_infix(cmr_output *output, cmr_expression expression, cmr_print_name_fn print_name,
                     void *context)
{
    printer state = {.output = output, .terms = expression.terms};
    push_term(&state, expression.count - 1, CHOICE);
    while (state.tasks.count > 0 && !cmr_output_failed(output)) {
        task next = state.tasks.items[--state.tasks.count];
        const cmr_term *term = &state.terms[next.term];
        if (next.text) {
            CMR_PUT(output, next.text);
        } else if (level_of(term) < next.loosest) {
            CMR_PUT(output, "(");
            push_text(&state, ")");
            push_term(&state, next.term, CHOICE);
        } else if (term->kind == CMR_TERM_NUMBER) {
            double value = term->number.value;
            CMR_PUT(output, value == CMR_PI ? "pi" : cmr_number_format(value).text);
        } else if (term->kind == CMR_TERM_OPERATOR) {
            push_operator(&state, term);
        } else if (term->kind == CMR_TERM_LOOKUP) {
            print_lookup(&state, term);
        } else {
            print_name(context, term);
        }
    }
    cmr_release(output->memory, state.tasks.items);
}
