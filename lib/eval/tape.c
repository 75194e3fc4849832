/* Copies what some outputs read out of the graph. */
#include "eval/tape.h"

#include "eval/loop/linearise.h"

static uint32_t unknown_count(const cmr_graph *graph, const cmr_node *solve)
{
    return graph->blocks.items[solve->index].unknown_count;
}

static bool allocate(cmr_tape *tape, cmr_memory *memory, const cmr_graph *graph, const bool *marks)
{
    size_t count = 0;
    size_t block_count = 0;
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        if (marks[i] && node->op == CMR_OP_SOLVE) {
            count += unknown_count(graph, node);
            block_count++;
        }
        count += marks[i] && node->op != CMR_OP_ROOT;
    }
    tape->nodes = cmr_allocate(memory, count, sizeof *tape->nodes);
    tape->outputs = cmr_allocate(memory, tape->output_count, sizeof *tape->outputs);
    tape->blocks = cmr_allocate(memory, block_count, sizeof *tape->blocks);
    return tape->nodes && tape->outputs && tape->blocks;
}

/* Completes the SOLVE that the tape ends with. */
static bool add_block(cmr_tape *tape, cmr_memory *memory, const cmr_graph *graph)
{
    cmr_ref solve = tape->count - 1;
    const cmr_loop *equations = &graph->blocks.items[tape->nodes[solve].index];
    for (uint32_t i = 0; i < equations->unknown_count; i++) {
        tape->nodes[tape->count++] = (cmr_node){.op = CMR_OP_ROOT, .operands = {solve}, .index = i};
    }
    tape->nodes[solve].index = tape->block_count;
    cmr_tape_loop *block = &tape->blocks[tape->block_count++];
    if (!cmr_loop_copy(&block->equations, memory, equations) || !cmr_loop_arrange(block, memory) ||
        !cmr_loop_slice_rows(block, memory)) {
        return false;
    }
    size_t size = cmr_loop_work_size(block);
    if (size == SIZE_MAX) {
        memory->exhausted = true;
        return false;
    }
    tape->work_size = size > tape->work_size ? size : tape->work_size;
    return true;
}

static bool copy_nodes(cmr_tape *tape, cmr_memory *memory, const cmr_graph *graph,
                       const bool *marks, cmr_ref *places)
{
    for (size_t i = 0; i < graph->nodes.count; i++) {
        if (!marks[i]) {
            continue;
        }
        cmr_node node = graph->nodes.items[i];
        if (node.op == CMR_OP_ROOT) {
            places[i] = places[node.operands[0]] + 1 + node.index;
            continue;
        }
        for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
            node.operands[k] = places[node.operands[k]];
        }
        places[i] = tape->count;
        tape->nodes[tape->count++] = node;
        if (node.op == CMR_OP_SOLVE && !add_block(tape, memory, graph)) {
            return false;
        }
    }
    return true;
}

bool cmr_tape_build(cmr_tape *tape, cmr_memory *memory, const cmr_graph *graph,
                    const cmr_ref *outputs, size_t output_count)
{
    *tape = (cmr_tape){.output_count = output_count};
    bool *marks = cmr_allocate(memory, graph->nodes.count, sizeof *marks);
    cmr_ref *places = cmr_allocate(memory, graph->nodes.count, sizeof *places);
    bool ok = marks && places;
    if (ok) {
        for (size_t i = 0; i < output_count; i++) {
            marks[outputs[i]] = true;
        }
        cmr_graph_mark_operands(graph, marks);
        ok = allocate(tape, memory, graph, marks) && copy_nodes(tape, memory, graph, marks, places);
    }
    for (size_t i = 0; ok && i < output_count; i++) {
        tape->outputs[i] = places[outputs[i]];
    }
    cmr_release(memory, marks);
    cmr_release(memory, places);
    return ok;
}

void cmr_tape_release(cmr_tape *tape, cmr_memory *memory)
{
    for (uint32_t i = 0; i < tape->block_count; i++) {
        cmr_loop_release(&tape->blocks[i].equations, memory);
        cmr_release(memory, tape->blocks[i].columns);
        cmr_release(memory, tape->blocks[i].row_nodes);
        cmr_release(memory, tape->blocks[i].row_ends);
    }
    cmr_release(memory, tape->blocks);
    cmr_release(memory, tape->nodes);
    cmr_release(memory, tape->outputs);
    *tape = (cmr_tape){0};
}

uint32_t cmr_tape_loop_label(const cmr_tape *tape, uint32_t block)
{
    return tape->blocks[block].equations.label;
}

const cmr_loop *cmr_tape_loop_equations(const cmr_tape *tape, uint32_t block)
{
    return &tape->blocks[block].equations;
}
