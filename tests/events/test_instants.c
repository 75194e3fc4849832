/* Each kind of instant, and each thing that only looks like one, against its closed form: at every
 * depth of the API, and with steps from tiny to one for the whole run. */
#include "host.h"

typedef struct example {
    const char *sketch; /* its rules change s */
    double end;
    size_t count;
    double times[8];
    double tolerance; /* 0 for rounding */
} example;

#define CLOCK "s := -1; "
#define RAMP "s := -1; x := 0; x' = 1; "
#define ROOTS_OF_W "when w = 0: s := t;"

static const example examples[] = {
    /* Crossings. */
    {RAMP "w = (x - 1) * (x - 1.001) * (x - 1.002);" ROOTS_OF_W, 9, 3, {1, 1.001, 1.002}, 0},
    {RAMP "w = x^3 - 3.03 * x^2 + 3.0602 * x - 1.0302;" ROOTS_OF_W, 9, 3, {1, 1.01, 1.02}, 1e-10},
    {RAMP "w = (x - 1)^3;" ROOTS_OF_W, 9, 1, {1}, 0},
    {RAMP "w = x^3 - 3 * x^2 + 3 * x - 1;" ROOTS_OF_W, 9, 1, {1}, 1e-4},
    {RAMP "w = exp(-((x - 4) / 1e-7)^2) - exp(-1);" ROOTS_OF_W, 9, 2, {4 - 1e-7, 4 + 1e-7}, 0},
    {CLOCK "w = exp(-((t - 4) / 1e-7)^2) - exp(-1);" ROOTS_OF_W, 1e6, 2, {4 - 1e-7, 4 + 1e-7}, 0},
    {RAMP "w = sin(x)^2 + cos(x)^2 + exp(-((x - 4) / 1e-6)^2) - 1 - exp(-1);" ROOTS_OF_W,
     9,
     2,
     {4 - 1e-6, 4 + 1e-6},
     0},
    {RAMP "w = tan(x) - 1;" ROOTS_OF_W, 8, 3, {PI / 4, 5 * PI / 4, 9 * PI / 4}, 0},
    {RAMP "w^3 + w = x - 2;" ROOTS_OF_W, 9, 1, {2}, 0},
    {"s := -1; y := 0; y' = 1 - 2 * t; when y = 0: s := t;", 9, 2, {0, 1}, 0},
    /* Touches. */
    {RAMP "w = (x - 2)^2;" ROOTS_OF_W, 9, 1, {2}, 0},
    {"s := -1; x := 0.25; x' = 1; w = (x - 0.25)^2;" ROOTS_OF_W, 9, 1, {0}, 0},
    {"s := -1; x := 0.25; x' = -t; w = (x - 0.25)^4;" ROOTS_OF_W, 9, 1, {0}, 0},
    {CLOCK "w = (t + 0.25 - 0.25)^2 * (t - 1);" ROOTS_OF_W, 9, 2, {0, 1}, 0},
    {CLOCK "w = (t - 1)^4 + 1; when w = 1: s := t;", 100, 1, {1}, 0},
    {RAMP "w = (x - 1)^4 + 1; when w = 1: s := t;", 100, 1, {1}, 0},
    {RAMP "w = sin(x)^6 + 1; when w = 1: s := t;", 7, 3, {0, PI, 2 * PI}, 0},
    {RAMP "w = x^2 - 0.2 * x + 0.01;" ROOTS_OF_W, 9, 1, {0.1}, 1e-7},
    {RAMP "w = sin(x); when w = 1: s := t;", 9, 2, {PI / 2, 5 * PI / 2}, 0},
    {RAMP "w = sin(x); when w = 1 - 1e-13: s := t;", 3, 1, {PI / 2}, 0},
    {RAMP "w = sin(x); when w = 1 + 1e-13: s := t;", 3, 1, {PI / 2}, 0},
    {RAMP "w = sin(x); when w = 1 + 1e-10: s := t;", 9, 0, {0}, 0},
    {RAMP "w = sin(x)^2;" ROOTS_OF_W, 7, 3, {0, PI, 2 * PI}, 0},
    {CLOCK "w = 1 - cos(t);" ROOTS_OF_W, 13, 3, {0, 2 * PI, 4 * PI}, 1e-7},
    {CLOCK "w = sin(t)^4;" ROOTS_OF_W, 7, 3, {0, PI, 2 * PI}, 0},
    {CLOCK "w = sin(t)^2 + 1e-20;" ROOTS_OF_W, 7, 0, {0}, 0},
    {RAMP "w = abs(x - 0.3);" ROOTS_OF_W, 9, 1, {0.3}, 0},
    {RAMP "w = abs(sin(x));" ROOTS_OF_W, 7, 3, {0, PI, 2 * PI}, 0},
    {RAMP "w = min(x, 4 - x); when w = 2: s := t;", 9, 1, {2}, 0},
    /* Jumps onto, jumps over, and limits. */
    {RAMP "w = rem(x, 0.7);" ROOTS_OF_W, 2.5, 4, {0, 0.7, 1.4, 2.1}, 0},
    {RAMP "w = rem(2 - x, 0.7);" ROOTS_OF_W, 3, 4, {0.6, 1.3, 2, 2.7}, 0},
    {RAMP "w = rem(2 - x, 0.7); when w = 0.7: s := t;", 3, 0, {0}, 0},
    {RAMP "w = rem(x, 0.7); when w = 0.7: s := t;", 3, 0, {0}, 0},
    {RAMP "w = x - floor(x); when w = 0.5: s := t;", 3, 3, {0.5, 1.5, 2.5}, 0},
    {RAMP "w = ceiling(x) - x;" ROOTS_OF_W, 2.5, 3, {0, 1, 2}, 0},
    {RAMP "w = x > 1 ? x : 0; when w = 1: s := t;", 3, 0, {0}, 0},
    {RAMP "w = x >= 1 ? x : 0; when w = 1: s := t;", 3, 1, {1}, 0},
    {RAMP "w = x < 1 ? x : 5; when w = 1: s := t;", 3, 0, {0}, 0},
    {RAMP "w = x <= 1 ? x : 5; when w = 1: s := t;", 3, 1, {1}, 0},
    {RAMP "w = x < 1 ? -1 : 1;" ROOTS_OF_W, 3, 0, {0}, 0},
    {RAMP "w = x == 0.3 ? 0 : 1;" ROOTS_OF_W, 3, 1, {0.3}, 0},
    {RAMP "w = sin(x) >= 1 ? 0 : 1;" ROOTS_OF_W, 9, 2, {PI / 2, 5 * PI / 2}, 0},
    {CLOCK "w = sin(t) > 1 ? 0 : 1;" ROOTS_OF_W, 9, 0, {0}, 0},
    {RAMP "w = x > 2 & x < 2.000001 ? 0 : 1; when w = 0: s := 1;", 9, 1, {2}, 0},
    {RAMP "w = t - floor(x) - 0.25;" ROOTS_OF_W, 2.5, 3, {0.25, 1.25, 2.25}, 0},
    {CLOCK "w = 1 - exp(-t); when w = 1: s := t; when t = 60: s := 0;", 20, 0, {0}, 0},
    /* Poles, and tests with no value. */
    {RAMP "w = 1 / (x - 1);" ROOTS_OF_W, 9, 0, {0}, 0},
    {"s := -1; x := 0.25; x' = 1; w = 1 / (x - 0.25) - 1;" ROOTS_OF_W, 9, 1, {1}, 0},
    {RAMP "w = 1 / (1 + 0.7 / (x * x - 2));" ROOTS_OF_W, 9, 1, {1.4142135623730951}, 0},
    {RAMP "z := 0; w = floor(x) * (x / z);" ROOTS_OF_W, 9, 0, {0}, 0},
    {RAMP "w = 1 / (x - 0.3)^2;" ROOTS_OF_W, 9, 0, {0}, 0},
    {CLOCK "w = arctan(1 / (t - 0.3));" ROOTS_OF_W, 9, 0, {0}, 0},
    {RAMP "w = ln(x - 0.3);" ROOTS_OF_W, 9, 1, {1.3}, 0},
    {RAMP "w = root(x - 0.3);" ROOTS_OF_W, 9, 1, {0.3}, 0},
    {RAMP "w = root(0.3 - x);" ROOTS_OF_W, 9, 1, {0.3}, 0},
    {CLOCK "w = root(sin(t));" ROOTS_OF_W, 7, 3, {0, PI, 2 * PI}, 0},
    {CLOCK "w = root(rem(t, 0.7));" ROOTS_OF_W, 2.5, 4, {0, 0.7, 1.4, 2.1}, 0},
    {"s := -1; y := 2; y' = -1 - 2 * t; w = root(abs(y));" ROOTS_OF_W, 3, 1, {1}, 0},
    {RAMP "w = root(1 - (x - 4)^2) - 0.6;" ROOTS_OF_W, 9, 2, {3.2, 4.8}, 0},
    {RAMP "w = 1 / (x - 0.3) > 0 ? 1 : 0; when w = 1: s := 1;", 9, 1, {0.3}, 0},
    {RAMP "w = ln(x - 0.3) < 0 ? 1 : 0; when w = 1: s := 1;", 9, 1, {0.3}, 0},
    {CLOCK "w = sin(t) / t > 0 ? 1 : 0; when w = 0: s := 0; when w = 1: s := 1;",
     4,
     3,
     {0, 0, PI},
     0},
    {RAMP "w = 2 * abs(x - 1) / (x - 1); when w = 2: s := 1;", 9, 1, {1}, 0},
    {RAMP "z := 0; w = (x - 0.3) / z > 1 ? 1 : 0; when w = 1: s := 1;", 9, 1, {0.3}, 0},
    {CLOCK "z := 0; w = min(max((t - 0.3) / z, 0), 1); when w = 1: s := 1;", 9, 1, {0.3}, 0},
    {RAMP "w = sin(t) / (x - t) <= 1 ? 1 : 2;" ROOTS_OF_W, 4, 0, {0}, 0},
    {RAMP "y = 0.3 + x - x * x; w = 1 / (abs(y) * y^2);" ROOTS_OF_W, 9, 0, {0}, 0},
    {RAMP "w = 1 / (x * x - 2 * x + 1) - 4;" ROOTS_OF_W, 9, 2, {0.5, 1.5}, 0},
    {CLOCK "w = 1 / (t * t - 2 * t + 1) - 1e6;" ROOTS_OF_W, 9, 2, {0.999, 1.001}, 0},
    /* 0/0, with rounding noise around it. */
    {RAMP "w = (x - 1) / (exp(x - 1) - 1) - 0.9;" ROOTS_OF_W, 9, 1, {1.2071465029442499}, 0},
    {RAMP "w = (exp(1 - x) - 1) / (1 - x) - 1.01;" ROOTS_OF_W, 9, 1, {0.9801322322019032}, 1e-11},
    {CLOCK "w = (exp(t - 0.3) - 1) / (t - 0.3) - 0.5;" ROOTS_OF_W, 9, 0, {0}, 0},
    {RAMP "w = (exp(x - 1) - 1) / (x - 1) > 0.5 ? 1 : 0;" ROOTS_OF_W, 8, 0, {0}, 0},
    /* Slow starts. */
    {"s := -1; x := 1; v := 0; x' = v; v' = 1; w = x > 1 ? 1 : 0; when w = 1: s := 1;",
     2,
     1,
     {0},
     0},
    {"s := -1; x := 1; x' = t > 1 ? 1 : 0; w = x > 1 ? 1 : 0; when w = 1: s := 1;", 2, 1, {1}, 0},
    {CLOCK "w = (t - 1)^3 > 0 ? 1 : 0; when w = 1: s := 1;", 2, 1, {1}, 0},
    /* Stretches. */
    {RAMP "y := 0; y' = 1; w = x - y; when w = 0: s := 1;", 9, 1, {0}, 0},
    {"s := -1; x := 0.1; x' = 1; w = t < x - 0.2 + 0.1 ? 1 : 1 + x;" ROOTS_OF_W, 9, 0, {0}, 0},
    {RAMP "w = max(2 - x, 0); when w = 0: s := 1;", 9, 1, {2}, 0},
    {"s := -1; x := 1; y := 1; x' = t; y' = t; when x = y: s := 1;", 9, 1, {0}, 0},
};

START_TEST(finds_just_the_instants_of_exact_arithmetic)
{
    const example *wanted = &examples[_i];
    double tolerance = fmax(wanted->tolerance, 1e-12);
    for (int stepping = 0; stepping < STEPPINGS; stepping++) {
        host *h = simulate(stepping, 0, wanted->end, wanted->sketch);
        ck_assert_msg(h->warning_count == 0 &&
                          changed_at(h, "s", wanted->times, wanted->count, tolerance),
                      "%s, stepping %d: %s", wanted->sketch, stepping, h->message);
        finish(h);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, finds_just_the_instants_of_exact_arithmetic, 0, COUNT_OF(examples));
}
