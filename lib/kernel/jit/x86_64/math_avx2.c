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

INLINE unsigned lanes_at_most(vector a, vector b)
{
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LE_OQ));
}

#include "kernel/jit/vector_math.h"

TARGET void cmr_apply_to_one_cell(double *values, size_t count, cmr_op op)
{
    apply(values, count, op, true);
}

TARGET void cmr_apply_to_four_cells(double *values, size_t count, cmr_op op)
{
    apply(values, count, op, false);
}
