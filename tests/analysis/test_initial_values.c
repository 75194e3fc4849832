/* Initial values that are no second definition. */
#include "load.h"

#include <math.h>
#include <string.h>

#define ODE PLAIN(t), GIVEN(s, 3), "[(eq s' 1)]"

/* In each, x is the unknown, and any k stays a parameter. */
static const struct {
    const char *text;
    double x;
} guesses[] = {
    {SMALL(GIVEN(x, 1), "[(eq x 2)]"), 2},
    {SMALL(GIVEN(x, 1), "[(eq (times 2 x) 4)]"), 2},
    {SMALL(GIVEN(x, 7), PLAIN(t), "[(eq x (cos t))]"), 1},
    {SMALL(GIVEN(x, k), GIVEN(k, 5), ODE, "[(eq x (minus k t))]"), 5},
    /* Alone on a side. */
    {SMALL(GIVEN(x, 1), GIVEN(k, 2), "[(eq x (times k k))]"), 4},
    {SMALL(GIVEN(k, 2), GIVEN(x, 1), "[(eq (plus k 1) x)]"), 3},
    {SMALL(GIVEN(k, 2), GIVEN(x, 1), "[(eq x k)]"), 2},
    /* The only one that is not linear. */
    {SMALL(GIVEN(k, 2), GIVEN(x, 1), "[(eq (plus k (power x 3)) 10)]"), 2},
    {SMALL(GIVEN(k, 2), GIVEN(x, 1), "[(eq (minus (times 3 k) (divide 12 x)) 0)]"), 2},
    {SMALL(GIVEN(k, 1), GIVEN(x, 5), ODE, "[(eq s (plus x (divide (times 3 x) (plus x k)) -1))]"),
     2},
    /* The other equations have something to define. */
    {SMALL(GIVEN(k, 2), GIVEN(x, 1), PLAIN(p), "[(eq (plus x p) 15) (eq p (times 2 k))]"), 11},
    {SMALL(GIVEN(k, 2), GIVEN(x, 1), PLAIN(p), "[(eq (plus x p) 15) (eq (times k k) p)]"), 11},
    {SMALL(GIVEN(k, 4), GIVEN(x, -1), PLAIN(f), "[(eq 0 f) (eq f (minus (times x x) k))]"), -2},
    {SMALL(GIVEN(x, -1), PLAIN(f), "[(eq 0 f) (eq f (minus x 3))]"), 3},
    /* Each equation by another rule. */
    {SMALL(GIVEN(k, 2), GIVEN(x, 1), GIVEN(y, 1), GIVEN(z, 0), PLAIN(p),
           "[(eq p 1) (eq (plus x p) 4) (eq (plus (times y y) k p) 7) (eq z (plus k p))]"),
     3},
    /* Beside a discrete. */
    {SMALL(GIVEN(x, 1), GIVEN(d, 6), ODE, "[(eq d (plus x (times x x)))]", RULE(1, t, "1", d, "2")),
     2},
};

START_TEST(an_equation_with_nothing_else_to_define_takes_a_guess)
{
    model model = {0};
    load(&model, guesses[_i].text);
    expect_message(&model, "warning:*c.x*[initial-guess]");
    ck_assert_int_eq(model.status, CMR_OK);
    expect_near(value_of(&model, "x"), guesses[_i].x);
    if (strstr(guesses[_i].text, "'k'")) {
        ck_assert_int_eq(variable_named(&model, "c.k")->info.kind, CMR_KIND_PARAMETER);
    }
    unload(&model);
}
END_TEST

#define PAIR(first, second)                                                                        \
    MODEL(MILLI(mV, volt), COMPONENT(a, OPEN_GIVEN(k, volt, 0.007), OPEN_GIVEN(x, volt, first)),   \
          COMPONENT(b, OPEN(k, mV), OPEN_GIVEN(x, mV, second)),                                    \
          CONNECT(a, b, MAP(x, x), MAP(k, k)))

static const struct {
    const char *text, *message;
} faults[] = {
    {SMALL(GIVEN(x, 1), GIVEN(k, 2), "[(eq (times x k) 3)]"), "each of c.x, c.k [overdefined]"},
    {SMALL(GIVEN(x, 1), GIVEN(k, 2), "[(eq (plus (exp x) (exp k)) 3)]"), "[overdefined]"},
    {SMALL(PLAIN(y), GIVEN(k, 2), "[(eq y k) (eq y 3)]"), "c.y*[overdefined]"},
    {SMALL(PLAIN(y), PLAIN(p), GIVEN(k, 2), "[(eq p (times k k)) (eq y p) (eq y 3)]"),
     "c.y*[overdefined]"},
    {SMALL(ODE, GIVEN(k, 2), "[(eq s' (exp k))]"), "the derivative of c.s*[overdefined]"},
    {SMALL(ODE, GIVEN(d, 0), GIVEN(k, 2), "[(eq d (rem t k))]", RULE(1, t, "1", d, "2")),
     "c.d*[reset-target]"},
    {PAIR(1, 1), "b.x*a.x*[overdefined]"},
    {PAIR(0.007, 7.000001), "b.x*a.x*[overdefined]"},
    {PAIR(k, 7), "b.x*a.x*[overdefined]"},
};

