/* How near to 0 a residual can be computed. */
#ifndef CMR_EVAL_LOOP_ROUNDING_H
#define CMR_EVAL_LOOP_ROUNDING_H

#include "eval/loop/linearise.h"

/* After cmr_loop_evaluate: leaves a bound on each node's rounding error in the slopes. A residual
 * within its bound counts as 0. */
void cmr_loop_bound_errors(const cmr_loop_work *work);

/* Whether each residual is within `slack` times that bound. */
bool cmr_loop_is_solved(const cmr_loop_work *work, double slack);

#endif
