/* Shows a table to a wide kernel as columns: in place if the cells lie side by side in each row,
 * and otherwise as copies in a tile. */
#ifndef CMR_BATCH_LAYOUT_H
#define CMR_BATCH_LAYOUT_H

#include "kernel/rows.h"

typedef struct cmr_table {
    double *values; /* cell c of row r is at `r * row_stride + c * cell_stride` */
    size_t row_count, row_stride, cell_stride;
    double **columns; /* gets a pointer for each row */
    cmr_tile tile;    /* its pitch is the most cells that it holds */
    const cmr_row_routines *routines;
} cmr_table;

static inline bool cmr_table_is_in_place(const cmr_table *table, const cmr_cell_set *cells)
{
    return !cells->list && (table->cell_stride == 1 || cells->count == 1);
}

/* Sets the columns, for a kernel to write to. */
void cmr_table_open(const cmr_table *table, const cmr_cell_set *cells);

/* Likewise, and they hold the cells' values. */
void cmr_table_read(const cmr_table *table, const cmr_cell_set *cells);

/* Makes the table hold what the columns do. */
void cmr_table_write(const cmr_table *table, const cmr_cell_set *cells);

#endif
