#include "expr/column.h"

#include <math.h>
#include <string.h>

/* Over more rows than this, bounds are those of the whole column. */
enum { MOST_ROWS_SCANNED = 64 };

/* A 64-bit address is a multiple of 8, so it fits in 61 bits. Above them, 001 makes a positive,
 * normal number of any. */
enum { ALIGNMENT_BITS = sizeof(void *) > 4 ? 3 : 0 };
static const uint64_t MARK = (uint64_t)1 << 61;

double cmr_column_operand(const cmr_column *column)
{
    uint64_t bits = (uint64_t)(uintptr_t)column >> ALIGNMENT_BITS | MARK;
    double operand = 0;
    memcpy(&operand, &bits, sizeof operand);
    return operand;
}

const cmr_column *cmr_column_of(double operand)
{
    uint64_t bits = 0;
    memcpy(&bits, &operand, sizeof bits);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    return bits >> 61 == 1 ? (const cmr_column *)(uintptr_t)(bits << ALIGNMENT_BITS) : NULL;
}

static uint32_t row_at(const cmr_column *column, double row)
{
    if (row >= column->count - 1) {
        return column->count - 1;
    }
    return row > 0 ? (uint32_t)row : 0;
}

double cmr_column_cell(double row, double operand)
{
    const cmr_column *column = cmr_column_of(operand);
    return column && !isnan(row) ? column->values[row_at(column, row)] : NAN;
}

/* The gap that x lies in, or the first or the last. Recordings are mostly evenly spaced, so the
 * search begins with a guess. */
static uint32_t gap_at(const cmr_column *knots, double x)
{
    const double *values = knots->values;
    uint32_t low = 0, high = knots->count - 1;
    double guess = high * ((x - values[0]) / (values[high] - values[0]));
    if (guess >= 1 && guess < high - 1) {
        uint32_t near = (uint32_t)guess;
        low = values[near - 1] <= x ? near - 1 : low;
        high = x < values[near + 2] ? near + 2 : high;
    }
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (values[middle] <= x) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

static double width_of(const cmr_column *knots, uint32_t gap)
{
    return knots->values[gap + 1] - knots->values[gap];
}

static double position_in(const cmr_column *knots, uint32_t gap, double x)
{
    double position = gap + (x - knots->values[gap]) / width_of(knots, gap);
    if (position >= gap + 1.0) {
        position = nextafter(gap + 1.0, 0);
    }
    return fmin(fmax(position, fmax(gap, 0.5)), knots->count - 1.5);
}

double cmr_column_position(double x, double operand)
{
    const cmr_column *knots = cmr_column_of(operand);
    return knots && !isnan(x) ? position_in(knots, gap_at(knots, x), x) : NAN;
}

static double slope_in(const cmr_column *knots, uint32_t gap, double x)
{
    double position = position_in(knots, gap, x);
    return position == 0.5 || position == knots->count - 1.5 ? 0 : 1 / width_of(knots, gap);
}

double cmr_column_slope(double x, double operand)
{
    const cmr_column *knots = cmr_column_of(operand);
    return knots && !isnan(x) ? slope_in(knots, gap_at(knots, x), x) : NAN;
}

static cmr_column_range including(cmr_column_range range, double value)
{
    return (cmr_column_range){fmin(range.low, value), fmax(range.high, value)};
}

cmr_column_range cmr_column_cells_over(double low, double high, double operand)
{
    const cmr_column *column = cmr_column_of(operand);
    if (!column) {
        return (cmr_column_range){-INFINITY, INFINITY};
    }
    uint32_t first = row_at(column, low), last = row_at(column, high);
    if (last - first > MOST_ROWS_SCANNED) {
        return (cmr_column_range){column->least, column->greatest};
    }
    cmr_column_range range = {INFINITY, -INFINITY};
    for (uint32_t row = first; row <= last; row++) {
        range = including(range, column->values[row]);
    }
    return range;
}

cmr_column_range cmr_column_slopes_over(double low, double high, double operand)
{
    const cmr_column *knots = cmr_column_of(operand);
    if (!knots) {
        return (cmr_column_range){0, INFINITY};
    }
    uint32_t first = gap_at(knots, low), last = gap_at(knots, high);
    double at_low = slope_in(knots, first, low), at_high = slope_in(knots, last, high);
    cmr_column_range range = including((cmr_column_range){at_low, at_low}, at_high);
    if (last - first > MOST_ROWS_SCANNED) {
        range = including(range, knots->steepest);
        return including(range, 1 / (knots->greatest - knots->least));
    }
    for (uint32_t gap = first; first < last && gap <= last; gap++) {
        range = including(range, 1 / width_of(knots, gap));
    }
    return range;
}
