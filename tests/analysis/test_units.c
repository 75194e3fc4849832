/* Units across connections: values, time and rates. */
#include "load.h"

/* a.x is 3, and b.x is connected to it. */
#define PAIR(from, to, ...)                                                                        \
    LEGACY(__VA_ARGS__, COMPONENT(a, OUT_GIVEN(x, from, 3)), COMPONENT(b, IN(x, to)),              \
           CONNECT_LEGACY(a, b, MAP(x, x)))
#define PRODUCT(name, ...) "<units name='" #name "'>" JOIN(__VA_ARGS__) "</units>"
#define POWER(units, exponent) "<unit units='" #units "' exponent='" #exponent "'/>"
#define BASE(name) "<units name='" #name "' base_units='yes'/>"

static const struct {
    const char *text;
    double value;
} conversions[] = {
    {PAIR(volt, u, MILLI(u, volt)), 3000},
    {PAIR(u, volt, MILLI(u, volt)), 0.003},
    {PAIR(kilogram, gram, ""), 3000},
    {PAIR(u, liter, PRODUCT(u, POWER(meter, 3))), 3000},
    /* The exponent takes in the prefix, but not the multiplier. */
    {PAIR(u, v, UNITS(u, metre, "prefix='centi' exponent='2' multiplier='4'"),
          PRODUCT(v, POWER(metre, 2))),
     12e-4},
    /* Defined before what it is made of. */
    {PAIR(second, u, MILLI(u, v), MILLI(v, second)), 3e6},
    {PAIR(u, second, PRODUCT(u, POWER(second, 0.5), POWER(hertz, -0.5))), 3},
    {PAIR(u, watt, PRODUCT(u, POWER(volt, 1), POWER(ampere, 1))), 3},
    {PAIR(u, second, PRODUCT(u, POWER(farad, 1), POWER(ohm, 1))), 3},
    {PAIR(u, radian, PRODUCT(u, POWER(henry, 1), POWER(siemens, 1), POWER(becquerel, 1))), 3},
    {PAIR(u, ampere,
          PRODUCT(u, POWER(tesla, 1), POWER(metre, 2), POWER(coulomb, 1), POWER(weber, -1),
                  POWER(second, -1))),
     3},
    {PAIR(u, metre, PRODUCT(u, POWER(pascal, 1), POWER(litre, 1), POWER(newton, -1))), 0.003},
    {PAIR(u, gram, PRODUCT(u, POWER(joule, 1), POWER(gray, -1))), 3000},
    {PAIR(cell, u, BASE(cell), MILLI(u, cell)), 3000},
    {PAIR(celsius, kelvin, ""), 276.15},
    {PAIR(kelvin, celsius, ""), -270.15},
    {PAIR(celsius, u, MILLI(u, kelvin)), 276150},
    {PAIR(u, kelvin, MILLI(u, celsius)), 273.153},
    /* In a product, a temperature is a difference. */
    {PAIR(u, v, PRODUCT(u, POWER(celsius, 1), POWER(second, -1)),
          PRODUCT(v, POWER(kelvin, 1), POWER(hertz, 1))),
     3},
    {PAIR(u, v, UNITS(u, celsius, "offset='32'"), UNITS(v, celsius, "offset='32'")), 3},
};

START_TEST(values_are_converted)
{
    model model = {0};
    load_cleanly(&model, conversions[_i].text);
    expect_near(value_of(&model, "b.x"), conversions[_i].value);
    unload(&model);
}
END_TEST

static const char *const refusals[][2] = {
    {PAIR(volt, second, ""), "error: a.x in 'volt'*b.x in 'second'*[units]"},
    {PAIR(cell, fish, BASE(cell), BASE(fish)), "dimensions differ*[units]"},
    {PAIR(cell, dimensionless, BASE(cell)), "dimensions differ*[units]"},
    {PAIR(u, celsius, UNITS(u, celsius, "offset='32'")), "error:*'u'*'offset'*[unsupported]"},
    {PAIR(u, v, UNITS(u, volt, "offset='1'"), MILLI(v, u)), "error:*'offset'*[unsupported]"},
    {PAIR(volt, u, UNITS(u, volt, "multiplier='0'")), "0 or not finite*[units]"},
    {PAIR(u, volt, UNITS(u, volt, "prefix='400'")), "0 or not finite*[units]"},
};

START_TEST(what_cannot_be_converted_is_refused)
{
    model model = {0};
    load(&model, refusals[_i][0]);
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    expect_message(&model, refusals[_i][1]);
    unload(&model);
}
END_TEST

