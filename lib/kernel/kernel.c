/* Chooses between native code and the portable evaluator, and feeds whichever runs: with hoisted
 * values, with the solutions of blocks, and with whole groups of cells. */
#include "kernel/kernel.h"

#include "kernel/interpreter/interpreter.h"
#include "kernel/jit/jit.h"

#include <string.h>

/* A workspace begins with what cmr_kernel_prepare found, and then has a frame's values. */
enum { USES_FAST, SLOW_FAILURE, VALUES };

struct cmr_kernel {
    /* The safe program always holds, so it takes over when the fast one does not. The fast one is
     * native code if that can be had. */
    cmr_program safe_program, fast_program;
    cmr_portable safe, fast;
    cmr_native native;
    const bool *per_cell;

    /* Places in a workspace, after the values. */
    size_t block_inputs, block_registers; /* the block tape's work follows its registers */
    size_t columns;                       /* the table of a wide kernel */
    size_t staging;                       /* a group for each column, or one cell's solutions */
    size_t size;
};

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t tape_size(const cmr_tape *tape)
{
    return tape->count + tape->work_size;
}

static size_t slots_size(const cmr_slots *slots)
{
    return slots->count * slots->lanes + slots->scratch_size;
}

static const cmr_slots *slots_of(const cmr_kernel *kernel, bool fast)
{
    if (!fast) {
        return &kernel->safe.slots;
    }
    return kernel->native.run ? &kernel->native.slots : &kernel->fast.slots;
}

static size_t input_limit(const cmr_tape *tape)
{
    size_t limit = 0;
    for (uint32_t i = 0; i < tape->count; i++) {
        if (tape->nodes[i].op == CMR_OP_INPUT) {
            limit = larger(limit, (size_t)tape->nodes[i].index + 1);
        }
    }
    return limit;
}

static void lay_out(cmr_kernel *kernel, bool wide)
{
    const cmr_program *a = &kernel->safe_program;
    const cmr_program *b = &kernel->fast_program;
    size_t preparing =
        larger(a->hoisted_count + tape_size(&a->slow), b->hoisted_count + tape_size(&b->slow));
    size_t columns = wide ? larger(cmr_program_column_count(a), cmr_program_column_count(b)) : 0;
    size_t solved = larger(a->blocks.output_count, b->blocks.output_count);
    size_t running =
        larger(slots_size(slots_of(kernel, false)), slots_size(slots_of(kernel, true)));
    kernel->block_inputs = VALUES + CMR_CACHE_LINE + larger(preparing, running);
    kernel->block_registers =
        kernel->block_inputs + larger(input_limit(&a->blocks), input_limit(&b->blocks));
    kernel->columns =
        kernel->block_registers + larger(tape_size(&a->blocks), tape_size(&b->blocks));
    kernel->staging = kernel->columns + columns;
    kernel->size = kernel->staging + (wide ? columns * CMR_GROUP : solved);
}

static bool compile_fast(cmr_kernel *kernel, cmr_memory *memory, const cmr_graph *graph,
                         const cmr_kernel_options *plan)
{
    cmr_program *program = &kernel->fast_program;
    bool wide = plan->per_cell != NULL;
    size_t lanes = plan->portable ? 0 : cmr_native_most_lanes();
    if (plan->most_lanes > 0 && plan->most_lanes < lanes) {
        lanes = plan->most_lanes;
    }
    if (!cmr_program_build(program, memory, graph, plan, true) ||
        (lanes > 0 && !cmr_native_compile(&kernel->native, memory, program, wide ? lanes : 1))) {
        return false;
    }
    return kernel->native.run || cmr_portable_compile(&kernel->fast, memory, program, wide, true);
}

cmr_kernel *cmr_kernel_new(cmr_memory *memory, const cmr_graph *graph,
                           const cmr_kernel_options *plan)
{
    cmr_kernel *kernel = cmr_allocate(memory, 1, sizeof *kernel);
    if (!kernel) {
        return NULL;
    }
    bool wide = plan->per_cell != NULL;
    kernel->per_cell = plan->per_cell;
    if (!cmr_program_build(&kernel->safe_program, memory, graph, plan, false) ||
        !cmr_portable_compile(&kernel->safe, memory, &kernel->safe_program, wide, false) ||
        !compile_fast(kernel, memory, graph, plan)) {
        cmr_kernel_free(kernel, memory);
        return NULL;
    }
    cmr_program_drop_nodes(&kernel->safe_program, memory);
    cmr_program_drop_nodes(&kernel->fast_program, memory);
    lay_out(kernel, wide);
    return kernel;
}

void cmr_kernel_free(cmr_kernel *kernel, cmr_memory *memory)
{
    if (!kernel) {
        return;
    }
    cmr_program_release(&kernel->safe_program, memory);
    cmr_program_release(&kernel->fast_program, memory);
    cmr_portable_release(&kernel->safe, memory);
    cmr_portable_release(&kernel->fast, memory);
    cmr_native_release(&kernel->native, memory);
    cmr_release(memory, kernel);
}

