/* Fills a lookup table, finds the intervals that cannot be trusted, and halves the pitch until
 * those are few. */
#include "batch/lookup.h"

#include "base/block_layout.h"
#include "expr/symbolic_interval.h"

#include <float.h>
#include <math.h>

enum { FEWEST_INTERVALS = 256, MOST_INTERVALS = 32768 };

/* The pitch is fine enough when at most one interval in this many misses the tolerance. */
enum { INTERVALS_PER_MISS = 64 };

/* Near a zero, an error is relative to the values that are this part of the range away. */
enum { NEIGHBOURHOODS = 64 };

/* Keys go through the kernel this many at a time. */
enum { BLOCK = 64 };

/* Columns of the scratch: the kernel's inputs, and then its outputs. The ends of an interval are
 * the inputs after the caller's. */
enum { LOW_END, HIGH_END, KEYS, RESULTS };

/* `marks` has a flag for each of the first `count` nodes, set on all that the columns read. */
static cmr_ref may_flip(const cmr_lookup *lookup, cmr_graph *graph, const bool *marks, size_t count)
{
    cmr_memory *memory = graph->memory;
    cmr_bounder bounder = {graph, 1e-10, DBL_MIN, cmr_allocate(memory, count, sizeof(cmr_bounds)),
                           0};
    cmr_bounds *inputs = cmr_allocate(memory, lookup->input_count, sizeof *inputs);
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref flag = zero;
    if (bounder.of_node && inputs) {
        for (uint32_t i = 0; i < lookup->input_count; i++) {
            inputs[i] = cmr_bounds_of_point(graph, cmr_graph_input(graph, i));
        }
        inputs[lookup->key] =
            (cmr_bounds){cmr_graph_input(graph, lookup->input_count + LOW_END),
                         cmr_graph_input(graph, lookup->input_count + HIGH_END), zero};
        cmr_bounds_propagate(&bounder, marks, count, inputs);
    }
    for (size_t i = 0; bounder.of_node && i < count && !memory->exhausted; i++) {
        cmr_node node = graph->nodes.items[i];
        if (!marks[i] || !cmr_op_is_switch(node.op) ||
            bounder.of_node[i].low == bounder.of_node[i].high) {
            continue;
        }
        bool has_two_sides =
            cmr_op_is_relation(node.op) || node.op == CMR_OP_MIN || node.op == CMR_OP_MAX;
        cmr_bounds other =
            has_two_sides ? bounder.of_node[node.operands[1]] : cmr_bounds_of_point(graph, zero);
        cmr_ref apart = cmr_bounds_apart(&bounder, bounder.of_node[node.operands[0]], other);
        flag = cmr_graph_binary(graph, CMR_OP_OR, flag, cmr_graph_unary(graph, CMR_OP_NOT, apart));
    }
    cmr_release(memory, bounder.of_node);
    cmr_release(memory, inputs);
    return flag;
}

static void lay_out(cmr_lookup *lookup, cmr_block_layout *room)
{
    CMR_TAKE(room, lookup->reads, lookup->input_count);
    CMR_TAKE(room, lookup->per_cell, (size_t)lookup->input_count + KEYS);
    CMR_TAKE(room, lookup->inputs, (size_t)lookup->input_count + KEYS);
    CMR_TAKE(room, lookup->outputs, lookup->column_count);
    CMR_TAKE(room, lookup->scratch, (RESULTS + lookup->column_count) * BLOCK);
}

static double *scratch_column(const cmr_lookup *lookup, size_t column)
{
    return lookup->scratch + column * BLOCK;
}

static void connect_scratch(cmr_lookup *lookup)
{
    const uint32_t inputs[RESULTS] = {lookup->input_count + LOW_END, lookup->input_count + HIGH_END,
                                      lookup->key};
    for (size_t i = 0; i < RESULTS; i++) {
        lookup->per_cell[inputs[i]] = true;
        lookup->inputs[inputs[i]] = scratch_column(lookup, i);
    }
    for (size_t k = 0; k < lookup->column_count; k++) {
        lookup->outputs[k] = scratch_column(lookup, RESULTS + k);
    }
}

