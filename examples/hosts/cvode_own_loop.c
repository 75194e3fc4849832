/* A CVODE program that keeps its own loop. It gains resets, with every guarantee, from a call
 * before each step, a call after it, and a function that hands over CVODE's dense output. */
#include "cvode_program.h"

typedef struct dense_output {
    void *cvode;
    N_Vector view; /* has no data of its own */
} dense_output;

static int interpolate(void *context, double t, double *y)
{
    const dense_output *dense = context;
    N_VSetArrayPointer(y, dense->view);
    return CVodeGetDky(dense->cvode, t, 0, dense->view);
}

cmr_status integrate(void *cvode, cmr_instance *cell, const cmr_model_info *info, N_Vector state,
                     double end)
{
    (void)info;
    dense_output dense = {cvode, N_VCloneEmpty(state)};
    double t = 0, stop, *y = N_VGetArrayPointer(state);
    cmr_status status = dense.view ? cmr_start(cell, t, y) : CMR_ERROR_MEMORY;
    while (status >= 0 && t < end && (status = cmr_next_stop(cell, t, y, end, &stop)) >= 0) {
        if (status == CMR_RESTART) {
            CVodeReInit(cvode, t, state);
        }
        if (is_too_close(t, stop)) {
            t = stop;
            CVodeReInit(cvode, t, state);
            status = cmr_step_done(cell, &t, y, NULL, NULL);
        } else if (CVodeSetStopTime(cvode, stop) < 0 ||
                   CVode(cvode, stop, state, &t, CV_ONE_STEP) < 0) {
            status = CMR_ERROR_CALLBACK;
        } else {
            status = cmr_step_done(cell, &t, y, interpolate, &dense);
        }
    }
    N_VDestroy(dense.view);
    return status;
}
