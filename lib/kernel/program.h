/* A kernel's work, split three ways: what reads only slow inputs, what Newton solves, and the rest,
 * which the portable evaluator or native code runs at each call. */
#ifndef CMR_KERNEL_PROGRAM_H
#define CMR_KERNEL_PROGRAM_H

#include "kernel/kernel.h"

/* Besides constants and operators, a program has these. */
enum {
    CMR_OP_HOISTED = CMR_OP_COUNT, /* output `index` of the slow tape */
    CMR_OP_FED,                    /* fed input `index` */
    CMR_OP_READ,                   /* input `inputs[index]` */
    CMR_OP_SOLVED,                 /* output `index` of the block tape */
    CMR_OP_WRITE,                  /* (value): to output `index` */
    CMR_OP_FLAG                    /* (condition): the plan's flag */
};

typedef struct cmr_program {
    CMR_LIST(cmr_node) nodes;  /* depth first from the outputs, so that few values are live */
    CMR_LIST(bool) exact;      /* for each node: it must round as the scalar evaluator does */
    CMR_LIST(uint32_t) inputs; /* a step's begin with the states */
    cmr_tape slow; /* its outputs are the hoisted values, then those that must be moderate */
    size_t hoisted_count, fed_count;
    /* For a wide kernel: the nodes and the outputs of `slow` that read a time. */
    CMR_LIST(uint32_t) timed_nodes, timed_outputs;
    bool solves_with_time; /* one of those is part of a block */
    cmr_tape blocks;
    bool has_flag, is_step;
    uint32_t state_count;
    size_t output_count;
    size_t stepped_count; /* the states of a step, and else 0 */
} cmr_program;

/* Only a `fast` program can fail to hold. False if memory ran out; release it either
 * way. */
bool cmr_program_build(cmr_program *program, cmr_memory *memory, const cmr_graph *graph,
                       const cmr_kernel_options *plan, bool fast);

/* Whether the program holds for the inputs on which its slow tape has just run. */
bool cmr_program_holds(const cmr_program *program, const double *registers);

/* Keeps what is still needed once the nodes have been compiled. */
void cmr_program_drop_nodes(cmr_program *program, cmr_memory *memory);
void cmr_program_release(cmr_program *program, cmr_memory *memory);

static inline unsigned cmr_program_arity(uint32_t op)
{
    if (op < CMR_OP_COUNT) {
        return cmr_op_arity(op);
    }
    return op == CMR_OP_WRITE || op == CMR_OP_FLAG;
}

/* A wide kernel finds its columns in one table: those read, those solved, then the outputs. */
static inline size_t cmr_program_column(const cmr_program *program, const cmr_node *node)
{
    size_t column = node->index;
    if (node->op != CMR_OP_READ) {
        column += program->inputs.count;
    }
    if (node->op == CMR_OP_WRITE) {
        column += program->blocks.output_count;
    }
    return column;
}

static inline size_t cmr_program_column_count(const cmr_program *program)
{
    return program->inputs.count + program->blocks.output_count + program->output_count;
}

#endif
