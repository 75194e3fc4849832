/* Every operator is cut into pieces on which it is monotonic, and bounded at their ends. */
#include "eval/interval_functions.h"

#include "expr/column.h"
#include "os/power.h"

#include <float.h>

/* In last places: twice what a libm may be off by, since it need not be monotonic. */
enum { LIBM_SLACK = 8, GAMMA_SLACK = 64 };

static const double under_pi = 3.14159265358979;

static cmr_interval_extension smooth(cmr_interval range)
{
    return (cmr_interval_extension){.range = range};
}

static cmr_interval not_below(cmr_interval a, double limit)
{
    return cmr_interval_meet(a, (cmr_interval){limit, INFINITY});
}

/* The sizes of the numbers whose sign is plus. */
static cmr_interval plus_part(cmr_interval a)
{
    return signbit(a.high) ? CMR_NO_NUMBER : not_below(a, 0);
}

static cmr_interval minus_part(cmr_interval a)
{
    return plus_part(cmr_interval_negate(a));
}

typedef struct monotonic {
    cmr_interval domain, range;
    double exact_at;
} monotonic;

/* clang-format off */
#define ALL {-INFINITY, INFINITY}
static const monotonic monotonics[] = {
    [CMR_OP_EXP]   = {ALL,              {0, INFINITY}, 0},
    [CMR_OP_LN]    = {{-0.0, INFINITY}, ALL, 1},
    [CMR_OP_LOG10] = {{-0.0, INFINITY}, ALL, 1},
    [CMR_OP_ASIN]  = {{-1, 1},          {-1.5707963267948968, 1.5707963267948968}, 0},
    [CMR_OP_ACOS]  = {{-1, 1},          {0, 3.1415926535897936}, 1},
    [CMR_OP_ATAN]  = {ALL,              {-1.5707963267948968, 1.5707963267948968}, 0},
    [CMR_OP_TAN]   = {ALL,              ALL, 0}, /* between two poles */
    [CMR_OP_SINH]  = {ALL,              ALL, 0},
    [CMR_OP_COSH]  = {ALL,              {1, INFINITY}, 0}, /* from 0 up */
    [CMR_OP_TANH]  = {ALL,              {-1, 1}, 0},
    [CMR_OP_ASINH] = {ALL,              ALL, 0},
    [CMR_OP_ACOSH] = {{1, INFINITY},    {0, INFINITY}, 1},
    [CMR_OP_ATANH] = {{-1, 1},          ALL, 0},
};
/* clang-format on */

static cmr_interval around(double value, bool exact)
{
    return cmr_interval_widen((cmr_interval){value, value}, exact ? 0 : LIBM_SLACK);
}

static cmr_interval monotonic_at(cmr_op op, double x)
{
    const monotonic *shape = &monotonics[op];
    cmr_interval value = around(cmr_op_apply(op, x, 0, 0), x == shape->exact_at);
    /* The exponential stays on its own side of 1. Widening never crosses the others' 0. */
    if (op == CMR_OP_EXP) {
        value =
            cmr_interval_meet(value, x < 0 ? (cmr_interval){0, 1} : (cmr_interval){1, INFINITY});
    }
    return cmr_interval_meet(value, shape->range);
}

static cmr_interval_extension monotonic_image(cmr_op op, cmr_interval a)
{
    cmr_interval domain = monotonics[op].domain;
    cmr_interval_extension image = {CMR_NO_NUMBER, a.low < domain.low || a.high > domain.high,
                                    false};
    a = cmr_interval_meet(a, domain);
    if (!cmr_interval_is_empty(a)) {
        image.range = cmr_interval_hull(monotonic_at(op, a.low), monotonic_at(op, a.high));
    }
    return image;
}

static cmr_interval_extension square_root(cmr_interval a)
{
    cmr_interval part = not_below(a, -0.0);
    return (cmr_interval_extension){cmr_interval_is_empty(part) ? part : cmr_interval_sqrt(part),
                                    a.low < 0, false};
}

