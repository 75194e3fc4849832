/* Builds a batch's wide kernels, on a copy of the model's graph. */
#include "batch/batch.h"

#include "batch/fractions.h"
#include "batch/methods.h"
#include "batch/screen.h"

typedef struct compiler {
    cmr_batch *batch;
    const cmr_system *system;
    size_t state_count;
    cmr_graph graph;
    cmr_screen screen;
    cmr_line line;
    CMR_LIST(cmr_ref) outputs;
    cmr_ref *asked; /* for each of the batch's outputs */
} compiler;

static void add_output(compiler *self, cmr_ref output)
{
    (void)CMR_APPEND(&self->batch->memory, self->outputs, output);
}

static bool is_portable(const compiler *self)
{
    return (self->batch->model->info.flags & CMR_LOAD_PORTABLE) != 0;
}

/* `options` has what is particular to the job. */
static void make_kernel(compiler *self, cmr_batch_job job, cmr_kernel_options options)
{
    cmr_batch *batch = self->batch;
    options.outputs = self->outputs.items;
    options.output_count = self->outputs.count;
    options.portable = is_portable(self);
    options.per_cell = options.per_cell ? options.per_cell : batch->per_cell;
    options.input_count = batch->input_count;
    options.rough = self->screen.rough.items;
    options.rough_count = self->screen.rough.count;
    options.other_times[0] = batch->others;
    options.other_times[1] = batch->step_start;
    if (!batch->memory.exhausted) {
        batch->kernels[job] = cmr_kernel_new(&batch->memory, &self->graph, &options);
    }
}

static cmr_ref scaled(cmr_graph *graph, cmr_ref value, double scale, double offset)
{
    value = cmr_graph_binary(graph, CMR_OP_MULTIPLY, value, cmr_graph_constant(graph, scale));
    return offset == 0
               ? value
               : cmr_graph_binary(graph, CMR_OP_ADD, value, cmr_graph_constant(graph, offset));
}

static cmr_ref build_output(compiler *self, cmr_output output)
{
    cmr_graph *graph = &self->graph;
    const cmr_variable *variable = &self->system->variables[output.variable];
    if (output.kind == CMR_OUTPUT_VALUE) {
        return scaled(graph, variable->value, variable->info.scale, variable->info.offset);
    }
    cmr_ref rate = self->system->rates[variable->input - self->system->layout.states];
    if (output.kind == CMR_OUTPUT_RATE) {
        return scaled(graph, rate, variable->info.scale, 0);
    }
    cmr_partials partials = {0};
    (void)cmr_graph_jacobian(graph, &rate, 1, variable->input, 1, SIZE_MAX, &partials);
    cmr_ref slope = partials.count > 0 ? partials.items[0].node : cmr_graph_constant(graph, 0);
    cmr_release(graph->memory, partials.items);
    return slope;
}

static void add_asked_outputs(compiler *self)
{
    for (size_t i = 0; i < self->batch->output_count; i++) {
        add_output(self, self->asked[i]);
    }
}

static void compile_rates(compiler *self)
{
    const cmr_batch *batch = self->batch;
    size_t state_count = self->state_count;
    self->outputs.count = 0;
    for (size_t i = 0; i < state_count; i++) {
        add_output(self, self->system->rates[i]);
    }
    add_asked_outputs(self);
    make_kernel(self, CMR_JOB_RATES, (cmr_kernel_options){0});

    if ((batch->model->info.flags & CMR_LOAD_JACOBIAN) == 0) {
        return;
    }
    for (size_t i = 0; i < state_count; i++) {
        add_output(self, cmr_graph_constant(&self->graph, 0));
    }
    for (size_t i = 0; i < batch->model->partials.count && !batch->memory.exhausted; i++) {
        const cmr_partial *partial = &batch->model->partials.items[i];
        if (partial->row == partial->column) {
            self->outputs.items[state_count + batch->output_count + partial->row] = partial->node;
        }
    }
    make_kernel(self, CMR_JOB_DIAGONAL, (cmr_kernel_options){0});
}

