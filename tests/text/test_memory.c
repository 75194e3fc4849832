/* Fails each allocation of a load in turn: alone, or with all that follow it. */
#include "trial.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct heap {
    size_t requests, first_failure, last_failure;
    long live_blocks;
} heap;

static void *reallocate(void *context, void *block, size_t size)
{
    heap *heap = context;
    if (size == 0) {
        heap->live_blocks -= block != NULL;
        free(block);
        return NULL;
    }
    if (++heap->requests >= heap->first_failure && heap->requests <= heap->last_failure) {
        return NULL;
    }
    heap->live_blocks += block == NULL;
    return realloc(block, size);
}

static void fail_each_allocation(const char *protocol, bool stays_failed, cmr_status wanted)
{
    const char *texts[] = {NULL, protocol}, *paths[] = {SAMPLES "/protocol-1.1.cmr", NULL};
    const char *name = "h.t";
    const double *column = (const double[]){2, 1};
    const size_t length = 2;
    for (size_t request = 1;; request++) {
        heap heap = {.first_failure = request, .last_failure = stays_failed ? SIZE_MAX : request};
        cmr_load_options options = {.size = sizeof options,
                                    .reallocate = reallocate,
                                    .allocator_context = &heap,
                                    .protocols = texts,
                                    .protocol_paths = paths,
                                    .protocol_count = 2,
                                    .column_names = &name,
                                    .columns = &column,
                                    .column_lengths = &length,
                                    .column_count = 1};
        cmr_model *model = NULL;
        cmr_status status = cmr_model_load_file(SAMPLES "/model-1.1.cmr", &options, &model);
        bool has_failed = heap.requests >= request;
        cmr_model_free(model);
        if (status != (has_failed ? CMR_ERROR_MEMORY : wanted) || heap.live_blocks != 0) {
            ck_abort_msg("status %d and %ld blocks left when request %zu fails", status,
                         heap.live_blocks, request);
        }
        if (!has_failed) {
            ck_assert_uint_gt(request, 50);
            return;
        }
    }
}

START_TEST(in_a_sound_text)
{
    fail_each_allocation("dosed = 1; e := 1 + 2; at h.t: k := h.t; reset k := 0 when 2*k == 1", _i,
                         CMR_OK);
}
END_TEST

START_TEST(in_a_faulty_one)
{
    fail_each_allocation("let a = (1 +\nlet b: furlong = c + old(b) + h.x", _i, CMR_ERROR_MODEL);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, in_a_sound_text, 0, 2);
    tcase_add_loop_test(tests, in_a_faulty_one, 0, 2);
}
