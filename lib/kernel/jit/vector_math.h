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

#define UNROLLED _Pragma("GCC unroll 16")

typedef uint64_t bits __attribute__((vector_size(sizeof(vector))));

enum { LANES = sizeof(vector) / sizeof(double), ALL_LANES = (1 << LANES) - 1 };

static const double ln2_high = 0x1.62e42fefa39efp-1, ln2_low = 0x1.abc9e3b39803fp-56;
static const double largest_exponent = 708;

INLINE vector polynomial(vector x, const double *coefficients, int count)
{
    vector square = x * x;
    vector halves[] = {all(coefficients[count - 1]), all(coefficients[count - 2])};
    UNROLLED
    for (int i = 2; i < count; i++) {
        halves[i % 2] = fused(halves[i % 2], square, all(coefficients[count - 1 - i]));
    }
    return fused(halves[count % 2], x, halves[(count + 1) % 2]);
}

/* exp x = 2^k exp r, where r = x - k ln 2 is at most ln 2 / 2. */
INLINE vector exponential(vector x)
{
    /* (exp r - 1 - r) / r^2, interpolated at Chebyshev points. */
    static const double tail[] = {
        0x1.0000000000001p-1,  0x1.5555555555556p-3,  0x1.5555555553d64p-5,  0x1.11111111109b4p-7,
        0x1.6c16c1788b646p-10, 0x1.a01a01a7c3d59p-13, 0x1.a019b90eefe8ep-16, 0x1.71de0daf7a6ccp-19,
        0x1.2891834686c7ep-22, 0x1.af38a71a18cb9p-26};
    /* Adding this rounds to a whole number, which is left in the low bits. */
    const vector rounder = all(0x1.8p52);
    vector shifted = fused(x, all(0x1.71547652b82fep+0), rounder);
    vector k = shifted - rounder;
    vector r = fused(k, all(-ln2_low), fused(k, all(-ln2_high), x));
    vector near_one = fused(polynomial(r, tail, 10), r * r, r) + all(1);
    return (vector)((bits)near_one + ((bits)shifted << 52));
}

/* ln x = k ln 2 + ln (1 + f), where 1 + f is within a factor of sqrt 2 of 1. With s = f / (2 + f),
 * the last term is 2 artanh s, and 2 s = f - s f. */
INLINE vector logarithm(vector x)
{
    /* (2 artanh s - 2 s) / s^3 in powers of s^2, interpolated at Chebyshev points. */
    static const double tail[] = {0x1.5555555555558p-1, 0x1.99999999952d8p-2, 0x1.2492492df26cep-2,
                                  0x1.c71c62e40b94ep-3, 0x1.7462b5152e8a6p-3, 0x1.39fe52a20dc69p-3,
                                  0x1.2b58f4c8d5f63p-3};
    bits one = (bits)all(1);
    bits carry = one - (bits)all(0x1.6a09e667f3bcdp-1);
    bits biased = ((bits)x + carry) >> 52;
    vector k = (vector)(biased | (bits)all(0x1p52)) - all(0x1p52 + 1023);
    vector f = (vector)((bits)x + one - (biased << 52)) - all(1);
    vector s = f / (f + all(2));
    vector rest = fused(-polynomial(s * s, tail, 7), s * s, f);
    vector small = fused(-s, rest, k * all(ln2_low));
    return fused(k, all(ln2_high), f + small);
}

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
    if (one_by_one) {
        return (vector){each[0], each[1], each[2], each[3]};
    }
    vector whole;
    memcpy(&whole, values, sizeof whole);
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
