/* Runs a tape on bounds. */
#include "eval/interval_dual.h"
#include "eval/loop/interval_newton.h"

void cmr_tape_enclose(const cmr_tape *tape, const cmr_ref *instructions, size_t count,
                      cmr_interval_dual *registers, double *work)
{
    for (size_t i = 0; i < count; i++) {
        cmr_ref at = instructions[i];
        const cmr_node *node = &tape->nodes[at];
        const cmr_ref *operands = node->operands;
        if (node->op >= CMR_OP_NEGATE) {
            registers[at] = cmr_op_enclose(node->op, &registers[operands[0]],
                                           &registers[operands[1]], &registers[operands[2]]);
        } else if (node->op == CMR_OP_CONSTANT) {
            registers[at] = cmr_enclose_constant(node->constant);
        } else if (node->op == CMR_OP_LIST) {
            registers[at] = cmr_enclose_constant(0);
        } else if (node->op == CMR_OP_SOLVE) {
            cmr_tape_enclose_solve(tape, at, registers, work);
        }
    }
}