bool cmr_kernel_is_native(const cmr_kernel *kernel)
{
    return kernel->native.run != NULL;
}

size_t cmr_kernel_workspace_size(const cmr_kernel *kernel)
{
    return kernel->size;
}

/* A workspace for one cell may be copied, so it cannot go by its address. */
static double *values_in(const cmr_kernel *kernel, double *workspace)
{
    double *values = workspace + VALUES;
    return kernel->per_cell ? values + cmr_doubles_to_line(values) : values;
}

/* Returns whether the program holds for these inputs. */
static bool hoist(const cmr_program *program, const double *inputs, double *hoisted,
                  double *workspace)
{
    const cmr_tape *tape = &program->slow;
    double *registers = hoisted + program->hoisted_count;
    workspace[SLOW_FAILURE] = cmr_tape_evaluate(tape, inputs, registers, registers + tape->count);
    for (size_t i = 0; i < program->hoisted_count; i++) {
        hoisted[i] = registers[tape->outputs[i]];
    }
    return cmr_program_holds(program, registers);
}

/* The evaluator's own slots start as 1, on which the spare lanes of a function take no slow path.
 */
static void fill_slots(const cmr_slots *slots, double *values)
{
    for (size_t i = slots->hoisted_count; i < slots->count; i++) {
        size_t constant = i - slots->hoisted_count;
        values[i] = constant < slots->constant_count ? slots->constants[constant] : 1;
    }
    for (size_t i = slots->count; slots->lanes > 1 && i-- > 0;) {
        double value = values[i];
        for (size_t lane = 0; lane < slots->lanes; lane++) {
            values[i * slots->lanes + lane] = value;
        }
    }
}

void cmr_kernel_prepare(const cmr_kernel *kernel, const double *inputs, double *workspace)
{
    double *values = values_in(kernel, workspace);
    bool fast = hoist(&kernel->fast_program, inputs, values, workspace);
    if (!fast) {
        hoist(&kernel->safe_program, inputs, values, workspace);
    }
    workspace[USES_FAST] = fast;
    fill_slots(slots_of(kernel, fast), values);
}

static const cmr_program *program_in_use(const cmr_kernel *kernel, const double *workspace)
{
    return workspace[USES_FAST] != 0 ? &kernel->fast_program : &kernel->safe_program;
}

static void run_frame(const cmr_kernel *kernel, const double *workspace, const cmr_frame *frame)
{
    bool fast = workspace[USES_FAST] != 0;
    if (fast && kernel->native.run) {
        kernel->native.run(frame);
    } else if (kernel->per_cell) {
        cmr_portable_run_many(fast ? &kernel->fast : &kernel->safe, frame);
    } else {
        cmr_portable_run_one(fast ? &kernel->fast : &kernel->safe, frame);
    }
}

/* Runs the block tape on the inputs in the workspace, and spaces its outputs `stride` apart. */
static uint32_t solve(const cmr_kernel *kernel, double *workspace, double *solved, size_t stride)
{
    const cmr_tape *tape = &program_in_use(kernel, workspace)->blocks;
    double *registers = workspace + kernel->block_registers;
    uint32_t failure = cmr_tape_evaluate(tape, workspace + kernel->block_inputs, registers,
                                         registers + tape->count);
    for (size_t i = 0; i < tape->output_count; i++) {
        solved[i * stride] = registers[tape->outputs[i]];
    }
    return failure;
}

static uint32_t solve_one(const cmr_kernel *kernel, const cmr_frame *frame, double *workspace)
{
    size_t state_count = kernel->safe_program.state_count;
    double *merged = workspace + kernel->block_inputs;
    for (size_t i = 0; i < kernel->block_registers - kernel->block_inputs; i++) {
        if (i == 0) {
            merged[i] = frame->time;
        } else {
            merged[i] = i <= state_count ? frame->states[i - 1] : frame->inputs[i];
        }
    }
    return solve(kernel, workspace, workspace + kernel->staging, 1);
}

uint32_t cmr_kernel_run(const cmr_kernel *kernel, double t, const double *y, const double *inputs,
                        double *workspace, double *outputs)
{
    cmr_frame frame = {.values = workspace + VALUES, .time = t, .states = y, .inputs = inputs};
    frame.solved = workspace + kernel->staging;
    frame.outputs = outputs;
    uint32_t failure = CMR_SOLVED;
    if (kernel->safe_program.blocks.count > 0) {
        failure = solve_one(kernel, &frame, workspace);
    }
    run_frame(kernel, workspace, &frame);
    return workspace[SLOW_FAILURE] != CMR_SOLVED ? (uint32_t)workspace[SLOW_FAILURE] : failure;
}

/* One run of a wide kernel. */
typedef struct sweep {
    const cmr_kernel *kernel;
    const cmr_program *program;
    const double *inputs;
    const cmr_cells *cells;
    double *workspace;
    size_t lanes; /* cells to a byte of flags */
    /* A vector has at least two lanes. */
    uint8_t flags[CMR_KERNEL_SPAN / 2];
} sweep;

