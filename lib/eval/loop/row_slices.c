/* Finds what each residual reads. A dense Jacobian by columns takes a pass over the whole program
 * for each; by rows it takes one in all, if the rows share little. */
#include "eval/loop/linearise.h"

enum { NARROW = 8 };

typedef struct slicer {
    const cmr_loop *equations;
    cmr_memory *memory;
    uint32_t *met_by; /* for each node, 1 + the last row that has met it */
    cmr_ref *stack;
    CMR_LIST(cmr_ref) nodes;
} slicer;

static bool meets(const slicer *slicer, cmr_ref ref, uint32_t row)
{
    bool is_new =
        slicer->equations->nodes[ref].op >= CMR_OP_NEGATE && slicer->met_by[ref] != row + 1;
    slicer->met_by[ref] = row + 1;
    return is_new;
}

static bool slice_row(slicer *slicer, uint32_t row)
{
    size_t depth = 0;
    if (meets(slicer, slicer->equations->residuals[row], row)) {
        slicer->stack[depth++] = slicer->equations->residuals[row];
    }
    while (depth > 0) {
        cmr_ref top = slicer->stack[depth - 1];
        const cmr_node *node = &slicer->equations->nodes[top];
        unsigned left = cmr_op_arity(node->op);
        while (left > 0 && !meets(slicer, node->operands[left - 1], row)) {
            left--;
        }
        if (left > 0) {
            slicer->stack[depth++] = node->operands[left - 1];
        } else if (CMR_APPEND(slicer->memory, slicer->nodes, top)) {
            depth--;
        } else {
            return false;
        }
    }
    return true;
}

bool cmr_loop_slice_rows(cmr_tape_loop *block, cmr_memory *memory)
{
    const cmr_loop *equations = &block->equations;
    uint64_t stride = cmr_loop_stride(block);
    if (stride <= NARROW) {
        return true;
    }
    slicer slicer = {.equations = equations,
                     .memory = memory,
                     .met_by = cmr_allocate(memory, equations->node_count, sizeof(uint32_t)),
                     .stack = cmr_allocate(memory, equations->node_count, sizeof(cmr_ref))};
    block->row_ends = cmr_allocate(memory, equations->unknown_count, sizeof(size_t));
    /* So that the lists take no more room than the program and its Jacobian do. */
    uint64_t most = 4 * (equations->node_count + stride * equations->unknown_count);
    bool is_going = slicer.met_by && slicer.stack && block->row_ends;
    for (uint32_t row = 0; is_going && row < equations->unknown_count; row++) {
        is_going = slice_row(&slicer, row) && slicer.nodes.count <= most;
        block->row_ends[row] = slicer.nodes.count;
    }
    if (is_going) {
        block->row_nodes = slicer.nodes.items;
    } else {
        cmr_release(memory, slicer.nodes.items);
    }
    cmr_release(memory, slicer.met_by);
    cmr_release(memory, slicer.stack);
    return !memory->exhausted;
}
