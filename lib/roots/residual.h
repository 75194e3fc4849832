/* Root finding works on a *residual*, g(t) = lhs - rhs, and knows nothing of where it comes from.
 *
 * What comes in: a residual that can be sampled at a time, and bounded over an interval of time.
 * What is promised: find_root.h gives the first time at which it is zero, by a crossing or a touch,
 * however many roots follow and however narrow they are. That is proved by bounds, unless the
 * result says that the budget ran out.
 * The method: interval isolation (isolate.h), then Newton's method inside the bracket (refine.h).
 * Sampling for changes of sign would be simpler, but gives up touches and double crossings. */
#ifndef CMR_ROOTS_RESIDUAL_H
#define CMR_ROOTS_RESIDUAL_H

#include "eval/dual.h"
#include "eval/interval_dual.h"
#include "roots/tolerances.h"

typedef struct cmr_sample {
    double t;
    double value, slope;
    double side;      /* -1, 0, 1 or NaN */
    double tolerance; /* a value this small is zero */
} cmr_sample;

typedef struct cmr_enclosure {
    cmr_interval_dual g;
    double tolerance; /* of any zero within it */
} cmr_enclosure;

typedef struct cmr_residual {
    cmr_sample (*sample)(void *context, double t);
    cmr_enclosure (*enclose)(void *context, double from, double to);
    void *context;
    bool is_polynomial; /* so it has no removable singularity */
} cmr_residual;

static inline cmr_sample cmr_sample_at(const cmr_residual *g, double t)
{
    return g->sample(g->context, t);
}

static inline cmr_interval_dual cmr_bounds_over(const cmr_residual *g, double from, double to)
{
    return g->enclose(g->context, from, to).g;
}

static inline cmr_sample cmr_sample_of(cmr_tolerance tolerance, double t, cmr_dual lhs,
                                       cmr_dual rhs)
{
    return (cmr_sample){.t = t,
                        .value = lhs.value - rhs.value,
                        .slope = lhs.slope - rhs.slope,
                        .side = cmr_side_of(lhs.value, rhs.value),
                        .tolerance = cmr_tolerance_of(tolerance, lhs.value, rhs.value)};
}

static inline double cmr_width(cmr_interval range)
{
    return range.high - range.low;
}

static inline double cmr_magnitude(cmr_interval range)
{
    return cmr_max(fabs(range.low), fabs(range.high));
}

/* The same pointer twice is the same quantity twice. */
cmr_enclosure cmr_enclosure_of(cmr_tolerance tolerance, const cmr_interval_dual *lhs,
                               const cmr_interval_dual *rhs);

/* The side that the residual provably keeps to, beyond tolerance: NaN if it is NaN throughout, and
 * 0 if there is no proof. With `needs_side`, being NaN in part is a change of side. */
double cmr_proved_side(const cmr_enclosure *enclosure, bool needs_side);

#endif
