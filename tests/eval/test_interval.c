/* Enclosures hold the scalar result, the exact one and the slope, and little more. */
#include "program.h"
#include "random_graph.h"

static bool holds(const cmr_interval_dual *bounds, double x)
{
    if (isnan(x)) {
        return bounds->may_be_nan;
    }
    return is_same(cmr_min(bounds->value.low, x), bounds->value.low) &&
           is_same(cmr_max(bounds->value.high, x), bounds->value.high);
}

static bool is_smooth(const cmr_interval_dual *bounds)
{
    return !bounds->may_be_nan && !bounds->may_jump;
}

static bool is_well_formed(const cmr_interval_dual *bounds)
{
    return (bounds->value.low <= bounds->value.high ||
            (cmr_interval_is_empty(bounds->value) && bounds->may_be_nan)) &&
           (!is_smooth(bounds) || bounds->slope.low <= bounds->slope.high);
}

static cmr_interval_dual moving(double low, double high)
{
    return (cmr_interval_dual){.value = {low, high}, .slope = {1, 1}};
}

static cmr_interval_dual random_enclosure(uint64_t *seed)
{
    double a = random_number(seed);
    double b = random_number(seed);
    if (random_below(seed, 4) == 0) {
        return cmr_enclose_constant(random_below(seed, 32) ? a : NAN);
    }
    if (random_below(seed, 2) && isfinite(a)) {
        b = a * (1 + exp2(random_between(seed, -54, 0)));
    }
    cmr_interval_dual bounds = moving(cmr_min(a, b), cmr_max(a, b));
    bounds.may_be_nan = random_below(seed, 16) == 0;
    return bounds;
}

static double random_member(uint64_t *seed, const cmr_interval_dual *bounds)
{
    cmr_interval range = bounds->value;
    double share = random_between(seed, 0, 1);
    double x = range.low * (1 - share) + range.high * share;
    const double choices[] = {range.low, range.high, x, x, round(x), random_number(seed), NAN};
    x = choices[random_below(seed, sizeof choices / sizeof *choices)];
    if (cmr_interval_is_empty(range)) {
        return NAN;
    }
    return holds(bounds, x) ? x : range.low;
}

/* With more digits, where long double has them. */
static long double closer_to_exact(cmr_op op, long double a, long double b)
{
    static long double (*const functions[CMR_OP_COUNT])(long double) = {
        [CMR_OP_SQRT] = sqrtl,   [CMR_OP_EXP] = expl,     [CMR_OP_LN] = logl,
        [CMR_OP_LOG10] = log10l, [CMR_OP_SIN] = sinl,     [CMR_OP_COS] = cosl,
        [CMR_OP_TAN] = tanl,     [CMR_OP_ASIN] = asinl,   [CMR_OP_ACOS] = acosl,
        [CMR_OP_ATAN] = atanl,   [CMR_OP_SINH] = sinhl,   [CMR_OP_COSH] = coshl,
        [CMR_OP_TANH] = tanhl,   [CMR_OP_ASINH] = asinhl, [CMR_OP_ACOSH] = acoshl,
        [CMR_OP_ATANH] = atanhl,
    };
    switch (op) {
    case CMR_OP_ADD:
        return a + b;
    case CMR_OP_SUBTRACT:
        return a - b;
    case CMR_OP_MULTIPLY:
        return a * b;
    case CMR_OP_DIVIDE:
        return a / b;
    case CMR_OP_POWER:
        return powl(a, b);
    case CMR_OP_NTH_ROOT:
        return a > 0 ? powl(a, 1 / b) : NAN;
    case CMR_OP_LOG_BASE:
        return logl(a) / logl(b);
    case CMR_OP_BERNOULLI:
        return a < 700 ? a / expm1l(a) : NAN;
    case CMR_OP_FACTORIAL:
        return a > -1 ? tgammal(a + 1) : NAN;
    default:
        return functions[op] ? functions[op](a) : NAN;
    }
}

