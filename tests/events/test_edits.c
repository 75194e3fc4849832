/* A host that takes a hand in the run gets no stale event and no phantom one. */
#include "host.h"

#define RAMP "x := 0; x' = 1; "
#define MARKED RAMP "s := -1; level := 2; when x = level: s := t;"

START_TEST(an_edit_over_a_test_value_is_no_instant)
{
    host *h = simulate(_i, 0, 1, MARKED);
    h->y[0] = 3;
    ASSERT_STATUS(h, run(h, 2), CMR_OK);
    ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "level"), 4.5), CMR_OK);
    ASSERT_STATUS(h, run(h, 3), CMR_OK);
    ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "level"), 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 4), CMR_OK);
    ASSERT_CHANGES(h, "s", 1e-13, 2.5);
    finish(h);
}
END_TEST

START_TEST(an_edit_onto_a_test_value_is_one)
{
    host *h = simulate(_i, 0, 1, MARKED);
    h->y[0] = 2;
    ASSERT_STATUS(h, run(h, 2), CMR_OK);
    ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "level"), h->y[0]), CMR_OK);
    ASSERT_STATUS(h, run(h, 3), CMR_OK);
    ASSERT_CHANGES(h, "s", 0, 1, 2);
    finish(h);
}
END_TEST

START_TEST(an_edit_drops_what_the_integrator_did_ahead)
{
    host *h = new_host();
    load(h, MARKED);
    cmr_integrator integrator = integrator_of(h);
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 1, 9), CMR_OK);
    ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 1.5, 9), CMR_OK);
    ck_assert(h->step_count == 1 && h->event_count == 0);
    h->y[0] = 0;
    ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 9, 9), CMR_OK);
    ASSERT_CHANGES(h, "s", 1e-13, 3.5);
    finish(h);
}
END_TEST

START_TEST(a_jump_in_time_skips_clocks_and_going_back_repeats_them)
{
    host *h = simulate(_i, CMR_ONCE, 1.5, "n := 0; p = rem(t, 1); when p = 0: n := n + 1;");
    h->t = 4.5;
    ASSERT_STATUS(h, run(h, 5.5), CMR_OK);
    h->t = 7;
    ASSERT_STATUS(h, run(h, 7.5), CMR_OK);
    h->t = 0.5;
    ASSERT_STATUS(h, run(h, 1.5), CMR_OK);
    ASSERT_CHANGES(h, "n", 1e-13, 0, 1, 5, 7, 1);
    finish(h);
}
END_TEST

START_TEST(an_instant_on_the_end_of_a_call_is_neither_lost_nor_doubled)
{
    host *h = simulate(_i, CMR_ONCE, 0.1,
                       RAMP "n := 0; m := 0; p = rem(t, 0.1); q = sin(10 * x * 3.141592653589793);"
                            "when p = 0: n := n + 1; when q = 0: m := m + 1;");
    for (unsigned k = 2; k <= 50; k++) {
        ASSERT_STATUS(h, run(h, k % 2 ? k * 0.1 : k / 10.0), CMR_OK);
        ck_assert_double_eq(value(h, "n"), k + 1);
        ck_assert_double_eq(value(h, "m"), k + 1);
    }
    finish(h);
}
END_TEST

#define BALL "h := 1; v := 0; h' = v; v' = t < 2 ? -2 : -3; when h = 0: v := v < 0 ? -0.9 * v : v;"

static void assert_same_events(const host *a, const host *b, size_t skipped)
{
    ck_assert_uint_gt(b->event_count, 1);
    ck_assert_uint_eq(a->event_count, b->event_count + skipped);
    for (size_t i = 0; i < b->event_count; i++) {
        ck_assert_double_eq(a->events[i + skipped].time, b->events[i].time);
        ck_assert_double_eq(a->events[i + skipped].after, b->events[i].after);
    }
}

START_TEST(a_second_run_is_the_same_as_the_first)
{
    host *fresh = simulate(_i, 0, 6, BALL);
    host *used = simulate(_i, 0, 6, BALL);
    ASSERT_STATUS(used, run(used, 100), CMR_ERROR_ZENO);
    choose_stepping(used, _i, 6);
    ASSERT_STATUS(used, start(used, 0), CMR_OK);
    ASSERT_STATUS(used, run(used, 6), CMR_OK);
    assert_same_events(fresh, used, 0);
    finish(fresh);
    finish(used);
}
END_TEST