/* Turning points are told by the slope at the ends, which needs no multiple of pi and so works for
 * arguments of any size. */
static cmr_interval_extension wave(cmr_op op, cmr_interval a)
{
    const cmr_interval full = {-1, 1};
    double width = a.high - a.low;
    if (!(width < 2 * under_pi)) {
        return (cmr_interval_extension){full, !cmr_interval_is_finite(a), false};
    }
    const double sines[] = {sin(a.low), sin(a.high)};
    const double cosines[] = {cos(a.low), cos(a.high)};
    const double *values = op == CMR_OP_SIN ? sines : cosines;
    double first_slope = op == CMR_OP_SIN ? cosines[0] : -sines[0];
    double last_slope = op == CMR_OP_SIN ? cosines[1] : -sines[1];
    cmr_interval range =
        cmr_interval_hull(around(values[0], a.low == 0), around(values[1], a.high == 0));
    if (first_slope > 0 && last_slope < 0) {
        range.high = 1;
    } else if (first_slope < 0 && last_slope > 0) {
        range.low = -1;
    } else if (width >= under_pi) {
        range = full;
    }
    return smooth(cmr_interval_meet(range, full));
}

static cmr_interval_extension tangent(cmr_interval a)
{
    if (a.high - a.low < under_pi && (cos(a.low) > 0) == (cos(a.high) > 0)) {
        return monotonic_image(CMR_OP_TAN, a);
    }
    return (cmr_interval_extension){CMR_ANY_NUMBER, !cmr_interval_is_finite(a), true};
}

static bool is_exact_power(double x, double y, double power)
{
    if (x == 0 || x == 1 || y == 0 || isinf(x) || isinf(y)) {
        return true;
    }
    if (y < 1 || y > DBL_MANT_DIG || y != floor(y)) {
        return false;
    }
    double product = x;
    for (int i = 1; i < (int)y; i++) {
        if (!cmr_product_is_exact(product, x)) {
            return false;
        }
        product *= x;
    }
    return product == power;
}

static cmr_interval power_at(double x, double y)
{
    double power = cmr_pow(x, y);
    cmr_interval side = (x < 1) == (y > 0) ? (cmr_interval){0, 1} : (cmr_interval){1, INFINITY};
    return cmr_interval_meet(around(power, is_exact_power(x, y, power)), side);
}

/* With no base below 0, a power is monotonic in each operand, so its extremes are at corners. */
static cmr_interval power_of_sizes(cmr_interval a, cmr_interval b)
{
    if (cmr_interval_is_empty(a)) {
        return a;
    }
    cmr_interval range = cmr_interval_hull(power_at(a.low, b.low), power_at(a.high, b.low));
    if (b.low != b.high) {
        range = cmr_interval_hull(range, power_at(a.low, b.high));
        range = cmr_interval_hull(range, power_at(a.high, b.high));
    }
    return range;
}

static bool holds_odd(cmr_interval a)
{
    double first = ceil(a.low);
    return first <= a.high && (fabs(fmod(first, 2)) == 1 || first < floor(a.high));
}

static bool holds_even(cmr_interval a)
{
    double first = ceil(a.low);
    return first <= a.high && (fabs(fmod(first, 2)) != 1 || first < floor(a.high));
}

static cmr_interval power_of_negatives(cmr_interval sizes, cmr_interval b)
{
    cmr_interval range = CMR_NO_NUMBER;
    if (holds_odd(b)) {
        range = cmr_interval_negate(power_of_sizes(sizes, b));
    }
    if (holds_even(b)) {
        return cmr_interval_hull(range, power_of_sizes(sizes, b));
    }
    if (b.low == b.high && holds_odd(b)) {
        return range;
    }
    /* Only -0 and -infinity take a fraction. */
    if (sizes.low == 0) {
        range = cmr_interval_hull(range, power_of_sizes(cmr_interval_of(0), b));
    }
    if (isinf(sizes.high)) {
        range = cmr_interval_hull(range, power_of_sizes(cmr_interval_of(INFINITY), b));
    }
    return range;
}

