/* Builds a batch's wide kernels, on a copy of the model's graph. */
#include "batch/batch.h"

#include "batch/screen.h"

typedef struct compiler {
    cmr_batch *batch;
    const cmr_system *system;
    cmr_graph graph;
    cmr_screen screen;
    cmr_line line;
    CMR_LIST(cmr_ref) outputs;
} compiler;

static void add_output(compiler *self, cmr_ref output)
{
    (void)CMR_APPEND(&self->batch->memory, self->outputs, output);
}

static void make_kernel(compiler *self, cmr_batch_job job, cmr_ref flag)
{
    cmr_batch *batch = self->batch;
    cmr_kernel_options plan = {.outputs = self->outputs.items,
                               .output_count = self->outputs.count,
                               .portable = (batch->model->info.flags & CMR_LOAD_PORTABLE) != 0,
                               .exact = job == CMR_JOB_CROSSING,
                               .per_cell = batch->per_cell,
                               .input_count = batch->input_count,
                               .flag = flag};
    if (!batch->memory.exhausted) {
        batch->kernels[job] = cmr_kernel_new(&batch->memory, &self->graph, &plan);
    }
}

static cmr_ref in_own_units(cmr_graph *graph, const cmr_variable *variable)
{
    cmr_ref scale = cmr_graph_constant(graph, variable->info.scale);
    cmr_ref value = cmr_graph_binary(graph, CMR_OP_MULTIPLY, variable->value, scale);
    if (variable->info.offset == 0) {
        return value;
    }
    cmr_ref offset = cmr_graph_constant(graph, variable->info.offset);
    return cmr_graph_binary(graph, CMR_OP_ADD, value, offset);
}

static void compile_rates(compiler *self)
{
    const cmr_batch *batch = self->batch;
    size_t state_count = cmr_state_count(self->system);
    for (size_t i = 0; i < state_count; i++) {
        add_output(self, self->system->rates[i]);
    }
    for (size_t i = 0; i < batch->output_count; i++) {
        add_output(self, in_own_units(&self->graph, &self->system->variables[batch->outputs[i]]));
    }
    make_kernel(self, CMR_JOB_RATES, 0);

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
    make_kernel(self, CMR_JOB_DIAGONAL, 0);
}

static bool has_guesses(const cmr_system *system)
{
    return system->layout.discretes > system->layout.guesses;
}

static void list_lines(compiler *self)
{
    cmr_batch *batch = self->batch;
    const cmr_input_layout *layout = &self->system->layout;
    for (uint32_t i = layout->states; i < layout->supplied; i++) {
        batch->per_cell[batch->others + i] = true;
    }
    for (uint32_t i = layout->supplied; i < layout->guesses; i++) {
        batch->per_cell[batch->others + i] = batch->per_cell[i] && self->screen.watched[i];
        if (batch->per_cell[batch->others + i]) {
            (void)CMR_APPEND(&batch->memory, batch->remembered, i);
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

/* Picks the cells for which a condition fails, and those with a once bit to look after. Only a lone
 * instance moves Newton's guesses along, so a model that has any gets no shortcut. */
static cmr_ref pick_unless(compiler *self, cmr_ref condition)
{
    cmr_graph *graph = &self->graph;
    cmr_ref picked = cmr_graph_unary(graph, CMR_OP_NOT, condition);
    for (uint32_t i = self->batch->words; i < self->batch->input_count; i++) {
        picked = cmr_graph_binary(graph, CMR_OP_OR, picked, cmr_graph_input(graph, i));
    }
    return has_guesses(self->system) ? cmr_graph_constant(graph, 1) : picked;
}

static void compile_screen(compiler *self)
{
    self->outputs.count = 0;
    draw_line(self);
    make_kernel(self, CMR_JOB_SCREEN,
                pick_unless(self, cmr_screen_event_free(&self->screen, &self->line)));
}

/* Here the inputs for time and the states are the start of the line. */
static void compile_euler(compiler *self)
{
    cmr_graph *graph = &self->graph;
    const cmr_line *line = &self->line;
    const cmr_input_layout *layout = &self->system->layout;
    self->outputs.count = 0;
    draw_line(self);
    for (uint32_t i = layout->states; i < layout->supplied; i++) {
        add_output(self, line->end[i]);
    }
    line->end[0] = line->start[0];
    line->start[0] = cmr_graph_input(graph, 0);
    cmr_ref step = cmr_graph_binary(graph, CMR_OP_SUBTRACT, line->end[0], line->start[0]);
    for (uint32_t i = layout->states; i < layout->supplied; i++) {
        cmr_ref rate = self->system->rates[i - layout->states];
        line->start[i] = line->end[i];
        line->end[i] = cmr_graph_binary(graph, CMR_OP_ADD, line->start[i],
                                        cmr_graph_binary(graph, CMR_OP_MULTIPLY, step, rate));
        add_output(self, line->end[i]);
    }
    make_kernel(self, CMR_JOB_EULER, pick_unless(self, cmr_screen_event_free(&self->screen, line)));
}

static void list_crossing_inputs(compiler *self, cmr_ref flag)
{
    cmr_batch *batch = self->batch;
    const cmr_graph *graph = &self->graph;
    bool *marks = cmr_allocate(&batch->memory, graph->nodes.count, sizeof *marks);
    if (!marks) {
        return;
    }
    marks[flag] = true;
    for (size_t i = 0; i < self->outputs.count; i++) {
        marks[self->outputs.items[i]] = true;
    }
    cmr_graph_mark_operands(graph, marks);
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        if (marks[i] && node->op == CMR_OP_INPUT && batch->per_cell[node->index]) {
            (void)CMR_APPEND(&batch->memory, batch->crossing_inputs, node->index);
        }
    }
    cmr_release(&batch->memory, marks);
}

static void compile_crossing(compiler *self)
{
    const cmr_plan *plan = &self->batch->model->plan;
    if (plan->rule_count == 0 || plan->rule_count > CMR_MOST_PLAIN_RULES ||
        has_guesses(self->system)) {
        return;
    }
    cmr_ref outputs[2 * CMR_MOST_PLAIN_RULES];
    draw_line(self);
    cmr_ref flag = pick_unless(self, cmr_screen_crossing(&self->screen, &self->line, outputs));
    self->outputs.count = 0;
    for (size_t i = 0; i < 2 * (size_t)plan->target_count; i++) {
        add_output(self, outputs[i]);
    }
    list_crossing_inputs(self, flag);
    make_kernel(self, CMR_JOB_CROSSING, flag);
}

bool cmr_batch_compile(cmr_batch *batch)
{
    cmr_memory *memory = &batch->memory;
    compiler self = {.batch = batch, .system = &batch->model->system};
    size_t mover_count = self.system->layout.guesses;
    self.line.start = cmr_allocate(memory, mover_count, 2 * sizeof(cmr_ref));
    if (self.line.start && cmr_graph_copy(&self.graph, memory, &self.system->graph)) {
        self.line.end = self.line.start + mover_count;
        if (cmr_screen_init(&self.screen, &batch->model->plan, &self.graph, &batch->cell)) {
            list_lines(&self);
            compile_rates(&self);
            compile_screen(&self);
            compile_euler(&self);
            compile_crossing(&self);
        }
        cmr_screen_release(&self.screen);
    }
    cmr_graph_release(&self.graph);
    cmr_release(memory, self.line.start);
    cmr_release(memory, self.outputs.items);
    return !memory->exhausted;
}
