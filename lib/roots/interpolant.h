/* The way that the state went in one step. The states that watches read, the *lanes*, are fitted
 * with polynomials, which can be bounded. One fit usually spans the step. */
#ifndef CMR_ROOTS_INTERPOLANT_H
#define CMR_ROOTS_INTERPOLANT_H

#include "roots/value_cache.h"

/* The highest order of the usual Adams methods. */
enum { CMR_MAX_DEGREE = 12 };

typedef struct cmr_lane {
    double coefficients[CMR_MAX_DEGREE + 1]; /* of Newton's form */
    double last;                             /* the value at the span's end */
    double size;                             /* the largest magnitude sampled */
} cmr_lane;

typedef struct cmr_path {
    const cmr_plan *plan;
    size_t state_count, lane_count;
    size_t length; /* of a vector: the states, then the supplied variables */

    double t0, t1;
    double *y0, *y1;
    cmr_interpolate_fn interpolate; /* or else the Hermite, or else a straight line */
    int (*bound)(void *context, const size_t *states, size_t count, double *distances);
    void *context;
    bool is_hermite;
    double *rates0, *rates1;

    bool is_fitted;
    double from, to; /* the span of the fit */
    unsigned degree;
    double nodes[CMR_MAX_DEGREE + 1]; /* as fractions of the span */
    cmr_lane *lanes;

    size_t *lane_states; /* the lanes that are states, as `bound` wants them */
    size_t lane_state_count;
    double *sample;
} cmr_path;

void cmr_path_lay_out(cmr_path *path, const cmr_plan *plan, const cmr_scope *scope,
                      cmr_block_layout *room);

/* These are false if the host's callback fails, or gives what is not finite. */

/* Fills a whole vector for a time in the step; where there is a fit, the lanes agree with it. */
bool cmr_path_state(const cmr_path *path, double t, double *y);

/* Whether cmr_path_reach can do without a fit. */
static inline bool cmr_path_has_bound(const cmr_path *path)
{
    return path->interpolate ? path->bound != NULL : !path->is_hermite;
}

/* Bounds each lane over the fit, or else over the step. */
bool cmr_path_reach(const cmr_path *path, cmr_interval *ranges);

/* Fits the lanes from `from` on, as far as one polynomial will do. */
bool cmr_path_fit(cmr_path *path, double from);

/* From the fit. */
cmr_dual cmr_path_at(const cmr_path *path, size_t lane, double t);
cmr_interval_dual cmr_path_enclose(const cmr_path *path, size_t lane, double from, double to);

#endif
