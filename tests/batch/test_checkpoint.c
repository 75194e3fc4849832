/* A range saves and restores as lone instances do, so its cells can be divided anew. */
#include "population.h"

#include <stdio.h>

/* It has all that a cell remembers: a discrete with no row, a spent reset, a `when`, an
 * `at` that repeats, and the line of a supplied variable. */
static const char *const source = "var s = 0; var p = 1; var k = 1; var n = 0; var m = 0\n"
                                  "var x = 0; ode(x) = p * k\n"
                                  "var y = 0; ode(y) = n + m / 7\n"
                                  "when x > 1.03: x := 0\n"
                                  "when s > 0.55: n += 1\n"
                                  "at 0.25 every 0.5: m += 10\n"
                                  "reset m := m + 1 when floor(time) == 1\n";

enum { CELLS = 7, STATES = 2, ROWS = 2, STEPS = 24, ROOM = 8192 };

typedef struct rank {
    cmr_batch *batch;
    cmr_batch_range all;
    size_t first;
    double values[ROWS][CELLS], y[CELLS][STATES];
} rank;

static cmr_model *shared_model;
static char message[300];
static unsigned char bytes[CELLS * ROOM];

static void keep_message(void *unused, const cmr_diagnostic *diagnostic)
{
    (void)unused;
    snprintf(message, sizeof message, "%s", diagnostic->text);
}

static const cmr_instance_options each = {
    .size = sizeof each, .flags = CMR_ONCE | CMR_LAZY, .on_diagnostic = keep_message};

static void load_source(void)
{
    const char *supplied = "s";
    cmr_load_options options = {
        .size = sizeof options, .flags = CMR_LOAD_TEXT, .supplied = &supplied, .supplied_count = 1};
    ck_assert_int_eq(cmr_model_load_memory(source, strlen(source), NULL, &options, &shared_model),
                     CMR_OK);
}

static void make(rank *self, size_t first, size_t count)
{
    const size_t variables[] = {find(shared_model, "s"), find(shared_model, "p")};
    *self = (rank){.all = {.size = sizeof self->all, .count = count}, .first = first};
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = count,
                                 .stride = CELLS,
                                 .cell = &each,
                                 .variables = variables,
                                 .variable_count = ROWS,
                                 .values = self->values[0],
                                 .state_cell_stride = STATES};
    ck_assert_int_eq(cmr_batch_new(shared_model, &options, &self->batch), CMR_OK);
}

static double supplied_at(size_t cell, int step)
{
    return (double)((cell + (size_t)step) % 5) / 4;
}

/* Each step is followed by a move of the supplied variable, which the next has yet to see. */
static void run(rank *self, int from, int to)
{
    for (int i = from; i < to; i++) {
        cmr_status status =
            cmr_batch_step(self->batch, &self->all, i / 8.0, (i + 1) / 8.0, self->y[0], NULL);
        REQUIRE(status == CMR_OK, "%s", message);
        for (size_t cell = 0; cell < self->all.count; cell++) {
            self->values[0][cell] = supplied_at(self->first + cell, i);
        }
    }
}

/* Returns the length of one cell's saved state. */
static size_t run_and_save(rank *whole, int steps)
{
    size_t length = 0;
    make(whole, 0, CELLS);
    for (size_t cell = 0; cell < CELLS; cell++) {
        whole->values[1][cell] = 1 + (double)cell / 4;
    }
    ck_assert_int_eq(cmr_batch_set(whole->batch, find(shared_model, "k"), 1.5), CMR_OK);
    ck_assert_int_eq(cmr_batch_start(whole->batch, &whole->all, 0, whole->y[0]), CMR_OK);
    run(whole, 0, steps);
    cmr_status status = cmr_batch_save(whole->batch, &whole->all, steps / 8.0, whole->y[0], bytes,
                                       sizeof bytes, &length);
    ck_assert_msg(status == CMR_OK, "%s", message);
    return length / CELLS;
}

START_TEST(new_ranks_go_on_as_the_old_one_does)
{
    const size_t firsts[] = {0, 0, 3, CELLS};
    rank whole;
    load_source();
    size_t length = run_and_save(&whole, _i);
    run(&whole, _i, STEPS);
    for (int i = 0; i + 1 < COUNT(firsts); i++) {
        rank part;
        double time = _i / 8.0 + (i > 0);
        size_t count = firsts[i + 1] - firsts[i];
        make(&part, firsts[i], count);
        cmr_status status = cmr_batch_restore(part.batch, &part.all, bytes + firsts[i] * length,
                                              count * length, &time, part.y[0]);
        ck_assert_msg(status == CMR_OK && time == _i / 8.0, "%s", message);
        run(&part, _i, STEPS);
        ck_assert_mem_eq(part.y, whole.y[firsts[i]], count * sizeof *part.y);
        cmr_batch_free(part.batch);
    }
    ck_assert_double_gt(whole.y[0][1], 10);
    cmr_batch_free(whole.batch);
    cmr_model_free(shared_model);
}
END_TEST

