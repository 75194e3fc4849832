/* Two ways to find what comes next among numbered things, in room that the caller provides. */
#ifndef CMR_RUN_QUEUE_H
#define CMR_RUN_QUEUE_H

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

/* A time for each number, as a tree in which a parent has the earlier of its children's. */
typedef struct cmr_agenda {
    double *times; /* 2 * leaf_count of them */
    size_t leaf_count;
} cmr_agenda;

size_t cmr_agenda_leaf_count(size_t number_count);
/* Makes every time infinite. */
void cmr_agenda_clear(const cmr_agenda *agenda);
void cmr_agenda_set(const cmr_agenda *agenda, uint32_t number, double time);
/* Finds the lowest number from `*number` on whose time is at most `limit`. */
bool cmr_agenda_next(const cmr_agenda *agenda, double limit, uint32_t *number);

static inline double cmr_agenda_earliest(const cmr_agenda *agenda)
{
    return agenda->times[1];
}

#endif
