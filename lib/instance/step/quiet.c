/* Most steps are *quiet*: they end short of the stop, keep within the root-free box, and have
 * nothing else to be seen to. All that following one comes to is moving the point to its end, and
 * the next can be taken at once, toward the same stop. */
#include "instance/step/follow.h"

/* Nothing that this reads can change in a quiet step. */
static bool may_be_quiet(const cmr_instance *instance)
{
    const cmr_events *events = &instance->events;
    const cmr_integrator *integrator = &instance->step.integrator;
    const cmr_interpolant *step = &instance->interpolant;
    bool has_box = events->box.is_known && events->box.times.low <= step->t0 &&
                   integrator->interpolate && integrator->bound &&
                   step->fitted_state_count == step->fit_count;
    return !instance->stepping.has_grid && instance->step.extra_stop == INFINITY &&
           events->awake_count == events->scope->function_count &&
           (has_box || events->awake_count == 0) &&
           events->due_targets.count + events->due_triggers.count + events->unsearched.count == 0 &&
           !cmr_has_constraints(&instance->constraints) && instance->tangents.width == 0 &&
           instance->model->solutions.count == 0;
}

static bool stays_in_box(cmr_instance *instance)
{
    const cmr_integrator *integrator = &instance->step.integrator;
    const cmr_interpolant *step = &instance->interpolant;
    const cmr_interval *box = instance->events.box.ranges;
    double *strays = step->sample;
    bool stays =
        integrator->bound(integrator->context, step->fitted_states, step->fit_count, strays) == 0;
    for (size_t i = 0; stays && i < step->fit_count; i++) {
        double low = box[i].low + strays[i];
        double high = box[i].high - strays[i];
        double first = instance->state.point[step->places[i]];
        double last = step->y1[step->places[i]];
        stays = strays[i] >= 0 && first > low && last > low && first < high && last < high;
    }
    return stays;
}

/* `limit` is the first time at which something else is due. */
static bool is_quiet(cmr_instance *instance, double t1, double limit)
{
    const cmr_run_state *run = &instance->state.run;
    size_t count = instance->state_count;
    return t1 - run->time > cmr_resolution(t1) && t1 + cmr_resolution(t1) < limit &&
           run->step_count + 1 < instance->events.review_step &&
           instance->progress.step_count + 1 < CMR_STALL_STEPS &&
           cmr_first_not_finite(instance->interpolant.y1, count) == count &&
           (instance->events.awake_count == 0 || stays_in_box(instance));
}

static void pass(cmr_instance *instance, double t1)
{
    cmr_saved_state *state = &instance->state;
    cmr_interpolant *step = &instance->interpolant;
    cmr_count_step(instance, t1);
    cmr_copy_vector(state->point, step->y1, step->state_count);
    for (size_t i = step->state_count; i < step->length; i++) {
        state->point[i] = state->inputs[i + 1];
    }
    state->run.time = instance->events.now = step->t0 = t1;
    instance->step.has_rates1 = false;
}

bool cmr_step_while_quiet(cmr_instance *instance, double *t, double stop)
{
    const cmr_integrator *integrator = &instance->step.integrator;
    const cmr_events *events = &instance->events;
    cmr_interpolant *step = &instance->interpolant;
    double start = step->t0;
    double limit = may_be_quiet(instance) ? cmr_min(stop, instance->step.latest) : -INFINITY;
    limit = events->awake_count > 0 ? cmr_min(limit, events->box.times.high) : limit;
    bool has_stepped = false;
    while ((has_stepped = integrator->step(integrator->context, t, step->y1, stop) == 0) &&
           is_quiet(instance, *t, limit)) {
        pass(instance, *t);
    }
    if (step->t0 != start) {
        cmr_copy_vector(step->y0, instance->state.point, step->length);
    }
    return has_stepped;
}
