/* A CVODE program that keeps CVODE's root finder, and takes only the tests and the cascade from
 * the library.
 *
 * That gives up the search. CVODE compares signs at the ends of a step, so it misses two crossings
 * in one step, a touch and a jump onto a value, and it takes a jump over a value or a pole for a
 * crossing. There are no stop times either, so a short pulse needs a maximum step size. */
#include "cvode_program.h"

#include <stdlib.h>

static int tests(sunrealtype t, N_Vector y, sunrealtype *differences, void *cell)
{
    return cmr_tests(cell, t, N_VGetArrayPointer(y), differences) < 0;
}

cmr_status integrate(void *cvode, cmr_instance *cell, const cmr_model_info *info, N_Vector state,
                     double end)
{
    double t = 0, *y = N_VGetArrayPointer(state);
    int *located = calloc(info->rule_count + 1, sizeof *located);
    cmr_status status = CMR_ERROR_MEMORY;
    if (located && CVodeRootInit(cvode, (int)info->rule_count, tests) == 0) {
        status = cmr_start(cell, t, y);
    }

    CVodeReInit(cvode, t, state);
    while (status >= 0 && !is_too_close(t, end)) {
        int flag = CVode(cvode, end, state, &t, CV_NORMAL);
        if (flag == CV_ROOT_RETURN) {
            CVodeGetRootInfo(cvode, located);
        }
        status = flag < 0 ? CMR_ERROR_CALLBACK
                          : cmr_resolve(cell, t, y, flag == CV_ROOT_RETURN ? located : NULL);
        if (status == CMR_RESTART) {
            CVodeReInit(cvode, t, state);
        }
    }
    free(located);
    return status;
}