START_TEST(a_copy_made_at_an_instant_goes_on_from_after_it)
{
    host *h = new_host();
    load(h, BALL);
    cmr_instance *saved = NULL;
    ASSERT_STATUS(h, cmr_instance_new(h->model, &h->options, &saved), CMR_OK);
    choose_stepping(h, _i, 6);
    h->stop_at_event = 1;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 6), CMR_STOPPED);
    ASSERT_STATUS(h, cmr_instance_copy(saved, h->cell), CMR_OK);

    host *restored = new_host();
    *restored = *h;
    ASSERT_STATUS(h, run(h, 6), CMR_OK);
    host *straight = new_host();
    *straight = *h;
    *h = *restored;
    h->event_count = 0;
    h->stop_at_event = 0;
    ASSERT_STATUS(h, cmr_instance_copy(h->cell, saved), CMR_OK);
    ASSERT_STATUS(h, run(h, 6), CMR_OK);
    assert_same_events(straight, h, 1);
    free(straight);
    free(restored);
    cmr_instance_free(saved);
    finish(h);
}
END_TEST

START_TEST(a_point_is_resolved_once)
{
    host *h = new_host();
    h->options.flags = CMR_ONCE;
    load(h, RAMP "n := 0; when x = 2: n := n + 1;");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    double x = 2 + 1e-9;
    ASSERT_STATUS(h, cmr_resolve(h->cell, 2, &x, NULL), CMR_OK);
    ASSERT_STATUS(h, cmr_resolve(h->cell, 2, &x, (const int[]){1}), CMR_RESTART);
    ck_assert_double_eq(x, 2);
    ASSERT_STATUS(h, cmr_resolve(h->cell, 2, &x, (const int[]){1}), CMR_OK);
    ASSERT_STATUS(h, cmr_resolve(h->cell, 2, &x, NULL), CMR_OK);
    x = 3;
    ASSERT_STATUS(h, cmr_resolve(h->cell, 3, &x, NULL), CMR_OK);
    x = 2;
    ASSERT_STATUS(h, cmr_resolve(h->cell, 4, &x, NULL), CMR_RESTART);
    ASSERT_CHANGES(h, "n", 0, 2, 4);
    finish(h);
}
END_TEST

START_TEST(a_host_that_only_asks_about_points_hears_of_a_stretch)
{
    host *h = new_host();
    load(h, "on := 1; s := 0; when on = 1: s := t;");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, cmr_resolve(h->cell, 1, NULL, NULL), CMR_RESTART);
    ck_assert_uint_eq(h->warning_count, 1);
    finish(h);
}
END_TEST

START_TEST(an_at_that_repeats_follows_a_jump_in_time)
{
    host *h = simulate(_i, 0, 1.5, "var n = 0; at 0 every 1: n += 1");
    h->t = 1e6 + 0.5;
    ASSERT_STATUS(h, run(h, 1e6 + 1.5), CMR_OK);
    h->t = 0.5;
    ASSERT_STATUS(h, run(h, 1.5), CMR_OK);
    ASSERT_CHANGES(h, "n", 0, 0, 1, 1e6 + 1, 1);
    finish(h);
}
END_TEST

START_TEST(a_period_that_time_cannot_resolve_is_an_error)
{
    host *h = new_host();
    load(h, "var n = 0; at 0.5 every 0.5: n += 1");
    ASSERT_STATUS(h, start(h, _i ? 1e17 : 1e14), CMR_ERROR_UNSETTLED);
    finish(h);
}
END_TEST

START_TEST(the_host_can_set_both_tolerances)
{
    host *h = new_host();
    h->options.relative_tolerance = 1e-3;
    h->options.absolute_tolerance = 1e-6;
    load(h, "a := 0; b := 0; c := 0; big := 1000; small := 0;"
            "when big = 1000.5: a := 1; when small = 1e-7: b := 1; when small = 1e-5: c := 1;");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ck_assert(value(h, "a") == 1 && value(h, "b") == 1 && value(h, "c") == 0);
    finish(h);
}
END_TEST

static host *start_with_supplied_v(void)
{
    host *h = new_host();
    h->supplied = "v";
    load(h, RAMP "v := 0; twice = 2 * v; s := -1; when v = 1: s := t;");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    return h;
}

