/* Moves away from the point until two distances agree. */
#include "events/rates/rate_limit.h"

/* Whether the rates that were lost are finite at both points, and do not grow toward the nearer. */
static bool have_limit(const double *rates, const double *nearer, const double *farther,
                       size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double size = fabs(farther[i]);
        bool settles = fabs(fabs(nearer[i]) - size) <= CMR_SETTLED_LIMIT * size;
        bool vanishes = fabs(nearer[i]) <= CMR_VANISHING_LIMIT * size;
        if (!isfinite(rates[i]) && !(isfinite(size) && (settles || vanishes))) {
            return false;
        }
    }
    return true;
}

void cmr_take_rate_limits(cmr_rhs *rhs, bool is_locked, double t, const double *y, double span,
                          const double *strides, double *room, double *rates)
{
    size_t count = rhs->state_count;
    double *moved = room;
    double *nearer = room + count;
    double *farther = room + 2 * count;
    for (int power = CMR_NEAREST_LIMIT; power <= CMR_FARTHEST_LIMIT; power += 2) {
        double fraction = ldexp(1, power);
        double lead = fraction * span;
        for (size_t i = 0; i < count; i++) {
            double size = cmr_max(fabs(y[i]), fabs(strides[i]));
            double blind_move = fraction * copysign(size != 0 ? size : 1, strides[i]);
            moved[i] = y[i] + (isfinite(rates[i]) ? lead * rates[i] : blind_move);
        }
        if (is_locked) {
            cmr_rhs_locked_rates(rhs, t + lead, moved, farther);
        } else {
            cmr_rhs_run(rhs, CMR_PLAIN_RATES, t + lead, moved, farther);
        }
        if (power > CMR_NEAREST_LIMIT && have_limit(rates, nearer, farther, count)) {
            for (size_t i = 0; i < count; i++) {
                rates[i] = isfinite(rates[i]) ? rates[i] : nearer[i];
            }
            return;
        }
        cmr_copy_vector(nearer, farther, count);
    }
}
