/* Equations as statements: matching, rearranging, blocks, time, initial values and supplied
 * variables. */
#include "load.h"

#include <stdlib.h>
#include <string.h>

#define FOR_X(equations) SMALL(GIVEN(k, 3), PLAIN(x), "[" equations "]")
#define FOR_XY(equations) SMALL(GIVEN(k, 3), PLAIN(x), PLAIN(y), "[" equations "]")

static const struct {
    const char *text;
    double x;
    size_t block_count;
} solutions[] = {
    {FOR_X("(eq k x)"), 3, 0},
    {FOR_X("(eq (plus 1 x 4) k)"), -2, 0},
    {FOR_X("(eq (minus x 1) k)"), 4, 0},
    {FOR_X("(eq k (minus 1 x))"), -2, 0},
    {FOR_X("(eq (times 2 (minus x) k) 12)"), -2, 0},
    {FOR_X("(eq (divide x k) 2)"), 6, 0},
    {FOR_X("(eq (divide k x) 2)"), 1.5, 0},
    {FOR_X("(eq (exp x) k)"), 1.0986122886681098, 0},
    {FOR_X("(eq (ln x) k)"), 20.085536923187668, 0},
    {FOR_X("(eq (log x) k)"), 1000, 0},
    {FOR_X("(eq (arcsinh (tanh x)) 0.5)"), 0.5778421700345446, 0},
    {FOR_X("(eq (power x 3) (minus -5 k))"), -2, 0},
    {FOR_X("(eq (root x) k)"), 9, 1},
    {FOR_X("(eq (power 2 x) 8)"), 3, 1},
    {FOR_X("(eq x (plus (times k x) 4))"), -2, 1},
    {FOR_X("(eq x (cos x))"), 0.7390851332151607, 1},
    {FOR_XY("(eq x (plus y 1)) (eq y (times 2 k))"), 7, 0},
    /* The first equation looks as if it defined y. */
    {FOR_XY("(eq y (times 2 x)) (eq y k)"), 1.5, 0},
    {FOR_XY("(eq (plus x y) k) (eq (minus x y) 1)"), 2, 1},
    {FOR_XY("(eq x (minus k y)) (eq y (times 2 x))"), 1, 1},
    /* Either equation alone, rearranged, would divide by 0. */
    {FOR_XY("(eq (plus (times (minus k 3) x) y) 1) (eq (plus x (times (minus k 3) y)) 5)"), 5, 1},
};

START_TEST(the_unknown_may_stand_anywhere)
{
    model model = {0};
    load_cleanly(&model, solutions[_i].text);
    expect_near(value_of(&model, "x"), solutions[_i].x);
    ck_assert_uint_eq(model.system.graph.blocks.count, solutions[_i].block_count);
    ck_assert(!model.system.has_moving_loop);
    ck_assert_uint_eq(model.system.time, CMR_NONE);
    unload(&model);
}
END_TEST

START_TEST(a_large_block_names_its_first_unknowns)
{
    text body = {0}, brief = {0};
    for (int i = 0; i < 50; i++) {
        add_text(&body, "<variable name='x%d' units='volt'/>[(eq x%d (cos x%d))]", i, i,
                 (i + 1) % 50);
    }
    add_text(&brief, SMALL("%s"), body.items);
    model model = {0};
    load_cleanly(&model, brief.items);
    ck_assert_ptr_nonnull(strstr(model.system.loop_origins[0].unknowns, "c.x19 and 30 more"));
    unload(&model);
    free(body.items);
    free(brief.items);
}
END_TEST

START_TEST(a_loop_of_assignments_has_one_guess)
{
    model model = {0};
    load_cleanly(&model,
                 SMALL(PLAIN(t), GIVEN(u, 6), PLAIN(a), PLAIN(b), PLAIN(c),
                       "\n[(eq a (minus u c)) (eq b (times 2 a)) (eq c (plus a b 2)) (eq u' a)]"));
    const cmr_system *system = &model.system;
    ck_assert_uint_eq(system->layout.discretes - system->layout.guesses, 1);
    expect_near(rate_of(&model, "u"), 1);
    expect_near(value_of(&model, "c"), 5);
    uint32_t torn = system->inputs[system->layout.guesses].variable;
    ck_assert_uint_eq(system->solutions[0], system->variables[torn].value);
    ck_assert_str_eq(system->loop_origins[0].unknowns, "c.a, c.c, c.b");
    ck_assert_uint_eq(system->loop_origins[0].place.line, 2);
    unload(&model);
}
END_TEST

