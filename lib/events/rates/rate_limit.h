/* Rates at a point where they are 0/0. */
#ifndef CMR_EVENTS_RATES_RATE_LIMIT_H
#define CMR_EVENTS_RATES_RATE_LIMIT_H

#include "events/rates/rhs.h"

/* Replaces rates that are not finite with their values just past the point, if they have a limit
 * there, as sin(x) / x has at 0. `span` is some length of time in the run, `strides` are the saved
 * state's, and `room` holds three state vectors. */
void cmr_take_rate_limits(cmr_rhs *rhs, bool is_locked, double t, const double *y, double span,
                          const double *strides, double *room, double *rates);

#endif
