/* The calls that stay at one time. Each goes through its cells a span at a time: first a wide
 * kernel, then a lone instance for the cells that it picked. */
#include "batch/sweep.h"

#include "roots/tolerances.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A long range begins with a few cells, so that its other spans begin on cache lines. */
static size_t span_length(const cmr_worker *worker, size_t first, size_t left, bool is_tiled)
{
    size_t most = is_tiled ? worker->batch->tile_size : CMR_KERNEL_SPAN;
    const cmr_table *states = &worker->states;
    size_t few = 0;
    if (left > CMR_LONGEST_STRIP && first != CMR_NONE && states->values &&
        states->cell_stride == 1) {
        few = cmr_doubles_to_line(states->values + first);
    }
    if (few > 0) {
        return few;
    }
    return left < most ? left : most;
}

void cmr_worker_open_span(cmr_worker *worker, const cmr_cell_set *cells, size_t done, bool is_tiled)
{
    const cmr_batch *batch = worker->batch;
    size_t left = cells->count - done;
    size_t first = cells->first + done;
    is_tiled = is_tiled || (batch->state_cell_stride > 1 && !worker->steps_structs) ||
               batch->value_cell_stride > 1;
    if (cells->list) {
        worker->span =
            (cmr_cell_set){0, span_length(worker, CMR_NONE, left, true), cells->list + done};
    } else {
        worker->span = (cmr_cell_set){first, span_length(worker, first, left, is_tiled), NULL};
    }
    for (size_t i = 0; i < batch->kept.count; i++) {
        cmr_table_read(&worker->kept[i], &worker->span);
    }
}

void cmr_worker_close_span(cmr_worker *worker, bool all_rows)
{
    const cmr_batch *batch = worker->batch;
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    cmr_table_write(&worker->states, &worker->span);
    for (size_t i = 0; i < batch->kept.count; i++) {
        uint32_t input = batch->kept.items[i];
        if (all_rows || (input >= layout->guesses && input < layout->parameters) ||
            input >= batch->words) {
            cmr_table_write(&worker->kept[i], &worker->span);
        }
    }
}

static double *first_struct(const cmr_worker *worker)
{
    return worker->states.values + worker->span.first * worker->states.cell_stride;
}

static cmr_keys keys_of(const cmr_worker *worker, uint32_t input, size_t first)
{
    size_t state = input - cmr_batch_layout(worker->batch)->states;
    if (worker->steps_structs && state < worker->states.row_count) {
        size_t stride = worker->states.cell_stride;
        return (cmr_keys){.values = first_struct(worker) + first * stride + state,
                          .stride = stride};
    }
    return (cmr_keys){.values = worker->columns[input] + first, .stride = 1};
}

static void look_up(void *context, size_t first, size_t count, size_t padded,
                    cmr_float_tile columns)
{
    const cmr_worker *worker = context;
    const cmr_batch *batch = worker->batch;
    for (size_t i = 0; i < batch->lookup_count; i++) {
        const cmr_lookup *lookup = &batch->lookups[i];
        if (lookup->column_count > 0) {
            cmr_keys keys = keys_of(worker, lookup->key, first);
            keys.count = count;
            keys.padded = padded;
            batch->routines->interpolate(&lookup->grid, &keys, columns);
            columns.values += lookup->column_count * columns.pitch;
        }
    }
}

void cmr_worker_prepare(cmr_worker *worker, cmr_batch_job job)
{
    const cmr_batch *batch = worker->batch;
    const cmr_kernel *kernel = batch->kernels[job];
    cmr_workspace *workspace = &worker->workspaces[job];
    bool is_step = job <= CMR_JOB_PLAIN_STEP;
    worker->shared[0] = is_step ? worker->from : worker->to;
    worker->shared[batch->others] = is_step ? worker->to : worker->from;
    worker->shared[batch->step_start] = worker->from;
    /* An edge in time that is on a step's start but for rounding is behind it. */
    if (batch->model->events.has_timed_jump && job <= CMR_JOB_DIAGONAL) {
        worker->shared[0] += cmr_probe_step(worker->shared[0]);
    }
    if (workspace->generation != batch->generation) {
        cmr_kernel_prepare(kernel, worker->shared, workspace->values);
    } else if (workspace->from != worker->from || workspace->to != worker->to) {
        cmr_kernel_move_time(kernel, worker->shared, workspace->values);
    }
    *workspace = (cmr_workspace){workspace->values, batch->generation, worker->from, worker->to};
}

size_t cmr_worker_run(cmr_worker *worker, cmr_batch_job job)
{
    const cmr_batch *batch = worker->batch;
    cmr_worker_prepare(worker, job);
    bool is_fed = job == CMR_JOB_SCREENED_STEP && batch->column_count > 0;
    cmr_cells cells = {.count = worker->span.count,
                       .inputs = (const double *const *)worker->columns,
                       .outputs = worker->output_columns,
                       .picked = worker->picked,
                       .structs = worker->steps_structs ? first_struct(worker) : NULL,
                       .feed = is_fed ? look_up : NULL,
                       .context = worker};
    return cmr_kernel_run_cells(batch->kernels[job], worker->shared, &cells,
                                worker->workspaces[job].values);
}

