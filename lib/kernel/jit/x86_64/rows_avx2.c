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

INLINE void pair_to_columns(double *const rows[SIDE], size_t k, double *column, size_t pitch)
{
    __m256d even = _mm256_loadu2_m128d(rows[2] + k, rows[0] + k);
    __m256d odd = _mm256_loadu2_m128d(rows[3] + k, rows[1] + k);
    _mm256_storeu_pd(column, _mm256_unpacklo_pd(even, odd));
    _mm256_storeu_pd(column + pitch, _mm256_unpackhi_pd(even, odd));
}

/* Values come in pairs, since loads can do half of the transposing. A last odd one is taken with
 * the one before it. */
TARGET static void to_columns(const cmr_structs *from, const cmr_cell_set *cells, cmr_tile to)
{
    const cmr_structs structs = *from;
    const cmr_cell_set set = *cells;
    size_t last = structs.width - 2;
    for (size_t first = 0; first < set.count; first += SIDE) {
        double *rows[SIDE];
        find_structs(&structs, &set, first, rows);
        double *column = to.values + first;
        for (size_t k = 0; k < last; k += 2, column += 2 * to.pitch) {
            pair_to_columns(rows, k, column, to.pitch);
        }
        pair_to_columns(rows, last, to.values + first + last * to.pitch, to.pitch);
    }
}

TARGET static void to_structs(cmr_tile from, const cmr_cell_set *cells, const cmr_structs *to)
{
    const cmr_structs structs = *to;
    const cmr_cell_set set = *cells;
    size_t width = structs.width;
    for (size_t first = 0; first < set.count; first += SIDE) {
        double *rows[SIDE];
        find_structs(&structs, &set, first, rows);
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

/* Keys are located some way ahead, since each takes long, and many can be under way at once. */
enum { AHEAD = 64 };

typedef struct places {
    uint32_t intervals[AHEAD];
    float shares[AHEAD];
} places;

INLINE __m256d four_keys(const cmr_keys *keys, size_t first)
{
    const double *at = keys->values + first * keys->stride;
    size_t stride = keys->stride;
    if (first + SIDE > keys->count) {
        return (__m256d){cmr_key_at(keys, first), cmr_key_at(keys, first + 1),
                         cmr_key_at(keys, first + 2), cmr_key_at(keys, first + 3)};
    }
    return stride == 1 ? _mm256_loadu_pd(at)
                       : (__m256d){at[0], at[stride], at[2 * stride], at[3 * stride]};
}

/* As cmr_grid_locate does. */
INLINE void locate(const cmr_grid *grid, cmr_keys keys, size_t first, size_t count, places *found)
{
    double exact[AHEAD];
    const cmr_grid table = *grid;
    __m256d outside = _mm256_set1_pd((double)(ptrdiff_t)table.interval_count);
    for (size_t i = 0; i < count; i += SIDE) {
        __m256d four = (four_keys(&keys, first + i) - table.low) * table.density;
        __m256d inside = _mm256_min_pd(_mm256_blendv_pd(four, outside, four), outside);
        _mm256_storeu_pd(exact + i, four);
        _mm_storeu_si128((__m128i *)(found->intervals + i), _mm256_cvttpd_epi32(inside));
    }
    for (size_t i = 0; i < count; i += SIDE) {
        const uint32_t *at = found->intervals + i;
        __m256d starts = {table.starts[at[0]], table.starts[at[1]], table.starts[at[2]],
                          table.starts[at[3]]};
        _mm_storeu_ps(found->shares + i, _mm256_cvtpd_ps(_mm256_loadu_pd(exact + i) - starts));
    }
}

/* Each half of `pair` has a column for four cells, and the columns are four apart. */
INLINE void store_halves(float *column, size_t pitch, __m256 pair)
{
    _mm256_storeu2_m128(column + SIDE * pitch, column, pair);
}

INLINE void interpolate_four(const float *table, size_t width, const places *found, size_t first,
                             cmr_float_tile to)
{
    const float *rows[SIDE];
    __m256 shares[SIDE];
    UNROLLED
    for (size_t i = 0; i < SIDE; i++) {
        rows[i] = table + width * found->intervals[first + i];
        shares[i] = _mm256_set1_ps(found->shares[first + i]);
    }
    float *column = to.values + first;
    for (size_t k = 0; k < width; k += CMR_GRID_ALIGNMENT) {
        __m256 cells[SIDE];
        UNROLLED
        for (size_t i = 0; i < SIDE; i++) {
            __m256 left = _mm256_loadu_ps(rows[i] + k);
            __m256 right = _mm256_loadu_ps(rows[i] + width + k);
            cells[i] = _mm256_fmadd_ps(shares[i], _mm256_sub_ps(right, left), left);
        }
        __m256 low_01 = _mm256_unpacklo_ps(cells[0], cells[1]);
        __m256 high_01 = _mm256_unpackhi_ps(cells[0], cells[1]);
        __m256 low_23 = _mm256_unpacklo_ps(cells[2], cells[3]);
        __m256 high_23 = _mm256_unpackhi_ps(cells[2], cells[3]);
        store_halves(column, to.pitch, _mm256_shuffle_ps(low_01, low_23, 0x44));
        store_halves(column + to.pitch, to.pitch, _mm256_shuffle_ps(low_01, low_23, 0xee));
        store_halves(column + 2 * to.pitch, to.pitch, _mm256_shuffle_ps(high_01, high_23, 0x44));
        store_halves(column + 3 * to.pitch, to.pitch, _mm256_shuffle_ps(high_01, high_23, 0xee));
        column += CMR_GRID_ALIGNMENT * to.pitch;
    }
}

TARGET static void interpolate(const cmr_grid *grid, const cmr_keys *keys, cmr_float_tile to)
{
    const float *table = grid->rows;
    size_t width = grid->width;
    for (size_t first = 0; first < keys->padded; first += AHEAD, to.values += AHEAD) {
        size_t count = at_most(AHEAD, keys->padded - first);
        places found;
        locate(grid, *keys, first, count, &found);
        for (size_t i = 0; i < count; i += SIDE) {
            interpolate_four(table, width, &found, i, to);
        }
    }
}

const cmr_row_routines *cmr_backend_row_routines(void)
{
    static const cmr_row_routines routines = {to_columns, to_structs, interpolate};
    return cmr_backend_most_lanes() > 0 ? &routines : NULL;
}
