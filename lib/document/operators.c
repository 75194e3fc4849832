/* One table says how each MathML operator is written in the fewer operators of the graph. Sums and
 * products keep the file's order, from the left: published models depend on their rounding. */
#include "document/operators.h"

#include "base/map.h"

#include <math.h>
#include <string.h>

typedef enum lowering {
    UNARY,         /* op(x) */
    RECIPROCAL,    /* 1 / op(x) */
    OF_RECIPROCAL, /* op(1 / x) */
    FOLD,          /* op(op(a, b), c) */
    LOGIC,         /* the same, of conditions */
    CHAIN,         /* op(a, b) and op(b, c) */
    MIRRORED,      /* op(b, a) and op(c, b) */
    MINUS,
    NOT,
    ROOT,
    LOGARITHM
} lowering;

#define ANY UINT32_MAX

/* The commonest come first. */
static const cmr_operator OPERATORS[] = {
    {"times", FOLD, CMR_OP_MULTIPLY, 1, ANY, NULL},
    {"minus", MINUS, CMR_OP_SUBTRACT, 1, 2, NULL},
    {"divide", FOLD, CMR_OP_DIVIDE, 2, 2, NULL},
    {"plus", FOLD, CMR_OP_ADD, 1, ANY, NULL},
    {"exp", UNARY, CMR_OP_EXP, 1, 1, NULL},
    {"power", FOLD, CMR_OP_POWER, 2, 2, NULL},
    {"root", ROOT, CMR_OP_NTH_ROOT, 1, 1, "degree"},
    {"ln", UNARY, CMR_OP_LN, 1, 1, NULL},
    {"log", LOGARITHM, CMR_OP_LOG10, 1, 1, "logbase"},
    {"abs", UNARY, CMR_OP_ABS, 1, 1, NULL},
    {"floor", UNARY, CMR_OP_FLOOR, 1, 1, NULL},
    {"ceiling", UNARY, CMR_OP_CEILING, 1, 1, NULL},
    {"min", FOLD, CMR_OP_MIN, 1, ANY, NULL},
    {"max", FOLD, CMR_OP_MAX, 1, ANY, NULL},
    {"rem", FOLD, CMR_OP_REM, 2, 2, NULL},
    {"factorial", UNARY, CMR_OP_FACTORIAL, 1, 1, NULL},

    {"eq", CHAIN, CMR_OP_EQUAL, 2, ANY, NULL},
    {"neq", CHAIN, CMR_OP_NOT_EQUAL, 2, 2, NULL},
    {"lt", CHAIN, CMR_OP_LESS, 2, ANY, NULL},
    {"leq", CHAIN, CMR_OP_LESS_EQUAL, 2, ANY, NULL},
    {"gt", MIRRORED, CMR_OP_LESS, 2, ANY, NULL},
    {"geq", MIRRORED, CMR_OP_LESS_EQUAL, 2, ANY, NULL},
    {"and", LOGIC, CMR_OP_AND, 1, ANY, NULL},
    {"or", LOGIC, CMR_OP_OR, 1, ANY, NULL},
    {"xor", LOGIC, CMR_OP_XOR, 1, ANY, NULL},
    {"not", NOT, CMR_OP_NOT, 1, 1, NULL},

    {"sin", UNARY, CMR_OP_SIN, 1, 1, NULL},
    {"cos", UNARY, CMR_OP_COS, 1, 1, NULL},
    {"tan", UNARY, CMR_OP_TAN, 1, 1, NULL},
    {"csc", RECIPROCAL, CMR_OP_SIN, 1, 1, NULL},
    {"sec", RECIPROCAL, CMR_OP_COS, 1, 1, NULL},
    {"cot", RECIPROCAL, CMR_OP_TAN, 1, 1, NULL},
    {"sinh", UNARY, CMR_OP_SINH, 1, 1, NULL},
    {"cosh", UNARY, CMR_OP_COSH, 1, 1, NULL},
    {"tanh", UNARY, CMR_OP_TANH, 1, 1, NULL},
    {"csch", RECIPROCAL, CMR_OP_SINH, 1, 1, NULL},
    {"sech", RECIPROCAL, CMR_OP_COSH, 1, 1, NULL},
    {"coth", RECIPROCAL, CMR_OP_TANH, 1, 1, NULL},
    {"arcsin", UNARY, CMR_OP_ASIN, 1, 1, NULL},
    {"arccos", UNARY, CMR_OP_ACOS, 1, 1, NULL},
    {"arctan", UNARY, CMR_OP_ATAN, 1, 1, NULL},
    {"arccsc", OF_RECIPROCAL, CMR_OP_ASIN, 1, 1, NULL},
    {"arcsec", OF_RECIPROCAL, CMR_OP_ACOS, 1, 1, NULL},
    {"arccot", OF_RECIPROCAL, CMR_OP_ATAN, 1, 1, NULL},
    {"arcsinh", UNARY, CMR_OP_ASINH, 1, 1, NULL},
    {"arccosh", UNARY, CMR_OP_ACOSH, 1, 1, NULL},
    {"arctanh", UNARY, CMR_OP_ATANH, 1, 1, NULL},
    {"arccsch", OF_RECIPROCAL, CMR_OP_ASINH, 1, 1, NULL},
    {"arcsech", OF_RECIPROCAL, CMR_OP_ACOSH, 1, 1, NULL},
    {"arccoth", OF_RECIPROCAL, CMR_OP_ATANH, 1, 1, NULL},
};

