/* Where boundaries meet and the state cannot keep to them all, leaving one changes what holds it on
 * the others. So the shares of the mix cannot say which to leave, and each way on is tried. */
#ifndef CMR_EVENTS_RATES_JUNCTION_H
#define CMR_EVENTS_RATES_JUNCTION_H

#include "events/rates/constraints.h"

enum { CMR_MOST_AT_JUNCTION = 4 };

typedef struct cmr_junction {
    cmr_exit exits[CMR_MOST_AT_JUNCTION];
    size_t count;
} cmr_junction;

/* Finds the way on that the rates bear out: the one that `margin` points to, or else one that
 * leaves the fewest boundaries. False if there is none, or if the boundaries are fewer than two or
 * too many to try. It spoils the locks of the sliders. */
bool cmr_find_way_on(cmr_constraints *constraints, cmr_margin margin, double t, const double *point,
                     cmr_junction *junction);

#endif
