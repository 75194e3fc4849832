/* The row routines in plain C. */
#include "kernel/rows.h"

#include "kernel/jit/backend.h"

static void to_columns(const cmr_structs *from, const cmr_cell_set *cells, cmr_tile to)
{
    for (size_t i = 0; i < cells->count; i++) {
        const double *row = from->values + cmr_cell_at(cells, i) * from->stride;
        for (size_t k = 0; k < from->width; k++) {
            to.values[k * to.pitch + i] = row[k];
        }
    }
}

static void to_structs(cmr_tile from, const cmr_cell_set *cells, const cmr_structs *to)
{
    for (size_t i = 0; i < cells->count; i++) {
        double *row = to->values + cmr_cell_at(cells, i) * to->stride;
        for (size_t k = 0; k < to->width; k++) {
            row[k] = from.values[k * from.pitch + i];
        }
    }
}

static void interpolate(const cmr_grid *grid, const cmr_keys *keys, cmr_float_tile to)
{
    for (size_t i = 0; i < keys->padded; i++) {
        double share;
        size_t interval = cmr_grid_locate(grid, cmr_key_at(keys, i), &share);
        const float *left = grid->rows + interval * grid->width;
        const float *right = left + grid->width;
        for (size_t k = 0; k < grid->width; k++) {
            to.values[k * to.pitch + i] = left[k] + (float)share * (right[k] - left[k]);
        }
    }
}

const cmr_row_routines *cmr_choose_row_routines(bool portable)
{
    static const cmr_row_routines plain = {to_columns, to_structs, interpolate};
    const cmr_row_routines *native = portable ? NULL : cmr_backend_row_routines();
    return native ? native : &plain;
}
