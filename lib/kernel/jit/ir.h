/* A program as x86 instructions, each of which names its result by its place in the list. It is
 * lowered, then scheduled, then given registers as it is emitted. Values in memory live in slots of
 * a frame's values: the hoisted ones, the constants, those of calls, then what is spilled. */
#ifndef CMR_KERNEL_JIT_IR_H
#define CMR_KERNEL_JIT_IR_H

#include "kernel/jit/x86_64/encode.h"
#include "kernel/program.h"

typedef enum cmr_form {
    CMR_FORM_FIXED,    /* is always in slot `index` */
    CMR_FORM_READ,     /* for node `index` of the program */
    CMR_FORM_WRITE,    /* (value): likewise */
    CMR_FORM_FLAG,     /* (mask) */
    CMR_FORM_UNARY,    /* (a) */
    CMR_FORM_BINARY,   /* (a, b) */
    CMR_FORM_FUSED,    /* (factor, factor, term) */
    CMR_FORM_BLEND,    /* (mask, then, else) */
    CMR_FORM_ARGUMENT, /* (value): stores it in slot `index`, for a call */
    CMR_FORM_RESULT,   /* (arguments): is in slot `index`, after its call */
    CMR_FORM_CALL      /* for `count` results from slot `index`, which their arguments follow */
} cmr_form;

typedef struct cmr_instruction {
    cmr_form form;
    uint32_t opcode; /* a cmr_op for a result or a call */
    uint32_t operands[3];
    unsigned arity;
    uint32_t index, count;
    bool exact; /* a result or call that must round as libm does */
} cmr_instruction;

typedef struct cmr_ir {
    cmr_memory *memory;
    const cmr_program *program;
    size_t lanes; /* the cells done at once, and the doubles in a slot */
    CMR_LIST(cmr_instruction) instructions;
    CMR_LIST(double) constants;
    CMR_LIST(uint32_t) order;
    uint32_t slot_count;
} cmr_ir;

/* Each returns false if memory ran out. */
bool cmr_ir_lower(cmr_ir *listing);
bool cmr_ir_schedule(cmr_ir *listing);
/* As a function that takes a cmr_frame. */
bool cmr_ir_emit(cmr_ir *listing, cmr_code *code);

#endif
