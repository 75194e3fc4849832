/* The methods, layouts and outputs of cmr_batch_step. */
#include "stepping.h"

#include <float.h>
#include <math.h>

/* A gate that follows x, x itself, which is curved, and a chain of two states. */
static double error_after(cmr_step_method method, int steps)
{
    population *self = describe("var x = 1; ode(x) = -x^2\n"
                                "var gate = 0; ode(gate) = x * (1 - gate)\n"
                                "var a = 1; ode(a) = 2 * b - a\n"
                                "var b = 0; ode(b) = a - 2 * b\n",
                                NULL, false);
    self->options.cell_count = 1;
    start(self, method);
    for (int i = 0; i < steps; i++) {
        step(self, (double)i / steps, (i + 1.0) / steps);
    }
    const double exact[] = {0.5, 0.5, (2 + exp(-3)) / 3, (1 - exp(-3)) / 3};
    double error = 0;
    for (int i = 0; i < COUNT(exact); i++) {
        error += fabs(self->y[i] - exact[i]);
    }
    finish(self);
    return error;
}

START_TEST(each_method_is_of_first_order)
{
    ck_assert_double_eq_tol(log2(error_after(_i, 200) / error_after(_i, 400)), 1, 0.03);
}
END_TEST

/* Each is a + b x, from 2, where b goes through 0 among the cells. */
static const char *const linear_rates[] = {
    "3 + b * x",
    "b * (x + 3 / c) - 3 * (b / c - 1)",
    "(b + 3) * x + 3 * (1 - x)",
    "-(-3 - x * b * c / c)",
    "b * (x - 1) + 3 + b if b > 0 else (x * b * 4 + 12) / 4",
    "3 if b == 0 else (-3 / b - x) / (-1 / b)",
};

START_TEST(a_linear_state_moves_exactly_however_it_is_written)
{
    text source = {0};
    add_text(&source, "var b = 0\nvar c = 7\nvar x = 2; ode(x) = %s\n", linear_rates[_i / 2]);
    population *self = describe(source.items, "b", _i % 2);
    start(self, CMR_STEP_RUSH_LARSEN);
    for (size_t i = 0; i < CELLS; i++) {
        self->values[i] = i == 0 ? 0 : (i % 2 ? 1 : -300) * pow(10, spread(i, -4, 1));
    }
    step(self, 0, 0.5);
    for (size_t i = 0; i < CELLS; i++) {
        double b = self->values[i];
        double exact = 2 + (3 + 2 * b) * (b == 0 ? 0.5 : expm1(b / 2) / b);
        REQUIRE(fabs(self->y[i] - exact) < 1e-10 * (2 + fabs(exact)), "b = %g gave %.17g", b,
                self->y[i]);
    }
    finish(self);
    free(source.items);
}
END_TEST

START_TEST(a_gate_settles_in_one_step_however_fast_it_is)
{
    population *self = describe("var q = 1\nvar m = 0.9; ode(m) = 0.3 * q - m * q\n", "q", _i);
    start(self, CMR_STEP_RUSH_LARSEN);
    for (size_t i = 0; i < CELLS; i++) {
        self->values[i] = pow(10, spread(i, 3, 300));
    }
    step(self, 0, 0.1);
    for (size_t i = 0; i < CELLS; i++) {
        REQUIRE(fabs(self->y[i] - 0.3) < 1e-10, "q = %g gave %.17g", self->values[i], self->y[i]);
    }
    finish(self);
}
END_TEST

START_TEST(only_the_generalised_method_follows_the_tangent_of_a_curved_state)
{
    population *self =
        describe("var x = 2; ode(x) = -x^3\n"
                 "var switched = 1; ode(switched) = -switched if switched > 0 else 1\n"
                 "var steep = 0; ode(steep) = 1 - sqrt(steep)\n"
                 "var flat = 0; ode(flat) = 1 + flat^2\n",
                 NULL, false);
    self->options.cell_count = 1;
    start(self, _i ? CMR_STEP_GENERALISED_RUSH_LARSEN : CMR_STEP_RUSH_LARSEN);
    step(self, 0, 1);
    ck_assert_double_eq_tol(self->y[0], _i ? 2 + 8 * expm1(-12) / 12 : -6, 1e-10);
    ck_assert_double_eq_tol(self->y[1], _i ? exp(-1) : 0, 1e-10);
    ck_assert_double_eq_tol(self->y[2], 1, 1e-10);
    ck_assert_double_eq_tol(self->y[3], 1, 1e-10);
    finish(self);
}
END_TEST

