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
    bool is_linear;   /* in its unknowns, so it has no more than one branch */
    bool is_anchored; /* see cmr_loop_start_count */
    bool is_blended;  /* see cmr_loop_blend */
} cmr_loop;

/* The length of a SOLVE's second list. It has a guess for each unknown. An anchored loop's goes on
 * with the *anchor*, the arguments at which those guesses are a solution (NaN if none is known),
 * and ends in a flag: 0 if the loop is bound to that solution's branch, 1 if it may yet leave it.
 */
static inline size_t cmr_loop_start_count(const cmr_loop *loop)
{
    return (size_t)loop->unknown_count + (loop->is_anchored ? (size_t)loop->argument_count + 1 : 0);
}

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
/* A number as a node that nothing folds, so that what is built on it keeps its form. */
cmr_ref cmr_graph_unfolded(cmr_graph *graph, double value);
cmr_ref cmr_graph_input(cmr_graph *graph, uint32_t index);

/* These fold constants, and turn a number used as a condition into "is not 0". */
cmr_ref cmr_graph_unary(cmr_graph *graph, cmr_op op, cmr_ref a);
cmr_ref cmr_graph_binary(cmr_graph *graph, cmr_op op, cmr_ref a, cmr_ref b);
cmr_ref cmr_graph_select(cmr_graph *graph, cmr_ref condition, cmr_ref then, cmr_ref otherwise);
/* Any node, its operands already in this graph: for passes that rewrite. */
cmr_ref cmr_graph_add(cmr_graph *graph, cmr_node node);

/* Gives each input numbered below `count` the number that `numbers` has for it. */
void cmr_graph_renumber_inputs(cmr_graph *graph, const uint32_t *numbers, size_t count);

/* Chains items into a LIST, which is node 0 if there are none. */
cmr_ref cmr_graph_list(cmr_graph *graph, const cmr_ref *items, size_t count);
/* The reverse, for the nodes of a graph or a tape. */
void cmr_list_items(const cmr_node *nodes, cmr_ref list, cmr_ref *items, size_t count);

/* False if memory ran out; release it either way. */
bool cmr_loop_copy(cmr_loop *block, cmr_memory *memory, const cmr_loop *from);
/* Makes room for the nodes and residuals that it counts, and fails likewise. */
bool cmr_loop_allocate(cmr_loop *block, cmr_memory *memory);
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

/* The same in two halves, between which the caller may anchor the graph's last block. The first
 * ignores the guesses and gives the LIST of arguments; it is false if memory ran out. */
bool cmr_graph_cut_loop(cmr_graph *graph, const cmr_equations *equations, cmr_ref *arguments);
void cmr_graph_solve_loop(cmr_graph *graph, cmr_ref arguments, const cmr_ref *starts,
                          cmr_ref *solutions);

/* Lets each of the graph's last block's `arguments` that is a condition be anywhere from 0 to 1: a
 * piecewise that it decides is then a mix of its pieces. False if memory ran out. */
bool cmr_loop_blend(cmr_graph *graph, const cmr_ref *arguments);

#endif
