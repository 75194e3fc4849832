/* Copies between a table and its tile. */
#include "batch/layout.h"

static bool holds_structs(const cmr_table *table)
{
    return table->row_stride == 1 && table->row_count > 1;
}

static cmr_structs structs_of(const cmr_table *table)
{
    return (cmr_structs){table->values, table->cell_stride, table->row_count};
}

void cmr_table_open(const cmr_table *table, const cmr_cell_set *cells)
{
    double **columns = table->columns;
    size_t count = table->row_count;
    if (count == 0) {
        return;
    }
    bool in_place = cmr_table_is_in_place(table, cells);
    double *first =
        in_place ? table->values + cells->first * table->cell_stride : table->tile.values;
    size_t pitch = in_place ? table->row_stride : table->tile.pitch;
    for (size_t row = 0; row < count; row++) {
        columns[row] = first + row * pitch;
    }
}

/* Each of these is called twice, so that the usual case gets a loop of its own. */
static inline void gather(const double *values, cmr_cell_set cells, size_t stride, double *column)
{
    for (size_t i = 0; i < cells.count; i++) {
        column[i] = values[cmr_cell_at(&cells, i) * stride];
    }
}

static inline void scatter(const double *column, cmr_cell_set cells, size_t stride, double *values)
{
    for (size_t i = 0; i < cells.count; i++) {
        values[cmr_cell_at(&cells, i) * stride] = column[i];
    }
}

void cmr_table_read(const cmr_table *table, const cmr_cell_set *cells)
{
    cmr_table_open(table, cells);
    if (cmr_table_is_in_place(table, cells)) {
        return;
    }
    if (holds_structs(table)) {
        cmr_structs from = structs_of(table);
        table->routines->to_columns(&from, cells, table->tile);
        return;
    }
    size_t stride = table->cell_stride;
    for (size_t row = 0; row < table->row_count; row++) {
        const double *values = table->values + row * table->row_stride;
        double *column = table->tile.values + row * table->tile.pitch;
        if (cells->list && stride == 1) {
            gather(values, *cells, 1, column);
        } else {
            gather(values, *cells, stride, column);
        }
    }
}

void cmr_table_write(const cmr_table *table, const cmr_cell_set *cells)
{
    if (cmr_table_is_in_place(table, cells)) {
        return;
    }
    if (holds_structs(table)) {
        cmr_structs to = structs_of(table);
        table->routines->to_structs(table->tile, cells, &to);
        return;
    }
    size_t stride = table->cell_stride;
    for (size_t row = 0; row < table->row_count; row++) {
        double *values = table->values + row * table->row_stride;
        const double *column = table->tile.values + row * table->tile.pitch;
        if (cells->list && stride == 1) {
            scatter(column, *cells, 1, values);
        } else {
            scatter(column, *cells, stride, values);
        }
    }
}
