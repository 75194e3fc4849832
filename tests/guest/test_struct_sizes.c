/* Hosts built against an older or a newer header, whose structs are shorter or longer than ours. */
#include "host.h"
#include "suite.h"

#include <stdlib.h>
#include <string.h>

static simulation run;

/* Each of these hands one kind of struct to the library. */
static cmr_status load_with(const void *options)
{
    cmr_model *model = NULL;
    cmr_status status = cmr_model_load_file(EXAMPLE("cascade"), options, &model);
    cmr_model_free(model);
    return status;
}

static cmr_status run_with(const void *options, const void *integrator)
{
    cmr_model *model = NULL;
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("cascade"), NULL, &model), CMR_OK);
    run = (simulation){.info = cmr_model_describe(model)};
    cmr_status status = cmr_instance_new(model, options, &run.cell);
    if (status == CMR_OK && (status = cmr_start(run.cell, 0, run.y)) == CMR_OK) {
        status = cmr_advance(run.cell, integrator, &run.t, run.y, 2, 2);
    }
    if (status == CMR_OK) {
        ck_assert_double_eq_tol(run.y[0], 7, 1e-9);
    }
    cmr_instance_free(run.cell);
    cmr_model_free(model);
    return status;
}

static const cmr_load_options LOADING = {.size = sizeof LOADING, .flags = CMR_LOAD_STRICT};
static const cmr_instance_options RUNNING = {
    .size = sizeof RUNNING, .context = &run.seen, .on_change = trace_change};
static const cmr_integrator MIDPOINT = {
    .size = sizeof MIDPOINT, .context = &run, .step = midpoint_step};

static cmr_status make_instance_with(const void *options)
{
    cmr_status status = run_with(options, &MIDPOINT);
    ck_assert_uint_eq(run.seen.changes, status == CMR_OK ? 3 : 0);
    return status;
}

static cmr_status advance_with(const void *integrator)
{
    return run_with(NULL, integrator);
}

static const struct {
    cmr_status (*use)(const void *);
    const void *filled;
    size_t shortest, size; /* The first is just enough for the fields that are filled. */
} KINDS[] = {
    {load_with, &LOADING, offsetof(cmr_load_options, context), sizeof LOADING},
    {make_instance_with, &RUNNING, offsetof(cmr_instance_options, on_diagnostic), sizeof RUNNING},
    {advance_with, &MIDPOINT, offsetof(cmr_integrator, interpolate), sizeof MIDPOINT},
};
enum { KIND_COUNT = sizeof KINDS / sizeof *KINDS, ROOM = 256, RUBBISH = 0xa5 };

/* Uses a struct of `size` bytes that is zero up to `clean`, and rubbish from there on. */
static cmr_status use_sized(int kind, size_t size, size_t clean)
{
    unsigned char *bytes = malloc(ROOM);
    ck_assert_ptr_nonnull(bytes);
    memset(bytes, RUBBISH, ROOM);
    memset(bytes, 0, clean);
    memcpy(bytes, KINDS[kind].filled, KINDS[kind].shortest);
    memcpy(bytes, &size, sizeof size);
    cmr_status status = KINDS[kind].use(bytes);
    free(bytes);
    return status;
}

START_TEST(an_older_struct_is_read_no_further_than_it_goes)
{
    for (size_t size = KINDS[_i].shortest; size <= KINDS[_i].size; size += sizeof(uint64_t)) {
        ck_assert_int_eq(use_sized(_i, size, size), CMR_OK);
    }
}
END_TEST

START_TEST(a_newer_struct_will_do_unless_it_uses_a_new_field)
{
    size_t longer = KINDS[_i].size + 16;
    ck_assert_int_eq(use_sized(_i, longer, longer), CMR_OK);
    ck_assert_int_eq(use_sized(_i, longer, longer - 1), CMR_ERROR_ARGUMENT);
}
END_TEST

START_TEST(a_size_that_was_never_set_is_refused)
{
    ck_assert_int_eq(use_sized(_i, 0, ROOM), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(use_sized(_i, KINDS[_i].size - 1, ROOM), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(use_sized(_i, SIZE_MAX - 7, ROOM), CMR_ERROR_ARGUMENT);
}
END_TEST

START_TEST(unknown_flags_are_refused)
{
    const uint64_t loading = CMR_LOAD_STRICT | CMR_LOAD_NO_IMPORTS | CMR_LOAD_PORTABLE |
                             CMR_LOAD_JACOBIAN | CMR_LOAD_CHEAP_JACOBIAN | CMR_LOAD_TEXT |
                             CMR_LOAD_UNITS | CMR_LOAD_OPEN_VALUES;
    for (uint64_t flag = 1; flag != 0; flag <<= 1) {
        cmr_load_options load = {.size = sizeof load, .flags = flag};
        cmr_instance_options make = {.size = sizeof make, .flags = flag};
        cmr_status if_known = flag == CMR_LOAD_TEXT ? CMR_ERROR_MODEL : CMR_OK; /* It is XML. */
        ck_assert_int_eq(load_with(&load), flag & loading ? if_known : CMR_ERROR_ARGUMENT);
        if (!(flag & (CMR_ONCE | CMR_LAZY | CMR_OBSERVE_SLIDING))) {
            ck_assert_int_eq(make_instance_with(&make), CMR_ERROR_ARGUMENT);
        }
    }
}
END_TEST

START_TEST(structs_from_the_library_give_their_size)
{
    cmr_model *model = NULL;
    ck_assert_int_eq(cmr_model_load_file(EXAMPLE("cascade"), NULL, &model), CMR_OK);
    ck_assert_uint_eq(cmr_model_describe(model)->size, sizeof(cmr_model_info));
    ck_assert_uint_eq(cmr_model_variable(model, 0)->size, sizeof(cmr_variable_info));
    ck_assert_uint_eq(cmr_model_rule(model, 0)->size, sizeof(cmr_rule_info));
    ck_assert_int_eq(cmr_version(), CMR_VERSION);
    cmr_model_free(model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_older_struct_is_read_no_further_than_it_goes, 0, KIND_COUNT);
    tcase_add_loop_test(tests, a_newer_struct_will_do_unless_it_uses_a_new_field, 0, KIND_COUNT);
    tcase_add_loop_test(tests, a_size_that_was_never_set_is_refused, 0, KIND_COUNT);
    tcase_add_test(tests, unknown_flags_are_refused);
    tcase_add_test(tests, structs_from_the_library_give_their_size);
}
