/* The functions that native code calls. */
#ifndef CMR_KERNEL_JIT_MATH_H
#define CMR_KERNEL_JIT_MATH_H

#include "expr/op.h"
#include "kernel/frame.h"

/* `values` has `count` temporaries for the results; as many first operands follow, then any second
 * ones. */
typedef void cmr_routine(double *values, size_t count, cmr_op op, const cmr_strip *strip);

/* Gives what cmr_op_apply does. */
cmr_routine cmr_apply_each;

/* Whether vector_math.h has the operator. */
static inline bool cmr_has_vector_form(cmr_op op)
{
    return op == CMR_OP_EXP || op == CMR_OP_LN || op == CMR_OP_POWER;
}

#endif
