/* Pulses of a known area, far narrower than the steps that the host would take. */
#include "host.h"

#define START "var q = 0; var one = 1; ode(one) = 0; let u = time - 613;"
#define AFTER(term) START "ode(q) = " term " if u > 0 else 0"

static const struct {
    const char *model;
    double area;
} examples[] = {
    {START "ode(q) = exp(-(u / 0.05)^2)", 0.0886226925452758},
    {START "ode(q) = exp(-u * u * 400) * one", 0.0886226925452758},
    {START "ode(q) = exp(-(u / (0.05 * one))^2)", 0.0886226925452758},
    {START "ode(q) = 1e-3 + 1 / cosh(50 * u)", 1 + PI / 50},
    {START "ode(q) = tanh(90 * u) - tanh(90 * (u - 0.2))", 0.4},
    {START "ode(q) = one * tanh(90 * u) + (one - 1) - tanh(90 * (u - 0.2)) * one", 0.4},
    {START "ode(q) = 1 / (1 + exp(-99 * u)) / (1 + exp(99 * (u - 0.5)))", 0.5},
    {START "ode(q) = sin(pi * time / 2000 + pi / 4)^20000 / 100", 0.11283650586},
    {START "ode(q) = max(0, 1 - u^2)", 4.0 / 3},
    {START "ode(q) = max(0, sin(2 * pi * time / 250))", 1000 / PI},
    {AFTER("u * exp(-u)"), 1},
    {AFTER("u * one * exp(-u)"), 1},
    {AFTER("(one / exp(u)) * (one * u)"), 1},
    {AFTER("exp(-u) - exp(-5 * u)"), 0.8},
    {AFTER("one * exp(-u) - one * exp(-5 * u)"), 0.8},
    /* Placed by a discrete, and by a state. */
    {"var q = 0; var last = -1e3; ode(q) = (time - last) * exp(last - time);"
     "at 100 every 200: last := time",
     5},
    {"var q = 0; var x = 0; ode(x) = 1; ode(q) = max(0, (x - 613) * (614 - x))", 1.0 / 6},
};

START_TEST(no_pulse_is_stepped_over)
{
    for (int how = 0; how < DEPTH_COUNT; how++) {
        host *h = start_adaptive(how, 1e-9, 0, examples[_i].model);
        ASSERT_STATUS(h, run(h, 1000), CMR_OK);
        ck_assert_double_eq_tol(value(h, "q") / examples[_i].area, 1, 1e-4);
        ck_assert_uint_lt(h->step_count, 3000);
        finish(h);
    }
}
END_TEST

START_TEST(a_turning_point_is_a_stop_and_no_restart)
{
    host *h = start_adaptive(OWN_LOOP, 1e-9, 0, examples[0].model);
    double stop = 0;
    ASSERT_STATUS(h, cmr_next_stop(h->cell, h->t, h->y, 1000, &stop), CMR_RESTART);
    ck_assert_double_eq(stop, 613);
    ASSERT_STATUS(h, run(h, 1000), CMR_OK);
    ck_assert_uint_eq(h->restart_count, 0);
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, no_pulse_is_stepped_over, 0, COUNT_OF(examples));
    tcase_add_test(tests, a_turning_point_is_a_stop_and_no_restart);
}
