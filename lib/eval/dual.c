/* The chain rule over the table of operators, and the implicit function theorem at a block. */
#include "eval/dual.h"

#include "eval/loop/linearise.h"
#include "eval/loop/solve.h"

#include <math.h>

static cmr_dual apply(const cmr_node *node, const cmr_dual *registers)
{
    cmr_dual a = registers[node->operands[0]];
    cmr_dual b = registers[node->operands[1]];
    /* Most of a tape is these, and needs no table. */
    switch (node->op) {
    case CMR_OP_SELECT:
        return a.value != 0 ? b : registers[node->operands[2]];
    case CMR_OP_ADD:
        return (cmr_dual){a.value + b.value, a.slope + b.slope};
    case CMR_OP_SUBTRACT:
        return (cmr_dual){a.value - b.value, a.slope - b.slope};
    case CMR_OP_MULTIPLY:
        return (cmr_dual){a.value * b.value,
                          cmr_chain(b.value, a.slope) + cmr_chain(a.value, b.slope)};
    default:
        break;
    }
    b = cmr_op_arity(node->op) > 1 ? b : (cmr_dual){0, 0};
    cmr_dual result = {cmr_op_apply(node->op, a.value, b.value, 0), 0};
    const double slopes[] = {a.slope, b.slope};
    for (unsigned k = 0; k < 2; k++) {
        if (slopes[k] != 0) {
            double partial = cmr_op_partial_at(node->op, k, a.value, b.value, result.value);
            result.slope += cmr_chain(partial, slopes[k]);
        }
    }
    return result;
}

static void gather(const cmr_tape *tape, cmr_ref list, size_t count, const cmr_dual *registers,
                   double *values, double *slopes)
{
    for (size_t i = count; i-- > 0; list = tape->nodes[list].operands[0]) {
        const cmr_dual *item = &registers[tape->nodes[list].operands[1]];
        values[i] = item->value;
        slopes[i] = item->slope;
    }
}

/* From the arguments' slopes, at a solution. */
static void find_root_slopes(const cmr_loop_work *work, cmr_dual *roots)
{
    const cmr_loop *equations = &work->block->equations;
    for (size_t i = 0; i < work->size; i++) {
        work->slopes[equations->argument_count + i] = 0;
    }
    cmr_loop_evaluate(work);
    cmr_loop_propagate(work);
    double *slopes = work->vectors[0];
    bool moves = false;
    for (size_t row = 0; row < work->size; row++) {
        slopes[row] = -work->slopes[equations->residuals[row]];
        moves = moves || slopes[row] != 0;
    }
    if (!moves) {
        return;
    }
    bool regular = cmr_loop_factor(work);
    if (regular) {
        cmr_band_solve(&work->jacobian, slopes);
    }
    for (size_t column = 0; column < work->size; column++) {
        size_t unknown = work->block->columns[column] - equations->argument_count;
        roots[unknown].slope = regular ? slopes[column] : NAN;
    }
}

static uint32_t solve(const cmr_tape *tape, cmr_ref instruction, cmr_dual *registers, double *room)
{
    const cmr_node *node = &tape->nodes[instruction];
    cmr_loop_work work = cmr_loop_work_in(&tape->blocks[node->index], room);
    size_t argument_count = work.block->equations.argument_count;
    gather(tape, node->operands[0], argument_count, registers, work.values, work.slopes);
    gather(tape, node->operands[1], cmr_loop_start_count(&work.block->equations), registers,
           work.starts, work.slopes);

    bool solved = cmr_loop_solve(&work);
    registers[instruction] = (cmr_dual){solved ? 0 : NAN, 0};
    cmr_dual *roots = &registers[instruction + 1];
    for (size_t i = 0; i < work.size; i++) {
        roots[i] = (cmr_dual){work.unknowns[i], solved ? 0 : NAN};
    }
    if (!solved) {
        return cmr_loop_failure(&work);
    }
    gather(tape, node->operands[0], argument_count, registers, work.values, work.slopes);
    find_root_slopes(&work, roots);
    return CMR_SOLVED;
}

uint32_t cmr_tape_differentiate(const cmr_tape *tape, const cmr_ref *instructions, size_t count,
                                cmr_dual *registers, double *work)
{
    uint32_t outcome = CMR_SOLVED;
    for (size_t i = 0; i < count; i++) {
        cmr_ref at = instructions[i];
        const cmr_node *node = &tape->nodes[at];
        if (node->op >= CMR_OP_NEGATE) {
            registers[at] = apply(node, registers);
        } else if (node->op == CMR_OP_CONSTANT) {
            registers[at] = (cmr_dual){node->constant, 0};
        } else if (node->op == CMR_OP_LIST) {
            registers[at] = (cmr_dual){0, 0};
        } else if (node->op == CMR_OP_SOLVE) {
            uint32_t label = solve(tape, at, registers, work);
            outcome = outcome == CMR_SOLVED ? label : outcome;
        }
    }
    return outcome;
}
