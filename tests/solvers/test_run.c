/* Whole runs: their rows, points and changes, and the ways that they end. */
#include "fixture.h"

#include <float.h>

static const char sawtooth[] =
    "x := 0; n := 0; x' = 1; when x = 1: x := 0; when x = 1: n := n + 1;";
static const char neuron[] = "v := -65; u := -13; v' = 0.04 * v * v + 5 * v + 150 - u;"
                             "u' = 0.02 * (0.2 * v - u); when v = 30: v := -50;"
                             "when v = 30: u := u + 2;";
static const char clock_only[] = "due := 1; when t = due: due := due + 1;";

typedef struct seen {
    size_t count, stop_at;
    double time, highest;
    cmr_solver *solver;
} seen;

static int see(void *context, double time, const double *values, size_t count)
{
    seen *so_far = context;
    ck_assert(count > 0 && time >= so_far->time);
    so_far->time = time;
    so_far->highest = fmax(so_far->highest, values[0]);
    return ++so_far->count == so_far->stop_at;
}

static int hear(void *context, double time)
{
    return see(context, time, &time, 1);
}

static int observe(void *context, const cmr_change *change)
{
    return hear(context, change->time);
}

START_TEST(rows_are_on_a_decimal_grid_and_follow_their_instants)
{
    cmr_solver *solver = solver_of(sawtooth, method_number(_i));
    const cmr_result *r = run_to(CMR_OK, solver, (cmr_run_options){.end = 2.55, .interval = 0.1});
    ck_assert(r->size == sizeof *r && r->row_count == 27 && r->column_count == 2);
    for (size_t row = 0; row < 26; row++) {
        ck_assert_double_eq(r->times[row], (double)row / 10);
        ck_assert_double_eq_tol(r->values[2 * row], (double)(row % 10) / 10, 1e-9);
        ck_assert_double_eq(r->values[2 * row + 1], floor((double)row / 10));
    }
    ck_assert(r->times[26] == 2.55 && r->time == 2.55 && r->state[0] == r->values[52]);
    ck_assert_uint_eq(r->change_count, 4);
    ck_assert_double_eq_tol(r->changes[3]->time, 2, 1e-9);
    cmr_solver_free(solver);
}
END_TEST

START_TEST(the_hosts_times_may_repeat_and_end_early)
{
    cmr_solver *solver = solver_of(sawtooth, method_number(_i));
    const double times[] = {0.25, 0.25, 1.5};
    const cmr_result *r =
        run_to(CMR_OK, solver, (cmr_run_options){.end = 3.5, .times = times, .time_count = 3});
    ck_assert(r->row_count == 3 && r->change_count == 6 && r->time == 3.5);
    ck_assert_double_eq_tol(r->values[2], 0.25, 1e-9);
    ck_assert_double_eq_tol(r->values[4], 0.5, 1e-9);
    cmr_solver_free(solver);
}
END_TEST

START_TEST(a_run_does_not_depend_on_those_before_it)
{
    cmr_solver *fresh = solver_of(neuron, method_number(_i));
    cmr_solver *used = solver_of(neuron, method_number(_i));
    run_to(CMR_OK, used, (cmr_run_options){.start = 0.0123, .end = 33});
    cmr_run_options options = {.end = 20, .interval = 1};
    const cmr_result *a = run_to(CMR_OK, fresh, options);
    const cmr_result *b = run_to(CMR_OK, used, options);
    ck_assert(a->change_count > 4 && a->step_count == b->step_count);
    ck_assert_mem_eq(a->values, b->values, 42 * sizeof(double));
    cmr_solver_free(fresh);
    cmr_solver_free(used);
}
END_TEST

START_TEST(points_catch_the_peak_and_change_no_step)
{
    cmr_solver *solver = solver_of(neuron, method_number(_i));
    double plain = run_to(CMR_OK, solver, (cmr_run_options){.end = 20})->state[0];
    seen points = {0};
    cmr_run_options options = {.end = 20, .context = &points, .on_point = see, .point_count = 100};
    ck_assert_double_eq_tol(run_to(CMR_OK, solver, options)->state[0], plain, 1e-8);
    ck_assert_double_eq_tol(points.highest, 30, 1e-6);
    ck_assert(points.count > 100 && points.time == 20);
    cmr_solver_free(solver);
}
END_TEST

