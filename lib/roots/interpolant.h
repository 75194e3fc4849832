/* The way that a vector went in one step. The components that event functions read are fitted with
 * polynomials, which can be bounded. One fit usually spans the step. */
#ifndef CMR_ROOTS_INTERPOLANT_H
#define CMR_ROOTS_INTERPOLANT_H

#include "base/block_layout.h"
#include "cellml_reset.h"
#include "roots/residual.h"

/* The highest order of the usual Adams methods. */
enum { CMR_MAX_DEGREE = 12 };

typedef struct cmr_polynomial {
    double coefficients[CMR_MAX_DEGREE + 1]; /* of Newton's form */
    double last;                             /* the value at the span's end */
    double size;                             /* the largest magnitude sampled */
} cmr_polynomial;

typedef struct cmr_interpolant {
    size_t state_count;
    size_t length;          /* of a vector: the states, then what moves in a straight line */
    const uint32_t *places; /* in a vector, of the components that are fitted */
    size_t fit_count;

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
    cmr_polynomial *fits;

    size_t *fitted_states; /* the places that are states, as `bound` wants them */
    size_t fitted_state_count;
    double *sample;
} cmr_interpolant;

/* Set the first four fields before. */
void cmr_interpolant_lay_out(cmr_interpolant *self, cmr_block_layout *layout);

/* Whether cmr_interpolant_ranges can do without a fit. */
static inline bool cmr_interpolant_has_bound(const cmr_interpolant *self)
{
    return self->interpolate ? self->bound != NULL : !self->is_hermite;
}

/* These three are false if the host's callback fails, or gives what is not finite. */

/* Fills a whole vector for a time in the step. Where there is a fit, it agrees with that. */
bool cmr_interpolant_vector(const cmr_interpolant *self, double t, double *y);

/* Bounds each fitted component over the fit, or else over the step. */
bool cmr_interpolant_ranges(const cmr_interpolant *self, cmr_interval *ranges);

/* Fits from `from` on, as far as one polynomial will do. */
bool cmr_interpolant_fit(cmr_interpolant *self, double from);

/* From the fit. `fit` indexes `places`. */
cmr_dual cmr_interpolant_at(const cmr_interpolant *self, size_t fit, double t);
cmr_interval_dual cmr_interpolant_enclose(const cmr_interpolant *self, size_t fit, double from,
                                          double to);

/* Any component, on the straight line between the step's ends. */
static inline cmr_dual cmr_interpolant_chord(const cmr_interpolant *self, size_t place, double t)
{
    double rise = self->y1[place] - self->y0[place];
    double h = self->t1 - self->t0;
    return (cmr_dual){self->y0[place] + (t - self->t0) / h * rise, rise / h};
}

#endif
