/* Makes a batch, with all the memory that it will need, and changes its shared values. */
#include "batch/batch.h"

#include "base/block_layout.h"
#include "base/versioned_struct.h"
#include "instance/instance.h"

#include <math.h>

/* So that no two threads write to one cache line. */
enum { LINE_SIZE = 128 };

static bool make_own_rows(cmr_batch *batch)
{
    size_t count = 0;
    for (size_t i = 0; i < batch->kept.count; i++) {
        count += !batch->is_listed[batch->kept.items[i]];
    }
    double *next = cmr_allocate(&batch->memory, batch->cell_count, count * sizeof *next);
    batch->own_rows = next;
    for (size_t i = 0; next && i < batch->kept.count; i++) {
        if (!batch->is_listed[batch->kept.items[i]]) {
            batch->rows[batch->kept.items[i]] = next;
            next += batch->cell_count;
        }
    }
    return next != NULL;
}

/* The tiles of a step should fill no more than half of the fastest cache. */
static size_t choose_tile_size(const cmr_batch *batch)
{
    enum { DOUBLES_IN_CACHE = 2048, SMALLEST_TILE = 16 };
    size_t width = batch->model->info.state_count + batch->kept.count;
    size_t size = CMR_LARGEST_TILE;
    while (size > SMALLEST_TILE && size * width > DOUBLES_IN_CACHE) {
        size /= 2;
    }
    return size;
}

static double *take_tile(cmr_block_layout *room, size_t width, size_t cells)
{
    double *values = cmr_block_take(room, width * cells + CMR_CACHE_LINE, sizeof *values);
    return values ? values + cmr_doubles_to_line(values) : NULL;
}

/* `cell_stride` is 0 for a table of rows. */
static cmr_table take_table(const cmr_batch *batch, cmr_block_layout *room, size_t row_count,
                            size_t cell_stride)
{
    return (cmr_table){.row_count = row_count,
                       .row_stride = cell_stride > 0 ? 1 : batch->stride,
                       .cell_stride = cell_stride > 0 ? cell_stride : 1,
                       .tile = {take_tile(room, row_count, batch->tile_size), batch->tile_size},
                       .routines = batch->routines};
}

static void lay_out_worker(cmr_worker *worker, cmr_block_layout *room)
{
    const cmr_batch *batch = worker->batch;
    const cmr_model *model = batch->model;
    size_t states = model->info.state_count;
    size_t simple_events = cmr_simple_event_width(batch);
    for (size_t job = 0; job < CMR_BATCH_JOB_COUNT; job++) {
        if (batch->kernels[job]) {
            CMR_TAKE(room, worker->workspaces[job].values,
                     cmr_kernel_workspace_size(batch->kernels[job]));
        }
    }
    CMR_TAKE(room, worker->shared, batch->input_count);
    CMR_TAKE(room, worker->columns, batch->input_count);
    CMR_TAKE(room, worker->output_columns,
             2 * states + batch->output_count + batch->kept.count + batch->simple_targets.count +
                 simple_events);
    CMR_TAKE(room, worker->kept, batch->kept.count);
    for (size_t i = 0; i < batch->kept.count; i++) {
        bool is_listed = batch->is_listed[batch->kept.items[i]];
        cmr_table row = take_table(batch, room, 1, is_listed ? batch->value_cell_stride : 0);
        if (worker->kept) {
            worker->kept[i] = row;
        }
    }
    worker->states = take_table(batch, room, states, batch->state_cell_stride);
    worker->before = take_table(batch, room, states, batch->state_cell_stride);
    worker->rates = take_table(batch, room, states + batch->output_count, batch->rate_cell_stride);
    worker->diagonal = take_table(batch, room, states, batch->rate_cell_stride);
    worker->outputs = take_table(batch, room, batch->output_count, batch->rate_cell_stride);
    worker->simple_events = take_tile(room, simple_events, batch->tile_size);
    worker->unwanted = take_tile(room, batch->output_count > 0, CMR_KERNEL_SPAN);
    CMR_TAKE(room, worker->y, states);
    CMR_TAKE(room, worker->is_disarmed, model->events.rule_count);
    cmr_block_take(room, LINE_SIZE, 1);
}

