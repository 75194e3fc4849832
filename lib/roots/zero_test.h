/* The one test of whether two sides are equal, and of whether they have parted. */
#ifndef CMR_ROOTS_ZERO_TEST_H
#define CMR_ROOTS_ZERO_TEST_H

#include "roots/residual.h"

typedef enum cmr_zero_verdict {
    CMR_ZERO,      /* within tolerance, or it gets there sooner than time can resolve */
    CMR_NEAR_ZERO, /* too large to arrive at, and too small to have left */
    CMR_NOT_ZERO,
    CMR_UNDEFINED /* NaN or infinite */
} cmr_zero_verdict;

/* How large a residual that has been zero may grow and still be near. `hysteresis` is what was
 * left of it when it counted as zero. */
static inline double cmr_near_limit(const cmr_sample *at, double hysteresis)
{
    double unresolved = isfinite(at->slope) ? fabs(at->slope) * cmr_resolution(at->t) : 0;
    return CMR_HYSTERESIS * (cmr_max(at->tolerance, hysteresis) + unresolved);
}

/* Beside a pole the slope alone suggests a root, so bounds must confirm it, unless `g` is NULL. */
cmr_zero_verdict cmr_zero_test(const cmr_residual *g, const cmr_sample *at, double hysteresis);

/* How much of the value at `t` rounding could account for; infinite where it could be anything. */
double cmr_noise(const cmr_residual *g, double t);

/* Zero, or within rounding of it. */
bool cmr_has_arrived(const cmr_residual *g, const cmr_sample *at);

/* Neither near zero, nor near it but for rounding. */
bool cmr_has_parted(const cmr_residual *g, const cmr_sample *at, double hysteresis);

#endif
