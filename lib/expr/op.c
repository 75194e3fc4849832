/* The one table of operators: shape, value and partial derivatives. */
#include "expr/op.h"

#include "expr/bernoulli.h"
#include "expr/column.h"
#include "os/power.h"

#include <float.h>
#include <math.h>

/* Whether rounding alone could have moved a result this far from a whole number. */
static bool is_nearly(double result, double whole)
{
    return result != whole && fabs(result - whole) <= 32 * DBL_EPSILON * fabs(whole);
}

static double log_base(double x, double base)
{
    double result = base == 10 ? log10(x) : log(x) / log(base);
    double whole = round(result);
    return is_nearly(result, whole) && cmr_pow(base, whole) == x ? whole : result;
}

static double rounded_root(double x, double degree)
{
    if (degree == 2) {
        return sqrt(x);
    }
    if (degree == 3) {
        return cbrt(x);
    }
    if (x < 0) {
        return fabs(fmod(degree, 2)) == 1 ? -cmr_pow(-x, 1 / degree) : NAN;
    }
    return cmr_pow(x, 1 / degree);
}

static double nth_root(double x, double degree)
{
    double result = rounded_root(x, degree);
    double whole = round(result);
    return is_nearly(result, whole) && cmr_pow(whole, degree) == x ? whole : result;
}

/* A call is compiled to the CPU's instruction. The function in MinGW's library rounds twice. */
static double square_root(double x)
{
    return sqrt(x);
}

static double factorial(double x)
{
    return x > -1 ? tgamma(x + 1) : NAN;
}

/* Climbs by the recurrence to where the asymptotic series is good to rounding. */
static double digamma(double x)
{
    if (!(x > -1)) {
        return NAN;
    }
    double sum = 0;
    double z = x + 1;
    while (z < 24) {
        sum -= 1 / z;
        z += 1;
    }
    double w = 1 / (z * z);
    double tail = w * (1.0 / 12 - w * (1.0 / 120 - w * (1.0 / 252 - w * (1.0 / 240 - w / 132))));
    return sum + log(z) - 0.5 / z - tail;
}

/* Short names for the table. */
enum {
    A = CMR_FORMULA_A,
    B = CMR_FORMULA_B,
    RESULT = CMR_FORMULA_RESULT,
    ONE = CMR_FORMULA_ONE,
    HALF = CMR_FORMULA_HALF,
    LOG10_E = CMR_FORMULA_LOG10_E,
    NEGATE = CMR_OP_NEGATE,
    PLUS = CMR_OP_ADD,
    MINUS = CMR_OP_SUBTRACT,
    TIMES = CMR_OP_MULTIPLY,
    OVER = CMR_OP_DIVIDE,
    POWER = CMR_OP_POWER,
    SQRT = CMR_OP_SQRT,
    LN = CMR_OP_LN,
    SIN = CMR_OP_SIN,
    COS = CMR_OP_COS,
    SINH = CMR_OP_SINH,
    COSH = CMR_OP_COSH,
    CHAIN = CMR_OP_CHAIN,
    DIGAMMA = CMR_OP_DIGAMMA,
    BERNOULLI_SLOPE = CMR_OP_BERNOULLI_SLOPE,
    BERNOULLI_CURVATURE = CMR_OP_BERNOULLI_CURVATURE,
    ABS = CMR_OP_ABS,
    LESS = CMR_OP_LESS,
    AT_MOST = CMR_OP_LESS_EQUAL,
};

enum { COMMUTES = 1, SWITCH = 2, CONDITION = 4, RELATION = SWITCH | CONDITION };

typedef struct description {
    const char *name;
    unsigned arity, traits;
    double (*function)(double); /* where cmr_op_apply has no case for it */
    unsigned char partials[2][CMR_FORMULA_SIZE];
} description;

