/* The vector routines on four doubles at a time. */
#include "kernel/jit/x86_64/cpu.h"

#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
#define INLINE TARGET __attribute__((always_inline)) static inline

typedef __m256d vector;

INLINE vector all(double value)
{
    return _mm256_set1_pd(value);
}

INLINE vector fused(vector a, vector b, vector term)
{
    return _mm256_fmadd_pd(a, b, term);
}

INLINE unsigned top_bits(vector a)
{
    return (unsigned)_mm256_movemask_pd(a);
}

#include "kernel/jit/vector_math.h"

TARGET void cmr_apply_to_one_cell(double *values, size_t count, cmr_op op, const cmr_strip *strip)
{
    (void)strip;
    apply(values, count, op, (cmr_strip){1, 1}, true);
}

TARGET void cmr_apply_to_four_cells(double *values, size_t count, cmr_op op, const cmr_strip *strip)
{
    apply(values, count, op, *strip, false);
}
