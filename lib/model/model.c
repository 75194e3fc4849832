/* Loading, as a list of stages, and what a host can ask of a model. */
#include "model/model.h"

#include "base/versioned_struct.h"

#include <fenv.h>
#include <string.h>

/* A dense Jacobian of a large model would outgrow any memory. */
enum { JACOBIAN_NODE_LIMIT = 1 << 24 };

static const uint64_t known_flags = CMR_LOAD_STRICT | CMR_LOAD_NO_IMPORTS | CMR_LOAD_PORTABLE |
                                    CMR_LOAD_JACOBIAN | CMR_LOAD_CHEAP_JACOBIAN | CMR_LOAD_TEXT |
                                    CMR_LOAD_UNITS | CMR_LOAD_OPEN_VALUES;

int cmr_version(void)
{
    return CMR_VERSION;
}

static cmr_kernel *make_kernel(cmr_model *model, const cmr_ref *outputs, size_t count)
{
    cmr_kernel_options plan = {.outputs = outputs,
                               .output_count = count,
                               .state_count = (uint32_t)model->info.state_count,
                               .slow_begin = model->system.layout.discretes,
                               .slow_end = model->system.layout.count,
                               .portable = (model->info.flags & CMR_LOAD_PORTABLE) != 0};
    return cmr_kernel_new(&model->memory, &model->system.graph, &plan);
}

static bool has_holdable_switch(const cmr_held *held)
{
    for (size_t i = 0; i < held->watched_count; i++) {
        if (held->switches.items[i].is_holdable) {
            return true;
        }
    }
    return false;
}

static bool compile_rates_and_events(cmr_model *model)
{
    cmr_held held;
    bool ok =
        cmr_hold(&held, &model->system) && cmr_plan_build(&model->plan, &model->system, &held);
    if (ok) {
        model->rates = make_kernel(model, model->system.rates, model->info.state_count);
        ok = model->rates != NULL;
    }
    if (ok && has_holdable_switch(&held)) {
        model->held_rates = make_kernel(model, held.rates, model->info.state_count);
        ok = model->held_rates != NULL;
    }
    cmr_held_release(&held, &model->memory);
    return ok;
}

static bool compile_tapes(cmr_model *model)
{
    cmr_memory *memory = &model->memory;
    const cmr_system *system = &model->system;
    cmr_ref *variables = cmr_allocate(
        memory, system->variable_count + 2 * system->rule_count + system->dependent_initial_count,
        sizeof *variables);
    if (!variables) {
        return false;
    }
    cmr_ref *tests = variables + system->variable_count;
    cmr_ref *dependent_initials = tests + 2 * system->rule_count;
    for (size_t i = 0; i < system->variable_count; i++) {
        variables[i] = system->variables[i].input == CMR_ABSENT ? system->variables[i].value : 0;
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        tests[2 * i] = system->rules[i].test;
        tests[2 * i + 1] = system->rules[i].test_value;
    }
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        dependent_initials[i] = system->dependent_initials[i].value;
    }
    const cmr_graph *graph = &system->graph;
    bool ok = cmr_tape_build(&model->variables, memory, graph, variables, system->variable_count) &&
              cmr_tape_build(&model->tests, memory, graph, tests, 2 * system->rule_count) &&
              cmr_tape_build(&model->dependent_initials, memory, graph, dependent_initials,
                             system->dependent_initial_count) &&
              cmr_tape_build(&model->solutions, memory, graph, system->solutions,
                             system->layout.discretes - system->layout.guesses);
    cmr_release(memory, variables);
    return ok && cmr_cause_table_build(&model->causes, memory, system);
}

static bool compile_partials(cmr_model *model)
{
    size_t count = model->partials.count;
    size_t state_count = model->info.state_count;
    size_t *rows = cmr_arena_allocate(&model->system.arena, count, 2 * sizeof *rows);
    cmr_ref *entries = cmr_allocate(&model->memory, count + state_count, sizeof *entries);
    if (rows && entries) {
        cmr_ref *diagonal = entries + count;
        for (size_t i = 0; i < state_count; i++) {
            diagonal[i] = cmr_graph_constant(&model->system.graph, 0);
        }
        for (size_t i = 0; i < count; i++) {
            const cmr_partial *partial = &model->partials.items[i];
            rows[i] = partial->row;
            rows[count + i] = partial->column;
            entries[i] = partial->node;
            if (partial->row == partial->column) {
                diagonal[partial->row] = partial->node;
            }
        }
        model->info.jacobian_count = count;
        model->info.jacobian_rows = rows;
        model->info.jacobian_columns = rows + count;
        model->jacobian = make_kernel(model, entries, count);
        if (model->info.flags & CMR_LOAD_JACOBIAN) {
            model->diagonal = make_kernel(model, diagonal, state_count);
        }
    }
    cmr_release(&model->memory, entries);
    return !model->memory.exhausted;
}

