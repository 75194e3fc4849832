/* Each cell of a batch gives the events of a lone lazy instance that takes the same steps. */
#include "random_model.h"

#define WITH(...) SMALL(CELL_VARIABLES, CELL_RATES, __VA_ARGS__)
#define G(formula) "[(eq g " formula ")]"
#define COUNT_WHEN(test, value) RULE(1, test, value, n, "(plus n 1)")
#define NOTE_WHEN(test, value) RULE(1, test, value, n, "t")
#define WRAP RULE(9, x, "3", x, "-2")

static const char *const scenarios[] = {
    WITH(G("x"), RULE(1, x, "p", x, "-1"), RULE(1, x, "p", y, "(plus y k)"), COUNT_WHEN(x, "p")),
    WITH(G("x"), RULE(2, x, "p", x, "-1"), RULE(1, x, "p", x, "-0.5"), NOTE_WHEN(y, "0")),
    WITH(G("x"), COUNT_WHEN(x, "q"), WRAP),
    WITH(G("x"), NOTE_WHEN(x, "p"), RULE(1, x, "(plus p 0.25)", m, "t"), WRAP),
    WITH(G("x"), RULE(1, x, "p", x, "-1"), RULE(1, x, "-1", y, "t")),
    WITH(G("x"), RULE(1, x, "(plus n p)", n, "(plus n 0.5)"), RULE(1, n, "1", x, "-1")),
    WITH(G("(minus x (times k y))"), RULE(1, g, "p", x, "(minus x 2)")),
    WITH(G("(times (minus x p) (minus x p))"), NOTE_WHEN(g, "0.001"), WRAP),
    WITH(G("(power (minus x p) 2)"), NOTE_WHEN(g, "0"), WRAP),
    WITH(G("(sin (times 9 x))"), NOTE_WHEN(g, "1"), WRAP),
    WITH(G("(divide 1 (minus x p))"), NOTE_WHEN(g, "0"), RULE(1, g, "40", m, "t"), WRAP),
    WITH(G("(ln x)"), NOTE_WHEN(g, "-3"), WRAP),
    WITH(G("(floor x)"), NOTE_WHEN(g, "1"), WRAP),
    WITH(G("(piecewise (piece 1 (lt p x (plus p 0.01))) (otherwise 0))"), NOTE_WHEN(g, "1"), WRAP),
    WITH(G("(piecewise (piece 1 (gt x p)) (otherwise 0))"), COUNT_WHEN(g, "1"), WRAP),
    WITH(G("(piecewise (piece x (eq (plus 0.1 0.2 p) (plus 0.3 p))) (otherwise 9))"),
         RULE(1, g, "1", x, "-1")),
    WITH(G("(rem t p)"), RULE(1, g, "0", x, "0.5"), RULE(1, t, "k", y, "4")),
    WITH(G("(plus s x)"), NOTE_WHEN(s, "0.5"), RULE(1, g, "k", x, "-1")),
    WITH(G("x"), RULE(1, x, "p", x, "(piecewise (piece -1 (gt y 0)) (otherwise -2))")),
    WITH(G("x"), RULE(1, x, "p", x, "(ln y)"), WRAP),
    WITH("[(eq (plus g (power g 3)) x)]", RULE(1, g, "p", x, "-1"), WRAP),
};

enum { CELLS = 19, STEPS = 60, STATES = 2, THREADS = 2, MOST_CHANGES = 400 };
enum { P, S, N, ROWS };
enum { ONCE = 1, PORTABLE = 2, EULER = 4, VARIANTS = 8, OFF_GRID = VARIANTS };

typedef struct diary {
    cmr_change changes[MOST_CHANGES];
    size_t count;
} diary;

typedef struct lone {
    cmr_instance *instance;
    double y[STATES];
    cmr_status status;
    bool has_failed; /* in some step, after which it is no longer compared */
    diary own, in_batch;
} lone;

typedef struct contest {
    const char *brief, *protocol;
    int variant;
    cmr_model *model;
    cmr_batch *batch;
    size_t variables[ROWS], fired[CELLS], failed[CELLS], change_count;
    size_t fired_count, failed_count, stride;
    double values[ROWS * 2 * CELLS], y[STATES * 2 * CELLS], before[STATES * 2 * CELLS];
    lone cells[CELLS];
} contest;

static int note(void *context, const cmr_change *change)
{
    diary *to = context;
    to->changes[to->count++ % MOST_CHANGES] = *change;
    return 0;
}

static int note_cell(void *context, const cmr_change *change)
{
    return note(&((contest *)context)->cells[change->cell].in_batch, change);
}

static double *at(const contest *self, double *table, size_t row, size_t cell)
{
    return &table[row * self->stride + cell];
}

