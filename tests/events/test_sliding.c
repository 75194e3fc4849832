/* Filippov's sliding and pinning, against closed forms, at every depth of the API. */
#include "host.h"

#include <string.h>

#define SIGN(x) "(1 if " x " > 0 else -1 if " x " < 0 else 0)"

typedef struct example {
    const char *model;
    double end;
    const char *name;
    double value;
    size_t most_steps;
} example;

static const example examples[] = {
    /* A gap between pieces, crossed from either side and from a start on it. */
    {"var x = 0; ode(x) = 1 if x < 0.5 else 2 if x > 0.5 else 0", 2, "x", 3.5, 20},
    {"var x = 0.5; ode(x) = -1 if x < 0.5 else -1 if x > 0.5 else 0", 2, "x", -1.5, 20},
    /* Where both sides lead away, a state on the boundary stays. */
    {"var x = 0; ode(x) = " SIGN("x"), 2, "x", 0, 20},
    /* Dry friction, however its sign is written. */
    {"var x = 1; var v = 0; ode(x) = v; ode(v) = -x - 0.15 * " SIGN("v"), 200, "x", -0.1, 2000},
    {"var x = 1; var v = 1e-30; ode(x) = v; ode(v) = -x - 0.15 * v / abs(v)", 200, "x", -0.1, 2000},
    {"var x = 0; ode(x) = -(2 * (x - 1)) / (3 * sqrt((x - 1)^2))", 3, "x", 1, 20},
    {"var v = 0.5; ode(v) = time / 2 - " SIGN("v"), 4, "v", 1, 100},
    /* It slips for only a short while around each peak of the force. */
    {"var v = 0; var n = 0; ode(v) = 1.001 * sin(time) - " SIGN("v") "; when v > 0: n += 1", 60,
     "n", 10, 3000},
    /* The force is that of a state, which grows in one long step. */
    {"var v = 0; var f = 0; ode(f) = 1; ode(v) = f * (2 - f) * 1.01 - " SIGN(
         "v") "; var n = 0;"
              "when v > 0: n += 1",
     2, "n", 1, 200},
    /* What a switch decides reads as the mix, even where it is written again or read by another. */
    {"var T = 20.5; let on = 1 if T < 20 else 0; ode(T) = 4 * on - 1", 9, "on", 0.25, 50},
    {"var T = 20.5; var E = 0; ode(T) = 3 if T < 20 else -1; ode(E) = 1 if 40 - 2 * T > 0 else 0",
     100.5, "E", 25, 50},
    {"var T = 20.5; var E = 0; let on = 1 if T < 20 else 0; ode(T) = 3 if on == 1 else -1;"
     "ode(E) = on^2",
     100.5, "E", 25, 50},
    {"var x = 0.5; var E = 0; ode(x) = 1 - 4 * floor(x); ode(E) = floor(x)", 4.5, "E", 1, 50},
    /* Curved and moving boundaries. */
    {"var x = 0.5; var y = 0; let s = " SIGN("x^2 + y^2 - 1") "; ode(x) = -y - s * x;"
                                                              "ode(y) = x - s * y",
     20, "x", 0.40808206181339196, 3000},
    {"var x = 1; ode(x) = -2 * " SIGN("x - sin(time)"), 20, "x", 0.9129452507276277, 3000},
    /* Several at once: apart, coupled, nested, and more than are mixed corner by corner. */
    {"var x = 1; var y = 2; var E = 0; let a = " SIGN("x") "; let b = " SIGN(
         "y") ";"
              "ode(x) = 0.5 - 2 * a + 0.5 * b; ode(y) = 0.2 - 2 * b + 0.5 * a",
     20, "a", 0.29333333333333333, 100},
    {"var x = -1; var y = -1; let on = 1 if x > 0 and y > 0 else 0; ode(x) = -1 if x > 0 else 1;"
     "ode(y) = -3 if x > 0 and y > 0 else 1",
     9, "on", 0.25, 100},
    {"var a = 1; var b = 2; var c = 3; var d = 4; var e = 5; let s = " SIGN(
         "e") ";"
              "ode(a) = 0.1 - " SIGN("a") "; ode(b) = -" SIGN("b") "; ode(c) = -" SIGN(
                  "c") ";"
                       "ode(d) = -" SIGN("d") "; ode(e) = 0.3 - s + 0.2 * " SIGN("a"),
     30, "s", 0.32, 200},
    /* A slide runs into another boundary of the same condition, and goes on along that one. */
    {"var x = 0; ode(x) = 1.3 if x < 1 and x < 0.6 * time else -0.2", 5, "x", 1, 50},
    {"var x = 0; ode(x) = 1.3 if x < 0.6 * time and x < 1 else -0.2", 5, "x", 1, 50},
    {"var x = 0; ode(x) = 1.3 if x <= 0.6 * time and x <= 1 else -0.2", 5, "x", 1, 50},
    {"var x = 0; ode(x) = -1.9 if abs(x) < 0.1 + 0.5 * time and x > -1 else 0.1", 3, "x", -1, 50},
    {"var x = 0; var y = 0; ode(y) = 0.3; ode(x) = -0.2 if x - y > 0.3 or x > 0.6 * time else 1.3",
     5, "x", 1.8, 50},
    /* A switch ends a slide, and would be pushed back only if the slide went on. */
    {"var x = 0; var y = 0; ode(x) = -1 if x > y else 1; ode(y) = -3 if x > 2 - 2 * time else 0.5",
     2, "y", -3.2, 50},
    /* A condition that bends on its own boundary, crossed and slid on. */
    {"var x = 1; var v = 0.3; ode(x) = v; ode(v) = -x + (1 if 2 * abs(v) > 0 else 0)", 7 * PI / 2,
     "x", 0.7, 600},
    {"var x = 1; var v = 0.3; ode(x) = v; ode(v) = -x + (1 if max(v, -v) > 0 else 0)", 5 * PI / 2,
     "x", 1.3, 400},
    {"var x = 1; var v = 0; ode(x) = v; ode(v) = -x + (-0.15 if v * abs(v) > 0 else 0.15)", 200,
     "x", -0.1, 2000},
    {"var x = 1; var v = 0; ode(x) = v; ode(v) = -x + (0.15 if max(v, 0) == 0 else -0.15)", 200,
     "x", -0.1, 2000},
    /* Each switch drives the other's state, so they spiral into where they meet. */
    {"var x = 1; var y = 0; let a = " SIGN("x") "; ode(x) = -" SIGN(
         "y") " - x; ode(y) = a - y + 0.25",
     100, "a", -0.25, 50000},
    /* The twisting controller gets there in a finite time. */
    {"var x = 1; var v = 0; ode(x) = v; ode(v) = -2 * " SIGN("x") " - " SIGN("v"), 100, "x", 0,
     2000},
    /* A rule knocks it off, and it comes back. */
    {"var x = 0; var E = 0; ode(x) = -" SIGN("x") "; ode(E) = x; at 1: x := 2", 9, "E", 2, 50},
    /* Pins: a level, a moving one, a speed as well, what spills over, and one with a condition. */
    {"var x = 1; ode(x) = time - 2; when x < 0: x := 0", 4, "x", 2, 50},
    {"var x = 1; let low = 1 if x < 0 else 0; ode(x) = time - 2; reset x := 0 when low == 1", 4,
     "x", 2, 50},
    {"var x = 1; ode(x) = -2; when x < sin(time): x := sin(time)", 20, "x", 0.9129452507276277,
     3000},
    {"var h = 1; var v = 0; ode(h) = v; ode(v) = -2 if time < 3 else time - 4;"
     "when h < 0: h := 0, v := 0",
     7, "h", 4.5, 100},
    {"var x = 0; var spill = 0; ode(x) = 2; ode(spill) = 0; when x > 1: x := 1, spill += x - 1", 3,
     "spill", 5, 50},
    {"var x = 1; var on = 1; ode(x) = -1; when x < 0 and on == 1: x := 0; at 3: on := 0", 5, "x",
     -2, 50},
    /* This rule sets a state, but not one that holds the switch. */
    {"var x = 1; var y = 0; ode(x) = -1; ode(y) = 1; when x < 0: y := 5", 3, "y", 7, 50},
};

