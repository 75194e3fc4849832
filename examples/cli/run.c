/* The verb run: advances from row to row, and passes what it sees to the outputs. */
#include "columns.h"
#include "command.h"
#include "csv.h"
#include "grid.h"
#include "instance.h"
#include "message.h"
#include "output.h"
#include "plot.h"
#include "solver.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { EVENTS, PLOT, OUTPUT_COUNT };
enum { STEPS_PER_GLANCE = 256 };
static const double seconds_per_refresh = 0.1;
static const double seconds_before_progress = 0.5;

typedef struct run {
    const cmr_model *model;
    const options *chosen;
    cmr_instance *cell;
    solver solver;
    cmr_integrator watched; /* the solver's callbacks, with a look at each step */
    columns shown;
    output outputs[OUTPUT_COUNT];
    trace *trace; /* NULL without --plot */
    size_t next_slice;
    double t;
    double *y, *row, *sample;
    bool stops_at_changes;
    bool rows_go_to_terminal;
    unsigned steps;
    double began, refreshed; /* in seconds, by the wall clock */
} run;

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool has_lost_output(const run *r)
{
    FILE *events = r->outputs[EVENTS].file;
    return ferror(stdout) || (events && ferror(events));
}

/* Lets the user see how far the run is, without a system call for every row. */
static void refresh(run *r, double t)
{
    double now = seconds_now();
    if (now - r->refreshed < seconds_per_refresh)
        return;
    r->refreshed = now;
    fflush(NULL);
    if (now - r->began > seconds_before_progress && t > r->chosen->start)
        show_progress((t - r->chosen->start) / (r->chosen->end - r->chosen->start), now - r->began);
}

static void sample(run *r, double t, const double *y)
{
    if (cmr_get(r->cell, t, y, r->shown.variables, r->trace->panel_count, r->sample) == CMR_OK)
        trace_values(r->trace, t, r->sample);
}

static int on_change(void *context, const cmr_change *change)
{
    run *r = context;
    FILE *log = r->outputs[EVENTS].file;
    if (log) {
        write_number(log, change->time, ',');
        fprintf(log, "%zu,", change->cycle);
        write_text(log, cmr_model_rule(r->model, change->rule)->name, ',');
        write_text(log, cmr_model_variable(r->model, change->variable)->name, ',');
        write_number(log, change->before, ',');
        write_number(log, change->after, '\n');
    }
    if (r->trace)
        trace_change(r->trace, change);
    refresh(r, change->time);
    return r->stops_at_changes || has_lost_output(r);
}

/* A step starts where all earlier instants are done. Plotting that point catches the spikes that
 * fall between two slices. */
static int watched_step(void *context, double *t, double *y, double stop)
{
    run *r = context;
    if (r->trace)
        sample(r, *t, y);
    if (++r->steps % STEPS_PER_GLANCE == 0) {
        refresh(r, *t);
        if (has_lost_output(r))
            return 1;
    }
    return r->solver.integrator.step(r->solver.integrator.context, t, y, stop);
}

static int watched_interpolate(void *context, double t, double *y)
{
    const cmr_integrator *inner = &((const run *)context)->solver.integrator;
    return inner->interpolate(inner->context, t, y);
}

static int watched_restart(void *context, double t, const double *y)
{
    const cmr_integrator *inner = &((const run *)context)->solver.integrator;
    return inner->restart ? inner->restart(inner->context, t, y) : 0;
}

static int watched_bound(void *context, const size_t *states, size_t count, double *distances)
{
    const cmr_integrator *inner = &((const run *)context)->solver.integrator;
    return inner->bound(inner->context, states, count, distances);
}

static cmr_status advance(run *r, double until)
{
    return cmr_advance(r->cell, &r->watched, &r->t, r->y, until, r->chosen->end);
}

/* Slices come from dense output, so a plot changes none of the steps. */
static cmr_status advance_and_trace(run *r, double until)
{
    const options *chosen = r->chosen;
    for (; r->trace && r->next_slice < SLICES; r->next_slice++) {
        double t = chosen->start + (chosen->end - chosen->start) / SLICES * (double)r->next_slice;
        if (t >= until)
            break;
        cmr_status status = t > r->t ? advance(r, t) : CMR_OK;
        if (status != CMR_OK)
            return status;
        sample(r, r->t, r->y);
    }
    return until > r->t ? advance(r, until) : CMR_OK;
}

static cmr_status read_row(run *r)
{
    return cmr_get(r->cell, r->t, r->y, r->shown.variables, r->shown.count, r->row);
}

/* Reads the row again after each instant up to `until`. */
static cmr_status look_ahead(run *r, double until)
{
    cmr_status status = CMR_OK;
    r->stops_at_changes = true;
    while (status == CMR_OK && r->t < until) {
        status = advance(r, until);
        if (status == CMR_STOPPED)
            status = read_row(r);
    }
    r->stops_at_changes = false;
    return status;
}

static void write_header(const run *r)
{
    const cmr_variable_info *time =
        cmr_model_variable(r->model, cmr_model_describe(r->model)->time);
    write_text(stdout, time ? time->name : "time", r->shown.count > 0 ? ',' : '\n');
    for (size_t i = 0; i < r->shown.count; i++)
        write_text(stdout, r->shown.names[i], i + 1 < r->shown.count ? ',' : '\n');
    if (r->outputs[EVENTS].file)
        fputs("time,cycle,rule,variable,before,after\n", r->outputs[EVENTS].file);
}

