/* Evenly spaced times, worked out in decimal: three times 0.1 is 0.3, so rows print as they were
 * meant, and fall exactly on the steps and clock rules that share their time. */
#ifndef GRID_H
#define GRID_H

#include <stdint.h>

typedef struct grid {
    double start, spacing;
    int64_t first, stride; /* the same two, as multiples of ten to the `exponent` */
    int exponent;
    double power;       /* ten to the size of `exponent`, or 0 if no double is exactly that */
    int64_t last_exact; /* the last index whose multiple fits, or -1 */
} grid;

grid make_grid(double start, double spacing);
double grid_time(const grid *times, int64_t index);

/* Times closer than this to the grid's time `t` count as on it. */
double grid_slack(const grid *times, double t);

#endif
