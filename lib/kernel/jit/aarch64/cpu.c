/* Every AArch64 CPU has NEON, so there is nothing to ask, and one routine on two doubles. */
#include "kernel/jit/backend.h"

#include <arm_neon.h>

#define TARGET
#define INLINE __attribute__((always_inline)) static inline

typedef float64x2_t vector;

INLINE vector all(double value)
{
    return vdupq_n_f64(value);
}

INLINE vector fused(vector a, vector b, vector term)
{
    return vfmaq_f64(term, a, b);
}

INLINE unsigned top_bits(vector a)
{
    return (unsigned)vaddvq_u64(vcltzq_s64(vreinterpretq_s64_f64(a)) & (uint64x2_t){1, 2});
}

#include "kernel/jit/vector_math.h"

static void apply_in_pairs(double *values, size_t count, cmr_op op, const cmr_strip *strip)
{
    apply(values, count, op, *strip, false);
}

size_t cmr_backend_most_lanes(void)
{
    return LANES;
}

size_t cmr_backend_fewest_lanes(void)
{
    return LANES;
}

const cmr_row_routines *cmr_backend_row_routines(void)
{
    return NULL;
}

cmr_routine *cmr_backend_routine(cmr_op op, size_t lanes)
{
    (void)lanes;
    return cmr_has_vector_form(op) ? apply_in_pairs : NULL;
}
