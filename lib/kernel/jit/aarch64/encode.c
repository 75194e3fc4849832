/* Each instruction is one word: a pattern, with register numbers and small values in fixed fields.
 * The comments give the assembler's names. */
#include "kernel/jit/aarch64/encode.h"

enum { X16 = 16, X17 = 17, FRAME_POINTER = 29, LINK = 30, STACK = 31, ZERO = 31 };

/* For one lane, and for two. */
static const uint32_t patterns[][2] = {
    [CMR_ARM_COPY] = {0x0ea01c00, 0x4ea01c00},          /* ORR */
    [CMR_ARM_NOT] = {0x2e205800, 0x6e205800},           /* NOT */
    [CMR_ARM_NEGATE] = {0x1e614000, 0x6ee0f800},        /* FNEG */
    [CMR_ARM_SQRT] = {0x1e61c000, 0x6ee1f800},          /* FSQRT */
    [CMR_ARM_FLOOR] = {0x1e654000, 0x4e619800},         /* FRINTM */
    [CMR_ARM_CEILING] = {0x1e64c000, 0x4ee18800},       /* FRINTP */
    [CMR_ARM_ADD] = {0x1e602800, 0x4e60d400},           /* FADD */
    [CMR_ARM_SUBTRACT] = {0x1e603800, 0x4ee0d400},      /* FSUB */
    [CMR_ARM_MULTIPLY] = {0x1e600800, 0x6e60dc00},      /* FMUL */
    [CMR_ARM_DIVIDE] = {0x1e601800, 0x6e60fc00},        /* FDIV */
    [CMR_ARM_AND] = {0x0e201c00, 0x4e201c00},           /* AND */
    [CMR_ARM_CLEAR] = {0x0e601c00, 0x4e601c00},         /* BIC */
    [CMR_ARM_OR] = {0x0ea01c00, 0x4ea01c00},            /* ORR */
    [CMR_ARM_XOR] = {0x2e201c00, 0x6e201c00},           /* EOR */
    [CMR_ARM_EQUAL] = {0x5e60e400, 0x4e60e400},         /* FCMEQ */
    [CMR_ARM_GREATER] = {0x7ee0e400, 0x6ee0e400},       /* FCMGT */
    [CMR_ARM_GREATER_EQUAL] = {0x7e60e400, 0x6e60e400}, /* FCMGE */
    [CMR_ARM_SELECT] = {0x2e601c00, 0x6e601c00},        /* BSL */
    [CMR_ARM_INSERT_IF] = {0x2ea01c00, 0x6ea01c00},     /* BIT */
    [CMR_ARM_INSERT_UNLESS] = {0x2ee01c00, 0x6ee01c00}, /* BIF */
    [CMR_ARM_FIRSTS] = {0, 0x4ec03800},                 /* ZIP1 */
    [CMR_ARM_SECONDS] = {0, 0x4ec07800},                /* ZIP2 */
    [CMR_ARM_ADD_PRODUCT] = {0, 0x4e60cc00},            /* FMLA */
    [CMR_ARM_SUBTRACT_PRODUCT] = {0, 0x4ee0cc00},       /* FMLS */
    [CMR_ARM_PRODUCT_PLUS] = {0x1f400000, 0},           /* FMADD */
    [CMR_ARM_PRODUCT_MINUS] = {0x1f608000, 0},          /* FNMSUB */
    [CMR_ARM_MINUS_PRODUCT] = {0x1f408000, 0},          /* FMSUB */
};

static void put(cmr_code *code, uint32_t pattern, unsigned target, unsigned n, unsigned m)
{
    cmr_put_number(code, pattern | m << 16 | n << 5 | target, 4);
}

static bool is_wide(const cmr_code *code)
{
    return code->lanes > 1;
}

void cmr_arm_unary(cmr_code *code, cmr_arm_opcode opcode, unsigned target, unsigned n)
{
    put(code, patterns[opcode][is_wide(code)], target, n, opcode == CMR_ARM_COPY ? n : 0);
}

void cmr_arm_binary(cmr_code *code, cmr_arm_opcode opcode, unsigned target, unsigned n, unsigned m)
{
    put(code, patterns[opcode][is_wide(code)], target, n, m);
}

void cmr_arm_fused(cmr_code *code, cmr_arm_opcode opcode, unsigned target, unsigned n, unsigned m,
                   unsigned term)
{
    put(code, patterns[opcode][0] | term << 10, target, n, m);
}

void cmr_arm_set(cmr_code *code, unsigned target, uint64_t value)
{
    put(code, 0xd2800000 | (uint32_t)(value & 0xffff) << 5, target, 0, 0); /* MOVZ */
    for (uint32_t part = 1; part < 4; part++) {
        uint32_t bits = value >> 16 * part & 0xffff;
        if (bits != 0) {
            put(code, 0xf2800000 | part << 21 | bits << 5, target, 0, 0); /* MOVK */
        }
    }
}

/* How many values the twelve bits of an instruction's offset can take. */
enum { REACH = 1 << 12 };

void cmr_arm_add(cmr_code *code, unsigned target, unsigned source, size_t offset)
{
    if (offset < REACH) {
        put(code, 0x91000000 | (uint32_t)offset << 10, target, source, 0); /* ADD # */
    } else if (offset % REACH == 0 && offset / REACH < REACH) {
        put(code, 0x91400000 | (uint32_t)(offset / REACH) << 10, target, source, 0); /* LSL 12 */
    } else {
        cmr_arm_set(code, X17, offset);
        put(code, 0x8b000000, target, source, X17); /* ADD */
    }
}

