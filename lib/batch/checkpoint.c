/* A range's checkpoint is a lone instance's saved state for each cell, end to end. */
#include "batch/sweep.h"
#include "instance/instance.h"
#include "saving/records.h"

#include <math.h>

void cmr_sweep_save(cmr_worker *worker, const cmr_cell_set *cells)
{
    cmr_checkpoint *checkpoint = worker->checkpoint;
    for (size_t done = 0; done < cells->count; done += worker->span.count) {
        cmr_worker_open_span(worker, cells, done, false);
        cmr_table_read(&worker->states, &worker->span);
        for (size_t place = 0; place < worker->span.count; place++) {
            size_t offset = (done + place) * checkpoint->cell_length;
            if (offset == 0 && !cmr_worker_save(worker, place, NULL, &checkpoint->cell_length)) {
                return;
            }
            if (!checkpoint->to || checkpoint->length / cells->count < checkpoint->cell_length ||
                !cmr_worker_save(worker, place, checkpoint->to + offset,
                                 &checkpoint->cell_length)) {
                return;
            }
        }
    }
}

static void refuse(cmr_worker *worker, const char *fault)
{
    cmr_report report = cmr_batch_report(worker->batch);
    cmr_report_error(&report, "saved-state", (cmr_place){0}, "cmr_batch_restore: %s", fault);
    worker->status = CMR_ERROR_ARGUMENT;
}

static bool are_same(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

/* The worker's `shared` has what the cells must agree with; or takes the instance's, if `adopts`.
 */
static void check_shared(cmr_worker *worker, bool adopts)
{
    const cmr_batch *batch = worker->batch;
    const cmr_system *system = &batch->model->system;
    const double *saved = worker->instance->state.inputs;
    for (uint32_t i = system->layout.supplied; i < system->layout.count; i++) {
        if (batch->per_cell[i] || are_same(saved[i], worker->shared[i])) {
            continue;
        }
        if (adopts) {
            worker->shared[i] = saved[i];
            continue;
        }
        const cmr_variable_info *info = &system->variables[system->inputs[i].variable].info;
        cmr_report report = cmr_batch_report(batch);
        cmr_report_error(&report, "saved-state", (cmr_place){info->file, info->line},
                         "cell %zu was saved with another value of %s than the other cells share; "
                         "give it a row of values",
                         worker->cell, info->name);
        worker->status = CMR_ERROR_ARGUMENT;
    }
}

/* Restores the next saved state into the worker's instance. Returns its length. */
static size_t read_cell(cmr_worker *worker, size_t place, size_t offset, double *time)
{
    const cmr_checkpoint *checkpoint = worker->checkpoint;
    size_t left = checkpoint->length - offset;
    if (left == 0) {
        refuse(worker, "there are fewer saved states than the range has cells");
        return 0;
    }
    uint64_t claimed = cmr_saved_length(checkpoint->from + offset, left);
    size_t length = claimed > 0 && claimed < left ? (size_t)claimed : left;
    cmr_worker_restore(worker, place, checkpoint->from + offset, length, time);
    return length;
}

/* So that a refusal changes nothing. */
static void check_cells(cmr_worker *worker, const cmr_cell_set *cells)
{
    const cmr_batch *batch = worker->batch;
    cmr_checkpoint *checkpoint = worker->checkpoint;
    bool is_whole = !batch->is_initialized || cells->count == batch->cell_count;
    size_t offset = 0;
    for (size_t done = 0; done < cells->count; done += worker->span.count) {
        cmr_worker_open_span(worker, cells, done, false);
        for (size_t place = 0; place < worker->span.count; place++) {
            bool is_first = done + place == 0;
            double time = 0;
            worker->drops_warnings = !is_first;
            offset += read_cell(worker, place, offset, &time);
            if (worker->status == CMR_OK) {
                check_shared(worker, is_first && is_whole);
            }
            if (worker->status == CMR_OK && !is_first && time != checkpoint->time) {
                refuse(worker, "the cells were saved at different times");
            }
            if (worker->status != CMR_OK) {
                return;
            }
            checkpoint->time = time;
        }
    }
    if (offset < checkpoint->length) {
        refuse(worker, "there are more saved states than the range has cells");
    }
}

void cmr_sweep_restore(cmr_worker *worker, const cmr_cell_set *cells)
{
    cmr_batch *batch = worker->batch;
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    cmr_checkpoint *checkpoint = worker->checkpoint;
    check_cells(worker, cells);
    for (uint32_t i = layout->supplied; worker->status == CMR_OK && i < layout->count; i++) {
        if (!are_same(worker->shared[i], batch->shared[i])) {
            cmr_batch_share(batch, i, worker->shared[i]);
        }
    }
    worker->generation = 0;
    worker->drops_warnings = true;
    size_t offset = 0;
    for (size_t done = 0; worker->status == CMR_OK && done < cells->count;
         done += worker->span.count) {
        cmr_worker_open_span(worker, cells, done, false);
        cmr_table_open(&worker->states, &worker->span);
        for (size_t place = 0; place < worker->span.count; place++) {
            offset += read_cell(worker, place, offset, &checkpoint->time);
            cmr_worker_keep(worker, place);
            checkpoint->is_unresolved |= worker->instance->state.run.phase != CMR_RUNNING;
        }
        cmr_worker_close_span(worker, true);
    }
    worker->drops_warnings = false;
}
