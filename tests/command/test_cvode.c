/* The CVODE adapter, called as the library calls it. */
#include "suite.h"

#include <cellml_reset_cvode.h>

#include <float.h>
#include <stdio.h>

enum { MOST_STATES = 12 };

typedef struct fixture {
    cmr_model *model;
    cmr_instance *cell;
    cmr_cvode *cvode;
    const cmr_integrator *integrator;
    double t, y[MOST_STATES];
} fixture;

#define DIFF(state) "<apply><diff/><bvar><ci>t</ci></bvar><ci>" state "</ci></apply>"
#define RATE(state, formula) "<apply><eq/>" DIFF(state) formula "</apply>"
#define TIMES(a, b) "<apply><times/>" a b "</apply>"
#define MINUS(a, b) "<apply><minus/>" a b "</apply>"
#define CI(name) "<ci>" name "</ci>"

/* x = sin t and v = cos t, and z follows x with a lag of 1 / k. */
static const char stiff[] = RATE("x", CI("v")) RATE("v", MINUS(CI("x"), ""))
    RATE("z", TIMES(CI("k"), MINUS(CI("x"), CI("z"))));

static fixture begin(const char *equations, uint64_t flags)
{
    char text[4096];
    int length = snprintf(text, sizeof text,
                          "<model name='m' xmlns='http://www.cellml.org/cellml/2.0#'>"
                          "<component name='c'><variable name='t' units='dimensionless'/>"
                          "<variable name='x' units='dimensionless' initial_value='0'/>"
                          "<variable name='v' units='dimensionless' initial_value='1'/>"
                          "<variable name='z' units='dimensionless' initial_value='0'/>"
                          "<variable name='k' units='dimensionless' initial_value='1e9'/>"
                          "<math xmlns='http://www.w3.org/1998/Math/MathML'>%s</math>"
                          "</component></model>",
                          equations);
    fixture f = {0};
    cmr_load_options options = {.size = sizeof options, .flags = flags};
    ck_assert_int_eq(cmr_model_load_memory(text, (size_t)length, "m", &options, &f.model), CMR_OK);
    ck_assert_int_eq(cmr_instance_new(f.model, NULL, &f.cell), CMR_OK);
    ck_assert_int_eq(cmr_cvode_new(f.model, f.cell, 1e-8, 1e-10, &f.cvode), CMR_OK);
    ck_assert_int_eq(cmr_start(f.cell, 0, f.y), CMR_OK);
    f.integrator = cmr_cvode_integrator(f.cvode);
    return f;
}

static void finish(fixture *f)
{
    cmr_cvode_free(f->cvode);
    cmr_instance_free(f->cell);
    cmr_model_free(f->model);
}

START_TEST(a_stiff_model_takes_few_steps_with_either_jacobian)
{
    fixture f = begin(stiff, _i ? CMR_LOAD_JACOBIAN : 0);
    ck_assert_int_eq(cmr_advance(f.cell, f.integrator, &f.t, f.y, 5, 5), CMR_OK);
    ck_assert_double_eq_tol(f.y[2], sin(5), 1e-5);
    long steps = 0;
    CVodeGetNumSteps(cmr_cvode_memory(f.cvode), &steps);
    ck_assert(steps > 10 && steps < 1000);
    ck_assert_int_eq(cmr_cvode_failure(f.cvode, NULL), CMR_OK);
    finish(&f);
}
END_TEST

/* x is a capacitor, charged from a sine through a diode that drops 0.5. Past the crest it keeps its
 * charge. */
#define SOURCE MINUS("<apply><sin/>" CI("t") "</apply>", "<cn>0.5</cn>")
static const char rectifier[] =
    RATE("x", TIMES(CI("k"), "<apply><max/><cn>0</cn>" MINUS(SOURCE, CI("x")) "</apply>"));

START_TEST(a_jacobian_from_a_stiff_stretch_is_not_trusted_after_it)
{
    fixture f = begin(rectifier, _i ? CMR_LOAD_JACOBIAN : 0);
    cmr_cvode_free(f.cvode);
    ck_assert_int_eq(cmr_cvode_new(f.model, f.cell, 1e-6, 1e-8, &f.cvode), CMR_OK);
    ck_assert_int_eq(cmr_advance(f.cell, cmr_cvode_integrator(f.cvode), &f.t, f.y, 5, 5), CMR_OK);
    ck_assert_double_eq_tol(f.y[0], 0.5, 1e-4);
    finish(&f);
}
END_TEST

typedef struct counts {
    long steps, rates, iterations, set_ups, jacobians;
} counts;

static counts counts_of(void *memory)
{
    counts c = {0};
    ck_assert(CVodeGetNumSteps(memory, &c.steps) == 0 &&
              CVodeGetNumRhsEvals(memory, &c.rates) == 0 &&
              CVodeGetNumNonlinSolvIters(memory, &c.iterations) == 0 &&
              CVodeGetNumLinSolvSetups(memory, &c.set_ups) == 0 &&
              CVodeGetNumJacEvals(memory, &c.jacobians) == 0);
    return c;
}

