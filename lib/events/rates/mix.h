/* Filippov's mix. Each *surface* has a side below and a side above, and a *corner* is a choice of
 * side for each. Given the rates at the corners, and the slope that they give each surface's
 * residual, it finds the share of each side that makes all those slopes 0. */
#ifndef CMR_EVENTS_RATES_MIX_H
#define CMR_EVENTS_RATES_MIX_H

#include "base/block_layout.h"

#include <stdbool.h>

typedef struct cmr_mix {
    size_t state_count, own_count; /* the rest are sensitivities */
    size_t capacity;
    size_t surface_count;
    double *rates;   /* for each corner, for each state */
    double *slopes;  /* for each corner, for each surface */
    double *shares;  /* for each surface: of the side above */
    double *weights; /* for each corner */
    double *pulls;   /* for each surface: how its slope changes with its share */
    double *matrix, *vector, *excess;
} cmr_mix;

/* Set the first three fields before. */
void cmr_mix_lay_out(cmr_mix *mix, cmr_block_layout *layout);

/* With many surfaces only some corners are used, and their effects must add up. */
size_t cmr_mix_corner_count(const cmr_mix *mix);
size_t cmr_mix_most_corners(const cmr_mix *mix);
bool cmr_mix_is_above(const cmr_mix *mix, size_t corner, size_t surface);

/* From the slopes to the shares, weights and pulls. Shares may leave [0, 1], so that the rates stay
 * smooth past the end of a slide. If there are none, it is false, and all are a half. */
bool cmr_mix_solve(cmr_mix *mix);

/* After that. A rate that is only the rounding of a cancellation is 0. */
void cmr_mix_rates(const cmr_mix *mix, double *rates);

/* After that: how the weights must change, into `excess`, for the slopes to change by `vector`. */
void cmr_mix_shift(cmr_mix *mix);

/* After that: whether every mix that keeps to the surfaces has the same rates. */
bool cmr_mix_is_unique(cmr_mix *mix, const double *rates);

#endif
