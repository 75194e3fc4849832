/* A host of the solvers' library, which prints what host.c does. */
#include <cellml_reset_solvers.h>

#include <stdio.h>

int main(int argc, char **argv)
{
    cmr_model *model = NULL;
    cmr_solver *solver = NULL;
    const cmr_result *result = NULL;
    cmr_run_options run = {.size = sizeof run, .end = 1};
    cmr_model_load_file(argc > 1 ? argv[1] : "", NULL, &model);
    cmr_solver_new(model, NULL, &solver);
    cmr_status status = cmr_solver_run(solver, &run, &result);
    if (status == CMR_OK) {
        printf("A = %g, B = %g\n", result->values[3], result->values[2]);
    }
    cmr_solver_free(solver);
    cmr_model_free(model);
    return status != CMR_OK;
}
