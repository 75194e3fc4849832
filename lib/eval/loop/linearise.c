/* Runs a block's program. Partials are kept, so each further direction costs only products. */
#include "eval/loop/linearise.h"

#include <string.h>

size_t cmr_loop_work_size(const cmr_tape_loop *block)
{
    uint64_t unknowns = block->equations.unknown_count;
    uint64_t rest =
        (uint64_t)block->equations.node_count * (4 + CMR_LOOP_SPARE_PER_NODE) +
        unknowns * (CMR_LOOP_VECTORS + CMR_LOOP_PATH_VECTORS + CMR_LOOP_SPARE_PER_UNKNOWN) +
        cmr_loop_start_count(&block->equations) + 2 * (uint64_t)block->equations.argument_count;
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
    for (size_t i = 0; i < CMR_LOOP_PATH_VECTORS; i++, next += parts.size) {
        parts.path_vectors[i] = next;
    }
    for (size_t i = 0; i < 2; i++, next += block->equations.argument_count) {
        parts.path_arguments[i] = next;
    }
    parts.starts = next;
    next += cmr_loop_start_count(&block->equations);
    parts.jacobian = cmr_band_in(next, parts.size, block->reach);
    parts.spare = next + cmr_band_room(parts.size, block->reach);
    return parts;
}

/* Most of a large loop is sums of products, which need no table of formulas. */
static bool evaluate_simply(cmr_op op, double a, double b, double *value, double *partials)
{
    if (op == CMR_OP_MULTIPLY) {
        *value = a * b;
        partials[0] = b;
        partials[1] = a;
    } else if (op == CMR_OP_ADD || op == CMR_OP_SUBTRACT) {
        *value = op == CMR_OP_ADD ? a + b : a - b;
        partials[0] = 1;
        partials[1] = op == CMR_OP_ADD ? 1 : -1;
    } else {
        return false;
    }
    return true;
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
        if (evaluate_simply(node->op, a, b, &values[i], partials)) {
            continue;
        }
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

/* Reverse mode: the slopes become the row's derivatives by each node that it reads. */
static void fill_row(const cmr_loop_work *work, size_t row)
{
    const cmr_tape_loop *block = work->block;
    double *slopes = work->slopes;
    size_t begin = row > 0 ? block->row_ends[row - 1] : 0;
    cmr_span columns = cmr_loop_span(block, row);
    for (size_t column = columns.begin; column < columns.end; column++) {
        slopes[block->columns[column]] = 0;
    }
    for (size_t at = begin; at < block->row_ends[row]; at++) {
        slopes[block->row_nodes[at]] = 0;
    }
    slopes[block->equations.residuals[row]] = 1;
    for (size_t at = block->row_ends[row]; at-- > begin;) {
        size_t i = block->row_nodes[at];
        const cmr_ref *operands = block->equations.nodes[i].operands;
        if (block->equations.nodes[i].op == CMR_OP_SELECT) {
            slopes[operands[work->values[operands[0]] != 0 ? 1 : 2]] += slopes[i];
        } else {
            slopes[operands[0]] += cmr_chain(work->partials[2 * i], slopes[i]);
            slopes[operands[1]] += cmr_chain(work->partials[2 * i + 1], slopes[i]);
        }
    }
    for (size_t column = columns.begin; column < columns.end; column++) {
        cmr_band_row(&work->jacobian, row)[column] = slopes[block->columns[column]];
    }
}

static void fill_columns(const cmr_loop_work *work)
{
    const cmr_tape_loop *block = work->block;
    size_t stride = cmr_loop_stride(block);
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
}

bool cmr_loop_factor(const cmr_loop_work *work)
{
    cmr_band_clear(&work->jacobian);
    if (work->block->row_nodes) {
        for (size_t row = 0; row < work->size; row++) {
            fill_row(work, row);
        }
    } else {
        fill_columns(work);
    }
    return cmr_band_factor(&work->jacobian);
}
