/* Section "Equality" of doc/semantics.md. */
#include "roots/zero_test.h"

static bool may_be_zero(const cmr_residual *g, double t, double radius)
{
    cmr_interval_dual bounds = cmr_bounds_over(g, t - radius, t + radius);
    return !bounds.may_jump && cmr_interval_holds(bounds.value, 0);
}

cmr_zero_verdict cmr_zero_test(const cmr_residual *g, const cmr_sample *at, double hysteresis)
{
    double size = fabs(at->value);
    double resolution = cmr_resolution(at->t);
    if (!isfinite(size)) {
        return CMR_UNDEFINED;
    }
    if (size <= at->tolerance ||
        (size <= fabs(at->slope) * resolution && (!g || may_be_zero(g, at->t, resolution)))) {
        return CMR_ZERO;
    }
    return size <= cmr_near_limit(at, hysteresis) ? CMR_NEAR_ZERO : CMR_NOT_ZERO;
}

double cmr_noise(const cmr_residual *g, double t)
{
    cmr_interval_dual bounds = cmr_bounds_over(g, t, t);
    bool is_anything = bounds.may_jump || cmr_interval_is_empty(bounds.value);
    return is_anything ? INFINITY : cmr_width(bounds.value);
}

bool cmr_has_arrived(const cmr_residual *g, const cmr_sample *at)
{
    cmr_zero_verdict verdict = cmr_zero_test(g, at, 0);
    return verdict == CMR_ZERO || (verdict != CMR_UNDEFINED && may_be_zero(g, at->t, 0));
}

bool cmr_has_parted(const cmr_residual *g, const cmr_sample *at, double hysteresis)
{
    cmr_zero_verdict verdict = cmr_zero_test(NULL, at, hysteresis);
    if (verdict != CMR_NOT_ZERO) {
        return verdict == CMR_UNDEFINED;
    }
    double noise = cmr_noise(g, at->t);
    return isinf(noise) || fabs(at->value) > CMR_HYSTERESIS * noise;
}
