/* The one path by which the library takes memory, so that a host can replace it and a test can
 * fail each allocation in turn. */
#ifndef CMR_BASE_MEMORY_H
#define CMR_BASE_MEMORY_H

#include "cellml_reset.h"

#include <stdbool.h>
#include <stddef.h>

/* All zero is the C library's allocator. */
typedef struct cmr_memory {
    cmr_reallocate_fn reallocate;
    void *context;
    bool exhausted; /* Stays set after a failure, so that a stage can check once, at its end. */
} cmr_memory;

/* Zeroed. NULL only on failure, even for no items. */
void *cmr_allocate(cmr_memory *memory, size_t count, size_t item_size);

void cmr_release(cmr_memory *memory, void *block);

/* Makes room for `needed` items, by doubling. `items` is the address of the array's pointer. New
 * room is not zeroed. On failure the array is as it was. */
bool cmr_reserve(cmr_memory *memory, void *items, size_t *capacity, size_t needed,
                 size_t item_size);

/* A growing array; all zero is empty. Free it with cmr_release(memory, list.items). */
#define CMR_LIST(type)                                                                             \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* Appends to a CMR_LIST; false if memory ran out. */
#define CMR_APPEND(memory, list, ...)                                                              \
    (cmr_reserve(memory, &(list).items, &(list).capacity, (list).count + 1,                        \
                 sizeof *(list).items) &&                                                          \
     ((list).items[(list).count] = (__VA_ARGS__), ++(list).count))

#endif
