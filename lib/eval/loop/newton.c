/* A point is a solution when each residual is within the rounding error of computing it. Steps are
 * damped by Deuflhard's test, which does not care how the equations are scaled. If the guess leads
 * nowhere, other starts are tried in a fixed order. */
#include "eval/loop/newton.h"

#include "eval/loop/rounding.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { ITERATION_LIMIT = 200, GENTLE_CUTS = 8, FORCED_STEPS = 4, SEED_LIMIT = 16 };

/* From this bandwidth on, new factors cost more than several steps with the old ones. */
enum { WIDE_BAND = 32 };

typedef struct newton {
    cmr_loop_work work;
    double *guess, *kept;                        /* by unknown */
    double *base, *step, *last_step, *residuals; /* by column or row */
    bool factored;
    bool is_near; /* the guess solves nearly the same equations, so a long struggle is futile */
    bool was_singular;  /* at the guess */
    double contraction; /* of the last step: what it left to go, as a share of its length */
    bool keeps_side;    /* no step may leave the guess's side of a pole */
    uint64_t side;
    /* For one unknown: the first starts with a negative and a positive residual. */
    double bracket[2];
} newton;

typedef enum verdict { UNDEFINED, UNSOLVED, SOLVED } verdict;

static double *unknown_in(const newton *newton, size_t column)
{
    return &newton->work.values[newton->work.block->columns[column]];
}

static double residual_in(const newton *newton, size_t row)
{
    return newton->work.values[newton->work.block->equations.residuals[row]];
}

/* Leaves in `residuals` those that are more than rounding, and 0 for the rest. */
static verdict judge(const newton *newton)
{
    const cmr_loop_work *work = &newton->work;
    verdict verdict = SOLVED;
    for (size_t row = 0; row < work->size; row++) {
        double residual = residual_in(newton, row);
        if (!isfinite(residual) || !isfinite(work->unknowns[row])) {
            return UNDEFINED;
        }
        bool met = fabs(residual) <= work->slopes[work->block->equations.residuals[row]];
        newton->residuals[row] = met ? 0 : residual;
        verdict = met ? verdict : UNSOLVED;
    }
    return verdict;
}

static verdict assess(const newton *newton)
{
    cmr_loop_evaluate(&newton->work);
    cmr_loop_bound_errors(&newton->work);
    return judge(newton);
}

/* After an assessment: a hash of the divisors' signs. */
static uint64_t side_of_poles(const cmr_loop_work *work)
{
    const cmr_loop *equations = &work->block->equations;
    uint64_t hash = 0;
    for (size_t i = 0; i < equations->node_count; i++) {
        const cmr_node *node = &equations->nodes[i];
        if (node->op == CMR_OP_DIVIDE) {
            hash = (hash + (work->values[node->operands[1]] < 0)) * 0x9e3779b97f4a7c15U;
        }
    }
    return hash;
}

static verdict assess_trial(const newton *newton)
{
    verdict verdict = assess(newton);
    return newton->keeps_side && side_of_poles(&newton->work) != newton->side ? UNDEFINED : verdict;
}

/* False if that is no move at all. */
static bool move(const newton *newton, double fraction)
{
    bool moved = false;
    for (size_t column = 0; column < newton->work.size; column++) {
        double base = newton->base[column];
        double x = base - fraction * newton->step[column];
        /* What is left of a full cancellation is noise, and would never reach a root at 0. */
        *unknown_in(newton, column) = fabs(x) <= 2 * DBL_EPSILON * fabs(base) ? 0 : x;
        moved = moved || x != base;
    }
    return moved;
}

static double squared_length(const newton *newton, const double *correction)
{
    double sum = 0;
    for (size_t column = 0; column < newton->work.size; column++) {
        double scale = fabs(newton->base[column]) + fabs(newton->step[column]);
        double part = scale > 0 ? correction[column] / scale : 0;
        sum += part * part;
    }
    return sum;
}

