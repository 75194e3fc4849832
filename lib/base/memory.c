/* Allocation through the host's function, with sizes checked for overflow. */
#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 8 };

/* Never asks for 0 bytes, which would mean "free". */
static void *resize(cmr_memory *memory, void *block, size_t count, size_t item_size)
{
    void *resized = NULL;
    if (item_size == 0 || count <= PTRDIFF_MAX / item_size) {
        size_t size = count * item_size > 0 ? count * item_size : 1;
        resized = memory->reallocate ? memory->reallocate(memory->context, block, size)
                                     : realloc(block, size);
    }
    if (!resized) {
        memory->exhausted = true;
    }
    return resized;
}

void *cmr_allocate(cmr_memory *memory, size_t count, size_t item_size)
{
    void *block = resize(memory, NULL, count, item_size);
    if (block) {
        memset(block, 0, count * item_size);
    }
    return block;
}

void cmr_release(cmr_memory *memory, void *block)
{
    if (!block) {
        return;
    }
    if (memory->reallocate) {
        memory->reallocate(memory->context, block, 0);
    } else {
        free(block);
    }
}

bool cmr_reserve(cmr_memory *memory, void *items, size_t *capacity, size_t needed, size_t item_size)
{
    if (needed <= *capacity) {
        return true;
    }
    size_t grown = *capacity > 0 ? 2 * *capacity : FIRST_CAPACITY;
    if (grown < needed) {
        grown = needed;
    }

    /* The pointer is copied as bytes, because its type is the caller's. */
    void *block = NULL;
    memcpy((void *)&block, items, sizeof block);
    block = resize(memory, block, grown, item_size);
    if (!block) {
        return false;
    }
    memcpy(items, (const void *)&block, sizeof block);
    *capacity = grown;
    return true;
}
