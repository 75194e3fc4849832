/* Cutting text into rows and cells. */
#ifndef CMR_TEXT_CSV_CELLS_H
#define CMR_TEXT_CSV_CELLS_H

#include "base/memory.h"

#include <stdint.h>

/* Gives text in which ASCII stands for itself, each line ends in LF, and the only NUL is the last
 * byte. Give it to cmr_release. */
char *cmr_csv_decode(cmr_memory *memory, const char *bytes, size_t length);

/* Without the spaces and quotes around it. */
typedef struct cmr_cell {
    const char *start, *end;
} cmr_cell;

typedef struct cmr_cell_cursor {
    const char *at;
    uint32_t line;
    char separator; /* a space stands for any run of blanks, and LF for a single column */
    bool is_in_row;
} cmr_cell_cursor;

/* Moves to the next row that holds anything. False at the end of the text. */
bool cmr_next_row(cmr_cell_cursor *cursor);

/* False at the end of the row. */
bool cmr_next_cell(cmr_cell_cursor *cursor, cmr_cell *cell);

static inline size_t cmr_cell_length(cmr_cell cell)
{
    return (size_t)(cell.end - cell.start);
}

#endif