/* Turns the residuals into the step from here. */
static void aim(const newton *newton)
{
    for (size_t i = 0; i < newton->work.size; i++) {
        newton->base[i] = *unknown_in(newton, i);
        newton->last_step[i] = newton->step[i];
        newton->step[i] = newton->residuals[i];
    }
    cmr_band_solve(&newton->work.jacobian, newton->step);
}

/* Goes as much of the step as leaves a shorter one to go. UNDEFINED if no part does. */
static verdict take_step(newton *newton)
{
    double length = squared_length(newton, newton->step);
    double fraction = 1;
    for (unsigned cuts = 0; isfinite(length) && move(newton, fraction); cuts++) {
        verdict verdict = assess_trial(newton);
        if (verdict == SOLVED) {
            return SOLVED;
        }
        if (verdict == UNSOLVED) {
            cmr_band_solve(&newton->work.jacobian, newton->residuals);
            double left = squared_length(newton, newton->residuals);
            if (left < (1 - fraction / 64) * length) {
                newton->contraction = sqrt(left / length);
                return judge(newton);
            }
        }
        if (newton->is_near && cuts == GENTLE_CUTS) {
            break;
        }
        fraction /= cuts < GENTLE_CUTS ? 2 : 8;
    }
    return UNDEFINED;
}

/* The error bound is a worst case: one more step usually gains the last bits. */
static void polish(newton *newton)
{
    bool exact = true;
    for (size_t row = 0; row < newton->work.size; row++) {
        newton->residuals[row] = residual_in(newton, row);
        exact = exact && newton->residuals[row] == 0;
    }
    newton->factored = newton->factored || cmr_loop_factor(&newton->work);
    if (exact || !newton->factored) {
        return;
    }
    aim(newton);
    if (move(newton, 1) && assess(newton) != SOLVED) {
        for (size_t column = 0; column < newton->work.size; column++) {
            *unknown_in(newton, column) = newton->base[column];
        }
    }
}

static void note_sign(newton *newton)
{
    double residual = residual_in(newton, 0);
    if (residual != 0 && !isnan(residual) && isnan(newton->bracket[residual > 0])) {
        newton->bracket[residual > 0] = newton->work.unknowns[0];
    }
}

/* Factors the Jacobian beside the point, for where it is singular at it. Spoils the values. */
static bool factor_nearby(const newton *newton)
{
    static const double nudges[] = {0x1p-10, -0x1p-10, 0x1p-60, -0x1p-60};
    const cmr_loop_work *work = &newton->work;
    bool regular = false;
    memcpy(newton->kept, work->unknowns, work->size * sizeof *newton->kept);
    for (size_t k = 0; !regular && k < sizeof nudges / sizeof *nudges; k++) {
        for (size_t i = 0; i < work->size; i++) {
            double x = newton->kept[i];
            work->unknowns[i] = x + nudges[k] * (1 + cmr_scatter(i)) * (x != 0 ? x : 1);
        }
        cmr_loop_evaluate(work);
        regular = cmr_loop_factor(work);
    }
    memcpy(work->unknowns, newton->kept, work->size * sizeof *newton->kept);
    return regular;
}

/* Toward a multiple root each step is a fixed share of the last, and at 0 rounding never ends that.
 * So this tries where such steps add up to (after Aitken). True if that is a solution. */
static bool leap(const newton *newton)
{
    bool leaps = false;
    for (size_t column = 0; column < newton->work.size; column++) {
        double base = newton->base[column];
        double step = newton->step[column];
        double ratio = step / newton->last_step[column];
        bool crawls = ratio > 0.2 && ratio < 1;
        double limit = base - (crawls ? step / (1 - ratio) : step);
        *unknown_in(newton, column) = fabs(limit) <= 0x1p-10 * fabs(base) ? 0 : limit;
        leaps = leaps || crawls;
    }
    return leaps && assess_trial(newton) == SOLVED;
}

static bool can_keep_factors(const newton *newton)
{
    const cmr_tape_loop *block = newton->work.block;
    return newton->factored && (block->equations.is_linear ||
                                (block->reach >= WIDE_BAND && newton->contraction < 1.0 / 8));
}