static cmr_interval_extension power(cmr_interval a, cmr_interval b)
{
    if (b.low == 2 && b.high == 2) {
        return smooth(cmr_interval_square(a));
    }
    bool whole = b.low == b.high && b.low == floor(b.low);
    cmr_interval_extension image = {
        .range = power_of_sizes(plus_part(a), b),
        .may_be_nan = a.low < 0 && !whole,
        .may_jump = cmr_interval_holds(a, 0) && b.low <= 0 && !cmr_interval_is_zero(b),
    };
    if (signbit(a.low)) {
        image.range = cmr_interval_hull(image.range, power_of_negatives(minus_part(a), b));
    }
    return image;
}

static cmr_interval_extension nth_root(cmr_interval a, cmr_interval degree)
{
    cmr_interval exponent = cmr_interval_divide(cmr_interval_of(1), degree);
    cmr_interval part = not_below(a, -0.0);
    cmr_interval_extension image =
        cmr_interval_is_empty(part) ? smooth(part) : power(part, exponent);
    if (signbit(a.low) && holds_odd(degree)) {
        cmr_interval mirrored = cmr_interval_negate(power_of_sizes(minus_part(a), exponent));
        image.range = cmr_interval_hull(image.range, mirrored);
    }
    if (cmr_interval_holds(a, 0) && signbit(a.low) && cmr_interval_holds(degree, 2)) {
        image.range = cmr_interval_hull(image.range, cmr_interval_of(-0.0));
    }
    image.may_be_nan = a.low < 0 && !(degree.low == degree.high && holds_odd(degree));
    image.may_jump = image.may_jump || cmr_interval_holds(degree, 0);
    return image;
}

static cmr_interval_extension factorial(cmr_interval a)
{
    const cmr_interval turning_point = {1.46163214496836, 1.46163214496837};
    const double least = 0.88560319441088;
    if (a.high <= -1) {
        return (cmr_interval_extension){CMR_NO_NUMBER, true, false};
    }
    cmr_interval z = not_below(cmr_interval_add(a, cmr_interval_of(1)), 0);
    cmr_interval ends =
        cmr_interval_hull(cmr_interval_of(tgamma(z.low)), cmr_interval_of(tgamma(z.high)));
    cmr_interval_extension image = {cmr_interval_widen(ends, GAMMA_SLACK), a.low <= -1, false};
    if (!cmr_interval_is_empty(cmr_interval_meet(z, turning_point))) {
        image.range.low = least;
    }
    return image;
}

static cmr_interval_extension digamma(cmr_interval a)
{
    if (a.high <= -1) {
        return (cmr_interval_extension){CMR_NO_NUMBER, true, false};
    }
    cmr_interval ends = {a.low <= -1 ? -INFINITY : cmr_op_apply(CMR_OP_DIGAMMA, a.low, 0, 0),
                         cmr_op_apply(CMR_OP_DIGAMMA, a.high, 0, 0)};
    /* Near its zero it is a difference of terms of about 3. */
    const cmr_interval noise = {-GAMMA_SLACK * DBL_EPSILON, GAMMA_SLACK * DBL_EPSILON};
    return (cmr_interval_extension){cmr_interval_add(cmr_interval_widen(ends, GAMMA_SLACK), noise),
                                    a.low <= -1, false};
}

/* The function falls and its slope rises; its curvature is even, and falls from 0 up. */
static cmr_interval_extension bernoulli(cmr_op op, cmr_interval a)
{
    a = op == CMR_OP_BERNOULLI_CURVATURE ? cmr_interval_abs(a) : a;
    double first = cmr_op_apply(op, fmax(fmin(a.low, DBL_MAX), -DBL_MAX), 0, 0);
    double last = cmr_op_apply(op, fmax(fmin(a.high, DBL_MAX), -DBL_MAX), 0, 0);
    cmr_interval ends = cmr_interval_hull(cmr_interval_of(first), cmr_interval_of(last));
    unsigned slack = op == CMR_OP_BERNOULLI ? LIBM_SLACK : GAMMA_SLACK;
    return (cmr_interval_extension){cmr_interval_widen(ends, slack), !cmr_interval_is_finite(a),
                                    false};
}

