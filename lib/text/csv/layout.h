/* Where the table is in a file, and what parts its cells. */
#ifndef CMR_TEXT_CSV_LAYOUT_H
#define CMR_TEXT_CSV_LAYOUT_H

#include "text/csv/cells.h"

/* Each cursor is at the start of its row. */
typedef struct cmr_csv_layout {
    cmr_cell_cursor header; /* the last row of words before the numbers */
    /* If the row above it is as full, the names may be there and their units in `header`.
     * Otherwise its `at` is NULL. */
    cmr_cell_cursor above;
} cmr_csv_layout;

/* False if no row of names is followed by numbers. */
bool cmr_csv_find_layout(const char *text, cmr_csv_layout *layout);

/* A comment, or the fence of a Markdown block. "#N/A" is neither. */
bool cmr_csv_is_remark(const char *row);

#endif
