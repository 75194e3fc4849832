/* Bounds on values and their slopes over a stretch of time. They hold both the exact result and the
 * scalar evaluator's, and never touch the rounding mode. Operands that are single numbers with no
 * slope give the scalar result as a single number, so what is constant stays exact. */
#ifndef CMR_TAPE_INTERVAL_H
#define CMR_TAPE_INTERVAL_H

#include "tape/tape.h"

/* Its ends may be infinite, but not NaN. It is empty when low > high. */
typedef struct cmr_range {
    double low, high;
} cmr_range;

typedef struct cmr_enclosure {
    cmr_range value; /* of the values that are not NaN; empty if all are */
    cmr_range slope; /* means nothing if either flag is set */
    bool may_be_nan;
    bool may_jump; /* at a pole, or at a switch that the bounds do not decide */
} cmr_enclosure;

/* Runs the instructions listed, which come operands first. The caller fills the registers of
 * inputs, which are left alone if listed. */
void cmr_tape_enclose(const cmr_tape *tape, const cmr_ref *instructions, size_t count,
                      cmr_enclosure *registers, double *work);

/* One operator, from CMR_OP_NEGATE on. Spare operands may be NULL. */
cmr_enclosure cmr_op_enclose(cmr_op op, const cmr_enclosure *a, const cmr_enclosure *b,
                             const cmr_enclosure *c);

#endif
