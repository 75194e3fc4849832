/* As much of Check as the tests of the kernel use, for Windows, where Debian has none. Tests run in
 * one process, as they are added, and the first failure ends it. */
#ifndef CMR_TESTS_CROSS_CHECK_H
#define CMR_TESTS_CROSS_CHECK_H

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct TCase {
    int count;
} TCase, Suite, SRunner;

#define START_TEST(name) static void name(int _i __attribute__((unused)))
#define END_TEST

#define ck_abort_msg(...)                                                                          \
    (printf("%s:%d: ", __FILE__, __LINE__), printf(__VA_ARGS__), puts(""), exit(EXIT_FAILURE))
#define ck_assert_msg(condition, ...) ((condition) ? (void)0 : ck_abort_msg(__VA_ARGS__))
#define ck_assert(condition) ck_assert_msg(condition, "%s", #condition)

#define ck_compare(type, a, relation, b) ck_assert((type)(a)relation(type)(b))
#define ck_assert_int_eq(a, b) ck_compare(intmax_t, a, ==, b)
#define ck_assert_int_gt(a, b) ck_compare(intmax_t, a, >, b)
#define ck_assert_uint_eq(a, b) ck_compare(uintmax_t, a, ==, b)
#define ck_assert_uint_gt(a, b) ck_compare(uintmax_t, a, >, b)
#define ck_assert_double_eq(a, b) ck_compare(double, a, ==, b)

static inline void tcase_add_loop_test(TCase *tests, void (*test)(int), int first, int end)
{
    for (int i = first; i < end; i++) {
        test(i);
        tests->count++;
    }
}

#define tcase_add_test(tests, test) tcase_add_loop_test(tests, test, 0, 1)

#define tcase_create(name) (&(TCase){0})
#define tcase_set_timeout(tests, seconds) (void)0
#define suite_create(name) ((void)(name), &(Suite){0})
#define suite_add_tcase(suite, tests) (*(suite) = *(tests))
#define srunner_create(suite) (suite)
#define srunner_run_all(runner, verbosity) printf("Checks: %d, Failures: 0\n", (runner)->count)
#define srunner_ntests_failed(runner) ((runner)->count == 0)
#define srunner_free(runner) (void)0

#endif
