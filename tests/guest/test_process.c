/* What belongs to the whole process is left as it was, and a small stack is enough. */
#include "heap.h"
#include "host.h"
#include "suite.h"

#include <fenv.h>
#include <float.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void *use_all_models(void *unused)
{
    glob_t files = all_models();
    for (size_t i = 0; i < files.gl_pathc; i++) {
        trace_file(files.gl_pathv[i], NULL);
    }
    globfree(&files);
    return unused;
}

static int lowest_free_descriptor(void)
{
    int descriptor = dup(STDERR_FILENO);
    close(descriptor);
    return descriptor;
}

START_TEST(no_file_is_left_open)
{
    int before = lowest_free_descriptor();
    use_all_models(NULL);
    trace_file(SOURCE_FOLDER, NULL);
    ck_assert_int_eq(lowest_free_descriptor(), before);
}
END_TEST

START_TEST(the_floating_point_modes_are_kept)
{
    use_all_models(NULL);
    volatile double smallest_normal = DBL_MIN;
    ck_assert(smallest_normal / 2 * 2 == DBL_MIN);
    ck_assert_int_eq(fegetround(), FE_TONEAREST);
}
END_TEST

#ifdef __linux__
static size_t executable_bytes(void)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    ck_assert_ptr_nonnull(maps);
    size_t total = 0;
    for (char line[4096], *rest = NULL; fgets(line, sizeof line, maps);) {
        size_t start = strtoull(line, &rest, 16), end = strtoull(rest + 1, &rest, 16);
        ck_assert_msg(strncmp(rest, " rwx", 4) != 0, "writable and executable: %s", line);
        if (strncmp(rest, " r-x", 4) == 0) {
            total += end - start;
        }
    }
    fclose(maps);
    return total;
}

/* No leak checker sees these pages. The last load succeeds; all before it run out of memory. */
START_TEST(native_code_is_never_writable_and_is_given_back)
{
    size_t before = executable_bytes();
    cmr_model *model = NULL;
    heap memory = {0};
    cmr_load_options options = options_with_heap(&memory, CMR_LOAD_JACOBIAN);
    for (cmr_status status = CMR_ERROR_MEMORY; status == CMR_ERROR_MEMORY;) {
        memory = (heap){.first_failure = memory.first_failure + 1, .last_failure = SIZE_MAX};
        status = cmr_model_load_file(EXAMPLE("izhikevich"), &options, &model);
    }
    ck_assert_ptr_nonnull(model);
    bool is_native = !(cmr_model_describe(model)->flags & CMR_LOAD_PORTABLE);
    ck_assert((executable_bytes() > before) == is_native);
    cmr_model_free(model);
    ck_assert_uint_eq(executable_bytes(), before);
}
END_TEST
#endif

static void *load_deepest_model(void *status)
{
    enum { DEPTH = 990 };
    static char text[DEPTH * sizeof "<apply><sin/></apply>" + 1024];
    char *end = stpcpy(text, "<model name='m' xmlns='http://www.cellml.org/cellml/2.0#'>"
                             "<component name='c'><variable name='x' units='dimensionless'/>"
                             "<math xmlns='http://www.w3.org/1998/Math/MathML'>"
                             "<apply><eq/><ci>x</ci>");
    for (int i = 0; i < DEPTH; i++) {
        end = stpcpy(end, "<apply><sin/>");
    }
    end = stpcpy(end, "<pi/>");
    for (int i = 0; i < DEPTH; i++) {
        end = stpcpy(end, "</apply>");
    }
    end = stpcpy(end, "</apply></math></component></model>");

    cmr_model *model = NULL;
    *(cmr_status *)status = cmr_model_load_memory(text, (size_t)(end - text), NULL, NULL, &model);
    cmr_model_free(model);
    return NULL;
}

static void run_on_small_stack(void *(*work)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_t thread;
    ck_assert_int_eq(pthread_attr_init(&attributes), 0);
    ck_assert_int_eq(pthread_attr_setstacksize(&attributes, (size_t)512 << 10), 0);
    ck_assert_int_eq(pthread_create(&thread, &attributes, work, argument), 0);
    ck_assert_int_eq(pthread_join(thread, NULL), 0);
    pthread_attr_destroy(&attributes);
}

START_TEST(half_a_mebibyte_of_stack_is_enough)
{
    cmr_status status = CMR_ERROR_MODEL;
    run_on_small_stack(use_all_models, NULL);
    run_on_small_stack(load_deepest_model, &status);
    ck_assert_int_eq(status, CMR_OK);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, no_file_is_left_open);
    tcase_add_test(tests, the_floating_point_modes_are_kept);
#ifdef __linux__
    tcase_add_test(tests, native_code_is_never_writable_and_is_given_back);
#endif
    tcase_add_test(tests, half_a_mebibyte_of_stack_is_enough);
}
