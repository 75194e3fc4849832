/* Tables against plain arithmetic on their rows. */
#include "eval/interval_functions.h"
#include "expr/table.h"
#include "model/model.h"
#include "trial.h"

#include <math.h>
#include <stdio.h>

enum { MOST_ROWS = 300 };

typedef struct rows {
    double x[MOST_ROWS], y[MOST_ROWS];
    size_t count;
} rows;

/* Gaps of very different widths, and some of none. */
static rows random_rows(uint64_t *seed)
{
    rows r = {.count = 1 + random_bits(seed) % (random_bits(seed) % 2 ? 4 : MOST_ROWS)};
    double x = random_between(seed, -5, 5);
    for (size_t i = 0; i < r.count; i++) {
        r.x[i] = x;
        r.y[i] = random_between(seed, -1, 1);
        x += random_bits(seed) % 5 == 0 ? 0 : pow(10, random_between(seed, -5, 1));
    }
    return r;
}

static double by_search(const rows *r, double x, bool is_linear)
{
    size_t row = 0;
    while (row + 1 < r->count && r->x[row + 1] <= x) {
        row++;
    }
    if (!is_linear || row + 1 == r->count || x <= r->x[row]) {
        return r->y[row];
    }
    return r->y[row] + (r->y[row + 1] - r->y[row]) * (x - r->x[row]) / (r->x[row + 1] - r->x[row]);
}

/* From 1 before the first row to 1 after the last. */
static double area(const rows *r, bool is_linear)
{
    double sum = r->y[0] + r->y[r->count - 1];
    for (size_t i = 1; i < r->count; i++) {
        sum += (r->x[i] - r->x[i - 1]) * (is_linear ? (r->y[i - 1] + r->y[i]) / 2 : r->y[i - 1]);
    }
    return sum;
}

static cmr_status load_rows(trial *t, const rows *r, const char *text)
{
    const char *names[] = {"d.X", "d.y (mV)"};
    const double *columns[] = {r->x, r->y};
    const size_t lengths[] = {r->count, r->count};
    t->options.column_names = names;
    t->options.columns = columns;
    t->options.column_lengths = lengths;
    t->options.column_count = 2;
    cmr_status status = try_load(t, text, NULL);
    t->options = (cmr_load_options){0};
    return status;
}

#define CURVES(argument)                                                                           \
    "let line = linear(d.x, d.\"y (mV)\", " argument ")\n"                                         \
    "let step = steps(d.x, d.\"y (mV)\", " argument ")\n"

START_TEST(a_lookup_is_exact_at_each_row_and_beside_it)
{
    uint64_t seed = (uint64_t)_i;
    rows r = random_rows(&seed);
    trial t = {0};
    ck_assert_int_eq(load_rows(&t, &r, "var u = 0\n" CURVES("u")), CMR_OK);
    for (size_t i = 0; i < r.count; i++) {
        const double places[] = {r.x[i], nextafter(r.x[i], -INFINITY), nextafter(r.x[i], INFINITY),
                                 r.x[i] + random_between(&seed, -20, 20),
                                 i % 2 ? 1e300 : -INFINITY};
        for (int k = 0; k < COUNT(places); k++) {
            set(&t, "u", places[k]);
            run(&t, 0, 0);
            ck_assert_double_eq(value(&t, "step"), by_search(&r, places[k], false));
            ck_assert_double_eq_tol(value(&t, "line"), by_search(&r, places[k], true), 1e-14);
        }
    }
    unload(&t);
}
END_TEST

START_TEST(no_row_is_stepped_over)
{
    static const char *const texts[] = {
        "var a = 0; var b = 0; ode(a) = line; ode(b) = step\n" CURVES("time"),
        "var a = 0; var b = 0; ode(a) = line; ode(b) = step; var u = time; ode(u) = 1\n" CURVES(
            "u"),
    };
    uint64_t seed = (uint64_t)_i;
    rows r = random_rows(&seed);
    for (int i = 0; i < COUNT(texts); i++) {
        trial t = {.options.flags = _i % 2 ? CMR_LOAD_PORTABLE : 0};
        ck_assert_int_eq(load_rows(&t, &r, texts[i]), CMR_OK);
        run(&t, r.x[0] - 1, r.x[r.count - 1] + 1);
        expect_near(value(&t, "a"), area(&r, true));
        expect_near(value(&t, "b"), area(&r, false));
        unload(&t);
    }
}
END_TEST

#define BELL_ON_A_RAMP "var a = 0; ode(a) = exp(-((linear(d.x, d.x, time) - 77.7)/0.01)^2)"