/* 1 / (1 + k / x) and its like become one fraction, which may overflow or be 0 / 0. */
START_TEST(joining_fractions_changes_no_more_than_rounding)
{
    population *self = describe(
        "var x = 0\nvar k = 2\nlet s = 1 + x^2\n"
        "var y = 0; ode(y) = 1 / (1 + k / x) + 3 / (1 / x + 2 / (x * x)) + 5 / (1 + (k / x)^3)"
        " + -x / s * k / (2 - 1 / s) + (x / k)^0.25 / s\n",
        "x", _i);
    start(self, CMR_STEP_RUSH_LARSEN);
    for (size_t i = 1; i < CELLS; i++) {
        self->values[i] = pow(10, spread(i, -140, 140));
    }
    static double rates[CELLS];
    ck_assert_int_eq(cmr_batch_rates(self->batch, &self->all, 0, self->y, rates, NULL), CMR_OK);
    step(self, 0, 1);
    for (size_t i = 0; i < CELLS; i++) {
        REQUIRE(fabs(self->y[i] - rates[i]) <= 1e-12 * fabs(rates[i]), "x = %g gave %g, not %g",
                self->values[i], self->y[i], rates[i]);
    }
    finish(self);
}
END_TEST

/* With five states, two rows of values, a discrete that the batch keeps, and a cell that fails. */
static const char *const spiker = "var drive = 0\nvar spikes = 0\nvar last = 1\n"
                                  "var v = 0; ode(v) = drive + last / 8 - a * b\n"
                                  "var a = 0; ode(a) = exp(v) * (1 - a) - a\n"
                                  "var b = drive / 2; ode(b) = c - b\n"
                                  "var c = 0; ode(c) = d - c * c\n"
                                  "var d = 0; ode(d) = sqrt(drive)\n"
                                  "reset v := 0 when v == 1\n"
                                  "reset spikes := spikes + 1 when v == 1\n"
                                  "reset last := a when drive == 2.5\n";

enum { STATES = 5, ROWS = 2, OUTPUTS = 2 };

static population *spikers(size_t state_stride, size_t other_stride, size_t substeps, bool portable)
{
    static const cmr_output_kind kinds[] = {CMR_OUTPUT_VALUE, CMR_OUTPUT_RATE};
    population *self = describe(spiker, "drive", portable);
    self->variables[self->options.variable_count++] = find(self->model, "spikes");
    add_output(self, "last");
    add_output(self, "a");
    add_lookup(self, "v", -1, 0.9);
    self->options.output_kinds = kinds;
    self->options.state_cell_stride = state_stride;
    self->options.value_cell_stride = self->options.rate_cell_stride = other_stride;
    self->options.substeps = substeps;
    self->options.step = 0.125 * (double)substeps;
    start(self, CMR_STEP_GENERALISED_RUSH_LARSEN);
    return self;
}

static double *at(double *table, size_t cell_stride, size_t row, size_t cell)
{
    return table + (cell_stride > 0 ? cell * cell_stride + row : row * CELLS + cell);
}

static void set_drives(population *self, int round)
{
    for (size_t i = 0; i < CELLS; i++) {
        *at(self->values, self->options.value_cell_stride, 0, i) = spread(i, 0, 5) + 0.1 * round;
    }
}

/* `rows` has the values in rows. All of `table` but those of the cells must be 0. */
static void expect_same(double *table, size_t cell_stride, const double *rows, size_t row_count)
{
    static double wanted[WIDTH * CELLS];
    memset(wanted, 0, sizeof wanted);
    for (size_t i = 0; i < row_count * CELLS; i++) {
        *at(wanted, cell_stride, i / CELLS, i % CELLS) = rows[i];
    }
    for (size_t i = 0; i < (size_t)WIDTH * CELLS; i++) {
        REQUIRE(table[i] == wanted[i], "place %zu has %.17g, not %.17g", i, table[i], wanted[i]);
    }
}

typedef cmr_status call_fn(population *self, cmr_batch_range *range, double time);

static cmr_status call_step(population *self, cmr_batch_range *range, double time)
{
    return cmr_batch_step(self->batch, range, time, time + 0.125, self->y, self->results);
}

