/* The verb run: advances from row to row, and passes what it sees to the record. */
#include "command.h"
#include "csv.h"
#include "grid.h"
#include "instance.h"
#include "message.h"
#include "record.h"
#include "solver.h"

#include <math.h>
#include <stdlib.h>

enum { STEPS_PER_GLANCE = 256 };

/* A row shows the values after the instants that follow it by less than this many intervals. */
static const double reach_of_a_row = 1e-9;

typedef struct run {
    const cmr_model *model;
    const options *chosen;
    record record;
    cmr_instance *cell;
    solver solver;
    cmr_integrator watched; /* the solver's callbacks, with a look at each step */
    double t;
    double *y, *row;
    double *sample; /* the plot's values at the latest point seen */
    double sampled_at;
    size_t next_slice;
    bool stops_at_changes;
    unsigned steps;
} run;

/* A point ahead of the run is not plotted yet, as a reset may come first. */
static void glimpse(run *r, double t, const double *y)
{
    const trace *kept = r->record.trace;
    bool is_read = kept && cmr_get(r->cell, t, y, kept->shown->variables, kept->panel_count,
                                   r->sample) == CMR_OK;
    r->sampled_at = is_read ? t : NAN;
}

static void plot_if_glimpsed(run *r, double t)
{
    if (r->sampled_at == t) {
        trace_values(r->record.trace, t, r->sample);
    }
    r->sampled_at = NAN;
}

static void sample(run *r, double t, const double *y)
{
    glimpse(r, t, y);
    plot_if_glimpsed(r, t);
}

/* The last point that the library asked for is the one just before the jump. */
static int on_change(void *context, const cmr_change *change)
{
    run *r = context;
    plot_if_glimpsed(r, change->time);
    record_change(&r->record, change);
    return r->stops_at_changes || is_cut_short(&r->record);
}

/* Counts a step, and now and then shows the progress and looks for a reason to stop. */
static bool must_give_up(run *r, double t)
{
    if (++r->steps % STEPS_PER_GLANCE != 0) {
        return false;
    }
    record_progress(&r->record, t);
    return is_cut_short(&r->record);
}

/* A step starts where all earlier instants are done. Plotting that point catches the spikes that
 * fall between two slices. */
static int watched_step(void *context, double *t, double *y, double stop)
{
    run *r = context;
    sample(r, *t, y);
    if (must_give_up(r, *t)) {
        return 1;
    }
    int failed = r->solver.integrator.step(r->solver.integrator.context, t, y, stop);
    if (!failed && *t == stop) {
        glimpse(r, *t, y);
    }
    return failed;
}