/* A `when` that is true at the start has not turned. */
static cmr_ref initial_value(compiler *self, uint32_t input)
{
    return input < self->batch->others
               ? cmr_graph_input(&self->graph, input)
               : cmr_graph_constant(&self->graph, input >= self->batch->whens);
}

/* Only a lone instance can say why a block has no solution. */
static void compile_initial(compiler *self)
{
    const cmr_batch *batch = self->batch;
    const cmr_system *system = self->system;
    cmr_ref *values = cmr_allocate(self->graph.memory, batch->input_count, sizeof *values);
    if (values && system->graph.blocks.count == 0) {
        for (uint32_t i = 0; i < batch->input_count; i++) {
            values[i] = initial_value(self, i);
        }
        for (size_t i = 0; i < system->dependent_initial_count; i++) {
            values[system->dependent_initials[i].input] = system->dependent_initials[i].value;
        }
        self->outputs.count = 0;
        for (size_t i = 0; i < self->state_count; i++) {
            add_output(self, values[system->layout.states + i]);
        }
        for (size_t i = 0; i < batch->kept.count; i++) {
            add_output(self, values[batch->kept.items[i]]);
        }
        make_kernel(self, CMR_JOB_INITIAL,
                    (cmr_kernel_options){.exact = true, .per_cell = batch->is_given});
    }
    cmr_release(self->graph.memory, values);
}

static void list_lines(compiler *self)
{
    cmr_batch *batch = self->batch;
    const cmr_input_layout *layout = &self->system->layout;
    for (uint32_t i = layout->states; i < layout->supplied; i++) {
        batch->per_cell[batch->others + i] = true;
        batch->tests_read_states = batch->tests_read_states || self->screen.watched[i];
    }
    for (uint32_t i = layout->supplied; i < layout->guesses; i++) {
        batch->per_cell[batch->others + i] = batch->per_cell[i] && self->screen.watched[i];
        if (batch->per_cell[batch->others + i]) {
            (void)CMR_APPEND(&batch->memory, batch->remembered, i);
        }
    }
}

static void list_kept(cmr_batch *batch)
{
    const cmr_input_layout *layout = cmr_batch_layout(batch);
    for (uint32_t i = layout->supplied; i < batch->input_count; i++) {
        bool is_start_of_state = i >= batch->others && i < batch->others + layout->supplied;
        if (batch->per_cell[i] && !is_start_of_state) {
            (void)CMR_APPEND(&batch->memory, batch->kept, i);
        }
    }
}

/* From the other ends to the inputs themselves. A shared variable does not move. */
static void draw_line(compiler *self)
{
    const cmr_batch *batch = self->batch;
    for (uint32_t i = 0; i < self->system->layout.guesses; i++) {
        bool moves = i == 0 || batch->per_cell[batch->others + i];
        self->line.start[i] = cmr_graph_input(&self->graph, moves ? batch->others + i : i);
        self->line.end[i] = cmr_graph_input(&self->graph, i);
    }
}

/* Picks the cells for which a condition fails, and those with a bit in a word to look after. Only a
 * lone instance moves Newton's guesses along, so a model with a moving loop gets no shortcut. */
static cmr_ref pick_unless(compiler *self, cmr_ref condition)
{
    cmr_graph *graph = &self->graph;
    cmr_ref picked = cmr_graph_unary(graph, CMR_OP_NOT, condition);
    for (uint32_t i = self->batch->words; i < self->batch->whens; i++) {
        picked = cmr_graph_binary(graph, CMR_OP_OR, picked, cmr_graph_input(graph, i));
    }
    return self->system->has_moving_loop ? cmr_graph_constant(graph, 1) : picked;
}

static void compile_screen(compiler *self)
{
    self->outputs.count = 0;
    draw_line(self);
    cmr_ref flag = pick_unless(self, cmr_screen_event_free(&self->screen, &self->line));
    make_kernel(self, CMR_JOB_SCREEN, (cmr_kernel_options){.flag = flag});
}

