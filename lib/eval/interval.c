/* Each end is rounded to nearest, and then moved to the next double if it may have lost anything.
 */
#include "eval/interval.h"

#include "os/bits.h"

#include <stdint.h>
#include <string.h>

enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1023 };

static const uint64_t sign_bit = UINT64_C(1) << 63;
static const uint64_t infinity_bits = UINT64_C(0x7ff) << FRACTION_BITS;

static inline uint64_t bits_of(double x)
{
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double above(double x, unsigned steps)
{
    uint64_t bits = bits_of(x);
    if (bits & sign_bit) {
        bits = bits - sign_bit > steps ? bits - steps : sign_bit;
    } else {
        bits = bits + steps < infinity_bits ? bits + steps : infinity_bits;
    }
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline double below(double x, unsigned steps)
{
    return -above(-x, steps);
}

cmr_interval cmr_interval_widen(cmr_interval a, unsigned steps)
{
    return (cmr_interval){below(a.low, steps), above(a.high, steps)};
}

/* The power of two of the last bit that is set in a finite number other than 0. */
static inline int last_place(double x)
{
    uint64_t bits = bits_of(x) & ~sign_bit;
    int exponent = (int)(bits >> FRACTION_BITS);
    return (exponent ? exponent : 1) - EXPONENT_BIAS - FRACTION_BITS +
           (int)cmr_lowest_bit(bits | UINT64_C(1) << FRACTION_BITS);
}

/* The exact product ends where its factors say; rounding would have cleared that bit. */
static inline bool is_exact_product(double a, double b, double product)
{
    if (product == 0) {
        return a == 0 || b == 0;
    }
    if (!isfinite(product)) {
        return isinf(a) || isinf(b);
    }
    return last_place(product) == last_place(a) + last_place(b);
}

bool cmr_product_is_exact(double a, double b)
{
    return is_exact_product(a, b, a * b);
}

/* Knuth's two-sum. NaN if the sum overflowed. */
static inline double lost_in_sum(double a, double b, double sum)
{
    double part = sum - a;
    return (a - (sum - part)) + (b - part);
}

static inline double sum_above(double a, double b)
{
    double sum = a + b;
    if (lost_in_sum(a, b, sum) <= 0) {
        return sum;
    }
    if (isinf(a) || isinf(b)) {
        return isnan(sum) ? -INFINITY : sum;
    }
    return above(sum, 1);
}

static inline double sum_below(double a, double b)
{
    double sum = a + b;
    if (lost_in_sum(a, b, sum) >= 0) {
        return sum;
    }
    if (isinf(a) || isinf(b)) {
        return isnan(sum) ? INFINITY : sum;
    }
    return below(sum, 1);
}

/* Two numbers with bits in the last half of their fractions have no exact product. */
static inline bool is_long(double x)
{
    return (bits_of(x) & ((UINT64_C(1) << FRACTION_BITS / 2) - 1)) != 0;
}

static inline double product_above(double a, double b)
{
    double product = a * b;
    if (is_long(a) && is_long(b)) {
        return above(product, 1);
    }
    if (isnan(product)) {
        return copysign(0, a) * copysign(0, b);
    }
    return above(product, !is_exact_product(a, b, product));
}

static inline double product_below(double a, double b)
{
    return -product_above(-a, b);
}

static double quotient_above(double a, double b)
{
    double quotient = a / b;
    if (isnan(quotient)) {
        return copysign(0, a) * copysign(0, b);
    }
    bool exact = a == 0 || b == 0 || isinf(a) || isinf(b) ||
                 (quotient * b == a && is_exact_product(quotient, b, a));
    return above(quotient, !exact);
}

cmr_interval cmr_interval_abs(cmr_interval a)
{
    double low = fabs(a.low);
    double high = fabs(a.high);
    return (cmr_interval){cmr_interval_holds(a, 0) ? 0 : cmr_min(low, high), cmr_max(low, high)};
}

cmr_interval cmr_interval_add(cmr_interval a, cmr_interval b)
{
    return (cmr_interval){sum_below(a.low, b.low), sum_above(a.high, b.high)};
}

cmr_interval cmr_interval_subtract(cmr_interval a, cmr_interval b)
{
    return cmr_interval_add(a, cmr_interval_negate(b));
}

static inline bool has_one_sign(cmr_interval a)
{
    return !signbit(a.low) == !signbit(a.high);
}

cmr_interval cmr_interval_multiply(cmr_interval a, cmr_interval b)
{
    if (!has_one_sign(b)) {
        if (!has_one_sign(a)) {
            return (cmr_interval){
                cmr_min(product_below(a.low, b.high), product_below(a.high, b.low)),
                cmr_max(product_above(a.low, b.low), product_above(a.high, b.high))};
        }
        cmr_interval straddling = b;
        b = a;
        a = straddling;
    }
    if (signbit(b.high)) {
        a = cmr_interval_negate(a);
        b = cmr_interval_negate(b);
    }
    return (cmr_interval){product_below(a.low, signbit(a.low) ? b.high : b.low),
                          product_above(a.high, signbit(a.high) ? b.low : b.high)};
}

cmr_interval cmr_interval_square(cmr_interval a)
{
    a = cmr_interval_abs(a);
    return (cmr_interval){product_below(a.low, a.low), product_above(a.high, a.high)};
}

cmr_interval cmr_interval_divide(cmr_interval a, cmr_interval b)
{
    if (!has_one_sign(b)) {
        return cmr_interval_is_zero(a) ? (cmr_interval){-0.0, 0} : CMR_ANY_NUMBER;
    }
    if (signbit(b.high)) {
        a = cmr_interval_negate(a);
        b = cmr_interval_negate(b);
    }
    return (cmr_interval){-quotient_above(-a.low, signbit(a.low) ? b.low : b.high),
                          quotient_above(a.high, signbit(a.high) ? b.high : b.low)};
}

static bool is_exact_root(double x, double root)
{
    return root * root == x && is_exact_product(root, root, x);
}

cmr_interval cmr_interval_sqrt(cmr_interval a)
{
    double low = sqrt(a.low);
    double high = sqrt(a.high);
    return (cmr_interval){below(low, !is_exact_root(a.low, low)),
                          above(high, !is_exact_root(a.high, high))};
}
