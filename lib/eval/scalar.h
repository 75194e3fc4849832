/* The reference evaluator. */
#ifndef CMR_EVAL_SCALAR_H
#define CMR_EVAL_SCALAR_H

#include "eval/tape.h"

#define CMR_SOLVED UINT32_MAX

/* Fills every register. Returns CMR_SOLVED, or the label of the first block that found no solution
 * for finite arguments. */
uint32_t cmr_tape_evaluate(const cmr_tape *tape, const double *inputs, double *registers,
                           double *work);

#endif