START_TEST(a_cell_goes_to_a_lone_instance_and_back)
{
    enum { CELL = 4, ALONE = 5 };
    rank whole, one;
    cmr_instance *lone;
    double time, stop, y[STATES], rates[STATES];
    load_source();
    size_t length = run_and_save(&whole, _i);
    ck_assert_int_eq(cmr_instance_new(shared_model, &each, &lone), CMR_OK);
    ck_assert_int_eq(cmr_instance_restore(lone, bytes + CELL * length, length, &time, y), CMR_OK);
    for (int i = _i; i < _i + ALONE; i++) {
        ck_assert_int_ge(cmr_next_stop(lone, time, y, (i + 1) / 8.0, &stop), CMR_OK);
        ck_assert_int_eq(cmr_rates(lone, time, y, rates), CMR_OK);
        y[0] += rates[0] / 8;
        y[1] += rates[1] / 8;
        time = stop;
        ck_assert_int_ge(cmr_step_done(lone, &time, y, NULL, NULL), CMR_OK);
        ck_assert_int_eq(cmr_set(lone, find(shared_model, "s"), supplied_at(CELL, i)), CMR_OK);
    }
    ck_assert_int_eq(cmr_instance_save(lone, time, y, bytes, ROOM, &length), CMR_OK);
    make(&one, CELL, 1);
    ck_assert_int_eq(cmr_batch_restore(one.batch, &one.all, bytes, length, &time, one.y[0]),
                     CMR_OK);
    run(&one, _i + ALONE, STEPS);
    run(&whole, _i, STEPS);
    ck_assert_double_eq_tol(one.y[0][0], whole.y[CELL][0], 1e-12);
    ck_assert_double_eq_tol(one.y[0][1], whole.y[CELL][1], 1e-12);
    cmr_instance_free(lone);
    cmr_batch_free(one.batch);
    cmr_batch_free(whole.batch);
    cmr_model_free(shared_model);
}
END_TEST

static void expect_refusal(rank *self, size_t count, size_t length, const char *cause)
{
    cmr_batch_range range = {.size = sizeof range, .count = count};
    rank before = *self;
    double time = -1;
    cmr_status status = cmr_batch_restore(self->batch, &range, bytes, length, &time, self->y[0]);
    ck_assert_msg(status == CMR_ERROR_ARGUMENT && strstr(message, cause), "%s", message);
    ck_assert_mem_eq(self->values, before.values, sizeof before.values);
    ck_assert_mem_eq(self->y, before.y, sizeof before.y);
    ck_assert_double_eq(time, -1);
}

START_TEST(what_does_not_fit_is_refused_and_changes_nothing)
{
    rank whole;
    size_t needed = 0;
    load_source();
    size_t length = run_and_save(&whole, 3);
    run(&whole, 3, 4);
    ck_assert_int_eq(
        cmr_batch_save(whole.batch, &whole.all, 0.5, whole.y[0], bytes, length, &needed),
        CMR_ERROR_ARGUMENT);
    ck_assert_uint_eq(needed, CELLS * length);
    expect_refusal(&whole, 3, 2 * length, "fewer saved states");
    expect_refusal(&whole, 1, 2 * length, "more saved states");
    expect_refusal(&whole, 2, 2 * length - 1, "cell 1: ");
    cmr_batch_range last = {.size = sizeof last, .first = CELLS - 1, .count = 1};
    cmr_batch_save(whole.batch, &last, 0.5, whole.y[0], bytes + length, length, &needed);
    expect_refusal(&whole, 2, 2 * length, "different times");
    ck_assert_int_eq(cmr_batch_set(whole.batch, find(shared_model, "k"), 2), CMR_OK);
    expect_refusal(&whole, 1, length, "another value of main.k");
    cmr_batch_free(whole.batch);
    cmr_model_free(shared_model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, new_ranks_go_on_as_the_old_one_does, 0, 18);
    tcase_add_loop_test(tests, a_cell_goes_to_a_lone_instance_and_back, 0, 18);
    tcase_add_test(tests, what_does_not_fit_is_refused_and_changes_nothing);
}
