/* A running error analysis, to first order. */
#include "eval/loop/rounding.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The error that a node takes from its operands. Beside a pole, or where an angle has lost its
 * digits, a first-order estimate would excuse any residual, so it counts for nothing. */
static double inherited_error(const cmr_loop_work *work, size_t i)
{
    const cmr_node *node = &work->block->equations.nodes[i];
    double first = cmr_chain(fabs(work->partials[2 * i]), work->slopes[node->operands[0]]);
    double second = cmr_chain(fabs(work->partials[2 * i + 1]), work->slopes[node->operands[1]]);
    double size = fabs(work->values[i]);
    const double small = 1.0 / 64;
    bool wild = false;
    if (node->op == CMR_OP_SIN || node->op == CMR_OP_COS || node->op == CMR_OP_TAN) {
        wild = first > small * (1 + size) || work->slopes[node->operands[0]] > small;
    } else if (node->op == CMR_OP_DIVIDE) {
        wild = second > small * size;
    } else if (node->op == CMR_OP_POWER) {
        wild = first > small * size && work->values[node->operands[1]] < 0;
    }
    return wild || !isfinite(first + second) ? 0 : first + second;
}

/* Subnormal numbers are no closer together than the least normal ones. */
static double rounding_error(double value)
{
    if (value == 0 || !isfinite(value)) {
        return 0;
    }
    return DBL_EPSILON * (fabs(value) > DBL_MIN ? fabs(value) : DBL_MIN);
}

void cmr_loop_bound_errors(const cmr_loop_work *work)
{
    const cmr_loop *equations = &work->block->equations;
    double *errors = work->slopes;
    memset(errors, 0, equations->argument_count * sizeof *errors);
    for (size_t i = equations->argument_count; i < equations->node_count; i++) {
        const cmr_node *node = &equations->nodes[i];
        double own = rounding_error(work->values[i]);
        if (node->op == CMR_OP_SELECT) {
            errors[i] = errors[node->operands[work->values[node->operands[0]] != 0 ? 1 : 2]];
        } else if (node->op < CMR_OP_NEGATE) {
            errors[i] = node->op == CMR_OP_INPUT ? own : 0;
        } else {
            errors[i] = own + inherited_error(work, i);
        }
    }
}

bool cmr_loop_is_solved(const cmr_loop_work *work, double slack)
{
    cmr_loop_evaluate(work);
    cmr_loop_bound_errors(work);
    for (size_t row = 0; row < work->size; row++) {
        cmr_ref residual = work->block->equations.residuals[row];
        if (!(fabs(work->values[residual]) <= slack * work->slopes[residual])) {
            return false;
        }
    }
    return true;
}
