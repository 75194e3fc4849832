/* All of a model's expressions as one graph, in which equal expressions are one node. Operands come
 * before their users, so no pass needs recursion. Building never changes how a result rounds. */
#ifndef CMR_EXPR_GRAPH_H
#define CMR_EXPR_GRAPH_H

#include "base/memory.h"
#include "expr/op.h"

#include <stdint.h>

/* A node's place in its graph or tape. */
typedef uint32_t cmr_ref;

typedef struct cmr_node {
    uint32_t op;         /* a cmr_op */
    cmr_ref operands[3]; /* spare ones are 0 */
    union {
        double constant;
        uint32_t index;
    };
} cmr_node;

/* Equations to solve together, as a pure function of their arguments. */
typedef struct cmr_loop {
    uint32_t label; /* the caller's; blocks derived from this one keep it */
    uint32_t argument_count, unknown_count;
    /* A program of its own, with no blocks; it opens with its inputs: the arguments, then the
     * unknowns. */
    cmr_node *nodes;
    uint32_t node_count;
    cmr_ref *residuals;
} cmr_loop;

/* When memory runs out, builders return node 0 and `memory->exhausted` tells. */
typedef struct cmr_graph {
    cmr_memory *memory;
    CMR_LIST(cmr_node) nodes; /* node 0 is the constant NaN */
    CMR_LIST(cmr_loop) blocks;
    cmr_ref *table;
    size_t table_size;
} cmr_graph;

bool cmr_graph_init(cmr_graph *graph, cmr_memory *memory);
/* A copy with the same node numbers, to build on without touching `from`. */
bool cmr_graph_copy(cmr_graph *graph, cmr_memory *memory, const cmr_graph *from);
void cmr_graph_release(cmr_graph *graph);

cmr_ref cmr_graph_constant(cmr_graph *graph, double value);
cmr_ref cmr_graph_input(cmr_graph *graph, uint32_t index);

/* These fold constants, and turn a number used as a condition into "is not 0". */
cmr_ref cmr_graph_unary(cmr_graph *graph, cmr_op op, cmr_ref a);
cmr_ref cmr_graph_binary(cmr_graph *graph, cmr_op op, cmr_ref a, cmr_ref b);
cmr_ref cmr_graph_select(cmr_graph *graph, cmr_ref condition, cmr_ref then, cmr_ref otherwise);
/* Any node, its operands already in this graph: for passes that rewrite. */
cmr_ref cmr_graph_add(cmr_graph *graph, cmr_node node);

/* Chains items into a LIST, which is node 0 if there are none. */
cmr_ref cmr_graph_list(cmr_graph *graph, const cmr_ref *items, size_t count);
/* The reverse, for the nodes of a graph or a tape. */
void cmr_list_items(const cmr_node *nodes, cmr_ref list, cmr_ref *items, size_t count);

/* False if memory ran out; release it either way. */
bool cmr_loop_copy(cmr_loop *block, cmr_memory *memory, const cmr_loop *from);
void cmr_loop_release(cmr_loop *block, cmr_memory *memory);

/* Sets `marks` (a flag for each node) on all that the nodes already marked read. */
void cmr_graph_mark_operands(const cmr_graph *graph, bool *marks);

typedef struct cmr_equations {
    uint32_t label;
    size_t count;
    const cmr_ref *unknowns;  /* input nodes that stand in for the unknowns, and for nothing else */
    const cmr_ref *residuals; /* to be made 0 */
    const cmr_ref *guesses;   /* where Newton starts; no derivative flows through them */
} cmr_equations;

/* Makes a block, whose arguments are the largest parts of the residuals that read no unknown, and
 * gives a node for each unknown's solution. Costs in proportion to what the residuals read of the
 * nodes made since the first unknown, so make the unknowns just before the residuals. */
void cmr_graph_solve(cmr_graph *graph, const cmr_equations *equations, cmr_ref *solutions);

#endif
