/* What a protocol does to the model beneath it. */
#include "trial.h"

#include <math.h>

#define MODEL(body)                                                                                \
    "<model name='m' xmlns='http://www.cellml.org/cellml/2.0#' "                                   \
    "xmlns:cellml='http://www.cellml.org/cellml/2.0#' "                                            \
    "xmlns:xlink='http://www.w3.org/1999/xlink'>" body "</model>"
#define VARIABLE(name, units, rest) "<variable name='" name "' units='" units "' " rest "/>"
#define PLAIN(name, rest) VARIABLE(name, "dimensionless", rest)
#define PUBLIC "interface='public' "
#define MATH(body) "<math xmlns='http://www.w3.org/1998/Math/MathML'>" body "</math>"
#define APPLY(op, operands) "<apply><" op "/>" operands "</apply>"
#define CI(name) "<ci>" name "</ci>"
#define CN(value) "<cn cellml:units='dimensionless'>" value "</cn>"
#define RATE(name) APPLY("diff", "<bvar><ci>t</ci></bvar>" CI(name))

/* clang-format off */

/* In volts and seconds: V' = i, with i = -g V written the other way round, and V back to 1 at 1/4. */
#define CELL                                                                                       \
    "<component name='cell'>"                                                                      \
    VARIABLE("t", "second", PUBLIC) VARIABLE("V", "volt", PUBLIC "id='voltage' initial_value='1'") \
    PLAIN("g", "initial_value='2'") PLAIN("i", "") PLAIN("order", "initial_value='5'")             \
    VARIABLE("low", "volt", "initial_value='0.25'") VARIABLE("high", "volt", "initial_value='1'")  \
    MATH(APPLY("eq", RATE("V") CI("i"))                                                            \
         APPLY("eq", APPLY("minus", APPLY("times", CI("g") CI("V"))) CI("i")))                     \
    "<reset variable='V' test_variable='V' order='1'>"                                             \
    "<test_value>" MATH(CI("low")) "</test_value>"                                                 \
    "<reset_value>" MATH(CI("high")) "</reset_value></reset></component>"

static const char ONE[] = MODEL(CELL);

static const char TWO[] = MODEL(
    "<import xlink:href='cell.cellml'><component name='a' component_ref='cell'/>"
    "<component name='b' component_ref='cell'/></import>"
    "<connection component_1='a' component_2='b'>"
    "<map_variables variable_1='t' variable_2='t'/></connection>");

/* x + y = 3 defines x. Nothing defines u. */
static const char OPEN[] = MODEL(
    "<component name='protocol'>"
    PLAIN("x", "") PLAIN("y", "initial_value='1'") PLAIN("u", "") PLAIN("z", "")
    MATH(APPLY("eq", APPLY("plus", CI("x") CI("y")) CN("3"))
         APPLY("eq", CI("z") APPLY("times", CI("u") CI("x"))))
    "</component>");

/* clang-format on */

