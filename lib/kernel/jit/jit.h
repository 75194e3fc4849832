/* A program as machine code. */
#ifndef CMR_KERNEL_JIT_JIT_H
#define CMR_KERNEL_JIT_JIT_H

#include "kernel/frame.h"
#include "kernel/program.h"
#include "os/pages.h"

typedef struct cmr_native {
    void (*run)(cmr_frame *frame); /* NULL if there is no code */
    cmr_pages pages;
    cmr_slots slots;
} cmr_native;

/* The doubles in the widest vector that both the CPU and the operating system support; 0 if they
 * cannot run native code at all. */
size_t cmr_native_most_lanes(void);

/* False if memory ran out; release it either way. It is no failure if the system refuses to run
 * the code, but then there is none. With a `struct_stride`, a step has its states in structs. */
bool cmr_native_compile(cmr_native *native, cmr_memory *memory, const cmr_program *program,
                        size_t lanes, size_t struct_stride);
void cmr_native_release(cmr_native *native, cmr_memory *memory);

#endif
