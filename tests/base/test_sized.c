/* Structs from hosts built against other versions. */
#include "base/versioned_struct.h"
#include "suite.h"

typedef struct current {
    size_t size, first, second;
} current;

START_TEST(what_an_older_host_lacks_is_zero)
{
    const size_t older[2] = {sizeof older, 5};
    current ours = {1, 1, 1};
    ck_assert(cmr_versioned_struct_read(&ours, sizeof ours, older));
    ck_assert_uint_eq(ours.first, 5);
    ck_assert_uint_eq(ours.second, 0);
    ck_assert(cmr_versioned_struct_read(&ours, sizeof ours, NULL));
    ck_assert_uint_eq(ours.first, 0);
}
END_TEST

START_TEST(a_newer_host_may_not_use_its_new_fields)
{
    size_t newer[4] = {sizeof newer, 5, 6, 0};
    current ours;
    ck_assert(cmr_versioned_struct_read(&ours, sizeof ours, newer));
    ck_assert_uint_eq(ours.second, 6);
    newer[3] = 1;
    ck_assert(!cmr_versioned_struct_read(&ours, sizeof ours, newer));
}
END_TEST

START_TEST(an_impossible_size_is_refused)
{
    static const size_t sizes[] = {0, 1, sizeof(size_t) + 1, 1U << 20, SIZE_MAX};
    current ours, theirs = {.size = sizes[_i]};
    ck_assert(!cmr_versioned_struct_read(&ours, sizeof ours, &theirs));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, what_an_older_host_lacks_is_zero);
    tcase_add_test(tests, a_newer_host_may_not_use_its_new_fields);
    tcase_add_loop_test(tests, an_impossible_size_is_refused, 0, 5);
}