/* Tells each table which of the kernels' inputs or outputs it stands for. */
static void connect_tables(cmr_worker *worker)
{
    const cmr_batch *batch = worker->batch;
    worker->states.columns = worker->columns + cmr_batch_layout(batch)->states;
    worker->before.columns = worker->states.columns + batch->others;
    worker->rates.columns = worker->output_columns;
    worker->diagonal.columns = worker->output_columns + worker->rates.row_count;
    worker->outputs.columns = worker->output_columns + worker->states.row_count;
    for (size_t i = 0; i < batch->kept.count; i++) {
        worker->kept[i].values = batch->rows[batch->kept.items[i]];
        worker->kept[i].columns = worker->columns + batch->kept.items[i];
    }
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
        connect_tables(worker);
        status = cmr_worker_make_instance(worker);
    }
    return status;
}

static void fill_row(const cmr_batch *batch, uint32_t input, double value)
{
    for (size_t cell = 0; cell < batch->cell_count; cell++) {
        *cmr_batch_value(batch, input, cell) = value;
    }
}

static void fill_rows(cmr_batch *batch)
{
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    cmr_worker *worker = &batch->workers[0];
    cmr_worker_take_defaults(worker);
    for (uint32_t i = layout->supplied; i < layout->count; i++) {
        if (batch->rows[i]) {
            fill_row(batch, i, worker->instance->state.inputs[i]);
        }
    }
}

static cmr_status build(cmr_batch *batch, const cmr_batch_options *options, cmr_report *report)
{
    cmr_status status = cmr_batch_take_options(batch, options, report);
    if (status != CMR_OK) {
        return status;
    }
    if (!cmr_batch_compile(batch) || !make_own_rows(batch)) {
        return CMR_ERROR_MEMORY;
    }
    batch->routines = cmr_choose_row_routines((batch->model->info.flags & CMR_LOAD_PORTABLE) != 0);
    batch->tile_size = choose_tile_size(batch);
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
    if (!model || !options || !batch) {
        cmr_report_error(&report, "argument", (cmr_place){0}, "an argument is NULL");
        return CMR_ERROR_ARGUMENT;
    }
    if (model->info.sensitivity_count > 0) {
        cmr_report_error(&report, "unsupported", (cmr_place){0},
                         "a batch locates no instants, so it cannot give sensitivities; load the "
                         "model without them, or give each cell an instance");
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
    if (batch->kernels[CMR_JOB_PLAIN_STEP] == batch->kernels[CMR_JOB_PLAIN_EULER]) {
        batch->kernels[CMR_JOB_SCREENED_STEP] = batch->kernels[CMR_JOB_PLAIN_STEP] = NULL;
    }
    for (size_t job = 0; job < CMR_BATCH_JOB_COUNT; job++) {
        cmr_kernel_free(batch->kernels[job], &memory);
    }
    for (size_t i = 0; i < batch->lookup_count; i++) {
        cmr_lookup_release(&batch->lookups[i], &memory);
    }
    void *const arrays[] = {batch->workers,
                            batch->per_cell,
                            batch->is_listed,
                            batch->is_given,
                            (void *)batch->rows,
                            batch->own_rows,
                            batch->shared,
                            batch->outputs,
                            batch->lookups,
                            batch->remembered.items,
                            batch->kept.items,
                            batch->bits,
                            batch->simple_targets.items,
                            batch->simple_changes.items};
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
    if (!cmr_can_be_set(variable->info.kind)) {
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

void cmr_batch_share(cmr_batch *batch, uint32_t input, double value)
{
    batch->shared[input] = value;
    batch->generation++;
    if (batch->rows[input]) {
        fill_row(batch, input, batch->shared[input]);
    }
    if (input < cmr_batch_layout(batch)->guesses && batch->rows[batch->others + input]) {
        fill_row(batch, batch->others + input, batch->shared[input]);
    }
    for (size_t i = 0; i < batch->lookup_count && !batch->per_cell[input]; i++) {
        cmr_lookup_refresh(&batch->lookups[i], batch->shared, input);
    }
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
    cmr_batch_share(batch, source->input, (value - source->info.offset) / source->info.scale);
    return CMR_OK;
}