/* It is set before the stop is asked for, after that, or with no stop asked for. */
START_TEST(a_supplied_variable_moves_over_the_step)
{
    host *h = start_with_supplied_v();
    double stop = 0;
    if (_i == 1) {
        ASSERT_STATUS(h, cmr_next_stop(h->cell, h->t, h->y, 9, &stop), CMR_RESTART);
    }
    ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "v"), 4), CMR_OK);
    ck_assert_double_eq(value(h, "twice"), 8);
    if (_i == 0) {
        ASSERT_STATUS(h, cmr_next_stop(h->cell, h->t, h->y, 9, &stop), CMR_RESTART);
    }
    h->t = h->y[0] = 1;
    ASSERT_STATUS(h, cmr_step_done(h->cell, &h->t, h->y, NULL, NULL), CMR_OK);
    ASSERT_CHANGES(h, "s", 1e-15, 0.25);
    finish(h);
}
END_TEST

START_TEST(it_jumps_if_the_point_is_resolved)
{
    host *h = start_with_supplied_v();
    ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "v"), 4), CMR_OK);
    ASSERT_STATUS(h, cmr_resolve(h->cell, h->t, h->y, NULL), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_OK);
    ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "v"), 1), CMR_OK);
    ASSERT_STATUS(h, cmr_resolve(h->cell, h->t, h->y, NULL), CMR_RESTART);
    ASSERT_CHANGES(h, "s", 0, 2);
    finish(h);
}
END_TEST

static int step_and_supply_the_time(void *context, double *t, double *y, double stop)
{
    host *h = context;
    return integrator_of(h).step(h, t, y, stop) || cmr_set(h->cell, variable(h, "v"), *t) < 0;
}

START_TEST(it_is_read_where_the_run_is_and_starts_again_where_it_did)
{
    host *h = start_with_supplied_v();
    cmr_integrator integrator = integrator_of(h);
    integrator.step = step_and_supply_the_time;
    for (unsigned round = 0; round < 2; round++) {
        ASSERT_STATUS(h, start(h, 0), CMR_OK);
        ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 0.5, 4), CMR_OK);
        ck_assert(value(h, "v") == 0.5 && value(h, "twice") == 1);
        ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 4, 4), CMR_OK);
        ck_assert_double_eq(value(h, "v"), 4);
        ASSERT_CHANGES(h, "s", 1e-15, 1);
    }
    finish(h);
}
END_TEST

static void rotate(double t0, const double *y0, double t, double *y)
{
    double angle = t - t0;
    y[0] = y0[0] * cos(angle) + y0[1] * sin(angle);
    y[1] = y0[1] * cos(angle) - y0[0] * sin(angle);
}

START_TEST(dense_output_need_not_be_a_polynomial)
{
    host *h = new_host();
    h->options.flags = CMR_ONCE;
    load(h, "x := 0; v := 1; x' = v; v' = -x; n := 0; m := 0;"
            "when x = 0.999999: n := n + 1; when x = -1: m := m + 1;");
    h->flow = rotate;
    h->depth = (depth)_i;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 100 * PI), CMR_OK);
    ck_assert_uint_eq(h->step_count, 1);
    ck_assert_double_eq(value(h, "n"), 100);
    ck_assert_double_eq(value(h, "m"), 50);
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_edit_over_a_test_value_is_no_instant, 0, STEPPINGS);
    tcase_add_loop_test(tests, an_edit_onto_a_test_value_is_one, 0, STEPPINGS);
    tcase_add_test(tests, an_edit_drops_what_the_integrator_did_ahead);
    tcase_add_loop_test(tests, a_jump_in_time_skips_clocks_and_going_back_repeats_them, 0,
                        STEPPINGS);
    tcase_add_loop_test(tests, an_instant_on_the_end_of_a_call_is_neither_lost_nor_doubled, 0,
                        STEPPINGS);
    tcase_add_loop_test(tests, a_second_run_is_the_same_as_the_first, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_copy_made_at_an_instant_goes_on_from_after_it, 0, STEPPINGS);
    tcase_add_test(tests, a_point_is_resolved_once);
    tcase_add_test(tests, a_host_that_only_asks_about_points_hears_of_a_stretch);
    tcase_add_loop_test(tests, an_at_that_repeats_follows_a_jump_in_time, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, a_period_that_time_cannot_resolve_is_an_error, 0, 2);
    tcase_add_test(tests, the_host_can_set_both_tolerances);
    tcase_add_loop_test(tests, a_supplied_variable_moves_over_the_step, 0, 3);
    tcase_add_test(tests, it_jumps_if_the_point_is_resolved);
    tcase_add_test(tests, it_is_read_where_the_run_is_and_starts_again_where_it_did);
    tcase_add_loop_test(tests, dense_output_need_not_be_a_polynomial, DRIVEN, OWN_LOOP + 1);
}
