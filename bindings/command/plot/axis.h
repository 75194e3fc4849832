/* An axis of a plot: its range, and round numbers to label it with, at any scale. */
#ifndef AXIS_H
#define AXIS_H

#include "csv.h"

enum { MOST_TICKS = 12 };

typedef struct axis {
    double low, high;
    int tick_count;
    double ticks[MOST_TICKS];
    char labels[MOST_TICKS][NUMBER_SIZE];
    double offset; /* to be added to the labels, where they would differ in late digits only */
} axis;

/* Covers `low` to `high` and a `margin` of that on each side, in at most `parts` parts. */
axis make_axis(double low, double high, double margin, int parts);

/* From 0 at the low end to 1 at the high one. */
double axis_fraction(const axis *along, double value);

#endif
