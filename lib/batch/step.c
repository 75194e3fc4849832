/* The calls on a range of cells. Each goes through it a span at a time: first a wide kernel, then
 * whatever the cells that it picked need. */
#include "batch/batch.h"

#include "base/versioned_struct.h"
#include "batch/screen.h"
#include "kernel/frame.h"

#include <math.h>
#include <string.h>

/* What a call was given. Only the calls that change states write to `y`. */
typedef struct tables {
    double *y;
    const double *before;
    double *rates, *diagonal;
} tables;

typedef void span_fn(cmr_worker *worker, const tables *tables, size_t count);

static size_t run_kernel(cmr_worker *worker, cmr_batch_job job, const cmr_cells *cells)
{
    const cmr_batch *batch = worker->batch;
    cmr_workspace *workspace = &worker->workspaces[job];
    worker->shared[0] = job == CMR_JOB_EULER ? worker->from : worker->to;
    worker->shared[batch->others] = job == CMR_JOB_EULER ? worker->to : worker->from;
    if (workspace->generation != batch->generation || workspace->from != worker->from ||
        workspace->to != worker->to) {
        cmr_kernel_prepare(batch->kernels[job], worker->shared, workspace->values);
        *workspace =
            (cmr_workspace){workspace->values, batch->generation, worker->from, worker->to};
    }
    return cmr_kernel_run_cells(batch->kernels[job], worker->shared, cells, workspace->values);
}

static size_t run_on_span(cmr_worker *worker, cmr_batch_job job, size_t count)
{
    cmr_cells cells = {count, (const double *const *)worker->columns, worker->output_columns,
                       worker->picked};
    return run_kernel(worker, job, &cells);
}

/* Points `count` columns at the worker's span, in as many rows of a table. */
static void point_at_rows(const cmr_worker *worker, double **columns, const double *table,
                          size_t count)
{
    for (size_t row = 0; row < count; row++) {
        columns[row] = (double *)table + row * worker->batch->stride + worker->first;
    }
}

static void remember_supplied(cmr_worker *worker, size_t count)
{
    const cmr_batch *batch = worker->batch;
    for (size_t i = 0; i < batch->remembered.count; i++) {
        uint32_t input = batch->remembered.items[i];
        memcpy(worker->columns[batch->others + input], worker->columns[input],
               count * sizeof(double));
    }
}

static void initialize_span(cmr_worker *worker, const tables *tables, size_t count)
{
    (void)tables;
    for (size_t place = 0; place < count; place++) {
        cmr_worker_initialize(worker, place);
    }
    remember_supplied(worker, count);
}

static void resolve_span(cmr_worker *worker, const tables *tables, size_t count)
{
    (void)tables;
    for (size_t place = 0; place < count; place++) {
        cmr_worker_resolve(worker, place);
    }
    remember_supplied(worker, count);
}

static void start_span(cmr_worker *worker, const tables *tables, size_t count)
{
    (void)tables;
    for (size_t place = 0; place < count; place++) {
        size_t failures = worker->range->failed_count;
        cmr_worker_initialize(worker, place);
        if (worker->range->failed_count == failures) {
            cmr_worker_resolve(worker, place);
        }
    }
    remember_supplied(worker, count);
}

static void rates_of_span(cmr_worker *worker, const tables *tables, size_t count)
{
    size_t state_count = worker->batch->model->info.state_count;
    size_t row_count = state_count + worker->batch->output_count;
    point_at_rows(worker, worker->output_columns, tables->rates, row_count);
    if (tables->diagonal) {
        point_at_rows(worker, worker->output_columns + row_count, tables->diagonal, state_count);
    }
    size_t failures =
        run_on_span(worker, tables->diagonal ? CMR_JOB_DIAGONAL : CMR_JOB_RATES, count);
    for (size_t i = 0; i < failures; i++) {
        cmr_worker_explain_rates(worker, worker->picked[i]);
    }
}

/* `results` has a handful of new values, then one of rules, for each target. */
static void apply_crossing(cmr_worker *worker, size_t place, const double *results)
{
    const cmr_batch *batch = worker->batch;
    const cmr_model *model = batch->model;
    cmr_status status = CMR_OK;
    bool fired = false;
    for (size_t i = 0; i < model->plan.target_count; i++, results += (size_t)2 * CMR_GATHER_SIZE) {
        uint32_t input = model->plan.targets[i].input;
        double *value = &worker->columns[input][place];
        double before = *value;
        if (results[0] == before) {
            continue;
        }
        *value = results[0];
        fired = true;
        if (!batch->cell.on_change) {
            continue;
        }
        cmr_change change = {.size = sizeof change,
                             .time = worker->to,
                             .cycle = 1,
                             .rule = (size_t)results[CMR_GATHER_SIZE],
                             .variable = model->system.inputs[input].variable,
                             .before = before,
                             .after = results[0],
                             .cell = worker->first + place};
        if (batch->cell.on_change(batch->cell.context, &change) != 0) {
            status = CMR_STOPPED;
        }
    }
    cmr_worker_note(worker, place, status, fired);
}

