/* Gaussian elimination with scaled partial pivoting, within the band. */
#include "eval/loop/band_lu.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t width_of(size_t size, size_t reach)
{
    return smaller(size, 3 * reach + 1);
}

size_t cmr_band_room(size_t size, size_t reach)
{
    size_t per_row = width_of(size, reach) + 2;
    return size > SIZE_MAX / per_row ? SIZE_MAX : size * per_row;
}

cmr_band cmr_band_in(double *room, size_t size, size_t reach)
{
    cmr_band band = {.size = size, .reach = reach, .width = width_of(size, reach)};
    band.row_scales = room;
    band.pivots = room + size;
    band.entries = room + 2 * size;
    return band;
}

void cmr_band_clear(const cmr_band *band)
{
    memset(band->entries, 0, band->size * band->width * sizeof *band->entries);
}

static bool measure_rows(const cmr_band *band)
{
    for (size_t row = 0; row < band->size; row++) {
        double largest = 0;
        for (size_t i = 0; i < band->width; i++) {
            double size = fabs(band->entries[row * band->width + i]);
            if (!isfinite(size)) {
                return false;
            }
            largest = size > largest ? size : largest;
        }
        if (largest == 0) {
            return false;
        }
        band->row_scales[row] = largest;
    }
    return true;
}

static void swap(double *a, double *b)
{
    double first = *a;
    *a = *b;
    *b = first;
}

static size_t choose_pivot(const cmr_band *band, size_t column, size_t row_end)
{
    size_t best = column;
    double largest = 0;
    for (size_t row = column; row < row_end; row++) {
        double size = fabs(cmr_band_row(band, row)[column]) / band->row_scales[row];
        if (size > largest) {
            largest = size;
            best = row;
        }
    }
    return best;
}

static void eliminate(double *row, const double *pivot_row, size_t column, size_t column_end)
{
    if (row[column] == 0) {
        return;
    }
    double factor = row[column] / pivot_row[column];
    row[column] = factor;
    for (size_t i = column + 1; i < column_end; i++) {
        /* What is left of a full cancellation is noise, and would pass for a pivot. */
        double rest = row[i] - factor * pivot_row[i];
        row[i] = fabs(rest) <= 2 * DBL_EPSILON * fabs(row[i]) ? 0 : rest;
    }
}

bool cmr_band_factor(const cmr_band *band)
{
    if (!measure_rows(band)) {
        return false;
    }
    for (size_t k = 0; k < band->size; k++) {
        size_t row_end = smaller(band->size, k + band->reach + 1);
        size_t column_end = smaller(band->size, k + 2 * band->reach + 1);
        size_t pivot = choose_pivot(band, k, row_end);
        band->pivots[k] = (double)pivot;
        double *pivot_row = cmr_band_row(band, k);
        if (pivot != k) {
            swap(&band->row_scales[k], &band->row_scales[pivot]);
            for (size_t i = k; i < column_end; i++) {
                swap(&pivot_row[i], &cmr_band_row(band, pivot)[i]);
            }
        }
        if (pivot_row[k] == 0 || !isfinite(pivot_row[k])) {
            return false;
        }
        for (size_t row = k + 1; row < row_end; row++) {
            eliminate(cmr_band_row(band, row), pivot_row, k, column_end);
        }
    }
    return true;
}

bool cmr_band_is_reversing(const cmr_band *band)
{
    bool is_negative = false;
    for (size_t k = 0; k < band->size; k++) {
        is_negative ^= (cmr_band_row(band, k)[k] < 0) != ((size_t)band->pivots[k] != k);
    }
    return is_negative;
}

void cmr_band_solve(const cmr_band *band, double *vector)
{
    for (size_t k = 0; k < band->size; k++) {
        swap(&vector[k], &vector[(size_t)band->pivots[k]]);
        size_t row_end = vector[k] == 0 ? 0 : smaller(band->size, k + band->reach + 1);
        for (size_t row = k + 1; row < row_end; row++) {
            vector[row] -= cmr_band_row(band, row)[k] * vector[k];
        }
    }
    for (size_t k = band->size; k-- > 0;) {
        const double *row = cmr_band_row(band, k);
        size_t column_end = smaller(band->size, k + 2 * band->reach + 1);
        double sum = vector[k];
        for (size_t i = k + 1; i < column_end; i++) {
            sum -= row[i] * vector[i];
        }
        vector[k] = sum / row[k];
    }
}
