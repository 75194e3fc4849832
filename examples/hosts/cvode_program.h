/* The part of a CVODE program that resets leave as it was: setting up and tearing down. */
#ifndef CVODE_PROGRAM_H
#define CVODE_PROGRAM_H

#include "host.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>

/* Called with CVODE ready to integrate cmr_rates() for `cell`, which is its user data. */
cmr_status integrate(void *cvode, cmr_instance *cell, const cmr_model_info *info, N_Vector state,
                     double end);

/* CVODE refuses to start on an interval of a few roundings, in which nothing can move anyway. */
static inline int is_too_close(double t, double stop)
{
    return stop - t <= 4 * SUN_UNIT_ROUNDOFF * stop;
}

#endif
