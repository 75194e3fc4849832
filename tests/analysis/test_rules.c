/* Resets: their targets, orders and units, and the warning for one that cannot settle. */
#include "load.h"

#define WITH_RULES(...)                                                                            \
    MODEL(MILLI(ms, second), UNITS(area, second, "exponent='2'"),                                  \
          COMPONENT(c, VARIABLE(t, second, ""), VARIABLE(due, second, "initial_value='1'"),        \
                    GIVEN(x, 0), GIVEN(n, 0), PLAIN(next), "[(eq x' 1) (eq next (plus n 1))]",     \
                    __VA_ARGS__))

static const char *const quiet[] = {
    WITH_RULES(RULE(1, t, "(times 2 due)", n, "(exp x)")),
    WITH_RULES(RULE(1, t, "(root 4:area)", n, "(divide t due)")),
    WITH_RULES(RULE(1, t, "(divide (power due 3) 1:area)", n, "(times x' 1:second)")),
    WITH_RULES(RULE(1, t, "(piecewise (piece due (lt 1:ms t)))", n, "n")),
    /* Each of these settles, or may. */
    WITH_RULES(RULE(1, t, "due", due, "(plus due 1:second)")),
    WITH_RULES(RULE(1, t, "1:second", n, "(piecewise (piece next (lt n 5)) (otherwise n))")),
    WITH_RULES(RULE(1, t, "1:second", n, "(abs n)")),
    WITH_RULES(RULE(1, x, "1", n, "next"), RULE(1, x, "1", x, "0")),
    WITH_RULES(RULE(2, t, "1:second", n, "next"), RULE(1, n, "5", n, "n")),
    WITH_RULES(RULE(1, t, "1:second", n, "x"), RULE(1, t, "1:second", x, "3")),
};

START_TEST(sound_rules_get_no_message)
{
    model model = {0};
    load_cleanly(&model, quiet[_i]);
    unload(&model);
}
END_TEST

static const char *const remarks[][2] = {
    {WITH_RULES(RULE(1, t, "5:ms", n, "1")),
     "warning: the test value is in 0.001 second*c.t*[units-mismatch]"},
    {WITH_RULES(RULE(1, x, "1", n, "(times t t)")),
     "warning: the reset value is in second^2*[units-mismatch]"},
    {WITH_RULES(RULE(1, t, "(plus due 5:ms)", n, "1")), "warning:*mixes*[units-mismatch]"},
    {WITH_RULES(RULE(1, x, "1", due, "(piecewise (piece t (lt n 1)) (otherwise 1:ms))")),
     "warning:*mixes"},
    {WITH_RULES(RULE(1, t, "due", n, "(plus n 1)")), "warning:*never settle*c.n*[reset-unguarded]"},
    {WITH_RULES(RULE(1, t, "due", n, "next")), "warning:*[reset-unguarded]"},
    {WITH_RULES(RULE(1, t, "due", x, "(times -0.8 x)")), "warning:*c.x*[reset-unguarded]"},
    {WITH_RULES(RULE(1, x, "1", next, "1")), "error:*c.next*equation*[reset-target]"},
    {WITH_RULES(RULE(1, x, "1", t, "due")), "error:*c.t*the time*[reset-target]"},
    {WITH_RULES("[(eq n 2)]", RULE(1, x, "1", n, "1")), "error:*c.n*[reset-target]"},
    {SMALL(PLAIN(clock), GIVEN(n, 0), "[(eq n (rem clock 10))]", RULE(1, n, "1", n, "0")),
     "error:*c.n*[reset-target]"},
    {WITH_RULES(RULE(3, x, "1", n, "1"), "\n", RULE(3, x, "2", n, "0")),
     ":2: error:*order 3*main.cellml:1*2.9.1.3.2) [reset-order]"},
};

START_TEST(doubtful_rules_get_one)
{
    model model = {0};
    load(&model, remarks[_i][0]);
    expect_message(&model, remarks[_i][1]);
    ck_assert_msg(model.error_count + model.warning_count == 1, "%s", model.messages.items);
    unload(&model);
}
END_TEST

START_TEST(rules_with_no_order_come_last_in_document_order)
{
    model model = {0};
    load(&model, WITH_RULES(RULE_WITH("id='first'", x, "1", n, "1"), "\n", RULE(7, x, "2", n, "2"),
                            RULE_WITH("", x, "3", n, "3"), RULE_WITH("", x, "4", x, "0")));
    ck_assert_int_eq(model.status, CMR_OK);
    const int orders[] = {8, 7, 9, 1};
    for (int i = 0; i < COUNT(orders); i++) {
        ck_assert_int_eq(model.system.rules[i].info.order, orders[i]);
    }
    ck_assert_str_eq(model.system.rules[0].info.name, "first");
    ck_assert_str_eq(model.system.rules[1].info.name, "main.cellml:2");
    unload(&model);
}
END_TEST

static const char IN_OTHER_UNITS[] = MODEL(
    UNITS(odd, volt, "multiplier='0.007'"),
    COMPONENT(a, PLAIN(t), OPEN_GIVEN(v, volt, 0.7), "[(eq v' 1)]",
              RULE(1, v, "1:volt", v, "0:volt")),
    COMPONENT(b, OPEN(v, odd),
              RULE(2, v, "50:odd", v, "(piecewise (piece 10:odd (lt v 0:odd)) (otherwise v))")),
    CONNECT(a, b, MAP(v, v)));

START_TEST(a_rule_works_in_its_own_units)
{
    model model = {0};
    load_cleanly(&model, IN_OTHER_UNITS);
    const cmr_rule *rules = model.system.rules;
    const cmr_node *nodes = model.system.graph.nodes.items;
    ck_assert_uint_eq(nodes[rules[0].test].op, CMR_OP_INPUT);
    ck_assert_uint_eq(nodes[rules[1].test].op, CMR_OP_MULTIPLY);
    ck_assert_uint_eq(nodes[rules[1].test].operands[0], rules[0].test);
    ck_assert_uint_eq(rules[1].target, model.system.layout.states);
    expect_near(value_at(&model, rules[1].test), 100);
    expect_near(value_at(&model, rules[1].test_value), 50);
    start_with(&model, "v", -1);
    expect_near(value_at(&model, rules[1].value), 0.07);
    unload(&model);
}
END_TEST

START_TEST(keeping_a_value_in_other_units_is_no_change)
{
    model model = {0};
    load_cleanly(&model, IN_OTHER_UNITS);
    uint64_t seed = 1;
    for (int i = 0; i < 200; i++) {
        double value = random_between(&seed, 0, 1);
        start_with(&model, "v", value);
        ck_assert_double_eq(value_at(&model, model.system.rules[1].value), value);
    }
    unload(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, sound_rules_get_no_message, 0, COUNT(quiet));
    tcase_add_loop_test(tests, doubtful_rules_get_one, 0, COUNT(remarks));
    tcase_add_test(tests, rules_with_no_order_come_last_in_document_order);
    tcase_add_test(tests, a_rule_works_in_its_own_units);
    tcase_add_test(tests, keeping_a_value_in_other_units_is_no_change);
}
