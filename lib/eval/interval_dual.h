/* Bounds on values and their slopes over a stretch of time. They hold both the exact result and the
 * scalar evaluator's, and never touch the rounding mode. Operands that are single numbers with no
 * slope give the scalar result as a single number, so what is constant stays exact. */
#ifndef CMR_EVAL_INTERVAL_DUAL_H
#define CMR_EVAL_INTERVAL_DUAL_H

#include "eval/interval.h"
#include "eval/tape.h"

typedef struct cmr_interval_dual {
    cmr_interval value; /* of the values that are not NaN; empty if all are */
    cmr_interval slope; /* means nothing if either flag is set */
    bool may_be_nan;
    bool may_jump; /* at a pole or an undecided switch; ABS, MIN and MAX only bend */
} cmr_interval_dual;

static inline cmr_interval_dual cmr_enclose_constant(double value)
{
    return (cmr_interval_dual){.value = cmr_interval_of(value), .may_be_nan = isnan(value)};
}

/* Whether it stands for one double, perhaps NaN, that does not move. */
static inline bool cmr_interval_dual_is_constant(const cmr_interval_dual *a)
{
    if (a->value.low != a->value.high) {
        return cmr_interval_is_empty(a->value);
    }
    return cmr_interval_is_zero(a->slope) && !a->may_be_nan && !a->may_jump &&
           !signbit(a->value.low) == !signbit(a->value.high);
}

/* Runs the instructions listed, which come operands first. The caller fills the registers of
 * inputs, which are left alone if listed. Of a block's solutions, it follows the one that Newton
 * finds in the middle of the bounds; if it cannot, they may be anything, and both flags are set. */
void cmr_tape_enclose(const cmr_tape *tape, const cmr_ref *instructions, size_t count,
                      cmr_interval_dual *registers, double *work);

/* One operator, from CMR_OP_NEGATE on. Spare operands may be NULL. The same pointer twice is the
 * same quantity twice. */
cmr_interval_dual cmr_op_enclose(cmr_op op, const cmr_interval_dual *a, const cmr_interval_dual *b,
                                 const cmr_interval_dual *c);

#endif
