/* The vector routines on eight doubles at a time. */
#include "kernel/jit/x86_64/cpu.h"

#include <immintrin.h>

#define TARGET __attribute__((target("avx512f,avx512dq")))
#define INLINE TARGET __attribute__((always_inline)) static inline

typedef __m512d vector;

INLINE vector all(double value)
{
    return _mm512_set1_pd(value);
}

INLINE vector fused(vector a, vector b, vector term)
{
    return _mm512_fmadd_pd(a, b, term);
}

INLINE unsigned lanes_at_most(vector a, vector b)
{
    return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ);
}

#include "kernel/jit/vector_math.h"

TARGET void cmr_apply_to_eight_cells(double *values, size_t count, cmr_op op)
{
    apply(values, count, op, false);
}