static cmr_status compile_jacobian(cmr_model *model, cmr_report *report)
{
    cmr_system *system = &model->system;
    size_t count = model->info.state_count;
    if (cmr_graph_jacobian(&system->graph, system->rates, count, system->layout.states, count,
                           JACOBIAN_NODE_LIMIT, &model->partials)) {
        return compile_partials(model) ? CMR_OK : CMR_ERROR_MEMORY;
    }
    if (model->memory.exhausted) {
        return CMR_ERROR_MEMORY;
    }
    cmr_report_error(report, "limit", (cmr_place){system->file, 0},
                     "the Jacobian takes more than %d operations; load the model without it, or "
                     "with CMR_LOAD_CHEAP_JACOBIAN",
                     JACOBIAN_NODE_LIMIT);
    return CMR_ERROR_MODEL;
}

static cmr_status compile_cheap_jacobian(cmr_model *model)
{
    cmr_system *system = &model->system;
    size_t count = model->info.state_count;
    bool is_exact = false;
    if (!cmr_graph_cheap_jacobian(&system->graph, system->rates, count, system->layout.states,
                                  count, JACOBIAN_NODE_LIMIT, &model->partials, &is_exact)) {
        return model->memory.exhausted ? CMR_ERROR_MEMORY : CMR_OK;
    }
    model->info.flags |= is_exact ? CMR_LOAD_JACOBIAN : 0;
    return compile_partials(model) ? CMR_OK : CMR_ERROR_MEMORY;
}

static bool describe(cmr_model *model, uint64_t flags)
{
    cmr_system *system = &model->system;
    size_t state_count = cmr_state_count(system);
    size_t *states = cmr_arena_allocate(&system->arena, state_count, sizeof *states);
    for (size_t i = 0; states && i < state_count; i++) {
        states[i] = system->inputs[system->layout.states + i].variable;
    }
    model->info = (cmr_model_info){.size = sizeof model->info,
                                   .name = system->name,
                                   .version = system->version,
                                   .variable_count = system->variable_count,
                                   .state_count = state_count,
                                   .rule_count = system->rule_count + system->trigger_count,
                                   .time = system->time,
                                   .states = states,
                                   .flags = flags,
                                   .mended_count = system->mended_count};
    return states != NULL;
}

static cmr_status compile(cmr_model *model, uint64_t flags, cmr_report *report)
{
    if (model->system.trigger_count > 0) {
        cmr_report_error(report, "unsupported", (cmr_place){model->system.file, 0},
                         "the event core cannot run 'when' and 'at'");
        return CMR_ERROR_MODEL;
    }
    if (!describe(model, flags) || !compile_rates_and_events(model) || !compile_tapes(model)) {
        return CMR_ERROR_MEMORY;
    }
    if (!cmr_kernel_is_native(model->rates)) {
        model->info.flags |= CMR_LOAD_PORTABLE;
    }
    if (flags & CMR_LOAD_JACOBIAN) {
        return compile_jacobian(model, report);
    }
    return (flags & CMR_LOAD_CHEAP_JACOBIAN) ? compile_cheap_jacobian(model) : CMR_OK;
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
        status = compile(model, options.flags, &report);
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
    cmr_kernel_free(model->held_rates, &memory);
    cmr_kernel_free(model->jacobian, &memory);
    cmr_kernel_free(model->diagonal, &memory);
    cmr_release(&memory, model->partials.items);
    cmr_tape_release(&model->variables, &memory);
    cmr_tape_release(&model->tests, &memory);
    cmr_tape_release(&model->dependent_initials, &memory);
    cmr_tape_release(&model->solutions, &memory);
    cmr_cause_table_release(&model->causes, &memory);
    cmr_plan_release(&model->plan);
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