static void write_row(run *r, double t)
{
    if (r->rows_go_to_terminal)
        hide_progress();
    write_number(stdout, t, r->shown.count > 0 ? ',' : '\n');
    for (size_t i = 0; i < r->shown.count; i++)
        write_number(stdout, r->row[i], i + 1 < r->shown.count ? ',' : '\n');
    refresh(r, t);
}

static cmr_status make_row(run *r, double t)
{
    cmr_status status = advance_and_trace(r, t);
    if (status == CMR_OK)
        status = read_row(r);
    if (status != CMR_OK)
        return status;
    if (cmr_model_describe(r->model)->rule_count > 0)
        status = look_ahead(r, fmin(t + 1e-9 * r->chosen->interval, r->chosen->end));
    write_row(r, t);
    return status;
}

static cmr_status make_rows(run *r)
{
    const options *chosen = r->chosen;
    cmr_status status = cmr_start(r->cell, r->t, r->y);
    if (status == CMR_OK && chosen->start < chosen->end)
        status = make_row(r, chosen->start);

    grid times = make_grid(chosen->start, chosen->interval);
    double last = chosen->end - grid_slack(&times, chosen->end);
    for (int64_t row = 1; chosen->interval > 0 && status == CMR_OK; row++) {
        double t = grid_time(&times, row);
        if (t >= last)
            break;
        status = has_lost_output(r) ? CMR_STOPPED : make_row(r, t);
    }
    return status == CMR_OK ? make_row(r, chosen->end) : status;
}

static void explain_failure(const run *r, cmr_status status)
{
    if (status != CMR_ERROR_CALLBACK) {
        print_diagnostic(NULL, cmr_last_error(r->cell));
        return;
    }
    const char *reason = "";
    cmr_status cause = r->solver.failure(r->solver.integrator.context, &reason);
    char time[NUMBER_SIZE];
    print_error(cause == CMR_ERROR_NOT_FINITE ? "not-finite" : "solver",
                "the solver gave up at time %s: %s", format_number(r->t, time), reason);
}

static exit_status simulate(run *r)
{
    r->began = seconds_now();
    write_header(r);
    cmr_status status = make_rows(r);
    hide_progress();
    bool written = flush_output(stdout, "standard output");
    if (status < 0 && !has_lost_output(r))
        explain_failure(r, status);
    if (r->trace) {
        sample(r, r->t, r->y);
        write_plot(r->outputs[PLOT].file, r->trace);
    }
    return status == CMR_OK && written ? STATUS_DONE : STATUS_FAILED;
}

static bool make_solver(run *r)
{
#ifdef HAVE_CVODE
    if (r->chosen->method == METHOD_CVODE)
        return make_cvode(&r->solver, r->model, r->cell, r->chosen);
#endif
    if (r->chosen->method == METHOD_EULER)
        return make_euler(&r->solver, r->model, r->cell, r->chosen);
    return make_rk45(&r->solver, r->model, r->cell, r->chosen);
}

static bool allocate(run *r)
{
    size_t state_count = cmr_model_describe(r->model)->state_count;
    r->y = calloc(state_count + 2 * r->shown.count + 1, sizeof *r->y);
    if (!r->y || !make_solver(r))
        return false;
    r->row = r->y + state_count;
    r->sample = r->row + r->shown.count;
    if (r->chosen->plot)
        r->trace = make_trace(r->model, &r->shown, r->chosen->start, r->chosen->end);
    return r->trace || !r->chosen->plot;
}

/* Files are opened last, so that wrong usage leaves them as they were. */
static exit_status prepare(run *r)
{
    exit_status status = choose_columns(r->model, r->chosen->columns, &r->shown);
    if (status == STATUS_DONE)
        status = make_instance(r->model, r->chosen, on_change, r, &r->cell);
    if (status != STATUS_DONE)
        return status;
    if (!allocate(r)) {
        print_out_of_memory();
        return STATUS_FAILED;
    }
    return open_outputs(r->outputs, OUTPUT_COUNT, r->model, r->chosen->model);
}

exit_status run_model(const cmr_model *model, const options *chosen)
{
    run r = {.model = model,
             .chosen = chosen,
             .watched = {sizeof r.watched, &r, watched_step, watched_interpolate, watched_restart,
                         watched_bound},
             .outputs = {[EVENTS] = {.path = chosen->events}, [PLOT] = {.path = chosen->plot}},
             .t = chosen->start,
             .rows_go_to_terminal = isatty(STDOUT_FILENO)};
    exit_status status = prepare(&r);
    if (status == STATUS_DONE)
        status = simulate(&r);

    for (size_t i = 0; i < OUTPUT_COUNT; i++)
        if (!close_output(&r.outputs[i]))
            status = STATUS_FAILED;
    if (r.solver.destroy)
        r.solver.destroy(r.solver.integrator.context);
    cmr_instance_free(r.cell);
    free_columns(&r.shown);
    free(r.trace);
    free(r.y);
    return status;
}
