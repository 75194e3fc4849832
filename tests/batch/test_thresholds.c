/* The quick proof that a step meets no threshold leaves every close call to a lone instance. */
#include "random_graph.h"
#include "stepping.h"

#define DRIFTING "var v = 0; var rate = 0; var level = 0; var n = 0; ode(v) = rate\n"

static const char *const sources[] = {
    DRIFTING "reset n := 1 when v == level",
    DRIFTING "when v > level: n := 1",
    DRIFTING "when v <= level: n := 1",
};

/* A power of two, so that a fused Euler step rounds as any other. */
static const double length = 0.125;

static double random_gap(uint64_t *seed, double least_power, double most_power)
{
    double size = pow(10, random_between(seed, least_power, most_power));
    return random_below(seed, 2) == 0 ? size : -size;
}

static bool fires_alone(const population *self, size_t cell, double t, double v)
{
    cmr_instance_options options = self->cell;
    options.flags = CMR_LAZY;
    cmr_instance *instance;
    size_t counter = find(self->model, "n");
    double y, n, stop, to = t + length;
    REQUIRE(cmr_instance_new(self->model, &options, &instance) == CMR_OK, "no instance");
    cmr_set_initial(instance, find(self->model, "v"), v);
    cmr_set_initial(instance, self->variables[0], self->values[cell]);
    cmr_set_initial(instance, self->variables[1], self->values[CELLS + cell]);
    REQUIRE(cmr_start(instance, t, &y) >= 0, "%s", self->message);
    cmr_next_stop(instance, t, &y, to, &stop);
    y += length * self->values[cell];
    REQUIRE(cmr_step_done(instance, &to, &y, NULL, NULL) >= 0, "%s", self->message);
    cmr_get(instance, to, &y, &counter, 1, &n);
    cmr_instance_free(instance);
    return n != 0;
}

/* Each step starts well clear of its level, and ends anywhere from on it to well clear. */
static void aim_at_levels(population *self, uint64_t *seed)
{
    static const double levels[] = {0, 30, -1e6, 1e-9};
    for (size_t i = 0; i < CELLS; i++) {
        double level = levels[i % COUNT(levels)];
        double scale = 1 + fabs(level);
        double end = level + scale * random_gap(seed, -17, 2);
        self->y[i] = level + scale * random_gap(seed, -2, i % 5 == 0 ? 18 : 2);
        self->values[i] = (end - self->y[i]) / length;
        self->values[CELLS + i] = level;
    }
}

START_TEST(a_step_that_ends_near_its_level_fires_as_a_lone_one_does)
{
    uint64_t seed = (uint64_t)_i;
    double t = _i & 1 ? 0x1p24 : 0;
    population *self = describe(sources[_i / 8], NULL, _i & 2);
    self->cell.relative_tolerance = self->cell.absolute_tolerance = _i & 4 ? 1e-4 : 0;
    self->variables[self->options.variable_count++] = find(self->model, "rate");
    self->variables[self->options.variable_count++] = find(self->model, "level");
    start(self, CMR_STEP_EULER);
    ck_assert_int_eq(cmr_batch_initialize(self->batch, &self->all, t, self->y), CMR_OK);
    aim_at_levels(self, &seed);
    ck_assert_int_eq(cmr_batch_resolve(self->batch, &self->all, t, self->y), CMR_OK);
    double *starts = memcpy(self->results, self->y, CELLS * sizeof *self->y);
    ck_assert_int_eq(cmr_batch_euler(self->batch, &self->all, t, t + length, self->y), CMR_OK);

    size_t next = 0;
    for (size_t i = 0; i < CELLS; i++) {
        bool has_fired = next < self->all.fired_count && self->fired[next] == i;
        REQUIRE(has_fired == fires_alone(self, i, t, starts[i]),
                "fired %d: from %g to %g, with level %g", has_fired, starts[i], self->y[i],
                self->values[CELLS + i]);
        next += has_fired;
    }
    ck_assert(next > CELLS / 10 && next < CELLS - CELLS / 10);
    finish(self);
}
END_TEST

