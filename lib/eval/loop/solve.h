/* Solves a tape's block. It has no memory of earlier calls: all that it knows is in its starts. */
#ifndef CMR_EVAL_LOOP_SOLVE_H
#define CMR_EVAL_LOOP_SOLVE_H

#include "eval/loop/linearise.h"
#include "eval/scalar.h"

/* The caller fills the work's arguments and starts. The solution is left in its unknowns: NaN if
 * there is none, or a continuum of them, or the branch has ended, and then the result is false. */
bool cmr_loop_solve(const cmr_loop_work *work);

/* After a failure: the block's label, or CMR_SOLVED if an argument that is not finite is to blame.
 */
uint32_t cmr_loop_failure(const cmr_loop_work *work);

/* Carries out the SOLVE at `instruction`: reads the registers that its lists name, and writes its
 * own and its ROOTs'. Returns as cmr_tape_evaluate does. */
uint32_t cmr_tape_solve(const cmr_tape *tape, cmr_ref instruction, double *registers, double *room);

#endif
