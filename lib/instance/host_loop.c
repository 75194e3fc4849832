/* The calls of a host that runs one point, or keeps its own loop. */
#include "instance/blame.h"
#include "instance/step.h"

#include <string.h>

cmr_status cmr_admit_to_run(cmr_instance *instance, const char *function, const double *t,
                            const double *y)
{
    cmr_status status = cmr_admit(instance, function, CMR_ACCESS_ALL, t ? *t : 0, y);
    if (status != CMR_OK) {
        return status;
    }
    if (!t) {
        return cmr_fail_argument(instance, function, "the time is NULL");
    }
    if (instance->phase == CMR_UNSTARTED) {
        return cmr_fail(instance, CMR_ERROR_SEQUENCE, (cmr_place){0},
                        "%s needs a run: call cmr_start first", function);
    }
    return CMR_OK;
}

static void forget_edits(cmr_instance *instance)
{
    memset(instance->is_edited, 0, instance->plan->system->layout.count * sizeof(bool));
    instance->has_edits = false;
}

static void jump_to(cmr_instance *instance, double t, const double *y)
{
    size_t count = instance->state_count;
    cmr_copy_vector(instance->point, y, count);
    cmr_copy_vector(instance->point + count, instance->rhs.inputs + 1 + count,
                    instance->path.length - count);
    forget_edits(instance);
    instance->tracker.now = instance->t;
    cmr_tracker_jump(&instance->tracker, t, instance->rhs.inputs);
    instance->t = t;
    instance->cycle_time = NAN;
    instance->phase = CMR_PLACED;
    cmr_step_drop(instance);
}

static void note_edited_states(cmr_instance *instance, const double *y)
{
    for (size_t i = 0; i < instance->state_count; i++) {
        instance->rhs.inputs[i + 1] = y[i];
        instance->is_edited[i + 1] = y[i] != instance->point[i];
        instance->has_edits = instance->has_edits || instance->is_edited[i + 1];
    }
}

/* A supplied variable moves over the next step, unless the host asks about this very point. True if
 * it has been set, and the rates read it. */
static bool note_supplied_values(cmr_instance *instance, bool is_jump)
{
    const cmr_input_layout *layout = &instance->plan->system->layout;
    bool moves_rates = false;
    for (uint32_t i = layout->supplied; i < layout->guesses; i++) {
        moves_rates = moves_rates || (instance->is_edited[i] && instance->plan->inputs[i].in_rates);
        instance->is_edited[i] = is_jump && instance->rhs.inputs[i] != instance->point[i - 1];
        instance->has_edits = instance->has_edits || instance->is_edited[i];
    }
    return moves_rates;
}

static bool is_untouched(const cmr_instance *instance, double t, const double *y)
{
    size_t size = instance->state_count * sizeof *y;
    return t == instance->t && instance->phase == CMR_RUNNING && !instance->has_edits &&
           (size == 0 || memcmp(y, instance->point, size) == 0);
}

cmr_status cmr_catch_up(cmr_instance *instance, double t, double *y, const cmr_occasion *wish)
{
    if (!wish && is_untouched(instance, t, y)) {
        return CMR_OK;
    }
    size_t lost = cmr_first_not_finite(y, instance->state_count);
    if (lost < instance->state_count) {
        return cmr_blame_state(instance, lost, t, y[lost]);
    }
    cmr_occasion occasion = wish ? *wish : (cmr_occasion){0};
    bool is_within_lazy_step = instance->tracker.is_lazy && instance->step.has_rest;
    if (is_within_lazy_step || instance->phase == CMR_PLACED ||
        fabs(t - instance->t) > cmr_resolution(t)) {
        jump_to(instance, t, y);
        occasion.is_asked = true;
        occasion.is_afresh = true;
    } else {
        /* A host may round the time its own way without that being a new instant. */
        bool must_restart = note_supplied_values(instance, wish != NULL) ||
                            instance->step.has_rest || t != instance->t;
        instance->t = t;
        if (must_restart) {
            cmr_step_drop(instance);
        }
        note_edited_states(instance, y);
    }
    instance->step.is_open = false;
    instance->step.has_rates1 = false;

    cmr_outcome outcome;
    cmr_status status = cmr_stop_here(instance, &occasion, &outcome);
    if (status < CMR_OK) {
        return status;
    }
    instance->phase = CMR_RUNNING;
    cmr_copy_vector(y, instance->point, instance->state_count);
    if (instance->model->solutions.count > 0) {
        cmr_update_guesses(instance);
    }
    if (status == CMR_STOPPED) {
        return status;
    }
    /* A host with its own root finder must hear of any change, and of nothing less. */
    return (wish ? outcome.has_changed : outcome.has_jumped) ? CMR_RESTART : CMR_OK;
}