START_TEST(a_second_definition_is_still_one)
{
    model model = {0};
    load(&model, faults[_i].text);
    expect_message(&model, faults[_i].message);
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    unload(&model);
}
END_TEST

START_TEST(a_connected_variable_may_repeat_an_initial_value)
{
    model model = {0};
    load_cleanly(&model, _i == 0 ? PAIR(0.007, 7) : PAIR(k, k));
    expect_near(value_of(&model, "b.x"), 7);
    unload(&model);
}
END_TEST

static void load_with_value(model *model, const char *brief, const char *name, double value)
{
    model->options.value_names = &name;
    model->options.values = &value;
    model->options.value_count = 1;
    load(model, brief);
    model->options.value_names = NULL;
    model->options.values = NULL;
}

/* Each leaves x open, or has another value for it. Given x = 5, y is 10. */
static const struct {
    const char *text;
    cmr_kind kind;
} completed[] = {
    {SMALL(ODE, PLAIN(x), PLAIN(y), "[(eq y (times 2 x))]"), CMR_KIND_PARAMETER},
    {SMALL(ODE, PLAIN(x), PLAIN(y), "[(eq (minus y x) 5)]"), CMR_KIND_PARAMETER},
    {SMALL(ODE, PLAIN(x), PLAIN(y), "[(eq x (divide y 2))]"), CMR_KIND_PARAMETER},
    {SMALL(PLAIN(x), PLAIN(y), "[(eq y (times 2 x))]"), CMR_KIND_PARAMETER},
    {SMALL(PLAIN(t), PLAIN(x), PLAIN(y), "[(eq x' 1) (eq y (times 2 x))]"), CMR_KIND_STATE},
    {SMALL(ODE, PLAIN(x), PLAIN(y), "[(eq y (times 2 x))]", RULE(1, t, "1", x, "0")),
     CMR_KIND_DISCRETE},
    {SMALL(ODE, GIVEN(x, s), GIVEN(z, x), PLAIN(y), "[(eq y (plus x z))]"), CMR_KIND_PARAMETER},
    {MODEL(MILLI(mV, volt), COMPONENT(a, ODE, OPEN(x, mV), PLAIN(y), "[(eq y (divide x 500))]"),
           COMPONENT(c, OPEN(x, volt)), CONNECT(a, c, MAP(x, x))),
     CMR_KIND_PARAMETER},
};

START_TEST(a_value_completes_a_model)
{
    model model = {0};
    load_with_value(&model, completed[_i].text, "c.x", 5);
    ck_assert_msg(model.error_count + model.warning_count == 0, "%s", model.messages.items);
    ck_assert_int_eq(variable_named(&model, "c.x")->info.kind, completed[_i].kind);
    expect_near(value_of(&model, "y"), 10);
    unload(&model);
}
END_TEST

static const struct {
    const char *name;
    double value;
    const char *message;
} refused[] = {
    {"y", 1, "c.y cannot be set: an equation defines it"},
    {"t", 1, "c.t cannot be set: it is the time"},
    {"k", NAN, "NaN"},
    {"s", INFINITY, "infinite"},
    {"kk", 1, "'kk'"},
};

START_TEST(a_value_displaces_no_equation)
{
    model model = {0};
    load_with_value(&model, SMALL(ODE, GIVEN(k, 1), PLAIN(y), "[(eq (plus y k) 1)]"),
                    refused[_i].name, refused[_i].value);
    ck_assert_int_eq(model.status, CMR_ERROR_NAME);
    expect_message(&model, refused[_i].message);
    ck_assert_uint_eq(model.error_count, 1);
    unload(&model);
}
END_TEST

START_TEST(values_may_be_left_open)
{
    model model = {.options.flags = CMR_LOAD_OPEN_VALUES};
    load(&model, SMALL(PLAIN(t), PLAIN(x), PLAIN(k), "[(eq x' (times 2 k))]"));
    expect_message(&model, "warning: c.x has no value*c.k*[underdefined]");
    ck_assert_int_eq(variable_named(&model, "k")->info.kind, CMR_KIND_PARAMETER);
    ck_assert(isnan(value_of(&model, "x")) && isnan(rate_of(&model, "x")));
    start_with(&model, "k", 3);
    expect_near(rate_of(&model, "x"), 6);
    unload(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, values_may_be_left_open);
    tcase_add_loop_test(tests, a_value_completes_a_model, 0, COUNT(completed));
    tcase_add_loop_test(tests, a_value_displaces_no_equation, 0, COUNT(refused));
    tcase_add_loop_test(tests, an_equation_with_nothing_else_to_define_takes_a_guess, 0,
                        COUNT(guesses));
    tcase_add_loop_test(tests, a_second_definition_is_still_one, 0, COUNT(faults));
    tcase_add_loop_test(tests, a_connected_variable_may_repeat_an_initial_value, 0, 2);
}
