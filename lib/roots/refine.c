/* Bisection, and Newton's method, which gives way to it on leaving the bracket or slowing down. */
#include "roots/refine.h"

cmr_sample cmr_bisect(const cmr_residual *g, double from, cmr_sample to, cmr_sample_test holds,
                      const void *context)
{
    double end = cmr_max(fabs(from), fabs(to.t));
    for (;;) {
        double t = cmr_middle(from, to.t, end);
        if (isnan(t)) {
            return to;
        }
        cmr_sample middle = cmr_sample_at(g, t);
        if (holds(context, &middle)) {
            to = middle;
        } else {
            from = t;
        }
    }
}

cmr_sample cmr_refine_root(const cmr_residual *g, cmr_sample low, cmr_sample high)
{
    double side = low.side;
    cmr_sample latest = fabs(low.value) < fabs(high.value) ? low : high;
    double last_move = INFINITY;
    while (high.value != 0 && nextafter(low.t, INFINITY) < high.t) {
        double t = latest.t - latest.value / latest.slope;
        if (!(t >= low.t && t <= high.t && fabs(t - latest.t) < last_move / 2)) {
            t = low.t + (high.t / 2 - low.t / 2);
        }
        last_move = fabs(t - latest.t);
        t = cmr_min(cmr_max(t, nextafter(low.t, INFINITY)), nextafter(high.t, -INFINITY));
        latest = cmr_sample_at(g, t);
        *(latest.side == side ? &low : &high) = latest;
    }
    return high;
}
