/* The methods, lookup tables, layouts and outputs of cmr_batch_step. */
#include "population.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

/* No whole number of vectors or of tiles. */
enum { CELLS = 1301, WIDTH = 9 };

typedef struct population {
    cmr_model *model;
    cmr_batch *batch;
    cmr_instance_options cell;
    cmr_batch_options options;
    cmr_batch_range all;
    size_t variables[2], lookups[2], outputs[3], fired[CELLS], failed[CELLS];
    double ranges[4];
    double values[WIDTH * CELLS], y[WIDTH * CELLS], results[WIDTH * CELLS];
    char message[300];
} population;

static void keep_message(void *context, const cmr_diagnostic *diagnostic)
{
    population *self = context;
    if (diagnostic->severity == CMR_SEVERITY_ERROR) {
        snprintf(self->message, sizeof self->message, "%s", diagnostic->text);
    }
}

/* `supplied` may be NULL. It gets the first row of values. */
static population *describe(const char *source, const char *supplied, bool portable)
{
    population *self = calloc(1, sizeof *self);
    cmr_load_options loading = {.size = sizeof loading,
                                .flags = CMR_LOAD_TEXT | CMR_LOAD_JACOBIAN,
                                .context = self,
                                .on_diagnostic = keep_message,
                                .supplied = &supplied,
                                .supplied_count = supplied != NULL};
    loading.flags |= portable ? CMR_LOAD_PORTABLE : 0;
    cmr_status status = cmr_model_load_memory(source, strlen(source), NULL, &loading, &self->model);
    ck_assert_msg(status == CMR_OK, "%s", self->message);
    self->variables[0] = supplied ? find(self->model, supplied) : 0;
    self->cell = (cmr_instance_options){
        .size = sizeof self->cell, .context = self, .on_diagnostic = keep_message};
    self->options = (cmr_batch_options){.size = sizeof self->options,
                                        .cell_count = CELLS,
                                        .cell = &self->cell,
                                        .variables = self->variables,
                                        .variable_count = supplied != NULL,
                                        .values = self->values,
                                        .outputs = self->outputs,
                                        .lookups = self->lookups,
                                        .lookup_ranges = self->ranges};
    return self;
}

static void add_lookup(population *self, const char *name, double low, double high)
{
    size_t index = self->options.lookup_count++;
    self->lookups[index] = find(self->model, name);
    self->ranges[2 * index] = low;
    self->ranges[2 * index + 1] = high;
}

static void add_output(population *self, const char *name)
{
    self->outputs[self->options.output_count++] = find(self->model, name);
}

static void start(population *self, cmr_step_method method)
{
    self->options.method = method;
    self->all = (cmr_batch_range){.size = sizeof self->all,
                                  .count = self->options.cell_count,
                                  .fired = self->fired,
                                  .failed = self->failed};
    ck_assert_msg(cmr_batch_new(self->model, &self->options, &self->batch) == CMR_OK, "%s",
                  self->message);
    ck_assert_int_eq(cmr_batch_start(self->batch, &self->all, 0, self->y), CMR_OK);
}

static void step(population *self, double from, double to)
{
    cmr_status status = cmr_batch_step(self->batch, &self->all, from, to, self->y, self->results);
    REQUIRE(status == CMR_OK, "%s", self->message);
}

static void finish(population *self)
{
    cmr_batch_free(self->batch);
    cmr_model_free(self->model);
    free(self);
}

static double spread(size_t cell, double low, double high)
{
    return low + (high - low) * (double)cell / (CELLS - 1);
}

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
    tcase_add_loop_test(tests, only_the_generalised_method_follows_the_tangent_of_a_curved_state, 0,
                        2);
    tcase_add_loop_test(tests, joining_fractions_changes_no_more_than_rounding, 0, 2);
    tcase_add_loop_test(tests, a_table_meets_its_tolerance_and_keeps_switches_exact, 0, 8);
    tcase_add_loop_test(tests, two_tables_serve_an_output_with_a_removable_singularity, 0, 2);
    tcase_add_test(tests, the_tolerance_is_of_a_state_s_change_even_if_that_reads_only_the_state);
    tcase_add_test(tests, tests_and_reset_values_read_no_table);
    tcase_add_loop_test(tests, neither_layout_nor_lists_change_a_bit, 0, 8);
    tcase_add_test(tests, substeps_are_so_many_steps_and_list_each_cell_once);
    tcase_add_loop_test(tests, a_supplied_voltage_keeps_its_rate_and_slope, 0, 2);
    tcase_add_loop_test(tests, an_edit_that_makes_a_when_true_fires_it_and_a_pin_holds, 0, 2);
    tcase_add_loop_test(tests, each_pulse_on_the_grid_lasts_as_many_steps, 0, 2);
    tcase_add_test(tests, a_rank_with_no_cells_needs_no_tables);
    tcase_add_test(tests, bad_options_are_explained);
    tcase_add_test(tests, bad_lists_are_refused_and_a_range_of_the_first_release_has_none);
}