static void check_member(cmr_op op, const cmr_interval_dual *operands, const double *x,
                         const cmr_interval_dual *bounds)
{
    double result = cmr_op_apply(op, x[0], x[1], x[2]);
    long double exact = closer_to_exact(op, x[0], x[1]);
    bool rounds = cmr_interval_dual_is_constant(bounds) || isnan(exact);
    double slope = 0;
    for (unsigned k = 0; k < 2 && k < cmr_op_arity(op); k++) {
        slope += cmr_chain(cmr_op_partial_at(op, k, x[0], x[1], result), operands[k].slope.low);
    }
    bool sloped = is_smooth(bounds) && op != CMR_OP_SELECT && isfinite(result) && isfinite(slope);
    REQUIRE(is_well_formed(bounds) && holds(bounds, result) &&
                (rounds || (bounds->value.low <= exact && exact <= bounds->value.high)) &&
                (!sloped || cmr_interval_holds(bounds->slope, slope)),
            "%s of %a in [%a, %a] and %a in [%a, %a] is %a, slope %a; not in [%a, %a], [%a, %a]",
            cmr_op_name(op), x[0], operands[0].value.low, operands[0].value.high, x[1],
            operands[1].value.low, operands[1].value.high, result, slope, bounds->value.low,
            bounds->value.high, bounds->slope.low, bounds->slope.high);
}

START_TEST(every_operator_is_enclosed)
{
    cmr_op op = (cmr_op)_i;
    uint64_t seed = op;
    for (int trial = 0; trial < 6000; trial++) {
        cmr_interval_dual operands[3];
        for (size_t k = 0; k < 3; k++) {
            operands[k] = random_enclosure(&seed);
        }
        bool twice = trial % 8 == 0;
        operands[1] = operands[!twice];
        cmr_interval_dual bounds = cmr_op_enclose(op, operands, &operands[!twice], &operands[2]);
        for (int sample = 0; sample < 6; sample++) {
            double x[3];
            for (size_t k = 0; k < 3; k++) {
                x[k] = random_member(&seed, &operands[k]);
            }
            x[1] = x[!twice];
            check_member(op, operands, x, &bounds);
        }
    }
}
END_TEST

enum { INPUTS = 3, SIZE = 24 };

/* A jump that was not flagged, or a wrong slope, breaks the mean value theorem. */
static void check_mean_value(const cmr_interval_dual *bounds, double first, double last,
                             double width)
{
    if (!is_smooth(bounds) || !cmr_interval_is_finite(bounds->value)) {
        return;
    }
    cmr_interval rise = cmr_interval_multiply(bounds->slope, cmr_interval_of(width));
    double noise = 1e-6 * (1 + cmr_interval_abs(bounds->value).high);
    REQUIRE(rise.low - noise <= last - first && last - first <= rise.high + noise,
            "rose by %g, not by %g to %g", last - first, rise.low, rise.high);
}

/* The inputs run along a line. Returns how many outputs were proved smooth. */
static size_t check_line(const program *p, uint64_t *seed, bool tame)
{
    double width = exp2(-(double)random_below(seed, 24));
    cmr_dual line[INPUTS];
    cmr_interval_dual inputs[INPUTS];
    for (size_t k = 0; k < INPUTS; k++) {
        line[k] =
            (cmr_dual){(double)random_below(seed, 49) / 8 - 3, (double)random_below(seed, 5) - 2};
        double end = line[k].value + width * line[k].slope;
        inputs[k] =
            (cmr_interval_dual){.value = {fmin(line[k].value, end), fmax(line[k].value, end)},
                                .slope = cmr_interval_of(line[k].slope)};
    }
    program_enclose(p, inputs);
    double first[SIZE];
    size_t smooth = 0;
    for (int sample = 0; sample <= 8; sample++) {
        double x[INPUTS];
        for (size_t k = 0; k < INPUTS; k++) {
            x[k] = line[k].value + width * sample / 8 * line[k].slope;
        }
        program_evaluate(p, x);
        for (size_t i = 0; i < SIZE; i++) {
            cmr_interval_dual bounds = enclosure_of(p, i);
            REQUIRE(is_well_formed(&bounds) && holds(&bounds, value_of(p, i)),
                    "%s is %a, not in [%a, %a]", cmr_op_name(p->tape.nodes[p->tape.outputs[i]].op),
                    value_of(p, i), bounds.value.low, bounds.value.high);
            first[i] = sample == 0 ? value_of(p, i) : first[i];
            if (tame) {
                check_mean_value(&bounds, first[i], value_of(p, i), width * sample / 8);
            }
            smooth += sample == 0 && is_smooth(&bounds);
        }
    }
    return smooth;
}

