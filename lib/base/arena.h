/* Many small things with one lifetime. */
#ifndef CMR_BASE_ARENA_H
#define CMR_BASE_ARENA_H

#include "base/memory.h"

/* Begin with `{.memory = memory}`. */
typedef struct cmr_arena {
    cmr_memory *memory;
    struct cmr_arena_chunk *chunks;
} cmr_arena;

/* Zeroed, and aligned for a double or a pointer. NULL only on failure. */
void *cmr_arena_allocate(cmr_arena *arena, size_t count, size_t item_size);

/* Copies `length` bytes and ends them with a NUL. */
char *cmr_arena_copy(cmr_arena *arena, const char *text, size_t length);

void cmr_arena_release(cmr_arena *arena);

#endif
