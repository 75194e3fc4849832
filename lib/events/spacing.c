/* The alarm must come before two instants merge, or a bounce is lost without a trace. */
#include "events/spacing.h"

#include "roots/tolerances.h"

cmr_spacing cmr_no_spacing(void)
{
    return (cmr_spacing){.last_time = -INFINITY};
}

cmr_spacing_verdict cmr_note_spacing(cmr_spacing *spacing, double t, cmr_arrival arrival)
{
    double gap = t - spacing->last_time;
    double next_gap = gap * (gap / spacing->last_gap);
    bool shrinks = isfinite(spacing->last_gap) && gap < CMR_SHRINKING * spacing->last_gap;
    bool is_unresolved = arrival == CMR_NEVER_LEFT || gap <= CMR_UNRESOLVED_GAP * cmr_resolution(t);
    *spacing = (cmr_spacing){.last_time = t,
                             .last_gap = gap,
                             .first_gap = shrinks ? spacing->first_gap : gap,
                             .shrinking = shrinks ? spacing->shrinking + 1 : 0,
                             .unresolved = is_unresolved ? spacing->unresolved + 1 : 0};

    /* Toward time 0 the resolution itself shrinks, so the first gap sets the scale there. */
    double shortest = (arrival == CMR_BY_TIME ? CMR_UNRESOLVED_TIME_GAP : CMR_UNRESOLVED_GAP) *
                      cmr_resolution(cmr_max(fabs(t), spacing->first_gap));
    bool piles_up = spacing->shrinking >= CMR_SHRINKING_GAPS && next_gap <= shortest &&
                    gap <= CMR_SUDDEN_DROP * shortest;
    if (piles_up || spacing->unresolved >= CMR_ZENO_GAPS ||
        (arrival == CMR_BACK_FROM_BOUNCE && is_unresolved)) {
        return CMR_ZENO;
    }
    return spacing->unresolved >= CMR_CHATTERING_GAPS ? CMR_CHATTERING : CMR_FINE;
}
