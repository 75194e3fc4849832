/* What a faulty model is told, in ordinary and in strict mode, and how names are looked up. */
#include "load.h"

#include <string.h>

#define ODE PLAIN(t) GIVEN(s, 0) "[(eq s' 1)]"
#define SOURCE COMPONENT(a, OPEN_GIVEN(x, volt, 1))
#define SINK(name) COMPONENT(name, OPEN(x, volt))
#define LEGACY_SOURCE(name) COMPONENT(name, OUT_GIVEN(x, volt, 1))

/* Each model has exactly one fault. */
static const char *const errors[][2] = {
    {SMALL(ODE, PLAIN(x), GIVEN(alpha, 1), "\n[(eq x alhpa)]"),
     ":2: error:*did you mean 'alpha'?*2.12.3) [unknown-variable]"},
    {SMALL(GIVEN(x, K), GIVEN(k, 1)), "did you mean 'k'?*2.8.2.2.1) [unknown-variable]"},
    {SMALL(GIVEN(x, q)), "named 'q' (CellML"},
    {SMALL(ODE, RULE(1, t, "1", z, "1")), "2.9.1.1.1) [unknown-variable]"},
    {SMALL(ODE, RULE(1, z, "1", s, "1")), "2.9.1.2.1) [unknown-variable]"},
    {SMALL(VARIABLE(x, meter, "initial_value='1'")),
     "did you mean 'metre'?*2.8.1.2.1) [unknown-units]"},
    {MODEL(MILLI(u, secnod)), "did you mean 'second'?*2.6.1.1) [unknown-units]"},
    {MODEL(MILLI(u, v), MILLI(v, u), COMPONENT(c, OPEN_GIVEN(x, u, 1))), "2.6.1.3) [units]"},
    {MODEL(MILLI(u, volt), MILLI(u, second)), "2.5.1.2) [duplicate-name]"},
    {MODEL(SOURCE, "\n", SOURCE), ":2: error:*'a', at line 1*2.7.1.2) [duplicate-name]"},
    {SMALL(GIVEN(x, 1), PLAIN(x)), "2.8.1.1.2) [duplicate-name]"},
    {MODEL(SOURCE, SINK(gate), CONNECT(a, gaet, MAP(x, x))),
     "did you mean 'gate'?*2.15.2.1) [unknown-component]"},
    {MODEL(SOURCE, SINK(b), CONNECT(a, b, MAP(y, x))),
     "'a' has no*'y'*2.16.1.1) [unknown-variable]"},
    {MODEL(SOURCE, ENCAPSULATE(REF(z, REF(a, "")))), "2.14.1.1) [unknown-component]"},
    {MODEL(SOURCE, COMPONENT(b, ""), COMPONENT(c, ""),
           ENCAPSULATE(REF(b, REF(a, "")), REF(c, REF(a, "")))),
     "both 'b' and 'c'*2.14.1.2) [encapsulation]"},
    {LEGACY(COMPONENT(a, ""), COMPONENT(b, ""), GROUP(REF(a, REF(b, ""))),
            GROUP(REF(b, REF(a, "")))),
     "encapsulates itself [encapsulation]"},

    {SMALL(ODE, PLAIN(x), PLAIN(k), "[(eq x k)]"), "nothing defines c.k*[underdefined]"},
    {SMALL(PLAIN(t), PLAIN(x), "[(eq x' 1)]"),
     "c.x has an ODE, but no initial value*[underdefined]"},
    {SMALL(PLAIN(t), PLAIN(x), PLAIN(y), "[(eq x' 1) (eq x (times 2 y))]"),
     "c.x has an ODE, but no initial"},
    {SMALL(PLAIN(t), GIVEN(k, 1), PLAIN(y), "[(eq y k')]"), "derivative of c.k*[underdefined]"},
    {SMALL(PLAIN(t), PLAIN(x), PLAIN(k), "[(eq x (times k t))]"), "nothing defines c.k"},
    {SMALL(PLAIN(a), PLAIN(b), "[(eq (plus a b) 1)]"), "only one of c.a, c.b*[underdefined]"},
    {SMALL(PLAIN(t), PLAIN(x), RULE(1, t, "1", x, "1")), "nothing defines c.x"},
    {SMALL(GIVEN(a, b), GIVEN(c, a), PLAIN(b), "[(eq b (plus c 1))]"),
     "depends on itself*c.a*c.c [underdefined]"},
    {SMALL(PLAIN(a), PLAIN(b), "[(eq a b) (eq b a)]"), "c.a*holds for any value [underdefined]"},
    {SMALL(GIVEN(a, a)), "depends on itself*c.a [underdefined]"},

    {SMALL(PLAIN(x), "[(eq x 1)]\n[(eq x 2)]"), ":2: error: c.x*main.cellml:1*[overdefined]"},
    {SMALL(ODE, "[(eq s' 2)]"), "the derivative of c.s*[overdefined]"},
    {SMALL(ODE, "[(eq s 2)]"), "c.s*[overdefined]"},
    {SMALL(ODE, "[(eq t 2)]"), "c.t*the time [overdefined]"},
    {SMALL(GIVEN(x, 1), GIVEN(y, 2), "[(eq (plus x y) 3)]"), "each of c.x, c.y [overdefined]"},
    {SMALL("[(eq 1 2)]"), "no variable to define [overdefined]"},
    {MODEL(SOURCE, COMPONENT(b, OPEN_GIVEN(x, volt, 2)), CONNECT(a, b, MAP(x, x))),
     "b.x*a.x*[overdefined]"},

    {SMALL(PLAIN(t), PLAIN(x), PLAIN(y), "[(eq x t) (eq y x')]"), "c.x*derivative*[unsupported]"},
    {MODEL(COMPONENT(a, ODE), COMPONENT(b, ODE)), "both a.t and b.t*[unsupported]"},
};

