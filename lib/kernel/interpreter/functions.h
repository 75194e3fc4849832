/* exp, ln and pow on plain doubles. Unlike libm's they are inlined, and a compiler can put a loop
 * of them in vectors. */
#ifndef CMR_KERNEL_INTERPRETER_FUNCTIONS_H
#define CMR_KERNEL_INTERPRETER_FUNCTIONS_H

#include "expr/op.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define INLINE __attribute__((always_inline)) static inline
#else
#define INLINE static inline
#endif

typedef double vector;
typedef uint64_t bits;

INLINE double all(double value)
{
    return value;
}

INLINE double fused(double a, double b, double term)
{
    return a * b + term;
}

INLINE bits to_bits(double x)
{
    bits result;
    memcpy(&result, &x, sizeof result);
    return result;
}

INLINE double from_bits(bits x)
{
    double result;
    memcpy(&result, &x, sizeof result);
    return result;
}

#include "kernel/elementary.h"

/* A doubt has its top bit set if a result must be left to libm. Doubts are found and joined with
 * integer operations that the plainest vector unit has. */
INLINE bool is_doubtful(bits doubt)
{
    return doubt >> 63 != 0;
}

INLINE bits doubt_of_exponential(double x)
{
    return to_bits(largest_exponent) - to_bits(fabs(x));
}

INLINE bits doubt_of_logarithm(double x)
{
    return (to_bits(x) - to_bits(DBL_MIN)) | (to_bits(DBL_MAX) - to_bits(x));
}

/* For EXP, LN and POWER. Joins its doubt to `doubt`. */
INLINE double estimate(cmr_op op, double a, double b, bits *doubt)
{
    if (op == CMR_OP_EXP) {
        *doubt |= doubt_of_exponential(a);
        return exponential(a);
    }
    *doubt |= doubt_of_logarithm(a);
    if (op == CMR_OP_LN) {
        return logarithm(a);
    }
    double exponent = logarithm(a) * b;
    *doubt |= doubt_of_exponential(exponent);
    return exponential(exponent);
}

INLINE double fast_function(cmr_op op, double a, double b)
{
    bits doubt = 0;
    double result = estimate(op, a, b, &doubt);
    return is_doubtful(doubt) ? cmr_op_apply(op, a, b, 0) : result;
}

#endif
