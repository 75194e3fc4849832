/* Solvers of sketched models. */
#ifndef CMR_TESTS_SOLVERS_FIXTURE_H
#define CMR_TESTS_SOLVERS_FIXTURE_H

#include "events/sketch.h"
#include "suite.h"

#include <cellml_reset_solvers.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A loop test from 0 to this takes each method once, or the default twice without SUNDIALS. */
enum { METHOD_COUNT = 3 };

static inline cmr_solver_options method_number(int i)
{
    const cmr_method methods[] = {CMR_METHOD_DEFAULT, CMR_METHOD_DOPRI5, CMR_METHOD_EULER};
    return (cmr_solver_options){.size = sizeof(cmr_solver_options),
                                .relative_tolerance = 1e-9,
                                .absolute_tolerance = 1e-11,
                                .step = 0.001,
                                .method = methods[i % METHOD_COUNT]};
}

static inline cmr_model *sketched(const char *sketch)
{
    char *text = sketch_to_cellml(sketch);
    cmr_model *model = NULL;
    cmr_load_options options = {.size = sizeof options, .flags = CMR_LOAD_CHEAP_JACOBIAN};
    ck_assert_int_eq(cmr_model_load_memory(text, strlen(text), "m", &options, &model), CMR_OK);
    free(text);
    return model;
}

/* The solver is then all that holds the model. */
static inline cmr_solver *solver_of(const char *sketch, cmr_solver_options options)
{
    cmr_model *model = sketched(sketch);
    cmr_solver *solver = NULL;
    ck_assert_int_eq(cmr_solver_new(model, &options, &solver), CMR_OK);
    cmr_model_free(model);
    return solver;
}

static inline const cmr_result *run_to(cmr_status expected, cmr_solver *solver,
                                       cmr_run_options options)
{
    const cmr_result *result = NULL;
    options.size = sizeof options;
    cmr_status status = cmr_solver_run(solver, &options, &result);
    const cmr_diagnostic *error = cmr_solver_last_error(solver);
    ck_assert_msg(status == expected, "status %d: %s", status, error ? error->text : "");
    return result;
}

#endif
