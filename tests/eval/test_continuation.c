/* One jump of any size stays on its branch, or fails where that ends. The answers are in closed
 * form. */
#include "eval/loop/solve.h"
#include "program.h"
#include "random_graph.h"

/* Inputs a to d are the arguments, and w and x the unknowns. */
typedef struct subject {
    program program;
    cmr_loop_work work;
} subject;

static void begin(subject *s, const char *first, const char *second)
{
    program *p = &s->program;
    program_begin(p);
    for (uint32_t i = 0; i < 4; i++) {
        cmr_graph_input(&p->graph, i);
    }
    size_t count = second ? 2 : 1;
    cmr_ref unknowns[] = {cmr_graph_input(&p->graph, 4), cmr_graph_input(&p->graph, 5)};
    cmr_ref residuals[] = {postfix(&p->graph, first), second ? postfix(&p->graph, second) : 0};
    cmr_ref arguments = 0;
    cmr_ref starts[8] = {0};
    cmr_ref roots[2];
    ck_assert(cmr_graph_cut_loop(&p->graph, &(cmr_equations){0, count, unknowns, residuals, NULL},
                                 &arguments));
    p->graph.blocks.items[0].is_anchored = true;
    cmr_graph_solve_loop(&p->graph, arguments, starts, roots);
    program_finish(p, roots, count);
    s->work = cmr_loop_work_in(&p->tape.blocks[0], p->work);
}

/* From the solution `x` at `from` to `to`, where `x` gets the new one. */
static bool jump(subject *s, const double *from, const double *to, double *x)
{
    const cmr_loop_work *work = &s->work;
    size_t count = work->block->equations.argument_count;
    memcpy(work->starts, x, work->size * sizeof *x);
    memcpy(work->starts + work->size, from, count * sizeof *x);
    work->starts[work->size + count] = 0;
    memcpy(work->values, to, count * sizeof *x);
    bool solved = cmr_loop_solve(work);
    memcpy(x, work->unknowns, work->size * sizeof *x);
    return solved;
}

static double decades(uint64_t *seed, double low, double high)
{
    return pow(10, random_between(seed, low, high));
}

/* For a total, a buffer and its Kd. */
static double free_calcium(const double *p)
{
    double b = p[1] + p[2] - p[0];
    double root = sqrt(b * b + 4 * p[2] * p[0]);
    return b > 0 ? 2 * p[2] * p[0] / (b + root) : (root - b) / 2;
}

static const char *const buffers[][2] = {
    {"w b w * w c + / + a -", NULL},
    {"a w - w c + * b w * -", NULL},
    {"w x + a -", "x c * w b x - * -"},
    {"w x + a -", "x b w * w c + / -"},
};

START_TEST(calcium_stays_positive_over_many_decades)
{
    subject s;
    begin(&s, buffers[_i][0], buffers[_i][1]);
    uint64_t seed = 11;
    for (int trial = 0; trial < 300; trial++) {
        double unit = decades(&seed, -12, 6);
        double from[3], to[3];
        for (size_t i = 0; i < 3; i++) {
            from[i] = unit * decades(&seed, -4, 3);
            to[i] = i == 0 || trial % 2 ? unit * decades(&seed, -4, 3) : from[i];
        }
        double c = free_calcium(from);
        double x[] = {c, from[1] * c / (c + from[2])};
        jump(&s, from, to, x);
        REQUIRE(is_near(x[0], free_calcium(to), 1e-7), "trial %d gives %g for %g", trial, x[0],
                free_calcium(to));
    }
    program_release(&s.program);
}
END_TEST

/* Of x^3 - x = p, counted from the lowest; NaN where there is none. */
static double cubic_root(int branch, double p)
{
    double q = p * sqrt(27) / 2;
    if (fabs(q) <= 1) {
        return 2 / sqrt(3) * cos((acos(q) - 2 * acos(-1) * (2 - branch)) / 3);
    }
    return branch == (q > 0 ? 2 : 0) ? copysign(2 / sqrt(3) * cosh(acosh(fabs(q)) / 3), q) : NAN;
}

static const struct {
    const char *residuals[2];
    double offset;
} cubics[] = {
    {{"w 3 ^ w - a -"}, 0},
    {{"w 300 - 3 ^ w 300 - - a -"}, 300},
    {{"w x * w - a -", "x w w * -"}, 0},
};

START_TEST(a_branch_ends_at_its_fold_and_no_sooner)
{
    subject s;
    begin(&s, cubics[_i].residuals[0], cubics[_i].residuals[1]);
    uint64_t seed = 12;
    for (int trial = 0; trial < 200; trial++) {
        int branch = (int)random_below(&seed, 3);
        double from = 2 / sqrt(27) * (1 - decades(&seed, -9, 0)) * (trial % 2 ? 1 : -1);
        from = branch != 1 && trial % 5 == 0 ? (branch - 1) * decades(&seed, 0, 4) : from;
        double to = 2 / sqrt(27) * (1 + random_between(&seed, -1, 1) * decades(&seed, -8, 3));
        to *= random_below(&seed, 2) ? 1 : -1;
        double root = cubic_root(branch, from);
        double x[] = {root + cubics[_i].offset, root * root};
        bool solved = jump(&s, &from, &to, x);
        double expected = cubic_root(branch, to) + cubics[_i].offset;
        REQUIRE(isnan(expected) ? !solved : fabs(x[0] - expected) < 1e-8,
                "branch %d from %.17g to %.17g gives %.17g", branch, from, to, x[0]);
    }
    program_release(&s.program);
}
END_TEST

