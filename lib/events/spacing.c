/* The alarm must come before two instants merge, or a bounce is lost without a trace. */
#include "events/spacing.h"

#include "roots/tolerances.h"

cmr_spacing cmr_no_spacing(void)
{
    return (cmr_spacing){.last_time = -INFINITY};
}

bool cmr_is_crowding(const cmr_spacing *spacing, double t)
{
    double since = t - spacing->last_time;
    if (spacing->unresolved > 0 || spacing->shrinking >= CMR_CHATTERING_GAPS) {
        return since <= CMR_UNRESOLVED_GAP * cmr_max(cmr_resolution(t), spacing->last_gap);
    }
    return spacing->shrinking_rounds > 0 &&
           since <= CMR_UNRESOLVED_GAP * spacing->last_round / CMR_ROUND;
}

/* True at the end of a round that is tiny, if they came to that by degrees and not after a rest. */
static bool note_round(cmr_spacing *spacing, double t)
{
    spacing->round_began = spacing->in_round == 0 ? t : spacing->round_began;
    if (++spacing->in_round < CMR_ROUND) {
        return false;
    }
    double length = t - spacing->round_began;
    spacing->shrinking_rounds += length < CMR_SHRINKING_ROUND * spacing->last_round ? 1 : 0;
    if (length > spacing->longest_round) {
        spacing->longest_round = length;
        spacing->shrinking_rounds = 0;
    }
    spacing->last_round = length;
    spacing->in_round = 0;
    return spacing->shrinking_rounds > 1 && length < CMR_TINY_ROUND * spacing->longest_round;
}

cmr_spacing_verdict cmr_note_spacing(cmr_spacing *spacing, double t, cmr_arrival arrival)
{
    double gap = t - spacing->last_time;
    double next_gap = gap * (gap / spacing->last_gap);
    bool shrinks = isfinite(spacing->last_gap) && gap < CMR_SHRINKING * spacing->last_gap;
    bool is_unresolved = arrival == CMR_NEVER_LEFT || gap <= CMR_UNRESOLVED_GAP * cmr_resolution(t);
    spacing->last_time = t;
    spacing->last_gap = gap;
    spacing->first_gap = shrinks ? spacing->first_gap : gap;
    spacing->shrinking = shrinks ? spacing->shrinking + 1 : 0;
    spacing->unresolved =
        is_unresolved ? spacing->unresolved + 1 : spacing->unresolved - (spacing->unresolved > 0);
    bool is_spiral = note_round(spacing, t);

    /* Toward time 0 the resolution itself shrinks, so the first gap sets the scale there. */
    double shortest = (arrival == CMR_BY_TIME ? CMR_UNRESOLVED_TIME_GAP : CMR_UNRESOLVED_GAP) *
                      cmr_resolution(cmr_max(fabs(t), spacing->first_gap));
    bool piles_up = spacing->shrinking >= CMR_SHRINKING_GAPS && next_gap <= shortest &&
                    gap <= CMR_SUDDEN_DROP * shortest;
    if (piles_up || spacing->unresolved >= CMR_ZENO_GAPS ||
        (arrival == CMR_BACK_FROM_BOUNCE && is_unresolved)) {
        return CMR_ZENO;
    }
    bool chatters = is_unresolved && spacing->unresolved >= CMR_CHATTERING_GAPS;
    return is_spiral || chatters ? CMR_CHATTERING : CMR_FINE;
}
