/* The row routines, on blocks of four cells by four values. Where fewer cells are left, the last
 * stands in for those that are missing. */
#include "kernel/jit/backend.h"

#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
#define INLINE TARGET __attribute__((always_inline)) static inline
#define UNROLLED _Pragma("GCC unroll 4")

enum { SIDE = 4 };

INLINE void transpose(__m256d block[SIDE])
{
    __m256d even_01 = _mm256_unpacklo_pd(block[0], block[1]);
    __m256d odd_01 = _mm256_unpackhi_pd(block[0], block[1]);
    __m256d even_23 = _mm256_unpacklo_pd(block[2], block[3]);
    __m256d odd_23 = _mm256_unpackhi_pd(block[2], block[3]);
    block[0] = _mm256_insertf128_pd(even_01, _mm256_castpd256_pd128(even_23), 1);
    block[1] = _mm256_insertf128_pd(odd_01, _mm256_castpd256_pd128(odd_23), 1);
    block[2] = _mm256_permute2f128_pd(even_01, even_23, 0x31);
    block[3] = _mm256_permute2f128_pd(odd_01, odd_23, 0x31);
}

INLINE size_t at_most(size_t a, size_t b)
{
    return a < b ? a : b;
}

INLINE void find_structs(const cmr_structs *structs, const cmr_cell_set *cells, size_t first,
                         double *rows[SIDE])
{
    UNROLLED
    for (size_t i = 0; i < SIDE; i++) {
        size_t cell = cmr_cell_at(cells, at_most(first + i, cells->count - 1));
        rows[i] = structs->values + cell * structs->stride;
    }
}

/* Values come in pairs, since loads can do half of the transposing. A last odd one is taken with
 * the one before it. */
TARGET static void to_columns(const cmr_structs *from, const cmr_cell_set *cells, cmr_tile to)
{
    size_t width = from->width;
    for (size_t first = 0; first < cells->count; first += SIDE) {
        double *rows[SIDE];
        find_structs(from, cells, first, rows);
        for (size_t next = 0; next < width; next += 2) {
            size_t k = at_most(next, width - 2);
            __m256d even = _mm256_loadu2_m128d(rows[2] + k, rows[0] + k);
            __m256d odd = _mm256_loadu2_m128d(rows[3] + k, rows[1] + k);
            double *column = to.values + k * to.pitch + first;
            _mm256_storeu_pd(column, _mm256_unpacklo_pd(even, odd));
            _mm256_storeu_pd(column + to.pitch, _mm256_unpackhi_pd(even, odd));
        }
    }
}

TARGET static void to_structs(cmr_tile from, const cmr_cell_set *cells, const cmr_structs *to)
{
    size_t width = to->width;
    for (size_t first = 0; first < cells->count; first += SIDE) {
        double *rows[SIDE];
        find_structs(to, cells, first, rows);
        /* The stores go from the last cell to the first, so a real cell overwrites a stand-in. */
        size_t k = 0;
        for (; k + SIDE <= width; k += SIDE) {
            __m256d block[SIDE];
            UNROLLED
            for (size_t i = 0; i < SIDE; i++) {
                block[i] = _mm256_loadu_pd(from.values + (k + i) * from.pitch + first);
            }
            transpose(block);
            UNROLLED
            for (size_t i = 1; i <= SIDE; i++) {
                _mm256_storeu_pd(rows[SIDE - i] + k, block[SIDE - i]);
            }
        }
        for (; k < width; k += 2) {
            size_t pair = at_most(k, width - 2);
            __m256d a = _mm256_loadu_pd(from.values + pair * from.pitch + first);
            __m256d b = _mm256_loadu_pd(from.values + (pair + 1) * from.pitch + first);
            __m256d even = _mm256_unpacklo_pd(a, b);
            __m256d odd = _mm256_unpackhi_pd(a, b);
            _mm_storeu_pd(rows[3] + pair, _mm256_extractf128_pd(odd, 1));
            _mm_storeu_pd(rows[2] + pair, _mm256_extractf128_pd(even, 1));
            _mm_storeu_pd(rows[1] + pair, _mm256_castpd256_pd128(odd));
            _mm_storeu_pd(rows[0] + pair, _mm256_castpd256_pd128(even));
        }
    }
}

TARGET static void interpolate(const cmr_grid *grid, const double *keys, size_t count, cmr_tile to)
{
    const cmr_grid table = *grid;
    for (size_t first = 0; first < count; first += SIDE) {
        const double *rows[SIDE];
        __m256d shares[SIDE];
        UNROLLED
        for (size_t i = 0; i < SIDE; i++) {
            double share;
            size_t interval = cmr_grid_locate(&table, keys[at_most(first + i, count - 1)], &share);
            rows[i] = table.rows + interval * table.width;
            shares[i] = _mm256_set1_pd(share);
        }
        for (size_t k = 0; k < table.width; k += SIDE) {
            __m256d block[SIDE];
            UNROLLED
            for (size_t i = 0; i < SIDE; i++) {
                __m256d left = _mm256_loadu_pd(rows[i] + k);
                __m256d right = _mm256_loadu_pd(rows[i] + table.width + k);
                block[i] = _mm256_fmadd_pd(shares[i], _mm256_sub_pd(right, left), left);
            }
            transpose(block);
            UNROLLED
            for (size_t i = 0; i < SIDE; i++) {
                _mm256_storeu_pd(to.values + (k + i) * to.pitch + first, block[i]);
            }
        }
    }
}

const cmr_row_routines *cmr_backend_row_routines(void)
{
    static const cmr_row_routines routines = {to_columns, to_structs, interpolate};
    return cmr_backend_most_lanes() > 0 ? &routines : NULL;
}
