/* The routine for operators that have no vector form, or must round as libm does. */
#include "kernel/jit/math.h"

void cmr_apply_each(double *values, size_t count, cmr_op op)
{
    const double *a = values + count;
    const double *b = cmr_op_arity(op) == 2 ? a + count : a;
    for (size_t i = 0; i < count; i++) {
        values[i] = cmr_op_apply(op, a[i], b[i], 0);
    }
}