/* The effect's rule if that changes the value, and else CMR_NO_RULE. */
static cmr_ref changing_rule(cmr_graph *graph, cmr_effect effect)
{
    cmr_ref before = cmr_graph_input(graph, effect.input);
    return cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_EQUAL, effect.value, before),
                            cmr_graph_constant(graph, CMR_NO_RULE), effect.rule);
}

/* A condition: some block that the flag or an effect reads has no solution. A kernel picks such a
 * cell whatever its flag, so it must be left as it was too. */
static cmr_ref is_unsolved(cmr_graph *graph, const cmr_effects *effects, cmr_ref flag)
{
    size_t count = graph->nodes.count;
    bool *is_read = cmr_allocate(graph->memory, count, sizeof *is_read);
    if (!is_read) {
        return 0;
    }
    is_read[flag] = true;
    for (size_t i = 0; i < effects->count; i++) {
        is_read[effects->items[i].value] = true;
    }
    cmr_graph_mark_operands(graph, is_read);
    cmr_ref unsolved = cmr_graph_constant(graph, 0);
    for (cmr_ref i = 0; i < count; i++) {
        if (is_read[i] && graph->nodes.items[i].op == CMR_OP_SOLVE) {
            cmr_ref is_nan = cmr_graph_binary(graph, CMR_OP_NOT_EQUAL, i, i);
            unsolved = cmr_graph_binary(graph, CMR_OP_OR, unsolved, is_nan);
        }
    }
    cmr_release(graph->memory, is_read);
    return unsolved;
}

/* Lists the targets and their new values, and returns whether a rule has changed any. Of several
 * effects on one input, the last has the value. */
static cmr_ref list_simple_targets(compiler *self, const cmr_effects *effects, cmr_ref picked)
{
    cmr_graph *graph = &self->graph;
    cmr_input_list *targets = &self->batch->simple_targets;
    cmr_ref fired = cmr_graph_constant(graph, 0);
    for (size_t i = 0; i < effects->count; i++) {
        cmr_effect effect = effects->items[i];
        size_t later = i + 1;
        while (later < effects->count && effects->items[later].input != effect.input) {
            later++;
        }
        if (later < effects->count) {
            continue;
        }
        cmr_ref before = cmr_graph_input(graph, effect.input);
        cmr_ref stays = cmr_graph_binary(
            graph, CMR_OP_OR, picked, cmr_graph_binary(graph, CMR_OP_EQUAL, effect.value, before));
        (void)CMR_APPEND(graph->memory, *targets, effect.input);
        add_output(self, cmr_graph_select(graph, stays, before, effect.value));
        if (effect.input < self->batch->whens) {
            fired = cmr_graph_binary(graph, CMR_OP_OR, fired,
                                     cmr_graph_unary(graph, CMR_OP_NOT, stays));
        }
    }
    return fired;
}

static void compile_simple_event(compiler *self)
{
    cmr_batch *batch = self->batch;
    const cmr_event_table *events = &batch->model->events;
    if (events->rule_count == 0 || events->rule_count > CMR_MOST_SIMPLE_RULES ||
        self->system->has_moving_loop) {
        return;
    }
    cmr_effects effects = {0};
    draw_line(self);
    cmr_ref flag = pick_unless(self, cmr_screen_simple_event(&self->screen, &self->line, &effects));
    flag =
        cmr_graph_binary(&self->graph, CMR_OP_OR, flag, is_unsolved(&self->graph, &effects, flag));
    self->outputs.count = 0;
    add_output(self, list_simple_targets(self, &effects, flag));
    for (size_t i = 0; batch->cell.on_change && i < effects.count; i++) {
        cmr_effect effect = effects.items[i];
        if (effect.input < batch->whens) {
            add_output(self, changing_rule(&self->graph, effect));
            add_output(self, cmr_graph_input(&self->graph, effect.input));
            add_output(self, effect.value);
            (void)CMR_APPEND(&batch->memory, batch->simple_changes, effect.input);
        }
    }
    cmr_release(&batch->memory, effects.items);
    make_kernel(self, CMR_JOB_SIMPLE_EVENT, (cmr_kernel_options){.exact = true, .flag = flag});
}