/* Each ends before the model's reset, unless it is about that. */
static const struct {
    const char *protocol;
    double end;
    const char *name;
    double value;
} EDITS[] = {
    {"", 0.5, "V", 0.36787944117144233},
    {"g := 1", 1, "V", 0.36787944117144233},
    {"g = 0.5*old(g)", 1, "V", 0.36787944117144233},
    {"g := old(g)/2", 1, "V", 0.36787944117144233},
    {"i = 0.5*old(i)", 1, "V", 0.36787944117144233},
    {"@voltage := 2; g := 1", 1, "V", 0.7357588823428847},
    {"i := -0.5", 1, "V", 0.5},
    {"i := old(i)/4; at 1: i *= -1", 2, "V", 1},
    {"i := 0; ode(i) = -1", 1, "V", 0.5},
    {"ode(g) = 1; i = 0", 3, "g", 5},
    {"ode(V) = old(ode(V)) + 2*V + 3", 1, "V", 4},
    {"let y = cell.order", 0, "y", 5},
    {"var g = 7", 0, "g", 7},
    {"use V: mV = V", 0, "V", 1000},
    {"V = 0.25", 1, "i", -0.5},
    {"V = 0.25; let y = old(ode(V))", 1, "y", -0.5},
    {"i = -0.75", 1.5, "V", 0.625},
    {"i = -0.75; reset V := 2 when V == 0.25 order 0", 1.5, "V", 1.625},
    {"i = -0.75; reset V := 2 when V == 0.25", 1.5, "V", 0.625},
    /* Each name is read and set in its own units, and rates are in the text's time. */
    {"use U: mV = V", 0, "U", 1000},
    {"use V: mV = V; V := 500", 0, "cell.V", 0.5},
    {"use V: mV = V; var start = 250; V := 2*start", 0, "cell.V", 0.5},
    {"use V: mV = V; V = 500", 0, "i", -1},
    {"use V: mV = V; ode(V) = 500", 1, "cell.V", 1.5},
    {"time: ms; ode(V) = 0.001", 1000, "V", 2},
    {"time: ms; ode(V, t) = 0.001", 1000, "V", 1.001},
    {"time: ms; use V: mV = V; let y = ode(V)", 0, "y", -2},
    {"time: ms; let y = old(ode(V))", 0, "y", -0.002},
    {"time: s; use U: mV = V; let y = old(ode(U)) + 0*old(ode(V))/1{V}*1{mV}", 0, "y", -2000},
    {"time: ms; use U: mV = V; ode(U) = old(ode(U))/2", 1000, "V", 0.36787944117144233},
    {"use L: mV = low; L = 2*old(L)", 0, "low", 0.5},
    {"time: ms; i = pulse(100, 250)", 1000, "V", 1.25},
    {"time: ms; i = 0; use U: mV = V; at 100 every 200: U += 10", 1000, "V", 1.05},
    {"i = 0; at 1: g := 0; at 2: g := old(g) + 1", 3, "g", 3},
};

START_TEST(a_protocol_changes_what_it_names)
{
    trial t = {0};
    ck_assert_msg(try_load(&t, ONE, EDITS[_i].protocol) == CMR_OK, "%s", t.messages);
    run(&t, 0, EDITS[_i].end);
    expect_near(value(&t, EDITS[_i].name), EDITS[_i].value);
    unload(&t);
}
END_TEST

START_TEST(the_model_keeps_its_indices_and_the_units_of_its_states)
{
    trial plain = {0}, t = {0};
    load(&plain, ONE, NULL);
    load(&t, ONE, "use U: mV = V; var k = 2; U := 250*k; g = old(g); at 1: cell.V := 0");
    size_t count = cmr_model_describe(plain.model)->variable_count;
    ck_assert_uint_eq(cmr_model_describe(t.model)->variable_count, count + 2);
    for (size_t i = 0; i < count; i++) {
        ck_assert_str_eq(cmr_model_variable(t.model, i)->name,
                         cmr_model_variable(plain.model, i)->name);
        ck_assert_uint_eq(cmr_model_variable(t.model, i)->home, i);
    }
    ck_assert_uint_eq(cmr_model_rule(t.model, 1)->target, variable(&t, "cell.V"));
    run(&t, 0, 0);
    ck_assert_double_eq(t.result->state[0], 0.5);
    unload(&plain);
    unload(&t);
}
END_TEST

START_TEST(old_follows_a_parameter_that_the_user_sets)
{
    trial t = {0};
    load(&t, ONE, "at 1: g := 0; at 2: g := old(g); let y = old(low)");
    set(&t, "g", 0.125);
    set(&t, "low", 0.5);
    run(&t, 0, 3);
    ck_assert_double_eq(value(&t, "g"), 0.125);
    ck_assert_double_eq(value(&t, "y"), 0.5);
    unload(&t);
}
END_TEST

