/* Walks away from the point until rounding no longer hides the residual. At a root it still shrinks
 * toward the point there; at a removable singularity it is level. */
#include "roots/removable_singularity.h"

#include "roots/zero_test.h"

typedef enum view { NO_ROOM, LEVEL, NOT_LEVEL } view;

/* `room` is negative to look back. */
static view look_aside(const cmr_residual *g, double t, double room, cmr_sample *near)
{
    double distance = copysign(cmr_probe_step(t), room);
    while (fabs(distance) * CMR_SINGULAR_STRIDE <= fabs(room)) {
        *near = cmr_sample_at(g, t + distance);
        distance *= CMR_SINGULAR_STRIDE;
        double size = fabs(near->value);
        if (isfinite(size) && cmr_noise(g, near->t) < size / CMR_SINGULAR_STRIDE) {
            double ratio = cmr_sample_at(g, t + distance).value / near->value;
            bool is_level = ratio > 1 / CMR_LEVEL_FACTOR && ratio < CMR_LEVEL_FACTOR;
            return is_level && CMR_HYSTERESIS * cmr_noise(g, t) >= size ? LEVEL : NOT_LEVEL;
        }
        if (isnan(size) && fabs(distance) > CMR_SINGULAR_WIDTH * cmr_probe_step(t)) {
            return NOT_LEVEL;
        }
    }
    return NO_ROOM;
}

double cmr_pass_removable_singularity(const cmr_residual *g, cmr_interval within, double t)
{
    cmr_sample near;
    view before = g->is_polynomial ? NOT_LEVEL : look_aside(g, t, within.low - t, &near);
    if (before == NOT_LEVEL) {
        return NAN;
    }
    view after = look_aside(g, t, within.high - t, &near);
    if (after == LEVEL) {
        return near.t;
    }
    return after == NO_ROOM && before == LEVEL ? within.high : NAN;
}
