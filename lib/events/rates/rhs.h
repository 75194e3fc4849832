/* An instance's kernels, each prepared only when it is next used. */
#ifndef CMR_EVENTS_RATES_RHS_H
#define CMR_EVENTS_RATES_RHS_H

#include "events/events.h"
#include "model/model.h"

#include <string.h>

typedef enum cmr_job {
    CMR_PLAIN_RATES,
    CMR_LOCKED_RATES,
    CMR_WHOLE_JACOBIAN,
    CMR_DIAGONAL,
    CMR_JOB_COUNT
} cmr_job;

typedef struct cmr_rhs {
    const cmr_event_table *table;
    cmr_value_cache *cache; /* for the timetables */
    size_t state_count;
    /* The saved state's. In place of each mode it has the branch that is locked, or NaN. */
    double *inputs;
    const cmr_kernel *kernels[CMR_JOB_COUNT]; /* with no locked one, nothing is ever locked */
    double *workspaces[CMR_JOB_COUNT];
    bool is_prepared[CMR_JOB_COUNT];
    uint32_t locked_count;
    bool has_fallen_back; /* to the plain rates, since this was last cleared */
} cmr_rhs;

void cmr_rhs_lay_out(cmr_rhs *rhs, const cmr_model *model, cmr_events *events,
                     cmr_block_layout *layout);

/* After `inputs` have been written directly: unlocks every switch, and prepares afresh. */
void cmr_rhs_reset(cmr_rhs *rhs);

void cmr_rhs_set(cmr_rhs *rhs, uint32_t input, double value);
void cmr_rhs_lock(cmr_rhs *rhs, uint32_t function, double mode);

/* The branch of a switch that a step keeps to, or NaN. */
static inline double cmr_lasting_lock(const cmr_event_function *function,
                                      const cmr_function_state *state)
{
    return !function->is_lockable || state->lock == CMR_UNLOCKED ? NAN : state->mode;
}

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

/* Puts the timetables' values at `t` among the inputs. This moves the cache. */
void cmr_rhs_read_timetables(cmr_rhs *rhs, double t);

/* The rates of the locked branches, even where they have no value. */
static inline uint32_t cmr_rhs_branch_rates(cmr_rhs *rhs, double t, const double *y, double *rates)
{
    if (rhs->table->timetable_count > 0) {
        cmr_rhs_read_timetables(rhs, t);
    }
    return cmr_rhs_run(rhs, CMR_LOCKED_RATES, t, y, rates);
}

/* Past its boundary a locked branch may have no value; the rates are then the plain ones. */
uint32_t cmr_rhs_locked_rates(cmr_rhs *rhs, double t, const double *y, double *rates);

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

/* Whether a call with this outcome has given every rate a value. */
static inline bool cmr_are_sound(const cmr_rhs *rhs, uint32_t outcome, const double *rates)
{
    return outcome == CMR_SOLVED &&
           cmr_first_not_finite(rates, rhs->state_count) == rhs->state_count;
}

/* Like memcpy, but a vector of no states may be NULL. */
static inline void cmr_copy_vector(double *to, const double *from, size_t count)
{
    if (count > 0) {
        memmove(to, from, count * sizeof *to);
    }
}

#endif
