/* A step over several strips of cells, in columns and in structs, against plain C. */
#include "kernel/jit/jit.h"
#include "kernel/kernel.h"
#include "random_graph.h"

#include <stdlib.h>

enum { NATIVE, FOUR_LANES, PORTABLE, KINDS };
enum { MOST_STATES = 70, MOST_FIELDS = MOST_STATES + 3, FED = 3 };
enum { IN_STRUCTS = 2 * CMR_LONGEST_STRIP + 3 * CMR_GROUP, IN_COLUMNS = IN_STRUCTS + 3 };

static const double gap = -7, limit = 1.95;

typedef struct trial {
    uint32_t state_count;
    size_t stride; /* 0 for columns */
    bool has_function;
    bool per_cell[1 + MOST_STATES];
    double before[MOST_FIELDS * IN_COLUMNS], y[MOST_FIELDS * IN_COLUMNS];
} trial;

static size_t place_of(const trial *self, size_t cell, size_t state)
{
    return self->stride > 0 ? cell * self->stride + state : state * IN_COLUMNS + cell;
}

static float fed_value(size_t cell, size_t input)
{
    return (float)(cell % 37 + input) / 64;
}

static void feed(void *context, size_t first, size_t count, size_t padded, cmr_float_tile inputs)
{
    (void)context;
    for (size_t input = 0; input < FED; input++) {
        for (size_t i = 0; i < padded; i++) {
            inputs.values[input * inputs.pitch + i] = fed_value(first + (i < count ? i : 0), input);
        }
    }
}

/* Each state takes in the one as far from the end, which has been written by then in half of them.
 * A cell is picked if its first state passes the limit. */
static cmr_kernel *compile(trial *self, cmr_memory *memory, int kind)
{
    cmr_graph graph;
    cmr_ref outputs[MOST_STATES];
    uint32_t count = self->state_count;
    ck_assert(cmr_graph_init(&graph, memory));
    for (uint32_t i = 0; i < count; i++) {
        cmr_ref other = cmr_graph_input(&graph, count - i);
        if (self->has_function && i % 3 == 1) {
            other = cmr_graph_unary(&graph, i % 2 ? CMR_OP_EXP : CMR_OP_SIN, other);
        }
        cmr_ref change = cmr_graph_binary(&graph, CMR_OP_MULTIPLY, other,
                                          cmr_graph_input(&graph, 1 + count + i % FED));
        change = cmr_graph_binary(&graph, CMR_OP_ADD, change, cmr_graph_constant(&graph, i + 0.5));
        outputs[i] = cmr_graph_binary(&graph, CMR_OP_ADD, cmr_graph_input(&graph, 1 + i), change);
        self->per_cell[1 + i] = true;
    }
    cmr_ref is_free =
        cmr_graph_binary(&graph, CMR_OP_LESS, outputs[0], cmr_graph_constant(&graph, limit));
    cmr_kernel_options plan = {.outputs = outputs,
                               .output_count = count,
                               .state_count = count,
                               .portable = kind == PORTABLE,
                               .most_lanes = kind == FOUR_LANES ? 4 : 0,
                               .per_cell = self->per_cell,
                               .input_count = 1 + count,
                               .fed_count = FED,
                               .flag = cmr_graph_unary(&graph, CMR_OP_NOT, is_free),
                               .is_step = true,
                               .struct_stride = self->stride};
    cmr_kernel *kernel = cmr_kernel_new(memory, &graph, &plan);
    ck_assert(kernel);
    cmr_graph_release(&graph);
    return kernel;
}

static double stepped(const trial *self, size_t cell, size_t state)
{
    double other = self->before[place_of(self, cell, self->state_count - 1 - state)];
    if (self->has_function && state % 3 == 1) {
        other = state % 2 ? exp(other) : sin(other);
    }
    return self->before[place_of(self, cell, state)] +
           (other * fed_value(cell, state % FED) + ((double)state + 0.5));
}

/* Leaves `gap` wherever a state has been checked. */
static void check(trial *self, const cmr_cells *cells, size_t picked_count)
{
    size_t next = 0;
    for (size_t cell = 0; cell < cells->count; cell++) {
        bool is_picked = !(stepped(self, cell, 0) < limit);
        if (is_picked && (next == picked_count || cells->picked[next++] != cell)) {
            ck_abort_msg("cell %zu is not picked", cell);
        }
        for (size_t state = 0; state < self->state_count; state++) {
            size_t place = place_of(self, cell, state);
            double wanted = is_picked ? self->before[place] : stepped(self, cell, state);
            if (isnan(wanted) ? !isnan(self->y[place])
                              : !(fabs(self->y[place] - wanted) <= (is_picked ? 0 : 1e-13))) {
                ck_abort_msg("state %zu of cell %zu is %g, not %g", state, cell, self->y[place],
                             wanted);
            }
            self->y[place] = gap;
        }
    }
    ck_assert(next == picked_count && next > 0 && next < cells->count / 4);
    for (size_t i = 0; i < sizeof self->y / sizeof *self->y; i++) {
        if (self->y[i] != gap) {
            ck_abort_msg("place %zu is no state's, but has been written", i);
        }
    }
}

static void fill(trial *self, size_t cell_count)
{
    uint64_t seed = self->state_count;
    for (size_t i = 0; i < sizeof self->y / sizeof *self->y; i++) {
        self->y[i] = gap;
    }
    for (size_t cell = 0; cell < cell_count; cell++) {
        for (size_t state = 0; state < self->state_count; state++) {
            size_t place = place_of(self, cell, state);
            double value = random_below(&seed, 100) == 0 ? NAN : random_between(&seed, 0, 1.2);
            self->before[place] = self->y[place] = value;
        }
    }
}

