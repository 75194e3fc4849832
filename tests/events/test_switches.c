/* What the integrator is asked to do about switches of the rates: stops, restarts and no more. */
#include "host.h"

#include <stdio.h>
#include <string.h>

#define RAMP "x := 0; x' = 1; "

static double next_stop(host *h, double end)
{
    double stop = NAN;
    ck_assert_int_ge(cmr_next_stop(h->cell, h->t, h->y, end, &stop), CMR_OK);
    return stop;
}

START_TEST(stops_are_exact_and_follow_the_schedule)
{
    host *h = new_host();
    load(h, "q := 0; on := 0.7; q' = t >= on & t < on + 0.25 ? 1 : 0; when t = 5: on := 6;");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ck_assert_double_eq(next_stop(h, 100), 0.7);
    ck_assert_double_eq(next_stop(h, 0.5), 0.5);
    ASSERT_STATUS(h, cmr_set(h->cell, variable(h, "on"), 1.5), CMR_OK);
    ck_assert_double_eq(next_stop(h, 100), 1.5);
    ASSERT_STATUS(h, run(h, 5.5), CMR_OK);
    ck_assert_double_eq(next_stop(h, 100), 6);
    ASSERT_STATUS(h, run(h, 100), CMR_OK);
    ck_assert_double_eq_tol(h->y[0], 0.5, 1e-14);
    finish(h);
}
END_TEST

static const char *const smooth[] = {
    RAMP "q := 0; q' = x < 1 ? x : 2 - x;",
    RAMP "q := 0; q' = abs(x - 1) + max(x, 2);",
    RAMP "q := 0; q' = x > 1 & x > 5 ? 1 : 0;",
    RAMP "q := 0; q' = x; a := 0; when x = 1: a := 1; when t = 2: a := 2;",
    RAMP "q := 0; q' = x == 1 ? 1 : (x - 1) / (exp(x - 1) - 1);",
    /* The second switch has no side at the first. */
    RAMP "q := 0; r = (x - 1) / (exp(x - 1) - 1); q' = (x < 1 ? r : x * r) + (r > 9 ? 1 : 0);",
};

/* At most, the step that first meets the switch is taken again. */
START_TEST(there_is_no_restart_without_a_jump)
{
    host *h = new_host();
    load(h, "%s", smooth[_i]);
    h->step = 0.07;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 3), CMR_OK);
    ck_assert_double_le(h->restarted_at, 0.99);
    ck_assert_uint_le(h->restart_count, 2);
    finish(h);
}
END_TEST

START_TEST(a_bend_costs_one_step_again_however_often_it_comes)
{
    host *h = new_host();
    load(h, RAMP "q := 0; q' = sin(x) > 0 ? sin(x) : 0;");
    h->step = 0.01;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 10 * PI), CMR_OK);
    ck_assert_double_eq_tol(value(h, "q"), 10, 1e-4);
    ck_assert_uint_eq(h->restart_count, 2);
    finish(h);
}
END_TEST

/* The first switch flips twice in each period while the second masks it. */
START_TEST(a_flip_that_is_masked_costs_no_restart)
{
    host *h = new_host();
    load(h, RAMP "q := 0; q' = sin(x) > 0 & x > 100 ? 1 : 0;");
    h->step = 0.07;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 30), CMR_OK);
    ck_assert_uint_eq(h->restart_count, 1);
    finish(h);
}
END_TEST

/* The rate is 0/0 on the switch, and only bends there. */
START_TEST(rates_that_are_zero_over_zero_on_a_switch_are_compared_beside_it)
{
    host *h = new_host();
    load(h, "q := 0; u = t - 1; q' = (u < 0 ? 1 : 1 + u) * sin(u) / u;");
    h->step = 0.01;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_OK);
    ck_assert_double_eq_tol(value(h, "q"), 2 * 0.946083070367183 + 1 - cos(1), 1e-7);
    ck_assert_uint_eq(h->restart_count, 1);
    finish(h);
}
END_TEST

/* The switch lies between two quantities that converge, or reads what is costly to bound. */
static const char *const costly[] = {
    "var q = 0; var a = 0.5; ode(a) = cos(time) + sin(time) - a; ode(q) = abs(a - sin(time))",
    "var q = 0; var a = 0; ode(a) = cos(time); let one = sin(a)^2 + cos(a)^2;"
    "ode(q) = exp(-time) / 2 if one < 1.00001 else 1"};

