/* Quotients that are 0/0 at one voltage: their values and slopes at it and beside it, by the scalar
 * evaluator and by both kernels. */
#include "expr/differentiate.h"
#include "expr/zero_over_zero.h"
#include "kernel/kernel.h"
#include "load.h"

#include <math.h>
#include <stdlib.h>

typedef struct quotient {
    const char *maths; /* of y, and perhaps of a and b */
    double at, limit, slope;
} quotient;

#define Y(value) "(eq y " value ")"
#define GATE "(divide (times 0.1 (plus V 40)) (minus 1 (exp (divide (minus (plus V 40)) 10))))"
#define EXPM1(x) "(minus (exp " x ") 1)"
#define V_K "(divide V k)"

/* k is 10, h is -40 and z is 2. */
static const quotient quotients[] = {
    {Y(GATE), -40, 1, 0.05},
    {Y("(divide V " EXPM1("V") ")"), 0, 1, -0.5},
    /* Scaled and signed. */
    {Y("(divide (minus (times -0.1 V) 4) (plus -1 (exp (divide (plus V 40) -10))))"), -40, 1, 0.05},
    {Y("(divide (minus V h) (times 3 (minus 1 (exp (divide (minus h V) k)))))"), -40, 10. / 3,
     1. / 6},
    {Y("(divide (minus V h) " EXPM1("(minus (divide V k) (divide h k))") ")"), -40, 10, -0.5},
    {Y("(divide (plus (times 0.32 V) 15.0816) " EXPM1("(times 0.1 (plus V 47.13))") ")"), -47.13,
     3.2, -0.16},
    {Y("(divide V (minus (times z (exp " V_K ")) z))"), 0, 5, -0.25},
    {Y("(divide (plus V 40) " EXPM1("(divide (minus V h) k)") ")"), -40, 10, -0.5},
    {Y("(divide (times z (minus V h)) " EXPM1("(minus (times z V) (times z h))") ")"), -40, 1, -1},
    /* Other ways to write the exponential. */
    {Y("(divide V (minus (power 2.718281828459045 " V_K ") 1))"), 0, 10, -0.5},
    {Y("(divide V (minus (power 10 V) 1))"), 0, 0.4342944819032518, -0.5},
    {Y("(divide V (minus 1 (divide 1 (exp " V_K "))))"), 0, 10, 0.5},
    {Y("(divide V (minus (power (exp " V_K ") 2) 1))"), 0, 5, -0.5},
    {Y("(divide V (minus (exp " V_K ") (exp (times -2 " V_K "))))"), 0, 10. / 3, 1. / 6},
    {Y("(divide (times V (exp V)) (sinh " V_K "))"), 0, 10, 10},
    {Y("(plus V (divide V (tanh " V_K ")))"), 0, 10, 1},
    /* Turned over, and to a higher order. */
    {Y("(divide " EXPM1("(times 0.04 (plus V 77))") " (times z (plus 77 V)))"), -77, 0.02, 0.0004},
    {Y("(times " EXPM1(V_K) " (power V -1))"), 0, 0.1, 0.005},
    {Y("(divide " EXPM1("V") " " EXPM1("(times z V)") ")"), 0, 0.5, -0.25},
    {Y("(divide (power V 2) (power " EXPM1(V_K) " 2))"), 0, 100, -10},
    {Y("(divide (times V V) (times " EXPM1("V") " " EXPM1("(minus V)") "))"), 0, -1, 0},
    /* Spread across equations. */
    {"(eq a (divide (times V k k) h)) (eq b (divide (times V k) h))" Y(
         "(divide (times 4 a (minus (times 3 (exp (times z b))) 1)) " EXPM1("(times z b)") ")"),
     0, 40, -20},
    {"(eq a (divide z " EXPM1(V_K) "))" Y("(times 3 a k V)"), 0, 600, -30},
    {"(eq a (plus (divide 1 " EXPM1("V") ") (divide 4 " EXPM1("(times z V)") ") k))" Y(
         "(times V a)"),
     0, 3, 7.5},
    {"(eq a (minus (times V k) (times h V)))" Y("(divide a " EXPM1("V") ")"), 0, 50, -25},
    {"(eq a (piecewise (piece (times z V) (gt k 0)) (otherwise 0)))" Y("(divide a " EXPM1("V") ")"),
     0, 2, -1},
    {"(eq a (plus (divide 1 " EXPM1("(plus V 40)") ") (divide 1 " EXPM1("(minus V h)") ")))" Y(
         "(times a (plus V 40))"),
     -40, 2, -1},
    {"(eq (times y " EXPM1(V_K) ") V)", 0, 10, -0.5},
    {"(eq (plus y (power y 3)) (divide (times z V) " EXPM1("V") "))", 0, 1, -0.25},
};

