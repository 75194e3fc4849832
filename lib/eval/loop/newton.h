/* Damped Newton with the exact Jacobian, to rounding. It has no threshold that assumes a scale.
 * It starts from the work's unknowns, and leaves the solution there. */
#ifndef CMR_EVAL_LOOP_NEWTON_H
#define CMR_EVAL_LOOP_NEWTON_H

#include "eval/loop/linearise.h"

#include <math.h>

/* Finds any solution, by other starts if need be. False if there is none, or a continuum. */
bool cmr_newton_search(const cmr_loop_work *work);

/* The same from a guess that should be near, giving up sooner. Leaves the factors of the Jacobian
 * at or beside the solution. */
bool cmr_newton_correct(const cmr_loop_work *work);

/* From -0.5 to 0.5, and different for each unknown, to break symmetries. The first is 0. */
static inline double cmr_scatter(size_t unknown)
{
    double turns = 0.5 + 0.6180339887498949 * (double)unknown;
    return turns - floor(turns) - 0.5;
}

#endif
