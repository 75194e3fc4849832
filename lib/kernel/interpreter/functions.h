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

INLINE bool is_doubtful(bits doubt)
{
    return doubt >> 63 != 0;
}

INLINE double fast_function(cmr_op op, double a, double b)
{
    bits doubt = 0;
    double result = estimate(op, a, b, &doubt);
    return is_doubtful(doubt) ? exact_value(op, a, b) : result;
}

#endif