static bool refactor(newton *newton, bool is_at_guess)
{
    newton->factored = cmr_loop_factor(&newton->work);
    if (!newton->factored && newton->is_near && is_at_guess) {
        newton->was_singular = true;
        newton->factored = factor_nearby(newton);
    }
    return newton->factored;
}

static bool iterate(newton *newton)
{
    newton->factored = false;
    verdict verdict = assess(newton);
    note_sign(newton);
    for (unsigned i = 0, forced = 0; verdict == UNSOLVED && i < ITERATION_LIMIT; i++) {
        bool keeps_factors = can_keep_factors(newton);
        if (!keeps_factors && !refactor(newton, i == 0)) {
            return false;
        }
        aim(newton);
        if (i % 4 == 3 && leap(newton)) {
            verdict = SOLVED;
            break;
        }
        verdict = take_step(newton);
        if (verdict == UNDEFINED && keeps_factors && !newton->work.block->equations.is_linear) {
            move(newton, 0);
            newton->factored = false;
            verdict = assess(newton);
        } else if (verdict == UNDEFINED && newton->is_near && forced++ < FORCED_STEPS) {
            /* At a kink the Jacobian may be the wrong side's, and only a step can show the other.
             */
            newton->contraction = 1;
            verdict = move(newton, 1) ? assess(newton) : UNDEFINED;
        }
    }
    if (verdict == SOLVED) {
        polish(newton);
    }
    return verdict == SOLVED;
}

/* Far from the guess, a residual that has faded to nothing is no solution: exp(x) = 0 has none. */
static bool has_underflowed(const newton *newton)
{
    const cmr_loop_work *work = &newton->work;
    for (size_t i = 0; i < work->block->equations.node_count; i++) {
        cmr_op op = work->block->equations.nodes[i].op;
        if ((op == CMR_OP_EXP || op == CMR_OP_POWER) && fabs(work->values[i]) < DBL_MIN) {
            return assess(newton) != SOLVED || !cmr_loop_factor(work);
        }
    }
    return false;
}

/* Starts at `size`, or near it; for an unknown with a guess, at `share` times that if it is not 0.
 */
static bool restart(newton *newton, double size, double share)
{
    const cmr_loop_work *work = &newton->work;
    for (size_t i = 0; i < work->size; i++) {
        double guess = newton->guess[i];
        bool keeps = share != 0 && guess != 0 && isfinite(guess);
        work->unknowns[i] = keeps ? guess * (1 + (share - 1) * (1 + cmr_scatter(i)))
                                  : size * (1 + cmr_scatter(i) / 2);
    }
    return iterate(newton) && (size == 0 || !has_underflowed(newton));
}

/* Near the guess first, which keeps to its branch; then at the sizes that the equations mention. */
static bool try_other_starts(newton *newton)
{
    static const double shares[] = {1.001, 0.999, 1.25, 0.75};
    static const double sizes[] = {1, -1, 0, 0.3, 10, 1e-3, 1e3, 1e-9, 1e9, -1e-3, -1e3, -1e9};
    for (size_t i = 0; i < sizeof shares / sizeof *shares; i++) {
        if (restart(newton, sizes[i], shares[i])) {
            return true;
        }
    }
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        if (restart(newton, sizes[i], 0)) {
            return true;
        }
    }
    const cmr_loop *equations = &newton->work.block->equations;
    for (size_t i = 0, seeds = 0; i < equations->node_count && seeds < SEED_LIMIT; i++) {
        if (i >= equations->argument_count && equations->nodes[i].op != CMR_OP_CONSTANT) {
            continue;
        }
        double seed = newton->work.values[i];
        if (restart(newton, seed * 1.0625, 0) || restart(newton, seed * 0.9375, 0) ||
            restart(newton, seed * -1.0625, 0) || restart(newton, seed * -0.9375, 0)) {
            return true;
        }
        seeds++;
    }
    return false;
}

