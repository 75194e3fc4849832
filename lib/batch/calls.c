/* The public calls on a range of cells: each checks its arguments, and hands a worker its sweep. */
#include "base/versioned_struct.h"
#include "batch/sweep.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* What a call was given. Only the calls that change states write to `y`. */
typedef struct request {
    const char *function;
    double from, to;
    double *y;
    const double *before;
    double *rates, *diagonal, *outputs;
    cmr_checkpoint *checkpoint;
    cmr_cell_set cells;
} request;

static cmr_status refuse(const cmr_batch *batch, cmr_status status, const request *call,
                         const char *fault)
{
    if (batch) {
        cmr_report report = cmr_batch_report(batch);
        cmr_report_error(&report, status == CMR_ERROR_ARGUMENT ? "argument" : "sequence",
                         (cmr_place){0}, "%s: %s", call->function, fault);
    }
    return status;
}

static const char *fault_in_cells(const cmr_batch *batch, const cmr_cell_set *cells)
{
    const char *const too_far = "the range goes past the last cell";
    if (!cells->list) {
        bool fits =
            cells->first <= batch->cell_count && cells->count <= batch->cell_count - cells->first;
        return fits ? NULL : too_far;
    }
    if (cells->first != 0) {
        return "the range has both a list of cells and a first cell";
    }
    for (size_t i = 1; i < cells->count; i++) {
        if (cells->list[i] <= cells->list[i - 1]) {
            return "the range's list of cells must ascend, with no cell twice";
        }
    }
    return cells->count > 0 && cells->list[cells->count - 1] >= batch->cell_count ? too_far : NULL;
}

static const char *read_range(const cmr_batch *batch, const cmr_batch_range *range,
                              cmr_cell_set *cells)
{
    cmr_batch_range known;
    if (!batch || !range) {
        return "an argument is NULL";
    }
    if (range->size != sizeof known) {
        if (range->size < offsetof(cmr_batch_range, cells) ||
            !cmr_versioned_struct_read(&known, sizeof known, range)) {
            return "the range has a wrong size, or a field that this version does not know";
        }
        range = &known;
    }
    if (range->thread >= batch->worker_count) {
        return "the range's thread is not less than the batch's count of threads";
    }
    *cells = (cmr_cell_set){range->first, range->count, range->cells};
    return fault_in_cells(batch, cells);
}

static bool needs_states(const cmr_batch *batch, const request *call)
{
    return batch->model->info.state_count > 0 && call->cells.count > 0;
}

static const char *fault_at(const cmr_batch *batch, const cmr_batch_range *range, request *call)
{
    const char *fault = read_range(batch, range, &call->cells);
    if (fault) {
        return fault;
    }
    if (!isfinite(call->from) || !isfinite(call->to)) {
        return "a time is not finite";
    }
    return !call->y && needs_states(batch, call) ? "a table is NULL" : NULL;
}

static const char *fault_in_step(const cmr_batch *batch, const cmr_batch_range *range,
                                 request *call)
{
    const char *fault = fault_at(batch, range, call);
    return !fault && call->from >= call->to ? "the step does not go forward in time" : fault;
}

static cmr_status refuse_too_early(const cmr_batch *batch, const request *call)
{
    return refuse(batch, CMR_ERROR_SEQUENCE, call,
                  batch->is_initialized ? "call cmr_batch_resolve after cmr_batch_initialize"
                                        : "call cmr_batch_start first");
}

static cmr_status run(cmr_batch *batch, cmr_batch_range *range, const request *call,
                      cmr_sweep_fn *sweep)
{
    cmr_worker *worker = &batch->workers[range->thread];
    if (worker->is_busy) {
        return CMR_ERROR_SEQUENCE;
    }
    range->fired_count = range->failed_count = 0;
    if (call->cells.count == 0) {
        return CMR_OK;
    }
    worker->is_busy = true;
    worker->range = range;
    worker->status = CMR_OK;
    worker->checkpoint = call->checkpoint;
    worker->from = call->from;
    worker->to = call->to;
    worker->states.values = call->y;
    worker->before.values = (double *)call->before;
    worker->rates.values = call->rates;
    worker->diagonal.values = call->diagonal;
    worker->outputs.values = call->outputs;
    if (worker->generation != batch->generation) {
        memcpy(worker->shared, batch->shared, batch->input_count * sizeof *worker->shared);
        worker->generation = batch->generation;
    }
    sweep(worker, &call->cells);
    worker->is_busy = false;
    return worker->status;
}

static cmr_status run_step(cmr_batch *batch, cmr_batch_range *range, const request *call,
                           const char *fault, cmr_sweep_fn *sweep)
{
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, call, fault);
    }
    return batch->is_resolved ? run(batch, range, call, sweep) : refuse_too_early(batch, call);
}

cmr_status cmr_batch_initialize(cmr_batch *batch, cmr_batch_range *range, double time, double *y)
{
    request call = {.function = __func__, .from = time, .to = time};
    call.y = y;
    const char *fault = fault_at(batch, range, &call);
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, fault);
    }
    batch->is_initialized = true;
    return run(batch, range, &call, cmr_sweep_initialize);
}

