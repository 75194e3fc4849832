/* Which kernel gives the rates, and what is done where they have no value. */
#include "events/rates.h"

#include "roots/tolerances.h"

#include <string.h>

void cmr_rhs_lay_out(cmr_rhs *rhs, const cmr_model *model, cmr_block_layout *room)
{
    *rhs = (cmr_rhs){.plan = &model->plan,
                     .state_count = model->info.state_count,
                     .kernels = {[CMR_PLAIN_RATES] = model->rates,
                                 [CMR_HELD_RATES] = model->held_rates,
                                 [CMR_WHOLE_JACOBIAN] = model->jacobian,
                                 [CMR_DIAGONAL] = model->diagonal}};
    CMR_TAKE(room, rhs->inputs, cmr_mode_input(rhs->plan, rhs->plan->switch_count));
    CMR_TAKE(room, rhs->strides, rhs->state_count);
    CMR_TAKE(room, rhs->nudged_state, rhs->state_count);
    CMR_TAKE(room, rhs->nudged_rates, rhs->state_count);
    CMR_TAKE(room, rhs->farther_rates, rhs->state_count);
    for (unsigned job = 0; job < CMR_JOB_COUNT; job++) {
        const cmr_kernel *kernel = rhs->kernels[job];
        CMR_TAKE(room, rhs->workspaces[job], kernel ? cmr_kernel_workspace_size(kernel) : 0);
    }
}

void cmr_rhs_reset(cmr_rhs *rhs)
{
    for (uint32_t i = 0; i < rhs->plan->switch_count; i++) {
        rhs->inputs[cmr_mode_input(rhs->plan, i)] = NAN;
    }
    rhs->held_count = 0;
    memset(rhs->is_prepared, 0, sizeof rhs->is_prepared);
}

void cmr_rhs_set(cmr_rhs *rhs, uint32_t input, double value)
{
    rhs->inputs[input] = value;
    if (input >= rhs->plan->system->layout.discretes && rhs->plan->inputs[input].in_rates) {
        memset(rhs->is_prepared, 0, sizeof rhs->is_prepared);
    }
}

void cmr_rhs_hold(cmr_rhs *rhs, uint32_t watch, double mode)
{
    double *branch = &rhs->inputs[cmr_mode_input(rhs->plan, watch)];
    if (!cmr_is_same(*branch, mode)) {
        rhs->held_count += isnan(*branch) ? 1 : 0;
        rhs->held_count -= isnan(mode) ? 1 : 0;
        *branch = mode;
    }
}

uint32_t cmr_rhs_held_rates(cmr_rhs *rhs, double t, const double *y, double *rates)
{
    if (rhs->held_count > 0 && cmr_rhs_run(rhs, CMR_HELD_RATES, t, y, rates) == CMR_SOLVED &&
        cmr_first_not_finite(rates, rhs->state_count) == rhs->state_count) {
        return CMR_SOLVED;
    }
    return cmr_rhs_run(rhs, CMR_PLAIN_RATES, t, y, rates);
}

/* Whether the rates that were lost are finite at both points, and do not grow toward the nearer. */
static bool have_limit(const cmr_rhs *rhs, const double *rates, const double *nearer)
{
    for (size_t i = 0; i < rhs->state_count; i++) {
        double farther = fabs(rhs->farther_rates[i]);
        bool settles = fabs(fabs(nearer[i]) - farther) <= 1e-6 * farther;
        bool vanishes = fabs(nearer[i]) <= 0.55 * farther;
        if (!isfinite(rates[i]) && !(isfinite(farther) && (settles || vanishes))) {
            return false;
        }
    }
    return true;
}

void cmr_rhs_step_past(cmr_rhs *rhs, bool held, double t, const double *y, double span,
                       double *rates)
{
    size_t count = rhs->state_count;
    for (int power = -52; power <= -16; power += 2) {
        double fraction = ldexp(1, power);
        double moment = fraction * span;
        for (size_t i = 0; i < count; i++) {
            double size = cmr_max(fabs(y[i]), fabs(rhs->strides[i]));
            double blind_move = fraction * copysign(size != 0 ? size : 1, rhs->strides[i]);
            rhs->nudged_state[i] = y[i] + (isfinite(rates[i]) ? moment * rates[i] : blind_move);
        }
        if (held) {
            cmr_rhs_held_rates(rhs, t + moment, rhs->nudged_state, rhs->farther_rates);
        } else {
            cmr_rhs_run(rhs, CMR_PLAIN_RATES, t + moment, rhs->nudged_state, rhs->farther_rates);
        }
        if (power > -52 && have_limit(rhs, rates, rhs->nudged_rates)) {
            for (size_t i = 0; i < count; i++) {
                rates[i] = isfinite(rates[i]) ? rates[i] : rhs->nudged_rates[i];
            }
            return;
        }
        memcpy(rhs->nudged_rates, rhs->farther_rates, count * sizeof *rates);
    }
}
