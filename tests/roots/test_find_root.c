/* Root finding on formulas of t, with no model. A formula is in postfix, and is compared with 0
 * unless it leaves two values. */
#include "roots/find_root.h"
#include "roots/zero_test.h"
#include "suite.h"

#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

enum { MOST_NODES = 64 };

static const cmr_tolerance tolerance = {CMR_DEFAULT_TOLERANCE, 0};

typedef struct formula {
    cmr_node nodes[MOST_NODES]; /* the first is t, and the second 0 */
    cmr_ref order[MOST_NODES];
    cmr_tape tape;
    cmr_ref lhs, rhs;
    size_t bound_count;
    cmr_residual g;
} formula;

static cmr_sample sample(void *context, double t)
{
    const formula *f = context;
    cmr_dual registers[MOST_NODES] = {{t, 1}};
    cmr_tape_differentiate(&f->tape, f->order, f->tape.count, registers, NULL);
    return cmr_sample_of(tolerance, t, registers[f->lhs], registers[f->rhs]);
}

static cmr_enclosure enclose(void *context, double from, double to)
{
    formula *f = context;
    cmr_interval_dual registers[MOST_NODES] = {{.value = {from, to}, .slope = {1, 1}}};
    if (++f->bound_count > 200000) {
        ck_abort_msg("the search does not get on, near %.17g", from);
    }
    cmr_tape_enclose(&f->tape, f->order, f->tape.count, registers, NULL);
    return cmr_enclosure_of(tolerance, &registers[f->lhs], &registers[f->rhs]);
}

static cmr_node node_for(const char *word)
{
    static const char *const names[] = {"+", "-", "*", "/", "^", "sin", "cos", "exp", "ln", "tanh"};
    static const cmr_op ops[] = {CMR_OP_ADD,   CMR_OP_SUBTRACT, CMR_OP_MULTIPLY, CMR_OP_DIVIDE,
                                 CMR_OP_POWER, CMR_OP_SIN,      CMR_OP_COS,      CMR_OP_EXP,
                                 CMR_OP_LN,    CMR_OP_TANH};
    for (int i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(word, names[i]) == 0) {
            return (cmr_node){.op = ops[i]};
        }
    }
    return (cmr_node){.op = CMR_OP_CONSTANT, .constant = strtod(word, NULL)};
}

static void parse(formula *f, const char *text)
{
    cmr_ref stack[MOST_NODES] = {0};
    size_t depth = 0;
    *f = (formula){.nodes = {{.op = CMR_OP_INPUT}, {.op = CMR_OP_CONSTANT}}, .order = {0, 1}};
    f->tape = (cmr_tape){.nodes = f->nodes, .count = 2};
    for (size_t length = 0; *text; text += length + (text[length] == ' ')) {
        char word[32] = {0};
        length = strcspn(text, " ");
        memcpy(word, text, length);
        if (strcmp(word, "t") == 0) {
            stack[depth++] = 0;
            continue;
        }
        cmr_node node = node_for(word);
        for (unsigned k = cmr_op_arity(node.op); k-- > 0 && depth > 0;) {
            node.operands[k] = stack[--depth];
        }
        f->nodes[f->tape.count] = node;
        f->order[f->tape.count] = f->tape.count;
        stack[depth++] = f->tape.count++;
    }
    f->lhs = stack[0];
    f->rhs = depth > 1 ? stack[1] : 1;
    f->g = (cmr_residual){sample, enclose, f, false};
}

static cmr_root_problem problem_up_to(double to)
{
    return (cmr_root_problem){.to = to, .budget = CMR_TEST_BUDGET, .since = -INFINITY};
}

#define GAUSSIAN(width) "0 t 4 - " width " / 2 ^ - exp"
#define ONE "t sin 2 ^ t cos 2 ^ +"