cmr_status cmr_batch_start(cmr_batch *batch, cmr_batch_range *range, double time, double *y)
{
    request call = {.function = __func__, .from = time, .to = time};
    call.y = y;
    const char *fault = fault_at(batch, range, &call);
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, fault);
    }
    batch->is_initialized = batch->is_resolved = true;
    return run(batch, range, &call, cmr_sweep_start);
}

cmr_status cmr_batch_resolve(cmr_batch *batch, cmr_batch_range *range, double time, double *y)
{
    request call = {.function = __func__, .from = time, .to = time};
    call.y = y;
    const char *fault = fault_at(batch, range, &call);
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, fault);
    }
    if (!batch->is_initialized) {
        return refuse_too_early(batch, &call);
    }
    batch->is_resolved = true;
    return run(batch, range, &call, cmr_sweep_resolve);
}

cmr_status cmr_batch_rates(cmr_batch *batch, cmr_batch_range *range, double time, const double *y,
                           double *rates, double *diagonal)
{
    request call = {.function = __func__, .from = time, .to = time};
    call.y = (double *)y;
    call.rates = rates;
    call.diagonal = diagonal;
    const char *fault = fault_at(batch, range, &call);
    if (!fault && call.cells.count > 0) {
        if (!rates && batch->model->info.state_count + batch->output_count > 0) {
            fault = "a table is NULL";
        } else if (y && (y == rates || y == diagonal || rates == diagonal)) {
            fault = "two of the tables are the same";
        }
    }
    if (fault) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, fault);
    }
    if (!batch->is_initialized) {
        return refuse_too_early(batch, &call);
    }
    if (diagonal && !batch->kernels[CMR_JOB_DIAGONAL]) {
        return refuse(batch, CMR_ERROR_SEQUENCE, &call,
                      "for the diagonal, load the model with CMR_LOAD_JACOBIAN");
    }
    return run(batch, range, &call, cmr_sweep_rates);
}

cmr_status cmr_batch_step_done(cmr_batch *batch, cmr_batch_range *range, double from,
                               const double *before, double to, double *y)
{
    request call = {.function = __func__, .from = from, .to = to, .before = before};
    call.y = y;
    const char *fault = fault_in_step(batch, range, &call);
    if (!fault && needs_states(batch, &call) && (!before || y == before)) {
        fault = "the states before and after the step need a table each";
    }
    return run_step(batch, range, &call, fault, cmr_sweep_step_done);
}

cmr_status cmr_batch_euler(cmr_batch *batch, cmr_batch_range *range, double from, double to,
                           double *y)
{
    request call = {.function = __func__, .from = from, .to = to};
    call.y = y;
    return run_step(batch, range, &call, fault_in_step(batch, range, &call), cmr_sweep_euler);
}

cmr_status cmr_batch_step(cmr_batch *batch, cmr_batch_range *range, double from, double to,
                          double *y, double *outputs)
{
    request call = {.function = __func__, .from = from, .to = to};
    call.y = y;
    call.outputs = outputs;
    const char *fault = fault_in_step(batch, range, &call);
    if (!fault && needs_states(batch, &call) && y == outputs && batch->output_count > 0) {
        fault = "two of the tables are the same";
    }
    if (!fault && batch->substeps > 1 &&
        (to - from) / (double)batch->substeps < 4 * DBL_EPSILON * (fabs(from) + fabs(to))) {
        fault = "the substeps are too short to move the time on";
    }
    return run_step(batch, range, &call, fault, cmr_sweep_step);
}

cmr_status cmr_batch_save(cmr_batch *batch, cmr_batch_range *range, double time, const double *y,
                          void *bytes, size_t capacity, size_t *length)
{
    cmr_checkpoint checkpoint = {.to = bytes, .length = capacity};
    request call = {.function = __func__, .from = time, .to = time};
    call.y = (double *)y;
    call.checkpoint = &checkpoint;
    const char *fault = fault_at(batch, range, &call);
    if (fault || !length) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, fault ? fault : "an argument is NULL");
    }
    if (!batch->is_initialized) {
        return refuse_too_early(batch, &call);
    }
    cmr_status status = run(batch, range, &call, cmr_sweep_save);
    if (call.cells.count > 0 && checkpoint.cell_length > SIZE_MAX / call.cells.count) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, "the range is too long to save at once");
    }
    *length = checkpoint.cell_length * call.cells.count;
    if (status == CMR_OK && bytes && capacity < *length) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, "the capacity is less than the length");
    }
    return status;
}

cmr_status cmr_batch_restore(cmr_batch *batch, cmr_batch_range *range, const void *bytes,
                             size_t length, double *time, double *y)
{
    cmr_checkpoint checkpoint = {.from = bytes, .length = length};
    request call = {.function = __func__, .checkpoint = &checkpoint};
    call.y = y;
    const char *fault = fault_at(batch, range, &call);
    if (fault || !time || (!bytes && length > 0)) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, fault ? fault : "an argument is NULL");
    }
    if (call.cells.count == 0 && length > 0) {
        return refuse(batch, CMR_ERROR_ARGUMENT, &call, "there are saved states, but no cells");
    }
    cmr_status status = run(batch, range, &call, cmr_sweep_restore);
    if (status == CMR_OK) {
        *time = call.cells.count > 0 ? checkpoint.time : *time;
        batch->is_initialized = true;
        batch->is_resolved = batch->is_resolved || !checkpoint.is_unresolved;
    }
    return status;
}