/* Halves the count of doubles between two, roughly, so that any bracket closes in some 70 steps. */
static double between(double a, double b)
{
    if ((a < 0 && b > 0) || (a > 0 && b < 0)) {
        return 0;
    }
    double small = fmax(fmin(fabs(a), fabs(b)), DBL_TRUE_MIN);
    double large = fmax(fabs(a), fabs(b));
    return large > 4 * small ? copysign(sqrt(small) * sqrt(large), a + b) : a + (b - a) / 2;
}

/* The last resort for one unknown, where the residual is flat nearly everywhere. */
static bool bisect(newton *newton)
{
    double *ends = newton->bracket;
    double *x = newton->work.unknowns;
    if (newton->work.size != 1 || !isfinite(ends[0]) || !isfinite(ends[1])) {
        return false;
    }
    *x = between(ends[0], ends[1]);
    while (*x != ends[0] && *x != ends[1] && assess(newton) != SOLVED) {
        ends[residual_in(newton, 0) > 0] = *x;
        *x = between(ends[0], ends[1]);
    }
    return iterate(newton);
}

/* A start far from the guess may have changed a sign, as if a concentration could be negative. */
static void prefer_signs_of_guess(newton *newton)
{
    double *unknowns = newton->work.unknowns;
    size_t size = newton->work.size;
    bool changed = false;
    memcpy(newton->kept, unknowns, size * sizeof *unknowns);
    for (size_t i = 0; i < size; i++) {
        if (copysign(1, unknowns[i]) * newton->guess[i] < 0) {
            unknowns[i] = -unknowns[i];
            changed = true;
        }
    }
    if (changed && !(iterate(newton) && !has_underflowed(newton))) {
        memcpy(unknowns, newton->kept, size * sizeof *unknowns);
    }
}

/* Equations that say the same thing twice have a Jacobian that is singular all around, and any
 * answer would be arbitrary. At a double root it is singular only there. */
static bool is_isolated(const newton *newton)
{
    return newton->factored || factor_nearby(newton);
}

/* A step may vault a pole, as from a high guess at free calcium to the root below -Kd. */
static void prefer_side_of_guess(newton *newton)
{
    const cmr_loop_work *work = &newton->work;
    double *found = work->path_vectors[0];
    uint64_t side = side_of_poles(work);
    memcpy(found, work->unknowns, work->size * sizeof *found);
    memcpy(work->unknowns, newton->guess, work->size * sizeof *found);
    cmr_loop_evaluate(work);
    newton->side = side_of_poles(work);
    newton->keeps_side = newton->side != side;
    if (!newton->keeps_side || !iterate(newton)) {
        memcpy(work->unknowns, found, work->size * sizeof *found);
        newton->factored = newton->factored && !newton->keeps_side;
    }
}

static bool search(newton *newton)
{
    if (iterate(newton)) {
        if (!newton->work.block->equations.is_linear) {
            prefer_side_of_guess(newton);
        }
        return true;
    }
    if (!try_other_starts(newton) && !bisect(newton)) {
        return false;
    }
    prefer_signs_of_guess(newton);
    return true;
}

static newton begin(const cmr_loop_work *work)
{
    newton newton = {.work = *work,
                     .guess = work->vectors[0],
                     .base = work->vectors[1],
                     .step = work->vectors[2],
                     .residuals = work->vectors[3],
                     .kept = work->vectors[4],
                     .last_step = work->vectors[5],
                     .bracket = {NAN, NAN}};
    memcpy(newton.guess, work->unknowns, work->size * sizeof *newton.guess);
    return newton;
}

bool cmr_newton_search(const cmr_loop_work *work)
{
    newton newton = begin(work);
    return search(&newton) && is_isolated(&newton);
}

bool cmr_newton_correct(const cmr_loop_work *work)
{
    newton newton = begin(work);
    newton.is_near = true;
    /* A singular start, as at a valve that is opening, shows neither a way nor a scale. */
    bool solved = iterate(&newton) || (newton.was_singular && try_other_starts(&newton));
    return solved && is_isolated(&newton);
}