START_TEST(derivatives_are_unknowns_like_any_other)
{
    model model = {0};
    load_cleanly(&model, SMALL(PLAIN(t), GIVEN(x, 1), GIVEN(y, 2), GIVEN(z, 0), PLAIN(w),
                               "[(eq w (times z' t')) (eq (plus x' y') y) (eq (minus x' y') x) (eq "
                               "(times 2 z') x')]"));
    expect_near(rate_of(&model, "x"), 1.5);
    expect_near(rate_of(&model, "y"), 0.5);
    expect_near(value_of(&model, "w"), 0.75);
    unload(&model);
}
END_TEST

static const struct {
    const char *text;
    double x;
} guesses[] = {
    {SMALL(GIVEN(x, -1), "[(eq (times x x) 4)]"), -2},
    {SMALL(GIVEN(x, 1), GIVEN(k, 4), "[(eq (times x x) k)]"), 2},
    {SMALL(GIVEN(x, start), GIVEN(start, -5), "[(eq (power x 2) 9)]"), -3},
    {SMALL(GIVEN(x, 0), GIVEN(y, 0), "[(eq (plus x y) 3) (eq (minus x y) 1)]"), 2},
};

START_TEST(an_initial_value_may_be_a_first_guess)
{
    model model = {0};
    load(&model, guesses[_i].text);
    expect_message(&model, "warning:*c.x*[initial-guess]");
    ck_assert_int_eq(model.status, CMR_OK);
    ck_assert_int_eq(variable_named(&model, "x")->info.kind, CMR_KIND_ALGEBRAIC);
    expect_near(value_of(&model, "x"), guesses[_i].x);
    unload(&model);
}
END_TEST

START_TEST(inputs_are_laid_out_by_kind)
{
    const char *const supplied[] = {"s"};
    model model = {.options = {.supplied = supplied, .supplied_count = 1}};
    load_cleanly(&model,
                 SMALL(GIVEN(p, 1), GIVEN(d, 2), PLAIN(g), GIVEN(s, 4), GIVEN(x, 5), PLAIN(t),
                       "[(eq x' p) (eq g (cos (times g s)))]", RULE(1, t, "1", d, "0")));
    const char *const names[] = {"c.t", "c.x", "c.s", "c.g", "c.d", "c.p"};
    const cmr_kind kinds[] = {CMR_KIND_TIME,      CMR_KIND_STATE,    CMR_KIND_SUPPLIED,
                              CMR_KIND_ALGEBRAIC, CMR_KIND_DISCRETE, CMR_KIND_PARAMETER};
    const double initial[] = {0, 5, 4, 0, 2, 1};
    ck_assert_mem_eq(&model.system.layout, (&(cmr_input_layout){1, 2, 3, 6, 7, 8}),
                     sizeof(cmr_input_layout));
    /* The guess is followed by its loop's anchor, s, and flag. */
    const int places[] = {0, 1, 2, 3, 6, 7};
    ck_assert_double_nan(model.system.inputs[4].initial);
    ck_assert(cmr_is_loop_flag(&model.system.inputs[5]));
    for (int i = 0; i < COUNT(names); i++) {
        const cmr_input *input = &model.system.inputs[places[i]];
        ck_assert_str_eq(model.system.variables[input->variable].info.name, names[i]);
        ck_assert_int_eq(model.system.variables[input->variable].info.kind, kinds[i]);
        ck_assert_double_eq(input->initial, initial[i]);
    }
    unload(&model);
}
END_TEST