static int watched_interpolate(void *context, double t, double *y)
{
    run *r = context;
    int failed = r->solver.integrator.interpolate(r->solver.integrator.context, t, y);
    if (!failed) {
        glimpse(r, t, y);
    }
    return failed;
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

/* With no step to take, the library would call nothing that could notice an interrupt. */
static cmr_status advance_stop_by_stop(run *r, double until)
{
    cmr_status status = CMR_OK;
    while (status == CMR_OK && r->t < until) {
        double stop = until;
        status = cmr_next_stop(r->cell, r->t, r->y, r->chosen->end, &stop);
        if (status == CMR_OK || status == CMR_RESTART) {
            status =
                cmr_advance(r->cell, &r->watched, &r->t, r->y, fmin(stop, until), r->chosen->end);
        }
        if (status == CMR_OK && must_give_up(r, r->t)) {
            status = CMR_STOPPED;
        }
    }
    return status;
}

static cmr_status advance(run *r, double until)
{
    if (is_cut_short(&r->record)) {
        return CMR_STOPPED;
    }
    if (cmr_model_describe(r->model)->state_count == 0 && !r->chosen->lazy) {
        return advance_stop_by_stop(r, until);
    }
    return until > r->t ? cmr_advance(r->cell, &r->watched, &r->t, r->y, until, r->chosen->end)
                        : CMR_OK;
}

/* Slices come from dense output, so a plot changes none of the steps. */
static cmr_status advance_and_trace(run *r, double until)
{
    const options *chosen = r->chosen;
    for (; r->record.trace && r->next_slice < SLICES; r->next_slice++) {
        double t = chosen->start + (chosen->end - chosen->start) / SLICES * (double)r->next_slice;
        if (t >= until) {
            break;
        }
        cmr_status status = advance(r, t);
        if (status != CMR_OK) {
            return status;
        }
        sample(r, r->t, r->y);
    }
    return advance(r, until);
}

static cmr_status read_row(run *r)
{
    const columns *shown = &r->record.shown;
    return cmr_get(r->cell, r->t, r->y, shown->variables, shown->count, r->row);
}

/* Reads the row again after each instant up to `until`. */
static cmr_status look_ahead(run *r, double until)
{
    cmr_status status = CMR_OK;
    r->stops_at_changes = true;
    while (status == CMR_OK && r->t < until) {
        status = advance(r, until);
        if (status == CMR_STOPPED && !is_cut_short(&r->record)) {
            status = read_row(r);
        }
    }
    r->stops_at_changes = false;
    return status;
}

static cmr_status make_row(run *r, double t)
{
    cmr_status status = advance_and_trace(r, t);
    if (status == CMR_OK) {
        status = read_row(r);
    }
    if (status != CMR_OK) {
        return status;
    }
    if (cmr_model_describe(r->model)->rule_count > 0) {
        status = look_ahead(r, fmin(t + reach_of_a_row * r->chosen->interval, r->chosen->end));
    }
    record_row(&r->record, t, r->row);
    return status;
}

static cmr_status make_rows(run *r)
{
    const options *chosen = r->chosen;
    cmr_status status = cmr_start(r->cell, r->t, r->y);
    if (status == CMR_OK && chosen->start < chosen->end) {
        status = make_row(r, chosen->start);
    }

    grid times = make_grid(chosen->start, chosen->interval);
    double last = chosen->end - grid_slack(&times, chosen->end);
    for (int64_t row = 1; chosen->interval > 0 && status == CMR_OK; row++) {
        double t = grid_time(&times, row);
        if (t >= last) {
            break;
        }
        status = make_row(r, t);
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
    cmr_status status = make_rows(r);
    flush_output(&r->record.outputs[ROWS]); /* so that a message comes after the rows */
    if (status < 0 && !is_cut_short(&r->record)) {
        explain_failure(r, status);
    }
    sample(r, r->t, r->y);
    return status == CMR_OK ? STATUS_DONE : STATUS_FAILED;
}

static bool make_solver(run *r)
{
#ifdef HAVE_CVODE
    if (r->chosen->method == METHOD_CVODE) {
        return make_cvode(&r->solver, r->model, r->cell, r->chosen);
    }
#endif
    if (r->chosen->method == METHOD_EULER) {
        return make_euler(&r->solver, r->model, r->cell, r->chosen);
    }
    return make_rk45(&r->solver, r->model, r->cell, r->chosen);
}

/* Files are opened last, so that wrong usage leaves them as they were. */
static exit_status prepare(run *r)
{
    exit_status status = prepare_record(&r->record, r->model, r->chosen);
    if (status == STATUS_DONE) {
        status = make_instance(r->model, r->chosen, on_change, r, &r->cell);
    }
    if (status != STATUS_DONE) {
        return status;
    }

    size_t state_count = cmr_model_describe(r->model)->state_count;
    size_t column_count = r->record.shown.count;
    r->y = calloc(state_count + 2 * column_count + 1, sizeof *r->y);
    if (!r->y || !make_solver(r)) {
        return out_of_memory();
    }
    r->row = r->y + state_count;
    r->sample = r->row + column_count;
    return begin_record(&r->record);
}

exit_status run_model(const cmr_model *model, const options *chosen)
{
    run r = {.model = model,
             .chosen = chosen,
             .watched = {sizeof r.watched, &r, watched_step, watched_interpolate, watched_restart,
                         watched_bound},
             .t = chosen->start,
             .sampled_at = NAN};
    exit_status status = prepare(&r);
    if (status == STATUS_DONE) {
        status = simulate(&r);
    }
    if (!finish_record(&r.record)) {
        status = STATUS_FAILED;
    }

    if (r.solver.destroy) {
        r.solver.destroy(r.solver.integrator.context);
    }
    cmr_instance_free(r.cell);
    free(r.y);
    return status;
}
