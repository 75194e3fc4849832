/* Runs a kernel over many cells: whole vectors where they lie, and the rest through copies. */
#include "kernel/compiled.h"
#include "kernel/optimise.h"
#include "os/bits.h"

#include <string.h>

/* One run of a wide kernel. */
typedef struct sweep {
    const cmr_kernel *kernel;
    const cmr_program *program;
    const double *inputs;
    const cmr_cells *cells;
    double *workspace;
    size_t lanes, lane_bits; /* cells to a byte of flags, and the logarithm of that */
    /* A vector has at least two lanes. */
    uint8_t flags[CMR_KERNEL_SPAN / 2];
} sweep;

static char *table_of(const sweep *self)
{
    return (char *)(self->workspace + self->kernel->columns);
}

static void set_column(char *table, size_t column, const double *values)
{
    _Static_assert(sizeof values <= sizeof(double), "the table has a double for each pointer");
    memcpy(table + column * sizeof values, (const void *)&values, sizeof values);
}

/* The columns hold the cells from place `first` on. */
static void run_columns(sweep *self, size_t first, size_t count)
{
    const cmr_cells *cells = self->cells;
    size_t stride = cells->feed ? self->lanes : count;
    cmr_frame frame = {.values = cmr_values_in(self->kernel, self->workspace),
                       .columns = (double *const *)(self->workspace + self->kernel->columns)};
    for (size_t done = 0; done < count; done += stride) {
        size_t place = first + done;
        if (cells->feed) {
            size_t left = cells->count - place;
            cells->feed(cells->context, place, left < stride ? left : stride,
                        (cmr_tile){frame.values, stride});
        }
        frame.column_start = done * sizeof(double);
        frame.column_size = (done + stride) * sizeof(double);
        frame.flags = self->flags + (place >> self->lane_bits);
        cmr_run_frame(self->kernel, self->workspace, &frame);
    }
}

static void run_in_place(sweep *self, size_t count)
{
    const cmr_program *program = self->program;
    const double *const *inputs = self->cells->inputs;
    const uint32_t *read = program->inputs.items;
    size_t read_count = program->inputs.count;
    char *table = table_of(self);
    for (size_t i = 0; i < read_count; i++) {
        set_column(table, i, inputs[read[i]]);
    }
    if (program->output_count > 0) {
        memcpy(table + read_count * sizeof(double *), (const void *)self->cells->outputs,
               program->output_count * sizeof(double *));
    }
    run_columns(self, 0, count);
}

static bool solve_cell(sweep *self, size_t cell, double *solved)
{
    const cmr_tape *tape = &self->program->blocks;
    double *merged = self->workspace + self->kernel->block_inputs;
    for (uint32_t i = 0; i < tape->count; i++) {
        uint32_t input = tape->nodes[i].index;
        if (tape->nodes[i].op == CMR_OP_INPUT) {
            merged[input] = self->kernel->per_cell[input] ? self->cells->inputs[input][cell]
                                                          : self->inputs[input];
        }
    }
    return cmr_kernel_solve(self->kernel, self->workspace, solved, CMR_GROUP) == CMR_SOLVED;
}

/* The first cell fills the spare lanes, where it takes no slower path than it does itself. */
static void stage(double *group, const double *column, size_t count)
{
    double first = column[0];
    for (size_t lane = 0; lane < CMR_GROUP; lane++) {
        group[lane] = first;
    }
    for (size_t lane = 1; lane < count; lane++) {
        group[lane] = column[lane];
    }
}

/* Copies up to a vector of cells in and out, so that no access passes the end of a column. */
static void run_staged(sweep *self, size_t first, size_t count)
{
    const cmr_program *program = self->program;
    size_t lanes = self->lanes;
    double *staging = self->workspace + self->kernel->staging;
    double *solved = staging + program->inputs.count * CMR_GROUP;
    double *outputs = solved + program->blocks.output_count * CMR_GROUP;
    char *table = table_of(self);
    for (size_t i = 0, end = cmr_program_column_count(program); i < end; i++) {
        set_column(table, i, staging + i * CMR_GROUP);
    }
    const double *const *inputs = self->cells->inputs;
    const uint32_t *read = program->inputs.items;
    for (size_t i = 0, end = program->inputs.count; i < end; i++) {
        stage(staging + i * CMR_GROUP, inputs[read[i]] + first, count);
    }
    unsigned failed = 0;
    for (size_t lane = 0; program->blocks.count > 0 && lane < lanes; lane++) {
        if (lane < count) {
            failed |= (unsigned)!solve_cell(self, first + lane, solved + lane) << lane;
        }
        for (size_t i = 0; lane >= count && i < program->blocks.output_count; i++) {
            solved[i * CMR_GROUP + lane] = solved[i * CMR_GROUP];
        }
    }
    uint8_t *flags = &self->flags[first >> self->lane_bits];
    *flags = 0;
    run_columns(self, first, lanes);
    for (size_t lane = 0; lane < count; lane++) {
        for (size_t i = 0; i < program->output_count; i++) {
            self->cells->outputs[i][first + lane] = outputs[i * CMR_GROUP + lane];
        }
    }
    if (!self->kernel->spares_picked) {
        *flags |= (uint8_t)failed;
    }
}

