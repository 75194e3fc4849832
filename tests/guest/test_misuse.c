/* Each misuse gets a status and a message, and the run can then go on to the right answer. */
#include "host.h"
#include "suite.h"

#include <math.h>
#include <string.h>

/* The cascade example: B rises from 3, and at t = 1 three changes take A to 3 and B to 6. */
static cmr_model *model;
static simulation run;
static cmr_instance *cell;
static cmr_integrator midpoint;
static size_t a, time_variable;
static double out[4], *const y = run.y;

static void set_up(void)
{
    cmr_load_options options = {.size = sizeof options, .flags = CMR_LOAD_JACOBIAN};
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("cascade"), &options, &model), CMR_OK);
    ck_assert_int_eq(cmr_model_find(model, "A", &a, NULL, NULL), CMR_OK);
    ck_assert_int_eq(simulation_new(&run, model, 0), CMR_OK);
    cell = run.cell;
    time_variable = run.info->time;
    midpoint = (cmr_integrator){.size = sizeof midpoint, .context = &run, .step = midpoint_step};
}

static void tear_down(void)
{
    cmr_instance_free(cell);
    cmr_model_free(model);
}

static void go_halfway(void)
{
    ck_assert_int_eq(cmr_start(cell, 0, y), CMR_OK);
    ck_assert_int_eq(simulation_loop(&run, 0.5), CMR_OK);
}

static void expect_right_ending(void)
{
    ck_assert_int_eq(simulation_advance(&run, 2), CMR_OK);
    ck_assert_int_eq(cmr_get(cell, run.t, y, &a, 1, out), CMR_OK);
    ck_assert_double_eq(out[0], 3);
    ck_assert_double_eq_tol(y[0], 7, 1e-9);
    ck_assert_uint_eq(run.seen.changes, 3);
}

static void expect_failure(cmr_status status, cmr_status expected, const char *call)
{
    static size_t reported;
    ck_assert_msg(status == expected, "%s gave %d, not %d", call, status, expected);
    ck_assert_msg(run.seen.diagnostics > reported, "%s gave no diagnostic", call);
    reported = run.seen.diagnostics;
    const cmr_diagnostic *error = cmr_last_error(cell);
    ck_assert_msg(error && error->severity == CMR_SEVERITY_ERROR && *error->code && *error->message,
                  "%s left no message", call);
}

#define FAILS(expected, call) expect_failure(call, expected, #call)
#define REFUSED(call) expect_failure(call, CMR_ERROR_ARGUMENT, #call)
#define OUT_OF_ORDER(call) expect_failure(call, CMR_ERROR_SEQUENCE, #call)

/* With no instance to hold it, there is only the status. */
#define BAD_ARGUMENT(call) ck_assert_int_eq(call, CMR_ERROR_ARGUMENT)

