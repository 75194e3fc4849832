/* The observer sees only a cascade that settles. One too long for the log is run twice. */
#include "instance/run_instant.h"

#include "instance/doubts.h"
#include "instance/messages.h"

typedef struct observation {
    cmr_instance *instance;
    bool must_stop;
} observation;

static void tell(observation *self, cmr_change change)
{
    cmr_instance *instance = self->instance;
    cmr_access access = instance->access;
    change.size = sizeof change;
    change.cell = CMR_NONE;
    instance->access = CMR_ACCESS_OBSERVER;
    if (instance->options.on_change(instance->options.context, &change) != 0) {
        self->must_stop = true;
    }
    instance->access = access;
}

static void tell_change(cmr_instant *instant, const cmr_logged_change *change)
{
    const cmr_event_table *table = instant->table;
    tell(instant->context, (cmr_change){.time = instant->t,
                                        .cycle = change->cycle,
                                        .rule = table->rules[change->rule].number,
                                        .variable = table->system->inputs[change->input].variable,
                                        .before = change->before,
                                        .after = change->after});
}

/* The instant's visits are still as it left them. Switches of one boundary are told as one. */
static void tell_constraints(observation *self, const cmr_instant *instant, size_t visited_count)
{
    const cmr_instant_workspace *workspace = instant->workspace;
    uint32_t told = CMR_ABSENT;
    for (size_t i = 0; i < visited_count; i++) {
        uint32_t function = workspace->visited.items[i];
        bool was = cmr_is_constrained(&workspace->visits[function].before);
        bool is = cmr_is_constrained(cmr_state_of(instant->events, function));
        uint32_t input = was == is || cmr_is_rule(instant->table, function)
                             ? told
                             : cmr_input_read_by(self->instance, function);
        if (input != told) {
            told = input;
            tell(self, (cmr_change){.time = instant->t,
                                    .rule = CMR_NONE,
                                    .variable = instant->table->system->inputs[input].variable,
                                    .before = was,
                                    .after = is});
        }
    }
}

static void report(observation *self, cmr_instant *instant, size_t visited_count)
{
    cmr_instance *instance = self->instance;
    if (instant->plateau_rule != CMR_ABSENT && !instance->state.run.has_warned_of_plateau) {
        instance->state.run.has_warned_of_plateau = true;
        cmr_explain_plateau(instance, instant->plateau_rule);
    }
    if (instant->tangents) {
        cmr_doubt_after_instant(instance, instant);
    }
    if (!instance->options.on_change) {
        return;
    }
    for (size_t i = 0; !instant->on_change && i < instant->change_count; i++) {
        tell_change(instant, &instant->workspace->log[i]);
    }
    if (instant->constraints_changed && (instance->options.flags & CMR_OBSERVE_SLIDING)) {
        tell_constraints(self, instant, visited_count);
    }
}

cmr_instant cmr_instant_here(cmr_instance *instance)
{
    return (cmr_instant){.events = &instance->events,
                         .workspace = &instance->workspace,
                         .constraints = &instance->constraints,
                         .step = instance->step.has_rest ? &instance->interpolant : NULL,
                         .tangents = instance->tangents.width > 0 ? &instance->tangents : NULL,
                         .options = &instance->options,
                         .t = instance->state.run.time};
}

void cmr_forget_edits(cmr_instance *instance)
{
    cmr_saved_state *state = &instance->state;
    memset(state->is_edited, 0, instance->table->system->layout.count * sizeof *state->is_edited);
    state->run.has_edits = false;
}

cmr_status cmr_run_instant(cmr_instance *instance, cmr_instant blank, cmr_script *script,
                           const void *context, cmr_event *event)
{
    observation observer = {.instance = instance};
    blank.context = &observer;
    cmr_instant instant = blank;
    bool is_done = script(&instant, context);
    if (is_done && instance->options.on_change &&
        instant.change_count > instance->workspace.log_size) {
        cmr_instant_roll_back(&instant);
        instant = blank;
        instant.on_change = tell_change;
        is_done = script(&instant, context);
    }
    if (!is_done) {
        cmr_status status = instant.fault.kind == CMR_NO_FAULT
                                ? CMR_RESTART
                                : cmr_explain_fault(instance, &instant);
        cmr_instant_roll_back(&instant);
        *event = (cmr_event){0};
        return status;
    }
    size_t visited_count = instance->workspace.visited.count;
    cmr_instant_commit(&instant);
    instance->step.margin_count = 0;
    instance->step.is_first = instance->step.is_first || instant.event.cause != CMR_CAUSE_ASKED;
    if (instant.was_edited) {
        cmr_forget_edits(instance);
    }
    if (instant.event.chattering != CMR_ABSENT) {
        instance->progress.chattering = instant.event.chattering;
    }
    report(&observer, &instant, visited_count);
    *event = instant.event;
    return observer.must_stop ? CMR_STOPPED : CMR_OK;
}
