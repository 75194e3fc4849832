/* Newton finds solutions at any scale and from poor guesses, and invents none. */
#include "eval/loop/linearise.h"
#include "program.h"
#include "random_graph.h"

static const struct {
    const char *residuals[4];
    double guess, solution[4]; /* NaN for none */
} systems[] = {
    {{"w w * 2 -"}, 1, {1.4142135623730951}},
    {{"w w * 2 -"}, -1, {-1.4142135623730951}},
    {{"w w * 2 -"}, 0, {1.4142135623730951}},
    {{"w w * 1e-200 -"}, 1, {1e-100}},
    {{"w w * 1e200 -"}, 1, {1e100}},
    {{"w 3 ^"}, 1, {0}},
    {{"w w *"}, 1, {0}},
    {{"w w *"}, 0, {0}},
    {{"w negate sqrt"}, 0, {0}},
    {{"w 1 - 3 ^", "x w - 2 ^"}, 1, {1, 1}},
    {{"w arctan"}, 50, {0}},
    {{"w 3 root"}, 1, {0}},
    {{"w 3 ^ w 2 * - 2 +"}, 0, {-1.7692923542386314}},
    {{"w exp 1e100 -"}, 0, {230.25850929940458}},
    {{"w exp 2 -"}, 1000, {0.6931471805599453}},
    {{"w ln 40 +"}, 0, {4.248354255291589e-18}},
    {{"w log 7.4 +"}, 1, {3.981071705534969e-08}},
    {{"w sqrt 1e-5 -"}, -1, {1e-10}},
    {{"1 w / 1e9 -"}, 0, {1e-9}},
    {{"w 700 - 50 * tanh 0.5 -"}, 0, {700.0109861228867}},
    {{"w 1e9 - 0.25 -"}, 0, {1000000000.25}},
    {{"w 0 lt w 1e-6 * w 1e6 * piecewise 3 +"}, 1, {-3e6}},
    {{"w 4 ^ w 4 ^ 1e-24 + / 0.5 -"}, 1, {1e-6}},
    /* A diode behind a resistor. */
    {{"w 0.025 / exp 1 - 1e-14 * 5 w - 1000 / -"}, 0, {0.6698509496766558}},
    /* Rosenbrock's valley, and Powell's badly scaled pair. */
    {{"x w w * - 10 *", "1 w -"}, -1.2, {1, 1}},
    {{"w x * 1e4 * 1 -", "w negate exp x negate exp + 1.0001 -"},
     0,
     {9.106146739866524, 1.0981593296998175e-05}},
    /* A weak acid in water. */
    {{"w x * 1e-14 -", "w y * 1.8e-5 0.1 y - * -", "w x - y -"},
     0.01,
     {0.0013326709768, 7.5037276e-12, 0.0013326709693}},
    {{"x 1e150 * 2 -", "w 1e-150 * x 1e150 * + 3 -"}, 0, {1e150, 2e-150}},
    {{"w w * 1 +"}, 1, {NAN}},
    {{"w exp"}, 0, {NAN}},
    {{"1 w /"}, 1, {NAN}},
    {{"1 w 3 - /"}, 1, {NAN}},
    {{"w sin 2 -"}, 1, {NAN}},
    {{"w floor 0.5 -"}, 1, {NAN}},
    {{"w w * 1e-30 +"}, 1, {NAN}},
    {{"w x + 1 -", "w x + 2 -"}, 0, {NAN, NAN}},
    /* Any answer to these would be arbitrary. */
    {{"w x +", "w 2 * x 2 * +"}, 0, {NAN, NAN}},
    {{"w 0.1 * x 0.7 * +", "w 0.3 * x 2.1 * +"}, 0, {NAN, NAN}},
    {{"w x * 1 -", "w x * 2 ^ 1 -"}, 1, {NAN, NAN}},
    {{"w 0 *"}, 1, {NAN}},
    {{"w floor 2 -"}, 2.5, {NAN}},
};

