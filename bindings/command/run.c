/* The verb run: passes what the solver sees to the record. */
#include "command.h"
#include "instance.h"
#include "message.h"
#include "record.h"
#include "saved.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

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
    if (chosen->lazy && chosen->sensitivities) {
        print_error("usage", "lazy steps locate no instants, so they cannot give --sensitivities");
        return STATUS_USAGE;
    }
    if (cmr_solver_new(model, &solving, solver) != CMR_OK) {
        return out_of_memory();
    }
    return apply_settings(model, chosen, cmr_solver_instance(*solver));
}

static exit_status simulate(cmr_solver *solver, const options *chosen, record *kept,
                            const double *y)
{
    cmr_run_options run = {.size = sizeof run,
                           .flags = chosen->resume ? CMR_RUN_RESUME : 0,
                           .start = chosen->start,
                           .end = chosen->end,
                           .interval = chosen->interval,
                           .columns = kept->shown.variables,
                           .column_count = kept->shown.count,
                           .state = chosen->resume ? y : NULL,
                           .context = kept,
                           .on_row = on_row,
                           .on_point = kept->trace ? on_point : NULL,
                           .point_count = SLICES,
                           .on_progress = on_progress};
    const cmr_result *result = NULL;
    cmr_status status = cmr_solver_run(solver, &run, &result);
    flush_output(&kept->outputs[ROWS]); /* so that a message comes after the rows */
    if (status < 0) {
        print_diagnostic(NULL, cmr_solver_last_error(solver));
    }
    if (status != CMR_OK) {
        return STATUS_FAILED;
    }
    return chosen->save ? save_run(chosen->save, cmr_solver_instance(solver), result) : STATUS_DONE;
}

/* Files are opened last, so that wrong usage leaves them as they were. */
static exit_status prepare(const cmr_model *model, options *chosen, record *kept,
                           cmr_solver **solver, double *y)
{
    exit_status status = make_solver(model, chosen, kept, solver);
    if (status == STATUS_DONE && chosen->resume) {
        status = resume_run(model, chosen, cmr_solver_instance(*solver), &chosen->start, y);
    }
    if (status == STATUS_DONE) {
        status = check_span(chosen) ? prepare_record(kept, model, chosen) : STATUS_USAGE;
    }
    if (status == STATUS_DONE && chosen->save) {
        status = try_saving(chosen->save);
    }
    return status == STATUS_DONE ? begin_record(kept) : status;
}

exit_status run_model(const cmr_model *model, const options *chosen)
{
    options run = *chosen; /* whose start may come from a file */
    record kept = {0};
    cmr_solver *solver = NULL;
    double *y = calloc(cmr_model_describe(model)->state_count + 1, sizeof *y);
    exit_status status = y ? prepare(model, &run, &kept, &solver, y) : out_of_memory();
    if (status == STATUS_DONE) {
        status = simulate(solver, &run, &kept, y);
    }
    if (!finish_record(&kept)) {
        status = STATUS_FAILED;
    }
    cmr_solver_free(solver);
    free(y);
    return status;
}
