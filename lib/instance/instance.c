/* Making, copying and freeing instances. */
#include "instance/instance.h"

#include "base/versioned_struct.h"
#include "instance/resume.h"
#include "instance/step/follow.h"

#include <string.h>

enum { DEFAULT_CHANGE_LIMIT = 100 };

static void lay_out_scalar_tapes(cmr_instance *instance, cmr_block_layout *layout)
{
    const cmr_model *model = instance->model;
    const cmr_tape *tapes[] = {&model->variables,          &model->tests,
                               &model->dependent_initials, &model->solutions,
                               &model->causes.tape,        &model->locked_variables,
                               &model->still_switches};
    size_t register_count = 0;
    size_t work_size = 0;
    for (size_t i = 0; i < sizeof tapes / sizeof(const cmr_tape *); i++) {
        register_count = tapes[i]->count > register_count ? tapes[i]->count : register_count;
        work_size = tapes[i]->work_size > work_size ? tapes[i]->work_size : work_size;
    }
    CMR_TAKE(layout, instance->registers, register_count);
    CMR_TAKE(layout, instance->work, work_size);
    CMR_TAKE(layout, instance->waypoint, model->system.layout.guesses);
    CMR_TAKE(layout, instance->slots_ahead, model->solutions.output_count + instance->state_count);
    CMR_TAKE(layout, instance->slots_behind, model->solutions.output_count);
    CMR_TAKE(layout, instance->loss.y, instance->state_count);
}

static void lay_out(cmr_instance *instance, cmr_block_layout *layout)
{
    const cmr_event_table *table = instance->table;
    const cmr_instance_options *options = &instance->options;
    cmr_block_take(layout, 1, sizeof *instance);
    cmr_saved_state_lay_out(&instance->state, table, layout);
    instance->events = (cmr_events){
        .table = table,
        .state = &instance->state,
        .cache = {.scratch = &instance->scratch,
                  .tolerance = {options->relative_tolerance, options->absolute_tolerance}}};
    (options->flags & CMR_LAZY ? cmr_step_lazily : cmr_step_exactly)(instance, layout);
    cmr_events_lay_out(&instance->events, layout);
    cmr_rhs_lay_out(&instance->rhs, instance->model, &instance->events, layout);
    instance->constraints = (cmr_constraints){.events = &instance->events, .rhs = &instance->rhs};
    cmr_constraints_lay_out(&instance->constraints, layout);
    instance->interpolant = (cmr_interpolant){.state_count = instance->state_count,
                                              .length = cmr_point_length(table),
                                              .places = table->fitted_places,
                                              .fit_count = instance->events.scope->fit_count};
    cmr_interpolant_lay_out(&instance->interpolant, layout);
    CMR_TAKE(layout, instance->ranges, instance->interpolant.fit_count);
    CMR_TAKE(layout, instance->vectors, 4 * cmr_point_length(table));
    cmr_workspace_lay_out(&instance->workspace, table, layout);
    cmr_tangents_lay_out(&instance->tangents, &instance->events, layout);
    cmr_scratch_lay_out(&instance->scratch, table, layout);
    lay_out_scalar_tapes(instance, layout);
}

static const char *fault_in(const cmr_model *model, const cmr_instance_options *options)
{
    if ((options->flags & CMR_LAZY) && model->info.sensitivity_count > 0) {
        return "lazy steps locate no instants, so they cannot give sensitivities";
    }
    if (options->flags & ~(uint64_t)(CMR_ONCE | CMR_LAZY | CMR_OBSERVE_SLIDING)) {
        return "the options have a flag that this version does not know";
    }
    if (!(options->relative_tolerance >= 0 && options->relative_tolerance < 1)) {
        return "the relative tolerance must be at least 0 and less than 1";
    }
    if (!(options->absolute_tolerance >= 0 && isfinite(options->absolute_tolerance))) {
        return "the absolute tolerance must be finite and at least 0";
    }
    return NULL;
}

static cmr_instance *make_instance(const cmr_model *model, cmr_instance_options options)
{
    if (options.relative_tolerance == 0) {
        options.relative_tolerance = CMR_DEFAULT_TOLERANCE;
    }
    if (options.change_limit == 0) {
        options.change_limit = DEFAULT_CHANGE_LIMIT;
    }
    const cmr_instance blank = {.model = cmr_model_share(model),
                                .table = &model->events,
                                .state_count = model->info.state_count,
                                .options = options};
    cmr_instance measured = blank;
    cmr_block_layout layout = {0};
    lay_out(&measured, &layout);

    cmr_memory memory = cmr_model_memory(model);
    cmr_instance *instance = cmr_allocate(&memory, layout.used, 1);
    if (!instance) {
        cmr_model_free(blank.model);
        return NULL;
    }
    *instance = blank;
    lay_out(instance, &(cmr_block_layout){.block = (char *)instance});
    for (uint32_t i = 0; i < model->system.layout.count; i++) {
        instance->state.initials[i] = model->system.inputs[i].initial;
    }
    /* So that values can be read before a run; one that fails here fails again at its start. */
    cmr_take_initial_values(instance, 0);
    return instance;
}

cmr_status cmr_instance_new(const cmr_model *model, const cmr_instance_options *options,
                            cmr_instance **instance)
{
    cmr_instance_options known;
    if (instance) {
        *instance = NULL;
    }
    if (!cmr_versioned_struct_read(&known, sizeof known, options)) {
        return CMR_ERROR_ARGUMENT;
    }
    cmr_report report = {.on_diagnostic = known.on_diagnostic, .context = known.context};
    const char *fault = model && instance ? fault_in(model, &known) : "an argument is NULL";
    if (fault) {
        cmr_report_error(&report, "argument", (cmr_place){0}, "%s: %s", __func__, fault);
        return CMR_ERROR_ARGUMENT;
    }
    *instance = make_instance(model, known);
    if (!*instance) {
        cmr_report_error(&report, "memory", (cmr_place){0}, "out of memory");
        return CMR_ERROR_MEMORY;
    }
    return CMR_OK;
}

void cmr_instance_free(cmr_instance *instance)
{
    if (instance && instance->access == CMR_ACCESS_ALL) {
        cmr_model *model = instance->model;
        cmr_memory memory = cmr_model_memory(model);
        cmr_release(&memory, instance);
        cmr_model_free(model);
    }
}

static void copy(cmr_instance *to, const cmr_instance *from)
{
    cmr_events_copy(&to->events, &from->events);
    cmr_restore_rates(to);
    to->step = (cmr_step){0};
    cmr_step_drop(to);
    to->step.extra_stop = from->step.extra_stop;
}

cmr_status cmr_instance_copy(cmr_instance *to, const cmr_instance *from)
{
    if (!to) {
        return CMR_ERROR_ARGUMENT;
    }
    if (to->access != CMR_ACCESS_ALL || (from && from->access != CMR_ACCESS_ALL)) {
        return cmr_fail_access(to, __func__);
    }
    if (!from || from->model != to->model || from->options.flags != to->options.flags) {
        return cmr_fail_argument(to, __func__,
                                 "both instances must be of one model, with the same flags");
    }
    if (to != from) {
        copy(to, from);
    }
    return CMR_OK;
}

size_t cmr_unproved_count(const cmr_instance *instance)
{
    return instance ? instance->state.run.unproved_count : 0;
}
