/* Walks the rewritten graph from the outputs, and stops at what is hoisted or solved. */
#include "kernel/program.h"

#include "kernel/optimise.h"

typedef struct walk {
    cmr_program *program;
    cmr_memory *memory;
    cmr_rewriting source;
    cmr_ref *places;  /* for each node of the graph: 1 + its place in the program, or 0 */
    uint32_t *depths; /* for each: the longest way from it down to a leaf */
    /* Lists of the outputs that each node is, as 1 + the output, and 0 at the end. */
    uint32_t *first_output, *next_output;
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
        leaf = (cmr_node){.op = CMR_OP_FED, .index = node.index - plan->input_count};
    } else if (node.op == CMR_OP_INPUT && node.index - 1 < self->program->stepped_count) {
        leaf = (cmr_node){.op = CMR_OP_READ, .index = node.index - 1};
    } else if (node.op == CMR_OP_INPUT) {
        leaf = (cmr_node){.op = CMR_OP_READ, .index = (uint32_t)self->program->inputs.count};
        listed = CMR_APPEND(self->memory, self->program->inputs, node.index);
    } else {
        leaf = (cmr_node){.op = CMR_OP_SOLVED, .index = (uint32_t)self->solved.count};
        listed = CMR_APPEND(self->memory, self->solved, ref);
    }
    return listed && append(self, leaf, true);
}

/* An output is written as soon as it is known, so that it need not be held. */
static bool append_writes(walk *self, cmr_ref ref)
{
    bool going = true;
    for (uint32_t i = self->first_output[ref]; going && i != 0; i = self->next_output[i - 1]) {
        cmr_node write = {.op = CMR_OP_WRITE, .index = i - 1, .operands = {self->places[ref] - 1}};
        going = append(self, write, true);
    }
    return going;
}

static bool is_leaf(const walk *self, cmr_ref ref)
{
    return self->source.traits.items[ref].slow ||
           self->source.graph.nodes.items[ref].op < CMR_OP_NEGATE;
}

static void find_depths(walk *self)
{
    const cmr_graph *graph = &self->source.graph;
    for (cmr_ref i = 0; i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        for (unsigned k = 0; !is_leaf(self, i) && k < cmr_op_arity(node->op); k++) {
            uint32_t depth = self->depths[node->operands[k]] + 1;
            self->depths[i] = depth > self->depths[i] ? depth : self->depths[i];
        }
    }
}

/* Places the latest pending node, or makes the deepest operand that it still lacks pending: the
 * others would have to be held meanwhile. */
static bool advance(walk *self)
{
    cmr_ref ref = self->pending.items[self->pending.count - 1];
    cmr_node node = self->source.graph.nodes.items[ref];
    cmr_ref deepest = ref;
    for (unsigned k = 0; !is_leaf(self, ref) && k < cmr_op_arity(node.op); k++) {
        cmr_ref operand = node.operands[k];
        if (self->places[operand] == 0 &&
            (deepest == ref || self->depths[operand] > self->depths[deepest])) {
            deepest = operand;
        }
        node.operands[k] = self->places[operand] - 1;
    }
    if (deepest != ref) {
        return CMR_APPEND(self->memory, self->pending, deepest);
    }
    self->pending.count--;
    self->places[ref] = (cmr_ref)self->program->nodes.count + 1;
    bool placed = is_leaf(self, ref) ? append_leaf(self, ref)
                                     : append(self, node, self->source.traits.items[ref].exact);
    return placed && append_writes(self, ref);
}

static bool place(walk *self, cmr_ref ref)
{
    bool going = self->places[ref] != 0 || CMR_APPEND(self->memory, self->pending, ref);
    while (going && self->pending.count > 0) {
        going = advance(self);
    }
    return going;
}

/* The flag goes first, so that it takes in each output while that is at hand. */
static bool append_results(walk *self, const cmr_kernel_options *plan)
{
    const cmr_ref *replacements = self->source.replacements;
    for (size_t i = plan->output_count; i-- > 0;) {
        uint32_t *first = &self->first_output[replacements[plan->outputs[i]]];
        self->next_output[i] = *first;
        *first = (uint32_t)i + 1;
    }
    bool going = true;
    if (plan->flag != 0) {
        cmr_ref condition = replacements[plan->flag];
        going = place(self, condition);
        cmr_node flag = {.op = CMR_OP_FLAG, .operands = {self->places[condition] - 1}};
        going = going && append(self, flag, true);
    }
    for (size_t i = 0; going && i < plan->output_count; i++) {
        going = place(self, replacements[plan->outputs[i]]);
    }
    return going;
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
    self->depths = cmr_allocate(self->memory, graph->nodes.count, sizeof *self->depths);
    self->first_output = cmr_allocate(self->memory, graph->nodes.count, sizeof(uint32_t));
    self->next_output = cmr_allocate(self->memory, plan->output_count, sizeof(uint32_t));
    bool going = !self->memory->exhausted;
    /* One cell measures faster with the operands in their own order. */
    if (going && plan->per_cell) {
        find_depths(self);
    }
    for (uint32_t input = 1; going && input <= program->stepped_count; input++) {
        going = CMR_APPEND(self->memory, program->inputs, input);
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
                             .is_step = plan->is_step,
                             .state_count = plan->state_count,
                             .output_count = plan->output_count,
                             .fed_count = plan->fed_count,
                             .stepped_count = plan->is_step ? plan->state_count : 0};
    walk self = {.program = program, .memory = memory};
    bool built = cmr_rewrite(&self.source, memory, graph, plan, fast) && split(&self, plan);
    cmr_rewriting_release(&self.source, memory);
    cmr_release(memory, self.places);
    cmr_release(memory, self.depths);
    cmr_release(memory, self.first_output);
    cmr_release(memory, self.next_output);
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