static const struct {
    const char *formula;
    double end;
    size_t count;
    double roots[3];
    double tolerance;
    bool is_unproved;
} examples[] = {
    {"t 1 - t 1.001 - * t 1.002 - *", 9, 3, {1, 1.001, 1.002}, 1e-15, false},
    {GAUSSIAN("1e-7") " -1 exp", 1e6, 2, {4 - 1e-7, 4 + 1e-7}, 1e-14, false},
    {"t sin 1", 9, 2, {PI / 2, 5 * PI / 2}, 1e-15, false},
    {"t sin 1.0000000001", 9, 0, {0}, 0, false},
    /* A thousand near misses are no reason to give up on proof. */
    {"t sin t 1e-9 * + 1.001", 6e3, 0, {0}, 0, false},
    /* A touch that rounding hides, and a root that it swamps. */
    {"t t * 0.2 t * - 0.0100000000000000015 +", 9, 1, {0.1}, 1e-7, false},
    {"t 3 ^ 3 t 2 ^ * - 3 t * + 1 -", 9, 1, {1}, 1e-4, true},
    /* Sides that only creep up on each other. */
    {"1 0 t - exp - 1", 100, 0, {0}, 0, false},
    /* Bounds that are all rounding, far from the pulse. */
    {"t 50 - tanh t 51 - tanh - 1e-3 -", 1e6, 2, {46.272, 54.728}, 1e-3, false},
    /* Poles, gaps, and 0/0. */
    {"1 t 1 - /", 9, 0, {0}, 0, false},
    {"1 1 0.7 t t * 2 - / + /", 9, 1, {1.4142135623730951}, 1e-15, false},
    {"t 0.3 - ln", 9, 1, {1.3}, 1e-15, false},
    {"t 0.3 - exp 1 - t 0.3 - / 0.5", 9, 0, {0}, 0, false},
    /* Terms that cancel, with and without a narrow feature among them. */
    {"1 t t * 2 t * - 1 + / 1e6", 9, 2, {0.999, 1.001}, 1e-12, true},
    {ONE " 1.000000001", 9, 0, {0}, 0, true},
    {ONE " " GAUSSIAN("1e-6") " 2e-9 * + 1.000000001", 9, 2, {4, 4}, 1e-6, true},
};

START_TEST(finds_each_root_in_turn_and_says_if_it_is_unproved)
{
    formula f;
    parse(&f, examples[_i].formula);
    cmr_root_problem problem = problem_up_to(examples[_i].end);
    bool is_unproved = false;
    for (size_t count = 0;; count++) {
        cmr_root root = cmr_find_root(&f.g, &problem);
        is_unproved = is_unproved || root.is_unproved;
        if (root.kind == CMR_NO_ROOT) {
            ck_assert_uint_eq(count, examples[_i].count);
            break;
        }
        ck_assert_msg(count < examples[_i].count, "a root too many, at %.17g", root.time);
        ck_assert_double_eq_tol(root.time, examples[_i].roots[count], examples[_i].tolerance);
        problem.from = problem.since = root.time;
        problem.is_near_zero = true;
        problem.hysteresis = fabs(cmr_sample_at(&f.g, root.time).value);
    }
    ck_assert_int_eq(is_unproved, examples[_i].is_unproved);
}
END_TEST

START_TEST(a_touch_is_told_from_a_crossing)
{
    formula f;
    cmr_root_problem problem = problem_up_to(9);
    parse(&f, "t 2 - 2 ^");
    cmr_root root = cmr_find_root(&f.g, &problem);
    ck_assert(root.time == 2 && root.is_touch && root.direction == 1);
    parse(&f, "2 t -");
    root = cmr_find_root(&f.g, &problem);
    ck_assert(root.time == 2 && !root.is_touch && root.direction == -1);
}
END_TEST

