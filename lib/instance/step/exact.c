/* Stops at each root of a step in turn, until something jumps. */
#include "events/sensitivity/jump.h"
#include "instance/doubts.h"
#include "instance/step/follow.h"

static bool settle(cmr_instant *instant, bool may_reject)
{
    instant->may_pin = true;
    cmr_jump_begin(instant);
    cmr_instant_round(instant);
    bool is_done = cmr_instant_iterate(instant) && cmr_instant_finish(instant) &&
                   cmr_instant_judge_rates(instant, may_reject) && cmr_instant_conclude(instant);
    if (is_done) {
        cmr_jump_finish(instant);
    }
    return is_done;
}

static bool settle_as_asked(cmr_instant *instant)
{
    return settle(instant, false);
}

typedef struct root_visit {
    bool asks, may_reject;
} root_visit;

static bool visit_roots(cmr_instant *instant, const void *context)
{
    const root_visit *visit = context;
    cmr_instant_begin(instant, CMR_CAUSE_LOCATED);
    if (visit->asks) {
        cmr_instant_ask(instant);
    }
    cmr_instant_take_roots(instant, cmr_time_roundoff(instant->t));
    if (instant->strictness != CMR_LOCATED_ONLY) {
        cmr_instant_enter_state_events(instant);
    }
    return settle(instant, visit->may_reject);
}

static cmr_status stop_at(cmr_instance *instance, double t)
{
    cmr_run_state *run = &instance->state.run;
    cmr_status status = cmr_step_move_to(instance, t);
    if (status != CMR_OK) {
        return status;
    }
    double settled = instance->events.now;
    root_visit visit = {.asks = t == instance->step.end && run->asked_at != t,
                        .may_reject = t > settled + cmr_resolution(t)};
    cmr_event event;
    status = cmr_run_instant(instance, cmr_instant_here(instance), visit_roots, &visit, &event);
    if (status == CMR_RESTART) {
        return cmr_step_reject(instance, settled, INFINITY);
    }
    run->asked_at = visit.asks && status >= CMR_OK ? t : run->asked_at;
    if (status != CMR_OK || event.has_jumped) {
        cmr_step_drop(instance);
        return status == CMR_OK ? CMR_RESTART : status;
    }
    instance->step.is_screened = instance->step.is_screened && instance->interpolant.is_fitted;
    if (event.has_rounded) {
        status = cmr_step_move_to(instance, t);
    }
    return status == CMR_OK && event.has_bent ? cmr_check_next_bend(instance) : status;
}

static cmr_status follow_instants(cmr_instance *instance, double until)
{
    for (;;) {
        double t = INFINITY;
        cmr_status status =
            cmr_step_find_root(instance, &instance->events, until, cmr_time_roundoff(until), &t);
        if (status == CMR_OK && cmr_has_constraints(&instance->constraints)) {
            status = cmr_find_release(instance, until, &t);
        }
        if (status != CMR_OK || t == INFINITY) {
            return status;
        }
        bool is_dropped = false;
        status = cmr_check_roots(instance, t, &is_dropped);
        if (status != CMR_OK || (!is_dropped && (status = stop_at(instance, t)) != CMR_OK)) {
            return status;
        }
    }
}

cmr_status cmr_catch_runaway(cmr_instance *instance, double latest, double last_step)
{
    cmr_status status = CMR_OK;
    cmr_event event = {0};
    while (status >= CMR_OK && status != CMR_STOPPED && !event.has_jumped &&
           cmr_follow_runaway(instance, latest, last_step)) {
        cmr_step_drop(instance);
        status = cmr_stop_here(instance, visit_roots, &(root_visit){0}, &event);
        status = status == CMR_OK ? CMR_RESTART : status;
    }
    return status;
}

static bool review(cmr_instant *instant, const void *context)
{
    cmr_instant_begin(instant, CMR_CAUSE_ASKED);
    cmr_review_switches(*(cmr_instance *const *)context, instant);
    return settle(instant, false);
}

/* Between steps, switches that cost too much fall asleep, and others wake. */
static cmr_status end_step(cmr_instance *instance, cmr_status status)
{
    const cmr_interpolant *step = &instance->interpolant;
    bool may_slip = step->length > step->state_count && cmr_has_constraints(&instance->constraints);
    if (may_slip || instance->events.review_step <= instance->state.run.step_count) {
        cmr_event event;
        cmr_status reviewed = cmr_stop_here(instance, review, (const void *)&instance, &event);
        cmr_events_count_sleepers(&instance->events);
        status = reviewed != CMR_OK ? reviewed : status;
    }
    if (instance->tangents.width > 0) {
        cmr_doubt_after_step(instance);
    }
    if (status == CMR_OK && instance->constraints.mix.surface_count > 0) {
        cmr_note_drift(&instance->constraints, step->t1, instance->state.point,
                       step->t1 - step->t0);
    }
    if (status == CMR_OK && step->t1 - step->t0 <= cmr_resolution(step->t1)) {
        status = cmr_catch_runaway(instance, instance->step.latest, 0);
    }
    return status;
}

static cmr_status follow(cmr_instance *instance, double until)
{
    double goal = cmr_min(until, instance->interpolant.t1);
    bool has_sleepers = instance->events.awake_count < instance->events.scope->function_count;
    cmr_status status = CMR_OK;
    if (has_sleepers && instance->state.run.time == instance->interpolant.t0) {
        status = cmr_lock_converged(instance);
    }
    if (status == CMR_OK) {
        status = follow_instants(instance, goal);
    }
    if (status == CMR_OK) {
        status = cmr_step_arrive(instance, goal);
    }
    bool goes_on = status == CMR_OK || status == CMR_RESTART;
    return goes_on && !instance->step.has_rest ? end_step(instance, status) : status;
}

static cmr_status rescue(cmr_instance *instance, double t1)
{
    return cmr_catch_runaway(instance, cmr_min(t1, instance->step.latest),
                             t1 - instance->state.run.time);
}

void cmr_step_exactly(cmr_instance *instance, cmr_block_layout *layout)
{
    (void)layout;
    instance->events.scope = &instance->table->full_scope;
    instance->stepping = (cmr_stepping){false, follow, settle_as_asked, rescue};
}
