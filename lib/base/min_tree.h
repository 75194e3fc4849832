/* Finds the earliest among numbered times, in memory that the caller provides. */
#ifndef CMR_BASE_MIN_TREE_H
#define CMR_BASE_MIN_TREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A time for each number, as a tree in which a parent has the earlier of its children's. */
typedef struct cmr_min_tree {
    double *times; /* 2 * leaf_count of them */
    size_t leaf_count;
} cmr_min_tree;

size_t cmr_min_tree_leaf_count(size_t number_count);
/* Makes every time infinite. */
void cmr_min_tree_clear(const cmr_min_tree *agenda);
void cmr_min_tree_set(const cmr_min_tree *agenda, uint32_t number, double time);
/* Finds the lowest number from `*number` on whose time is at most `limit`. */
bool cmr_min_tree_next(const cmr_min_tree *agenda, double limit, uint32_t *number);

static inline double cmr_min_tree_time(const cmr_min_tree *agenda, uint32_t number)
{
    return agenda->times[agenda->leaf_count + number];
}

static inline double cmr_min_tree_earliest(const cmr_min_tree *agenda)
{
    return agenda->times[1];
}

#endif
