/* A complete binary tree in an array: the children of node i are 2i and 2i + 1. */
#include "base/min_tree.h"

#include <math.h>

size_t cmr_min_tree_leaf_count(size_t number_count)
{
    size_t count = 1;
    while (count < number_count) {
        count *= 2;
    }
    return count;
}

void cmr_min_tree_clear(const cmr_min_tree *agenda)
{
    for (size_t i = 0; i < 2 * agenda->leaf_count; i++) {
        agenda->times[i] = INFINITY;
    }
}

void cmr_min_tree_set(const cmr_min_tree *agenda, uint32_t number, double time)
{
    double *times = agenda->times;
    for (size_t at = agenda->leaf_count + number; at > 0 && times[at] != time; at /= 2) {
        times[at] = time;
        time = at > 1 && times[at ^ 1U] < time ? times[at ^ 1U] : time;
    }
}

bool cmr_min_tree_next(const cmr_min_tree *agenda, double limit, uint32_t *number)
{
    if (*number >= agenda->leaf_count || cmr_min_tree_earliest(agenda) > limit) {
        return false;
    }
    size_t at = agenda->leaf_count + *number;
    while (agenda->times[at] > limit) {
        while (at % 2 == 1) {
            at /= 2;
        }
        if (at == 0) {
            return false;
        }
        at++;
    }
    while (at < agenda->leaf_count) {
        at = agenda->times[2 * at] <= limit ? 2 * at : 2 * at + 1;
    }
    *number = (uint32_t)(at - agenda->leaf_count);
    return true;
}
