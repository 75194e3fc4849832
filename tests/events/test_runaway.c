/* States that run away to their thresholds. With v' = exp(v / d) d from 0, that takes a time of 1.
 */
#include "host.h"

#include <stdio.h>

static const char *const rules[] = {
    "reset v := 0 when v == peak; reset n := n + 1 when v == peak",
    "when v > peak: v := 0, n += 1",
    "let w = 3 * v + 1; when w >= 3 * peak + 1: v := 0, n += 1",
    /* Marks on the way up are each met once, and not again at the peak's speed. */
    "when v > peak: v := 0; when v > 0.9 * peak: n += 0.5; when v == 0.2: n += 0.5",
};

START_TEST(spikes_at_any_time_and_steepness)
{
    uint64_t seed = (uint64_t)_i;
    static const double starts[] = {0, -2.5, 1e3, 1e6};
    double from = starts[random_bits(&seed) % 4];
    double steepness = pow(10, random_between(&seed, -3, 0));
    char model[512];
    snprintf(model, sizeof model,
             "var v = 0; var n = 0; var peak = 40; ode(v) = %.17g * exp(v / %.17g); %s", steepness,
             steepness, rules[_i % COUNT_OF(rules)]);
    host *h = start_adaptive((int)(random_bits(&seed) % DEPTH_COUNT),
                             pow(10, random_between(&seed, -10, -6)), from, model);
    ck_assert_msg(run(h, from + 4.1) == CMR_OK, "%s from %g: %s", model, from, h->message);
    ck_assert_double_eq(value(h, "n"), 4);
    ASSERT_CHANGES(h, "v", 1e-3, from + 1, from + 2, from + 3, from + 4);
    finish(h);
}
END_TEST

START_TEST(a_square_runs_away_too)
{
    host *h = start_adaptive(_i, 1e-9, 0, "var v = 1; ode(v) = v^2; when v > 1e100: v := 1");
    ASSERT_STATUS(h, run(h, 2.5), CMR_OK);
    ASSERT_CHANGES(h, "v", 1e-6, 1, 2);
    finish(h);
}
END_TEST

START_TEST(it_comes_back_from_as_far_below)
{
    host *h =
        start_adaptive(DRIVEN, 1e-9, 0, "var v = 0; ode(v) = 1 + v^2; when v > 1e18: v := -1e18");
    ASSERT_STATUS(h, run(h, 10), CMR_OK);
    ASSERT_CHANGES(h, "v", 1e-5, PI / 2, 3 * PI / 2, 5 * PI / 2);
    finish(h);
}
END_TEST

static const char *const readers[] = {"ode(x) = abs(rem(v, 2) - 1)", "when v > 1: v := 0",
                                      "when rem(v, 2) > 1: x += 1"};

START_TEST(a_rate_that_is_infinite_from_the_start_is_to_blame)
{
    char model[256];
    snprintf(model, sizeof model, "var c = 0; var v = 0; var x = 0; ode(v) = 1 / c; %s",
             readers[_i]);
    host *h = start_adaptive(DRIVEN, 1e-9, 1, model);
    ASSERT_STATUS(h, run(h, 2), CMR_ERROR_NOT_FINITE);
    finish(h);
}
END_TEST

/* A step of it overflows. */
START_TEST(a_fixed_step_spikes_too)
{
    host *h = new_host();
    h->options.flags = _i < DEPTH_COUNT ? 0 : CMR_LAZY;
    load(h, "var v = 0; var n = 0; ode(v) = 0.01 * exp(100 * v); when v > 40: v := 0, n += 1");
    h->depth = (depth)(_i % DEPTH_COUNT);
    h->step = 0.003;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 20.5), CMR_OK);
    ck_assert_double_eq(value(h, "n"), 20);
    finish(h);
}
END_TEST

START_TEST(a_point_on_the_way_up_has_arrived)
{
    host *h = start_adaptive(DRIVEN, 0, 0, "var v = 0; ode(v) = exp(v); reset v := 0 when v == 50");
    double v = 35;
    ASSERT_STATUS(h, cmr_resolve(h->cell, 1, &v, NULL), CMR_RESTART);
    ck_assert_double_eq(v, 0);
    finish(h);
}
END_TEST

START_TEST(with_no_threshold_ahead_it_is_a_failure)
{
    host *h = start_adaptive(DRIVEN, 1e-9, 0, "var v = 0; ode(v) = exp(v); when v < -1: v := 0");
    ck_assert_int_lt(run(h, 2), CMR_OK);
    ck_assert_double_eq_tol(h->t, 1, 1e-6);
    finish(h);
}
END_TEST

/* The integrator gives up with the level on its test value to within tolerance, and no speed. */
static int give_up(void *context, double *t, double *y, double stop)
{
    (void)context;
    if (*y < 2) {
        return 1;
    }
    *t = *t == 0 ? 2 : stop;
    *y = *t == 2 ? 1 + 1e-13 : *y;
    return 0;
}

START_TEST(a_rule_that_holds_by_tolerance_frees_an_integrator_that_is_stuck)
{
    host *h = start_adaptive(DRIVEN, 0, 0,
                             "var x = 2; ode(x) = -sqrt(x - 1 - 1e-13); reset x := 2 when x == 1");
    cmr_integrator integrator = {.size = sizeof integrator, .step = give_up};
    ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 2.1, 2.1), CMR_OK);
    ASSERT_CHANGES(h, "x", 1e-6, 2);
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, spikes_at_any_time_and_steepness, 0, 120);
    tcase_add_loop_test(tests, a_square_runs_away_too, 0, DEPTH_COUNT);
    tcase_add_test(tests, it_comes_back_from_as_far_below);
    tcase_add_loop_test(tests, a_rate_that_is_infinite_from_the_start_is_to_blame, 0,
                        COUNT_OF(readers));
    tcase_add_loop_test(tests, a_fixed_step_spikes_too, 0, 2 * DEPTH_COUNT);
    tcase_add_test(tests, a_point_on_the_way_up_has_arrived);
    tcase_add_test(tests, with_no_threshold_ahead_it_is_a_failure);
    tcase_add_test(tests, a_rule_that_holds_by_tolerance_frees_an_integrator_that_is_stuck);
}
