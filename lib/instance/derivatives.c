/* The right-hand side and its Jacobian, as a host calls them. */
#include "events/rates/rate_limit.h"
#include "instance/instance.h"

#include <string.h>

static double span_of_run(const cmr_instance *instance)
{
    if (instance->state.run.time != 0) {
        return fabs(instance->state.run.time);
    }
    return instance->step.is_open && instance->step.stop > 0 ? instance->step.stop : 1;
}

/* An infinite slope, as of a square root at 0 or a double root, must not end a run that the model
 * itself survives. True if there was one. */
static bool leave_out_lost_slopes(cmr_instance *instance, double *rates)
{
    size_t count = instance->state_count;
    size_t own_count = cmr_own_count(instance->table->system, count);
    size_t lost = cmr_first_not_finite(rates, count);
    for (size_t i = lost; lost >= own_count && i < count; i++) {
        if (!isfinite(rates[i])) {
            rates[i] = 0;
            cmr_raise_doubt(&instance->tangents, CMR_DOUBT_NOT_FINITE, CMR_ABSENT,
                            (uint32_t)((i - own_count) % instance->tangents.width));
        }
    }
    return lost >= own_count && lost < count;
}

static inline uint32_t try_rates(cmr_instance *instance, double t, const double *y, double *rates)
{
    const cmr_run_state *run = &instance->state.run;
    if (cmr_keeps_branches(instance, t, y)) {
        return cmr_has_constraints(&instance->constraints)
                   ? cmr_corrected_rates(&instance->constraints, t, y, rates)
                   : cmr_rhs_branch_rates(&instance->rhs, t, y, rates);
    }
    /* On a grid, an edge in time that is on a step's start but for rounding is behind it. */
    bool leads = instance->stepping.has_grid && instance->table->has_timed_jump && t == run->time &&
                 run->phase == CMR_RUNNING;
    return cmr_rhs_run(&instance->rhs, CMR_PLAIN_RATES, leads ? t + cmr_probe_step(t) : t, y,
                       rates);
}

/* After try_rates has had this outcome, and some rate has no value. */
static uint32_t mend_rates(cmr_instance *instance, uint32_t outcome, double t, const double *y,
                           double *rates)
{
    cmr_rhs *rhs = &instance->rhs;
    const cmr_run_state *run = &instance->state.run;
    bool is_locked = cmr_keeps_branches(instance, t, y);
    if (is_locked && !cmr_has_constraints(&instance->constraints)) {
        outcome = cmr_rhs_run(rhs, CMR_PLAIN_RATES, t, y, rates);
    }
    if (instance->tangents.width > 0 && leave_out_lost_slopes(instance, rates)) {
        outcome = CMR_SOLVED;
    }
    /* An integrator can get round any point but the two that it is bound to. */
    bool is_bound = t == run->time || (instance->step.is_open && t == instance->step.stop);
    if (is_bound && run->phase == CMR_RUNNING && outcome == CMR_SOLVED &&
        cmr_first_not_finite(rates, rhs->state_count) < rhs->state_count) {
        double span = t == run->time ? span_of_run(instance) : -cmr_max(fabs(t), t - run->time);
        cmr_take_rate_limits(rhs, is_locked, t, y, span, instance->state.strides, instance->vectors,
                             rates);
    }
    return outcome;
}

uint32_t cmr_rates_for_host(cmr_instance *instance, double t, const double *y, double *rates)
{
    uint32_t outcome = try_rates(instance, t, y, rates);
    return cmr_are_sound(&instance->rhs, outcome, rates)
               ? outcome
               : mend_rates(instance, outcome, t, y, rates);
}

/* An integrator that gives up stands short of this point, where nothing is wrong yet. */
static void note_lost_rates(cmr_instance *instance, double t, const double *y, size_t state)
{
    /* The later stages of a step only inherit the loss. */
    if (cmr_first_not_finite(y, instance->state_count) == instance->state_count) {
        instance->loss = (cmr_loss){true, instance->state.run.time, t, state, instance->loss.y};
        cmr_copy_vector(instance->loss.y, y, instance->state_count);
    }
}

cmr_status cmr_rates(cmr_instance *instance, double t, const double *y, double *rates)
{
    cmr_status status = cmr_admit(instance, __func__, CMR_ACCESS_VALUES, t, y);
    if (status != CMR_OK || instance->state_count == 0) {
        return status;
    }
    if (!rates || rates == y) {
        return cmr_fail_argument(instance, __func__, "the rates need an array of their own");
    }
    uint32_t outcome = try_rates(instance, t, y, rates);
    if (cmr_are_sound(&instance->rhs, outcome, rates)) {
        return CMR_OK;
    }
    outcome = mend_rates(instance, outcome, t, y, rates);
    size_t lost = cmr_first_not_finite(rates, instance->state_count);
    if (lost < instance->state_count) {
        note_lost_rates(instance, t, y, lost);
    }
    return outcome == CMR_SOLVED ? CMR_OK : cmr_fail_to_solve(instance, outcome, t);
}

