/* Adds to the operators' images what NaN operands do, and slopes by the chain rule. */
#include "eval/interval_dual.h"

#include "eval/interval_functions.h"

static bool is_variable(unsigned term)
{
    return term >= CMR_FORMULA_A && term < CMR_FORMULA_ONE;
}

/* As cmr_op_partial_at. */
static cmr_interval partial_over(cmr_op op, unsigned operand, const cmr_interval *variables)
{
    cmr_interval below[CMR_FORMULA_SIZE];
    unsigned depth = 0;
    cmr_interval_extension top = {0};
    for (const unsigned char *term = cmr_op_partial(op, operand); *term; term++) {
        if (*term >= CMR_FORMULA_A) {
            below[depth++] = top.range;
            top.range = is_variable(*term) ? variables[*term - CMR_FORMULA_A]
                                           : cmr_interval_of(cmr_formula_constant(*term));
        } else if (cmr_op_arity(*term) == 1 || depth < 2) {
            top = cmr_op_extend(*term, top.range, top.range);
        } else if (*term == CMR_OP_MULTIPLY && is_variable(term[-1]) && term[-1] == term[-2]) {
            top.range = cmr_interval_square(below[--depth]);
        } else {
            top = cmr_op_extend(*term, below[--depth], top.range);
        }
        if (top.may_be_nan) {
            return CMR_ANY_NUMBER;
        }
    }
    return top.range;
}

static inline cmr_interval add_slopes(cmr_interval a, cmr_interval b)
{
    if (cmr_interval_is_zero(a) || cmr_interval_is_zero(b)) {
        return cmr_interval_is_zero(a) ? b : a;
    }
    bool cancels =
        (a.high == INFINITY && b.low == -INFINITY) || (a.low == -INFINITY && b.high == INFINITY);
    return cancels ? CMR_ANY_NUMBER : cmr_interval_add(a, b);
}

static cmr_interval scale_slope(cmr_interval slope, cmr_interval factor)
{
    return cmr_interval_is_zero(slope) ? slope : cmr_interval_multiply(slope, factor);
}

static cmr_interval slope_by_table(cmr_op op, const cmr_interval_dual *a,
                                   const cmr_interval_dual *b, cmr_interval result)
{
    const cmr_interval variables[] = {a->value, b->value, result};
    const cmr_interval slopes[] = {a->slope, b->slope};
    cmr_interval slope = {0, 0};
    for (unsigned k = 0; k < cmr_op_arity(op) && k < 2; k++) {
        if (!cmr_interval_is_zero(slopes[k])) {
            slope = add_slopes(slope, scale_slope(slopes[k], partial_over(op, k, variables)));
        }
    }
    return slope;
}

/* Of a function that follows one slope or the other. */
static cmr_interval either_slope(bool may_be_first, cmr_interval first, bool may_be_second,
                                 cmr_interval second)
{
    return cmr_interval_hull(may_be_first ? first : CMR_NO_NUMBER,
                             may_be_second ? second : CMR_NO_NUMBER);
}

static cmr_interval slope_of(cmr_op op, const cmr_interval_dual *a, const cmr_interval_dual *b,
                             cmr_interval result)
{
    switch (op) {
    case CMR_OP_NEGATE:
        return cmr_interval_negate(a->slope);
    case CMR_OP_EXP:
        return scale_slope(a->slope, result);
    case CMR_OP_ABS:
        return either_slope(a->value.high >= 0, a->slope, a->value.low <= 0,
                            cmr_interval_negate(a->slope));
    case CMR_OP_MIN:
        return either_slope(a->value.low <= b->value.high, a->slope, b->value.low <= a->value.high,
                            b->slope);
    case CMR_OP_MAX:
        return either_slope(a->value.high >= b->value.low, a->slope, b->value.high >= a->value.low,
                            b->slope);
    default:
        return slope_by_table(op, a, b, result);
    }
}

static bool may_be_true(const cmr_interval_dual *a)
{
    return a->may_be_nan || !cmr_interval_is_zero(a->value);
}

static bool may_be_false(const cmr_interval_dual *a)
{
    return cmr_interval_holds(a->value, 0);
}

