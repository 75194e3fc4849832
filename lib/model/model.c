/* Loading and freeing, and what a host can ask of a model. */
#include "model/model.h"

#include "base/versioned_struct.h"

#include <fenv.h>
#include <string.h>

static const uint64_t known_flags = CMR_LOAD_STRICT | CMR_LOAD_NO_IMPORTS | CMR_LOAD_PORTABLE |
                                    CMR_LOAD_JACOBIAN | CMR_LOAD_CHEAP_JACOBIAN | CMR_LOAD_TEXT |
                                    CMR_LOAD_UNITS | CMR_LOAD_OPEN_VALUES;

int cmr_version(void)
{
    return CMR_VERSION;
}

static const char *fault_in(const cmr_load_options *options)
{
    if (options->flags & ~known_flags) {
        return "the load options have a flag that this version does not know";
    }
    for (size_t i = 0; i < options->supplied_count; i++) {
        if (!options->supplied || !options->supplied[i]) {
            return "the name of a supplied variable is NULL";
        }
    }
    for (size_t i = 0; i < options->value_count; i++) {
        if (!options->value_names || !options->value_names[i] || !options->values) {
            return "the name of a value, or the array of values, is NULL";
        }
    }
    for (size_t i = 0; i < options->sensitivity_count; i++) {
        if (!options->sensitivities || !options->sensitivities[i]) {
            return "a name among the sensitivities is NULL";
        }
    }
    for (size_t i = 0; i < options->protocol_count; i++) {
        if (!(options->protocols && options->protocols[i]) &&
            !(options->protocol_paths && options->protocol_paths[i])) {
            return "a protocol has neither text nor a path";
        }
    }
    for (size_t i = 0; i < options->column_count; i++) {
        if (!options->column_names || !options->columns || !options->column_lengths ||
            !options->column_names[i] || (!options->columns[i] && options->column_lengths[i] > 0)) {
            return "the name or the values of a column are NULL";
        }
        if (!strchr(options->column_names[i], '.') || options->column_lengths[i] > INT32_MAX) {
            return "a column is not named as in \"table.column\", or has 2^31 rows or more";
        }
    }
    return NULL;
}

static cmr_status load(const char *path, const char *bytes, size_t length, bool has_source,
                       const cmr_load_options *given, cmr_model **result)
{
    cmr_load_options options;
    if (result) {
        *result = NULL;
    }
    if (!cmr_versioned_struct_read(&options, sizeof options, given)) {
        return CMR_ERROR_ARGUMENT;
    }
    cmr_report report = {.on_diagnostic = options.on_diagnostic, .context = options.context};
    const char *fault = result && has_source ? fault_in(&options) : "an argument is NULL";
    if (fault) {
        cmr_report_error(&report, "argument", (cmr_place){0}, "%s", fault);
        return CMR_ERROR_ARGUMENT;
    }

    cmr_memory memory = {.reallocate = options.reallocate, .context = options.allocator_context};
    cmr_model *model = cmr_allocate(&memory, 1, sizeof *model);
    cmr_status status = CMR_ERROR_MEMORY;
    if (model) {
        model->memory = memory;
        atomic_init(&model->holders, 1);
        status =
            cmr_system_load(&model->system, &model->memory, &report, &options, path, bytes, length);
    }
    if (status == CMR_OK) {
        status = cmr_model_compile(model, options.flags, &report);
    }
    if (status == CMR_OK) {
        *result = model;
        return CMR_OK;
    }
    if (status == CMR_ERROR_MEMORY) {
        cmr_report_error(&report, "memory", (cmr_place){path, 0}, "out of memory");
    }
    cmr_model_free(model);
    return status;
}

/* A load computes with NaN and infinities, and its numbers must round to nearest. The thread gets
 * its traps, flags and rounding mode back. */
static cmr_status load_in_default_environment(const char *path, const char *bytes, size_t length,
                                              bool has_source, const cmr_load_options *options,
                                              cmr_model **result)
{
    fenv_t hosts;
    bool is_saved = feholdexcept(&hosts) == 0;
    if (is_saved) {
        fesetround(FE_TONEAREST);
    }
    cmr_status status = load(path, bytes, length, has_source, options, result);
    if (is_saved) {
        fesetenv(&hosts);
    }
    return status;
}

cmr_status cmr_model_load_file(const char *path, const cmr_load_options *options, cmr_model **model)
{
    return load_in_default_environment(path, NULL, 0, path != NULL, options, model);
}

cmr_status cmr_model_load_memory(const char *bytes, size_t length, const char *path,
                                 const cmr_load_options *options, cmr_model **model)
{
    return load_in_default_environment(path, bytes, length, bytes != NULL, options, model);
}

cmr_model *cmr_model_share(const cmr_model *model)
{
    cmr_model *shared = (cmr_model *)model;
    atomic_fetch_add(&shared->holders, 1);
    return shared;
}

void cmr_model_free(cmr_model *model)
{
    if (!model || atomic_fetch_sub(&model->holders, 1) > 1) {
        return;
    }
    cmr_memory memory = cmr_model_memory(model);
    cmr_kernel_free(model->rates, &memory);
    cmr_kernel_free(model->locked_rates, &memory);
    cmr_kernel_free(model->jacobian, &memory);
    cmr_kernel_free(model->diagonal, &memory);
    cmr_release(&memory, model->partials.items);
    cmr_tape_release(&model->variables, &memory);
    cmr_tape_release(&model->locked_variables, &memory);
    cmr_tape_release(&model->tests, &memory);
    cmr_tape_release(&model->dependent_initials, &memory);
    cmr_tape_release(&model->solutions, &memory);
    cmr_tape_release(&model->still_switches, &memory);
    cmr_cause_table_release(&model->causes, &memory);
    cmr_event_table_release(&model->events);
    cmr_system_release(&model->system);
    cmr_release(&memory, model);
}

const cmr_model_info *cmr_model_describe(const cmr_model *model)
{
    return model ? &model->info : NULL;
}

const cmr_variable_info *cmr_model_variable(const cmr_model *model, size_t variable)
{
    bool exists = model && variable < model->system.variable_count;
    return exists ? &model->system.variables[variable].info : NULL;
}

const cmr_rule_info *cmr_model_rule(const cmr_model *model, size_t rule)
{
    if (!model || rule >= model->info.rule_count) {
        return NULL;
    }
    const cmr_system *system = &model->system;
    return rule < system->rule_count ? &system->rules[rule].info
                                     : &system->triggers[rule - system->rule_count].info;
}

cmr_status cmr_model_find(const cmr_model *model, const char *name, size_t *variable,
                          cmr_diagnostic_fn on_diagnostic, void *context)
{
    cmr_report report = {.on_diagnostic = on_diagnostic, .context = context};
    if (!model || !name || !variable) {
        cmr_report_error(&report, "argument", (cmr_place){0}, "an argument is NULL");
        return CMR_ERROR_ARGUMENT;
    }
    *variable = cmr_system_find(&model->system, name, &report);
    return *variable == CMR_NONE ? CMR_ERROR_NAME : CMR_OK;
}
