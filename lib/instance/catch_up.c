/* A new time is a jump after which everything is decided anew. Edits at the same time touch only
 * what reads them. */
#include "instance/catch_up.h"

#include "instance/blame.h"
#include "instance/resume.h"
#include "instance/step/follow.h"

typedef struct request {
    cmr_instance *instance;
    cmr_event_cause cause;
    bool asks;
    const int *located;
} request;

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
    if (instance->state.run.phase == CMR_UNSTARTED) {
        return cmr_fail(instance, CMR_ERROR_SEQUENCE, (cmr_place){0},
                        "%s needs a run: call cmr_start first", function);
    }
    return CMR_OK;
}

bool cmr_is_untouched(const cmr_instance *instance, double t, const double *y)
{
    const cmr_run_state *run = &instance->state.run;
    size_t size = instance->state_count * sizeof *y;
    return t == run->time && run->phase == CMR_RUNNING && !run->has_edits &&
           (size == 0 || memcmp(y, instance->state.point, size) == 0);
}

static void jump_to(cmr_instance *instance, double t, const double *y)
{
    cmr_saved_state *state = &instance->state;
    cmr_copy_vector(state->inputs + 1, y, instance->state_count);
    cmr_copy_vector(state->point, state->inputs + 1, instance->interpolant.length);
    cmr_jump_in_time(instance, t, false);
}

/* A supplied variable moves over the next step, unless the host asks about this very point. A host
 * may round the time its own way without that being a new instant. */
static void note_edits(cmr_instance *instance, double t, const double *y, bool asks)
{
    cmr_saved_state *state = &instance->state;
    const cmr_event_table *table = instance->table;
    bool must_restart = instance->step.has_rest || t != state->run.time;
    cmr_copy_vector(state->inputs + 1, y, instance->state_count);
    for (uint32_t i = 1; i <= cmr_point_length(table); i++) {
        bool is_state = cmr_is_state(table, i);
        must_restart =
            must_restart || (!is_state && state->is_edited[i] && table->inputs[i].in_rates);
        state->is_edited[i] = (is_state || asks) && state->inputs[i] != state->point[i - 1];
        state->run.has_edits = state->run.has_edits || state->is_edited[i];
    }
    state->run.time = t;
    if (must_restart) {
        cmr_step_drop(instance);
    }
}

/* A `when` is told by its condition alone. */
static void take_located_rules(cmr_instant *instant, const int *located)
{
    const cmr_event_table *table = instant->table;
    for (uint32_t i = 0; located && i < table->rule_count; i++) {
        const cmr_function_state *state = cmr_state_of(instant->events, cmr_function_of(table, i));
        bool is_done = cmr_is_near_zero(state) && state->since == instant->t;
        if (located[table->rules[i].number] && !is_done && !cmr_is_when(&table->rules[i])) {
            cmr_instant_locate(instant, cmr_function_of(table, i));
        }
    }
}

static bool take_request(cmr_instant *instant, const void *context)
{
    const request *wanted = context;
    const cmr_saved_state *state = instant->events->state;
    cmr_instant_begin(instant, wanted->cause);
    /* The time counts as edited in a resumed model that has changed. */
    if (wanted->asks || state->is_edited[0]) {
        cmr_instant_ask(instant);
    }
    cmr_instant_enter_state_events(instant);
    take_located_rules(instant, wanted->located);
    for (uint32_t i = 1; state->run.has_edits && i < instant->table->system->layout.count; i++) {
        if (state->is_edited[i]) {
            cmr_instant_edit(instant, i);
        }
    }
    return cmr_instant_align_repeats(instant) && wanted->instance->stepping.settle(instant);
}

static cmr_status catch_up(request wanted, double t, double *y)
{
    cmr_instance *instance = wanted.instance;
    cmr_run_state *run = &instance->state.run;
    size_t lost = cmr_first_not_finite(y, instance->state_count);
    if (lost < instance->state_count) {
        return cmr_blame_state(instance, lost, t, y[lost]);
    }
    if (instance->step.is_behind || run->phase == CMR_PLACED ||
        fabs(t - run->time) > cmr_resolution(t)) {
        jump_to(instance, t, y);
        wanted.cause = CMR_CAUSE_START;
    } else {
        note_edits(instance, t, y, wanted.asks);
    }
    instance->step.is_open = false;
    instance->step.has_rates1 = false;

    cmr_event event;
    cmr_status status = cmr_stop_here(instance, take_request, &wanted, &event);
    if (status < CMR_OK) {
        return status;
    }
    cmr_forget_edits(instance);
    run->phase = CMR_RUNNING;
    run->asked_at = wanted.asks || wanted.cause == CMR_CAUSE_START ? t : run->asked_at;
    /* A host with its own root finder must hear of any change, and of nothing less. */
    bool has_news = wanted.asks ? event.has_changed : event.has_jumped;
    if (status == CMR_OK && event.is_unsteady && !instance->stepping.has_grid) {
        status = cmr_catch_runaway(instance, t, 0);
        has_news = has_news || status != CMR_OK;
    }
    cmr_copy_vector(y, instance->state.point, instance->state_count);
    if (instance->model->solutions.count > 0) {
        cmr_update_guesses(instance);
    }
    if (status < CMR_OK || status == CMR_STOPPED) {
        return status;
    }
    return has_news ? CMR_RESTART : CMR_OK;
}

cmr_status cmr_catch_up(cmr_instance *instance, double t, double *y)
{
    if (cmr_is_untouched(instance, t, y)) {
        return CMR_OK;
    }
    return catch_up((request){instance, CMR_CAUSE_ASKED, false, NULL}, t, y);
}

cmr_status cmr_catch_up_and_ask(cmr_instance *instance, double t, double *y, const int *located)
{
    return catch_up((request){instance, CMR_CAUSE_ASKED, true, located}, t, y);
}
