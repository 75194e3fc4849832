/* A wide kernel reads columns, with a value for each cell. These routines fill columns from data
 * that has a row for each cell: a host's structs, or a lookup table. */
#ifndef CMR_KERNEL_ROWS_H
#define CMR_KERNEL_ROWS_H

#include <stdbool.h>
#include <stddef.h>

/* The `count` cells from `first` on; or, if there is a list, those in it. */
typedef struct cmr_cell_set {
    size_t first, count;
    const size_t *list;
} cmr_cell_set;

static inline size_t cmr_cell_at(const cmr_cell_set *cells, size_t place)
{
    return cells->list ? cells->list[place] : cells->first + place;
}

/* Value k of a cell is at `values[cell * stride + k]`. The width is at least 2. */
typedef struct cmr_structs {
    double *values;
    size_t stride, width;
} cmr_structs;

/* Column k begins at `values + k * pitch`, where the pitch is a whole number of vectors. */
typedef struct cmr_tile {
    double *values;
    size_t pitch;
} cmr_tile;

typedef struct cmr_float_tile {
    float *values;
    size_t pitch;
} cmr_float_tile;

/* The rows of a lookup table come in multiples of this many values. */
enum { CMR_GRID_ALIGNMENT = 8 };

/* Rows of values at evenly spaced keys. Interval i lies between rows i and i + 1. */
typedef struct cmr_grid {
    double low, density; /* a key's place is `(key - low) * density` */
    size_t interval_count, width;
    float *rows; /* interpolation errs far more than they do, and they take half the cache */
    /* For each interval its number, or NaN if it must not be used. After those comes one with NaN,
     * and a row to end it, which stands for every key out of range. */
    double *starts;
} cmr_grid;

/* The interval that a key is in, and how far along it. */
static inline size_t cmr_grid_locate(const cmr_grid *grid, double key, double *share)
{
    double place = (key - grid->low) * grid->density;
    bool is_inside = place >= 0 && place < (double)(ptrdiff_t)grid->interval_count;
    size_t interval = is_inside ? (size_t)(ptrdiff_t)place : grid->interval_count;
    *share = place - grid->starts[interval];
    return interval;
}

/* The last of `count` keys also stands in for the cells up to `padded`, which are whole vectors. */
typedef struct cmr_keys {
    const double *values;
    size_t stride, count, padded;
} cmr_keys;

static inline double cmr_key_at(const cmr_keys *keys, size_t place)
{
    return keys->values[(place < keys->count ? place : keys->count - 1) * keys->stride];
}

/* No cell's result depends on its place or its neighbours. */
typedef struct cmr_row_routines {
    void (*to_columns)(const cmr_structs *from, const cmr_cell_set *cells, cmr_tile to);
    void (*to_structs)(cmr_tile from, const cmr_cell_set *cells, const cmr_structs *to);
    /* Linearly. A key in no usable interval gets NaN in every column. */
    void (*interpolate)(const cmr_grid *grid, const cmr_keys *keys, cmr_float_tile to);
} cmr_row_routines;

/* The fastest that this CPU can run, or else those in plain C. */
const cmr_row_routines *cmr_choose_row_routines(bool portable);

#endif