START_TEST(gives_the_closed_form_at_the_cost_of_a_smooth_run)
{
    const example *wanted = &examples[_i];
    for (int how = 0; how < DEPTH_COUNT; how++) {
        host *h = start_adaptive(how, 1e-10, 0, wanted->model);
        ASSERT_STATUS(h, run(h, wanted->end), CMR_OK);
        ck_assert_double_eq_tol(value(h, wanted->name), wanted->value, 1e-6);
        ck_assert_uint_le(h->step_count, wanted->most_steps);
        ck_assert_uint_eq(h->warning_count, 0);
        finish(h);
    }
}
END_TEST

START_TEST(a_long_slide_does_not_drift_off_a_curve)
{
    host *h = start_adaptive(
        _i, 1e-4, 0,
        "var x = 0.3; var y = 0; let r = sqrt(x^2 + y^2); let g = 1 if r < 1 else -1;"
        "ode(x) = g * x - y; ode(y) = g * y + x");
    ASSERT_STATUS(h, run(h, 2000), CMR_OK);
    ck_assert_double_eq_tol(value(h, "r"), 1, 1e-3);
    finish(h);
}
END_TEST

/* The slide ends at the origin, where the two sides come to have the same effect. */
START_TEST(a_fixed_step_is_not_thrown_far_off)
{
    host *h = new_host();
    load(h, "var x = 1; var v = 0; ode(x) = v; ode(v) = -1 if x + v * abs(v) / 0.6 > 0 else 1");
    h->step = 0.02;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    cmr_status status = run(h, 6);
    ck_assert(status == CMR_OK || status == CMR_ERROR_SLIDING);
    ck_assert_double_eq_tol(h->y[0], 0, 0.01);
    finish(h);
}
END_TEST

