/* A hash map from a name within a numbered scope to an index. Names are borrowed. */
#ifndef CMR_BASE_MAP_H
#define CMR_BASE_MAP_H

#include "base/memory.h"

#include <stdint.h>

#define CMR_ABSENT UINT32_MAX

/* All zero is empty. */
typedef struct cmr_map {
    struct cmr_map_slot *slots;
    size_t count, capacity;
} cmr_map;

/* The index, or CMR_ABSENT. */
uint32_t cmr_map_find(const cmr_map *map, uint32_t scope, const char *name);

/* Adds or replaces; false if memory ran out. */
bool cmr_map_put(cmr_map *map, cmr_memory *memory, uint32_t scope, const char *name,
                 uint32_t index);

void cmr_map_release(cmr_map *map, cmr_memory *memory);

#endif
