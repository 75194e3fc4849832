/* What the tests of batches share. */
#ifndef CMR_TESTS_BATCH_POPULATION_H
#define CMR_TESTS_BATCH_POPULATION_H

#include "load.h"

#include <stdlib.h>
#include <string.h>

/* Spares Check the record that it keeps of each assertion that passes. */
#define REQUIRE(condition, ...) ((condition) ? (void)0 : (void)ck_abort_msg(__VA_ARGS__))

/* `supplied` may be NULL. */
static inline cmr_model *load_brief(const char *brief, const char *supplied,
                                    cmr_load_options options)
{
    char *bytes = expand(brief);
    cmr_model *loaded;
    options.size = sizeof options;
    options.supplied = &supplied;
    options.supplied_count = supplied != NULL;
    cmr_status status = cmr_model_load_memory(bytes, strlen(bytes), "m.cellml", &options, &loaded);
    free(bytes);
    ck_assert_int_eq(status, CMR_OK);
    return loaded;
}

static inline size_t find(const cmr_model *loaded, const char *name)
{
    size_t variable;
    ck_assert_int_eq(cmr_model_find(loaded, name, &variable, NULL, NULL), CMR_OK);
    return variable;
}

#endif
