/* Takes a program through the stages that make it machine code. */
#include "kernel/jit/jit.h"

#include "kernel/jit/backend.h"

#include <string.h>

/* Every offset and jump then fits in 32 bits. */
enum { MOST_NODES = 1 << 23, MOST_INPUTS = 1 << 27 };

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
        cmr_ir_lower(&listing) && cmr_ir_schedule(&listing) && cmr_backend_emit(&listing, &code);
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
    cmr_pages_release(&native->pages);
    cmr_release(memory, native->slots.constants);
}
