/* A run that is broken anywhere, at an instant above all, has the events of the unbroken one. */
#include "fixture.h"

#include <stdbool.h>

static const double end = 6;

static const struct {
    const char *text;
    uint64_t flags;
} models[] = {
    {"var x = 0; var due = 1; ode(x) = -x; reset x := x + 5 when time == due\n"
     "reset due := due + 1 when time == due",
     0},
    {"var x = 0; ode(x) = -x; at 0 every 0.7: x += 1; at 2, 2, 3.5: x += 10", 0},
    {"var x = 0; ode(x) = -x; reset x := x + 1 when rem(time, 1) == 0", CMR_ONCE},
    {"var n = 0; reset n := n + 1 when floor(time * 0.7) == 2", CMR_ONCE},
    {"var h = 1; var v = 0; ode(h) = v; ode(v) = -9.81; reset v := -0.95 * v when h == 0",
     CMR_ONCE},
    {"var h = 1; var v = 0; ode(h) = v; ode(v) = -9.81; when h < 0: v := -0.95 * v", 0},
    {"var x = 0; var v = 1; var n = 0; var m = 0; ode(x) = 3 * v; ode(v) = -3 * x\n"
     "when x > 0.5: n += 1; when x >= 0.5: m += 1; when x < -0.2 and v > 0: n += 10",
     0},
    {"var x = 1; var n = 0; ode(x) = 0.3 * x; reset n := n + 1 when rem(floor(x * 3), 2) == 0",
     CMR_ONCE},
    /* It slides from 1 to 4. */
    {"var x = 1; var n = 0; ode(x) = (time - 1) / 3 + (-1 if x > 0 else 1) - (0.5 if time < 1 else "
     "0)\n"
     "when x > 0.1: n += 1; at 2, 3: n += x + 1",
     0},
    /* It is pinned while the sine is negative. */
    {"var x = 0.5; var n = 0; ode(x) = sin(3 * time + 3) - 0.3; when x < 0: x := 0\n"
     "at 0.5 every 0.5: n += x + 1",
     0},
    {"var x = 0; var n = 0; ode(x) = 1.3; reset x := 0 when x == 1; at 1 every 1: n += x + 1",
     CMR_LAZY},
    {"var x = 0; var n = 0; ode(x) = 1; reset n := n + 1 when floor(x) == 2", CMR_LAZY | CMR_ONCE},
};

/* Changes too small to be told from none may come and go with rounding. */
static const cmr_change *next_change(const cmr_result *result, size_t *index)
{
    while (*index < result->change_count) {
        const cmr_change *change = result->changes[(*index)++];
        if (fabs(change->after - change->before) > 1e-8) {
            return change;
        }
    }
    return NULL;
}

static void compare_changes(const cmr_result *whole, size_t *index, const cmr_result *part,
                            double broken_at)
{
    size_t at = 0;
    for (const cmr_change *got; (got = next_change(part, &at));) {
        const cmr_change *wanted = next_change(whole, index);
        ck_assert_msg(wanted && wanted->rule == got->rule &&
                          fabs(wanted->time - got->time) < 1e-6 &&
                          fabs(wanted->after - got->after) < 1e-6,
                      "broken at %.17g: rule %zu gave %g at %.17g", broken_at, got->rule,
                      got->after, got->time);
    }
}

static void break_at(int model, const session *whole, double time)
{
    session first, second;
    size_t index = 0;
    open_session(&first, models[model].text, models[model].flags);
    open_session(&second, models[model].text, models[model].flags);
    run_to(&first, 0, time);
    compare_changes(whole->result, &index, first.result, time);
    saved kept = save(&first);
    ck_assert_int_eq(restore(&second, &kept), CMR_OK);
    saved again = save(&second);
    ck_assert(again.length == kept.length && memcmp(again.bytes, kept.bytes, kept.length) == 0);
    run_to(&second, CMR_RUN_RESUME, end);
    compare_changes(whole->result, &index, second.result, time);
    ck_assert_msg(!next_change(whole->result, &index), "broken at %.17g: a change is lost", time);
    for (size_t i = 0; i < MOST_STATES; i++) {
        ck_assert_double_eq_tol(second.y[i], whole->y[i], 1e-6);
    }
    close_session(&first);
    close_session(&second);
}

START_TEST(a_broken_run_has_the_same_events)
{
    session whole;
    uint64_t seed = (uint64_t)_i;
    bool is_lazy = (models[_i].flags & CMR_LAZY) != 0;
    open_session(&whole, models[_i].text, models[_i].flags);
    run_to(&whole, 0, end);
    ck_assert_uint_gt(whole.result->change_count, 0);
    for (size_t i = 0; i < whole.result->change_count; i++) {
        double time = whole.result->changes[i]->time;
        break_at(_i, &whole, time);
        if (!is_lazy && time > 0 && time < end) {
            break_at(_i, &whole, nextafter(time, 0));
            break_at(_i, &whole, nextafter(time, end));
        }
    }
    for (int i = 0; i <= 12; i++) {
        double time = random_between(&seed, 0, end);
        break_at(_i, &whole, is_lazy ? floor(time * 64) / 64 : time);
        break_at(_i, &whole, i / 2.);
    }
    close_session(&whole);
}
END_TEST