static void set_column(sweep *self, size_t column, const double *values)
{
    _Static_assert(sizeof values <= sizeof(double), "the table has a double for each pointer");
    char *table = (char *)(self->workspace + self->kernel->columns);
    memcpy(table + column * sizeof values, (const void *)&values, sizeof values);
}

static void run_columns(sweep *self, size_t first, size_t count)
{
    cmr_frame frame = {.values = values_in(self->kernel, self->workspace),
                       .columns = (double *const *)(self->workspace + self->kernel->columns),
                       .column_size = count * sizeof(double),
                       .flags = self->flags + first / self->lanes};
    run_frame(self->kernel, self->workspace, &frame);
}

static void run_in_place(sweep *self, size_t count)
{
    const cmr_program *program = self->program;
    for (size_t i = 0; i < program->inputs.count; i++) {
        set_column(self, i, self->cells->inputs[program->inputs.items[i]]);
    }
    for (size_t i = 0; i < program->output_count; i++) {
        set_column(self, program->inputs.count + i, self->cells->outputs[i]);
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
    return solve(self->kernel, self->workspace, solved, CMR_GROUP) == CMR_SOLVED;
}

static void pick(sweep *self, size_t cell)
{
    self->flags[cell / self->lanes] |= (uint8_t)(1U << cell % self->lanes);
}

/* Copies up to a group of cells in and out, so that no access passes the end of a column. */
static void run_staged(sweep *self, size_t first, size_t count)
{
    const cmr_program *program = self->program;
    double *staging = self->workspace + self->kernel->staging;
    double *solved = staging + program->inputs.count * CMR_GROUP;
    double *outputs = solved + program->blocks.output_count * CMR_GROUP;
    for (size_t i = 0; i < cmr_program_column_count(program); i++) {
        set_column(self, i, staging + i * CMR_GROUP);
    }
    bool failed[CMR_GROUP] = {false};
    for (size_t lane = 0; lane < CMR_GROUP; lane++) {
        size_t cell = first + (lane < count ? lane : 0);
        for (size_t i = 0; i < program->inputs.count; i++) {
            staging[i * CMR_GROUP + lane] = self->cells->inputs[program->inputs.items[i]][cell];
        }
        failed[lane] = program->blocks.count > 0 && !solve_cell(self, cell, solved + lane);
    }
    run_columns(self, first, CMR_GROUP);
    for (size_t lane = 0; lane < count; lane++) {
        for (size_t i = 0; i < program->output_count; i++) {
            self->cells->outputs[i][first + lane] = outputs[i * CMR_GROUP + lane];
        }
        if (failed[lane]) {
            pick(self, first + lane);
        }
    }
}

static uint64_t flag_word(const sweep *self, size_t word)
{
    const uint8_t *b = self->flags + word * sizeof(uint64_t);
    return b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 |
           (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 |
           (uint64_t)b[7] << 56;
}

static size_t lowest_bit(uint64_t bits)
{
#if defined(__GNUC__)
    return (size_t)__builtin_ctzll(bits);
#else
    size_t place = 0;
    while ((bits >> place & 1) == 0) {
        place++;
    }
    return place;
#endif
}

/* Picked cells are few and scattered, so it pays to find their words without a branch. */
static size_t list_picked(const sweep *self)
{
    uint64_t words = 0;
    _Static_assert(sizeof self->flags <= 64 * sizeof words, "each word of flags has a bit");
    for (size_t i = 0; i * sizeof words * self->lanes < self->cells->count; i++) {
        words |= (uint64_t)(flag_word(self, i) != 0) << i;
    }
    size_t count = 0;
    for (; words != 0; words &= words - 1) {
        size_t word = lowest_bit(words);
        for (uint64_t bits = flag_word(self, word); bits != 0; bits &= bits - 1) {
            size_t bit = 64 * word + lowest_bit(bits);
            size_t cell = bit / 8 * self->lanes + bit % 8;
            if (cell < self->cells->count) {
                self->cells->picked[count++] = (uint16_t)cell;
            }
        }
    }
    return count;
}

size_t cmr_kernel_run_cells(const cmr_kernel *kernel, const double *inputs, const cmr_cells *cells,
                            double *workspace)
{
    sweep self = {.kernel = kernel,
                  .program = program_in_use(kernel, workspace),
                  .inputs = inputs,
                  .cells = cells,
                  .lanes = slots_of(kernel, workspace[USES_FAST] != 0)->lanes};
    self.workspace = workspace;
    size_t whole = self.program->blocks.count > 0 ? 0 : cells->count / CMR_GROUP * CMR_GROUP;
    if (whole > 0) {
        run_in_place(&self, whole);
    }
    for (size_t first = whole; first < cells->count; first += CMR_GROUP) {
        run_staged(&self, first,
                   cells->count - first < CMR_GROUP ? cells->count - first : CMR_GROUP);
    }
    if (workspace[SLOW_FAILURE] != CMR_SOLVED) {
        for (size_t cell = 0; cell < cells->count; cell++) {
            pick(&self, cell);
        }
    }
    return list_picked(&self);
}