static void compile_rearming(compiler *self)
{
    self->outputs.count = 0;
    for (uint32_t i = self->batch->whens; i < self->batch->input_count; i++) {
        add_output(self, 0);
    }
    if (self->outputs.count > 0 && !self->system->has_moving_loop &&
        !self->graph.memory->exhausted) {
        draw_line(self);
        cmr_screen_rearm(&self->screen, &self->line, self->outputs.items);
        make_kernel(self, CMR_JOB_REARM, (cmr_kernel_options){.exact = true});
    }
}

/* In a step's kernels, the states' inputs are the start of the line, and input 0 is the time at
 * which the rates are taken. */
static cmr_ref step_length(compiler *self)
{
    cmr_ref to = cmr_graph_input(&self->graph, self->batch->others);
    cmr_ref from = cmr_graph_input(&self->graph, self->batch->step_start);
    return cmr_graph_binary(&self->graph, CMR_OP_SUBTRACT, to, from);
}

static void list_changes(compiler *self, cmr_step_method method, cmr_ref length)
{
    self->outputs.count = 0;
    for (size_t i = 0; i < self->state_count; i++) {
        add_output(self, 0);
    }
    if (!self->batch->memory.exhausted) {
        cmr_build_step(&self->graph, self->system, method, length, self->outputs.items);
    }
}

/* This comes last. In a lookup table, a new state would err by a share of itself at every step. */
static void add_states_to_changes(compiler *self)
{
    for (uint32_t i = 0; i < self->state_count && !self->batch->memory.exhausted; i++) {
        cmr_ref state = cmr_graph_input(&self->graph, self->system->layout.states + i);
        cmr_ref *output = &self->outputs.items[i];
        *output = cmr_graph_binary(&self->graph, CMR_OP_ADD, state, *output);
    }
}

/* For the outputs as they are listed. One that has read NaN from a lookup table picks its cell. */
static void compile_screened(compiler *self, cmr_batch_job job)
{
    cmr_graph *graph = &self->graph;
    const cmr_line *line = &self->line;
    uint32_t states = self->system->layout.states;
    if (self->system->has_moving_loop || graph->memory->exhausted) {
        return;
    }
    draw_line(self);
    line->end[0] = line->start[0];
    line->start[0] = cmr_graph_input(graph, self->batch->step_start);
    for (size_t i = 0; i < self->state_count; i++) {
        line->start[states + i] = line->end[states + i];
        line->end[states + i] = self->outputs.items[i];
    }
    cmr_ref is_free = cmr_screen_event_free(&self->screen, line);
    for (size_t i = self->state_count; i < self->outputs.count; i++) {
        is_free = cmr_graph_binary(graph, CMR_OP_AND, is_free,
                                   cmr_is_finite(graph, self->outputs.items[i]));
    }
    /* The padding at the end of a table's rows is interpolated too. */
    size_t columns = self->batch->column_count;
    uint32_t fed_count = columns > 0 ? (uint32_t)columns + CMR_GRID_ALIGNMENT : 0;
    make_kernel(self, job,
                (cmr_kernel_options){.state_count = (uint32_t)self->state_count,
                                     .fed_count = fed_count,
                                     .flag = pick_unless(self, is_free),
                                     .is_step = true,
                                     .struct_stride = self->batch->state_cell_stride});
}