START_TEST(null_handles)
{
    cmr_model *loaded = model;
    cmr_instance *made = cell;
    BAD_ARGUMENT(cmr_model_load_file(NULL, NULL, &loaded));
    ck_assert_ptr_null(loaded);
    BAD_ARGUMENT(cmr_model_load_file(EXAMPLE("cascade"), NULL, NULL));
    BAD_ARGUMENT(cmr_model_load_memory(NULL, 1, NULL, NULL, &loaded));
    BAD_ARGUMENT(cmr_model_load_memory("<", 1, NULL, NULL, NULL));
    BAD_ARGUMENT(cmr_model_find(NULL, "A", &a, NULL, NULL));
    BAD_ARGUMENT(cmr_model_find(model, NULL, &a, NULL, NULL));
    BAD_ARGUMENT(cmr_model_find(model, "A", NULL, NULL, NULL));
    BAD_ARGUMENT(cmr_instance_new(NULL, NULL, &made));
    ck_assert_ptr_null(made);
    BAD_ARGUMENT(cmr_instance_new(model, NULL, NULL));
    BAD_ARGUMENT(cmr_instance_copy(NULL, cell));
    BAD_ARGUMENT(cmr_set_initial(NULL, a, 1));
    BAD_ARGUMENT(cmr_set(NULL, a, 1));
    BAD_ARGUMENT(cmr_get(NULL, 0, y, &a, 1, out));
    BAD_ARGUMENT(cmr_rates(NULL, 0, y, out));
    BAD_ARGUMENT(cmr_jacobian(NULL, 0, y, CMR_JACOBIAN_ROWS, out));
    BAD_ARGUMENT(cmr_initialize(NULL, 0, y));
    BAD_ARGUMENT(cmr_start(NULL, 0, y));
    BAD_ARGUMENT(cmr_resolve(NULL, 0, y, NULL));
    BAD_ARGUMENT(cmr_tests(NULL, 0, y, out));
    BAD_ARGUMENT(cmr_next_stop(NULL, 0, y, 1, out));
    BAD_ARGUMENT(cmr_step_done(NULL, &run.t, y, NULL, NULL));
    BAD_ARGUMENT(cmr_advance(NULL, &midpoint, &run.t, y, 1, 1));
    ck_assert_ptr_null(cmr_model_describe(NULL));
    ck_assert_ptr_null(cmr_model_variable(NULL, 0));
    ck_assert_ptr_null(cmr_model_rule(NULL, 0));
    ck_assert_ptr_null(cmr_last_error(NULL));
    cmr_model_free(NULL);
    cmr_instance_free(NULL);
}
END_TEST

START_TEST(null_arguments)
{
    go_halfway();
    cmr_integrator no_step = {.size = sizeof no_step};
    REFUSED(cmr_instance_copy(cell, NULL));
    REFUSED(cmr_get(cell, run.t, NULL, &a, 1, out));
    REFUSED(cmr_get(cell, run.t, y, NULL, 1, out));
    REFUSED(cmr_get(cell, run.t, y, &a, 1, NULL));
    REFUSED(cmr_rates(cell, run.t, NULL, out));
    REFUSED(cmr_rates(cell, run.t, y, NULL));
    REFUSED(cmr_jacobian(cell, run.t, NULL, CMR_JACOBIAN_ROWS, out));
    REFUSED(cmr_jacobian(cell, run.t, y, CMR_JACOBIAN_ROWS, NULL));
    REFUSED(cmr_initialize(cell, 0, NULL));
    REFUSED(cmr_start(cell, 0, NULL));
    REFUSED(cmr_resolve(cell, run.t, NULL, NULL));
    REFUSED(cmr_tests(cell, run.t, NULL, out));
    REFUSED(cmr_tests(cell, run.t, y, NULL));
    REFUSED(cmr_next_stop(cell, run.t, NULL, 1, out));
    REFUSED(cmr_next_stop(cell, run.t, y, 1, NULL));
    REFUSED(cmr_step_done(cell, NULL, y, NULL, NULL));
    REFUSED(cmr_step_done(cell, &run.t, NULL, NULL, NULL));
    REFUSED(cmr_advance(cell, NULL, &run.t, y, 1, 1));
    REFUSED(cmr_advance(cell, &no_step, &run.t, y, 1, 1));
    REFUSED(cmr_advance(cell, &midpoint, NULL, y, 1, 1));
    REFUSED(cmr_advance(cell, &midpoint, &run.t, NULL, 1, 1));
    expect_right_ending();
}
END_TEST

START_TEST(null_names_among_the_supplied)
{
    const char *names[] = {NULL};
    cmr_model *loaded = NULL;
    trace seen = {0};
    cmr_load_options options = {.size = sizeof options,
                                .context = &seen,
                                .on_diagnostic = trace_diagnostic,
                                .supplied_count = 1};
    BAD_ARGUMENT(cmr_model_load_file(EXAMPLE("cascade"), &options, &loaded));
    options.supplied = names;
    BAD_ARGUMENT(cmr_model_load_file(EXAMPLE("cascade"), &options, &loaded));
    ck_assert_uint_eq(seen.diagnostics, 2);
}
END_TEST