START_TEST(a_smooth_pulse_is_watched_for_between_the_rows_of_a_short_table)
{
    rows r = {.x = {0, 1000}, .count = 2};
    trial t = {0};
    ck_assert_int_eq(load_rows(&t, &r, BELL_ON_A_RAMP), CMR_OK);
    run(&t, 0, 1000);
    expect_near(value(&t, "a"), 0.01 * sqrt(acos(-1)));
    unload(&t);

    for (r.count = 0; r.count < MOST_ROWS; r.count++) {
        r.x[r.count] = (double)r.count;
    }
    ck_assert_int_eq(load_rows(&t, &r, BELL_ON_A_RAMP), CMR_OK);
    ck_assert_uint_eq(t.model->events.function_count, 1);
    unload(&t);
}
END_TEST

static void expect_enclosed(cmr_op op, const cmr_column *column, double low, double high,
                            double inside)
{
    double operand = cmr_column_operand(column);
    cmr_interval range =
        cmr_op_extend(op, (cmr_interval){low, high}, cmr_interval_of(operand)).range;
    const double places[] = {low, inside, high};
    for (int i = 0; i < COUNT(places); i++) {
        double result = cmr_op_apply(op, places[i], operand, 0);
        if (!(range.low <= result && result <= range.high)) {
            ck_abort_msg("%s at %.17g is outside its bounds", cmr_op_name(op), places[i]);
        }
    }
}

START_TEST(the_operators_are_enclosed_and_have_their_slopes)
{
    uint64_t seed = (uint64_t)_i;
    rows r = random_rows(&seed);
    cmr_memory memory = {0};
    cmr_arena arena = {.memory = &memory};
    const cmr_column *knots = cmr_knots_new(&arena, r.x, (uint32_t)r.count);
    const cmr_table *table = cmr_table_new(&arena, knots, r.x, r.y, (uint32_t)r.count, true);
    double operand = cmr_column_operand(knots);
    for (int trial = 0; trial < 500; trial++) {
        double low = r.x[random_bits(&seed) % r.count] - pow(10, random_between(&seed, -6, 2));
        double high = low + pow(10, random_between(&seed, -6, 3));
        double inside = random_between(&seed, low, high);
        expect_enclosed(CMR_OP_POSITION, knots, low, high, inside);
        expect_enclosed(CMR_OP_POSITION_SLOPE, knots, low, high, inside);
        expect_enclosed(CMR_OP_CELL, table->levels, low, high, inside);

        /* The mean value theorem. */
        double rise = cmr_column_position(high, operand) - cmr_column_position(low, operand);
        cmr_column_range slopes = cmr_column_slopes_over(low, high, operand);
        ck_assert(slopes.low * (high - low) <= rise + 1e-9 &&
                  rise <= slopes.high * (high - low) + 1e-9);
    }
    cmr_arena_release(&arena);
}
END_TEST

static const char *const FILES[] = {"curve.csv", "x,y\n0,0\n1,2\n3,3\n", "50%25/falls.csv",
                                    "x,y\n0,0\n2,1\n\n1,2\n", NULL};
#define CURVE "data d = \"curve.csv\"\n"

START_TEST(the_jacobian_has_the_slope_of_the_segment)
{
    trial t = {.files = FILES, .options.flags = CMR_LOAD_JACOBIAN};
    load(&t, CURVE "var v = 0; ode(v) = linear(d.x, d.y, v)", NULL);
    run(&t, 0, 0);
    const double slopes[][2] = {{-1, 0}, {0.5, 2}, {2, 0.5}, {4, 0}};
    for (int i = 0; i < COUNT(slopes); i++) {
        double slope = NAN;
        cmr_instance *instance = cmr_solver_instance(t.solver);
        ck_assert_int_eq(cmr_jacobian(instance, 0, &slopes[i][0], CMR_JACOBIAN_ROWS, &slope),
                         CMR_OK);
        ck_assert_double_eq(slope, slopes[i][1]);
    }
    unload(&t);
}
END_TEST

START_TEST(a_table_serves_in_a_test_and_in_an_implicit_equation)
{
    trial t = {.files = FILES};
    load(&t,
         CURVE "var seen = 0; when linear(d.x, d.y, time) > 2.5: seen := time\n"
               "let y = 3 - linear(d.x, d.y, y)",
         NULL);
    run(&t, 0, 100);
    expect_near(value(&t, "seen"), 2);
    expect_near(value(&t, "y"), 1);
    unload(&t);
}
END_TEST

