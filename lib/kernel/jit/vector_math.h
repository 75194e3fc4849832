/* exp, log and pow on vectors of any width, which all give the same bits. The fast path ignores
 * special cases, and only notes them.
 *
 * Before including this, define TARGET, INLINE, `vector`, `all`, `fused` and `top_bits`. */
#ifndef CMR_KERNEL_JIT_VECTOR_MATH_H
#define CMR_KERNEL_JIT_VECTOR_MATH_H

#include "kernel/jit/math.h"
#include "os/bits.h"

#include <stdint.h>
#include <string.h>

typedef uint64_t bits __attribute__((vector_size(sizeof(vector))));

enum { LANES = sizeof(vector) / sizeof(double) };

INLINE bits to_bits(vector x)
{
    return (bits)x;
}

INLINE vector from_bits(bits x)
{
    return (vector)x;
}

#include "kernel/elementary.h"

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

/* Estimates one vector of results, whose operands are `apart` further on. */
INLINE vector estimate_at(const double *results, size_t apart, cmr_op op, bool one_by_one,
                          bits *doubt)
{
    vector a = load(results + apart, one_by_one);
    return estimate(op, a, op == CMR_OP_POWER ? load(results + 2 * apart, one_by_one) : a, doubt);
}

/* The compiler drops what does not bear on the doubt. */
INLINE void repair(double *values, size_t count, size_t apart, cmr_op op)
{
    for (size_t first = 0; first < count; first += LANES) {
        bits doubt = {0};
        (void)estimate_at(values + first, apart, op, false, &doubt);
        for (unsigned lanes = top_bits(from_bits(doubt)); lanes != 0; lanes &= lanes - 1) {
            size_t i = first + cmr_lowest_bit(lanes);
            double b = op == CMR_OP_POWER ? values[2 * apart + i] : 0;
            values[i] = exact_value(op, values[apart + i], b);
        }
    }
}

INLINE void compute_all(double *values, size_t count, cmr_op op, cmr_strip strip, bool one_by_one)
{
    size_t apart = count * strip.size;
    if (strip.count == strip.size) {
        strip.count = strip.size = apart;
    }
    for (double *row = values; row < values + apart; row += strip.size) {
        bits doubt = {0};
        for (size_t i = 0; i < strip.count; i += LANES) {
            store(row + i, estimate_at(row + i, apart, op, one_by_one, &doubt));
        }
        if (top_bits(from_bits(doubt)) != 0) {
            repair(row, strip.count, apart, op);
        }
    }
}

/* Each operator gets a loop of its own. */
INLINE void apply(double *values, size_t count, cmr_op op, cmr_strip strip, bool one_by_one)
{
    if (op == CMR_OP_EXP) {
        compute_all(values, count, CMR_OP_EXP, strip, one_by_one);
    } else if (op == CMR_OP_LN) {
        compute_all(values, count, CMR_OP_LN, strip, one_by_one);
    } else {
        compute_all(values, count, CMR_OP_POWER, strip, one_by_one);
    }
}

#endif
