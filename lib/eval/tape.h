/* A tape is the slice of the graph that one job needs, as a straight-line program. Instruction i
 * writes register i. A SOLVE is followed at once by the ROOTs of all its unknowns, and it is the
 * SOLVE that writes their registers: NaN if it finds no solution. */
#ifndef CMR_EVAL_TAPE_H
#define CMR_EVAL_TAPE_H

#include "expr/graph.h"

/* Owns all it points to, so the graph may go. */
typedef struct cmr_tape {
    cmr_node *nodes;
    uint32_t count;
    cmr_ref *outputs; /* the register of each output asked for */
    size_t output_count;
    struct cmr_tape_loop *blocks; /* what the `index` of a SOLVE refers to */
    uint32_t block_count;
    size_t work_size; /* doubles of scratch that any evaluator needs; 0 with no blocks */
} cmr_tape;

/* Nodes keep their order, but for the ROOTs. False if memory ran out; release it either way. */
bool cmr_tape_build(cmr_tape *tape, cmr_memory *memory, const cmr_graph *graph,
                    const cmr_ref *outputs, size_t output_count);
void cmr_tape_release(cmr_tape *tape, cmr_memory *memory);

uint32_t cmr_tape_loop_label(const cmr_tape *tape, uint32_t block);
/* For its counts of arguments and unknowns. */
const cmr_loop *cmr_tape_loop_equations(const cmr_tape *tape, uint32_t block);

#endif
