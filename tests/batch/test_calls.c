/* What each call on a batch promises, besides its events. */
#include "population.h"

#include <math.h>
#include <pthread.h>

/* x climbs at the rate p, and from 1 goes back to ln c. */
static const char *const climber =
    MODEL(MILLI(milli, dimensionless),
          COMPONENT(c, PLAIN(t) GIVEN(x, 0) GIVEN(y, 1) OPEN_GIVEN(p, dimensionless, 1) GIVEN(c, 1),
                    GIVEN(k, 3) GIVEN(n, 0) OPEN(g, dimensionless),
                    "[(eq x' p) (eq y' (times -1 k y y)) (eq g (times k (exp x)))]",
                    RULE(1, x, "1", x, "(ln c)"), RULE(1, x, "1", n, "(plus n 1)")),
          COMPONENT(d, OPEN(small_p, milli) OPEN(small_g, milli)),
          CONNECT(c, d, MAP(p, small_p) MAP(g, small_g)));

/* More than two spans, and no whole number of vectors. */
enum { CELLS = 2503, STRIDE = 2510, THREADS = 3 };
enum { P, C, N, ROWS };

typedef struct ledger {
    size_t calls, bytes;
    size_t fails_at; /* a count of calls, or 0 */
} ledger;

static struct {
    ledger ledger;
    cmr_model *model;
    cmr_instance_options cell;
    cmr_batch_options options;
    cmr_batch *batch;
    cmr_batch_range range;
    size_t variables[ROWS], output, fired[CELLS], failed[CELLS];
    double values[ROWS * STRIDE], y[2 * STRIDE], rates[3 * STRIDE], diagonal[2 * STRIDE];
    text messages;
} the;

static void *count_calls(void *context, void *block, size_t size)
{
    ledger *account = context;
    if (size == 0) {
        free(block);
        return NULL;
    }
    account->bytes += size;
    return ++account->calls == account->fails_at ? NULL : realloc(block, size);
}

static void keep_message(void *unused, const cmr_diagnostic *diagnostic)
{
    (void)unused;
    add_text(&the.messages, "%s\n", diagnostic->text);
}

static void describe(const char *brief, uint64_t flags)
{
    memset(&the, 0, sizeof the);
    add_text(&the.messages, "%s", "");
    cmr_load_options loading = {
        .flags = flags, .reallocate = count_calls, .allocator_context = &the.ledger};
    the.model = load_brief(brief, NULL, loading);
    for (size_t row = 0; row < ROWS; row++) {
        the.variables[row] = find(the.model, (const char *[]){"c.p", "c.c", "c.n"}[row]);
    }
    the.cell = (cmr_instance_options){.size = sizeof the.cell, .on_diagnostic = keep_message};
    the.options = (cmr_batch_options){.size = sizeof the.options,
                                      .cell_count = CELLS,
                                      .stride = STRIDE,
                                      .thread_count = THREADS,
                                      .cell = &the.cell,
                                      .variables = the.variables,
                                      .variable_count = ROWS,
                                      .values = the.values};
    the.range = (cmr_batch_range){
        .size = sizeof the.range, .count = CELLS, .fired = the.fired, .failed = the.failed};
}

static void start(void)
{
    ck_assert_int_eq(cmr_batch_new(the.model, &the.options, &the.batch), CMR_OK);
    ck_assert_int_eq(cmr_batch_start(the.batch, &the.range, 0, the.y), CMR_OK);
}

static void finish(void)
{
    cmr_model_free(the.model);
    cmr_batch_free(the.batch);
    free(the.messages.items);
}

static double *value(size_t row, size_t cell)
{
    return &the.values[row * STRIDE + cell];
}

static void expect_text(const char *piece)
{
    ck_assert_msg(strstr(the.messages.items, piece), "no '%s' in: %s", piece, the.messages.items);
}

START_TEST(rates_outputs_and_the_diagonal_fill_just_the_range)
{
    describe(climber, CMR_LOAD_JACOBIAN | (_i ? CMR_LOAD_PORTABLE : 0));
    the.output = find(the.model, "small_g");
    the.options.outputs = &the.output;
    the.options.output_count = 1;
    start();
    for (size_t i = 0; i < CELLS; i++) {
        *value(P, i) = (double)i;
        the.y[i] = the.y[STRIDE + i] = (double)i / 1000;
    }
    the.range.first = 3;
    the.range.count = CELLS - 5;
    for (int k = 3; k < 6; k++) {
        double *diagonal = k == 3 ? NULL : the.diagonal;
        ck_assert_int_eq(cmr_batch_set(the.batch, find(the.model, "k"), k), CMR_OK);
        ck_assert_int_eq(cmr_batch_rates(the.batch, &the.range, 0, the.y, the.rates, diagonal),
                         CMR_OK);
        for (size_t i = 0; i < STRIDE; i++) {
            double x = the.y[i];
            const double got[] = {the.rates[i], the.rates[STRIDE + i],
                                  the.rates[(size_t)2 * STRIDE + i], the.diagonal[STRIDE + i]};
            const double wanted[] = {(double)i, -k * x * x, 1000 * k * exp(x),
                                     diagonal ? -2 * k * x : 0};
            for (size_t row = 0; row < 4; row++) {
                double want = i >= 3 && i < CELLS - 2 ? wanted[row] : 0;
                REQUIRE(fabs(got[row] - want) <= 1e-14 * fabs(want), "row %zu of cell %zu", row, i);
            }
        }
    }
    finish();
}
END_TEST

