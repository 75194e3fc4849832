/* Follows a step: surveys its path, and stops at each finding in turn until something jumps. */
#include "instance/step.h"

#include "instance/blame.h"
#include "instance/branches.h"

double cmr_step_open(cmr_instance *instance, double end)
{
    cmr_step *step = &instance->step;
    cmr_tracker *tracker = &instance->tracker;
    cmr_path *path = &instance->path;
    double t = instance->t;
    double stop = end;
    if (!tracker->is_lazy) {
        cmr_tracker_search(tracker, NULL, end);
        double due = cmr_min(cmr_min_tree_earliest(&tracker->due), step->cap);
        due = cmr_max(due, t + cmr_least_step(t, end));
        stop = due < end - cmr_sliver(end) ? due : end;
    }
    step->is_open = true;
    step->stop = stop;
    step->end = end;
    path->t0 = t;
    cmr_copy_vector(path->y0, instance->point, path->length);
    return stop;
}

/* The restart may be where a rate is 0/0, and so cannot say which way its state goes on. */
static void note_strides(cmr_instance *instance)
{
    const cmr_path *path = &instance->path;
    for (size_t i = 0; i < instance->state_count; i++) {
        double size =
            cmr_max(cmr_max(fabs(path->y0[i]), fabs(path->y1[i])), fabs(instance->initials[i + 1]));
        instance->rhs.strides[i] = copysign(size, path->y1[i] - path->y0[i]);
    }
}

void cmr_step_drop(cmr_instance *instance)
{
    cmr_step *step = &instance->step;
    if (step->has_rest) {
        note_strides(instance);
    }
    if (!instance->tracker.is_lazy || !step->has_rest) {
        instance->tracker.now = instance->t;
    }
    step->is_open = false;
    step->has_rest = false;
    step->has_rates1 = false;
    step->needs_restart = true;
    step->cap = INFINITY;
}

cmr_status cmr_step_take(cmr_instance *instance, double t1, const cmr_integrator *integrator)
{
    cmr_step *step = &instance->step;
    cmr_path *path = &instance->path;
    size_t lost = cmr_first_not_finite(path->y1, instance->state_count);
    if (lost < instance->state_count) {
        cmr_step_drop(instance);
        return cmr_blame_step(instance, lost, t1, path->y1[lost]);
    }
    for (size_t i = instance->state_count; i < path->length; i++) {
        path->y1[i] = instance->rhs.inputs[i + 1];
    }
    path->t1 = t1;
    path->interpolate = instance->state_count > 0 ? integrator->interpolate : NULL;
    path->bound = integrator->bound;
    path->context = integrator->context;
    path->is_hermite =
        !path->interpolate && !instance->tracker.is_lazy && instance->state_count > 0;
    path->is_fitted = false;
    step->has_rates0 = step->has_rates1 && path->length == instance->state_count;
    step->has_rates1 = false;
    step->has_rest = true;
    step->is_surveyed = false;
    step->cap = INFINITY;
    step->count++;
    return CMR_OK;
}

/* The Hermite costs a call of the rates, so it is only made when something looks inside the step.
 */
static void prepare_hermite(cmr_instance *instance)
{
    cmr_step *step = &instance->step;
    cmr_path *path = &instance->path;
    if (!path->is_hermite || step->has_rates1) {
        return;
    }
    if (step->has_rates0) {
        cmr_copy_vector(path->rates0, path->rates1, instance->state_count);
    } else {
        cmr_rates_for_host(instance, path->t0, path->y0, path->rates0);
    }
    cmr_rates_for_host(instance, path->t1, path->y1, path->rates1);
    step->has_rates1 = true;
}

static cmr_status fail_to_interpolate(cmr_instance *instance)
{
    if (instance->tracker.is_lazy && instance->tracker.now < instance->path.t1) {
        instance->t = instance->path.t0;
        cmr_copy_vector(instance->point, instance->path.y0, instance->path.length);
    }
    instance->step.has_rest = false;
    cmr_step_drop(instance);
    return cmr_fail(instance, CMR_ERROR_CALLBACK, (cmr_place){0},
                    "the integrator's dense output failed, or was not finite");
}

cmr_status cmr_step_point(cmr_instance *instance, double t, double *point)
{
    cmr_path *path = &instance->path;
    if (t >= path->t1) {
        cmr_copy_vector(point, path->y1, path->length);
        return CMR_OK;
    }
    prepare_hermite(instance);
    if (!cmr_path_state(path, t, path->sample)) {
        return fail_to_interpolate(instance);
    }
    cmr_copy_vector(point, path->sample, path->length);
    return CMR_OK;
}

cmr_status cmr_step_move_to(cmr_instance *instance, double t)
{
    cmr_status status = cmr_follow_branches(instance, t, cmr_step_point);
    if (status != CMR_OK) {
        cmr_step_drop(instance);
        return status;
    }
    status = cmr_step_point(instance, t, instance->point);
    if (status == CMR_OK) {
        instance->t = t;
    }
    return status;
}

cmr_status cmr_step_retake(cmr_instance *instance, double from, double cap)
{
    cmr_status status = cmr_step_move_to(instance, from);
    if (status != CMR_OK) {
        return status;
    }
    cmr_step_drop(instance);
    instance->step.cap = cap;
    return CMR_RESTART;
}

/* Most steps are shown to be calm by a bound on the lanes, with no fit at all. */
static bool survey(cmr_instance *instance, cmr_tracker *tracker)
{
    cmr_path *path = &instance->path;
    prepare_hermite(instance);
    bool fits_first = path->is_fitted || !cmr_path_has_bound(path);
    if ((fits_first && !cmr_path_fit(path, tracker->now)) ||
        !cmr_path_reach(path, instance->reach)) {
        return false;
    }
    instance->step.is_surveyed = true;
    return cmr_tracker_is_calm(tracker, instance->reach, fits_first ? path->to : path->t1) ||
           fits_first || cmr_path_fit(path, tracker->now);
}