/* The first byte is the lowest. Compilers make one load of this. */
static inline uint64_t flag_word(const sweep *self, size_t word)
{
    const uint8_t *b = self->flags + word * sizeof(uint64_t);
    return b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 |
           (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 |
           (uint64_t)b[7] << 56;
}

/* Picked cells are few and scattered, so a branch on each word would often be mispredicted. The
 * words that have any are listed with none, and then one loop takes a cell at each turn. */
static size_t list_picked(const sweep *self)
{
    enum { WORDS = sizeof self->flags / sizeof(uint64_t) };
    size_t cell_count = self->cells->count;
    size_t lane_bits = self->lane_bits;
    uint64_t words[WORDS + 1];
    size_t firsts[WORDS + 1];
    size_t found = 0;
    for (size_t i = 0, first = 0; first < cell_count; i++, first += 8 * self->lanes) {
        words[found] = flag_word(self, i);
        firsts[found] = first;
        found += words[found] != 0;
    }
    uint16_t *picked = self->cells->picked;
    size_t count = 0;
    for (size_t next = 0; next < found;) {
        uint64_t bits = words[next];
        size_t bit = cmr_lowest_bit(bits);
        size_t cell = firsts[next] + (bit / 8 << lane_bits) + bit % 8;
        if (cell >= cell_count) {
            break;
        }
        picked[count++] = (uint16_t)cell;
        words[next] = bits &= bits - 1;
        next += bits == 0;
    }
    return count;
}

static void run_all(sweep *self)
{
    const cmr_cells *cells = self->cells;
    size_t whole = self->program->blocks.count > 0 ? 0 : cells->count & ~(self->lanes - 1);
    if (whole > 0) {
        run_in_place(self, whole);
    }
    for (size_t first = whole; first < cells->count; first += self->lanes) {
        size_t left = cells->count - first;
        run_staged(self, first, left < self->lanes ? left : self->lanes);
    }
}

size_t cmr_kernel_run_cells(const cmr_kernel *kernel, const double *inputs, const cmr_cells *cells,
                            double *workspace)
{
    /* With no initializer, since a few cells need few of the flags cleared. */
    sweep self;
    self.kernel = kernel;
    self.program = cmr_program_in_use(kernel, workspace);
    self.inputs = inputs;
    self.cells = cells;
    self.workspace = workspace;
    self.lanes = cmr_slots_of(kernel, workspace[CMR_USES_FAST] != 0)->lanes;
    self.lane_bits = cmr_lowest_bit(self.lanes);
    if (!self.program->has_flag && self.program->blocks.count == 0 &&
        workspace[CMR_SLOW_FAILURE] == CMR_SOLVED) {
        run_all(&self);
        return 0;
    }
    /* The code writes whole bytes, so only the last word needs clearing. */
    size_t last_word = (cells->count - 1) >> self.lane_bits & ~(sizeof(uint64_t) - 1);
    if (self.program->has_flag) {
        memset(self.flags + last_word, 0, sizeof(uint64_t));
    } else {
        memset(self.flags, 0, last_word + sizeof(uint64_t));
    }
    run_all(&self);
    if (workspace[CMR_SLOW_FAILURE] != CMR_SOLVED && !kernel->spares_picked) {
        memset(self.flags, (1 << self.lanes) - 1, sizeof self.flags);
    }
    return list_picked(&self);
}

void cmr_kernel_move_time(const cmr_kernel *kernel, const double *inputs, double *workspace)
{
    const cmr_program *program = &kernel->fast_program;
    const cmr_tape *tape = &program->slow;
    double *registers = workspace + kernel->slow_registers;
    bool holds = workspace[CMR_USES_FAST] != 0 && !program->solves_with_time;
    for (size_t i = 0; holds && i < program->timed_nodes.count; i++) {
        const cmr_node *node = &tape->nodes[program->timed_nodes.items[i]];
        const cmr_ref *operands = node->operands;
        registers[program->timed_nodes.items[i]] =
            node->op == CMR_OP_INPUT ? inputs[node->index]
                                     : cmr_op_apply(node->op, registers[operands[0]],
                                                    registers[operands[1]], registers[operands[2]]);
    }
    double *hoisted = cmr_values_in(kernel, workspace);
    size_t lanes = cmr_slots_of(kernel, true)->lanes;
    for (size_t i = 0; holds && i < program->timed_outputs.count; i++) {
        size_t output = program->timed_outputs.items[i];
        double value = registers[tape->outputs[output]];
        for (size_t lane = 0; output < program->hoisted_count && lane < lanes; lane++) {
            hoisted[output * lanes + lane] = value;
        }
        holds = output < program->hoisted_count || cmr_is_moderate(value);
    }
    if (!holds) {
        cmr_kernel_prepare(kernel, inputs, workspace);
    }
}