static const struct {
    const char *text, *option, *time;
} times[] = {
    {SMALL(PLAIN(x), PLAIN(clock), "[(eq x (sin clock))]"), NULL, "c.clock"},
    {SMALL(PLAIN(x), PLAIN(clock), "[(eq (sin clock) x)]"), NULL, "c.clock"},
    {SMALL(GIVEN(k, 1), PLAIN(clock)), NULL, "c.clock"},
    {SMALL(PLAIN(spare), PLAIN(x), PLAIN(clock), "[(eq x clock)]"), NULL, "c.clock"},
    {SMALL(PLAIN(x), PLAIN(t), "[(eq (times 2 x) t)]"), NULL, "c.t"},
    {SMALL(PLAIN(t), PLAIN(x), "[(eq (plus t x) 1)]"), NULL, "c.t"},
    /* With a as the time, the equations would define b and t. */
    {SMALL(PLAIN(t), PLAIN(a), PLAIN(b), GIVEN(k, 1), "[(eq b (plus a t)) (eq k (plus b t))]"),
     NULL, "c.t"},
    {SMALL(PLAIN(a), PLAIN(b), "[(eq (plus a b) 1)]"), "a", "c.a"},
};

START_TEST(with_no_ode_time_is_what_nothing_defines)
{
    model model = {.options.time = times[_i].option};
    load(&model, times[_i].text);
    ck_assert_int_eq(model.status, CMR_OK);
    ck_assert_uint_ne(model.system.time, CMR_NONE);
    ck_assert_str_eq(model.system.variables[model.system.time].info.name, times[_i].time);
    unload(&model);
}
END_TEST

static const char FOLLOWERS[] =
    SMALL(GIVEN(z, b), PLAIN(b), GIVEN(x, a), PLAIN(a), GIVEN(k, 3), PLAIN(t),
          "[(eq a (plus k t)) (eq b (times 10 x)) (eq x' 1)]");

START_TEST(initial_values_follow_what_they_name)
{
    model model = {0};
    load_cleanly(&model, FOLLOWERS);
    ck_assert_double_eq(value_of(&model, "z"), 30);
    start_with(&model, "k", 5);
    ck_assert_double_eq(value_of(&model, "z"), 50);
    start_with(&model, "t", 1);
    ck_assert_double_eq(value_of(&model, "z"), 40);
    start_with(&model, "x", 7);
    ck_assert_double_eq(value_of(&model, "x"), 7);
    ck_assert_double_eq(value_of(&model, "z"), 70);
    unload(&model);
}
END_TEST

START_TEST(an_initial_value_follows_a_block)
{
    model model = {0};
    load_cleanly(&model,
                 SMALL(GIVEN(z, x), PLAIN(x), GIVEN(j, k), GIVEN(k, 3), "[(eq (root x) j)]"));
    expect_near(value_of(&model, "z"), 9);
    unload(&model);
}
END_TEST

/* In each, y is 10 once the host supplies v as 5. */
static const char *const hosted[] = {
    SMALL(PLAIN(t), GIVEN(v, 1), PLAIN(y), "[(eq v' 1) (eq y (times 2 v))]"),
    SMALL(PLAIN(t), PLAIN(v), PLAIN(y), "[(eq v' 1) (eq y (times 2 v))]"),
    SMALL(PLAIN(t), PLAIN(v), PLAIN(y), "[(eq v (sin t)) (eq y (times 2 v))]"),
    SMALL(PLAIN(v), PLAIN(y), "[(eq y (times 2 v))]"),
    SMALL(GIVEN(v, 1), PLAIN(y), "[(eq v (divide y 2))]"),
    SMALL(PLAIN(t), GIVEN(x, 0), PLAIN(v), PLAIN(y), "[(eq x' y) (eq v (divide y 2))]"),
    SMALL(PLAIN(v), PLAIN(y), "[(eq v (minus 1 y)) (eq (divide y v) 2)]"),
    /* Its ODE still defines the derivative for those that read it. */
    SMALL(PLAIN(t), GIVEN(v, 1), PLAIN(y), "[(eq v' (times 2 v)) (eq y v')]"),
};

START_TEST(the_host_supplies_a_variable_in_place_of_its_equation)
{
    const char *const supplied[] = {"v", "c.v"};
    model model = {.options = {.supplied = supplied, .supplied_count = 2}};
    load_cleanly(&model, hosted[_i]);
    ck_assert_int_eq(variable_named(&model, "v")->info.kind, CMR_KIND_SUPPLIED);
    ck_assert_uint_eq(variable_named(&model, "v")->info.state, CMR_NONE);
    start_with(&model, "v", 5);
    expect_near(value_of(&model, "y"), 10);
    unload(&model);
}
END_TEST