static void load_with(model *model, const char *maths, const char *voltage)
{
    text brief = {0};
    add_text(&brief,
             SMALL(PLAIN(t), PLAIN(a), PLAIN(b), GIVEN(k, 10), GIVEN(h, -40), GIVEN(z, 2),
                   GIVEN(x, 0), PLAIN(y), "%s [(eq x' 1) %s]"),
             voltage, maths);
    load(model, brief.items);
    ck_assert_msg(model->status == CMR_OK, "%s", model->messages.items);
    free(brief.items);
}

#define MOVING GIVEN(V, 1) "[(eq V' 1)]"

static void expect_close(double got, double want, double scale)
{
    ck_assert_msg(fabs(got - want) <= 1e-13 * scale, "%.17g, not %.17g", got, want);
}

static void run_kernel(model *model, const cmr_ref *outputs, bool portable, double *results)
{
    const cmr_input_layout *layout = &model->system.layout;
    cmr_kernel_options plan = {.outputs = outputs,
                               .output_count = 2,
                               .state_count = layout->supplied - layout->states,
                               .slow_begin = layout->discretes,
                               .slow_end = layout->count,
                               .portable = portable};
    cmr_kernel *kernel = cmr_kernel_new(&model->memory, &model->system.graph, &plan);
    double *workspace = calloc(cmr_kernel_workspace_size(kernel) + 1, sizeof *workspace);
    cmr_kernel_prepare(kernel, model->inputs, workspace);
    cmr_kernel_run(kernel, 0, model->inputs + 1, model->inputs, workspace, results);
    free(workspace);
    cmr_kernel_free(kernel, &model->memory);
}

START_TEST(the_limit_is_kept_at_the_point_and_beside_it)
{
    const quotient *case_ = &quotients[_i];
    model model = {0};
    load_with(&model, case_->maths, MOVING);
    ck_assert_uint_eq(model.system.mended_count, 1);
    cmr_ref outputs[] = {variable_named(&model, "y")->value, 0};
    cmr_partials partials = {0};
    ck_assert(cmr_graph_jacobian(&model.system.graph, outputs, 1,
                                 variable_named(&model, "V")->input, 1, 1 << 20, &partials));
    outputs[1] = partials.items[0].node;
    double scale = fabs(case_->limit) + fabs(case_->slope);
    const double offsets[] = {0, 1e-300, 1e-14, -1e-14, 1e-12, -1e-10};
    for (int i = 0; i < COUNT(offsets); i++) {
        start_with(&model, "V", case_->at + offsets[i]);
        double results[3][2] = {{value_at(&model, outputs[0]), value_at(&model, outputs[1])}};
        run_kernel(&model, outputs, true, results[1]);
        run_kernel(&model, outputs, false, results[2]);
        for (int k = 0; k < 3; k++) {
            expect_close(results[k][0], case_->limit + offsets[i] * case_->slope, scale);
            expect_close(results[k][1], case_->slope, scale * (1 + 1e14 * fabs(offsets[i])));
        }
    }
    cmr_release(&model.memory, partials.items);
    unload(&model);
}
END_TEST

START_TEST(a_clamp_may_be_a_parameter_or_an_equation)
{
    const quotient *case_ = &quotients[_i];
    const char *const forms[] = {"<variable name='V' units='dimensionless' initial_value='%.17g'/>",
                                 PLAIN(V) "[(eq V %.17g)]"};
    for (int i = 0; i < 4; i++) {
        text voltage = {0};
        add_text(&voltage, forms[i % 2], case_->at + (i < 2 ? 0 : 2e-14));
        model model = {0};
        load_with(&model, case_->maths, voltage.items);
        expect_close(value_of(&model, "y"), case_->limit, fabs(case_->limit));
        free(voltage.items);
        unload(&model);
    }
}
END_TEST

static const char *const poles[] = {
    Y("(divide 1 " EXPM1("V") ")"),
    Y("(divide (times k z) " EXPM1("(times V z)") ")"),
    Y("(divide (plus V 1e-9) " EXPM1("V") ")"),
    Y("(divide (plus V x 1) " EXPM1("V") ")"),
    Y("(divide (plus (times V k) z) " EXPM1("V") ")"),
};

START_TEST(a_true_pole_stays_one)
{
    model model = {0};
    load_with(&model, poles[_i], MOVING);
    ck_assert_uint_eq(model.system.mended_count, 0);
    start_with(&model, "V", 0);
    ck_assert(isinf(value_of(&model, "y")));
    unload(&model);
}
END_TEST

