/* Fails each allocation in turn: alone, or with all that follow it. */
#include "heap.h"
#include "population.h"
#include "suite.h"

#include <string.h>

enum { ALONE, FROM_THEN_ON, WAYS };

static void fail_at(heap *memory, size_t request, int way)
{
    memory->first_failure = memory->requests + request;
    memory->last_failure = way == ALONE ? memory->first_failure : SIZE_MAX;
}

static bool has_failed(const heap *memory)
{
    return memory->requests >= memory->first_failure;
}

/* Returns the number of allocations in the load. */
static size_t fail_loading(const char *path, cmr_load_options wanted, int way)
{
    for (size_t request = 1;; request++) {
        heap memory = {.dirt = 0xa5};
        fail_at(&memory, request, way);
        cmr_load_options options = options_with_heap(&memory, wanted.flags);
        options.time = wanted.time;
        options.supplied = wanted.supplied;
        options.supplied_count = wanted.supplied_count;
        options.protocols = wanted.protocols;
        options.protocol_count = wanted.protocol_count;
        options.sensitivities = wanted.sensitivities;
        options.sensitivity_count = wanted.sensitivity_count;
        cmr_model *model = NULL;
        cmr_status status = cmr_model_load_file(path, &options, &model);
        if (has_failed(&memory) && (status != CMR_ERROR_MEMORY || model)) {
            ck_abort_msg("%s: status %d when request %zu fails", path, status, request);
        }
        cmr_model_free(model);
        if (memory.live_blocks != 0) {
            ck_abort_msg("%s: a leak when request %zu fails", path, request);
        }
        if (!has_failed(&memory)) {
            return memory.requests;
        }
    }
}

START_TEST(in_loading)
{
    cmr_load_options options = {.flags = CMR_LOAD_JACOBIAN};
    glob_t files = all_models();
    size_t requests = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        requests += fail_loading(files.gl_pathv[i], options, ALONE);
        if (strstr(files.gl_pathv[i], "/cases/loading/")) {
            fail_loading(files.gl_pathv[i], options, FROM_THEN_ON);
        }
    }
    ck_assert_uint_gt(requests, 10 * files.gl_pathc);
    globfree(&files);
}
END_TEST

START_TEST(in_loading_with_other_options)
{
    const char *supplied[] = {"v", "no_such_name"};
    cmr_load_options options = {
        .flags = CMR_LOAD_STRICT | CMR_LOAD_PORTABLE, .time = "t", .supplied = supplied};
    for (options.supplied_count = 0; options.supplied_count <= 2; options.supplied_count++) {
        ck_assert_uint_gt(fail_loading(EXAMPLE("izhikevich"), options, _i), 0);
    }
}
END_TEST

START_TEST(in_loading_with_sensitivities)
{
    const char *protocol = "var a = 2; var x = a/2; let sign = 1 if x > floor(a) else -1;"
                           "ode(x) = -sign; when x < 0: x := 0; at 1 every a: x += a";
    const char *names[] = {"protocol.a", "protocol.x"};
    cmr_load_options options = {.flags = CMR_LOAD_JACOBIAN,
                                .protocols = &protocol,
                                .protocol_count = 1,
                                .sensitivities = names,
                                .sensitivity_count = 2};
    cmr_model *model = NULL;
    options.size = sizeof options;
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("izhikevich"), &options, &model), CMR_OK);
    cmr_model_free(model);
    ck_assert_uint_gt(fail_loading(EXAMPLE("izhikevich"), options, _i), 0);
}
END_TEST

static cmr_status make_and_free_instance(const cmr_model *model)
{
    cmr_instance *cell = NULL;
    cmr_status status = cmr_instance_new(model, NULL, &cell);
    ck_assert((cell != NULL) == (status == CMR_OK));
    cmr_instance_free(cell);
    return status;
}

static cmr_status make_and_free_batch(const cmr_model *model)
{
    static population cells;
    cmr_status status = population_new(&cells, model);
    ck_assert((cells.batch != NULL) == (status == CMR_OK));
    cmr_batch_free(cells.batch);
    return status;
}

/* The model must come through unharmed, and must not be kept alive by what was not made. */
static void fail_making(cmr_status (*make_and_free)(const cmr_model *), const char *path, int way)
{
    heap memory = {.dirt = 0xa5};
    cmr_load_options options = options_with_heap(&memory, CMR_LOAD_JACOBIAN);
    cmr_model *model = NULL;
    if (cmr_model_load_file(path, &options, &model) != CMR_OK) {
        return;
    }
    uint64_t before = trace_model(model).digest;
    size_t blocks = memory.live_blocks, request = 0;
    do {
        fail_at(&memory, ++request, way);
        cmr_status status = make_and_free(model);
        ck_assert_msg(status == (has_failed(&memory) ? CMR_ERROR_MEMORY : CMR_OK),
                      "%s: status %d when request %zu fails", path, status, request);
        ck_assert_uint_eq(memory.live_blocks, blocks);
    } while (has_failed(&memory));
    ck_assert_uint_gt(request, 1);

    memory.last_failure = 0;
    ck_assert_uint_eq(trace_model(model).digest, before);
    cmr_model_free(model);
    ck_assert_uint_eq(memory.live_blocks, 0);
}

START_TEST(in_making_an_instance_or_a_batch)
{
    glob_t files = all_models();
    for (size_t i = 0; i < files.gl_pathc; i++) {
        fail_making(make_and_free_instance, files.gl_pathv[i], _i);
        fail_making(make_and_free_batch, files.gl_pathv[i], _i);
    }
    globfree(&files);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, in_loading);
    tcase_add_loop_test(tests, in_loading_with_other_options, 0, WAYS);
    tcase_add_loop_test(tests, in_loading_with_sensitivities, 0, WAYS);
    tcase_add_loop_test(tests, in_making_an_instance_or_a_batch, 0, WAYS);
}
