/* A column of numbers that operators can read. It travels as a constant operand that spells its
 * address, so every pass and evaluator carries it like any other constant. Such a constant means
 * nothing in another process. */
#ifndef CMR_EXPR_COLUMN_H
#define CMR_EXPR_COLUMN_H

#include <stdint.h>

typedef struct cmr_column {
    const double *values;
    uint32_t count; /* at least 1 */
    double least, greatest;
    double steepest; /* of its position, if it is one of knots */
} cmr_column;

typedef struct cmr_column_range {
    double low, high;
} cmr_column_range;

/* A positive, normal number. The column must outlive whatever is made from it. */
double cmr_column_operand(const cmr_column *column);
/* The reverse. NULL for 0 and NaN, which stand in when memory has run out. */
const cmr_column *cmr_column_of(double operand);

/* The value in row floor(`row`), or in the nearest row that there is. Here and below, NaN gives
 * NaN. */
double cmr_column_cell(double row, double operand);

/* For knots, which rise and are at least three: the k at which x is knot k, joined by straight
 * lines. It is held from the middle of the first and of the last gap outward. It is continuous, and
 * its floor is exactly the last knot at or before x, so that each knot is an ordinary switch. */
double cmr_column_position(double x, double operand);
double cmr_column_slope(double x, double operand);

/* Bounds on cells and on slopes from `low` to `high`. They take a time that does not grow with the
 * distance. */
cmr_column_range cmr_column_cells_over(double low, double high, double operand);
cmr_column_range cmr_column_slopes_over(double low, double high, double operand);

#endif
