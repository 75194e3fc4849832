/* Chooses between native code and the portable evaluator, and feeds whichever runs with hoisted
 * values and with the solutions of blocks. */
#include "kernel/compiled.h"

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
    return slots->count * slots->lanes + slots->temporary_count * slots->strip_size;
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
        larger(slots_size(cmr_slots_of(kernel, false)), slots_size(cmr_slots_of(kernel, true)));
    running = larger(running, slots_size(&kernel->on_structs.slots));
    kernel->block_inputs = CMR_VALUES + CMR_CACHE_LINE + larger(preparing, running);
    kernel->block_registers =
        kernel->block_inputs + larger(input_limit(&a->blocks), input_limit(&b->blocks));
    kernel->columns =
        kernel->block_registers + larger(tape_size(&a->blocks), tape_size(&b->blocks));
    kernel->staging = kernel->columns + columns;
    kernel->fed = kernel->staging + (wide ? columns * CMR_GROUP : solved);
    size_t strip = larger(kernel->safe.slots.strip_size, cmr_slots_of(kernel, true)->strip_size);
    size_t floats = a->fed_count * larger(strip, kernel->on_structs.slots.strip_size);
    kernel->slow_registers = kernel->fed + (floats > 0 ? CMR_CACHE_LINE + floats / 2 : 0);
    kernel->size =
        kernel->slow_registers + (wide ? larger(tape_size(&a->slow), tape_size(&b->slow)) : 0);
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
        (lanes > 0 && !cmr_native_compile(&kernel->native, memory, program, wide ? lanes : 1, 0))) {
        return false;
    }
    if (!kernel->native.run) {
        return cmr_portable_compile(&kernel->fast, memory, program, wide, true);
    }
    /* Fields are moved in pairs, and blocks are solved from columns. */
    bool suits_structs = plan->state_count > 1 && program->blocks.count == 0;
    return plan->struct_stride == 0 || !suits_structs ||
           cmr_native_compile(&kernel->on_structs, memory, program, lanes, plan->struct_stride);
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
    kernel->struct_stride = plan->struct_stride;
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
    cmr_native_release(&kernel->on_structs, memory);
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

/* Returns whether the program holds for these inputs. */
static bool hoist(const cmr_kernel *kernel, const cmr_program *program, const double *inputs,
                  double *workspace)
{
    const cmr_tape *tape = &program->slow;
    double *hoisted = cmr_values_in(kernel, workspace);
    double *registers =
        kernel->per_cell ? workspace + kernel->slow_registers : hoisted + program->hoisted_count;
    workspace[CMR_SLOW_FAILURE] =
        cmr_tape_evaluate(tape, inputs, registers, registers + tape->count);
    for (size_t i = 0; i < program->hoisted_count; i++) {
        hoisted[i] = registers[tape->outputs[i]];
    }
    return cmr_program_holds(program, registers);
}

static void fill_slots(const cmr_slots *slots, double *values)
{
    for (size_t i = 0; i < slots->constant_count; i++) {
        values[slots->hoisted_count + i] = slots->constants[i];
    }
    for (size_t i = slots->count; slots->lanes > 1 && i-- > 0;) {
        double value = values[i];
        for (size_t lane = 0; lane < slots->lanes; lane++) {
            values[i * slots->lanes + lane] = value;
        }
    }
    /* One cell's functions have spare lanes, which take no slow path at 1. */
    for (size_t i = 0; slots->lanes == 1 && i < slots->temporary_count; i++) {
        values[slots->count + i] = 1;
    }
}

void cmr_kernel_prepare(const cmr_kernel *kernel, const double *inputs, double *workspace)
{
    double *values = cmr_values_in(kernel, workspace);
    bool fast = hoist(kernel, &kernel->fast_program, inputs, workspace);
    if (!fast) {
        hoist(kernel, &kernel->safe_program, inputs, workspace);
    }
    workspace[CMR_USES_FAST] = fast;
    fill_slots(cmr_slots_of(kernel, fast), values);
}

uint32_t cmr_kernel_solve(const cmr_kernel *kernel, double *workspace, double *solved,
                          size_t stride)
{
    const cmr_tape *tape = &cmr_program_in_use(kernel, workspace)->blocks;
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
    return cmr_kernel_solve(kernel, workspace, workspace + kernel->staging, 1);
}

uint32_t cmr_kernel_run(const cmr_kernel *kernel, double t, const double *y, const double *inputs,
                        double *workspace, double *outputs)
{
    cmr_frame frame = {.values = workspace + CMR_VALUES, .time = t, .states = y, .inputs = inputs};
    frame.strip = (cmr_strip){1, 1};
    frame.solved = workspace + kernel->staging;
    frame.outputs = outputs;
    uint32_t failure = CMR_SOLVED;
    if (kernel->safe_program.blocks.count > 0) {
        failure = solve_one(kernel, &frame, workspace);
    }
    bool fast = workspace[CMR_USES_FAST] != 0;
    if (fast && kernel->native.run) {
        kernel->native.run(&frame);
    } else {
        cmr_portable_run_one(fast ? &kernel->fast : &kernel->safe, &frame);
    }
    return workspace[CMR_SLOW_FAILURE] != CMR_SOLVED ? (uint32_t)workspace[CMR_SLOW_FAILURE]
                                                     : failure;
}