static cmr_interval_dual condition(bool may_hold, bool may_fail)
{
    return (cmr_interval_dual){.value = {!may_fail, may_hold}, .may_jump = may_hold && may_fail};
}

static cmr_interval_dual logic(cmr_op op, const cmr_interval_dual *a, const cmr_interval_dual *b)
{
    const bool first[] = {may_be_false(a), may_be_true(a)};
    const bool second[] = {may_be_false(b), may_be_true(b)};
    bool outcomes[] = {false, false};
    for (unsigned i = 0; i < 2; i++) {
        for (unsigned k = 0; k < 2; k++) {
            outcomes[cmr_op_apply(op, i, k, 0) != 0] |= first[i] && second[k];
        }
    }
    return condition(outcomes[true], outcomes[false]);
}

static cmr_interval_dual relation(cmr_op op, const cmr_interval_dual *a, const cmr_interval_dual *b)
{
    cmr_interval outcomes = CMR_NO_NUMBER;
    if (!cmr_interval_is_empty(a->value) && !cmr_interval_is_empty(b->value)) {
        outcomes = a == b ? cmr_interval_of(cmr_op_apply(op, 0, 0, 0))
                          : cmr_op_extend(op, a->value, b->value).range;
    }
    if (a->may_be_nan || b->may_be_nan || cmr_interval_is_empty(outcomes)) {
        outcomes = cmr_interval_hull(outcomes, cmr_interval_of(op == CMR_OP_NOT_EQUAL));
    }
    return condition(outcomes.high == 1, outcomes.low == 0);
}

static cmr_interval_dual choice(const cmr_interval_dual *condition, const cmr_interval_dual *then,
                                const cmr_interval_dual *otherwise)
{
    if (!may_be_false(condition)) {
        return *then;
    }
    if (!may_be_true(condition)) {
        return *otherwise;
    }
    return (cmr_interval_dual){cmr_interval_hull(then->value, otherwise->value), CMR_ANY_NUMBER,
                               then->may_be_nan || otherwise->may_be_nan, true};
}

/* The numbers that come of an operand that is NaN: NaN^0, 1^NaN, and a CHAIN with 0. */
static cmr_interval despite_nan(cmr_op op, const cmr_interval_dual *a, const cmr_interval_dual *b)
{
    if (op == CMR_OP_CHAIN &&
        ((a->may_be_nan && may_be_false(b)) || (b->may_be_nan && may_be_false(a)))) {
        return cmr_interval_of(0);
    }
    if (op == CMR_OP_POWER || op == CMR_OP_NTH_ROOT) {
        bool endless =
            cmr_interval_holds(b->value, INFINITY) || cmr_interval_holds(b->value, -INFINITY);
        bool flat = op == CMR_OP_POWER ? may_be_false(b) : endless;
        if ((a->may_be_nan && flat) || (b->may_be_nan && cmr_interval_holds(a->value, 1))) {
            return cmr_interval_of(1);
        }
    }
    return CMR_NO_NUMBER;
}

static cmr_interval_extension image_of(cmr_op op, const cmr_interval_dual *a,
                                       const cmr_interval_dual *b)
{
    if (cmr_interval_is_empty(a->value) || cmr_interval_is_empty(b->value)) {
        return (cmr_interval_extension){CMR_NO_NUMBER, true, false};
    }
    if (a == b && op == CMR_OP_MULTIPLY) {
        return (cmr_interval_extension){.range = cmr_interval_square(a->value)};
    }
    return cmr_op_extend(op, a->value, b->value);
}

/* Whether an operand of MIN or MAX is never the one taken, so that its jumps do not show. */
static bool is_hidden(cmr_op op, const cmr_interval_dual *operand, const cmr_interval_dual *other)
{
    return (op == CMR_OP_MIN && operand->value.low > other->value.high) ||
           (op == CMR_OP_MAX && operand->value.high < other->value.low);
}

/* Over no time at all, a quantity has one value and yet moves. */
static bool is_passing(const cmr_interval_dual *a)
{
    return a->value.low == a->value.high && !cmr_interval_dual_is_constant(a);
}

