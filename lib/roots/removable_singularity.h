/* Around a point like V = 0 in V / (exp(V) - 1), rounding makes a gap jump about, through 0 as like
 * as not, though in exact arithmetic it hardly moves. Nothing that is seen there is an instant. */
#ifndef CMR_ROOTS_REMOVABLE_SINGULARITY_H
#define CMR_ROOTS_REMOVABLE_SINGULARITY_H

#include "roots/isolate.h"

/* Whether `t`, in a search that began at `from`, is in such a spot. If so, `beyond` is the first
 * sample past it that can be trusted, or else the last of the search. */
bool cmr_is_blind_spot(const cmr_cutter *cutter, double from, double t, cmr_sample *beyond);

#endif
