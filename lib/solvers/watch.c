/* Stands between the instance and the stepper, and between the instance and the host, to give a run
 * its points, its progress and its event log. */
#include "solvers/solver.h"

#include <math.h>

/* A step counts as its states plus the least work, so that a large model is heard from as often. */
enum { LEAST_WORK = 32, WORK_PER_GLANCE = 512 * LEAST_WORK };

static void abandon(cmr_solver *solver, cmr_status status)
{
    if (solver->run.abandoned == CMR_OK) {
        solver->run.abandoned = status;
    }
}

void cmr_count_work(cmr_solver *solver, double time)
{
    cmr_run *run = &solver->run;
    run->work += LEAST_WORK + solver->state_count;
    if (run->work < WORK_PER_GLANCE) {
        return;
    }
    run->work = 0;
    if (run->options.on_progress && run->abandoned == CMR_OK &&
        run->options.on_progress(run->options.context, time) != 0) {
        abandon(solver, CMR_STOPPED);
    }
}

cmr_status cmr_read_row(cmr_solver *solver, double time, const double *y)
{
    const cmr_result *result = &solver->recording.result;
    return cmr_get(solver->instance, time, y, result->columns, result->column_count,
                   solver->recording.row);
}

void cmr_show_row(cmr_solver *solver, double time)
{
    const cmr_run_options *options = &solver->run.options;
    cmr_recording *recording = &solver->recording;
    solver->run.last_row = time;
    if (!options->on_row) {
        if (!cmr_recording_add_row(recording, time)) {
            abandon(solver, CMR_ERROR_MEMORY);
        }
    } else if (options->on_row(options->context, time, recording->row,
                               recording->result.column_count) != 0) {
        abandon(solver, CMR_STOPPED);
    }
    cmr_count_work(solver, time);
}

/* A point ahead of the run is not shown yet, as a reset may come first. */
static void glimpse(cmr_solver *solver, double time, const double *y)
{
    const cmr_result *result = &solver->recording.result;
    if (solver->run.options.on_point) {
        cmr_status status = cmr_get(solver->instance, time, y, result->columns,
                                    result->column_count, solver->recording.point);
        solver->run.glimpsed_at = status == CMR_OK ? time : NAN;
    }
}

static void show_if_glimpsed(cmr_solver *solver, double time)
{
    cmr_run *run = &solver->run;
    if (run->options.on_point && run->glimpsed_at == time && time >= run->last_point &&
        run->abandoned == CMR_OK) {
        run->last_point = time;
        if (run->options.on_point(run->options.context, time, solver->recording.point,
                                  solver->recording.result.column_count) != 0) {
            abandon(solver, CMR_STOPPED);
        }
    }
    run->glimpsed_at = NAN;
}

void cmr_show_point(cmr_solver *solver, double time, const double *y)
{
    glimpse(solver, time, y);
    show_if_glimpsed(solver, time);
}

void cmr_show_step(cmr_solver *solver, double time, const double *y)
{
    const cmr_run *run = &solver->run;
    cmr_show_point(solver, time, y);
    if ((run->options.flags & CMR_RUN_EVERY_STEP) && time > run->last_row &&
        run->abandoned == CMR_OK && cmr_read_row(solver, time, y) == CMR_OK) {
        cmr_show_row(solver, time);
    }
    cmr_count_work(solver, time);
}

/* A step starts where all earlier instants are done, so its start is safe to show. */
static int step(void *context, double *time, double *y, double stop)
{
    cmr_solver *solver = context;
    const cmr_integrator *inner = &solver->stepper.integrator;
    if (solver->run.is_under_way) {
        cmr_show_step(solver, *time, y);
    }
    if (solver->run.abandoned != CMR_OK) {
        /* The core would take a failed step as news about the model, and might apply a rule. A time
         * that is no number only ends its call, at the last good point. */
        *time = NAN;
        return 0;
    }
    solver->recording.result.step_count += solver->run.is_under_way;
    if (stop - *time > solver->max_step) {
        double length = stop - *time < 2 * solver->max_step ? (stop - *time) / 2 : solver->max_step;
        stop = *time + length;
    }
    int failed = inner->step(inner->context, time, y, stop);
    if (!failed && *time == stop) {
        glimpse(solver, *time, y);
    }
    return failed;
}

static int interpolate(void *context, double time, double *y)
{
    cmr_solver *solver = context;
    const cmr_integrator *inner = &solver->stepper.integrator;
    int failed = inner->interpolate(inner->context, time, y);
    if (!failed) {
        glimpse(solver, time, y);
    }
    return failed;
}

static int restart(void *context, double time, const double *y)
{
    const cmr_integrator *inner = &((const cmr_solver *)context)->stepper.integrator;
    return inner->restart(inner->context, time, y);
}

static int bound(void *context, const size_t *states, size_t count, double *distances)
{
    const cmr_integrator *inner = &((const cmr_solver *)context)->stepper.integrator;
    return inner->bound(inner->context, states, count, distances);
}

void cmr_watch_stepper(cmr_solver *solver)
{
    const cmr_integrator *inner = &solver->stepper.integrator;
    solver->watched = (cmr_integrator){.size = sizeof solver->watched,
                                       .context = solver,
                                       .step = step,
                                       .interpolate = inner->interpolate ? interpolate : NULL,
                                       .restart = inner->restart ? restart : NULL,
                                       .bound = inner->bound ? bound : NULL};
}

/* The last point that the core asked for is the one just before the jump. */
static int on_change(void *context, const cmr_change *change)
{
    cmr_solver *solver = context;
    cmr_run *run = &solver->run;
    show_if_glimpsed(solver, change->time);
    bool was_busy = solver->is_busy;
    solver->is_busy = true;
    bool must_stop = solver->host.on_change && solver->host.on_change(solver->host.context, change);
    solver->is_busy = was_busy;
    if (!run->is_under_way) {
        return must_stop;
    }
    run->is_finished = run->is_finished || must_stop;
    if (!run->options.on_row && !cmr_recording_add_change(&solver->recording, change)) {
        abandon(solver, CMR_ERROR_MEMORY);
    }
    cmr_count_work(solver, change->time);
    return run->pauses_at_changes || run->is_finished || run->abandoned != CMR_OK;
}

/* An integrator gets round many errors. The one that ends a call is passed on when it does. */
static void on_diagnostic(void *context, const cmr_diagnostic *diagnostic)
{
    cmr_solver *solver = context;
    if (diagnostic->severity != CMR_SEVERITY_ERROR || !solver->is_busy) {
        cmr_solver_tell_host(solver, diagnostic);
    }
}

void cmr_watch_instance(cmr_solver *solver, cmr_instance_options *options)
{
    solver->host = *options;
    options->context = solver;
    options->on_change = on_change;
    options->on_diagnostic = on_diagnostic;
}