static void run(trial *self, int kind)
{
    cmr_memory memory = {0};
    cmr_kernel *kernel = compile(self, &memory, kind);
    double *workspace = malloc(cmr_kernel_workspace_size(kernel) * sizeof *workspace);
    double shared[1 + MOST_STATES + FED] = {0};
    cmr_kernel_prepare(kernel, shared, workspace);
    ck_assert(cmr_kernel_takes_structs(kernel, workspace) ==
              (self->stride > 0 && self->state_count > 1 && cmr_kernel_is_native(kernel)));
    if (!cmr_kernel_takes_structs(kernel, workspace)) {
        self->stride = 0;
    }
    double *columns[1 + MOST_STATES] = {NULL};
    for (size_t state = 0; self->stride == 0 && state < self->state_count; state++) {
        columns[1 + state] = self->y + place_of(self, 0, state);
    }
    uint16_t picked[IN_COLUMNS];
    cmr_cells cells = {.count = self->stride > 0 ? IN_STRUCTS : IN_COLUMNS,
                       .inputs = (const double *const *)columns,
                       .outputs = columns + 1,
                       .picked = picked,
                       .structs = self->stride > 0 ? self->y : NULL,
                       .feed = feed};
    fill(self, cells.count);
    check(self, &cells, cmr_kernel_run_cells(kernel, shared, &cells, workspace));
    free(workspace);
    cmr_kernel_free(kernel, &memory);
}

START_TEST(a_step_writes_only_the_states_of_the_cells_that_it_does_not_pick)
{
    static const uint32_t state_counts[] = {1, 2, 3, 4, 5, 7, 18, MOST_STATES - 1};
    for (size_t i = 0; i < sizeof state_counts / sizeof *state_counts * 6; i++) {
        trial *self = calloc(1, sizeof *self);
        uint32_t count = state_counts[i / 6];
        const size_t strides[] = {0, count, count + 3};
        self->state_count = count;
        self->stride = strides[i % 3];
        self->has_function = i % 2;
        run(self, _i);
        free(self);
    }
}
END_TEST

/* Adds 1 to a state, and picks the cells for which that comes to less than 0. */
static cmr_kernel *compile_counter(cmr_memory *memory, int kind)
{
    static const bool per_cell[] = {false, true};
    cmr_graph graph;
    ck_assert(cmr_graph_init(&graph, memory));
    cmr_ref one = cmr_graph_constant(&graph, 1), zero = cmr_graph_constant(&graph, 0);
    cmr_ref next = cmr_graph_binary(&graph, CMR_OP_ADD, cmr_graph_input(&graph, 1), one);
    cmr_kernel_options plan = {.outputs = &next,
                               .output_count = 1,
                               .state_count = 1,
                               .portable = kind == PORTABLE,
                               .most_lanes = kind == FOUR_LANES ? 4 : 0,
                               .per_cell = per_cell,
                               .input_count = 2,
                               .flag = cmr_graph_binary(&graph, CMR_OP_LESS, next, zero),
                               .is_step = true};
    cmr_kernel *kernel = cmr_kernel_new(memory, &graph, &plan);
    ck_assert(kernel);
    cmr_graph_release(&graph);
    return kernel;
}

static void count_once(const cmr_kernel *kernel, double *workspace, size_t count, uint64_t one_in)
{
    uint64_t seed = count;
    double *y = malloc(count * sizeof *y);
    double *const columns[] = {NULL, y};
    cmr_cells cells = {.count = count,
                       .inputs = (const double *const *)columns,
                       .outputs = columns + 1,
                       .picked = malloc(count * sizeof *cells.picked)};
    for (size_t cell = 0; cell < count; cell++) {
        y[cell] = random_below(&seed, one_in) == 0 ? -2 : (double)cell;
    }
    size_t picked_count = cmr_kernel_run_cells(kernel, (double[2]){0}, &cells, workspace);
    size_t next = 0;
    seed = count;
    for (size_t cell = 0; cell < count; cell++) {
        bool is_listed = next < picked_count && cells.picked[next] == cell;
        bool is_picked = random_below(&seed, one_in) == 0;
        if (is_listed != is_picked || y[cell] != (is_picked ? -2 : (double)cell + 1)) {
            ck_abort_msg("cell %zu of %zu is wrong", cell, count);
        }
        next += is_listed;
    }
    ck_assert_uint_eq(next, picked_count);
    free(cells.picked);
    free(y);
}

START_TEST(any_share_of_any_number_of_cells_can_be_picked)
{
    static const uint64_t rarities[] = {1, 2, 20, 500};
    cmr_memory memory = {0};
    cmr_kernel *kernel = compile_counter(&memory, _i);
    double *workspace = malloc(cmr_kernel_workspace_size(kernel) * sizeof *workspace);
    cmr_kernel_prepare(kernel, (double[2]){0}, workspace);
    for (size_t i = 0; i < sizeof rarities / sizeof *rarities; i++) {
        for (size_t few = 0; few < 2 * CMR_FLAGS_IN_WORD + CMR_GROUP; few++) {
            count_once(kernel, workspace, 1 + few, rarities[i]);
            count_once(kernel, workspace, CMR_KERNEL_SPAN - few, rarities[i]);
        }
    }
    free(workspace);
    cmr_kernel_free(kernel, &memory);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_step_writes_only_the_states_of_the_cells_that_it_does_not_pick, 0,
                        KINDS);
    tcase_add_loop_test(tests, any_share_of_any_number_of_cells_can_be_picked, 0, KINDS);
}
