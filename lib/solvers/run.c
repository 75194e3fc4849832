/* A whole run: advances from row to row. */
#include "base/versioned_struct.h"
#include "solvers/solver.h"
#include "solvers/time_grid.h"

#include <math.h>
#include <string.h>

/* A row shows the values after the instants that follow it by less than this many intervals. */
static const double reach_of_a_row = 1e-9;

static const uint64_t known_flags = CMR_RUN_RESUME | CMR_RUN_EVERY_STEP;

static bool is_over(const cmr_run *run)
{
    return run->is_finished || run->abandoned != CMR_OK;
}

static cmr_status drive(cmr_solver *solver, double until)
{
    return cmr_advance(solver->instance, &solver->watched, &solver->recording.result.time,
                       solver->y, until, solver->run.options.end);
}

/* With no step to take, the core would call nothing that could notice an interrupt. */
static cmr_status advance_stop_by_stop(cmr_solver *solver, double until)
{
    const double *time = &solver->recording.result.time;
    cmr_status status = CMR_OK;
    while (status == CMR_OK && *time < until) {
        double stop = until;
        cmr_show_step(solver, *time, solver->y);
        status = is_over(&solver->run) ? CMR_STOPPED
                                       : cmr_next_stop(solver->instance, *time, solver->y,
                                                       solver->run.options.end, &stop);
        if (status == CMR_OK || status == CMR_RESTART) {
            status = drive(solver, fmin(stop, until));
        }
    }
    return status;
}

static cmr_status advance(cmr_solver *solver, double until)
{
    if (until <= solver->recording.result.time) {
        return CMR_OK;
    }
    if (is_over(&solver->run)) {
        return CMR_STOPPED;
    }
    if (solver->state_count == 0 && !(solver->host.flags & CMR_LAZY)) {
        return advance_stop_by_stop(solver, until);
    }
    return drive(solver, until);
}

/* Evenly spaced points come from dense output, so they change none of the steps. */
static cmr_status advance_past_points(cmr_solver *solver, double until)
{
    cmr_run *run = &solver->run;
    const cmr_run_options *options = &run->options;
    for (; options->on_point && run->next_point < options->point_count; run->next_point++) {
        double spacing = (options->end - options->start) / (double)options->point_count;
        double time = options->start + spacing * (double)run->next_point;
        if (time >= until) {
            break;
        }
        cmr_status status = advance(solver, time);
        if (status != CMR_OK) {
            return status;
        }
        cmr_show_point(solver, solver->recording.result.time, solver->y);
    }
    return advance(solver, until);
}

static cmr_status read_row_here(cmr_solver *solver)
{
    return cmr_read_row(solver, solver->recording.result.time, solver->y);
}

/* Reads the row again after each instant up to `until`. */
static cmr_status look_ahead(cmr_solver *solver, double until)
{
    cmr_run *run = &solver->run;
    cmr_status status = CMR_OK;
    run->pauses_at_changes = true;
    while (status == CMR_OK && solver->recording.result.time < until && !is_over(run)) {
        status = advance(solver, until);
        if (status == CMR_STOPPED && run->abandoned == CMR_OK) {
            status = read_row_here(solver);
        }
    }
    run->pauses_at_changes = false;
    return status;
}

/* If the observer stops the run first, the row is at its instant. */
static cmr_status make_row(cmr_solver *solver, double time)
{
    const cmr_run *run = &solver->run;
    cmr_status status = advance_past_points(solver, time);
    if (run->abandoned != CMR_OK) {
        return CMR_STOPPED;
    }
    if (status < CMR_OK || (status = read_row_here(solver)) != CMR_OK) {
        return status;
    }
    time = fmin(time, solver->recording.result.time);
    if (cmr_model_describe(solver->model)->rule_count > 0) {
        double reach = reach_of_a_row * run->options.interval;
        status = look_ahead(solver, fmin(time + reach, run->options.end));
    }
    if (run->abandoned == CMR_OK) {
        cmr_show_row(solver, time);
    }
    return status == CMR_OK && is_over(run) ? CMR_STOPPED : status;
}

static cmr_status make_rows_on_grid(cmr_solver *solver)
{
    const cmr_run_options *options = &solver->run.options;
    cmr_status status = options->start < options->end ? make_row(solver, options->start) : CMR_OK;
    if (options->interval > 0) {
        cmr_time_grid grid = cmr_make_time_grid(options->start, options->interval);
        double last = options->end - cmr_grid_slack(&grid, options->end);
        for (int64_t row = 1; status == CMR_OK; row++) {
            double time = cmr_grid_time(&grid, row);
            if (time >= last) {
                break;
            }
            status = make_row(solver, time);
        }
    }
    return status == CMR_OK ? make_row(solver, options->end) : status;
}

/* The run goes on to its end after the last of the host's times. */
static cmr_status make_rows_at_times(cmr_solver *solver)
{
    const cmr_run *run = &solver->run;
    for (size_t i = 0; i < run->options.time_count; i++) {
        cmr_status status = make_row(solver, run->options.times[i]);
        if (status != CMR_OK) {
            return status;
        }
    }
    cmr_status status = advance_past_points(solver, run->options.end);
    return status >= CMR_OK && run->is_finished ? make_row(solver, run->options.end) : status;
}

