/* What well-formed text means. */
#include "trial.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *text;
    double value;
} EXPRESSIONS[] = {
    {"1 + 2*3 - 4/8", 6.5},
    {"10 - 4 - 3", 3},
    {"24/4/3", 2},
    {"-2^2", -4},
    {"-two^2", -4},
    {"(-2)^2", 4},
    {"2^3^2", 512},
    {"2**-1*3", 1.5},
    {"2^-3^2", 1.0 / 512},
    {"- -two + +1", 3},
    {"1. + .5 + 1e1 + 2.E-1", 11.7},
    {"1 < two < 3", 1},
    {"3 > two > 1 >= 1", 1},
    {"(3 > two) > 1", 0},
    {"1 < two + 5 < 3", 0},
    {"1 != two != 1", 1},
    {"not two == 3", 1},
    {"not 1 or 1", 1},
    {"1 or 0 and 0", 1},
    {"two and 3", 1},
    {"1 if 0 else 2 if 0 else 3", 3},
    {"1 if 1 else 2 if 0 else 3", 1},
    {"1 + 1 if two > 5 or false else 2*2", 4},
    {"5 if (1 if 0 else 0) else 6", 6},
    {"sel case two > 5: 1; case two > 1: 2; otherwise: 3; endsel", 2},
    {"1 + sel\n case 0:\n 1\n otherwise: sel case 1: 7 endsel\n endsel*2", 15},
    {"max(1, two, -3) + min(4,\n\n 5)", 6},
    {"root(27, 3) + root(16) + sqrt(4) + sqr(3)", 18},
    {"log(8, two) + log10(100) + ln(exp(1))", 6},
    {"pow(2, 3) + power(2, 2) + ceil(0.5) + ceiling(1.5) + floor(-0.5)", 14},
    {"rem(-7, 4) + abs(-1) + factorial(3)", 4},
    {"times(2, 3, 4) + plus(1) + xor(1, 0) + and(1, 0) + geq(3, 2, 2)", 27},
    {"sec(0) + arccot(1)*4/pi", 2},
    {"true + false + (inf > 1e308) + (nan != nan)", 3},
    {"2 {mV} + 1{ uA/cm^2 }*0*two", 2},
    {"1 +  # a comment\n\n  2 // another", 3},
    {"main.two", 2},
};

START_TEST(expressions_have_their_values)
{
    char text[256];
    snprintf(text, sizeof text, "let y = %s\nvar two = 2", EXPRESSIONS[_i].text);
    trial t = {0};
    load(&t, text, NULL);
    ck_assert_double_eq_tol(value(&t, "y"), EXPRESSIONS[_i].value, 1e-14);
    unload(&t);
}
END_TEST

START_TEST(text_may_be_saved_in_any_usual_way)
{
    static const char *const texts[] = {
        "var a = 2\nlet y = a*3",
        "\xef\xbb\xbfvar a = 2\r\n\r\nlet y = a*\r\n\t3\r\n",
        "var a = 2\rlet y = a*3\r",
        ";; let y =\n a*3;; var a:\n mV =\n 2;",
        "var\302\240a = 2 # \xc2\xb5\xff\nlet y = a*3",
    };
    for (int i = 0; i < COUNT(texts); i++) {
        trial t = {0};
        load(&t, texts[i], NULL);
        ck_assert_double_eq(value(&t, "y"), 6);
        unload(&t);
    }
}
END_TEST

START_TEST(the_name_of_a_function_is_free)
{
    trial t = {0};
    load(&t, "var e = 2; var steps = 3; var exp = 4; let y = e*steps*exp*exp(0)", NULL);
    ck_assert_double_eq(value(&t, "y"), 24);
    unload(&t);
}
END_TEST

START_TEST(initial_values_follow_what_they_read)
{
    trial t = {0};
    load(&t, "var k = 2; var x = 3*y; let y = k + z; var z = 1; ode(x, t) = 0; ode(z) = 1", NULL);
    set(&t, "k", 4);
    run(&t, 0, 5);
    expect_near(value(&t, "x"), 15);
    unload(&t);
}
END_TEST

START_TEST(helpers_are_not_listed)
{
    trial t = {0};
    load(&t, "var k = 1 + 1; var x = k/2; ode(x) = 1; reset x := 0 when 2*x == 4", NULL);
    const cmr_model_info *info = cmr_model_describe(t.model);
    ck_assert_uint_eq(info->variable_count, 3);
    ck_assert_ptr_null(cmr_model_variable(t.model, 3));
    ck_assert_uint_eq(cmr_model_rule(t.model, 0)->test, variable(&t, "x"));
    ck_assert_str_eq(cmr_model_variable(t.model, info->time)->name, "main.time");
    run(&t, 0, 1.5);
    expect_near(value(&t, "x"), 0.5);
    unload(&t);
}
END_TEST

