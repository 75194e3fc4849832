/* The bytes of each instruction: prefixes, opcode, then the ModRM form of its operands. */
#include "kernel/jit/x86_64/encode.h"

static void put_all(cmr_code *code, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        cmr_put_byte(code, bytes[i]);
    }
}

/* The fourth bits of the three register numbers, which go in a prefix. */
static unsigned high_bits(unsigned target, cmr_operand operand)
{
    return target / 8 % 2 << 2 | operand.index / 8U << 1 | operand.number / 8U % 2;
}

/* A short offset counts in `unit`s of bytes. */
static void put_operands(cmr_code *code, unsigned target, cmr_operand operand, int32_t unit)
{
    unsigned base = operand.number % 8U;
    if (!operand.in_memory) {
        cmr_put_byte(code, 0xc0 | target % 8 << 3 | base);
        return;
    }
    int32_t units = operand.offset / unit;
    bool near = operand.offset % unit == 0 && units >= INT8_MIN && units <= INT8_MAX;
    /* The number of RSP means "an index byte follows", and in that byte, "no index". */
    bool indexed = operand.index != 0 || base == CMR_RSP;
    cmr_put_byte(code, (near ? 0x40 : 0x80) | target % 8 << 3 | (indexed ? CMR_RSP : base));
    if (indexed) {
        cmr_put_byte(code, (operand.index != 0 ? operand.index % 8U : CMR_RSP) << 3 | base);
    }
    cmr_put_number(code, (uint32_t)(near ? units : operand.offset), near ? 1 : 4);
}

enum { PREFIX_66 = 1, PREFIX_F3 = 2, PREFIX_F2 = 3 };

static void put_avx(cmr_code *code, bool wide, uint32_t opcode, unsigned target, unsigned source,
                    cmr_operand operand)
{
    unsigned map = opcode >> 8 & 3;
    bool fused = map == 2;
    bool scalar = !wide && (opcode & CMR_X86_SCALAR) != 0;
    unsigned high = high_bits(target, operand);
    unsigned last = (~source & 15) << 3 | (wide ? 4 : 0);
    if ((opcode & CMR_X86_ON_FLOATS) == 0) {
        last |= scalar && !fused ? PREFIX_F2 : PREFIX_66;
    }
    if (map == 1 && high % 4 == 0) {
        cmr_put_byte(code, 0xc5);
        cmr_put_byte(code, (high != 0 ? 0 : 0x80) | last);
    } else {
        cmr_put_byte(code, 0xc4);
        cmr_put_byte(code, (~high & 7) << 5 | map);
        cmr_put_byte(code, (fused ? 0x80 : 0) | last);
    }
    cmr_put_byte(code, (opcode & 0xff) + (scalar && fused));
    put_operands(code, target, operand, 1);
    if ((opcode & CMR_X86_IMMEDIATE) != 0) {
        cmr_put_byte(code, opcode >> 16);
    }
}

/* AVX-512 has its conditions in mask registers. One of them serves, between two instructions. */
enum { NO_MASK, K1 };

static void put_avx512(cmr_code *code, uint32_t opcode, unsigned prefix, unsigned mask,
                       unsigned target, unsigned source, cmr_operand operand)
{
    unsigned high = high_bits(target, operand) | operand.number / 16U << 1;
    bool on_floats = (opcode & CMR_X86_ON_FLOATS) != 0;
    cmr_put_byte(code, 0x62);
    cmr_put_byte(code, (~high & 7) << 5 | (target < 16 ? 0x10 : 0) | (opcode >> 8 & 3));
    cmr_put_byte(code, 0x04 | (~source & 15) << 3 | (on_floats ? 0 : 0x80 | prefix));
    cmr_put_byte(code, 0x40 | (source < 16 ? 8 : 0) | mask);
    cmr_put_byte(code, opcode & 0xff);
    int32_t lanes = (opcode & CMR_X86_ON_PAIR) != 0 ? 2 : CMR_AVX512_LANES;
    put_operands(code, target, operand,
                 lanes * (int32_t)(on_floats ? sizeof(float) : sizeof(double)));
    if ((opcode & CMR_X86_IMMEDIATE) != 0) {
        cmr_put_byte(code, opcode >> 16);
    }
}

