/* A flag for each number, and a scan for the lowest. */
#include "base/worklist.h"

#include <string.h>

bool cmr_worklist_take(cmr_worklist *list, uint32_t limit, uint32_t *number)
{
    if (list->count == 0) {
        return false;
    }
    const bool *lowest = memchr(list->has + list->floor, true, list->size - list->floor);
    list->floor = (uint32_t)(lowest - list->has);
    if (list->floor >= limit) {
        return false;
    }
    *number = list->floor;
    list->has[*number] = false;
    list->count--;
    return true;
}