START_TEST(a_multiplier_that_is_a_prefix_converts_nothing)
{
    model model = {0};
    load_cleanly(&model, PAIR(u, w, UNITS(u, v, "multiplier='0.1'"),
                              UNITS(v, volt, "multiplier='0.01'"), MILLI(w, volt)));
    ck_assert_double_eq(variable_named(&model, "b.x")->info.scale, 1);
    unload(&model);
}
END_TEST

START_TEST(local_units_hide_the_models)
{
    model model = {0};
    load_cleanly(&model, LEGACY(MILLI(u, volt), MILLI(v, u),
                                COMPONENT(a, UNITS(u, volt, "prefix='kilo'"), OUT_GIVEN(x, u, 1),
                                          OUT_GIVEN(y, v, 1)),
                                COMPONENT(b, IN(x, u), IN(y, volt)),
                                CONNECT_LEGACY(a, b, MAP(x, x), MAP(y, y))));
    expect_near(value_of(&model, "b.x"), 1e6);
    expect_near(value_of(&model, "b.y"), 1e-6);
    unload(&model);
}
END_TEST

/* The state is kept in volts, rises by 2 mV each ms, and is read in volts each second. */
static const char TWO_CLOCKS[] =
    MODEL(MILLI(ms, second), MILLI(mV, volt),
          COMPONENT(a, OPEN(t, second), OPEN_GIVEN(v, volt, 0.5), PLAIN(slope), "[(eq slope v')]"),
          COMPONENT(b, OPEN(t, ms), OPEN(v, mV), PLAIN(sum), "[(eq v' 2) (eq sum (plus v t v'))]"),
          CONNECT(a, b, MAP(t, t), MAP(v, v)));

START_TEST(rates_follow_both_units)
{
    model model = {0};
    load_cleanly(&model, TWO_CLOCKS);
    ck_assert_str_eq(model.system.variables[model.system.time].info.name, "a.t");
    start_with(&model, "t", 3);
    expect_near(rate_of(&model, "v"), 2);
    expect_near(value_of(&model, "slope"), 2);
    expect_near(value_of(&model, "sum"), 500 + 3000 + 2);
    unload(&model);
}
END_TEST

START_TEST(the_host_chooses_the_units_of_time)
{
    model model = {.options.time = "b.t"};
    load_cleanly(&model, TWO_CLOCKS);
    start_with(&model, "t", 3);
    expect_near(rate_of(&model, "v"), 0.002);
    expect_near(value_of(&model, "slope"), 2);
    expect_near(value_of(&model, "a.t"), 0.003);
    unload(&model);
}
END_TEST

START_TEST(legacy_time_is_in_the_units_of_its_source)
{
    model model = {0};
    load_cleanly(&model,
                 LEGACY(MILLI(ms, second), COMPONENT(a, IN(t, second), GIVEN(x, 0), "[(eq x' 1)]"),
                        COMPONENT(b, OUT(t, ms)), CONNECT_LEGACY(a, b, MAP(t, t))));
    ck_assert_str_eq(model.system.variables[model.system.time].info.name, "b.t");
    expect_near(rate_of(&model, "x"), 0.001);
    unload(&model);
}
END_TEST

START_TEST(an_offset_applies_to_values_but_not_to_rates)
{
    model model = {0};
    load_cleanly(&model,
                 LEGACY(COMPONENT(a, PLAIN(t), OUT_GIVEN(heat, celsius, 20), "[(eq heat' 2)]"),
                        COMPONENT(b, IN(heat, kelvin), PLAIN(twice), "[(eq twice (times 2 heat))]"),
                        CONNECT_LEGACY(a, b, MAP(heat, heat))));
    expect_near(rate_of(&model, "heat"), 2);
    expect_near(value_of(&model, "twice"), 586.3);
    unload(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, values_are_converted, 0, COUNT(conversions));
    tcase_add_loop_test(tests, what_cannot_be_converted_is_refused, 0, COUNT(refusals));
    tcase_add_test(tests, a_multiplier_that_is_a_prefix_converts_nothing);
    tcase_add_test(tests, local_units_hide_the_models);
    tcase_add_test(tests, rates_follow_both_units);
    tcase_add_test(tests, the_host_chooses_the_units_of_time);
    tcase_add_test(tests, legacy_time_is_in_the_units_of_its_source);
    tcase_add_test(tests, an_offset_applies_to_values_but_not_to_rates);
}
