/* Arithmetic on ranges of doubles, rounded outward without touching the rounding mode. A result is
 * widened only if it is inexact. -0 counts as less than 0, which lets 1 / [0, 1] be [1, inf]. */
#ifndef CMR_EVAL_INTERVAL_H
#define CMR_EVAL_INTERVAL_H

#include <math.h>
#include <stdbool.h>

/* Its ends may be infinite, but not NaN. It is empty when low > high. */
typedef struct cmr_range {
    double low, high;
} cmr_range;

#define CMR_NO_NUMBER ((cmr_range){INFINITY, -INFINITY})
#define CMR_ANY_NUMBER ((cmr_range){-INFINITY, INFINITY})

static inline double cmr_lesser(double a, double b)
{
    return a < b || (a == b && signbit(a)) ? a : b;
}

static inline double cmr_greater(double a, double b)
{
    return a > b || (a == b && signbit(b)) ? a : b;
}

static inline cmr_range cmr_range_of(double x)
{
    return isnan(x) ? CMR_NO_NUMBER : (cmr_range){x, x};
}

static inline bool cmr_range_is_empty(cmr_range a)
{
    return a.low > a.high;
}

static inline bool cmr_range_is_zero(cmr_range a)
{
    return a.low == 0 && a.high == 0;
}

static inline bool cmr_range_is_finite(cmr_range a)
{
    return isfinite(a.low) && isfinite(a.high);
}

static inline bool cmr_range_holds(cmr_range a, double x)
{
    return a.low <= x && x <= a.high;
}

static inline cmr_range cmr_range_hull(cmr_range a, cmr_range b)
{
    return (cmr_range){cmr_lesser(a.low, b.low), cmr_greater(a.high, b.high)};
}

static inline cmr_range cmr_range_meet(cmr_range a, cmr_range b)
{
    cmr_range both = {cmr_greater(a.low, b.low), cmr_lesser(a.high, b.high)};
    return cmr_range_is_empty(both) ? CMR_NO_NUMBER : both;
}

static inline cmr_range cmr_range_negate(cmr_range a)
{
    return (cmr_range){-a.high, -a.low};
}

/* Moves each end outward by so many doubles, but never across 0. */
cmr_range cmr_range_widen(cmr_range a, unsigned steps);

/* Whether a * b needs no rounding. */
bool cmr_product_is_exact(double a, double b);

/* These take ranges that are not empty, and leave out results that are NaN. */
cmr_range cmr_range_abs(cmr_range a);
cmr_range cmr_range_add(cmr_range a, cmr_range b);
cmr_range cmr_range_subtract(cmr_range a, cmr_range b);
cmr_range cmr_range_multiply(cmr_range a, cmr_range b); /* 0 times infinity counts as 0 */
cmr_range cmr_range_square(cmr_range a);
cmr_range cmr_range_divide(cmr_range a, cmr_range b);
cmr_range cmr_range_sqrt(cmr_range a); /* of a range with nothing below 0 */

#endif
