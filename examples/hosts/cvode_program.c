#include "cvode_program.h"

#include <sunlinsol/sunlinsol_dense.h>

static int rates(sunrealtype t, N_Vector y, N_Vector dydt, void *cell)
{
    return cmr_rates(cell, t, NV_DATA_S(y), NV_DATA_S(dydt)) < 0;
}

cmr_status simulate(cmr_instance *cell, const cmr_model_info *info, double *y, double end)
{
    SUNContext context = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
    SUNContext_Create(SUN_COMM_NULL, &context);
#else
    SUNContext_Create(NULL, &context);
#endif
    sunindextype n = (sunindextype)info->state_count;
    N_Vector state = N_VMake_Serial(n, y, context);
    SUNMatrix matrix = SUNDenseMatrix(n, n, context);
    SUNLinearSolver solver = state && matrix ? SUNLinSol_Dense(state, matrix, context) : NULL;
    void *cvode = CVodeCreate(CV_BDF, context);

    cmr_status status = CMR_ERROR_MEMORY;
    if (solver && CVodeInit(cvode, rates, 0, state) == 0 && CVodeSetUserData(cvode, cell) == 0 &&
        CVodeSStolerances(cvode, 1e-10, 1e-12) == 0 && CVodeSetMaxNumSteps(cvode, -1) == 0 &&
        CVodeSetLinearSolver(cvode, solver, matrix) == 0) {
        status = integrate(cvode, cell, info, state, end);
    }

    CVodeFree(&cvode);
    SUNLinSolFree(solver);
    SUNMatDestroy(matrix);
    N_VDestroy(state);
    SUNContext_Free(&context);
    return status;
}
