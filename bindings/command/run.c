/* The verb run: passes what the solver sees to the record. */
#include "command.h"
#include "instance.h"
#include "message.h"
#include "record.h"

#include <float.h>
#include <math.h>

static int on_change(void *kept, const cmr_change *change)
{
    record_change(kept, change);
    return 0;
}

static int on_row(void *kept, double time, const double *values, size_t count)
{
    (void)count;
    record_row(kept, time, values);
    return is_cut_short(kept);
}

static int on_point(void *kept, double time, const double *values, size_t count)
{
    (void)count;
    trace_values(((record *)kept)->trace, time, values);
    return 0;
}

static int on_progress(void *kept, double time)
{
    record_progress(kept, time);
    return is_cut_short(kept);
}

static exit_status make_solver(const cmr_model *model, const options *chosen, record *kept,
                               cmr_solver **solver)
{
    cmr_instance_options running = {.size = sizeof running,
                                    .flags = (chosen->once ? CMR_ONCE : 0) |
                                             (chosen->lazy ? CMR_LAZY : 0),
                                    .context = kept,
                                    .on_change = on_change,
                                    .on_diagnostic = print_warning};
    cmr_solver_options solving = {.size = sizeof solving,
                                  .instance = &running,
                                  .relative_tolerance = fmax(chosen->rtol, DBL_MIN),
                                  .absolute_tolerance = fmax(chosen->atol, DBL_MIN),
                                  .step = chosen->step,
                                  .method = chosen->method};
    if (cmr_solver_new(model, &solving, solver) != CMR_OK) {
        return out_of_memory();
    }
    return apply_settings(model, chosen, cmr_solver_instance(*solver));
}

static exit_status simulate(cmr_solver *solver, const options *chosen, record *kept)
{
    cmr_run_options run = {.size = sizeof run,
                           .start = chosen->start,
                           .end = chosen->end,
                           .interval = chosen->interval,
                           .columns = kept->shown.variables,
                           .column_count = kept->shown.count,
                           .context = kept,
                           .on_row = on_row,
                           .on_point = kept->trace ? on_point : NULL,
                           .point_count = SLICES,
                           .on_progress = on_progress};
    cmr_status status = cmr_solver_run(solver, &run, NULL);
    flush_output(&kept->outputs[ROWS]); /* so that a message comes after the rows */
    if (status < 0) {
        print_diagnostic(NULL, cmr_solver_last_error(solver));
    }
    return status == CMR_OK ? STATUS_DONE : STATUS_FAILED;
}

/* Files are opened last, so that wrong usage leaves them as they were. */
exit_status run_model(const cmr_model *model, const options *chosen)
{
    record kept;
    cmr_solver *solver = NULL;
    exit_status status = prepare_record(&kept, model, chosen);
    if (status == STATUS_DONE) {
        status = make_solver(model, chosen, &kept, &solver);
    }
    if (status == STATUS_DONE) {
        status = begin_record(&kept);
    }
    if (status == STATUS_DONE) {
        status = simulate(solver, chosen, &kept);
    }
    if (!finish_record(&kept)) {
        status = STATUS_FAILED;
    }
    cmr_solver_free(solver);
    return status;
}
