/* The Bernoulli function x / (exp(x) - 1), which is 1 at 0, and its first two derivatives. */
#ifndef CMR_EXPR_BERNOULLI_H
#define CMR_EXPR_BERNOULLI_H

double cmr_bernoulli(double x);
double cmr_bernoulli_slope(double x);
double cmr_bernoulli_curvature(double x);

enum { CMR_BERNOULLI_TERMS = 12 };

/* Near 0 the function is 1 - x / 2 plus even powers. This is the coefficient of x^(2 k) in the
 * derivative of some order, times x^order, for k from 1 to CMR_BERNOULLI_TERMS. */
double cmr_bernoulli_coefficient(unsigned k, unsigned order);

#endif