START_TEST(a_switch_hears_of_a_pole_where_its_side_is_sure)
{
    formula f;
    cmr_root_problem problem = problem_up_to(9);
    problem.is_switch = true;
    problem.side = -1;
    parse(&f, "1 t 1 - /");
    cmr_root root = cmr_find_root(&f.g, &problem);
    ck_assert(root.kind == CMR_JUMP && fabs(root.time - 1) < 1e-15);

    /* Here the divisor is only rounding for a while, and has either sign. */
    problem.side = 1;
    parse(&f, "1 t t * 0.2 t * - 0.01 + /");
    ck_assert_int_eq(cmr_find_root(&f.g, &problem).kind, CMR_NO_ROOT);
}
END_TEST

START_TEST(parting_the_wrong_way_is_reported)
{
    formula f;
    parse(&f, "1 t -");
    cmr_root_problem problem = problem_up_to(2);
    problem.from = problem.since = 1;
    problem.is_near_zero = true;
    cmr_root root = cmr_find_root(&f.g, &problem);
    ck_assert(root.kind == CMR_NO_ROOT && root.parts_at <= 2);
    problem.reversed = 1;
    root = cmr_find_root(&f.g, &problem);
    ck_assert(root.kind == CMR_WRONG_WAY && root.time < 1 + 1e-12);
}
END_TEST

START_TEST(a_far_end_costs_nothing_if_the_search_may_pause)
{
    formula f;
    parse(&f, "t sin t cos + 1.5");
    cmr_root_problem problem = problem_up_to(1e12);
    problem.may_pause = true;
    cmr_root root = cmr_find_root(&f.g, &problem);
    ck_assert(root.kind == CMR_PAUSE && root.time > 100);
}
END_TEST

START_TEST(the_zero_test_has_a_hysteresis_and_no_scale)
{
    static const struct {
        double lhs, rhs, slope, hysteresis;
        cmr_zero_verdict verdict;
    } cases[] = {{1 + 9e-13, 1, 0, 0, CMR_ZERO},      {1 + 15e-13, 1, 0, 0, CMR_NEAR_ZERO},
                 {1 + 25e-13, 1, 0, 0, CMR_NOT_ZERO}, {1e-18, 0, 0, 0, CMR_NOT_ZERO},
                 {1e-18, 0, 0, 1e-18, CMR_NEAR_ZERO}, {9e-14, 0, -1, 0, CMR_ZERO},
                 {3e-13, 0, -1, 0, CMR_NOT_ZERO},     {INFINITY, INFINITY, 0, 0, CMR_UNDEFINED}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        double scale = pow(1e30, _i - 1);
        cmr_sample at =
            cmr_sample_of(tolerance, 1, (cmr_dual){scale * cases[i].lhs, scale * cases[i].slope},
                          (cmr_dual){scale * cases[i].rhs, 0});
        ck_assert_int_eq(cmr_zero_test(NULL, &at, scale * cases[i].hysteresis), cases[i].verdict);
    }
}
END_TEST

START_TEST(a_steep_slope_beside_a_pole_is_no_zero)
{
    formula f;
    parse(&f, "1 t 1 - /");
    cmr_sample at = cmr_sample_at(&f.g, 1 + 1e-14);
    ck_assert_int_eq(cmr_zero_test(NULL, &at, 0), CMR_ZERO);
    ck_assert_int_ne(cmr_zero_test(&f.g, &at, 0), CMR_ZERO);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, finds_each_root_in_turn_and_says_if_it_is_unproved, 0,
                        COUNT_OF(examples));
    tcase_add_test(tests, a_touch_is_told_from_a_crossing);
    tcase_add_test(tests, a_switch_hears_of_a_pole_where_its_side_is_sure);
    tcase_add_test(tests, parting_the_wrong_way_is_reported);
    tcase_add_test(tests, a_far_end_costs_nothing_if_the_search_may_pause);
    tcase_add_loop_test(tests, the_zero_test_has_a_hysteresis_and_no_scale, 0, 3);
    tcase_add_test(tests, a_steep_slope_beside_a_pole_is_no_zero);
}
