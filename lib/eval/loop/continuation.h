/* Follows a loop's solution along its branch. */
#ifndef CMR_EVAL_LOOP_CONTINUATION_H
#define CMR_EVAL_LOOP_CONTINUATION_H

#include "eval/loop/linearise.h"

/* Carries the solution in the starts from its anchor to the work's arguments, along the straight
 * line between them, and leaves it in the unknowns. False if the branch ends on the way, at a fold,
 * a pole or the edge of a domain. Either way the arguments are as they were. */
bool cmr_loop_continue(const cmr_loop_work *work);

#endif
