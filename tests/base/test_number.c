/* Numbers to and from text, against the compiler's reading and the C library's. */
#include "base/number.h"
#include "suite.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double parsed(const char *text)
{
    double value = NAN;
    ck_assert_msg(cmr_number_parse(text, strlen(text), &value), "refused %.40s", text);
    return value;
}

START_TEST(every_spelling_is_read)
{
    ck_assert_double_eq(parsed("+1."), 1);
    ck_assert_double_eq(parsed("-.5"), -0.5);
    ck_assert_double_eq(parsed("007.250E+02"), 725);
    ck_assert_double_eq(parsed("0.1"), 0.1);
    ck_assert_double_eq(parsed("4.9e-324"), DBL_TRUE_MIN);
    ck_assert_double_eq(parsed("1e-99999999999999999999999"), 0);
    ck_assert_double_eq(parsed("0e99999999999999999999999"), 0);
    ck_assert_double_eq(parsed("-1e99999999999999999999999"), -INFINITY);
    ck_assert(signbit(parsed("-0.0")));

    double value = 0;
    ck_assert(cmr_number_parse("12345", 2, &value));
    ck_assert_double_eq(value, 12);
}
END_TEST

START_TEST(anything_else_is_refused)
{
    static const char *const texts[] = {"",   "+",  ".",   "e5",   "1e",  "1e+", "1,5",
                                        " 1", "1 ", "+-1", "0x10", "inf", "nan", "1.2.3"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        double value = 0;
        ck_assert_msg(!cmr_number_parse(texts[i], strlen(texts[i]), &value), "read %s", texts[i]);
    }
}
END_TEST

START_TEST(a_far_digit_breaks_a_tie)
{
    static char text[6000];
    snprintf(text, sizeof text, "9007199254740993.%05000d", 0);
    ck_assert_double_eq(parsed(text), 0x1p53);
    snprintf(text, sizeof text, "9007199254740993.%05000d", 1);
    ck_assert_double_eq(parsed(text), 0x1p53 + 2);
    snprintf(text, sizeof text, "0.%05000de5000", 3);
    ck_assert_double_eq(parsed(text), 3);
    snprintf(text, sizeof text, "3%05000de-5000", 0);
    ck_assert_double_eq(parsed(text), 3);
}
END_TEST

START_TEST(the_shortest_text_is_written)
{
    static const struct {
        double value;
        const char *text;
    } numbers[] = {{0, "0"},
                   {-0.0, "-0"},
                   {1200, "1200"},
                   {-12.5, "-12.5"},
                   {0.1 + 0.2, "0.30000000000000004"},
                   {0.0001, "0.0001"},
                   {0.000015, "1.5e-05"},
                   {1e15, "1000000000000000"},
                   {1e23, "1e+23"},
                   {0x1p-44, "5.684341886080802e-14"},
                   {DBL_TRUE_MIN, "5e-324"},
                   {-DBL_MAX, "-1.7976931348623157e+308"},
                   {-INFINITY, "-inf"},
                   {NAN, "nan"}};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        cmr_number_text written = cmr_number_format(numbers[i].value);
        ck_assert_str_eq(written.text, numbers[i].text);
    }
}
END_TEST

START_TEST(random_doubles_read_back)
{
    uint64_t seed = 2;
    for (int i = 0; i < 10000; i++) {
        int exponent = i % 2 ? (int)random_between(&seed, -1074, 1023) : i % 140 - 70;
        double value = ldexp(random_between(&seed, -1, 1), exponent);
        cmr_number_text written = cmr_number_format(value);
        ck_assert_double_eq(strtod(written.text, NULL), value);
        ck_assert_double_eq(parsed(written.text), value);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_spelling_is_read);
    tcase_add_test(tests, anything_else_is_refused);
    tcase_add_test(tests, a_far_digit_breaks_a_tie);
    tcase_add_test(tests, the_shortest_text_is_written);
    tcase_add_test(tests, random_doubles_read_back);
}
