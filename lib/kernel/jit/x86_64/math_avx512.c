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

INLINE unsigned top_bits(vector a)
{
    return _mm512_movepi64_mask(_mm512_castpd_si512(a));
}

#include "kernel/jit/vector_math.h"

TARGET void cmr_apply_to_eight_cells(double *values, size_t count, cmr_op op,
                                     const cmr_strip *strip)
{
    apply(values, count, op, *strip, false);
}
