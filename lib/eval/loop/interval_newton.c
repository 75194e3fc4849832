/* Let c be the solution in the middle of the arguments' bounds P. If the step -J(X, P) \ F(c, P)
 * leads from c into the box X, then X holds exactly one solution for every argument in P, and the
 * step reaches it. The box grows until that is so. Gaussian elimination on ranges stands in for
 * Krawczyk's inverse, which would fill the band. */
#include "eval/loop/interval_newton.h"

#include "eval/loop/rounding.h"
#include "eval/loop/solve.h"

#include <float.h>

enum { BOXES_TO_TRY = 8 };

_Static_assert(sizeof(cmr_interval_dual) <= CMR_LOOP_SPARE_PER_NODE * sizeof(double), "no room");

typedef struct proof {
    const cmr_tape *tape;
    const cmr_node *solve;
    const cmr_interval_dual *registers;
    cmr_loop_work work; /* its unknowns are the centre, and its Jacobian lends its shape */
    cmr_interval_dual *nodes;
    cmr_interval *residuals;           /* by row, at the centre */
    cmr_interval *box, *step, *slopes; /* by column; the first two are measured from the centre */
    cmr_interval *jacobian;
} proof;

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static cmr_interval *row_of(const proof *proof, size_t row)
{
    const cmr_band *shape = &proof->work.jacobian;
    return proof->jacobian + (cmr_band_row(shape, row) - shape->entries);
}

static void swap(cmr_interval *a, cmr_interval *b)
{
    cmr_interval first = *a;
    *a = *b;
    *b = first;
}

static void take_away(cmr_interval *from, cmr_interval a, cmr_interval b)
{
    if (!cmr_interval_is_zero(a) && !cmr_interval_is_zero(b)) {
        *from = cmr_interval_subtract(*from, cmr_interval_multiply(a, b));
    }
}

/* With the pivots that the Jacobian had at the centre. False if one of them may be 0. */
static bool factor(const proof *proof)
{
    const cmr_band *shape = &proof->work.jacobian;
    for (size_t k = 0; k < shape->size; k++) {
        size_t column_end = smaller(shape->size, k + 2 * shape->reach + 1);
        cmr_interval *pivot_row = row_of(proof, k);
        for (size_t i = k; i < column_end; i++) {
            swap(&pivot_row[i], &row_of(proof, (size_t)shape->pivots[k])[i]);
        }
        if (cmr_interval_holds(pivot_row[k], 0)) {
            return false;
        }
        for (size_t below = k + 1; below < smaller(shape->size, k + shape->reach + 1); below++) {
            cmr_interval *row = row_of(proof, below);
            row[k] = cmr_interval_divide(row[k], pivot_row[k]);
            for (size_t i = k + 1; i < column_end; i++) {
                take_away(&row[i], row[k], pivot_row[i]);
            }
        }
    }
    return true;
}

static void substitute(const proof *proof, cmr_interval *vector)
{
    const cmr_band *shape = &proof->work.jacobian;
    for (size_t k = 0; k < shape->size; k++) {
        swap(&vector[k], &vector[(size_t)shape->pivots[k]]);
        for (size_t row = k + 1; row < smaller(shape->size, k + shape->reach + 1); row++) {
            take_away(&vector[row], row_of(proof, row)[k], vector[k]);
        }
    }
    for (size_t k = shape->size; k-- > 0;) {
        const cmr_interval *row = row_of(proof, k);
        for (size_t i = k + 1; i < smaller(shape->size, k + 2 * shape->reach + 1); i++) {
            take_away(&vector[k], row[i], vector[i]);
        }
        vector[k] = cmr_interval_divide(vector[k], row[k]);
    }
}

/* An argument that may jump is, to the block, just any number within its bounds. */
static void load_arguments(const proof *proof, bool with_slopes)
{
    const cmr_node *nodes = proof->tape->nodes;
    cmr_ref list = proof->solve->operands[0];
    for (size_t i = proof->work.block->equations.argument_count; i-- > 0;) {
        const cmr_interval_dual *argument = &proof->registers[nodes[list].operands[1]];
        proof->nodes[i] = (cmr_interval_dual){
            .value = argument->value,
            .slope = with_slopes ? argument->slope : (cmr_interval){0, 0},
            .may_be_nan = argument->may_be_nan,
        };
        list = nodes[list].operands[0];
    }
}

static cmr_interval from_centre(const proof *proof, size_t column, cmr_interval offset)
{
    double centre = proof->work.values[proof->work.block->columns[column]];
    return cmr_interval_add(cmr_interval_of(centre), offset);
}