START_TEST(an_error_names_its_cause_and_nothing_else)
{
    model model = {0};
    load(&model, errors[_i][0]);
    ck_assert_int_eq(model.status, CMR_ERROR_MODEL);
    expect_message(&model, errors[_i][1]);
    ck_assert_msg(model.error_count == 1 && model.warning_count == 0, "%s", model.messages.items);
    unload(&model);
}
END_TEST

/* Forbidden, but with one clear meaning. */
static const char *const breaches[][2] = {
    {SMALL(PLAIN(x), "[(eq x 1:furlong)]"), "2.12.4.1) [unknown-units]"},
    {MODEL(MILLI(u, volt), UNITS(u, volt, "multiplier='0.001'")), "2.5.1.2) [duplicate-name]"},
    {MODEL(MILLI(gram, kilogram)), "2.5.2) [duplicate-name]"},
    {MODEL(SOURCE, COMPONENT(b, VARIABLE(x, volt, "interface='private'")),
           CONNECT(a, b, MAP(x, x))),
     "b.x needs a public*3.10.8) [interface]"},
    {MODEL(SOURCE, COMPONENT(b, VARIABLE(x, volt, "interface='public'")), CONNECT(a, b, MAP(x, x)),
           ENCAPSULATE(REF(b, REF(a, "")))),
     "b.x needs a private*3.10.8) [interface]"},
    {MODEL(SOURCE, SINK(b), COMPONENT(c, ""), CONNECT(a, b, MAP(x, x)),
           ENCAPSULATE(REF(c, REF(a, "")))),
     "hides 'a' from 'b'*3.10.8) [interface]"},
    {MODEL(SOURCE, SINK(b), CONNECT(a, b, MAP(x, x), MAP(x, x))), "2.16.3) [connection]"},
    {MODEL(SOURCE, SINK(b), CONNECT(a, b, MAP(x, x)), CONNECT(b, a, "")), "2.15.4) [connection]"},
    {MODEL(SOURCE, CONNECT(a, a, "")), "2.15.3) [connection]"},
    {MODEL(SOURCE, SINK(b), SINK(c), CONNECT(a, b, MAP(x, x)), CONNECT(b, c, MAP(x, x)),
           CONNECT(c, a, MAP(x, x))),
     "3.10.5) [connection]"},
    {MODEL(SOURCE, COMPONENT(b, ""), ENCAPSULATE(REF(b, REF(a, "")), REF(a, ""))),
     "2.14.1.2) [encapsulation]"},
    {LEGACY(LEGACY_SOURCE(a), COMPONENT(b, OUT(x, volt)), CONNECT_LEGACY(a, b, MAP(x, x))),
     "both \"out\"*\"out\" [interface]"},
    {LEGACY(LEGACY_SOURCE(a), COMPONENT(b, OUT(x, volt)), COMPONENT(c, IN(x, volt)),
            CONNECT_LEGACY(a, c, MAP(x, x)), CONNECT_LEGACY(b, c, MAP(x, x))),
     "c.x is \"in\"*[interface]"},
    {LEGACY(COMPONENT(a, IN(x, volt), "[(eq x 1)]")), "defines a.x*[interface]"},
};