void cmr_x86_vector(cmr_code *code, uint32_t opcode, unsigned target, unsigned source,
                    cmr_operand operand)
{
    enum { FROM_MASK = CMR_X86_MAP_2 | 0x38, TO_MASK, MASKED_BLEND = CMR_X86_MAP_2 | 0x65 };
    uint32_t bare = opcode & 0xffff & ~(uint32_t)(CMR_X86_IMMEDIATE | CMR_X86_COMMUTES);
    if (code->lanes != CMR_AVX512_LANES) {
        put_avx(code, code->lanes > 1, opcode, target, source, operand);
    } else if (bare == CMR_X86_COMPARE) {
        put_avx512(code, opcode, PREFIX_66, NO_MASK, K1, source, operand);
        put_avx512(code, FROM_MASK, PREFIX_F3, NO_MASK, target, 0, cmr_x86_register(K1));
    } else if (bare == CMR_X86_BLEND) {
        put_avx512(code, TO_MASK, PREFIX_F3, NO_MASK, K1, 0, cmr_x86_register(opcode >> 20));
        put_avx512(code, MASKED_BLEND, PREFIX_66, K1, target, source, operand);
    } else if (bare == CMR_X86_SIGNS) {
        static const uint8_t kmovw[] = {0xc5, 0xf8, 0x93};
        put_avx512(code, TO_MASK, PREFIX_F3, NO_MASK, K1, 0, operand);
        put_all(code, kmovw, sizeof kmovw);
        put_operands(code, target, cmr_x86_register(K1), 1);
    } else {
        put_avx512(code, opcode, PREFIX_66, NO_MASK, target, source, operand);
    }
}

enum {
    BROADCAST_PAIR = CMR_X86_MAP_2 | CMR_X86_ON_PAIR | 0x1a, /* only under AVX-512 */
    INSERT_PAIR = CMR_X86_MAP_3 | CMR_X86_ON_PAIR | 0x18,
    EXTRACT_PAIR = CMR_X86_MAP_3 | CMR_X86_ON_PAIR | 0x19
};

void cmr_x86_load_pair(cmr_code *code, unsigned target, unsigned pair, cmr_operand from)
{
    if (pair > 0) {
        cmr_x86_vector(code, CMR_X86_WITH(INSERT_PAIR, pair), target, target, from);
    } else if (code->lanes == CMR_AVX512_LANES) {
        cmr_x86_vector(code, BROADCAST_PAIR, target, 0, from);
    } else {
        put_avx(code, false, CMR_X86_LOAD & ~CMR_X86_SCALAR, target, 0, from);
    }
}

void cmr_x86_store_pair(cmr_code *code, unsigned source, unsigned pair, cmr_operand to)
{
    if (pair > 0 || code->lanes == CMR_AVX512_LANES) {
        cmr_x86_vector(code, CMR_X86_WITH(EXTRACT_PAIR, pair), source, 0, to);
    } else {
        put_avx(code, false, CMR_X86_STORE & ~CMR_X86_SCALAR, source, 0, to);
    }
}

void cmr_x86_general(cmr_code *code, unsigned opcode, unsigned target, cmr_operand operand)
{
    cmr_put_byte(code, 0x48 | high_bits(target, operand));
    cmr_put_byte(code, opcode);
    put_operands(code, target, operand, 1);
}

void cmr_x86_set(cmr_code *code, unsigned target, uint64_t value)
{
    bool large = value > UINT32_MAX;
    cmr_put_byte(code, (large ? 0x48 : 0x40) | target / 8);
    cmr_put_byte(code, 0xb8 | target % 8);
    cmr_put_number(code, value, large ? 8 : 4);
}

