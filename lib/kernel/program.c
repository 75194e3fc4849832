/* Walks the rewritten graph from the outputs, and stops at what is hoisted or solved. */
#include "kernel/program.h"

#include "kernel/optimise.h"

typedef struct walk {
    cmr_program *program;
    cmr_memory *memory;
    cmr_rewriting source;
    cmr_ref *places; /* for each node of the graph: 1 + its place in the program, or 0 */
    CMR_LIST(cmr_ref) pending, hoisted, solved;
} walk;

static bool append(walk *self, cmr_node node, bool exact)
{
    return CMR_APPEND(self->memory, self->program->nodes, node) &&
           CMR_APPEND(self->memory, self->program->exact, exact);
}

static bool append_leaf(walk *self, cmr_ref ref)
{
    cmr_node node = self->source.graph.nodes.items[ref];
    const cmr_kernel_options *plan = self->source.plan;
    cmr_node leaf = node;
    bool listed = true;
    if (node.op == CMR_OP_CONSTANT) {
        return append(self, leaf, true);
    }
    if (self->source.traits.items[ref].slow) {
        leaf = (cmr_node){.op = CMR_OP_HOISTED, .index = (uint32_t)self->hoisted.count};
        listed = CMR_APPEND(self->memory, self->hoisted, ref);
    } else if (node.op == CMR_OP_INPUT && plan->fed_count > 0 && node.index >= plan->input_count) {
        leaf = (cmr_node){.op = CMR_OP_HOISTED, .index = node.index - plan->input_count};
    } else if (node.op == CMR_OP_INPUT) {
        leaf = (cmr_node){.op = CMR_OP_READ, .index = (uint32_t)self->program->inputs.count};
        listed = CMR_APPEND(self->memory, self->program->inputs, node.index);
    } else {
        leaf = (cmr_node){.op = CMR_OP_SOLVED, .index = (uint32_t)self->solved.count};
        listed = CMR_APPEND(self->memory, self->solved, ref);
    }
    return listed && append(self, leaf, true);
}

/* Places the latest pending node, or makes the first operand that it still lacks pending. */
static bool advance(walk *self)
{
    cmr_ref ref = self->pending.items[self->pending.count - 1];
    cmr_node node = self->source.graph.nodes.items[ref];
    bool is_leaf = self->source.traits.items[ref].slow || node.op < CMR_OP_NEGATE;
    for (unsigned k = 0; !is_leaf && k < cmr_op_arity(node.op); k++) {
        if (self->places[node.operands[k]] == 0) {
            return CMR_APPEND(self->memory, self->pending, node.operands[k]);
        }
        node.operands[k] = self->places[node.operands[k]] - 1;
    }
    self->pending.count--;
    self->places[ref] = (cmr_ref)self->program->nodes.count + 1;
    if (is_leaf) {
        return append_leaf(self, ref);
    }
    return append(self, node, self->source.traits.items[ref].exact);
}

/* Gives the node's place in the program, and first places it if need be. */
static bool place(walk *self, cmr_ref ref, cmr_ref *found)
{
    bool going = self->places[ref] != 0 || CMR_APPEND(self->memory, self->pending, ref);
    while (going && self->pending.count > 0) {
        going = advance(self);
    }
    *found = self->places[ref] - 1;
    return going;
}

static bool append_write(walk *self, const cmr_kernel_options *plan, size_t output, cmr_ref flag)
{
    cmr_node write = {.op = CMR_OP_WRITE, .index = (uint32_t)output};
    if (!place(self, self->source.replacements[plan->outputs[output]], &write.operands[0])) {
        return false;
    }
    if (plan->if_picked && output < plan->if_picked_count) {
        cmr_node choice = {.op = CMR_OP_SELECT, .operands = {flag, 0, write.operands[0]}};
        if (!place(self, plan->if_picked[output], &choice.operands[1]) ||
            !append(self, choice, true)) {
            return false;
        }
        write.operands[0] = (cmr_ref)self->program->nodes.count - 1;
    }
    return append(self, write, true);
}

