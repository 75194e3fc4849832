#include "expr/table.h"

#include <float.h>
#include <math.h>

static cmr_column *describe(cmr_arena *arena, const double *values, uint32_t count)
{
    cmr_column *column = cmr_arena_allocate(arena, 1, sizeof *column);
    if (!column) {
        return NULL;
    }
    *column = (cmr_column){values, count, values[0], values[0], 0};
    for (uint32_t i = 1; i < count; i++) {
        column->least = values[i] < column->least ? values[i] : column->least;
        column->greatest = values[i] > column->greatest ? values[i] : column->greatest;
    }
    return column;
}

const cmr_column *cmr_knots_new(cmr_arena *arena, const double *x, uint32_t count)
{
    double *values = cmr_arena_allocate(arena, (size_t)count + 2, sizeof *values);
    if (!values) {
        return NULL;
    }
    uint32_t last = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (i == 0 || x[i] != x[i - 1]) {
            values[++last] = x[i];
        }
    }
    /* The outer gaps are as wide as their neighbours, and too wide to be lost in rounding. */
    double alone = values[1] == 0 ? 1 : fabs(values[1]);
    double before = last > 1 ? values[2] - values[1] : alone;
    double after = last > 1 ? values[last] - values[last - 1] : alone;
    values[0] = values[1] - fmax(before, 8 * DBL_EPSILON * fabs(values[1]));
    values[last + 1] = values[last] + fmax(after, 8 * DBL_EPSILON * fabs(values[last]));
    cmr_column *knots = describe(arena, values, last + 2);
    for (uint32_t i = 0; knots && i <= last; i++) {
        knots->steepest = fmax(knots->steepest, 1 / (values[i + 1] - values[i]));
    }
    return knots;
}

const cmr_table *cmr_table_new(cmr_arena *arena, const cmr_column *knots, const double *x,
                               const double *y, uint32_t count, bool is_linear)
{
    cmr_table *table = cmr_arena_allocate(arena, 1, sizeof *table);
    if (!table || !knots) {
        return table && (table->levels = describe(arena, y, count)) ? table : NULL;
    }
    uint32_t segment_count = knots->count - 1;
    double *levels = cmr_arena_allocate(arena, segment_count, (1 + is_linear) * sizeof *levels);
    if (!levels) {
        return NULL;
    }
    double *slopes = is_linear ? levels + segment_count : NULL;
    levels[0] = y[0];
    for (uint32_t row = 0, segment = 1; row < count; row++) {
        bool is_last = row + 1 == count;
        if (!is_last && x[row + 1] == x[row]) {
            continue;
        }
        if (slopes && !is_last) {
            slopes[segment] = (y[row + 1] - y[row]) / (x[row + 1] - x[row]);
        }
        levels[segment++] = y[row];
    }
    table->knots = knots;
    table->levels = describe(arena, levels, segment_count);
    table->slopes = slopes ? describe(arena, slopes, segment_count) : NULL;
    return arena->memory->exhausted ? NULL : table;
}

static cmr_ref read_column(cmr_graph *graph, cmr_op op, cmr_ref argument, const cmr_column *column)
{
    return cmr_graph_binary(graph, op, argument,
                            cmr_graph_constant(graph, cmr_column_operand(column)));
}

cmr_ref cmr_graph_table(cmr_graph *graph, const cmr_table *table, cmr_ref argument)
{
    if (!table->knots) {
        return read_column(graph, CMR_OP_CELL, argument, table->levels);
    }
    cmr_ref segment = cmr_graph_unary(graph, CMR_OP_FLOOR,
                                      read_column(graph, CMR_OP_POSITION, argument, table->knots));
    cmr_ref level = read_column(graph, CMR_OP_CELL, segment, table->levels);
    if (!table->slopes) {
        return level;
    }
    cmr_ref run = cmr_graph_binary(graph, CMR_OP_SUBTRACT, argument,
                                   read_column(graph, CMR_OP_CELL, segment, table->knots));
    /* A held end has a slope of 0, however far away the argument is. */
    cmr_ref rise = cmr_graph_binary(graph, CMR_OP_CHAIN,
                                    read_column(graph, CMR_OP_CELL, segment, table->slopes), run);
    return cmr_graph_binary(graph, CMR_OP_ADD, level, rise);
}
