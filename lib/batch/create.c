/* Checks a batch's options, finds each value its row, and takes all the memory that it will need.
 */
#include "batch/batch.h"

#include "base/versioned_struct.h"
#include "instance/instance.h"

#include <math.h>

/* So that no two threads write to one cache line. */
enum { LINE_SIZE = 128 };

static const char *fault_in(const cmr_batch_options *options)
{
    if (options->stride < options->cell_count) {
        return "the stride is less than the number of cells";
    }
    if (options->stride > SIZE_MAX / sizeof(double)) {
        return "the stride is too large for any table";
    }
    if (options->variable_count > 0 && (!options->variables || !options->values)) {
        return "there is a count of variables, but no list of them or no table for their values";
    }
    if (options->output_count > 0 && !options->outputs) {
        return "there is a count of outputs, but no list of them";
    }
    return NULL;
}

static bool can_be_set(cmr_kind kind)
{
    return kind == CMR_KIND_PARAMETER || kind == CMR_KIND_SUPPLIED;
}

static void list_variable(cmr_batch *batch, size_t index, double *row, cmr_report *report)
{
    const cmr_system *system = &batch->model->system;
    if (index >= system->variable_count) {
        cmr_report_error(report, "argument", (cmr_place){0}, "there is no variable %zu", index);
        return;
    }
    const cmr_variable *variable = &system->variables[index];
    const cmr_variable_info *info = &variable->info;
    cmr_place place = {info->file, info->line};
    if (!can_be_set(info->kind) && info->kind != CMR_KIND_DISCRETE) {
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
        batch->rows[variable->input] = row;
    }
}