START_TEST(cvodes_counters_count_the_work)
{
    fixture f = begin(stiff, _i ? CMR_LOAD_JACOBIAN : 0);
    void *memory = cmr_cvode_memory(f.cvode);
    CVodeSetJacEvalFrequency(memory, 1);
    ck_assert_int_eq(cmr_advance(f.cell, f.integrator, &f.t, f.y, 5, 5), CMR_OK);
    counts c = counts_of(memory);
    ck_assert(c.iterations >= c.steps && c.iterations < 3 * c.steps);
    ck_assert(c.rates > c.iterations && c.rates < c.iterations + 30);
    ck_assert(c.set_ups >= c.steps / 20 && c.set_ups >= c.jacobians && 2 * c.jacobians > c.set_ups);
    finish(&f);
}
END_TEST

START_TEST(tolerances_may_change_between_calls)
{
    fixture f = begin(stiff, _i ? CMR_LOAD_JACOBIAN : 0);
    void *memory = cmr_cvode_memory(f.cvode);
    N_Vector loose = N_VClone(f.cvode->y);
    N_VConst(1e-3, loose);
    long steps[3];
    for (int leg = 0; leg < 3; leg++) {
        ck_assert_int_eq(cmr_advance(f.cell, f.integrator, &f.t, f.y, 2 * leg + 2, 9), CMR_OK);
        steps[leg] = counts_of(memory).steps;
        ck_assert_int_eq(leg ? CVodeSStolerances(memory, 1e-9, 1e-11)
                             : CVodeSVtolerances(memory, 1e-3, loose),
                         0);
    }
    ck_assert(steps[1] < steps[0] / 2 && steps[2] > 2 * steps[1]);
    ck_assert_double_eq_tol(f.y[0], sin(6), 0.02);
    N_VDestroy(loose);
    finish(&f);
}
END_TEST

START_TEST(the_bound_holds_over_each_step_and_is_close)
{
    fixture f = begin(stiff, CMR_LOAD_JACOBIAN);
    const size_t states[] = {1, 0};
    ck_assert_int_eq(f.integrator->restart(f.cvode, f.t, f.y), 0);
    while (f.t < 7) {
        double from = f.t, distances[2], y[3], first[3];
        ck_assert_int_eq(f.integrator->step(f.cvode, &f.t, f.y, 7), 0);
        ck_assert_int_eq(f.integrator->bound(f.cvode, states, 2, distances), 0);
        ck_assert_int_eq(f.integrator->interpolate(f.cvode, from, first), 0);
        for (int part = 0; part <= 16; part++) {
            double t = from + (f.t - from) * part / 16;
            ck_assert_int_eq(f.integrator->interpolate(f.cvode, t, y), 0);
            for (size_t i = 0; i < 2; i++) {
                size_t k = states[i];
                double line = first[k] + (f.y[k] - first[k]) * part / 16;
                ck_assert_double_le(fabs(y[k] - line), distances[i] + 8 * DBL_EPSILON);
            }
        }
        ck_assert_double_le(fmax(distances[0], distances[1]), 0.1 * (f.t - from));
    }
    finish(&f);
}
END_TEST

START_TEST(a_step_may_be_one_rounding_long)
{
    fixture f = begin(stiff, CMR_LOAD_JACOBIAN);
    f.t = _i ? 1e9 : 1;
    ck_assert_int_eq(f.integrator->restart(f.cvode, f.t, f.y), 0);
    for (int i = 0; i < 20; i++) {
        double stop = nextafter(f.t, INFINITY);
        ck_assert_int_eq(f.integrator->step(f.cvode, &f.t, f.y, stop), 0);
        ck_assert_double_eq(f.t, stop);
    }
    ck_assert_double_eq_tol(f.y[0], f.t - (_i ? 1e9 : 1), 1e-10);
    finish(&f);
}
END_TEST

START_TEST(a_failed_step_says_why)
{
    fixture f = begin(RATE("x", "<apply><root/>" MINUS(CI("v"), CI("t")) "</apply>"),
                      _i ? CMR_LOAD_JACOBIAN : 0);
    ck_assert_int_lt(cmr_advance(f.cell, f.integrator, &f.t, f.y, 2, 2), 0);
    const char *reason = NULL;
    ck_assert_int_eq(cmr_cvode_failure(f.cvode, &reason), CMR_ERROR_NOT_FINITE);
    ck_assert_ptr_nonnull(strstr(reason, "no value"));
    ck_assert_double_eq_tol(f.t, 1, 1e-6);
    ck_assert_double_eq_tol(f.y[0], 2. / 3, 1e-6);
    finish(&f);
}
END_TEST

START_TEST(a_model_with_no_states_needs_no_cvode)
{
    fixture f = begin("<apply><eq/><ci>t</ci><ci>k</ci></apply>", CMR_LOAD_JACOBIAN);
    ck_assert_ptr_null(cmr_cvode_memory(f.cvode));
    ck_assert_int_eq(cmr_advance(f.cell, f.integrator, &f.t, NULL, 2, 2), CMR_OK);
    ck_assert_double_eq(f.t, 2);
    finish(&f);
}
END_TEST