START_TEST(only_strict_mode_refuses_a_harmless_breach)
{
    for (uint64_t flags = 0; flags <= CMR_LOAD_STRICT; flags++) {
        model model = {.options.flags = flags};
        load(&model, breaches[_i][0]);
        expect_message(&model, breaches[_i][1]);
        ck_assert_int_eq(model.status, flags ? CMR_ERROR_MODEL : CMR_OK);
        ck_assert_msg(model.error_count + model.warning_count == 1, "%s", model.messages.items);
        unload(&model);
    }
}
END_TEST

static const char *const warnings[][2] = {
    {SMALL(ODE, PLAIN(spare)), "c.spare*nothing uses it [underdefined]"},
    {SMALL(GIVEN(t, 5), GIVEN(x, 0), "[(eq x' 1)]"), "c.t*ignored*[time]"},
    {SMALL(VARIABLE(x, volt, "initial_value='k'"), GIVEN(k, 1)),
     "initial value*c.x*[units-mismatch]"},
};

START_TEST(a_valid_model_may_get_a_warning)
{
    model model = {.options.flags = CMR_LOAD_STRICT};
    load(&model, warnings[_i][0]);
    ck_assert_int_eq(model.status, CMR_OK);
    expect_message(&model, warnings[_i][1]);
    ck_assert_double_eq(model.inputs[0], 0);
    unload(&model);
}
END_TEST

START_TEST(one_load_finds_every_fault)
{
    model model = {0};
    load(&model, MODEL(SOURCE,
                       COMPONENT(b, ODE, OPEN(x, second), PLAIN(twice), PLAIN(lonely), PLAIN(y),
                                 VARIABLE(z, bogus, "initial_value='1'"),
                                 "[(eq twice 1) (eq twice 2) (eq y (plus lonely typo))]",
                                 RULE(1, t, "1", y, "0"), RULE(1, t, "2", y, "0:volt")),
                       CONNECT(a, b, MAP(x, x))));
    const char *const codes[] = {"[units]",       "[unknown-units]", "[unknown-variable]",
                                 "[overdefined]", "[underdefined]",  "[reset-target]",
                                 "[reset-order]", "[units-mismatch]"};
    for (int i = 0; i < COUNT(codes); i++) {
        expect_message(&model, codes[i]);
    }
    unload(&model);
}
END_TEST

static void keep_last(void *context, const cmr_diagnostic *diagnostic)
{
    *(cmr_phrase *)context = (cmr_phrase){.length = 0};
    cmr_phrase_add(context, "%s", diagnostic->message);
}

/* A name, the variable that it finds, and what is said if it finds none. */
static const char *const lookups[][3] = {
    {"a.voltage", "a.voltage", ""},
    {"voltage", "b.voltage", ""},
    {"k", "", "choose from a.k, b.k"},
    {"a.votlage", "", "did you mean 'a.voltage'?"},
    {"Voltage", "", "did you mean 'a.voltage'?"},
    {"membrane.only", "", "did you mean 'b.only'?"},
    {"", "", "no variable named ''"},
};

START_TEST(names_are_found_or_explained)
{
    model model = {0};
    load_cleanly(&model,
                 MODEL(COMPONENT(a, OPEN(voltage, volt), GIVEN(k, 1)),
                       COMPONENT(b, OPEN_GIVEN(voltage, volt, 1), GIVEN(k, 2), GIVEN(only, 3)),
                       CONNECT(a, b, MAP(voltage, voltage))));
    cmr_phrase message = {.length = 0};
    size_t found =
        cmr_system_find(&model.system, lookups[_i][0], &(cmr_report){keep_last, &message, 0});
    ck_assert_str_eq(found == CMR_NONE ? "" : model.system.variables[found].info.name,
                     lookups[_i][1]);
    ck_assert_msg(strstr(message.text, lookups[_i][2]), "%s", message.text);
    unload(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_error_names_its_cause_and_nothing_else, 0, COUNT(errors));
    tcase_add_loop_test(tests, only_strict_mode_refuses_a_harmless_breach, 0, COUNT(breaches));
    tcase_add_loop_test(tests, a_valid_model_may_get_a_warning, 0, COUNT(warnings));
    tcase_add_test(tests, one_load_finds_every_fault);
    tcase_add_loop_test(tests, names_are_found_or_explained, 0, COUNT(lookups));
}
