/* For hosts that cannot go back. A scout, a copy of the run's events, walks the step with every
 * value as it was at the start. Each time rules come to hold, the run has a cascade for them at the
 * step's end. Only tests are watched, so no switch is locked and nothing slides. */
#include "events/instant/stages.h"
#include "instance/blame.h"
#include "instance/step/follow.h"

/* Stands in for an infinite state until a rule has had its chance. */
#define BEYOND_ALL (DBL_MAX / 16)

typedef struct cmr_scout {
    cmr_saved_state state;
    cmr_events events;
    cmr_index_list arrivals[2]; /* the rules that hold on a boundary, and just after it */
    bool has_overflowed;

    /* For each rule, in this step. */
    bool *is_disturbed; /* a cascade has changed its sides */
    bool *is_deferred;  /* a trigger that holds at the end, and waits for the scout to get to it */
} cmr_scout;

static bool settle(cmr_instant *instant)
{
    return cmr_instant_iterate(instant) && cmr_instant_finish(instant) &&
           cmr_instant_conclude(instant);
}

static void list_arrivals(const cmr_instant *instant, cmr_index_list *arrivals)
{
    arrivals->count = 0;
    CMR_EACH_VISITED(function, instant)
    {
        cmr_visit *visit = cmr_visit_of(instant, function);
        if (cmr_is_rule(instant->table, function) && visit->has_arrived) {
            visit->has_arrived = false;
            arrivals->items[arrivals->count++] = cmr_rule_of(instant->table, function);
        }
    }
}

static bool scout_roots(cmr_instant *instant, const void *context)
{
    cmr_scout *scout = *(cmr_scout *const *)context;
    cmr_instant_begin(instant, CMR_CAUSE_LOCATED);
    cmr_instant_take_roots(instant, cmr_resolution(instant->t));
    cmr_instant_examine(instant);
    list_arrivals(instant, &scout->arrivals[0]);
    cmr_instant_advance_modes(instant);
    list_arrivals(instant, &scout->arrivals[1]);
    return cmr_instant_conclude(instant);
}

static cmr_status scout_at(cmr_instance *instance, double t)
{
    cmr_instant blank = cmr_instant_here(instance);
    blank.events = &instance->scout->events;
    blank.constraints = NULL;
    blank.t = t;
    cmr_event event;
    cmr_status status =
        cmr_run_instant(instance, blank, scout_roots, (const void *)&instance->scout, &event);
    instance->step.is_screened = instance->step.is_screened && instance->interpolant.is_fitted;
    return status;
}

typedef struct cascade {
    cmr_scout *scout;
    const cmr_index_list *arrivals;
    bool is_first, is_last;
} cascade;

static void defer_triggers(cmr_instant *instant, cmr_scout *scout)
{
    cmr_instant_examine(instant);
    for (uint32_t rule = instant->table->reset_count; rule < instant->table->rule_count; rule++) {
        uint32_t function = cmr_function_of(instant->table, rule);
        scout->is_deferred[rule] = cmr_state_at(instant, function)->is_due &&
                                   !cmr_visit_of(instant, function)->before.is_due;
        if (scout->is_deferred[rule]) {
            cmr_set_trigger_due(instant, rule, false);
        }
    }
}

static void take_arrivals(cmr_instant *instant, const cascade *self)
{
    const cmr_event_table *table = instant->table;
    cmr_scout *scout = self->scout;
    for (size_t i = 0; i < self->arrivals->count; i++) {
        uint32_t rule = self->arrivals->items[i];
        scout->is_deferred[rule] = false;
        if (!scout->is_disturbed[rule]) {
            cmr_instant_locate(instant, cmr_function_of(table, rule));
            if (table->rules[rule].trigger) {
                cmr_set_rule_armed(instant, rule, true);
            }
        }
    }
    for (uint32_t rule = table->reset_count; self->is_last && rule < table->rule_count; rule++) {
        if (scout->is_deferred[rule] && !scout->is_disturbed[rule]) {
            cmr_set_trigger_due(instant, rule, true);
        }
    }
}

/* A rule that was located elsewhere in the step does not go on holding here on that account. */
static void part_arrivals(cmr_instant *instant, const cascade *self)
{
    for (size_t i = 0; i < self->arrivals->count; i++) {
        uint32_t function = cmr_function_of(instant->table, self->arrivals->items[i]);
        const cmr_visit *visit = cmr_visit_of(instant, function);
        if (visit->is_open && visit->is_located && !cmr_sides_are_equal(instant, function, 0)) {
            cmr_state_part(cmr_state_at(instant, function));
        }
    }
}

/* Switches stay on their boundaries until the last. */
static bool run_cascade(cmr_instant *instant, const void *context)
{
    const cascade *self = context;
    cmr_instant_begin(instant, self->is_first ? CMR_CAUSE_START : CMR_CAUSE_CONTINUED);
    if (self->is_first) {
        defer_triggers(instant, self->scout);
    }
    if (self->is_last) {
        cmr_instant_ask(instant);
    }
    take_arrivals(instant, self);
    if (!cmr_instant_iterate(instant) || (self->is_last && !cmr_instant_finish(instant))) {
        return false;
    }
    part_arrivals(instant, self);
    if (!cmr_instant_conclude(instant)) {
        return false;
    }
    bool is_for_good = instant->on_change || !instant->options->on_change ||
                       instant->change_count <= instant->workspace->log_size;
    CMR_EACH_VISITED(function, instant)
    {
        if (is_for_good && instant->event.has_changed && cmr_is_rule(instant->table, function) &&
            cmr_visit_of(instant, function)->has_changed) {
            self->scout->is_disturbed[cmr_rule_of(instant->table, function)] = true;
        }
    }
    return true;
}