static cmr_interval_dual arithmetic(cmr_op op, const cmr_interval_dual *a,
                                    const cmr_interval_dual *b)
{
    if (a == b && op == CMR_OP_SUBTRACT && !a->may_be_nan && cmr_interval_is_finite(a->value)) {
        return cmr_enclose_constant(0);
    }
    cmr_interval_extension image = image_of(op, a, b);
    cmr_interval_dual result = {
        .value = image.range,
        .slope = CMR_ANY_NUMBER,
        .may_be_nan = image.may_be_nan || a->may_be_nan || b->may_be_nan,
        .may_jump = image.may_jump || (a->may_jump && !is_hidden(op, a, b)) ||
                    (b->may_jump && !is_hidden(op, b, a)),
    };
    if (result.may_be_nan) {
        result.value = cmr_interval_hull(result.value, despite_nan(op, a, b));
    } else if (!result.may_jump) {
        result.slope = slope_of(op, a, b, result.value);
    } else if (result.value.low == result.value.high && isfinite(result.value.low) &&
               !is_passing(a) && !is_passing(b)) {
        /* A jump that cannot change the value is none. */
        result = (cmr_interval_dual){.value = result.value};
    }
    return result;
}

/* Finite, defined and continuous. */
static inline bool is_plain(const cmr_interval_dual *a)
{
    return !a->may_be_nan && !a->may_jump && isfinite(a->value.high - a->value.low);
}

/* Most of a tape is this, and needs none of the care above. False for anything else. */
static bool plain_arithmetic(cmr_op op, const cmr_interval_dual *a, const cmr_interval_dual *b,
                             cmr_interval_dual *result)
{
    if (op > CMR_OP_DIVIDE || !is_plain(a) || !is_plain(b)) {
        return false;
    }
    cmr_interval first = a->slope;
    cmr_interval second = b->slope;
    if (op == CMR_OP_ADD) {
        result->value = cmr_interval_add(a->value, b->value);
    } else if (op == CMR_OP_SUBTRACT && a != b) {
        result->value = cmr_interval_subtract(a->value, b->value);
        second = cmr_interval_negate(second);
    } else if (op == CMR_OP_MULTIPLY) {
        result->value =
            a == b ? cmr_interval_square(a->value) : cmr_interval_multiply(a->value, b->value);
        first = scale_slope(first, b->value);
        second = scale_slope(second, a->value);
    } else if (op == CMR_OP_DIVIDE && !cmr_interval_holds(b->value, 0)) {
        result->value = cmr_interval_divide(a->value, b->value);
        if (!cmr_interval_is_zero(first)) {
            first = cmr_interval_multiply(first, cmr_interval_divide(cmr_interval_of(1), b->value));
        }
        if (!cmr_interval_is_zero(second)) {
            cmr_interval partial =
                cmr_interval_negate(cmr_interval_divide(result->value, b->value));
            second = cmr_interval_multiply(second, partial);
        }
    } else {
        return false;
    }
    result->slope = add_slopes(first, second);
    return true;
}

static double number_in(const cmr_interval_dual *constant)
{
    return cmr_interval_is_empty(constant->value) ? NAN : constant->value.low;
}

cmr_interval_dual cmr_op_enclose(cmr_op op, const cmr_interval_dual *a, const cmr_interval_dual *b,
                                 const cmr_interval_dual *c)
{
    if (op == CMR_OP_SELECT) {
        return choice(a, b, c);
    }
    b = cmr_op_arity(op) > 1 ? b : a;
    if (cmr_interval_dual_is_constant(a) && cmr_interval_dual_is_constant(b)) {
        return cmr_enclose_constant(cmr_op_apply(op, number_in(a), number_in(b), 0));
    }
    cmr_interval_dual result = {0};
    if (plain_arithmetic(op, a, b, &result)) {
        return result;
    }
    if (op >= CMR_OP_NOT) {
        return logic(op, a, b);
    }
    return op >= CMR_OP_LESS ? relation(op, a, b) : arithmetic(op, a, b);
}