static bool may_wrap(cmr_interval a, cmr_interval b)
{
    if (a.high < b.low) {
        return false;
    }
    if (b.low == b.high) {
        return !(a.high - a.low < b.low && fmod(a.low, b.low) <= fmod(a.high, b.low));
    }
    cmr_interval turns = cmr_interval_divide(a, b);
    return b.low == 0 || floor(turns.low) != floor(turns.high);
}

static cmr_interval_extension remainder_of_sizes(cmr_interval a, cmr_interval b)
{
    if (cmr_interval_is_empty(a)) {
        return smooth(a);
    }
    if (may_wrap(a, b)) {
        return (cmr_interval_extension){{0, cmr_min(a.high, b.high)}, false, true};
    }
    return smooth((cmr_interval){fmod(a.low, b.high), fmod(a.high, b.low)});
}

static cmr_interval_extension remainder_image(cmr_interval a, cmr_interval b)
{
    cmr_interval_extension plus = remainder_of_sizes(plus_part(a), cmr_interval_abs(b));
    cmr_interval_extension minus = remainder_of_sizes(minus_part(a), cmr_interval_abs(b));
    return (cmr_interval_extension){
        .range = cmr_interval_is_zero(b)
                     ? CMR_NO_NUMBER
                     : cmr_interval_hull(plus.range, cmr_interval_negate(minus.range)),
        .may_be_nan = !cmr_interval_is_finite(a) || cmr_interval_holds(b, 0),
        .may_jump = plus.may_jump || minus.may_jump,
    };
}

static cmr_interval_extension steps(double low, double high)
{
    return (cmr_interval_extension){{low, high}, false, low != high};
}

static cmr_interval_extension relation(bool must_hold, bool may_hold)
{
    return steps(must_hold, may_hold);
}

static cmr_interval_extension sum(cmr_interval a, cmr_interval b)
{
    bool cancels =
        (a.high == INFINITY && b.low == -INFINITY) || (a.low == -INFINITY && b.high == INFINITY);
    return (cmr_interval_extension){cmr_interval_add(a, b), cancels, false};
}

static cmr_interval_extension product(cmr_interval a, cmr_interval b)
{
    bool undefined = (!cmr_interval_is_finite(a) && cmr_interval_holds(b, 0)) ||
                     (!cmr_interval_is_finite(b) && cmr_interval_holds(a, 0));
    return (cmr_interval_extension){cmr_interval_multiply(a, b), undefined, false};
}

static cmr_interval_extension chain(cmr_interval a, cmr_interval b)
{
    cmr_interval range = cmr_interval_multiply(a, b);
    bool vanishes = cmr_interval_holds(a, 0) || cmr_interval_holds(b, 0);
    return smooth(vanishes ? cmr_interval_hull(range, cmr_interval_of(0)) : range);
}

static cmr_interval_extension quotient(cmr_interval a, cmr_interval b)
{
    bool pole = cmr_interval_holds(b, 0);
    bool undefined = (pole && cmr_interval_holds(a, 0)) ||
                     (!cmr_interval_is_finite(a) && !cmr_interval_is_finite(b));
    bool always = cmr_interval_is_zero(a) && cmr_interval_is_zero(b);
    return (cmr_interval_extension){always ? CMR_NO_NUMBER : cmr_interval_divide(a, b), undefined,
                                    pole};
}

static cmr_interval_extension logarithm(cmr_interval a, cmr_interval base)
{
    cmr_interval_extension above = monotonic_image(CMR_OP_LN, a);
    cmr_interval_extension below = monotonic_image(CMR_OP_LN, base);
    if (cmr_interval_is_empty(above.range) || cmr_interval_is_empty(below.range)) {
        return (cmr_interval_extension){CMR_NO_NUMBER, true, false};
    }
    cmr_interval_extension image = quotient(above.range, below.range);
    image.may_be_nan = image.may_be_nan || above.may_be_nan || below.may_be_nan;
    return image;
}