START_TEST(hard_systems_are_solved_or_refused)
{
    program p;
    program_begin(&p);
    cmr_ref roots[4];
    size_t count = solve_postfix(&p.graph, systems[_i].residuals, systems[_i].guess, roots);
    program_finish(&p, roots, count);
    uint32_t outcome = program_evaluate(&p, NULL);
    for (size_t i = 0; i < count; i++) {
        double expected = systems[_i].solution[i];
        ck_assert_msg(is_same(value_of(&p, i), expected) ||
                          is_near(value_of(&p, i), expected, count > 1 ? 1e-7 : 1e-13),
                      "%s gives %.17g", systems[_i].residuals[0], value_of(&p, i));
    }
    ck_assert_uint_eq(outcome, isnan(systems[_i].solution[0]) ? BLOCK_LABEL : CMR_SOLVED);
    program_release(&p);
}
END_TEST

START_TEST(units_do_not_matter)
{
    program p;
    program_begin(&p);
    cmr_ref roots[2];
    const char *residuals[] = {"w a / 3 ^ x b / + 11 - c *", "x b / w a / - 1 - d *", NULL};
    program_finish(&p, roots, solve_postfix(&p.graph, residuals, 0, roots));
    uint64_t seed = 3;
    for (int trial = 0; trial < 500; trial++) {
        double scales[4];
        for (size_t k = 0; k < 4; k++) {
            scales[k] = pow(10, random_between(&seed, -30, 30));
        }
        program_evaluate(&p, scales);
        REQUIRE(is_near(value_of(&p, 0), 2 * scales[0], 1e-14) &&
                    is_near(value_of(&p, 1), 3 * scales[1], 1e-14),
                "%.17g and %.17g", value_of(&p, 0) / scales[0], value_of(&p, 1) / scales[1]);
    }
    program_release(&p);
}
END_TEST

START_TEST(an_argument_that_is_nan_is_not_the_blocks_fault)
{
    program p;
    program_begin(&p);
    cmr_ref root = 0;
    solve_postfix(&p.graph, (const char *[]){"w w * a -", NULL}, 1, &root);
    program_finish(&p, &root, 1);
    ck_assert_uint_eq(program_evaluate(&p, (double[]){NAN}), CMR_SOLVED);
    ck_assert_double_nan(value_of(&p, 0));
    program_release(&p);
}
END_TEST

enum { LINKS = 2000 };

/* x[i-1] - 2 x[i] + x[i+1] = x[i]^3 - 1, between ends held at input 0, in a shuffled order. */
static void solve_chain(cmr_graph *graph, cmr_ref *roots)
{
    cmr_ref x[LINKS + 2];
    cmr_ref residuals[LINKS];
    cmr_ref unknowns[LINKS];
    cmr_ref guesses[LINKS];
    x[0] = x[LINKS + 1] = cmr_graph_input(graph, 0);
    for (uint32_t i = 0; i < LINKS; i++) {
        unknowns[i] = x[1 + i * 777 % LINKS] = cmr_graph_input(graph, 1 + i);
        guesses[i] = cmr_graph_constant(graph, 3);
    }
    for (size_t i = 1; i <= LINKS; i++) {
        cmr_ref flow = cmr_graph_binary(graph, CMR_OP_ADD,
                                        cmr_graph_binary(graph, CMR_OP_SUBTRACT, x[i - 1], x[i]),
                                        cmr_graph_binary(graph, CMR_OP_SUBTRACT, x[i + 1], x[i]));
        cmr_ref sink = cmr_graph_binary(graph, CMR_OP_POWER, x[i], cmr_graph_constant(graph, 3));
        sink = cmr_graph_binary(graph, CMR_OP_SUBTRACT, sink, cmr_graph_constant(graph, 1));
        residuals[i * 333 % LINKS] = cmr_graph_binary(graph, CMR_OP_SUBTRACT, flow, sink);
    }
    cmr_graph_solve(graph, &(cmr_equations){0, LINKS, unknowns, residuals, guesses}, roots);
}

