/* The weights are multilinear in the shares, which Newton's method finds. Beyond a few surfaces
 * they are linear: corner 0 is below all, corner j + 1 is above j alone, and the last, which is
 * above all, has no weight and only tests that the effects add up. */
#include "events/rates/mix.h"

#include "eval/loop/band_lu.h"
#include "roots/tolerances.h"

enum { MOST_MULTILINEAR = 3 };

static size_t corners_for(size_t surface_count)
{
    return surface_count <= MOST_MULTILINEAR ? (size_t)1 << surface_count : surface_count + 2;
}

size_t cmr_mix_most_corners(const cmr_mix *mix)
{
    size_t few = mix->capacity < MOST_MULTILINEAR ? mix->capacity : MOST_MULTILINEAR;
    return mix->capacity == 0 ? 0 : corners_for(few) + mix->capacity - few;
}

void cmr_mix_lay_out(cmr_mix *mix, cmr_block_layout *layout)
{
    size_t corners = cmr_mix_most_corners(mix);
    CMR_TAKE(layout, mix->rates, corners * mix->state_count);
    CMR_TAKE(layout, mix->slopes, corners * mix->capacity);
    CMR_TAKE(layout, mix->shares, mix->capacity);
    CMR_TAKE(layout, mix->weights, corners);
    CMR_TAKE(layout, mix->excess, corners);
    CMR_TAKE(layout, mix->pulls, mix->capacity);
    CMR_TAKE(layout, mix->vector, mix->capacity);
    CMR_TAKE(layout, mix->matrix, cmr_band_room(mix->capacity, mix->capacity));
}

size_t cmr_mix_corner_count(const cmr_mix *mix)
{
    return corners_for(mix->surface_count);
}

bool cmr_mix_is_above(const cmr_mix *mix, size_t corner, size_t surface)
{
    if (mix->surface_count <= MOST_MULTILINEAR) {
        return (corner >> surface & 1) != 0;
    }
    return corner == surface + 1 || corner == mix->surface_count + 1;
}

static double multilinear_weight(const cmr_mix *mix, size_t corner, size_t by)
{
    double product = 1;
    for (size_t j = 0; j < mix->surface_count; j++) {
        double share = j == by ? 1 : mix->shares[j];
        product *= cmr_mix_is_above(mix, corner, j) ? share : (j == by ? 0 : 1) - share;
    }
    return product;
}

static double weight(const cmr_mix *mix, size_t corner)
{
    size_t count = mix->surface_count;
    if (count <= MOST_MULTILINEAR) {
        return multilinear_weight(mix, corner, SIZE_MAX);
    }
    double rest = 1;
    for (size_t j = 0; corner == 0 && j < count; j++) {
        rest -= mix->shares[j];
    }
    return corner == 0 ? rest : (corner <= count ? mix->shares[corner - 1] : 0);
}

/* By the share of one surface. */
static double weight_slope(const cmr_mix *mix, size_t corner, size_t by)
{
    if (mix->surface_count <= MOST_MULTILINEAR) {
        return multilinear_weight(mix, corner, by);
    }
    return (corner == by + 1 ? 1 : 0) - (corner == 0 ? 1 : 0);
}

static cmr_band matrix_of(const cmr_mix *mix)
{
    return cmr_band_in(mix->matrix, mix->surface_count, mix->surface_count);
}

static void weigh(cmr_mix *mix)
{
    for (size_t corner = 0; corner < cmr_mix_corner_count(mix); corner++) {
        mix->weights[corner] = weight(mix, corner);
    }
}