START_TEST(a_switch_that_is_costly_to_watch_is_left_to_the_integrator)
{
    host *h = start_adaptive(DRIVEN, 1e-8, 0, costly[_i]);
    ASSERT_STATUS(h, run(h, 1000), CMR_OK);
    ck_assert_double_eq_tol(value(h, "q"), 0.5, 2e-3);
    ck_assert_uint_lt(h->restart_count, h->step_count / 20);
    ck_assert_uint_lt(cmr_unproved_count(h->cell), h->step_count / 20);
    finish(h);
}
END_TEST

/* The state follows the wave so closely that the two seem to have converged. */
START_TEST(a_peak_detector_keeps_its_peak)
{
    host *h = start_adaptive(DRIVEN, 1e-6, 0, "var x = 0; ode(x) = 1e5 * max(0, sin(time) - x)");
    ASSERT_STATUS(h, run(h, 5), CMR_OK);
    ck_assert_double_eq_tol(h->y[0], 1, 1e-5);
    finish(h);
}
END_TEST

START_TEST(a_narrow_guard_costs_no_restart)
{
    host *h = new_host();
    load(h, RAMP "q := 0; q' = abs(sin(x)) < 1e-9 ? 2 : 2 + sin(x)^2;");
    h->step = 0.07;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 30), CMR_OK);
    ck_assert_uint_le(h->restart_count, 3);
    finish(h);
}
END_TEST

/* The first few bend at one edge and jump at the other. */
static const struct {
    const char *term;
    double integral; /* from -2 to 2 */
} bands[] = {
    {"abs(x) < 1 ? x + 1 : 0", 2},         {"abs(x) <= 1 ? x + 1 : 0", 2},
    {"abs(x) > 1 ? x + 1 : 0", 2},         {"abs(x) >= 1 ? 0 : x + 1", 2},
    {"abs(x) < -1 ? x + 1 : 0", 0},        {"abs(x) > -1 ? x + 1 : 0", 4},
    {"abs(x) > 0 ? x + 1 : 9", 4},         {"abs(x) <= 0 ? 9 : x + 1", 4},
    {"abs(x) < 1 - x ? 1 : 0", 2.5},       {"abs(x) < abs(x - 1) ? 1 : 0", 2.5},
    {"abs(abs(x) - 1) < 0.25 ? 1 : 0", 1}, {"abs(t - 2) < 1 ? x + 1 : 0", 2},
};

START_TEST(each_edge_of_a_band_is_a_switch_of_its_own)
{
    host *h = new_host();
    load(h, "x := -2; x' = 1; q := 0; q' = %s;", bands[_i / DEPTH_COUNT].term);
    h->depth = (depth)(_i % DEPTH_COUNT);
    h->step = 1.0 / 1024 - 1e-7;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 4), CMR_OK);
    ck_assert_double_eq_tol(value(h, "q"), bands[_i / DEPTH_COUNT].integral, 1e-7);
    finish(h);
}
END_TEST

/* The first edge only bends, and so is unlocked. The state must still slide on the second. */
START_TEST(a_state_slides_on_the_edge_of_a_band)
{
    host *h = start_adaptive(_i, 1e-8, 0, "var x = -2; ode(x) = 2 + x if abs(x) < 1 else -x");
    ASSERT_STATUS(h, run(h, 9), CMR_OK);
    ck_assert_double_eq(h->y[0], 1);
    ck_assert_uint_lt(h->step_count, 200);
    finish(h);
}
END_TEST

/* Only the second switch has a say in the rate of x, and it is on the same boundary. */
START_TEST(a_switch_that_cannot_steer_slides_with_one_that_can)
{
    host *h = simulate(_i, 0, 3, "x := 1; x' = x > 0 ? -1 : 3; q := 0; q' = 2 * x < 0 ? 1 : 0;");
    ck_assert_double_eq(value(h, "x"), 0);
    ck_assert_double_eq_tol(value(h, "q"), 0.5, 1e-12);
    finish(h);
}
END_TEST

START_TEST(a_test_between_twins_is_counted_as_unproved)
{
    host *h = start_adaptive(DRIVEN, 1e-8, 0,
                             "var x = 0; var n = 0; ode(x) = 1; let one = sin(x)^2 + cos(x)^2;"
                             "reset n := 1 when one == 1 + 1e-9");
    ck_assert_uint_eq(cmr_unproved_count(h->cell), 0);
    ASSERT_STATUS(h, run(h, 10), CMR_OK);
    ck_assert_uint_gt(cmr_unproved_count(h->cell), 0);
    ASSERT_NO_CHANGE(h, "n");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ck_assert_uint_eq(cmr_unproved_count(h->cell), 0);
    finish(h);
}
END_TEST

