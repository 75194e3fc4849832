/* See heap.h. */
#include "heap.h"

#include <stdlib.h>
#include <string.h>

static void *reallocate(void *context, void *block, size_t size)
{
    heap *memory = context;
    if (size == 0) {
        memory->live_blocks -= block != NULL;
        free(block);
        return NULL;
    }
    memory->requests++;
    if (memory->requests >= memory->first_failure && memory->requests <= memory->last_failure) {
        return NULL;
    }
    if (block) {
        return realloc(block, size);
    }
    block = malloc(size);
    memory->live_blocks += block != NULL;
    return block ? memset(block, memory->dirt, size) : NULL;
}

cmr_load_options options_with_heap(heap *memory, uint64_t flags)
{
    return (cmr_load_options){.size = sizeof(cmr_load_options),
                              .flags = flags,
                              .reallocate = reallocate,
                              .allocator_context = memory};
}
