/* What exact and lazy steps have in common. */
#include "instance/step/step.h"

#include "events/root_free_box.h"
#include "events/schedule.h"
#include "instance/branches.h"

double cmr_step_open(cmr_instance *instance, double end)
{
    cmr_step *step = &instance->step;
    cmr_events *events = &instance->events;
    double t = instance->state.run.time;
    step->is_open = true;
    step->stop = end;
    step->end = end;
    if (!instance->stepping.has_grid) {
        if (cmr_needs_search(events, end)) {
            cmr_search(events, NULL, false, end);
        }
        double due = cmr_min_tree_earliest(&events->time_events);
        double soonest = t + cmr_time_roundoff(t);
        /* A state that is held on a moving boundary stands still at each of its turning points. So
         * the rates at two stops may show nothing of the way between. */
        if (step->is_first && due < end && events->scope->reads_time &&
            cmr_has_constraints(&instance->constraints) && due - t > cmr_resolution(t)) {
            due = t + CMR_INNER_POINT * (due - t);
        }
        due = step->extra_stop < due ? step->extra_stop : due;
        if (due <= soonest || due <= cmr_probe_step(0)) {
            due = cmr_max(due, t + cmr_least_step(t, end));
        }
        step->stop = due < end - cmr_time_roundoff(end) ? due : end;
    }
    instance->interpolant.t0 = t;
    cmr_copy_vector(instance->interpolant.y0, instance->state.point, instance->interpolant.length);
    return step->stop;
}

/* The restart may be where a rate is 0/0, and so cannot say which way its state goes on. */
static void note_strides(cmr_instance *instance)
{
    const double *y0 = instance->interpolant.y0;
    const double *y1 = instance->interpolant.y1;
    for (size_t i = 0; i < instance->state_count; i++) {
        double size = cmr_max(fabs(y0[i]), fabs(instance->state.initials[i + 1]));
        size = size > 0 ? size : fabs(y1[i]);
        instance->state.strides[i] = copysign(size, y1[i] - y0[i]);
    }
}

void cmr_step_drop(cmr_instance *instance)
{
    cmr_step *step = &instance->step;
    if (step->has_rest) {
        note_strides(instance);
    }
    instance->events.now = instance->state.run.time;
    step->is_open = false;
    step->has_rest = false;
    step->is_behind = false;
    step->has_rates1 = false;
    step->margin_count = 0;
    step->needs_restart = true;
    step->extra_stop = INFINITY;
}

/* The Hermite costs a call of the rates, so it is made only when something looks inside the step.
 */
static void prepare_hermite(cmr_instance *instance)
{
    cmr_step *step = &instance->step;
    cmr_interpolant *interpolant = &instance->interpolant;
    if (!interpolant->is_hermite || step->has_rates1) {
        return;
    }
    if (step->has_rates0) {
        cmr_copy_vector(interpolant->rates0, interpolant->rates1, instance->state_count);
    } else {
        cmr_rates_for_host(instance, interpolant->t0, interpolant->y0, interpolant->rates0);
    }
    cmr_rates_for_host(instance, interpolant->t1, interpolant->y1, interpolant->rates1);
    step->has_rates1 = true;
}

static cmr_status fail_to_interpolate(cmr_instance *instance)
{
    const cmr_interpolant *interpolant = &instance->interpolant;
    if (instance->step.is_behind) {
        instance->state.run.time = interpolant->t0;
        cmr_copy_vector(instance->state.point, interpolant->y0, interpolant->length);
    }
    instance->step.has_rest = false;
    cmr_step_drop(instance);
    return cmr_fail(instance, CMR_ERROR_CALLBACK, (cmr_place){0},
                    "the integrator's dense output failed, or was not finite");
}

cmr_status cmr_step_point(cmr_instance *instance, double t, double *point)
{
    cmr_interpolant *interpolant = &instance->interpolant;
    if (t >= interpolant->t1) {
        cmr_copy_vector(point, interpolant->y1, interpolant->length);
        return CMR_OK;
    }
    prepare_hermite(instance);
    if (!cmr_interpolant_vector(interpolant, t, interpolant->sample)) {
        return fail_to_interpolate(instance);
    }
    cmr_copy_vector(point, interpolant->sample, interpolant->length);
    return CMR_OK;
}

