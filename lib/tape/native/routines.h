/* The functions that native code calls. */
#ifndef CMR_TAPE_NATIVE_ROUTINES_H
#define CMR_TAPE_NATIVE_ROUTINES_H

#include "graph/op.h"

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

/* The routine that takes an operator's values four at a time, or NULL. It needs AVX2 and FMA. No
 * result depends on its neighbours. EXP and LN are within 1.5 ulps, and POWER within 4 |ln result|
 * more; what is not a normal number, or gives none, is left to libm. */
cmr_routine *cmr_vector_routine(cmr_op op);

#endif
