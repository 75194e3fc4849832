/* A host may load with floating-point traps on, or in another rounding mode. */
#define _GNU_SOURCE

#include "host.h"
#include "suite.h"

#include <fenv.h>
#include <stdbool.h>
#include <string.h>

static cmr_status load_and_free(const char *path)
{
    cmr_load_options options = {.size = sizeof options,
                                .flags = CMR_LOAD_JACOBIAN | CMR_LOAD_UNITS};
    cmr_model *model = NULL;
    cmr_status status = cmr_model_load_file(path, &options, &model);
    cmr_model_free(model);
    return status;
}

START_TEST(a_load_springs_no_trap_and_leaves_no_flag)
{
    glob_t files = all_models();
    size_t loaded = 0;
    feclearexcept(FE_ALL_EXCEPT);
#ifdef __GLIBC__
    /* Not every CPU has traps. */
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    int traps = fegetexcept();
#endif
    for (size_t i = 0; i < files.gl_pathc; i++) {
        loaded += load_and_free(files.gl_pathv[i]) == CMR_OK;
    }
    int flags = fetestexcept(FE_ALL_EXCEPT);
#ifdef __GLIBC__
    bool has_same_traps = fegetexcept() == traps;
    fedisableexcept(FE_ALL_EXCEPT);
    ck_assert(has_same_traps);
#endif
    ck_assert_int_eq(flags, 0);
    ck_assert_uint_gt(loaded, 10);
    globfree(&files);
}
END_TEST

START_TEST(numbers_round_to_nearest_in_any_mode)
{
    static const char text[] = "var x = 1 / 3";
    cmr_model *model = NULL;
    fesetround(FE_UPWARD);
    cmr_status status = cmr_model_load_memory(text, strlen(text), "m.cmr", NULL, &model);
    int mode = fegetround();
    fesetround(FE_TONEAREST);
    ck_assert_int_eq(status, CMR_OK);
    ck_assert_int_eq(mode, FE_UPWARD);

    cmr_instance *cell = NULL;
    size_t variable = 0;
    double x = 0;
    ck_assert_int_eq(cmr_model_find(model, "x", &variable, NULL, NULL), CMR_OK);
    ck_assert_int_eq(cmr_instance_new(model, NULL, &cell), CMR_OK);
    ck_assert_int_eq(cmr_initialize(cell, 0, NULL), CMR_OK);
    ck_assert_int_eq(cmr_get(cell, 0, NULL, &variable, 1, &x), CMR_OK);
    ck_assert_double_eq(x, 0x1.5555555555555p-2);
    cmr_instance_free(cell);
    cmr_model_free(model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_load_springs_no_trap_and_leaves_no_flag);
    tcase_add_test(tests, numbers_round_to_nearest_in_any_mode);
}
