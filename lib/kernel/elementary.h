/* exp and ln with no branch and no table, so that they suit vectors of any width, and plain
 * doubles. They are within 1.5 ulps where the argument and the result are normal numbers; the
 * caller must leave the rest, which it is told to doubt, to libm.
 *
 * Before including this, define INLINE, the types `vector` and `bits`, and `all`, `to_bits`,
 * `from_bits` and `fused`, which may round once or twice. */
#ifndef CMR_KERNEL_ELEMENTARY_H
#define CMR_KERNEL_ELEMENTARY_H

#include "expr/op.h"

#include <float.h>
#include <math.h>

#if defined(__GNUC__)
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

/* The high part is short enough that its product with any exponent is exact. */
static const double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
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
    return from_bits(to_bits(near_one) + (to_bits(shifted) << 52));
}

/* ln x = k ln 2 + ln (1 + f), where 1 + f is within a factor of sqrt 2 of 1. With s = f / (2 + f),
 * the last term is 2 artanh s, and 2 s = f - s f. */
INLINE vector logarithm(vector x)
{
    /* (2 artanh s - 2 s) / s^3 in powers of s^2, interpolated at Chebyshev points. */
    static const double tail[] = {0x1.5555555555558p-1, 0x1.99999999952d8p-2, 0x1.2492492df26cep-2,
                                  0x1.c71c62e40b94ep-3, 0x1.7462b5152e8a6p-3, 0x1.39fe52a20dc69p-3,
                                  0x1.2b58f4c8d5f63p-3};
    bits one = to_bits(all(1));
    bits carry = one - to_bits(all(0x1.6a09e667f3bcdp-1));
    bits biased = (to_bits(x) + carry) >> 52;
    vector k = from_bits(biased | to_bits(all(0x1p52))) - all(0x1p52 + 1023);
    vector f = from_bits(to_bits(x) + one - (biased << 52)) - all(1);
    vector s = f / (f + all(2));
    vector rest = fused(-polynomial(s * s, tail, 7), s * s, f);
    vector small = fused(-s, rest, k * all(ln2_low));
    return fused(k, all(ln2_high), f + small);
}

/* A doubt has its top bit set if a result must be left to libm. Doubts are found and joined with
 * integer operations, which the plainest vector unit has, and which leave the multipliers free. */
INLINE bits doubt_of_exponential(vector x)
{
    return to_bits(all(largest_exponent)) - (to_bits(x) & ~to_bits(all(-0.0)));
}

INLINE bits doubt_of_logarithm(vector x)
{
    return (to_bits(x) - to_bits(all(DBL_MIN))) | (to_bits(all(DBL_MAX)) - to_bits(x));
}

/* For EXP, LN and POWER. Joins its doubt to `doubt`. */
INLINE vector estimate(cmr_op op, vector a, vector b, bits *doubt)
{
    if (op == CMR_OP_EXP) {
        *doubt |= doubt_of_exponential(a);
        return exponential(a);
    }
    *doubt |= doubt_of_logarithm(a);
    if (op == CMR_OP_LN) {
        return logarithm(a);
    }
    vector exponent = logarithm(a) * b;
    *doubt |= doubt_of_exponential(exponent);
    return exponential(exponent);
}

/* In place of a doubtful estimate. A steep sigmoid's exponential is nearly always out of range,
 * which libm is slow to report. */
INLINE double exact_value(cmr_op op, double a, double b)
{
    if (op == CMR_OP_EXP && (a > 710 || a < -746)) {
        return a > 0 ? INFINITY : 0;
    }
    return cmr_op_apply(op, a, b, 0);
}

#endif
