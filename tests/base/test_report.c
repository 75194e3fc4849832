/* The form of a diagnostic, whatever it has to quote. */
#include "base/diagnostic.h"
#include "suite.h"

#include <stdio.h>
#include <string.h>

static char latest[4 * CMR_PHRASE_SIZE];

static void keep(void *context, const cmr_diagnostic *diagnostic)
{
    (void)context;
    ck_assert_ptr_nonnull(diagnostic->file);
    ck_assert_ptr_nonnull(strstr(diagnostic->text, diagnostic->message));
    snprintf(latest, sizeof latest, "%s", diagnostic->text);
}

static const char *ending(const char *text, size_t length)
{
    return text + strlen(text) - length;
}

START_TEST(the_place_is_given_as_far_as_it_is_known)
{
    cmr_report report = {.on_diagnostic = keep};
    cmr_report_error(&report, "units", (cmr_place){"a.cellml", 7}, "%d metres", 3);
    ck_assert_str_eq(latest, "a.cellml:7: error: 3 metres [units]");
    cmr_report_warning(&report, "units", (cmr_place){"a.cellml", 0}, "odd");
    ck_assert_str_eq(latest, "a.cellml: warning: odd [units]");
    cmr_report_warning(&report, "units", (cmr_place){NULL, 7}, "odd");
    ck_assert_str_eq(latest, "line 7: warning: odd [units]");
    cmr_report_error(&report, "units", (cmr_place){0}, "odd");
    ck_assert_str_eq(latest, "error: odd [units]");
    ck_assert_uint_eq(report.error_count, 2);
}
END_TEST

START_TEST(errors_count_without_a_callback)
{
    cmr_report report = {0};
    cmr_report_error(&report, "units", (cmr_place){0}, "odd");
    ck_assert_uint_eq(report.error_count, 1);
}
END_TEST

START_TEST(only_printable_utf8_gets_through)
{
    cmr_report report = {.on_diagnostic = keep};
    cmr_report_error(&report, "c", (cmr_place){"a\nb", 1}, "%s",
                     "µ€𝑉 \x1b[2J \xc2\x9b \xff \xc0\xaf \xed\xa0\x80 \xe2\x82");
    ck_assert_str_eq(latest, "a\\x0ab:1: error: µ€𝑉 \\x1b[2J \\xc2\\x9b \\xff \\xc0\\xaf "
                             "\\xed\\xa0\\x80 \\xe2\\x82 [c]");
}
END_TEST

START_TEST(a_long_phrase_is_cut_between_characters)
{
    cmr_phrase phrase = {.length = 0};
    cmr_phrase_add(&phrase, "%*s", _i, "");
    for (int i = 0; i < CMR_PHRASE_SIZE; i++) {
        cmr_phrase_add(&phrase, "€");
    }
    ck_assert_str_eq(ending(phrase.text, strlen("€...")), "€...");
}
END_TEST

START_TEST(the_code_outlasts_a_long_file_and_message)
{
    static char name[5000];
    memset(name, '\t', sizeof name - 1);
    cmr_report report = {.on_diagnostic = keep};
    cmr_report_error(&report, "limit", (cmr_place){name, 12}, "%s", name);
    ck_assert_ptr_nonnull(strstr(latest, "...:12: error: \\x09"));
    ck_assert_str_eq(ending(latest, strlen("... [limit]")), "... [limit]");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_place_is_given_as_far_as_it_is_known);
    tcase_add_test(tests, errors_count_without_a_callback);
    tcase_add_test(tests, only_printable_utf8_gets_through);
    tcase_add_loop_test(tests, a_long_phrase_is_cut_between_characters, 0, 3);
    tcase_add_test(tests, the_code_outlasts_a_long_file_and_message);
}
