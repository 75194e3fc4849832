/* Let d lead from one solution to the other. Interval arithmetic bounds J d over the box that the
 * two span, in one pass. With one unknown, a J of one sign leaves room for one root only. With
 * more, J d must stay near its value at the end, as in Kantorovich's theorem; looking along d alone
 * makes that a test and not a proof, but spares it an LU of intervals. */
#include "eval/loop/branch_test.h"

#include "eval/interval_dual.h"
#include "eval/loop/newton.h"
#include "eval/loop/rounding.h"

#include <float.h>

static cmr_interval spanning(double a, double b)
{
    return cmr_interval_hull(cmr_interval_of(a), cmr_interval_of(b));
}

static bool is_undecided_switch(const cmr_node *node, const cmr_interval_dual *nodes,
                                const cmr_interval_dual *result)
{
    cmr_interval a = nodes[node->operands[0]].value;
    cmr_interval b = nodes[node->operands[1]].value;
    if (node->op == CMR_OP_MIN || node->op == CMR_OP_MAX) {
        return a.low <= b.high && b.low <= a.high;
    }
    return node->op == CMR_OP_ABS ? cmr_interval_holds(a, 0)
                                  : cmr_op_is_switch(node->op) && result->may_jump;
}

/* True if a switch may turn within the box. */
static bool enclose(const cmr_loop_work *work, const double *arguments, const double *unknowns)
{
    const cmr_loop *equations = &work->block->equations;
    cmr_interval_dual *nodes = (cmr_interval_dual *)work->spare;
    size_t at = 0;
    for (; at < equations->argument_count; at++) {
        double now = work->values[at];
        nodes[at] = now == arguments[at] || !isfinite(now) || !isfinite(arguments[at])
                        ? cmr_enclose_constant(isfinite(now) ? now : arguments[at])
                        : (cmr_interval_dual){.value = spanning(arguments[at], now)};
    }
    for (size_t i = 0; i < work->size; i++, at++) {
        nodes[at] = (cmr_interval_dual){.value = spanning(unknowns[i], work->unknowns[i]),
                                        .slope = cmr_interval_of(work->unknowns[i] - unknowns[i])};
    }
    bool may_turn = false;
    for (; at < equations->node_count; at++) {
        const cmr_node *node = &equations->nodes[at];
        const cmr_ref *operands = node->operands;
        nodes[at] = node->op == CMR_OP_CONSTANT
                        ? cmr_enclose_constant(node->constant)
                        : cmr_op_enclose(node->op, &nodes[operands[0]], &nodes[operands[1]],
                                         &nodes[operands[2]]);
        may_turn = may_turn || is_undecided_switch(node, nodes, &nodes[at]);
    }
    return may_turn;
}

static const cmr_interval_dual *residual_in(const cmr_loop_work *work, size_t row)
{
    return (const cmr_interval_dual *)work->spare + work->block->equations.residuals[row];
}

/* Of the angles that the arguments alone decide. */
static bool turns_far(const cmr_loop_work *work)
{
    const cmr_loop *equations = &work->block->equations;
    for (size_t i = 0; i < equations->node_count; i++) {
        const cmr_node *node = &equations->nodes[i];
        if (node->op == CMR_OP_COS || node->op == CMR_OP_SIN) {
            const cmr_interval_dual *angle =
                (const cmr_interval_dual *)work->spare + node->operands[0];
            double width = angle->value.high - angle->value.low;
            if (width > 1 && isfinite(width) && cmr_interval_is_zero(angle->slope)) {
                return true;
            }
        }
    }
    return false;
}

static size_t unknown_of(const cmr_loop_work *work, size_t column)
{
    return work->block->columns[column] - work->block->equations.argument_count;
}

/* By column. An unknown that cancels to nearly 0 has the size of the terms that it is left of. */
static void find_scales(const cmr_loop_work *work, const double *unknowns, double *scales)
{
    cmr_loop_evaluate(work);
    cmr_loop_bound_errors(work);
    for (size_t row = 0; row < work->size; row++) {
        scales[row] = work->slopes[work->block->equations.residuals[row]] / DBL_EPSILON *
                      cmr_scatter(row + 1);
    }
    cmr_band_solve(&work->jacobian, scales);
    for (size_t column = 0; column < work->size; column++) {
        size_t i = unknown_of(work, column);
        scales[column] =
            fabs(scales[column]) + fabs(unknowns[i]) + fabs(work->unknowns[i]) + DBL_MIN;
    }
}

static cmr_passage test_linearity(const cmr_loop_work *work, const double *unknowns)
{
    double *middle = work->vectors[0];
    double *radius = work->vectors[1];
    double *scattered = work->vectors[2]; /* with other signs, lest the rows' radii cancel */
    double *scales = work->vectors[3];
    for (size_t row = 0; row < work->size; row++) {
        cmr_interval slope = residual_in(work, row)->slope;
        middle[row] = slope.low / 2 + slope.high / 2;
        radius[row] = slope.high / 2 - slope.low / 2;
        scattered[row] = copysign(radius[row], cmr_scatter(row + 1));
    }
    cmr_band_solve(&work->jacobian, middle);
    cmr_band_solve(&work->jacobian, radius);
    cmr_band_solve(&work->jacobian, scattered);
    find_scales(work, unknowns, scales);
    double length = 0;
    for (size_t column = 0; column < work->size; column++) {
        size_t i = unknown_of(work, column);
        length = fmax(length, fabs(work->unknowns[i] - unknowns[i]) / scales[column]);
    }
    cmr_passage passage = CMR_PASSAGE_CLEAR;
    for (size_t column = 0; column < work->size; column++) {
        size_t i = unknown_of(work, column);
        double move = work->unknowns[i] - unknowns[i];
        double stray =
            fabs(middle[column] - move) + fmax(fabs(radius[column]), fabs(scattered[column]));
        if (!(stray <= 0.75 * fabs(move) + fmin(length, 1.0 / 16) * scales[column] / 64)) {
            return CMR_PASSAGE_DOUBTFUL;
        }
        passage = stray > 0.75 * fabs(move) ? CMR_PASSAGE_LIKELY : passage;
    }
    return passage;
}

cmr_passage cmr_test_passage(const cmr_loop_work *work, const double *other_arguments,
                             const double *other_unknowns)
{
    bool may_turn = enclose(work, other_arguments, other_unknowns);
    if (turns_far(work)) {
        return CMR_PASSAGE_TOO_LONG;
    }
    bool is_smooth = true;
    for (size_t row = 0; row < work->size; row++) {
        const cmr_interval_dual *residual = residual_in(work, row);
        if (!cmr_interval_is_finite(residual->value)) {
            return CMR_PASSAGE_UNBOUNDED;
        }
        is_smooth = is_smooth && !residual->may_jump && !residual->may_be_nan;
    }
    cmr_passage passage = CMR_PASSAGE_DOUBTFUL;
    if (is_smooth && work->size > 1) {
        passage = test_linearity(work, other_unknowns);
    } else if (is_smooth && !cmr_interval_holds(residual_in(work, 0)->slope, 0)) {
        passage = CMR_PASSAGE_CLEAR;
    }
    return passage == CMR_PASSAGE_DOUBTFUL && may_turn ? CMR_PASSAGE_KINKED : passage;
}
