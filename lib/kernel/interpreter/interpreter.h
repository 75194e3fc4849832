/* The portable evaluator: an interpreter in plain C, which runs a program on any CPU.
 *
 * Choosing what to do next costs more than most operators, so each choice is spread over many: over
 * a run of steps of one kind for one cell, and over several groups of cells for many. */
#ifndef CMR_KERNEL_INTERPRETER_INTERPRETER_H
#define CMR_KERNEL_INTERPRETER_INTERPRETER_H

#include "kernel/frame.h"
#include "kernel/program.h"

typedef struct cmr_portable {
    struct cmr_portable_step *steps; /* NULL if there is no program */
    cmr_slots slots;                 /* of 1 or CMR_GROUP lanes */
    bool cpu_suits_native_code;
} cmr_portable;

/* Unless `tuned`, it is quicker to compile and needs fewer slots, which suits a program that seldom
 * runs. False if memory ran out; release it either way. */
bool cmr_portable_compile(cmr_portable *portable, cmr_memory *memory, const cmr_program *program,
                          bool wide, bool tuned);
void cmr_portable_release(cmr_portable *portable, cmr_memory *memory);

void cmr_portable_run_one(const cmr_portable *portable, const cmr_frame *frame);
void cmr_portable_run_many(const cmr_portable *portable, const cmr_frame *frame);

#endif
