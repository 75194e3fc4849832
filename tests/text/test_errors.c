/* Each fault gets one message, with its place and a remedy, and hides no other. */
#include "trial.h"

#include <stdio.h>

#define MODEL                                                                                      \
    "time: ms\nvar V: mV = -80\nvar g = 2\nlet i = g*V\node(V) = -i\nvar n = 0\n"                  \
    "reset n := 1 when V == 0 order 1\n"

/* Each is line 2 of a protocol. */
static const char *const FAULTS[][2] = {
    {"var a = 1 +", "after '+'~[syntax]"},
    {"let a = (1 + 2", "never closed~[syntax]"},
    {"let a = 1)", "closes no bracket~[syntax]"},
    {"let a = 2V", "2*x~[syntax]"},
    {"let a = 1.2.3", "'1.2.3'~[syntax]"},
    {"let a = V \xe2\x88\x92 1", "minus sign~[syntax]"},
    {"let a = V > 0 && V < 1", "write 'and'~[syntax]"},
    {"let a = 1 if V > 0", "'else'~[syntax]"},
    {"let a = 1 + not V", "brackets~[syntax]"},
    {"let a = log(V)", "ln(x)~log10(x)~[syntax]"},
    {"let a = asin(V)", "'arcsin'~[syntax]"},
    {"let a = sin(V, 1)", "1 argument, not 2~[syntax]"},
    {"let a = pulse(1, 2, 0)", "period~[syntax]"},
    {"let a = sel case V > 0: 1;", "'endsel'~[syntax]"},
    {"let a = sel case V = 0: 1; otherwise: 2; endsel", "'=='~[syntax]"},
    {"let a = 2 {mV", "close the brace~[syntax]"},
    {"var order = 1", "keyword~[syntax]"},
    {"var main.V = 1", "main.V := ...~[syntax]"},
    {"var a", "'=' and a value~[syntax]"},
    {"dV/dt = 1", "ode(x)~[syntax]"},
    {"dot(V) = 1", "ode(x)~[syntax]"},
    {"var a = 1 mV", "'mV' follows a number~var x: mV = 1~[syntax]"},
    {"var a = 1,5", "decimal point~[syntax]"},
    {"if V > 0: V := 1", "when C:~[syntax]"},
    {"every 2: V := 1", "at T every P:~[syntax]"},
    {"V += 1", "in a rule~[syntax]"},
    {"+ 1", "end it with an operator~[syntax]"},
    {"parameter a = 1", "'parameter'~[syntax]"},
    {"when V > 0: V = 1", "':='~[syntax]"},
    {"when V > 0 V := 1", "':'~[syntax]"},
    {"at 1: V := * 2,\n  g := 3", "not '*'~[syntax]"},
    {"reset V := 0 when V > 1", "when C: x := E~[syntax]"},
    {"reset V := 0 when V == 1 order 1.5", "whole number~[syntax]"},
    {"data d = doses.csv", "double quotes~[syntax]"},
    {"let a = gg", "did you mean 'g'~[unknown-variable]"},
    {"let a = t", "did you mean 'time'~[unknown-variable]"},
    {"let a = @voltage", "@voltage~[unknown-variable]"},
    {"fresh = 1", "'let' or 'var'~[unknown-variable]"},
    {"ode(fresh) = 1", "'var'~[unknown-variable]"},
    {"var a: furlong = 1", "furlong~[unknown-units]"},
    {"use a: ms = V", "cannot be converted~[units]"},
    {"use a: mV = g", "has no units~[units]"},
    {"time: ms; time: s", "'s' here~'ms' at p.cmr:2~[overdefined]"},
    {"var a = 1; let a = 2", "declared here and at p.cmr:2~[overdefined]"},
    {"use a = V; a = 1; V := 2", "defined here and at p.cmr:2~[overdefined]"},
    {"let a = 1; ode(a) = 1", "'var', not 'let'~[overdefined]"},
    {"main.time = 1", "is the time~[overdefined]"},
    {"at 1: V := 1, main.V := 2", "twice~[overdefined]"},
    {"ode(i) = 1", "i := ...~[underdefined]"},
    {"g := 2*g", "old(x)~[underdefined]"},
    {"let a = ode(g)", "no state~[underdefined]"},
    {"V = 0; let a = ode(V)", "old(ode(x))~[underdefined]"},
    {"let a = old(V)", "old(ode(x))~[unsupported]"},
    {"let a = old(n)", "no old()~[unsupported]"},
    {"var a = 0; ode(a, V) = 1", "not the time~[unsupported]"},
    {"at 0 every V/1{mV}*1{ms}: g := 1", "only parameters~main.V~[unsupported]"},
    {"at 0 every 0: g := 1", "greater than 0~[unsupported]"},
    {"at 1: i := 0", "m.cmr:4~x := old(x)~[reset-target]"},
    {"let a = 1; at 1: a := 0", "p.cmr:2~[reset-target]"},
    {"reset n := 2 when V == 1 order 1", "m.cmr:7~[reset-order]"},
    {"a: at 1: g := 1; a: at 2: g := 2", "label 'a'~[duplicate-name]"},
    {"let a = linear(d.x, d.y, 1)", "data d = ~[data]"},
};