/* Returns the largest change of a share, or NaN. */
static double newton_step(cmr_mix *mix)
{
    size_t count = mix->surface_count;
    cmr_band matrix = matrix_of(mix);
    cmr_band_clear(&matrix);
    for (size_t i = 0; i < count; i++) {
        mix->vector[i] = 0;
    }
    for (size_t corner = 0; corner < cmr_mix_corner_count(mix); corner++) {
        const double *slopes = mix->slopes + corner * count;
        for (size_t j = 0; j < count; j++) {
            double by_share = weight_slope(mix, corner, j);
            mix->vector[j] -= mix->weights[corner] * slopes[j];
            for (size_t i = 0; by_share != 0 && i < count; i++) {
                cmr_band_row(&matrix, i)[j] += by_share * slopes[i];
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        mix->pulls[i] = cmr_band_row(&matrix, i)[i];
    }
    if (!cmr_band_factor(&matrix)) {
        return NAN;
    }
    cmr_band_solve(&matrix, mix->vector);
    double change = 0;
    for (size_t i = 0; i < count; i++) {
        mix->shares[i] += mix->vector[i];
        change += fabs(mix->vector[i]);
    }
    weigh(mix);
    return change;
}

static void share_evenly(cmr_mix *mix)
{
    for (size_t i = 0; i < mix->surface_count; i++) {
        mix->shares[i] = 0.5;
    }
    weigh(mix);
}

/* Where the sides come to have the same effect, shares grow without bound. */
static void limit_shares(cmr_mix *mix)
{
    bool is_limited = false;
    for (size_t i = 0; i < mix->surface_count; i++) {
        if (fabs(mix->shares[i] - 0.5) > CMR_WIDEST_SHARE) {
            mix->shares[i] = 0.5 + copysign(CMR_WIDEST_SHARE, mix->shares[i]);
            is_limited = true;
        }
    }
    if (is_limited) {
        weigh(mix);
    }
}

bool cmr_mix_solve(cmr_mix *mix)
{
    bool is_linear = mix->surface_count == 1 || mix->surface_count > MOST_MULTILINEAR;
    share_evenly(mix);
    for (unsigned i = 0; i < CMR_NEWTON_STEPS; i++) {
        double change = newton_step(mix);
        if (!isfinite(change)) {
            break;
        }
        if (is_linear || change <= CMR_SAME_RATE) {
            limit_shares(mix);
            return true;
        }
    }
    share_evenly(mix);
    return false;
}

/* Of one state. Differences from the first corner keep a rate that no switch decides exact. */
static double combine(const cmr_mix *mix, const double *weights, size_t state, double *size)
{
    double first = mix->rates[state];
    double sum = 0;
    *size = fabs(first);
    for (size_t corner = 1; corner < cmr_mix_corner_count(mix); corner++) {
        double rate = mix->rates[corner * mix->state_count + state];
        sum += weights[corner] * (rate - first);
        *size += fabs(rate);
    }
    return sum;
}

void cmr_mix_rates(const cmr_mix *mix, double *rates)
{
    for (size_t i = 0; i < mix->state_count; i++) {
        double size = 0;
        rates[i] = mix->rates[i] + combine(mix, mix->weights, i, &size);
        rates[i] = fabs(rates[i]) <= CMR_MIX_ROUNDINGS * DBL_EPSILON * size ? 0 : rates[i];
    }
}

void cmr_mix_shift(cmr_mix *mix)
{
    cmr_band matrix = matrix_of(mix);
    cmr_band_solve(&matrix, mix->vector);
    for (size_t corner = 0; corner < cmr_mix_corner_count(mix); corner++) {
        mix->excess[corner] = 0;
        for (size_t j = 0; j < mix->surface_count; j++) {
            mix->excess[corner] += weight_slope(mix, corner, j) * mix->vector[j];
        }
    }
}

/* Each corner's rates must be what its slopes imply, if the shares alone had moved to give them. */
bool cmr_mix_is_unique(cmr_mix *mix, const double *rates)
{
    size_t count = mix->surface_count;
    size_t corners = cmr_mix_corner_count(mix);
    for (size_t tried = count > MOST_MULTILINEAR ? corners - 1 : 0; tried < corners; tried++) {
        for (size_t j = 0; j < count; j++) {
            mix->vector[j] = mix->slopes[tried * count + j];
        }
        cmr_mix_shift(mix);
        for (size_t i = 0; i < mix->own_count; i++) {
            double size = 0;
            double implied = rates[i] + combine(mix, mix->excess, i, &size);
            if (fabs(mix->rates[tried * mix->state_count + i] - implied) > CMR_SAME_MIX * size) {
                return false;
            }
        }
    }
    return true;
}
