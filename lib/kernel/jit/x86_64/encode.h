/* Encodes the few x86-64 instructions that native code is made of. */
#ifndef CMR_KERNEL_JIT_X86_64_ENCODE_H
#define CMR_KERNEL_JIT_X86_64_ENCODE_H

#include "kernel/jit/code.h"
#include "kernel/jit/x86_64/cpu.h"

enum { CMR_RAX, CMR_RCX, CMR_RDX, CMR_RBX, CMR_RSP, CMR_RBP, CMR_RSI, CMR_RDI };
enum { CMR_R8 = 8, CMR_R9, CMR_R10, CMR_R11, CMR_R12, CMR_R13, CMR_R14, CMR_R15 };

/* The calling convention, which is System V's or Win64, and where it has the first arguments. */
#if defined(_WIN32)
enum { CMR_X86_WIN64 = 1, CMR_FIRST = CMR_RCX, CMR_SECOND = CMR_RDX, CMR_THIRD = CMR_R8 };
enum { CMR_FOURTH = CMR_R9 };
#else
enum { CMR_X86_WIN64 = 0, CMR_FIRST = CMR_RDI, CMR_SECOND = CMR_RSI, CMR_THIRD = CMR_RDX };
enum { CMR_FOURTH = CMR_RCX };
#endif

static inline unsigned cmr_x86_vector_registers(const cmr_code *code)
{
    return code->lanes == CMR_AVX512_LANES ? 32 : 16;
}

/* A register, or the memory at `number + index + offset`. */
typedef struct cmr_operand {
    bool in_memory;
    uint8_t number;
    uint8_t index; /* 0 for none */
    int32_t offset;
} cmr_operand;

static inline cmr_operand cmr_x86_register(unsigned number)
{
    return (cmr_operand){.number = (uint8_t)number};
}

static inline cmr_operand cmr_x86_memory(unsigned base, size_t offset)
{
    return (cmr_operand){.in_memory = true, .number = (uint8_t)base, .offset = (int32_t)offset};
}

/* Above an opcode's byte come its map, and what else its encoding needs. */
enum {
    CMR_X86_MAP_1 = 0x100,
    CMR_X86_MAP_2 = 0x200,
    CMR_X86_MAP_3 = 0x300,
    CMR_X86_SCALAR = 0x400, /* it has a form for one double; the others then work on two */
    CMR_X86_COMMUTES = 0x800,
    CMR_X86_ON_PAIR = 0x2000,   /* its operand in memory is two doubles */
    CMR_X86_ON_FLOATS = 0x4000, /* or a float for each lane */
    CMR_X86_IMMEDIATE = 0x1000  /* a byte follows, given from bit 16 */
};

#define CMR_X86_WITH(opcode, byte) ((opcode) | CMR_X86_IMMEDIATE | (byte) << 16)

/* AVX and FMA instructions on doubles. */
enum {
    CMR_X86_LOAD = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0x10,
    CMR_X86_STORE = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0x11,
    CMR_X86_COPY = CMR_X86_MAP_1 | 0x28,
    CMR_X86_WIDEN = CMR_X86_MAP_1 | CMR_X86_ON_FLOATS | 0x5a,
    CMR_X86_SIGNS = CMR_X86_MAP_1 | 0x50, /* into one of the first eight general registers */
    CMR_X86_SQRT = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0x51,
    CMR_X86_AND = CMR_X86_MAP_1 | CMR_X86_COMMUTES | 0x54,
    CMR_X86_AND_NOT = CMR_X86_MAP_1 | 0x55, /* ~a & b */
    CMR_X86_OR = CMR_X86_MAP_1 | CMR_X86_COMMUTES | 0x56,
    CMR_X86_XOR = CMR_X86_MAP_1 | CMR_X86_COMMUTES | 0x57,
    CMR_X86_ADD = CMR_X86_MAP_1 | CMR_X86_SCALAR | CMR_X86_COMMUTES | 0x58,
    CMR_X86_MULTIPLY = CMR_X86_MAP_1 | CMR_X86_SCALAR | CMR_X86_COMMUTES | 0x59,
    CMR_X86_SUBTRACT = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0x5c,
    CMR_X86_LESSER = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0x5d, /* a < b ? a : b */
    CMR_X86_DIVIDE = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0x5e,
    CMR_X86_GREATER = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0x5f, /* a > b ? a : b */

