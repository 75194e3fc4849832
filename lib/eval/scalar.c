/* Runs a tape on plain doubles, one operator at a time. */
#include "eval/scalar.h"

#include "eval/loop/solve.h"

uint32_t cmr_tape_evaluate(const cmr_tape *tape, const double *inputs, double *registers,
                           double *work)
{
    uint32_t outcome = CMR_SOLVED;
    for (cmr_ref i = 0; i < tape->count; i++) {
        const cmr_node *node = &tape->nodes[i];
        const cmr_ref *operands = node->operands;
        if (node->op >= CMR_OP_NEGATE) {
            registers[i] = cmr_op_apply(node->op, registers[operands[0]], registers[operands[1]],
                                        registers[operands[2]]);
        } else if (node->op == CMR_OP_CONSTANT) {
            registers[i] = node->constant;
        } else if (node->op == CMR_OP_INPUT) {
            registers[i] = inputs[node->index];
        } else if (node->op == CMR_OP_LIST) {
            registers[i] = 0;
        } else if (node->op == CMR_OP_SOLVE) {
            uint32_t label = cmr_tape_solve(tape, i, registers, work);
            outcome = outcome == CMR_SOLVED ? label : outcome;
        }
    }
    return outcome;
}