START_TEST(indices_and_values_out_of_range)
{
    go_halfway();
    size_t index = _i ? CMR_NONE : run.info->variable_count;
    ck_assert_ptr_null(cmr_model_variable(model, index));
    ck_assert_ptr_null(cmr_model_rule(model, _i ? CMR_NONE : run.info->rule_count));
    ck_assert_ptr_nonnull(cmr_status_text((cmr_status)-15));
    REFUSED(cmr_set(cell, index, 1));
    REFUSED(cmr_set_initial(cell, index, 1));
    REFUSED(cmr_get(cell, run.t, y, &index, 1, out));
    REFUSED(cmr_jacobian(cell, run.t, y, (cmr_jacobian_layout)4, out));
    REFUSED(cmr_set(cell, a, NAN));
    REFUSED(cmr_set_initial(cell, a, NAN));
    REFUSED(cmr_set(cell, time_variable, 1));
    REFUSED(cmr_set(cell, run.info->states[0], 1));
    REFUSED(cmr_set_initial(cell, time_variable, 1));
    expect_right_ending();
}
END_TEST

START_TEST(tolerances_that_make_no_sense)
{
    static const double tolerances[] = {-1, NAN, INFINITY};
    cmr_instance *made = NULL;
    cmr_instance_options relative = {.size = sizeof relative, .relative_tolerance = tolerances[_i]};
    cmr_instance_options absolute = {.size = sizeof absolute, .absolute_tolerance = tolerances[_i]};
    BAD_ARGUMENT(cmr_instance_new(model, &relative, &made));
    BAD_ARGUMENT(cmr_instance_new(model, &absolute, &made));
}
END_TEST

START_TEST(times_that_are_not_finite)
{
    static const double times[] = {NAN, INFINITY, -INFINITY};
    double bad = times[_i];
    go_halfway();
    REFUSED(cmr_get(cell, bad, y, &a, 1, out));
    REFUSED(cmr_rates(cell, bad, y, out));
    REFUSED(cmr_jacobian(cell, bad, y, CMR_JACOBIAN_ROWS, out));
    REFUSED(cmr_tests(cell, bad, y, out));
    REFUSED(cmr_initialize(cell, bad, y));
    REFUSED(cmr_start(cell, bad, y));
    REFUSED(cmr_resolve(cell, bad, y, NULL));
    REFUSED(cmr_next_stop(cell, bad, y, 1, out));
    REFUSED(cmr_next_stop(cell, run.t, y, bad, out));
    REFUSED(cmr_step_done(cell, &bad, y, NULL, NULL));
    REFUSED(cmr_advance(cell, &midpoint, &bad, y, 1, 1));
    REFUSED(cmr_advance(cell, &midpoint, &run.t, y, bad, 1));
    REFUSED(cmr_advance(cell, &midpoint, &run.t, y, 1, bad));
    expect_right_ending();
}
END_TEST

START_TEST(a_state_that_is_not_finite)
{
    go_halfway();
    double later = 0.6, bad = NAN;
    ck_assert_int_ge(cmr_next_stop(cell, run.t, y, 2, out), CMR_OK);
    FAILS(CMR_ERROR_NOT_FINITE, cmr_step_done(cell, &later, &bad, NULL, NULL));
    expect_right_ending();
}
END_TEST

START_TEST(time_going_backwards)
{
    go_halfway();
    double earlier = 0.25;
    REFUSED(cmr_next_stop(cell, run.t, y, earlier, out));
    REFUSED(cmr_advance(cell, &midpoint, &run.t, y, earlier, 2));
    REFUSED(cmr_advance(cell, &midpoint, &run.t, y, 2, 1));
    ck_assert_int_ge(cmr_next_stop(cell, run.t, y, 2, out), CMR_OK);
    REFUSED(cmr_step_done(cell, &earlier, y, NULL, NULL));
    expect_right_ending();
}
END_TEST

