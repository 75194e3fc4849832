/* Orders a block's unknowns as a breadth-first walk of its program meets them (after Cuthill and
 * McKee), so that a chain or a mesh of any length has a narrow Jacobian. */
#include "eval/loop/linearise.h"

#include <stdlib.h>

typedef struct row {
    uint32_t first, last; /* the columns that a node reads; none if first > last */
    cmr_ref node;
} row;

typedef struct walk {
    const cmr_loop *equations;
    /* Each node's readers, as linked lists of 3 * reader + operand; 0 ends a list. */
    size_t *first_use, *next_use;
    cmr_ref *queue;
    size_t queued;
    unsigned char *passes; /* the last pass that met each node */
    row *rows;             /* for each node, then for each residual */
} walk;

static bool is_unknown(const cmr_loop *equations, cmr_ref ref)
{
    return ref >= equations->argument_count &&
           ref - equations->argument_count < equations->unknown_count;
}

static void visit(walk *walk, cmr_ref ref, unsigned char pass)
{
    bool moves =
        ref >= walk->equations->argument_count && walk->equations->nodes[ref].op != CMR_OP_CONSTANT;
    if (moves && walk->passes[ref] != pass) {
        walk->passes[ref] = pass;
        walk->queue[walk->queued++] = ref;
    }
}

/* Queues all that is joined to `start`, and returns the furthest. */
static cmr_ref spread(walk *walk, cmr_ref start, unsigned char pass)
{
    walk->queued = 0;
    visit(walk, start, pass);
    for (size_t i = 0; i < walk->queued; i++) {
        cmr_ref ref = walk->queue[i];
        const cmr_node *node = &walk->equations->nodes[ref];
        for (unsigned k = 0; k < cmr_op_arity(node->op); k++) {
            visit(walk, node->operands[k], pass);
        }
        for (size_t use = walk->first_use[ref]; use != 0; use = walk->next_use[use]) {
            visit(walk, (cmr_ref)(use / 3), pass);
        }
    }
    return walk->queue[walk->queued - 1];
}

static void order_columns(walk *walk, cmr_ref *columns)
{
    const cmr_loop *equations = walk->equations;
    for (size_t i = 0; i < equations->node_count; i++) {
        for (unsigned k = 0; k < cmr_op_arity(equations->nodes[i].op); k++) {
            size_t *first = &walk->first_use[equations->nodes[i].operands[k]];
            walk->next_use[3 * i + k] = *first;
            *first = 3 * i + k;
        }
    }
    for (cmr_ref start = equations->argument_count; is_unknown(equations, start); start++) {
        if (walk->passes[start] != 0) {
            continue;
        }
        spread(walk, spread(walk, start, 1), 2);
        for (size_t i = 0; i < walk->queued; i++) {
            if (is_unknown(equations, walk->queue[i])) {
                *columns++ = walk->queue[i];
            }
        }
    }
}

static void find_extents(const walk *walk, const cmr_ref *columns)
{
    const cmr_loop *equations = walk->equations;
    for (cmr_ref i = 0; i < equations->node_count; i++) {
        walk->rows[i] = (row){UINT32_MAX, 0, i};
    }
    for (uint32_t i = 0; i < equations->unknown_count; i++) {
        walk->rows[columns[i]] = (row){i, i, columns[i]};
    }
    for (size_t i = 0; i < equations->node_count; i++) {
        row *extent = &walk->rows[i];
        for (unsigned k = 0; k < cmr_op_arity(equations->nodes[i].op); k++) {
            const row *operand = &walk->rows[equations->nodes[i].operands[k]];
            extent->first = operand->first < extent->first ? operand->first : extent->first;
            extent->last = operand->last > extent->last ? operand->last : extent->last;
        }
    }
}

static int compare_rows(const void *a, const void *b)
{
    const row *left = a;
    const row *right = b;
    uint64_t left_middle = (uint64_t)left->first + left->last;
    uint64_t right_middle = (uint64_t)right->first + right->last;
    if (left_middle != right_middle) {
        return left_middle < right_middle ? -1 : 1;
    }
    return (left->node > right->node) - (left->node < right->node);
}

static void order_rows(const walk *walk, cmr_tape_loop *block)
{
    cmr_loop *equations = &block->equations;
    row *rows = walk->rows + equations->node_count;
    for (size_t i = 0; i < equations->unknown_count; i++) {
        rows[i] = walk->rows[equations->residuals[i]];
    }
    qsort(rows, equations->unknown_count, sizeof *rows, compare_rows);
    block->reach = 0;
    for (uint32_t i = 0; i < equations->unknown_count; i++) {
        equations->residuals[i] = rows[i].node;
        if (rows[i].first < i && i - rows[i].first > block->reach) {
            block->reach = i - rows[i].first;
        }
        if (rows[i].last > i && rows[i].last - i > block->reach) {
            block->reach = rows[i].last - i;
        }
    }
}

bool cmr_loop_arrange(cmr_tape_loop *block, cmr_memory *memory)
{
    size_t nodes = block->equations.node_count;
    walk walk = {
        .equations = &block->equations,
        .first_use = cmr_allocate(memory, nodes, sizeof(size_t)),
        .next_use = cmr_allocate(memory, nodes, 3 * sizeof(size_t)),
        .queue = cmr_allocate(memory, nodes, sizeof(cmr_ref)),
        .passes = cmr_allocate(memory, nodes, 1),
        .rows = cmr_allocate(memory, nodes + block->equations.unknown_count, sizeof(row)),
    };
    block->columns = cmr_allocate(memory, block->equations.unknown_count, sizeof(cmr_ref));
    bool ok =
        walk.first_use && walk.next_use && walk.queue && walk.passes && walk.rows && block->columns;
    if (ok) {
        order_columns(&walk, block->columns);
        find_extents(&walk, block->columns);
        order_rows(&walk, block);
    }
    cmr_release(memory, walk.first_use);
    cmr_release(memory, walk.next_use);
    cmr_release(memory, walk.queue);
    cmr_release(memory, walk.passes);
    cmr_release(memory, walk.rows);
    return ok;
}
