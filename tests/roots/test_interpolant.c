/* Fits to dense output that is exact, noisy, or off at its ends. */
#include "roots/interpolant.h"
#include "suite.h"

typedef struct step {
    cmr_interpolant fit;
    double (*shape)(double t);
    size_t call_count;
    double block[128];
} step;

static int interpolate(void *context, double t, double *y)
{
    step *self = context;
    self->call_count++;
    *y = self->shape(t);
    return 0;
}

/* From 1 to 2. */
static void take_step(step *self, double (*shape)(double t))
{
    static const uint32_t places[] = {0};
    *self = (step){.fit = {.state_count = 1, .length = 1, .places = places, .fit_count = 1},
                   .shape = shape};
    cmr_interpolant_lay_out(&self->fit, &(cmr_block_layout){.block = (char *)self->block});
    self->fit.t0 = 1;
    self->fit.t1 = 2;
    self->fit.y0[0] = shape(1);
    self->fit.y1[0] = shape(2);
    self->fit.interpolate = interpolate;
    self->fit.context = self;
}

static double quintic(double t)
{
    return (((t - 3) * t + 1) * t * t - 2) * t + 7;
}

static double wave(double t)
{
    return sin(40 * t);
}

static double in_single_precision(double t)
{
    return (float)quintic(t);
}

START_TEST(a_polynomial_takes_one_fit_of_its_degree)
{
    step self;
    take_step(&self, quintic);
    ck_assert(cmr_interpolant_fit(&self.fit, 1));
    ck_assert(self.fit.degree == 5 && self.fit.to == 2);
    ck_assert_double_eq_tol(cmr_interpolant_at(&self.fit, 0, 1.3).value, quintic(1.3), 1e-13);
}
END_TEST

START_TEST(anything_else_is_fitted_in_parts_and_bounded)
{
    step self;
    uint64_t seed = 1;
    take_step(&self, wave);
    double from = 1;
    while (from < 2) {
        ck_assert(cmr_interpolant_fit(&self.fit, from));
        double low = random_between(&seed, from, self.fit.to);
        double high = random_between(&seed, low, self.fit.to);
        double t = random_between(&seed, low, high);
        cmr_interval_dual bounds = cmr_interpolant_enclose(&self.fit, 0, low, high);
        cmr_dual at = cmr_interpolant_at(&self.fit, 0, t);
        ck_assert_double_eq_tol(at.value, wave(t), 1e-12);
        ck_assert(cmr_interval_holds(bounds.value, at.value));
        ck_assert(cmr_interval_holds(bounds.slope, at.slope));
        from = self.fit.to;
    }
}
END_TEST

START_TEST(noise_is_not_chased)
{
    step self;
    take_step(&self, in_single_precision);
    for (double from = 1; from < 2 && self.call_count < 10000; from = self.fit.to) {
        ck_assert(cmr_interpolant_fit(&self.fit, from));
    }
    ck_assert_uint_lt(self.call_count, 10000);
}
END_TEST

START_TEST(the_fit_ends_where_the_step_does)
{
    step self;
    take_step(&self, quintic);
    self.fit.y0[0] -= 1e-6;
    self.fit.y1[0] += 1e-6;
    ck_assert(cmr_interpolant_fit(&self.fit, 1));
    ck_assert_double_eq(cmr_interpolant_at(&self.fit, 0, 1).value, self.fit.y0[0]);
    ck_assert_double_eq(cmr_interpolant_at(&self.fit, 0, 2).value, self.fit.y1[0]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_polynomial_takes_one_fit_of_its_degree);
    tcase_add_test(tests, anything_else_is_fitted_in_parts_and_bounded);
    tcase_add_test(tests, noise_is_not_chased);
    tcase_add_test(tests, the_fit_ends_where_the_step_does);
}