cmr_status cmr_step_find_next(cmr_instance *instance, cmr_tracker *tracker, double until,
                              double window, double *time)
{
    const cmr_path *path = &instance->path;
    for (;;) {
        bool needs_survey = !instance->step.is_surveyed && tracker->scope->watch_count > 0;
        if (needs_survey && tracker->now < path->t1 && !survey(instance, tracker)) {
            return fail_to_interpolate(instance);
        }
        bool has_fit = path->is_fitted && tracker->now < path->to;
        cmr_tracker_search(tracker, has_fit ? path : NULL, path->t1);
        double next = cmr_tracker_next(tracker);
        if (!path->is_fitted || path->to >= until || next <= path->to) {
            bool is_at_until = fabs(next - until) <= window && tracker->now < until;
            *time = is_at_until ? until : cmr_max(next <= until ? next : INFINITY, tracker->now);
            return CMR_OK;
        }
        tracker->now = path->to;
        instance->step.is_surveyed = false;
    }
}

cmr_status cmr_stop_here(cmr_instance *instance, const cmr_occasion *occasion, cmr_outcome *outcome)
{
    cmr_status status = cmr_run_instant(instance, instance->t, occasion, outcome);
    if (status == CMR_OK && occasion->is_asked) {
        instance->asked_at = instance->t;
    }
    if (status == CMR_OK && (outcome->must_stop || outcome->has_jumped)) {
        status = outcome->must_stop ? CMR_STOPPED : CMR_RESTART;
    }
    if (status != CMR_OK) {
        cmr_step_drop(instance);
    }
    return status;
}

/* Between two bends there may be a pulse that the integrator never sampled. */
static cmr_status mind_second_bend(cmr_instance *instance)
{
    cmr_tracker *tracker = &instance->tracker;
    double next = 0;
    cmr_status status = cmr_step_find_next(instance, tracker, instance->t, 0, &next);
    next = INFINITY;
    for (size_t i = 0; i < tracker->scope->watch_count; i++) {
        uint32_t watch = tracker->scope->watches[i];
        const cmr_record *record = &tracker->records[watch];
        if (instance->plan->watches[watch].sides.in_rates && !cmr_chatters(record) &&
            record->found.time > instance->t + cmr_moment(instance->t)) {
            next = cmr_min(next, record->found.time);
        }
    }
    if (status != CMR_OK || next > instance->path.t1) {
        return status;
    }
    return cmr_step_retake(instance, instance->t, next);
}

static cmr_status visit(cmr_instance *instance, double t, bool takes_findings)
{
    cmr_step *step = &instance->step;
    cmr_status status = cmr_step_move_to(instance, t);
    if (status != CMR_OK) {
        return status;
    }
    double settled = instance->tracker.now;
    cmr_occasion occasion = {.takes_findings = takes_findings,
                             .may_retake = takes_findings && t > settled + cmr_resolution(t),
                             .window = cmr_sliver(t),
                             .is_asked = t == step->end && instance->asked_at != t};
    cmr_outcome outcome;
    status = cmr_stop_here(instance, &occasion, &outcome);
    step->is_surveyed = step->is_surveyed && instance->path.is_fitted;
    if (status == CMR_OK && outcome.must_retake) {
        return cmr_step_retake(instance, settled, INFINITY);
    }
    if (status == CMR_OK && outcome.has_rounded) {
        status = cmr_step_move_to(instance, t);
    }
    return status == CMR_OK && outcome.has_bent ? mind_second_bend(instance) : status;
}

static cmr_status follow_instants(cmr_instance *instance, double until)
{
    for (;;) {
        double t = INFINITY;
        cmr_status status =
            cmr_step_find_next(instance, &instance->tracker, until, cmr_sliver(until), &t);
        if (status != CMR_OK || t == INFINITY) {
            return status;
        }
        status = cmr_check_rebounds(instance, t);
        if (status != CMR_OK || (status = visit(instance, t, true)) != CMR_OK) {
            return status;
        }
    }
}

/* The end of the run is tested like any instant; elsewhere, only rules on a stretch apply. */
static cmr_status arrive_at(cmr_instance *instance, double t)
{
    const cmr_tracker *tracker = &instance->tracker;
    bool is_end =
        t == instance->step.end && instance->asked_at != t && instance->plan->rule_count > 0;
    bool is_on_stretch = tracker->due_targets.count > 0 && tracker->now < t;
    return is_end || is_on_stretch ? visit(instance, t, false) : cmr_step_move_to(instance, t);
}

cmr_status cmr_step_follow(cmr_instance *instance, double until)
{
    cmr_step *step = &instance->step;
    double t1 = instance->path.t1;
    bool is_lazy = instance->tracker.is_lazy;
    if (is_lazy && until < t1) {
        return cmr_step_move_to(instance, until);
    }
    double goal = cmr_min(until, t1);
    cmr_status status =
        is_lazy ? cmr_step_follow_lazily(instance) : follow_instants(instance, goal);
    if (status == CMR_OK) {
        status = arrive_at(instance, goal);
    }
    if (status == CMR_OK && goal == t1) {
        instance->tracker.now = t1;
        step->has_rest = false;
        step->is_open = false;
    }
    if (status >= CMR_OK && !step->has_rest && instance->model->solutions.count > 0) {
        uint32_t label = cmr_update_guesses(instance);
        if (label != CMR_SOLVED) {
            cmr_step_drop(instance);
            return cmr_fail_to_solve(instance, label, instance->t);
        }
    }
    return status;
}