static cmr_status call_rates(population *self, cmr_batch_range *range, double time)
{
    return cmr_batch_rates(self->batch, range, time, self->y, self->results, NULL);
}

static cmr_status call_start(population *self, cmr_batch_range *range, double time)
{
    return cmr_batch_start(self->batch, range, time, self->y);
}

/* Calls on one cell, a short range, and two lists of the rest. Returns how many fired. */
static size_t call_in_parts(population *self, call_fn *call, double time)
{
    static size_t lists[2][CELLS];
    cmr_batch_range parts[] = {
        {.count = 1}, {.first = 1, .count = 39}, {.cells = lists[0]}, {.cells = lists[1]}};
    for (size_t i = 40; i < CELLS; i++) {
        size_t list = i % 3 == 0;
        lists[list][parts[2 + list].count++] = i;
    }
    size_t fired = 0;
    for (int i = 0; i < COUNT(parts); i++) {
        parts[i].size = sizeof parts[i];
        REQUIRE(call(self, &parts[i], time) == CMR_OK, "%s", self->message);
        fired += parts[i].fired_count;
    }
    return fired;
}

START_TEST(neither_layout_nor_lists_change_a_bit)
{
    const size_t strides[][2] = {{0, 0}, {STATES, 0}, {WIDTH, WIDTH}, {0, STATES + OUTPUTS}};
    size_t state_stride = strides[_i / 2][0];
    size_t other_stride = strides[_i / 2][1];
    population *plain = spikers(0, 0, 1, _i % 2);
    population *other = spikers(state_stride, other_stride, 1, _i % 2);
    size_t fired = 0;
    for (int round = 0; round <= 12; round++) {
        call_fn *call = round == 0 ? call_start : call_step;
        call = round == 12 ? call_rates : call;
        set_drives(plain, round);
        set_drives(other, round);
        ck_assert_int_eq(call(plain, &plain->all, round * 0.125), CMR_OK);
        if (round % 2 == 0) {
            ck_assert_uint_eq(call_in_parts(other, call, round * 0.125), plain->all.fired_count);
        } else {
            ck_assert_int_eq(call(other, &other->all, round * 0.125), CMR_OK);
            ck_assert_mem_eq(other->fired, plain->fired, plain->all.fired_count * sizeof(size_t));
        }
        fired += plain->all.fired_count;
        expect_same(other->y, state_stride, plain->y, STATES);
        expect_same(other->values, other_stride, plain->values, ROWS);
        expect_same(other->results, other_stride, plain->results, STATES + OUTPUTS);
    }
    ck_assert_uint_gt(fired, CELLS);
    finish(plain);
    finish(other);
}
END_TEST

START_TEST(substeps_are_so_many_steps_and_list_each_cell_once)
{
    enum { SUBSTEPS = 8, BROKEN = 700 };
    population *single = spikers(0, 0, 1, false);
    population *several = spikers(0, 0, SUBSTEPS, false);
    set_drives(single, 0);
    set_drives(several, 0);
    several->values[BROKEN] = -1;
    cmr_status status =
        cmr_batch_step(several->batch, &several->all, 0, 1, several->y, several->results);
    ck_assert_int_eq(status, CMR_ERROR_NOT_FINITE);
    ck_assert(several->all.failed_count == 1 && several->failed[0] == BROKEN);
    ck_assert_msg(strstr(several->message, "cell 700") && strstr(several->message, "0.125"), "%s",
                  several->message);

    bool has_fired[CELLS] = {false};
    for (int i = 0; i < SUBSTEPS; i++) {
        double *outputs = i == 0 ? single->results : NULL;
        status =
            cmr_batch_step(single->batch, &single->all, i / 8.0, (i + 1) / 8.0, single->y, outputs);
        ck_assert_int_eq(status, CMR_OK);
        for (size_t k = 0; k < single->all.fired_count; k++) {
            has_fired[single->fired[k]] = true;
        }
    }
    size_t next = 0;
    for (size_t i = 0; i < (size_t)STATES * CELLS; i++) {
        if (i % CELLS != BROKEN) {
            REQUIRE(several->y[i] == single->y[i] && several->results[i] == single->results[i] &&
                        several->values[i] == single->values[i],
                    "place %zu", i);
            REQUIRE(i >= CELLS || !has_fired[i] || several->fired[next++] == i, "cell %zu", i);
        }
    }
    ck_assert_uint_eq(several->all.fired_count, next);
    ck_assert_double_gt(several->values[2 * CELLS - 1], 2);
    finish(single);
    finish(several);
}
END_TEST