/* The next line of each supplied variable begins where that is now. */
static void remember_supplied(cmr_worker *worker)
{
    const cmr_batch *batch = worker->batch;
    for (size_t i = 0; i < batch->remembered.count; i++) {
        uint32_t input = batch->remembered.items[i];
        memcpy(worker->columns[batch->others + input], worker->columns[input],
               worker->span.count * sizeof(double));
    }
}

static void initialize_span(cmr_worker *worker)
{
    const cmr_batch *batch = worker->batch;
    size_t state_count = worker->states.row_count;
    if (!batch->kernels[CMR_JOB_INITIAL]) {
        for (size_t place = 0; place < worker->span.count; place++) {
            cmr_worker_initialize(worker, place);
        }
        return;
    }
    for (size_t i = 0; i < state_count; i++) {
        worker->output_columns[i] = worker->states.columns[i];
    }
    for (size_t i = 0; i < batch->kept.count; i++) {
        worker->output_columns[state_count + i] = *worker->kept[i].columns;
    }
    (void)cmr_worker_run(worker, CMR_JOB_INITIAL);
}

/* A test holds if its sides meet within the resolution of time, which is 0 at time 0. */
static bool speeds_matter(const cmr_worker *worker)
{
    return worker->batch->tests_read_states && worker->to != 0;
}

/* Gives `before` the states that a short time earlier has, at the present rates. */
static void look_back(cmr_worker *worker, double earlier)
{
    const cmr_table *before = &worker->before;
    for (size_t i = 0; i < before->row_count; i++) {
        worker->output_columns[i] = before->tile.values + i * before->tile.pitch;
        before->columns[i] = worker->output_columns[i];
    }
    double now = worker->to;
    worker->from = now;
    worker->to = earlier;
    (void)cmr_worker_run(worker, CMR_JOB_PLAIN_EULER);
    worker->to = now;
}

/* Screens a very short step that ends at the present. */
static void resolve_span(cmr_worker *worker)
{
    const cmr_batch *batch = worker->batch;
    double earlier = worker->to - (1e-9 * fabs(worker->to) + DBL_MIN);
    if (speeds_matter(worker)) {
        look_back(worker, earlier);
    } else {
        for (size_t i = 0; i < worker->states.row_count; i++) {
            worker->before.columns[i] = worker->states.columns[i];
        }
    }
    remember_supplied(worker);
    worker->from = earlier;
    if (batch->kernels[CMR_JOB_REARM]) {
        for (uint32_t i = batch->whens; i < batch->input_count; i++) {
            worker->output_columns[i - batch->whens] = worker->columns[i];
        }
        (void)cmr_worker_run(worker, CMR_JOB_REARM);
    }
    size_t count = cmr_worker_run(worker, CMR_JOB_SCREEN);
    worker->from = worker->to;
    for (size_t i = 0; i < count; i++) {
        cmr_worker_resolve(worker, worker->picked[i]);
    }
}

static void start_span(cmr_worker *worker)
{
    if (worker->batch->kernels[CMR_JOB_INITIAL]) {
        initialize_span(worker);
        resolve_span(worker);
        return;
    }
    for (size_t place = 0; place < worker->span.count; place++) {
        size_t failures = worker->range->failed_count;
        cmr_worker_initialize(worker, place);
        if (worker->range->failed_count == failures) {
            cmr_worker_resolve(worker, place);
        }
    }
}

static void change_each_span(cmr_worker *worker, const cmr_cell_set *cells,
                             void (*change)(cmr_worker *), bool is_tiled)
{
    for (size_t done = 0; done < cells->count; done += worker->span.count) {
        cmr_worker_open_span(worker, cells, done, is_tiled);
        cmr_table_read(&worker->states, &worker->span);
        change(worker);
        remember_supplied(worker);
        cmr_worker_close_span(worker, true);
    }
}

void cmr_sweep_initialize(cmr_worker *worker, const cmr_cell_set *cells)
{
    change_each_span(worker, cells, initialize_span, false);
}

void cmr_sweep_resolve(cmr_worker *worker, const cmr_cell_set *cells)
{
    change_each_span(worker, cells, resolve_span, speeds_matter(worker));
}

void cmr_sweep_start(cmr_worker *worker, const cmr_cell_set *cells)
{
    change_each_span(worker, cells, start_span, speeds_matter(worker));
}

void cmr_sweep_rates(cmr_worker *worker, const cmr_cell_set *cells)
{
    const cmr_cell_set *span = &worker->span;
    bool has_diagonal = worker->diagonal.values != NULL;
    for (size_t done = 0; done < cells->count; done += span->count) {
        cmr_worker_open_span(worker, cells, done, worker->rates.cell_stride > 1);
        cmr_table_read(&worker->states, span);
        cmr_table_open(&worker->rates, span);
        if (has_diagonal) {
            cmr_table_open(&worker->diagonal, span);
        }
        size_t failures = cmr_worker_run(worker, has_diagonal ? CMR_JOB_DIAGONAL : CMR_JOB_RATES);
        cmr_table_write(&worker->rates, span);
        if (has_diagonal) {
            cmr_table_write(&worker->diagonal, span);
        }
        for (size_t i = 0; i < failures; i++) {
            cmr_worker_explain_rates(worker, worker->picked[i]);
        }
    }
}
