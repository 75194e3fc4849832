/* Asks the CPU what it can do, and puts code in pages that are first writable and then executable,
 * never both. */
#define _DEFAULT_SOURCE
#include "kernel/jit/jit.h"

#include "kernel/jit/ir.h"
#include "kernel/jit/math.h"

#include <string.h>

/* Every offset and jump then fits in 32 bits. */
enum { MOST_NODES = 1 << 23, MOST_INPUTS = 1 << 27 };

#if CMR_HAS_NATIVE

#include <cpuid.h>
#include <sys/mman.h>

/* Sanitizers read the bytes before a function that they call. */
enum { MARGIN = 64 };

static bool has_all(unsigned bits, unsigned wanted)
{
    return (bits & wanted) == wanted;
}

size_t cmr_native_most_lanes(void)
{
    enum { SAVES_AVX = 0x06, SAVES_AVX512 = 0xe0 };
    unsigned a, b, c, d, saved;
    __cpuid(1, a, b, c, d);
    if (!has_all(c, bit_FMA | bit_OSXSAVE | bit_AVX)) {
        return 0;
    }
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, SAVES_AVX) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) ||
        !has_all(b, bit_AVX2)) {
        return 0;
    }
    bool has_avx512 = has_all(saved, SAVES_AVX512) && has_all(b, bit_AVX512F | bit_AVX512DQ);
    return has_avx512 ? CMR_AVX512_LANES : CMR_AVX2_LANES;
}

static void install(cmr_native *native, const cmr_code *code)
{
    size_t size = MARGIN + code->bytes.count;
    char *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        return;
    }
    char *entry = pages + MARGIN;
    memcpy(entry, code->bytes.items, code->bytes.count);
    if (mprotect(pages, size, PROT_READ | PROT_EXEC) != 0) {
        munmap(pages, size);
        return;
    }
    native->pages = pages;
    native->pages_size = size;
    memcpy((void *)&native->run, (const void *)&entry, sizeof native->run);
}

static void uninstall(cmr_native *native)
{
    if (native->pages) {
        munmap(native->pages, native->pages_size);
    }
}

#else

size_t cmr_native_most_lanes(void)
{
    return 0;
}

static void install(cmr_native *native, const cmr_code *code)
{
    (void)native, (void)code;
}

static void uninstall(cmr_native *native)
{
    (void)native;
}

#endif

static bool is_within_reach(const cmr_program *program)
{
    for (size_t i = 0; i < program->inputs.count; i++) {
        if (program->inputs.items[i] >= MOST_INPUTS) {
            return false;
        }
    }
    return program->nodes.count <= MOST_NODES;
}

bool cmr_native_compile(cmr_native *native, cmr_memory *memory, const cmr_program *program,
                        size_t lanes)
{
    *native = (cmr_native){0};
    if (!is_within_reach(program)) {
        return true;
    }
    cmr_ir listing = {.memory = memory, .program = program, .lanes = lanes};
    cmr_code code = {.memory = memory, .lanes = lanes};
    bool compiled =
        cmr_ir_lower(&listing) && cmr_ir_schedule(&listing) && cmr_ir_emit(&listing, &code);
    if (compiled) {
        install(native, &code);
    }
    native->slots = (cmr_slots){.lanes = lanes,
                                .count = listing.slot_count,
                                .hoisted_count = program->hoisted_count,
                                .constants = listing.constants.items,
                                .constant_count = listing.constants.count};
    cmr_release(memory, listing.instructions.items);
    cmr_release(memory, listing.order.items);
    cmr_release(memory, code.bytes.items);
    return compiled;
}

void cmr_native_release(cmr_native *native, cmr_memory *memory)
{
    uninstall(native);
    cmr_release(memory, native->slots.constants);
}