START_TEST(random_graphs_are_enclosed)
{
    uint64_t seed = 100 + (uint64_t)_i;
    random_plan plan = {INPUTS, SIZE, .tame = _i > 0, .blocks = _i > 1};
    const size_t trials = plan.blocks ? 400 : 2000;
    size_t smooth = 0;
    for (size_t trial = 0; trial < trials; trial++) {
        program p;
        program_begin(&p);
        cmr_ref made[SIZE];
        random_graph(&seed, &p.graph, plan, made);
        program_finish(&p, made, SIZE);
        smooth += check_line(&p, &seed, plan.tame);
        program_release(&p);
    }
    ck_assert_uint_gt(smooth, trials * SIZE / 2);
}
END_TEST

enum { SMOOTH = 0, NAN_TOO = 1, JUMPS = 2, NEARLY = 4 };

static const struct {
    const char *text;
    cmr_interval input, value;
    unsigned traits;
} known[] = {
    {"a a *", {-2, 3}, {0, 9}, SMOOTH},
    {"a a -", {-2, 3}, {0, 0}, SMOOTH},
    {"a 2 ^", {-2, 3}, {0, 9}, SMOOTH},
    {"a 3 ^", {-2, 3}, {-8, 27}, SMOOTH},
    {"a 4 ^", {-3, 2}, {0, 81}, SMOOTH},
    {"a -2 ^", {-1, 1}, {1, INFINITY}, JUMPS},
    {"a 0.5 ^", {-1, 1}, {0, 1}, NAN_TOO},
    {"a 3 root", {-8, 27}, {-2, 3}, NEARLY},
    {"a 3 * 1 + 4 /", {1, 5}, {1, 4}, SMOOTH},
    {"a 0.1 -", {0.1, 0.2}, {0, 0.1}, SMOOTH},
    {"a 0.1 *", {0, 2}, {0, 0.2}, SMOOTH},
    {"a 0.1 3 * *", {0, 1}, {0, 0.1 * 3}, SMOOTH},
    {"a 1e-300 * 1e-300 *", {1, 2}, {0, DBL_TRUE_MIN}, SMOOTH},
    {"1 a /", {0, 4}, {0.25, INFINITY}, JUMPS},
    {"1 a /", {-1, 4}, {-INFINITY, INFINITY}, JUMPS},
    {"a sqrt", {-1, 4}, {0, 2}, NAN_TOO},
    {"a sqrt", {-2, -1}, {INFINITY, -INFINITY}, NAN_TOO},
    {"a exp", {-1000, -1e-300}, {0, 1}, SMOOTH},
    {"a ln", {0, 1}, {-INFINITY, 0}, SMOOTH},
    {"a sin", {0, 3}, {0, 1}, SMOOTH},
    {"a sin", {1, 5}, {-1, 1}, SMOOTH},
    {"a cos", {0, 1e-9}, {1, 1}, NEARLY},
    {"a cos", {-1, 2}, {-0.4161468365471424, 1}, NEARLY},
    {"a sin", {1e22, 1e22}, {-0.8522008497671888, -0.8522008497671888}, NEARLY},
    {"a tan", {1, 2}, {-INFINITY, INFINITY}, JUMPS},
    {"a tan", {2, 4}, {-2.185039863261519, 1.1578212823495777}, NEARLY},
    {"a tanh", {0, 100}, {0, 1}, SMOOTH},
    {"a cosh", {-1, 0.5}, {1, 1.5430806348152437}, NEARLY},
    {"a factorial", {0, 3}, {0.8856031944108887, 6}, NEARLY},
    {"a abs", {-1, 2}, {0, 2}, SMOOTH},
    {"a 1 max", {-1, 2}, {1, 2}, SMOOTH},
    {"a floor", {1, 1.75}, {1, 1}, SMOOTH},
    {"a floor", {1, 2}, {1, 2}, JUMPS},
    {"a floor 5 lt", {1, 3}, {1, 1}, SMOOTH},
    {"a 10 rem", {1e9, 1e9 + 9}, {0, 9}, SMOOTH},
    {"a 10 rem", {-3, 4}, {-3, 4}, SMOOTH},
    {"a 10 rem", {15, 20}, {0, 10}, JUMPS},
    {"a 0 lt a sqrt 1 piecewise", {1, 2}, {1, 1}, SMOOTH},
    {"0 a lt 1 a negate sqrt piecewise", {1, 2}, {1, 1}, SMOOTH},
    {"a 1 lt a 5 piecewise", {0, 2}, {0, 5}, JUMPS},
};