/* A load or a store, whose offset counts in the `size` of what it moves. */
static void put_access(cmr_code *code, uint32_t pattern, size_t size, unsigned number,
                       unsigned base, size_t offset)
{
    size_t units = offset / size;
    if (units >= REACH) {
        cmr_arm_add(code, X16, base, units / REACH * REACH * size);
        base = X16;
    }
    put(code, pattern | (uint32_t)(units % REACH) << 10, number, base, 0);
}

void cmr_arm_load(cmr_code *code, unsigned target, unsigned base, size_t offset)
{
    put_access(code, 0xf9400000, sizeof(uint64_t), target, base, offset); /* LDR X */
}

void cmr_arm_store(cmr_code *code, unsigned source, unsigned base, size_t offset)
{
    put_access(code, 0xf9000000, sizeof(uint64_t), source, base, offset); /* STR X */
}

/* Each pattern below is a store, which this makes a load. */
static uint32_t directed(uint32_t pattern, cmr_arm_direction direction)
{
    return pattern | (uint32_t)direction << 22;
}

void cmr_arm_transfer(cmr_code *code, cmr_arm_direction direction, unsigned number, unsigned base,
                      size_t offset)
{
    uint32_t pattern = is_wide(code) ? 0x3d800000 : 0xfd000000; /* STR Q, STR D */
    put_access(code, directed(pattern, direction), code->lanes * sizeof(double), number, base,
               offset);
}

void cmr_arm_transfer_indexed(cmr_code *code, cmr_arm_direction direction, unsigned number,
                              unsigned base, unsigned index)
{
    put(code, directed(0x3ca06800, direction), number, base, index); /* STR Q */
}

void cmr_arm_transfer_pair(cmr_code *code, cmr_arm_direction direction, unsigned number,
                           unsigned base, size_t offset)
{
    enum { UNSCALED_REACH = 1 << 8 };
    if (offset % (2 * sizeof(double)) == 0) {
        cmr_arm_transfer(code, direction, number, base, offset);
        return;
    }
    if (offset >= UNSCALED_REACH) {
        cmr_arm_add(code, X16, base, offset);
        base = X16;
        offset = 0;
    }
    put(code, directed(0x3c800000, direction) | (uint32_t)offset << 12, number, base,
        0); /* STUR Q */
}

void cmr_arm_load_floats(cmr_code *code, unsigned number, unsigned base, size_t offset)
{
    put_access(code, 0xfd400000, 2 * sizeof(float), number, base, offset); /* LDR D */
    put(code, 0x0e617800, number, number, 0);                              /* FCVTL */
}

void cmr_arm_shift_in_mask(cmr_code *code, unsigned mask, unsigned target)
{
    put(code, 0x4e083c00, X16, mask, 0);        /* UMOV, lane 0 */
    put(code, 0x4e183c00, X17, mask, 0);        /* UMOV, lane 1 */
    put(code, 0x93c00400, target, X16, target); /* EXTR #1 */
    put(code, 0x93c00400, target, X17, target);
}

void cmr_arm_mark_place(cmr_code *code, unsigned place)
{
    put(code, 0x10000020, place, 0, 0); /* ADR of the next instruction */
}

void cmr_arm_jump_if_below(cmr_code *code, unsigned a, unsigned b, unsigned place)
{
    put(code, 0xeb000000, ZERO, a, b);  /* CMP */
    put(code, 0x54000042, 0, 0, 0);     /* B.HS past the next instruction */
    put(code, 0xd61f0000, 0, place, 0); /* BR */
}

void cmr_arm_call(cmr_code *code, uint64_t address)
{
    cmr_arm_set(code, X16, address);
    put(code, 0xd63f0000, 0, X16, 0); /* BLR */
}

/* The stack holds pairs: the frame record, three of general registers, then four of doubles. */
enum { GENERAL_PAIRS = 3, DOUBLE_PAIRS = 4, STACK_WORDS = 2 * (1 + GENERAL_PAIRS + DOUBLE_PAIRS) };

static void put_pair(cmr_code *code, uint32_t pattern, unsigned first, int word)
{
    put(code, pattern | ((uint32_t)word & 0x7f) << 15 | (first + 1) << 10, first, STACK, 0);
}

static void transfer_saved_registers(cmr_code *code, cmr_arm_direction direction)
{
    int word = 2;
    for (unsigned i = 0; i < GENERAL_PAIRS; i++, word += 2) {
        put_pair(code, directed(0xa9000000, direction), 19 + 2 * i, word); /* STP X */
    }
    for (unsigned i = 0; is_wide(code) && i < DOUBLE_PAIRS; i++, word += 2) {
        put_pair(code, directed(0x6d000000, direction), 8 + 2 * i, word); /* STP D */
    }
}

void cmr_arm_enter(cmr_code *code)
{
    put_pair(code, 0xa9800000, FRAME_POINTER, -STACK_WORDS); /* STP [SP, #]! */
    cmr_arm_add(code, FRAME_POINTER, STACK, 0);
    transfer_saved_registers(code, CMR_ARM_STORE);
}

void cmr_arm_leave(cmr_code *code)
{
    transfer_saved_registers(code, CMR_ARM_LOAD);
    put_pair(code, 0xa8c00000, FRAME_POINTER, STACK_WORDS); /* LDP [SP], # */
    put(code, 0xd65f0000, 0, LINK, 0);                      /* RET */
}