START_TEST(a_failing_cell_spoils_no_other)
{
    describe(climber, 0);
    start();
    *value(C, 1500) = -1;
    the.y[STRIDE + 7] = NAN;
    *value(P, 9) = 0.1;
    ck_assert_int_eq(cmr_batch_euler(the.batch, &the.range, 0, 1.5, the.y), CMR_ERROR_NOT_FINITE);
    ck_assert_uint_eq(the.range.failed_count, 2);
    ck_assert(the.failed[0] == 7 && the.failed[1] == 1500);
    expect_text("cell 7: ");
    expect_text("cell 1500: ");
    size_t next = 0;
    for (size_t i = 0; i < CELLS; i++) {
        bool fires = i != 7 && i != 9 && i != 1500;
        REQUIRE(*value(N, i) == fires, "cell %zu", i);
        REQUIRE(!fires || (the.fired[next++] == i && the.y[i] == 0), "cell %zu", i);
    }
    ck_assert_uint_eq(the.range.fired_count, next);
    ck_assert_double_eq(the.y[1500], 1.5);
    finish();
}
END_TEST

START_TEST(a_cell_with_no_solution_is_named)
{
    describe(SMALL(PLAIN(t) GIVEN(x, 0) GIVEN(p, 2) GIVEN(c, 1) GIVEN(n, 0) PLAIN(g),
                   "[(eq x' g) (eq (plus (exp g) (exp (times 2 g))) (plus p x))]"),
             0);
    start();
    *value(P, 11) = -1;
    ck_assert_int_eq(cmr_batch_rates(the.batch, &the.range, 0, the.y, the.rates, NULL),
                     CMR_ERROR_CONVERGENCE);
    ck_assert(the.range.failed_count == 1 && the.failed[0] == 11);
    expect_text("cell 11: ");
    expect_text("c.g");
    ck_assert_double_eq_tol(the.rates[12], 0, 1e-12);

    the.y[11] = 0.25;
    ck_assert_int_eq(cmr_batch_euler(the.batch, &the.range, 0, 1, the.y), CMR_ERROR_CONVERGENCE);
    ck_assert(the.range.failed_count == 1 && the.failed[0] == 11);
    ck_assert_double_eq(the.y[11], 0.25);
    finish();
}
END_TEST

static void *run_share(void *context)
{
    cmr_batch_range *range = context;
    for (int i = 0; i < 64; i++) {
        double from = i / 16.0, to = (i + 1) / 16.0;
        if ((i % 2 ? cmr_batch_euler(the.batch, range, from, to, the.y)
                   : cmr_batch_step(the.batch, range, from, to, the.y, NULL)) != CMR_OK) {
            return range;
        }
    }
    return NULL;
}