START_TEST(the_run_may_keep_other_units_than_the_text)
{
    trial t = {.options.time = "cell.t"};
    load(&t, ONE, "time: ms; var seen: ms = 0; at 250: seen := time");
    run(&t, 0, 0.3);
    expect_near(value(&t, "seen"), 250);
    unload(&t);
}
END_TEST

START_TEST(one_copy_of_an_import_changes_alone)
{
    const char *files[] = {"cell.cellml", ONE, NULL};
    trial t = {.files = files};
    try_load(&t, TWO, "a.i = 0.5*old(a.i); b.g := 0.5*old(b.g); b.V := 2*a.V; let y = old(b.i)");
    ck_assert_msg(t.error_count == 0, "%s", t.messages);
    run(&t, 0, 1);
    expect_near(value(&t, "a.V"), exp(-1));
    expect_near(value(&t, "a.g"), 2);
    expect_near(value(&t, "y"), -2 * exp(-1));
    unload(&t);

    load(&t, TWO, "a.V = 0");
    ck_assert_uint_eq(cmr_model_describe(t.model)->rule_count, 1);
    ck_assert_uint_eq(cmr_model_rule(t.model, 0)->target, variable(&t, "b.V"));
    unload(&t);

    ck_assert_int_eq(try_load(&t, TWO, "g := 1"), CMR_ERROR_MODEL);
    expect_message(&t, "p.cmr:1: error~a.g, b.g~[ambiguous-name]");
}
END_TEST

START_TEST(a_protocol_replaces_an_implicit_equation_and_fills_what_is_open)
{
    trial t = {0};
    ck_assert_int_eq(try_load(&t, OPEN, "var k = 5; u = k*time; x = 7"), CMR_OK);
    expect_message(&t, "warning~'protocol_2'");
    run(&t, 0, 2);
    expect_near(value(&t, "z"), 70);
    expect_near(value(&t, "protocol_2.k"), 5);
    unload(&t);

    ck_assert_int_eq(try_load(&t, OPEN, "u = old(x)"), CMR_ERROR_MODEL);
    expect_message(&t, "alone on one side~[unsupported]");
}
END_TEST

START_TEST(a_protocol_lies_over_text_too)
{
    static const char model[] = "var a = 1; var v = 2*a; var n = 0; ode(v) = a\n"
                                "at 0 every 1: v := 0, n += 1\nat 0.5 every 1: v := 5";
    trial t = {0};
    load(&t, model, "var m = 3*a; v = old(ode(v)); at 0 every 2: m += n");
    ck_assert_uint_eq(cmr_model_describe(t.model)->variable_count, 5);
    ck_assert_uint_eq(cmr_model_describe(t.model)->rule_count, 2);
    run(&t, 0, 2);
    ck_assert_double_eq(value(&t, "v"), 1);
    ck_assert_double_eq(value(&t, "m"), 3 + 1 + 3);
    unload(&t);
}
END_TEST

START_TEST(a_host_may_supply_a_variable_of_a_protocol)
{
    const char *name = "drive";
    trial t = {.options = {.supplied = &name, .supplied_count = 1}};
    load(&t, ONE, "var drive = 0; i = drive");
    set(&t, "drive", 3);
    run(&t, 0, 1);
    expect_near(value(&t, "V"), 4);
    unload(&t);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_protocol_changes_what_it_names, 0, COUNT(EDITS));
    tcase_add_test(tests, the_model_keeps_its_indices_and_the_units_of_its_states);
    tcase_add_test(tests, old_follows_a_parameter_that_the_user_sets);
    tcase_add_test(tests, the_run_may_keep_other_units_than_the_text);
    tcase_add_test(tests, one_copy_of_an_import_changes_alone);
    tcase_add_test(tests, a_protocol_replaces_an_implicit_equation_and_fills_what_is_open);
    tcase_add_test(tests, a_protocol_lies_over_text_too);
    tcase_add_test(tests, a_host_may_supply_a_variable_of_a_protocol);
}