static void load_unknowns(const proof *proof, const cmr_interval *offsets)
{
    for (size_t column = 0; column < proof->work.size; column++) {
        proof->nodes[proof->work.block->columns[column]] =
            (cmr_interval_dual){.value = from_centre(proof, column, offsets[column])};
    }
}

static const cmr_interval_dual *residual_in(const proof *proof, size_t row)
{
    return &proof->nodes[proof->work.block->equations.residuals[row]];
}

/* False unless the residuals are defined and continuous throughout. */
static bool run_program(const proof *proof)
{
    const cmr_loop *equations = &proof->work.block->equations;
    cmr_interval_dual *nodes = proof->nodes;
    for (size_t i = equations->argument_count + proof->work.size; i < equations->node_count; i++) {
        const cmr_node *node = &equations->nodes[i];
        const cmr_ref *operands = node->operands;
        nodes[i] = node->op == CMR_OP_CONSTANT
                       ? cmr_enclose_constant(node->constant)
                       : cmr_op_enclose(node->op, &nodes[operands[0]], &nodes[operands[1]],
                                        &nodes[operands[2]]);
    }
    for (size_t row = 0; row < proof->work.size; row++) {
        if (residual_in(proof, row)->may_be_nan || residual_in(proof, row)->may_jump) {
            return false;
        }
    }
    return true;
}

static bool enclose_jacobian(const proof *proof)
{
    const cmr_tape_loop *block = proof->work.block;
    size_t size = proof->work.size;
    size_t stride = cmr_loop_stride(block);
    for (size_t i = 0; i < size * proof->work.jacobian.width; i++) {
        proof->jacobian[i] = cmr_interval_of(0);
    }
    for (size_t first = 0; first < stride; first++) {
        load_unknowns(proof, proof->box);
        for (size_t column = first; column < size; column += stride) {
            proof->nodes[block->columns[column]].slope = cmr_interval_of(1);
        }
        if (!run_program(proof)) {
            return false;
        }
        for (size_t column = first; column < size; column += stride) {
            cmr_span rows = cmr_loop_span(block, column);
            for (size_t row = rows.begin; row < rows.end; row++) {
                row_of(proof, row)[column] = residual_in(proof, row)->slope;
            }
        }
    }
    return factor(proof);
}

/* Widened by what Newton lets pass for 0, so that its solutions are held too. */
static bool enclose_residuals(const proof *proof)
{
    for (size_t column = 0; column < proof->work.size; column++) {
        proof->box[column] = cmr_interval_of(0);
    }
    load_arguments(proof, false);
    load_unknowns(proof, proof->box);
    if (!run_program(proof)) {
        return false;
    }
    cmr_loop_evaluate(&proof->work);
    cmr_loop_bound_errors(&proof->work);
    for (size_t row = 0; row < proof->work.size; row++) {
        double error = 2 * proof->work.slopes[proof->work.block->equations.residuals[row]];
        proof->residuals[row] =
            cmr_interval_add(residual_in(proof, row)->value, (cmr_interval){-error, error});
    }
    return true;
}

static bool step_stays_in_box(const proof *proof)
{
    for (size_t row = 0; row < proof->work.size; row++) {
        proof->step[row] = cmr_interval_negate(proof->residuals[row]);
    }
    substitute(proof, proof->step);
    for (size_t i = 0; i < proof->work.size; i++) {
        cmr_interval step = proof->step[i];
        if (!cmr_interval_is_finite(step) || !cmr_interval_holds(proof->box[i], step.low) ||
            !cmr_interval_holds(proof->box[i], step.high)) {
            return false;
        }
    }
    return true;
}

static bool grow_box(const proof *proof)
{
    for (size_t i = 0; i < proof->work.size; i++) {
        cmr_interval reached = cmr_interval_hull(proof->step[i], cmr_interval_of(0));
        double margin = (reached.high - reached.low) / 8;
        proof->box[i] = (cmr_interval){reached.low - margin, reached.high + margin};
        if (!cmr_interval_is_finite(proof->box[i])) {
            return false;
        }
    }
    return true;
}

static bool prove(const proof *proof)
{
    if (!enclose_residuals(proof) || !cmr_loop_factor(&proof->work)) {
        return false;
    }
    for (unsigned i = 0; i < BOXES_TO_TRY && enclose_jacobian(proof); i++) {
        if (step_stays_in_box(proof)) {
            return true;
        }
        if (!grow_box(proof)) {
            break;
        }
    }
    return false;
}

