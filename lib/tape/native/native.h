/* A program as machine code for the CPU that is running. */
#ifndef CMR_TAPE_NATIVE_NATIVE_H
#define CMR_TAPE_NATIVE_NATIVE_H

#include "tape/kernel/frame.h"
#include "tape/kernel/program.h"

typedef struct cmr_native {
    void *code; /* NULL if there is none */
    size_t code_size;
    double *constants;
    uint32_t *gathered; /* hoisted values that are laid out again, side by side, as vectors */
    size_t gathered_count, hoisted_count;
    size_t lanes; /* of a vector */
    size_t size;  /* of a frame's values, in doubles */
} cmr_native;

/* By both the CPU and the operating system. */
bool cmr_native_is_supported(void);

/* False if memory ran out; release it either way. It is no failure if the system refuses to run
 * the code, but then there is none. */
bool cmr_native_compile(cmr_native *native, cmr_memory *memory, const cmr_program *program,
                        bool wide);
void cmr_native_release(cmr_native *native, cmr_memory *memory);

/* Sets up the rest of `values`, which begin with the hoisted ones. */
void cmr_native_prepare(const cmr_native *native, double *values);
void cmr_native_run(const cmr_native *native, const cmr_frame *frame);

#endif
