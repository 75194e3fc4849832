/* Tables of numbers, from files as people and spreadsheets save them. Errors have the code "data".
 */
#ifndef CMR_TEXT_CSV_CSV_H
#define CMR_TEXT_CSV_CSV_H

#include "base/arena.h"
#include "base/diagnostic.h"

#include <stdint.h>

typedef struct cmr_csv {
    uint32_t row_count; /* at least 1 */
    struct cmr_csv_file *file;
} cmr_csv;

/* Finds the header and the rows; needs neither `path` nor `bytes` afterwards. NULL after an error,
 * or if memory ran out. */
cmr_csv *cmr_csv_read(cmr_arena *arena, cmr_report *report, const char *path, const char *bytes,
                      size_t length);

/* A finite number for each row, kept in the arena. Letter case is ignored unless it tells two
 * columns apart. NULL after an error, or if memory ran out. An unknown name is blamed on `asker`,
 * and a bad cell is reported once, at its own line. */
const double *cmr_csv_column(cmr_csv *csv, const char *name, cmr_place asker);

uint32_t cmr_csv_line(const cmr_csv *csv, uint32_t row);

/* Frees all but the columns that have been given out. NULL is allowed. */
void cmr_csv_release(cmr_csv *csv);

#endif