cmr_status cmr_step_move_to(cmr_instance *instance, double t)
{
    cmr_status status = CMR_OK;
    if (instance->table->system->has_moving_loop &&
        (status = cmr_follow_branches(instance, t, cmr_step_point)) != CMR_OK) {
        cmr_step_drop(instance);
        return status;
    }
    status = cmr_step_point(instance, t, instance->state.point);
    if (status == CMR_OK) {
        instance->state.run.time = t;
    }
    return status;
}

cmr_status cmr_step_reject(cmr_instance *instance, double from, double extra_stop)
{
    cmr_status status = cmr_step_move_to(instance, from);
    if (status != CMR_OK) {
        return status;
    }
    cmr_step_drop(instance);
    instance->step.extra_stop = extra_stop;
    return CMR_RESTART;
}

/* Most steps are shown to be root-free by a bound on the states, with no fit at all. */
static bool screen(cmr_instance *instance, cmr_events *events)
{
    cmr_interpolant *step = &instance->interpolant;
    prepare_hermite(instance);
    bool fits_first = step->is_fitted || !cmr_interpolant_has_bound(step);
    if ((fits_first && !cmr_interpolant_fit(step, events->now)) ||
        !cmr_interpolant_ranges(step, instance->ranges)) {
        return false;
    }
    instance->step.is_screened = true;
    return cmr_screen_step(events, instance->ranges, fits_first ? step->to : step->t1) ||
           fits_first || cmr_interpolant_fit(step, events->now);
}

cmr_status cmr_step_find_root(cmr_instance *instance, cmr_events *events, double until,
                              double window, double *time)
{
    const cmr_interpolant *step = &instance->interpolant;
    for (;;) {
        bool needs_screen = !instance->step.is_screened && events->awake_count > 0;
        if (needs_screen && events->now < step->t1 && !screen(instance, events)) {
            return fail_to_interpolate(instance);
        }
        if (cmr_needs_search(events, step->t1)) {
            bool has_fit = step->is_fitted && events->now < step->to;
            cmr_search(events, has_fit ? step : NULL, instance->stepping.has_grid, step->t1);
        }
        double next = cmr_next_root(events);
        if (!step->is_fitted || step->to >= until || next <= step->to) {
            bool is_at_until = fabs(next - until) <= window && events->now < until;
            *time = is_at_until ? until : cmr_max(next <= until ? next : INFINITY, events->now);
            return CMR_OK;
        }
        events->now = step->to;
        instance->step.is_screened = false;
    }
}

cmr_status cmr_stop_here(cmr_instance *instance, cmr_script *script, const void *context,
                         cmr_event *event)
{
    cmr_status status =
        cmr_run_instant(instance, cmr_instant_here(instance), script, context, event);
    if (status == CMR_OK && event->has_jumped) {
        status = CMR_RESTART;
    }
    if (status != CMR_OK) {
        cmr_step_drop(instance);
    }
    instance->step.is_screened = instance->step.is_screened && instance->interpolant.is_fitted;
    return status;
}

typedef struct showing {
    const cmr_stepping *stepping;
    bool asks;
} showing;

static bool show(cmr_instant *instant, const void *context)
{
    const showing *how = context;
    cmr_instant_begin(instant, CMR_CAUSE_ASKED);
    if (how->asks) {
        cmr_instant_ask(instant);
    }
    cmr_instant_enter_state_events(instant);
    return how->stepping->settle(instant);
}

cmr_status cmr_test_point(cmr_instance *instance, bool asks)
{
    cmr_event event;
    cmr_status status =
        cmr_stop_here(instance, show, &(showing){&instance->stepping, asks}, &event);
    if (asks && status >= CMR_OK) {
        instance->state.run.asked_at = instance->state.run.time;
    }
    return status;
}

cmr_status cmr_step_arrive(cmr_instance *instance, double t)
{
    cmr_events *events = &instance->events;
    bool is_end = t == instance->step.end && instance->state.run.asked_at != t &&
                  instance->table->rule_count > 0;
    bool is_on_stretch =
        (events->due_targets.count > 0 || events->due_triggers.count > 0) && events->now < t;
    cmr_status status = cmr_step_move_to(instance, t);
    if (status == CMR_OK && (is_end || is_on_stretch)) {
        status = cmr_test_point(instance, is_end);
    }
    if (status == CMR_OK && t == instance->interpolant.t1) {
        events->now = t;
        instance->step.has_rest = false;
        instance->step.is_open = false;
        instance->step.is_behind = false;
    }
    return status;
}
