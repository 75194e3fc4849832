/* Stepping allocates nothing. This program stands in for glibc's malloc(), so it also sees what the
 * C library would take on our behalf, as qsort() does. */
#include "population.h"
#include "suite.h"

/* NOLINTBEGIN(bugprone-reserved-identifier, readability-redundant-declaration) */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);
/* NOLINTEND(bugprone-reserved-identifier, readability-redundant-declaration) */

static volatile size_t allocations;

void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    allocations++;
    return __libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    allocations++;
    return __libc_realloc(ptr, size);
}

static trace step_without_allocating(const cmr_model *model, uint64_t flags)
{
    simulation run, saved;
    size_t at_first = allocations;
    if (simulation_new(&run, model, flags) < 0 || simulation_new(&saved, model, flags) < 0) {
        ck_abort_msg("no instance");
    }
    size_t when_made = allocations;
    simulation_exercise(&run);
    cmr_instance_copy(saved.cell, run.cell);
    cmr_set_initial(saved.cell, 1, 0.5);
    cmr_initialize(saved.cell, 0, saved.y);
    size_t at_last = allocations;

    ck_assert_uint_gt(when_made, at_first);
    ck_assert_msg(at_last == when_made, "%s allocates", run.info->name);
    cmr_instance_free(saved.cell);
    cmr_instance_free(run.cell);
    return run.seen;
}

static void step_batch_without_allocating(const cmr_model *model)
{
    static population cells;
    ck_assert_int_eq(population_new(&cells, model), CMR_OK);
    size_t when_made = allocations;
    population_exercise(&cells, 0);
    cmr_batch_set(cells.batch, 1, 0.5);
    size_t at_last = allocations;
    ck_assert_msg(at_last == when_made, "a batch of %s allocates", cells.info->name);
    cmr_batch_free(cells.batch);
}

START_TEST(no_call_on_an_instance_or_a_batch_allocates)
{
    static const uint64_t modes[] = {0, CMR_ONCE, CMR_LAZY};
    cmr_load_options options = {.size = sizeof options,
                                .flags = CMR_LOAD_JACOBIAN | (_i ? CMR_LOAD_PORTABLE : 0)};
    glob_t files = all_models();
    size_t changes = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        cmr_model *model = NULL;
        if (cmr_model_load_file(files.gl_pathv[i], &options, &model) != CMR_OK) {
            continue;
        }
        for (size_t k = 0; k < sizeof modes / sizeof *modes; k++) {
            changes += step_without_allocating(model, modes[k]).changes;
        }
        step_batch_without_allocating(model);
        cmr_model_free(model);
    }
    ck_assert_uint_gt(changes, 100);
    globfree(&files);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, no_call_on_an_instance_or_a_batch_allocates, 0, 2);
}
