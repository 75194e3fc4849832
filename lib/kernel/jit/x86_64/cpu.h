/* The vectors of x86-64, and the routines for each width. */
#ifndef CMR_KERNEL_JIT_X86_64_CPU_H
#define CMR_KERNEL_JIT_X86_64_CPU_H

#include "kernel/jit/math.h"

enum { CMR_AVX2_LANES = 4, CMR_AVX512_LANES = 8 };

cmr_routine cmr_apply_to_one_cell, cmr_apply_to_four_cells, cmr_apply_to_eight_cells;

#endif
