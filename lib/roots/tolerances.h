/* Every threshold on time and on equality. All are relative, so that no scale is assumed. */
#ifndef CMR_ROOTS_TOLERANCES_H
#define CMR_ROOTS_TOLERANCES_H

#include "eval/interval.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

typedef struct cmr_tolerance {
    double relative, absolute;
} cmr_tolerance;

/* By how much two sides of this size may differ and be equal. */
static inline double cmr_allowance(cmr_tolerance tolerance, double a, double b)
{
    return cmr_max(tolerance.absolute, tolerance.relative * cmr_max(fabs(a), fabs(b)));
}

static inline bool cmr_are_close(cmr_tolerance tolerance, double a, double b)
{
    return isfinite(a) && isfinite(b) && fabs(a - b) <= cmr_allowance(tolerance, a, b);
}

/* Times closer than this to `t` cannot be told from it. */
static inline double cmr_resolution(double t)
{
    return 1e-13 * fabs(t);
}

/* "Just after" `t`. At 0 its fourth power must not underflow, so that a slow start still shows. */
static inline double cmr_moment(double t)
{
    return t != 0 ? cmr_max(cmr_resolution(t), DBL_MIN) : 1e-60;
}

/* Times closer than this to `t` differ from it by rounding, and no integrator can step between. */
static inline double cmr_sliver(double t)
{
    return 8 * DBL_EPSILON * fabs(t);
}

/* Near time 0 there are doubles far finer than is of any use on the way to `end`. */
static inline double cmr_finest_time(double end)
{
    return cmr_min(cmr_moment(0), 1e-60 * fabs(end));
}

static inline double cmr_least_step(double t, double end)
{
    return cmr_max(cmr_sliver(t), cmr_finest_time(end));
}

/* Like ==, but NaN is the same as NaN. */
static inline bool cmr_is_same(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

/* -1, 0 or 1, as `a` is below, on or above `b`; or NaN. */
static inline double cmr_side_of(double a, double b)
{
    if (a == b) {
        return 0;
    }
    if (a < b) {
        return -1;
    }
    return a > b ? 1 : NAN;
}

#endif
