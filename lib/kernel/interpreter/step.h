/* What the interpreter runs. */
#ifndef CMR_KERNEL_INTERPRETER_STEP_H
#define CMR_KERNEL_INTERPRETER_STEP_H

#include "kernel/interpreter/interpreter.h"

/* A step's kind is an operator of the program, or one of these. */
enum {
    /* What CMR_OP_READ becomes for one cell. */
    CMR_STEP_READ_TIME = CMR_OP_FLAG + 1,
    CMR_STEP_READ_STATE,
    CMR_STEP_READ_INPUT,

    /* These need not round as libm does. */
    CMR_STEP_FAST_EXP,
    CMR_STEP_FAST_LN,
    CMR_STEP_FAST_POWER,
    CMR_STEP_FAST_BERNOULLI, /* for one cell */

    /* Two operators, which round as they would apart. */
    CMR_STEP_PRODUCT_PLUS,
    CMR_STEP_PRODUCT_MINUS,
    CMR_STEP_MINUS_PRODUCT,
    CMR_STEP_PRODUCT_TIMES,
    CMR_STEP_PRODUCT_OVER,
    CMR_STEP_SUM_PLUS,
    CMR_STEP_SUM_TIMES,
    CMR_STEP_OVER_SUM,
    CMR_STEP_DIFFERENCE_TIMES,
    CMR_STEP_DIFFERENCE_OVER,

    CMR_STEP_END
};

/* The kinds that are simple and common enough for a loop of their own, and what each gives. */
#define CMR_ARITHMETIC_STEPS(CASE, a, b, c)                                                        \
    CASE(CMR_OP_NEGATE, -(a))                                                                      \
    CASE(CMR_OP_ADD, (a) + (b))                                                                    \
    CASE(CMR_OP_SUBTRACT, (a) - (b))                                                               \
    CASE(CMR_OP_MULTIPLY, (a) * (b))                                                               \
    CASE(CMR_OP_DIVIDE, (a) / (b))                                                                 \
    CASE(CMR_OP_SQRT, sqrt(a))                                                                     \
    CASE(CMR_OP_ABS, fabs(a))                                                                      \
    CASE(CMR_OP_LESS, (a) < (b) ? 1.0 : 0.0)                                                       \
    CASE(CMR_OP_LESS_EQUAL, (a) <= (b) ? 1.0 : 0.0)                                                \
    CASE(CMR_OP_CHAIN, cmr_chain(a, b))                                                            \
    CASE(CMR_OP_SELECT, cmr_select(a, b, c))                                                       \
    CASE(CMR_STEP_PRODUCT_PLUS, (a) * (b) + (c))                                                   \
    CASE(CMR_STEP_PRODUCT_MINUS, (a) * (b) - (c))                                                  \
    CASE(CMR_STEP_MINUS_PRODUCT, (c) - (a) * (b))                                                  \
    CASE(CMR_STEP_PRODUCT_TIMES, (a) * (b) * (c))                                                  \
    CASE(CMR_STEP_PRODUCT_OVER, (a) * (b) / (c))                                                   \
    CASE(CMR_STEP_SUM_PLUS, (a) + (b) + (c))                                                       \
    CASE(CMR_STEP_SUM_TIMES, ((a) + (b)) * (c))                                                    \
    CASE(CMR_STEP_OVER_SUM, (c) / ((a) + (b)))                                                     \
    CASE(CMR_STEP_DIFFERENCE_TIMES, ((a) - (b)) * (c))                                             \
    CASE(CMR_STEP_DIFFERENCE_OVER, ((a) - (b)) / (c))

/* With both branches already loaded, the compiler needs no jump. */
static inline double cmr_select(double condition, double then, double otherwise)
{
    return condition != 0 ? then : otherwise;
}

/* For many cells, a step does a strip. A hoisted value or a constant has one slot for all of its
 * groups. */
enum { CMR_PORTABLE_STRIP = 8 * CMR_GROUP };

/* The result and operands are offsets into a frame's values; the result may share an operand's.
 * A read or a write has its index, or its column, in `b`. */
typedef struct cmr_portable_step {
    uint32_t kind, result, a, b, c;
} cmr_portable_step;

#endif
