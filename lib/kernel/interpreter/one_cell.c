/* Runs a program for one cell. Each kind of step has a loop that goes on to the end of its run. */
#include "expr/bernoulli.h"
#include "kernel/interpreter/functions.h"
#include "kernel/interpreter/step.h"

#define RUN(of_kind, target, value)                                                                \
    case of_kind:                                                                                  \
        do {                                                                                       \
            (target) = (value);                                                                    \
        } while ((++next)->kind == (of_kind));                                                     \
        break;

#define COMPUTE(of_kind, value) RUN(of_kind, values[next->result], value)

INLINE double fast_bernoulli(double x)
{
    return fabs(x) < 0.25 ? cmr_bernoulli(x) : x / (fast_function(CMR_OP_EXP, x, 0) - 1);
}

/* NOLINTNEXTLINE(readability-function-*): each case is one line of a table */
void cmr_portable_run_one(const cmr_portable *portable, const cmr_frame *frame)
{
    double *values = frame->values;
    for (const cmr_portable_step *next = portable->steps;;) {
        switch (next->kind) {
            CMR_ARITHMETIC_STEPS(COMPUTE, values[next->a], values[next->b], values[next->c])
            COMPUTE(CMR_STEP_FAST_EXP, fast_function(CMR_OP_EXP, values[next->a], 0))
            COMPUTE(CMR_STEP_FAST_LN, fast_function(CMR_OP_LN, values[next->a], 0))
            COMPUTE(CMR_STEP_FAST_POWER,
                    fast_function(CMR_OP_POWER, values[next->a], values[next->b]))
            COMPUTE(CMR_STEP_FAST_BERNOULLI, fast_bernoulli(values[next->a]))
            COMPUTE(CMR_STEP_READ_TIME, frame->time)
            COMPUTE(CMR_STEP_READ_STATE, frame->states[next->b])
            COMPUTE(CMR_STEP_READ_INPUT, frame->inputs[next->b])
            COMPUTE(CMR_OP_SOLVED, frame->solved[next->b])
            RUN(CMR_OP_WRITE, frame->outputs[next->b], values[next->a])
        case CMR_STEP_END:
            return;
        default:
            values[next->result] =
                cmr_op_apply(next->kind, values[next->a], values[next->b], values[next->c]);
            next++;
        }
    }
}
