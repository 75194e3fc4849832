/* Which equation finds which unknown, and in what order: graph algorithms on rows and columns. */
#ifndef CMR_ANALYSIS_EQUATIONS_BIPARTITE_H
#define CMR_ANALYSIS_EQUATIONS_BIPARTITE_H

#include "base/map.h"

typedef struct cmr_structure {
    uint32_t row_count, column_count;
    /* Row r mentions columns[starts[r]] up to, but not including, columns[starts[r + 1]]. */
    const uint32_t *starts, *columns;
    uint32_t *column_of, *row_of; /* the matching; CMR_ABSENT for no partner */
} cmr_structure;

static inline void cmr_structure_pair(cmr_structure *structure, uint32_t row, uint32_t column)
{
    structure->column_of[row] = column;
    structure->row_of[column] = row;
}

/* Grows the matching to a largest one over the columns that are `open`; what has a partner keeps
 * having one. Sets `surplus` for each row that some largest matching leaves out. False if memory
 * ran out. */
bool cmr_structure_match(cmr_structure *structure, cmr_memory *memory, const bool *open,
                         bool *surplus);

typedef struct cmr_ordered_row {
    uint32_t row;
    bool ends_block;
    bool closes_loop; /* a row that does not come after it reads its column */
} cmr_ordered_row;

/* Lists the matched rows in blocks that must be solved together, each after those it reads.
 * Returns how many, or 0 if memory ran out. */
size_t cmr_structure_order(const cmr_structure *structure, cmr_memory *memory,
                           cmr_ordered_row *order);

static inline size_t cmr_loop_size(const cmr_ordered_row *first)
{
    size_t size = 1;
    while (!first[size - 1].ends_block) {
        size++;
    }
    return size;
}

/* The representative of an item's group, in a forest where each item begins as its own parent. */
uint32_t cmr_group_of(uint32_t *parents, uint32_t item);

#endif
