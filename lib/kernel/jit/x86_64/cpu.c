/* Asks the CPU what it can do. Native code needs AVX2 and FMA, and gains from AVX-512. */
#include "kernel/jit/x86_64/cpu.h"

#include "kernel/jit/backend.h"

#include <cpuid.h>

static bool has_all(unsigned bits, unsigned wanted)
{
    return (bits & wanted) == wanted;
}

size_t cmr_backend_most_lanes(void)
{
    enum { SAVES_AVX = 0x06, SAVES_AVX512 = 0xe0 };
    unsigned a, b, c, d, saved;
    __cpuid(1, a, b, c, d);
    if (!has_all(c, bit_FMA | bit_OSXSAVE | bit_AVX)) {
        return 0;
    }
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, SAVES_AVX) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) ||
        !has_all(b, bit_AVX2)) {
        return 0;
    }
    bool has_avx512 = has_all(saved, SAVES_AVX512) && has_all(b, bit_AVX512F | bit_AVX512DQ);
    return has_avx512 ? CMR_AVX512_LANES : CMR_AVX2_LANES;
}

size_t cmr_backend_fewest_lanes(void)
{
    return CMR_AVX2_LANES;
}

cmr_routine *cmr_backend_routine(cmr_op op, size_t lanes)
{
    if (!cmr_has_vector_form(op)) {
        return NULL;
    }
    if (lanes == 1) {
        return cmr_apply_to_one_cell;
    }
    return lanes == CMR_AVX2_LANES ? cmr_apply_to_four_cells : cmr_apply_to_eight_cells;
}
