/* Bounds on the solution of a block. */
#ifndef CMR_EVAL_LOOP_INTERVAL_NEWTON_H
#define CMR_EVAL_LOOP_INTERVAL_NEWTON_H

#include "eval/interval_dual.h"

/* Carries out the SOLVE at `instruction`, as cmr_tape_solve does. */
void cmr_tape_enclose_solve(const cmr_tape *tape, cmr_ref instruction, cmr_interval_dual *registers,
                            double *work);

#endif
