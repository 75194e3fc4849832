/* When `when` and `at` apply, and in what order. */
#include "trial.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Each has `var n = 0` and a ramp x that is 0 at the start. */
static const struct {
    const char *rules;
    double start, end, n;
} RULES[] = {
    {"when x > 1: n += 1", 0, 5, 1},
    {"when x < 1: n += 1", 0, 5, 0},
    {"when x >= 0: n += 1", 0, 5, 0},
    {"when x > 0: n += 1", 0, 5, 1},
    {"when x == 1: n += 1", 0, 5, 1},
    {"when x != 1: n += 1", 0, 5, 1},
    {"when true: n += 1; when false: n += 1", 0, 5, 0},
    {"when x > 1: x := 0, n += 1", 0, 5.5, 5},
    {"when 1 < x < 2 or x > 4: n += 1", 0, 5, 2},
    {"when not sin(x) < 0.5: n += 1", 0, 20, 4},
    {"when pulse(1, 0.5, 2): n += 1", 0, 10, 5},
    {"when floor(x/2) > n: n += 1", 0, 9, 4},
    {"when ode(x)*x > 2: n := time", 0, 5, 2},
    {"at 1: x := 5; when x > 3: n := time", 0, 2, 1},
    {"when n > 0: n *= 10; at 1: n += 1; at 1: n += 2", 0, 2, 12},
    {"when time > 1: n *= 10; at 1: n += 1", 0, 2, 10},
    {"when x >= 2: n += 1 + x; reset x := 0 when x == 2", 0, 5, 2},
    {"at 0: n += 1; at 5: n += 10; at -1, 6: n += 100", 0, 5, 11},
    {"at 2, 2, 1: n += 1", 0, 5, 3},
    {"var due = 1; at due: due += due, n += 1", 0, 20, 5},
    {"var due = 3; at 1: due := 0.5; at due: n += 1", 0, 5, 0},
    {"var due = 3; at 1: due := time; at due: n += 1", 0, 5, 1},
    {"at 0 every 1: n += 1", 0, 5, 6},
    {"at 0 every 1 times 0: n += 1", 0, 5, 0},
    {"at 0 every 1 times 4: n += 1", 1.5, 9, 2},
    {"at 0, 0.5 every 2: n += 1", 0, 5, 6},
    {"at 0.1 every 0.1: n += 1", 0.3, 0.7, 5},
    {"at -0.9 every 0.3: n += 1", 0, 0.95, 3},
    {"at 0 every 0.1: n += 1; at 0 every 0.3: n *= 2", 0.25, 0.35, 2},
    {"at 0 every 3600: n += 1", 1.7e9, 1.7e9 + 86400, 24},
    {"at 0 every 1e-15: n += 1", 0, 1e-13, 101},
};

START_TEST(rules_apply_as_often_as_they_should)
{
    char text[256];
    snprintf(text, sizeof text, "var n = 0; var x = 0; ode(x) = 1\n%s", RULES[_i].rules);
    trial t = {0};
    load(&t, text, NULL);
    for (int again = 0; again < 2; again++) {
        run(&t, RULES[_i].start, RULES[_i].end);
        expect_near(value(&t, "n"), RULES[_i].n);
    }
    unload(&t);
}
END_TEST

START_TEST(a_schedule_follows_its_parameters)
{
    trial t = {0};
    load(&t, "var n = 0; var rate = 1; var count = 3; at 1/rate every 1/rate times count: n += 1",
         NULL);
    set(&t, "rate", 4);
    set(&t, "count", 7);
    run(&t, 0.6, 10);
    ck_assert_double_eq(value(&t, "n"), 5);
    set(&t, "rate", -1);
    ck_assert_int_lt(try_run(&t, 0, 10), 0);
    expect_message(&t, "m.cmr:1: error~period");
    unload(&t);
}
END_TEST

START_TEST(the_log_names_rules_and_shows_no_helper)
{
    trial t = {0};
    load(&t, "var a = 0; var b = 0\nreset b := 5 when a == 2\ndose: at 1 every 1: a += 1", NULL);
    run(&t, 0, 2);
    ck_assert_uint_eq(t.result->column_count, 2);
    ck_assert_uint_eq(t.result->change_count, 3);
    const char *names[][2] = {{"dose", "a"}, {"dose", "a"}, {"m.cmr:2", "b"}};
    for (int i = 0; i < COUNT(names); i++) {
        const cmr_change *change = t.result->changes[i];
        ck_assert_str_eq(cmr_model_rule(t.model, change->rule)->name, names[i][0]);
        ck_assert_uint_eq(change->variable, variable(&t, names[i][1]));
    }
    unload(&t);
}
END_TEST

START_TEST(rules_that_set_each_other_off_for_ever_fail_the_run)
{
    trial t = {0};
    load(&t, "var a = 0; at 1: a := 1; when a > 0: a := -1; when a < 0: a := 1", NULL);
    ck_assert_int_lt(try_run(&t, 0, 2), 0);
    expect_message(&t, "error~m.cmr:1");
    unload(&t);
}
END_TEST

/* The sample is a stored format: it is never edited, and must mean the same in every release. */
START_TEST(text_of_release_1_1_keeps_its_meaning)
{
    const char *path = SAMPLES "/protocol-1.1.cmr";
    cmr_load_options options = {
        .size = sizeof options, .protocol_paths = &path, .protocol_count = 1};
    cmr_solver_options solving = {.size = sizeof solving,
                                  .relative_tolerance = 1e-11,
                                  .absolute_tolerance = 1e-12,
                                  .method = CMR_METHOD_DOPRI5};
    trial t = {0};
    ck_assert_int_eq(cmr_model_load_file(SAMPLES "/model-1.1.cmr", &options, &t.model), CMR_OK);
    ck_assert_int_eq(cmr_solver_new(t.model, &solving, &t.solver), CMR_OK);
    run(&t, 0, 10000);
    expect_near(value(&t, "sum"), 539);
    expect_near(value(&t, "level"), 0.4);
    expect_near(value(&t, "spills"), 2);
    expect_near(value(&t, "last"), 8000);
    expect_near(value(&t, "ticks"), 123);
    expect_near(value(&t, "charge"), 2 + 12 + 8 + 5);
    expect_near(value(&t, "dosed"), 9);
    expect_near(value(&t, "k"), 3);
    unload(&t);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, rules_apply_as_often_as_they_should, 0, COUNT(RULES));
    tcase_add_test(tests, a_schedule_follows_its_parameters);
    tcase_add_test(tests, the_log_names_rules_and_shows_no_helper);
    tcase_add_test(tests, rules_that_set_each_other_off_for_ever_fail_the_run);
    tcase_add_test(tests, text_of_release_1_1_keeps_its_meaning);
}
