/* Solves a block: damped Newton with the exact Jacobian, to rounding. It has no memory of earlier
 * calls, and no threshold that assumes a scale. */
#ifndef CMR_EVAL_LOOP_NEWTON_H
#define CMR_EVAL_LOOP_NEWTON_H

#include "eval/loop/linearise.h"
#include "eval/scalar.h"

/* Solves block number `block` of a tape. `work` has the tape's `work_size`. The caller puts the
 * arguments at its start, and the guesses after them, where the solution then is: NaN if there is
 * none, or a continuum of them, and then the result is false. */
bool cmr_newton_solve(const cmr_tape *tape, uint32_t block, double *work);

/* After a failure: the block's label, or CMR_SOLVED if an argument that is not finite is to blame.
 */
uint32_t cmr_newton_failure(const cmr_tape *tape, uint32_t block, const double *work);

/* After cmr_loop_evaluate: leaves a bound on each node's rounding error in the slopes. A residual
 * within its bound counts as 0. */
void cmr_newton_bound_errors(const cmr_loop_work *work);

/* Carries out the SOLVE at `instruction`: reads the registers that its lists name, and writes its
 * own and its ROOTs'. Returns as cmr_tape_evaluate does. */
uint32_t cmr_tape_solve(const cmr_tape *tape, cmr_ref instruction, double *registers, double *work);

#endif