START_TEST(a_fault_is_told_once_and_the_next_is_found)
{
    char text[256], pattern[256];
    snprintf(text, sizeof text, "# first\n%s\n", FAULTS[_i][0]);
    snprintf(pattern, sizeof pattern, "p.cmr:2: error: ~%s", FAULTS[_i][1]);
    trial t = {0};
    ck_assert_int_eq(try_load(&t, MODEL, text), CMR_ERROR_MODEL);
    expect_message(&t, pattern);
    ck_assert_msg(t.error_count == 1, "%s", t.messages);
    unload(&t);

    snprintf(text, sizeof text, "# first\n%s\nlet last = missing", FAULTS[_i][0]);
    ck_assert_int_eq(try_load(&t, MODEL, text), CMR_ERROR_MODEL);
    expect_message(&t, "'missing'~[unknown-variable]");
    ck_assert_msg(t.error_count <= 2, "%s", t.messages);
    unload(&t);
}
END_TEST

START_TEST(a_broken_declaration_still_declares)
{
    trial t = {0};
    ck_assert_int_eq(try_load(&t, "var x = 1 +* 2\node(x) = -x\nlet y = x", NULL), CMR_ERROR_MODEL);
    ck_assert_int_eq(t.error_count, 1);
}
END_TEST

static const char *const SLIPS[][2] = {
    {"var V = 0", "hides the state main.V~[duplicate-name]"},
    {"i = 0.5*i + 1", "old(i)~[initial-guess]"},
    {"let a = V + 1 {volt}", "[units-mismatch]"},
    {"when V > 0 {volt}: g := 1", "[units-mismatch]"},
    {"when V > 0: V := 0 {volt}", "[units-mismatch]"},
    {"V := 0 {volt}", "[units-mismatch]"},
    {"at 1 {s}: g := 1", "[units-mismatch]"},
    {"at 0 every 1 {s}: g := 1", "period~[units-mismatch]"},
};

START_TEST(a_likely_slip_gets_a_warning)
{
    char pattern[128];
    snprintf(pattern, sizeof pattern, "p.cmr:1: warning: ~%s", SLIPS[_i][1]);
    trial t = {0};
    ck_assert_msg(try_load(&t, MODEL, SLIPS[_i][0]) == CMR_OK, "%s", t.messages);
    expect_message(&t, pattern);
    unload(&t);
}
END_TEST