/* Of two zeros it gives the first, whatever their signs. */
static cmr_interval minimum(cmr_interval a, cmr_interval b)
{
    double high = cmr_min(a.high, b.high);
    bool plus_zero = high == 0 && a.low <= 0 && !signbit(a.high);
    return (cmr_interval){cmr_min(a.low, b.low), plus_zero ? 0 : high};
}

static cmr_interval_extension switch_image(cmr_op op, cmr_interval a, cmr_interval b)
{
    bool same = a.low == b.high && a.high == b.low;
    bool apart = a.high < b.low || b.high < a.low;
    switch (op) {
    case CMR_OP_ABS:
        return smooth(cmr_interval_abs(a));
    case CMR_OP_MIN:
        return smooth(minimum(a, b));
    case CMR_OP_MAX:
        return smooth(cmr_interval_negate(minimum(cmr_interval_negate(a), cmr_interval_negate(b))));
    case CMR_OP_FLOOR:
        return steps(floor(a.low), floor(a.high));
    case CMR_OP_CEILING:
        return steps(ceil(a.low), ceil(a.high));
    case CMR_OP_REM:
        return remainder_image(a, b);
    case CMR_OP_LESS:
        return relation(a.high < b.low, a.low < b.high);
    case CMR_OP_LESS_EQUAL:
        return relation(a.high <= b.low, a.low <= b.high);
    case CMR_OP_EQUAL:
        return relation(same, !apart);
    default:
        return relation(apart, !same);
    }
}

static cmr_interval_extension column_image(cmr_op op, cmr_interval a, double column)
{
    if (op == CMR_OP_POSITION) {
        return smooth((cmr_interval){cmr_column_position(a.low, column),
                                     cmr_column_position(a.high, column)});
    }
    cmr_column_range range = op == CMR_OP_CELL ? cmr_column_cells_over(a.low, a.high, column)
                                               : cmr_column_slopes_over(a.low, a.high, column);
    return steps(range.low, range.high);
}

cmr_interval_extension cmr_op_extend(cmr_op op, cmr_interval a, cmr_interval b)
{
    switch (op) {
    case CMR_OP_NEGATE:
        return smooth(cmr_interval_negate(a));
    case CMR_OP_ADD:
        return sum(a, b);
    case CMR_OP_SUBTRACT:
        return sum(a, cmr_interval_negate(b));
    case CMR_OP_MULTIPLY:
        return product(a, b);
    case CMR_OP_CHAIN:
        return chain(a, b);
    case CMR_OP_DIVIDE:
        return quotient(a, b);
    case CMR_OP_POWER:
        return power(a, b);
    case CMR_OP_SQRT:
        return square_root(a);
    case CMR_OP_NTH_ROOT:
        return nth_root(a, b);
    case CMR_OP_LOG_BASE:
        return logarithm(a, b);
    case CMR_OP_BERNOULLI:
    case CMR_OP_BERNOULLI_SLOPE:
    case CMR_OP_BERNOULLI_CURVATURE:
        return bernoulli(op, a);
    case CMR_OP_CELL:
    case CMR_OP_POSITION:
    case CMR_OP_POSITION_SLOPE:
        return column_image(op, a, b.low);
    case CMR_OP_FACTORIAL:
        return factorial(a);
    case CMR_OP_DIGAMMA:
        return digamma(a);
    case CMR_OP_SIN:
    case CMR_OP_COS:
        return wave(op, a);
    case CMR_OP_TAN:
        return tangent(a);
    case CMR_OP_COSH:
        return monotonic_image(op, cmr_interval_abs(a));
    default:
        return op >= CMR_OP_ABS ? switch_image(op, a, b) : monotonic_image(op, a);
    }
}