/* By the implicit function theorem. */
static void enclose_slopes(const proof *proof, bool smooth)
{
    load_arguments(proof, true);
    load_unknowns(proof, proof->step);
    smooth = smooth && run_program(proof);
    for (size_t row = 0; row < proof->work.size; row++) {
        proof->slopes[row] = cmr_interval_negate(residual_in(proof, row)->slope);
        smooth = smooth && cmr_interval_is_finite(proof->slopes[row]);
    }
    if (smooth) {
        substitute(proof, proof->slopes);
    }
    for (size_t column = 0; !smooth && column < proof->work.size; column++) {
        proof->slopes[column] = CMR_ANY_NUMBER;
    }
}

static void write_roots(const proof *proof, bool may_jump, cmr_interval_dual *roots)
{
    const cmr_tape_loop *block = proof->work.block;
    enclose_slopes(proof, !may_jump);
    for (size_t column = 0; column < proof->work.size; column++) {
        /* Away from the centre, Newton may stop further from the solution. */
        double error = 4 * DBL_EPSILON * cmr_interval_abs(proof->step[column]).high;
        cmr_interval step = cmr_interval_add(proof->step[column], (cmr_interval){-error, error});
        cmr_interval value = from_centre(proof, column, step);
        roots[block->columns[column] - block->equations.argument_count] = (cmr_interval_dual){
            .value = {value.low == 0 ? -0.0 : value.low, value.high == 0 ? 0 : value.high},
            .slope = proof->slopes[column],
            .may_jump = may_jump,
        };
    }
}

static bool has_no_solution(const proof *proof)
{
    load_arguments(proof, false);
    for (size_t column = 0; column < proof->work.size; column++) {
        proof->nodes[proof->work.block->columns[column]] =
            (cmr_interval_dual){.value = {-DBL_MAX, DBL_MAX}};
    }
    run_program(proof);
    for (size_t row = 0; row < proof->work.size; row++) {
        if (!cmr_interval_holds(residual_in(proof, row)->value, 0)) {
            return true;
        }
    }
    return false;
}

typedef struct survey {
    bool moves, may_jump;
} survey;

static survey gather_middles(const proof *proof, cmr_ref list, size_t count, double *middles)
{
    survey survey = {false, false};
    for (size_t i = count; i-- > 0; list = proof->tape->nodes[list].operands[0]) {
        const cmr_interval_dual *item = &proof->registers[proof->tape->nodes[list].operands[1]];
        cmr_interval value = item->value;
        middles[i] = value.low == value.high ? value.low : value.low / 2 + value.high / 2;
        survey.moves = survey.moves || !cmr_interval_dual_is_constant(item);
        survey.may_jump = survey.may_jump || item->may_jump || item->may_be_nan;
    }
    return survey;
}

static proof lay_out(const cmr_tape *tape, const cmr_node *solve,
                     const cmr_interval_dual *registers, double *room)
{
    proof proof = {.tape = tape, .solve = solve, .registers = registers};
    proof.work = cmr_loop_work_in(&tape->blocks[solve->index], room);
    size_t node_count = proof.work.block->equations.node_count;
    proof.nodes = (cmr_interval_dual *)proof.work.spare;
    proof.residuals = (cmr_interval *)(proof.work.spare + node_count * CMR_LOOP_SPARE_PER_NODE);
    proof.box = proof.residuals + proof.work.size;
    proof.step = proof.box + proof.work.size;
    proof.slopes = proof.step + proof.work.size;
    proof.jacobian = proof.slopes + proof.work.size;
    return proof;
}

void cmr_tape_enclose_solve(const cmr_tape *tape, cmr_ref instruction, cmr_interval_dual *registers,
                            double *work)
{
    const cmr_node *solve = &tape->nodes[instruction];
    proof proof = lay_out(tape, solve, registers, work);
    size_t size = proof.work.size;
    survey arguments = gather_middles(&proof, solve->operands[0],
                                      proof.work.block->equations.argument_count, work);
    survey guesses =
        gather_middles(&proof, solve->operands[1],
                       cmr_loop_start_count(&proof.work.block->equations), proof.work.starts);
    bool solved = cmr_loop_solve(&proof.work);

    cmr_interval_dual *roots = &registers[instruction + 1];
    registers[instruction] = cmr_enclose_constant(solved ? 0 : NAN);
    if (!arguments.moves && !guesses.moves) {
        for (size_t i = 0; i < size; i++) {
            roots[i] = cmr_enclose_constant(proof.work.unknowns[i]);
        }
    } else if (solved && prove(&proof)) {
        write_roots(&proof, arguments.may_jump, roots);
    } else {
        cmr_interval_dual anything = {CMR_ANY_NUMBER, CMR_ANY_NUMBER, true, true};
        bool hopeless = !solved && has_no_solution(&proof);
        for (size_t i = 0; i <= size; i++) {
            registers[instruction + i] = hopeless ? cmr_enclose_constant(NAN) : anything;
        }
    }
}