#define BLOCK "var v = 0.5; ode(v) = time / 2 - " SIGN("v")

START_TEST(an_observer_can_ask_to_hear_of_it)
{
    host *h = start_adaptive(_i, 1e-10, 0, BLOCK);
    ASSERT_STATUS(h, run(h, 4), CMR_OK);
    ASSERT_CHANGES(h, "v", 1e-9, 2 - sqrt(2), 2);
    ck_assert(h->events[0].rule == CMR_NONE && h->events[0].after == 1 && h->events[1].after == 0);
    finish(h);

    h = simulate(_i, 0, 4, BLOCK);
    ck_assert_uint_eq(h->event_count, 0);
    finish(h);
}
END_TEST

START_TEST(a_copy_slides_on)
{
    host *h = start_adaptive(_i, 1e-10, 0, BLOCK);
    ASSERT_STATUS(h, run(h, 1), CMR_OK);
    cmr_instance *original = h->cell;
    ASSERT_STATUS(h, cmr_instance_new(h->model, &h->options, &h->cell), CMR_OK);
    ASSERT_STATUS(h, cmr_instance_copy(h->cell, original), CMR_OK);
    cmr_instance_free(original);
    ASSERT_STATUS(h, run(h, 4), CMR_OK);
    ASSERT_CHANGES(h, "v", 1e-9, 2 - sqrt(2), 2);
    finish(h);
}
END_TEST

START_TEST(the_jacobian_is_that_of_the_slide)
{
    host *h =
        start_adaptive(DRIVEN, 1e-10, 0,
                       "var x = 0; var y = 1; let u = " SIGN("x") "; ode(x) = y - 9 * x - 2 * u;"
                                                                  "ode(y) = -u");
    ASSERT_STATUS(h, run(h, 1), CMR_OK);
    double values[4];
    ASSERT_STATUS(h, cmr_jacobian(h->cell, h->t, h->y, CMR_JACOBIAN_ROWS, values), CMR_OK);
    static const double wanted[] = {0, 0, 4.5, -0.5};
    for (size_t i = 0; i < 4; i++) {
        ck_assert_double_eq_tol(values[i], wanted[i], 1e-5);
    }
    finish(h);
}
END_TEST

START_TEST(a_boundary_that_the_host_moves_is_followed)
{
    host *h = new_host();
    h->supplied = "goal";
    load(h, "var x = 0; var goal = 0; ode(x) = -" SIGN("x - goal"));
    h->depth = OWN_LOOP;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    for (int k = 1; k <= 100; k++) {
        ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "goal"), 0.01 * k), CMR_OK);
        ASSERT_STATUS(h, run(h, 0.1 * k), CMR_OK);
    }
    ck_assert_double_eq_tol(h->y[0], 1, 0.011);
    finish(h);
}
END_TEST

