/* The closed forms of the derivatives cancel near 0, so there they are summed as series. */
#include "expr/bernoulli.h"

#include <math.h>

double cmr_bernoulli_coefficient(unsigned k, unsigned order)
{
    /* The Bernoulli number B(2 k) over (2 k)!. */
    static const double coefficients[CMR_BERNOULLI_TERMS] = {
        1.0 / 12,
        -1.0 / 720,
        1.0 / 30240,
        -1.0 / 1209600,
        1.0 / 47900160,
        -691.0 / 1307674368000.0,
        1.0 / 74724249600.0,
        -3617.0 / 10670622842880000.0,
        43867.0 / 5109094217170944000.0,
        -174611.0 / 802857662698291200000.0,
        77683.0 / 14101100039391805440000.0,
        -236364091.0 / 1693824136731743669452800000.0,
    };
    double coefficient = coefficients[k - 1];
    for (unsigned i = 0; i < order; i++) {
        coefficient *= 2 * k - i;
    }
    return coefficient;
}

/* All the terms are good to rounding up to |x| = 1, and seven up to 1/2. */
static double series(double x, unsigned order, unsigned terms)
{
    double sum = 0;
    for (unsigned k = terms; k > 0; k--) {
        sum = sum * (x * x) + cmr_bernoulli_coefficient(k, order);
    }
    return sum;
}

double cmr_bernoulli(double x)
{
    /* expm1 would do, but takes twice as long. */
    return fabs(x) < 0.5 ? 1 + x * (x * series(x, 0, 7) - 0.5) : x / (exp(x) - 1);
}

double cmr_bernoulli_slope(double x)
{
    if (fabs(x) < 1) {
        return x * series(x, 1, CMR_BERNOULLI_TERMS) - 0.5;
    }
    return cmr_bernoulli(x) * ((1 - cmr_bernoulli(-x)) / x);
}

double cmr_bernoulli_curvature(double x)
{
    x = fabs(x);
    if (x < 1) {
        return series(x, 2, CMR_BERNOULLI_TERMS);
    }
    double value = cmr_bernoulli(x);
    return 2 * value * (1 + value / x) * (0.5 + (value - 1) / x);
}
