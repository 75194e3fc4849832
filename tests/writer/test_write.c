/* cmr_model_write as a host calls it. What the command makes of whole models is in tests/command.
 */
#include "cellml_reset.h"
#include "suite.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static const char MODEL[] = "time: ms\n"
                            "var x: mV = 0; var n = 0; var rate = 2*pi\n"
                            "ode(x) = rate*linear(d.t, d.v, time - 1)\n"
                            "data d = \"d.csv\"\n"
                            "reset x := 0 when x == 5\n"
                            "when x > 1: n += 1\n"
                            "at 3: n := 0\n"
                            "at d.t: x += d.v\n";
static const char TABLE[] = "t,v\n0,1\n1,2\n1,3\n4,0\n";

typedef struct host {
    long allocations_left, live; /* the first is negative for no end */
    size_t length, calls;
    int answer;
} host;

static void *reallocate(void *context, void *block, size_t size)
{
    host *self = context;
    if (size == 0) {
        self->live -= block != NULL;
        free(block);
        return NULL;
    }
    if (self->allocations_left-- == 0) {
        return NULL;
    }
    self->live += block == NULL;
    return realloc(block, size);
}

static int supply(void *context, const char *path, const char **bytes, size_t *length)
{
    (void)context, (void)path;
    *bytes = TABLE;
    *length = strlen(TABLE);
    return 0;
}

static int receive(void *context, const char *bytes, size_t length)
{
    host *self = context;
    ck_assert_ptr_null(memchr(bytes, '\0', length));
    self->length += length;
    self->calls++;
    return self->answer;
}

static cmr_model *load(host *self)
{
    cmr_load_options options = {.size = sizeof options,
                                .read_import = supply,
                                .reallocate = reallocate,
                                .allocator_context = self};
    cmr_model *model = NULL;
    ck_assert_int_eq(cmr_model_load_memory(MODEL, strlen(MODEL), "m.cmr", &options, &model),
                     CMR_OK);
    return model;
}

START_TEST(each_allocation_may_fail_and_then_nothing_is_written)
{
    host self = {.allocations_left = -1};
    cmr_model *model = load(&self);
    long held = self.live;
    cmr_write_options options = {sizeof options, (cmr_format)_i, &self, .write = receive};
    cmr_status status = CMR_ERROR_MEMORY;
    long allowed = 0;
    for (; status == CMR_ERROR_MEMORY; allowed++) {
        ck_assert_uint_eq(self.calls, 0);
        self.allocations_left = allowed;
        status = cmr_model_write(model, &options);
        ck_assert_int_eq(self.live, held);
    }
    ck_assert_int_eq(status, CMR_OK);
    ck_assert_int_ge(self.allocations_left, 0);
    ck_assert_int_gt(allowed, 3);
    ck_assert_uint_gt(self.length, strlen(MODEL));
    cmr_model_free(model);
}

START_TEST(misuse_and_a_failing_callback_are_told_apart)
{
    host self = {.allocations_left = -1, .answer = 1};
    cmr_model *model = load(&self);
    const cmr_write_options good = {sizeof good, CMR_FORMAT_TEXT, &self, .write = receive};
    const size_t variables[] = {0, 99};
    cmr_write_options bad[] = {good, good, good, good, good, good};
    bad[0].size = 3;
    bad[1].write = NULL;
    bad[2].format = (cmr_format)2;
    bad[3].variable_count = 1;
    bad[4].variables = bad[5].variables = variables;
    bad[4].variable_count = 2;
    bad[5].variable_count = 1;
    bad[5].format = CMR_FORMAT_CELLML;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        ck_assert_int_eq(cmr_model_write(model, &bad[i]), CMR_ERROR_ARGUMENT);
    }
    ck_assert_int_eq(cmr_model_write(NULL, &good), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_model_write(model, NULL), CMR_ERROR_ARGUMENT);
    ck_assert_uint_eq(self.calls, 0);
    ck_assert_int_eq(cmr_model_write(model, &good), CMR_ERROR_CALLBACK);
    cmr_model_free(model);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_allocation_may_fail_and_then_nothing_is_written,
                        CMR_FORMAT_CELLML, CMR_FORMAT_TEXT + 1);
    tcase_add_test(tests, misuse_and_a_failing_callback_are_told_apart);
}