    /* Of each pair of doubles in a and in b: the two first ones, or the two second. */
    CMR_X86_FIRSTS = CMR_X86_MAP_1 | 0x14,
    CMR_X86_SECONDS = CMR_X86_MAP_1 | 0x15,

    /* These give a mask: all ones where they hold. */
    CMR_X86_COMPARE = CMR_X86_MAP_1 | CMR_X86_SCALAR | 0xc2,
    CMR_X86_EQUAL = CMR_X86_WITH(CMR_X86_COMPARE | CMR_X86_COMMUTES, 0x00),
    CMR_X86_LESS = CMR_X86_WITH(CMR_X86_COMPARE, 0x11),
    CMR_X86_NOT_LESS = CMR_X86_WITH(CMR_X86_COMPARE, 0x15),
    CMR_X86_LESS_EQUAL = CMR_X86_WITH(CMR_X86_COMPARE, 0x12),
    CMR_X86_NOT_EQUAL = CMR_X86_WITH(CMR_X86_COMPARE | CMR_X86_COMMUTES, 0x04),

    CMR_X86_FLOOR = CMR_X86_WITH(CMR_X86_MAP_3 | 0x09, 0x09),
    CMR_X86_CEILING = CMR_X86_WITH(CMR_X86_MAP_3 | 0x09, 0x0a),
    CMR_X86_BLEND = CMR_X86_MAP_3 | 0x4b, /* the mask's register is in the top of the immediate */

    /* Add one of the first three to one of the orders. With registers r and s, and an operand m: */
    CMR_X86_PRODUCT_PLUS = CMR_X86_MAP_2 | CMR_X86_SCALAR | 0x08,
    CMR_X86_PRODUCT_MINUS = CMR_X86_MAP_2 | CMR_X86_SCALAR | 0x0a,
    CMR_X86_MINUS_PRODUCT = CMR_X86_MAP_2 | CMR_X86_SCALAR | 0x0c,
    CMR_X86_ORDER_RMS = 0x90, /* r = r * m + s */
    CMR_X86_ORDER_RSM = 0xa0, /* r = r * s + m */
    CMR_X86_ORDER_SMR = 0xb0  /* r = s * m + r */
};

/* `source` is 0 for an instruction that has none. Under AVX-512 it may spoil K1. */
void cmr_x86_vector(cmr_code *code, uint32_t opcode, unsigned target, unsigned source,
                    cmr_operand operand);

/* Between memory and one pair of doubles in a vector. Loading pair 0 spoils the others. */
void cmr_x86_load_pair(cmr_code *code, unsigned target, unsigned pair, cmr_operand from);
void cmr_x86_store_pair(cmr_code *code, unsigned source, unsigned pair, cmr_operand to);

/* Instructions on a 64-bit general register and an operand. */
enum { CMR_X86_CMP = 0x3b, CMR_X86_MOV = 0x8b, CMR_X86_LEA = 0x8d };
enum { CMR_X86_OR_BITS = 0x0b, CMR_X86_MOV_TO_OPERAND = 0x89 };

void cmr_x86_general(cmr_code *code, unsigned opcode, unsigned target, cmr_operand operand);

void cmr_x86_set(cmr_code *code, unsigned target, uint64_t value);
void cmr_x86_rotate_right(cmr_code *code, unsigned target, unsigned bits);
void cmr_x86_prefetch(cmr_code *code, cmr_operand operand);
void cmr_x86_jump_if_below(cmr_code *code, size_t earlier_place);
/* Spoils RAX. */
void cmr_x86_call(cmr_code *code, uint64_t address);
/* Code that uses SSE is slow unless this comes before it. */
void cmr_x86_clear_upper_halves(cmr_code *code);

/* The ends of a function that may use any register but RBP, and may call others. */
void cmr_x86_enter(cmr_code *code);
void cmr_x86_leave(cmr_code *code);

#endif