/* clang-format off */
static const description operators[CMR_OP_COUNT] = {
    [CMR_OP_CONSTANT]   = {"constant",   0, 0, 0, {{0}}},
    [CMR_OP_INPUT]      = {"input",      0, 0, 0, {{0}}},
    [CMR_OP_LIST]       = {"list",       2, 0, 0, {{0}}},
    [CMR_OP_SOLVE]      = {"solve",      2, 0, 0, {{0}}},
    [CMR_OP_ROOT]       = {"solution",   1, 0, 0, {{0}}},

    [CMR_OP_NEGATE]     = {"negate",     1, 0,        0, {{ONE, NEGATE}}},
    [CMR_OP_ADD]        = {"plus",       2, COMMUTES, 0, {{ONE}, {ONE}}},
    [CMR_OP_SUBTRACT]   = {"minus",      2, 0,        0, {{ONE}, {ONE, NEGATE}}},
    [CMR_OP_MULTIPLY]   = {"times",      2, COMMUTES, 0, {{B}, {A}}},
    [CMR_OP_DIVIDE]     = {"divide",     2, 0,        0, {{ONE, B, OVER}, {RESULT, B, OVER, NEGATE}}},
    [CMR_OP_POWER]      = {"power",      2, 0,        0, {{B, A, B, ONE, MINUS, POWER, CHAIN},
                                                          {RESULT, A, LN, CHAIN}}},
    [CMR_OP_NTH_ROOT]   = {"root",       2, 0,        0, {{RESULT, ONE, B, MINUS, POWER, B, OVER},
                                                          {RESULT, A, ABS, LN, CHAIN, B, B, TIMES, OVER, NEGATE}}},
    [CMR_OP_LOG_BASE]   = {"logbase",    2, 0,        0, {{ONE, A, OVER, B, LN, OVER},
                                                          {RESULT, B, OVER, B, LN, OVER, NEGATE}}},

    [CMR_OP_SQRT]       = {"sqrt",       1, 0, square_root, {{HALF, RESULT, OVER}}},
    [CMR_OP_EXP]        = {"exp",        1, 0, exp,       {{RESULT}}},
    [CMR_OP_LN]         = {"ln",         1, 0, log,       {{ONE, A, OVER}}},
    [CMR_OP_LOG10]      = {"log",        1, 0, log10,     {{LOG10_E, A, OVER}}},
    [CMR_OP_FACTORIAL]  = {"factorial",  1, 0, factorial, {{RESULT, A, DIGAMMA, TIMES}}},
    [CMR_OP_SIN]        = {"sin",        1, 0, sin,       {{A, COS}}},
    [CMR_OP_COS]        = {"cos",        1, 0, cos,       {{A, SIN, NEGATE}}},
    [CMR_OP_TAN]        = {"tan",        1, 0, tan,       {{ONE, RESULT, RESULT, TIMES, PLUS}}},
    [CMR_OP_ASIN]       = {"arcsin",     1, 0, asin,      {{ONE, ONE, A, MINUS, ONE, A, PLUS, TIMES, SQRT, OVER}}},
    [CMR_OP_ACOS]       = {"arccos",     1, 0, acos,      {{ONE, ONE, A, MINUS, ONE, A, PLUS, TIMES, SQRT, OVER, NEGATE}}},
    [CMR_OP_ATAN]       = {"arctan",     1, 0, atan,      {{ONE, ONE, A, A, TIMES, PLUS, OVER}}},
    [CMR_OP_SINH]       = {"sinh",       1, 0, sinh,      {{A, COSH}}},
    [CMR_OP_COSH]       = {"cosh",       1, 0, cosh,      {{A, SINH}}},
    [CMR_OP_TANH]       = {"tanh",       1, 0, tanh,      {{ONE, A, COSH, OVER, A, COSH, OVER}}},
    [CMR_OP_ASINH]      = {"arcsinh",    1, 0, asinh,     {{ONE, RESULT, COSH, OVER}}},
    [CMR_OP_ACOSH]      = {"arccosh",    1, 0, acosh,     {{ONE, A, ONE, MINUS, SQRT, A, ONE, PLUS, SQRT, TIMES, OVER}}},
    [CMR_OP_ATANH]      = {"arctanh",    1, 0, atanh,     {{ONE, ONE, A, MINUS, ONE, A, PLUS, TIMES, OVER}}},

    [CMR_OP_CELL]           = {"table",     2, 0, 0, {{0}}},
    [CMR_OP_POSITION]       = {"position",  2, 0, 0, {{A, B, CMR_OP_POSITION_SLOPE}}},
    [CMR_OP_POSITION_SLOPE] = {"position'", 2, 0, 0, {{0}}},

    [CMR_OP_CHAIN]      = {"chain",      2, COMMUTES, 0,       {{B}, {A}}},
    /* Nothing takes a second derivative, so this one's is NaN rather than wrong. */
    [CMR_OP_DIGAMMA]    = {"digamma",    1, 0,        digamma, {{ONE, NEGATE, SQRT}}},

    [CMR_OP_BERNOULLI]           = {"bernoulli",   1, 0, cmr_bernoulli,           {{A, BERNOULLI_SLOPE}}},
    [CMR_OP_BERNOULLI_SLOPE]     = {"bernoulli'",  1, 0, cmr_bernoulli_slope,     {{A, BERNOULLI_CURVATURE}}},
    /* Likewise for a third derivative. */
    [CMR_OP_BERNOULLI_CURVATURE] = {"bernoulli''", 1, 0, cmr_bernoulli_curvature, {{ONE, NEGATE, SQRT}}},

    [CMR_OP_ABS]        = {"abs",        1, SWITCH, fabs,  {{RESULT, A, AT_MOST, A, RESULT, LESS, MINUS}}},
    [CMR_OP_MIN]        = {"min",        2, SWITCH, 0,     {{A, B, AT_MOST}, {B, A, LESS}}},
    [CMR_OP_MAX]        = {"max",        2, SWITCH, 0,     {{B, A, AT_MOST}, {A, B, LESS}}},
    [CMR_OP_FLOOR]      = {"floor",      1, SWITCH, floor, {{0}}},
    [CMR_OP_CEILING]    = {"ceiling",    1, SWITCH, ceil,  {{0}}},
    [CMR_OP_REM]        = {"rem",        2, SWITCH, 0,     {{ONE}, {RESULT, A, MINUS, B, OVER}}},

    [CMR_OP_LESS]       = {"lt",         2, RELATION,             0, {{0}}},
    [CMR_OP_LESS_EQUAL] = {"leq",        2, RELATION,             0, {{0}}},
    [CMR_OP_EQUAL]      = {"eq",         2, RELATION | COMMUTES,  0, {{0}}},
    [CMR_OP_NOT_EQUAL]  = {"neq",        2, RELATION | COMMUTES,  0, {{0}}},
    [CMR_OP_NOT]        = {"not",        1, CONDITION,            0, {{0}}},
    [CMR_OP_AND]        = {"and",        2, CONDITION | COMMUTES, 0, {{0}}},
    [CMR_OP_OR]         = {"or",         2, CONDITION | COMMUTES, 0, {{0}}},
    [CMR_OP_XOR]        = {"xor",        2, CONDITION | COMMUTES, 0, {{0}}},
    [CMR_OP_SELECT]     = {"piecewise",  3, 0,                    0, {{0}}},
};
/* clang-format on */

