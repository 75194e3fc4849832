/* Numbers as they are written around the world: 1234.5, 1,234.5, 1.234,5 and 1 234,5. */
#ifndef CMR_TEXT_CSV_NUMBERS_H
#define CMR_TEXT_CSV_NUMBERS_H

#include "text/csv/cells.h"

/* Bits. */
typedef enum cmr_decimal_mark { CMR_DECIMAL_POINT = 1, CMR_DECIMAL_COMMA = 2 } cmr_decimal_mark;

/* Whether the cell is a finite number, with this mark before its fraction. */
bool cmr_cell_number(cmr_cell cell, cmr_decimal_mark mark, double *value);

/* The marks under which the cell is a number: both for 12, and also for 1,234. */
unsigned cmr_cell_marks(cmr_cell cell);

#endif
