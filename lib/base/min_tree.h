/* Finds the earliest among numbered times, in memory that the caller provides. */
#ifndef CMR_BASE_MIN_TREE_H
#define CMR_BASE_MIN_TREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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