START_TEST(every_step_can_be_a_row_and_none_is_too_long)
{
    cmr_solver_options options = method_number(_i);
    options.max_step = 0.05;
    cmr_solver *solver = solver_of(sawtooth, options);
    const cmr_result *r =
        run_to(CMR_OK, solver, (cmr_run_options){.flags = CMR_RUN_EVERY_STEP, .end = 2.5});
    ck_assert(r->row_count == r->step_count + 1 && r->times[r->row_count - 1] == 2.5);
    for (size_t row = 1; row < r->row_count; row++) {
        double length = r->times[row] - r->times[row - 1];
        ck_assert(length > 0 && length < 0.05 + 1e-12);
    }
    cmr_solver_free(solver);
}
END_TEST

START_TEST(the_observer_ends_a_run_with_a_row_and_it_resumes)
{
    seen changes = {.stop_at = 3};
    cmr_instance_options running = {
        .size = sizeof running, .context = &changes, .on_change = observe};
    cmr_solver_options options = method_number(_i);
    options.instance = &running;
    cmr_solver *solver = solver_of(sawtooth, options);
    const cmr_result *r = run_to(CMR_STOPPED, solver, (cmr_run_options){.end = 9, .interval = 0.7});
    ck_assert(r->row_count == 4 && r->change_count == 4 && r->values[6] == 0);
    ck_assert_double_eq_tol(r->times[3], 2, 1e-9);
    r = run_to(CMR_OK, solver,
               (cmr_run_options){
                   .flags = CMR_RUN_RESUME, .start = r->time, .end = 4.5, .state = r->state});
    ck_assert(r->change_count == 4 && r->values[1] == 2 && r->values[3] == 4);
    cmr_solver_free(solver);
}
END_TEST

START_TEST(progress_can_stop_a_run_with_or_without_states)
{
    cmr_solver *solver = solver_of(_i < METHOD_COUNT ? neuron : clock_only, method_number(_i));
    seen progress = {.stop_at = 2};
    cmr_run_options options = {.end = 1e9, .context = &progress, .on_progress = hear};
    const cmr_result *r = run_to(CMR_STOPPED, solver, options);
    ck_assert(progress.count == 2 && r->time == progress.time && r->row_count == 1);
    ck_assert_ptr_null(cmr_solver_last_error(solver));
    run_to(CMR_OK, solver,
           (cmr_run_options){
               .flags = CMR_RUN_RESUME, .start = r->time, .end = r->time + 5, .state = r->state});
    cmr_solver_free(solver);
}
END_TEST

START_TEST(streamed_rows_are_not_kept_and_need_not_fit)
{
    cmr_solver *solver = solver_of(sawtooth, method_number(0));
    cmr_run_options options = {.end = 1000, .interval = 1e-12};
    ck_assert_uint_eq(run_to(CMR_ERROR_MEMORY, solver, options)->step_count, 0);
    ck_assert_ptr_nonnull(strstr(cmr_solver_last_error(solver)->message, "fewer rows"));
    seen rows = {.stop_at = 4};
    options.context = &rows;
    options.on_row = see;
    ck_assert_uint_eq(run_to(CMR_STOPPED, solver, options)->row_count, 0);
    ck_assert_double_eq(rows.time, 3e-12);
    cmr_solver_free(solver);
}
END_TEST

START_TEST(a_failure_keeps_the_rows_and_says_why)
{
    cmr_solver *solver = solver_of("x := 0; x' = root(1.25 - t);", method_number(_i));
    const cmr_result *r =
        run_to(CMR_ERROR_NOT_FINITE, solver, (cmr_run_options){.end = 2, .interval = 0.5});
    ck_assert_uint_eq(r->row_count, 3);
    ck_assert_double_eq_tol(r->time, 1.25, 0.002);
    ck_assert_str_eq(cmr_solver_last_error(solver)->code, "not-finite");
    cmr_solver_free(solver);
}
END_TEST

