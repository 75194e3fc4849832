/* Encodes the few AArch64 instructions that native code is made of. A vector instruction works on
 * one double or two, as the code has lanes. X16 and X17 are spoilt by any function here. */
#ifndef CMR_KERNEL_JIT_AARCH64_ENCODE_H
#define CMR_KERNEL_JIT_AARCH64_ENCODE_H

#include "kernel/jit/code.h"

typedef enum cmr_arm_opcode {
    /* Of n. */
    CMR_ARM_COPY,
    CMR_ARM_NOT,
    CMR_ARM_NEGATE,
    CMR_ARM_SQRT,
    CMR_ARM_FLOOR,
    CMR_ARM_CEILING,

    /* Of n and m. */
    CMR_ARM_ADD,
    CMR_ARM_SUBTRACT,
    CMR_ARM_MULTIPLY,
    CMR_ARM_DIVIDE,
    CMR_ARM_AND,
    CMR_ARM_CLEAR, /* n & ~m */
    CMR_ARM_OR,
    CMR_ARM_XOR,
    CMR_ARM_EQUAL,
    CMR_ARM_GREATER,
    CMR_ARM_GREATER_EQUAL,

    /* These read the target too, and choose bit by bit. */
    CMR_ARM_SELECT,        /* target ? n : m */
    CMR_ARM_INSERT_IF,     /* m ? n : target */
    CMR_ARM_INSERT_UNLESS, /* m ? target : n */

    /* For two lanes only. */
    CMR_ARM_FIRSTS,           /* lane 0 of n, and of m */
    CMR_ARM_SECONDS,          /* lane 1 of each */
    CMR_ARM_ADD_PRODUCT,      /* target + n * m */
    CMR_ARM_SUBTRACT_PRODUCT, /* target - n * m */

    /* For one lane only, by cmr_arm_fused. */
    CMR_ARM_PRODUCT_PLUS,
    CMR_ARM_PRODUCT_MINUS,
    CMR_ARM_MINUS_PRODUCT
} cmr_arm_opcode;

void cmr_arm_unary(cmr_code *code, cmr_arm_opcode opcode, unsigned target, unsigned n);
void cmr_arm_binary(cmr_code *code, cmr_arm_opcode opcode, unsigned target, unsigned n, unsigned m);
void cmr_arm_fused(cmr_code *code, cmr_arm_opcode opcode, unsigned target, unsigned n, unsigned m,
                   unsigned term);

/* Between a vector register and memory. The offset is a multiple of the vector's size. */
typedef enum cmr_arm_direction { CMR_ARM_STORE, CMR_ARM_LOAD } cmr_arm_direction;

void cmr_arm_transfer(cmr_code *code, cmr_arm_direction direction, unsigned number, unsigned base,
                      size_t offset);
/* For two lanes only: at the sum of two general registers. */
void cmr_arm_transfer_indexed(cmr_code *code, cmr_arm_direction direction, unsigned number,
                              unsigned base, unsigned index);

/* For two lanes only: two doubles at any multiple of 8 bytes. */
void cmr_arm_transfer_pair(cmr_code *code, cmr_arm_direction direction, unsigned number,
                           unsigned base, size_t offset);
/* For two lanes only: loads two floats, as doubles. */
void cmr_arm_load_floats(cmr_code *code, unsigned number, unsigned base, size_t offset);

/* Shifts a general register right, and fills its top with a bit for each lane of a mask. */
void cmr_arm_shift_in_mask(cmr_code *code, unsigned mask, unsigned target);

/* On 64-bit general registers. */
void cmr_arm_set(cmr_code *code, unsigned target, uint64_t value);
void cmr_arm_add(cmr_code *code, unsigned target, unsigned source, size_t offset);
void cmr_arm_load(cmr_code *code, unsigned target, unsigned base, size_t offset);
void cmr_arm_store(cmr_code *code, unsigned source, unsigned base, size_t offset);

/* A loop may be longer than a branch can reach, so its top is kept in a register. */
void cmr_arm_mark_place(cmr_code *code, unsigned place);
void cmr_arm_jump_if_below(cmr_code *code, unsigned a, unsigned b, unsigned place);
void cmr_arm_call(cmr_code *code, uint64_t address);

/* The ends of a function that may use X19 to X24, and may call others. Only with two lanes may it
 * use V8 to V15: for one cell, saving them costs more than they gain. */
void cmr_arm_enter(cmr_code *code);
void cmr_arm_leave(cmr_code *code);

#endif