static void settle_handful(cmr_worker *worker, const uint16_t *places, size_t count)
{
    const cmr_batch *batch = worker->batch;
    size_t padded = (count + CMR_GROUP - 1) / CMR_GROUP * CMR_GROUP;
    double *next = worker->gathered;
    for (size_t k = 0; k < batch->crossing_inputs.count; k++, next += CMR_GATHER_SIZE) {
        uint32_t input = batch->crossing_inputs.items[k];
        const double *column = worker->columns[input];
        for (size_t i = 0; i < padded; i++) {
            next[i] = column[places[i < count ? i : 0]];
        }
        worker->gathered_columns[input] = next;
    }
    double *outputs[2 * CMR_MOST_PLAIN_RULES];
    for (size_t k = 0; k < 2 * (size_t)batch->model->plan.target_count; k++) {
        outputs[k] = next + k * CMR_GATHER_SIZE;
    }

    uint16_t hard[CMR_GATHER_SIZE];
    cmr_cells cells = {padded, worker->gathered_columns, outputs, hard};
    size_t hard_count = run_kernel(worker, CMR_JOB_CROSSING, &cells);
    for (size_t i = 0, next_hard = 0; i < count; i++) {
        if (next_hard < hard_count && hard[next_hard] == i) {
            cmr_worker_step(worker, places[i]);
            next_hard++;
        } else {
            apply_crossing(worker, places[i], next + i);
        }
    }
}

static void settle_picked(cmr_worker *worker, size_t count)
{
    if (worker->batch->kernels[CMR_JOB_CROSSING]) {
        for (size_t i = 0; i < count; i += CMR_GATHER_SIZE) {
            settle_handful(worker, worker->picked + i,
                           count - i < CMR_GATHER_SIZE ? count - i : CMR_GATHER_SIZE);
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            cmr_worker_step(worker, worker->picked[i]);
        }
    }
}

static void finish_step_of_span(cmr_worker *worker, const tables *tables, size_t count)
{
    const cmr_batch *batch = worker->batch;
    double **starts = worker->columns + batch->others + cmr_batch_layout(batch)->states;
    point_at_rows(worker, starts, tables->before, batch->model->info.state_count);
    settle_picked(worker, run_on_span(worker, CMR_JOB_SCREEN, count));
    remember_supplied(worker, count);
}

static void step_span(cmr_worker *worker, const tables *tables, size_t count)
{
    const cmr_batch *batch = worker->batch;
    size_t state_count = batch->model->info.state_count;
    double **starts = worker->columns + batch->others + cmr_batch_layout(batch)->states;
    double *kept = worker->kept + cmr_doubles_to_line(worker->kept);
    for (size_t i = 0; i < state_count; i++) {
        worker->output_columns[i] = starts[i] = kept + i * cmr_batch_span(batch);
    }
    point_at_rows(worker, worker->output_columns + state_count, tables->y, state_count);
    worker->took_the_step = true;
    settle_picked(worker, run_on_span(worker, CMR_JOB_EULER, count));
    worker->took_the_step = false;
    remember_supplied(worker, count);
}

static void open_span(cmr_worker *worker, const tables *tables)
{
    const cmr_batch *batch = worker->batch;
    for (uint32_t i = 0; i < batch->input_count; i++) {
        if (batch->rows[i]) {
            worker->columns[i] = batch->rows[i] + worker->first;
        }
    }
    point_at_rows(worker, worker->columns + cmr_batch_layout(batch)->states, tables->y,
                  batch->model->info.state_count);
}

/* A long range begins with a few cells, so that its other spans begin on cache lines. */
static size_t span_length(const tables *tables, size_t first, size_t left)
{
    if (left <= CMR_KERNEL_SPAN) {
        return left;
    }
    size_t few = tables->y ? cmr_doubles_to_line(tables->y + first) : 0;
    return few > 0 ? few : CMR_KERNEL_SPAN;
}

static cmr_status sweep(cmr_batch *batch, cmr_batch_range *range, double from, double to,
                        span_fn *do_span, const tables *tables)
{
    cmr_worker *worker = &batch->workers[range->thread];
    if (worker->is_busy) {
        return CMR_ERROR_SEQUENCE;
    }
    range->fired_count = range->failed_count = 0;
    worker->is_busy = true;
    worker->range = range;
    worker->status = CMR_OK;
    worker->from = from;
    worker->to = to;
    memcpy(worker->shared, batch->shared, batch->input_count * sizeof *worker->shared);
    size_t end = range->first + range->count;
    for (worker->first = range->first; worker->first < end;) {
        size_t count = span_length(tables, worker->first, end - worker->first);
        open_span(worker, tables);
        do_span(worker, tables, count);
        worker->first += count;
    }
    worker->is_busy = false;
    return worker->status;
}

