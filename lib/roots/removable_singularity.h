/* Around a point like x = 0 in sin(x) / x, rounding may make a residual jump about, and through 0,
 * though in exact arithmetic it hardly moves. Nothing that is seen there is a root. */
#ifndef CMR_ROOTS_REMOVABLE_SINGULARITY_H
#define CMR_ROOTS_REMOVABLE_SINGULARITY_H

#include "roots/residual.h"

/* If `t` is such a point of the interval, the first time after it that can be trusted, which may be
 * the interval's end. Otherwise NaN. */
double cmr_pass_removable_singularity(const cmr_residual *g, cmr_interval within, double t);

#endif