static bool append_results(walk *self, const cmr_kernel_options *plan)
{
    cmr_ref condition = self->source.replacements[plan->flag];
    cmr_node flag = {.op = CMR_OP_FLAG};
    bool going = !plan->if_picked || place(self, condition, &flag.operands[0]);
    for (size_t i = 0; going && i < plan->output_count; i++) {
        going = append_write(self, plan, i, flag.operands[0]);
    }
    return going && (plan->flag == 0 ||
                     (place(self, condition, &flag.operands[0]) && append(self, flag, true)));
}

static bool find_timed(cmr_program *program, cmr_memory *memory, const uint32_t *others)
{
    const cmr_tape *tape = &program->slow;
    bool *is_timed = cmr_allocate(memory, tape->count, sizeof *is_timed);
    bool going = is_timed != NULL;
    for (uint32_t i = 0; going && i < tape->count; i++) {
        const cmr_node *node = &tape->nodes[i];
        is_timed[i] = node->op == CMR_OP_INPUT &&
                      (node->index == 0 || node->index == others[0] || node->index == others[1]);
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            is_timed[i] = is_timed[i] || is_timed[node->operands[k]];
        }
        program->solves_with_time |= is_timed[i] && node->op == CMR_OP_SOLVE;
        going = !is_timed[i] || CMR_APPEND(memory, program->timed_nodes, i);
    }
    for (uint32_t i = 0; going && i < tape->output_count; i++) {
        going = !is_timed[tape->outputs[i]] || CMR_APPEND(memory, program->timed_outputs, i);
    }
    cmr_release(memory, is_timed);
    return going;
}

static bool split(walk *self, const cmr_kernel_options *plan)
{
    cmr_program *program = self->program;
    const cmr_graph *graph = &self->source.graph;
    self->places = cmr_allocate(self->memory, graph->nodes.count, sizeof *self->places);
    bool going = self->places != NULL;
    while (going && self->hoisted.count < plan->fed_count) {
        going = CMR_APPEND(self->memory, self->hoisted, 0);
    }
    going = going && append_results(self, plan);
    program->hoisted_count = self->hoisted.count;
    for (size_t i = 0; going && i < self->source.moderate.count; i++) {
        going = CMR_APPEND(self->memory, self->hoisted, self->source.moderate.items[i]);
    }
    return going &&
           cmr_tape_build(&program->slow, self->memory, graph, self->hoisted.items,
                          self->hoisted.count) &&
           (!plan->per_cell || find_timed(program, self->memory, plan->other_times)) &&
           (self->solved.count == 0 || cmr_tape_build(&program->blocks, self->memory, graph,
                                                      self->solved.items, self->solved.count));
}

bool cmr_program_build(cmr_program *program, cmr_memory *memory, const cmr_graph *graph,
                       const cmr_kernel_options *plan, bool fast)
{
    *program = (cmr_program){.has_flag = plan->flag != 0,
                             .state_count = plan->state_count,
                             .output_count = plan->output_count,
                             .in_place_count = plan->if_picked_count};
    walk self = {.program = program, .memory = memory};
    bool built = cmr_rewrite(&self.source, memory, graph, plan, fast) && split(&self, plan);
    cmr_rewriting_release(&self.source, memory);
    cmr_release(memory, self.places);
    cmr_release(memory, self.pending.items);
    cmr_release(memory, self.hoisted.items);
    cmr_release(memory, self.solved.items);
    return built;
}

bool cmr_program_holds(const cmr_program *program, const double *registers)
{
    for (size_t i = program->hoisted_count; i < program->slow.output_count; i++) {
        if (!cmr_is_moderate(registers[program->slow.outputs[i]])) {
            return false;
        }
    }
    return true;
}

void cmr_program_drop_nodes(cmr_program *program, cmr_memory *memory)
{
    cmr_release(memory, program->nodes.items);
    cmr_release(memory, program->exact.items);
    program->nodes.items = NULL;
    program->exact.items = NULL;
    program->nodes.count = program->exact.count = 0;
}

void cmr_program_release(cmr_program *program, cmr_memory *memory)
{
    cmr_program_drop_nodes(program, memory);
    cmr_release(memory, program->inputs.items);
    cmr_release(memory, program->timed_nodes.items);
    cmr_release(memory, program->timed_outputs.items);
    cmr_tape_release(&program->slow, memory);
    cmr_tape_release(&program->blocks, memory);
    *program = (cmr_program){0};
}