START_TEST(units_that_agree_or_are_absent_get_none)
{
    trial t = {0};
    load(&t, MODEL,
         "var first: ms = 1; var period: ms = 2; var up: ms = 0; var plain = V + g\n"
         "at first every period times 3: V += 1 {mV}, plain := time\n"
         "when V > g: up := time - up + pulse(first, 1 {ms}, period, 2)");
    unload(&t);
}
END_TEST

START_TEST(each_protocol_keeps_its_own_file_and_lines)
{
    const char *texts[] = {"var a = 1\n\n", "\nlet b = a + c\nvar a = 2", "let c = d"};
    const char *paths[] = {"one.cmr", NULL, "three.cmr"};
    trial t = {.options = {.protocols = texts, .protocol_paths = paths, .protocol_count = 3}};
    ck_assert_int_eq(try_load(&t, MODEL, NULL), CMR_ERROR_MODEL);
    expect_message(&t, "<protocol 2>:3: error~one.cmr:1");
    expect_message(&t, "three.cmr:1: error~'d'");
    ck_assert_int_eq(t.error_count, 2);
    unload(&t);

    texts[1] = "\nlet b = a + c";
    texts[2] = "var c = 0\nreset c := 1 when time == 1";
    load(&t, MODEL, NULL);
    const cmr_variable_info *c = cmr_model_variable(t.model, variable(&t, "c"));
    ck_assert_str_eq(c->file, "three.cmr");
    ck_assert_uint_eq(c->line, 1);
    ck_assert_str_eq(cmr_model_rule(t.model, 1)->name, "three.cmr:2");
    unload(&t);
}
END_TEST

START_TEST(what_is_no_text_is_told_once)
{
    trial t = {0};
    ck_assert_int_eq(try_load(&t, MODEL, "<?xml version='1.0'?>\n<model/>"), CMR_ERROR_MODEL);
    expect_message(&t, "p.cmr:1: error~XML");
    ck_assert_int_eq(t.error_count, 1);
}
END_TEST

START_TEST(an_empty_model_gets_a_warning_unless_a_protocol_fills_it)
{
    trial t = {0};
    ck_assert_int_eq(try_load(&t, "# nothing\n", NULL), CMR_OK);
    expect_message(&t, "m.cmr:1: warning~no statements");
    unload(&t);
    load(&t, "", "var x = 1");
    unload(&t);
}
END_TEST

START_TEST(options_that_cannot_be_used_are_refused)
{
    const char *none = NULL, *missing = "no/such/file.cmr", *unqualified = "time";
    const double *values = (const double[]){1};
    const size_t length = 1;
    const cmr_load_options options[] = {
        {.protocol_count = 1},
        {.protocols = &none, .protocol_paths = &none, .protocol_count = 1},
        {.column_count = 1},
        {.column_names = &unqualified,
         .columns = &values,
         .column_lengths = &length,
         .column_count = 1},
    };
    for (int i = 0; i < COUNT(options); i++) {
        trial t = {.options = options[i]};
        ck_assert_int_eq(try_load(&t, MODEL, NULL), CMR_ERROR_ARGUMENT);
    }
    trial t = {.options = {.protocol_paths = &missing, .protocol_count = 1}};
    ck_assert_int_eq(try_load(&t, MODEL, NULL), CMR_ERROR_MODEL);
    expect_message(&t, "no/such/file.cmr~[io]");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_fault_is_told_once_and_the_next_is_found, 0, COUNT(FAULTS));
    tcase_add_test(tests, a_broken_declaration_still_declares);
    tcase_add_loop_test(tests, a_likely_slip_gets_a_warning, 0, COUNT(SLIPS));
    tcase_add_test(tests, units_that_agree_or_are_absent_get_none);
    tcase_add_test(tests, each_protocol_keeps_its_own_file_and_lines);
    tcase_add_test(tests, what_is_no_text_is_told_once);
    tcase_add_test(tests, an_empty_model_gets_a_warning_unless_a_protocol_fills_it);
    tcase_add_test(tests, options_that_cannot_be_used_are_refused);
}