/* The new lines come first, and so move every index. Their rules change nothing else. */
START_TEST(a_model_may_gain_variables_and_rules)
{
    char gained[1024];
    snprintf(gained, sizeof gained,
             "var z = 2; var k = 7; ode(z) = (2 if z > 3 else 1); when z > 2.25: k += 1\n%s",
             models[_i].text);
    session whole, resumed;
    open_session(&whole, models[_i].text, models[_i].flags);
    open_session(&resumed, gained, models[_i].flags);
    run_to(&whole, 0, end);
    double time = whole.result->changes[0]->time;
    saved kept = saved_at(models[_i].text, models[_i].flags, time);
    ck_assert_int_eq(restore(&resumed, &kept), CMR_OK);
    ck_assert(strstr(resumed.warnings, "main.z") && strstr(resumed.warnings, "main.k") &&
              strstr(resumed.warnings, "[new-variable]") && !strstr(resumed.warnings, "main.x"));
    run_to(&resumed, CMR_RUN_RESUME, end);
    ck_assert_double_eq_tol(value_of(&resumed, "z"), 1 + 2 * (end - time), 0.02);
    ck_assert_double_eq(value_of(&resumed, "k"), 8);
    for (size_t i = 0; i < whole.result->column_count; i++) {
        const char *name = cmr_model_variable(whole.model, whole.result->columns[i])->name;
        ck_assert_double_eq_tol(value_of(&resumed, name), value_of(&whole, name), 1e-6);
    }
    close_session(&whole);
    close_session(&resumed);
}
END_TEST

START_TEST(a_new_schedule_starts_from_the_saved_time)
{
    saved kept = saved_at("var n = 0; at 0 every 1: n += 1", 0, 3);
    session s;
    open_session(&s, "var n = 0; var m = n; at 0 every 0.5: m += 10; at 0 every 1: n += 1", 0);
    ck_assert_int_eq(restore(&s, &kept), CMR_OK);
    run_to(&s, CMR_RUN_RESUME, 4);
    ck_assert_double_eq(value_of(&s, "n"), 5);
    ck_assert_double_eq(value_of(&s, "m"), 4 + 30);
    close_session(&s);
}
END_TEST

START_TEST(a_parameter_is_kept_and_may_be_changed)
{
    static const char text[] = "var x = 0; var k = 1; var n = 0; ode(x) = k; when k > 4: n += 1";
    session s;
    size_t k = CMR_NONE;
    open_session(&s, text, 0);
    cmr_model_find(s.model, "k", &k, NULL, NULL);
    cmr_set_initial(s.cell, k, 2);
    run_to(&s, 0, 1);
    saved kept = save(&s);
    cmr_set(s.cell, k, 5);
    s.y[0] += 100;
    saved edited = save(&s);
    close_session(&s);

    open_session(&s, text, 0);
    ck_assert_int_eq(restore(&s, &kept), CMR_OK);
    run_to(&s, CMR_RUN_RESUME, 2);
    ck_assert(fabs(s.y[0] - 4) < 1e-9 && value_of(&s, "n") == 0);
    for (int way = 0; way < 2; way++) {
        ck_assert_int_eq(restore(&s, way ? &edited : &kept), CMR_OK);
        ck_assert_int_eq(cmr_set(s.cell, k, 5), CMR_OK);
        run_to(&s, CMR_RUN_RESUME, 2);
        ck_assert(fabs(s.y[0] - (way ? 107 : 7)) < 1e-9 && value_of(&s, "n") == 1);
    }
    close_session(&s);
}
END_TEST

/* w = x - 5 or w = x + 5. The run begins on the first, but by the end its guess is nearer the
 * other. */
START_TEST(equations_stay_on_their_solution)
{
    static const char text[] =
        "<model name='m' xmlns='http://www.cellml.org/cellml/2.0#'><component name='c'>"
        "<variable name='t' units='dimensionless'/>"
        "<variable name='x' units='dimensionless' initial_value='4'/>"
        "<variable name='a' units='dimensionless' initial_value='-5'/>"
        "<variable name='w' units='dimensionless'/>"
        "<math xmlns='http://www.w3.org/1998/Math/MathML'>"
        "<apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>x</ci></apply><ci>a</ci></apply>"
        "<apply><eq/><apply><times/><apply><minus/><ci>w</ci><ci>x</ci></apply>"
        "<apply><minus/><ci>w</ci><ci>x</ci></apply></apply>"
        "<apply><times/><ci>a</ci><ci>a</ci></apply></apply></math></component></model>";
    saved kept = saved_at(text, 0, 4);
    session s;
    open_session(&s, text, 0);
    ck_assert_int_eq(restore(&s, &kept), CMR_OK);
    ck_assert_double_eq_tol(value_of(&s, "w"), -21, 1e-9);
    run_to(&s, CMR_RUN_RESUME, 8);
    ck_assert_double_eq_tol(value_of(&s, "w"), -41, 1e-9);
    close_session(&s);
}
END_TEST

void add_tests(TCase *tests)
{
    int count = sizeof models / sizeof *models;
    tcase_add_loop_test(tests, a_broken_run_has_the_same_events, 0, count);
    tcase_add_loop_test(tests, a_model_may_gain_variables_and_rules, 0, count);
    tcase_add_test(tests, a_new_schedule_starts_from_the_saved_time);
    tcase_add_test(tests, a_parameter_is_kept_and_may_be_changed);
    tcase_add_test(tests, equations_stay_on_their_solution);
}