/* `*news` becomes CMR_RESTART or CMR_STOPPED if this cascade calls for that. */
static cmr_status cascade_at_end(cmr_instance *instance, cascade *next, cmr_status *news)
{
    cmr_status status =
        next->is_first ? cmr_step_move_to(instance, instance->interpolant.t1) : CMR_OK;
    cmr_event event = {0};
    if (status == CMR_OK) {
        instance->step.is_behind = false;
        status = cmr_run_instant(instance, cmr_instant_here(instance), run_cascade, next, &event);
    }
    next->is_first = false;
    if (status == CMR_STOPPED || (event.has_jumped && *news == CMR_OK)) {
        *news = status == CMR_STOPPED ? CMR_STOPPED : CMR_RESTART;
    }
    return status == CMR_STOPPED ? CMR_OK : status;
}

/* `t` is the time of the scout's first root. */
static cmr_status follow_scout(cmr_instance *instance, double t)
{
    cmr_scout *scout = instance->scout;
    double t1 = instance->interpolant.t1;
    cascade next = {.scout = scout, .is_first = true};
    cmr_status news = CMR_OK;
    cmr_status status = CMR_OK;
    while (status == CMR_OK && t < t1) {
        status = scout_at(instance, t);
        for (unsigned pass = 0; status == CMR_OK && pass < 2; pass++) {
            next.arrivals = &scout->arrivals[pass];
            status = next.arrivals->count > 0 ? cascade_at_end(instance, &next, &news) : CMR_OK;
        }
        if (status == CMR_OK) {
            status = cmr_step_find_root(instance, &scout->events, t1, cmr_resolution(t1), &t);
        }
    }
    /* At the step's very end, the run itself moves the switches on. */
    scout->arrivals[0].count = 0;
    if (status == CMR_OK && t == t1) {
        status = scout_at(instance, t1);
    }
    next.arrivals = &scout->arrivals[0];
    next.is_last = true;
    status = status == CMR_OK ? cascade_at_end(instance, &next, &news) : status;
    return status == CMR_OK ? news : status;
}

static cmr_status carry_out_instants(cmr_instance *instance, double first)
{
    cmr_scout *scout = instance->scout;
    cmr_run_state *run = &instance->state.run;
    size_t unproved_before = run->unproved_count;
    cmr_events_copy(&scout->events, &instance->events);
    memset(scout->is_disturbed, 0, instance->table->rule_count * sizeof *scout->is_disturbed);
    cmr_status status = follow_scout(instance, first);
    run->unproved_count += scout->state.run.unproved_count - unproved_before;
    if (status >= CMR_OK) {
        run->asked_at = run->time;
    } else {
        run->phase = CMR_PLACED;
    }
    if (status != CMR_OK) {
        cmr_step_drop(instance);
    }
    return status;
}

static cmr_status check_overflow(cmr_instance *instance, cmr_status status)
{
    const cmr_interpolant *step = &instance->interpolant;
    cmr_saved_state *state = &instance->state;
    instance->scout->has_overflowed = false;
    for (size_t i = 0; status >= CMR_OK && i < step->state_count; i++) {
        if (fabs(state->point[i]) == BEYOND_ALL) {
            double value = copysign(INFINITY, state->point[i]);
            cmr_step_drop(instance);
            state->run.time = step->t0;
            state->run.phase = CMR_PLACED;
            cmr_copy_vector(state->point, step->y0, step->length);
            status = cmr_blame_step(instance, i, step->t1, value);
        }
    }
    return status;
}

static cmr_status follow(cmr_instance *instance, double until)
{
    double t1 = instance->interpolant.t1;
    if (until < t1) {
        instance->step.is_behind = true;
        return cmr_step_move_to(instance, until);
    }
    double t = INFINITY;
    cmr_status status = cmr_step_find_root(instance, &instance->events, t1, cmr_resolution(t1), &t);
    if (status == CMR_OK && t != INFINITY) {
        status = carry_out_instants(instance, t);
    }
    status = status == CMR_OK ? cmr_step_arrive(instance, t1) : status;
    return instance->scout->has_overflowed ? check_overflow(instance, status) : status;
}

/* A state that has run away to infinity has crossed its threshold all the same. */
static cmr_status rescue(cmr_instance *instance, double t1)
{
    (void)t1;
    cmr_interpolant *step = &instance->interpolant;
    for (size_t i = 0; i < step->state_count; i++) {
        if (isinf(step->y1[i]) && instance->table->inputs[i + 1].fit < step->fit_count) {
            step->y1[i] = copysign(BEYOND_ALL, step->y1[i]);
            step->interpolate = NULL;
            instance->scout->has_overflowed = true;
        }
    }
    return CMR_OK;
}

void cmr_step_lazily(cmr_instance *instance, cmr_block_layout *layout)
{
    const cmr_event_table *table = instance->table;
    instance->events.scope = &table->test_scope;
    instance->stepping = (cmr_stepping){true, follow, settle, rescue};

    cmr_scout measured;
    CMR_TAKE(layout, instance->scout, 1);
    cmr_scout *scout = instance->scout ? instance->scout : &measured;
    *scout = (cmr_scout){.events = instance->events};
    scout->events.state = &scout->state;
    cmr_saved_state_lay_out(&scout->state, table, layout);
    cmr_events_lay_out(&scout->events, layout);
    CMR_TAKE(layout, scout->arrivals[0].items, table->rule_count);
    CMR_TAKE(layout, scout->arrivals[1].items, table->rule_count);
    CMR_TAKE(layout, scout->is_disturbed, table->rule_count);
    CMR_TAKE(layout, scout->is_deferred, table->rule_count);
}
