/* Each misuse of a batch gets a status and a message, and the batch can then still be stepped. */
#include "host.h"
#include "suite.h"

#include <math.h>

/* Three dividing cells. In an Euler step of 50 hours each grows to 2.5, and halves. */
enum { CELLS = 3 };
static cmr_model *model;
static cmr_batch *batch;
static cmr_batch_options options;
static cmr_instance_options cell;
static cmr_batch_range all;
static size_t growth, volume, full_size;
static double y[CELLS], out[CELLS], values[2 * CELLS];
static trace seen;

static void set_up(void)
{
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("dividing_cell"), NULL, &model), CMR_OK);
    ck_assert_int_eq(cmr_model_find(model, "growth", &growth, NULL, NULL), CMR_OK);
    ck_assert_int_eq(cmr_model_find(model, "volume", &volume, NULL, NULL), CMR_OK);
    ck_assert_int_eq(cmr_model_find(model, "full_size", &full_size, NULL, NULL), CMR_OK);
    cell = (cmr_instance_options){.size = sizeof cell,
                                  .context = &seen,
                                  .on_change = trace_change,
                                  .on_diagnostic = trace_diagnostic};
    options = (cmr_batch_options){.size = sizeof options,
                                  .cell_count = CELLS,
                                  .cell = &cell,
                                  .variables = &growth,
                                  .variable_count = 1,
                                  .values = values};
    all = (cmr_batch_range){.size = sizeof all, .count = CELLS};
}

static void tear_down(void)
{
    cmr_batch_free(batch);
    cmr_model_free(model);
}

static void start(void)
{
    ck_assert_int_eq(cmr_batch_new(model, &options, &batch), CMR_OK);
    ck_assert_int_eq(cmr_batch_initialize(batch, &all, 0, y), CMR_OK);
    ck_assert_int_eq(cmr_batch_resolve(batch, &all, 0, y), CMR_OK);
}

static void expect_division(cmr_status status)
{
    ck_assert_int_eq(cmr_batch_euler(batch, &all, 0, 50, y), status);
    ck_assert_uint_eq(all.fired_count, CELLS);
    for (size_t c = 0; c < CELLS; c++) {
        ck_assert_double_eq_tol(y[c], 1.25, 1e-12);
    }
}

static void expect_failure(cmr_status status, cmr_status expected, const char *call)
{
    ck_assert_msg(status == expected, "%s gave %d, not %d", call, status, expected);
    ck_assert_msg(seen.diagnostics > 0, "%s gave no diagnostic", call);
    seen.diagnostics = 0;
}

#define REFUSED(call) expect_failure(call, CMR_ERROR_ARGUMENT, #call)
#define BAD_ARGUMENT(call) ck_assert_int_eq(call, CMR_ERROR_ARGUMENT)

START_TEST(null_handles)
{
    BAD_ARGUMENT(cmr_batch_new(NULL, &options, &batch));
    BAD_ARGUMENT(cmr_batch_new(model, NULL, &batch));
    BAD_ARGUMENT(cmr_batch_new(model, &options, NULL));
    BAD_ARGUMENT(cmr_batch_set(NULL, full_size, 1));
    BAD_ARGUMENT(cmr_batch_initialize(NULL, &all, 0, y));
    BAD_ARGUMENT(cmr_batch_resolve(NULL, &all, 0, y));
    BAD_ARGUMENT(cmr_batch_rates(NULL, &all, 0, y, out, NULL));
    BAD_ARGUMENT(cmr_batch_step_done(NULL, &all, 0, out, 1, y));
    BAD_ARGUMENT(cmr_batch_euler(NULL, &all, 0, 1, y));
    ck_assert_ptr_null(batch);
}
END_TEST

START_TEST(options_that_make_no_sense)
{
    const size_t twice[] = {growth, growth}, nowhere = CMR_NONE;
    cmr_batch_options bad[8];
    for (size_t i = 0; i < 8; i++) {
        bad[i] = options;
    }
    bad[0].stride = CELLS - 1;
    bad[1].variables = NULL;
    bad[2].variables = &nowhere;
    bad[3].variables = &volume;
    bad[4].variables = twice, bad[4].variable_count = 2;
    bad[5].values = NULL;
    bad[6].output_count = 1;
    bad[7].outputs = &nowhere, bad[7].output_count = 1;
    REFUSED(cmr_batch_new(model, &bad[_i], &batch));
    ck_assert_ptr_null(batch);
}
END_TEST

