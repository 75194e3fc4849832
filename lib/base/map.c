/* Open addressing with linear probing, kept at most half full. */
#include "base/map.h"

#include <string.h>

struct cmr_map_slot {
    const char *name; /* NULL in a free slot. */
    uint32_t scope, index;
};

enum { FIRST_CAPACITY = 16 };

/* FNV-1a, with the high bits folded into the low ones that pick the slot. */
static size_t hash(uint32_t scope, const char *name)
{
    const uint64_t prime = 0x100000001b3U;
    uint64_t bits = (0xcbf29ce484222325U ^ scope) * prime;
    for (; *name; name++) {
        bits = (bits ^ (unsigned char)*name) * prime;
    }
    return (size_t)(bits ^ (bits >> 32));
}

/* The slot that holds the key, or the free one where it belongs. */
static struct cmr_map_slot *slot_for(const cmr_map *map, uint32_t scope, const char *name)
{
    for (size_t at = hash(scope, name);; at++) {
        struct cmr_map_slot *slot = &map->slots[at & (map->capacity - 1)];
        if (!slot->name || (slot->scope == scope && strcmp(slot->name, name) == 0)) {
            return slot;
        }
    }
}

static bool grow(cmr_map *map, cmr_memory *memory)
{
    cmr_map grown = {.count = map->count,
                     .capacity = map->capacity > 0 ? 2 * map->capacity : FIRST_CAPACITY};
    grown.slots = cmr_allocate(memory, grown.capacity, sizeof *grown.slots);
    if (!grown.slots) {
        return false;
    }
    for (size_t i = 0; i < map->capacity; i++) {
        const struct cmr_map_slot *slot = &map->slots[i];
        if (slot->name) {
            *slot_for(&grown, slot->scope, slot->name) = *slot;
        }
    }
    cmr_release(memory, map->slots);
    *map = grown;
    return true;
}

uint32_t cmr_map_find(const cmr_map *map, uint32_t scope, const char *name)
{
    if (map->count == 0) {
        return CMR_ABSENT;
    }
    const struct cmr_map_slot *slot = slot_for(map, scope, name);
    return slot->name ? slot->index : CMR_ABSENT;
}

bool cmr_map_put(cmr_map *map, cmr_memory *memory, uint32_t scope, const char *name, uint32_t index)
{
    if (map->count >= map->capacity / 2 && !grow(map, memory)) {
        return false;
    }
    struct cmr_map_slot *slot = slot_for(map, scope, name);
    if (!slot->name) {
        map->count++;
    }
    *slot = (struct cmr_map_slot){.name = name, .scope = scope, .index = index};
    return true;
}

void cmr_map_release(cmr_map *map, cmr_memory *memory)
{
    cmr_release(memory, map->slots);
    *map = (cmr_map){0};
}