/* Starts at `to`, or steps there, in ranges of random lengths. */
static void run_batch(contest *self, uint64_t *seed, double from, double to)
{
    self->fired_count = self->failed_count = 0;
    for (size_t first = 0; first < CELLS;) {
        cmr_batch_range range = {.size = sizeof range,
                                 .thread = random_below(seed, THREADS),
                                 .first = first,
                                 .fired = self->fired + self->fired_count,
                                 .failed = self->failed + self->failed_count};
        range.count = random_below(seed, CELLS - first + 1);
        cmr_status status;
        if (from == to) {
            status = cmr_batch_start(self->batch, &range, to, self->y);
        } else if (self->variant & EULER) {
            status = cmr_batch_euler(self->batch, &range, from, to, self->y);
        } else {
            status = cmr_batch_step_done(self->batch, &range, from, self->before, to, self->y);
        }
        REQUIRE((status < 0) == (range.failed_count > 0), "status %d is not as listed", status);
        self->fired_count += range.fired_count;
        self->failed_count += range.failed_count;
        first += range.count;
    }
    for (size_t i = 0; i < COUNT(self->y); i++) {
        REQUIRE(self->y[i] == 0 || (i % self->stride < CELLS && i / self->stride < STATES),
                "a place beside the cells was written");
    }
}

static void begin(contest *self, uint64_t *seed)
{
    cmr_load_options loading = {.flags = self->variant & PORTABLE ? CMR_LOAD_PORTABLE : 0};
    loading.protocols = &self->protocol;
    loading.protocol_count = self->protocol != NULL;
    self->model = load_brief(self->brief, "s", loading);
    for (size_t row = 0; row < ROWS; row++) {
        self->variables[row] = find(self->model, (const char *[]){"p", "s", "n"}[row]);
    }
    cmr_instance_options cell = {.size = sizeof cell, .context = self, .on_change = note_cell};
    cell.flags = CMR_LAZY | (self->variant & ONCE ? CMR_ONCE : 0);
    self->stride = CELLS + random_below(seed, CELLS);
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = CELLS,
                                 .stride = self->stride,
                                 .thread_count = THREADS,
                                 .cell = &cell,
                                 .variables = self->variables,
                                 .variable_count = ROWS,
                                 .values = self->values};
    ck_assert_int_eq(cmr_batch_new(self->model, &options, &self->batch), CMR_OK);

    cell.on_change = note;
    for (size_t i = 0; i < CELLS; i++) {
        lone *one = &self->cells[i];
        cell.context = &one->own;
        *at(self, self->values, P, i) = i < 8 ? (double)(i + 1) / 4 : random_between(seed, 0.3, 2);
        ck_assert_int_eq(cmr_instance_new(self->model, &cell, &one->instance), CMR_OK);
        cmr_set_initial(one->instance, self->variables[P], *at(self, self->values, P, i));
        one->status = cmr_start(one->instance, 0, one->y);
    }
    run_batch(self, seed, 0, 0);
}

static void end(contest *self)
{
    for (size_t i = 0; i < CELLS; i++) {
        cmr_instance_free(self->cells[i].instance);
    }
    cmr_batch_free(self->batch);
    cmr_model_free(self->model);
    free(self);
}

static bool is_listed(const size_t *list, size_t count, size_t cell)
{
    while (count > 0 && list[count - 1] > cell) {
        count--;
    }
    return count > 0 && list[count - 1] == cell;
}

/* Only an Euler step, which the batch takes itself, may round differently. */
static bool agree(const contest *self, double a, double b)
{
    return (isnan(a) && isnan(b)) || a == b ||
           (self->variant & EULER && fabs(a - b) <= 1e-9 * (1 + fabs(b)));
}

static const char *difference_in(contest *self, size_t cell, double t)
{
    const lone *one = &self->cells[cell];
    if (is_listed(self->failed, self->failed_count, cell) != (one->status < 0)) {
        return "whether it failed";
    }
    if (one->own.count != one->in_batch.count) {
        return "the number of changes";
    }
    if (is_listed(self->fired, self->fired_count, cell) != (one->own.count > 0)) {
        return "whether it fired";
    }
    for (size_t i = 0; i < one->own.count && i < MOST_CHANGES; i++) {
        const cmr_change *a = &one->own.changes[i];
        const cmr_change *b = &one->in_batch.changes[i];
        if (a->time != b->time || a->cycle != b->cycle || a->rule != b->rule ||
            a->variable != b->variable || !agree(self, a->before, b->before) ||
            !agree(self, a->after, b->after)) {
            return "a change";
        }
    }
    double n;
    cmr_get(one->instance, t, one->y, &self->variables[N], 1, &n);
    bool same = agree(self, one->y[0], *at(self, self->y, 0, cell)) &&
                agree(self, one->y[1], *at(self, self->y, 1, cell));
    return same && agree(self, n, *at(self, self->values, N, cell)) ? NULL : "its values";
}

static void compare(contest *self, double t)
{
    for (size_t i = 0; i < CELLS; i++) {
        lone *one = &self->cells[i];
        const char *difference = one->has_failed ? NULL : difference_in(self, i, t);
        REQUIRE(!difference,
                "variant %d, t = %g: cell %zu differs in %s (lone: status %d, %zu "
                "changes, x = %.17g; batch: %zu changes, x = %.17g; p = %g) in %s",
                self->variant, t, i, difference, one->status, one->own.count, one->y[0],
                one->in_batch.count, self->y[i], *at(self, self->values, P, i),
                self->protocol ? self->protocol : strstr(self->brief, "[(eq g"));
        self->change_count += one->own.count + (one->status < 0);
        one->has_failed = one->has_failed || one->status < 0;
        one->own.count = one->in_batch.count = 0;
    }
}

