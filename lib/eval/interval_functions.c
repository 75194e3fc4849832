/* Every operator is cut into pieces on which it is monotonic, and bounded at their ends. */
#include "eval/interval_functions.h"

#include <float.h>

/* In last places: twice what a libm may be off by, since it need not be monotonic. */
enum { LIBM_SLACK = 8, GAMMA_SLACK = 64 };

static const double under_pi = 3.14159265358979;

static cmr_image smooth(cmr_range range)
{
    return (cmr_image){.range = range};
}

static cmr_range not_below(cmr_range a, double limit)
{
    return cmr_range_meet(a, (cmr_range){limit, INFINITY});
}

/* The sizes of the numbers whose sign is plus. */
static cmr_range plus_part(cmr_range a)
{
    return signbit(a.high) ? CMR_NO_NUMBER : not_below(a, 0);
}

static cmr_range minus_part(cmr_range a)
{
    return plus_part(cmr_range_negate(a));
}

typedef struct monotonic {
    cmr_range domain, range;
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

static cmr_range around(double value, bool exact)
{
    return cmr_range_widen((cmr_range){value, value}, exact ? 0 : LIBM_SLACK);
}

static cmr_range monotonic_at(cmr_op op, double x)
{
    const monotonic *shape = &monotonics[op];
    cmr_range value = around(cmr_op_apply(op, x, 0, 0), x == shape->exact_at);
    /* The exponential stays on its own side of 1. Widening never crosses the others' 0. */
    if (op == CMR_OP_EXP) {
        value = cmr_range_meet(value, x < 0 ? (cmr_range){0, 1} : (cmr_range){1, INFINITY});
    }
    return cmr_range_meet(value, shape->range);
}

static cmr_image monotonic_image(cmr_op op, cmr_range a)
{
    cmr_range domain = monotonics[op].domain;
    cmr_image image = {CMR_NO_NUMBER, a.low < domain.low || a.high > domain.high, false};
    a = cmr_range_meet(a, domain);
    if (!cmr_range_is_empty(a)) {
        image.range = cmr_range_hull(monotonic_at(op, a.low), monotonic_at(op, a.high));
    }
    return image;
}

static cmr_image square_root(cmr_range a)
{
    cmr_range part = not_below(a, -0.0);
    return (cmr_image){cmr_range_is_empty(part) ? part : cmr_range_sqrt(part), a.low < 0, false};
}

/* Turning points are told by the slope at the ends, which needs no multiple of pi and so works for
 * arguments of any size. */
static cmr_image wave(cmr_op op, cmr_range a)
{
    const cmr_range full = {-1, 1};
    double width = a.high - a.low;
    if (!(width < 2 * under_pi)) {
        return (cmr_image){full, !cmr_range_is_finite(a), false};
    }
    const double sines[] = {sin(a.low), sin(a.high)};
    const double cosines[] = {cos(a.low), cos(a.high)};
    const double *values = op == CMR_OP_SIN ? sines : cosines;
    double first_slope = op == CMR_OP_SIN ? cosines[0] : -sines[0];
    double last_slope = op == CMR_OP_SIN ? cosines[1] : -sines[1];
    cmr_range range = cmr_range_hull(around(values[0], a.low == 0), around(values[1], a.high == 0));
    if (first_slope > 0 && last_slope < 0) {
        range.high = 1;
    } else if (first_slope < 0 && last_slope > 0) {
        range.low = -1;
    } else if (width >= under_pi) {
        range = full;
    }
    return smooth(cmr_range_meet(range, full));
}

static cmr_image tangent(cmr_range a)
{
    if (a.high - a.low < under_pi && (cos(a.low) > 0) == (cos(a.high) > 0)) {
        return monotonic_image(CMR_OP_TAN, a);
    }
    return (cmr_image){CMR_ANY_NUMBER, !cmr_range_is_finite(a), true};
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

static cmr_range power_at(double x, double y)
{
    double power = pow(x, y);
    cmr_range side = (x < 1) == (y > 0) ? (cmr_range){0, 1} : (cmr_range){1, INFINITY};
    return cmr_range_meet(around(power, is_exact_power(x, y, power)), side);
}

/* With no base below 0, a power is monotonic in each operand, so its extremes are at corners. */
static cmr_range power_of_sizes(cmr_range a, cmr_range b)
{
    if (cmr_range_is_empty(a)) {
        return a;
    }
    cmr_range range = cmr_range_hull(power_at(a.low, b.low), power_at(a.high, b.low));
    if (b.low != b.high) {
        range = cmr_range_hull(range, power_at(a.low, b.high));
        range = cmr_range_hull(range, power_at(a.high, b.high));
    }
    return range;
}

static bool holds_odd(cmr_range a)
{
    double first = ceil(a.low);
    return first <= a.high && (fabs(fmod(first, 2)) == 1 || first < floor(a.high));
}

static bool holds_even(cmr_range a)
{
    double first = ceil(a.low);
    return first <= a.high && (fabs(fmod(first, 2)) != 1 || first < floor(a.high));
}

static cmr_range power_of_negatives(cmr_range sizes, cmr_range b)
{
    cmr_range range = CMR_NO_NUMBER;
    if (holds_odd(b)) {
        range = cmr_range_negate(power_of_sizes(sizes, b));
    }
    if (holds_even(b)) {
        return cmr_range_hull(range, power_of_sizes(sizes, b));
    }
    if (b.low == b.high && holds_odd(b)) {
        return range;
    }
    /* Only -0 and -infinity take a fraction. */
    if (sizes.low == 0) {
        range = cmr_range_hull(range, power_of_sizes(cmr_range_of(0), b));
    }
    if (isinf(sizes.high)) {
        range = cmr_range_hull(range, power_of_sizes(cmr_range_of(INFINITY), b));
    }
    return range;
}

static cmr_image power(cmr_range a, cmr_range b)
{
    if (b.low == 2 && b.high == 2) {
        return smooth(cmr_range_square(a));
    }
    bool whole = b.low == b.high && b.low == floor(b.low);
    cmr_image image = {
        .range = power_of_sizes(plus_part(a), b),
        .may_be_nan = a.low < 0 && !whole,
        .may_jump = cmr_range_holds(a, 0) && b.low <= 0 && !cmr_range_is_zero(b),
    };
    if (signbit(a.low)) {
        image.range = cmr_range_hull(image.range, power_of_negatives(minus_part(a), b));
    }
    return image;
}

static cmr_image nth_root(cmr_range a, cmr_range degree)
{
    cmr_range exponent = cmr_range_divide(cmr_range_of(1), degree);
    cmr_range part = not_below(a, -0.0);
    cmr_image image = cmr_range_is_empty(part) ? smooth(part) : power(part, exponent);
    if (signbit(a.low) && holds_odd(degree)) {
        cmr_range mirrored = cmr_range_negate(power_of_sizes(minus_part(a), exponent));
        image.range = cmr_range_hull(image.range, mirrored);
    }
    if (cmr_range_holds(a, 0) && signbit(a.low) && cmr_range_holds(degree, 2)) {
        image.range = cmr_range_hull(image.range, cmr_range_of(-0.0));
    }
    image.may_be_nan = a.low < 0 && !(degree.low == degree.high && holds_odd(degree));
    image.may_jump = image.may_jump || cmr_range_holds(degree, 0);
    return image;
}

static cmr_image factorial(cmr_range a)
{
    const cmr_range turning_point = {1.46163214496836, 1.46163214496837};
    const double least = 0.88560319441088;
    if (a.high <= -1) {
        return (cmr_image){CMR_NO_NUMBER, true, false};
    }
    cmr_range z = not_below(cmr_range_add(a, cmr_range_of(1)), 0);
    cmr_range ends = cmr_range_hull(cmr_range_of(tgamma(z.low)), cmr_range_of(tgamma(z.high)));
    cmr_image image = {cmr_range_widen(ends, GAMMA_SLACK), a.low <= -1, false};
    if (!cmr_range_is_empty(cmr_range_meet(z, turning_point))) {
        image.range.low = least;
    }
    return image;
}

static cmr_image digamma(cmr_range a)
{
    if (a.high <= -1) {
        return (cmr_image){CMR_NO_NUMBER, true, false};
    }
    cmr_range ends = {a.low <= -1 ? -INFINITY : cmr_op_apply(CMR_OP_DIGAMMA, a.low, 0, 0),
                      cmr_op_apply(CMR_OP_DIGAMMA, a.high, 0, 0)};
    /* Near its zero it is a difference of terms of about 3. */
    const cmr_range noise = {-GAMMA_SLACK * DBL_EPSILON, GAMMA_SLACK * DBL_EPSILON};
    return (cmr_image){cmr_range_add(cmr_range_widen(ends, GAMMA_SLACK), noise), a.low <= -1,
                       false};
}

static bool may_wrap(cmr_range a, cmr_range b)
{
    if (a.high < b.low) {
        return false;
    }
    if (b.low == b.high) {
        return !(a.high - a.low < b.low && fmod(a.low, b.low) <= fmod(a.high, b.low));
    }
    cmr_range turns = cmr_range_divide(a, b);
    return b.low == 0 || floor(turns.low) != floor(turns.high);
}

static cmr_image remainder_of_sizes(cmr_range a, cmr_range b)
{
    if (cmr_range_is_empty(a)) {
        return smooth(a);
    }
    if (may_wrap(a, b)) {
        return (cmr_image){{0, cmr_lesser(a.high, b.high)}, false, true};
    }
    return smooth((cmr_range){fmod(a.low, b.high), fmod(a.high, b.low)});
}

static cmr_image remainder_image(cmr_range a, cmr_range b)
{
    cmr_image plus = remainder_of_sizes(plus_part(a), cmr_range_abs(b));
    cmr_image minus = remainder_of_sizes(minus_part(a), cmr_range_abs(b));
    return (cmr_image){
        .range = cmr_range_is_zero(b) ? CMR_NO_NUMBER
                                      : cmr_range_hull(plus.range, cmr_range_negate(minus.range)),
        .may_be_nan = !cmr_range_is_finite(a) || cmr_range_holds(b, 0),
        .may_jump = plus.may_jump || minus.may_jump,
    };
}

static cmr_image steps(double low, double high)
{
    return (cmr_image){{low, high}, false, low != high};
}

static cmr_image relation(bool must_hold, bool may_hold)
{
    return steps(must_hold, may_hold);
}

static cmr_image sum(cmr_range a, cmr_range b)
{
    bool cancels =
        (a.high == INFINITY && b.low == -INFINITY) || (a.low == -INFINITY && b.high == INFINITY);
    return (cmr_image){cmr_range_add(a, b), cancels, false};
}

static cmr_image product(cmr_range a, cmr_range b)
{
    bool undefined = (!cmr_range_is_finite(a) && cmr_range_holds(b, 0)) ||
                     (!cmr_range_is_finite(b) && cmr_range_holds(a, 0));
    return (cmr_image){cmr_range_multiply(a, b), undefined, false};
}

static cmr_image chain(cmr_range a, cmr_range b)
{
    cmr_range range = cmr_range_multiply(a, b);
    bool vanishes = cmr_range_holds(a, 0) || cmr_range_holds(b, 0);
    return smooth(vanishes ? cmr_range_hull(range, cmr_range_of(0)) : range);
}

static cmr_image quotient(cmr_range a, cmr_range b)
{
    bool pole = cmr_range_holds(b, 0);
    bool undefined =
        (pole && cmr_range_holds(a, 0)) || (!cmr_range_is_finite(a) && !cmr_range_is_finite(b));
    bool always = cmr_range_is_zero(a) && cmr_range_is_zero(b);
    return (cmr_image){always ? CMR_NO_NUMBER : cmr_range_divide(a, b), undefined, pole};
}

/* Of two zeros it gives the first, whatever their signs. */
static cmr_range minimum(cmr_range a, cmr_range b)
{
    double high = cmr_lesser(a.high, b.high);
    bool plus_zero = high == 0 && a.low <= 0 && !signbit(a.high);
    return (cmr_range){cmr_lesser(a.low, b.low), plus_zero ? 0 : high};
}

static cmr_image switch_image(cmr_op op, cmr_range a, cmr_range b)
{
    bool same = a.low == b.high && a.high == b.low;
    bool apart = a.high < b.low || b.high < a.low;
    switch (op) {
    case CMR_OP_ABS:
        return smooth(cmr_range_abs(a));
    case CMR_OP_MIN:
        return smooth(minimum(a, b));
    case CMR_OP_MAX:
        return smooth(cmr_range_negate(minimum(cmr_range_negate(a), cmr_range_negate(b))));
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

cmr_image cmr_op_image(cmr_op op, cmr_range a, cmr_range b)
{
    switch (op) {
    case CMR_OP_NEGATE:
        return smooth(cmr_range_negate(a));
    case CMR_OP_ADD:
        return sum(a, b);
    case CMR_OP_SUBTRACT:
        return sum(a, cmr_range_negate(b));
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
        return monotonic_image(op, cmr_range_abs(a));
    default:
        return op >= CMR_OP_ABS ? switch_image(op, a, b) : monotonic_image(op, a);
    }
}