static const struct {
    const char *residuals[2];
    double from, x[2], to, expected; /* NaN where the branch ends */
} jumps[] = {
    {{"w a - sin"}, 0, {0}, 100, 100},
    {{"w w sin 0.5 * - a -"}, 0, {0}, 3141592.653589793, 3141592.653589793},
    {{"w tan a -"}, 0, {0}, 1e6, 1.5707953267948966},
    {{"w 1e-14 w / - a -"}, 0.1, {0.1000000000001}, -0.1, 1e-13},
    {{"w w abs * a -"}, 0, {0}, -1e-30, -1e-15},
    {{"w w abs * a -"}, 4, {2}, 0, 0},
    {{"w w abs * a 3 x - * -", "w w abs * x 1 - -"}, 1, {1, 2}, 0, 0},
    {{"w w abs * a 3 x - * -", "w w abs * x 1 - -"}, 0, {0, 1}, 1, 1},
    {{"w w * w a * 2 * - a a * + 0.01 -"}, 0, {0.1}, 5, 5.1},
    {{"w w exp 1 - / a -"}, 0.5819767068693265, {1}, 1.5819767068693265, -1},
    /* An S that is far from both ends, smooth and with corners. */
    {{"w w 0.01 / tanh - a -"}, 9, {10}, -9, NAN},
    {{"w w 3 * 1 min -1 max - a -"}, 9, {10}, -9, NAN},
    {{"w x 3 * 1 min -1 max - a -", "x w -"}, 9, {10, 10}, -9, NAN},
    {{"w w * a -"}, 1, {-1}, -1e-9, NAN},
    {{"w 3 ^ w + a * 2 -"}, 1, {1}, -1, NAN},
    {{"w w 0 lt - a -"}, 1, {1}, -3, NAN},
};

START_TEST(hard_jumps_are_followed_or_refused)
{
    subject s;
    begin(&s, jumps[_i].residuals[0], jumps[_i].residuals[1]);
    double x[] = {jumps[_i].x[0], jumps[_i].x[1]};
    jump(&s, &jumps[_i].from, &jumps[_i].to, x);
    ck_assert_msg(is_same(x[0], jumps[_i].expected) || is_near(x[0], jumps[_i].expected, 1e-9),
                  "%s gives %.17g", jumps[_i].residuals[0], x[0]);
    program_release(&s.program);
}
END_TEST

enum { DENSE = 40 };

/* Row i is the sum over j of sin(i j + 1) x(j)^2, where a piecewise doubles the negative terms. */
START_TEST(a_dense_jacobian_is_filled_by_rows)
{
    program p;
    program_begin(&p);
    cmr_graph *graph = &p.graph;
    cmr_ref x[DENSE], residuals[DENSE], guesses[DENSE] = {0}, roots[DENSE];
    cmr_ref zero = cmr_graph_constant(graph, 0);
    for (uint32_t i = 0; i < DENSE; i++) {
        x[i] = cmr_graph_input(graph, i);
    }
    for (size_t i = 0; i < DENSE; i++) {
        residuals[i] = zero;
        for (size_t j = 0; j < DENSE; j++) {
            cmr_ref term = cmr_graph_binary(graph, CMR_OP_MULTIPLY,
                                            cmr_graph_constant(graph, sin((double)(i * j + 1))),
                                            cmr_graph_binary(graph, CMR_OP_MULTIPLY, x[j], x[j]));
            term = cmr_graph_select(graph, cmr_graph_binary(graph, CMR_OP_LESS, term, zero),
                                    cmr_graph_binary(graph, CMR_OP_ADD, term, term), term);
            residuals[i] = cmr_graph_binary(graph, CMR_OP_ADD, residuals[i], term);
        }
    }
    cmr_graph_solve(graph, &(cmr_equations){0, DENSE, x, residuals, guesses}, roots);
    program_finish(&p, roots, DENSE);
    ck_assert_ptr_nonnull(p.tape.blocks[0].row_nodes);
    cmr_loop_work work = cmr_loop_work_in(&p.tape.blocks[0], p.work);
    for (size_t i = 0; i < DENSE; i++) {
        work.unknowns[i] = 1 + (double)i;
    }
    /* By Euler's theorem on homogeneous functions, the Newton step is half of x. */
    double step[DENSE];
    cmr_loop_evaluate(&work);
    for (size_t row = 0; row < DENSE; row++) {
        step[row] = work.values[work.block->equations.residuals[row]];
    }
    ck_assert(cmr_loop_factor(&work));
    cmr_band_solve(&work.jacobian, step);
    for (size_t column = 0; column < DENSE; column++) {
        ck_assert(is_near(2 * step[column], work.values[work.block->columns[column]], 1e-8));
    }
    program_release(&p);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, calcium_stays_positive_over_many_decades, 0,
                        sizeof buffers / sizeof *buffers);
    tcase_add_loop_test(tests, a_branch_ends_at_its_fold_and_no_sooner, 0,
                        sizeof cubics / sizeof *cubics);
    tcase_add_loop_test(tests, hard_jumps_are_followed_or_refused, 0, sizeof jumps / sizeof *jumps);
    tcase_add_test(tests, a_dense_jacobian_is_filled_by_rows);
}