static cmr_status take_options(cmr_batch *batch, const cmr_batch_options *options,
                               cmr_report *report)
{
    cmr_memory *memory = &batch->memory;
    const cmr_system *system = &batch->model->system;
    size_t bit_count = (batch->cell.flags & CMR_ONCE) != 0 ? system->rule_count : 0;
    batch->cell_count = options->cell_count;
    batch->stride = options->stride;
    batch->others = system->layout.count;
    batch->words = batch->others + system->layout.guesses;
    batch->input_count =
        batch->words + (uint32_t)((bit_count + CMR_BITS_PER_WORD - 1) / CMR_BITS_PER_WORD);
    batch->per_cell = cmr_allocate(memory, batch->input_count, sizeof *batch->per_cell);
    batch->is_listed = cmr_allocate(memory, batch->input_count, sizeof *batch->is_listed);
    batch->rows = cmr_allocate(memory, batch->input_count, sizeof *batch->rows);
    batch->shared = cmr_allocate(memory, batch->input_count, sizeof *batch->shared);
    batch->outputs = cmr_allocate(memory, options->output_count, sizeof *batch->outputs);
    if (memory->exhausted) {
        return CMR_ERROR_MEMORY;
    }

    for (size_t i = 0; i < options->variable_count; i++) {
        list_variable(batch, options->variables[i], options->values + i * batch->stride, report);
    }
    for (; batch->output_count < options->output_count; batch->output_count++) {
        size_t index = batch->outputs[batch->output_count] = options->outputs[batch->output_count];
        if (index >= system->variable_count) {
            cmr_report_error(report, "argument", (cmr_place){0}, "there is no variable %zu", index);
        }
    }
    return report->error_count > 0 ? CMR_ERROR_ARGUMENT : CMR_OK;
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

static bool needs_own_row(const cmr_batch *batch, uint32_t input)
{
    uint32_t own = input >= batch->others && input < batch->words ? input - batch->others : input;
    return batch->per_cell[input] && !batch->rows[input] &&
           own >= cmr_batch_layout(batch)->supplied;
}

static bool make_own_rows(cmr_batch *batch)
{
    size_t count = 0;
    for (uint32_t i = 0; i < batch->input_count; i++) {
        count += needs_own_row(batch, i);
    }
    double *next = cmr_allocate(&batch->memory, batch->cell_count, count * sizeof *next);
    batch->own_rows = next;
    for (uint32_t i = 0; next && i < batch->input_count; i++) {
        if (needs_own_row(batch, i)) {
            batch->rows[i] = next;
            next += batch->cell_count;
        }
    }
    return next != NULL;
}

static void lay_out_worker(cmr_worker *worker, cmr_block_layout *room)
{
    const cmr_batch *batch = worker->batch;
    const cmr_model *model = batch->model;
    size_t state_count = model->info.state_count;
    size_t crossing_outputs = batch->kernels[CMR_JOB_CROSSING] ? 2 * model->plan.target_count : 0;
    for (size_t job = 0; job < CMR_BATCH_JOB_COUNT; job++) {
        if (batch->kernels[job]) {
            CMR_TAKE(room, worker->workspaces[job].values,
                     cmr_kernel_workspace_size(batch->kernels[job]));
        }
    }
    CMR_TAKE(room, worker->shared, batch->input_count);
    CMR_TAKE(room, worker->columns, batch->input_count);
    CMR_TAKE(room, worker->gathered_columns, batch->input_count);
    CMR_TAKE(room, worker->output_columns, 2 * state_count + batch->output_count);
    CMR_TAKE(room, worker->kept, state_count * cmr_batch_span(batch) + CMR_CACHE_LINE);
    CMR_TAKE(room, worker->gathered,
             (batch->crossing_inputs.count + crossing_outputs) * CMR_GATHER_SIZE);
    CMR_TAKE(room, worker->y, state_count);
    CMR_TAKE(room, worker->spent, model->info.rule_count);
    cmr_block_take(room, LINE_SIZE, 1);
}

static cmr_status make_workers(cmr_batch *batch, size_t count)
{
    batch->workers = cmr_allocate(&batch->memory, count, sizeof *batch->workers);
    if (!batch->workers) {
        return CMR_ERROR_MEMORY;
    }
    cmr_status status = CMR_OK;
    while (status == CMR_OK && batch->worker_count < count) {
        cmr_worker *worker = &batch->workers[batch->worker_count++];
        cmr_block_layout room = {0};
        worker->batch = batch;
        lay_out_worker(worker, &room);
        worker->block = cmr_allocate(&batch->memory, room.used, 1);
        if (!worker->block) {
            return CMR_ERROR_MEMORY;
        }
        lay_out_worker(worker, &(cmr_block_layout){.block = worker->block});
        status = cmr_worker_make_instance(worker);
    }
    return status;
}

static void fill_row(const cmr_batch *batch, uint32_t input, double value)
{
    for (size_t cell = 0; cell < batch->cell_count; cell++) {
        batch->rows[input][cell] = value;
    }
}

static void fill_rows(cmr_batch *batch)
{
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    cmr_worker *worker = &batch->workers[0];
    cmr_worker_take_defaults(worker);
    for (uint32_t i = layout->supplied; i < layout->count; i++) {
        if (batch->rows[i]) {
            fill_row(batch, i, worker->instance->rhs.inputs[i]);
        }
    }
}

static cmr_status build(cmr_batch *batch, const cmr_batch_options *options, cmr_report *report)
{
    cmr_status status = take_options(batch, options, report);
    if (status != CMR_OK) {
        return status;
    }
    choose_per_cell(batch);
    if (!cmr_batch_compile(batch) || !make_own_rows(batch)) {
        return CMR_ERROR_MEMORY;
    }
    status = make_workers(batch, options->thread_count > 0 ? options->thread_count : 1);
    if (status == CMR_OK) {
        fill_rows(batch);
    }
    return status;
}

cmr_status cmr_batch_new(const cmr_model *model, const cmr_batch_options *options,
                         cmr_batch **batch)
{
    cmr_batch_options shape;
    cmr_instance_options cell;
    if (batch) {
        *batch = NULL;
    }
    if (!cmr_versioned_struct_read(&shape, sizeof shape, options) ||
        !cmr_versioned_struct_read(&cell, sizeof cell, shape.cell)) {
        return CMR_ERROR_ARGUMENT;
    }
    shape.stride = shape.stride > 0 ? shape.stride : shape.cell_count;
    cmr_report report = {.on_diagnostic = cell.on_diagnostic, .context = cell.context};
    const char *fault = model && options && batch ? fault_in(&shape) : "an argument is NULL";
    if (fault) {
        cmr_report_error(&report, "argument", (cmr_place){0}, "%s", fault);
        return CMR_ERROR_ARGUMENT;
    }

    cmr_memory memory = cmr_model_memory(model);
    cmr_batch *made = cmr_allocate(&memory, 1, sizeof *made);
    if (!made) {
        return CMR_ERROR_MEMORY;
    }
    *made = (cmr_batch){.memory = memory, .model = cmr_model_share(model), .cell = cell};
    cmr_status status = build(made, &shape, &report);
    if (status == CMR_OK) {
        *batch = made;
    } else {
        cmr_batch_free(made);
    }
    return status;
}

static bool is_busy(const cmr_batch *batch)
{
    for (size_t i = 0; i < batch->worker_count; i++) {
        if (batch->workers[i].is_busy) {
            return true;
        }
    }
    return false;
}

void cmr_batch_free(cmr_batch *batch)
{
    if (!batch || is_busy(batch)) {
        return;
    }
    cmr_memory memory = batch->memory;
    for (size_t i = 0; i < batch->worker_count; i++) {
        cmr_instance_free(batch->workers[i].instance);
        cmr_release(&memory, batch->workers[i].block);
    }
    for (size_t job = 0; job < CMR_BATCH_JOB_COUNT; job++) {
        cmr_kernel_free(batch->kernels[job], &memory);
    }
    void *const arrays[] = {
        batch->workers,      batch->per_cell,         batch->is_listed,
        (void *)batch->rows, batch->own_rows,         batch->shared,
        batch->outputs,      batch->remembered.items, batch->crossing_inputs.items};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        cmr_release(&memory, arrays[i]);
    }
    cmr_model *model = batch->model;
    cmr_release(&memory, batch);
    cmr_model_free(model);
}

