/* How the messages of a load reach the host. */
#include "load.h"

#include <stdlib.h>
#include <string.h>

START_TEST(warnings_of_one_cause_are_folded)
{
    text variables = {0}, brief = {0};
    for (int i = 0; i < 79; i++) {
        add_text(&variables, "\n<variable name='v%d' units='second'/>", i);
    }
    add_text(&brief, SMALL(PLAIN(t), GIVEN(s, 0), GIVEN(x, 0), "[(eq s' 1) (eq x 1)]%s"),
             variables.items);
    model model = {0};
    load(&model, brief.items);
    ck_assert_int_eq(model.status, CMR_OK);
    ck_assert_uint_eq(model.warning_count, 2);
    expect_message(&model, ":2: warning: nothing defines c.v0, and nothing uses it (79 such "
                           "warnings; also c.v1 at line 3, c.v2 at line 4*, ...) [underdefined]");
    expect_message(&model, "has no effect [initial-guess]");
    free(variables.items);
    free(brief.items);
    unload(&model);
}
END_TEST

START_TEST(other_causes_and_errors_stay_apart_and_in_order)
{
    model model = {0};
    load(&model, MODEL("oops", MILLI(volt, ampere),
                       COMPONENT(c, "two words", VARIABLE(a, no, ""), VARIABLE(b, none, ""))));
    expect_message(&model, "'oops'*2 such warnings*[invalid]");
    const char *hidden = strstr(model.messages.items, "hide the built-in");
    const char *first = strstr(model.messages.items, "'no'");
    const char *second = strstr(model.messages.items, "'none'");
    ck_assert(hidden && hidden < first && first < second);
    ck_assert_uint_eq(model.error_count, 2);
    unload(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, warnings_of_one_cause_are_folded);
    tcase_add_test(tests, other_causes_and_errors_stay_apart_and_in_order);
}
