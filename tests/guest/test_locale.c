/* The host's locale changes no number that is read or written, and is itself left alone. */
#include "host.h"
#include "suite.h"

#include <locale.h>
#include <stdio.h>
#include <string.h>

/* Built by Meson. It has a decimal comma, and a capital of "i" that is not "I". */
static const char TURKISH[] = "tr_TR";

static void expect_decimal_comma(void)
{
    char text[16];
    snprintf(text, sizeof text, "%.1f", 1.5);
    ck_assert_str_eq(text, "1,5");
}

START_TEST(every_value_and_message_is_the_same)
{
    glob_t files = all_models();
    for (size_t i = 0; i < files.gl_pathc; i++) {
        ck_assert_ptr_nonnull(setlocale(LC_ALL, "C"));
        trace plain = trace_file(files.gl_pathv[i], NULL);
        ck_assert_ptr_nonnull(setlocale(LC_ALL, TURKISH));
        /* Why a file cannot be opened is told in the host's language. */
        ck_assert_ptr_nonnull(setlocale(LC_MESSAGES, "C"));
        trace local = trace_file(files.gl_pathv[i], NULL);
        ck_assert_msg(local.digest == plain.digest, "%s differs", files.gl_pathv[i]);
        expect_decimal_comma();
    }
    globfree(&files);
}
END_TEST

START_TEST(a_point_is_read_and_written)
{
    ck_assert_ptr_nonnull(setlocale(LC_ALL, TURKISH));
    cmr_model *model = NULL;
    simulation run;
    double rates[2];
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("bouncing_ball"), NULL, &model), CMR_OK);
    ck_assert_int_eq(simulation_new(&run, model, 0), CMR_OK);
    ck_assert_int_eq(cmr_start(run.cell, 0, run.y), CMR_OK);
    ck_assert_int_eq(cmr_rates(run.cell, 0, run.y, rates), CMR_OK);
    ck_assert_double_eq(rates[0] + rates[1], -9.81);

    while (simulation_advance(&run, 5) == CMR_STOPPED) {
        /* On to the failure. */
    }
    ck_assert_ptr_nonnull(cmr_last_error(run.cell));
    ck_assert_str_eq(cmr_last_error(run.cell)->code, "reset-zeno");
    ck_assert_ptr_nonnull(strstr(cmr_last_error(run.cell)->message, "4.06"));
    cmr_instance_free(run.cell);
    cmr_model_free(model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_value_and_message_is_the_same);
    tcase_add_test(tests, a_point_is_read_and_written);
}