START_TEST(a_mix_that_is_not_determined_is_an_error)
{
    host *h =
        start_adaptive(_i, 1e-10, 0,
                       "var x = 1; var y = 2; var z = 0; ode(x) = -" SIGN(
                           "x") ";"
                                "ode(y) = -" SIGN("y") "; ode(z) = " SIGN("x") " * " SIGN("y"));
    ASSERT_STATUS(h, run(h, 3), CMR_ERROR_SLIDING);
    ck_assert_double_eq_tol(h->t, 2, 1e-12);
    ck_assert(strstr(h->message, "main.x") && strstr(h->message, "main.y"));
    finish(h);
}
END_TEST

/* The first has no value on its boundaries that lets it rest. In the second, each rule puts the
 * state on the other's boundary, and it rocks between them ever faster. */
START_TEST(chatter_that_cannot_slide_is_an_error)
{
    host *h = start_adaptive(DRIVEN, 1e-8, 0,
                             _i == 0 ? "var x = 1; var v = 0; ode(x) = v;"
                                       "ode(v) = (-2 if x > 0 else 2) + (-1 if v > 0 else 1)"
                                     : "var x = 0; var v = 0.5; ode(x) = v; ode(v) = sin(x);"
                                       "when x > 0.42: x := -0.38, v *= 0.7;"
                                       "when x < -0.38: x := 0.42, v *= 0.7");
    ASSERT_STATUS(h, run(h, 100), _i == 0 ? CMR_ERROR_SLIDING : CMR_ERROR_ZENO);
    finish(h);
}
END_TEST

/* As an explicit method does at a jump that is no switch. */
static int crawl(void *context, double *t, double *y, double stop)
{
    (void)context;
    *t = fmin(*t + (*t < 1 ? 0.5 : 1e-12), stop);
    *y = -*y;
    return 0;
}

START_TEST(a_run_that_stops_advancing_fails_and_says_what_holds_it)
{
    host *h = start_adaptive(DRIVEN, 0, 0, "var x = 1e-12; ode(x) = -tanh(1e30 * x)");
    cmr_integrator integrator = {.size = sizeof integrator, .step = crawl};
    ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 9, 9), CMR_ERROR_STALLED);
    ck_assert_ptr_nonnull(strstr(h->message, "main.x"));
    finish(h);
}
END_TEST

/* The trapezoidal rule, which tries the whole way to its stop first and sees only the ends. */
static int trapezoid(void *context, double *t, double *y, double stop)
{
    host *h = context;
    double first = 0;
    double last = 0;
    double width = 2 * (stop - *t);
    cmr_rates(h->cell, *t, y, &first);
    do {
        width /= 2;
        cmr_rates(h->cell, *t + width, &(double){y[0] + width * first}, &last);
    } while (width * fabs(last - first) > 1e-6);
    y[0] += width * (first + last) / 2;
    *t = width < stop - *t ? *t + width : stop;
    return 0;
}

START_TEST(a_slide_from_one_turning_point_to_the_next_is_not_stepped_over)
{
    host *h = start_adaptive(DRIVEN, 0, 0, "var x = 1; ode(x) = 2 if x < cos(time) else -2");
    cmr_integrator integrator = {.size = sizeof integrator, .context = h, .step = trapezoid};
    for (int turn = 1; turn < 4; turn++) {
        ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, turn * PI, 20), CMR_OK);
        ck_assert_double_eq_tol(h->y[0], cos(turn * PI), 1e-4);
    }
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_slide_from_one_turning_point_to_the_next_is_not_stepped_over);
    tcase_add_loop_test(tests, gives_the_closed_form_at_the_cost_of_a_smooth_run, 0,
                        COUNT_OF(examples));
    tcase_add_loop_test(tests, an_observer_can_ask_to_hear_of_it, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, a_long_slide_does_not_drift_off_a_curve, 0, DEPTH_COUNT);
    tcase_add_test(tests, a_fixed_step_is_not_thrown_far_off);
    tcase_add_loop_test(tests, a_copy_slides_on, 0, DEPTH_COUNT);
    tcase_add_test(tests, the_jacobian_is_that_of_the_slide);
    tcase_add_test(tests, a_boundary_that_the_host_moves_is_followed);
    tcase_add_loop_test(tests, a_mix_that_is_not_determined_is_an_error, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, chatter_that_cannot_slide_is_an_error, 0, 2);
    tcase_add_test(tests, a_run_that_stops_advancing_fails_and_says_what_holds_it);
}
