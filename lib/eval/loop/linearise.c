/* Runs a block's program. Partials are kept, so each further direction costs only products. */
#include "eval/loop/linearise.h"

#include <string.h>

size_t cmr_loop_work_size(const cmr_tape_loop *block)
{
    uint64_t unknowns = block->equations.unknown_count;
    uint64_t rest = (uint64_t)block->equations.node_count * (4 + CMR_LOOP_SPARE_PER_NODE) +
                    unknowns * (CMR_LOOP_VECTORS + CMR_LOOP_SPARE_PER_UNKNOWN);
    size_t band = cmr_band_room(block->equations.unknown_count, block->reach);
    /* The interval evaluator keeps a band of ranges too. */
    return band > SIZE_MAX / 32 || rest > SIZE_MAX / 32 ? SIZE_MAX : 3 * band + (size_t)rest;
}

cmr_loop_work cmr_loop_work_in(const cmr_tape_loop *block, double *work)
{
    size_t nodes = block->equations.node_count;
    cmr_loop_work parts = {.block = block, .size = block->equations.unknown_count};
    parts.values = work;
    parts.unknowns = work + block->equations.argument_count;
    parts.partials = work + nodes;
    parts.slopes = work + 3 * nodes;
    double *next = work + 4 * nodes;
    for (size_t i = 0; i < CMR_LOOP_VECTORS; i++, next += parts.size) {
        parts.vectors[i] = next;
    }
    parts.jacobian = cmr_band_in(next, parts.size, block->reach);
    parts.spare = next + cmr_band_room(parts.size, block->reach);
    return parts;
}

void cmr_loop_evaluate(const cmr_loop_work *work)
{
    const cmr_loop *equations = &work->block->equations;
    double *values = work->values;
    for (size_t i = equations->argument_count + work->size; i < equations->node_count; i++) {
        const cmr_node *node = &equations->nodes[i];
        double *partials = &work->partials[2 * i];
        if (node->op == CMR_OP_CONSTANT) {
            values[i] = node->constant;
            partials[0] = partials[1] = 0;
            continue;
        }
        double a = values[node->operands[0]];
        double b = values[node->operands[1]];
        values[i] = cmr_op_apply(node->op, a, b, values[node->operands[2]]);
        for (unsigned k = 0; k < 2; k++) {
            bool fixed = equations->nodes[node->operands[k]].op == CMR_OP_CONSTANT;
            partials[k] = fixed ? 0 : cmr_op_partial_at(node->op, k, a, b, values[i]);
        }
    }
}

void cmr_loop_propagate(const cmr_loop_work *work)
{
    const cmr_loop *equations = &work->block->equations;
    double *slopes = work->slopes;
    for (size_t i = equations->argument_count + work->size; i < equations->node_count; i++) {
        const cmr_ref *operands = equations->nodes[i].operands;
        if (equations->nodes[i].op == CMR_OP_SELECT) {
            slopes[i] = slopes[operands[work->values[operands[0]] != 0 ? 1 : 2]];
        } else {
            slopes[i] = cmr_chain(work->partials[2 * i], slopes[operands[0]]) +
                        cmr_chain(work->partials[2 * i + 1], slopes[operands[1]]);
        }
    }
}

bool cmr_loop_factor(const cmr_loop_work *work)
{
    const cmr_tape_loop *block = work->block;
    size_t stride = cmr_loop_stride(block);
    cmr_band_clear(&work->jacobian);
    for (size_t first = 0; first < stride; first++) {
        memset(work->slopes, 0, (block->equations.argument_count + work->size) * sizeof(double));
        for (size_t column = first; column < work->size; column += stride) {
            work->slopes[block->columns[column]] = 1;
        }
        cmr_loop_propagate(work);
        for (size_t column = first; column < work->size; column += stride) {
            cmr_span rows = cmr_loop_span(block, column);
            for (size_t row = rows.begin; row < rows.end; row++) {
                cmr_band_row(&work->jacobian, row)[column] =
                    work->slopes[block->equations.residuals[row]];
            }
        }
    }
    return cmr_band_factor(&work->jacobian);
}
