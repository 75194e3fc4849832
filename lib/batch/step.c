/* Steps, in two passes. The first goes over every cell, finishes the event-free ones, and leaves
 * the rest waiting. The second takes those a tile at a time, so that its vectors are full too. */
#include "batch/sweep.h"

#include "batch/screen.h"

#include <float.h>
#include <math.h>
#include <string.h>

static void report_simple_event(cmr_worker *worker, size_t place)
{
    const cmr_batch *batch = worker->batch;
    size_t pitch = batch->tile_size;
    const double *told = worker->simple_events + pitch + place;
    cmr_status status = CMR_OK;
    for (size_t i = 0; i < batch->simple_changes.count; i++, told += CMR_CHANGE_PARTS * pitch) {
        if (told[CMR_CHANGE_RULE * pitch] == CMR_NO_RULE) {
            continue;
        }
        uint32_t input = batch->simple_changes.items[i];
        cmr_change change = {.size = sizeof change,
                             .time = worker->to,
                             .cycle = 1,
                             .rule = (size_t)told[CMR_CHANGE_RULE * pitch],
                             .variable = batch->model->system.inputs[input].variable,
                             .before = told[CMR_CHANGE_BEFORE * pitch],
                             .after = told[CMR_CHANGE_AFTER * pitch],
                             .cell = cmr_cell_at(&worker->span, place)};
        if (batch->cell.on_change(batch->cell.context, &change) != 0) {
            status = CMR_STOPPED;
        }
    }
    cmr_worker_note(worker, place, status, true);
}

/* For the places from `first` to `end`, none of which is picked. The span is a list. */
static void note_simple_events(cmr_worker *worker, size_t first, size_t end)
{
    const double *has_fired = worker->simple_events;
    if (worker->batch->cell.on_change) {
        for (size_t place = first; place < end; place++) {
            if (has_fired[place] > 0) {
                report_simple_event(worker, place);
            }
        }
        return;
    }
    const size_t *cells = worker->span.list;
    size_t *fired = worker->range->fired;
    size_t count = worker->range->fired_count;
    for (size_t place = first; place < end; place++) {
        if (has_fired[place] > 0) {
            if (fired) {
                fired[count] = cells[place];
            }
            count++;
        }
    }
    worker->range->fired_count = count;
}

/* Carries out the instants of a tile whose columns have both ends of each line. */
static void settle_span(cmr_worker *worker)
{
    const cmr_batch *batch = worker->batch;
    if (!batch->kernels[CMR_JOB_SIMPLE_EVENT]) {
        for (size_t i = 0, count = cmr_worker_run(worker, CMR_JOB_SCREEN); i < count; i++) {
            cmr_worker_step(worker, worker->picked[i]);
        }
        return;
    }
    double **output = worker->output_columns;
    for (size_t i = 0; i < batch->simple_targets.count; i++) {
        *output++ = worker->columns[batch->simple_targets.items[i]];
    }
    for (size_t i = 0; i < cmr_simple_event_width(batch); i++) {
        *output++ = worker->simple_events + i * batch->tile_size;
    }
    size_t done = 0;
    for (size_t i = 0, count = cmr_worker_run(worker, CMR_JOB_SIMPLE_EVENT); i < count; i++) {
        size_t hard = worker->picked[i];
        note_simple_events(worker, done, hard);
        cmr_worker_step(worker, hard);
        done = hard + 1;
    }
    note_simple_events(worker, done, worker->span.count);
}

/* The jobs of the two passes. Where the host has taken the step, the second has none. */
typedef struct passes {
    cmr_batch_job first, second;
} passes;

static const passes after_host = {CMR_JOB_SCREEN, CMR_BATCH_JOB_COUNT};
static const passes by_euler = {CMR_JOB_SCREENED_EULER, CMR_JOB_PLAIN_EULER};
static const passes by_method = {CMR_JOB_SCREENED_STEP, CMR_JOB_PLAIN_STEP};

/* The columns of the new states are set. */
static size_t run_step(cmr_worker *worker, cmr_batch_job job)
{
    const cmr_table *outputs = &worker->outputs;
    if (!outputs->values) {
        for (size_t i = 0; i < outputs->row_count; i++) {
            outputs->columns[i] = worker->unwanted;
        }
        return cmr_worker_run(worker, job);
    }
    cmr_table_open(outputs, &worker->span);
    size_t count = cmr_worker_run(worker, job);
    cmr_table_write(outputs, &worker->span);
    return count;
}

