/* The lookup tables of cmr_batch_step, and its options. */
#include "stepping.h"

#include <math.h>

static const char *const channel =
    "var v = 0\nvar w = 0\nvar k = 9\n"
    "let steady = 1 / (1 + exp(-v / k))\n"
    "let tau = (2 if v < -40 else 50 if (v - 10)^2 < 1e-8 else 5) + exp(-(v / 30)^2)\n"
    "var gate = 0; ode(gate) = (steady - gate) / tau\n"
    "let flux = v * (gate + 1) / (exp(v / 25) - 1) * cosh(w)\n";

static double gate_after(double v, double k, double length)
{
    double tau = exp(-v * v / 900);
    if (v < -40) {
        tau += 2;
    } else {
        tau += (v - 10) * (v - 10) < 1e-8 ? 50 : 5;
    }
    return -expm1(-length / tau) / (1 + exp(-v / k));
}

/* Takes a step from 0. Returns how many cells show that they have read the table. */
static size_t count_interpolated(population *self, double k, double length, double tolerance)
{
    size_t count = 0;
    memset(self->y, 0, sizeof self->y);
    step(self, 1000, 1000 + length);
    for (size_t i = 0; i < CELLS; i++) {
        double v = self->values[i];
        double error = fabs(self->y[i] / gate_after(v, k, length) - 1);
        /* It is the product of two columns. */
        REQUIRE(error < (fabs(v) > 100 ? 1e-10 : 2 * tolerance), "v = %.17g errs by %g", v, error);
        count += error > 1e-10;
    }
    return count;
}

START_TEST(a_table_meets_its_tolerance_and_keeps_switches_exact)
{
    double tolerance = _i / 2 % 2 ? 1e-6 : 1e-3;
    population *self = describe(channel, "v", _i % 2);
    add_lookup(self, "v", -100, 100);
    self->options.lookup_tolerance = tolerance;
    self->options.step = _i / 4 ? 0.1 : 0;
    start(self, CMR_STEP_RUSH_LARSEN);
    const double edges[] = {nextafter(-40, -41), -40, 10.00005, 10.0002, -100, 100, 1e5};
    for (size_t i = 0; i < CELLS; i++) {
        self->values[i] = i < (size_t)COUNT(edges) ? edges[i] : spread(i, -110, 110);
    }
    ck_assert_uint_gt(count_interpolated(self, 9, 0.1, tolerance), CELLS * 3 / 4);
    size_t in_other_step = count_interpolated(self, 9, 0.11, tolerance);
    ck_assert(self->options.step > 0 ? in_other_step == 0 : in_other_step > CELLS * 3 / 4);

    /* The pitch is now too coarse in places. */
    ck_assert_int_eq(cmr_batch_set(self->batch, find(self->model, "k"), 5), CMR_OK);
    ck_assert_uint_gt(count_interpolated(self, 5, 0.1, tolerance), CELLS / 4);
    finish(self);
}
END_TEST

START_TEST(two_tables_serve_an_output_with_a_removable_singularity)
{
    population *self = describe(channel, "v", _i);
    self->variables[self->options.variable_count++] = find(self->model, "w");
    add_lookup(self, "w", -2, 2);
    add_lookup(self, "v", -100, 100);
    add_output(self, "flux");
    start(self, CMR_STEP_EULER);
    for (size_t i = 0; i < CELLS; i++) {
        self->values[i] = spread(i, -5.01, 5);
        self->values[CELLS + i] = spread(i * 7 % CELLS, -2.2, 2.2);
    }
    step(self, 0, 1);
    size_t interpolated = 0;
    for (size_t i = 0; i < CELLS; i++) {
        double v = self->values[i];
        double w = self->values[CELLS + i];
        double error = fabs(self->results[i] / (v / expm1(v / 25) * cosh(w)) - 1);
        REQUIRE(error < (fabs(w) > 2 ? 1e-10 : 2e-4), "v = %g, w = %g errs by %g", v, w, error);
        interpolated += error > 1e-10;
    }
    ck_assert_uint_gt(interpolated, CELLS * 3 / 4);
    finish(self);
}
END_TEST