START_TEST(a_pole_of_higher_order_loses_only_one)
{
    model model = {0};
    load_with(&model, Y("(divide V (power " EXPM1("V") " 2))"), MOVING);
    start_with(&model, "V", 1e-20);
    expect_close(value_of(&model, "y"), 1e20, 1e20);
    unload(&model);
}
END_TEST

START_TEST(parameters_that_part_the_roots_bring_the_pole_back)
{
    model model = {0};
    load_with(&model, Y("(divide (plus V 40) " EXPM1("(divide (minus V h) k)") ")"), MOVING);
    start_with(&model, "h", 0.5);
    expect_close(value_of(&model, "y"), 41 / expm1(0.05), 1e4);
    start_with(&model, "h", 1);
    ck_assert(isinf(value_of(&model, "y")));
    unload(&model);
}
END_TEST

/* With V and h both parameters, the limit at V = h = -40 depends on which is taken to vary. */
START_TEST(a_limit_that_is_in_doubt_is_not_given)
{
    model model = {0};
    load_with(&model, Y("(divide (plus V V h 120) " EXPM1("(minus h V)") ")"), GIVEN(V, -40));
    ck_assert(isnan(value_of(&model, "y")));
    unload(&model);
}
END_TEST

START_TEST(what_was_finite_far_away_still_is)
{
    model model = {0};
    load_with(&model, Y("(divide (minus (exp (minus V)) (exp (times V h))) V)"), MOVING);
    ck_assert_uint_eq(model.system.mended_count, 1);
    start_with(&model, "V", 100);
    expect_close(value_of(&model, "y"), exp(-100) / 100, exp(-100) / 100);
    unload(&model);

    model = (struct model){0};
    load_with(&model, Y(GATE), MOVING);
    start_with(&model, "V", -1e5);
    ck_assert_double_eq(value_of(&model, "y"), 0);
    start_with(&model, "V", 1e5);
    expect_close(value_of(&model, "y"), 10004, 1e4);
    unload(&model);
}
END_TEST

START_TEST(units_may_change_between_the_two_halves)
{
    model model = {0};
    load_cleanly(&model,
                 MODEL(MILLI(mV, volt),
                       COMPONENT(p, OPEN_GIVEN(V, volt, -0.05), OPEN(a, volt), PLAIN(t),
                                 "[(eq V' 1) (eq a (plus V 0.05))]"),
                       COMPONENT(q, OPEN(V, mV), OPEN(a, mV), PLAIN(y),
                                 "[" Y("(divide a " EXPM1("(divide (plus V 50) 8)") ")") "]"),
                       CONNECT(p, q, MAP(V, V), MAP(a, a))));
    expect_close(value_of(&model, "y"), 8, 8);
    unload(&model);
}
END_TEST

START_TEST(a_gate_is_mended_when_the_allowance_is_spent)
{
    cmr_memory memory = {0};
    cmr_graph graph;
    ck_assert(cmr_graph_init(&graph, &memory));
    cmr_mender mender = {.probe.graph = &graph, .work = SIZE_MAX / 2};
    cmr_ref x = cmr_graph_input(&graph, 0);
    cmr_ref power = cmr_mender_add(&mender, (cmr_node){.op = CMR_OP_EXP, .operands = {x}});
    cmr_ref divisor =
        cmr_graph_binary(&graph, CMR_OP_SUBTRACT, power, cmr_graph_constant(&graph, 1));
    cmr_ref gate =
        cmr_mender_add(&mender, (cmr_node){.op = CMR_OP_DIVIDE, .operands = {x, divisor}});
    ck_assert_uint_eq(graph.nodes.items[gate].op, CMR_OP_BERNOULLI);
    cmr_mender_release(&mender);
    cmr_graph_release(&graph);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_gate_is_mended_when_the_allowance_is_spent);
    tcase_add_loop_test(tests, the_limit_is_kept_at_the_point_and_beside_it, 0, COUNT(quotients));
    tcase_add_loop_test(tests, a_clamp_may_be_a_parameter_or_an_equation, 0, COUNT(quotients));
    tcase_add_loop_test(tests, a_true_pole_stays_one, 0, COUNT(poles));
    tcase_add_test(tests, a_pole_of_higher_order_loses_only_one);
    tcase_add_test(tests, parameters_that_part_the_roots_bring_the_pole_back);
    tcase_add_test(tests, a_limit_that_is_in_doubt_is_not_given);
    tcase_add_test(tests, what_was_finite_far_away_still_is);
    tcase_add_test(tests, units_may_change_between_the_two_halves);
}