START_TEST(a_switch_of_time_that_flips_without_end_is_zeno)
{
    host *h = start_adaptive(DRIVEN, 1e-6, 1e9, "var q = 0; ode(q) = rem(floor(1e4 * time), 2)");
    ASSERT_STATUS(h, run(h, 1e9 + 1), CMR_ERROR_ZENO);
    finish(h);
}
END_TEST

START_TEST(a_long_piecewise_of_time_is_the_same_as_a_short_one)
{
    enum { PIECES = 100 };
    char model[4000] = "var q = 0; ode(q) = q * 0 + sel ";
    double wanted = 0;
    for (int i = 1; i <= PIECES; i++) {
        size_t used = strlen(model);
        snprintf(model + used, sizeof model - used, "case time < %d: %d * time;", i, i % 7);
        wanted += (i % 7) * (i - 0.5);
    }
    snprintf(model + strlen(model), sizeof model - strlen(model), "otherwise: 1; endsel");
    host *h = simulate(_i, 0, PIECES + 2, model);
    ck_assert_double_eq_tol(value(h, "q"), wanted + 2, 1e-9);
    finish(h);
}
END_TEST

/* Were the other branch felt, it would turn the state back before it arrived. */
START_TEST(a_switch_that_opposes_the_motion_is_reached)
{
    host *h = simulate(_i, 0, 3.5, "x := 1; x' = x > 0 ? -1 : 9; when x = 0: x := 1;");
    ASSERT_CHANGES(h, "x", 1e-13, 1, 2, 3);
    finish(h);
}
END_TEST

START_TEST(a_jump_of_the_rates_is_integrated_exactly)
{
    host *h = simulate(_i, 0, 3, RAMP "q := 0; q' = x > 1 ? 1 : 0; a := 0; when q = 1: a := 1;");
    ck_assert_double_eq_tol(value(h, "q"), 2, 1e-13);
    ASSERT_CHANGES(h, "a", 1e-13, 2);
    finish(h);
}
END_TEST

/* Between its bends a triangle has no jump, but a long step would never sample it. From its
 * peak on, accuracy is up to error control, which this host lacks. */
START_TEST(a_narrow_triangle_is_not_stepped_over)
{
    host *h = simulate(_i, 0, 3, RAMP "q := 0; q' = max(0, 1 - abs(x - 1.1) / 1e-6);");
    ck_assert_double_ge(value(h, "q"), 0.499e-6);
    finish(h);
}
END_TEST

START_TEST(a_relay_stays_on_its_switch)
{
    host *h = new_host();
    load(h, "x := 1; x' = x > 0 ? -1 : 1; %s",
         _i < DEPTH_COUNT ? "" : "a := 0; when x = 0: a := 1;");
    h->depth = (depth)(_i % DEPTH_COUNT);
    h->step = 0.01;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 3), CMR_OK);
    ck_assert_double_eq(h->y[0], 0);
    ck_assert_uint_lt(h->step_count, 310);
    finish(h);
}
END_TEST

START_TEST(a_locked_branch_may_have_no_value_past_its_boundary)
{
    host *h = new_host();
    load(h, RAMP "q := 0; q' = x < 1 ? root(1 - x) : 0;");
    h->depth = (depth)_i;
    h->step = 0.003;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_OK);
    ck_assert_double_eq_tol(value(h, "q"), 2.0 / 3, 1e-4);
    finish(h);
}
END_TEST

START_TEST(a_host_that_reports_no_steps_gets_no_stale_branch)
{
    host *h = new_host();
    load(h, "x := 0; x' = t < 1 ? 1 : 2;");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    double rate = 0;
    ASSERT_STATUS(h, cmr_rates(h->cell, 1.5, h->y, &rate), CMR_OK);
    ck_assert_double_eq(rate, 2);
    finish(h);
}
END_TEST

/* The state is left at rounding's distance from 0, on either side, or right on it. Where the rate
 * there is finite it is noise, which spoils one stage of one step. */
START_TEST(a_restart_goes_on_from_just_past_zero_over_zero)
{
    host *h = new_host();
    load(h, "v := %.17g; q := 0; v' = v / (exp(v) - 1); q' = v > 0 ? 1 : 0;", -0.5 - 0.013 * _i);
    h->step = 0.01;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_OK);
    double v = h->y[0];
    double time_from_zero = 0;
    double term = 1;
    for (unsigned k = 1; k < 30; k++) {
        term *= v / k;
        time_from_zero += term / k;
    }
    ck_assert_double_eq_tol(value(h, "q"), time_from_zero, h->step / 6);
    finish(h);
}
END_TEST

