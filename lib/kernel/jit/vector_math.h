/* exp, log and pow on vectors of any width, which all give the same bits. The fast path ignores
 * special cases, and only notes them.
 *
 * Before including this, define TARGET, INLINE, `vector`, `all`, `fused` and `lanes_at_most`. */
#ifndef CMR_KERNEL_JIT_VECTOR_MATH_H
#define CMR_KERNEL_JIT_VECTOR_MATH_H

#include "expr/op.h"

#include <float.h>
#include <stdint.h>
#include <string.h>

typedef uint64_t bits __attribute__((vector_size(sizeof(vector))));

enum { LANES = sizeof(vector) / sizeof(double), ALL_LANES = (1 << LANES) - 1 };

INLINE bits to_bits(vector x)
{
    return (bits)x;
}

INLINE vector from_bits(bits x)
{
    return (vector)x;
}

#include "kernel/elementary.h"

INLINE unsigned suits_exponential(vector x)
{
    return lanes_at_most((vector)((bits)x & ~(bits)all(-0.0)), all(largest_exponent));
}

INLINE unsigned suits_logarithm(vector x)
{
    return lanes_at_most(all(DBL_MIN), x) & lanes_at_most(x, all(DBL_MAX));
}

/* A load of several fresh stores at once stalls until all earlier work is done. */
INLINE vector load(const double *values, bool one_by_one)
{
    const volatile double *each = values;
    vector whole = all(0);
    if (!one_by_one) {
        memcpy(&whole, values, sizeof whole);
        return whole;
    }
    UNROLLED
    for (size_t i = 0; i < LANES; i++) {
        whole[i] = each[i];
    }
    return whole;
}

INLINE void store(double *values, vector whole)
{
    memcpy(values, &whole, sizeof whole);
}

/* Computes one vector, and returns a bit for each lane that is right. */
INLINE unsigned compute(double *results, size_t count, cmr_op op, bool one_by_one)
{
    vector a = load(results + count, one_by_one);
    if (op == CMR_OP_EXP) {
        store(results, exponential(a));
        return suits_exponential(a);
    }
    if (op == CMR_OP_LN) {
        store(results, logarithm(a));
        return suits_logarithm(a);
    }
    vector exponent = logarithm(a) * load(results + 2 * count, one_by_one);
    store(results, exponential(exponent));
    return suits_logarithm(a) & suits_exponential(exponent);
}

/* Computes everything again, and this time asks libm for the lanes that are not right. */
TARGET static void repair(double *values, size_t count, cmr_op op)
{
    for (size_t first = 0; first < count; first += LANES) {
        unsigned right = compute(values + first, count, op, false);
        for (size_t i = first; right != ALL_LANES && i < first + LANES; i++) {
            double b = op == CMR_OP_POWER ? values[2 * count + i] : 0;
            if ((right >> (i - first) & 1) == 0) {
                values[i] = cmr_op_apply(op, values[count + i], b, 0);
            }
        }
    }
}

INLINE void compute_all(double *values, size_t count, cmr_op op, bool one_by_one)
{
    unsigned right = ALL_LANES;
    for (size_t i = 0; i < count; i += LANES) {
        right &= compute(values + i, count, op, one_by_one);
    }
    if (right != ALL_LANES) {
        repair(values, count, op);
    }
}

/* Each operator gets a loop of its own. */
INLINE void apply(double *values, size_t count, cmr_op op, bool one_by_one)
{
    if (op == CMR_OP_EXP) {
        compute_all(values, count, CMR_OP_EXP, one_by_one);
    } else if (op == CMR_OP_LN) {
        compute_all(values, count, CMR_OP_LN, one_by_one);
    } else {
        compute_all(values, count, CMR_OP_POWER, one_by_one);
    }
}

#endif
