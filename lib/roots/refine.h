/* Narrows a bracket to one double. */
#ifndef CMR_ROOTS_REFINE_H
#define CMR_ROOTS_REFINE_H

#include "roots/residual.h"

/* The double nearest to halfway, or NaN if halving is of no use on the way to `end`. */
static inline double cmr_middle(double from, double to, double end)
{
    double middle = from + (to / 2 - from / 2);
    return middle > from && middle < to && to - from > cmr_finest_time(end) ? middle : NAN;
}

/* The first sample after `from` of which `holds` is true, as it is of `to`. */
typedef bool (*cmr_sample_test)(const void *context, const cmr_sample *sample);
cmr_sample cmr_bisect(const cmr_residual *g, double from, cmr_sample to, cmr_sample_test holds,
                      const void *context);

/* The first sample after `low` that is not on its side, for a residual that is monotone. */
cmr_sample cmr_refine_root(const cmr_residual *g, cmr_sample low, cmr_sample high);

#endif
