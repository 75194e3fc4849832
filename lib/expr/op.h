/* The operators, and what each does to plain doubles: the reference for every evaluator. */
#ifndef CMR_EXPR_OP_H
#define CMR_EXPR_OP_H

#include <stdbool.h>

typedef enum cmr_op {
    CMR_OP_CONSTANT,
    CMR_OP_INPUT, /* input number `index` */

    /* Equations solved together: see cmr_graph_solve. */
    CMR_OP_LIST,  /* (earlier items, last item); has no value of its own */
    CMR_OP_SOLVE, /* (arguments, guesses) of block `index`; 0, or NaN if it found no solution */
    CMR_OP_ROOT,  /* (solve): unknown number `index` */

    CMR_OP_NEGATE,
    CMR_OP_ADD,
    CMR_OP_SUBTRACT,
    CMR_OP_MULTIPLY,
    CMR_OP_DIVIDE,
    CMR_OP_POWER,
    CMR_OP_SQRT,
    CMR_OP_NTH_ROOT, /* (x, degree); an odd degree takes a negative x */
    CMR_OP_EXP,
    CMR_OP_LN,
    CMR_OP_LOG10,
    CMR_OP_LOG_BASE,  /* (x, base) */
    CMR_OP_BERNOULLI, /* x / (exp(x) - 1), and 1 at 0 */
    CMR_OP_FACTORIAL, /* the gamma function of x + 1; NaN from -1 down */
    CMR_OP_SIN,
    CMR_OP_COS,
    CMR_OP_TAN,
    CMR_OP_ASIN,
    CMR_OP_ACOS,
    CMR_OP_ATAN,
    CMR_OP_SINH,
    CMR_OP_COSH,
    CMR_OP_TANH,
    CMR_OP_ASINH,
    CMR_OP_ACOSH,
    CMR_OP_ATANH,

    /* Only derivatives use these. */
    CMR_OP_CHAIN,   /* a product that is 0 if either factor is, whatever the other */
    CMR_OP_DIGAMMA, /* the slope of ln(x!) */
    CMR_OP_BERNOULLI_SLOPE,
    CMR_OP_BERNOULLI_CURVATURE,

    /* The second operand of these is a constant that stands for a column: see column.h. */
    CMR_OP_CELL,
    CMR_OP_POSITION,
    CMR_OP_POSITION_SLOPE,

    /* Switches. A relation is 1 or 0; of NaN, only NOT_EQUAL holds. MIN and MAX pass NaN on. */
    CMR_OP_ABS,
    CMR_OP_MIN,
    CMR_OP_MAX,
    CMR_OP_FLOOR,
    CMR_OP_CEILING,
    CMR_OP_REM,
    CMR_OP_LESS,
    CMR_OP_LESS_EQUAL,
    CMR_OP_EQUAL,
    CMR_OP_NOT_EQUAL,

    /* Their conditions are always relations, logic, or the constants 1 and 0. */
    CMR_OP_NOT,
    CMR_OP_AND,
    CMR_OP_OR,
    CMR_OP_XOR,
    CMR_OP_SELECT, /* (condition, then, else) */

    CMR_OP_COUNT
} cmr_op;

const char *cmr_op_name(cmr_op op);
unsigned cmr_op_arity(cmr_op op);
bool cmr_op_is_switch(cmr_op op);
/* A relation or logic: its result is 1 or 0. */
bool cmr_op_is_condition(cmr_op op);
bool cmr_op_commutes(cmr_op op);

static inline bool cmr_op_is_relation(cmr_op op)
{
    return cmr_op_is_switch(op) && cmr_op_is_condition(op);
}

static inline bool cmr_op_reads_column(cmr_op op)
{
    return op >= CMR_OP_CELL && op <= CMR_OP_POSITION_SLOPE;
}

/* For CMR_OP_NEGATE and all after it. Spare operands are ignored. */
double cmr_op_apply(cmr_op op, double a, double b, double c);

/* CMR_OP_CHAIN, for inner loops. */
static inline double cmr_chain(double a, double b)
{
    return a == 0 || b == 0 ? 0 : a * b;
}

/* A formula is written in postfix, in operators and these terms. */
enum {
    CMR_FORMULA_END = 0,
    CMR_FORMULA_A = CMR_OP_COUNT,
    CMR_FORMULA_B,
    CMR_FORMULA_RESULT,
    CMR_FORMULA_ONE,
    CMR_FORMULA_HALF,
    CMR_FORMULA_LOG10_E,
    CMR_FORMULA_COUNT
};

enum { CMR_FORMULA_SIZE = 12 };

/* The formula for the partial derivative by operand 0 or 1; empty where that is always 0. A SELECT
 * has none: its slope is that of its branch. */
const unsigned char *cmr_op_partial(cmr_op op, unsigned operand);

/* That formula's value. */
double cmr_op_partial_at(cmr_op op, unsigned operand, double a, double b, double result);

/* The value of a term from CMR_FORMULA_ONE on. */
double cmr_formula_constant(unsigned term);

#endif