START_TEST(bounds_are_tight)
{
    program p;
    program_begin(&p);
    program_finish(&p, (cmr_ref[]){postfix(&p.graph, known[_i].text)}, 1);
    program_enclose(&p, (cmr_interval_dual[]){moving(known[_i].input.low, known[_i].input.high)});
    cmr_interval_dual bounds = enclosure_of(&p, 0);
    double share = known[_i].traits & NEARLY ? 2e-14 : 0;
    ck_assert_msg(is_near(bounds.value.low, known[_i].value.low, share) &&
                      is_near(bounds.value.high, known[_i].value.high, share),
                  "%s is in [%.17g, %.17g]", known[_i].text, bounds.value.low, bounds.value.high);
    ck_assert(bounds.may_be_nan == ((known[_i].traits & NAN_TOO) != 0));
    ck_assert(bounds.may_jump == ((known[_i].traits & JUMPS) != 0));
    program_release(&p);
}
END_TEST

static const struct {
    const char *residuals[4];
    double at;
} blocks[] = {
    {{"w 3 ^ w + a -"}, 0},
    {{"w 1e-15 / exp w 1e-15 / + a -"}, 3},
    {{"w 1e12 / 2 ^ a 1e9 * -"}, 2e-9},
    {{"w abs w 2 * + a -"}, 0},
    {{"w w * x x * + 4 -", "x a w * -"}, 0.5},
    {{"x 1e20 * a -", "w x + y + 1 -", "y exp w 1e-3 * - 2 -"}, 1},
};

START_TEST(solutions_of_blocks_are_enclosed_closely)
{
    program p;
    program_begin(&p);
    cmr_ref solutions[4];
    size_t count = solve_postfix(&p.graph, blocks[_i].residuals, 1, solutions);
    program_finish(&p, solutions, count);
    for (int halvings = 5; halvings < 56; halvings += 5) {
        double at = blocks[_i].at;
        double reach = ldexp(at != 0 ? at : 1, -halvings);
        program_enclose(&p, (cmr_interval_dual[]){moving(at - reach, at + reach)});
        for (int sample = -4; sample <= 4; sample++) {
            program_differentiate(&p, (cmr_dual[]){{at + reach * sample / 4, 1}});
            for (size_t i = 0; i < count; i++) {
                cmr_interval_dual bounds = enclosure_of(&p, i);
                cmr_dual dual = dual_of(&p, i);
                ck_assert(is_smooth(&bounds) && holds(&bounds, dual.value));
                ck_assert(cmr_interval_holds(cmr_interval_widen(bounds.slope, 8), dual.slope));
                ck_assert_double_le(bounds.value.high - bounds.value.low,
                                    8 * reach * fabs(dual.slope) + 1e-11 * fabs(dual.value));
            }
        }
    }
    program_release(&p);
}
END_TEST

START_TEST(a_block_that_loses_its_solution_says_so)
{
    program p;
    program_begin(&p);
    cmr_ref root = 0;
    solve_postfix(&p.graph, (const char *[]){"w w * a -", NULL}, 1, &root);
    program_finish(&p, &root, 1);
    program_enclose(&p, (cmr_interval_dual[]){moving(-1, 4)});
    ck_assert(enclosure_of(&p, 0).may_be_nan && cmr_interval_holds(enclosure_of(&p, 0).value, 2));
    program_enclose(&p, (cmr_interval_dual[]){moving(-2, -1)});
    ck_assert(enclosure_of(&p, 0).may_be_nan && cmr_interval_is_empty(enclosure_of(&p, 0).value));
    program_enclose(&p, (cmr_interval_dual[]){cmr_enclose_constant(4)});
    ck_assert(enclosure_of(&p, 0).value.low == 2 && enclosure_of(&p, 0).value.high == 2);
    program_release(&p);
}
END_TEST

void add_tests(TCase *tests)
{
    /* Those that read a column take no random operand, and are tested with tables. */
    tcase_add_loop_test(tests, every_operator_is_enclosed, CMR_OP_NEGATE, CMR_OP_CELL);
    tcase_add_loop_test(tests, every_operator_is_enclosed, CMR_OP_ABS, CMR_OP_COUNT);
    tcase_add_loop_test(tests, random_graphs_are_enclosed, 0, 3);
    tcase_add_loop_test(tests, bounds_are_tight, 0, sizeof known / sizeof *known);
    tcase_add_loop_test(tests, solutions_of_blocks_are_enclosed_closely, 0,
                        sizeof blocks / sizeof *blocks);
    tcase_add_test(tests, a_block_that_loses_its_solution_says_so);
}