static const struct {
    const char *text, *time, *supplied;
    cmr_status status;
    const char *message;
} bad_options[] = {
    {FOLLOWERS, "c.tt", NULL, CMR_ERROR_NAME, "did you mean 'c.t'?*[unknown-variable]"},
    {FOLLOWERS, "k", NULL, CMR_ERROR_NAME, "c.k cannot be the time*c.t*[time]"},
    {FOR_X("(eq x k)"), "k", NULL, CMR_ERROR_NAME, "c.k*an initial value [time]"},
    {FOR_X("(eq x k)"), "x", NULL, CMR_ERROR_NAME, "c.x*an equation [time]"},
    {FOLLOWERS, NULL, "nothing", CMR_ERROR_NAME, "'nothing' [unknown-variable]"},
    {FOLLOWERS, NULL, "t", CMR_ERROR_NAME, "c.t is the time*[time]"},
    {FOR_XY("(eq (plus x y) k) (eq (minus x y) 1)"), NULL, "x", CMR_ERROR_MODEL,
     "c.x cannot be supplied*[unsupported]"},
    {SMALL(PLAIN(t), GIVEN(x, 0), RULE(1, t, "1", x, "2")), NULL, "x", CMR_ERROR_MODEL,
     "c.x*the host supplies it [reset-target]"},
};

START_TEST(options_that_do_not_fit_are_refused)
{
    model model = {.options = {.time = bad_options[_i].time,
                               .supplied = &bad_options[_i].supplied,
                               .supplied_count = bad_options[_i].supplied != NULL}};
    load(&model, bad_options[_i].text);
    ck_assert_int_eq(model.status, bad_options[_i].status);
    expect_message(&model, bad_options[_i].message);
    unload(&model);
}
END_TEST

/* A sparse linear system with a known solution, its equations written in any order and form. */
START_TEST(random_systems_have_their_solutions)
{
    uint64_t seed = (uint64_t)_i;
    int size = 2 + (int)(random_bits(&seed) % 60);
    int shift = (int)(random_bits(&seed) % (uint64_t)size);
    text brief = {0};
    for (int i = 0; i < size; i++) {
        add_text(&brief, "<variable name='x%d' units='dimensionless'/>", i);
    }
    for (int k = 0; k < size; k++) {
        int i = (k + shift) % size;
        int a = (int)(random_bits(&seed) % (uint64_t)size);
        int b = (int)(random_bits(&seed) % (uint64_t)(i + 1));
        double rest = (i + 1) - (a + 1) / 4.0 - (b + 1) / 8.0;
        if (random_bits(&seed) % 2) {
            add_text(&brief, "[(eq x%d (plus (divide x%d 4) (divide x%d 8) %.3f))]", i, a, b, rest);
        } else {
            add_text(&brief, "[(eq (minus x%d (divide x%d 4)) (plus (divide x%d 8) %.3f))]", i, a,
                     b, rest);
        }
    }
    text whole = {0};
    add_text(&whole, SMALL("%s"), brief.items);
    model model = {0};
    load_cleanly(&model, whole.items);
    for (int i = 0; i < size; i++) {
        ck_assert_double_eq_tol(value_at(&model, model.system.variables[i].value), i + 1, 1e-10);
    }
    unload(&model);
    free(brief.items);
    free(whole.items);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_unknown_may_stand_anywhere, 0, COUNT(solutions));
    tcase_add_test(tests, a_large_block_names_its_first_unknowns);
    tcase_add_test(tests, a_loop_of_assignments_has_one_guess);
    tcase_add_test(tests, derivatives_are_unknowns_like_any_other);
    tcase_add_loop_test(tests, an_initial_value_may_be_a_first_guess, 0, COUNT(guesses));
    tcase_add_test(tests, inputs_are_laid_out_by_kind);
    tcase_add_loop_test(tests, with_no_ode_time_is_what_nothing_defines, 0, COUNT(times));
    tcase_add_test(tests, initial_values_follow_what_they_name);
    tcase_add_test(tests, an_initial_value_follows_a_block);
    tcase_add_loop_test(tests, the_host_supplies_a_variable_in_place_of_its_equation, 0,
                        COUNT(hosted));
    tcase_add_loop_test(tests, options_that_do_not_fit_are_refused, 0, COUNT(bad_options));
    tcase_add_loop_test(tests, random_systems_have_their_solutions, 0, 25);
}
