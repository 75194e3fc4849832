/* What happens at an instant, and how a model that cannot go on is told so. */
#include "host.h"

#include <stdio.h>
#include <string.h>

#define RAMP "x := 0; x' = 1; "

static void assert_change(const host *h, size_t at, size_t cycle, const char *name, double after)
{
    ck_assert_uint_lt(at, h->event_count);
    ck_assert_uint_eq(h->events[at].cycle, cycle);
    ck_assert_uint_eq(h->events[at].variable, variable(h, name));
    ck_assert_double_eq(h->events[at].after, after);
}

START_TEST(a_rule_that_still_holds_applies_again)
{
    host *h = simulate(
        _i, 0, 2, "A := 1; B := 3.1; B' = 0.7; when B = 4: A := A + 1; when A = 2: B := A + B;");
    ck_assert_uint_eq(h->event_count, 3);
    assert_change(h, 0, 1, "A", 2);
    assert_change(h, 1, 2, "A", 3);
    assert_change(h, 2, 2, "B", 6);
    finish(h);
}
END_TEST

START_TEST(values_are_computed_before_any_is_assigned)
{
    host *h = simulate(_i, 0, 2,
                       RAMP "a := 1; b := 2; when x = 1: a := b; when x = 1: b := a;"
                            "when x = 1: x := 5;");
    ck_assert(value(h, "a") == 2 && value(h, "b") == 1);
    finish(h);
}
END_TEST

START_TEST(the_lowest_order_wins_even_if_it_changes_nothing)
{
    host *h = simulate(_i, 0, 2, "a := 1; when t = 0.3: a := 1; when t = 0.1 + 0.2: a := 2;");
    ck_assert_uint_eq(h->event_count, 0);
    finish(h);
}
END_TEST

START_TEST(instants_that_can_be_told_apart_keep_their_order)
{
    host *h = simulate(_i, 0, 2, RAMP "a := 0; when x = 1 + 1e-11: a := 2; when x = 1: a := 1;");
    ASSERT_CHANGES(h, "a", 1e-15, 1, 1 + 1e-11);
    ck_assert_double_eq(value(h, "a"), 2);
    finish(h);
}
END_TEST

START_TEST(rules_apply_at_the_start_and_at_the_end)
{
    host *h = simulate(_i, 0, 0.3, RAMP "a := 0; when t = 0: a := 1; when x = 0.1 + 0.2: a := 2;");
    ASSERT_CHANGES(h, "a", 1e-15, 0, 0.3);
    finish(h);
}
END_TEST

START_TEST(tiny_values_are_not_zero)
{
    host *h = simulate(_i, 0, 1, "x := 1e-18; x' = -2e-18; a := 0; when x = 0: a := 1;");
    ASSERT_CHANGES(h, "a", 1e-14, 0.5);
    finish(h);
}
END_TEST

START_TEST(cycles_count_on_after_the_boundary)
{
    host *h = simulate(_i, 0, 3,
                       RAMP "a := 0; b := 0; w = x > 2 ? 1 : 0; when x = 2: a := 1;"
                            "when w = 1: b := 1;");
    assert_change(h, 0, 1, "a", 1);
    assert_change(h, 1, 2, "b", 1);
    ck_assert_double_eq(h->events[0].time, h->events[1].time);
    finish(h);
}
END_TEST

START_TEST(a_guard_on_time_stays_shut)
{
    host *h = simulate(_i, 0, 3.5,
                       "n := 0; last := -1; p = rem(t, 1); when p = 0: n := t > last ? n + 1 : n;"
                       "when p = 0: last := t;");
    ASSERT_CHANGES(h, "n", 1e-14, 0, 1, 2, 3);
    finish(h);
}
END_TEST

START_TEST(a_reset_that_jumps_over_a_test_is_no_instant)
{
    host *h = simulate(_i, 0, 2.5, RAMP "a := 0; when x = 1: x := 3; when x = 2: a := 1;");
    ASSERT_NO_CHANGE(h, "a");
    finish(h);
}
END_TEST

START_TEST(once_waits_for_the_test_to_be_false)
{
    host *h = simulate(_i, CMR_ONCE, 7,
                       RAMP "n := 0; m := 0; w = sin(x) > 0 ? 1 : 0; s = sin(x);"
                            "when w = 1: n := n + 1; when s = 0.5: m := m + 1;");
    ASSERT_CHANGES(h, "n", 1e-12, 0, 2 * PI);
    ASSERT_CHANGES(h, "m", 1e-12, PI / 6, 5 * PI / 6, 13 * PI / 6);
    ck_assert_uint_eq(h->warning_count, 0);
    finish(h);
}
END_TEST