START_TEST(sizes_and_flags)
{
    cmr_batch_options huge = {.size = sizeof huge, .cell_count = SIZE_MAX};
    ck_assert_int_lt(cmr_batch_new(model, &huge, &batch), CMR_OK);
    huge = (cmr_batch_options){.size = sizeof huge, .cell_count = 1, .thread_count = SIZE_MAX};
    ck_assert_int_lt(cmr_batch_new(model, &huge, &batch), CMR_OK);
    cell.flags = 4;
    BAD_ARGUMENT(cmr_batch_new(model, &options, &batch));
    cell.flags = 0;
    options.size = 0;
    BAD_ARGUMENT(cmr_batch_new(model, &options, &batch));

    /* What lies past the end of an older struct is not read. */
    options.size = offsetof(cmr_batch_options, outputs);
    options.output_count = 99;
    start();
    expect_division(CMR_OK);
}
END_TEST

START_TEST(a_short_range_is_not_written_past_its_end)
{
    start();
    all.size = offsetof(cmr_batch_range, fired);
    all.fired_count = all.failed_count = 99;
    cmr_batch_euler(batch, &all, 0, 50, y);
    ck_assert(all.fired_count == 99 && all.failed_count == 99);
}
END_TEST

START_TEST(bad_ranges)
{
    cmr_batch_range bad[] = {{.size = 0, .count = CELLS},
                             {.size = sizeof all, .count = CELLS + 1},
                             {.size = sizeof all, .first = CELLS, .count = 1},
                             {.size = sizeof all, .first = 2, .count = SIZE_MAX},
                             {.size = sizeof all, .thread = 1, .count = CELLS}};
    cmr_batch_range *range = _i < 5 ? &bad[_i] : NULL;
    start();
    REFUSED(cmr_batch_initialize(batch, range, 0, y));
    REFUSED(cmr_batch_resolve(batch, range, 0, y));
    REFUSED(cmr_batch_rates(batch, range, 0, y, out, NULL));
    REFUSED(cmr_batch_step_done(batch, range, 0, out, 1, y));
    REFUSED(cmr_batch_euler(batch, range, 0, 1, y));
    expect_division(CMR_OK);
}
END_TEST

START_TEST(bad_arguments)
{
    start();
    REFUSED(cmr_batch_set(batch, CMR_NONE, 1));
    REFUSED(cmr_batch_set(batch, growth, 1));
    REFUSED(cmr_batch_set(batch, full_size, NAN));
    REFUSED(cmr_batch_initialize(batch, &all, 0, NULL));
    REFUSED(cmr_batch_initialize(batch, &all, NAN, y));
    REFUSED(cmr_batch_resolve(batch, &all, 0, NULL));
    REFUSED(cmr_batch_resolve(batch, &all, INFINITY, y));
    REFUSED(cmr_batch_rates(batch, &all, 0, NULL, out, NULL));
    REFUSED(cmr_batch_rates(batch, &all, 0, y, NULL, NULL));
    REFUSED(cmr_batch_rates(batch, &all, NAN, y, out, NULL));
    REFUSED(cmr_batch_step_done(batch, &all, 0, NULL, 1, y));
    REFUSED(cmr_batch_step_done(batch, &all, 0, y, 1, y));
    REFUSED(cmr_batch_step_done(batch, &all, 1, out, 0, y));
    REFUSED(cmr_batch_euler(batch, &all, 0, 1, NULL));
    REFUSED(cmr_batch_euler(batch, &all, 0, INFINITY, y));
    REFUSED(cmr_batch_euler(batch, &all, 1, 0, y));
    expect_failure(cmr_batch_rates(batch, &all, 0, y, out, &values[CELLS]), CMR_ERROR_SEQUENCE,
                   "a diagonal with no Jacobian");
    expect_division(CMR_OK);
}
END_TEST

static int pry_and_stop(void *context, const cmr_change *change)
{
    cmr_batch_range again = {.size = sizeof again, .count = CELLS};
    ck_assert_int_eq(cmr_batch_initialize(batch, &again, 0, out), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_batch_euler(batch, &again, 0, 1, out), CMR_ERROR_SEQUENCE);
    ck_assert_int_eq(cmr_batch_set(batch, full_size, 9), CMR_ERROR_SEQUENCE);
    trace_change(context, change);
    return 1;
}

START_TEST(an_observer_that_calls_back_in_and_stops)
{
    cell.on_change = pry_and_stop;
    start();
    expect_division(CMR_STOPPED);
    ck_assert_uint_eq(seen.changes, 2 * (size_t)CELLS);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, null_handles);
    tcase_add_loop_test(tests, options_that_make_no_sense, 0, 8);
    tcase_add_test(tests, sizes_and_flags);
    tcase_add_test(tests, a_short_range_is_not_written_past_its_end);
    tcase_add_loop_test(tests, bad_ranges, 0, 6);
    tcase_add_test(tests, bad_arguments);
    tcase_add_test(tests, an_observer_that_calls_back_in_and_stops);
}
