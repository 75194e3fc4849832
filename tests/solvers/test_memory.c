/* Fails each of the libraries' allocations in turn. The linker sends them here. */
#include "fixture.h"

#include <stdbool.h>

static long allocations, doomed = -1;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names. */
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);

void *__wrap_calloc(size_t count, size_t size)
{
    return allocations++ == doomed ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size)
{
    return allocations++ == doomed ? NULL : __real_realloc(block, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static const char sawtooth[] = "x := 0; x' = 10; when x = 1: x := 0;";

START_TEST(any_allocation_may_fail)
{
    cmr_model *model = sketched(sawtooth);
    cmr_solver_options options = method_number(_i);
    cmr_run_options run = {.size = sizeof run, .flags = CMR_RUN_EVERY_STEP, .end = 2.05};
    long failures = 0;
    for (bool has_failed = true; has_failed; failures++) {
        cmr_solver *solver = NULL;
        const cmr_result *result = NULL;
        doomed = allocations + failures;
        cmr_status status = cmr_solver_new(model, &options, &solver);
        status = status == CMR_OK ? cmr_solver_run(solver, &run, &result) : status;
        has_failed = allocations > doomed;
        doomed = -1;
        ck_assert_int_eq(status, has_failed ? CMR_ERROR_MEMORY : CMR_OK);
        if (solver) {
            ck_assert_uint_eq(run_to(CMR_OK, solver, run)->change_count, 20);
        }
        cmr_solver_free(solver);
    }
    ck_assert_int_gt(failures, 10);
    cmr_model_free(model);
}
END_TEST

START_TEST(a_second_run_allocates_nothing)
{
    cmr_solver *solver = solver_of(sawtooth, method_number(_i));
    cmr_run_options run = {.size = sizeof run, .end = 2.05, .interval = 0.01};
    run_to(CMR_OK, solver, run);
    long before = allocations;
    cmr_status status = cmr_solver_run(solver, &run, NULL);
    long made = allocations - before;
    ck_assert(status == CMR_OK && made == 0);
    cmr_solver_free(solver);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, any_allocation_may_fail, 0, METHOD_COUNT);
    tcase_add_loop_test(tests, a_second_run_allocates_nothing, 0, METHOD_COUNT);
}