/* Steps from one tile to another, so that both ends of each line are there. */
static void step_between_tiles(cmr_worker *worker, cmr_batch_job job)
{
    cmr_table start = worker->states;
    cmr_table end = worker->states;
    start.tile = worker->before.tile;
    end.columns = worker->output_columns;
    cmr_table_read(&start, &worker->span);
    cmr_table_open(&end, &worker->span);
    (void)run_step(worker, job);
    cmr_table_open(&worker->before, &worker->span);
    cmr_table_open(&worker->states, &worker->span);
}

/* Leaves no more than `left` cells waiting. */
static void second_pass(cmr_worker *worker, passes jobs, size_t left)
{
    cmr_cell_set waiting = {.count = worker->waiting_count, .list = worker->waiting};
    size_t done = 0;
    for (; waiting.count - done > left; done += worker->span.count) {
        cmr_worker_open_span(worker, &waiting, done, true);
        if (worker->took_the_step) {
            step_between_tiles(worker, jobs.second);
        } else {
            cmr_table_read(&worker->before, &worker->span);
            cmr_table_read(&worker->states, &worker->span);
        }
        settle_span(worker);
        cmr_worker_close_span(worker, false);
    }
    worker->waiting_count -= done;
    for (size_t i = 0; done > 0 && i < worker->waiting_count; i++) {
        worker->waiting[i] = worker->waiting[done + i];
    }
}

/* Returns how many of the span's cells it has picked. */
static size_t first_pass(cmr_worker *worker, cmr_batch_job job)
{
    if (worker->steps_structs) {
        return run_step(worker, job);
    }
    cmr_table_read(&worker->states, &worker->span);
    if (!worker->took_the_step) {
        cmr_table_read(&worker->before, &worker->span);
        return cmr_worker_run(worker, job);
    }
    memcpy((void *)worker->output_columns, (const void *)worker->states.columns,
           worker->states.row_count * sizeof *worker->output_columns);
    size_t count = run_step(worker, job);
    cmr_table_write(&worker->states, &worker->span);
    return count;
}

static size_t pick_all(cmr_worker *worker)
{
    for (size_t place = 0; place < worker->span.count; place++) {
        worker->picked[place] = (uint16_t)place;
    }
    return worker->span.count;
}

/* For the first `count` that are picked. */
static void leave_waiting(cmr_worker *worker, size_t count)
{
    const cmr_cell_set span = worker->span;
    size_t *waiting = worker->waiting + worker->waiting_count;
    for (size_t i = 0; span.list && i < count; i++) {
        waiting[i] = span.list[worker->picked[i]];
    }
    for (size_t i = 0; !span.list && i < count; i++) {
        waiting[i] = span.first + worker->picked[i];
    }
    worker->waiting_count += count;
}

/* Steps that are meant to be equal differ by the rounding of their ends. */
static bool suits_lookup_tables(const cmr_worker *worker)
{
    double usual = worker->batch->usual_substep;
    double rounding = 4 * DBL_EPSILON * (fabs(worker->from) + fabs(worker->to));
    return usual == 0 || fabs(worker->to - worker->from - usual) <= 1e-9 * usual + rounding;
}

static void remember_supplied(const cmr_batch *batch, const cmr_cell_set *cells)
{
    for (size_t i = 0; i < batch->remembered.count; i++) {
        uint32_t input = batch->remembered.items[i];
        const double *now = batch->rows[input];
        double *start = batch->rows[batch->others + input];
        size_t stride = (size_t)(cmr_batch_value(batch, input, 1) - now);
        for (size_t place = 0; place < cells->count; place++) {
            size_t cell = cmr_cell_at(cells, place);
            start[cell] = now[cell * stride];
        }
    }
}

/* How many of the cells, from the first, the job can step in the host's structs. */
static size_t count_structs(cmr_worker *worker, const cmr_cell_set *cells, cmr_batch_job job)
{
    if (cells->list || cells->count < CMR_GROUP || worker->states.cell_stride == 1) {
        return 0;
    }
    cmr_worker_prepare(worker, job);
    bool can =
        cmr_kernel_takes_structs(worker->batch->kernels[job], worker->workspaces[job].values);
    return can ? cells->count / CMR_GROUP * CMR_GROUP : 0;
}

