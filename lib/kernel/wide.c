/* Runs a kernel over many cells: whole vectors where they lie, and the rest through copies. */
#include "kernel/compiled.h"
#include "kernel/optimise.h"
#include "os/bits.h"

#include <string.h>

/* One run of a wide kernel. */
typedef struct sweep {
    const cmr_kernel *kernel;
    const cmr_program *program;
    const cmr_native *native; /* NULL for the portable evaluator */
    const cmr_slots *slots;
    const double *inputs;
    const cmr_cells *cells;
    double *workspace;
    cmr_frame frame;
    size_t picked_count;
    /* Of one strip. A vector has at least two lanes. */
    uint8_t flags[CMR_LONGEST_STRIP / 2];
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

/* Runs the `count` cells from place `first`, which the columns have from place `start`. */
static void run_strip(sweep *self, size_t first, size_t count, size_t start)
{
    const cmr_cells *cells = self->cells;
    cmr_frame *frame = &self->frame;
    size_t lanes = self->slots->lanes;
    size_t padded = (count + lanes - 1) & ~(lanes - 1);
    if (cells->feed) {
        double *room = self->workspace + self->kernel->fed;
        cmr_float_tile inputs = {(float *)(room + cmr_doubles_to_line(room)), frame->strip.size};
        cells->feed(cells->context, first, count, padded, inputs);
        frame->fed = inputs.values;
    }
    frame->strip.count = padded;
    frame->column_start = start * sizeof(double);
    frame->column_end = (start + padded) * sizeof(double);
    if (cells->structs) {
        frame->structs = cells->structs + first * self->kernel->struct_stride;
    }
    /* The code writes whole bytes, so only the last word needs clearing. */
    size_t last_word = (count - 1) >> cmr_lowest_bit(lanes) & ~(sizeof(uint64_t) - 1);
    memset(self->flags + last_word, 0, sizeof(uint64_t));
    if (self->native) {
        self->native->run(frame);
    } else {
        bool fast = self->program == &self->kernel->fast_program;
        cmr_portable_run_many(fast ? &self->kernel->fast : &self->kernel->safe, frame);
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

/* Gives a cell the states that it had before the step. */
static inline void take_step_back(const sweep *self, size_t first, size_t place)
{
    const cmr_cells *cells = self->cells;
    size_t size = self->frame.strip.size;
    const double *old = self->frame.values + self->slots->count * self->slots->lanes + place;
    size_t count = self->program->stepped_count;
    if (cells->structs) {
        double *fields = cells->structs + (first + place) * self->kernel->struct_stride;
        for (size_t state = 0; state < count; state++) {
            fields[state] = old[state * size];
        }
        return;
    }
    for (size_t state = 0; state < count; state++) {
        cells->outputs[state][first + place] = old[state * size];
    }
}

/* After a strip has run. Picked cells are few and scattered, so a branch on each word of flags
 * would often be mispredicted. The words that have any are listed with none, and then one loop
 * takes a cell at each turn. */
static void pick_flagged(sweep *self, size_t first, size_t count)
{
    enum { WORDS = sizeof self->flags / sizeof(uint64_t) };
    size_t lane_bits = cmr_lowest_bit(self->slots->lanes);
    size_t word_count = ((count - 1) >> lane_bits) / sizeof(uint64_t) + 1;
    uint16_t words[WORDS + 1];
    size_t found = 0;
    for (size_t i = 0; i < word_count; i++) {
        words[found] = (uint16_t)i;
        found += flag_word(self, i) != 0;
    }
    uint16_t *picked = self->cells->picked + self->picked_count;
    uint64_t taken = 0;
    for (size_t next = 0; next < found;) {
        size_t word = words[next];
        uint64_t bits = flag_word(self, word) & ~taken;
        size_t bit = cmr_lowest_bit(bits);
        size_t place = ((word * sizeof(uint64_t) + bit / 8) << lane_bits) + bit % 8;
        *picked++ = (uint16_t)(first + place);
        take_step_back(self, first, place);
        bool is_last = (bits & (bits - 1)) == 0;
        taken = (bits ^ (bits - 1)) & ((uint64_t)is_last - 1);
        next += is_last;
    }
    self->picked_count = (size_t)(picked - self->cells->picked);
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
    size_t size = self->frame.strip.size;
    for (size_t first = 0; first < count; first += size) {
        size_t length = count - first < size ? count - first : size;
        run_strip(self, first, length, first);
        if (program->has_flag) {
            pick_flagged(self, first, length);
        }
    }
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
    size_t lanes = self->slots->lanes;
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
    run_strip(self, first, count, 0);
    for (size_t lane = 0; lane < count; lane++) {
        for (size_t i = 0; i < program->output_count; i++) {
            self->cells->outputs[i][first + lane] = outputs[i * CMR_GROUP + lane];
        }
    }
    self->flags[0] = (self->flags[0] | (program->is_step ? 0 : failed)) & ((1U << count) - 1);
    if (self->flags[0] != 0) {
        pick_flagged(self, first, count);
    }
}

bool cmr_kernel_takes_structs(const cmr_kernel *kernel, const double *workspace)
{
    return kernel->on_structs.run && workspace[CMR_USES_FAST] != 0;
}

size_t cmr_kernel_run_cells(const cmr_kernel *kernel, const double *inputs, const cmr_cells *cells,
                            double *workspace)
{
    bool fast = workspace[CMR_USES_FAST] != 0;
    const cmr_native *native = cells->structs ? &kernel->on_structs : &kernel->native;
    /* With no initializer, since a few cells need few of the flags cleared. */
    sweep self;
    self.kernel = kernel;
    self.program = cmr_program_in_use(kernel, workspace);
    self.native = fast && native->run ? native : NULL;
    self.slots = self.native ? &native->slots : cmr_slots_of(kernel, fast);
    self.inputs = inputs;
    self.cells = cells;
    self.workspace = workspace;
    self.frame = (cmr_frame){.values = cmr_values_in(kernel, workspace),
                             .strip.size = self.slots->strip_size,
                             .columns = (double *const *)(workspace + kernel->columns),
                             .flags = self.flags};
    self.picked_count = 0;

    size_t lanes = self.slots->lanes;
    size_t whole = self.program->blocks.count > 0 ? 0 : cells->count & ~(lanes - 1);
    if (whole > 0) {
        run_in_place(&self, whole);
    }
    for (size_t first = whole; first < cells->count; first += lanes) {
        run_staged(&self, first, cells->count - first < lanes ? cells->count - first : lanes);
    }
    if (workspace[CMR_SLOW_FAILURE] == CMR_SOLVED || self.program->is_step) {
        return self.picked_count;
    }
    for (size_t place = 0; place < cells->count; place++) {
        cells->picked[place] = (uint16_t)place;
    }
    return cells->count;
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
