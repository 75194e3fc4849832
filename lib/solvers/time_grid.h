/* Evenly spaced times, worked out in decimal: three times 0.1 is 0.3, so rows print as they were
 * meant, and fall exactly on the steps and clock rules that share their time. */
#ifndef CMR_SOLVERS_TIME_GRID_H
#define CMR_SOLVERS_TIME_GRID_H

#include <stdint.h>

typedef struct cmr_time_grid {
    double start, spacing;
    int64_t first, stride; /* the same two, as multiples of ten to the `exponent` */
    int exponent;
    double power;       /* ten to the size of `exponent`, or 0 if no double is exactly that */
    int64_t last_exact; /* the last index whose multiple fits, or -1 */
} cmr_time_grid;

cmr_time_grid cmr_make_time_grid(double start, double spacing);
double cmr_grid_time(const cmr_time_grid *times, int64_t index);

/* Times closer than this to the grid's time `t` count as on it. */
double cmr_grid_slack(const cmr_time_grid *times, double t);

/* A spacing must be more than this, to move time on all over that span. */
double cmr_finest_spacing(double start, double end);

#endif