/* Has the listed outputs read the lookup tables, and builds those. */
static void tabulate(compiler *self)
{
    cmr_batch *batch = self->batch;
    cmr_columns columns = {0};
    uint32_t *roles = cmr_allocate(&batch->memory, batch->input_count, sizeof *roles);
    if (!batch->memory.exhausted) {
        for (uint32_t i = 0; i < batch->input_count; i++) {
            bool is_time = i == 0 || i == batch->others || i == batch->step_start;
            roles[i] = is_time || batch->per_cell[i] ? CMR_IS_DIRECT : CMR_IS_SHARED;
        }
        for (uint32_t i = 0; i < batch->lookup_count; i++) {
            roles[batch->lookups[i].key] = CMR_FIRST_KEY + i;
        }
        cmr_tabulate(&self->graph, roles, batch->input_count, self->outputs.items,
                     self->outputs.count, &columns);
    }
    for (uint32_t i = 0; i < batch->lookup_count && !batch->memory.exhausted; i++) {
        cmr_lookup_build(&batch->lookups[i], &self->graph, &columns, i, batch->input_count,
                         batch->shared, is_portable(self));
    }
    batch->column_count = columns.count;
    cmr_release(&batch->memory, roles);
    cmr_release(&batch->memory, columns.items);
}

static void compile_steps(compiler *self)
{
    cmr_batch *batch = self->batch;
    list_changes(self, CMR_STEP_EULER, step_length(self));
    add_states_to_changes(self);
    make_kernel(self, CMR_JOB_PLAIN_EULER, (cmr_kernel_options){0});
    compile_screened(self, CMR_JOB_SCREENED_EULER);
    if (batch->method == CMR_STEP_EULER && batch->output_count == 0 && batch->lookup_count == 0) {
        batch->kernels[CMR_JOB_PLAIN_STEP] = batch->kernels[CMR_JOB_PLAIN_EULER];
        batch->kernels[CMR_JOB_SCREENED_STEP] = batch->kernels[CMR_JOB_SCREENED_EULER];
        return;
    }

    list_changes(self, batch->method, step_length(self));
    add_asked_outputs(self);
    add_states_to_changes(self);
    make_kernel(self, CMR_JOB_PLAIN_STEP, (cmr_kernel_options){0});

    cmr_ref usual = cmr_graph_constant(&self->graph, batch->usual_substep);
    list_changes(self, batch->method, batch->usual_substep > 0 ? usual : step_length(self));
    add_asked_outputs(self);
    if (batch->lookup_count > 0 && !self->system->has_moving_loop) {
        tabulate(self);
    }
    if (!batch->memory.exhausted && (batch->method != CMR_STEP_EULER || batch->lookup_count > 0)) {
        cmr_join_fractions(&self->graph, batch->per_cell, batch->input_count, self->outputs.items,
                           self->outputs.count);
    }
    add_states_to_changes(self);
    compile_screened(self, CMR_JOB_SCREENED_STEP);
}

static void compile_all(compiler *self)
{
    for (size_t i = 0; i < self->batch->output_count; i++) {
        self->asked[i] = build_output(self, self->batch->outputs[i]);
    }
    list_lines(self);
    list_kept(self->batch);
    compile_initial(self);
    compile_rates(self);
    compile_screen(self);
    compile_simple_event(self);
    compile_rearming(self);
    compile_steps(self);
}

bool cmr_batch_compile(cmr_batch *batch)
{
    cmr_memory *memory = &batch->memory;
    compiler self = {.batch = batch,
                     .system = &batch->model->system,
                     .state_count = batch->model->info.state_count};
    size_t continuous_count = self.system->layout.guesses;
    self.line.start =
        cmr_allocate(memory, 2 * continuous_count + batch->output_count, sizeof(cmr_ref));
    if (self.line.start && cmr_graph_copy(&self.graph, memory, &self.system->graph)) {
        self.line.end = self.line.start + continuous_count;
        self.asked = self.line.end + continuous_count;
        if (cmr_screen_init(&self.screen, &batch->model->events, &self.graph, &batch->cell,
                            batch->whens)) {
            compile_all(&self);
        }
        cmr_screen_release(&self.screen);
    }
    cmr_graph_release(&self.graph);
    cmr_release(memory, self.line.start);
    cmr_release(memory, self.outputs.items);
    return !memory->exhausted;
}
