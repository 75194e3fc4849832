/* The interpreter that runs a program on any CPU: for one cell, or for a group at each step. */
#ifndef CMR_KERNEL_INTERPRETER_H
#define CMR_KERNEL_INTERPRETER_H

#include "kernel/frame.h"
#include "kernel/program.h"

typedef struct cmr_portable {
    CMR_LIST(struct cmr_portable_step) steps;
    cmr_slots slots; /* of 1 or CMR_GROUP lanes */
} cmr_portable;

/* False if memory ran out; release it either way. */
bool cmr_portable_compile(cmr_portable *portable, cmr_memory *memory, const cmr_program *program,
                          bool wide);
void cmr_portable_release(cmr_portable *portable, cmr_memory *memory);

void cmr_portable_run(const cmr_portable *portable, const cmr_frame *frame);

#endif