/* Often on a grid, so that lines begin, end and lie on test values. */
static double wander(const contest *self, uint64_t *seed, double value)
{
    double next = 0.8 * value + random_between(seed, -0.8, 1.2);
    const double choices[] = {value, round(4 * next) / 4, round(4 * next) / 4, next, next};
    return self->variant & OFF_GRID ? next : choices[random_below(seed, 5)];
}

static void step_both(contest *self, uint64_t *seed, double from, double to)
{
    memcpy(self->before, self->y, sizeof self->y);
    for (size_t i = 0; i < CELLS; i++) {
        lone *one = &self->cells[i];
        double stop, rates[STATES], t = to;
        *at(self, self->values, S, i) = wander(self, seed, *at(self, self->values, S, i) / 2);
        cmr_next_stop(one->instance, from, one->y, to, &stop);
        cmr_set(one->instance, self->variables[S], *at(self, self->values, S, i));
        cmr_rates(one->instance, from, one->y, rates);
        for (size_t k = 0; k < STATES; k++) {
            if (self->variant & EULER) {
                one->y[k] += (to - from) * rates[k];
            } else {
                one->y[k] = *at(self, self->y, k, i) = wander(self, seed, one->y[k]);
            }
        }
        one->status = cmr_step_done(one->instance, &t, one->y, NULL, NULL);
    }
    run_batch(self, seed, from, to);
}

/* Returns how many changes and failures the two sides agreed on. */
static size_t hold_contest(const char *brief, const char *protocol, int variant, uint64_t *seed)
{
    contest *self = calloc(1, sizeof *self);
    self->brief = brief;
    self->protocol = protocol;
    self->variant = variant;
    begin(self, seed);
    compare(self, 0);
    for (int i = 0; i < STEPS; i++) {
        step_both(self, seed, i * 0.1, (i + 1) * 0.1);
        compare(self, (i + 1) * 0.1);
    }
    size_t count = self->change_count;
    end(self);
    return count;
}

START_TEST(a_cell_gives_the_events_of_a_lone_instance)
{
    uint64_t seed = (uint64_t)_i;
    for (int variant = 0; variant < VARIANTS; variant++) {
        ck_assert_uint_ge(hold_contest(scenarios[_i], NULL, variant, &seed), CELLS / 2);
    }
}
END_TEST

static const char *const protocols[] = {
    "when x > p: x := -1, y += k, n += 1",
    "when x >= p: n += 1; when x < p: m := time; when x > 3: x := -2",
    "when s > 0.5 and n < 9: n += 1; when not (x - y <= k): x -= 2",
    "when x > p and y < 1.1: n += 1; when x > 3: x := -2",
    "when x * x < 0.2: n := time; when x > 3: x := -2",
    "when x > p: x := -1; when x < -0.9: n += 1; when n > 2: n := 0, y := 1",
    "when x > p: n += 1; when x > p + 0.05: n *= 2; reset x := -1 when x == 2.2",
    "when x >= 2: n += 1; reset x := -1 when x == 2",
    "when x > p: x := -1 if y > 0 else -2, n += 1",
    "when time > p: n += 1; when x > p: x := ln(y)",
    "at 0, 0.5, p: n += 1; when x > 2: x := 0",
    "at p - 1 every 0.7 times 5: x := 0.1, n += 1",
    "at m + 0.013: n += 1; when x > p: x := -1, m := time + 0.25",
};

START_TEST(so_it_does_under_when_and_at)
{
    uint64_t seed = (uint64_t)_i;
    for (int variant = 0; variant < VARIANTS; variant++) {
        size_t count = hold_contest(WITH(G("x")), protocols[_i], variant, &seed);
        ck_assert_uint_ge(count, CELLS / 2);
    }
}
END_TEST

enum { MODEL_GROUPS = 10, MODELS_IN_GROUP = 40 };

/* Native Euler steps round their own way, which a random model may blow up. */
START_TEST(so_it_does_in_random_models)
{
    int eventful = 0;
    for (int i = _i * MODELS_IN_GROUP; i < (_i + 1) * MODELS_IN_GROUP; i++) {
        uint64_t seed = (uint64_t)i;
        char *brief = random_model(&seed);
        int variant = i % VARIANTS | OFF_GRID;
        eventful +=
            hold_contest(brief, NULL, variant & EULER ? variant | PORTABLE : variant, &seed) > 0;
        free(brief);
    }
    /* Some random tests never hold. */
    ck_assert_int_gt(eventful, MODELS_IN_GROUP / 2);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_cell_gives_the_events_of_a_lone_instance, 0, COUNT(scenarios));
    tcase_add_loop_test(tests, so_it_does_under_when_and_at, 0, COUNT(protocols));
    tcase_add_loop_test(tests, so_it_does_in_random_models, 0, MODEL_GROUPS);
}
