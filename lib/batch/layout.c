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
    const cmr_cell_set set = *cells;
    size_t stride = table->cell_stride;
    for (size_t row = 0; row < table->row_count; row++) {
        const double *values = table->values + row * table->row_stride;
        double *column = table->tile.values + row * table->tile.pitch;
        for (size_t i = 0; i < set.count; i++) {
            column[i] = values[cmr_cell_at(&set, i) * stride];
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
    const cmr_cell_set set = *cells;
    size_t stride = table->cell_stride;
    for (size_t row = 0; row < table->row_count; row++) {
        double *values = table->values + row * table->row_stride;
        const double *column = table->tile.values + row * table->tile.pitch;
        for (size_t i = 0; i < set.count; i++) {
            values[cmr_cell_at(&set, i) * stride] = column[i];
        }
    }
}
