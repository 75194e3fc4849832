/* Duals carry the scalar evaluator's values, and slopes that differences confirm. */
#include "program.h"
#include "random_graph.h"

enum { INPUTS = 3, SIZE = 20 };

static double moved(const program *p, const cmr_dual *line, double t, size_t output)
{
    double x[INPUTS];
    for (size_t k = 0; k < INPUTS; k++) {
        x[k] = line[k].value + t * line[k].slope;
    }
    program_evaluate(p, x);
    return value_of(p, output);
}

/* False if there is no telling: the differences disagree among themselves. */
static bool check_slope(const program *p, const cmr_dual *line, size_t output)
{
    const double h = 1e-6;
    cmr_dual dual = dual_of(p, output);
    double ahead = (moved(p, line, h, output) - dual.value) / h;
    double behind = (dual.value - moved(p, line, -h, output)) / h;
    double tolerance = 1e-4 * (fabs(ahead) + fabs(behind)) + 1e-6 * (1 + fabs(dual.value));
    if (!isfinite(tolerance + dual.slope) || fabs(ahead - behind) > tolerance) {
        return false;
    }
    REQUIRE(fabs(dual.slope - (ahead + behind) / 2) <= tolerance, "%s has slope %g, not %g",
            cmr_op_name(p->tape.nodes[p->tape.outputs[output]].op), ahead, dual.slope);
    return true;
}

static void random_line(uint64_t *seed, cmr_dual *line)
{
    for (size_t k = 0; k < INPUTS; k++) {
        line[k] = (cmr_dual){random_between(seed, -3, 3), random_between(seed, -1, 1)};
    }
}

START_TEST(every_operator_has_its_slope)
{
    uint64_t seed = (uint64_t)_i;
    program p;
    program_begin(&p);
    cmr_node node = {.op = (uint32_t)_i};
    for (uint32_t k = 0; k < INPUTS; k++) {
        node.operands[k] = cmr_graph_input(&p.graph, k);
    }
    program_finish(&p, (cmr_ref[]){cmr_graph_add(&p.graph, node)}, 1);
    int checked = 0;
    for (int trial = 0; trial < 300; trial++) {
        cmr_dual line[INPUTS];
        random_line(&seed, line);
        program_differentiate(&p, line);
        checked += check_slope(&p, line, 0);
    }
    /* Nothing differentiates these. */
    bool is_last = _i == CMR_OP_DIGAMMA || _i == CMR_OP_BERNOULLI_CURVATURE;
    ck_assert(is_last ? checked == 0 : checked > 50);
    program_release(&p);
}
END_TEST

START_TEST(random_graphs_have_their_values_and_slopes)
{
    uint64_t seed = 1 + (uint64_t)_i;
    random_plan plan = {INPUTS, SIZE, .tame = _i > 0, .blocks = _i > 1};
    size_t checked = 0;
    for (int trial = 0; trial < 300; trial++) {
        program p;
        program_begin(&p);
        cmr_ref made[SIZE];
        random_graph(&seed, &p.graph, plan, made);
        program_finish(&p, made, SIZE);
        cmr_dual line[INPUTS];
        random_line(&seed, line);
        program_differentiate(&p, line);
        for (size_t i = 0; i < SIZE; i++) {
            REQUIRE(is_same(dual_of(&p, i).value, moved(&p, line, 0, i)), "the values differ");
            checked += !plan.tame || check_slope(&p, line, i);
        }
        program_release(&p);
    }
    ck_assert_uint_gt(checked, 300 * SIZE / 2);
}
END_TEST

/* Where the textbook formula gives NaN or overflows. */
static const struct {
    const char *text;
    double at, slope;
} edges[] = {
    {"a 2 ^", 0, 0},
    {"a 3 ^", -2, 12},
    {"a 0 ^", 0, 0},
    {"0 a ^", 2, 0},
    {"a 3 root", -8, 1.0 / 12},
    {"a 5 root", -32, 1.0 / 80},
    {"a sqrt", 0, INFINITY},
    {"a floor sqrt a +", 0.5, 1},
    {"a 0 lt a negate a sqrt piecewise", -1, -1},
    {"a tanh", 1000, 0},
    {"a arccosh", 1e200, 1e-200},
    {"a arcsinh", 1e200, 1e-200},
    {"a 1e-200 * a 1e-200 * 1e-200 + /", 1, 0.25},
};

START_TEST(slopes_survive_at_the_edges)
{
    program p;
    program_begin(&p);
    program_finish(&p, (cmr_ref[]){postfix(&p.graph, edges[_i].text)}, 1);
    program_differentiate(&p, (cmr_dual[]){{edges[_i].at, 1}});
    ck_assert_msg(is_near(dual_of(&p, 0).slope, edges[_i].slope, 1e-13), "%s has slope %g",
                  edges[_i].text, dual_of(&p, 0).slope);
    program_release(&p);
}
END_TEST

void add_tests(TCase *tests)
{
    /* Those that read a column take no random operand, and are tested with tables. */
    tcase_add_loop_test(tests, every_operator_has_its_slope, CMR_OP_NEGATE, CMR_OP_CELL);
    tcase_add_loop_test(tests, every_operator_has_its_slope, CMR_OP_ABS, CMR_OP_COUNT);
    tcase_add_loop_test(tests, random_graphs_have_their_values_and_slopes, 0, 3);
    tcase_add_loop_test(tests, slopes_survive_at_the_edges, 0, sizeof edges / sizeof *edges);
}
