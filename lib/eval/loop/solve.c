/* Chooses between following a branch and searching for any solution. */
#include "eval/loop/solve.h"

#include "eval/loop/continuation.h"
#include "eval/loop/newton.h"

#include <string.h>

static bool search(const cmr_loop_work *work)
{
    memcpy(work->unknowns, work->starts, work->size * sizeof *work->unknowns);
    return cmr_newton_search(work);
}

static bool follow(const cmr_loop_work *work)
{
    const cmr_loop *equations = &work->block->equations;
    const double *anchor = work->starts + work->size;
    bool is_bound = anchor[equations->argument_count] == 0;
    bool is_known = false;
    bool has_moved = false;
    bool has_turned = false;
    for (size_t i = 0; i < equations->argument_count; i++) {
        double now = work->values[i];
        is_known = is_known || !isnan(anchor[i]);
        has_moved = has_moved || now != anchor[i];
        has_turned = has_turned || (now == 0 && anchor[i] == 1) || (now == 1 && anchor[i] == 0);
    }
    if (!is_known) {
        return search(work);
    }
    if (!has_moved) {
        memcpy(work->unknowns, work->starts, work->size * sizeof *work->unknowns);
        return true;
    }
    /* When a piecewise swaps one equation for another, no mix of the two need have a solution. */
    bool may_leave = !is_bound || (has_turned && equations->is_blended);
    return cmr_loop_continue(work) || (may_leave && search(work));
}

bool cmr_loop_solve(const cmr_loop_work *work)
{
    if (work->block->equations.is_anchored ? follow(work) : search(work)) {
        return true;
    }
    for (size_t i = 0; i < work->size; i++) {
        work->unknowns[i] = NAN;
    }
    return false;
}

uint32_t cmr_loop_failure(const cmr_loop_work *work)
{
    const cmr_loop *equations = &work->block->equations;
    for (size_t i = 0; i < equations->argument_count; i++) {
        if (!isfinite(work->values[i])) {
            return CMR_SOLVED;
        }
    }
    return equations->label;
}

static void gather(const cmr_tape *tape, cmr_ref list, size_t count, const double *registers,
                   double *values)
{
    for (size_t i = count; i-- > 0; list = tape->nodes[list].operands[0]) {
        values[i] = registers[tape->nodes[list].operands[1]];
    }
}

uint32_t cmr_tape_solve(const cmr_tape *tape, cmr_ref instruction, double *registers, double *room)
{
    const cmr_node *node = &tape->nodes[instruction];
    cmr_loop_work work = cmr_loop_work_in(&tape->blocks[node->index], room);
    const cmr_loop *equations = &work.block->equations;
    gather(tape, node->operands[0], equations->argument_count, registers, work.values);
    gather(tape, node->operands[1], cmr_loop_start_count(equations), registers, work.starts);
    bool solved = cmr_loop_solve(&work);
    registers[instruction] = solved ? 0 : NAN;
    memcpy(&registers[instruction + 1], work.unknowns, work.size * sizeof *work.unknowns);
    return solved ? CMR_SOLVED : cmr_loop_failure(&work);
}
