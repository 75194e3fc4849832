/* The same inputs give the same bits, whatever came before and wherever memory happens to lie. */
#include "heap.h"
#include "host.h"
#include "suite.h"

#include <string.h>

START_TEST(whatever_the_heap_holds)
{
    uint64_t flags = _i ? CMR_LOAD_PORTABLE : 0;
    glob_t files = all_models();
    for (size_t i = 0; i < files.gl_pathc; i++) {
        heap clean = {.dirt = 0}, dirty = {.dirt = 0xff};
        cmr_load_options first = options_with_heap(&clean, flags);
        cmr_load_options second = options_with_heap(&dirty, flags);
        uint64_t digest = trace_file(files.gl_pathv[i], &first).digest;

        /* While this one lives, all of the next lies at other addresses. */
        cmr_model *in_the_way = NULL;
        cmr_model_load_file(files.gl_pathv[i], NULL, &in_the_way);
        ck_assert_msg(trace_file(files.gl_pathv[i], &second).digest == digest, "%s differs",
                      files.gl_pathv[i]);
        cmr_model_free(in_the_way);
    }
    globfree(&files);
}
END_TEST

/* Compares two simulations of each model that starts, in the mode of this turn of the loop. */
static void compare_runs(void (*diverge)(simulation *, simulation *), int mode)
{
    static const uint64_t modes[] = {0, CMR_ONCE, CMR_LAZY};
    glob_t files = all_models();
    size_t changes = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        cmr_model *model = NULL;
        if (cmr_model_load_file(files.gl_pathv[i], NULL, &model) != CMR_OK) {
            continue;
        }
        simulation a, b;
        ck_assert_int_eq(simulation_new(&a, model, modes[mode]), CMR_OK);
        ck_assert_int_eq(simulation_new(&b, model, modes[mode]), CMR_OK);
        if (cmr_start(a.cell, 0, a.y) == CMR_OK && cmr_start(b.cell, 0, b.y) == CMR_OK) {
            diverge(&a, &b);
            a.seen = b.seen = (trace){0};
            simulation_loop(&a, 4);
            simulation_loop(&b, 4);
            ck_assert_msg(a.seen.digest == b.seen.digest, "%s differs", files.gl_pathv[i]);
            changes += a.seen.changes;
        }
        cmr_instance_free(a.cell);
        cmr_instance_free(b.cell);
        cmr_model_free(model);
    }
    ck_assert_uint_gt(changes, 100);
    globfree(&files);
}

static void run_and_start_again(simulation *a, simulation *b)
{
    simulation_advance(a, 2.5);
    a->t = b->t;
    a->seen = b->seen;
    ck_assert_int_eq(cmr_start(a->cell, a->t, a->y), CMR_OK);
}

START_TEST(whatever_the_instance_ran_before)
{
    compare_runs(run_and_start_again, _i);
}
END_TEST

static void copy(simulation *to, const simulation *from)
{
    ck_assert_int_eq(cmr_instance_copy(to->cell, from->cell), CMR_OK);
    to->t = from->t;
    memcpy(to->y, from->y, sizeof to->y);
}

static void save_try_and_restore(simulation *a, simulation *b)
{
    simulation_loop(a, 1);
    copy(b, a);
    simulation_loop(a, 3);
    copy(a, b);
}

START_TEST(whatever_was_tried_before_a_restore)
{
    compare_runs(save_try_and_restore, _i);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, whatever_the_heap_holds, 0, 2);
    tcase_add_loop_test(tests, whatever_the_instance_ran_before, 0, 3);
    tcase_add_loop_test(tests, whatever_was_tried_before_a_restore, 0, 3);
}
