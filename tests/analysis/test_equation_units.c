/* The units inside equations, with CMR_LOAD_UNITS. */
#include "load.h"

#include <stdlib.h>

static void load_maths(model *model, const char *maths, uint64_t flags)
{
    text brief = {0};
    add_text(&brief,
             MODEL(MILLI(mV, volt), MILLI(ms, second), UNITS(V2, volt, "exponent='2'"),
                   COMPONENT(c, VARIABLE(t, ms, ""), OPEN_GIVEN(v, mV, 1), OPEN_GIVEN(u, volt, 1),
                             OPEN_GIVEN(i, ampere, 1), OPEN_GIVEN(w, V2, 1), GIVEN(n, 2),
                             OPEN(y, volt), OPEN_GIVEN(s, mV, 0), "[(eq s' (divide v 1:ms))]\n%s")),
             maths);
    model->options.flags = flags;
    load(model, brief.items);
    ck_assert_int_eq(model->status, CMR_OK);
    free(brief.items);
}

static const char *const sound[] = {
    "[(eq y (minus u (times i 2:ohm)))]",
    "[(eq y (root w))]",
    "[(eq y (divide (power u 3) w))]",
    "[(eq y (divide (power u n) u))]",
    "[(eq y (power w (divide 1 2)))]",
    "[(eq y (times u (exp (divide v 10:mV)) (power n (divide s v))))]",
    "[(eq y (times v (divide 0.001:volt 1:mV)))]",
    "[(eq y (piecewise (piece (abs u) (and (lt t 1:ms) n)) (otherwise (max u (floor u)))))]",
    "[(eq y (times u (sec n)))]",
};

START_TEST(units_that_agree_get_no_word)
{
    model model = {0};
    load_maths(&model, sound[_i], CMR_LOAD_UNITS);
    ck_assert_msg(model.warning_count == 0, "%s", model.messages.items);
    unload(&model);
}
END_TEST

static const struct {
    const char *maths, *message;
} unsound[] = {
    {"[(eq y (plus u i))]", ":2: warning:*sum*'volt' (kilogram*and in ampere*in dimension"},
    {"[(eq y (times n (minus u v)))]", "sum*'volt'*'mV' (0.001 kilogram*factor of 1000,"},
    {"[(eq y v)]", "equation for c.y*'volt'*'mV'*factor of 1000,"},
    {"[(eq (times y i) u)]", "sides of this equation*second^-3 and in 'volt'"},
    {"[(eq y (times u s'))]", "equation for c.y*in dimension"},
    {"[(eq y (times u (lt t 1:second)))]", "relation*'ms'*second*factor of 1000,"},
    {"[(eq y (times u (exp v)))]", "argument of exp*'mV'*dimensionless"},
    {"[(eq y (times u (sin (divide v u))))]", "argument of sin*0.001 dimensionless"},
    {"[(eq y (times u (power n i)))]", "exponent of power*ampere"},
    {"[(eq y (min u i))]", "arguments*'volt'*ampere"},
    {"[(eq y (piecewise (piece u (lt n 1)) (otherwise 0)))]", "pieces*'volt'*dimensionless"},
    {"[(eq y (power u n))]", "equation for c.y*kilogram^2"},
    {"[(eq y u)]" RULE(1, t, "1:ms", s, "(plus v i)"), "sum*'mV'*ampere"},
};

START_TEST(each_mismatch_gets_one_warning_if_asked)
{
    model model = {0};
    load_maths(&model, unsound[_i].maths, CMR_LOAD_UNITS);
    expect_message(&model, unsound[_i].message);
    expect_message(&model, "[units-mismatch]");
    ck_assert_msg(model.warning_count == 1, "%s", model.messages.items);
    unload(&model);

    model = (struct model){0};
    load_maths(&model, unsound[_i].maths, 0);
    ck_assert_uint_eq(model.warning_count, _i == COUNT(unsound) - 1);
    unload(&model);
}
END_TEST

START_TEST(mismatches_are_not_folded)
{
    model model = {0};
    load_maths(&model, "[(eq y (times u (exp v)))]\n" PLAIN(z) "[(eq z (exp v))]", CMR_LOAD_UNITS);
    ck_assert_uint_eq(model.warning_count, 2);
    unload(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, units_that_agree_get_no_word, 0, COUNT(sound));
    tcase_add_loop_test(tests, each_mismatch_gets_one_warning_if_asked, 0, COUNT(unsound));
    tcase_add_test(tests, mismatches_are_not_folded);
}