START_TEST(bad_arguments_are_refused)
{
    fixture f = begin(stiff, 0);
    cmr_cvode *made = f.cvode;
    ck_assert_int_eq(cmr_cvode_new(NULL, f.cell, 1, 1, &made), CMR_ERROR_ARGUMENT);
    ck_assert_ptr_null(made);
    ck_assert_int_eq(cmr_cvode_new(f.model, NULL, 1, 1, &made), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_cvode_new(f.model, f.cell, -1, 1, &made), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_cvode_new(f.model, f.cell, 1, NAN, &made), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_cvode_new(f.model, f.cell, INFINITY, 1, &made), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_cvode_new(f.model, f.cell, 1, 1, NULL), CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_cvode_failure(NULL, NULL), CMR_ERROR_ARGUMENT);
    ck_assert_ptr_null(cmr_cvode_integrator(NULL));
    cmr_cvode_free(NULL);
    finish(&f);
}
END_TEST

START_TEST(the_sparse_factors_solve_random_systems)
{
    uint64_t seed = (uint64_t)_i;
    size_t n = 1 + random_bits(&seed) % MOST_STATES;
    double density = random_between(&seed, 0, 0.6);
    size_t rows[MOST_STATES * MOST_STATES], columns[MOST_STATES * MOST_STATES], count = 0;
    double jacobian[MOST_STATES * MOST_STATES] = {0}, x[MOST_STATES], b[MOST_STATES];
    const double gamma = 0.08;
    for (size_t i = 0; i < n; i++) {
        b[i] = x[i] = random_between(&seed, -1, 1);
    }
    for (size_t e = 0; e < n * n; e++) {
        if (random_between(&seed, 0, 1) > density) {
            continue;
        }
        rows[count] = e % n;
        columns[count] = e / n;
        jacobian[count] = random_between(&seed, -1, 1);
        b[e % n] -= gamma * jacobian[count++] * x[e / n];
    }
    cmr_model_info info = {.state_count = n,
                           .jacobian_count = count,
                           .jacobian_rows = rows,
                           .jacobian_columns = columns};
    cmr_cvode_sparse_ lu = {0};
    ck_assert(cmr_cvode_analyse_(&lu, &info));
    ck_assert_ptr_nonnull(lu.entries);
    ck_assert(cmr_cvode_factor_(&lu, jacobian, gamma));
    cmr_cvode_substitute_(&lu, b);
    for (size_t i = 0; i < n; i++) {
        ck_assert_double_eq_tol(b[i], x[i], 1e-13);
    }
    cmr_cvode_release_sparse_(&lu);
}
END_TEST

/* Each state reads those at these distances round a ring, or all of them. */
static int extent_of(size_t n, size_t near, size_t far)
{
    size_t *rows = calloc(2 * n * n, sizeof *rows);
    size_t *columns = rows + n * n;
    size_t count = 0;
    for (size_t e = 0; e < n * n; e++) {
        size_t distance = (e % n + n - e / n) % n;
        if (distance <= near || distance == far || distance == n - far) {
            rows[count] = e % n;
            columns[count++] = e / n;
        }
    }
    cmr_model_info info = {.state_count = n,
                           .jacobian_count = count,
                           .jacobian_rows = rows,
                           .jacobian_columns = columns};
    cmr_cvode_sparse_ lu = {0};
    ck_assert(cmr_cvode_analyse_(&lu, &info));
    ck_assert(lu.extent != CMR_CVODE_WITHOUT_FILL_ || lu.count == count);
    cmr_cvode_release_sparse_(&lu);
    free(rows);
    return lu.extent;
}

START_TEST(factors_that_would_be_dear_are_left_incomplete)
{
    ck_assert_int_eq(extent_of(1000, 1, 1), CMR_CVODE_WITH_FILL_);
    ck_assert_int_eq(extent_of(100, 100, 1), CMR_CVODE_WITH_FILL_);
    ck_assert_int_eq(extent_of(1000, 1, 100), CMR_CVODE_WITHOUT_FILL_);
    ck_assert_int_eq(extent_of(300, 300, 1), CMR_CVODE_DIAGONAL_ONLY_);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_stiff_model_takes_few_steps_with_either_jacobian, 0, 2);
    tcase_add_loop_test(tests, a_jacobian_from_a_stiff_stretch_is_not_trusted_after_it, 0, 2);
    tcase_add_loop_test(tests, cvodes_counters_count_the_work, 0, 2);
    tcase_add_loop_test(tests, tolerances_may_change_between_calls, 0, 2);
    tcase_add_test(tests, factors_that_would_be_dear_are_left_incomplete);
    tcase_add_test(tests, the_bound_holds_over_each_step_and_is_close);
    tcase_add_loop_test(tests, a_step_may_be_one_rounding_long, 0, 2);
    tcase_add_loop_test(tests, a_failed_step_says_why, 0, 2);
    tcase_add_test(tests, a_model_with_no_states_needs_no_cvode);
    tcase_add_test(tests, bad_arguments_are_refused);
    tcase_add_loop_test(tests, the_sparse_factors_solve_random_systems, 0, 40);
}
