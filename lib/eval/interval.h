/* Arithmetic on ranges of doubles, rounded outward without touching the rounding mode. A result is
 * widened only if it is inexact. -0 counts as less than 0, which lets 1 / [0, 1] be [1, inf]. */
#ifndef CMR_EVAL_INTERVAL_H
#define CMR_EVAL_INTERVAL_H

#include <math.h>
#include <stdbool.h>

/* Its ends may be infinite, but not NaN. It is empty when low > high. */
typedef struct cmr_interval {
    double low, high;
} cmr_interval;

#define CMR_NO_NUMBER ((cmr_interval){INFINITY, -INFINITY})
#define CMR_ANY_NUMBER ((cmr_interval){-INFINITY, INFINITY})

static inline double cmr_min(double a, double b)
{
    return a < b || (a == b && signbit(a)) ? a : b;
}

static inline double cmr_max(double a, double b)
{
    return a > b || (a == b && signbit(b)) ? a : b;
}

static inline cmr_interval cmr_interval_of(double x)
{
    return isnan(x) ? CMR_NO_NUMBER : (cmr_interval){x, x};
}

static inline bool cmr_interval_is_empty(cmr_interval a)
{
    return a.low > a.high;
}

static inline bool cmr_interval_is_zero(cmr_interval a)
{
    return a.low == 0 && a.high == 0;
}

static inline bool cmr_interval_is_finite(cmr_interval a)
{
    return isfinite(a.low) && isfinite(a.high);
}

static inline bool cmr_interval_holds(cmr_interval a, double x)
{
    return a.low <= x && x <= a.high;
}

static inline cmr_interval cmr_interval_hull(cmr_interval a, cmr_interval b)
{
    return (cmr_interval){cmr_min(a.low, b.low), cmr_max(a.high, b.high)};
}

static inline cmr_interval cmr_interval_meet(cmr_interval a, cmr_interval b)
{
    cmr_interval both = {cmr_max(a.low, b.low), cmr_min(a.high, b.high)};
    return cmr_interval_is_empty(both) ? CMR_NO_NUMBER : both;
}

static inline cmr_interval cmr_interval_negate(cmr_interval a)
{
    return (cmr_interval){-a.high, -a.low};
}

/* Moves each end outward by so many doubles, but never across 0. */
cmr_interval cmr_interval_widen(cmr_interval a, unsigned steps);

/* Whether a * b needs no rounding. */
bool cmr_product_is_exact(double a, double b);

/* These take ranges that are not empty, and leave out results that are NaN. */
cmr_interval cmr_interval_abs(cmr_interval a);
cmr_interval cmr_interval_add(cmr_interval a, cmr_interval b);
cmr_interval cmr_interval_subtract(cmr_interval a, cmr_interval b);
cmr_interval cmr_interval_multiply(cmr_interval a,
                                   cmr_interval b); /* 0 times infinity counts as 0 */
cmr_interval cmr_interval_square(cmr_interval a);
cmr_interval cmr_interval_divide(cmr_interval a, cmr_interval b);
cmr_interval cmr_interval_sqrt(cmr_interval a); /* of a range with nothing below 0 */

#endif
