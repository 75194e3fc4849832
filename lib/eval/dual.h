/* Values with their exact slopes along one direction. The values are the scalar evaluator's, to the
 * bit. An operand whose slope is 0 adds nothing to a slope, even where its partial is not finite.
 */
#ifndef CMR_EVAL_DUAL_H
#define CMR_EVAL_DUAL_H

#include "eval/scalar.h"

typedef struct cmr_dual {
    double value, slope;
} cmr_dual;

/* Runs the instructions listed, which come operands first. The caller fills the registers of
 * inputs, which are left alone if listed. Returns as cmr_tape_evaluate does. */
uint32_t cmr_tape_differentiate(const cmr_tape *tape, const cmr_ref *instructions, size_t count,
                                cmr_dual *registers, double *work);

#endif