static cmr_status start(cmr_solver *solver)
{
    const cmr_run_options *options = &solver->run.options;
    if (!(options->flags & CMR_RUN_RESUME)) {
        return cmr_start(solver->instance, options->start, solver->y);
    }
    if (solver->state_count > 0) {
        memmove(solver->y, options->state, solver->state_count * sizeof *solver->y);
    }
    /* The core restarts an integrator that it has not driven last, and ours has just begun anew. */
    cmr_integrator other = solver->watched;
    other.context = NULL;
    return cmr_advance(solver->instance, &other, &solver->recording.result.time, solver->y,
                       options->start, options->end);
}

static cmr_status simulate(cmr_solver *solver)
{
    const cmr_run *run = &solver->run;
    cmr_status status = start(solver);
    if (status < CMR_OK) {
        return cmr_solver_pass_on_failure(solver, status, solver->y);
    }
    status = run->options.times ? make_rows_at_times(solver) : make_rows_on_grid(solver);
    if (status < CMR_OK && run->abandoned == CMR_OK) {
        status = cmr_solver_pass_on_failure(solver, status, solver->y);
    }
    cmr_show_point(solver, solver->recording.result.time, solver->y);
    if (run->abandoned == CMR_ERROR_MEMORY) {
        return cmr_solver_fail(
            solver, CMR_ERROR_MEMORY, "memory", "out of memory, after %zu rows and %zu changes",
            solver->recording.result.row_count, solver->recording.result.change_count);
    }
    return run->abandoned != CMR_OK ? run->abandoned : status;
}

static const char *fault_in_rows(const cmr_run_options *options)
{
    if (!(options->interval >= 0 && isfinite(options->interval))) {
        return "the interval is negative or not finite";
    }
    bool has_interval = options->interval > 0;
    if (has_interval && options->interval <= cmr_finest_spacing(options->start, options->end)) {
        return "the interval is too small to move time on";
    }
    if (has_interval + (options->times != NULL) + ((options->flags & CMR_RUN_EVERY_STEP) != 0) >
        1) {
        return "give only one of an interval, times and CMR_RUN_EVERY_STEP";
    }
    double earliest = options->start;
    for (size_t i = 0; i < options->time_count; i++) {
        if (!options->times ||
            !(options->times[i] >= earliest && options->times[i] <= options->end)) {
            return "the times must lie between the start and the end, and never decrease";
        }
        earliest = options->times[i];
    }
    return NULL;
}

static const char *fault_in(const cmr_solver *solver, const cmr_run_options *options)
{
    if (options->flags & ~known_flags) {
        return "the options have a flag that this version does not know";
    }
    if (!(options->start <= options->end && isfinite(options->end - options->start))) {
        return "the start and the end must be finite, and in that order";
    }
    if ((options->flags & CMR_RUN_RESUME) ? !options->state && solver->state_count > 0
                                          : options->state != NULL) {
        return "a state vector and CMR_RUN_RESUME go together";
    }
    for (size_t i = 0; i < options->column_count; i++) {
        if (!options->columns || !cmr_model_variable(solver->model, options->columns[i])) {
            return "a column is not a variable of the model";
        }
    }
    return fault_in_rows(options);
}

static cmr_status make_room(cmr_solver *solver, const cmr_run_options *options)
{
    cmr_recording *recording = &solver->recording;
    if (!cmr_recording_choose_columns(recording, solver->model, options->columns,
                                      options->column_count)) {
        return cmr_solver_fail(solver, CMR_ERROR_MEMORY, "memory", "out of memory");
    }
    double rows = options->interval > 0 ? floor((options->end - options->start) / options->interval)
                                        : (double)options->time_count;
    if (options->on_row || cmr_recording_reserve_rows(recording, rows + 2)) {
        return CMR_OK;
    }
    size_t width = recording->result.column_count + 1;
    return cmr_solver_fail(solver, CMR_ERROR_MEMORY, "memory",
                           "%.0f rows of %zu values take %.0f MiB, which does not fit in memory; "
                           "ask for fewer rows or columns",
                           rows + 1, width, ceil(rows * (double)width * sizeof(double) / 0x1p20));
}

static cmr_status prepare(cmr_solver *solver, const cmr_run_options *given)
{
    cmr_run_options options;
    const char *fault = given && cmr_versioned_struct_read(&options, sizeof options, given)
                            ? fault_in(solver, &options)
                            : "the options are NULL, or their size is wrong";
    if (fault) {
        return cmr_solver_fail(solver, CMR_ERROR_ARGUMENT, "argument", "cmr_solver_run: %s", fault);
    }
    solver->recording.result.time = options.start;
    solver->has_begun = false;
    cmr_status status = cmr_solver_begin(solver, options.start, options.end);
    if (status == CMR_OK) {
        status = make_room(solver, &options);
    }
    solver->run = (cmr_run){.options = options,
                            .is_under_way = true,
                            .glimpsed_at = NAN,
                            .last_point = -INFINITY,
                            .last_row = -INFINITY};
    return status;
}

cmr_status cmr_solver_run(cmr_solver *solver, const cmr_run_options *options,
                          const cmr_result **result)
{
    bool is_free = solver && !solver->is_busy;
    if (result) {
        *result = is_free ? &solver->recording.result : NULL;
    }
    if (!is_free) {
        return solver ? CMR_ERROR_SEQUENCE : CMR_ERROR_ARGUMENT;
    }
    solver->is_busy = true;
    cmr_recording_clear(&solver->recording);
    solver->recording.result.state = solver->y;
    cmr_status status = prepare(solver, options);
    if (status == CMR_OK) {
        status = simulate(solver);
    }
    cmr_recording_finish(&solver->recording);
    solver->run = (cmr_run){0};
    solver->is_busy = false;
    return status;
}
