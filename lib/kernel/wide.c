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
    /* Of one strip. The bits before `first_flag` stand for no cell. */
    uint64_t flags[CMR_KERNEL_SPAN / CMR_FLAGS_IN_WORD];
    size_t first_flag;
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
    self->first_flag = (0 - padded) % CMR_FLAGS_IN_WORD;
    frame->flags = self->flags;
    frame->word_end = (start + CMR_FLAGS_IN_WORD - self->first_flag) * sizeof(double);
    if (self->native) {
        self->native->run(frame);
    } else {
        bool fast = self->program == &self->kernel->fast_program;
        cmr_portable_run_many(fast ? &self->kernel->fast : &self->kernel->safe, frame);
    }
}

/* Gives the cells the states that they had before the step. */
static void take_step_back(const sweep *self, size_t first, const uint16_t *picked, size_t count)
{
    const cmr_cells *cells = self->cells;
    const double *old = self->frame.values + self->slots->count * self->slots->lanes;
    size_t stride = cells->structs ? self->kernel->struct_stride : 1;
    for (size_t state = 0; state < self->slots->kept_count; state++) {
        double *values = cells->structs ? cells->structs + state : cells->outputs[state];
        for (size_t i = 0; i < count; i++) {
            values[picked[i] * stride] = old[picked[i] - first];
        }
        old += self->frame.strip.size;
    }
}

/* Picked cells are few and scattered, so a branch on a word of flags would often be mispredicted.
 * There is none but for a word that has more than two. Returns how many it has listed. */
static size_t list_flagged(const sweep *self, size_t first, size_t count, uint16_t *picked)
{
    enum { WORDS = sizeof self->flags / sizeof *self->flags };
    uint32_t words[WORDS];
    size_t found = 0;
    for (uint32_t i = 0; (size_t)i * CMR_FLAGS_IN_WORD < count; i++) {
        words[found] = i;
        /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): the strip set it */
        found += self->flags[i] != 0;
    }
    const uint64_t stand_in = UINT64_C(1) << (CMR_FLAGS_IN_WORD - 1);
    uint16_t *next = picked;
    for (size_t i = 0; i < found; i++) {
        size_t place = first - self->first_flag + (size_t)words[i] * CMR_FLAGS_IN_WORD;
        uint64_t bits = self->flags[words[i]];
        do {
            uint64_t rest = bits & (bits - 1);
            /* This is `rest != 0`, which as written would be compiled to a branch. */
            size_t has_second = (0 - rest / 2) / stand_in;
            next[has_second] = (uint16_t)(place + cmr_lowest_bit(rest | stand_in));
            next[0] = (uint16_t)(place + cmr_lowest_bit(bits));
            next += 1 + has_second;
            bits = rest & (rest - 1);
        } while (bits != 0);
    }
    return (size_t)(next - picked);
}

/* After a strip has run. */
static void pick_flagged(sweep *self, size_t first, size_t count)
{
    uint16_t *picked = self->cells->picked + self->picked_count;
    size_t listed = list_flagged(self, first, count, picked);
    if (listed > 0) {
        take_step_back(self, first, picked, listed);
        self->picked_count += listed;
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
    uint64_t failed = 0;
    for (size_t lane = 0; program->blocks.count > 0 && lane < lanes; lane++) {
        if (lane < count) {
            failed |= (uint64_t)!solve_cell(self, first + lane, solved + lane) << lane;
        }
        for (size_t i = 0; lane >= count && i < program->blocks.output_count; i++) {
            solved[i * CMR_GROUP + lane] = solved[i * CMR_GROUP];
        }
    }
    self->flags[0] = 0;
    run_strip(self, first, count, 0);
    for (size_t lane = 0; lane < count; lane++) {
        for (size_t i = 0; i < program->output_count; i++) {
            self->cells->outputs[i][first + lane] = outputs[i * CMR_GROUP + lane];
        }
    }
    self->flags[0] |= program->is_step ? 0 : failed << self->first_flag;
    self->flags[0] &= ((UINT64_C(1) << count) - 1) << self->first_flag;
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
    /* With no initializer, which would cost a few cells much of their time. */
    sweep self;
    self.kernel = kernel;
    self.program = cmr_program_in_use(kernel, workspace);
    self.native = fast && native->run ? native : NULL;
    self.slots = self.native ? &native->slots : cmr_slots_of(kernel, fast);
    self.inputs = inputs;
    self.cells = cells;
    self.workspace = workspace;
    self.frame.values = cmr_values_in(kernel, workspace);
    self.frame.strip.size = self.slots->strip_size;
    self.frame.columns = (double *const *)(workspace + kernel->columns);
    self.frame.fed = NULL;
    self.frame.structs = NULL;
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