static void compile(cmr_lookup *lookup, cmr_graph *graph, const cmr_columns *columns,
                    uint32_t index, bool portable)
{
    cmr_memory *memory = graph->memory;
    size_t count = graph->nodes.count;
    bool *marks = cmr_allocate(memory, count, sizeof *marks);
    cmr_ref *values = cmr_allocate(memory, lookup->column_count, sizeof *values);
    if (marks && values) {
        for (uint32_t i = 0, k = 0; i < columns->count; i++) {
            if (columns->items[i].key == index) {
                values[k] = columns->items[i].value;
                marks[values[k++]] = true;
            }
        }
        cmr_graph_mark_operands(graph, marks);
        for (size_t i = 0; i < count; i++) {
            if (marks[i] && graph->nodes.items[i].op == CMR_OP_INPUT) {
                lookup->reads[graph->nodes.items[i].index] = true;
            }
        }
        cmr_kernel_options options = {.outputs = values,
                                      .output_count = lookup->column_count,
                                      .portable = portable,
                                      .per_cell = lookup->per_cell,
                                      .input_count = lookup->input_count + KEYS,
                                      .flag = may_flip(lookup, graph, marks, count)};
        lookup->kernel = memory->exhausted ? NULL : cmr_kernel_new(memory, graph, &options);
    }
    if (lookup->kernel) {
        lookup->workspace =
            cmr_allocate(memory, cmr_kernel_workspace_size(lookup->kernel), sizeof(double));
    }
    cmr_release(memory, marks);
    cmr_release(memory, values);
}

/* Computes the columns `share` of the way along each of a block of intervals. Returns how many of
 * those intervals it has listed in `flipping`. */
static size_t evaluate(cmr_lookup *lookup, const double *shared, size_t first, double share,
                       uint16_t *flipping)
{
    /* Covers the rounding of a key's place. */
    const double overlap = 1e-6;
    const double shares[RESULTS] = {-overlap, 1 + overlap, share};
    for (size_t column = 0; column < RESULTS; column++) {
        for (size_t i = 0; i < BLOCK; i++) {
            scratch_column(lookup, column)[i] =
                lookup->low + ((double)(first + i) + shares[column]) / lookup->grid.density;
        }
    }
    cmr_cells cells = {.count = BLOCK, .inputs = lookup->inputs, .outputs = lookup->outputs};
    cells.picked = flipping;
    return cmr_kernel_run_cells(lookup->kernel, shared, &cells, lookup->workspace);
}

static double size_at(const cmr_grid *grid, size_t row, size_t column)
{
    return fabsf(grid->rows[row * grid->width + column]);
}

static bool meets_tolerance(const cmr_lookup *lookup, size_t interval, size_t column, double error)
{
    const cmr_grid *grid = &lookup->grid;
    if (error <= lookup->tolerance * size_at(grid, interval, column) ||
        error <= lookup->tolerance * size_at(grid, interval + 1, column)) {
        return true;
    }
    size_t last = grid->interval_count;
    size_t reach = last / NEIGHBOURHOODS;
    double below = size_at(grid, interval > reach ? interval - reach : 0, column);
    double above = size_at(grid, interval + reach < last ? interval + reach : last, column);
    /* Where 1 - x has cancelled, what is left is rounding, and no pitch would follow it. */
    double rounding =
        8 * DBL_EPSILON * fmin(1, fmax(size_at(grid, 0, column), size_at(grid, last, column)));
    return error <= lookup->tolerance * fmin(below, above) + rounding;
}

/* The scratch has the values at its middle in `place`. Returns whether it needs a finer pitch. */
static bool check_interval(cmr_lookup *lookup, size_t interval, size_t place)
{
    cmr_grid *grid = &lookup->grid;
    const float *left = grid->rows + interval * grid->width;
    bool is_too_coarse = false;
    for (size_t k = 0; k < lookup->column_count; k++) {
        double error =
            fabs(((double)left[k] + left[grid->width + k]) / 2 - lookup->outputs[k][place]);
        if (!isfinite(error)) {
            grid->starts[interval] = NAN;
            return false;
        }
        is_too_coarse = is_too_coarse || !meets_tolerance(lookup, interval, k, error);
    }
    grid->starts[interval] = is_too_coarse ? NAN : (double)interval;
    return is_too_coarse;
}

