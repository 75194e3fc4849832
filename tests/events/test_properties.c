/* Random models whose instants are known. The event list must not depend on the steps, on the depth
 * of the API, or on where and at what scale the model sits. */
#include "host.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TRIALS = 300, MOST_ROOTS = 64 };

/* A function of u, which runs from 0 to 10, with the values of u at which it is 0. */
typedef struct problem {
    char test[1024];
    double roots[MOST_ROOTS];
    size_t count;
} problem;

static unsigned pick(uint64_t *seed, unsigned count)
{
    return (unsigned)(random_bits(seed) % count);
}

static void add_factor(problem *p, const char *format, double a, double b)
{
    char factor[256];
    snprintf(factor, sizeof factor, format, a, b);
    size_t used = strlen(p->test);
    snprintf(p->test + used, sizeof p->test - used, " * (%s)", factor);
}

static void add_roots(problem *p, double first, double period)
{
    for (unsigned k = 0; first + k * period < 10; k++) {
        p->roots[p->count++] = first + k * period;
    }
}

static void add_random_factor(problem *p, uint64_t *seed)
{
    double at = random_between(seed, 0.1, 9.8);
    double narrow = pow(10, random_between(seed, -2.5, -1));
    double period = random_between(seed, 0.9, 4);
    switch (pick(seed, 10)) {
    case 0:
        add_factor(p, "u - %.17g", at, 0);
        add_roots(p, at, 10);
        break;
    case 1:
        add_factor(p, "(u - %.17g)^2", at, 0);
        add_roots(p, at, 10);
        break;
    case 2:
        add_factor(p, "exp(-((u - %.17g) / %.17g)^2) - exp(-1)", at, narrow);
        add_roots(p, at - narrow, 10);
        add_roots(p, at + narrow, 10);
        break;
    case 3:
        add_factor(p, "sin((u - %.17g) * %.17g)", at, PI / period);
        add_roots(p, fmod(at, period), period);
        break;
    case 4:
        add_factor(p, "rem(u + %.17g, %.17g)", at, period);
        add_roots(p, period - fmod(at, period), period);
        break;
    case 5:
        add_factor(p, "abs(u - %.17g) - %.17g", at, narrow);
        add_roots(p, at - narrow, 10);
        add_roots(p, at + narrow, 10);
        break;
    case 6:
        add_factor(p, "abs(u - %.17g)", at, 0);
        add_roots(p, at, 10);
        break;
    case 7:
        add_factor(p, "1 / (u - %.17g)", at, 0);
        break;
    case 8:
        add_factor(p, "u < %.17g ? -1 : 2", at, 0);
        break;
    default:
        add_factor(p, "(u - %.17g)^2 + %.17g", at, narrow * 1e-9);
    }
}