START_TEST(rates_with_no_value_are_an_error_that_names_the_state)
{
    host *h = new_host();
    load(h, "x := 0; x' = root(1 - t);");
    h->depth = (depth)_i;
    h->step = 0.3;
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, run(h, 2), CMR_ERROR_NOT_FINITE);
    ck_assert_ptr_nonnull(strstr(h->message, "main.x"));
    ck_assert(h->t <= 1 && isfinite(h->y[0]));
    finish(h);
}
END_TEST

/* Halves its way to time 1, where the tank is empty, and gives up just short of it. */
static int creep(void *context, double *t, double *y, double stop)
{
    (void)context;
    if (*y == 1 && *t > 0) {
        *t = stop;
        return 0;
    }
    *t += sqrt(*y) / 2;
    *y /= 4;
    return *y < 1e-29;
}

START_TEST(a_rule_that_holds_frees_an_integrator_that_is_stuck)
{
    host *h = new_host();
    load(h, "x := 1; x' = -2 * root(x); when x = 0: x := 1;");
    cmr_integrator integrator = {.size = sizeof integrator, .step = creep};
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    ASSERT_STATUS(h, cmr_advance(h->cell, &integrator, &h->t, h->y, 1.1, 1.1), CMR_OK);
    ASSERT_CHANGES(h, "x", 1e-13, 1);
    finish(h);
}
END_TEST

START_TEST(the_layouts_of_the_jacobian_agree)
{
    static const struct {
        cmr_jacobian_layout layout;
        size_t count;
        double values[4];
    } wanted[] = {{CMR_JACOBIAN_COLUMNS, 4, {3, 0, 2, 27}},
                  {CMR_JACOBIAN_ROWS, 4, {3, 2, 0, 27}},
                  {CMR_JACOBIAN_SPARSE, 3, {3, 2, 27}},
                  {CMR_JACOBIAN_DIAGONAL, 2, {3, 27}}};
    host *h = new_host();
    load(h, "x := 2; y := 3; x' = x * y; y' = y^3;");
    ASSERT_STATUS(h, start(h, 0), CMR_OK);
    double values[4];
    ASSERT_STATUS(h, cmr_jacobian(h->cell, 0, h->y, wanted[_i].layout, values), CMR_OK);
    for (size_t i = 0; i < wanted[_i].count; i++) {
        ck_assert_double_eq(values[i], wanted[_i].values[i]);
    }
    finish(h);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, stops_are_exact_and_follow_the_schedule);
    tcase_add_loop_test(tests, there_is_no_restart_without_a_jump, 0, COUNT_OF(smooth));
    tcase_add_test(tests, a_bend_costs_one_step_again_however_often_it_comes);
    tcase_add_test(tests, a_flip_that_is_masked_costs_no_restart);
    tcase_add_test(tests, rates_that_are_zero_over_zero_on_a_switch_are_compared_beside_it);
    tcase_add_loop_test(tests, a_switch_that_is_costly_to_watch_is_left_to_the_integrator, 0,
                        COUNT_OF(costly));
    tcase_add_test(tests, a_peak_detector_keeps_its_peak);
    tcase_add_test(tests, a_narrow_guard_costs_no_restart);
    tcase_add_loop_test(tests, each_edge_of_a_band_is_a_switch_of_its_own, 0,
                        COUNT_OF(bands) * DEPTH_COUNT);
    tcase_add_loop_test(tests, a_state_slides_on_the_edge_of_a_band, 0, DEPTH_COUNT);
    tcase_add_loop_test(tests, a_switch_that_cannot_steer_slides_with_one_that_can, 0, STEPPINGS);
    tcase_add_test(tests, a_test_between_twins_is_counted_as_unproved);
    tcase_add_test(tests, a_switch_of_time_that_flips_without_end_is_zeno);
    tcase_add_loop_test(tests, a_long_piecewise_of_time_is_the_same_as_a_short_one, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_switch_that_opposes_the_motion_is_reached, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_jump_of_the_rates_is_integrated_exactly, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_narrow_triangle_is_not_stepped_over, 0, STEPPINGS);
    tcase_add_loop_test(tests, a_relay_stays_on_its_switch, 0, 2 * DEPTH_COUNT);
    tcase_add_loop_test(tests, a_locked_branch_may_have_no_value_past_its_boundary, 0, DEPTH_COUNT);
    tcase_add_test(tests, a_host_that_reports_no_steps_gets_no_stale_branch);
    tcase_add_loop_test(tests, a_restart_goes_on_from_just_past_zero_over_zero, 0, 20);
    tcase_add_loop_test(tests, rates_with_no_value_are_an_error_that_names_the_state, 0,
                        DEPTH_COUNT);
    tcase_add_test(tests, a_rule_that_holds_frees_an_integrator_that_is_stuck);
    tcase_add_loop_test(tests, the_layouts_of_the_jacobian_agree, 0, 4);
}
