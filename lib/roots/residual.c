/* Bounds on a residual, from those on its sides. */
#include "roots/residual.h"

cmr_enclosure cmr_enclosure_of(cmr_tolerance tolerance, const cmr_interval_dual *lhs,
                               const cmr_interval_dual *rhs)
{
    /* Rounding cannot change the sign of a difference, so this one needs no widening. */
    cmr_interval_dual g = {
        .value = {lhs->value.low - rhs->value.high, lhs->value.high - rhs->value.low},
        .slope = {lhs->slope.low - rhs->slope.high, lhs->slope.high - rhs->slope.low}};
    if (lhs == rhs || lhs->may_be_nan || lhs->may_jump || rhs->may_be_nan || rhs->may_jump ||
        !isfinite(cmr_width(g.value) + cmr_width(g.slope))) {
        g = cmr_op_enclose(CMR_OP_SUBTRACT, lhs, rhs, NULL);
    }
    /* Sides that are equal are about as large as each other, so the smaller bound will do. */
    double size = cmr_min(cmr_magnitude(lhs->value), cmr_magnitude(rhs->value));
    return (cmr_enclosure){g, cmr_tolerance_of(tolerance, size, size)};
}

double cmr_proved_side(const cmr_enclosure *enclosure, bool needs_side)
{
    cmr_interval value = enclosure->g.value;
    if (cmr_interval_is_empty(value)) {
        return NAN;
    }
    if (needs_side && enclosure->g.may_be_nan) {
        return 0;
    }
    double margin = CMR_HYSTERESIS * enclosure->tolerance;
    if (value.low > margin || value.low == INFINITY) {
        return 1;
    }
    return value.high < -margin || value.high == -INFINITY ? -1 : 0;
}