START_TEST(calls_out_of_order)
{
    OUT_OF_ORDER(cmr_set(cell, a, 5));
    OUT_OF_ORDER(cmr_resolve(cell, 0, y, NULL));
    OUT_OF_ORDER(cmr_next_stop(cell, 0, y, 1, out));
    OUT_OF_ORDER(cmr_step_done(cell, &run.t, y, NULL, NULL));
    OUT_OF_ORDER(cmr_advance(cell, &midpoint, &run.t, y, 1, 1));
    go_halfway();
    expect_right_ending();
}
END_TEST

START_TEST(a_copy_from_another_kind_of_instance)
{
    go_halfway();
    cmr_model *twin = NULL;
    simulation of_twin, lazy;
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("cascade"), NULL, &twin), CMR_OK);
    ck_assert_int_eq(simulation_new(&of_twin, twin, 0), CMR_OK);
    ck_assert_int_eq(simulation_new(&lazy, model, CMR_LAZY), CMR_OK);
    REFUSED(cmr_instance_copy(cell, of_twin.cell));
    REFUSED(cmr_instance_copy(cell, lazy.cell));
    ck_assert_int_eq(cmr_instance_copy(cell, cell), CMR_OK);
    ck_assert_int_eq(cmr_jacobian(of_twin.cell, 0, y, CMR_JACOBIAN_ROWS, out), CMR_ERROR_SEQUENCE);
    cmr_instance_free(lazy.cell);
    cmr_instance_free(of_twin.cell);
    cmr_model_free(twin);
    expect_right_ending();
}
END_TEST

/* The ways in which a step can go wrong, each tried once the run is under way. */
enum { SAYS_SO, STANDS_STILL, GOES_BACK, OVERSHOOTS, LOSES_THE_TIME, BAD_STEPS };
static int bad_way;

static int bad_step(void *context, double *t, double *state, double stop)
{
    if (*t < 0.7) {
        return midpoint_step(context, t, state, stop);
    }
    const double times[BAD_STEPS] = {stop, *t, *t - 1, stop + 1, NAN};
    state[0] = -100;
    *t = times[bad_way];
    return bad_way == SAYS_SO;
}

START_TEST(a_step_that_fails)
{
    go_halfway();
    bad_way = _i;
    midpoint.step = bad_step;
    FAILS(CMR_ERROR_CALLBACK, cmr_advance(cell, &midpoint, &run.t, y, 2, 2));
    ck_assert_double_eq_tol(y[0], 3 + run.t, 1e-12);
    expect_right_ending();
}
END_TEST

static int bad_interpolate(void *context, double t, double *state)
{
    (void)context, (void)t;
    state[0] = -100;
    return 1;
}

static int bad_restart(void *context, double t, const double *state)
{
    (void)context, (void)t, (void)state;
    return 1;
}

START_TEST(other_callbacks_that_fail)
{
    go_halfway();
    midpoint.restart = bad_restart;
    FAILS(CMR_ERROR_CALLBACK, cmr_advance(cell, &midpoint, &run.t, y, 2, 2));
    midpoint.restart = NULL;
    midpoint.interpolate = bad_interpolate;
    FAILS(CMR_ERROR_CALLBACK, cmr_advance(cell, &midpoint, &run.t, y, 2, 2));
    ck_assert_double_eq_tol(y[0], 3 + run.t, 1e-12);

    double later = 1.5, then = 4.5;
    ck_assert_int_ge(cmr_next_stop(cell, run.t, y, 2, out), CMR_OK);
    FAILS(CMR_ERROR_CALLBACK, cmr_step_done(cell, &later, &then, bad_interpolate, NULL));
    expect_right_ending();
}
END_TEST

static int calls_back;

/* What no callback may do. */
static void call_back_in(void)
{
    double t = 5, state = 5;
    calls_back++;
    ck_assert_int_eq(cmr_initialize(cell, t, &state), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_start(cell, t, &state), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_resolve(cell, t, &state, NULL), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_next_stop(cell, t, &state, 6, out), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_step_done(cell, &t, &state, NULL, NULL), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_advance(cell, &midpoint, &t, &state, 6, 6), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_instance_copy(cell, cell), CMR_ERROR_SEQUENCE);
    ck_assert_int_lt(cmr_set(cell, a, 5), CMR_OK);
    cmr_instance_free(cell);
}