const char *cmr_op_name(cmr_op op)
{
    return operators[op].name;
}

unsigned cmr_op_arity(cmr_op op)
{
    return operators[op].arity;
}

bool cmr_op_is_switch(cmr_op op)
{
    return (operators[op].traits & SWITCH) != 0;
}

bool cmr_op_is_condition(cmr_op op)
{
    return (operators[op].traits & CONDITION) != 0;
}

bool cmr_op_commutes(cmr_op op)
{
    return (operators[op].traits & COMMUTES) != 0;
}

const unsigned char *cmr_op_partial(cmr_op op, unsigned operand)
{
    return operators[op].partials[operand];
}

double cmr_formula_constant(unsigned term)
{
    static const double constants[] = {1, 0.5, 0.43429448190325182765};
    return constants[term - CMR_FORMULA_ONE];
}

double cmr_op_apply(cmr_op op, double a, double b, double c)
{
    switch (op) {
    case CMR_OP_NEGATE:
        return -a;
    case CMR_OP_ADD:
        return a + b;
    case CMR_OP_SUBTRACT:
        return a - b;
    case CMR_OP_MULTIPLY:
        return a * b;
    case CMR_OP_DIVIDE:
        return a / b;
    case CMR_OP_POWER:
        return cmr_pow(a, b);
    case CMR_OP_NTH_ROOT:
        return nth_root(a, b);
    case CMR_OP_LOG_BASE:
        return log_base(a, b);
    case CMR_OP_CELL:
        return cmr_column_cell(a, b);
    case CMR_OP_POSITION:
        return cmr_column_position(a, b);
    case CMR_OP_POSITION_SLOPE:
        return cmr_column_slope(a, b);
    case CMR_OP_CHAIN:
        return cmr_chain(a, b);
    case CMR_OP_MIN:
        return a <= b || isnan(a) ? a : b;
    case CMR_OP_MAX:
        return a >= b || isnan(a) ? a : b;
    case CMR_OP_REM:
        return fmod(a, b);
    case CMR_OP_LESS:
        return a < b;
    case CMR_OP_LESS_EQUAL:
        return a <= b;
    case CMR_OP_EQUAL:
        return a == b;
    case CMR_OP_NOT_EQUAL:
        return a != b;
    case CMR_OP_NOT:
        return a == 0;
    case CMR_OP_AND:
        return a != 0 && b != 0;
    case CMR_OP_OR:
        return a != 0 || b != 0;
    case CMR_OP_XOR:
        return (a != 0) != (b != 0);
    case CMR_OP_SELECT:
        return a != 0 ? b : c;
    default:
        return operators[op].function ? operators[op].function(a) : NAN;
    }
}

double cmr_op_partial_at(cmr_op op, unsigned operand, double a, double b, double result)
{
    const double variables[] = {a, b, result};
    /* The top of the stack is kept apart. */
    double below[CMR_FORMULA_SIZE] = {0};
    unsigned depth = 0;
    double top = 0;
    for (const unsigned char *term = operators[op].partials[operand]; *term; term++) {
        if (*term >= CMR_FORMULA_A) {
            below[depth++] = top;
            top = *term >= CMR_FORMULA_ONE ? cmr_formula_constant(*term)
                                           : variables[*term - CMR_FORMULA_A];
        } else if (operators[*term].arity == 2 && depth > 0) {
            top = cmr_op_apply(*term, below[--depth], top, 0);
        } else {
            top = cmr_op_apply(*term, top, 0, 0);
        }
    }
    return top;
}
