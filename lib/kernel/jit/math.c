/* Chooses the routine for an operator. */
#include "kernel/jit/math.h"

void cmr_apply_each(double *values, size_t count, cmr_op op)
{
    const double *a = values + count;
    const double *b = cmr_op_arity(op) == 2 ? a + count : a;
    for (size_t i = 0; i < count; i++) {
        values[i] = cmr_op_apply(op, a[i], b[i], 0);
    }
}

cmr_routine *cmr_vector_routine(cmr_op op, size_t lanes)
{
#if CMR_HAS_NATIVE
    if (op == CMR_OP_EXP || op == CMR_OP_LN || op == CMR_OP_POWER) {
        if (lanes == 1) {
            return cmr_apply_to_one_cell;
        }
        return lanes == CMR_AVX2_LANES ? cmr_apply_to_four_cells : cmr_apply_to_eight_cells;
    }
#endif
    (void)op, (void)lanes;
    return NULL;
}