START_TEST(once_rearms_within_a_cascade)
{
    host *h = simulate(_i, CMR_ONCE, 2,
                       "a := 0; n := 0; when t = 1: a := 1; when a = 1: a := 2;"
                       "when a = 2: a := n < 3 ? 1 : 2; when a = 1: n := n + 1;");
    ck_assert_double_eq(value(h, "n"), 3);
    finish(h);
}
END_TEST

START_TEST(a_change_along_a_stretch_warns_once)
{
    host *h = simulate(_i, 0, 3, RAMP "a := 0; w = x > 1 ? 1 : 0; when w = 1: a := t;");
    ck_assert_uint_eq(h->warning_count, 1);
    ck_assert_ptr_nonnull(strstr(h->message, "[reset-plateau]"));
    ck_assert_double_eq(value(h, "a"), 3);
    finish(h);
}
END_TEST

static const struct {
    const char *sketch; /* it fails at time 1, where x is 1 and a is 0 */
    cmr_status status;
    const char *said;
} failures[] = {
    {RAMP "a := 0; when x = 1: a := 1 - a;", CMR_ERROR_LOOP, "from 1 to 0 [reset-loop]"},
    {RAMP "a := 0; when x = 1: x := 2; when x = 2: x := 1;", CMR_ERROR_LOOP, "[reset-loop]"},
    {RAMP "a := 0; when x = 1: a := rem(a + 1, 37);", CMR_ERROR_LOOP, "[reset-loop]"},
    {RAMP "a := 0; when x = 1: a := a + 1;", CMR_ERROR_UNSETTLED, "more than 100 times"},
    {RAMP "a := 0; when x = 1: a := 1; when a = 1: x := ln(-a);", CMR_ERROR_NOT_FINITE, "to nan"},
    {RAMP "a := 0; w = x > 1 ? 1 : 0; when x = 1: a := max(a, 1); when w = 1: x := 1 / (a - 1);",
     CMR_ERROR_NOT_FINITE, "to inf"},
};

START_TEST(a_failed_cascade_leaves_all_as_it_was)
{
    for (depth d = DRIVEN; d < DEPTH_COUNT; d++) {
        host *h = new_host();
        load(h, "%s", failures[_i].sketch);
        h->depth = d;
        ASSERT_STATUS(h, start(h, 0), CMR_OK);
        for (unsigned attempt = 0; attempt < 2; attempt++) {
            ASSERT_STATUS(h, run(h, 3), failures[_i].status);
            ck_assert_msg(strstr(h->message, failures[_i].said), "%s", h->message);
            ck_assert_str_eq(cmr_last_error(h->cell)->text, h->message);
            ck_assert_double_eq_tol(h->t, 1, 1e-12);
            ck_assert_double_eq_tol(h->y[0], 1, 1e-12);
            ck_assert(value(h, "a") == 0 && h->event_count == 0);
        }
        h->y[0] = -5;
        ASSERT_STATUS(h, run(h, 3), CMR_OK);
        finish(h);
    }
}
END_TEST

START_TEST(a_long_cascade_is_no_error_once_the_limit_is_raised)
{
    enum { CHANGES = 3000 };
    host *h = new_host();
    h->options.change_limit = CHANGES;
    load(h, "n := 0; when t = 1: n := min(n + 1, %d);", CHANGES);
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_OK);
    ck_assert_uint_eq(h->event_count, CHANGES);
    for (size_t i = 0; i < CHANGES; i++) {
        ck_assert(h->events[i].cycle == i + 1 && h->events[i].after == (double)i + 1);
    }
    finish(h);
}
END_TEST

static const char *const piling_up[] = {
    "next := 1; gap := 0.5; when t = next: next := next + gap; when t = next: gap := gap / 2;",
    "next := 1; gap := 0.01; when t = next: next := next + gap; when t = next: gap := 0.99 * gap;",
    "x := 0; r := 1; x' = r; when x = 1: x := 0; when x = 1: r := 2 * r;",
    "a := 0; w = sin(9 * ln(2 - t)); when w = 0: a := t;",
    "x := 0; x' = t < 2 ? 0 : 1e12; when x = 1: x := 0;",
};

START_TEST(instants_that_pile_up_are_an_error)
{
    host *h = new_host();
    load(h, "%s", piling_up[_i]);
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 3), CMR_ERROR_ZENO);
    ck_assert_double_eq_tol(h->t, 2, 1e-3);
    finish(h);
}
END_TEST

START_TEST(a_tested_switch_that_flips_without_end_is_an_error)
{
    host *h = new_host();
    h->options.flags = _i % 2 ? CMR_LAZY : 0;
    load(h, RAMP "a := 0; w = floor(1e20 * max(%s - 1, 0)); when w = -1: a := 1;",
         _i < 2 ? "x" : "t");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_ERROR_ZENO);
    ck_assert_msg(strstr(h->message, "that the reset at sketch:"), "%s", h->message);
    finish(h);
}
END_TEST