/* The square rounds to q, so the level is 0. A fused product would make it 1. */
START_TEST(a_level_rounds_as_it_is_written)
{
    population *self = describe("var v = -0.25; var p = 0; var q = 9; var n = 0; ode(v) = 4\n"
                                "reset n := 1 when v == p*p - q",
                                NULL, _i);
    self->variables[self->options.variable_count++] = find(self->model, "p");
    self->variables[self->options.variable_count++] = find(self->model, "q");
    start(self, CMR_STEP_EULER);
    for (size_t i = 0; i < CELLS; i++) {
        self->values[i] = 0x1p30 + 1;
        self->values[CELLS + i] = 0x1p60 + 0x1p31;
    }
    step(self, 0, length);
    ck_assert_uint_eq(self->all.fired_count, CELLS);
    finish(self);
}
END_TEST

/* At this time and speed, 5e-8 from the level is within the resolution, and 5e-6 is not. */
START_TEST(an_edit_to_within_the_resolution_of_a_level_meets_it)
{
    static const double gaps[] = {-5e-8, 5e-8, -5e-6, 5e-6, -1};
    const double t = 1e6;
    population *self = describe("var v = 0; ode(v) = 1; reset v := -9 when v == 1", NULL, _i % 2);
    self->options.state_cell_stride = _i / 2 == 0 ? 0 : 2;
    size_t stride = _i / 2 + 1;
    start(self, CMR_STEP_EULER);
    for (size_t i = 0; i < CELLS; i++) {
        self->y[i * stride] = 1 + gaps[i % COUNT(gaps)];
    }
    ck_assert_int_eq(cmr_batch_resolve(self->batch, &self->all, t, self->y), CMR_OK);
    for (size_t i = 0; i < CELLS; i++) {
        double wanted = i % COUNT(gaps) < 2 ? -9 : 1 + gaps[i % COUNT(gaps)];
        REQUIRE(self->y[i * stride] == wanted, "cell %zu is at %.17g", i, self->y[i * stride]);
    }
    step(self, t, t + length);
    ck_assert_uint_eq(self->all.fired_count, CELLS / COUNT(gaps));
    ck_assert_uint_eq(self->fired[0], 2);
    finish(self);
}
END_TEST

enum { BY_A_STEP, BY_A_JUMP, BY_A_RESOLVED_JUMP, WAYS };

START_TEST(a_touch_at_the_start_of_a_step_applies_once)
{
    population *self = describe("var v = 0.875; ode(v) = 1 - 16*time; var n = 0\n"
                                "when v >= 1: n += 1",
                                NULL, _i / WAYS);
    self->variables[self->options.variable_count++] = find(self->model, "n");
    self->options.cell_count = 1;
    start(self, CMR_STEP_EULER);
    self->y[0] = _i % WAYS == BY_A_STEP ? 0.875 : 0;
    step(self, 0, length);
    self->y[0] = 1;
    if (_i % WAYS == BY_A_RESOLVED_JUMP) {
        ck_assert_int_eq(cmr_batch_resolve(self->batch, &self->all, length, self->y), CMR_OK);
    }
    step(self, length, 2 * length);
    ck_assert_double_eq(self->values[0], 1);
    self->y[0] = 9;
    step(self, 2 * length, 3 * length);
    ck_assert_double_eq(self->values[0], 2);
    finish(self);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_step_that_ends_near_its_level_fires_as_a_lone_one_does, 0,
                        8 * COUNT(sources));
    tcase_add_loop_test(tests, a_level_rounds_as_it_is_written, 0, 2);
    tcase_add_loop_test(tests, an_edit_to_within_the_resolution_of_a_level_meets_it, 0, 4);
    tcase_add_loop_test(tests, a_touch_at_the_start_of_a_step_applies_once, 0, 2 * WAYS);
}
