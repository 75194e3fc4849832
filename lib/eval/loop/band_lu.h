/* Square matrices whose entries lie near the diagonal, and their LU factors. A dense matrix is the
 * widest case, and takes no more room than usual. */
#ifndef CMR_EVAL_LOOP_BAND_LU_H
#define CMR_EVAL_LOOP_BAND_LU_H

#include <stdbool.h>
#include <stddef.h>

typedef struct cmr_band {
    size_t size;
    size_t reach; /* how far from the diagonal an entry may be */
    size_t width; /* of a stored row, with room for what pivoting fills in */
    double *entries, *row_scales, *pivots;
} cmr_band;

/* In doubles; SIZE_MAX if that is too many to count. */
size_t cmr_band_room(size_t size, size_t reach);
cmr_band cmr_band_in(double *room, size_t size, size_t reach);

void cmr_band_clear(const cmr_band *band);

/* To be indexed by column, within the band. */
static inline double *cmr_band_row(const cmr_band *band, size_t row)
{
    size_t first = row > band->reach ? row - band->reach : 0;
    size_t latest = band->size - band->width;
    return band->entries + (row * band->width - (first < latest ? first : latest));
}

/* In place. False if the matrix is singular or not finite. */
bool cmr_band_factor(const cmr_band *band);

/* Then, whether the determinant is negative. */
bool cmr_band_is_reversing(const cmr_band *band);

/* Turns a right-hand side into the solution. */
void cmr_band_solve(const cmr_band *band, double *vector);

#endif
