/* What is left to do among numbered things, in memory that the caller provides. */
#ifndef CMR_BASE_WORKLIST_H
#define CMR_BASE_WORKLIST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A set of numbers that gives them back lowest first. */
typedef struct cmr_worklist {
    bool *has; /* for each number */
    uint32_t size, count;
    uint32_t floor; /* no member is lower */
} cmr_worklist;

static inline void cmr_worklist_add(cmr_worklist *list, uint32_t number)
{
    if (!list->has[number]) {
        list->has[number] = true;
        list->floor = list->count++ == 0 || number < list->floor ? number : list->floor;
    }
}

/* Removes the lowest member, if there is one below `limit`. */
bool cmr_worklist_take(cmr_worklist *list, uint32_t limit, uint32_t *number);

#endif
