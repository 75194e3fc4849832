/* Checks a batch's options, and finds which of its values differ between cells. */
#include "batch/batch.h"

#include <math.h>

static const double default_lookup_tolerance = 1e-4;

static const char *fault_in_lists(const cmr_batch_options *options)
{
    if (options->variable_count > 0 &&
        (!options->variables || (!options->values && options->cell_count > 0))) {
        return "there is a count of variables, but no list of them or no table for their values";
    }
    if (options->output_count > 0 && !options->outputs) {
        return "there is a count of outputs, but no list of them";
    }
    if (options->lookup_count > 0 && (!options->lookups || !options->lookup_ranges)) {
        return "there is a count of lookup tables, but no list of their variables or ranges";
    }
    return NULL;
}

static const char *fault_in_strides(const cmr_batch_options *options, size_t state_count)
{
    if (options->stride < options->cell_count) {
        return "the stride is less than the number of cells";
    }
    if (options->stride > SIZE_MAX / sizeof(double)) {
        return "the stride is too large for any table";
    }
    const size_t strides[] = {options->state_cell_stride, options->value_cell_stride,
                              options->rate_cell_stride};
    const size_t rows[] = {state_count, options->variable_count,
                           state_count + options->output_count};
    for (size_t i = 0; i < sizeof strides / sizeof *strides; i++) {
        if (strides[i] > 0 && strides[i] < rows[i]) {
            return "a cell stride is less than the number of values that each cell has there";
        }
        if (strides[i] > 0 && options->cell_count > SIZE_MAX / sizeof(double) / strides[i]) {
            return "a cell stride is too large for any table";
        }
    }
    return NULL;
}

static const char *fault_in_method(const cmr_batch_options *options)
{
    if ((unsigned)options->method > CMR_STEP_GENERALISED_RUSH_LARSEN) {
        return "the method is not one that this version knows";
    }
    if (!(options->step >= 0 && isfinite(options->step))) {
        return "the usual step is negative or not finite";
    }
    if (!(options->lookup_tolerance >= 0 && options->lookup_tolerance < 1)) {
        return "the tolerance of the lookup tables is not between 0 and 1";
    }
    return NULL;
}

static const cmr_variable *find(const cmr_batch *batch, size_t index, cmr_report *report)
{
    const cmr_system *system = &batch->model->system;
    if (index >= system->variable_count) {
        cmr_report_error(report, "argument", (cmr_place){0}, "there is no variable %zu", index);
        return NULL;
    }
    return &system->variables[index];
}

static void list_variable(cmr_batch *batch, const cmr_batch_options *options, size_t row,
                          cmr_report *report)
{
    const cmr_system *system = &batch->model->system;
    const cmr_variable *variable = find(batch, options->variables[row], report);
    if (!variable) {
        return;
    }
    const cmr_variable_info *info = &variable->info;
    cmr_place place = {info->file, info->line};
    if (!cmr_can_be_set(info->kind) && info->kind != CMR_KIND_DISCRETE) {
        cmr_report_error(report, "argument", place,
                         "%s cannot have a row of values: it is no parameter, discrete or supplied "
                         "variable",
                         info->name);
    } else if (info->scale != 1 || info->offset != 0) {
        cmr_report_error(report, "argument", place,
                         "the row of %s would be in other units; name %s instead", info->name,
                         system->variables[info->home].info.name);
    } else if (batch->is_listed[variable->input]) {
        cmr_report_error(report, "argument", place, "%s is given two rows of values", info->name);
    } else {
        batch->is_listed[variable->input] = batch->per_cell[variable->input] = true;
        batch->is_given[variable->input] = info->kind != CMR_KIND_DISCRETE;
        if (batch->cell_count > 0) {
            batch->rows[variable->input] =
                options->values + row * (batch->value_cell_stride > 0 ? 1 : batch->stride);
        }
    }
}

static bool has_rate(const cmr_system *system, const cmr_variable *variable)
{
    return variable->info.kind == CMR_KIND_STATE ||
           (variable->info.kind == CMR_KIND_SUPPLIED &&
            system->rates[variable->input - system->layout.states] != 0);
}

static void list_output(cmr_batch *batch, cmr_output output, cmr_report *report)
{
    const cmr_variable *variable = find(batch, output.variable, report);
    batch->outputs[batch->output_count++] = output;
    if (!variable) {
        return;
    }
    const cmr_variable_info *info = &variable->info;
    cmr_place place = {info->file, info->line};
    if ((unsigned)output.kind > CMR_OUTPUT_SLOPE) {
        cmr_report_error(report, "argument", place,
                         "the kind of the output %s is not one that this version knows",
                         info->name);
    } else if (output.kind != CMR_OUTPUT_VALUE && !has_rate(&batch->model->system, variable)) {
        cmr_report_error(report, "argument", place,
                         "%s has no rate or slope: the model gives it no differential equation",
                         info->name);
    }
}

static const char *fault_in_lookup(const cmr_batch *batch, const cmr_variable *variable,
                                   const double *range)
{
    if (variable->input == CMR_ABSENT || variable->info.kind == CMR_KIND_TIME) {
        return "it is no state, discrete, parameter or supplied variable";
    }
    if (!batch->per_cell[variable->input]) {
        return "all cells share it, so what reads only it is already computed once";
    }
    for (size_t i = 0; i < batch->lookup_count; i++) {
        if (batch->lookups[i].key == variable->input) {
            return "it has one already";
        }
    }
    return range[0] < range[1] && isnormal((range[1] - range[0]) / variable->info.scale)
               ? NULL
               : "its range must be finite, and go from low to high";
}

