/* Times the CVODE adapter beside SUNDIALS' own Newton with KLU, which gets the same Jacobian, the
 * same vector operations and the same stops.
 *
 *     build/tests/bench/newton END MODEL...
 */
#include <cellml_reset_cvode.h>

#include <stdio.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>
#include <time.h>

enum { ROUNDS = 5 };

typedef struct peer {
    const cmr_model_info *info;
    SUNMatrix matrix;
    SUNLinearSolver linear;
    SUNNonlinearSolver newton;
} peer;

static peer klu; /* CVODE's user data is the adapter's */

/* Every diagonal entry is given a place, so that CVODE never has to make room for I. */
static int jacobian(double local, N_Vector y, N_Vector rates, SUNMatrix matrix, void *data,
                    N_Vector work1, N_Vector work2, N_Vector work3)
{
    (void)rates, (void)work1, (void)work2, (void)work3;
    cmr_cvode_system_ *system = data;
    const cmr_model_info *info = klu.info;
    cmr_cvode_renew_jacobian_(system, local, y);
    size_t e = 0;
    sunindextype at = 0;
    for (size_t column = 0; column < info->state_count; column++) {
        SM_INDEXPTRS_S(matrix)[column] = at;
        bool has_diagonal = false;
        for (bool more = true; more || !has_diagonal;) {
            more = e < info->jacobian_count && info->jacobian_columns[e] == column;
            bool is_added = !has_diagonal && (!more || info->jacobian_rows[e] > column);
            if (is_added || more) {
                size_t row = is_added ? column : info->jacobian_rows[e];
                has_diagonal = has_diagonal || row == column;
                SM_INDEXVALS_S(matrix)[at] = (sunindextype)row;
                SM_DATA_S(matrix)[at++] = is_added ? 0 : system->jacobian[e++];
            }
        }
    }
    SM_INDEXPTRS_S(matrix)[info->state_count] = at;
    return 0;
}

static bool attach_klu(cmr_cvode *cvode, const cmr_model_info *info)
{
    sunindextype n = (sunindextype)info->state_count;
    klu.info = info;
    klu.matrix =
        SUNSparseMatrix(n, n, (sunindextype)info->jacobian_count + n, CSC_MAT, cvode->context);
    klu.linear = SUNLinSol_KLU(cvode->y, klu.matrix, cvode->context);
    klu.newton = SUNNonlinSol_Newton(cvode->y, cvode->context);
    return CVodeSetNonlinearSolver(cvode->memory, klu.newton) == 0 &&
           CVodeSetLinearSolver(cvode->memory, klu.linear, klu.matrix) == 0 &&
           CVodeSetJacFn(cvode->memory, jacobian) == 0;
}

/* The CPU time of one run, or NaN. */
static double run(const cmr_model *model, double end, bool uses_klu)
{
    const cmr_model_info *info = cmr_model_describe(model);
    cmr_instance *cell = NULL;
    cmr_cvode *cvode = NULL;
    double t = 0;
    double *y = calloc(info->state_count + 1, sizeof *y);
    bool ok = y && cmr_instance_new(model, NULL, &cell) == CMR_OK &&
              cmr_cvode_new(model, cell, 1e-6, 1e-8, &cvode) == CMR_OK &&
              (!uses_klu || attach_klu(cvode, info)) && cmr_start(cell, t, y) == CMR_OK;
    clock_t began = clock();
    ok = ok && cmr_advance(cell, cmr_cvode_integrator(cvode), &t, y, end, end) == CMR_OK;
    double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    SUNNonlinSolFree(klu.newton);
    SUNLinSolFree(klu.linear);
    SUNMatDestroy(klu.matrix);
    klu = (peer){0};
    cmr_cvode_free(cvode);
    cmr_instance_free(cell);
    free(y);
    return ok ? seconds : NAN;
}

int main(int argc, char **argv)
{
    double sum = 0;
    for (int i = 2; i < argc; i++) {
        cmr_model *model = NULL;
        cmr_load_options options = {.size = sizeof options, .flags = CMR_LOAD_JACOBIAN};
        if (cmr_model_load_file(argv[i], &options, &model) != CMR_OK) {
            fprintf(stderr, "%s did not load\n", argv[i]);
            return 1;
        }
        double ours = NAN, theirs = NAN;
        for (int round = 0; round < ROUNDS; round++) {
            ours = fmin(ours, run(model, strtod(argv[1], NULL), false));
            theirs = fmin(theirs, run(model, strtod(argv[1], NULL), true));
        }
        printf("%-40s ours %7.2f ms, KLU %7.2f ms: %.2f\n", cmr_model_describe(model)->name,
               1e3 * ours, 1e3 * theirs, theirs / ours);
        sum += log(theirs / ours);
        cmr_model_free(model);
    }
    printf("KLU's time over ours, geometric mean: %.2f\n", exp(sum / (argc - 2)));
    return 0;
}
