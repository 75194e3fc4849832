/* Fixed steps, with every cascade at a step's end. */
#include "host.h"

#define RAMP "x := 0; x' = 1; "

static host *run_lazily(int how, uint64_t flags, double step, double end, const char *sketch)
{
    host *h = new_host();
    h->options.flags = CMR_LAZY | flags;
    load(h, "%s", sketch);
    h->depth = (depth)how;
    h->step = step;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, end), CMR_OK);
    ck_assert_uint_eq(h->step_count, (size_t)ceil(end / step));
    return h;
}

START_TEST(the_state_overshoots_and_is_not_rounded)
{
    host *h = run_lazily(_i, 0, 0.5, 1, "x := 1.75; x' = -1; when x = 1: x := abs(1 - x) + 1;");
    ASSERT_CHANGES(h, "x", 0, 1);
    ck_assert(h->events[0].before == 0.75 && h->events[0].after == 1.25);
    finish(h);
}
END_TEST

START_TEST(instants_of_one_step_keep_their_order)
{
    host *h = run_lazily(_i, 0, 1, 2,
                         RAMP "a := 0; when t = 0.7: a := 3; when x = 0.2: a := 1;"
                              "when t = 0.5: a := 2;");
    ASSERT_CHANGES(h, "a", 0, 1, 1, 1);
    for (size_t i = 0; i < 3; i++) {
        ck_assert(h->events[i].cycle == i + 1 && h->events[i].after == (double)i + 1);
    }
    finish(h);
}
END_TEST

START_TEST(every_root_of_a_step_counts)
{
    host *h = run_lazily(_i, CMR_ONCE, 8, 16, RAMP "n := 0; w = sin(x); when w = 0.5: n := n + 1;");
    ASSERT_CHANGES(h, "n", 0, 8, 8, 8, 16, 16, 16);
    finish(h);
}
END_TEST

START_TEST(an_earlier_cascade_takes_a_later_instant_away)
{
    host *h = run_lazily(_i, 0, 1, 1, RAMP "a := 0; when x = 0.2: x := -5; when x = 0.6: a := 1;");
    ASSERT_NO_CHANGE(h, "a");
    finish(h);
}
END_TEST

START_TEST(an_instant_on_the_grid_applies_just_once)
{
    host *h = run_lazily(_i, CMR_ONCE, 0.25, 3,
                         RAMP "n := 0; m := 0; p = rem(t, 1); when p = 0: n := n + 1;"
                              "when x = 1.5: m := m + 1;");
    ASSERT_CHANGES(h, "n", 0, 0, 1, 2, 3);
    ASSERT_CHANGES(h, "m", 0, 1.5);
    finish(h);
}
END_TEST

START_TEST(a_flag_that_is_up_within_a_step_is_seen)
{
    host *h =
        run_lazily(_i, 0, 1, 2, RAMP "a := 0; w = x > 1.2 & x < 1.3 ? 1 : 0; when w = 1: a := 1;");
    ASSERT_CHANGES(h, "a", 0, 2);
    finish(h);
}
END_TEST

START_TEST(a_stretch_that_begins_on_a_switch_goes_on)
{
    host *h =
        run_lazily(_i, 0, 0.25, 2, RAMP "y := 0.6; y' = 0.1; g = max(y, x); when g = x: y := x;");
    ASSERT_CHANGES(h, "y", 0, 0.75, 1, 1.25, 1.5, 1.75, 2);
    finish(h);
}
END_TEST

START_TEST(the_end_of_a_stretch_is_no_arrival)
{
    host *h = run_lazily(_i, CMR_ONCE, 0.25, 2,
                         "x := 0.6; x' = -1; n := 0; g = abs(x); when g = x: n := n + 1;");
    ASSERT_CHANGES(h, "n", 0, 0);
    finish(h);
}
END_TEST

START_TEST(a_flag_that_was_up_within_a_step_goes_down_with_what_it_reads)
{
    host *h = run_lazily(_i, 0, 1, 2,
                         RAMP "n := 0; w = x > 1.2 & x < 1.3 ? 1 : 0; when w = 1: x := 0;"
                              "when w = 1: n := n + 1;");
    ck_assert_double_eq(value(h, "n"), 1);
    finish(h);
}
END_TEST

START_TEST(triggers_keep_their_order_in_time_and_none_is_lost)
{
    host *h =
        run_lazily(_i, 0, 1, 2,
                   "var x = 0; var a = 0; var n = 0; ode(x) = 1; when time > 0.7: a := 10 * a + 2;"
                   "when x > 0.2: a := 10 * a + 1; at 0.1 every 0.25: n += 1");
    ck_assert(value(h, "a") == 12 && value(h, "n") == 8);
    finish(h);
}
END_TEST

START_TEST(a_pause_on_the_grid_is_as_long_in_every_beat)
{
    host *h = new_host();
    h->options.flags = CMR_LAZY;
    load(h, "var v = 0; var wake = -1; var n = 0; ode(v) = 0 if time < wake else 100;"
            "when v > 1: v := 0, wake := time + 0.3, n += 1");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    for (int k = 1; k <= 1000; k++) {
        double rate = 0;
        double stop = 0;
        ck_assert_int_ge(cmr_next_stop(h->cell, h->t, h->y, 100, &stop), CMR_OK);
        cmr_rates(h->cell, h->t, h->y, &rate);
        h->y[0] += 0.1 * rate;
        h->t = 0.1 * k;
        ck_assert_int_ge(cmr_step_done(h->cell, &h->t, h->y, NULL, NULL), CMR_OK);
    }
    ck_assert_double_eq(value(h, "n"), 250);
    finish(h);
}
END_TEST

START_TEST(a_rule_that_pins_applies_in_each_step)
{
    host *h = run_lazily(_i, 0, 0.25, 3, "var x = 0.6; ode(x) = -1; when x < 0: x := 0");
    ck_assert(h->y[0] == 0 && h->warning_count == 0);
    finish(h);
}
END_TEST

START_TEST(a_failed_cascade_leaves_the_step_as_it_ended)
{
    host *h = new_host();
    h->options.flags = CMR_LAZY;
    load(h, RAMP "n := 0; when x = 0.5: n := n + 1;");
    h->depth = (depth)_i;
    h->step = 1;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_ERROR_UNSETTLED);
    ck_assert(h->t == 1 && h->y[0] == 1 && value(h, "n") == 0);
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_state_overshoots_and_is_not_rounded, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, instants_of_one_step_keep_their_order, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, every_root_of_a_step_counts, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, an_earlier_cascade_takes_a_later_instant_away, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, an_instant_on_the_grid_applies_just_once, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, a_flag_that_is_up_within_a_step_is_seen, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, a_stretch_that_begins_on_a_switch_goes_on, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, the_end_of_a_stretch_is_no_arrival, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, a_flag_that_was_up_within_a_step_goes_down_with_what_it_reads, 0,
                        DEPTH_COUNT);
    tcase_add_loop_test(tests, triggers_keep_their_order_in_time_and_none_is_lost, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, a_rule_that_pins_applies_in_each_step, 0, DEPTH_COUNT);
    tcase_add_test(tests, a_pause_on_the_grid_is_as_long_in_every_beat);
    tcase_add_loop_test(tests, a_failed_cascade_leaves_the_step_as_it_ended, 0, DEPTH_COUNT);
}
