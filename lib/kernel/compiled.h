/* What a kernel is made of, and how it uses a workspace. */
#ifndef CMR_KERNEL_COMPILED_H
#define CMR_KERNEL_COMPILED_H

#include "kernel/interpreter/interpreter.h"
#include "kernel/jit/jit.h"

/* A workspace begins with what cmr_kernel_prepare found, and then has a frame's values. */
enum { CMR_USES_FAST, CMR_SLOW_FAILURE, CMR_VALUES };

struct cmr_kernel {
    /* The safe program always holds, so it takes over when the fast one does not. The fast one is
     * native code if that can be had. */
    cmr_program safe_program, fast_program;
    cmr_portable safe, fast;
    cmr_native native;
    cmr_native on_structs; /* has the same hoisted values and constants */
    size_t struct_stride;
    const bool *per_cell;

    /* Places in a workspace, after the values. */
    size_t block_inputs, block_registers; /* the block tape's work follows its registers */
    size_t columns;                       /* the table of a wide kernel */
    size_t staging;                       /* a group for each column, or one cell's solutions */
    size_t fed;                           /* floats, from the next cache line */
    size_t slow_registers; /* a wide kernel keeps its slow tape's, for cmr_kernel_move_time */
    size_t size;
};

static inline const cmr_slots *cmr_slots_of(const cmr_kernel *kernel, bool fast)
{
    if (!fast) {
        return &kernel->safe.slots;
    }
    return kernel->native.run ? &kernel->native.slots : &kernel->fast.slots;
}

/* A workspace for one cell may be copied, so it cannot go by its address. */
static inline double *cmr_values_in(const cmr_kernel *kernel, double *workspace)
{
    double *values = workspace + CMR_VALUES;
    return kernel->per_cell ? values + cmr_doubles_to_line(values) : values;
}

static inline const cmr_program *cmr_program_in_use(const cmr_kernel *kernel,
                                                    const double *workspace)
{
    return workspace[CMR_USES_FAST] != 0 ? &kernel->fast_program : &kernel->safe_program;
}

/* Runs the block tape on the inputs in the workspace, and spaces its outputs `stride` apart. */
uint32_t cmr_kernel_solve(const cmr_kernel *kernel, double *workspace, double *solved,
                          size_t stride);

#endif
