/* The routine for operators that have no vector form, or must round as libm does. */
#include "kernel/jit/math.h"

void cmr_apply_each(double *values, size_t count, cmr_op op, const cmr_strip *strip)
{
    size_t length = count * strip->size;
    const double *a = values + length;
    const double *b = cmr_op_arity(op) == 2 ? a + length : a;
    for (size_t first = 0; first < length; first += strip->size) {
        for (size_t i = first; i < first + strip->count; i++) {
            values[i] = cmr_op_apply(op, a[i], b[i], 0);
        }
    }
}
