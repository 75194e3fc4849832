/* Shares one block out among many arrays. Lay them out twice: with no block, to learn its size. */
#ifndef CMR_BASE_BLOCK_LAYOUT_H
#define CMR_BASE_BLOCK_LAYOUT_H

#include <stddef.h>
#include <stdint.h>

typedef struct cmr_block_layout {
    char *block;
    size_t used; /* SIZE_MAX if that is too much to count */
} cmr_block_layout;

static inline void *cmr_block_take(cmr_block_layout *room, size_t count, size_t item_size)
{
    char *start = room->block ? room->block + room->used : NULL;
    if (room->used > SIZE_MAX / 4 || count > SIZE_MAX / 4 / item_size) {
        room->used = SIZE_MAX;
    } else {
        room->used += (count * item_size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
    }
    return start;
}

#define CMR_TAKE(room, array, count) ((array) = cmr_block_take(room, count, sizeof *(array)))

#endif