static int compare(const void *a, const void *b)
{
    double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

/* Late in time, section "Equality" merges instants that are close; keep them clear of that. */
static bool is_spread_out(const problem *p)
{
    for (size_t i = 0; i <= p->count; i++) {
        if ((i < p->count ? p->roots[i] : 10) - (i > 0 ? p->roots[i - 1] : 0) < 5e-3) {
            return false;
        }
    }
    return true;
}

static problem random_problem(uint64_t *seed)
{
    for (;;) {
        problem p = {.test = "1"};
        for (unsigned factors = 1 + pick(seed, 4); factors > 0; factors--) {
            add_random_factor(&p, seed);
        }
        qsort(p.roots, p.count, sizeof *p.roots, compare);
        if (is_spread_out(&p)) {
            return p;
        }
    }
}

/* The model's time is origin + u * second, and its values are multiplied by `size`. */
typedef struct frame {
    double origin, second, size;
} frame;

static frame random_frame(uint64_t *seed)
{
    static const double origins[] = {0, 0, -5, 1e3, -1e6, 1e9};
    static const double scales[] = {1, 1, 1e-15, 1e12, 1e-70};
    double second = scales[pick(seed, 5)];
    return (frame){origins[pick(seed, 6)] * second, second, scales[pick(seed, 4)]};
}

static void choose_random_stepping(host *h, frame f, uint64_t *seed)
{
    h->depth = (depth)pick(seed, DEPTH_COUNT);
    h->step = pick(seed, 3) == 0 ? 0 : f.second * pow(10, random_between(seed, -1, 1));
    h->seed = pick(seed, 2) == 0 ? 0 : random_bits(seed);
}

START_TEST(finds_the_known_roots_of_a_random_test)
{
    uint64_t seed = (uint64_t)_i;
    problem p = random_problem(&seed);
    for (unsigned trial = 0; trial < 6; trial++) {
        frame f = random_frame(&seed);
        host *h = new_host();
        if (trial % 2 == 0) {
            load(h, "s := -1e300; u = (t - %.17g) / %.17g; w = %.17g * %s; when w = 0: s := t;",
                 f.origin, f.second, f.size, p.test);
        } else {
            load(h,
                 "s := -1e300; x := 0; x' = %.17g; u = x / %.17g; w = %.17g * %s;"
                 "when w = 0: s := t;",
                 f.size / f.second, f.size, f.size, p.test);
        }
        choose_random_stepping(h, f, &seed);
        double times[MOST_ROOTS];
        for (size_t i = 0; i < p.count; i++) {
            times[i] = f.origin + p.roots[i] * f.second;
        }
        double tolerance = 1e-11 * f.second + 1e-13 * fabs(f.origin);
        ck_assert_msg(start(h, f.origin) == CMR_OK && run(h, f.origin + 10 * f.second) == CMR_OK &&
                          changed_at(h, "s", times, p.count, tolerance),
                      "trial %u of %s, from %g in units of %g: %s", trial, p.test, f.origin,
                      f.second, h->message);
        finish(h);
    }
}
END_TEST

/* Each bounce restarts the integrator, and the next may be within the first step. */
START_TEST(a_ball_bounces_at_the_known_times)
{
    enum { BOUNCES = 8 };
    uint64_t seed = (uint64_t)_i;
    frame f = random_frame(&seed);
    double floor = pick(&seed, 2) * random_between(&seed, -3, 3);
    double kept = random_between(&seed, 0.5, 1);
    double times[BOUNCES + 1] = {f.origin + f.second};
    for (unsigned k = 1; k <= BOUNCES; k++) {
        times[k] = times[k - 1] + 2 * pow(kept, k) * f.second;
    }
    host *h = new_host();
    load(h, "h := %.17g; v := 0; h' = v; v' = %.17g; when h = %.17g: v := v < 0 ? %.17g * v : v;",
         (floor + 1) * f.size, -2 * f.size / f.second / f.second, floor * f.size, -kept);
    choose_random_stepping(h, f, &seed);
    ASSERT_STATUS(h, start(h, f.origin), CMR_OK);
    ASSERT_STATUS(h, run(h, (times[BOUNCES - 1] + times[BOUNCES]) / 2), CMR_OK);
    double tolerance = 1e-9 * f.second + 1e-13 * fabs(f.origin);
    ck_assert_msg(changed_at(h, "v", times, BOUNCES, tolerance), "%s", h->message);
    finish(h);
}
END_TEST

START_TEST(a_ball_never_falls_through_the_floor)
{
    uint64_t seed = (uint64_t)_i;
    frame f = random_frame(&seed);
    double floor = pick(&seed, 2) * random_between(&seed, -3, 3);
    double kept = random_between(&seed, 0.05, 0.95);
    double limit = (1 + kept) / (1 - kept);
    host *h = new_host();
    load(h, "h := %.17g; v := 0; h' = v; v' = %.17g; when h = %.17g: v := v < 0 ? %.17g * v : v;",
         (floor + 1) * f.size, -2 * f.size / f.second / f.second, floor * f.size, -kept);
    choose_random_stepping(h, f, &seed);
    ASSERT_STATUS(h, start(h, f.origin), CMR_OK);
    ASSERT_STATUS(h, run(h, f.origin + 2 * limit * f.second), CMR_ERROR_ZENO);
    ck_assert_double_eq_tol(h->t, f.origin + limit * f.second,
                            1e-3 * f.second + 1e-10 * fabs(f.origin));
    ck_assert_double_ge(value(h, "h") / f.size, floor - 1e-6);
    finish(h);
}
END_TEST

/* The pulses are far narrower than the steps, and no rule reads them. */
START_TEST(every_pulse_of_a_stimulus_is_integrated)
{
    uint64_t seed = (uint64_t)_i;
    frame f = random_frame(&seed);
    double period = random_between(&seed, 0.5, 3);
    double width = pow(10, random_between(&seed, -2, -1));
    double delay = random_between(&seed, 0.01, 0.3);
    unsigned pulses = 1 + pick(&seed, 5);
    host *h = new_host();
    load(h,
         "x := 0; x' = %.17g; q := 0; u = %s / %.17g - %.17g;"
         "q' = u >= 0 & u - floor(u / %.17g) * %.17g <= %.17g ? %.17g : 0; o := %.17g;",
         1.0, _i % 2 ? "x" : "(t - o)", f.second, delay, period, period, width, f.size / f.second,
         f.origin);
    choose_random_stepping(h, f, &seed);
    ASSERT_STATUS(h, start(h, f.origin), CMR_OK);
    ASSERT_STATUS(h, run(h, f.origin + pulses * period * f.second), CMR_OK);
    ck_assert_double_eq_tol(value(h, "q") / f.size, pulses * width,
                            1e-11 + 1e-13 * fabs(f.origin / f.second));
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, finds_the_known_roots_of_a_random_test, 0, TRIALS);
    tcase_add_loop_test(tests, a_ball_bounces_at_the_known_times, 0, TRIALS);
    tcase_add_loop_test(tests, a_ball_never_falls_through_the_floor, 0, TRIALS);
    tcase_add_loop_test(tests, every_pulse_of_a_stimulus_is_integrated, 0, TRIALS);
}
