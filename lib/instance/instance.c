/* Making, copying and freeing instances. */
#include "instance/instance.h"

#include "base/versioned_struct.h"
#include "instance/step.h"

#include <string.h>

static const double default_relative_tolerance = 1e-12;
enum { DEFAULT_CHANGE_LIMIT = 100 };

static void lay_out_scalar_tapes(cmr_instance *instance, cmr_block_layout *room)
{
    const cmr_model *model = instance->model;
    const cmr_tape *tapes[] = {&model->variables, &model->tests, &model->dependent_initials,
                               &model->solutions, &model->causes.tape};
    size_t register_count = 0;
    size_t work_size = 0;
    for (size_t i = 0; i < sizeof tapes / sizeof(const cmr_tape *); i++) {
        register_count = tapes[i]->count > register_count ? tapes[i]->count : register_count;
        work_size = tapes[i]->work_size > work_size ? tapes[i]->work_size : work_size;
    }
    CMR_TAKE(room, instance->registers, register_count);
    CMR_TAKE(room, instance->work, work_size);
    CMR_TAKE(room, instance->waypoint, model->system.layout.guesses);
    CMR_TAKE(room, instance->slots_ahead, model->solutions.output_count + instance->state_count);
    CMR_TAKE(room, instance->slots_behind, model->solutions.output_count);
    CMR_TAKE(room, instance->loss.y, instance->state_count);
}

static void lay_out_tracker(cmr_instance *instance, cmr_tracker *tracker, cmr_block_layout *room)
{
    const cmr_instance_options *options = &instance->options;
    cmr_tracker_lay_out(tracker, instance->plan, (options->flags & CMR_LAZY) != 0, room);
    tracker->sheet.scratch = &instance->scratch;
    tracker->sheet.tolerance =
        (cmr_tolerance){options->relative_tolerance, options->absolute_tolerance};
}

static void lay_out(cmr_instance *instance, cmr_block_layout *room)
{
    const cmr_plan *plan = instance->plan;
    const cmr_input_layout *layout = &plan->system->layout;
    cmr_block_take(room, 1, sizeof *instance);
    CMR_TAKE(room, instance->point, layout->guesses);
    CMR_TAKE(room, instance->initials, layout->count);
    CMR_TAKE(room, instance->is_edited, layout->count);
    cmr_rhs_lay_out(&instance->rhs, instance->model, room);
    lay_out_tracker(instance, &instance->tracker, room);
    cmr_path_lay_out(&instance->path, plan, instance->tracker.scope, room);
    CMR_TAKE(room, instance->reach, instance->tracker.scope->lane_count);
    if (instance->tracker.is_lazy) {
        lay_out_tracker(instance, &instance->scout, room);
        CMR_TAKE(room, instance->scout_point, layout->guesses);
        CMR_TAKE(room, instance->arrivals[0].items, plan->rule_count);
        CMR_TAKE(room, instance->arrivals[1].items, plan->rule_count);
    }
    cmr_journal_lay_out(&instance->journal, plan, room);
    cmr_scratch_lay_out(&instance->scratch, plan, room);
    lay_out_scalar_tapes(instance, room);
}

static const char *fault_in(const cmr_instance_options *options)
{
    if (options->flags & ~(uint64_t)(CMR_ONCE | CMR_LAZY)) {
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
        options.relative_tolerance = default_relative_tolerance;
    }
    if (options.change_limit == 0) {
        options.change_limit = DEFAULT_CHANGE_LIMIT;
    }
    const cmr_instance blank = {.model = cmr_model_share(model),
                                .plan = &model->plan,
                                .state_count = model->info.state_count,
                                .options = options};
    cmr_instance measured = blank;
    cmr_block_layout room = {0};
    lay_out(&measured, &room);

    cmr_memory memory = cmr_model_memory(model);
    cmr_instance *instance = cmr_allocate(&memory, room.used, 1);
    if (!instance) {
        cmr_model_free(blank.model);
        return NULL;
    }
    *instance = blank;
    lay_out(instance, &(cmr_block_layout){.block = (char *)instance});
    for (uint32_t i = 0; i < model->system.layout.count; i++) {
        instance->initials[i] = model->system.inputs[i].initial;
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
    const char *fault = model && instance ? fault_in(&known) : "an argument is NULL";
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
    const cmr_input_layout *layout = &from->plan->system->layout;
    to->phase = from->phase;
    to->loss.is_known = false;
    to->t = from->t;
    to->has_edits = from->has_edits;
    to->asked_at = from->asked_at;
    to->cycle_time = from->cycle_time;
    to->cycle_count = from->cycle_count;
    to->has_warned_of_plateau = from->has_warned_of_plateau;
    cmr_copy_vector(to->point, from->point, layout->guesses);
    cmr_copy_vector(to->initials, from->initials, layout->count);
    memcpy(to->is_edited, from->is_edited, layout->count * sizeof *to->is_edited);

    cmr_copy_vector(to->rhs.inputs, from->rhs.inputs, layout->count);
    cmr_copy_vector(to->rhs.strides, from->rhs.strides, from->state_count);
    cmr_rhs_reset(&to->rhs);
    for (uint32_t i = 0; i < from->plan->switch_count; i++) {
        cmr_rhs_hold(&to->rhs, i, from->rhs.inputs[cmr_mode_input(from->plan, i)]);
    }
    cmr_tracker_copy(&to->tracker, &from->tracker);
    to->step = (cmr_step){.count = from->step.count};
    cmr_step_drop(to);
    to->step.cap = from->step.cap;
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