START_TEST(a_long_chain_has_a_narrow_band)
{
    program p;
    program_begin(&p);
    cmr_ref roots[LINKS];
    solve_chain(&p.graph, roots);
    program_finish(&p, roots, LINKS);
    ck_assert_uint_le(p.tape.blocks[0].reach, 2);
    ck_assert_uint_eq(program_evaluate(&p, (double[]){1}), CMR_SOLVED);
    program_enclose(&p, (cmr_interval_dual[]){{.value = {0.99, 1.01}, .slope = {1, 1}}});
    for (size_t i = 0; i < LINKS; i++) {
        cmr_interval bounds = enclosure_of(&p, i).value;
        REQUIRE(is_near(value_of(&p, i), 1, 1e-14), "link %zu is %.17g", i, value_of(&p, i));
        REQUIRE(bounds.low > 0.99 && bounds.high < 1.01 && cmr_interval_holds(bounds, 1),
                "link %zu is in [%g, %g]", i, bounds.low, bounds.high);
    }
    program_release(&p);
}
END_TEST

/* 3 x[i] = x[i-1] + x[i+1] falls from 1 through all the doubles, and on to 0. */
START_TEST(a_solution_may_underflow)
{
    program p;
    program_begin(&p);
    cmr_ref x[LINKS + 2], residuals[LINKS], guesses[LINKS], roots[LINKS];
    x[LINKS + 1] = cmr_graph_constant(&p.graph, 0);
    for (uint32_t i = 0; i <= LINKS; i++) {
        x[i] = cmr_graph_input(&p.graph, i);
    }
    for (size_t i = 1; i <= LINKS; i++) {
        cmr_ref thrice =
            cmr_graph_binary(&p.graph, CMR_OP_MULTIPLY, cmr_graph_constant(&p.graph, 3), x[i]);
        cmr_ref sides = cmr_graph_binary(&p.graph, CMR_OP_ADD, x[i - 1], x[i + 1]);
        residuals[i - 1] = cmr_graph_binary(&p.graph, CMR_OP_SUBTRACT, thrice, sides);
        guesses[i - 1] = x[LINKS + 1];
    }
    cmr_graph_solve(&p.graph, &(cmr_equations){0, LINKS, x + 1, residuals, guesses}, roots);
    program_finish(&p, roots, LINKS);
    ck_assert_uint_eq(program_evaluate(&p, (double[]){1}), CMR_SOLVED);
    ck_assert_double_eq_tol(value_of(&p, 0), (3 - sqrt(5)) / 2, 1e-15);
    ck_assert_double_eq(value_of(&p, LINKS - 1), 0);
    program_release(&p);
}
END_TEST

START_TEST(bands_of_any_shape_are_solved)
{
    enum { MOST = 12 };
    uint64_t seed = 5;
    for (int trial = 0; trial < 500; trial++) {
        size_t size = 1 + random_below(&seed, MOST);
        size_t reach = random_below(&seed, size);
        double room[MOST * (MOST + 2)];
        double vector[MOST] = {0};
        cmr_band band = cmr_band_in(room, size, reach);
        cmr_band_clear(&band);
        for (size_t row = 0; row < size; row++) {
            double scale = exp2(random_between(&seed, -100, 100));
            for (size_t i = row > reach ? row - reach : 0; i < size && i <= row + reach; i++) {
                cmr_band_row(&band, row)[i] = scale * random_between(&seed, -1, 1);
                vector[row] += cmr_band_row(&band, row)[i] * (double)(i + 1);
            }
        }
        REQUIRE(cmr_band_factor(&band), "singular");
        cmr_band_solve(&band, vector);
        for (size_t i = 0; i < size; i++) {
            REQUIRE(is_near(vector[i], (double)(i + 1), 1e-8), "%zu is %.17g", i, vector[i]);
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, hard_systems_are_solved_or_refused, 0,
                        sizeof systems / sizeof *systems);
    tcase_add_test(tests, units_do_not_matter);
    tcase_add_test(tests, an_argument_that_is_nan_is_not_the_blocks_fault);
    tcase_add_test(tests, a_long_chain_has_a_narrow_band);
    tcase_add_test(tests, a_solution_may_underflow);
    tcase_add_test(tests, bands_of_any_shape_are_solved);
}
