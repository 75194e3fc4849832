/* A ball does not fall through the floor, whatever the integrator makes of a low bounce. */
#include "host.h"

#include <stdio.h>

static const char *const rules[] = {
    "reset v := -e * v if v < 0 else v when h == ground",
    "when h < ground: v := -e * v",
    "when h <= ground: v := -e * v",
    "when h < ground: v := -e * v, h := ground",
};

START_TEST(its_bounces_pile_up_however_dead_or_late_they_are)
{
    uint64_t seed = (uint64_t)_i;
    static const double starts[] = {0, 1e3, 1e6, 1e9};
    double from = starts[random_bits(&seed) % 4];
    double kept = pow(10, random_between(&seed, -6, -0.05));
    char model[256];
    snprintf(model, sizeof model,
             "var ground = %d; var h = ground + 1; var v = 0; var e = %.17g; ode(h) = v; ode(v) = "
             "-2; %s",
             _i % 3 - 1, kept, rules[_i % COUNT_OF(rules)]);
    host *h = start_adaptive((int)(random_bits(&seed) % DEPTH_COUNT), 1e-9, from, model);
    ck_assert_msg(run(h, from + 50) == CMR_ERROR_ZENO, "%s from %g ends with h = %g", model, from,
                  value(h, "h"));
    ck_assert_double_eq_tol(h->t - from, (1 + kept) / (1 - kept), 0.05);
    finish(h);
}
END_TEST

/* From the floor, it takes the ball straight down in any step longer than a thousandth. */
static int careless_step(void *context, double *t, double *y, double stop)
{
    host *h = context;
    h->t0 = *t;
    h->y0[0] = y[0];
    h->y0[1] = *t > 0 && stop - *t > 1e-3 && y[0] < 1000 + 1e-9 ? -fabs(y[1]) : y[1];
    *t = stop;
    h->flow(h->t0, h->y0, stop, y);
    return 0;
}

static void fall(double t0, const double *y0, double t, double *y)
{
    y[0] = y0[0] + (t - t0) * (y0[1] - (t - t0));
    y[1] = y0[1] - 2 * (t - t0);
}

/* In the second, another instant comes before the ball is clear of the floor. */
START_TEST(a_step_that_contradicts_a_bounce_is_taken_again)
{
    host *h = new_host();
    load(h,
         "var h = 1001; var v = 0; var n = 0; ode(h) = v; ode(v) = -2 - 1e-30 * n;"
         "reset v := -v if v < 0 else v when h == 1000; %s",
         _i ? "at 1 + 1e-10: n := 1" : "");
    h->flow = fall;
    cmr_integrator integrator = integrator_of(h);
    integrator.step = careless_step;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 2, 2), CMR_OK);
    ck_assert_double_eq_tol(h->y[0], 1001, 1e-9);
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, its_bounces_pile_up_however_dead_or_late_they_are, 0, 150);
    tcase_add_loop_test(tests, a_step_that_contradicts_a_bounce_is_taken_again, 0, 2);
}