START_TEST(the_tolerance_is_of_a_state_s_change_even_if_that_reads_only_the_state)
{
    population *self = describe("var v = 0; ode(v) = exp(sin(v))\n", NULL, false);
    add_lookup(self, "v", -2, 2);
    self->options.step = 1e-6;
    start(self, CMR_STEP_RUSH_LARSEN);
    for (size_t i = 0; i < CELLS; i++) {
        self->y[i] = spread(i, -2, 2);
    }
    step(self, 0, 1e-6);
    for (size_t i = 0; i < CELLS; i++) {
        double v = spread(i, -2, 2);
        REQUIRE(fabs((self->y[i] - v) / (1e-6 * exp(sin(v))) - 1) < 1e-4, "v = %g", v);
    }
    finish(self);
}
END_TEST

START_TEST(tests_and_reset_values_read_no_table)
{
    population *self = describe("var v = 0\nvar noted = 0\nlet e = exp(v)\nvar x = 0; ode(x) = e\n"
                                "reset noted := e when e == 2\n",
                                "v", false);
    self->variables[self->options.variable_count++] = find(self->model, "noted");
    add_lookup(self, "v", -5, 5);
    self->options.lookup_tolerance = 0.1;
    start(self, CMR_STEP_EULER);
    for (size_t i = 0; i < CELLS; i++) {
        self->values[i] = log(2) + spread(i, -1e-6, 1.1e-6);
    }
    step(self, 0, 1);
    for (size_t i = 0; i < CELLS; i++) {
        double e = exp(self->values[i]);
        REQUIRE(self->values[CELLS + i] == (e > 2 ? e : 0), "cell %zu", i);
    }
    ck_assert_double_gt(fabs(self->y[0] - 2), 1e-5);
    finish(self);
}
END_TEST

static void expect_refusal(population *self, cmr_batch_options options, const char *cause)
{
    cmr_batch *batch;
    ck_assert_int_eq(cmr_batch_new(self->model, &options, &batch), CMR_ERROR_ARGUMENT);
    ck_assert_msg(strstr(self->message, cause), "no '%s' in: %s", cause, self->message);
}

#define REFUSE(field, value, cause)                                                                \
    do {                                                                                           \
        cmr_batch_options changed = self->options;                                                 \
        changed.field = value;                                                                     \
        expect_refusal(self, changed, cause);                                                      \
    } while (0)

START_TEST(bad_options_are_explained)
{
    population *self = describe(channel, "v", false);
    add_lookup(self, "v", -1, 1);
    add_output(self, "v");
    self->lookups[1] = self->lookups[0];
    size_t shared = find(self->model, "k");
    size_t algebraic = find(self->model, "tau");
    const double backwards[] = {1, -1};
    const double endless[] = {0, INFINITY};
    const cmr_output_kind kinds[] = {CMR_OUTPUT_SLOPE, CMR_OUTPUT_SLOPE + 1};
    REFUSE(method, 3, "method");
    REFUSE(step, NAN, "usual step");
    REFUSE(lookup_tolerance, -1, "tolerance");
    REFUSE(lookup_ranges, NULL, "no list");
    REFUSE(lookup_ranges, backwards, "low to high");
    REFUSE(lookup_ranges, endless, "finite");
    REFUSE(lookup_count, 2, "has one already");
    REFUSE(lookups, &shared, "all cells share it");
    REFUSE(lookups, &algebraic, "no state");
    REFUSE(output_kinds, kinds, "no differential equation");
    REFUSE(output_kinds, kinds + 1, "kind");
    REFUSE(rate_cell_stride, 1, "cell stride is less");
    REFUSE(state_cell_stride, SIZE_MAX / 64, "too large");
    finish(self);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_table_meets_its_tolerance_and_keeps_switches_exact, 0, 8);
    tcase_add_loop_test(tests, two_tables_serve_an_output_with_a_removable_singularity, 0, 2);
    tcase_add_test(tests, the_tolerance_is_of_a_state_s_change_even_if_that_reads_only_the_state);
    tcase_add_test(tests, tests_and_reset_values_read_no_table);
    tcase_add_test(tests, bad_options_are_explained);
}