static bool admit_shared(const cmr_batch *batch, size_t index, double value)
{
    const cmr_system *system = &batch->model->system;
    cmr_report report = cmr_batch_report(batch);
    if (index >= system->variable_count) {
        cmr_report_error(&report, "argument", (cmr_place){0}, "there is no variable %zu", index);
        return false;
    }
    const cmr_variable *variable = &system->variables[index];
    const char *fault = NULL;
    if (!can_be_set(variable->info.kind)) {
        fault = "it is no parameter or supplied variable";
    } else if (batch->is_listed[variable->input]) {
        fault = "each cell has its own, in the table of values";
    } else if (isnan(value)) {
        fault = "the value is NaN";
    }
    if (fault) {
        cmr_report_error(&report, "argument", (cmr_place){variable->info.file, variable->info.line},
                         "%s cannot be set: %s", variable->info.name, fault);
    }
    return !fault;
}

cmr_status cmr_batch_set(cmr_batch *batch, size_t variable, double value)
{
    if (batch && is_busy(batch)) {
        return CMR_ERROR_SEQUENCE;
    }
    if (!batch || !admit_shared(batch, variable, value)) {
        return CMR_ERROR_ARGUMENT;
    }
    const cmr_variable *source = &batch->model->system.variables[variable];
    uint32_t input = source->input;
    batch->shared[input] = (value - source->info.offset) / source->info.scale;
    batch->generation++;
    if (batch->rows[input]) {
        fill_row(batch, input, batch->shared[input]);
    }
    if (input < cmr_batch_layout(batch)->guesses && batch->rows[batch->others + input]) {
        fill_row(batch, batch->others + input, batch->shared[input]);
    }
    return CMR_OK;
}