static int prying_step(void *context, double *t, double *state, double stop)
{
    call_back_in();
    return midpoint_step(context, t, state, stop);
}

static int prying_interpolate(void *context, double t, double *state)
{
    (void)context;
    call_back_in();
    state[0] = run.seen.changes ? 5 + t : 3 + t;
    return cmr_rates(cell, t, state, out) != CMR_OK;
}

START_TEST(an_integrator_that_calls_back_in)
{
    go_halfway();
    midpoint.step = prying_step;
    midpoint.interpolate = prying_interpolate;
    ck_assert_int_eq(cmr_advance(cell, &midpoint, &run.t, y, 1.5, 1.5), CMR_OK);
    ck_assert_int_gt(calls_back, 0);
    expect_right_ending();
}
END_TEST

static void replace_instance(cmr_observer_fn on_change, cmr_diagnostic_fn on_diagnostic)
{
    cmr_instance_options options = {.size = sizeof options,
                                    .context = &run.seen,
                                    .on_change = on_change,
                                    .on_diagnostic = on_diagnostic};
    cmr_instance_free(cell);
    ck_assert_int_eq(cmr_instance_new(model, &options, &run.cell), CMR_OK);
    cell = run.cell;
}

static int prying_observer(void *seen, const cmr_change *change)
{
    call_back_in();
    ck_assert_int_eq(cmr_get(cell, 0, y, &a, 1, out), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_rates(cell, 0, y, out), CMR_ERROR_SEQUENCE);
    return trace_change(seen, change);
}

static void prying_listener(void *seen, const cmr_diagnostic *diagnostic)
{
    trace before = {0}, after = {0};
    trace_diagnostic(&before, diagnostic);
    call_back_in();
    trace_diagnostic(&after, diagnostic);
    ck_assert_uint_eq(after.digest, before.digest);
    trace_diagnostic(seen, diagnostic);
}

START_TEST(observers_that_call_back_in)
{
    replace_instance(prying_observer, prying_listener);
    go_halfway();
    REFUSED(cmr_set(cell, CMR_NONE, 1));
    ck_assert_int_eq(calls_back, 1);
    expect_right_ending();
    ck_assert_int_ge(calls_back, 4);
}
END_TEST

static int stopping_observer(void *seen, const cmr_change *change)
{
    trace_change(seen, change);
    return 1;
}

START_TEST(an_observer_stops_the_run)
{
    replace_instance(stopping_observer, NULL);
    go_halfway();
    ck_assert_int_eq(_i ? simulation_loop(&run, 2) : simulation_advance(&run, 2), CMR_STOPPED);
    ck_assert_double_eq_tol(run.t, 1, 1e-12);
    ck_assert_double_eq(y[0], 6);
    ck_assert_ptr_null(cmr_last_error(cell));
    expect_right_ending();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, null_handles);
    tcase_add_test(tests, null_arguments);
    tcase_add_test(tests, null_names_among_the_supplied);
    tcase_add_loop_test(tests, indices_and_values_out_of_range, 0, 2);
    tcase_add_loop_test(tests, tolerances_that_make_no_sense, 0, 3);
    tcase_add_loop_test(tests, times_that_are_not_finite, 0, 3);
    tcase_add_test(tests, a_state_that_is_not_finite);
    tcase_add_test(tests, time_going_backwards);
    tcase_add_test(tests, calls_out_of_order);
    tcase_add_test(tests, a_copy_from_another_kind_of_instance);
    tcase_add_loop_test(tests, a_step_that_fails, 0, BAD_STEPS);
    tcase_add_test(tests, other_callbacks_that_fail);
    tcase_add_test(tests, an_integrator_that_calls_back_in);
    tcase_add_test(tests, observers_that_call_back_in);
    tcase_add_loop_test(tests, an_observer_stops_the_run, 0, 2);
}
