/* Shows that a step is clear of every state event, and keeps a wider box in which that is so, so
 * that the next steps need only be compared with it. */
#ifndef CMR_EVENTS_ROOT_FREE_BOX_H
#define CMR_EVENTS_ROOT_FREE_BOX_H

#include "events/events.h"

/* For a step whose fitted components keep within `ranges` up to `to`. If it is not shown to be
 * clear, the functions in doubt are revised. */
bool cmr_screen_step(cmr_events *events, const cmr_interval *ranges, double to);

/* Whether the integrator's own bound shows that a step keeps within the box. */
static inline bool cmr_stays_in_box(const cmr_events *events, const cmr_interpolant *step)
{
    const cmr_root_free_box *box = &events->box;
    size_t count = step->fit_count;
    bool stays = box->is_known && step->t1 + cmr_resolution(step->t1) <= box->times.high &&
                 step->t0 >= box->times.low && step->interpolate && step->bound &&
                 step->fitted_state_count == count &&
                 step->bound(step->context, step->fitted_states, count, step->sample) == 0;
    for (size_t i = 0; stays && i < count; i++) {
        double stray = step->sample[i];
        double low = box->ranges[i].low + stray;
        double high = box->ranges[i].high - stray;
        double first = step->y0[step->places[i]];
        double last = step->y1[step->places[i]];
        stays = stray >= 0 && first > low && last > low && first < high && last < high;
    }
    return stays;
}

#endif