const cmr_operator *cmr_operator_named(const char *name)
{
    for (size_t i = 0; i < sizeof OPERATORS / sizeof *OPERATORS; i++) {
        if (strcmp(name, OPERATORS[i].name) == 0) {
            return &OPERATORS[i];
        }
    }
    return NULL;
}

const char *cmr_operator_name(size_t index)
{
    return index < sizeof OPERATORS / sizeof *OPERATORS ? OPERATORS[index].name : NULL;
}

uint32_t cmr_terms_add(cmr_terms *terms, cmr_term term)
{
    return CMR_APPEND(terms->memory, terms->list, term) ? (uint32_t)terms->list.count - 1 : 0;
}

uint32_t cmr_terms_number(cmr_terms *terms, double value)
{
    cmr_term term = {.kind = CMR_TERM_NUMBER, .line = terms->line, .number.value = value};
    return cmr_terms_add(terms, term);
}

static uint32_t ternary(cmr_terms *terms, cmr_op op, uint32_t a, uint32_t b, uint32_t c)
{
    cmr_term term = {
        .kind = CMR_TERM_OPERATOR, .op = (uint8_t)op, .line = terms->line, .operands = {a, b, c}};
    return cmr_terms_add(terms, term);
}

static uint32_t binary(cmr_terms *terms, cmr_op op, uint32_t a, uint32_t b)
{
    return ternary(terms, op, a, b, 0);
}

static uint32_t unary(cmr_terms *terms, cmr_op op, uint32_t a)
{
    return ternary(terms, op, a, 0, 0);
}

static uint32_t reciprocal(cmr_terms *terms, uint32_t x)
{
    return binary(terms, CMR_OP_DIVIDE, cmr_terms_number(terms, 1), x);
}

static bool is_number(const cmr_terms *terms, uint32_t index, double value)
{
    const cmr_term *term = &terms->list.items[index];
    return term->kind == CMR_TERM_NUMBER && term->number.value == value;
}

uint32_t cmr_terms_condition(cmr_terms *terms, uint32_t x)
{
    const cmr_term *term = &terms->list.items[x];
    if ((term->kind == CMR_TERM_OPERATOR && cmr_op_is_condition(term->op)) ||
        is_number(terms, x, 0) || is_number(terms, x, 1)) {
        return x;
    }
    return binary(terms, CMR_OP_NOT_EQUAL, x, cmr_terms_number(terms, 0));
}

static uint32_t fold(cmr_terms *terms, const cmr_operator *applied, const uint32_t *operands,
                     size_t count)
{
    uint32_t result = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t next =
            applied->lowering == LOGIC ? cmr_terms_condition(terms, operands[i]) : operands[i];
        result = i == 0 ? next : binary(terms, applied->op, result, next);
    }
    return result;
}

