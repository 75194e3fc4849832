/* From a system to its kernels, tapes and event table. */
#include "model/model.h"

#include "analysis/flat.h"
#include "model/sensitivities.h"

/* A dense Jacobian of a large model would outgrow any memory. */
enum { JACOBIAN_NODE_LIMIT = 1 << 24 };

static cmr_kernel *make_kernel(cmr_model *model, const cmr_ref *outputs, size_t count)
{
    cmr_kernel_options options = {.outputs = outputs,
                                  .output_count = count,
                                  .state_count = (uint32_t)model->info.state_count,
                                  .slow_begin = model->system.layout.discretes,
                                  .slow_end = model->system.layout.count,
                                  .portable = (model->info.flags & CMR_LOAD_PORTABLE) != 0};
    return cmr_kernel_new(&model->memory, &model->system.graph, &options);
}

/* The value of each variable that is no input. With `modal`, by the modes of its switches. */
static bool compile_variables(cmr_model *model, cmr_tape *tape, const cmr_modal_system *modal)
{
    cmr_system *system = &model->system;
    size_t count = modal ? cmr_own_count(system, system->variable_count) : system->variable_count;
    cmr_ref *values = cmr_allocate(&model->memory, system->variable_count, sizeof *values);
    for (size_t i = 0; values && i < count; i++) {
        cmr_ref value = system->variables[i].value;
        values[i] = modal ? modal->locked[value] : value;
    }
    bool ok = values && (!modal || cmr_derive_values(system, modal, values, count));
    for (size_t i = 0; ok && i < system->variable_count; i++) {
        const cmr_variable *variable = &system->variables[i];
        bool has_value = variable->input == CMR_ABSENT && variable->info.kind != CMR_KIND_UNDEFINED;
        values[i] = has_value ? values[i] : 0;
    }
    ok = ok && cmr_tape_build(tape, &model->memory, &system->graph, values, system->variable_count);
    cmr_release(&model->memory, values);
    return ok;
}

static bool compile_locked_rates(cmr_model *model, const cmr_modal_system *modal)
{
    size_t count = model->info.state_count;
    cmr_ref *rates = cmr_allocate(&model->memory, count, sizeof *rates);
    for (size_t i = 0; rates && i < cmr_own_count(&model->system, count); i++) {
        rates[i] = modal->locked[model->system.rates[i]];
    }
    if (rates && cmr_derive_rates(&model->system, modal, rates)) {
        model->locked_rates = make_kernel(model, rates, count);
    }
    cmr_release(&model->memory, rates);
    return model->locked_rates != NULL;
}

static bool compile_rates_and_events(cmr_model *model)
{
    const cmr_event_table *events = &model->events;
    cmr_modal_system modal;
    bool ok = cmr_modal_system_build(&modal, &model->system) &&
              cmr_derive_sensitivities(&model->system) &&
              cmr_event_table_build(&model->events, &model->system, &modal) &&
              cmr_function_keys_build(&model->keys, &model->events, &model->memory);
    if (ok) {
        model->rates = make_kernel(model, model->system.rates, model->info.state_count);
        ok = model->rates != NULL;
    }
    if (ok && (events->has_state_bend || events->has_timed_jump)) {
        ok = compile_locked_rates(model, &modal);
    }
    if (ok && events->slidable_count > 0) {
        ok = compile_variables(model, &model->locked_variables, &modal);
    }
    cmr_modal_system_release(&modal, &model->memory);
    return ok;
}

static void list_tests(cmr_system *system, cmr_ref *sides)
{
    for (size_t i = 0; i < system->rule_count; i++) {
        *sides++ = system->rules[i].test;
        *sides++ = system->rules[i].test_value;
    }
    for (size_t i = 0; i < system->trigger_count; i++) {
        const cmr_trigger *trigger = &system->triggers[i];
        bool is_when = trigger->condition != CMR_ABSENT;
        *sides++ = is_when ? trigger->condition : cmr_graph_input(&system->graph, 0);
        *sides++ = is_when ? cmr_graph_constant(&system->graph, 0.5) : trigger->time;
    }
}

static bool compile_tapes(cmr_model *model)
{
    cmr_memory *memory = &model->memory;
    cmr_system *system = &model->system;
    size_t side_count = 2 * model->info.rule_count;
    cmr_ref *sides =
        cmr_allocate(memory, side_count + system->dependent_initial_count, sizeof *sides);
    if (!sides) {
        return false;
    }
    list_tests(system, sides);
    cmr_ref *dependent_initials = sides + side_count;
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        dependent_initials[i] = system->dependent_initials[i].value;
    }
    const cmr_graph *graph = &system->graph;
    bool ok = compile_variables(model, &model->variables, NULL) &&
              cmr_tape_build(&model->tests, memory, graph, sides, side_count) &&
              cmr_tape_build(&model->dependent_initials, memory, graph, dependent_initials,
                             system->dependent_initial_count) &&
              cmr_tape_build(&model->solutions, memory, graph, system->solutions,
                             system->layout.discretes - system->layout.guesses);
    cmr_release(memory, sides);
    return ok && cmr_compile_still_switches(system, &model->still_switches) &&
           cmr_cause_table_build(&model->causes, memory, system);
}

/* The sensitivities by each parameter have the model's own Jacobian. */
static bool repeat_partials(cmr_model *model)
{
    uint32_t width = model->system.sensitivities.count;
    uint32_t first = (uint32_t)cmr_own_count(&model->system, model->info.state_count);
    cmr_partials *partials = &model->partials;
    size_t count = partials->count;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && partials->items[end].column == partials->items[begin].column) {
            end++;
        }
        for (size_t i = 0; i < (end - begin) * width; i++) {
            cmr_partial entry = partials->items[begin + i % (end - begin)];
            uint32_t k = (uint32_t)(i / (end - begin));
            entry.row = first + entry.row * width + k;
            entry.column = first + entry.column * width + k;
            if (!CMR_APPEND(&model->memory, *partials, entry)) {
                return false;
            }
        }
    }
    return true;
}

static bool compile_partials(cmr_model *model)
{
    if (!repeat_partials(model)) {
        return false;
    }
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
    size_t count = cmr_own_count(system, model->info.state_count);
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
    size_t count = cmr_own_count(system, model->info.state_count);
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
                                   .mended_count = system->mended_count,
                                   .files = system->flat->sources.fetched.items,
                                   .file_count = system->flat->sources.fetched.count,
                                   .sensitivity_count = system->sensitivities.count,
                                   .sensitivities = system->sensitivities.by};
    return states != NULL;
}

cmr_status cmr_model_compile(cmr_model *model, uint64_t flags, cmr_report *report)
{
    if (!describe(model, flags) || !compile_rates_and_events(model) || !compile_tapes(model)) {
        if (model->memory.exhausted) {
            return CMR_ERROR_MEMORY;
        }
        cmr_report_error(
            report, "limit", (cmr_place){model->system.file, 0},
            "the sensitivities take more than %d operations; take fewer parameters at a time",
            CMR_SENSITIVITY_NODE_LIMIT);
        return CMR_ERROR_MODEL;
    }
    if (!cmr_kernel_is_native(model->rates)) {
        model->info.flags |= CMR_LOAD_PORTABLE;
    }
    if (flags & CMR_LOAD_JACOBIAN) {
        return compile_jacobian(model, report);
    }
    return (flags & CMR_LOAD_CHEAP_JACOBIAN) ? compile_cheap_jacobian(model) : CMR_OK;
}