/* The entries are in the order of their places, so the last can always move first. */
static void spread_into_columns(const cmr_model_info *info, double *values)
{
    size_t entry = info->jacobian_count;
    for (size_t place = info->state_count * info->state_count; place-- > 0;) {
        bool is_next =
            entry > 0 && place == info->jacobian_rows[entry - 1] +
                                      info->jacobian_columns[entry - 1] * info->state_count;
        values[place] = is_next ? values[--entry] : 0;
    }
}

static void transpose(double *values, size_t size)
{
    for (size_t row = 1; row < size; row++) {
        for (size_t column = 0; column < row; column++) {
            double value = values[row * size + column];
            values[row * size + column] = values[column * size + row];
            values[column * size + row] = value;
        }
    }
}

/* Constraints change the Jacobian, and may fill places that the model's own leaves empty. The
 * sparse layout has no room for those, which only slows a stiff solver's iteration. */
static uint32_t take_differences(cmr_instance *instance, double t, const double *y,
                                 cmr_jacobian_layout layout, double *values)
{
    const cmr_model_info *info = &instance->model->info;
    size_t count = info->state_count;
    double *moved = instance->vectors;
    double *base = moved + count;
    double *column = base + count;
    uint32_t outcome = cmr_constrained_rates(&instance->constraints, t, y, base);
    cmr_copy_vector(moved, y, count);
    for (size_t j = 0, entry = 0; j < count; j++) {
        double size = cmr_max(fabs(y[j]), fabs(instance->state.strides[j]));
        moved[j] += CMR_DIFFERENCE_SHARE * (size > 0 ? size : 1);
        cmr_constrained_rates(&instance->constraints, t, moved, column);
        for (size_t i = 0; i < count; i++) {
            column[i] = (column[i] - base[i]) / (moved[j] - y[j]);
        }
        moved[j] = y[j];
        if (layout == CMR_JACOBIAN_DIAGONAL) {
            values[j] = column[j];
        } else if (layout != CMR_JACOBIAN_SPARSE) {
            cmr_copy_vector(values + j * count, column, count);
        }
        for (; layout == CMR_JACOBIAN_SPARSE && entry < info->jacobian_count &&
               info->jacobian_columns[entry] == j;
             entry++) {
            values[entry] = column[info->jacobian_rows[entry]];
        }
    }
    return outcome;
}

cmr_status cmr_jacobian(cmr_instance *instance, double t, const double *y,
                        cmr_jacobian_layout layout, double *values)
{
    cmr_status status = cmr_admit(instance, __func__, CMR_ACCESS_VALUES, t, y);
    if (status != CMR_OK) {
        return status;
    }
    const cmr_model_info *info = &instance->model->info;
    if ((unsigned)layout > CMR_JACOBIAN_DIAGONAL) {
        return cmr_fail_argument(instance, __func__, "this version does not know that layout");
    }
    if (!instance->model->jacobian ||
        (!(info->flags & CMR_LOAD_JACOBIAN) && layout != CMR_JACOBIAN_SPARSE)) {
        return cmr_fail(instance, CMR_ERROR_SEQUENCE, (cmr_place){0},
                        "%s needs a model loaded with CMR_LOAD_JACOBIAN", __func__);
    }
    if ((layout == CMR_JACOBIAN_SPARSE ? info->jacobian_count : info->state_count) == 0) {
        return CMR_OK;
    }
    if (!values || values == y) {
        return cmr_fail_argument(instance, __func__, "the values need an array of their own");
    }
    cmr_job job = layout == CMR_JACOBIAN_DIAGONAL ? CMR_DIAGONAL : CMR_WHOLE_JACOBIAN;
    bool is_constrained =
        cmr_has_constraints(&instance->constraints) && cmr_keeps_branches(instance, t, y);
    uint32_t outcome = is_constrained ? take_differences(instance, t, y, layout, values)
                                      : cmr_rhs_run(&instance->rhs, job, t, y, values);
    if (!is_constrained && (layout == CMR_JACOBIAN_COLUMNS || layout == CMR_JACOBIAN_ROWS)) {
        spread_into_columns(info, values);
    }
    if (layout == CMR_JACOBIAN_ROWS) {
        transpose(values, info->state_count);
    }
    return outcome == CMR_SOLVED ? CMR_OK : cmr_fail_to_solve(instance, outcome, t);
}