static void take_step(cmr_worker *worker, const cmr_cell_set *cells, passes jobs)
{
    const cmr_batch *batch = worker->batch;
    bool is_method = jobs.first == CMR_JOB_SCREENED_STEP;
    bool has_first = batch->kernels[jobs.first] && (!is_method || suits_lookup_tables(worker));
    bool is_tiled = worker->outputs.values && worker->outputs.cell_stride > 1;
    worker->took_the_step = jobs.second != CMR_BATCH_JOB_COUNT;
    cmr_cell_set structs = {.first = cells->first};
    structs.count = has_first ? count_structs(worker, cells, jobs.first) : 0;
    for (size_t done = 0; done < cells->count;) {
        worker->steps_structs = done < structs.count;
        cmr_worker_open_span(worker, worker->steps_structs ? &structs : cells, done, is_tiled);
        size_t count = has_first ? first_pass(worker, jobs.first) : pick_all(worker);
        worker->steps_structs = false;
        leave_waiting(worker, count);
        done += worker->span.count;
        size_t left = done < cells->count ? batch->tile_size - 1 : 0;
        if (worker->waiting_count > left) {
            second_pass(worker, jobs, left);
        }
    }
    remember_supplied(batch, cells);
}

void cmr_sweep_step_done(cmr_worker *worker, const cmr_cell_set *cells)
{
    take_step(worker, cells, after_host);
}

void cmr_sweep_euler(cmr_worker *worker, const cmr_cell_set *cells)
{
    take_step(worker, cells, by_euler);
}

/* A few cells on their way through the substeps. */
typedef struct group {
    cmr_cell_set cells;
    bool has_fired[CMR_LARGEST_TILE], has_failed[CMR_LARGEST_TILE];
    size_t fired[CMR_LARGEST_TILE], failed[CMR_LARGEST_TILE]; /* in the last substep */
    size_t going[CMR_LARGEST_TILE];
} group;

static void mark(const cmr_cell_set *cells, const size_t *listed, size_t count, bool *marks)
{
    for (size_t place = 0, next = 0; next < count; place++) {
        if (cmr_cell_at(cells, place) == listed[next]) {
            marks[place] = true;
            next++;
        }
    }
}

static cmr_cell_set without_failed(group *self)
{
    cmr_cell_set going = {.list = self->going};
    for (size_t place = 0; place < self->cells.count; place++) {
        if (!self->has_failed[place]) {
            self->going[going.count++] = cmr_cell_at(&self->cells, place);
        }
    }
    return going;
}

static void take_substeps(cmr_worker *worker, group *self, double from, double to)
{
    size_t count = worker->batch->substeps;
    cmr_batch_range *range = worker->range;
    cmr_batch_range outcome = {.fired = self->fired, .failed = self->failed};
    double *outputs = worker->outputs.values;
    cmr_cell_set going = self->cells;
    worker->range = &outcome;
    worker->to = from;
    for (size_t i = 1; i <= count; i++) {
        worker->from = worker->to;
        worker->to = i == count ? to : from + (to - from) * (double)i / (double)count;
        outcome.fired_count = outcome.failed_count = 0;
        take_step(worker, &going, by_method);
        worker->outputs.values = NULL;
        mark(&self->cells, self->fired, outcome.fired_count, self->has_fired);
        mark(&self->cells, self->failed, outcome.failed_count, self->has_failed);
        if (outcome.failed_count > 0) {
            going = without_failed(self);
        }
    }
    worker->outputs.values = outputs;
    worker->range = range;
}

/* Each group takes all of its substeps while it is in the cache. */
void cmr_sweep_step(cmr_worker *worker, const cmr_cell_set *cells)
{
    if (worker->batch->substeps == 1) {
        take_step(worker, cells, by_method);
        return;
    }
    double from = worker->from;
    double to = worker->to;
    for (size_t done = 0; done < cells->count; done += CMR_LARGEST_TILE) {
        size_t left = cells->count - done;
        group next = {.cells = {cells->first + done,
                                left < CMR_LARGEST_TILE ? left : CMR_LARGEST_TILE,
                                cells->list ? cells->list + done : NULL}};
        take_substeps(worker, &next, from, to);
        for (size_t place = 0; place < next.cells.count; place++) {
            cmr_list_cell(worker->range, cmr_cell_at(&next.cells, place), next.has_fired[place],
                          next.has_failed[place]);
        }
    }
}