START_TEST(a_supplied_voltage_keeps_its_rate_and_slope)
{
    static const cmr_output_kind kinds[] = {CMR_OUTPUT_RATE, CMR_OUTPUT_SLOPE, CMR_OUTPUT_RATE};
    population *self = describe("var n = 3; ode(n) = 1\nvar V = 0; ode(V) = -n * V^2\n", "V", _i);
    add_output(self, "V");
    add_output(self, "V");
    add_output(self, "n");
    self->options.output_kinds = kinds;
    start(self, CMR_STEP_EULER);
    self->values[5] = 5;
    step(self, 0, 1);
    ck_assert(self->results[5] == -75 && self->results[CELLS + 5] == -30);
    ck_assert_double_eq(self->results[2 * CELLS + 5], 1);
    ck_assert(self->values[5] == 5 && self->y[5] == 4);
    finish(self);
}
END_TEST

START_TEST(an_edit_that_makes_a_when_true_fires_it_and_a_pin_holds)
{
    population *self = describe("var v = 0; ode(v) = 0; var x = 0.25; ode(x) = time - 1\n"
                                "when v > 1: v := -1\nwhen x < 0: x := 0\n",
                                NULL, _i);
    self->options.cell_count = 2;
    start(self, CMR_STEP_EULER);
    self->y[1] = 5;
    for (int i = 0; i < 16; i++) {
        step(self, i / 8.0, (i + 1) / 8.0);
        ck_assert(self->y[0] == 0 && self->y[1] == -1);
        ck_assert(i < 2 || i > 8 ? self->y[2] > 0 : self->y[2] == 0);
    }
    finish(self);
}
END_TEST

START_TEST(a_when_turns_with_a_level_that_jumps_to_infinity)
{
    bool is_above = _i / 2;
    population *self = describe(is_above ? "var v = 0; ode(v) = 1; var n = 0; var level = 9\n"
                                           "when v > level: n += 1\n"
                                         : "var v = 0; ode(v) = 1; var n = 0; var level = -9\n"
                                           "when v < level: n += 1\n",
                                NULL, _i % 2);
    self->variables[self->options.variable_count++] = find(self->model, "level");
    start(self, CMR_STEP_EULER);
    for (int round = 0; round < 8; round++) {
        bool holds = round / 2 % 2;
        for (size_t i = 0; i < CELLS; i++) {
            double size = i % 2 ? HUGE_VAL : 100;
            self->values[i] = holds == is_above ? -size : size;
        }
        step(self, round, round + 1);
        ck_assert_uint_eq(self->all.fired_count, round % 4 == 2 ? CELLS : 0);
    }
    finish(self);
}
END_TEST

/* The root has no solution in odd cells, but the rule that reads it does not apply. */
START_TEST(a_reset_is_listed_even_if_a_loop_then_fails)
{
    population *self = describe("var p = 4\nvar w = 0\nvar v = 0.25; ode(v) = 1\n"
                                "let root = root + exp(root) - p\n"
                                "reset v := 0 when v == 0.5\nreset w := root when v == 100\n",
                                NULL, _i);
    self->variables[self->options.variable_count++] = find(self->model, "p");
    start(self, CMR_STEP_EULER);
    for (size_t i = 1; i < CELLS; i += 2) {
        self->values[i] = -4;
    }
    ck_assert_int_lt(cmr_batch_step(self->batch, &self->all, 0, 1, self->y, NULL), 0);
    ck_assert_uint_eq(self->all.failed_count, CELLS / 2);
    ck_assert_uint_eq(self->all.fired_count, CELLS);
    ck_assert(self->y[0] == 0 && self->y[1] == 0);
    finish(self);
}
END_TEST

