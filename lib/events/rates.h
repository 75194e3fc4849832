/* An instance's kernels, each prepared only when it is next used. */
#ifndef CMR_EVENTS_RATES_H
#define CMR_EVENTS_RATES_H

#include "base/block_layout.h"
#include "model/model.h"

#include <math.h>

typedef enum cmr_job {
    CMR_PLAIN_RATES,
    CMR_HELD_RATES,
    CMR_WHOLE_JACOBIAN,
    CMR_DIAGONAL,
    CMR_JOB_COUNT
} cmr_job;

typedef struct cmr_rhs {
    const cmr_plan *plan;
    size_t state_count;
    /* The system's inputs, then the branch that each switch is held to, or NaN. Kernels take time
     * and the states from elsewhere, so those places are free for any use. */
    double *inputs;
    const cmr_kernel *kernels[CMR_JOB_COUNT];
    double *workspaces[CMR_JOB_COUNT];
    bool is_prepared[CMR_JOB_COUNT];
    uint32_t held_count;
    double *strides; /* for each state: its size of late, signed as it was last seen to move */
    double *nudged_state, *nudged_rates, *farther_rates;
} cmr_rhs;

void cmr_rhs_lay_out(cmr_rhs *rhs, const cmr_model *model, cmr_block_layout *room);

/* After `inputs` have been written directly: lets every switch go, and prepares afresh. */
void cmr_rhs_reset(cmr_rhs *rhs);

void cmr_rhs_set(cmr_rhs *rhs, uint32_t input, double value);
void cmr_rhs_hold(cmr_rhs *rhs, uint32_t watch, double mode);

/* These return as cmr_tape_evaluate does. */
static inline uint32_t cmr_rhs_run(cmr_rhs *rhs, cmr_job job, double t, const double *y,
                                   double *outputs)
{
    if (!rhs->is_prepared[job]) {
        cmr_kernel_prepare(rhs->kernels[job], rhs->inputs, rhs->workspaces[job]);
        rhs->is_prepared[job] = true;
    }
    return cmr_kernel_run(rhs->kernels[job], t, y, rhs->inputs, rhs->workspaces[job], outputs);
}

/* Past its boundary a held branch may have no value; the rates are then the plain ones. */
uint32_t cmr_rhs_held_rates(cmr_rhs *rhs, double t, const double *y, double *rates);

/* Replaces rates that are not finite with their values just past the point, if they have a limit
 * there, as V / (exp(V) - 1) has at 0. `span` is some length of time in the run. */
void cmr_rhs_step_past(cmr_rhs *rhs, bool held, double t, const double *y, double span,
                       double *rates);

/* The first that is not finite, or `count`. */
static inline size_t cmr_first_not_finite(const double *values, size_t count)
{
    size_t i = 0;
    /* A sum is finite only if all its terms are. */
    while (i + 4 <= count &&
           isfinite((values[i] + values[i + 1]) + (values[i + 2] + values[i + 3]))) {
        i += 4;
    }
    while (i < count && isfinite(values[i])) {
        i++;
    }
    return i;
}

#endif