START_TEST(faults_in_tables_are_told)
{
    static const char *const faults[][2] = {
        {"data d = \"50%25/falls.csv\"; let a = steps(d.x, d.y, 1)",
         "falls.csv:5: error~2 to 1~[data]"},
        {"data d = \"none.csv\"; let a = steps(d.x, d.y, 1)", "m.cmr:1: error~none.csv~[import]"},
        {CURVE "let a = steps(d.x, d.z, 1)", "m.cmr:2: error~'z'~[data]"},
        {CURVE "let a = d.x", "m.cmr:2: error~linear(d.x~[data]"},
        {CURVE "data e = \"curve.csv\"; let a = steps(d.x, e.y, 1)", "one table~[data]"},
        {CURVE "data e = \"curve.csv\"; var a = 0; at d.x: a := e.y", "at e.time~[data]"},
        {CURVE "at 1: d.x := 1", "is a table~[unknown-variable]"},
        {CURVE CURVE, "m.cmr:2: error~[overdefined]"},
        {"data main = \"curve.csv\"", "[duplicate-name]"},
    };
    for (int i = 0; i < COUNT(faults); i++) {
        trial t = {.files = FILES};
        ck_assert_int_eq(try_load(&t, faults[i][0], NULL), CMR_ERROR_MODEL);
        expect_message(&t, faults[i][1]);
        ck_assert_msg(t.error_count == 1, "%s", t.messages);
    }
    trial t = {.files = FILES, .options.flags = CMR_LOAD_NO_IMPORTS};
    ck_assert_int_eq(try_load(&t, CURVE, NULL), CMR_ERROR_MODEL);
    expect_message(&t, "allows no imports~[import]");
}
END_TEST

START_TEST(the_hosts_columns_replace_a_file_and_are_checked)
{
    rows r = {.x = {0, 1}, .y = {5, NAN}, .count = 2};
    trial t = {0};
    ck_assert_int_eq(load_rows(&t, &r, "data d = \"none.csv\"; let a = linear(d.x, d.x, 0.25)"),
                     CMR_OK);
    r.x[1] = 100;
    ck_assert_double_eq(value(&t, "a"), 0.25);
    unload(&t);

    ck_assert_int_eq(load_rows(&t, &r, CURVES("1")), CMR_ERROR_MODEL);
    expect_message(&t, "m.cmr:1: error~row 1~[data]");
    unload(&t);
    ck_assert_int_eq(load_rows(&t, &r, "let a = steps(d.x, d.y, 1)"), CMR_ERROR_MODEL);
    expect_message(&t, "no column named 'y'~'X', 'y (mV)'");
    unload(&t);
    r.count = 0;
    ck_assert_int_eq(load_rows(&t, &r, CURVES("1")), CMR_ERROR_MODEL);
    expect_message(&t, "no rows");
}
END_TEST

START_TEST(a_rule_takes_rows_in_order_of_time_and_then_of_the_file)
{
    uint64_t seed = (uint64_t)_i;
    rows r = random_rows(&seed);
    for (size_t i = 0; i < r.count; i++) {
        r.x[i] = (double)(random_bits(&seed) % (_i % 2 ? 2 : 12)) / 10;
    }
    trial t = {0};
    ck_assert_int_eq(load_rows(&t, &r, "var a = 0; at d.x: a := a/2 + d.\"y (mV)\""), CMR_OK);
    for (int first = -1; first < 14; first += 2) {
        double wanted = 0;
        for (int tenth = first; tenth <= first + 6; tenth++) {
            for (size_t i = 0; i < r.count; i++) {
                wanted = r.x[i] == tenth / 10.0 ? wanted / 2 + r.y[i] : wanted;
            }
        }
        run(&t, first * 0.1, (first + 6) * 0.1);
        ck_assert_double_eq(value(&t, "a"), wanted);
    }
    unload(&t);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_lookup_is_exact_at_each_row_and_beside_it, 0, 12);
    tcase_add_loop_test(tests, no_row_is_stepped_over, 0, 20);
    tcase_add_test(tests, a_smooth_pulse_is_watched_for_between_the_rows_of_a_short_table);
    tcase_add_loop_test(tests, the_operators_are_enclosed_and_have_their_slopes, 0, 12);
    tcase_add_test(tests, the_jacobian_has_the_slope_of_the_segment);
    tcase_add_test(tests, a_table_serves_in_a_test_and_in_an_implicit_equation);
    tcase_add_test(tests, faults_in_tables_are_told);
    tcase_add_test(tests, the_hosts_columns_replace_a_file_and_are_checked);
    tcase_add_loop_test(tests, a_rule_takes_rows_in_order_of_time_and_then_of_the_file, 0, 12);
}