static cmr_status initialize(cmr_instance *instance, const char *function, double t, double *y)
{
    cmr_status status = cmr_admit(instance, function, CMR_ACCESS_ALL, t, y);
    if (status != CMR_OK) {
        return status;
    }
    uint32_t label = cmr_take_initial_values(instance, t);
    cmr_tracker_reset(&instance->tracker, t, instance->rhs.inputs);
    forget_edits(instance);
    instance->step = (cmr_step){0};
    cmr_step_drop(instance);
    instance->phase = CMR_PLACED;
    instance->asked_at = NAN;
    instance->cycle_time = NAN;
    instance->has_warned_of_plateau = false;
    cmr_copy_vector(y, instance->point, instance->state_count);
    if (label == CMR_SOLVED) {
        label = cmr_update_guesses(instance);
    }
    return label == CMR_SOLVED ? CMR_OK : cmr_fail_to_solve(instance, label, t);
}

cmr_status cmr_initialize(cmr_instance *instance, double t, double *y)
{
    return initialize(instance, __func__, t, y);
}

cmr_status cmr_start(cmr_instance *instance, double t, double *y)
{
    cmr_status status = initialize(instance, __func__, t, y);
    if (status == CMR_OK) {
        status = cmr_catch_up(instance, t, y, NULL);
    }
    return status == CMR_RESTART ? CMR_OK : status;
}

cmr_status cmr_resolve(cmr_instance *instance, double t, double *y, const int *located)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, &t, y);
    if (status != CMR_OK || (!located && instance->asked_at == t && is_untouched(instance, t, y))) {
        return status;
    }
    return cmr_catch_up(instance, t, y, &(cmr_occasion){.is_asked = true, .located = located});
}

cmr_status cmr_next_stop(cmr_instance *instance, double t, double *y, double end, double *stop)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, &t, y);
    if (status != CMR_OK) {
        return status;
    }
    if (!stop) {
        return cmr_fail_argument(instance, __func__, "there is nowhere to put the stop");
    }
    *stop = t;
    if (!(isfinite(end) && end >= t)) {
        return cmr_fail_argument(instance, __func__,
                                 "the end must be finite, and not before the time");
    }
    cmr_step *step = &instance->step;
    status = cmr_catch_up(instance, t, y, NULL);
    if (status < CMR_OK || status == CMR_STOPPED) {
        return status;
    }
    if (step->integrator.step) {
        step->integrator = (cmr_integrator){0};
        cmr_step_drop(instance);
    }
    *stop = cmr_step_open(instance, end);
    status = step->needs_restart ? CMR_RESTART : CMR_OK;
    step->needs_restart = false;
    return status;
}

/* For a host that has stepped without asking for a stop. What it has set counts as set before it.
 */
static cmr_status open_late(cmr_instance *instance)
{
    if (instance->step.has_rest) {
        cmr_step_drop(instance);
    }
    double *start = instance->path.y0;
    cmr_copy_vector(start, instance->point, instance->state_count);
    size_t cycles = instance->cycle_time == instance->t ? instance->cycle_count : 0;
    cmr_status status = cmr_catch_up(instance, instance->t, start, NULL);
    bool has_changed = instance->cycle_time == instance->t && instance->cycle_count > cycles;
    if (status < CMR_OK || status == CMR_STOPPED || (status == CMR_RESTART && has_changed)) {
        return status;
    }
    /* With no stop, no branch was held. */
    instance->path.t0 = instance->t;
    cmr_copy_vector(start, instance->point, instance->path.length);
    instance->step.end = INFINITY;
    instance->step.needs_restart = false;
    return CMR_OK;
}

cmr_status cmr_step_done(cmr_instance *instance, double *t, double *y,
                         cmr_interpolate_fn interpolate, void *context)
{
    cmr_status status = cmr_admit_to_run(instance, __func__, t, y);
    if (status != CMR_OK) {
        return status;
    }
    if (*t < instance->t) {
        return cmr_fail_argument(instance, __func__, "time has gone backwards");
    }
    if (*t == instance->t) {
        return cmr_catch_up(instance, *t, y, NULL);
    }
    if (!instance->step.is_open || instance->has_edits) {
        status = open_late(instance);
    }
    if (status == CMR_OK) {
        cmr_copy_vector(instance->path.y1, y, instance->state_count);
        status = cmr_step_take(instance, *t,
                               &(cmr_integrator){.interpolate = interpolate, .context = context});
    }
    if (status == CMR_OK) {
        instance->access = CMR_ACCESS_VALUES;
        status = cmr_step_follow(instance, *t);
        instance->access = CMR_ACCESS_ALL;
    }
    if (status != CMR_OK) {
        *t = instance->t;
        cmr_copy_vector(y, instance->point, instance->state_count);
    }
    return status;
}
