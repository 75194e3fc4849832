/* An instance, its integrator, and the run that they may be in. */
#ifndef CMR_SOLVERS_SOLVER_H
#define CMR_SOLVERS_SOLVER_H

#include "solvers/method.h"
#include "solvers/recording.h"

typedef struct cmr_solver_error {
    cmr_diagnostic diagnostic;
    char message[1024], text[2048];
} cmr_solver_error;

/* What the callbacks of the instance and the integrator need of a run. All zero outside one. */
typedef struct cmr_run {
    cmr_run_options options;
    bool is_under_way;
    bool pauses_at_changes; /* so that a row can be read again after them */
    bool is_finished;       /* the observer asked to stop: the run ends with a row */
    cmr_status abandoned;   /* why it ends at once with no further row, or CMR_OK */
    size_t work;            /* since the host last heard of progress */
    double glimpsed_at;     /* the time of the recording's `point`, or NaN */
    double last_point, last_row;
    size_t next_point; /* of the evenly spaced ones */
} cmr_run;

struct cmr_solver {
    const cmr_model *model;
    size_t state_count;
    cmr_instance *instance;
    cmr_instance_options host; /* the host's callbacks, which ours pass things on to */
    cmr_stepper stepper;
    cmr_integrator watched; /* the stepper's callbacks, with a look at each step */
    double step, max_step;  /* infinite where there is none */
    bool has_begun;         /* the stepper knows where its steps count from */
    bool is_busy;           /* within cmr_solver_advance, cmr_solver_run or a callback */

    cmr_run run;
    cmr_recording recording;
    cmr_solver_error own_error;
    const cmr_diagnostic *error; /* the latest: that one, or the instance's */

    double *y, *rates;
    double absolute_tolerances[]; /* then room for those two */
};

void cmr_solver_tell_host(cmr_solver *solver, const cmr_diagnostic *diagnostic);

/* Makes that the solver's latest failure, tells the host, and returns `status`. */
cmr_status cmr_solver_fail(cmr_solver *solver, cmr_status status, const char *code,
                           const char *format, ...);

/* Does the same for the instance's latest failure, which left the state at `y`. Adds the stepper's
 * reason if it gave up. */
cmr_status cmr_solver_pass_on_failure(cmr_solver *solver, cmr_status status, const double *y);

/* Checks that the steps suit that span, and tells the stepper where a run starts. */
cmr_status cmr_solver_begin(cmr_solver *solver, double start, double end);

/* Gives the solver its `watched` integrator, and the instance's options their callbacks. */
void cmr_watch_stepper(cmr_solver *solver);
void cmr_watch_instance(cmr_solver *solver, cmr_instance_options *options);

/* Each of these three may abandon the run. */
void cmr_count_work(cmr_solver *solver, double time);
void cmr_show_point(cmr_solver *solver, double time, const double *y);
void cmr_show_row(cmr_solver *solver, double time);

/* Reads the columns into the recording's `row`. */
cmr_status cmr_read_row(cmr_solver *solver, double time, const double *y);

/* Shows the columns as a row and a point, as far as the run's options want each step shown. */
void cmr_show_step(cmr_solver *solver, double time, const double *y);

#endif
