/* Turns structs into bytes and back. One function for each struct serves both ways, so the two
 * cannot disagree. The bytes are in the machine's own layout: an FMU holds the code that reads
 * them.
 */
#ifndef CMR_FMI_PACKER_H
#define CMR_FMI_PACKER_H

#include "base/arena.h"

#include <stdint.h>

/* To pack, begin with `{.arena = arena}`, and give `packed.items` to cmr_release. To unpack, give
 * `source` and `remaining` too, and start from a zeroed struct. */
typedef struct cmr_packer {
    cmr_arena *arena;
    CMR_LIST(char) packed;
    const char *source;
    size_t remaining;
    bool has_failed;
} cmr_packer;

typedef void cmr_pack_fn(cmr_packer *packer, void *item);

void cmr_pack_bytes(cmr_packer *packer, void *bytes, size_t length);
#define CMR_PACK(packer, field) cmr_pack_bytes(packer, &(field), sizeof(field))

/* `text` is the address of a string, which may be NULL. */
void cmr_pack_text(cmr_packer *packer, void *text);

/* Returns the array, or its copy in the arena. With no `pack`, the items are plain bytes. */
const void *cmr_pack_array(cmr_packer *packer, const void *items, size_t count, size_t item_size,
                           cmr_pack_fn *pack);

/* The count, and then the items. */
#define CMR_PACK_ARRAY(packer, items, count, type, pack)                                           \
    (CMR_PACK(packer, count), (items) = cmr_pack_array(packer, items, count, sizeof(type), pack))

/* FNV-1a. It tells damaged bytes and one export from another; it is no signature. */
uint64_t cmr_fingerprint(const void *bytes, size_t length);

#endif