static cmr_status refuse(const cmr_batch *batch, cmr_status status, const char *function,
                         const char *fault)
{
    if (batch) {
        cmr_report report = cmr_batch_report(batch);
        cmr_report_error(&report, status == CMR_ERROR_ARGUMENT ? "argument" : "sequence",
                         (cmr_place){0}, "%s: %s", function, fault);
    }
    return status;
}

static const char *fault_at(const cmr_batch *batch, const cmr_batch_range *range, double t,
                            const double *y)
{
    cmr_batch_range known;
    if (!batch || !range) {
        return "an argument is NULL";
    }
    if (range->size < sizeof known || !cmr_versioned_struct_read(&known, sizeof known, range)) {
        return "the range has a wrong size, or a field that this version does not know";
    }
    if (range->thread >= batch->worker_count) {
        return "the range's thread is not less than the batch's count of threads";
    }
    if (range->first > batch->cell_count || range->count > batch->cell_count - range->first) {
        return "the range goes past the last cell";
    }
    if (!isfinite(t)) {
        return "a time is not finite";
    }
    return !y && batch->model->info.state_count > 0 ? "a table is NULL" : NULL;
}

static const char *fault_in_step(const cmr_batch *batch, const cmr_batch_range *range, double from,
                                 const double *before, double to, const double *y)
{
    const char *fault = fault_at(batch, range, from, before);
    if (!fault) {
        fault = fault_at(batch, range, to, y);
    }
    return !fault && from >= to ? "the step does not go forward in time" : fault;
}

static cmr_status refuse_too_early(const cmr_batch *batch, const char *function)
{
    return refuse(batch, CMR_ERROR_SEQUENCE, function,
                  batch->is_initialized ? "call cmr_batch_resolve after cmr_batch_initialize"
                                        : "call cmr_batch_start first");
}

cmr_status cmr_batch_initialize(cmr_batch *batch, cmr_batch_range *range, double t, double *y)
{
    const char *fault = fault_at(batch, range, t, y);
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, __func__, fault);
    }
    batch->is_initialized = true;
    return sweep(batch, range, t, t, initialize_span, &(tables){.y = y});
}

cmr_status cmr_batch_start(cmr_batch *batch, cmr_batch_range *range, double t, double *y)
{
    const char *fault = fault_at(batch, range, t, y);
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, __func__, fault);
    }
    batch->is_initialized = batch->is_resolved = true;
    return sweep(batch, range, t, t, start_span, &(tables){.y = y});
}

cmr_status cmr_batch_resolve(cmr_batch *batch, cmr_batch_range *range, double t, double *y)
{
    const char *fault = fault_at(batch, range, t, y);
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, __func__, fault);
    }
    if (!batch->is_initialized) {
        return refuse_too_early(batch, __func__);
    }
    batch->is_resolved = true;
    return sweep(batch, range, t, t, resolve_span, &(tables){.y = y});
}

cmr_status cmr_batch_rates(cmr_batch *batch, cmr_batch_range *range, double t, const double *y,
                           double *rates, double *diagonal)
{
    const char *fault = fault_at(batch, range, t, y);
    if (!fault && !rates && batch->model->info.state_count + batch->output_count > 0) {
        fault = "a table is NULL";
    }
    if (!fault && y && (y == rates || y == diagonal || rates == diagonal)) {
        fault = "two of the tables are the same";
    }
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, __func__, fault);
    }
    if (!batch->is_initialized) {
        return refuse_too_early(batch, __func__);
    }
    if (diagonal && !batch->kernels[CMR_JOB_DIAGONAL]) {
        return refuse(batch, CMR_ERROR_SEQUENCE, __func__,
                      "for the diagonal, load the model with CMR_LOAD_JACOBIAN");
    }
    return sweep(batch, range, t, t, rates_of_span, &(tables){(double *)y, NULL, rates, diagonal});
}

cmr_status cmr_batch_step_done(cmr_batch *batch, cmr_batch_range *range, double from,
                               const double *before, double to, double *y)
{
    const char *fault = fault_in_step(batch, range, from, before, to, y);
    if (!fault && y == before && batch->model->info.state_count > 0) {
        fault = "the states before and after the step need a table each";
    }
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, __func__, fault);
    }
    if (!batch->is_resolved) {
        return refuse_too_early(batch, __func__);
    }
    return sweep(batch, range, from, to, finish_step_of_span, &(tables){.y = y, .before = before});
}

cmr_status cmr_batch_euler(cmr_batch *batch, cmr_batch_range *range, double from, double to,
                           double *y)
{
    const char *fault = fault_in_step(batch, range, from, y, to, y);
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, __func__, fault);
    }
    if (!batch->is_resolved) {
        return refuse_too_early(batch, __func__);
    }
    return sweep(batch, range, from, to, step_span, &(tables){.y = y});
}