static uint32_t chain(cmr_terms *terms, const cmr_operator *applied, const uint32_t *operands,
                      size_t count)
{
    uint32_t result = 0;
    for (size_t i = 1; i < count; i++) {
        uint32_t link = applied->lowering == MIRRORED
                            ? binary(terms, applied->op, operands[i], operands[i - 1])
                            : binary(terms, applied->op, operands[i - 1], operands[i]);
        result = i == 1 ? link : binary(terms, CMR_OP_AND, result, link);
    }
    return result;
}

static uint32_t logarithm(cmr_terms *terms, uint32_t x, uint32_t base)
{
    if (base == CMR_ABSENT) {
        return unary(terms, CMR_OP_LOG10, x);
    }
    return binary(terms, CMR_OP_LOG_BASE, x, base);
}

uint32_t cmr_terms_apply(cmr_terms *terms, const cmr_operator *applied, const uint32_t *operands,
                         size_t count, uint32_t qualifier)
{
    cmr_op op = applied->op;
    uint32_t x = operands[0];
    switch ((lowering)applied->lowering) {
    case UNARY:
        return unary(terms, op, x);
    case RECIPROCAL:
        return reciprocal(terms, unary(terms, op, x));
    case OF_RECIPROCAL:
        return unary(terms, op, reciprocal(terms, x));
    case FOLD:
    case LOGIC:
        return fold(terms, applied, operands, count);
    case CHAIN:
    case MIRRORED:
        return chain(terms, applied, operands, count);
    case MINUS:
        return count == 1 ? unary(terms, CMR_OP_NEGATE, x) : binary(terms, op, x, operands[1]);
    case NOT:
        return unary(terms, op, cmr_terms_condition(terms, x));
    case ROOT:
        return qualifier == CMR_ABSENT ? unary(terms, CMR_OP_SQRT, x)
                                       : binary(terms, op, x, qualifier);
    case LOGARITHM:
        break;
    }
    return logarithm(terms, x, qualifier);
}

uint32_t cmr_terms_choose(cmr_terms *terms, const uint32_t *pieces, size_t count,
                          uint32_t otherwise)
{
    uint32_t result = otherwise == CMR_ABSENT ? cmr_terms_number(terms, NAN) : otherwise;
    for (; count >= 2; count -= 2) {
        uint32_t taken = cmr_terms_condition(terms, pieces[count - 1]);
        result = ternary(terms, CMR_OP_SELECT, taken, pieces[count - 2], result);
    }
    return result;
}

uint32_t cmr_terms_variable(cmr_terms *terms, const char *name)
{
    cmr_term term = {.kind = CMR_TERM_VARIABLE, .line = terms->line, .variable.name = name};
    return cmr_terms_add(terms, term);
}

uint32_t cmr_terms_unary(cmr_terms *terms, const char *name, uint32_t a)
{
    return terms->memory->exhausted
               ? 0
               : cmr_terms_apply(terms, cmr_operator_named(name), &a, 1, CMR_ABSENT);
}

uint32_t cmr_terms_binary(cmr_terms *terms, const char *name, uint32_t a, uint32_t b)
{
    const uint32_t operands[] = {a, b};
    return terms->memory->exhausted
               ? 0
               : cmr_terms_apply(terms, cmr_operator_named(name), operands, 2, CMR_ABSENT);
}

uint32_t cmr_terms_insert(cmr_terms *terms, cmr_expression expression)
{
    uint32_t first = (uint32_t)terms->list.count;
    uint32_t last = 0;
    for (uint32_t i = 0; i < expression.count; i++) {
        cmr_term term = expression.terms[i];
        if (term.kind == CMR_TERM_LOOKUP) {
            term.lookup.argument += first;
        }
        for (unsigned k = 0; term.kind == CMR_TERM_OPERATOR && k < cmr_op_arity(term.op); k++) {
            term.operands[k] += first;
        }
        last = cmr_terms_add(terms, term);
    }
    return last;
}

bool cmr_terms_keep(cmr_terms *terms, cmr_arena *arena, cmr_expression *expression)
{
    size_t count = terms->list.count;
    cmr_term *kept = cmr_arena_allocate(arena, count, sizeof *kept);
    terms->list.count = 0;
    if (terms->memory->exhausted) {
        return false;
    }
    memcpy(kept, terms->list.items, count * sizeof *kept);
    *expression = (cmr_expression){kept, (uint32_t)count};
    return true;
}
