/* The bytes of each instruction: prefixes, opcode, then the ModRM form of its operands. */
#include "tape/native/x86.h"

static void put(cmr_code *code, unsigned byte)
{
    if (code->bytes.count < code->bytes.capacity)
        code->bytes.items[code->bytes.count++] = (uint8_t)byte;
    else
        (void)CMR_APPEND(code->memory, code->bytes, (uint8_t)byte);
}

static void put_number(cmr_code *code, uint64_t value, unsigned size)
{
    for (unsigned i = 0; i < size; i++)
        put(code, value >> 8 * i & 0xff);
}

static void put_all(cmr_code *code, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put(code, bytes[i]);
}

/* The fourth bits of the three register numbers, which go in a prefix. */
static unsigned high_bits(unsigned target, cmr_operand operand)
{
    return target / 8 << 2 | operand.index / 8U << 1 | operand.number / 8U;
}

static void put_operands(cmr_code *code, unsigned target, cmr_operand operand)
{
    unsigned base = operand.number % 8U;
    if (!operand.in_memory) {
        put(code, 0xc0 | target % 8 << 3 | base);
        return;
    }
    bool near = operand.offset >= INT8_MIN && operand.offset <= INT8_MAX;
    /* The number of RSP means "an index byte follows", and in that byte, "no index". */
    bool indexed = operand.index != 0 || base == CMR_RSP;
    put(code, (near ? 0x40 : 0x80) | target % 8 << 3 | (indexed ? CMR_RSP : base));
    if (indexed)
        put(code, (operand.index != 0 ? operand.index % 8U : CMR_RSP) << 3 | base);
    put_number(code, (uint32_t)operand.offset, near ? 1 : 4);
}

void cmr_x86_vector(cmr_code *code, uint32_t opcode, bool wide, unsigned target, unsigned source,
                    cmr_operand operand)
{
    enum { PREFIX_66 = 1, PREFIX_F2 = 3 };
    unsigned map = opcode >> 8 & 3;
    bool fused = map == 2;
    bool scalar = !wide && (opcode & CMR_X86_SCALAR) != 0;
    unsigned high = high_bits(target, operand);
    unsigned last = (~source & 15) << 3 | (wide ? 4 : 0);
    last |= scalar && !fused ? PREFIX_F2 : PREFIX_66;
    if (map == 1 && high % 4 == 0) {
        put(code, 0xc5);
        put(code, (high != 0 ? 0 : 0x80) | last);
    } else {
        put(code, 0xc4);
        put(code, (~high & 7) << 5 | map);
        put(code, (fused ? 0x80 : 0) | last);
    }
    put(code, (opcode & 0xff) + (scalar && fused));
    put_operands(code, target, operand);
    if ((opcode & CMR_X86_IMMEDIATE) != 0)
        put(code, opcode >> 16);
}

void cmr_x86_general(cmr_code *code, unsigned opcode, unsigned target, cmr_operand operand)
{
    put(code, 0x48 | high_bits(target, operand));
    put(code, opcode);
    put_operands(code, target, operand);
}

void cmr_x86_set(cmr_code *code, unsigned target, uint64_t value)
{
    bool large = value > UINT32_MAX;
    put(code, (large ? 0x48 : 0x40) | target / 8);
    put(code, 0xb8 | target % 8);
    put_number(code, value, large ? 8 : 4);
}

void cmr_x86_store_byte(cmr_code *code, cmr_operand operand)
{
    put(code, 0x40 | high_bits(CMR_RAX, operand));
    put(code, 0x88);
    put_operands(code, CMR_RAX, operand);
}

void cmr_x86_jump_if_below(cmr_code *code, size_t earlier_place)
{
    put(code, 0x0f);
    put(code, 0x82);
    put_number(code, earlier_place - (code->bytes.count + 4), 4);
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

void cmr_x86_enter(cmr_code *code)
{
    static const uint8_t endbr64[] = {0xf3, 0x0f, 0x1e, 0xfa};
    /* With the return address, these five leave the stack aligned for calls. */
    static const uint8_t pushes[] = {0x53, 0x41, 0x54, 0x41, 0x55, 0x41, 0x56, 0x41, 0x57};
    put_all(code, endbr64, sizeof endbr64);
    put_all(code, pushes, sizeof pushes);
}

void cmr_x86_leave(cmr_code *code)
{
    static const uint8_t pops[] = {0x41, 0x5f, 0x41, 0x5e, 0x41, 0x5d, 0x41, 0x5c, 0x5b};
    cmr_x86_clear_upper_halves(code);
    put_all(code, pops, sizeof pops);
    put(code, 0xc3);
}
