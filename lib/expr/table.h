/* A function given by the rows of a table, as a few nodes whatever their number. The segment is the
 * floor of a position, so the event core stops at each row as it would at any other switch. */
#ifndef CMR_EXPR_TABLE_H
#define CMR_EXPR_TABLE_H

#include "base/arena.h"
#include "expr/column.h"
#include "expr/graph.h"

typedef struct cmr_table {
    const cmr_column *knots;  /* NULL if the argument is the number of a row */
    const cmr_column *levels; /* where each segment starts */
    const cmr_column *slopes; /* NULL for steps */
} cmr_table;

/* Each gives NULL if memory ran out. */

/* The distinct values of `x`, which are finite and never fall, and one more beyond each end. */
const cmr_column *cmr_knots_new(cmr_arena *arena, const double *x, uint32_t count);

/* The ends are held, and a repeated x is a jump. `knots` are those of `x`. With neither, the table
 * gives row number n of `y`, which it borrows. */
const cmr_table *cmr_table_new(cmr_arena *arena, const cmr_column *knots, const double *x,
                               const double *y, uint32_t count, bool is_linear);

cmr_ref cmr_graph_table(cmr_graph *graph, const cmr_table *table, cmr_ref argument);

#endif
