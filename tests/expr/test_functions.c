/* The operators that are more than a call of libm. */
#include "expr/op.h"
#include "suite.h"

#include <float.h>
#include <math.h>

START_TEST(whole_roots_and_logarithms_are_whole)
{
    for (int base = 2; base <= 400; base++) {
        double power = base;
        for (int exponent = 1; power < 0x1p53; exponent++) {
            bool is_odd = exponent % 2 != 0;
            if (cmr_op_apply(CMR_OP_NTH_ROOT, power, exponent, 0) != base ||
                (is_odd && cmr_op_apply(CMR_OP_NTH_ROOT, -power, exponent, 0) != -base) ||
                cmr_op_apply(CMR_OP_LOG_BASE, power, base, 0) != exponent) {
                ck_abort_msg("%d to the power %d", base, exponent);
            }
            power *= base;
        }
    }
    ck_assert_double_eq(cmr_op_apply(CMR_OP_LOG_BASE, 0x1p-29, 2, 0), -29);
    ck_assert_double_eq(cmr_op_apply(CMR_OP_LOG_BASE, 0x1p29, 0.5, 0), -29);
    ck_assert_double_eq(cmr_op_apply(CMR_OP_NTH_ROOT, 0x1p-30, -10, 0), 8);
}
END_TEST

START_TEST(their_neighbours_are_not_rounded)
{
    ck_assert_double_lt(cmr_op_apply(CMR_OP_NTH_ROOT, 3375 - 1e-10, 3, 0), 15);
    ck_assert_double_gt(cmr_op_apply(CMR_OP_NTH_ROOT, 3375 + 1e-10, 3, 0), 15);
    ck_assert_double_lt(cmr_op_apply(CMR_OP_LOG_BASE, 243 - 1e-11, 3, 0), 5);
    ck_assert_double_gt(cmr_op_apply(CMR_OP_LOG_BASE, 243 + 1e-11, 3, 0), 5);
}
END_TEST

/* x, then the value and two derivatives there, worked out with 80 digits. */
static const double bernoulli[][4] = {
    {0, 1, -0.5, 1.0 / 6},
    {1e-13, 0.99999999999995, -0.49999999999998335, 0.16666666666666666},
    {-1e-05, 1.0000050000083334, -0.5000016666666667, 0.166666666665},
    {0.3, 0.8574887740530248, -0.45014951929947344, 0.16517466875381695},
    {-0.999, 1.5813154792353914, -0.6611521502723642, 0.1509771958424194},
    {1, 0.5819767068693265, -0.33869688733846587, 0.15094757870940276},
    {-1.5, 1.9308253751833024, -0.7326512056710104, 0.1337060703689087},
    {7, 0.006388999772552135, -0.005482116850486641, 0.004579409809639439},
    {-40, 40.0, -0.9999999999999999, 1.6143746170108038e-16},
    {300, 1.5444600667236042e-128, -1.5393118665011922e-128, 1.5341636662787801e-128},
};

START_TEST(the_bernoulli_function_loses_no_digits)
{
    const cmr_op ops[] = {CMR_OP_BERNOULLI, CMR_OP_BERNOULLI_SLOPE, CMR_OP_BERNOULLI_CURVATURE};
    for (size_t i = 0; i < sizeof bernoulli / sizeof *bernoulli; i++) {
        for (size_t k = 0; k < 3; k++) {
            double right = bernoulli[i][k + 1];
            ck_assert_double_eq_tol(cmr_op_apply(ops[k], bernoulli[i][0], 0, 0), right,
                                    8 * DBL_EPSILON * fabs(right));
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, whole_roots_and_logarithms_are_whole);
    tcase_add_test(tests, their_neighbours_are_not_rounded);
    tcase_add_test(tests, the_bernoulli_function_loses_no_digits);
}
