/* The functions that native code calls. */
#ifndef CMR_KERNEL_JIT_MATH_H
#define CMR_KERNEL_JIT_MATH_H

#include "expr/op.h"
#include "kernel/jit/x86_64/encode.h"

#include <stddef.h>

#if defined(__x86_64__) && defined(__LP64__) && defined(__GNUC__) && !defined(__CYGWIN__)
#define CMR_HAS_NATIVE 1
#else
#define CMR_HAS_NATIVE 0
#endif

/* `values` has room for `count` results; as many first operands follow, then any second ones. */
typedef void cmr_routine(double *values, size_t count, cmr_op op);

/* Gives what cmr_op_apply does. */
cmr_routine cmr_apply_each;

/* The vector routine for an operator in code that has this many lanes, or NULL. It takes whole
 * vectors, of four doubles or more. No result depends on its neighbours, or on the lanes. EXP and
 * LN are within 1.5 ulps, and POWER within 4 |ln result| more; what is not a normal number, or
 * gives none, is left to libm. */
cmr_routine *cmr_vector_routine(cmr_op op, size_t lanes);

cmr_routine cmr_apply_to_one_cell, cmr_apply_to_four_cells, cmr_apply_to_eight_cells;

#endif
