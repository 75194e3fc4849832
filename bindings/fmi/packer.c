#include "packer.h"

#include <string.h>

void cmr_pack_bytes(cmr_packer *packer, void *bytes, size_t length)
{
    if (length == 0 || packer->has_failed) {
        return;
    }
    size_t count = packer->packed.count;
    if (packer->source && length <= packer->remaining) {
        memcpy(bytes, packer->source, length);
        packer->source += length;
        packer->remaining -= length;
    } else if (!packer->source && cmr_reserve(packer->arena->memory, &packer->packed.items,
                                              &packer->packed.capacity, count + length, 1)) {
        memcpy(packer->packed.items + count, bytes, length);
        packer->packed.count += length;
    } else {
        packer->has_failed = true;
    }
}

void cmr_pack_text(cmr_packer *packer, void *text)
{
    const char **field = text;
    size_t size = *field ? strlen(*field) + 1 : 0;
    CMR_PACK_ARRAY(packer, *field, size, char, NULL);
}

const void *cmr_pack_array(cmr_packer *packer, const void *items, size_t count, size_t item_size,
                           cmr_pack_fn *pack)
{
    if (count == 0 || packer->has_failed) {
        return NULL;
    }
    if (!packer->source && !pack) {
        cmr_pack_bytes(packer, (void *)items, count * item_size);
        return items;
    }
    char *copy = cmr_arena_allocate(packer->arena, count, item_size);
    if (!copy) {
        packer->has_failed = true;
        return NULL;
    }
    if (!pack) {
        cmr_pack_bytes(packer, copy, count * item_size);
        return copy;
    }
    /* `pack` assigns to the fields, and the original is not ours to write. */
    if (!packer->source) {
        memcpy(copy, items, count * item_size);
    }
    for (size_t i = 0; i < count && !packer->has_failed; i++) {
        pack(packer, copy + i * item_size);
    }
    return copy;
}

uint64_t cmr_fingerprint(const void *bytes, size_t length)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < length; i++) {
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3U;
    }
    return hash;
}
