/* The interpreter that runs a program on any CPU: for one cell, or for a group at each step. */
#ifndef CMR_TAPE_KERNEL_PORTABLE_H
#define CMR_TAPE_KERNEL_PORTABLE_H

#include "tape/kernel/frame.h"
#include "tape/kernel/program.h"

typedef struct cmr_portable {
    CMR_LIST(struct cmr_portable_step) steps;
    CMR_LIST(double) constants;
    size_t lanes; /* doubles in a slot: 1 or CMR_GROUP */
    size_t hoisted_count;
    size_t size; /* of a frame's values, in doubles */
} cmr_portable;

/* False if memory ran out; release it either way. */
bool cmr_portable_compile(cmr_portable *portable, cmr_memory *memory, const cmr_program *program,
                          bool wide);
void cmr_portable_release(cmr_portable *portable, cmr_memory *memory);

/* Sets up the rest of `values`, which begin with the hoisted ones. */
void cmr_portable_prepare(const cmr_portable *portable, double *values);
void cmr_portable_run(const cmr_portable *portable, const cmr_frame *frame);

#endif