START_TEST(an_untested_one_is_left_to_the_integrator)
{
    host *h = simulate(_i, 0, 2, RAMP "q := 0; q' = 1 + 1e-30 * rem(1e20 * max(x - 1, 0), 1);");
    ck_assert_double_eq_tol(value(h, "q"), 2, 1e-6);
    finish(h);
}
END_TEST

START_TEST(many_regular_instants_are_no_error)
{
    host *h = new_host();
    load(h, "x := 0; x' = 1; when x = 0.01: x := 0;");
    ASSERT_STATUS(h, start(h, 1e9), CMR_OK);
    ASSERT_STATUS(h, run(h, 1e9 + 30.005), CMR_OK);
    ck_assert_uint_eq(h->event_count, 3000);
    finish(h);
}
END_TEST

START_TEST(a_ball_that_is_brought_to_rest_stays)
{
    host *h = simulate(_i, 0, 10,
                       "h := 1; v := 0; g := 2; h' = v; v' = -g;"
                       "when h = 0: v := v < -0.1 ? -0.5 * v : max(v, 0);"
                       "when h = 0: g := v <= 0 & v >= -0.1 ? 0 : g;");
    ASSERT_CHANGES(h, "g", 1e-9, 3 - 0.0625);
    ck_assert(h->y[0] == 0 && h->y[1] == 0 && h->warning_count == 0);
    finish(h);
}
END_TEST

START_TEST(a_bounce_whose_test_only_touches_is_no_pile_up)
{
    host *h =
        simulate(_i, 0, 6, "h := 1; v := 0; h' = v; v' = -2; w = cos(h); when w = 1: v := abs(v);");
    ASSERT_CHANGES(h, "v", 1e-5, 1, 3, 5);
    finish(h);
    h = simulate(_i, 0, 6,
                 "h := 1; v := 0; h' = v; v' = -2; w = h^2; when w = 0: v := abs(v);"
                 "p = rem(t, 1); a := 0; when p = 0: a := t;");
    ASSERT_CHANGES(h, "v", 1e-5, 1, 3, 5);
    finish(h);
}
END_TEST

START_TEST(an_observer_stops_after_the_whole_instant)
{
    host *h = new_host();
    load(h, RAMP "n := 0; when x = 1: x := 0; when x = 1: n := n + 1;");
    h->depth = (depth)_i;
    h->stop_at_event = 1;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2.5), CMR_STOPPED);
    ck_assert(h->event_count == 2 && fabs(h->t - 1) < 1e-15 && h->y[0] == 0);
    ASSERT_STATUS(h, run(h, 2.5), CMR_OK);
    ASSERT_CHANGES(h, "n", 1e-14, 1, 2);
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_rule_that_still_holds_applies_again, 0, STEPPINGS);
    tcase_add_loop_test(tests, values_are_computed_before_any_is_assigned, 0, STEPPINGS);
    tcase_add_loop_test(tests, the_lowest_order_wins_even_if_it_changes_nothing, 0, STEPPINGS);
    tcase_add_loop_test(tests, instants_that_can_be_told_apart_keep_their_order, 0, STEPPINGS);
    tcase_add_loop_test(tests, rules_apply_at_the_start_and_at_the_end, 0, STEPPINGS);
    tcase_add_loop_test(tests, tiny_values_are_not_zero, 0, STEPPINGS);
    tcase_add_loop_test(tests, cycles_count_on_after_the_boundary, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_guard_on_time_stays_shut, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_reset_that_jumps_over_a_test_is_no_instant, 0, STEPPINGS);
    tcase_add_loop_test(tests, once_waits_for_the_test_to_be_false, 0, STEPPINGS);
    tcase_add_loop_test(tests, once_rearms_within_a_cascade, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_change_along_a_stretch_warns_once, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_failed_cascade_leaves_all_as_it_was, 0, COUNT_OF(failures));
    tcase_add_test(tests, a_long_cascade_is_no_error_once_the_limit_is_raised);
    tcase_add_loop_test(tests, instants_that_pile_up_are_an_error, 0, COUNT_OF(piling_up));
    tcase_add_loop_test(tests, a_tested_switch_that_flips_without_end_is_an_error, 0, 4);
    tcase_add_loop_test(tests, an_untested_one_is_left_to_the_integrator, 0, STEPPINGS);
    tcase_add_test(tests, many_regular_instants_are_no_error);
    tcase_add_loop_test(tests, a_ball_that_is_brought_to_rest_stays, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_bounce_whose_test_only_touches_is_no_pile_up, 0, STEPPINGS);
    tcase_add_loop_test(tests, an_observer_stops_after_the_whole_instant, 0, DEPTH_COUNT);
}
