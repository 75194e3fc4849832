/* A list of chunks, each handed out from its front and all freed together. */
#include "base/arena.h"

#include <stdint.h>
#include <string.h>

typedef union cell {
    double real;
    uint64_t integer;
    void *pointer;
} cell;

struct cmr_arena_chunk {
    struct cmr_arena_chunk *next;
    size_t used, capacity;
    cell cells[];
};

/* Chunks double between these sizes, so that a small model stays small. */
enum { FIRST_CHUNK_CELLS = 256, LARGEST_CHUNK_CELLS = 8192 };

static struct cmr_arena_chunk *add_chunk(cmr_arena *arena, size_t cells)
{
    struct cmr_arena_chunk *current = arena->chunks;
    size_t usual = current ? 2 * current->capacity : FIRST_CHUNK_CELLS;
    if (usual > LARGEST_CHUNK_CELLS) {
        usual = LARGEST_CHUNK_CELLS;
    }
    size_t capacity = cells > usual ? cells : usual;

    struct cmr_arena_chunk *chunk =
        cmr_allocate(arena->memory, 1, sizeof *chunk + capacity * sizeof(cell));
    if (!chunk) {
        return NULL;
    }
    chunk->capacity = capacity;

    /* A chunk that one request fills goes second, so that the current one's room is not lost. */
    struct cmr_arena_chunk **link = current && cells == capacity ? &current->next : &arena->chunks;
    chunk->next = *link;
    *link = chunk;
    return chunk;
}

void *cmr_arena_allocate(cmr_arena *arena, size_t count, size_t item_size)
{
    if (item_size != 0 && count > PTRDIFF_MAX / item_size) {
        arena->memory->exhausted = true;
        return NULL;
    }
    size_t cells = (count * item_size + sizeof(cell) - 1) / sizeof(cell);
    struct cmr_arena_chunk *chunk = arena->chunks;
    if (!chunk || cells > chunk->capacity - chunk->used) {
        chunk = add_chunk(arena, cells);
    }
    if (!chunk) {
        return NULL;
    }
    void *block = chunk->cells + chunk->used;
    chunk->used += cells;
    return block;
}

char *cmr_arena_copy(cmr_arena *arena, const char *text, size_t length)
{
    char *copy = cmr_arena_allocate(arena, length + 1, 1);
    if (copy && length > 0) {
        memcpy(copy, text, length);
    }
    return copy;
}

void cmr_arena_release(cmr_arena *arena)
{
    while (arena->chunks) {
        struct cmr_arena_chunk *chunk = arena->chunks;
        arena->chunks = chunk->next;
        cmr_release(arena->memory, chunk);
    }
}
