/* Threads get the single-threaded results. CI runs this under ThreadSanitizer too. */
#include "population.h"
#include "suite.h"

#include <pthread.h>

enum { THREADS = SHARES };

typedef struct worker {
    pthread_t thread;
    size_t index;
    const void *shared;
    simulation run;
    uint64_t digests[MOST_FILES];
} worker;

static worker workers[THREADS];

static void start_workers(void *(*work)(void *), const void *shared)
{
    for (size_t i = 0; i < THREADS; i++) {
        workers[i].index = i;
        workers[i].shared = shared;
        if (pthread_create(&workers[i].thread, NULL, work, &workers[i]) != 0) {
            ck_abort_msg("no thread");
        }
    }
}

static void join_workers(void)
{
    for (size_t i = 0; i < THREADS; i++) {
        if (pthread_join(workers[i].thread, NULL) != 0) {
            ck_abort_msg("a thread was lost");
        }
    }
}

static void *load_all(void *argument)
{
    worker *self = argument;
    const glob_t *files = self->shared;
    for (size_t i = 0; i < files->gl_pathc; i++) {
        self->digests[i] = trace_file(files->gl_pathv[i], NULL).digest;
    }
    return NULL;
}

/* The threads come first, so that they are also the process's first users of libxml2. */
START_TEST(threads_load_models_at_once)
{
    glob_t files = all_models();
    start_workers(load_all, &files);
    join_workers();
    for (size_t i = 0; i < files.gl_pathc; i++) {
        uint64_t alone = trace_file(files.gl_pathv[i], NULL).digest;
        for (size_t k = 0; k < THREADS; k++) {
            ck_assert_msg(workers[k].digests[i] == alone, "%s differs", files.gl_pathv[i]);
        }
    }
    globfree(&files);
}
END_TEST

static void *use_model(void *argument)
{
    worker *self = argument;
    self->digests[0] = trace_model(self->shared).digest;
    return NULL;
}

START_TEST(threads_share_one_model)
{
    cmr_load_options options = {.size = sizeof options,
                                .flags = CMR_LOAD_JACOBIAN | (_i ? CMR_LOAD_PORTABLE : 0)};
    glob_t files = all_models();
    size_t changes = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        cmr_model *model = NULL;
        if (cmr_model_load_file(files.gl_pathv[i], &options, &model) != CMR_OK) {
            continue;
        }
        start_workers(use_model, model);
        join_workers();
        trace alone = trace_model(model);
        for (size_t k = 0; k < THREADS; k++) {
            ck_assert_msg(workers[k].digests[0] == alone.digest, "%s differs", files.gl_pathv[i]);
        }
        changes += alone.changes;
        cmr_model_free(model);
    }
    ck_assert_uint_gt(changes, 100);
    globfree(&files);
}
END_TEST

static void *run_and_free(void *argument)
{
    worker *self = argument;
    simulation_exercise(&self->run);
    cmr_instance_free(self->run.cell);
    return NULL;
}

START_TEST(whichever_thread_is_last_frees_the_model)
{
    cmr_model *model = NULL;
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("bouncing_ball"), NULL, &model), CMR_OK);
    for (size_t k = 0; k < THREADS; k++) {
        ck_assert_int_eq(simulation_new(&workers[k].run, model, 0), CMR_OK);
    }
    start_workers(run_and_free, NULL);
    cmr_model_free(model);
    join_workers();
    ck_assert_uint_gt(workers[0].run.seen.changes, 0);
    for (size_t k = 1; k < THREADS; k++) {
        ck_assert_uint_eq(workers[k].run.seen.digest, workers[0].run.seen.digest);
    }
}
END_TEST

static population together, in_turn;

static void *step_share(void *argument)
{
    population_exercise(&together, ((worker *)argument)->index);
    return NULL;
}

START_TEST(threads_share_one_batch)
{
    cmr_load_options options = {.size = sizeof options,
                                .flags = CMR_LOAD_JACOBIAN | (_i ? CMR_LOAD_PORTABLE : 0)};
    glob_t files = all_models();
    size_t changes = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        cmr_model *model = NULL;
        if (cmr_model_load_file(files.gl_pathv[i], &options, &model) != CMR_OK) {
            continue;
        }
        ck_assert_int_eq(population_new(&together, model), CMR_OK);
        ck_assert_int_eq(population_new(&in_turn, model), CMR_OK);
        cmr_model_free(model);
        start_workers(step_share, NULL);
        join_workers();
        for (size_t share = 0; share < SHARES; share++) {
            population_exercise(&in_turn, share);
        }
        trace alone = population_trace(&in_turn);
        ck_assert_msg(population_trace(&together).digest == alone.digest, "%s differs",
                      files.gl_pathv[i]);
        changes += alone.changes;
        cmr_batch_free(together.batch);
        cmr_batch_free(in_turn.batch);
    }
    ck_assert_uint_gt(changes, 100);
    globfree(&files);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, threads_load_models_at_once);
    tcase_add_loop_test(tests, threads_share_one_model, 0, 2);
    tcase_add_loop_test(tests, threads_share_one_batch, 0, 2);
    tcase_add_test(tests, whichever_thread_is_last_frees_the_model);
}
