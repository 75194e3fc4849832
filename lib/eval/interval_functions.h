/* What an operator makes of ranges of numbers. */
#ifndef CMR_EVAL_INTERVAL_FUNCTIONS_H
#define CMR_EVAL_INTERVAL_FUNCTIONS_H

#include "eval/interval.h"
#include "expr/op.h"

typedef struct cmr_interval_extension {
    cmr_interval range; /* of the results that are not NaN */
    bool may_be_nan, may_jump;
} cmr_interval_extension;

/* For operators from CMR_OP_NEGATE to CMR_OP_NOT_EQUAL, and ranges that are not empty. A unary
 * operator ignores `b`. */
cmr_interval_extension cmr_op_extend(cmr_op op, cmr_interval a, cmr_interval b);

#endif