START_TEST(each_state_may_have_its_own_tolerance)
{
    static const char decay[] = "big := 1; tiny := 1e-20; big' = 0; tiny' = -tiny;";
    cmr_solver_options options = method_number(_i);
    options.absolute_tolerances = (const double[]){1e-6, 1e-30};
    cmr_solver *solver = solver_of(decay, options);
    const cmr_result *r = run_to(CMR_OK, solver, (cmr_run_options){.end = 5});
    ck_assert_double_eq_tol(r->state[1] * 1e20, exp(-5), 1e-8);
    cmr_solver_free(solver);
}
END_TEST

START_TEST(a_host_can_advance_from_event_to_event_and_go_back)
{
    seen changes = {.stop_at = 1};
    cmr_instance_options running = {
        .size = sizeof running, .context = &changes, .on_change = observe};
    cmr_solver_options options = method_number(_i);
    options.instance = &running;
    cmr_solver *solver = solver_of("x := 1; x' = -x; when x = 0.5: x := 1;", options);
    for (int round = 0; round < 2; round++) {
        double time = 0, x = 0;
        changes = (seen){.stop_at = 1};
        ck_assert_int_eq(cmr_start(cmr_solver_instance(solver), time, &x), CMR_OK);
        ck_assert_int_eq(cmr_solver_advance(solver, &time, &x, 1, 1), CMR_STOPPED);
        ck_assert_double_eq_tol(time, log(2), 1e-3);
        ck_assert_int_eq(cmr_solver_advance(solver, &time, &x, 1, 1), CMR_OK);
        ck_assert_double_eq_tol(x, 2 * exp(-1), 1e-3);
    }
    cmr_solver_free(solver);
}
END_TEST

static int unit_speed(void *context, double *time, double *y, double stop)
{
    (void)context;
    double next = fmin(*time + 0.3, stop);
    y[0] += next - *time;
    *time = next;
    return 0;
}

START_TEST(the_hosts_integrator_can_take_the_steps)
{
    cmr_integrator own = {.size = sizeof own, .step = unit_speed};
    cmr_solver *solver = solver_of(
        sawtooth, (cmr_solver_options){.size = sizeof(cmr_solver_options), .integrator = &own});
    const cmr_result *r = run_to(CMR_OK, solver, (cmr_run_options){.end = 2.5, .interval = 1.25});
    ck_assert(r->row_count == 3 && r->change_count == 4);
    ck_assert_double_eq_tol(r->values[2], 0.25, 1e-9);
    cmr_solver_free(solver);
}
END_TEST

static int meddle(void *context, const cmr_change *change)
{
    seen *so_far = context;
    const cmr_result *result = NULL;
    cmr_run_options options = {.size = sizeof options};
    ck_assert_int_eq(cmr_solver_run(so_far->solver, &options, &result), CMR_ERROR_SEQUENCE);
    ck_assert_ptr_null(result);
    cmr_solver_free(so_far->solver);
    so_far->count++;
    return change == NULL;
}

START_TEST(a_callback_cannot_run_or_free_its_solver)
{
    seen calls = {0};
    cmr_instance_options running = {.size = sizeof running, .context = &calls, .on_change = meddle};
    calls.solver =
        solver_of("x := 0; x' = 1; when x = 0: x := 1;",
                  (cmr_solver_options){.size = sizeof(cmr_solver_options), .instance = &running});
    double x = 0;
    ck_assert_int_eq(cmr_start(cmr_solver_instance(calls.solver), 0, &x), CMR_OK);
    run_to(CMR_OK, calls.solver, (cmr_run_options){.end = 1});
    ck_assert_uint_eq(calls.count, 2);
    cmr_solver_free(calls.solver);
}
END_TEST

