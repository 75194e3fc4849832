/* What the folder of each CPU provides. The build takes one folder, or else no_backend.c. */
#ifndef CMR_KERNEL_JIT_BACKEND_H
#define CMR_KERNEL_JIT_BACKEND_H

#include "kernel/jit/code.h"
#include "kernel/jit/ir.h"
#include "kernel/jit/math.h"
#include "kernel/rows.h"

/* The doubles in the widest vector that both the CPU and the operating system support; 0 if they
 * cannot run native code at all. */
size_t cmr_backend_most_lanes(void);

/* The doubles in the narrowest vector. The routines for one cell work on those. */
size_t cmr_backend_fewest_lanes(void);

/* The vector routine for an operator in code that has this many lanes, or NULL. It takes whole
 * vectors. No result depends on its neighbours, or on the lanes. EXP and LN are within 1.5 ulps,
 * and POWER within 4 |ln result| more; what is not a normal number, or gives none, is left to libm.
 */
cmr_routine *cmr_backend_routine(cmr_op op, size_t lanes);

/* Row routines that beat those in plain C on this CPU, or NULL. */
const cmr_row_routines *cmr_backend_row_routines(void);

/* Encodes a scheduled listing as a function that takes a cmr_frame, and adds the temporaries that
 * it spills to. False if memory ran out. */
bool cmr_backend_emit(cmr_ir *listing, cmr_code *code);

#endif