void cmr_x86_rotate_right(cmr_code *code, unsigned target, unsigned bits)
{
    enum { SHIFT_GROUP = 0xc1, ROR = 1 };
    cmr_x86_general(code, SHIFT_GROUP, ROR, cmr_x86_register(target));
    cmr_put_byte(code, bits);
}

void cmr_x86_prefetch(cmr_code *code, cmr_operand operand)
{
    enum { TO_ALL_CACHES = 1 };
    cmr_put_byte(code, 0x40 | high_bits(0, operand));
    cmr_put_byte(code, 0x0f);
    cmr_put_byte(code, 0x18);
    put_operands(code, TO_ALL_CACHES, operand, 1);
}

void cmr_x86_jump_if_below(cmr_code *code, size_t earlier_place)
{
    cmr_put_byte(code, 0x0f);
    cmr_put_byte(code, 0x82);
    cmr_put_number(code, earlier_place - (code->bytes.count + 4), 4);
}

void cmr_x86_call(cmr_code *code, uint64_t address)
{
    static const uint8_t call_rax[] = {0xff, 0xd0};
    cmr_x86_set(code, CMR_RAX, address);
    put_all(code, call_rax, sizeof call_rax);
}

void cmr_x86_clear_upper_halves(cmr_code *code)
{
    static const uint8_t vzeroupper[] = {0xc5, 0xf8, 0x77};
    put_all(code, vzeroupper, sizeof vzeroupper);
}

/* Win64 has a function keep RSI, RDI and XMM6 to XMM15 too, and leave room for its callees to store
 * four arguments. With the return address, either set leaves the stack aligned for calls. */
static const uint8_t kept_registers[] = {CMR_RBX, CMR_R12, CMR_R13, CMR_R14,
                                         CMR_R15, CMR_RSI, CMR_RDI};
enum { KEPT_COUNT = CMR_X86_WIN64 ? 7 : 5 };
enum { FIRST_KEPT_XMM = 6, XMM_COUNT = 16, XMM_SIZE = 16, ARGUMENT_ROOM = 32 };
enum { WIN64_STACK = ARGUMENT_ROOM + (XMM_COUNT - FIRST_KEPT_XMM) * XMM_SIZE };

enum { PUSH = 0x50, POP = 0x58 };

static void push_or_pop(cmr_code *code, unsigned opcode, unsigned number)
{
    if (number >= CMR_R8) {
        cmr_put_byte(code, 0x41);
    }
    cmr_put_byte(code, opcode | number % 8);
}

static void move_stack(cmr_code *code, int32_t bytes)
{
    cmr_x86_general(code, CMR_X86_LEA, CMR_RSP, (cmr_operand){true, CMR_RSP, 0, bytes});
}

static void transfer_kept_xmm(cmr_code *code, uint32_t opcode)
{
    for (unsigned i = FIRST_KEPT_XMM; i < XMM_COUNT; i++) {
        size_t offset = ARGUMENT_ROOM + (i - FIRST_KEPT_XMM) * XMM_SIZE;
        put_avx(code, false, opcode & ~(uint32_t)CMR_X86_SCALAR, i, 0,
                cmr_x86_memory(CMR_RSP, offset));
    }
}

void cmr_x86_enter(cmr_code *code)
{
    static const uint8_t endbr64[] = {0xf3, 0x0f, 0x1e, 0xfa};
    put_all(code, endbr64, sizeof endbr64);
    for (size_t i = 0; i < KEPT_COUNT; i++) {
        push_or_pop(code, PUSH, kept_registers[i]);
    }
    if (CMR_X86_WIN64) {
        move_stack(code, -WIN64_STACK);
        transfer_kept_xmm(code, CMR_X86_STORE);
    }
}

void cmr_x86_leave(cmr_code *code)
{
    cmr_x86_clear_upper_halves(code);
    if (CMR_X86_WIN64) {
        transfer_kept_xmm(code, CMR_X86_LOAD);
        move_stack(code, WIN64_STACK);
    }
    for (size_t i = KEPT_COUNT; i-- > 0;) {
        push_or_pop(code, POP, kept_registers[i]);
    }
    cmr_put_byte(code, 0xc3);
}