START_TEST(bad_runs_are_refused)
{
    const double times[] = {0.5, 0.25, NAN};
    const size_t no_such = 99;
    const cmr_run_options bad[] = {
        {.end = -1},
        {.end = NAN},
        {.start = -DBL_MAX, .end = DBL_MAX},
        {.end = 1, .interval = -1},
        {.end = 1, .interval = 1e-17},
        {.start = 1e15, .end = 1e15 + 1}, /* for Euler's step */
        {.end = 1, .flags = CMR_ONCE},
        {.end = 1, .flags = CMR_RUN_RESUME},
        {.end = 1, .state = times},
        {.end = 1, .flags = CMR_RUN_EVERY_STEP, .interval = 1},
        {.end = 1, .times = times, .time_count = 2},
        {.end = 1, .times = times + 1, .time_count = 2},
        {.end = 0.4, .times = times, .time_count = 1},
        {.end = 1, .time_count = 1},
        {.end = 1, .columns = &no_such, .column_count = 1},
        {.end = 1, .column_count = 1},
    };
    cmr_solver *solver = solver_of(sawtooth, method_number(2));
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        ck_assert_uint_eq(run_to(CMR_ERROR_ARGUMENT, solver, bad[i])->row_count, 0);
    }
    run_to(CMR_ERROR_SEQUENCE, solver, (cmr_run_options){.flags = CMR_RUN_RESUME, .state = times});
    ck_assert_int_eq(cmr_solver_run(solver, NULL, NULL), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_solver_run(NULL, bad, NULL), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_solver_advance(solver, NULL, NULL, 1, 1), CMR_ERROR_ARGUMENT);
    run_to(CMR_OK, solver, (cmr_run_options){.end = 1});
    cmr_solver_free(solver);
}
END_TEST

START_TEST(bad_solvers_are_refused)
{
    const size_t size = sizeof(cmr_solver_options);
    const cmr_integrator stepless = {.size = sizeof stepless};
    const cmr_instance_options flagged = {.size = sizeof flagged, .flags = CMR_RUN_RESUME};
    const cmr_solver_options bad[] = {
        {.size = 0},
        {.size = size, .method = CMR_METHOD_EULER},
        {.size = size, .method = (cmr_method)9},
        {.size = size, .relative_tolerance = -1},
        {.size = size, .absolute_tolerance = NAN},
        {.size = size, .absolute_tolerances = (const double[]){INFINITY}},
        {.size = size, .max_step = NAN},
        {.size = size, .integrator = &stepless},
        {.size = size, .instance = &flagged},
    };
    cmr_model *model = sketched(sawtooth);
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        cmr_solver *solver = NULL;
        ck_assert_int_eq(cmr_solver_new(model, &bad[i], &solver), CMR_ERROR_ARGUMENT);
        ck_assert_ptr_null(solver);
    }
    cmr_model_free(model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, rows_are_on_a_decimal_grid_and_follow_their_instants, 0,
                        METHOD_COUNT);
    tcase_add_loop_test(tests, the_hosts_times_may_repeat_and_end_early, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, a_run_does_not_depend_on_those_before_it, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, points_catch_the_peak_and_change_no_step, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, every_step_can_be_a_row_and_none_is_too_long, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, the_observer_ends_a_run_with_a_row_and_it_resumes, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, progress_can_stop_a_run_with_or_without_states, 0, METHOD_COUNT + 1);
    tcase_add_test(tests, streamed_rows_are_not_kept_and_need_not_fit);
    tcase_add_loop_test(tests, a_failure_keeps_the_rows_and_says_why, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, each_state_may_have_its_own_tolerance, 0, 2);
    tcase_add_loop_test(tests, a_host_can_advance_from_event_to_event_and_go_back, 0, METHOD_COUNT);
    tcase_add_test(tests, the_hosts_integrator_can_take_the_steps);
    tcase_add_test(tests, a_callback_cannot_run_or_free_its_solver);
    tcase_add_test(tests, bad_runs_are_refused);
    tcase_add_test(tests, bad_solvers_are_refused);
}