START_TEST(threads_share_the_cells_and_allocate_nothing)
{
    describe(climber, 0);
    the.output = find(the.model, "y");
    the.options.lookups = &the.output;
    the.options.lookup_count = 1;
    the.options.lookup_ranges = (const double[]){0.2, 1};
    the.options.method = CMR_STEP_GENERALISED_RUSH_LARSEN;
    the.options.step = 1 / 16.0;
    start();
    /* A third land on the test value, which takes a lone instance. */
    for (size_t i = 0; i < CELLS; i++) {
        *value(P, i) = (const double[]){1, 2.1, 4.1}[i % 3];
    }
    size_t calls = the.ledger.calls;
    ck_assert_int_eq(cmr_batch_set(the.batch, find(the.model, "k"), 2), CMR_OK);
    pthread_t threads[THREADS];
    cmr_batch_range ranges[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        ranges[i] =
            (cmr_batch_range){.size = sizeof *ranges, .thread = i, .first = CELLS * i / THREADS};
        ranges[i].count = CELLS * (i + 1) / THREADS - ranges[i].first;
        ck_assert_int_eq(pthread_create(&threads[i], NULL, run_share, &ranges[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) {
        void *failure;
        ck_assert(pthread_join(threads[i], &failure) == 0 && !failure);
    }
    for (size_t i = 0; i < CELLS; i++) {
        REQUIRE(*value(N, i) == 4 << i % 3, "cell %zu fired %g times", i, *value(N, i));
    }
    ck_assert_uint_eq(the.ledger.calls, calls);
    finish();
}
END_TEST

static int stop_and_call_in(void *unused, const cmr_change *change)
{
    (void)unused;
    cmr_batch_range range = the.range;
    REQUIRE(cmr_batch_resolve(the.batch, &range, 0, the.y) == CMR_ERROR_SEQUENCE, "called in");
    REQUIRE(cmr_batch_set(the.batch, find(the.model, "k"), 0) == CMR_ERROR_SEQUENCE, "called in");
    cmr_batch_free(the.batch);
    return change->cell == 2;
}

START_TEST(an_observer_can_stop_but_not_call_in)
{
    describe(climber, 0);
    the.cell.on_change = stop_and_call_in;
    the.range.count = 5;
    start();
    ck_assert_int_eq(cmr_batch_euler(the.batch, &the.range, 0, _i ? 1 : 1.5, the.y), CMR_STOPPED);
    ck_assert_uint_eq(the.range.fired_count, 5);
    finish();
}
END_TEST

static size_t bytes_for(size_t cell_count)
{
    size_t before = the.ledger.bytes;
    cmr_batch *batch;
    the.options.cell_count = cell_count;
    ck_assert_int_eq(cmr_batch_new(the.model, &the.options, &batch), CMR_OK);
    cmr_batch_free(batch);
    return the.ledger.bytes - before;
}

START_TEST(a_cell_takes_nothing_but_its_once_bits)
{
    describe(climber, 0);
    the.cell.flags = _i ? CMR_ONCE : 0;
    ck_assert_uint_eq(bytes_for(2500) - bytes_for(1500), _i ? 8000 : 0);
    finish();
}
END_TEST

START_TEST(each_allocation_may_fail)
{
    describe(SMALL(PLAIN(t) GIVEN(x, 0) GIVEN(y, 1) GIVEN(p, 1) GIVEN(c, 1) GIVEN(n, 0),
                   "[(eq x' (exp (abs x))) (eq y' (times p y (exp (times 9 x))))]",
                   RULE(1, x, "1", x, "c")),
             CMR_LOAD_JACOBIAN);
    the.cell.flags = CMR_ONCE;
    the.output = find(the.model, "x");
    the.options.outputs = the.options.lookups = &the.output;
    the.options.output_count = the.options.lookup_count = 1;
    the.options.output_kinds = (const cmr_output_kind[]){CMR_OUTPUT_SLOPE};
    the.options.lookup_ranges = (const double[]){0, 1};
    the.options.method = CMR_STEP_GENERALISED_RUSH_LARSEN;
    the.options.step = 0.1;
    size_t turn = 0;
    while (!the.batch) {
        the.ledger = (ledger){.fails_at = ++turn};
        cmr_status status = cmr_batch_new(the.model, &the.options, &the.batch);
        ck_assert_int_eq(status, the.ledger.calls < turn ? CMR_OK : CMR_ERROR_MEMORY);
    }
    ck_assert_uint_gt(turn, 100);
    finish();
}
END_TEST

static void expect_refusal(const char *cause)
{
    ck_assert_int_eq(cmr_batch_new(the.model, &the.options, &the.batch), CMR_ERROR_ARGUMENT);
    ck_assert_ptr_null(the.batch);
    expect_text(cause);
}

START_TEST(bad_options_are_explained)
{
    describe(climber, 0);
    const char *const cases[][2] = {{"x", "c.x cannot have a row"},
                                    {"g", "c.g cannot have a row"},
                                    {"small_p", "name c.p instead"},
                                    {"c.p", "two rows"}};
    for (int i = 0; i < COUNT(cases); i++) {
        the.variables[C] = find(the.model, cases[i][0]);
        expect_refusal(cases[i][1]);
    }
    the.variables[C] = 99;
    expect_refusal("no variable 99");
    the.options.values = NULL;
    expect_refusal("no table");
    the.options.variable_count = 0;
    the.options.output_count = 1;
    expect_refusal("no list");
    the.output = 77;
    the.options.outputs = &the.output;
    expect_refusal("no variable 77");
    the.options.stride = CELLS - 1;
    expect_refusal("stride");
    ck_assert_int_eq(cmr_batch_new(the.model, NULL, &the.batch), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_batch_new(NULL, &the.options, &the.batch), CMR_ERROR_ARGUMENT);
    finish();
}
END_TEST

START_TEST(bad_calls_are_refused)
{
    describe(climber, 0);
    start();
    cmr_batch *batch = the.batch;
    cmr_batch_range *all = &the.range;
    const size_t size = sizeof *all;
    const cmr_status refusals[] = {
        cmr_batch_euler(NULL, all, 0, 1, the.y),
        cmr_batch_euler(batch, NULL, 0, 1, the.y),
        cmr_batch_euler(batch, all, 0, 1, NULL),
        cmr_batch_euler(batch, all, 1, 1, the.y),
        cmr_batch_euler(batch, all, NAN, 1, the.y),
        cmr_batch_euler(batch, &(cmr_batch_range){.size = 8}, 0, 1, the.y),
        cmr_batch_euler(batch, &(cmr_batch_range){.size = size, .thread = THREADS}, 0, 1, the.y),
        cmr_batch_euler(batch, &(cmr_batch_range){.size = size, .count = CELLS + 1}, 0, 1, the.y),
        cmr_batch_euler(batch, &(cmr_batch_range){.size = size, .first = 2, .count = SIZE_MAX}, 0,
                        1, the.y),
        cmr_batch_step_done(batch, all, 0, the.y, 1, the.y),
        cmr_batch_step_done(batch, all, 0, NULL, 1, the.y),
        cmr_batch_rates(batch, all, 0, the.y, the.y, NULL),
        cmr_batch_rates(batch, all, 0, the.y, NULL, NULL),
        cmr_batch_resolve(batch, all, INFINITY, the.y),
        cmr_batch_set(batch, the.variables[P], 1),
        cmr_batch_set(batch, find(the.model, "x"), 1),
        cmr_batch_set(batch, find(the.model, "k"), NAN),
        cmr_batch_set(batch, 99, 1),
    };
    for (int i = 0; i < COUNT(refusals); i++) {
        ck_assert_msg(refusals[i] == CMR_ERROR_ARGUMENT, "call %d gave %d", i, refusals[i]);
    }
    ck_assert_int_eq(cmr_batch_rates(batch, all, 0, the.y, the.rates, the.diagonal),
                     CMR_ERROR_SEQUENCE);
    finish();
}
END_TEST

START_TEST(a_batch_does_not_step_before_it_has_started)
{
    describe(climber, 0);
    ck_assert_int_eq(cmr_batch_new(the.model, &the.options, &the.batch), CMR_OK);
    ck_assert_int_eq(cmr_batch_resolve(the.batch, &the.range, 0, the.y), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_batch_euler(the.batch, &the.range, 0, 1, the.y), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_batch_step_done(the.batch, &the.range, 0, the.rates, 1, the.y),
                     CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_batch_rates(the.batch, &the.range, 0, the.y, the.rates, NULL),
                     CMR_ERROR_SEQUENCE);
    ck_assert(strstr(the.messages.items, "call cmr_batch_start first"));
    ck_assert_int_eq(cmr_batch_initialize(the.batch, &the.range, 0, the.y), CMR_OK);
    ck_assert_int_eq(cmr_batch_euler(the.batch, &the.range, 0, 1, the.y), CMR_ERROR_SEQUENCE);
    ck_assert(strstr(the.messages.items, "call cmr_batch_resolve after"));
    ck_assert_int_eq(cmr_batch_resolve(the.batch, &the.range, 0, the.y), CMR_OK);
    ck_assert_int_eq(cmr_batch_euler(the.batch, &the.range, 0, 0.5, the.y), CMR_OK);
    finish();
}
END_TEST

START_TEST(a_model_with_no_states_needs_no_table)
{
    describe(SMALL(PLAIN(t) GIVEN(p, 5) GIVEN(c, 1) GIVEN(n, 0), RULE(1, t, "p", n, "t")), 0);
    ck_assert_int_eq(cmr_batch_new(the.model, &the.options, &the.batch), CMR_OK);
    *value(P, 40) = 0.5;
    ck_assert_int_eq(cmr_batch_start(the.batch, &the.range, 0, NULL), CMR_OK);
    ck_assert_int_eq(cmr_batch_step_done(the.batch, &the.range, 0, NULL, 1, NULL), CMR_OK);
    ck_assert(the.range.fired_count == 1 && the.fired[0] == 40 && *value(N, 40) == 1);
    finish();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, rates_outputs_and_the_diagonal_fill_just_the_range, 0, 2);
    tcase_add_test(tests, a_failing_cell_spoils_no_other);
    tcase_add_test(tests, a_cell_with_no_solution_is_named);
    tcase_add_test(tests, threads_share_the_cells_and_allocate_nothing);
    tcase_add_loop_test(tests, an_observer_can_stop_but_not_call_in, 0, 2);
    tcase_add_loop_test(tests, a_cell_takes_nothing_but_its_once_bits, 0, 2);
    tcase_add_test(tests, each_allocation_may_fail);
    tcase_add_test(tests, bad_options_are_explained);
    tcase_add_test(tests, bad_calls_are_refused);
    tcase_add_test(tests, a_batch_does_not_step_before_it_has_started);
    tcase_add_test(tests, a_model_with_no_states_needs_no_table);
}