/* Differences must not overflow either, nor be subnormal, which is slow. */
static float narrowed(double value)
{
    if (fabs(value) < FLT_MIN / FLT_EPSILON) {
        return 0;
    }
    return fabs(value) < FLT_MAX / 2 ? (float)value : NAN;
}

/* Returns how many intervals need a finer pitch. */
static size_t fill(cmr_lookup *lookup, const double *shared)
{
    cmr_grid *grid = &lookup->grid;
    uint16_t flipping[BLOCK];
    cmr_kernel_prepare(lookup->kernel, shared, lookup->workspace);
    for (size_t row = 0; row <= grid->interval_count; row++) {
        if (row % BLOCK == 0) {
            (void)evaluate(lookup, shared, row, 0, flipping);
        }
        for (size_t k = 0; k < lookup->column_count; k++) {
            grid->rows[row * grid->width + k] = narrowed(lookup->outputs[k][row % BLOCK]);
        }
    }
    size_t misses = 0;
    for (size_t first = 0; first < grid->interval_count; first += BLOCK) {
        size_t count = evaluate(lookup, shared, first, 0.5, flipping);
        for (size_t i = 0; i < BLOCK; i++) {
            misses += check_interval(lookup, first + i, i);
        }
        for (size_t i = 0; i < count; i++) {
            grid->starts[first + flipping[i]] = NAN;
        }
    }
    grid->starts[grid->interval_count] = NAN;
    return misses;
}

static bool resize(cmr_lookup *lookup, cmr_memory *memory, size_t count)
{
    size_t width =
        (lookup->column_count + CMR_GRID_ALIGNMENT - 1) / CMR_GRID_ALIGNMENT * CMR_GRID_ALIGNMENT;
    cmr_release(memory, lookup->grid_room);
    size_t row_size = width * sizeof(float) + sizeof(double);
    double *room = cmr_allocate(memory, count + 2 + CMR_CACHE_LINE, row_size);
    lookup->grid_room = room;
    if (!room) {
        return false;
    }
    double *rows = room + count + 1;
    lookup->grid = (cmr_grid){.low = lookup->low,
                              .density = (double)count / (lookup->high - lookup->low),
                              .interval_count = count,
                              .width = width,
                              .rows = (float *)(rows + cmr_doubles_to_line(rows)),
                              .starts = room};
    return true;
}

void cmr_lookup_build(cmr_lookup *lookup, cmr_graph *graph, const cmr_columns *columns,
                      uint32_t index, uint32_t input_count, const double *shared, bool portable)
{
    cmr_memory *memory = graph->memory;
    lookup->input_count = input_count;
    for (size_t i = 0; i < columns->count; i++) {
        lookup->column_count += columns->items[i].key == index;
    }
    cmr_block_layout room = {0};
    lay_out(lookup, &room);
    lookup->block = cmr_allocate(memory, room.used, 1);
    if (!lookup->block) {
        return;
    }
    lay_out(lookup, &(cmr_block_layout){.block = lookup->block});
    if (lookup->column_count == 0) {
        return;
    }
    connect_scratch(lookup);
    compile(lookup, graph, columns, index, portable);
    for (size_t count = FEWEST_INTERVALS; count <= MOST_INTERVALS; count *= 2) {
        if (memory->exhausted || !resize(lookup, memory, count) ||
            fill(lookup, shared) <= count / INTERVALS_PER_MISS) {
            return;
        }
    }
}

void cmr_lookup_release(cmr_lookup *lookup, cmr_memory *memory)
{
    cmr_kernel_free(lookup->kernel, memory);
    cmr_release(memory, lookup->workspace);
    cmr_release(memory, lookup->grid_room);
    cmr_release(memory, lookup->block);
}

void cmr_lookup_refresh(cmr_lookup *lookup, const double *shared, uint32_t input)
{
    if (lookup->column_count > 0 && lookup->reads[input]) {
        (void)fill(lookup, shared);
    }
}
