/* Takes a program through the stages that make it machine code. */
#include "kernel/jit/jit.h"

#include "kernel/jit/backend.h"

#include <string.h>

/* Every offset and jump then fits in 32 bits. */
enum { MOST_NODES = 1 << 23, MOST_INPUTS = 1 << 27, LONGEST_STRUCT = 1 << 16 };

size_t cmr_native_most_lanes(void)
{
    return cmr_backend_most_lanes();
}

static void install(cmr_native *native, const cmr_code *code)
{
    const void *entry = cmr_pages_install(&native->pages, code->bytes.items, code->bytes.count);
    if (entry) {
        memcpy((void *)&native->run, (const void *)&entry, sizeof native->run);
    }
}

static bool is_within_reach(const cmr_program *program)
{
    for (size_t i = 0; i < program->inputs.count; i++) {
        if (program->inputs.items[i] >= MOST_INPUTS) {
            return false;
        }
    }
    return program->nodes.count <= MOST_NODES;
}

/* A strip's temporaries should fit in the fastest cache. With an odd number of lines in each, they
 * spread over all of its sets. */
static size_t choose_strip_size(const cmr_ir *listing)
{
    enum { LINES_IN_CACHE = 448 };
    if (listing->temporary_count == 0 && listing->program->fed_count == 0) {
        return CMR_KERNEL_SPAN;
    }
    size_t width = listing->temporary_count + listing->program->fed_count / 2 + 1;
    size_t size = (LINES_IN_CACHE / width | 1) * CMR_CACHE_LINE;
    return size < CMR_LONGEST_STRIP ? size : CMR_LONGEST_STRIP;
}

/* How many temporaries there are is known only after a first try. */
static bool emit(cmr_ir *listing, cmr_code *code)
{
    uint32_t before_spills = listing->temporary_count;
    listing->strip_size = listing->lanes;
    if (listing->lanes > 1 && cmr_backend_emit(listing, code)) {
        listing->strip_size = choose_strip_size(listing);
        listing->temporary_count = before_spills;
        code->bytes.count = 0;
    }
    return cmr_backend_emit(listing, code);
}

bool cmr_native_compile(cmr_native *native, cmr_memory *memory, const cmr_program *program,
                        size_t lanes, size_t struct_stride)
{
    *native = (cmr_native){0};
    if (!is_within_reach(program) || struct_stride > LONGEST_STRUCT) {
        return true;
    }
    cmr_ir listing = {
        .memory = memory, .program = program, .lanes = lanes, .struct_stride = struct_stride};
    cmr_code code = {.memory = memory, .lanes = lanes};
    bool compiled = cmr_ir_lower(&listing) && cmr_ir_schedule(&listing) && emit(&listing, &code);
    if (compiled) {
        install(native, &code);
    }
    native->slots = (cmr_slots){.lanes = lanes,
                                .count = listing.slot_count,
                                .hoisted_count = program->hoisted_count,
                                .constants = listing.constants.items,
                                .constant_count = listing.constants.count,
                                .strip_size = listing.strip_size,
                                .temporary_count = listing.temporary_count,
                                .kept_count = listing.kept_count};
    cmr_release(memory, listing.instructions.items);
    cmr_release(memory, listing.order.items);
    cmr_release(memory, code.bytes.items);
    return compiled;
}

void cmr_native_release(cmr_native *native, cmr_memory *memory)
{
    cmr_pages_release(&native->pages);
    cmr_release(memory, native->slots.constants);
}