static void list_lookup(cmr_batch *batch, const cmr_batch_options *options, size_t index,
                        cmr_report *report)
{
    const cmr_variable *variable = find(batch, options->lookups[index], report);
    if (!variable) {
        return;
    }
    const cmr_variable_info *info = &variable->info;
    const double *range = options->lookup_ranges + 2 * index;
    const char *fault = fault_in_lookup(batch, variable, range);
    if (fault) {
        cmr_report_error(report, "argument", (cmr_place){info->file, info->line},
                         "%s cannot have a lookup table: %s", info->name, fault);
        return;
    }
    double a = (range[0] - info->offset) / info->scale;
    double b = (range[1] - info->offset) / info->scale;
    double tolerance = options->lookup_tolerance;
    batch->lookups[batch->lookup_count++] =
        (cmr_lookup){.key = variable->input,
                     .low = fmin(a, b),
                     .high = fmax(a, b),
                     .tolerance = tolerance > 0 ? tolerance : default_lookup_tolerance};
}

/* A dependent initial value may follow the start time, or something that differs between cells. */
static void choose_per_cell(cmr_batch *batch)
{
    const cmr_system *system = &batch->model->system;
    const cmr_input_layout *layout = &system->layout;
    for (uint32_t i = layout->states; i < layout->count; i++) {
        batch->shared[i] = system->inputs[i].initial;
        if (i < layout->supplied || (i >= layout->guesses && i < layout->parameters)) {
            batch->per_cell[i] = true;
        }
    }
    for (size_t i = 0; i < system->dependent_initial_count; i++) {
        batch->per_cell[system->dependent_initials[i].input] = true;
    }
    for (uint32_t i = batch->words; i < batch->input_count; i++) {
        batch->per_cell[i] = true;
    }
    batch->generation = 1;
}

/* A `when` is disarmed for as long as it holds, so it has a whole input for kernels to work on. The
 * other rules seldom are. */
static bool place_bits(cmr_batch *batch)
{
    const cmr_event_table *events = &batch->model->events;
    batch->bits = cmr_allocate(&batch->memory, events->rule_count, sizeof *batch->bits);
    uint32_t count = 0;
    for (uint32_t i = 0; batch->bits && i < events->rule_count; i++) {
        const cmr_event_rule *rule = &events->rules[i];
        if (rule->trigger ? !cmr_is_when(rule) : (batch->cell.flags & CMR_ONCE) != 0) {
            batch->bits[i] =
                (cmr_bit){batch->words + count / CMR_BITS_PER_WORD, count % CMR_BITS_PER_WORD};
            count++;
        }
    }
    batch->whens = batch->words + (count + CMR_BITS_PER_WORD - 1) / CMR_BITS_PER_WORD;
    batch->input_count = batch->whens;
    for (uint32_t i = 0; batch->bits && i < events->rule_count; i++) {
        if (cmr_is_when(&events->rules[i])) {
            batch->bits[i].input = batch->input_count++;
        }
    }
    return batch->bits != NULL;
}

static bool take_shape(cmr_batch *batch, const cmr_batch_options *options)
{
    cmr_memory *memory = &batch->memory;
    const cmr_system *system = &batch->model->system;
    batch->cell_count = options->cell_count;
    batch->stride = options->stride;
    batch->state_cell_stride = options->state_cell_stride;
    batch->value_cell_stride = options->value_cell_stride;
    batch->rate_cell_stride = options->rate_cell_stride;
    batch->method = options->method;
    batch->substeps = options->substeps > 0 ? options->substeps : 1;
    if (options->lookup_count > 0 && options->method != CMR_STEP_EULER) {
        batch->usual_substep = options->step / (double)batch->substeps;
    }
    batch->others = system->layout.count;
    batch->step_start = batch->others + system->layout.guesses;
    batch->words = batch->step_start + 1;
    if (!place_bits(batch)) {
        return false;
    }
    batch->per_cell = cmr_allocate(memory, batch->input_count, sizeof *batch->per_cell);
    batch->is_listed = cmr_allocate(memory, batch->input_count, sizeof *batch->is_listed);
    batch->is_given = cmr_allocate(memory, batch->input_count, sizeof *batch->is_given);
    batch->rows = cmr_allocate(memory, batch->input_count, sizeof *batch->rows);
    batch->shared = cmr_allocate(memory, batch->input_count, sizeof *batch->shared);
    batch->outputs = cmr_allocate(memory, options->output_count, sizeof *batch->outputs);
    batch->lookups = cmr_allocate(memory, options->lookup_count, sizeof *batch->lookups);
    return !memory->exhausted;
}

cmr_status cmr_batch_take_options(cmr_batch *batch, const cmr_batch_options *options,
                                  cmr_report *report)
{
    const char *fault = fault_in_strides(options, batch->model->info.state_count);
    fault = fault ? fault : fault_in_lists(options);
    fault = fault ? fault : fault_in_method(options);
    if (fault) {
        cmr_report_error(report, "argument", (cmr_place){0}, "%s", fault);
        return CMR_ERROR_ARGUMENT;
    }
    if (!take_shape(batch, options)) {
        return CMR_ERROR_MEMORY;
    }
    for (size_t i = 0; i < options->variable_count; i++) {
        list_variable(batch, options, i, report);
    }
    choose_per_cell(batch);
    for (size_t i = 0; i < options->output_count; i++) {
        cmr_output_kind kind = options->output_kinds ? options->output_kinds[i] : CMR_OUTPUT_VALUE;
        list_output(batch, (cmr_output){options->outputs[i], kind}, report);
    }
    for (size_t i = 0; i < options->lookup_count; i++) {
        list_lookup(batch, options, i, report);
    }
    return report->error_count > 0 ? CMR_ERROR_ARGUMENT : CMR_OK;
}