START_TEST(a_name_like_a_helpers_stays_the_users)
{
    trial t = {0};
    load(&t, "var x_initial = 7; var x = 2*x_initial; var test = 1", NULL);
    ck_assert_double_eq(value(&t, "x"), 14);
    unload(&t);
}
END_TEST

START_TEST(pulses_have_their_areas)
{
    static const struct {
        const char *pulse;
        double area;
    } pulses[] = {
        {"pulse(3, 1e-3)", 1e-3},    {"pulse(0, 0.25, 1)", 25}, {"pulse(0.1, 0.05, 0.3, 7)", 0.35},
        {"pulse(-0.5, 1, 50)", 2},   {"pulse(10, 3, 2, 4)", 9}, {"pulse(10, 1, 2, 0)", 0},
        {"pulse(90, 1, period)", 3}, {"pulse(1, 0, 2)", 0},
    };
    for (int i = 0; i < COUNT(pulses); i++) {
        char text[128];
        snprintf(text, sizeof text, "var period = 4; var q = 0; ode(q) = %s", pulses[i].pulse);
        trial t = {0};
        load(&t, text, NULL);
        run(&t, 0, 100);
        expect_near(value(&t, "q"), pulses[i].area);
        unload(&t);
    }
}
END_TEST

START_TEST(a_pulse_is_closed_at_its_start_and_open_at_its_end)
{
    trial t = {0};
    load(&t, "let a = pulse(1, 2); let b = pulse(1, 2, 4)", NULL);
    const double times[][3] = {{0.5, 0, 0}, {1, 1, 1}, {3, 0, 0}, {5, 0, 1}, {7, 0, 0}};
    for (int i = 0; i < COUNT(times); i++) {
        run(&t, times[i][0], times[i][0]);
        ck_assert_double_eq(value(&t, "a"), times[i][1]);
        ck_assert_double_eq(value(&t, "b"), times[i][2]);
    }
    unload(&t);
}
END_TEST

static char *repeated(const char *before, int count, const char *middle, const char *after)
{
    char *text = malloc(64 + (size_t)count * (strlen(before) + strlen(after)));
    ck_assert_ptr_nonnull(text);
    char *end = text + sprintf(text, "var x = 1; let y = ");
    for (int i = 0; i < 2 * count + 1; i++) {
        end += sprintf(end, "%s", i < count ? before : i == count ? middle : after);
    }
    return text;
}

START_TEST(only_brackets_count_as_nesting)
{
    char *texts[] = {repeated("(", 1000, "x", ")"), repeated("- -", 20000, "x", ""),
                     repeated("0 if x < 0 else ", 5000, "x", ""), repeated("", 20000, "x", "*x"),
                     repeated("abs(", 1001, "x", ")")};
    for (int i = 0; i < COUNT(texts); i++) {
        trial t = {0};
        if (i < COUNT(texts) - 1) {
            load(&t, texts[i], NULL);
            ck_assert_double_eq(value(&t, "y"), 1);
        } else {
            ck_assert_int_eq(try_load(&t, texts[i], NULL), CMR_ERROR_MODEL);
            expect_message(&t, "m.cmr:1: error~1000 deep~[limit]");
        }
        unload(&t);
        free(texts[i]);
    }
}
END_TEST

START_TEST(a_flag_makes_any_bytes_text)
{
    const char text[] = "var x = 1";
    cmr_load_options options = {.size = sizeof options};
    cmr_model *model = NULL;
    ck_assert_int_eq(cmr_model_load_memory(text, strlen(text), NULL, &options, &model),
                     CMR_ERROR_MODEL);
    options.flags = CMR_LOAD_TEXT;
    ck_assert_int_eq(cmr_model_load_memory(text, strlen(text), NULL, &options, &model), CMR_OK);
    cmr_model_free(model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, expressions_have_their_values, 0, COUNT(EXPRESSIONS));
    tcase_add_test(tests, text_may_be_saved_in_any_usual_way);
    tcase_add_test(tests, the_name_of_a_function_is_free);
    tcase_add_test(tests, initial_values_follow_what_they_read);
    tcase_add_test(tests, helpers_are_not_listed);
    tcase_add_test(tests, a_name_like_a_helpers_stays_the_users);
    tcase_add_test(tests, pulses_have_their_areas);
    tcase_add_test(tests, a_pulse_is_closed_at_its_start_and_open_at_its_end);
    tcase_add_test(tests, only_brackets_count_as_nesting);
    tcase_add_test(tests, a_flag_makes_any_bytes_text);
}