START_TEST(each_pulse_on_the_grid_lasts_as_many_steps)
{
    population *self = describe("var x = 0; ode(x) = pulse(0.3, 0.2, 0.7)\n", NULL, _i);
    self->options.cell_count = 1;
    start(self, CMR_STEP_EULER);
    for (int i = 0; i < 700; i++) {
        double before = self->y[0];
        double rate;
        ck_assert_int_eq(cmr_batch_rates(self->batch, &self->all, i * 0.1, self->y, &rate, NULL),
                         CMR_OK);
        step(self, i * 0.1, (i + 1) * 0.1);
        bool is_on = i % 7 == 3 || i % 7 == 4;
        REQUIRE((self->y[0] > before) == is_on && rate == is_on, "step %d", i);
    }
    finish(self);
}
END_TEST

START_TEST(a_rank_with_no_cells_needs_no_tables)
{
    population *self = describe(spiker, "drive", false);
    self->options.cell_count = 0;
    self->options.values = NULL;
    add_output(self, "a");
    add_lookup(self, "v", 0, 1);
    ck_assert_int_eq(cmr_batch_new(self->model, &self->options, &self->batch), CMR_OK);
    cmr_batch *batch = self->batch;
    cmr_batch_range none = {.size = sizeof none, .fired_count = 9};
    ck_assert_int_eq(cmr_batch_start(batch, &none, 0, NULL), CMR_OK);
    ck_assert_int_eq(cmr_batch_rates(batch, &none, 0, NULL, NULL, NULL), CMR_OK);
    ck_assert_int_eq(cmr_batch_step_done(batch, &none, 0, NULL, 1, NULL), CMR_OK);
    ck_assert_int_eq(cmr_batch_euler(batch, &none, 0, 1, NULL), CMR_OK);
    ck_assert_int_eq(cmr_batch_step(batch, &none, 0, 1, NULL, NULL), CMR_OK);
    ck_assert_uint_eq(none.fired_count, 0);
    finish(self);
}
END_TEST

START_TEST(bad_lists_are_refused_and_a_range_of_the_first_release_has_none)
{
    population *self = spikers(0, 0, 4, false);
    const size_t cells[] = {3, 3, 2, CELLS};
    for (size_t i = 0; i < 4; i++) {
        cmr_batch_range range = {.size = sizeof range, .count = 2, .cells = cells + i};
        if (i == 3) {
            range = (cmr_batch_range){.size = sizeof range, .first = 1, .count = 1, .cells = cells};
        }
        ck_assert_int_eq(call_step(self, &range, 0), CMR_ERROR_ARGUMENT);
    }
    cmr_batch_range old = {.size = offsetof(cmr_batch_range, cells), .count = 2, .cells = cells};
    ck_assert_int_eq(call_step(self, &old, 0), CMR_OK);
    ck_assert(self->y[1] != 0 && self->y[3] == 0);
    ck_assert_int_eq(cmr_batch_step(self->batch, &old, 1, 1 + DBL_EPSILON, self->y, NULL),
                     CMR_ERROR_ARGUMENT);
    finish(self);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_method_is_of_first_order, 0, 3);
    tcase_add_loop_test(tests, a_linear_state_moves_exactly_however_it_is_written, 0,
                        2 * COUNT(linear_rates));
    tcase_add_loop_test(tests, a_gate_settles_in_one_step_however_fast_it_is, 0, 2);
    tcase_add_loop_test(tests, only_the_generalised_method_follows_the_tangent_of_a_curved_state, 0,
                        2);
    tcase_add_loop_test(tests, joining_fractions_changes_no_more_than_rounding, 0, 2);
    tcase_add_loop_test(tests, neither_layout_nor_lists_change_a_bit, 0, 8);
    tcase_add_test(tests, substeps_are_so_many_steps_and_list_each_cell_once);
    tcase_add_loop_test(tests, a_supplied_voltage_keeps_its_rate_and_slope, 0, 2);
    tcase_add_loop_test(tests, an_edit_that_makes_a_when_true_fires_it_and_a_pin_holds, 0, 2);
    tcase_add_loop_test(tests, a_when_turns_with_a_level_that_jumps_to_infinity, 0, 4);
    tcase_add_loop_test(tests, a_reset_is_listed_even_if_a_loop_then_fails, 0, 2);
    tcase_add_loop_test(tests, each_pulse_on_the_grid_lasts_as_many_steps, 0, 2);
    tcase_add_test(tests, a_rank_with_no_cells_needs_no_tables);
    tcase_add_test(tests, bad_lists_are_refused_and_a_range_of_the_first_release_has_none);
}
